"""The best design of each system type. It is sought after the job's own search, which it leaves as it is."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.job.system_types import classify, equipment_of, possible_types
from hpcsizing.job.variables import Designs, Space
from hpcsizing.parallel.farm import SEARCHING, Farm
from hpcsizing.search import methods, within_type
from hpcsizing.search.dominance import best_rows
from hpcsizing.search.pooling import score
from hpcsizing.store.records import Result, RunRecord, TypeSearch
from hpcsizing.study.cases import Cases
from hpcsizing.study.checkpoint import Checkpointer
from hpcsizing.study.plan import Planned
from hpcsizing.study.progress import Progress
from hpcsizing.study.runs import Answers, from_under, under
from hpcsizing.tables import Table

MOST_SCENARIOS = 6
"""A larger study compares system types only if it asks to."""

_USUAL, _FEWEST = 500, 100  # evaluations for a type, by default; with fewer the answer would mislead
_SHARE_OF_A_RUN = 3  # by default all the types take a third of one run's evaluations at most
_FEW_DESIGNS = 1000  # an exhaustive search of no more is simply done again, type by type
_GUESSES = 16


def search_system_types(cases: Cases, farm: Farm, checkpointer: Checkpointer) -> bool:
    """Search each case whose first run is in this result, or carry on. False if a stop came first."""
    small = sum(not brief.record.stage for brief in cases.briefs) <= MOST_SCENARIOS
    for case, brief in enumerate(cases.briefs):
        asked = brief.record.search.get("system_type_evaluations")
        if not (asked or (asked is None and small and not brief.record.stage)):
            continue
        runs = checkpointer.result.runs_of(case)
        stored = next((found for found in checkpointer.result.type_searches if found.case == case), None)
        if not runs or runs[0].seed != brief.seeds[0] or (stored and stored.complete):
            continue
        if budgets := _budgets(planned := cases[case], asked):
            work = _Searching(farm, planned, runs[0], budgets, stored)
            with checkpointer.doing(work):
                work.drive(checkpointer.tick)
            if not work.done:
                return False
    return True


def _budgets(planned: Planned, asked: int | None) -> dict[int, tuple[Space, int]]:
    """Each type's subspace and evaluations; nothing if there is too little to compare, or to do it with."""
    problem, equipment = planned.problem, equipment_of(planned.job)
    types = possible_types(equipment)
    if len(types) < 2 or not problem.goal.objectives:
        if asked:
            planned.job.inputs.warn(
                f"{planned.job.prefix}search.system_type_evaluations has no effect: there are not two system "
                "types to compare. That takes a dispatch or adequacy job in which a size or a count can be 0."
            )
        return {}
    spaces = [within_type.subspace(problem.space, equipment, number) for number in types]
    total = len(types) * (asked or _USUAL)
    if not asked and not (problem.settings.method == "exhaustive" and problem.space.size <= _FEW_DESIGNS):
        total = min(total, methods.planned_evaluations(problem.settings, problem.space) // _SHARE_OF_A_RUN)
    budgets = within_type.shares([space.size for space in spaces], total)
    pairs = list(zip(spaces, budgets, strict=True))
    if not asked and any(budget < min(space.size, _FEWEST) for space, budget in pairs):
        planned.job.inputs.note(
            f"The search is too short to spare evaluations for comparing the {len(types)} system types. "
            f"To compare them, set {planned.job.prefix}search.system_type_evaluations = {_USUAL}."
        )
        return {}
    return dict(zip(types, pairs, strict=True))


class _Searching:
    """All the types' searches take each step together, so that their designs fill one batch."""

    def __init__(
        self,
        farm: Farm,
        planned: Planned,
        run: RunRecord,
        budgets: dict[int, tuple[Space, int]],
        stored: TypeSearch | None,
    ) -> None:
        self._farm, self._run, self._problem = farm, run, planned.problem
        problem, case = planned.problem, planned.case()
        self._equipment, self._units = case.equipment, planned.units(problem.model.metrics)
        self._objective = problem.goal.objectives.index(case.ranked_by)
        self._spaces = {number: space for number, (space, _) in budgets.items()}
        self._total = sum(budget for _, budget in budgets.values())
        self._proven = [space.size <= budget for space, budget in budgets.values()]
        front = run.front.take(score(run.front, problem.goal)[0][:, self._objective].argsort(kind="stable"))
        codes = Designs.from_named(problem.space, front.columns, len(front)).codes
        types, spread = self._types(codes), codes[:: -(-len(codes) // _GUESSES)]
        self._searches = {
            number: within_type.start(
                space, budget, run.seed, np.concatenate((codes[types == number][:1], spread))
            )
            for number, (space, budget) in budgets.items()
        }
        self._best = np.zeros((len(budgets), len(problem.space) + len(problem.names)))  # codes, then metrics
        self._tried = np.zeros(len(budgets), np.int64)  # of each type; its row of `_best` is empty until then
        self._spent = self._batches = self._widest = 0
        self._answers = Answers(stored.state if stored else {})
        if stored:
            for number, search in self._searches.items():
                search.restore(from_under(f"type{number}", stored.state))
            self._best, self._tried = stored.state["best"].copy(), stored.state["tried"].copy()
            self._spent = int(stored.state["spent"])

    @property
    def done(self) -> bool:
        return all(search.done for search in self._searches.values())

    def drive(self, tick: Callable[[], None]) -> None:
        key = self._farm.lend(self._problem)
        with self._farm.timing(SEARCHING):
            while not self.done and not self._farm.stop.requested:
                asked = {
                    number: within_type.full_codes(self._spaces[number], search.ask())
                    for number, search in self._searches.items()
                    if not search.done
                }
                codes = np.concatenate(list(asked.values()))
                if (answers := self._answers.complete(self._farm, key, codes, tick)) is not None:
                    parts = np.split(answers, np.cumsum([*map(len, asked.values())]))
                    for (number, own), metrics in zip(asked.items(), parts, strict=False):
                        self._tell(number, own, metrics)
                    self._widest = max(self._widest, len(codes))
                    self._spent, self._batches = self._spent + len(codes), self._batches + 1

    def _tell(self, number: int, codes: Floats, metrics: Floats) -> None:
        """A design of another type counts as the worst there is."""
        place, own = list(self._searches).index(number), self._types(codes) == number
        objective, violation = self._score(metrics)
        self._searches[number].tell(objective, np.where(own, violation, np.inf))
        held = self._best[place : place + bool(self._tried[place])]
        if len(rows := np.concatenate((held, np.hstack((codes, metrics))[own]))):
            self._best[place] = rows[best_rows(*self._score(rows[:, codes.shape[1] :]))[0]]
        self._tried[place] += own.sum()

    def _types(self, codes: Floats) -> Ints:
        return classify(self._equipment, Designs(self._problem.space, codes).named(), len(codes))

    def _score(self, metrics: Floats) -> tuple[Floats, Floats]:
        objectives, violation = self._problem.goal.score(self._problem.names, metrics)
        return objectives[:, [self._objective]], violation

    def progress(self) -> Progress:
        return Progress("Comparing system types", self._spent / self._total, self._spent)

    def shape(self) -> dict[str, float]:
        blocks = max(self._problem.shares(self._widest), 1)
        return self._problem.shape() | {"runs": 1, "batches": max(self._batches, 1), "blocks": blocks}

    def record(self, result: Result) -> Result:
        problem, found = self._problem, self._tried > 0
        designs = Table(problem.columns(*np.hsplit(self._best[found], [len(problem.space)])), self._units)
        effort = {"evaluations": self._tried[found], "proven": np.array(self._proven, np.int64)[found]}
        state = {"best": self._best.copy(), "tried": self._tried.copy(), "spent": np.array(self._spent)}
        for number, search in self._searches.items():
            state |= under(f"type{number}", search.state())
        state = {} if self.done else state | self._answers.state()
        record = TypeSearch(self._run.case, self._run.seed, self.done, designs, Table(effort), state)
        others = [other for other in result.type_searches if other.case != record.case]
        return replace(result, type_searches=[*others, record])
