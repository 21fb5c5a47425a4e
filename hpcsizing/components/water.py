"""The demand for water, its pump and its tank (Ghazvini et al. 2015, eq. 7, step by step)."""

from collections.abc import Iterator
from typing import ClassVar, Self

from pydantic import model_validator

from hpcsizing.components.component import (
    DUST_KW,
    EXCESS,
    KWH,
    Component,
    Figure,
    Flow,
    Reservoir,
    Step,
    Use,
    Year,
)
from hpcsizing.components.equipment import Equipment, PerKw, PerM3
from hpcsizing.components.roles import Deferrable, Demand
from hpcsizing.job.section import REQUIRED, Fraction, KeyFault, NonNegative, Positive, key
from hpcsizing.job.variables import span
from hpcsizing.lanes import Program, Value, clip, fma, maximum, minimum, ratio, where

POWER = Flow("pump_kw", "Pump", "sink", "#CC79A7")
DEMAND = Flow("water_m3", "Water demand")
UNMET = Flow("unmet_water_m3", "Unmet water", "shortfall", "#D55E00")
LEVEL = Flow("tank_m3", "Water in the tank", "level", "#0072B2")
SURPLUS = Flow("surplus_kw")
DRAWDOWN = Flow("drawdown_m3", total="fall")

_M3 = "m³/year"
_ROUNDING_KWH = 1e-6  # of a year with no surplus


class PumpTable(PerKw):
    """A deferrable AC load, which fills `[tank]` against `[water]` (Ghazvini et al. eq. 7)."""

    nouns: ClassVar = ("pumping", "pump")

    kw: NonNegative = key(REQUIRED, "A pump's rating.")
    min_kw: NonNegative = key(0.0, "The pump's minimum operating power.")
    m3_per_kwh: Positive = key(REQUIRED, "Its flow in m³ per hour, divided by its power.")

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if span(self.min_kw)[0] > span(self.kw)[1] > 0:
            raise KeyFault("min_kw", "is above the pump's kw. Lower it.")
        return self


class TankTable(PerM3):
    """The store between the pump and the demand for water."""

    nouns: ClassVar = ("water storage", "water tank")
    first_defaults: ClassVar = Equipment.first_defaults | {"level_initial": 1.0}

    m3: NonNegative = key(REQUIRED, "A tank's volume.")
    level_initial: Fraction | None = key(
        None, "How full it is at the start. Without it, a year starts where it ends."
    )
    critical_level: Fraction = key(0.25, "The level that running generators, or the grid, pump to hold.")


class Water(Demand):
    meaning = "The demand for water, in m³ an hour."
    quantity = "water"
    reads: ClassVar = {"": ("water", "water demand")}


class Tank(Component[TankTable]):
    Table = TankTable
    meaning = "The water tank."


class Pump(Deferrable[PumpTable]):
    """It keeps the tank's level too. Between `begin_step` and `serve`, that may be below zero."""

    Table = PumpTable
    meaning = "The water pump."
    columns = (POWER, DEMAND, UNMET, LEVEL)

    def start(self, program: Program) -> None:
        keys, tank, number = self.keys, self.plant.one(Tank).keys, self.number
        self._most_kw, self._least_kw = number(keys.kw) * number(keys.count), number(keys.min_kw)
        self._m3_per_kw = number(keys.m3_per_kwh) * self.plant.step_hours
        self._tank_m3 = number(tank.m3) * number(tank.count)
        self._critical_m3 = self._tank_m3 * number(tank.critical_level)
        self._level = program.cell(self._tank_m3 * number(tank.level_initial or 0.0))

    def reservoirs(self) -> Iterator[Reservoir]:
        cyclic = self.plant.one(Tank).keys.level_initial is None
        demand_m3, least_m3 = self.plant.one(Water).typical_total, self._least_kw * self._m3_per_kw
        yield Reservoir([self._level], [0.0], self._tank_m3, demand_m3, cyclic, DRAWDOWN, least_m3)

    def begin_step(self, step: Step) -> None:
        wanted = self.plant.one(Water).wanted(step)
        self._level.value -= wanted * self.plant.step_hours
        step.record(self.name, {DEMAND: wanted})

    def taken_kw(self, offered_kw: Value) -> Value:
        """No more than fills the tank, and nothing below its minimum."""
        kw = minimum(offered_kw, self._most_kw, self._kw_to_reach(self._tank_m3))
        return where(kw >= self._least_kw - DUST_KW, kw, 0.0)

    def urgent_kw(self, offered_kw: Value) -> Value:
        """Enough to hold the critical level."""
        needed_kw = self._kw_to_reach(self._critical_m3)
        return where(needed_kw > DUST_KW, self.taken_kw(clip(needed_kw, self._least_kw, offered_kw)), 0.0)

    def serve(self, step: Step, kw: Value, surplus_kw: Value) -> None:
        level_m3 = fma(kw, self._m3_per_kw, self._level.value)
        self._level.value = maximum(level_m3, 0.0)
        unmet = where(level_m3 < -DUST_KW, -level_m3 * (1.0 / self.plant.step_hours), 0.0)
        step.record(self.name, {POWER: kw, SURPLUS: surplus_kw, UNMET: unmet, LEVEL: self._level.value})

    def use(self, year: Year) -> Use:
        kwh, surplus_kwh, unmet_m3 = (year.total(self.name, flow) for flow in (POWER, SURPLUS, UNMET))
        spare_kwh = where(surplus_kwh > _ROUNDING_KWH, surplus_kwh + year.total("", EXCESS), 0.0)
        share = ratio(surplus_kwh, spare_kwh, 0.0)
        meaning = "The share of the surplus that the pump takes and is not curtailed."
        figures = [
            Figure("pump_kwh", kwh, KWH, "The pump's energy consumption."),
            Figure("pump_excess_share", share, "", meaning, True, is_share=True),
            Figure("unmet_water_m3", unmet_m3, _M3, "Demand for water that is not served.", worst=True),
        ]
        if self.plant.one(Tank).keys.level_initial is not None:
            meaning = "What the tank holds at the year's start, less at its end."
            figures.append(
                Figure("tank_drawdown_m3", year.total(self.name, DRAWDOWN), _M3, meaning, new=True)
            )
        return Use(figures, served_kwh=kwh)

    def _kw_to_reach(self, level_m3: Value) -> Value:
        kw_per_m3 = 1.0 / self._m3_per_kw
        return fma(self._level.value, -kw_per_m3, level_m3 * kw_per_m3)
