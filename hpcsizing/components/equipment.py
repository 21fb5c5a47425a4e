"""A component's size and prices: `count` units of some kW, kWh, kvar, m² or m³, priced by that or each."""

from collections.abc import Iterable
from itertools import pairwise
from math import inf
from typing import Annotated, Any, ClassVar, Self

from pydantic import PlainValidator, model_validator

from hpcsizing.economics.present_worth import NEVER_YEARS, Age, Prices
from hpcsizing.job.section import Count, KeyFault, NonNegative, OneOf, Range, Section, key, shown
from hpcsizing.job.variables import Batch, Variable, is_number
from hpcsizing.lanes import Numbers, Value, log1p, where

_KINDS = {"capital": "", "replacement": "", "salvage": "", "om": "_year"}  # with what ends their keys
_MEASURES = ("kw", "kvar", "m3", "kg")  # the keys that are a unit's size

Bus = Annotated[str, OneOf(("ac", "dc"), varies=False)]
Life = Annotated[float | Variable, Range(0.01)]

OVER_TIME = ("install_year", "existing", "age_years", "age_hours", "price_change_per_year")
"""The keys that only the `dispatch` model heeds, since it alone follows a project from year to year."""


def _type(value: Any) -> Any:
    if isinstance(value, str | Variable) or is_number(value):
        return value
    raise ValueError(f"found {shown(value)}, but it must be the name or number of a row of the catalogue.")


def data_sheet_column(each: Range, fewest: int, *, rising: bool) -> PlainValidator:
    """Annotates a list of numbers that give a curve in straight pieces."""

    def validate(value: Any) -> tuple[float, ...]:
        if not isinstance(value, list) or not fewest <= len(value) <= 12:
            raise ValueError(f"found {shown(value)}, but it must be a list of {fewest} to 12 numbers.")
        numbers = tuple(map(each, value))
        if rising and any(low >= high for low, high in pairwise(numbers)):
            raise ValueError("must rise from each number to the next. Put them in order.")
        return numbers

    return PlainValidator(validate)


class Equipment(Section):
    """The keys of anything that is bought. Mix in `PerKw` and its like for prices by size."""

    nouns: ClassVar[tuple[str, str] | None] = None  # for the report: what it is in bulk, and one unit
    first_defaults: ClassVar = {"life_years": NEVER_YEARS}

    count: Count = key(1.0, "The number of identical units.")
    catalog: str | None = key(
        None, "A table with a row for each type and a column for each key that it sets."
    )
    type: Annotated[Any, PlainValidator(_type)] = key(None, "The catalogue's row. It can be a variable.")
    capital_each: NonNegative | None = key(None, "The capital cost of a unit, on top of any price by size.")
    replacement_each: NonNegative | None = key(
        None, "The cost of replacing a unit. With no replacement price at all, the capital prices apply."
    )
    salvage_each: NonNegative | None = key(
        None,
        "A unit's salvage value when the project ends, whatever its age. With no salvage price at all, "
        "it is worth its replacement price times the share of its life that is left.",
    )
    om_each_year: NonNegative | None = key(None, "A unit's yearly operation and maintenance.")
    life_years: Life | None = key(
        None, "The time to replacement. Without any life, it lasts the project and has no salvage value."
    )
    install_year: Annotated[float | Variable, Range(0, 200, whole=True)] | None = key(
        None,
        "It is bought this many years after the start, and works from then on. At `economics.years` or "
        "more it is never built. `dispatch` only.",
    )
    existing: bool | None = key(
        None, "It is already owned: it has no capital cost, and is part of the baseline. `dispatch` only."
    )
    age_years: Annotated[float | Variable, Range(0, 200)] | None = key(
        None, "The age of existing equipment, which comes off its first life."
    )
    price_change_per_year: Annotated[float | Variable, Range(-0.5, 0.5)] | None = key(
        None, "How its price moves beyond inflation, for later purchases: -0.03 is 3 % less each year."
    )

    @model_validator(mode="after")
    def _is_owned_or_bought(self) -> Self:
        if self.existing and self.install_year:
            raise KeyFault(
                "install_year", "cannot go with `existing`, which is there from the start. Keep one."
            )
        return self

    @property
    def changes_over_years(self) -> bool:
        """Whether it makes the years differ, so that each is simulated."""
        return bool(self.install_year)

    def has_any(self, *starts: str) -> bool:
        """Whether a key that starts with one of these has a value."""
        return any(value is not None and name.startswith(starts) for name, value in self)

    @property
    def priced(self) -> bool:
        """Whether the job gives it any price."""
        return self.has_any(*_KINDS)

    @property
    def unstated_life_years(self) -> float:
        """The calendar's limit where the job gives none."""
        return inf

    @property
    def wears_out(self) -> bool:
        return self.has_any("life_", "fade_", "cycle_life")

    def unit_sizes(self, designs: Batch) -> dict[str, Numbers]:
        """One unit's size in each measure that it can be priced by, such as `{"kw": 900.0}`."""
        sizes = {measure: getattr(self, measure, None) for measure in _MEASURES}
        return {measure: designs.number(size) for measure, size in sizes.items() if size is not None}

    def price(self, designs: Batch, kind: str, period: str = "") -> Numbers | None:
        """The sum over all units of the keys `KIND_each` and `KIND_per_UNIT`; None if there is neither."""
        return self._price(designs, self.unit_sizes(designs), kind, period)

    def prices(self, designs: Batch) -> Prices:
        """Every price of the whole component. A unit of no size costs nothing."""
        sizes = self.unit_sizes(designs)
        capital, replacement, salvage, om = (self._price(designs, sizes, *kind) for kind in _KINDS.items())
        capital = 0.0 if capital is None else capital
        return Prices(
            capital,
            capital if replacement is None else replacement,
            salvage,
            0.0 if om is None else om,
            self.unstated_life_years if self.life_years is None else designs.number(self.life_years),
            designs.number(self.install_year or 0.0),
            self._age(designs) if self.existing else None,
            log1p(designs.number(self.price_change_per_year)) if self.price_change_per_year else 0.0,
        )

    def _age(self, designs: Batch) -> Age:
        hours, life = (getattr(self, name, None) for name in ("age_hours", "life_hours"))
        worn = None if hours is None or life is None else designs.number(hours) / designs.number(life)
        return Age(designs.number(self.age_years or 0.0), worn)

    def idle_keys(self) -> dict[str, str]:
        idle = {} if self.catalog else {"type": "there is no catalog"}
        if getattr(self, "life_hours", None) is None:
            idle["age_hours"] = "there is no life_hours"
        if not self.existing:
            idle |= dict.fromkeys(("age_years", "age_hours"), "it is not `existing`")
        sold = self.has_any("salvage_")
        if not (self.wears_out or sold or self.catalog or self.install_year is not None):
            idle["price_change_per_year"] = "nothing is bought later, or sold"
        if sold and not self.wears_out:
            idle |= {name: "nothing wears it out" for name, _ in self if name.startswith("replacement_")}
        return idle

    def _price(self, designs: Batch, sizes: dict[str, Numbers], kind: str, period: str) -> Numbers | None:
        keys = self.__dict__
        parts: list[Any] = []
        for unit, size in sizes.items():
            if (per_unit := keys.get(f"{kind}_per_{unit}{period}")) is not None:
                parts.append(designs.number(per_unit) * size)
        if (each := keys.get(f"{kind}_each{period}")) is not None:
            parts.append(where(next(iter(sizes.values()), 1.0) > 0, designs.number(each), 0.0))
        if not parts:
            return None
        total = sum(parts[1:], parts[0])
        return total if self.count == 1 else total * designs.number(self.count)


