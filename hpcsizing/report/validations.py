"""The parts of a stored validation, whose tables have rows for each of its designs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hpcsizing.report.plain import without
from hpcsizing.store.records import Result, Validation
from hpcsizing.tables import Table


def latest(result: Result) -> dict[int, Validation]:
    """Each case's latest that is finished, by the case's number."""
    return {check.case: check for check in result.validations if check.complete}


def row_of(check: Validation, design: Mapping[str, object]) -> int | None:
    """Where a design is among those that were checked, if it is there."""
    return next((n for n, row in enumerate(check.designs.records()) if design.items() <= row.items()), None)


def of_design(table: Table, row: int) -> Table:
    """One design's rows, without the column that numbers the designs."""
    return without(table.take(table["design"] == row), "design")


def by_name(table: Table, names: str, values: str) -> dict[str, np.ndarray]:
    """From a row for each design and name, to a column for each name."""
    known = dict.fromkeys(table[names].tolist()) if len(table) else ()
    return {name: table[values][table[names] == name] for name in known}


def first_design(check: Validation) -> dict[str, Any]:
    """Its variables."""
    return next(of_design(check.designs, 0).records(), {})
