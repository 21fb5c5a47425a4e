"""Repeats, scenarios and methods side by side, at equal numbers of evaluations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.report.summary import CaseView, summary, views
from hpcsizing.search import compare
from hpcsizing.search.archive import History
from hpcsizing.store.records import Case, Result, RunRecord

HYPERVOLUME = "hypervolume"
STANDING_COUNTS = ("Runs", "Feasible", "Evaluations")


@dataclass(frozen=True)
class Standing:
    """How the repeats of one case did."""

    view: CaseView
    measure: str  # the one objective, or the hypervolume on a scale common to the cases with these objectives
    evaluations: int
    scores: Floats  # one a repeat; NaN for an objective where no design was feasible
    more_is_better: bool
    feasible_runs: int

    def summary(self) -> dict[str, object]:
        """The standing as `show --json` gives it."""
        place = {"scenario": self.view.case.scenario, "stage": self.view.case.stage, "measure": self.measure}
        return {**place, **self.counts(), **self.figures()}

    def counts(self) -> dict[str, int]:
        """What `STANDING_COUNTS` are the headings of."""
        return {
            "runs": len(self.scores),
            "feasible_runs": self.feasible_runs,
            "evaluations": self.evaluations,
        }

    def figures(self) -> dict[str, float]:
        """The best, mean, standard deviation and worst over the repeats that have a score."""
        known = np.sort(self.scores[~np.isnan(self.scores)])[:: -1 if self.more_is_better else 1]
        if not len(known):
            return dict.fromkeys(("best", "mean", "spread", "worst"), np.nan)
        spread = float((known - known[0]).std(ddof=1)) if len(known) > 1 else np.nan
        return {
            "best": float(known[0]),
            "mean": float(known.mean()),
            "spread": spread,
            "worst": float(known[-1]),
        }


def history_of(case: Case, run: RunRecord) -> History:
    """A stored history, signed so that less is better."""
    columns = [run.history[f"objective.{name}"] for name in case.goal.objectives]
    objectives = np.array(columns, float).reshape(len(columns), len(run.history)).T * case.goal.signs
    return History(run.history["evaluation"], objectives, run.history["violation"])


def standings(cases: Sequence[CaseView]) -> list[Standing]:
    """Each searched case. Those of one stage and goal are cut at the shortest run; a proven one stands whole."""
    groups: dict[tuple[str, ...], list[CaseView]] = {}
    for view in cases:
        if view.case.variables and not view.narrowed:
            goal = view.case.goal
            groups.setdefault((view.case.stage, *goal.minimize, "", *goal.maximize), []).append(view)
    found = [standing for group in groups.values() for standing in _of_group(group)]
    return sorted(found, key=lambda standing: standing.view.number)


def full_summary(result: Result, found: Sequence[CaseView] = ()) -> dict[str, Any]:
    """What `show --json` prints."""
    found = found or views(result)
    ranked = standings(found) if len(result.runs) > 1 else []
    return summary(result, found) | {"comparison": [standing.summary() for standing in ranked]}


def _of_group(group: Sequence[CaseView]) -> list[Standing]:
    runs = [run for view in group if not view.proven for run in view.runs]
    shortest = min((run.evaluations for run in [run for run in runs if run.complete] or runs), default=0)
    budgets = [view.runs[0].evaluations if view.proven else shortest for view in group]
    fronts = [
        [
            compare.front_at(history_of(view.case, run), budget)
            for run in view.runs
            if run.evaluations >= budget
        ]
        for view, budget in zip(group, budgets, strict=True)
    ]
    goal = group[0].case.goal
    if len(goal.objectives) > 1:
        scale = compare.Scale.common([front for own in fronts for front in own])
        measure, more = HYPERVOLUME, True
        scores = [[scale.hypervolume(front) for front in own] for own in fronts]
    else:
        measure, more = goal.objectives[0], bool(goal.maximize)
        scores = [[front[0, 0] * goal.signs[0] if len(front) else np.nan for front in own] for own in fronts]
    return [
        Standing(view, measure, budget, np.array(score), more, sum(len(front) > 0 for front in own))
        for view, budget, score, own in zip(group, budgets, scores, fronts, strict=True)
        if own
    ]
