"""Drive the runs of one round of stages: as whole runs on the ranks, or each spread over all of them."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.job.variables import Designs
from hpcsizing.parallel.dealer import Taker
from hpcsizing.parallel.farm import SEARCHING, Farm
from hpcsizing.search import methods
from hpcsizing.store.records import Result, RunRecord
from hpcsizing.study.islands.run import IslandRun
from hpcsizing.study.problem import Problem
from hpcsizing.study.progress import Progress
from hpcsizing.study.runs import Enumeration, SearchRun
from hpcsizing.tables import Table, compact

if TYPE_CHECKING:  # workers import this module, and have no use for the planning, or for h5py
    from hpcsizing.study.cases import Cases

Run = SearchRun | IslandRun | Enumeration
RunName = tuple[int, int]
"""A run's case and seed."""

_WORKER_TURN_SECONDS = 0.5
_LEADER_TURN_SECONDS = 0.02
_TALLIED = ("batches", "beside_seconds", "recording_seconds", "fetched_bytes")
_SAMPLED_CASES = 64  # they stand for all in judging how to share the work, which changes no result


def start_run(key: int, problem: Problem, seed: int) -> Run:
    """A new run on `farm.shared[key]`."""
    if problem.settings.method == "exhaustive":
        return Enumeration(key, problem, seed)
    return (IslandRun if problem.settings.islands > 1 else SearchRun)(key, problem, seed)


