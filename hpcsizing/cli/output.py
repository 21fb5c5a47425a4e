"""Printing: results to standard output, and everything else to standard error."""

import json
import re
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hpcsizing import outputs
from hpcsizing.report.plain import strict
from hpcsizing.report.wording import readable
from hpcsizing.tables import Table

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Number(str):
    """A number that is already written out, and so goes to the right of its column."""


def say(text: str = "") -> None:
    """Print a result. A user's text cannot steer the terminal."""
    print(_printable(text))


def remark(text: str) -> None:
    """Print progress or advice."""
    sys.stdout.flush()
    print(_printable(text), file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    """Many terminals' fonts and batch logs lack a subscript."""
    return _CONTROL.sub("?", text).replace("\u00a0", " ").replace("CO₂", "CO2")


def say_note(text: str) -> None:
    """Print a paragraph under a table."""
    for line in textwrap.wrap(text, 110):
        say(f"  {line}")


def warn(warnings: Iterable[str]) -> None:
    for text in warnings:
        remark(f"warning: {text}")


def say_json(value: Any) -> None:
    print(json.dumps(strict(value), indent=2, allow_nan=False, default=str))


def say_rows(rows: Sequence[Sequence[Any]], heads: int = 0) -> None:
    """Print aligned columns: numbers to the right, text to the left. The first `heads` rows are headings."""
    cells = [[readable(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [
        any(isinstance(v, Number) or not isinstance(v, str) for v in column)
        for column in zip(*rows[heads:], strict=True)
    ]
    for row in cells:
        padded = (
            c.rjust(w) if right else c.ljust(w) for c, w, right in zip(row, widths, numeric, strict=False)
        )
        say(("  " + "  ".join(padded)).rstrip())


def heading_rows(heads: Sequence[list[str]]) -> list[list[str]]:
    """From the lines of each column's heading, to rows in which all the headings end together."""
    depth = max(map(len, heads))
    return [list(row) for row in zip(*([""] * (depth - len(head)) + head for head in heads), strict=True)]


def say_table(table: Table) -> None:
    """Print a table under its names and units."""
    units = [table.units.get(name, "") for name in table.columns]
    heads = [list(table.columns), units] if any(units) else [list(table.columns)]
    say_rows([*heads, *(list(row.values()) for row in table.records())], len(heads))


@contextmanager
def writing(path: Path, keep: outputs.Keep = ()) -> Iterator[None]:
    """Guard the writing of a file, and then say that it was written."""
    with outputs.writing(path, keep):
        yield
    remark(f"Wrote {path}")


def write_csv(table: Table, path: Path, keep: outputs.Keep = ()) -> None:
    """Write a table to a file, or to standard output if the path is `-`."""
    if str(path) == "-":
        table.write_csv(sys.stdout)
        return
    with writing(path, keep), path.open("w", encoding="utf-8", newline="") as stream:
        table.write_csv(stream)
