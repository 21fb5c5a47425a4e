"""Many records of one kind as a few long tables, since a group of its own costs a record milliseconds."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpcsizing.tables import CompactTable, Table, compact, joined

PLACE = "place"
_IN_COLLECTION = "tables."


@dataclass(frozen=True)
class Bulk:
    """Records whose tables have the same columns and units."""

    index: Table  # a row for each record: its `place`, its plain fields, and the length of each of its tables
    values: dict[str, list[Any]]  # a field's distinct values, if `index` holds positions among these
    tables: dict[str, CompactTable] = field(default_factory=dict)  # the records' rows, in the same order


def gathered(placed: Sequence[tuple[int, Any]], plain: Callable[[Any], Any]) -> Iterator[Bulk]:
    """Records, each with its place in its list. They hold no `state`. `plain` is JSON's fallback."""
    alike: dict[Any, list[tuple[int, Any]]] = {}
    for pair in placed:
        alike.setdefault(tuple((name, t.form) for name, t in _tables(pair[1]).items()), []).append(pair)
    for pairs in alike.values():
        places, records = zip(*pairs, strict=True)
        index: dict[str, NDArray[Any]] = {PLACE: np.array(places)}
        values: dict[str, list[Any]] = {}
        first = _tables(records[0])
        for name in (f.name for f in fields(records[0]) if f.name not in (*first, "tables", "state")):
            column = [getattr(record, name) for record in records]
            if set(map(type, column)) in ({int}, {float}, {bool}):
                index[name] = np.array(column)
            else:
                index[name], values[name] = _coded(column, plain)
        tables = {}
        for name in first:
            parts = [compact(_table(record, name)) for record in records]
            index[name], tables[name] = np.array(list(map(len, parts))), joined(parts)
        yield Bulk(Table(index), values, tables)


def scattered(kind: Any, bulk: Bulk) -> Iterator[tuple[int, Any]]:
    """The records again, with their places. They share their equal values and the long tables' memory."""
    columns = {name: column.tolist() for name, column in bulk.index.columns.items()}
    for name, distinct in bulk.values.items():
        columns[name] = [distinct[code] for code in columns[name]]
    for name, table in bulk.tables.items():
        ends = np.cumsum(columns[name]).tolist()
        columns[name] = [table.take(slice(*span)) for span in zip([0, *ends], ends, strict=False)]
    collected = [name for name in bulk.tables if name.startswith(_IN_COLLECTION)]
    for row in zip(*columns.values(), strict=True):
        values = dict(zip(columns, row, strict=True))
        tables = {name.removeprefix(_IN_COLLECTION): values.pop(name) for name in collected}
        yield values.pop(PLACE), kind(**values, tables=tables)


def _table(record: Any, name: str) -> Table:
    collected = name.startswith(_IN_COLLECTION)
    table: Table = record.tables[name.removeprefix(_IN_COLLECTION)] if collected else getattr(record, name)
    return table


def _tables(record: Any) -> dict[str, CompactTable]:
    own = {name: compact(value) for name, value in vars(record).items() if isinstance(value, Table)}
    return own | {_IN_COLLECTION + name: compact(table) for name, table in record.tables.items()}


def _coded(column: list[Any], plain: Callable[[Any], Any]) -> tuple[NDArray[Any], list[Any]]:
    """Each value's position among the distinct ones, and those."""
    encode = json.JSONEncoder(default=plain).encode
    by_text: dict[str, int] = {}
    by_identity: dict[int, int] = {}
    distinct: list[Any] = []
    for value in column:
        if id(value) not in by_identity:
            by_identity[id(value)] = code = by_text.setdefault(encode(value), len(distinct))
            distinct += [value] * (code == len(distinct))
    return np.array([by_identity[id(value)] for value in column]), distinct
