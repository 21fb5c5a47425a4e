"""Tables and values in the plain forms that CSV, JSON and DataFrames take."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hpcsizing.report.wording import spelt
from hpcsizing.tables import Table, joined_alike


def placed(place: Mapping[str, Any], table: Table) -> Table:
    """The table after a column for each of these values, such as a scenario's."""
    first = {path: np.full(len(table), as_cell(value)) for path, value in place.items()}
    return Table(first | table.columns, table.units)


def without(table: Table, *names: str) -> Table:
    """The table less these columns."""
    return Table({name: column for name, column in table.columns.items() if name not in names}, table.units)


def metric_units(table: Table) -> dict[str, str]:
    """Those of a table whose rows each name a `metric` and its `unit`."""
    return dict(zip(table["metric"].tolist(), table["unit"].tolist(), strict=True))


def stacked(tables: Sequence[Table]) -> Table:
    """Tables one below the other. Where one lacks a column, its cells are NaN."""
    tables = joined_alike(tables)
    columns, held = {}, [table.columns for table in tables]
    for name in dict.fromkeys(name for own in held for name in own):
        parts = [
            own[name] if name in own else np.full(len(t), np.nan) for own, t in zip(held, tables, strict=True)
        ]
        mixed = len({part.dtype.kind == "U" for part in parts}) > 1
        columns[name] = np.concatenate([part.astype(object) for part in parts] if mixed else parts)
    return Table(columns, {name: unit for table in tables for name, unit in table.units.items()})


def entries(front: Table, variables: Sequence[str]) -> list[dict[str, Any]]:
    """Each row as its design and its metrics."""
    return [
        {"design": tidy({name: row.pop(name) for name in variables}), "metrics": row}
        for row in front.records()
    ]


def strict(value: Any) -> Any:
    """The value with None for every NaN and infinity, which JSON does not have."""
    if isinstance(value, Mapping):
        return {name: strict(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(strict, value))
    if isinstance(value, np.generic | np.ndarray):
        return strict(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def tidy(design: Mapping[str, Any]) -> dict[str, Any]:
    """A design with its whole numbers as integers."""
    return {name: int(v) if isinstance(v, float) and v.is_integer() else v for name, v in design.items()}


def as_cell(value: Any) -> Any:
    """A job's value for a table: a number as it is, and anything else spelt out."""
    return value if isinstance(value, int | float) else spelt(value)


def even_rows(count: int, most: int, *also: int) -> np.ndarray:
    """Up to `most` of `count` rows, evenly spread from the first to the last, with the rows `also`."""
    return np.unique([*np.linspace(0, count - 1, most).round().astype(int), *also])
