"""A case's figures in the terminal: under their labels, rounded, and with shares in per cent."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from hpcsizing.cli.output import Number, heading_rows, say_rows
from hpcsizing.report import labels
from hpcsizing.report.plain import without
from hpcsizing.store.records import Case
from hpcsizing.tables import Table

_HEAD_WIDTH = 10
_FOR_REPORTS = ("kind", "label", "role")  # columns that say again what the component's name does


def cell(case: Case, name: str, value: Any) -> str:
    """A value without its unit."""
    text, unit = labels.quantity(case, name, value)
    if unit == "years" and name in case.metrics and isinstance(value, float):
        text = labels.quantity(case, name, round(value, 1))[0]
    return text if isinstance(value, str) else Number(text)


def say_designs(
    case: Case,
    names: Sequence[str],
    rows: Sequence[Mapping[str, Any]],
    before: Sequence[str] = (),
    after: Sequence[str] = (),
) -> None:
    """Print a row for each design: the named variables and metrics, between columns that are given as they are."""
    # With a no-break space, so that these two words stay on one line.
    words = [labels.label(case, name).replace("with failures", "with\u00a0failures") for name in names]
    wrapped = [
        textwrap.wrap(text, max(_HEAD_WIDTH, len(text) // 2), break_long_words=False, break_on_hyphens=False)
        for text in words
    ]
    top = heading_rows([*([head] for head in before), *wrapped, *([head] for head in after)])
    units = [labels.shown_unit(case, name)[1] for name in names]
    top += [[""] * len(before) + units + [""] * len(after)] * any(units)
    body = [
        [row[head] for head in before]
        + [cell(case, name, row[name]) for name in names]
        + [row[head] for head in after]
        for row in rows
    ]
    say_rows([*top, *body], len(top))


def say_model_table(case: Case, table: Table) -> None:
    """Print one of the model's tables about a design, with its money rounded."""
    table = without(table, *_FOR_REPORTS)
    currency, units = labels.currency_of(case), [table.units.get(name, "") for name in table.columns]

    def shown(name: str, unit: str, value: Any) -> Any:
        if name == "component":
            return labels.part_title(value)
        if name == "existing":
            return bool(value)
        in_money = currency and unit.partition("/")[0] == currency
        return Number(labels.rounded(round(value, 2 if "/" not in unit else 8))) if in_money else value

    heads = [
        [labels.part_title(name) if "_" not in name else labels.label(case, name) for name in table.columns]
    ]
    heads += [units] * any(units)
    rows = [list(map(shown, row, units, row.values())) for row in table.records()]
    say_rows([*heads, *rows], len(heads))


def say_figures(case: Case, entry: Mapping[str, Any], names: Sequence[str], keyed: Sequence[str]) -> None:
    """Print a line for each figure of one design, with its mean with failures if the design was checked.

    Those that are `keyed` end with their key, for the reader to type.
    """
    values, failing = entry["design"] | entry["metrics"], entry.get("with_failures", {}).get("metrics")
    rows = []
    for name in names:
        label, figures = labels.label(case, name), [values[name]]
        figures += [failing.get(name, values[name])] if failing else []
        key = name if name in keyed and name != label else ""
        rows.append([label, *(cell(case, name, v) for v in figures), labels.shown_unit(case, name)[1], key])
    say_rows([["", "no failures", "with failures", "", ""]] * bool(failing) + rows, bool(failing))