class RunScheduler:
    """Runs that do not depend on each other."""

    def __init__(
        self, farm: Farm, cases: "Cases", names: Sequence[RunName], stored: Sequence[RunRecord]
    ) -> None:
        self._farm, self._cases = farm, cases
        own = list(dict.fromkeys(case for case, _ in names))
        self._keys = dict(zip(own, farm.share(list(map(cases.to_share, own))), strict=True))
        self._records = {(run.case, run.seed): run for run in stored if run.case in self._keys}
        self._queue = deque(
            name for name in names if not (name in self._records and self._records[name].complete)
        )
        self._live: dict[RunName, Run] = {}
        self._total, self._runs = len(names), len(self._queue)
        self._tally = defaultdict[str, float](float)  # of the finished runs
        self._unfinished = len(self._queue)
        self._evaluations = sum(run.evaluations for run in self._records.values() if run.complete)
        for name in self._records.keys() & self._queue:
            self._resume(name)
        sampled = [self._problem(case) for case in own[:: -(-len(own) // _SAMPLED_CASES)]]
        self._blocks = max(map(_shares, sampled))
        self._islands = max(problem.settings.islands for problem in sampled)
        self._label = ", ".join(filter(None, dict.fromkeys(cases.briefs[case].record.stage for case in own)))

    @property
    def done(self) -> bool:
        return self._unfinished == 0

    def drive(self, tick: Callable[[], None]) -> None:
        """Go on until every run is done, or a stop is requested."""

        def give(answer: tuple[RunName, Run]) -> None:
            self._put_back(*answer)
            tick()

        if self._whole_runs_pay():
            self._farm.deal(_take_turn, self._next_turn, give)
        while self._queue and not self._farm.stop.requested:
            name = self._queue.popleft()
            run = self._run(name)
            run.advance(self._farm, tick)
            give((name, run))

    def progress(self) -> Progress:
        share = (
            self._total - self._unfinished + sum(run.progress for run in self._live.values())
        ) / self._total
        evaluations = self._evaluations + sum(run.evaluations for run in self._live.values())
        return Progress(self._label or "Searching", share, evaluations)

    def record(self, result: Result) -> Result:
        records = self._records | {name: self._record(name, run) for name, run in self._live.items()}
        others = [run for run in result.runs if run.case not in self._keys]
        return replace(result, runs=others + [records[name] for name in sorted(records)])

    def shape(self) -> dict[str, float]:
        problem = self._problem(next(iter(self._keys)))
        tallies = [self._tally, *(run.tally for run in self._live.values())]
        shape = problem.shape() | {name: sum(tally.get(name, 0) for tally in tallies) for name in _TALLIED}
        if problem.settings.method == "exhaustive":
            shape |= {"bytes": 0, "swapped_bytes": 0}
        if (islands := problem.settings.islands) > 1:
            exchanges = shape["batches"] / islands / problem.settings.migration_interval
            shape |= {"islands": islands, "exchanges": exchanges}
        return shape | {"runs": self._runs, "blocks": self._blocks}

    def _whole_runs_pay(self) -> bool:
        """Whether the runs that are left would keep as many ranks busy as one run's batch or islands would."""
        widest = max(self._blocks, self._islands)
        return self._farm.size > 1 and self._unfinished >= max(2, min(self._farm.size, widest))

    def _next_turn(self, taker: Taker) -> tuple[RunName, Run, float] | None:
        spare = self._farm.size if taker is Taker.BUSY else 0
        if len(self._queue) <= spare or not self._whole_runs_pay():
            return None
        name = self._queue.popleft()
        return name, self._run(name), _LEADER_TURN_SECONDS if taker is Taker.LEADER else _WORKER_TURN_SECONDS

    def _problem(self, case: int) -> Problem:
        problem: Problem = self._farm.shared[self._keys[case]]
        return problem

    def _run(self, name: RunName) -> Run:
        if name not in self._live:
            self._live[name] = start_run(self._keys[name[0]], self._problem(name[0]), name[1])
        return self._live[name]

    def _resume(self, name: RunName) -> None:
        run, record = self._run(name), self._records[name]
        run.restore(record.state)
        run.evaluations, run.invalid = record.evaluations, record.invalid

    def _put_back(self, name: RunName, run: Run) -> None:
        if run.done:
            start = time.perf_counter()
            self._records[name] = self._record(name, run)
            run.tally["recording_seconds"] = time.perf_counter() - start
            del self._live[name]
            self._unfinished -= 1
            self._evaluations += run.evaluations
            for what, amount in run.tally.items():
                self._tally[what] += amount
            return
        self._live[name] = run
        # Few runs are kept open, so checkpoints stay small; the last ones take turns, so they end together.
        (self._queue.append if len(self._queue) < self._farm.size else self._queue.appendleft)(name)

    def _record(self, name: RunName, run: Run) -> RunRecord:
        problem, metrics = self._problem(name[0]), self._cases.briefs[name[0]].record.metrics
        units = {metric: told["unit"] for metric, told in metrics.items()}
        found, goal = run.found(problem), problem.goal
        order = (
            np.lexsort(goal.score(problem.names, found.metrics)[0].T[::-1])
            if goal.objectives
            else slice(None)
        )
        front = problem.columns(found.codes, found.metrics)
        history = {"evaluation": found.entered_at, "violation": found.entered_violation}
        objectives = (found.entered_objectives * goal.signs).T
        history |= {
            f"objective.{metric}": column for metric, column in zip(goal.objectives, objectives, strict=True)
        }
        return RunRecord(
            *name,
            complete=run.done,
            progress=run.progress,
            evaluations=run.evaluations,
            invalid=run.invalid,
            front=compact(Table(front, units).take(order)),
            history=compact(
                Table(history, {f"objective.{metric}": units[metric] for metric in goal.objectives})
            ),
            state={} if run.done else run.state(),
            tables={
                f"{when}_population": compact(_population(problem, rows, units))
                for when, rows in found.populations.items()
            },
        )


def _population(problem: Problem, rows: Floats, units: dict[str, str]) -> Table:
    """Its columns are named as the history's are. A design with no answer has NaN for its objectives."""
    goal, variables = problem.goal, len(problem.space)
    objectives = np.where(rows[:, -1:] < np.inf, rows[:, variables:-1] * goal.signs, np.nan)
    names = {f"objective.{metric}": units[metric] for metric in goal.objectives}
    columns = Designs(problem.space, rows[:, :variables]).named() | {"violation": rows[:, -1]}
    return Table(columns | dict(zip(names, objectives.T, strict=True)), units | names)


def _shares(problem: Problem) -> int:
    """How many ranks one run can keep busy."""
    if problem.settings.method == "exhaustive":
        return math.ceil(problem.space.size / problem.block)
    return problem.shares(methods.batch_size(problem.settings, problem.space))


def _take_turn(farm: Farm, item: tuple[RunName, Run, float]) -> tuple[RunName, Run]:
    name, run, seconds = item
    with farm.timing(SEARCHING):
        run.advance(farm.alone(seconds), lambda: None)
    return name, run
