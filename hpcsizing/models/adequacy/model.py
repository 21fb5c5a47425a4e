"""The adequacy model: designs in, analytic indices and costs out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.components.pv import PvSource
from hpcsizing.components.wind.turbines import WindSource
from hpcsizing.economics.present_worth import COST_METRICS, Ownership, project_costs
from hpcsizing.job.goal import Limit
from hpcsizing.job.variables import Designs
from hpcsizing.models.adequacy import analytic
from hpcsizing.models.adequacy.balance import BALANCE, PEAK_UNMET, peak_unmet_share
from hpcsizing.models.adequacy.metrics import INDICES, demand_kwh, named_indices
from hpcsizing.models.adequacy.sections import Adequacy
from hpcsizing.models.adequacy.system import FIELDS, GENERATORS, PV, TIE, WIND, Fleet, Hours
from hpcsizing.models.protocol import Metric
from hpcsizing.stochastic.capacity import cumulate
from hpcsizing.tables import Table

_OWN_SHAPES_AT_ONCE = 8  # keeps the hourly arrays of designs with their own tilt or hub in the cache
_NO_TRACE = np.zeros((2, 0))


@dataclass(frozen=True)
class AdequacyModel:
    """`sections` holds the same `wind` and `pv` as the two sources, with their site's defaults."""

    sections: Adequacy
    load_kw: Floats
    wind: WindSource | None
    pv: PvSource | None
    has_balance: bool  # a checkpoint of the first release has no column for it
    block = 1
    limits: ClassVar[Mapping[str, Limit]] = {}

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        timed = all(section.timed for section in self.sections.components.values())
        indices = {name: metric for name, metric in INDICES.items() if timed or not name.startswith("lolf")}
        return (
            indices | (COST_METRICS if self.sections.priced else {}) | (BALANCE if self.has_balance else {})
        )

    def evaluate(self, designs: Designs) -> dict[str, Floats]:
        sums, shares = np.empty((FIELDS, len(designs))), np.empty(len(designs))
        for rows in self.portions(designs):
            fleet, hours = self.fleet(designs[rows]), self.hours(designs[rows])
            sums[:, rows] = analytic.evaluate(fleet, hours, _NO_TRACE)
            shares[rows] = peak_unmet_share(fleet, hours)
        demand = demand_kwh(self.load_kw) * self.load_scale(designs)
        metrics = named_indices(sums, demand, len(self.load_kw)) | {PEAK_UNMET: shares}
        if self.sections.priced:
            metrics |= self.costs(designs)
        return {name: metrics[name] for name in self.metrics}

    def costs(self, designs: Designs) -> dict[str, Floats]:
        costs = project_costs(self._owned(designs).values(), self.sections.economics.terms(designs))
        return {name: np.full(len(designs), cost) for name, cost in costs.items()}

    def describe(self, design: Designs) -> dict[str, Table]:
        tables = {"hourly": self._hourly(design), "capacity_outages": self._capacity_outages(design)}
        return tables | ({"costs": self._costs(design)} if self.sections.priced else {})

    def portions(self, designs: Designs) -> Iterator[slice]:
        """The whole batch, or a few designs at a time if each has its own hourly shapes."""
        settings = [
            value for source in (self.wind, self.pv) if source for value in source.settings(designs).values()
        ]
        step = _OWN_SHAPES_AT_ONCE if any(np.ndim(value) for value in settings) else max(len(designs), 1)
        return (slice(first, first + step) for first in range(0, len(designs), step))

    def fleet(self, designs: Designs) -> Fleet:
        """Each design's units. An absent renewable is a group of none."""
        groups = self.sections.groups.values()
        fleet = Fleet(*np.zeros((len(Fleet._fields), len(designs), len(groups))))
        fleet.mttf_hours[:] = np.inf
        for column, group in enumerate(groups):
            if group:
                fleet.size[:, column] = designs.number(group.count)
                fleet.unavailability[:, column] = group.unavailability(designs)
                fleet.mttf_hours[:, column], fleet.mttr_hours[:, column] = group.mean_times(designs)
        for column, source in ((WIND, self.wind), (PV, self.pv)):
            fleet.kw[:, column] = source.gain(designs) if source else 0.0
        for column, generator in enumerate(self.sections.generators.values(), GENERATORS):
            fleet.kw[:, column] = designs.number(generator.kw)
        return fleet

    def hours(self, designs: Designs) -> Hours:
        """The series. The year of wind and sun is cut, or repeated, to the length of the load."""
        period, shapes = len(self.load_kw), []
        for source in (self.wind, self.pv):
            shape = np.atleast_2d(source.shape(designs)) if source else np.zeros((1, period))
            if shape.shape[1] != period:
                shape = shape.take(np.arange(period), axis=1, mode="wrap")
            shapes.append(np.require(shape, requirements=("C", "W")))
        load_kw, scale = np.require(self.load_kw, requirements=("C", "W")), self.load_scale(designs)
        return Hours(load_kw, scale, TIE * np.abs(load_kw).max() * scale, *shapes)

    def load_scale(self, designs: Designs) -> Floats:
        return np.full(len(designs), designs.number(self.sections.load.scale))

    def _owned(self, designs: Designs) -> dict[str, Ownership]:
        terms = self.sections.economics.terms(designs)
        return {path: Ownership(one.prices(designs), terms) for path, one in self.sections.components.items()}

    def _hourly(self, design: Designs) -> Table:
        """Wind and PV are shown with all their units up."""
        fleet, hours, trace = self.fleet(design), self.hours(design), np.zeros((2, len(self.load_kw)))
        analytic.evaluate(fleet, hours, trace)
        installed = fleet.size[0] * fleet.kw[0]
        columns = {"hour": np.arange(len(self.load_kw)), "load_kw": hours.load_kw * hours.load_scale[0]}
        if self.wind:
            columns["wind_kw"] = installed[WIND] * hours.wind[0]
        if self.pv:
            columns["pv_kw"] = installed[PV] * hours.pv[0]
        columns |= {"lolp": trace[0], "unserved_kw": trace[1]}
        return Table(columns, {"hour": "h"} | {name: "kW" for name in columns if name.endswith("_kw")})

    def _capacity_outages(self, design: Designs) -> Table:
        """As such tables are printed: by rising outage, and cumulative over that outage or a greater one."""
        fleet = self.fleet(design)
        levels = analytic.conventional(fleet, 0)
        cumulative = cumulate(levels)
        installed_kw = (fleet.size * fleet.kw)[0, GENERATORS:].sum()
        outage_kw = installed_kw - levels.kw
        columns = {
            "outage_kw": np.where(outage_kw > 1e-12 * installed_kw, outage_kw, 0.0),
            "available_kw": levels.kw,
            "probability": levels.probability,
            "cumulative_probability": cumulative.probability[1:],
            "mean_outage_kw": cumulative.mean_outage_kw[1:],
        }
        units = {name: "kW" for name in columns if name.endswith("_kw")}
        if "lolf" in self.metrics:
            columns["cumulative_frequency"] = cumulative.frequency[1:]
            units["cumulative_frequency"] = "1/h"
        return Table({name: column[::-1].copy() for name, column in columns.items()}, units)

    def _costs(self, design: Designs) -> Table:
        """Present worths; salvage is negative."""
        owned = self._owned(design)
        parts = [(one.prices.capital, one.replacement, one.om, 0.0 - one.salvage) for one in owned.values()]
        worths = np.array([[np.asarray(value).item() for value in part] for part in parts])
        columns = dict(zip(("capital", "replacement", "om", "salvage"), worths.T, strict=True))
        columns["total"] = worths.sum(axis=1)
        return Table({"component": np.array(list(owned)), **columns}, dict.fromkeys(columns, "$"))
