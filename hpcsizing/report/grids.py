"""Tables for people: labels for headings, shares in per cent, and money rounded."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from hpcsizing.report.blocks import LISTED_ROWS, Grid, Shown
from hpcsizing.report.labels import is_money, label, quantity, rounded, shown_unit
from hpcsizing.report.vocabulary import NO_VALUE
from hpcsizing.store.records import Case
from hpcsizing.tables import Table


def cell(case: Case, name: str, value: Any) -> Any:
    """A value of a metric or a key. Millions keep a fourth figure, which tells close designs apart."""
    if isinstance(value, float) and math.isnan(value) and name in NO_VALUE and case.model != "python":
        return Shown(value, NO_VALUE[name])
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        return value
    if name.rpartition(".")[2] in ("year", "seed", "bus", "from", "to") and case.model != "python":
        return Shown(value, f"{value:.10g}")
    return amount(value) if is_money(case, name) else Shown(value, quantity(case, name, value)[0])


def stated(case: Case, name: str, *values: Any) -> list[Any]:
    """The cells of a row about one metric or key: its label, these values and their unit."""
    return [label(case, name), *(cell(case, name, value) for value in values), shown_unit(case, name)[1]]


def amount(value: float) -> Shown:
    """A sum of money or of energy."""
    return Shown(value, rounded(round(value, 6), 4 if abs(value) >= 1e6 else 3))


def listing(
    case: Case, caption: str, names: Sequence[str], rows: Iterable[Mapping[str, Any]], **options: Any
) -> Grid:
    """A column for each name. One that starts with a capital is a heading already, and its cells stay as they are."""

    def own(name: str) -> bool:
        return name[:1].isupper() and name not in case.metrics

    cells = [[row.get(n) if own(n) else cell(case, n, row.get(n)) for n in names] for row in rows]
    heads = [name if own(name) else label(case, name) for name in names]
    return Grid(caption, heads, cells, ["" if own(n) else shown_unit(case, n)[1] for n in names], **options)


def stored(case: Case, caption: str, table: Table, **options: Any) -> Grid:
    """A table of the result file, whose columns have units of their own."""
    if len(table) > LISTED_ROWS:
        caption += f" The first {LISTED_ROWS:,} of {len(table):,} rows are listed."
    rows = table.take(slice(LISTED_ROWS)).records()
    return listing(with_units(case, table.units), caption, list(table.columns), rows, **options)


def with_units(case: Case, units: Mapping[str, str]) -> Case:
    """The case, knowing these quantities as it does its metrics."""
    known = {name: {"unit": unit} for name, unit in units.items() if unit and name not in case.variable_names}
    return replace(case, metrics=case.metrics | known)
