"""The electrolyser."""

from typing import Annotated, ClassVar

from hpcsizing.components.component import DUST_KW, KWH, Figure, Flow, Step, Use, Year
from hpcsizing.components.hydrogen.fuel_cell import OUTPUT, FuelCell
from hpcsizing.components.hydrogen.tank import KG, LOWER_HEATING_KWH_PER_KG, HydrogenDemand, HydrogenTank
from hpcsizing.components.machine import Machine, MachineTable
from hpcsizing.components.roles import Deferrable
from hpcsizing.job.section import REQUIRED, Fraction, Range, key
from hpcsizing.job.variables import Variable
from hpcsizing.lanes import Value, maximum, minimum, where

POWER = Flow("electrolyser_kw", "Electrolyser", "sink", "#DDA5C4")


class ElectrolyserTable(MachineTable):
    """Electrolysers on the AC bus, which turn a surplus into hydrogen for `[hydrogen_tank]`."""

    nouns: ClassVar = ("electrolysis", "electrolyser")

    kwh_per_kg: Annotated[float | Variable, Range(LOWER_HEATING_KWH_PER_KG)] = key(
        REQUIRED, "The electricity for a kg of hydrogen, with its rectifier and compressor: such as 55."
    )
    min_load: Fraction = key(0.0, "The minimum load, as a fraction of one unit's rating.")


class Electrolyser(Machine[ElectrolyserTable], Deferrable[ElectrolyserTable]):
    """It opens and closes the tank's step too."""

    Table = ElectrolyserTable
    meaning = "Electrolysers, which make hydrogen."
    columns = (POWER,)

    def begin_step(self, step: Step) -> None:
        self._step, self._tank = step, self.plant.one(HydrogenTank)
        self._kw_per_kg = self.number(self.keys.kwh_per_kg) / self.plant.step_hours
        self._tank.open(step)

    def taken_kw(self, offered_kw: Value) -> Value:
        """No more than fills the tank, and nothing below its minimum or while the fuel cell runs."""
        cell_kw = sum(self._step.flows.get((cell.name, OUTPUT), 0.0) for cell in self.plant.all(FuelCell))
        kw = minimum(offered_kw, self.rating_kw(self._step), self._tank.room_kg * self._kw_per_kg)
        return where((offered_kw >= self.least_kw - DUST_KW) & (cell_kw <= DUST_KW), kw, 0.0)

    def urgent_kw(self, offered_kw: Value) -> Value:
        """Enough for the demand for hydrogen, and to hold the critical level."""
        if not self.plant.all(HydrogenDemand):
            return 0.0
        return minimum(self.taken_kw(offered_kw), maximum(-self._tank.spare_kg * self._kw_per_kg, 0.0))

    def serve(self, step: Step, kw: Value, surplus_kw: Value) -> None:
        self._tank.close(step, kw * (1.0 / self._kw_per_kg))
        step.record(self.name, {POWER: kw})
        self.record_running(step, kw)

    def use(self, year: Year) -> Use:
        """Hydrogen that is delivered counts as served by its heating value, so waste cannot lower `lcoe`."""
        kwh = year.total(self.name, POWER)
        made_kg = kwh / self.number(self.keys.kwh_per_kg)
        served_kg = sum(demand.served_kg(year) for demand in self.plant.all(HydrogenDemand))
        return self.use_with(
            year,
            Figure("electrolyser_kwh", kwh, KWH, "The electrolysers' energy consumption."),
            Figure("hydrogen_made_kg", made_kg, KG, "Hydrogen produced.", True),
            served_kwh=served_kg * LOWER_HEATING_KWH_PER_KG,
        )
