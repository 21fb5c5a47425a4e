"""A plant's series in some Monte Carlo years: its loads, and the output or the weather of its sources."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.components.load import Load
from hpcsizing.components.renewable import WeatherSource
from hpcsizing.lanes import Kernel, Program, aligned, native_width
from hpcsizing.models.dispatch.binding import LaneDesigns, in_lanes
from hpcsizing.models.dispatch.blueprint import Blueprint
from hpcsizing.models.dispatch.model import Dispatch
from hpcsizing.site.years import RandomYears
from hpcsizing.stochastic.samples import Samples

CHUNK = 32  # a whole number of blocks on every processor
SMALL_CHUNK = 8  # at steps under ten minutes, where a sample's series is up to 4 MB

_RANDOM_NAMES = {"wind_ms": "wind", "output": "pv_output"}  # a source's series, as RandomYears calls them


def chunk_of(blueprint: Blueprint) -> int:
    return CHUNK if blueprint.steps <= 6 * HOURS else SMALL_CHUNK


def scratch(name: str, blueprint: Blueprint) -> Floats:
    """An array of (steps, samples) that is used again by each draw: fresh pages would cost as much as a year."""
    return _scratch(name, blueprint.steps, chunk_of(blueprint))


@cache
def _scratch(name: str, steps: int, chunk: int) -> Floats:
    return aligned(steps, chunk)


@dataclass(frozen=True)
class RandomSeries:
    """The kernel's series that differ from year to year, each (steps, chunk), and the totals of some."""

    series: dict[str, Floats]
    sums: dict[str, Floats]
    spare: list[Floats]  # the weather, which is free once it is turned into power

    @classmethod
    def made(cls, model: Dispatch, years: RandomYears, samples: Samples, tag: str = "") -> "RandomSeries":
        """They last until the next are made under the same `tag`."""
        blueprint, made = model.blueprint, {}
        for owner, own_years in {"": years, **years.further}.items():
            made[owner] = {name: scratch(f"{tag}{owner} {name}", blueprint) for name in own_years.names}
            own_years.fill(samples, made[owner])
        loads = {load.name: made.get(load.name, made[""]) for load in model.plant.all(Load)}
        random = {name: series["load"] for name, series in loads.items() if "load" in series}
        for source in model.plant.all(WeatherSource):
            name, hourly, simulation = source.name, source.sited.hourly, model.simulation
            series = made.get(name, made[""])
            own = {key: series[at] for key in hourly if (at := _RANDOM_NAMES.get(key, key)) in series}
            if source.in_lanes:
                random |= {f"{name}.{key}": values for key, values in own.items()}
            elif own:
                random[name], chunk = scratch(f"{tag}{name} output", blueprint), chunk_of(blueprint)
                codes = in_lanes(model.space.low[None], chunk)
                kernel = _shape_kernel(simulation.blueprint, name, tuple(own))
                kernel(
                    **{**hourly, **own}, fixed=simulation.fixed, codes=codes, lanes=chunk, shape=random[name]
                )
        names = {component.name for component in model.plant.components}
        sums = {
            name: values.sum(axis=0) * blueprint.step_hours
            for name, values in random.items()
            if name in names
        }
        spare = [array for array in made[""].values() if not any(array is used for used in random.values())]
        return cls(random, sums, spare)

    def column(self, at: int) -> "RandomSeries":
        """One of the years."""
        series = {name: np.ascontiguousarray(values[:, at]) for name, values in self.series.items()}
        return RandomSeries(series, {name: sums[at] for name, sums in self.sums.items()}, [])


@cache
def _shape_kernel(blueprint: Blueprint, name: str, by_lane: tuple[str, ...]) -> Kernel:
    """Fills `shape[step, lane]` for a source whose shape all designs share. The series `by_lane` are (steps, lanes)."""
    chunk = chunk_of(blueprint)

    def body(program: Program) -> None:
        designs = LaneDesigns(program, blueprint.slots, program.integer("lanes") * 0)
        sited = next(
            source.sited for source in blueprint.plant(designs).all(WeatherSource) if source.name == name
        )
        settings = sited.settings(designs)
        with program.loop(blueprint.steps) as step, program.loop(chunk // program.width) as block:
            at = step * chunk + block * program.width
            arrays = {key: program.floats(key) for key in sited.hourly}
            now = {
                key: array.lanes(at) if key in by_lane else array.uniform(step)
                for key, array in arrays.items()
            }
            program.floats("shape").store(at, sited.formula(now, settings))

    return Kernel(body, min(2, chunk // native_width()))
