"""Text or a sheet's cells to a table, however it was saved."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from hpcsizing import ceilings
from hpcsizing.arrays import HOURS, Ints
from hpcsizing.errors import InputError
from hpcsizing.readers.hints import Hints, Remarks
from hpcsizing.readers.tables import cells as cell
from hpcsizing.readers.tables import layout
from hpcsizing.readers.tables.cells import TEXT, Texts
from hpcsizing.readers.tables.files import Rows, contents
from hpcsizing.readers.tables.table import FileTable

_Numbered = Iterator[tuple[int, list[str]]]
_BLOCK_CELLS, _BLOCK_CHARACTERS, _LONGEST_FOOTER = 16_384, 1 << 18, 60


def read_table(path: Path | str) -> FileTable:
    """The table in a text file, an archive or a workbook."""
    hints, remarks = Hints(), Remarks()
    return parse_table(contents(Path(path), hints, remarks), str(path), hints, remarks)


def parse_table(content: str | Rows, name: str, hints: Hints, remarks: Remarks) -> FileTable:
    """The table in a file's text, or in a sheet's cells."""
    comments: list[str] = []
    separator = ","
    if isinstance(content, str):
        if re.match(r"\s*<(!doctype|html|\?xml)", content[:200], re.IGNORECASE):
            raise InputError(f"{name}: is a web page or XML, not a table. Download the data again, as CSV.")
        if content.count("\n") > ceilings.ROWS:
            raise InputError(f"{name}: has over the limit of {ceilings.ROWS:,} rows. Remove some.")
        first = islice(filter(str.strip, _lines(content, [])), layout.SAMPLE_ROWS)
        separator = layout.find_separator(list(first))
    rows = _rows(content, separator, name, comments)
    top = list(islice(rows, layout.SAMPLE_ROWS))
    if not top:
        raise InputError(f"{name}: is empty. Save the data again.")
    if max(len(row) for _, row in top) > ceilings.COLUMNS:
        raise InputError(
            f"{name}: has over the limit of {ceilings.COLUMNS:,} columns. Put a series in a column."
        )
    remarked = [[text.strip() for text in line.lstrip("# ").split(separator)] for line in comments]
    found = layout.find_layout([[text.strip() for text in row] for _, row in top], remarked)
    if separator == layout.SPACES:
        found = found.with_date_and_time_joined(top[-1][1])
    if isinstance(content, str) and content.count("\n") * found.width > ceilings.CELLS:
        raise InputError(f"{name}: has over the limit of {ceilings.CELLS:,} cells. Drop some columns.")
    lines, grid = _grid(chain(top[found.start :], rows), found, name)
    if not found.names and _numbers_the_columns(grid):
        found, lines, grid = replace(found, names=grid[0].tolist()), lines[1:], grid[1:]
    names = _names(found)
    units = {own: unit for own, unit in zip(names, found.units, strict=False) if unit}
    titles = [[line] for line in comments] + found.titles
    table = FileTable(name, names, tuple(grid.T), lines, units, titles, separator, hints, remarks)
    return _data_only(table, found)


def ragged_rows(content: str | Rows, separator: str, name: str) -> _Numbered:
    """The trimmed rows of a file whose records differ in length, each with its line."""
    return ((line, [text.strip() for text in row]) for line, row in _rows(content, separator, name, []))


def _lines(text: str, comments: list[str]) -> Iterator[str]:
    """Each line, a block at a time. A comment comes as an empty line, and is kept in `comments`."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS)
        block = text[start : end if end >= 0 else None]
        lines = block.split("\n")
        if any(mark in block for mark in ("#", "```", "***", "===")):
            comments += [line for line in lines if layout.is_comment(line) and line[0] == "#"][:100]
            lines = ["" if layout.is_comment(line) else line for line in lines]
        yield from lines
        start += len(block) + 1


