"""Islands in a ring. Each takes in what the one before it sent at the previous exchange.

That delay lets an island run ahead of its neighbour. Which migrants it takes in, and when, follows from the job
alone, so the result does not depend on where or in which order the islands run.
"""

from collections.abc import Callable

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.parallel.farm import SEARCHING, Farm
from hpcsizing.search.population import Scored
from hpcsizing.store.records import Arrays
from hpcsizing.study.problem import Problem
from hpcsizing.study.runs import SearchRun

Count = Callable[[int, int], None]
"""Hears of each batch: its evaluations, and how many of them were invalid."""


class Island(SearchRun):
    """One population. Migrants are rows of the exchange's number, a design's codes and its metrics."""

    def __init__(self, key: int, problem: Problem, seed: int, number: int) -> None:
        super().__init__(key, problem, seed, number)
        self.number, self._settings = number, problem.settings
        self._inbox = np.empty((0, 1 + len(problem.space) + len(problem.names)))
        self._exchanges = 0
        self._leaving: Floats | None = None

    @property
    def can_go_on(self) -> bool:
        """Whether it has work that does not wait for migrants."""
        if self.done:
            return False
        return bool(
            len(self._inbox) or not self._exchanges or not self._exchange_after(len(self._search.proposed))
        )

    def receive(self, migrants: Floats) -> None:
        self._inbox = np.concatenate((self._inbox, migrants))

    def evolve(self, farm: Farm, tick: Callable[[], None], count: Count) -> Floats | None:
        """Go on to the next exchange, and give those who leave; None if it had to halt before that."""
        self._leaving = None
        with farm.timing(SEARCHING):
            while self._leaving is None and self.can_go_on and not farm.stop.requested:
                evaluations, invalid = self.evaluations, self.invalid
                self._step(farm, tick)
                if self.evaluations > evaluations:
                    count(self.evaluations - evaluations, self.invalid - invalid)
        return self._leaving

    def state(self) -> Arrays:
        counts = np.array([self.evaluations, self.invalid, self._exchanges])
        return super().state() | {"inbox": self._inbox, "counts": counts}

    def restore(self, state: Arrays) -> None:
        super().restore(state)
        self._inbox = state["inbox"]
        self.evaluations, self.invalid, self._exchanges = state["counts"].tolist()

    def _exchange_after(self, batch: int) -> bool:
        due = self._settings.cost_of((self._exchanges + 1) * self._settings.migration_interval)
        return bool(due <= self.evaluations + batch < self._search.budget)

    def _teach(self, problem: Problem, objectives: Floats, violation: Floats) -> None:
        if not self._exchange_after(len(violation)):
            self._search.tell(objectives, violation)
            return
        migrants = self._take_in(problem, self.evaluations + len(violation)) if self._exchanges else None
        self._search.tell(objectives, violation, migrants)
        self._exchanges += 1
        best = self._archive().front(self._settings.migrants or max(self._settings.population // 10, 1))
        self._leaving = np.column_stack((np.full(len(best), self._exchanges), best.codes, best.metrics))

    def _take_in(self, problem: Problem, evaluations: int) -> Scored:
        """The migrants enter the archive too, and so can travel on round the ring."""
        due = self._inbox[:, 0] == self._exchanges
        codes, metrics = np.hsplit(self._inbox[due, 1:], [len(problem.space)])
        self._inbox = self._inbox[~due]
        scores = problem.goal.score(problem.names, metrics)
        self._archive().add(codes, metrics, *scores, np.full(len(codes), evaluations))
        judged = self._settings.judged(problem.goal, problem.names, metrics, scores)
        return Scored(self._search.box.positions(codes), *judged)
