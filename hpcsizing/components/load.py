"""The electric load, its critical part, and what it costs to shed."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

from pydantic import model_validator

from hpcsizing.arrays import Floats
from hpcsizing.components.component import ASKED, KWH, UNMET, Figure, Flow, Step, Use, Year
from hpcsizing.components.roles import Demand, DemandTable
from hpcsizing.job.section import Fraction, NonNegative, key, refuse_together
from hpcsizing.lanes import Value, clip, maximum, minimum, ratio
from hpcsizing.site.series import Series
from hpcsizing.site.uncertainty import Origin

if TYPE_CHECKING:
    from hpcsizing.site.site import Site

CRITICAL, SHED, CRITICAL_SHED = Flow("critical_kw"), Flow("shed_kw"), Flow("critical_shed_kw")


class LoadTable(DemandTable):
    """An electric load, in kW."""

    critical_share: Fraction | None = key(
        None, "The share that is shed last, and that `[resilience]` must serve. The default is all of it."
    )
    critical: Series | None = key(None, "In place of that, the critical part as a series, in kW.")
    lost_value_per_kwh: NonNegative | None = key(
        None, "The value of lost load: the cost of a kWh that is shed."
    )
    critical_lost_value_per_kwh: NonNegative | None = key(
        None, "The same for the critical part. The default is `lost_value_per_kwh`."
    )

    @model_validator(mode="after")
    def _has_one_critical_part(self) -> Self:
        refuse_together(self, "critical", "critical_share")
        return self

    @property
    def is_split(self) -> bool:
        return self.critical_share is not None or self.critical is not None

    def idle_keys(self) -> dict[str, str]:
        whole = (
            {} if self.is_split else {"critical_lost_value_per_kwh": "there is no critical_share or critical"}
        )
        return super().idle_keys() | whole


class Load(Demand):
    """What is not served in its own step is unmet. Loads share that in proportion, the critical parts last."""

    Table = LoadTable
    keys: LoadTable
    meaning = "The electric load, in kW, on the AC bus."
    can_be_named = True
    quantity = "power"
    columns = (Flow("load_kw", "Load", "demand", "#1F2933"),)

    @classmethod
    def read(cls, name: str, keys: Any, site: "Site") -> tuple[Any, dict[str, Floats]]:
        keys, series = super().read(name, keys, site)
        if keys.critical:
            series[f"{name}.critical"] = site.series(f"{name}.critical", keys.critical, "power")
        return keys, series

    def origins(self, site: "Site", series: Mapping[str, Floats]) -> dict[str, Origin]:
        return {"load": Origin(self.name, self.keys, series[self.name])}

    def critical_kw(self, step: Step) -> Value:
        """A series of its own grows with the load, and is never above it."""
        keys, kw = self.keys, self.wanted(step)
        if keys.critical:
            grown = ratio(self._scale, self.number(keys.scale), 1.0) if keys.growth else 1.0
            return minimum(self.scaled(step, "critical") * grown, kw)
        return kw if keys.critical_share is None else kw * self.number(keys.critical_share)

    def end_step(self, step: Step) -> None:
        kw, own_kw = self.wanted(step), self.critical_kw(step)
        critical_kw = sum(load.critical_kw(step) for load in self.plant.all(Load))
        unmet_kw, other_kw = step.flows["", UNMET], maximum(step.flows["", ASKED] - critical_kw, 0.0)
        critical_shed_kw = own_kw * clip(ratio(unmet_kw - other_kw, critical_kw, 0.0), 0.0, 1.0)
        shed_kw = (kw - own_kw) * minimum(ratio(unmet_kw, other_kw, 0.0), 1.0)
        step.record(
            self.name, {self.columns[0]: kw, SHED: shed_kw, CRITICAL_SHED: critical_shed_kw, CRITICAL: own_kw}
        )

    def use(self, year: Year) -> Use:
        keys, figures, costs = self.keys, [], {}
        if any(load.keys.is_split for load in self.plant.all(Load)):
            shed_kwh, critical_kwh = year.total(self.name, CRITICAL_SHED), year.total(self.name, CRITICAL)
            lpsp = ratio(shed_kwh, critical_kwh, 0.0)
            meaning = "Unmet critical energy as a fraction of the critical demand."
            figures = [
                Figure("critical_unmet_kwh", shed_kwh, KWH, "Critical load that is not served.", worst=True),
                Figure("critical_lpsp", lpsp, "", meaning, is_share=True, worst=True, weight=critical_kwh),
            ]
        if keys.lost_value_per_kwh is not None or keys.critical_lost_value_per_kwh is not None:
            value = keys.lost_value_per_kwh or 0.0
            critical = value if keys.critical_lost_value_per_kwh is None else keys.critical_lost_value_per_kwh
            cost = year.total(self.name, CRITICAL_SHED) * self.number(critical)
            if keys.is_split:
                cost = cost + year.total(self.name, SHED) * self.number(value)
            costs["lost_load"] = cost
            figures.append(Figure("lost_load_cost", cost, "$/year", "The cost of the load that is shed."))
        return Use(figures, [Figure("load_kwh", self.total(year), KWH, "The load.")], costs)
