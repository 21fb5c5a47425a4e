"""A sensitivity as text, with a tornado chart."""

import math
from dataclasses import replace
from typing import Any

from hpcsizing.cli.output import Number, say, say_note, say_rows
from hpcsizing.report import labels, sensitivity
from hpcsizing.report.plain import metric_units, tidy
from hpcsizing.report.prose import listed
from hpcsizing.report.wording import spelt, title
from hpcsizing.store.records import Case, Result, Sensitivity

_HALF_WIDTH = 14
_MARKS = {"at_low": "-", "at_high": "+"}


def say_sensitivity(result: Result, found: Sensitivity) -> None:
    """Print the design, a ranked table for each featured metric, and what the tables leave out."""
    units = metric_units(found.table).items()
    case = result.cases[found.case]
    case = replace(case, metrics={name: {"unit": unit} for name, unit in units} | case.metrics)
    if heading := title(case):
        say(f"\n== {heading}")
    say("\nEach input is moved down and up in turn, with the design fixed.")
    if found.design:
        say_note(f"Design: {spelt(tidy(found.design))}.")
    if found.overrides:
        say_note(f"For this study alone: {spelt(found.overrides)}.")
    if case.model == "dispatch":
        say_note(
            "Each figure is over the same Monte Carlo samples."
            if found.overrides.get("uncertainty.samples", case.for_risk)
            else "The figures are for the typical year, with nothing failing."
        )
    idle = sensitivity.without_effect(found)
    for metric in found.metrics if len(found.table) else ():
        _say_tornado(case, metric, list(sensitivity.tornado(found, metric).records()), idle)
    notes = [*sensitivity.violations(case, found), *found.notes]
    notes += [f"No effect on any metric: {listed(map(labels.lowered, idle))}."] * bool(idle)
    if sensitivity.metrics(found):
        notes.append(
            "In a chart, - marks the input's low setting, + its high one, and | the job's own value."
        )
    say()
    for note in notes:
        say_note(note)


def _say_tornado(case: Case, metric: str, rows: list[dict[str, Any]], idle: list[str]) -> None:
    base, moving = rows[0]["base"], [row for row in rows if row["swing"] != 0]
    value = "no value" if math.isnan(base) else labels.with_unit(case, metric, base)
    say(f"\n{labels.with_key(case, metric)}: {value}")
    if not moving:
        say_note("No input changes it.")
        return
    gaps = [abs(row[side] - base) for row in moving for side in _MARKS]
    widest = max(filter(math.isfinite, gaps), default=0.0)

    unit = labels.shown_unit(case, metric)[1]
    heads = [["Input", "Low", "High", "At low", "At high", "Swing", ""]]
    heads += [["", "", "", *[unit] * 3, ""]] * bool(unit)
    lines = []
    for row in moving:
        ends = [row[side] for side in (*_MARKS, "swing")]
        cells = [row["low_label"], row["high_label"]]
        cells += ["none" if math.isnan(v) else labels.quantity(case, metric, v)[0] for v in ends]
        lines.append([labels.clipped(row["label"]), *map(Number, cells), _bar(row, widest)])
    say_rows([*heads, *lines], len(heads))
    if still := [row["label"] for row in rows if row["swing"] == 0 and row["label"] not in idle]:
        say_note(f"It does not change with {listed(map(labels.lowered, still))}.")


def _bar(row: dict[str, Any], widest: float) -> str:
    """The longer bar is drawn first, so that both show where they lie on one side."""
    cells = [*" " * _HALF_WIDTH, "|", *" " * _HALF_WIDTH]
    gaps = {mark: row[side] - row["base"] for side, mark in _MARKS.items()}
    for mark, gap in sorted(gaps.items(), key=lambda pair: -abs(pair[1])):
        if gap and math.isfinite(gap):
            for step in range(1, round(_HALF_WIDTH * abs(gap) / widest) + 1):
                cells[_HALF_WIDTH + (step if gap > 0 else -step)] = mark
    return "".join(cells)
