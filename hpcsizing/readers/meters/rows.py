"""The rows that a job means, where a file has several for each timestamp."""

import json
import re
from dataclasses import replace

import numpy as np

from hpcsizing.arrays import Bools, Ints
from hpcsizing.errors import InputError, suggest
from hpcsizing.readers.evidence.units import listed_units
from hpcsizing.readers.meters.labels import channel, is_register
from hpcsizing.readers.tables.cells import TEXT, is_number, spread
from hpcsizing.readers.tables.table import FileTable
from hpcsizing.readers.time.timestamp_columns import find_timestamps
from hpcsizing.text import fold

BEHIND_THE_METER = (
    "the meter also exports, so the site has its own generation, and the import is less than the demand. "
    "Use it as the load only if that generation is not part of the job."
)
_MOST_LABELS = 1000


def picked(table: FileTable) -> FileTable:
    """The rows that the job's `rows` picks. Of a load, the import rows, with its tariff registers added."""
    chosen = {table.require(column): labels for column, labels in table.hints.rows or ()}
    for name, wanted in chosen.items():
        table = table.take(np.logical_or.reduce([_rows(table, name, label) for label in wanted]))
    is_load = "load" in (table.hints.path or "").split(".")
    for name in table.names:
        if len(chosen.get(name, ())) > 1:
            table = _added(table, name)
        elif is_load and name not in chosen and len(labels := _labels(table, name)) > 1:
            table = _of_a_load(table, name, labels)
    return table


def advice_on_repeats(table: FileTable, rows: Ints, others: Ints, skipped: tuple[str, ...]) -> str:
    """How to pick one of each pair of rows that share a timestamp."""
    for name in sorted(table.names, key=table.is_numeric):
        cells = table.cells(name)
        if name not in skipped and (cells[rows] != cells[others]).mean() > 0.9:
            labels = list(dict.fromkeys(cells.tolist()))
            if len(labels) <= min(_MOST_LABELS, len(cells) // 24):
                column = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name)
                return (
                    f"The rows differ in {name}: {', '.join(labels[:20])}. Pick one, or a list to be added up, "
                    f"as in {table.hints.key('rows')} = {{ {column} = {json.dumps(labels[0])} }}."
                )
    return "Keep the rows of one meter or site only."


def _rows(table: FileTable, name: str, label: str) -> Bools:
    cells = table.cells(name)
    if (rows := cells == label).any():
        return np.asarray(rows)
    known = list(dict.fromkeys(cells.tolist()))
    if alike := [cell for cell in known[:_MOST_LABELS] if fold(cell).lstrip("0") == fold(label).lstrip("0")]:
        return np.asarray(cells == alike[0])
    hint = suggest(label, known[:_MOST_LABELS], "Open the file to see them all.")
    raise InputError(
        f"{table.name}: no row has {name} = '{label}', as {table.hints.key('rows')} asks. {hint}"
    )


def _labels(table: FileTable, name: str) -> list[str]:
    """The values of a column of types."""
    cells = table.cells(name)
    sample = {*cells[:30].tolist(), *spread(cells, 60)} - {""}
    if (
        len(sample) > 20
        or any(map(is_number, sample))
        or not any(channel(s) or is_register(s) for s in sample)
    ):
        return []
    return [label for label in dict.fromkeys(cells.tolist()) if label][:_MOST_LABELS]


def _of_a_load(table: FileTable, name: str, labels: list[str]) -> FileTable:
    imports = [label for label in labels if channel(label) == "import" or is_register(label)]
    if not imports or not all(channel(label) or label in imports for label in labels):
        return table
    cells, (timestamps, dating) = table.cells(name), find_timestamps(table)
    if timestamps is None:
        return table
    if len(imports) < len(labels):
        kept = np.logical_or.reduce([cells == label for label in imports])
        exports = np.logical_or.reduce([(cells == label) & (channel(label) == "export") for label in labels])
        measured = _measured(table, dating)
        if any((table.take(exports).numbers(each, blank=0) != 0).any() for each in measured if exports.any()):
            table.remarks.warnings.append(BEHIND_THE_METER)
        table.remarks.notes.append(
            f"took the rows whose {name} is {' or '.join(imports)} (see {table.hints.key('rows')})."
        )
        alone = exports & ~np.isin(timestamps.seconds, timestamps.seconds[kept])
        if alone.mean() > 0.02:  # a net meter writes one row or the other, and imports nothing as it exports
            zeroed = (
                np.where(alone, "0", table.cells(n)) if n in measured else table.cells(n) for n in table.names
            )
            table, kept = replace(table, columns=tuple(zeroed)), kept | alone
        table = table.take(kept)
    return _added(table, name) if len(imports) > 1 and all(map(is_register, imports)) else table


def _measured(table: FileTable, dating: list[str]) -> list[str]:
    """The columns of numbers that are neither timestamps nor a meter's number."""
    numeric = [name for name in table.names if name not in dating and table.is_numeric(name)]
    return [name for name in numeric if (table.cells(name) != table.cells(name)[0]).any()] or numeric


def _added(table: FileTable, name: str) -> FileTable:
    """One row for the rows that share a timestamp and differ in the column `name`."""
    timestamps, dating = find_timestamps(table)
    if timestamps is None:
        raise InputError(f"{table.name}: has no timestamps to add rows by. Pick one {name} only.")
    labels, label = np.unique(table.cells(name).astype(object), return_inverse=True)
    order = np.lexsort((timestamps.seconds, label))
    again = np.zeros(len(table), np.int64)  # a label's second row is in the hour that the clock repeats
    again[order[1:]] = (np.diff(timestamps.seconds[order]) == 0) & (np.diff(label[order]) == 0)
    _, first, group, counts = np.unique(2 * timestamps.seconds + again, True, True, True)
    if counts.max() == 1:
        return table
    columns = {each: table.cells(each)[first] for each in table.names}
    for each in set(_measured(table, dating)) - {name}:
        values = table.numbers(each, blank=np.nan)
        if len(listed_units(table, each, "power", ~np.isnan(values))) > 1:
            raise InputError(f"{table.name}: the rows to be added differ in unit. Pick one {name} only.")
        sums, filled = np.bincount(group, np.nan_to_num(values)), np.bincount(group, ~np.isnan(values))
        # Registers take turns, but meters must all be there.
        needed = 1 if np.median(filled) <= 1 else len(labels)
        totals = np.where(filled >= needed, sums, np.nan).astype(TEXT)
        columns[each] = np.strings.replace(totals, ".", table.hints.decimal or ".")
    table.remarks.notes.append(f"added up the rows whose {name} is {' or '.join(labels)}.")
    return replace(table, columns=tuple(columns.values()), lines=table.lines[first])
