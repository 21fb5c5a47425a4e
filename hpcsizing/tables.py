"""A table of named columns with units: what models describe, files store and reports draw."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")


@dataclass(frozen=True)
class Table:
    """Columns of equal length, each of numbers or of text."""

    columns: dict[str, NDArray[Any]]
    units: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    def take(self, rows: Any) -> "Table":
        """The rows that an index array, a mask or a slice selects."""
        return Table({name: column[rows] for name, column in self.columns.items()}, self.units)

    def records(self) -> Iterator[dict[str, Any]]:
        """Each row as a dict of plain Python values."""
        for row in zip(*(column.tolist() for column in self.columns.values()), strict=True):
            yield dict(zip(self.columns, row, strict=True))

    def frame(self) -> "pd.DataFrame":
        """The table as a DataFrame, with the units in `attrs["units"]`."""
        import pandas as pd

        frame = pd.DataFrame(self.columns)
        frame.attrs["units"] = dict(self.units)
        return frame

    def write_csv(self, stream: TextIO) -> None:
        """Write numbers in full precision, and text so that a spreadsheet keeps it as text."""
        writer = csv.writer(stream, lineterminator="\r\n")
        writer.writerow(map(_cell, self.columns))
        writer.writerows(map(_cell, record.values()) for record in self.records())


Form = tuple[np.dtype[Any], tuple[str, ...]]
"""A table's columns with their types, and their units."""


class CompactTable(Table):
    """A table in one structured array. An array for each column would outweigh the few rows of a small front."""

    rows: NDArray[Any]
    form: Form

    def __init__(self, rows: NDArray[Any], form: Form) -> None:
        object.__setattr__(self, "rows", rows)
        object.__setattr__(self, "form", form)

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        return {name: self[name] for name in self.rows.dtype.names or ()}

    @property
    def units(self) -> dict[str, str]:
        return dict(zip(self.rows.dtype.names or (), self.form[1], strict=True))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.rows[name].copy()

    def take(self, rows: Any) -> "CompactTable":
        return CompactTable(self.rows[rows], self.form)

    def records(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.rows.dtype.names or (), row, strict=True)) for row in self.rows.tolist())


def rows_as_columns(rows: Sequence[tuple[Any, ...]], **kinds: type) -> dict[str, NDArray[Any]]:
    """Some rows, or none, as columns of these names and types."""
    return {name: np.array([row[n] for row in rows], kind) for n, (name, kind) in enumerate(kinds.items())}


def compact(table: Table) -> CompactTable:
    """The same table in one array."""
    if isinstance(table, CompactTable):
        return table
    columns = {
        name: column.astype(object).astype(str) if column.dtype.kind in "OT" else column
        for name, column in table.columns.items()
    }
    types = tuple((name, column.dtype) for name, column in columns.items())
    form = _form(types, tuple(table.units.get(name, "") for name in columns))
    rows = np.empty(len(table), form[0])
    for name, column in columns.items():
        rows[name] = column
    return CompactTable(rows, form)


def joined(tables: Sequence[CompactTable]) -> CompactTable:
    """Tables of one form, one below the other. Joining their bytes spares numpy a comparison of all their columns."""
    whole = bytearray().join(table.rows.tobytes() for table in tables)
    return CompactTable(np.frombuffer(whole, tables[0].rows.dtype), tables[0].form)


def joined_alike(tables: Sequence[Table]) -> list[Table]:
    """The same rows in fewer tables: each run of compact tables of one form becomes one."""
    runs: Any = groupby(tables, lambda table: getattr(table, "form", None))
    return [table for form, run in runs for table in ([joined(list(run))] if form else run)]


@lru_cache(1024)
def _form(types: tuple[tuple[str, Any], ...], units: tuple[str, ...]) -> Form:
    return np.dtype(list(types)), units


def _cell(value: object) -> object:
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r")):
        return "'" + value
    return "" if value != value else value
