"""The Monte Carlo check of the plf model: probabilities with their errors, voltage CDFs and their ARMS."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.compiled import compiled
from hpcsizing.job.variables import Designs, span
from hpcsizing.models.plf.model import CDF_POINTS, METRICS, TAIL, PlfModel, as_if_independent, worst_bus
from hpcsizing.models.plf.ratings import rating_metrics
from hpcsizing.models.plf.sampling import simulate
from hpcsizing.models.protocol import Draws, Findings, Metric, Randomness, Samples
from hpcsizing.site.network import with_units

_METRICS = {
    "any_bus_violation_probability": Metric.share(
        "The true probability that at least one bus is out of limits."
    ),
    "inadequacy_probability": METRICS["inadequacy_probability"],
    "collapse_probability": METRICS["collapse_probability"],
}
_GROUPS = 100  # the samples are dealt into so many, for the jackknife
_PILOT = Samples(seed=0, stream=0, first=0, count=500)  # shows where to put the histograms' bins
_CONSTANT_PU = 1e-9


@dataclass(frozen=True)
class PlfSampler:
    """Samples on the full AC equations. One that has no solution is out of limits at every bus."""

    model: PlfModel
    _pilots: dict[bytes, Floats] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def metrics(self) -> dict[str, Metric]:
        return _METRICS

    @property
    def chunk(self) -> int:
        return _GROUPS * min(max(3300 // len(self.model.flow.network), 5), 250)

    @property
    def randomness(self) -> Randomness:
        series, failures = {}, {}
        for name, plant in self.model.plants.items():
            series["sun" if name == "pv" else name] = True
            for path, part in ((name, plant.section), (f"{name}.capacitors", plant.section.capacitors)):
                if part:
                    failures[path] = span(part.outage_rate)[1] > 0
        return Randomness(series | {"load": len(self.model.loads.random) > 0}, failures | {"network": False})

    def draw(self, designs: Designs, samples: Samples) -> Draws:
        buses, count = len(self.model.flow.network), samples.count
        found = np.zeros((len(_METRICS), len(designs), count))
        histograms = np.zeros((len(designs), buses, self._bins + 2), np.int64)
        outside = np.zeros((len(designs), buses, _GROUPS), np.int64)
        broken: dict[str, list[Ints]] = {name: [] for name in rating_metrics(self.model.flow)}
        for at in range(len(designs)):
            design = designs[at : at + 1]
            # A whole chunk is always drawn, so that a sample does not depend on how many are asked for.
            v_pu, surplus_kw, beyond = simulate(self.model, design, replace(samples, count=self.chunk))
            v_pu, edges = np.ascontiguousarray(v_pu[:, :count]), self._edges(design)
            _count(v_pu, self.model.band_pu, edges, histograms[at], outside[at], found[0, at])
            found[1, at], found[2, at] = surplus_kw[:count] <= 0, np.isnan(v_pu[0])
            for name, each in beyond.items():
                broken[name].append(each[:, :count].sum(axis=1))
        counts = {"voltages": histograms, "outside": outside} | {k: np.array(v) for k, v in broken.items()}
        return Draws(dict(zip(_METRICS, found, strict=True)), counts)

    def conclude(self, design: Designs, counts: Mapping[str, Ints], samples: int) -> Findings:
        numbers, chances = self.model.flow.network.numbers, self.model.chances(design)
        levels, sampled = _cdfs(self._edges(design), counts["voltages"], samples)
        modelled, spread_pu = chances.below(levels)[:, 0], levels[:, -1] - levels[:, 0]
        varies = spread_pu > _CONSTANT_PU
        arms = np.where(varies, np.sqrt(np.mean((modelled - sampled) ** 2, axis=1)), np.nan)  # eq. 42
        by_bus = counts["outside"].sum(axis=1) / samples
        errors, worst = np.sqrt(by_bus * (1 - by_bus) / samples), worst_bus(by_bus, spread_pu)
        figures = {
            "violation_probability": as_if_independent(by_bus),
            "violation_probability.standard_error": _jackknife(counts["outside"], samples),
            "worst_bus_violation_probability": by_bus[worst],
            "worst_bus_violation_probability.standard_error": errors[worst],
            "worst_bus": numbers[worst],
            "worst_bus_arms": arms[worst],
            "greatest_arms": np.fmax.reduce(arms),
        }
        for name in rating_metrics(self.model.flow):
            chance = counts[name].max() / samples
            figures |= {name: chance, f"{name}.standard_error": math.sqrt(chance * (1 - chance) / samples)}
        buses = {"bus": numbers, "model": self.model.outside(chances)[2][0], "monte_carlo": by_bus}
        curves = {"v_pu": levels.ravel(), "model": modelled.ravel(), "monte_carlo": sampled.ravel()}
        every = with_units({"bus": numbers.repeat(CDF_POINTS)} | curves)
        tables = {
            "buses": with_units(buses | {"standard_error": errors, "arms": arms}),
            "cdf": every.take(every["bus"] == numbers[worst]),
            "bus_cdfs": every.take(varies.repeat(CDF_POINTS)),
        }
        return Findings({name: float(value) for name, value in figures.items()}, tables)

    @property
    def _bins(self) -> int:
        return min(max(2**17 // len(self.model.flow.network), 128), 1024)

    def _edges(self, design: Designs) -> Floats:
        """Each bus's bins, which reach about half as far again on both sides as a few samples do."""
        if (codes := design.codes.tobytes()) not in self._pilots:
            v_pu = simulate(self.model, design, _PILOT).v_pu
            self._pilots[codes] = np.nan_to_num(
                [end.reduce(v_pu, axis=1) for end in (np.fmin, np.fmax)], nan=1.0
            )
        low, high = self._pilots[codes]
        # The margins are uneven so that no edge falls on the least or greatest value, which may be likely.
        spread = np.maximum(high - low, _CONSTANT_PU / 10)
        return np.linspace(low - 0.53 * spread, high + 0.48 * spread, self._bins + 1, axis=1).copy()


