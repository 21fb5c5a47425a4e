"""The loops around a step: over blocks of lanes, over years, and over the steps of each."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial

from hpcsizing.components.component import Step, Tap
from hpcsizing.components.roles import Dispatchable, Source, Store
from hpcsizing.lanes import Cell, Flag, Index, Kernel, Program, Value, any_lane, maximum, minimum, where
from hpcsizing.models.dispatch.binding import LaneDesigns
from hpcsizing.models.dispatch.blueprint import Blueprint
from hpcsizing.models.dispatch.control import Resilience
from hpcsizing.models.dispatch.optimal.following import PlannedBalance
from hpcsizing.models.dispatch.optimal.market import Market
from hpcsizing.models.dispatch.optimal.planner import Planner
from hpcsizing.models.dispatch.resting import Resting, may_need_generators
from hpcsizing.models.dispatch.spin_up import SPIN_UP_HOURS, closed_year
from hpcsizing.models.dispatch.step import PowerBalance
from hpcsizing.models.dispatch.strategy import Strategy
from hpcsizing.models.dispatch.survival import LASTED, SURVIVED, ride_through

VECTORS = 3
"""Side by side, they hide the latency of the store's chain from step to step, and just fit the registers."""

_MOST_CELLS = 32


@dataclass(frozen=True)
class Task:
    """What a kernel is for. A series is the argument of its name."""

    series: tuple[str, ...]
    taps: tuple[Tap, ...]  # what to sum into `totals[tap, year, lane]`
    vectors: int = VECTORS
    fitted: bool = True  # a small batch may have more or fewer vectors, so as to fill one block
    nights: bool = False  # write the step a second time for when the whole sky is dark
    rests: bool = False  # and again for when no lane needs a generator
    traced: int = 0  # write `totals[tap, row]` of a single design instead, with so many steps in a row
    by_lane: tuple[str, ...] = ()  # the series that are (steps, lanes); the rest are (steps,)


@cache
def simulation_kernel(blueprint: Blueprint, task: Task) -> Kernel:
    """The kernel that runs `blocks` blocks of plants, from `first_block` on, through their years.

    If the years differ, it runs `year_count` of them from `first_year` on. What lasts from one to the next is
    kept in `carried[cell, lane]`, which needs `most_carried` rows.
    """

    def body(program: Program) -> None:
        with program.loop(program.integer("blocks")) as block:
            first_lane = (block + program.integer("first_block")) * program.width
            with program.loop(program.integer("year_count") if blueprint.years else 1) as passed:
                year = passed + program.integer("first_year") if blueprint.years else passed
                _BlockYear(program, blueprint, task, first_lane, year).run()

    return Kernel(body, task.vectors)


def most_carried(blueprint: Blueprint) -> int:
    """Enough rows of `carried`: a generator's run times are the most that a component keeps."""
    return 1 + _MOST_CELLS * len(blueprint.parts) if blueprint.years else 0


