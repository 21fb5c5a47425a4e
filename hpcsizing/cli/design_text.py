"""One design in the terminal, and what stands beside it: the trade-offs, and the best of each system type."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from hpcsizing.cli.labelled import say_designs, say_figures
from hpcsizing.cli.output import Number, say, say_note, say_rows
from hpcsizing.economics.returns import why_none
from hpcsizing.job.system_types import SIZES
from hpcsizing.job.variables import is_number
from hpcsizing.report import failures, labels, tradeoffs
from hpcsizing.report.plant import has_a_baseline
from hpcsizing.report.summary import CaseView
from hpcsizing.report.wording import title
from hpcsizing.store.records import Case
from hpcsizing.tables import Table

_RETURNS = ("baseline_npc", "savings", "first_year_savings", "npv", "payback_years", "irr", "min_dscr")
_HEADLINE = (
    *("npc", "capital", "annual_cost", "lcoe"),
    *_RETURNS,
    *("lpsp", "unmet_hours", "load_kwh", "renewable_fraction", "excess_kwh"),
    *("grid_kwh", "grid_cost", "co2_kg"),
)
_OF_GENERATORS = ("fuel_l", "fuel_m3", "fuel_cost", "diesel_hours")
_PAPERS_ONLY = "mean_yearly_cost"
_FIRST_METRICS = 12


def goal_metrics(case: Case) -> list[str]:
    """The objectives and the constrained metrics; with no objective, the first few."""
    goal = case.goal
    named = [*goal.objectives, *goal.limits]
    return list(dict.fromkeys(named if goal.objectives else [*named, *shown_metrics(case)[:4]]))


def shown_metrics(case: Case) -> list[str]:
    """All but Wang and Singh's yearly cost, which is easily taken for the annualised one, unless the goal names it."""
    named = {*case.goal.objectives, *case.goal.limits, *case.goal.metrics}
    return [
        name
        for name in case.metrics
        if name.partition(".")[0] != _PAPERS_ONLY or name in named or case.model == "python"
    ]


def headline_metrics(case: Case) -> list[str]:
    """The goal's metrics, then those that a client asks for first."""
    usual: Sequence[str] = shown_metrics(case)[:_FIRST_METRICS]
    if case.model == "dispatch":
        generators = _OF_GENERATORS if "diesel_life_years" in case.metrics else ()
        usual = [name for name in (*_HEADLINE, *generators) if name in case.metrics]
    return list(dict.fromkeys([*goal_metrics(case), *usual]))


def say_design(
    case: Case, entry: Mapping[str, Any], keys: Mapping[str, Any], tables: Mapping[str, Table], every: bool
) -> None:
    """Print the sizes, with those that the job's `keys` fix, then the headline metrics or `every` one."""
    sizes = _sizes(case, entry["design"], keys)
    if sizes:
        say_figures(case, {"design": sizes, "metrics": {}}, list(sizes), list(sizes))
        say()
    names = [name for name in headline_metrics(case) if name in entry["metrics"]]
    if case.model == "dispatch" and "savings" in names and not has_a_baseline(entry["metrics"]):
        names = [name for name in names if name not in _RETURNS or name in goal_metrics(case)]
        names += ["break_even_tariff"] * ("break_even_tariff" not in names)
    if entry["metrics"].get("baseline_lpsp", 0) > 0 and "baseline_lpsp" not in names:
        names.append("baseline_lpsp")  # the savings then compare unequal service
    names += [name for name in shown_metrics(case) if every and name not in names]
    say_figures(case, entry, names, names if every else ())
    notes = _missing_returns(case, {name: entry["metrics"][name] for name in names}, tables)
    bought = case.model == "dispatch" and entry["metrics"].get("grid_kwh", 0) > 0
    if bought and "grid.co2_kg_per_kwh" not in {**keys, **entry["design"]}:
        notes.append("The CO2 of grid purchases is not counted, since grid.co2_kg_per_kwh is not set.")
    say_note(" ".join(notes))


def _sizes(case: Case, design: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
    """Component by component, and then the other variables."""
    values, sizes = {**keys, **design}, {}
    for path, optional in case.equipment.items():
        present = all(values[name] > 0 for name in optional)
        for name in (f"{path}.{size}" for size in SIZES):
            if name in design or (present and is_number(values.get(name))):
                sizes[name] = values[name]
    return sizes | dict(design)


def _missing_returns(case: Case, metrics: Mapping[str, float], tables: Mapping[str, Table]) -> list[str]:
    """Why the payback or the internal rate of return has no value."""
    missing = [name for name, value in metrics.items() if case.model == "dispatch" and math.isnan(value)]
    sentences = ["The design does not pay back within the project's life."] * ("payback_years" in missing)
    if "irr" in missing:
        why = why_none(tables["returns"]["equity"]) if "returns" in tables else "`evaluate` says why"
        sentences.append(f"There is no internal rate of return: {why}.")
    return sentences


def say_system_types(view: CaseView) -> None:
    """Print the best design of each, if they were searched."""
    if not (found := view.system_types):
        return
    case = view.case
    say(f"\nThe best design of each system type, by {labels.lowered(labels.label(case, found['ranked_by']))}")
    sizes = [name for name in case.variable_names if name.rpartition(".")[2] in (*SIZES, "type")]
    broken = [name for entry in found["types"] for name in entry["violated"]]
    rows = [
        failures.as_row(entry)
        | {"": "*" * entry["recommended"], "System type": entry["name"], "Search": entry["searched"]}
        for entry in found["types"]
    ]
    names = list(dict.fromkeys([*sizes, *case.goal.objectives, *broken]))
    say_designs(case, names, rows, [""] * any(row[""] for row in rows) + ["System type"], ["Search"])
    more = ["To search each type longer, raise search.system_type_evaluations."]
    say_note(" ".join(found["notes"] + more * any("tried" in row["Search"] for row in rows)))


def say_trade_offs(views: Sequence[CaseView]) -> None:
    """Print them for the cases that have a Pareto front. With several cases, each row names its own."""
    tables: dict[tuple[str, ...], tuple[Case, list[dict[str, Any]]]] = {}
    moves: list[list[object]] = []
    notes: dict[str, None] = {}
    lead = ["Case"] * (len(views) > 1)
    for view in views:
        if not ((found := view.trade_offs) and (best := view.best)):
            continue
        case = view.case
        names = (*case.variable_names, *case.goal.objectives, *[failures.UNMET] * bool(view.failing))
        designs = [(tradeoffs.end_title(case, end["objective"]), end) for end in found["best_for"]]
        designs.insert(1, ("Recommended", best))
        tables.setdefault(names, (case, []))[1].extend(
            failures.as_row(entry) | {"Case": title(case), "": called} for called, entry in designs
        )
        own = tradeoffs.move_rows(case, found, lambda price: Number(labels.rounded(price)))
        moves += [[title(case), *row] if lead else row for row in own]
        notes |= dict.fromkeys(tradeoffs.explanation(dict(found, ended_by=[]) if lead else found))
    if not tables:
        return
    say("\nThe best design for each objective")
    for names, (case, rows) in tables.items():
        say_designs(case, names, rows, [*lead, ""])
    say("\nThe price of moving between them")
    say_rows([[*lead, *tradeoffs.MOVE_HEADS, ""], *moves], 1)
    say_note(" ".join(notes))
