"""Beside the recommendation: the best design for each objective and of each system type, and the baseline."""

import math
from typing import Any

from hpcsizing.report import failures, tradeoffs
from hpcsizing.report.blocks import Block, Grid, Text
from hpcsizing.report.grids import amount, listing
from hpcsizing.report.labels import lowered
from hpcsizing.report.plant import has_a_baseline
from hpcsizing.report.prose import in_a_sentence, listed
from hpcsizing.report.summary import CaseView

_ROWS_ON_PAGE_ONE = 11
_COLUMNS_ON_PAGE_ONE = 10
_OBJECTIVES_NAMED = 4


def at_a_glance(view: CaseView) -> list[Block]:
    """One short table for page one; nothing where there is nothing to compare."""
    case, best = view.case, view.best
    assert best is not None
    types = view.system_types["types"] if view.system_types else []
    feasible = [entry for entry in types if entry["feasible"]]
    ends = {entry["objective"]: entry for entry in (view.trade_offs or {}).get("best_for", [])}
    ends |= {view.system_types["ranked_by"]: feasible[0]} if view.system_types and feasible else {}
    first = "Recommended" if best["feasible"] and case.variables else "This design"
    named = [(first, best), *((tradeoffs.end_title(case, name), entry) for name, entry in ends.items())]
    named += [(entry["name"], entry) for entry in feasible]
    designs: dict[str, dict[str, Any]] = {}
    for title, entry in named:
        designs.setdefault(repr(entry["design"]), {"Design": title} | failures.as_row(entry))
    rows = list(designs.values())
    if case.model == "dispatch" and has_a_baseline(best["metrics"]):
        before = {
            name.removeprefix("baseline_"): v for name, v in best["metrics"].items() if "baseline_" in name
        }
        same = [row for row in rows[1:] if math.isclose(row["npc"], before["npc"], rel_tol=1e-4)]
        for row in same[:1]:
            rows.remove(row)
            before = row | {"Design": f"Baseline: {lowered(row['Design'])}", "payback_years": None}
        rows.append({"Design": "Baseline"} | before)
    rows = rows[: _ROWS_ON_PAGE_ONE - 1] + rows[_ROWS_ON_PAGE_ONE - 1 :][-1:]
    if len(rows) < 2:
        return []
    metrics = [name for name in _telling(view) if name != failures.UNMET][: _COLUMNS_ON_PAGE_ONE - 1]
    sizes = case.variable_names if len(case.variables) + len(metrics) < _COLUMNS_ON_PAGE_ONE else []
    caption = "The alternatives."
    if view.trade_offs and len(case.goal.objectives) <= _OBJECTIVES_NAMED:
        objectives = listed([in_a_sentence(case, name) for name in case.goal.objectives])
        caption += f" The recommended design is the compromise between {objectives}."
    caption += " The figures above and here are from the search's own samples." * case.for_risk
    if len(feasible) > 1:
        caption += " A row named after a system type is its best design found."
    caption += " The section on the alternatives has more." * (len(designs) > len(rows))
    if failed := [lowered(entry["name"]) for entry in types if not entry["feasible"]]:
        caption += f" No feasible design was found for {listed(failed) if len(failed) < 4 else f'{len(failed)} types'}."
    return [listing(case, caption, ["Design", *sizes, *metrics], rows, marked=0)]


def system_types(view: CaseView) -> list[Block]:
    """Every type, and how far each was searched."""
    if not (found := view.system_types):
        return []
    case, types = view.case, found["types"]
    rows = [
        {"System type": entry["name"], "Search": entry["searched"]} | failures.as_row(entry)
        for entry in types
    ]
    metrics = [name for name in dict.fromkeys([*_telling(view), *case.goal.limits]) if name in case.metrics]
    caption = f"The best design of each system type, by {in_a_sentence(case, found['ranked_by'])}."
    marked = next((n for n, entry in enumerate(types) if entry["recommended"]), None)
    names = ["System type", *case.variable_names, *metrics, "Search"]
    return [listing(case, caption, names, rows, marked=marked), Text(" ".join(found["notes"]), "note")]


def trade_offs(view: CaseView) -> list[Block]:
    """The price of moving along the Pareto front; nothing where there is one design."""
    if not (found := view.trade_offs):
        return []
    heads, moves = [*tradeoffs.MOVE_HEADS, "Unit"], tradeoffs.move_rows(view.case, found, amount)
    return [
        Grid("The price of moving along the Pareto front.", heads, moves),
        Text(" ".join(tradeoffs.explanation(found)), "note"),
    ]


def _telling(view: CaseView) -> list[str]:
    """The metrics by which a reader chooses between designs."""
    case = view.case
    usual = [n for n in ("capital", "npc", "payback_years") if n in case.metrics and case.model != "python"]
    usual = usual if view.best and has_a_baseline(view.best["metrics"]) else usual[:2]
    usual = [name for name in usual if f"{name}.mean" not in case.goal.objectives]
    return list(dict.fromkeys([*usual, *case.goal.objectives, *[failures.UNMET] * bool(view.failing)]))
