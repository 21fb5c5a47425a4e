"""A result as plain values: what `show --json`, `validate --json` and the CSV files give."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from hpcsizing.errors import InputError, suggest
from hpcsizing.job.goal import COMPROMISES, Goal, Limit
from hpcsizing.report import failures, risk, sensitivity, system_types, tradeoffs
from hpcsizing.report.plain import entries, placed, stacked, tidy
from hpcsizing.report.validations import latest
from hpcsizing.report.weighing import Weighing, weigh
from hpcsizing.search.pooling import Pooled, pool
from hpcsizing.store.records import Case, Result, RunRecord, TypeSearch, Validation
from hpcsizing.tables import Table, compact

_CONDITIONS = {
    "dispatch": "in the job's one year of weather and load, with nothing failing",
    "adequacy": "with the job's own hourly series and failure rates",
    "feeder": "at the job's loads, with nothing failing",
    "plf": "by the approximate probabilities of the job's method",
}


@dataclass(frozen=True)
class CaseView:
    """A case with its repeats, and their joint front."""

    number: int
    case: Case
    runs: list[RunRecord]
    pooled: Pooled | None
    narrowed: bool
    failing: Sequence[str] = ()  # the tables whose failure data its metrics leave out
    checks: Sequence[Validation] = ()  # against those failures, in the order to consult them
    validation: Validation | None = None  # its latest that is finished
    type_search: TypeSearch | None = None  # the finished one with the lowest seed

    @property
    def proven(self) -> bool:
        """Whether every design of the space was weighed against this goal."""
        exhaustive = self.case.search.get("method") == "exhaustive" and bool(self.case.variables)
        return exhaustive and not self.narrowed and all(run.complete for run in self.runs)

    @property
    def best(self) -> dict[str, Any] | None:
        """The recommended design and its metrics."""
        return _recommended(self, self.pooled)

    @property
    def assumes(self) -> str | None:
        """Under what the answer is proven, if it is."""
        if not self.proven:
            return None
        conditions = _CONDITIONS.get(self.case.model, "by the job's model")
        if self.case.for_risk and self.case.model != "python":
            conditions = "in the Monte Carlo years of the search"
        return f"within the job's ranges and steps, {conditions}"

    @property
    def trade_offs(self) -> dict[str, Any] | None:
        """The best design for each objective, and the price of moving between them; None with one design."""
        found = tradeoffs.trade_offs(self.case, self.pooled)
        return found and found | {"best_for": list(map(self.with_failures, found["best_for"]))}

    @property
    def system_types(self) -> dict[str, Any] | None:
        """The best design of each system type; None if they were not searched."""
        return system_types.compare(self.case, self.type_search, self.pooled, self.narrowed)

    def with_failures(self, entry: dict[str, Any]) -> dict[str, Any]:
        """A design and its metrics, with its figures under the failure data that those leave out."""
        if not self.failing:
            return entry
        return entry | {"with_failures": failures.with_failures(self.failing, self.checks, entry["design"])}

    @property
    def weighing(self) -> Weighing | None:
        """The memberships and weights by which it was chosen from several."""
        return weigh(self.case, self.pooled)

    @property
    def describes_another(self) -> bool:
        """Whether the case's tables are about a design that is no longer the recommended one."""
        return bool(self.case.tables and (best := self.best) and self.case.described != best["design"])


def views(result: Result) -> list[CaseView]:
    """The cases that have runs."""
    checks: dict[int, list[Validation]] = {}
    for check in (*result.failure_checks, *reversed(result.validations)):
        if check.complete and not check.request["overrides"]:
            checks.setdefault(check.case, []).append(check)
    found, validated = [], latest(result)
    searches = {s.case: s for s in sorted(result.type_searches, key=lambda s: -s.seed) if s.complete}
    for number, case in enumerate(result.cases):
        if runs := result.runs_of(number):
            pooled, own = pool([run.front for run in runs], case.goal), checks.get(number, [])
            failing = failures.left_out(result.about, case, own)
            later = validated.get(number), searches.get(number)
            found.append(CaseView(number, case, runs, pooled, result.narrowed, failing, own, *later))
    return found


def narrowed(result: Result, limits: Mapping[str, Limit], compromise: str | None) -> Result:
    """The result under extra constraints, on metrics or variables, or with another rule of compromise."""
    if compromise not in (None, *COMPROMISES):
        raise InputError(f"--compromise {compromise}: no such rule. {suggest(compromise or '', COMPROMISES)}")
    if not limits and compromise is None:
        return result
    known = dict.fromkeys(name for case in result.cases for name in (*case.metrics, *case.variable_names))
    for name in limits.keys() - known.keys():
        hint = suggest(name, known, "The header of `show --csv -` lists them.")
        raise InputError(f"--limit {name}: the result has no such metric or variable. {hint}")
    for run in result.runs:
        for name in limits.keys() & result.cases[run.case].variable_names:
            if run.front[name].dtype.kind == "U":
                raise InputError(
                    f"--limit {name}: its values are words, which have no bounds. Limit a number."
                )

    def narrow(case: Case) -> Case:
        own = {name: limit for name, limit in limits.items() if name in (*case.metrics, *case.variable_names)}
        goal: Goal = case.goal.with_limits(own)
        return replace(case, goal_keys=goal.model_dump() | {"compromise": compromise or goal.compromise})

    return replace(result, cases=list(map(narrow, result.cases)), narrowed=result.narrowed or bool(limits))


