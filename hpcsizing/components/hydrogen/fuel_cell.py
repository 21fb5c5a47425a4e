"""The fuel cell."""

from typing import Annotated, ClassVar

from hpcsizing.components.component import DUST_KW, KWH, Figure, Flow, Step, Use, Year
from hpcsizing.components.equipment import Bus
from hpcsizing.components.hydrogen.tank import LOWER_HEATING_KWH_PER_KG, HydrogenTank
from hpcsizing.components.machine import Machine, MachineTable
from hpcsizing.components.roles import Backup
from hpcsizing.job.section import REQUIRED, Fraction, Range, key
from hpcsizing.job.variables import Variable
from hpcsizing.lanes import Value, clip, maximum, minimum, where

OUTPUT = Flow("fuel_cell_kw", "Fuel cell", "storage", "#882255")


class FuelCellTable(MachineTable):
    """Fuel cells, which serve what the battery cannot, before the grid and the generators."""

    nouns: ClassVar = ("fuel cell power", "fuel cell")

    kwh_per_kg: Annotated[float | Variable, Range(1, LOWER_HEATING_KWH_PER_KG)] = key(
        REQUIRED, "The electricity from a kg of hydrogen: 16.7 is 50 % of its lower heating value."
    )
    min_load: Fraction = key(0.0, "The minimum load, as a fraction of one unit's rating.")
    hold_soc: Fraction = key(
        0.0, "The state of charge at which it holds the battery, so that the battery can cover the peaks."
    )
    bus: Bus = key("ac", "The bus that it is connected to.")


class FuelCell(Machine[FuelCellTable], Backup[FuelCellTable]):
    Table = FuelCellTable
    meaning = "Fuel cells, which turn the tank's hydrogen into power."
    columns = (OUTPUT,)

    @property
    def hold_soc(self) -> Value:
        return self.number(self.keys.hold_soc)

    def available_kw(self, step: Step) -> Value:
        return clip(self.plant.one(HydrogenTank).spare_kg * self._kw_per_kg, 0.0, self.rating_kw(step))

    def give(self, step: Step, wanted_kw: Value) -> Value:
        kw = minimum(maximum(wanted_kw, self.least_kw), self.available_kw(step))
        kw = where(wanted_kw > DUST_KW, kw, 0.0)
        self.plant.one(HydrogenTank).take(kw * (1.0 / self._kw_per_kg))
        step.record(self.name, {OUTPUT: kw})
        self.record_running(step, kw)
        return kw

    def use(self, year: Year) -> Use:
        kwh = year.total(self.name, OUTPUT)
        return self.use_with(year, Figure("fuel_cell_kwh", kwh, KWH, "Output of the fuel cells."))

    @property
    def _kw_per_kg(self) -> Value:
        return self.number(self.keys.kwh_per_kg) / self.plant.step_hours
