"""The sets of designs to explore: each Pareto front, and every scenario's recommended design."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hpcsizing.report import labels
from hpcsizing.report.explorer.command import Commands
from hpcsizing.report.plain import even_rows, placed, stacked
from hpcsizing.report.summary import CaseView, joint
from hpcsizing.report.wording import readable, title
from hpcsizing.store.records import Case, Result
from hpcsizing.tables import Table

MOST_DESIGNS = 2000
_MOST_CELLS = 150_000
_MOST_AXES = 12
_DIGITS = 7
_ALSO = ("capital", "lcoe", "renewable_fraction")
_RETURNS = ("npv", "irr", "payback_years", "discounted_payback_years", "min_dscr")
_FEASIBLE = "feasible"


def with_own_set(found: Sequence[CaseView]) -> list[CaseView]:
    """The cases that have a Pareto front, and the one design of a job without scenarios."""
    alone = sum(not view.case.stage for view in found) == 1
    return [v for v in found if v.pooled and (len(v.pooled.front) > 1 or (alone and not v.case.stage))]


def across_scenarios(found: Sequence[CaseView]) -> list[CaseView]:
    """The cases whose recommended designs make a set; none for a job without scenarios."""
    own = [view for view in found if not view.case.stage]
    return [view for view in own if view.pooled] if len(own) > 1 else []


def design_sets(result: Result, found: Sequence[CaseView]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each set's title and data, made as it is asked for."""
    commands = Commands(result)
    if scenarios := across_scenarios(found):
        yield "Each scenario's recommended design", _scenarios(scenarios, commands)
    for view in with_own_set(found):
        yield title(view.case) or "The Pareto front", _front(view, commands)


def _front(view: CaseView, commands: Commands) -> dict[str, Any]:
    assert view.pooled
    case, front, best = view.case, view.pooled.front, view.pooled.best
    ends = [int(end(front[name])) for name in case.goal.objectives for end in (np.argmin, np.argmax)]
    rows = even_rows(len(front), _most_rows(case), best, *ends)
    table = front.take(rows)
    notes = [] if view.pooled.feasible else ["No design meets the constraints. This is the nearest."]
    return {
        "columns": _columns(case, table),
        "commands": [commands.of(case, design) for design in table.records()],
        "recommended": int(np.searchsorted(rows, best)) if view.pooled.feasible else None,
        "advice": commands.why_none(case) or commands.advice,
        "note": " ".join([*notes, *_notes([view], len(table), len(front))]),
    }


def _scenarios(found: Sequence[CaseView], commands: Commands) -> dict[str, Any]:
    shown = [found[row] for row in even_rows(len(found), _most_rows(found[0].case))]
    tables, lines = [], []
    for view in shown:
        assert view.pooled
        design = view.pooled.front.take([view.pooled.best])
        place = {f"scenarios.{path}": value for path, value in view.case.scenario.items()}
        tables.append(placed(place | {_FEASIBLE: readable(view.pooled.feasible)}, design))
        lines.append(commands.of(view.case, next(design.records())))
    return {
        "columns": _columns(joint([view.case for view in shown]), stacked(tables)),
        "commands": lines,
        "recommended": None,
        "advice": commands.why_none(shown[0].case) or commands.advice,
        "note": " ".join(_notes(shown, len(shown), len(found))),
    }


def _most_rows(case: Case) -> int:
    return max(2, min(MOST_DESIGNS, _MOST_CELLS // (len(case.variables) + len(case.metrics))))


def _notes(found: Sequence[CaseView], shown: int, count: int) -> Iterator[str]:
    if shown < count:
        yield f"This is an even sample of {shown:,} of the {count:,} designs; report --excel gives them all."
    if any(view.failing for view in found):
        yield "These figures assume that no equipment fails."


def _columns(case: Case, table: Table) -> list[dict[str, Any]]:
    """Each column, with `axis` as its place among the first axes. A `main` one is listed even if it is zero."""
    goal, scenario = case.goal, [name for name in table.columns if name.startswith("scenarios.")]
    also = _ALSO if case.model != "python" else ()
    wanted = dict.fromkeys(
        [*goal.objectives, *scenario, *case.variable_names, *goal.limits, *also, _FEASIBLE]
    )
    columns = {name: _column(case, name, values) for name, values in table.columns.items()}
    # One paper's measure, easily taken for another.
    if case.model != "python" and "mean_yearly_cost" not in wanted:
        columns.pop("mean_yearly_cost", None)
    varied = [name for name in wanted if name in columns and len(set(columns[name]["values"])) > 1]
    axes = {name: place for place, name in enumerate(varied[:_MOST_AXES])}
    return [
        column | {"axis": axes.get(name), "main": name in (*wanted, *_RETURNS[:3])}
        for name, column in columns.items()
    ]


def _column(case: Case, name: str, values: np.ndarray) -> dict[str, Any]:
    key = name.removeprefix("scenarios.")
    if name in case.metrics:
        financial = labels.is_money(case, name) or (case.model != "python" and name.split(".")[0] in _RETURNS)
        group = "Costs and returns" if financial else "Performance"
    else:
        group = "Design" if name in case.variable_names else "Scenario"
    factor, unit = labels.shown_unit(case, key)
    cells: list[Any] = values.tolist()
    if words := values.dtype.kind not in "iuf":
        cells = [None if cell != cell else readable(cell) for cell in cells]
    else:
        cells = [float(f"{factor * cell:.{_DIGITS}g}") if math.isfinite(cell) else None for cell in cells]
    return {
        "key": name,
        "label": "Meets the constraints"
        if (name, group) == (_FEASIBLE, "Scenario")
        else labels.label(case, key),
        "unit": "" if words else unit,
        "group": group,
        "words": words,
        "values": cells,
    }
