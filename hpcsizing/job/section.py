"""The makings of a job's schema: one class a table, one line a key with its range, default and meaning."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, model_validator
from pydantic_core import core_schema

from hpcsizing.errors import IN_REFERENCE, suggest
from hpcsizing.job.variables import Variable, is_number

REQUIRED: Any = ...


class KeyFault(ValueError):
    """Raise in a section's validator to blame one of its keys. `key` may be a dotted path below it."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


class Section(BaseModel):
    """One table of a job."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, defer_build=True)

    first_defaults: ClassVar[dict[str, Any]] = {}
    """The first release's defaults, where they have been corrected since. Its results keep them."""

    def idle_keys(self) -> dict[str, str]:
        """The keys (dotted paths below this table) that have no effect here, each with the reason.

        Such a key is refused if the job sets it, and `check` does not list its default.
        """
        return {}

    def given(self, name: str) -> bool:
        """Whether the job sets this key."""
        return name in self.model_fields_set

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            for name in table:
                if name not in cls.model_fields:
                    raise KeyFault(name, f"unknown key. {suggest(name, cls.model_fields, IN_REFERENCE)}")
        return table


def key(default: Any, meaning: str) -> Any:
    """A key of a section. The meaning is the job reference's text; use REQUIRED where there is no default."""
    return Field(default, description=meaning)


def refuse_together(section: Section, name: str, *others: str) -> None:
    """Refuse a key beside any of the others, which say the same in another way."""
    for other in others:
        if section.given(name) and section.given(other):
            raise KeyFault(name, f"cannot go with `{other}`. Keep one of them.")


def walk(section: Section, prefix: str = "") -> Iterator[tuple[str, Section]]:
    """A section and all those below it, each with its path, which ends in a dot unless it is empty."""
    yield prefix, section
    for name, value in section:
        below = {f"{name}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {name: value}
        for path, child in below.items():
            if isinstance(child, Section):
                yield from walk(child, f"{prefix}{path}.")


class _Check:
    """An annotation that validates a key by calling itself."""

    def __call__(self, value: Any) -> Any:
        raise NotImplementedError

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self)


@dataclass(frozen=True)
class Range(_Check):
    """Annotates a number within bounds. With `varies`, a variable that stays within them may stand for it."""

    low: float = -math.inf
    high: float = math.inf
    above: bool = False  # whether `low` itself is refused
    whole: bool = False
    varies: bool = True

    def __str__(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        low, high = f"{self.low:,.16g}", f"{self.high:,.16g}"
        if self.high < math.inf:
            return f"{kind} above {low}, up to {high}" if self.above else f"{kind} from {low} to {high}"
        if self.low > -math.inf:
            return f"{kind} above {low}" if self.above else f"{kind}, {low} or more"
        return kind

    def __call__(self, value: Any) -> Any:
        if not isinstance(value, Variable):
            _refuse_a_list(value, self.varies)
            self._check(value)
            return int(value) if self.whole and not self.varies else float(value)
        if not self.varies:
            raise ValueError(CANNOT_VARY)
        for extreme in value.extremes:
            self._check(extreme)
        if self.whole and not value.whole:
            raise ValueError("takes whole numbers only. Give the variable a whole step, such as step = 1.")
        return value

    def _check(self, value: Any) -> None:
        problem = f"found {shown(value)}, but it must be {self}."
        if not is_number(value):
            if isinstance(value, str):
                problem += " Write a number with a decimal point, and without quotes."
            raise ValueError(problem)
        if not abs(value) < 1e30:
            raise ValueError(f"found {shown(value)}, but it must be finite and below 1e30.")
        if value < self.low or value > self.high or (self.above and value == self.low):
            if self.high <= 1 and not self.whole and self.low <= value / 100 <= self.high and value:
                problem += f" Give a fraction, not a percentage: for {value:g} % write {value / 100:g}."
            raise ValueError(problem)
        if self.whole and value != round(value):
            raise ValueError(problem)


@dataclass(frozen=True)
class OneOf(_Check):
    """Annotates one of several words. With `varies`, `{ choices = [...] }` may stand for it."""

    options: tuple[str, ...]
    varies: bool = True

    def __str__(self) -> str:
        return ", ".join(f'"{option}"' for option in self.options)

    def __call__(self, value: Any) -> Any:
        if isinstance(value, Variable) and not self.varies:
            raise ValueError(CANNOT_VARY)
        _refuse_a_list(value, self.varies)
        for word in value.extremes if isinstance(value, Variable) else (value,):
            if word not in self.options:
                raise ValueError(
                    f"{shown(word)} is not known. {suggest(str(word), self.options, IN_REFERENCE)}"
                )
        return value


CANNOT_VARY = "cannot be a variable. Give one value, or list several under [scenarios]."


def _refuse_a_list(value: Any, varies: bool) -> None:
    if isinstance(value, list):
        search = "To let the search pick, write { choices = [...] }. " * varies
        raise ValueError(
            f"found a list, but it takes one value. {search}To run each, list them under [scenarios]."
        )


def shown(value: Any) -> str:
    """A job's value as an error message quotes it."""
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    return f'"{value}"' if isinstance(value, str) else str(value).lower()


Real = Annotated[float | Variable, Range()]
NonNegative = Annotated[float | Variable, Range(0)]
Positive = Annotated[float | Variable, Range(0, above=True)]
Fraction = Annotated[float | Variable, Range(0, 1)]
Efficiency = Annotated[float | Variable, Range(0, 1, above=True)]
Count = Annotated[float | Variable, Range(0, whole=True)]
