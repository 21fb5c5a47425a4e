"""How a battery's capacity fades with time and use, and when that ends its life."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import Annotated, NamedTuple, Self

from pydantic import model_validator

from hpcsizing.components.component import Flow, Plant, Year
from hpcsizing.components.equipment import data_sheet_column
from hpcsizing.economics.present_worth import NEVER_YEARS
from hpcsizing.economics.replacements import Recorded
from hpcsizing.job.section import REQUIRED, KeyFault, Range, Section, key
from hpcsizing.job.variables import Batch
from hpcsizing.lanes import Flag, Program, Value, clip, floor, fma, is_plain, maximum, minimum, ratio, where

CAPACITY = Flow("capacity_share", total="year")
_REPLACED, _WHEN, _LIFE_LEFT, _CYCLED, _SPENT = (
    Flow(name, total="year") for name in ("replaced", "replaced_at", "life_left", "cycle_fade", "life_spent")
)
_ROUNDING_YEARS = 1e-9

_Depths = Annotated[
    tuple[float, ...], data_sheet_column(Range(0, 1, above=True, varies=False), 1, rising=True)
]
_Cycles = Annotated[tuple[float, ...], data_sheet_column(Range(1, varies=False), 1, rising=False)]


class CycleLife(Section):
    """A data sheet's cycles to end of life against depth of discharge. Each unbroken discharge counts by its depth."""

    depth: _Depths = key(
        REQUIRED, "Depths of discharge, as shares of the nominal capacity, such as [0.2, 0.5, 0.8]."
    )
    cycles: _Cycles = key(REQUIRED, "The cycles that the battery lasts at each.")

    @model_validator(mode="after")
    def _pairs_up(self) -> Self:
        if len(self.depth) != len(self.cycles):
            raise KeyFault("cycles", f"must have a number for each of the {len(self.depth)} depths.")
        if any(shallow < deep for shallow, deep in pairwise(self.cycles)):
            raise KeyFault("cycles", "must not rise with the depth. Put them in the order of `depth`.")
        return self

    def damage(self, depth: Value, designs: Batch) -> Value:
        """The share of life that one discharge takes: straight lines from 0 through the points, and on."""
        number = designs.number
        points = [
            (0.0, 0.0),
            *((number(d), 1.0 / number(n)) for d, n in zip(self.depth, self.cycles, strict=True)),
        ]
        slopes = [(high - low) / (end - start) for (start, low), (end, high) in pairwise(points)]
        damage = depth * slopes[0]
        for (corner, _), (before, after) in zip(points[1:], pairwise(slopes), strict=False):
            damage = fma(maximum(depth - corner, 0.0), after - before, damage)
        return damage

    def full_cycles(self, designs: Batch) -> Value:
        """The capacities that it gives in its life, at the greatest depth."""
        return designs.number(self.depth[-1]) * designs.number(self.cycles[-1])


class Wear(NamedTuple):
    """What a battery has been through, or what a year adds to that."""

    years: Value = 0.0
    cycle_fade: Value = 0.0
    spent: Value = 0.0  # the share of its life by throughput

    def after(self, rate: "Wear", years: Value) -> "Wear":
        return Wear(*(own + more * years for own, more in zip(self, rate, strict=True)))


