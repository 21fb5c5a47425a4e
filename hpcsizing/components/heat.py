"""Heat recovery, and a thermal load."""

from typing import ClassVar

from hpcsizing.components.component import EXCESS, KWH, Component, Figure, Flow, Step, Use, Year
from hpcsizing.components.roles import Dispatchable
from hpcsizing.job.section import Fraction, NonNegative, Section, key
from hpcsizing.lanes import Value, fma, minimum, ratio
from hpcsizing.site.series import Series

RECOVERED = Flow("recovered_heat_kw", "Recovered heat")
LOAD = Flow("heat_load_kw", "Thermal load")
SERVED = Flow("served_heat_kw", "Heat served")
UNMET = Flow("unmet_heat_kw")


class HeatTable(Section):
    """Heat from the generators and the dump load (Ghazvini et al. section 2.7). It is not stored."""

    diesel_recovery: Fraction = key(0.49, "The share of the fuel's energy that is recovered.")
    dump_efficiency: Fraction = key(0.9, "The share of the excess power that becomes useful heat.")
    load: Series | None = key(None, "The thermal load, in kW.")
    backup_price_per_kwh: NonNegative = key(0.0, "The price of the heat that recovery does not give.")

    def idle_keys(self) -> dict[str, str]:
        return {} if self.load else {"backup_price_per_kwh": "there is no thermal load"}


class Heat(Component[HeatTable]):
    Table = HeatTable
    meaning = "Heat recovery, and a thermal load."
    reads: ClassVar = {"load": ("power", "thermal load")}
    columns = (RECOVERED, LOAD, SERVED)

    def end_step(self, step: Step) -> None:
        fuel_kw = sum(generators.fuel_kw(step) for generators in self.plant.all(Dispatchable))
        recovered_kw = self._recovered(fuel_kw, step.flows["", EXCESS])
        load_kw = self.scaled(step, "load")
        served_kw = minimum(recovered_kw, load_kw)
        step.record(
            self.name, {RECOVERED: recovered_kw, LOAD: load_kw, SERVED: served_kw, UNMET: load_kw - served_kw}
        )

    def use(self, year: Year) -> Use:
        works = [generators.work(year) for generators in self.plant.all(Dispatchable)]
        fuel_kwh, costs = sum(work.fuel_kwh for work in works), {}
        recovered_kwh = self._recovered(fuel_kwh, year.total("", EXCESS))
        meaning = "Heat from the generators and the dump load, used or not."
        figures = [Figure("recovered_heat_kwh", recovered_kwh, KWH, meaning, True)]
        if self.keys.load:
            served_kwh, unmet_kwh = year.total(self.name, SERVED), year.total(self.name, UNMET)
            costs["energy"] = unmet_kwh * self.number(self.keys.backup_price_per_kwh)
            figures += [
                Figure("served_heat_kwh", served_kwh, KWH, "Thermal load that recovered heat serves.", True),
                Figure("unmet_heat_kwh", unmet_kwh, KWH, "Thermal load that recovered heat does not serve."),
            ]
        if works:  # Ghazvini et al. (2015), section 4
            efficiency = ratio(sum(work.kwh for work in works) + recovered_kwh, fuel_kwh, 0.0)
            meaning = (
                "Generator output and all recovered heat, as a fraction of the fuel's energy; 0 with no fuel."
            )
            figures.append(Figure("overall_efficiency", efficiency, "", meaning, True, new=True))
        return Use(figures, costs=costs)

    def _recovered(self, fuel: Value, excess: Value) -> Value:
        return fma(
            fuel, self.number(self.keys.diesel_recovery), excess * self.number(self.keys.dump_efficiency)
        )
