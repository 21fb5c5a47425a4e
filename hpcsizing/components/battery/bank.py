"""The battery bank and its charge regulator."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import TYPE_CHECKING, Any

from hpcsizing.arrays import Floats
from hpcsizing.components.battery.ageing import CAPACITY, Ageing, CycleLife, recorded
from hpcsizing.components.battery.kinetic import Tanks
from hpcsizing.components.battery.table import USUAL_END_OF_LIFE, BatteryTable, RegulatorTable
from hpcsizing.components.component import DUST_KW, KWH, Component, Figure, Flow, Reservoir, Step, Use, Year
from hpcsizing.components.load import Load
from hpcsizing.components.roles import Store
from hpcsizing.economics.replacements import Recorded
from hpcsizing.job.job import Job
from hpcsizing.job.variables import Variable
from hpcsizing.lanes import (
    Cell,
    Program,
    Value,
    clip,
    fma,
    is_plain,
    maximum,
    minimum,
    power,
    ratio,
    sqrt,
    where,
)

if TYPE_CHECKING:
    from hpcsizing.site.site import Site

CHARGE = Flow("charge_kw", "Battery in", "sink", "#8FD4C1")
DISCHARGE = Flow("discharge_kw", "Battery out", "storage", "#009E73")
SOC = Flow("soc", "Battery", "charge", "#009E73")
THROUGHPUT = Flow("throughput_kw")
DRAWDOWN = Flow("drawdown_kwh", total="fall")
DAMAGE = Flow("damage", total="year")

_HOURS_A_MONTH = 730


class Regulator(Component[RegulatorTable]):
    Table = RegulatorTable
    meaning = "The battery's charge regulator."


class Battery(Store[BatteryTable]):
    """A store with losses on the way in and out (Cho et al. 2016, eq. 6 and 7)."""

    Table = BatteryTable
    meaning = "A battery bank."
    columns = (CHARGE, DISCHARGE, SOC)
    can_be_named = True
    life_meaning = "The least of its float life, its life by use and its life by fade, up to 1,000."

    _capacity_share: Value = 1.0

    @classmethod
    def read(cls, name: str, keys: Any, site: "Site") -> tuple[Any, dict[str, Floats]]:
        return site.assume(name, keys, end_of_life=USUAL_END_OF_LIFE) if keys.fades else keys, {}

    def advise(self, job: Job, series: Mapping[str, Floats]) -> None:
        keys, name = self.keys, job.prefix + self.name
        if (
            isinstance(keys.max_kw, Variable)
            and keys.priced
            and keys.capital_per_kw is None
            and job.header.goal.objectives
        ):
            job.inputs.note(
                f"{name}.max_kw is a variable with no price. {name}.capital_per_kw would give it one."
            )
        if keys.capital_per_kw and keys.replacement_per_kw is None and keys.replacement_per_kwh is not None:
            job.inputs.warn(
                f"[{name}] replaces its kWh at a price and its kW at no cost. Set {name}.replacement_per_kw."
            )

    @property
    def nominal_kwh(self) -> Value:
        return self.number(self.keys.kwh) * self.count

    @property
    def kwh(self) -> Value:
        return self.nominal_kwh * self._capacity_share

    def start(self, program: Program) -> None:
        keys, number, hours = self.keys, self.number, self.plant.step_hours
        self._ageing = None
        if keys.fades:
            fade, age_years = keys.fading(self.plant.designs), number(keys.age_years or 0.0)
            self._ageing = Ageing(program, self.plant, fade, age_years, self.installed)
            self._capacity_share = self._ageing.capacity
        # The year's use: in kW drawn, or with `cycle_life` in lives; and the kWh of the present discharge.
        self._used, self._discharged = program.cell(0.0), program.cell(0.0)
        self.ceiling_kwh = self.kwh * number(keys.soc_max)
        least_kwh = maximum(self.kwh * number(keys.soc_min), number(keys.min_kwh) if keys.min_kwh else -inf)
        self._floor_kwh = minimum(least_kwh, self.ceiling_kwh)
        first_kwh = self.kwh * number(keys.soc_initial or 0.0)
        self._stored = program.cell(clip(first_kwh, self._floor_kwh, self.ceiling_kwh))
        self._charging, self._discharging, _ = self.cycling()
        # The power at the bus for each kWh that the cells take in or give out in a step.
        self._inward, self._outward = 1.0 / self._charging / hours, self._discharging / hours
        self._charge_kw, self._discharge_kw = map(self._most_kw, (keys.charge_c_rate, keys.discharge_c_rate))
        if keys.self_discharge_per_month is None:
            self._kept = power(1.0 - number(keys.self_discharge_per_hour), hours)
        else:
            self._kept = power(1.0 - number(keys.self_discharge_per_month), hours / _HOURS_A_MONTH)
        self._tanks = keys.kinetic and Tanks(self, program, keys.kinetic)

    def reservoirs(self) -> Iterator[Reservoir]:
        cells, empty = [self._stored], [self._floor_kwh]
        if self._tanks:
            cells, empty = [*cells, self._tanks.available], [*empty, self._floor_kwh * self._tanks.c]
        load_kwh = sum(load.typical_total for load in self.plant.all(Load))
        yield Reservoir(cells, empty, self.ceiling_kwh, load_kwh, self.keys.soc_initial is None, DRAWDOWN)

    def memory(self) -> Sequence[Cell]:
        return [self._discharged] if self.keys.cycle_life else []

    def resume(self) -> None:
        if self.keys.changes_over_years:
            self._stored.value = clip(self.stored_kwh, self._floor_kwh, self.ceiling_kwh)
            if self._tanks:
                self._tanks.settle()

    def begin_year(self) -> None:
        self._used.value = 0.0

    def end_step(self, step: Step) -> None:
        drawn_kw = step.flows[self.name, THROUGHPUT]
        if curve := self.keys.cycle_life:
            kwh, ends = self._discharged.value, step.flows[self.name, CHARGE] > DUST_KW
            depth = kwh * (1.0 / maximum(self.nominal_kwh, 1e-100))
            self._used.add(where(ends, curve.damage(depth, self.plant.designs), 0.0))
            self._discharged.value = where(ends, 0.0, fma(drawn_kw, self.plant.step_hours, kwh))
        elif self._ageing:
            self._used.add(drawn_kw)

    def year_totals(self) -> dict[Flow, Value]:
        keys, used = self.keys, self._used.value
        if not self._ageing:
            return {DAMAGE: used}
        if keys.cycle_life:
            return self._ageing.pass_year(used * keys.fading(self.plant.designs).most, 0.0)
        drawn_kwh, life_kwh = used * self.plant.step_hours, self.endurance
        cycle_fade = ratio(drawn_kwh, self.nominal_kwh, 0.0) * self.number(keys.fade_per_cycle or 0.0)
        return self._ageing.pass_year(
            cycle_fade, 0.0 if life_kwh is None else ratio(drawn_kwh, life_kwh, 0.0)
        )

    def replacements(self, years: Sequence[Year]) -> Recorded | None:
        if not self.keys.fades:
            return None
        return recorded(self.keys.fading(self.plant.designs), self.name, years, self.years_in_service)

    @property
    def stored_kwh(self) -> Value:
        return self._stored.value

    def begin_step(self, step: Step) -> tuple[Value, Value]:
        if not is_plain(self._kept, 1):
            before_kwh = self.stored_kwh
            self._stored.value = maximum(before_kwh * self._kept, self._floor_kwh)
            if self._tanks:
                self._tanks.leak(self.stored_kwh - before_kwh)
        lowest_kw = self._kw_to_reach(self._floor_kwh, self._outward)
        highest_kw = self._kw_to_reach(self.ceiling_kwh, self._inward)
        if self._tanks:
            emptying_kw, filling_kw = self._tanks.limits(self._outward, self._inward)
            lowest_kw, highest_kw = maximum(lowest_kw, emptying_kw), minimum(highest_kw, filling_kw)
        share = ratio(step.units[self.name], self.count, 0.0) if self.name in self.plant.failing else 1.0
        return maximum(lowest_kw, -self._discharge_kw) * share, minimum(highest_kw, self._charge_kw) * share

    def room_kw(self, soc: Value) -> Value:
        return maximum(self._kw_to_reach(self.kwh * soc, self._inward), 0.0)

    def charge(self, step: Step, kw: Value) -> None:
        hours = self.plant.step_hours
        gain_kwh = minimum(kw * (self._charging * hours), kw * (hours / self._discharging))
        if self._tanks:
            self._tanks.take(gain_kwh)
        self._stored.value += gain_kwh
        soc = clip(self.stored_kwh, self._floor_kwh, self.ceiling_kwh) / maximum(self.kwh, 1e-100)
        step.record(self.name, {CHARGE: maximum(kw, 0.0), DISCHARGE: maximum(-kw, 0.0), SOC: soc})
        step.record(self.name, {THROUGHPUT: where(gain_kwh < 0.0, -gain_kwh * (1.0 / hours), 0.0)})

    def outline(self) -> tuple[Value, Value, Value, Value]:
        return self._floor_kwh, self._charge_kw, self._discharge_kw, self._kept

    def cycling(self) -> tuple[Value, Value, Value]:
        keys, number = self.keys, self.number
        inward, outward = number(keys.charge_efficiency), number(keys.discharge_efficiency)
        if keys.round_trip_efficiency is not None:
            inward = outward = sqrt(number(keys.round_trip_efficiency))
        for regulator in self.plant.all(Regulator):
            inward, outward = (share * number(regulator.keys.efficiency) for share in (inward, outward))
        price, life_kwh = keys.prices(self.plant.designs).replacement, self.endurance
        if keys.fade_per_cycle:
            cycles = keys.fading(self.plant.designs).most / maximum(number(keys.fade_per_cycle), 1e-100)
            life_kwh = minimum(cycles * self.nominal_kwh, inf if life_kwh is None else life_kwh)
        return inward, outward, 0.0 if life_kwh is None else ratio(price, life_kwh, 0.0)

    def use(self, year: Year) -> Use:
        drawn_kwh = year.total(self.name, THROUGHPUT)
        figures = [Figure("battery_throughput_kwh", drawn_kwh, KWH, "Energy drawn from the cells.")]
        if self.keys.soc_initial is not None:
            meaning = "What the battery holds at the year's start, less at its end."
            drawdown_kwh = year.total(self.name, DRAWDOWN)
            figures.append(Figure("battery_drawdown_kwh", drawdown_kwh, KWH, meaning, new=True))
        if self.keys.fades:
            return Use(figures, capacity_share=year.total(self.name, CAPACITY))
        if self.keys.cycle_life:
            return Use(figures, wear=year.total(self.name, DAMAGE) * self._cycled_kwh(self.keys.cycle_life))
        return Use(figures, wear=drawn_kwh)

    @property
    def endurance(self) -> Value | None:
        keys, number = self.keys, self.number
        if keys.cycle_life:
            return self._cycled_kwh(keys.cycle_life)
        if keys.life_cycles is not None:
            return number(keys.life_cycles) * number(keys.kwh) * number(keys.count)
        kwh = keys.life_throughput_kwh
        return None if kwh is None else number(kwh) * number(keys.count)

    def _cycled_kwh(self, curve: CycleLife) -> Value:
        return curve.full_cycles(self.plant.designs) * self.nominal_kwh

    def _most_kw(self, c_rate: float | Variable | None) -> Value:
        keys, number = self.keys, self.number
        limits = [
            one.keys.rating(self.plant.designs, number(one.keys.count)) for one in self.plant.all(Regulator)
        ]
        if keys.max_kw is not None:
            limits.append(number(keys.max_kw))
        if keys.max_current_a is not None and keys.voltage_v is not None:
            limits.append(number(keys.max_current_a) * number(keys.voltage_v) / 1000 * number(keys.count))
        if c_rate is not None:
            limits.append(number(c_rate) * number(keys.count) * number(keys.kwh))
        return minimum(inf, *limits)

    def _kw_to_reach(self, level_kwh: Value, kw_per_kwh: Value) -> Value:
        return fma(self.stored_kwh, -kw_per_kwh, level_kwh * kw_per_kwh)
