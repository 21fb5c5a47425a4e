"""One run of a search, with all that it has found. It can be stored, or sent to another rank, between steps."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.parallel.dealer import Taker
from hpcsizing.parallel.farm import EVALUATING, SEARCHING, Farm
from hpcsizing.parallel.ordered import deal_in_order
from hpcsizing.search import methods
from hpcsizing.search.archive import Archive
from hpcsizing.search.dominance import best_rows
from hpcsizing.search.population import PopulationSearch
from hpcsizing.store.records import Arrays
from hpcsizing.study.problem import Problem

_DESIGNS_AT_ONCE = 4096
MEMBERS_KEPT = 1000


@dataclass(frozen=True)
class Found:
    """A run's front and its history, as arrays. Objectives are signed so that less is better."""

    codes: Floats
    metrics: Floats
    entered_at: Ints
    entered_objectives: Floats
    entered_violation: Floats
    populations: Mapping[str, Floats] = field(default_factory=dict)  # rows of codes, objectives and violation

    @classmethod
    def of(cls, archive: Archive, populations: Mapping[str, Floats]) -> "Found":
        front, history = archive.front(), archive.history()
        return cls(
            front.codes, front.metrics, history.numbers, history.objectives, history.violation, populations
        )


def empty_archive(problem: Problem) -> Archive:
    """An archive for the problem's run, or for one island of it."""
    variables, metrics, objectives = len(problem.space), len(problem.names), len(problem.goal.objectives)
    return Archive(variables, metrics, objectives, problem.settings.front_size, problem.settings.islands)


class Answers:
    """The metrics of the batch in hand, as far as they have come. A stop or a checkpoint may cut into a batch."""

    def __init__(self, state: Arrays) -> None:
        self._parts = [state["answered"]] if "answered" in state else []

    def complete(
        self,
        farm: Farm,
        key: int,
        codes: Floats,
        tick: Callable[[], None],
        meanwhile: Callable[[], None] = lambda: None,
    ) -> Floats | None:
        """Evaluate the rest of the batch, and hand all its metrics over; None if a stop came first."""

        def give(metrics: Floats) -> None:
            self._parts.append(metrics)
            tick()

        if len(rest := codes[sum(map(len, self._parts)) :]):
            farm.shared[key].evaluate_batch(farm, key, rest, give, meanwhile)
        if sum(map(len, self._parts)) < len(codes):
            return None
        parts, self._parts = self._parts, []
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def state(self) -> Arrays:
        return {"answered": np.concatenate(self._parts)} if self._parts else {}


class _Run:
    def __init__(self, key: int, problem: Problem, seed: int, island: int = 0) -> None:
        self.key = key
        self.evaluations = self.invalid = 0
        self.tally = defaultdict[str, float](float)  # of this launch, for the projection
        objectives = len(problem.goal.objectives)
        self._search: Any = methods.start(problem.settings, problem.space, objectives, seed, island)

    @property
    def done(self) -> bool:
        return bool(self._search.done)

    @property
    def progress(self) -> float:
        return float(self._search.progress)


