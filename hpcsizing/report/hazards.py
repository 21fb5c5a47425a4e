"""What could go wrong with a recommended design, each in a sentence or two, the gravest first."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from hpcsizing.report import failures, risk, sensitivity
from hpcsizing.report.cautions import cautions, sampled
from hpcsizing.report.grids import with_units
from hpcsizing.report.labels import key_label, lowered, money, part_title, percent, with_unit
from hpcsizing.report.plain import metric_units
from hpcsizing.report.plant import has_a_baseline
from hpcsizing.report.prose import in_a_sentence, job_keys, listed
from hpcsizing.report.summary import CaseView
from hpcsizing.report.validations import of_design, row_of
from hpcsizing.report.wording import counted
from hpcsizing.store.records import About, Case, Result

_RUNNING_COSTS = {"fuel": "fuel", "energy": "grid electricity", "lost_load": "lost load"}
_NOTABLE = 0.1  # of the net present cost, or of the capital cost
_P90_NAMED = 4
_SHED = 0.001  # of the demand


def hazards(result: Result, view: CaseView) -> list[str]:
    """The reasons to doubt it, among what its own figures say of its exposure."""
    if (best := view.best) is None:
        return []
    case, metrics = result.cases[view.number], best["metrics"]
    doubts = cautions(view)
    broken = [text for text in doubts if "must be" in text or "constraint" in text]
    found = [*broken, *_loss(case, metrics), *_with_failures(best), *_validated(view, best)]
    described = bool(case.tables) and not view.describes_another
    found += _exposure(result.about, case, metrics) if described else ()
    found += _most_sensitive(result, view, best)
    found += [*_operation(result.about, case, metrics, bool(view.failing)), *doubts]
    found += _replacement(result.about, case, metrics) if described else ()
    return list(dict.fromkeys(filter(None, found)))


def financed(metrics: Mapping[str, float]) -> bool:
    """Whether tax, incentives or debt set the net present value apart from the savings."""
    return not math.isclose(metrics["npv"], metrics["savings"], rel_tol=1e-6)


def _loss(case: Case, metrics: Mapping[str, float]) -> Iterator[str]:
    if case.model == "dispatch" and has_a_baseline(metrics) and metrics["npv"] < 0:
        yield (
            "It does not earn the discount rate: its net present value against the baseline is "
            f"{with_unit(case, 'npv', metrics['npv'])}."
        )


def _with_failures(best: Mapping[str, Any]) -> Iterator[str]:
    if (unmet := failures.unmet(best)) is not None:
        years = counted(best["with_failures"]["samples"], "Monte Carlo year")
        yield (
            f"It leaves {percent(best['metrics']['lpsp'])} % of the demand unmet if nothing fails, "
            f"and {percent(unmet)} % with failures (the mean of {years})."
        )


def _validated(view: CaseView, best: Mapping[str, Any]) -> Iterator[str]:
    check = view.validation
    if check is None or (row := row_of(check, best["design"])) is None:
        if view.case.model == "dispatch" and not view.case.for_risk:
            yield "Not validated: the figures are for one typical year of weather, with no P90."
        return
    limits = of_design(check.limits, row)
    verdict = (
        "" if not len(limits) else ": every constraint is met" if limits["holds"].all() else ": it fails"
    )
    table = risk.exceedance(check, row)
    case = with_units(view.case, metric_units(table))
    rows = [r for r in table.records() if r["P90"] != r["p50"]]
    if "npv" in table["metric"] and not any(name.startswith("npc.") for name in case.goal.objectives):
        rows = [r for r in rows if r["metric"] != "npc"]
    ends = [
        f"{in_a_sentence(case, r['metric'])} " + _or_none(case, r["metric"], r["P90"])
        for r in rows
        if r["metric"] != "payback_years"
    ][:_P90_NAMED]
    yield (
        f"Validated on {sampled(check)}{verdict}."
        + f" P90 (nine in ten do better): {listed(ends)}." * bool(ends)
    )
    if ranked := risk.importance(check, row).get("npv"):
        first = max(ranked.records(), key=lambda r: r["share"])
        if first["input"]:
            yield (
                f"{key_label(first['input'])} is the main risk: it explains {100 * first['share']:.0f} % "
                "of the variance of the net present value."
            )


def _or_none(case: Case, name: str, value: float) -> str:
    return with_unit(case, name, value) if math.isfinite(value) else "none"


def _most_sensitive(result: Result, view: CaseView, best: Mapping[str, Any]) -> Iterator[str]:
    if not (study := sensitivity.of_design(result, view.number, best["design"])):
        return
    yield from sensitivity.violations(view.case, study)
    for name in sorted(sensitivity.metrics(study), key=lambda name: name != "npv")[:1]:
        first, *others = (row for row in sensitivity.tornado(study, name).records() if row["swing"] != 0)
        low, high = (
            f"{_or_none(view.case, name, first[f'at_{end}'])} at {first[f'{end}_label']}"
            for end in ("low", "high")
        )
        then = listed([lowered(row["label"]) for row in others[:2]])
        yield (
            f"{first['label']} matters most: the {in_a_sentence(view.case, name)} is {low} and {high}."
            + f" Next: {then}." * bool(then)
        )


def _exposure(about: About, case: Case, metrics: Mapping[str, float]) -> Iterator[str]:
    """Costs are linear in a price while the dispatch stays as it is, so the stored ones say how far it may move."""
    costs, before = case.tables.get("costs"), case.tables.get("baseline_costs")
    kinds = [kind for kind in _RUNNING_COSTS if costs and kind in costs.columns]
    if not costs or not kinds or case.for_risk:
        return
    if before and metrics.get("savings", 0) > 0:
        saved, kind = max((before[k].sum() - costs[k].sum(), k) for k in kinds if k in before.columns)
        if saved > metrics["savings"]:
            yield (
                f"The savings rest on the cost of {_RUNNING_COSTS[kind]}: they vanish if it is "
                f"{100 * metrics['savings'] / saved:.0f} % lower than assumed, with the same dispatch"
                + (" and before any tax or incentive." if financed(metrics) else ".")
            )
            return
    spent, kind = max((costs[kind].sum(), kind) for kind in kinds)
    if spent > _NOTABLE * metrics.get("npc", math.inf) > 0:
        yield (
            f"{_RUNNING_COSTS[kind].capitalize()} is {100 * spent / metrics['npc']:.0f} % of the net present cost: "
            f"a price 10 % higher adds {money(spent / 10, about.currency)}."
        )


def _operation(about: About, case: Case, metrics: Mapping[str, float], failing: bool) -> Iterator[str]:
    keys = about.defaults | job_keys(about, case)
    if case.model != "dispatch":
        return
    before = metrics["baseline_lpsp"] if has_a_baseline(metrics) and "lost_load_cost" not in metrics else 0
    if before > metrics["lpsp"] + _SHED:
        yield f"The baseline leaves {percent(before)} % of the demand unmet, and the savings put no value on that."
    if not failing and not case.for_risk:
        yield "The equipment is assumed never to fail, so real reliability will be lower."
    if (chance := metrics.get("survival_probability", 1)) < 1 and "resilience.hours" in keys:
        yield f"In {percent(1 - chance)} % of {keys['resilience.hours']:g}-hour outages, some critical load is lost."
    if keys.get("control.strategy") == "optimal" and keys.get("control.forecast", "perfect") == "perfect":
        yield "The dispatch knows the load and the weather in advance. A real controller will save less."


def _replacement(about: About, case: Case, metrics: Mapping[str, float]) -> Iterator[str]:
    if purchases := case.tables.get("purchases"):
        later = [row for row in purchases.records() if row["year"] > 0]
        largest = max(later, key=lambda row: row["cost"], default=None)
        if largest and largest["cost"] > _NOTABLE * metrics["capital"]:
            yield (
                f"The largest later outlay is {money(largest['cost'], about.currency)} in year "
                f"{largest['year']:.0f}: {lowered(part_title(largest['component']))} {largest['what']}."
            )
