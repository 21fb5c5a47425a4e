"""The hydrogen tank, and the demand on it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.components.component import DUST_KW, Component, Figure, Flow, Reservoir, Step, Use, Year
from hpcsizing.components.equipment import Equipment
from hpcsizing.components.failures import Failures
from hpcsizing.components.roles import Demand
from hpcsizing.job.job import Job
from hpcsizing.job.section import REQUIRED, Fraction, NonNegative, Positive, key
from hpcsizing.job.variables import span
from hpcsizing.lanes import Cell, Program, Value, maximum, minimum, power, ratio, where

if TYPE_CHECKING:
    from hpcsizing.site.site import Site

LOWER_HEATING_KWH_PER_KG = 33.3
KG = "kg/year"

LEVEL = Flow("hydrogen_tank_kg", "Hydrogen in the tank", "level", "#882255")
DEMAND = Flow("hydrogen_kg", "Hydrogen demand")
UNMET = Flow("unmet_hydrogen_kg", "Unmet hydrogen", "shortfall", "#D55E00")
_TAKEN = Flow("taken_kg")
_DRAWDOWN = Flow("drawdown_kg", total="fall")


class HydrogenDemand(Demand):
    meaning = "A demand for hydrogen, in kg an hour. It is served before the fuel cell."
    quantity = "number"
    reads: ClassVar = {"": ("number", "hydrogen demand")}
    columns = (DEMAND, UNMET)

    @classmethod
    def read(cls, name: str, keys: Any, site: "Site") -> tuple[Any, dict[str, Floats]]:
        keys, series = super().read(name, keys, site)
        if series[name].min() < 0:
            raise site.job.refuse(name, "falls below 0. Give the kg that are taken in each hour.")
        return keys, series

    def advise(self, job: Job, series: Mapping[str, Floats]) -> None:
        goal = job.header.goal
        asked = any(name.startswith(UNMET.column) for name in (*goal.objectives, *goal.limits))
        if goal.objectives and len(job.space) and not asked:
            job.inputs.warn(
                "The goal does not ask for the hydrogen to be served, so it favours an electrolyser and a "
                "tank that are too small. Add limits = { unmet_hydrogen_kg = { max = 0 } }."
            )

    def served_kg(self, year: Year) -> Value:
        return maximum(self.total(year) - year.total(self.name, UNMET), 0.0)

    def use(self, year: Year) -> Use:
        served = Figure("hydrogen_served_kg", self.served_kg(year), KG, "Hydrogen delivered.", True)
        meaning = "Demand for hydrogen that is not served."
        return Use([served, Figure(UNMET.column, year.total(self.name, UNMET), KG, meaning, worst=True)])


class TankTable(Equipment, Failures):
    """A seasonal store. A tank that is out of service keeps its hydrogen until it is repaired."""

    nouns: ClassVar = ("hydrogen storage", "hydrogen tank")

    kg: NonNegative = key(REQUIRED, "A tank's usable capacity, above its minimum pressure.")
    capital_per_kg: NonNegative | None = key(None, "The capital cost of a kg of capacity.")
    replacement_per_kg: NonNegative | None = key(None, "The cost of replacing a kg of capacity.")
    salvage_per_kg: NonNegative | None = key(
        None, "The salvage value of a kg of capacity when the project ends."
    )
    om_per_kg_year: NonNegative | None = key(None, "Yearly operation and maintenance of a kg of capacity.")
    life_cycles: Positive | None = key(None, "A tank's lifetime throughput, in full cycles.")
    loss_per_day: Fraction = key(0.0, "The share of its content that leaks or boils off in a day.")
    level_initial: Fraction | None = key(
        None, "How full it is at the start. Without it, a year starts where it ends."
    )
    critical_level: Fraction = key(
        0.0,
        "The level that is kept for `[hydrogen]`: the fuel cell stops there, and running generators or "
        "the grid power the electrolyser to hold it.",
    )


class HydrogenTank(Component[TankTable]):
    """From `open` to `close`, `spare_kg` and `room_kg` are those of the tanks in service."""

    Table = TankTable
    meaning = "The hydrogen tank."
    columns = (LEVEL,)
    life_meaning = "The lesser of its life in years and its life by cycles, up to 1,000."

    def advise(self, job: Job, series: Mapping[str, Floats]) -> None:
        if span(self.keys.level_initial or 0.0)[1] > 0:
            job.inputs.warn(
                f"{job.prefix}{self.name}.level_initial: every year starts with hydrogen that was never produced, "
                "as hydrogen_drawdown_kg shows. Remove the key, and the year starts where it ends."
            )

    def start(self, program: Program) -> None:
        keys, number = self.keys, self.number
        self._full_kg = number(keys.kg) * self.count
        self._level = program.cell(self._full_kg * number(keys.level_initial or 0.0))
        self._kept = self._kept_for(self.plant.step_hours)
        # While tanks can fail: how many were down in the last step, and the kg that is shut in them.
        self._outage = [program.cell(0.0) for _ in range(2 * (self.name in self.plant.failing))]

    def reservoirs(self) -> Iterator[Reservoir]:
        cyclic, lost = self.keys.level_initial is None, 1.0 - self._kept_for(HOURS)
        yield Reservoir([self._level], [0.0], self._full_kg, 0.0, cyclic, _DRAWDOWN, seasonal_loss=lost)

    def memory(self) -> Sequence[Cell]:
        return self._outage

    def open(self, step: Step) -> None:
        """Leak, and give the step's demand. The content may then be below zero."""
        self._shut_kg = self._shut_in(step) if self._outage else 0.0
        self._before_kg = self._content_kg = self._level.value * self._kept - self._shut_kg
        self._capacity_kg = self.number(self.keys.kg) * step.units[self.name]
        for demand in self.plant.all(HydrogenDemand):
            step.record(demand.name, {DEMAND: demand.wanted(step)})
            self.take(demand.wanted(step) * self.plant.step_hours)

    @property
    def spare_kg(self) -> Value:
        """Above the critical level."""
        return self._content_kg - self._capacity_kg * self.number(self.keys.critical_level)

    @property
    def room_kg(self) -> Value:
        return maximum(self._capacity_kg - self._content_kg, 0.0)

    def take(self, kg: Value) -> None:
        self._content_kg = self._content_kg - kg

    def close(self, step: Step, made_kg: Value) -> None:
        """End the step, in which the electrolyser made this much."""
        content_kg, per_hour = self._content_kg + made_kg, 1.0 / self.plant.step_hours
        for demand in self.plant.all(HydrogenDemand):
            step.record(demand.name, {UNMET: where(content_kg < -DUST_KW, -content_kg * per_hour, 0.0)})
        content_kg = maximum(content_kg, 0.0)
        self._level.value = content_kg + self._shut_kg
        taken_kg = maximum(self._before_kg - content_kg, 0.0)
        step.record(self.name, {LEVEL: self._level.value, _TAKEN: taken_kg * per_hour})

    def use(self, year: Year) -> Use:
        taken_kg = year.total(self.name, _TAKEN)
        figures = [Figure("hydrogen_throughput_kg", taken_kg, KG, "Hydrogen drawn from the tank.")]
        if self.keys.level_initial is not None:
            meaning = "What the hydrogen tank holds at the year's start, less at its end."
            figures.append(Figure("hydrogen_drawdown_kg", year.total(self.name, _DRAWDOWN), KG, meaning))
        return Use(figures, wear=taken_kg)

    @property
    def endurance(self) -> Value | None:
        cycles = self.keys.life_cycles
        return None if cycles is None else self.number(cycles) * self.number(self.keys.kg) * self.count

    def _kept_for(self, hours: float) -> Value:
        loss = self.keys.loss_per_day
        return power(1.0 - self.number(loss), hours / 24) if loss else 1.0

    def _shut_in(self, step: Step) -> Value:
        """A tank that fails takes an even share of those in service, and a repair returns one of those down."""
        (was_down, shut), down = self._outage, self.count - step.units[self.name]
        shut_kg, more = minimum(shut.value, self._level.value), down - was_down.value
        joining_kg = (self._level.value - shut_kg) * ratio(more, self.count - was_down.value, 0.0)
        change_kg = where(more > 0.0, joining_kg, shut_kg * ratio(more, was_down.value, 0.0))
        was_down.value, shut.value = down, (shut_kg + change_kg) * self._kept
        return shut.value
