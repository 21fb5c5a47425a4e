"""The plant in Monte Carlo samples. Each is one year that stands for all the project's, or else a whole life."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.components.equipment import Equipment
from hpcsizing.components.failures import Failures
from hpcsizing.components.renewable import WeatherSource
from hpcsizing.job.variables import Designs
from hpcsizing.metric import DRAWN_INPUT
from hpcsizing.models.dispatch.baseline import spread
from hpcsizing.models.dispatch.model import Dispatch
from hpcsizing.models.dispatch.random_plant import ByDesign, BySample, RandomPlant
from hpcsizing.models.dispatch.random_series import RandomSeries, chunk_of
from hpcsizing.models.protocol import Draws, Findings, Metric, Randomness, Samples
from hpcsizing.site.years import RandomYears
from hpcsizing.stochastic.inputs import RandomInputs
from hpcsizing.stochastic.streams import Streams, streams

MANY_DESIGNS = 12  # from here on, lanes are better filled with designs than with samples

Places = Mapping[str, np.ndarray]
Chance = tuple[list[RandomSeries], dict[str, Streams]]
"""Each plant's series in some years, and the streams of their outages."""


@dataclass(frozen=True)
class PlantSampler:
    """Lanes hold samples for a few designs and designs for many. The bits are the same either way.

    The baseline meets the same samples. With `inputs`, the model has a variable for each of them.
    """

    model: Dispatch
    years: RandomYears
    baseline_years: RandomYears | None = None  # if it has series of its own
    inputs: RandomInputs | None = None

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        drawn = self.inputs.drawn if self.inputs else ()
        return {
            **self.model.metrics,
            **{DRAWN_INPUT + path: Metric("", f"The drawn {path}.") for path in drawn},
        }

    @property
    def chunk(self) -> int:
        return chunk_of(self.model.blueprint)

    @property
    def randomness(self) -> Randomness:
        plant = self.model.plant
        used = {source.resource for source in plant.all(WeatherSource)}
        series = self.years.which_vary(wind="wind" in used, sun="sun" in used)
        for c in plant.components:
            series |= {label: False for key, (_, label) in c.reads.items() if not key or getattr(c.keys, key)}
        bought = [c for c in plant.components if isinstance(c.keys, Equipment)]
        failures = {c.name: isinstance(c.keys, Failures) and c.keys.fails for c in bought}
        return Randomness(series, failures, whole_life=bool(self._life))

    def draw(self, designs: Designs, samples: Samples) -> Draws:
        places = self.inputs.draw(samples) if self.inputs else {}
        if len(designs) < MANY_DESIGNS:
            metrics = np.stack(list(self._by_sample(designs.codes, samples, places)), axis=1)
            metrics = metrics[..., : samples.count]
        else:
            first = {path: at[:1] for path, at in places.items()}
            order = self.model.order(self._widened(designs.codes, first))
            metrics = np.stack(list(self._by_design(designs.codes[order], samples, places)), axis=2)
            metrics = metrics[:, order.argsort()]
        found = dict(zip(self.model.metrics, metrics, strict=True))
        for path, one in self.inputs.drawn.items() if self.inputs else ():
            found[DRAWN_INPUT + path] = np.tile(one.values[places[path]], (len(designs), 1))
        return Draws(found)

    def conclude(self, design: Designs, counts: Mapping[str, Ints], samples: int) -> Findings:
        return Findings()

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def _life(self) -> int | None:
        """The years of a sample, if it is a whole life."""
        return self.model.blueprint.years if self.model.blueprint.wanted.whole_life else None

    @cached_property
    def _plants(self) -> list[RandomPlant]:
        """The design's, and the baseline's if there is one."""
        models = [self.model, *([self.model.baseline.model] if self.model.baseline else [])]
        return [RandomPlant(model, self._life) for model in models]

    def _chance(self, years: Samples) -> Chance:
        series = [RandomSeries.made(self.model, self.years, years)] * len(self._plants)
        if self.baseline_years:
            series[1] = RandomSeries.made(self._plants[1].model, self.baseline_years, years, "baseline ")
        return series, {name: streams(years, name) for plant in self._plants for name in plant.failing}

    def _widened(self, codes: Floats, places: Places) -> Floats:
        return self.inputs.widened(codes, places) if self.inputs else codes

    def _by_sample(self, codes: Floats, samples: Samples, places: Places) -> Iterator[Floats]:
        """Each design's metrics. The years pass one at a time, so that memory holds only one of each sample."""
        places = {path: np.pad(at, (0, self.chunk - len(at)), "edge") for path, at in places.items()}
        wide = [self._widened(np.tile(design, (self.chunk, 1)), places) for design in codes]
        runs = [BySample(self._plants[0], rows) for rows in wide]
        own = [self.model.baseline.designs(rows).codes for rows in wide] if self.model.baseline else []
        baselines = {rows.tobytes(): BySample(self._plants[1], rows) for rows in own}
        for year in range(self._life) if self._life else (None,):
            series, outages = self._chance(samples if year is None else samples.in_year(year))
            for run in runs:
                run.simulate(series[0], outages, year)
            for run in baselines.values():
                run.simulate(series[1], outages, year)
        ledgers = {rows: run.run.price(sheets=True).ledger for rows, run in baselines.items()}
        for place, run in enumerate(runs):
            yield run.run.price(ledgers[own[place].tobytes()] if own else None).metrics

    def _by_design(self, codes: Floats, samples: Samples, places: Places) -> Iterator[Floats]:
        """Each sample's metrics."""
        runs: list[ByDesign] = []
        for sample, years in enumerate(self._lives(samples)):
            if places or not runs:
                wide = self._widened(codes, {path: at[sample : sample + 1] for path, at in places.items()})
                runs = [ByDesign(self._plants[0], wide)]
                if baseline := self.model.baseline:
                    distinct, which = baseline.distinct(wide)
                    runs.append(ByDesign(self._plants[1], distinct))
            for year, (series, outages) in years:
                for run, own in zip(runs, series, strict=True):
                    run.simulate(own, outages, year)
            ledger = spread(runs[1].run.price(sheets=True).ledger, which) if runs[1:] else None
            yield runs[0].run.price(ledger).metrics

    def _lives(self, samples: Samples) -> Iterator[Iterator[tuple[int | None, Chance]]]:
        """Each sample's years. They are made a chunk at a time: of several samples, or else of one life."""

        def columns(years: Samples) -> Iterator[Chance]:
            series, outages = self._chance(years)
            for at in range(years.count):
                first = series[0].column(at)
                each = [first if own is series[0] else own.column(at) for own in series]
                yield each, {name: own[at : at + 1] for name, own in outages.items()}

        def life(sample: int, years: int) -> Iterator[tuple[int | None, Chance]]:
            for first in range(0, years, self.chunk):
                made = columns(samples.life(sample, first, min(self.chunk, years - first)))
                yield from enumerate(made, first)

        if self._life:
            return (life(sample, self._life) for sample in range(samples.count))
        return (iter([(None, chance)]) for chance in columns(samples))
