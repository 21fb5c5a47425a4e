"""The verbs as Python functions. Under a launcher every rank calls them, and only rank 0 gets an answer."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from hpcsizing.errors import InputError
from hpcsizing.job.goal import Limit
from hpcsizing.parallel import launch
from hpcsizing.parallel.farm import Farm
from hpcsizing.report import comparison, failures, plain, randomness, summary, system_types, validations
from hpcsizing.report.cautions import network_faults
from hpcsizing.report.merging import current, read_together
from hpcsizing.report.sensitivity import whole_table
from hpcsizing.store import records
from hpcsizing.study.cases import plan_all
from hpcsizing.study.evaluation import by_step, evaluate_fixed, fixed_designs, unanswered
from hpcsizing.study.monte_carlo.crosscheck import Asked, cross_check
from hpcsizing.study.monte_carlo.failure_check import check_design, left_out
from hpcsizing.study.result_file import Options, jobs_to_run
from hpcsizing.study.sensitivity import targets
from hpcsizing.study.sensitivity.analysis import Question
from hpcsizing.study.sensitivity.moves import parse_span
from hpcsizing.study.study import run_study
from hpcsizing.tables import Table

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
Overrides = Mapping[str, Any] | None


@dataclass(frozen=True)
class Evaluation:
    """One design, with its metrics and the model's tables, such as `hourly`, `costs` and `cash_flow`."""

    design: dict[str, Any]
    metrics: dict[str, float]
    tables: dict[str, "pd.DataFrame"]
    with_failures: dict[str, Any] | None = None  # its figures under failure data that `metrics` leave out

    def __getitem__(self, name: str) -> Any:
        """`design`, `metrics` or a table, by the name that it has in the command's JSON."""
        return {
            "design": self.design,
            "metrics": self.metrics,
            "with_failures": self.with_failures,
            **self.tables,
        }[name]


class Result:
    """A result file. Each table is a DataFrame, with its units in `attrs["units"]`."""

    def __init__(self, stored: records.Result) -> None:
        self._stored = stored
        self.complete = stored.complete
        self.evaluations = stored.evaluations
        self.job = stored.job_text

    @property
    def best(self) -> dict[str, Any] | None:
        """The recommended `design`, its `metrics`, and whether it is `feasible`; None with several scenarios."""
        return summary.overall_best(self._stored)

    @property
    def trade_offs(self) -> list[dict[str, Any]]:
        """For each Pareto front: the design that is `best_for` each objective, and the prices of the `moves`."""
        return [
            {"scenario": view.case.scenario, "stage": view.case.stage} | found
            for view in summary.views(self._stored)
            if (found := view.trade_offs)
        ]

    @property
    def system_types(self) -> "pd.DataFrame":
        """The best design of each system type, best first; empty if the types were not searched."""
        return self._stack(
            (view.number, {}, system_types.as_table(found, view.case))
            for view in summary.views(self._stored)
            if (found := view.system_types)
        )

    @property
    def front(self) -> "pd.DataFrame":
        """Every scenario's front over its repeats, as `show --csv` writes it."""
        return summary.front_table(self._stored).frame()

    @property
    def history(self) -> "pd.DataFrame":
        """Each design that entered a run's archive, with the evaluation at which it did."""
        return self._stack((run.case, {"seed": run.seed}, run.history) for run in self._stored.runs)

    @property
    def populations(self) -> "pd.DataFrame":
        """The `first` and `last` population of each run that has several objectives."""
        return self._stack(
            (run.case, {"seed": run.seed, "population": when}, table)
            for run in self._stored.runs
            for when, table in run.populations.items()
        )

    @property
    def memberships(self) -> "pd.DataFrame":
        """Each design of a Pareto front, with its membership in each objective and its `priority`."""
        return self._stack(
            (v.number, {}, w.designs) for v in summary.views(self._stored) if (w := v.weighing)
        )

    @property
    def weights(self) -> "pd.DataFrame":
        """Each objective's `weight` in the compromise, and the `variance` of its memberships."""
        return self._stack(
            (v.number, {}, w.objectives) for v in summary.views(self._stored) if (w := v.weighing)
        )

    @property
    def tables(self) -> dict[str, "pd.DataFrame"]:
        """The model's tables about each scenario's recommended design, where the file holds them."""
        stale = {view.number for view in summary.views(self._stored) if view.describes_another}
        if stale:
            warnings.warn(
                "The stored tables are about another design than the one now recommended, so they are left out. "
                'Get its own from hpcsizing.evaluate(job, set=result.best["design"]).',
                stacklevel=2,
            )
        held = {n: case.tables for n, case in enumerate(self._stored.cases) if n not in stale}
        return {
            name: self._stack((n, {}, tables[name]) for n, tables in held.items() if name in tables)
            for name in dict.fromkeys(name for tables in held.values() for name in tables)
        }

    @property
    def validation(self) -> "pd.DataFrame":
        """One row for each design and metric, from each scenario's latest finished validation."""
        parts = []
        for case, v in validations.latest(self._stored).items():
            columns = v.designs.take(v.statistics["design"]).columns | v.statistics.columns
            columns["randomness"] = np.full(len(v.statistics), randomness.in_words(v), object)
            parts.append((case, {"samples": v.samples}, Table(columns)))
        return self._stack(parts)

    @property
    def importance(self) -> "pd.DataFrame":
        """From the same validations: the `share` of each main metric's variance that each drawn `input` explains."""
        return self._stack(
            (case, {}, Table(v.designs.take(table["design"]).columns | table.columns))
            for case, v in validations.latest(self._stored).items()
            if (table := v.tables.get("importance"))
        )

    @property
    def sensitivity(self) -> "pd.DataFrame":
        """What `sensitivity` stored in the file: one row for each design, metric and input."""
        return whole_table(self._stored, self._stored.sensitivities).frame()

    @property
    def runs(self) -> list[dict[str, Any]]:
        """Each run's `scenario`, `seed`, `front` and `best`, as in `show --json`."""
        return list(self.summary()["runs"])

    def summary(self) -> dict[str, Any]:
        """The result as plain values, as `show --json` prints them."""
        return comparison.full_summary(self._stored)

    def under(
        self, limits: Mapping[str, Mapping[str, float]] | None = None, compromise: str | None = None
    ) -> "Result":
        """The stored fronts under extra constraints, such as `{"co2_kg": {"max": 5e4}}`, or another rule."""
        return Result(summary.narrowed(self._stored, _bounds(limits), compromise))

    def report(self, path: str | Path) -> None:
        """Write the HTML report."""
        from hpcsizing.report.page import write_report

        write_report(self._stored, Path(path))

    def excel(self, path: str | Path) -> None:
        """Write the report's tables as an Excel workbook."""
        from hpcsizing.report.workbook.writing import write_workbook

        write_workbook(self._stored, Path(path))

    def _stack(self, parts: Iterable[tuple[int, dict[str, Any], Table]]) -> "pd.DataFrame":
        cases, tables = self._stored.cases, []
        staged = any(case.stage for case in cases)
        for case, labels, table in parts:
            stage = {"stage": cases[case].stage} if staged else {}
            tables.append(plain.placed(cases[case].scenario | stage | labels, table))
        return plain.stacked(tables).frame()