def _rows(content: str | Rows, separator: str, name: str, comments: list[str]) -> _Numbered:
    """The rows that are not empty, each with its line. The comments go to `comments`."""
    if not isinstance(content, str):
        yield from _uncommented(content, comments)
        return
    lines = _lines(content, comments)
    if separator == layout.SPACES:
        yield from ((n, layout.split_on_spaces(line)) for n, line in enumerate(lines, 1) if line.strip())
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    last = 0
    try:
        for row in reader:
            if reader.line_num > last + 1 and max(text.count(separator) for text in row) > max(len(row), 2):
                raise csv.Error
            if "".join(row).strip():
                yield last + 1, row
            last = reader.line_num
    except csv.Error:
        raise InputError(
            f"{name}, line {last + 1}: a quote is not closed, or a cell is huge. Fix it."
        ) from None


def _uncommented(sheet: Rows, comments: list[str]) -> _Numbered:
    for line, row in enumerate(sheet, 1):
        if row and layout.is_comment(row[0]):
            comments += [",".join(row).rstrip(",")] if row[0][0] == "#" else []
        elif "".join(row).strip():
            yield line, row


def _grid(rows: _Numbered, found: layout.Layout, name: str) -> tuple[Ints, Texts]:
    """Each row's line, and all the cells."""
    width = found.width
    named = len(found.names) or width
    lines, blocks = [], []
    while block := list(islice(rows, _BLOCK_CELLS // width + 1)):
        for line, row in block:
            if len(row) > named and "".join(row[named:]).strip() and cell.is_value(row[0].strip()):
                raise InputError(
                    f"{name}, line {line}: has more cells than the table's {named} columns. Name every "
                    "column; and if commas separate the cells, write numbers with a decimal point and no commas."
                )
            if len(row) != width:
                row[:] = (row + [""] * width)[:width]
        lines.append(np.array([line for line, _ in block], np.int64))
        blocks.append(np.strings.strip(np.array([row for _, row in block], TEXT)))
    if not blocks:
        raise InputError(f"{name}: has no rows of data. Save the data again.")
    return np.concatenate(lines), np.concatenate(blocks)


def _numbers_the_columns(grid: Texts) -> bool:
    """Whether the first row is a header such as 1, 2, 3: above an unnamed index, or above a whole year."""
    first = grid[0].tolist()
    corner = not first[0] and len(grid) > 1 and (grid[1:, 0] != "").all()
    labels = first[1:] if corner else first
    if len(grid) < 24 or not labels or not all(re.fullmatch("[0-9]{1,4}", label) for label in labels):
        return False
    counted = (np.diff([int(label) for label in labels]) == 1).all()
    whole_years = any(len(grid) % hours == 1 for hours in (HOURS, HOURS + 24))
    return bool(counted and (corner or (whole_years and (len(labels) > 1 or labels[0] in ("0", "1")))))


def _names(found: layout.Layout) -> tuple[str, ...]:
    seen: Counter[str] = Counter()
    names = []
    for position, given in enumerate((found.names + [""] * found.width)[: found.width], 1):
        name = unicodedata.normalize("NFC", " ".join(given.split())) or f"column {position}"
        seen[name] += 1
        names.append((name, seen[name]))
    return tuple(name if seen[name] == 1 else f"{name} #{nth}" for name, nth in names)


def _data_only(table: FileTable, found: layout.Layout) -> FileTable:
    """The table without its footer, repeats of its header, and columns that have neither name nor data."""
    end = len(table)
    while end > max(len(table) - _LONGEST_FOOTER, 1) and found.is_footer([c[end - 1] for c in table.columns]):
        end -= 1
    if end < len(table):
        table.remarks.notes.append(f"left out the totals or remarks from line {table.lines[end]}.")
        table = table.take(slice(end))
    if found.names:
        pairs = zip(table.columns[:3], found.names, strict=False)
        repeats = np.logical_and.reduce([column == name for column, name in pairs])
        table = table.take(~repeats) if repeats.any() and not repeats.all() else table
    named = (found.names + [""] * found.width)[: found.width]
    kept = [n for n, column in enumerate(table.columns) if named[n] or (column != "").any()]
    return replace(
        table, names=tuple(table.names[n] for n in kept), columns=tuple(table.columns[n] for n in kept)
    )