@compiled
def _count(
    v_pu: Floats, band: Floats, edges: Floats, histograms: Ints, outside: Ints, any_bus: Floats
) -> None:
    """The first and last bins take all that is beyond the edges."""
    bins = edges.shape[1] - 1
    for bus in range(len(v_pu)):
        first, per_pu = edges[bus, 0], bins / (edges[bus, -1] - edges[bus, 0])
        for sample, voltage in enumerate(v_pu[bus]):
            if not np.isnan(voltage):
                histograms[bus, int(min(max((voltage - first) * per_pu + 1, 0.0), bins + 1))] += 1
            if not band[bus, 0] < voltage <= band[bus, 1]:
                outside[bus, sample % _GROUPS] += 1
                any_bus[sample] = 1.0


def _cdfs(edges: Floats, histograms: Ints, samples: int) -> tuple[Floats, Floats]:
    """Evenly spread edges over the range in which each voltage varies, and the share of samples below each."""
    below, solved = histograms.cumsum(axis=1)[:, :-1], histograms.sum(axis=1, keepdims=True)
    first = np.maximum((below <= TAIL * solved).sum(axis=1) - 1, 0)
    last = np.minimum((below < (1 - TAIL) * solved).sum(axis=1), below.shape[1] - 1)
    picks = np.rint(np.linspace(first, np.maximum(last, first), CDF_POINTS, axis=1)).astype(np.int64)
    levels, counted = (np.take_along_axis(rows, picks, axis=1) for rows in (edges, below))
    return np.ascontiguousarray(levels), counted / samples


def _jackknife(outside: Ints, samples: int) -> float:
    """The standard error of eq. 2, from how it moves as each group of samples is left out."""
    groups = min(_GROUPS, samples)
    if groups < 2:
        return math.nan
    sizes = samples // _GROUPS + (np.arange(groups) < samples % _GROUPS)
    without = as_if_independent((outside.sum(axis=1) - outside.T[:groups]) / (samples - sizes)[:, None])
    return math.sqrt((groups - 1) * without.var())