def evaluate(job: str | Path, set: Overrides = None, *, designs: Any = None, steps: bool = False) -> Any:
    """An `Evaluation` of the job's one design. `set` changes keys by path, such as `{"pv.kw": 120}`.

    With `designs` (a DataFrame, a dict of columns or a file), or with scenarios, it gives a DataFrame.
    `steps` adds the table of that name, which is `hourly` with a row for each time step.
    """

    def lead(farm: Farm) -> Any:
        cases = fixed_designs(job, set or {}, _listed(designs))
        _warn(cases[0].planned.job.inputs.warnings)
        if steps and designs is not None:
            raise InputError("steps: it cannot go with `designs`. Give the design with `set`.")
        asked = {"steps": by_step(cases, "steps").frame()} if steps else {}
        rows = evaluate_fixed(cases, farm)
        _warn(unanswered(cases, rows))
        failing = left_out(fixed.planned for fixed in cases)
        if designs is not None or len(cases) > 1:
            _warn([failures.unchecked(failing)] if failing else [])
            scenarios = [fixed.planned.job.scenario for fixed in cases]
            return plain.stacked(list(map(plain.placed, scenarios, rows))).frame()
        tables = {name: table.frame() for name, table in cases[0].planned.describe(cases[0].designs).items()}
        entry = plain.entries(rows[0], list(cases[0].table().columns))[0]
        if failing:
            checks = check_design(farm, cases[0].planned, cases[0].designs)
            entry["with_failures"] = failures.with_failures(failing, checks, {})
            _warn([f"{failures.both_figures(entry)} `with_failures` has every metric."])
        return Evaluation(**entry, tables=tables | asked)

    return _on_rank_0(lead)


