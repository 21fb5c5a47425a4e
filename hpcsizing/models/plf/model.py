"""The three objectives of Ye et al. (2015), eq. 1 to 3, by either method."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from hpcsizing.arrays import Floats, PerDesign
from hpcsizing.job.goal import Limit
from hpcsizing.job.variables import Designs
from hpcsizing.models.plf.loads import Loads
from hpcsizing.models.plf.plants import Farms, Plant
from hpcsizing.models.plf.ratings import OVERLOAD, rating_metrics
from hpcsizing.models.plf.schema import Plf
from hpcsizing.models.plf.series import by_cumulants
from hpcsizing.models.plf.states import by_states
from hpcsizing.models.plf.system import Chances, System
from hpcsizing.models.protocol import Metric
from hpcsizing.network.flow import LoadFlow
from hpcsizing.site.network import ON_THE_LIMIT_PU, with_units
from hpcsizing.tables import Table

METRICS = {
    "investment": Metric("$", "The capital cost of the plants and capacitors (Ye et al. eq. 1)."),
    "violation_probability": Metric.share(
        "The probability that a voltage is out of limits, as if the buses were independent (Ye et al. eq. 2)."
    ),
    "worst_bus_violation_probability": Metric.share("The highest probability that one bus is out of limits."),
    "inadequacy_probability": Metric.share(
        "The probability that generation is at or below the load (Ye et al. eq. 3)."
    ),
    "collapse_probability": Metric.share(
        "The probability that the load flow has no solution, which counts as a violation."
    ),
}
CDF_POINTS = 130  # as in eq. 42
TAIL = 0.001
"""A voltage is taken to vary between the levels that it is below, and above, with this chance."""

_VOLTAGES_AT_ONCE = 100_000  # keeps a batch in the second cache


@dataclass(frozen=True)
class PlfModel:
    """Wind, sun, outages and loads are random, and independent of each other."""

    flow: LoadFlow
    loads: Loads
    plants: dict[str, Plant]
    sections: Plf
    correlation_root: Floats  # R, with R Rᵀ the correlations; from rank 0, as LAPACK differs by processor
    block = 1  # one design's states fill the lanes
    limits: ClassVar[dict[str, Limit]] = {}

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        absent = {"collapse_probability"} if self.sections.plf.method == "cumulants" else set()
        every = METRICS | rating_metrics(self.flow)
        return {name: metric for name, metric in every.items() if name not in absent}

    @cached_property
    def band_pu(self) -> Floats:
        """The least and the greatest voltage within limits, for each bus."""
        low, high = self.sections.network.v_min_pu, self.sections.network.v_max_pu
        return np.tile([low - ON_THE_LIMIT_PU, high + ON_THE_LIMIT_PU], (len(self.flow.network), 1))

    @property
    def uses_states(self) -> bool:
        """Whether any metric comes from the grid of states. Those of the ratings do under either method."""
        return self.sections.plf.method == "states" or bool(rating_metrics(self.flow))

    @cached_property
    def voltages_per_design(self) -> int:
        """At most so many voltages are held to evaluate one design."""
        ratings = 3 * len(self.flow.network.rated) + len(self.flow.watched)  # each counts as a voltage
        states = self.sections.plf.states if self.uses_states else 0
        return (len(self.flow.network) + ratings) * (5 + len(self.loads.random) + 2 * states)

    def evaluate(self, designs: Designs) -> dict[str, Floats]:
        names = [*METRICS, *rating_metrics(self.flow)]
        found = np.empty((len(names), len(designs)))
        found[0] = self.investment(designs)
        size = max(1, _VOLTAGES_AT_ONCE // self.voltages_per_design)
        for first in range(0, len(designs), size):
            chances = self.chances(designs[first : first + size])
            by_bus = self.outside(chances)[2]
            found[1:, first : first + size] = (
                as_if_independent(by_bus),
                by_bus.max(axis=1),
                chances.inadequacy,
                chances.unsolved,
                *(each.max(axis=1) for each in chances.beyond.values()),
            )
        unsolved = np.isnan(found[names.index("collapse_probability")])
        found[:, unsolved] = np.nan  # no solution at the mean: no goal can accept the design
        return {name: row for name, row in zip(names, found, strict=True) if name in self.metrics}

    def describe(self, design: Designs) -> dict[str, Table]:
        chances, numbers = self.chances(design), self.flow.network.numbers
        under, over, either = (part[0] for part in self.outside(chances))
        low, median, high = _quantiles(chances, len(numbers), (TAIL, 0.5, 1 - TAIL)).T
        buses = {
            "bus": numbers,
            "violation_probability": either,
            "undervoltage_probability": under,
            "overvoltage_probability": over,
            "low_v_pu": low,
            "median_v_pu": median,
            "high_v_pu": high,
        }
        worst, levels = worst_bus(either, high - low), np.linspace(low, high, CDF_POINTS, axis=1).copy()
        cdf = {"bus": np.full(CDF_POINTS, numbers[worst]), "v_pu": levels[worst]}
        tables = {
            "buses": with_units(buses),
            "cdf": with_units(cdf | {"probability": chances.below(levels)[worst, 0]}),
        }
        if OVERLOAD in chances.beyond:
            start, end = numbers[self.flow.network.ends[self.flow.network.rated]].T
            overload = chances.beyond[OVERLOAD][0] + 0 * chances.unsolved[0]
            tables["overloads"] = Table({"from": start, "to": end, "overload_probability": overload})
        return tables

    def investment(self, designs: Designs) -> PerDesign:
        return sum(plant.investment(designs) for plant in self.plants.values())

    def system(self, designs: Designs) -> System:
        load_scale = np.full(len(designs), designs.number(self.sections.network.load_scale))
        farms = Farms.of(self.plants.values(), self.flow.network, designs, self.sections.plf.points)
        return System(self.flow, self.loads, farms, load_scale)

    def chances(self, designs: Designs) -> Chances:
        system, settings = self.system(designs), self.sections.plf
        if settings.method == "states":
            return by_states(system, settings.states)
        chances = by_cumulants(system, settings.order, settings.points)
        if rating_metrics(self.flow):  # a series about the mean cannot see a flow reverse
            return chances._replace(beyond=by_states(system, settings.states).beyond)
        return chances

    def outside(self, chances: Chances) -> tuple[Floats, Floats, Floats]:
        """The chances (designs, buses) of being under the band, over it, and not within it (eq. 33 and 34)."""
        under, not_over = chances.below(self.band_pu).T.copy()
        over = chances.total[:, None] - not_over
        under[under < 1e-12] = over[over < 1e-12] = 0.0  # rounding
        return under, over, np.minimum(under + over + chances.unsolved[:, None], 1.0)


def as_if_independent(by_bus: Floats) -> Floats:
    """Eq. 2, from the buses' own chances along the last axis."""
    return 1 - (1 - by_bus).prod(axis=-1)


def worst_bus(by_bus: Floats, spread_pu: Floats) -> int:
    """The position of the bus that is likeliest to be out of limits; of equals, the one that varies most."""
    return int(np.lexsort((spread_pu, by_bus.round(9)))[-1])


def _quantiles(chances: Chances, buses: int, shares: tuple[float, ...]) -> Floats:
    """By bisection, the voltages (buses, shares) that each bus of one design is below with these chances."""
    levels, wanted = np.full((buses, len(shares)), 2.0), np.array(shares) * chances.total[0]
    for halving in range(34):
        levels += np.where(chances.below(levels)[:, 0] < wanted, 1, -1) * 0.5**halving
    return levels + 0 * chances.unsolved[0]
