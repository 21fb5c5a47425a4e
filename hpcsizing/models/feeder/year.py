"""The feeder through every hour of a year, on what its generators' plants really deliver."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.job.goal import Limit
from hpcsizing.job.variables import Designs
from hpcsizing.models.feeder.model import FeederModel
from hpcsizing.models.protocol import Metric
from hpcsizing.network.flow import Cases, Flows
from hpcsizing.site.network import ON_THE_LIMIT_PU, USUAL_BAND_PU, with_units
from hpcsizing.tables import Table

_METRICS = {
    "loss_kwh": Metric("kWh/year", "The energy lost in the branches."),
    "base_loss_kwh": Metric("kWh/year", "The energy lost without the generators."),
    "hours_outside_band": Metric(
        "h/year", "The hours in which a bus is out of limits, or the feeder collapses."
    ),
    "base_hours_outside_band": Metric("h/year", "Those hours without the generators."),
    "v_min_pu": Metric("p.u.", "The lowest voltage of any bus in any hour.", more_is_better=True),
    "v_max_pu": Metric("p.u.", "The highest voltage of any bus in any hour."),
    "grid_kwh": Metric("kWh/year", "The energy from the slack bus, less exports."),
    "dg_kwh": Metric("kWh/year", "The generators' energy.", more_is_better=True),
}
_GREATEST = ("max_branch_loading", "reactive_excess_kvar")  # of any hour, where the feeder has them


@dataclass(frozen=True)
class YearModel:
    """8,760 load flows of a feeder that has no variables. A sum over an hour with no solution is NaN."""

    feeder: FeederModel
    output: Floats  # (generators, hours), as a share of each generator's power in `feeder`
    load: Floats  # each hour's, as a share of the network's
    block = 1
    limits: ClassVar[dict[str, Limit]] = {}

    @property
    def metrics(self) -> dict[str, Metric]:
        return _METRICS | {
            k: m for k, m in self.feeder.metrics.items() if k in (*_GREATEST, "grid_cost", "grid_co2_kg")
        }

    def evaluate(self, designs: Designs) -> dict[str, Floats]:
        cases, flows, base = self._year(designs[:1])
        found = {
            "loss_kwh": flows.loss_kw.sum(),
            "base_loss_kwh": base.loss_kw.sum(),
            "hours_outside_band": self._hours_outside(flows),
            "base_hours_outside_band": self._hours_outside(base),
            "v_min_pu": flows.v_min_pu.min(),
            "v_max_pu": flows.v_max_pu.max(),
            "grid_kwh": flows.grid_kw.sum(),
            "dg_kwh": cases.kw.sum(),
        } | self.feeder.purchases(designs, flows.grid_kw.sum(), np.maximum(-flows.grid_kw, 0.0).sum())
        found |= {name: getattr(flows, name).max() for name in _GREATEST if name in self.metrics}
        return {name: np.full(len(designs), value, float) for name, value in found.items()}

    def describe(self, design: Designs) -> dict[str, Table]:
        cases, flows, base = self._year(design)
        hourly = {
            "hour": np.arange(HOURS),
            "load_kw": cases.scale * self.feeder.load_kw,
            **{f"dg.{name}_kw": kw for name, kw in zip(self.feeder.generators, cases.kw, strict=True)},
            "grid_kw": flows.grid_kw,
            "loss_kw": flows.loss_kw,
            "base_loss_kw": base.loss_kw,
            "v_min_pu": flows.v_min_pu,
            "v_max_pu": flows.v_max_pu,
            "base_v_min_pu": base.v_min_pu,
        } | {name: getattr(flows, name) for name in _GREATEST if name in self.metrics}
        return {"feeder_hours": with_units(hourly)}

    def _year(self, design: Designs) -> tuple[Cases, Flows, Flows]:
        """The hours, and their load flows with and without the generators."""
        rated = self.feeder.cases(design)
        cases, alone = Cases(HOURS, len(self.output)), Cases(HOURS, 0)
        cases.position[:] = rated.position
        cases.kw[:], cases.kvar[:] = rated.kw * self.output, rated.kvar * self.output
        cases.scale[:] = alone.scale[:] = rated.scale * self.load
        return cases, self.feeder.flow.solve(cases), self.feeder.flow.solve(alone)

    def _hours_outside(self, flows: Flows) -> np.integer:
        low, high = self.feeder.network.v_min_pu, self.feeder.network.v_max_pu
        low, high = USUAL_BAND_PU if (low, high) == (None, None) else (low or 0.0, high or np.inf)
        return HOURS - np.count_nonzero(
            (flows.v_min_pu >= low - ON_THE_LIMIT_PU) & (flows.v_max_pu <= high + ON_THE_LIMIT_PU)
        )
