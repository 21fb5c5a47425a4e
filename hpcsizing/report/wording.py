"""Numbers, times and scenarios as a person reads them."""

import json
import math
from collections.abc import Mapping
from typing import Any

from hpcsizing.job.source import flatten
from hpcsizing.job.variables import label
from hpcsizing.store.records import Case


def readable(value: Any) -> str:
    """A number with four significant digits or all its whole ones; text as it is."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if not isinstance(value, int | float):
        return str(value)
    if 1000 <= abs(value) < 1e15:
        return f"{value:,.0f}"
    digits = 4 + (0.99 < value < 1) * 2  # so that an index of 0.99996 does not read as 1
    return f"{value + 0:.{digits}g}"


def input_figures(facts: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs' totals by dotted path, without the components' names that are stored beside them."""
    figures = flatten({name: value for name, value in facts.items() if name != "components"})
    return {path: value for path, value in figures.items() if value is not None}


def duration(seconds: float) -> str:
    """A time in its natural unit."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    if 0 < seconds < 0.001:
        return f"{1000 * seconds:.2g} ms"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"


def counted(count: int, noun: str) -> str:
    """`1 design`, `2 designs`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def spelt(value: Any) -> str:
    """A job's value on one line."""
    if isinstance(value, Mapping):
        return (
            ", ".join(f"{path} = {spelt(item)}" for path, item in flatten(dict(value)).items())
            or "as written"
        )
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def title(case: Case) -> str:
    """A case's scenario and stage; empty for the only case of a plain job."""
    scenario = ", ".join(
        f"{path}: {spelt(value)}" if isinstance(value, Mapping) else f"{path} = {spelt(value)}"
        for path, value in case.scenario.items()
    )
    return "; ".join(filter(None, (scenario, case.stage)))


def range_of(variable: Mapping[str, Any]) -> str:
    """The values that one of a case's variables can take."""
    if "choices" in variable:
        return ", ".join(map(label, variable["choices"]))
    steps = f" in steps of {readable(variable['step'])}" if variable["step"] else ""
    return f"{readable(variable['min'])} to {readable(variable['max'])}{steps}"