def run(
    job: str | Path,
    output: str | Path | None = None,
    set: Overrides = None,
    *,
    time_limit: float | None = None,
    checkpoint_every: float = 60.0,
    fresh: bool = False,
) -> Result | None:
    """Search, or resume from `output`; with no output, nothing is written. Times are in seconds.

    After the time limit or a signal, the result's `complete` is False.
    """

    def lead(farm: Farm) -> Result:
        farm.stop.allow(time_limit)
        with farm.stop.listening():
            options = Options(_path(output), checkpoint_every, fresh)
            result = run_study(plan_all(jobs_to_run(job, set, options), farm.stop), farm, options)
        _warn(result.about.warnings)
        for view in summary.views(result):
            _warn([*failures.doubts(view.case, view.best or {}), *network_faults(view)])
        return Result(result)

    return _on_rank_0(lead)


def validate(
    target: str | Path,
    samples: int | None = None,
    set: Overrides = None,
    *,
    precision: float | None = None,
    designs: Any = None,
    best: bool = False,
    output: str | Path | None = None,
    job: str | Path | None = None,
    time_limit: float | None = None,
    checkpoint_every: float = 60.0,
    fresh: bool = False,
) -> Result | None:
    """Cross-check a job's fixed designs or a result's front by Monte Carlo; see the result's `validation`."""

    def lead(farm: Farm) -> Result:
        farm.stop.allow(time_limit)
        asked = Asked(Path(target), samples, precision, dict(set or {}), _listed(designs), best, _path(job))
        with farm.stop.listening():
            stored, validations = cross_check(asked, farm, Options(_path(output), checkpoint_every, fresh))
        _warn(stored.about.warnings)
        result = Result(stored)
        result.complete = validations[-1].complete
        return result

    return _on_rank_0(lead)


def sensitivity(
    target: str | Path,
    vary: Mapping[str, Any] | Iterable[str] = (),
    set: Overrides = None,
    *,
    only: bool = False,
    metrics: Iterable[str] = (),
    limits: Mapping[str, Mapping[str, float]] | None = None,
    compromise: str | None = None,
    designs: Any = None,
    output: str | Path | None = None,
    job: str | Path | None = None,
    fresh: bool = False,
) -> "pd.DataFrame | None":
    """Move each main input down and up, for a job's fixed design or a result's recommended one.

    `vary` names further keys, or gives ranges: `{"diesel.fuel_price": (0.9, 1.6), "load.scale": "15%"}`.
    It gives one row for each metric and input, ranked by swing.
    """

    def lead(farm: Farm) -> "pd.DataFrame":
        ranges = vary if isinstance(vary, Mapping) else dict.fromkeys(_names(vary))
        question = Question({str(k): parse_span(str(k), v) for k, v in ranges.items()}, only, _names(metrics))
        narrow = summary.narrowing(_bounds(limits), compromise)
        asked = targets.Asked(Path(target), question, dict(set or {}), _listed(designs), _path(job), narrow)
        stored, found = targets.study_sensitivity(asked, farm, Options(_path(output), fresh=fresh))
        _warn([*stored.about.warnings, *dict.fromkeys(note for one in found for note in one.notes)])
        return whole_table(stored, found).frame()

    return _on_rank_0(lead)


def open_result(path: str | Path, *more: str | Path) -> Result:
    """A result file, or a job array's files together."""
    paths, left_out = current([Path(name) for name in (path, *more)])
    _warn(left_out, stacklevel=3)
    return Result(read_together(paths))


def _on_rank_0(lead: Callable[[Farm], T]) -> T | None:
    farm = Farm(launch.join())
    if farm.rank:
        with farm.stop.listening():
            farm.serve()
        return None
    try:
        return lead(farm)
    finally:
        farm.dismiss()


def _bounds(limits: Mapping[str, Mapping[str, float]] | None) -> dict[str, Limit]:
    try:
        return {name: Limit.model_validate(dict(limit)) for name, limit in (limits or {}).items()}
    except (ValueError, TypeError):
        raise InputError('limits: give each a min or a max, such as {"co2_kg": {"max": 5e4}}.') from None


def _names(given: Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(map(str, given))


def _path(name: str | Path | None) -> Path | None:
    return None if name is None else Path(name)


def _listed(designs: Any) -> Table | Path | None:
    if designs is None or isinstance(designs, str | Path):
        return None if designs is None else Path(designs)
    columns = {str(name): np.array(list(values)) for name, values in designs.items()}
    if len({column.shape for column in columns.values()}) > 1:
        raise InputError("designs: the columns differ in length. Give every design a value in each.")
    return Table(columns)


def _warn(texts: Iterable[str], stacklevel: int = 5) -> None:
    for text in texts:
        warnings.warn(text, stacklevel=stacklevel)
