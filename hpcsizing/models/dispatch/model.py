"""The plant in its typical year."""

import hashlib
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hpcsizing.arrays import HOURS, Floats, Ints
from hpcsizing.components.component import Plant
from hpcsizing.components.roles import Connection, Deferrable, Dispatchable, Source, Store
from hpcsizing.errors import InputError
from hpcsizing.job.goal import Goal, Limit
from hpcsizing.job.variables import Designs, Space
from hpcsizing.lanes import native_width
from hpcsizing.metric import Metric
from hpcsizing.models.dispatch import description, hourly
from hpcsizing.models.dispatch.baseline import Baseline
from hpcsizing.models.dispatch.blueprint import Blueprint
from hpcsizing.models.dispatch.sharing import Similarity, distinct, remembered
from hpcsizing.models.dispatch.simulation import Run, Simulation
from hpcsizing.models.dispatch.time_loop import VECTORS, Task
from hpcsizing.models.risk import split_statistic
from hpcsizing.tables import Table

MOST_STEP_ROWS = 1_100_000  # two years of minutes, or 30 of quarter-hours

_SIZES = ("kw", "kwh", "area_m2", "count", "type")


@dataclass(frozen=True)
class Dispatch:
    """The `dispatch` model. `series` are by path, with a value for each step."""

    blueprint: Blueprint
    space: Space
    series: Mapping[str, Floats]
    goal: Goal
    baseline: Baseline | None = None
    shared: bool = False  # other scenarios will meet the same designs, and may share their simulation

    @property
    def metrics(self) -> Mapping[str, Metric]:
        return self.simulation.metrics

    @property
    def limits(self) -> Mapping[str, Limit]:
        """A limit on a mean over the years must hold in each, so it gets a twin on the highest or the lowest."""
        twins = {}
        for limited, limit in self.goal.limits.items():
            name = split_statistic(limited)[0]
            for end, bound in (("highest", {"max": limit.max}), ("lowest", {"min": limit.min})):
                if f"{name}_{end}_year" in self.metrics and None not in bound.values():
                    twins[f"{name}_{end}_year{limited.removeprefix(name)}"] = Limit(**bound)
        return twins

    @property
    def block(self) -> int:
        return self.task.vectors * native_width()

    def evaluate(self, designs: Designs) -> dict[str, Floats]:
        simulation, codes = self.simulation, designs.codes
        if simulation.with_foresight or (len(codes) <= self.block and not self.shared):
            return self.evaluate_in_steps(designs, (len(codes),))
        if self.shared:
            memory = remembered(
                self._identity, self._read_space, len(simulation.task.taps) * simulation.years
            )
            totals = memory.totals(codes[:, self._read(codes)], lambda new: self._totals(codes[new]))
        else:
            totals = self._totals(codes)
        return self._priced(designs, Run.finished(simulation, codes, totals, self.sums))

    def evaluate_in_steps(self, designs: Designs, ends: Iterable[int]) -> dict[str, Floats]:
        return self._priced(designs, self.simulation.run(designs.codes, self.series, self.sums, ends))

    def order(self, codes: Floats) -> Ints:
        """That in which a batch is simulated fastest. No result depends on it."""
        return self._similarity.order(codes) if self._similarity else np.arange(len(codes))

    def _totals(self, codes: Floats) -> Floats:
        """As (taps and years, designs). Designs that differ only in what the dispatch never reads share theirs."""
        read = self._read(codes)
        rows, places = (
            distinct(codes[:, read]) if len(read) < codes.shape[1] else (np.arange(len(codes)), None)
        )
        order = self.order(codes if places is None else codes[rows])
        lanes = np.empty(len(rows), np.int64)
        lanes[order] = np.arange(len(rows))
        totals = self.simulation.run(codes[rows[order]], self.series, self.sums).totals
        return totals.reshape(-1, totals.shape[2]).take(lanes if places is None else lanes[places], axis=1)

    def _read(self, codes: Floats) -> list[int]:
        """The columns that the dispatch reads."""
        return self.simulation.reads(len(codes))[0]

    @cached_property
    def _read_space(self) -> Space:
        return Space(tuple(self.space.variables[column] for column in self.simulation.reads(self.block)[0]))

    @cached_property
    def _identity(self) -> Hashable:
        """The same for scenarios whose totals are."""
        outlook = self.blueprint.outlook
        digest = hashlib.sha256(self.simulation.reads(self.block)[1].tobytes())
        for name, values in (*self.series.items(), *(outlook.arrays.items() if outlook else ())):
            digest.update(name.encode() + np.asarray(values).tobytes())
        return self.simulation.kernel(self.block), self._read_space.variables, digest.digest()

    @cached_property
    def _similarity(self) -> Similarity | None:
        """By the sizes of the stores and the sources, which decide when generators are needed."""
        names = [
            f"{c.name}.{key}" for role in (Source, Store) for c in self.plant.all(role) for key in _SIZES
        ]
        columns = [self.space.columns[name] for name in names if name in self.space.columns]
        return Similarity(columns) if columns and self.task.rests else None

    def _priced(self, designs: Designs, run: Run) -> dict[str, Floats]:
        metrics = run.price(self.baseline.ledger(designs.codes) if self.baseline else None).metrics
        return dict(zip(self.metrics, metrics, strict=True))

    def describe(self, design: Designs) -> dict[str, Table]:
        return description.describe(self, design)

    def by_step(self, design: Designs) -> Table:
        """The hourly table's columns for each step, which starts at its `hour` and `minute`."""
        plant, steps = self.blueprint.plant(design), self.blueprint.steps // HOURS
        if (rows := (self.blueprint.years or 1) * self.blueprint.steps) > MOST_STEP_ROWS:
            raise InputError(
                f"a row for each step of every year makes {rows:,} rows, and the limit is {MOST_STEP_ROWS:,}. "
                "Lengthen time_step_minutes, or shorten economics.years."
            )
        traced = self.simulation.trace(design, self.series, hourly.taps(plant), by_step=True)
        table = hourly.tables(plant, traced)["hourly"]
        hour, step = np.divmod(np.arange(rows), steps)
        when = {"hour": hour, "minute": step * (60 // steps)}
        return Table(when | table.columns | when, table.units | {"minute": "min"})

    @cached_property
    def plant(self) -> Plant:
        """The components, for what they tell of themselves whatever the design."""
        return self.blueprint.plant(Designs(self.space, self.space.low[None]))

    @cached_property
    def task(self) -> Task:
        """A further vector pays where the step's chain is long, or where most steps skip the generators."""
        if self.blueprint.outlook:  # its levels keep the processor busy, and its targets fill the cache
            return Task(tuple(self.series), (), 1, fitted=False)
        fleet = len(self.plant.all(Dispatchable)) > 1  # its table of combinations is on the stack
        others = any(self.plant.all(role) for role in (Source, Store, Connection))
        rests = others and bool(self.plant.all(Dispatchable))
        vectors = VECTORS + bool(self.plant.two_buses or self.plant.all(Deferrable) or (rests and not fleet))
        return Task(tuple(self.series), (), vectors, fitted=not fleet, nights=True, rests=rests)

    @cached_property
    def sums(self) -> dict[str, float]:
        """The year's total of each series."""
        return {name: float(values.sum()) * self.blueprint.step_hours for name, values in self.series.items()}

    @cached_property
    def simulation(self) -> Simulation:
        return Simulation(self.blueprint, self.space, self.task)

    def __getstate__(self) -> dict[str, Any]:
        """A simulation holds machine code, so each rank makes its own."""
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("simulation", "plant", "_identity")
        }