@dataclass(frozen=True)
class Fade:
    """Capacity is lost in proportion to time and to use: the greater of the two, or their sum."""

    per_year: Value
    summed: bool
    most: Value  # at which the battery is replaced
    life_years: Value

    def lost(self, wear: Wear) -> Value:
        calendar = wear.years * self.per_year
        return calendar + wear.cycle_fade if self.summed else maximum(calendar, wear.cycle_fade)

    def life_left(self, wear: Wear) -> Value:
        used = maximum(self.lost(wear) / self.most, wear.years / self.life_years, wear.spent)
        return maximum(1.0 - used, 0.0)

    def years_left(self, wear: Wear, rate: Wear) -> Value:
        """Until the first of its limits is reached."""
        calendar = wear.years * self.per_year
        fades = (
            [(calendar + wear.cycle_fade, self.per_year + rate.cycle_fade)]
            if self.summed
            else [(calendar, self.per_year), (wear.cycle_fade, rate.cycle_fade)]
        )
        by_fade = (ratio(self.most - lost, yearly, inf) for lost, yearly in fades)
        by_throughput = ratio(1.0 - wear.spent, rate.spent, inf)
        return clip(minimum(self.life_years - wear.years, by_throughput, *by_fade), 0.0, NEVER_YEARS)

    def mean_capacity(self, wear: Wear, rate: Wear) -> Value:
        """Over a year: half-way to the year's end, or else to the replacement and from there on."""
        old = minimum(self.years_left(wear, rate), 1.0)
        new = minimum(1.0 - old, self.years_left(Wear(), rate))
        old_loss = old * self.lost(wear.after(rate, old * 0.5))
        return 1.0 - (old_loss + (1.0 - old) * self.lost(Wear().after(rate, new * 0.5)))


class Ageing:
    """A battery's wear from year to year, in a kernel. A year is expected to wear it as the last one did."""

    def __init__(self, program: Program, plant: Plant, fade: Fade, age_years: Value, installed: Flag) -> None:
        self._fade, self._installed, self._plant = fade, installed, plant
        self._wear = [plant.carry(program.cell(first)) for first in Wear(age_years)]
        # The years before the project, whose use is taken to be that of its first year.
        self._unrecorded = None if is_plain(age_years, 0) else plant.carry(program.cell(age_years))
        self._rate = [plant.carry(program.cell(first)) for first in Wear(1.0)]
        self.capacity = fade.mean_capacity(
            *(Wear(*(c.value for c in cells)) for cells in (self._wear, self._rate))
        )

    def pass_year(self, cycle_fade: Value, spent: Value) -> dict[Flow, Value]:
        """Add a year of this use, replace what it wears out, and give the year's record."""
        fade, plant = self._fade, self._plant
        wear, rate = Wear(*(cell.value for cell in self._wear)), Wear(1.0, cycle_fade, spent)
        if self._unrecorded:
            wear = wear.after(Wear(0.0, cycle_fade, spent), self._unrecorded.value)
            self._unrecorded.value = 0.0
        left, life = fade.years_left(wear, rate), maximum(fade.years_left(Wear(), rate), 1e-6)
        end = where(plant.is_last_year, 1.0 - _ROUNDING_YEARS, 1.0 + _ROUNDING_YEARS)
        replaced = (left < end) & self._installed
        more = floor((end - left) / life)
        new = Wear().after(rate, maximum(1.0 - left - more * life, 0.0))
        old = wear.after(rate, where(self._installed, 1.0, 0.0))
        wear = Wear(*(where(replaced, *pair) for pair in zip(new, old, strict=True)))
        for cell, value in zip((*self._wear, *self._rate), (*wear, *rate), strict=True):
            cell.value = value
        return {
            CAPACITY: where(self._installed, self.capacity, 0.0),
            _REPLACED: where(replaced, more + 1.0, 0.0),
            _WHEN: where(replaced, left + more * life * 0.5, 0.0),
            _LIFE_LEFT: fade.life_left(wear),
            _CYCLED: cycle_fade,
            _SPENT: spent,
        }


def recorded(fade: Fade, name: str, years: Sequence[Year], years_in_service: Value) -> Recorded:
    """The replacements that the kernel made."""
    mean = (sum(year.total(name, flow) for year in years) / years_in_service for flow in (_CYCLED, _SPENT))
    return Recorded(
        [year.total(name, _REPLACED) for year in years],
        [year.total(name, _WHEN) + float(year.number) for year in years],
        years[-1].total(name, _LIFE_LEFT),
        fade.years_left(Wear(), Wear(1.0, *mean)),
    )