class SearchRun(_Run):
    """Ask, evaluate, tell."""

    def __init__(self, key: int, problem: Problem, seed: int, island: int = 0) -> None:
        super().__init__(key, problem, seed, island)
        self._filed = empty_archive(problem)
        self._unfiled: tuple[Floats, Floats, Floats, Floats, Ints] | None = None  # the last batch
        self._answers = Answers({})
        self._populations: dict[str, Floats] = {}  # the first and the last, with several objectives

    def _archive(self) -> Archive:
        """The archive, brought up to date. A batch waits to be filed until the next is with the other ranks."""
        if self._unfiled:
            self._filed.add(*self._unfiled)
            self._unfiled = None
        return self._filed

    def advance(self, farm: Farm, tick: Callable[[], None]) -> None:
        """Go on until done or asked to stop. `tick` is called wherever a checkpoint may be taken."""
        with farm.timing(SEARCHING):
            while not self.done and not farm.stop.requested:
                self._step(farm, tick)

    def _step(self, farm: Farm, tick: Callable[[], None]) -> None:
        """One batch, or as much of it as a stop allows."""

        def meanwhile() -> None:
            with farm.timing(SEARCHING):
                self._catch_up()

        codes = self._search.ask()
        if (metrics := self._answers.complete(farm, self.key, codes, tick, meanwhile)) is not None:
            self._catch_up()
            self._tell(farm.shared[self.key], codes, metrics)

    def _catch_up(self) -> None:
        """The search's work that does not need this batch's scores."""
        start = time.perf_counter()
        self._archive()
        self._search.anticipate()
        self.tally["beside_seconds"] += time.perf_counter() - start

    def _tell(self, problem: Problem, codes: Floats, metrics: Floats) -> None:
        objectives, violation = problem.goal.score(problem.names, metrics)
        numbers = np.arange(self.evaluations + 1, self.evaluations + len(codes) + 1)
        self._unfiled = (codes, metrics, objectives, violation, numbers)
        self._teach(
            problem, *problem.settings.judged(problem.goal, problem.names, metrics, (objectives, violation))
        )
        if objectives.shape[1] > 1 and isinstance(self._search, PopulationSearch):
            if not self.evaluations:
                self._keep_population(problem, "first", codes, objectives, violation)
            if self.done:
                self._keep_population(problem, "last", *self._search.last_population(objectives, violation))
        self.evaluations += len(codes)
        self.invalid += int(np.count_nonzero(violation == np.inf))
        self.tally["batches"] += 1

    def _teach(self, problem: Problem, objectives: Floats, violation: Floats) -> None:
        self._search.tell(objectives, violation)

    def _keep_population(self, problem: Problem, name: str, *columns: Floats) -> None:
        """A large one is sampled at even steps."""
        stride = math.ceil(len(columns[0]) / max(MEMBERS_KEPT // problem.settings.islands, 1))
        self._populations[name] = np.column_stack([part[::stride] for part in columns])

    def found(self, problem: Problem) -> Found:
        return Found.of(self._archive(), self._populations)

    def state(self) -> Arrays:
        parts = under("search", self._search.state()) | under("archive", self._archive().state())
        return parts | under("population", self._populations) | self._answers.state()

    def restore(self, state: Arrays) -> None:
        self._search.restore(from_under("search", state))
        self._archive().restore(from_under("archive", state))
        self._populations = from_under("population", state)
        self._answers = Answers(state)


class Enumeration(_Run):
    """Every design of a finite space. The ranks get spans of serial numbers and send back only their best."""

    def __init__(self, key: int, problem: Problem, seed: int) -> None:
        super().__init__(key, problem, seed)
        self.tally["batches"] = 1
        self._best = _Best(np.empty(0, np.int64), np.empty((0, len(problem.names))))

    def advance(self, farm: Farm, tick: Callable[[], None]) -> None:
        """Go on until done or asked to stop. `tick` is called wherever a checkpoint may be taken."""
        problem: Problem = farm.shared[self.key]
        size = int(problem.space.size)

        def cut(first: int, taker: Taker) -> tuple[int, Any] | None:
            last = first + problem.piece(farm, size - first, taker)
            return (last, (self.key, first, last)) if problem.may_queue(farm, size - first, taker) else None

        def give(answer: tuple[int, int, _Best]) -> None:
            count, invalid, best = answer
            with farm.timing(SEARCHING):
                self._best = self._best.joined(best, problem)
                self._search.advance(count)
                self.evaluations += count
                self.invalid += invalid
            tick()

        deal_in_order(farm, _reduce_span, range(self._search.cursor, size), cut, give)

    def found(self, problem: Problem) -> Found:
        serials, metrics = self._best.serials, self._best.metrics
        return Found(
            problem.space.enumerate(serials),
            metrics,
            serials + 1,
            *problem.goal.score(problem.names, metrics),
        )

    def state(self) -> Arrays:
        return under("search", self._search.state()) | vars(self._best)

    def restore(self, state: Arrays) -> None:
        self._search.restore(from_under("search", state))
        self._best = _Best(state["serials"], state["metrics"])


@dataclass(frozen=True)
class _Best:
    """The best designs of a span, by serial number. Ties go to the first, so the spans' sizes do not matter."""

    serials: Ints
    metrics: Floats

    def joined(self, later: "_Best", problem: Problem) -> "_Best":
        serials = np.concatenate([self.serials, later.serials])
        metrics = np.concatenate([self.metrics, later.metrics])
        rows = best_rows(*problem.goal.score(problem.names, metrics)) if len(serials) > 1 else slice(None)
        return _Best(serials[rows], metrics[rows])


def _reduce_span(farm: Farm, item: tuple[int, int, int]) -> tuple[int, int, _Best]:
    key, first, last = item
    problem: Problem = farm.shared[key]
    best, invalid = _Best(np.empty(0, np.int64), np.empty((0, len(problem.names)))), 0
    with farm.timing(EVALUATING):
        for start in range(first, last, _DESIGNS_AT_ONCE):
            serials = np.arange(start, min(start + _DESIGNS_AT_ONCE, last))
            metrics = problem(farm, problem.space.enumerate(serials))
            objectives, violation = problem.goal.score(problem.names, metrics)
            invalid += int(np.count_nonzero(violation == np.inf))
            rows = best_rows(objectives, violation) if len(serials) > 1 else slice(None)
            best = best.joined(_Best(serials[rows], metrics[rows]), problem)
    return last - first, invalid, best


def under(prefix: str, state: Mapping[str, Any]) -> Arrays:
    return {f"{prefix}.{name}": array for name, array in state.items()}


def from_under(prefix: str, state: Arrays) -> Arrays:
    return {name.partition(".")[2]: array for name, array in state.items() if name.startswith(f"{prefix}.")}
