"""The adequacy model's Monte Carlo counterpart."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hpcsizing.arrays import HOURS, Floats, Ints
from hpcsizing.job.variables import Designs
from hpcsizing.models.adequacy import sequential
from hpcsizing.models.adequacy.balance import BALANCE, PEAK_UNMET, peak_unmet_share
from hpcsizing.models.adequacy.metrics import INDICES, demand_kwh, named_indices
from hpcsizing.models.adequacy.model import AdequacyModel
from hpcsizing.models.adequacy.system import FIELDS
from hpcsizing.models.protocol import Draws, Findings, Metric, Randomness, Samples
from hpcsizing.site.years import RandomYears
from hpcsizing.stochastic.streams import streams

_HOURLY_NAMES = {"wind": "wind_ms", "pv_output": "output"}  # where a source's name differs from a year's


@dataclass(frozen=True)
class AdequacySampler:
    """A sample is one period, with its own failures and repairs and its own year of each random series."""

    model: AdequacyModel
    years: RandomYears

    @property
    def metrics(self) -> Mapping[str, Metric]:
        return INDICES | (BALANCE if self._balance_varies else {})

    @property
    def _balance_varies(self) -> bool:
        return self.model.has_balance and bool(self.years.names)

    @property
    def chunk(self) -> int:
        return 32 if self.years.names else 256

    @property
    def randomness(self) -> Randomness:
        series = self.years.which_vary(wind=bool(self.model.wind), sun=bool(self.model.pv))
        return Randomness(series, {path: part.fails for path, part in self.model.sections.components.items()})

    def draw(self, designs: Designs, samples: Samples) -> Draws:
        groups = np.column_stack([streams(samples, path) for path in self.model.sections.groups])
        sums = np.empty((FIELDS, len(designs), samples.count))
        demand, shares = np.empty(samples.count), np.empty((len(designs), samples.count))
        portions = [
            (rows, designs[rows], self.model.fleet(designs[rows])) for rows in self.model.portions(designs)
        ]
        for columns, model in self._periods(samples):
            demand[columns] = demand_kwh(model.load_kw)
            for rows, part, fleet in portions:
                hours = model.hours(part)
                sums[:, rows, columns] = sequential.simulate(groups[columns], fleet, hours)
                if self._balance_varies:
                    shares[rows, columns] = peak_unmet_share(fleet, hours)[:, None]
        scaled = self.model.load_scale(designs)[:, None] * demand
        indices = named_indices(sums, scaled, len(self.model.load_kw))
        return Draws(indices | ({PEAK_UNMET: shares} if self._balance_varies else {}))

    def conclude(self, design: Designs, counts: Mapping[str, Ints], samples: int) -> Findings:
        """Every result is a metric of the samples, so there is nothing to add."""
        return Findings()

    def _periods(self, samples: Samples) -> Iterator[tuple[slice, AdequacyModel]]:
        """The samples that share their series, with the model that has those series."""
        if not self.years.names:
            yield slice(None), self.model
            return
        lengths = {name: len(self.model.load_kw) if name == "load" else HOURS for name in self.years.names}
        made = {name: np.empty((hours, samples.count)) for name, hours in lengths.items()}
        self.years.fill(samples, made)
        for column in range(samples.count):
            year = {name: values[:, column].copy() for name, values in made.items()}
            year |= {own: year[name] for name, own in _HOURLY_NAMES.items() if name in year}
            yield slice(column, column + 1), _in_year(self.model, year)


def _in_year(model: AdequacyModel, year: Mapping[str, Floats]) -> AdequacyModel:
    changes: dict = {"load_kw": year.get("load", model.load_kw)}
    for name, source in (("wind", model.wind), ("pv", model.pv)):
        if source:
            changes[name] = replace(
                source, hourly={key: year.get(key, own) for key, own in source.hourly.items()}
            )
    return replace(model, **changes)