def priced_by(unit: str) -> Iterable[str]:
    """The keys that price a component by one measure, such as `kw`."""
    return (f"{kind}_per_{unit}{period}" for kind, period in _KINDS.items())


class PerKw(Equipment):
    capital_per_kw: NonNegative | None = key(None, "The capital cost of a kW.")
    replacement_per_kw: NonNegative | None = key(None, "The cost of replacing a kW.")
    salvage_per_kw: NonNegative | None = key(None, "The salvage value of a kW when the project ends.")
    om_per_kw_year: NonNegative | None = key(None, "Yearly operation and maintenance of a kW.")


class PerKwh(Equipment):
    capital_per_kwh: NonNegative | None = key(None, "The capital cost of a kWh.")
    replacement_per_kwh: NonNegative | None = key(None, "The cost of replacing a kWh.")
    salvage_per_kwh: NonNegative | None = key(None, "The salvage value of a kWh when the project ends.")
    om_per_kwh_year: NonNegative | None = key(None, "Yearly operation and maintenance of a kWh.")


class PerKvar(Equipment):
    capital_per_kvar: NonNegative | None = key(None, "The capital cost of a kvar.")
    replacement_per_kvar: NonNegative | None = key(None, "The cost of replacing a kvar.")
    salvage_per_kvar: NonNegative | None = key(None, "The salvage value of a kvar when the project ends.")
    om_per_kvar_year: NonNegative | None = key(None, "Yearly operation and maintenance of a kvar.")


class PerM2(Equipment):
    capital_per_m2: NonNegative | None = key(None, "The capital cost of a m².")
    replacement_per_m2: NonNegative | None = key(None, "The cost of replacing a m².")
    salvage_per_m2: NonNegative | None = key(None, "The salvage value of a m² when the project ends.")
    om_per_m2_year: NonNegative | None = key(None, "Yearly operation and maintenance of a m².")


class PerM3(Equipment):
    capital_per_m3: NonNegative | None = key(None, "The capital cost of a m³.")
    replacement_per_m3: NonNegative | None = key(None, "The cost of replacing a m³.")
    salvage_per_m3: NonNegative | None = key(None, "The salvage value of a m³ when the project ends.")
    om_per_m3_year: NonNegative | None = key(None, "Yearly operation and maintenance of a m³.")


class Rated(PerKw):
    """Equipment that limits power only if it has a rating."""

    kw: NonNegative | None = key(None, "A unit's maximum power. Without it there is no limit.")

    def idle_keys(self) -> dict[str, str]:
        return super().idle_keys() | dict.fromkeys(
            priced_by("kw") if self.kw is None else (), "there is no kw"
        )

    def rating(self, designs: Batch, units: Value) -> Value:
        """The kW of so many units. Units with no rating have no limit, while one of them is in service."""
        return where(units > 0.0, inf, 0.0) if self.kw is None else designs.number(self.kw) * units
