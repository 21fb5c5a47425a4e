"""One plant, a design or its baseline, in Monte Carlo years with its outages."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.components.failures import Failures
from hpcsizing.job.variables import Designs
from hpcsizing.lanes import native_width
from hpcsizing.models.dispatch.binding import in_lanes
from hpcsizing.models.dispatch.model import Dispatch
from hpcsizing.models.dispatch.random_series import RandomSeries, chunk_of, scratch
from hpcsizing.models.dispatch.simulation import Run, Simulation
from hpcsizing.stochastic.outages import fill_units_up
from hpcsizing.stochastic.streams import Streams

_VECTORS = 4


class RandomPlant:
    """Its kernels on one rank. With `years`, each of so many is simulated, even if they do not differ."""

    def __init__(self, model: Dispatch, years: int | None) -> None:
        tables = {component.name: component.keys for component in model.plant.components}
        self.failing = {
            name: keys for name, keys in tables.items() if isinstance(keys, Failures) and keys.can_fail
        }
        self.model, self.steps_per_hour = model, model.blueprint.steps // HOURS
        self._blueprint = replace(
            model.blueprint, failing=tuple(self.failing), years=years or model.blueprint.years
        )
        self._simulations: dict[tuple[str, ...], Simulation] = {}

    def simulation(self, by_lane: tuple[str, ...]) -> Simulation:
        """It has no nights of its own, nor rests: those of a block of samples need not agree."""
        if by_lane not in self._simulations:
            task, blueprint = replace(self.model.task, nights=False, by_lane=by_lane), self._blueprint
            task = replace(task, rests=task.rests and not by_lane)
            if by_lane and not blueprint.outlook:
                task = replace(task, vectors=min(_VECTORS, chunk_of(blueprint) // native_width()))
            self._simulations[by_lane] = Simulation(blueprint, self.model.space, task)
        return self._simulations[by_lane]

    def units(self, name: str, codes: Floats) -> Floats:
        """A row for each design: the component's count, MTTF and MTTR."""
        designs, keys = Designs(self.model.space, codes), self.failing[name]
        columns = (designs.number(keys.count), *keys.mean_times(designs))  # type: ignore[attr-defined]
        return np.column_stack([np.full(len(codes), column) for column in columns])

    def own(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of some series that it reads."""
        return {name: value for name, value in values.items() if name in self.model.series}


class BySample:
    """One design, with a sample in each lane. `codes` has a row for each, since their inputs can differ."""

    def __init__(self, plant: RandomPlant, codes: Floats) -> None:
        self._plant, self._codes = plant, codes
        self._units = {name: plant.units(name, codes) for name in plant.failing}
        self.run: Run

    def simulate(self, random: RandomSeries, outages: Mapping[str, Streams], year: int | None) -> None:
        plant, series, spare = self._plant, self._plant.own(random.series), list(random.spare)
        for name, units in self._units.items():
            up = series[f"{name}.up"] = spare.pop() if spare else scratch(f"{name}.up", plant.model.blueprint)
            self._fill(outages[name], units, up)
        if not year:
            self.run = Run(plant.simulation(tuple(series)), self._codes)
        self.run.simulate({**plant.model.series, **series}, plant.model.sums | random.sums, year)

    def _fill(self, streams: Streams, units: Floats, up: Floats) -> None:
        steps = self._plant.steps_per_hour
        if (units == units[0]).all():
            fill_units_up(streams, int(units[0, 0]), units[0, 1], units[0, 2], up, steps)
            return
        history = np.empty((len(up), 1), np.int16)
        for column, (count, mttf_hours, mttr_hours) in enumerate(units[: len(streams)]):
            fill_units_up(streams[column : column + 1], int(count), mttf_hours, mttr_hours, history, steps)
            up[:, column] = history[:, 0]


class ByDesign:
    """One sample, with a design in each lane. Designs with identical units share a history."""

    def __init__(self, plant: RandomPlant, codes: Floats) -> None:
        self._plant, self._codes, self._simulation = plant, codes, plant.simulation(())
        self._series: dict[str, Any] = dict(plant.model.series)
        self._kinds: list[tuple[str, int, float, float]] = []
        width = self._simulation.kernel(len(codes)).width
        for name in plant.failing:
            own, history = np.unique(plant.units(name, codes), axis=0, return_inverse=True)
            self._series[f"{name}.history"] = in_lanes(history.reshape(-1, 1) + len(self._kinds), width)
            self._kinds += [(name, int(units), mttf, mttr) for units, mttf, mttr in own.tolist()]
        # Narrow, since every year scans it.
        self._up = np.empty((len(self._kinds), plant.model.blueprint.steps), np.int16)
        self.run = Run(self._simulation, codes)

    def simulate(self, random: RandomSeries, outages: Mapping[str, Streams], year: int | None) -> None:
        plant = self._plant
        for row, (name, units, mttf_hours, mttr_hours) in zip(self._up, self._kinds, strict=True):
            fill_units_up(outages[name], units, mttf_hours, mttr_hours, row[:, None], plant.steps_per_hour)
        series = self._series | plant.own(random.series) | (_spells(self._up) if self._kinds else {})
        self.run.simulate(series, plant.model.sums | random.sums, year)


def _spells(up: np.ndarray) -> dict[str, Any]:
    """The kernel's arguments for the stretches of a year in which none of these histories changes."""
    changes = np.flatnonzero(np.concatenate([[True], (up[:, 1:] != up[:, :-1]).any(axis=0), [True]]))
    table = np.ascontiguousarray(up[:, changes[:-1]].T, float)
    return {"changes": changes, "spells": len(table), "histories": len(up), "up": table}