def narrowing(limits: Mapping[str, Limit], compromise: str | None) -> Callable[[Result], Result] | None:
    """`narrowed`, for a result that is yet to be read; None if nothing is asked."""
    return partial(narrowed, limits=limits, compromise=compromise) if limits or compromise else None


def joint(cases: Sequence[Case]) -> Case:
    """A case that knows the variables and metrics of them all."""
    return replace(
        cases[0],
        variables=list({one["name"]: one for case in cases for one in case.variables}.values()),
        metrics={name: metric for case in cases for name, metric in case.metrics.items()},
    )


def overall_best(result: Result, found: Sequence[CaseView] = ()) -> dict[str, Any] | None:
    """The best over the repeats of the job's own search; None where there are several scenarios."""
    if sum(not case.stage for case in result.cases) != 1:
        return None
    return next((view.best for view in found or views(result) if not view.case.stage), None)


def none_feasible(result: Result) -> bool:
    """Whether some stage found no design within its constraints in any scenario."""
    stages: dict[str, bool] = {}
    for number, case in enumerate(result.cases):
        if not stages.get(case.stage) and (runs := result.runs_of(number)):
            pooled = pool([run.front for run in runs], case.goal)
            stages[case.stage] = bool(pooled and pooled.feasible)
    return not all(stages.values())


def summary(result: Result, found: Sequence[CaseView] = ()) -> dict[str, Any]:
    """The fronts, the recommended designs and the validations. `found` spares pooling the fronts again."""
    found = found or views(result)
    return {
        "name": result.about.name,
        "complete": result.complete,
        "part": result.about.part,
        "evaluations": result.evaluations,
        "best": overall_best(result, found),
        "cases": [
            _place(view.case)
            | {
                "proven": view.proven,
                "compromise": weighed.summary() if (weighed := view.weighing) else None,
                "assumes": view.assumes,
                "best": view.best,
                "trade_offs": view.trade_offs,
                "system_types": view.system_types,
            }
            for view in found
        ],
        "runs": [_run(view, run) for view in found for run in view.runs],
        "validations": [validation_summary(result, [validation]) for validation in result.validations],
        "sensitivities": [sensitivity.summary(result, found) for found in result.sensitivities],
    }


def validation_summary(result: Result, validations: Sequence[Validation]) -> dict[str, Any]:
    """What `validate --json` prints."""
    designs = []
    for validation in validations:
        statistics, limits = _grouped(validation.statistics, "metric"), _grouped(validation.limits, "limit")
        figures = _grouped(validation.figures, "name")
        for design in validation.designs.records():
            number = design.pop("design")
            designs.append(
                _place(result.cases[validation.case])
                | {
                    "design": tidy(design),
                    "samples": validation.samples,
                    "randomness": validation.randomness,
                    "overrides": validation.request["overrides"],
                    "metrics": statistics.get(number, {}),
                    "limits": limits.get(number, {}),
                    "figures": {name: row["value"] for name, row in figures.get(number, {}).items()},
                    "importance": {
                        metric: list(table.records())
                        for metric, table in risk.importance(validation, number).items()
                    },
                }
            )
    return {"complete": all(validation.complete for validation in validations), "designs": designs}


def front_table(result: Result) -> Table:
    """Every case's joint front in one table, with its scenario and stage, and the recommended design marked."""
    parts, staged = [], any(case.stage for case in result.cases)
    for view in views(result):
        if view.pooled:
            front = view.pooled.front
            place = view.case.scenario | ({"stage": view.case.stage} if staged else {})
            marked = {"recommended": (np.arange(len(front)) == view.pooled.best).astype(np.int64)}
            parts.append(compact(placed(place, Table(marked | front.columns, front.units))))
    return stacked(parts)


def _place(case: Case) -> dict[str, Any]:
    return {"scenario": case.scenario, "stage": case.stage}


def _recommended(view: CaseView, pooled: Pooled | None) -> dict[str, Any] | None:
    if pooled is None:
        return None
    entry = entries(pooled.front.take(slice(pooled.best, pooled.best + 1)), view.case.variable_names)[0]
    return view.with_failures(entry | {"feasible": pooled.feasible})


def _run(view: CaseView, run: RunRecord) -> dict[str, Any]:
    pooled = pool([run.front], view.case.goal)
    return _place(view.case) | {
        "seed": run.seed,
        "method": view.case.search.get("method"),
        "complete": run.complete,
        "proven": view.proven,
        "evaluations": run.evaluations,
        "invalid": run.invalid,
        "front": entries(pooled.front, view.case.variable_names) if pooled else [],
        "best": _recommended(view, pooled),
    }


def _grouped(table: Table, name: str) -> dict[int, dict[str, dict[str, Any]]]:
    groups: dict[int, dict[str, dict[str, Any]]] = {}
    for row in table.records():
        groups.setdefault(row.pop("design"), {})[row.pop(name)] = row
    return groups
