"""Generators that burn fuel."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import inf
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import model_validator

from hpcsizing.arrays import Floats
from hpcsizing.components.component import DUST_KW, KWH, Figure, Flow, Plant, Step, Use, Year
from hpcsizing.components.equipment import Bus, PerKw
from hpcsizing.components.failures import Failures
from hpcsizing.components.fuels import FUELS, FuelCurve
from hpcsizing.components.roles import Dispatchable, Work
from hpcsizing.economics.present_worth import NEVER_YEARS
from hpcsizing.job.job import Job
from hpcsizing.job.section import (
    REQUIRED,
    Fraction,
    KeyFault,
    NonNegative,
    OneOf,
    Positive,
    Range,
    key,
    refuse_together,
)
from hpcsizing.job.variables import Variable, span
from hpcsizing.lanes import Cell, Flag, Program, Value, ceiling, clip, maximum, minimum, ratio, where

if TYPE_CHECKING:
    from hpcsizing.site.site import Site

OUTPUT = Flow("diesel_kw", "Diesel", "backup", "#6B7480")
UNITS = Flow("diesel_sets", "Generators running")
FUEL = Flow("fuel_l", "Fuel")
GAS = Flow("fuel_m3", "Gas")
RUNNING = Flow("running")
STARTS = Flow("starts")

MOST_TIMED_UNITS = 24


class GeneratorTable(PerKw, Failures):
    """Identical generators, of which only as many run as are needed."""

    nouns: ClassVar = ("diesel power", "diesel generator")

    kw: NonNegative = key(REQUIRED, "A generator's rating.")
    bus: Bus = key("ac", "The bus that they are connected to.")
    min_load: Fraction = key(0.0, "A running generator's minimum output, as a share of its rating.")
    idle_fuel_l_per_kw_hour: NonNegative = key(
        0.0, "The fuel curve's intercept: litres per rated kW per running hour."
    )
    fuel_l_per_kwh: NonNegative = key(0.0, "The fuel curve's slope: litres per kWh produced.")
    fuel_curve: FuelCurve | None = key(None, "In place of those two, a data sheet's table.")
    fuel: Annotated[str, OneOf(tuple(FUELS), varies=False)] = key(
        "diesel", "It sets the two defaults below. For a gas, each litre in these keys stands for a m³."
    )
    fuel_price: NonNegative = key(0.0, "The price of a litre.")
    fuel_kwh_per_l: Positive | None = key(
        None, "The fuel's lower heating value, for efficiency and recovered heat."
    )
    co2_kg_per_l: NonNegative | None = key(None, "The CO2 from a litre.")
    om_per_kw_hour: NonNegative | None = key(
        None, "Operation and maintenance of a rated kW in a running hour."
    )
    om_each_hour: NonNegative | None = key(
        None, "Operation and maintenance of a generator in a running hour."
    )
    life_hours: Annotated[float | Variable, Range(1)] | None = key(
        None, "A generator's running hours until it is replaced. The generators share the hours evenly."
    )
    age_hours: NonNegative | None = key(None, "The hours that each existing unit has already run.")
    min_run_hours: Annotated[float | Variable, Range(0, 168)] | None = key(
        None, "Once started, a generator runs for at least this long."
    )
    cost_per_start: NonNegative | None = key(None, "The cost of starting one generator.")
    fuel_tank_l: NonNegative | None = key(
        None, "The fuel stored on site for all of them in a `[resilience]` outage."
    )
    failure_to_start: Fraction | None = key(
        None, "The probability that a unit does not start for such an outage."
    )
    must_run: bool = key(False, "Whether one of them runs at all times, such as to form the grid.")

    @model_validator(mode="after")
    def _agrees(self) -> Self:
        refuse_together(self, "fuel_curve", "idle_fuel_l_per_kw_hour", "fuel_l_per_kwh")
        if self.fuel_curve and self.fuel_curve.kw is None and isinstance(self.kw, Variable):
            raise KeyFault("fuel_curve.kw", "is missing. It scales the curve, since `kw` varies.")
        if self.min_run_hours and span(self.count)[1] > MOST_TIMED_UNITS:
            raise KeyFault(
                "count", f"at most {MOST_TIMED_UNITS} generators can have a min_run_hours. Lower it."
            )
        return self

    def idle_keys(self) -> dict[str, str]:
        straight = ("idle_fuel_l_per_kw_hour", "fuel_l_per_kwh") if self.fuel_curve else ()
        return super().idle_keys() | dict.fromkeys(straight, "fuel_curve is given")

    @property
    def unstated_life_years(self) -> float:
        """A generator ages by its running hours alone, as in HOMER and microgrids."""
        return super().unstated_life_years if self.life_hours is None else NEVER_YEARS


class Generators(Dispatchable[GeneratorTable]):
    """They burn fuel by Suchitra et al. (2016) eq. 12, or by a table. The last to start is the first to stop."""

    Table = GeneratorTable
    meaning = "Generators."
    can_be_named = True
    life_meaning = "A generator's time to replacement, up to 1,000."

    def __init__(self, name: str, keys: Any, plant: Plant) -> None:
        super().__init__(name, keys[0], plant)
        self.most_units, self.holds = keys[1], bool(self.keys.must_run or self.keys.min_run_hours)
        self._fuel = GAS if FUELS[self.keys.fuel].is_gas else FUEL
        self.columns = (OUTPUT, UNITS, self._fuel)
        own = self.keys
        self.failing_units = self.most_units if own.can_fail or own.failure_to_start else 0
        hourly = (own.idle_fuel_l_per_kw_hour, own.om_per_kw_hour, own.om_each_hour, own.life_hours)
        self.linear = not any((*hourly, own.min_load, own.fuel_curve, own.cost_per_start, self.holds))
        chosen = self.keys.cost_per_start is not None or self.keys.min_run_hours or self.most_units
        self._counts_starts = bool(chosen) or "diesel_starts" in plant.asked

    @classmethod
    def read(cls, name: str, keys: Any, site: "Site") -> tuple[Any, dict[str, Floats]]:
        one_by_one = "." in name or keys.min_run_hours or "resilience" in site.job.tree
        fuel, most = FUELS[keys.fuel], int(span(keys.count)[1]) if one_by_one else 0
        return (site.assume(name, keys, fuel_kwh_per_l=fuel.kwh, co2_kg_per_l=fuel.co2_kg), most), {}

    def advise(self, job: Job, series: Mapping[str, Floats]) -> None:
        keys, name = self.keys, job.prefix + self.name
        if not keys.fuel_curve and keys.fuel_l_per_kwh == 0 and keys.idle_fuel_l_per_kw_hour == 0:
            job.inputs.warn(f"The generators burn no fuel. Set {name}.fuel_l_per_kwh, such as 0.25.")
        elif not keys.given("fuel_price"):
            job.inputs.warn(f"The fuel is free. Set {name}.fuel_price, for a litre.")
        if keys.life_hours is not None and keys.life_years is None:
            job.inputs.note(
                f"{name}: with no life_years, a generator that seldom runs is sold as nearly new when the project ends."
            )

    def start(self, program: Program) -> None:
        self.unit_kw, self.min_load = self.number(self.keys.kw), self.number(self.keys.min_load)
        self._ran = program.cell(0.0)
        self._hours_left = [
            program.cell(0.0) for _ in range(self.most_units if self.keys.min_run_hours else 0)
        ]
        self._costs = self._running_costs()

    def memory(self) -> Sequence[Cell]:
        return [self._ran, *self._hours_left] if self._counts_starts else []

    def held(self, step: Step) -> Value:
        units: Value = float(self.keys.must_run)
        for place, left in enumerate(self._hours_left, 1):
            units = where(left.value > 1e-9, float(place), units)
        return minimum(units, where(self.unit_kw > 0.0, step.units[self.name], 0.0)) if self.holds else 0.0

    def starting_cost(self, units: Value) -> Value:
        return self._starts(units) * self.number(self.keys.cost_per_start or 0.0)

    def needed(self, step: Step, demand_kw: Value) -> Value:
        if self.keys.count == 1:
            return step.units[self.name]
        exact = demand_kw * (1.0 / maximum(self.unit_kw, 1e-100))
        return clip(ceiling(exact - 1e-9), 1.0, step.units[self.name])

    def run(self, step: Step, running: Flag, units: Value, kw: Value) -> None:
        units = where(running, units, 0.0)
        flows = {
            OUTPUT: kw,
            UNITS: units,
            self._fuel: self._burnt(units, kw),
            RUNNING: where(running, 1.0, 0.0),
        }
        step.record(self.name, flows | {STARTS: self._starts(units)})
        for place, left in enumerate(self._hours_left):
            hours = where(self._ran.value > place, left.value, self.number(self.keys.min_run_hours or 0.0))
            left.value = where(units > place, hours - self.plant.step_hours, 0.0)
        self._ran.value = units

    def stand_by(self, program: Program, chances: Sequence[Value]) -> None:
        """As in REopt, a unit is available and starts, and then fails by its MTTF in each step. None is repaired."""
        keys, number = self.keys, self.number
        mttf, mttr, rate = (
            None if k is None else number(k) for k in (keys.mttf_hours, keys.mttr_hours, keys.outage_rate)
        )
        if mttf is not None and mttr is not None:
            rate = mttr / (mttf + mttr)
        elif mttr is not None and rate is not None:
            mttf = ratio(mttr * (1.0 - rate), rate, inf)
        self._chances, self._lasts = chances, 1.0 if mttf is None else 1.0 - self.plant.step_hours / mttf
        self._sound = program.cell(
            (1.0 - number(keys.failure_to_start or 0.0)) * (1.0 if rate is None else 1.0 - rate)
        )
        self._tank = program.cell(number(keys.fuel_tank_l or 0.0))

    def standing(self, step: Step) -> Value:
        self._sound.value *= self._lasts
        up = [
            where((chance < self._sound.value) & (self.count > n), 1.0, 0.0)
            for n, chance in enumerate(self._chances)
        ]
        return sum(up) if up else self.count

    def stand_in(self, step: Step, wanted_kw: Value) -> Value:
        units = where(wanted_kw > DUST_KW, self.needed(step, wanted_kw), 0.0)
        kw = clip(wanted_kw, units * self.unit_kw * self.min_load, units * self.unit_kw)
        if self.keys.fuel_tank_l is None:
            return kw
        idle, burnt = self._burnt(units, 0.0), self._burnt(units, kw)
        left = self._tank.value / self.plant.step_hours
        self._tank.value = maximum(self._tank.value - burnt * self.plant.step_hours, 0.0)
        # The last of the fuel shares a step with the store. As in REopt's curves, not if the units were overloaded.
        last_kw = where(wanted_kw > kw, 0.0, kw * maximum(ratio(left - idle, burnt - idle, 0.0), 0.0))
        return where(burnt <= left, kw, last_kw)

    def running_costs(self) -> tuple[Value, Value]:
        return getattr(self, "_costs", None) or self._running_costs()

    def fuel_kw(self, step: Step) -> Value:
        return step.flows[self.name, self._fuel] * self.number(self.keys.fuel_kwh_per_l or 0.0)

    def work(self, year: Year) -> Work:
        fuel = self._yearly_fuel(year)
        kwh, fuel_kwh = year.total(self.name, OUTPUT), fuel * self.number(self.keys.fuel_kwh_per_l or 0.0)
        return Work(kwh, year.total(self.name, RUNNING), fuel if self._fuel is FUEL else 0.0, fuel_kwh)

    def use(self, year: Year) -> Use:
        work, hours, fuel = self.work(year), self._unit_hours(year), self._yearly_fuel(year)
        efficiency = ratio(work.kwh, work.fuel_kwh, 0.0)
        meaning = "Electric output as a fraction of the fuel's energy; 0 with no fuel."
        figures = [
            Figure("diesel_set_hours", hours, "h/year", "Running hours of all the generators together."),
            Figure("diesel_efficiency", efficiency, "", meaning, True, is_share=True, weight=work.fuel_kwh),
        ]
        costs = {"fuel": fuel * self.number(self.keys.fuel_price), "om": hours * self._om_per_hour()}
        if self._counts_starts:
            starts = year.total(self.name, STARTS)
            figures.append(
                Figure("diesel_starts", starts, "1/year", "Starts of all the generators together.")
            )
            costs["om"] += starts * self.number(self.keys.cost_per_start or 0.0)
        own = [
            Figure("diesel_kwh", work.kwh, KWH, "Output."),
            Figure("diesel_hours", work.hours, "h/year", "Hours in which at least one generator runs."),
            Figure("fuel_cost", costs["fuel"], "$/year", "The cost of the fuel, at today's price."),
        ]
        if self._fuel is FUEL:
            own.append(Figure("fuel_l", fuel, "l/year", "Fuel burnt."))
        else:
            figures.append(Figure("fuel_m3", fuel, "m³/year", "Gas burnt. It is not part of fuel_l."))
        return Use(figures, own, costs, wear=hours, co2_kg=fuel * self.number(self.keys.co2_kg_per_l or 0.0))

    def _unit_hours(self, year: Year) -> Value:
        return year.total(self.name, RUNNING if self.keys.count == 1 else UNITS)

    def _starts(self, units: Value) -> Value:
        return maximum(units - self._ran.value, 0.0) * (1.0 / self.plant.step_hours)

    def _running_costs(self) -> tuple[Value, Value]:
        """A table counts as the straight line through its fuel at the minimum load and at the rating."""
        keys, price = self.keys, self.number(self.keys.fuel_price)
        price = price + self.plant.carbon_price_per_kg * self.number(keys.co2_kg_per_l or 0.0)
        idle, slope = self._burnt(1.0, 0.0), self.number(keys.fuel_l_per_kwh)
        if keys.fuel_curve:
            kw = self.number(keys.kw)
            least_kw, most = kw * minimum(self.number(keys.min_load), 0.99), self._burnt(1.0, kw)
            slope = ratio(most - self._burnt(1.0, least_kw), kw - least_kw, 0.0)
            idle = most - slope * kw
        hourly = self._om_per_hour() + price * idle
        if (life_hours := self.endurance) is not None:
            hourly = hourly + ratio(keys.prices(self.plant.designs).replacement, life_hours, 0.0)
        return hourly, price * slope

    def _yearly_fuel(self, year: Year) -> Value:
        if self.keys.fuel_curve:
            return year.total(self.name, self._fuel)
        return self._burnt(self._unit_hours(year), year.total(self.name, OUTPUT))

    def _burnt(self, units: Value, kw: Value) -> Value:
        """The fuel of an hour in which so many units share this output. A straight line serves for a year too."""
        keys, number = self.keys, self.number
        if not (curve := keys.fuel_curve):
            return units * (number(keys.kw) * number(keys.idle_fuel_l_per_kw_hour)) + kw * number(
                keys.fuel_l_per_kwh
            )
        rating_kw, per_kw = units * number(keys.kw), 1.0 / maximum(number(curve.kw or keys.kw), 1e-100)
        points = [
            (number(load), number(fuel) * per_kw)
            for load, fuel in zip(curve.load, curve.l_per_hour, strict=True)
        ]
        slopes = [(high - low) / (end - start) for (start, low), (end, high) in pairwise(points)]
        fuel = rating_kw * (points[0][1] - slopes[0] * points[0][0]) + kw * slopes[0]
        for (load, _), (before, after) in zip(points[1:], pairwise(slopes), strict=False):
            fuel = fuel + maximum(kw - rating_kw * load, 0.0) * (after - before)
        return maximum(fuel, 0.0)

    def _om_per_hour(self) -> Value:
        keys, number = self.keys, self.number
        return number(keys.om_per_kw_hour or 0.0) * number(keys.kw) + number(keys.om_each_hour or 0.0)
