"""Reasons to doubt a recommended design."""

from collections.abc import Iterator

import numpy as np

from hpcsizing.network.cautions import NETWORK_MODELS, network_cautions
from hpcsizing.report import failures
from hpcsizing.report.comparison import history_of
from hpcsizing.report.labels import violated, with_key, with_unit
from hpcsizing.report.prose import in_a_sentence
from hpcsizing.report.summary import CaseView
from hpcsizing.report.validations import of_design, row_of
from hpcsizing.report.wording import counted, spelt
from hpcsizing.search.compare import still_improving
from hpcsizing.store.records import Validation

_FLATTERY = 0.05  # of the front's range, or of a single best value
_OFTEN = 0.05  # of the Monte Carlo years
_NEAR = 1e-3  # of a real variable's range


def cautions(view: CaseView) -> list[str]:
    """Each as a sentence, with what to do."""
    if (best := view.best) is None:
        return []
    found = [*_unmet_limits(view, best["design"] | best["metrics"]), *failures.doubts(view.case, best)]
    found += network_faults(view)
    found += _on_bounds(view, best["design"])
    searched = [run for run in view.runs if run.complete and view.case.variables and not view.proven]
    improving = sum(still_improving(history_of(view.case, run), run.evaluations) for run in searched)
    if 2 * improving > len(searched):
        found.append("The search was still improving when it ended. Give it more generations.")
    if invalid := sum(run.invalid for run in view.runs):
        found.append(
            f"{counted(invalid, 'evaluation')} gave no number for the goal, and counted as infeasible."
        )
    if (check := view.validation) and (row := row_of(check, best["design"])) is not None:
        found += _broken_limits(view, check, row)
        found += () if check.request["overrides"] else _flattered(view, best["metrics"], check, row)
    return found


def network_faults(view: CaseView) -> list[str]:
    """The recommended design's overloads, broken reactive limits and bad voltages."""
    best = view.best if view.case.model in NETWORK_MODELS else None
    values = best["metrics"] if best else {}
    metrics = {name: np.array([value], float) for name, value in values.items()}
    return network_cautions(view.case.model, metrics, view.case.goal.limits)


def _broken_limits(view: CaseView, check: Validation, row: int) -> Iterator[str]:
    case = view.case
    for limit in of_design(check.limits, row).records():
        if (name := limit["limit"]) not in case.goal.limits:
            continue
        words = in_a_sentence(case, name)
        on_the_mean = name.endswith(".mean") or "." not in name
        if not limit["holds"]:
            more = (
                "raise uncertainty.samples" if case.for_risk else "size it for risk, with uncertainty.samples"
            )
            yield f"On {sampled(check)}, this design breaks the constraint on {words}. Leave a margin, or {more}."
        elif on_the_mean and case.model == "dispatch" and limit["chance_broken"] > _OFTEN:
            yield (
                f"On {sampled(check)}, the constraint on {words} is met on average, but "
                f"{100 * limit['chance_broken']:.3g} % of the years break it. "
                "If it must hold in most years, size for risk, with the constraint on a percentile."
            )


def _flattered(view: CaseView, searched: dict[str, float], check: Validation, row: int) -> Iterator[str]:
    """Objectives that the search's few years made look better than they are."""
    assert view.pooled is not None
    goal, figures = view.case.goal, of_design(check.figures, row)
    fresh = {figure["name"]: figure["value"] for figure in figures.records()}
    for name, sign in zip(goal.objectives, goal.signs, strict=True):
        scale = np.ptp(view.pooled.front[name]) or abs(searched[name])
        on_random_years = f"{name}.mean" in view.case.metrics or "." in name
        if on_random_years and name in fresh and sign * (fresh[name] - searched[name]) > _FLATTERY * scale:
            yield (
                f"On fresh samples the {in_a_sentence(view.case, name)} is {with_unit(view.case, name, fresh[name])}, "
                f"not {with_unit(view.case, name, searched[name])}. "
                "Size it with more [uncertainty] samples."
            )


def sampled(check: Validation) -> str:
    """A validation's samples, with any keys that were changed for it alone."""
    changed = check.request["overrides"]
    return counted(check.samples, "fresh sample") + (f" with {spelt(changed)}" if changed else "")


def _unmet_limits(view: CaseView, values: dict[str, float]) -> Iterator[str]:
    if view.pooled and not view.pooled.feasible:
        unmet = [
            f"{in_a_sentence(view.case, n)} is {words}" for n, words in violated(view.case, values).items()
        ]
        reason = "; ".join(unmet) or "an objective has no value"
        if view.narrowed:
            yield f"No stored design meets the constraints. In the nearest, {reason}. A new search may find one."
        else:
            yield (
                f"No design meets the constraints. In the nearest, {reason}. "
                "Widen the ranges, or relax a constraint."
            )


def _on_bounds(view: CaseView, design: dict[str, float]) -> Iterator[str]:
    for variable in view.case.variables:
        if "choices" in variable or variable["min"] == variable["max"]:
            continue
        name = variable["name"]
        margin = 0 if variable["step"] else _NEAR * (variable["max"] - variable["min"])
        for side in ("min", "max"):
            # Nothing lies beyond a size of zero, a whole share, or the last bus or type.
            natural = variable[side] == (side == "max") or name.endswith((".bus", ".type"))
            if not natural and abs(design[name] - variable[side]) <= margin:
                yield (
                    f"{with_key(view.case, name)} sits on its {side} of {with_unit(view.case, name, variable[side])}. "
                    "A wider range may do better."
                )