class _BlockYear:
    """A year of one block of plants."""

    def __init__(
        self, program: Program, blueprint: Blueprint, task: Task, first_lane: Index, year: Index
    ) -> None:
        self.program, self.blueprint, self.task, self.first_lane = program, blueprint, task, first_lane
        self.year, self._carried = year, list[Cell]()
        designs = LaneDesigns(program, blueprint.slots, first_lane)
        designs.watch(program)
        self.plant = blueprint.plant(designs, program.number(year), carry=self._carry)
        for component in self.plant.components:
            component.start(program)
        self.strategy = Strategy(program, blueprint.control, self.plant)
        self.units = {c.name: c.count for c in self.plant.components}
        self.totals = {tap: program.cell(0.0) for tap in task.taps}
        self.planner = None
        if outlook := blueprint.outlook:
            market = Market(program, self.strategy, outlook, self._step_at)
            self.planner = Planner(market, blueprint.steps, blueprint.control.forecast == "perfect")

    def run(self) -> None:
        program, plant, years = self.program, self.plant, self.blueprint.years or 1
        generators = sum(one.unit_kw * self.units[one.name] for one in plant.all(Dispatchable)) > 0.0
        memory = [self.strategy.ran, *(cell for c in plant.components for cell in c.memory())]
        stores = [(c.name, store) for c in plant.components for store in c.reservoirs()]
        for cell in (*memory, *(cell for _, store in stores if not store.cyclic for cell in store.cells)):
            self._carry(cell)
        for component in plant.components:
            component.resume()
        if self.planner:
            given = not all(own.cyclic for store in plant.all(Store) for own in store.reservoirs())
            self.planner.plan(self.strategy.store.stored_kwh if given else None)
        with closed_year(program, [store for _, store in stores], memory, generators, self._spin_up):
            first = [store.cells[0].value for _, store in stores]
            self._year(self.year)
            for (name, store), level in zip(stores, first, strict=True):
                if total := self.totals.get((name, store.drawdown)):
                    total.value = level - store.cells[0].value
        for component in plant.components:
            for flow, value in component.year_totals().items():
                if total := self.totals.get((component.name, flow)):
                    total.value = value
        for row, ((_, flow), total) in enumerate(() if self.task.traced else self.totals.items()):
            hours = plant.step_hours if flow.total == "sum" else 1.0
            program.floats("totals").store(self._at(self.year + years * row), total.value * hours)
        for component in plant.components:
            component.end_year()
        assert len(self._carried) <= most_carried(self.blueprint)
        for row, cell in enumerate(self._carried):
            program.floats("carried").store(self._at(row), cell.value)

    def _at(self, row: Index | int) -> Index:
        return self.program.integer("lanes") * row + self.first_lane

    def _carry(self, cell: Cell) -> Cell:
        if self.blueprint.years:
            with self.program.when(self.year > 0):
                cell.value = self.program.floats("carried").lanes(self._at(len(self._carried)))
            self._carried.append(cell)
        return cell

    def _spin_up(self, may_start: Callable[[], Flag]) -> None:
        with self._steps(self.blueprint.steps - round(SPIN_UP_HOURS / self.plant.step_hours)) as (at, step):
            self._balance(at, step, may_start(), lambda step: None)

    def _balance(self, number: Index, step: Step, may_start: Flag, then: Callable[[Step], None]) -> None:
        strategy = self.strategy

        def settle(kind: Callable[..., PowerBalance]) -> None:
            own = replace(step, flows=dict(step.flows))
            kind(strategy, own, may_start).settle()
            then(own)

        if self.planner:
            settle(partial(PlannedBalance, self.planner, number))
        elif self.task.rests and (
            may_start is True or not PowerBalance(strategy, replace(step)).generators_only_fill_in
        ):
            needed = any_lane(may_need_generators(strategy, step) & may_start)
            self.program.either(needed, lambda some: settle(PowerBalance if some else Resting))
        else:
            settle(PowerBalance)

    def _year(self, year: Index) -> None:
        for total in self.totals.values():
            total.value = 0.0
        for component in self.plant.components:
            component.begin_year()
        if self.planner:
            self.planner.begin()
        with self._steps(0) as (number, step):
            if keys := self.blueprint.resilience:
                self._try_an_outage(keys, number, step)
            add = partial(self._add, year, number)
            found = [source.daylight(step.series) for source in self.plant.all(Source) if self.task.nights]
            if lights := [light for light in found if light is not None]:
                day = any_lane(sum(lights) > 0.0)
                self.program.either(
                    day, lambda lit: self._balance(number, replace(step, dark=not lit), True, add)
                )
            else:
                self._balance(number, step, True, add)

    @contextmanager
    def _steps(self, start: int) -> Iterator[tuple[Index, Step]]:
        """Loop over a year's steps from `start` on.

        With a year in each lane, `NAME.up` is the series of a component's units in service. Designs that share
        a year find theirs in `up[spell, history]`, once for each of the `spells` in which none fails or is
        repaired. `changes` has the first step of each spell, then the year's end.
        """
        program, failing = self.program, self.blueprint.failing
        if self.task.by_lane or not failing:
            with program.loop(self.blueprint.steps - start) as passed:
                number = passed + start
                yield number, self._step(number, {name: self._read(f"{name}.up", number) for name in failing})
            return
        with program.loop(program.integer("spells")) as spell:
            first, end = program.ints("changes")[spell].at_least(start), program.ints("changes")[spell + 1]
            row = spell * program.integer("histories")
            histories = {name: program.floats(f"{name}.history").lanes(self.first_lane) for name in failing}
            up = {name: program.floats("up").gather(history, row) for name, history in histories.items()}
            with program.loop(end - first) as passed:
                yield first + passed, self._step(first + passed, up)

    def _try_an_outage(self, keys: Resilience, number: Index, step: Step) -> None:
        """One starts with each hour. What it gives is recorded as a rate, so that the hour has it once."""
        program, plant, an_hour = self.program, self.plant, round(1 / self.plant.step_hours)
        for flow in (flow for _, flow in self.totals if flow in (SURVIVED, LASTED)):
            hours, found = keys.hours if flow is SURVIVED else keys.longest_hours, program.cell(0.0)
            with program.when((number % an_hour).equals(0)), plant.trial():
                if keys.stored_kwh:
                    kwh = step.series["resilience.stored_kwh"] * plant.designs.number(keys.stored_kwh.scale)
                    next(plant.one(Store).reservoirs()).cells[0].value = kwh
                lasted = ride_through(program, self.strategy, self._step_at, number, hours)
                outcome = where(lasted >= hours - 1e-9, 1.0, 0.0) if flow is SURVIVED else lasted
                found.value = outcome * float(an_hour)
            step.record("", {flow: found.value})

    def _step_at(self, number: Index) -> Step:
        return self._step(number, {})

    def _step(self, number: Index, up: Mapping[str, Value]) -> Step:
        phased = {c.name for c in self.plant.components if c.installed is not True}
        up = {
            name: minimum(units, self.units[name]) if name in phased else units for name, units in up.items()
        }
        return Step({name: self._read(name, number) for name in self.task.series}, {**self.units, **up})

    def _read(self, name: str, number: Index) -> Value:
        series = self.program.floats(name)
        if name in self.task.by_lane:
            return series.lanes(number * self.program.integer("lanes") + self.first_lane)
        return series.uniform(number)

    def _add(self, year: Index, number: Index, step: Step) -> None:
        for row, (tap, total) in enumerate(self.totals.items()):
            if self.task.traced:
                self._trace(row, year * self.blueprint.steps + number, step.flows[tap], tap)
            elif tap[1].total == "peak":
                total.value = maximum(total.value, step.flows[tap])
            elif tap[1].total == "sum":
                total.add(step.flows[tap])

    def _trace(self, column: int, number: Index, value: Value, tap: Tap) -> None:
        """A row has the mean of a rate, and a level as its last step ends.

        Every lane holds the same design, so each step's store may overlap the next.
        """
        program, steps, so_far = self.program, self.task.traced, self.totals[tap]
        if steps > 1 and tap[1].role not in ("charge", "level"):
            so_far.value = where(program.number(number % steps) > 0.0, so_far.value, 0.0) + value
            value = so_far.value / float(steps)
        stride = (self.blueprint.years or 1) * self.blueprint.steps // steps + program.width
        program.floats("totals").store(number // steps + stride * column, value)
