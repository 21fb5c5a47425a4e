"""The tables `[battery]` and `[regulator]`."""

from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from hpcsizing.components.battery.ageing import CycleLife, Fade
from hpcsizing.components.battery.kinetic import Kinetic
from hpcsizing.components.equipment import Bus, Equipment, PerKw, PerKwh, Rated, priced_by
from hpcsizing.components.failures import Failures
from hpcsizing.economics.present_worth import NEVER_YEARS
from hpcsizing.job.section import (
    REQUIRED,
    Efficiency,
    Fraction,
    KeyFault,
    NonNegative,
    OneOf,
    Positive,
    Range,
    key,
    refuse_together,
)
from hpcsizing.job.variables import Batch, Variable, span
from hpcsizing.lanes import Numbers, ratio

USUAL_END_OF_LIFE = 0.8


class BatteryTable(PerKwh, PerKw, Failures):
    """A battery bank. Its limits of power are on the bus side."""

    nouns: ClassVar = ("battery storage", "battery unit")
    first_defaults: ClassVar = Equipment.first_defaults | {"soc_initial": 1.0}

    kwh: NonNegative = key(REQUIRED, "A unit's nominal capacity.")
    bus: Bus = key("dc", "The bus that it is connected to.")
    charge_efficiency: Efficiency = key(1.0, "The charging efficiency, from the bus to the cells.")
    discharge_efficiency: Efficiency = key(1.0, "The discharging efficiency, from the cells to the bus.")
    round_trip_efficiency: Efficiency | None = key(
        None, "The round-trip efficiency, instead of those two. Each is then its square root."
    )
    soc_min: Fraction = key(0.0, "The lowest state of charge.")
    soc_max: Fraction = key(1.0, "The highest state of charge.")
    soc_initial: Fraction | None = key(
        None,
        "The state of charge at the start, held between those two. Without it, a year starts where it ends.",
    )
    min_kwh: NonNegative | None = key(
        None, "The minimum energy stored in the whole bank (Wang and Singh eq. 23)."
    )
    charge_c_rate: NonNegative | None = key(None, "The maximum charging power, as a C-rate (kW per kWh).")
    discharge_c_rate: NonNegative | None = key(
        None, "The maximum discharging power, as a C-rate (kW per kWh)."
    )
    max_kw: NonNegative | None = key(
        None, "The whole bank's maximum charging and discharging power. Prices per kW apply to it."
    )
    max_current_a: NonNegative | None = key(
        None, "A unit's maximum charging and discharging current (Suchitra et al. eq. 9)."
    )
    voltage_v: Positive | None = key(None, "A unit's voltage, which turns `max_current_a` into power.")
    self_discharge_per_hour: Fraction = key(0.0, "Self-discharge: the fraction of the charge lost each hour.")
    self_discharge_per_month: Fraction | None = key(None, "In place of that, the share lost in 730 hours.")
    kinetic: Kinetic | None = key(None, "Limits the power by the kinetic model, such as for lead-acid.")
    life_throughput_kwh: Positive | None = key(None, "A unit's lifetime throughput.")
    life_cycles: Positive | None = key(None, "Instead of that, the lifetime throughput in full cycles.")
    cycle_life: CycleLife | None = key(None, "In place of either, the cycles at each depth of discharge.")
    fade_per_year: Annotated[float | Variable, Range(0, 0.5)] | None = key(
        None, "Calendar fade: the share of the nominal capacity that each year takes."
    )
    fade_per_cycle: Annotated[float | Variable, Range(0, 0.01)] | None = key(
        None, "Cycle fade: the share that each equivalent full cycle takes."
    )
    fade: Annotated[str, OneOf(("greater", "sum"), varies=False)] = key(
        "greater", "Whether the capacity that is lost is the `greater` of those two, or their `sum`."
    )
    end_of_life: Annotated[float | Variable, Range(0.05, 0.99)] | None = key(
        None,
        f"The share of capacity that is left when it is replaced. The default is {USUAL_END_OF_LIFE}. "
        "Beside `cycle_life`, it makes the capacity fade to this over those cycles.",
    )

    @model_validator(mode="after")
    def _agrees(self) -> Self:
        refuse_together(self, "round_trip_efficiency", "charge_efficiency", "discharge_efficiency")
        refuse_together(self, "self_discharge_per_month", "self_discharge_per_hour")
        refuse_together(self, "life_cycles", "life_throughput_kwh")
        refuse_together(self, "cycle_life", "life_cycles", "life_throughput_kwh", "fade_per_cycle")
        if self.max_current_a is not None and self.voltage_v is None:
            raise KeyFault("voltage_v", "is missing. It turns max_current_a into power.")
        lowest, highest, initial = span(self.soc_min)[0], span(self.soc_max)[1], span(self.soc_initial or 0.0)
        if lowest > highest:
            raise KeyFault("soc_min", f"is above soc_max ({highest:g}). Lower it.")
        if self.given("soc_initial") and (initial[1] < lowest or initial[0] > highest):
            raise KeyFault("soc_initial", f"must be from soc_min ({lowest:g}) to soc_max ({highest:g}).")
        return self

    @property
    def fades(self) -> bool:
        return bool(self.fade_per_year or self.fade_per_cycle or (self.cycle_life and self.end_of_life))

    @property
    def changes_over_years(self) -> bool:
        return super().changes_over_years or self.fades

    def fading(self, designs: Batch) -> Fade:
        number = designs.number
        most, life_years = 1.0 - number(self.end_of_life or USUAL_END_OF_LIFE), self.life_years or NEVER_YEARS
        return Fade(number(self.fade_per_year or 0.0), self.fade == "sum", most, number(life_years))

    def idle_keys(self) -> dict[str, str]:
        idle = super().idle_keys()
        by_use = self.fade_per_cycle is not None or self.cycle_life
        if self.fade_per_year is None or not by_use:
            idle["fade"] = "it joins fade_per_year with fade_per_cycle or cycle_life, and there are not both"
        if self.fade_per_year is None and not by_use:
            idle["end_of_life"] = "there is no fade_per_year, fade_per_cycle or cycle_life"
        if self.max_kw is None:
            idle |= dict.fromkeys(priced_by("kw"), "there is no max_kw")
        if self.max_current_a is None:
            idle["voltage_v"] = "there is no max_current_a"
        if self.round_trip_efficiency is not None:
            idle |= dict.fromkeys(("charge_efficiency", "discharge_efficiency"), "the round trip is given")
        if self.self_discharge_per_month is not None:
            idle["self_discharge_per_hour"] = "the loss in a month is given"
        return idle

    def unit_sizes(self, designs: Batch) -> dict[str, Numbers]:
        kw = ratio(designs.number(self.max_kw or 0.0), designs.number(self.count), 0.0)
        return {"kwh": designs.number(self.kwh), "kw": kw}


class RegulatorTable(Rated):
    """The battery's charge regulator (Suchitra et al. eq. 28). All the battery's power passes through it."""

    efficiency: Efficiency = key(1.0, "Its efficiency in each direction.")
