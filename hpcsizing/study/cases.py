"""A study's cases. All are built before the first run; all but a few are then packed until they are needed."""

import pickle
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

from hpcsizing.errors import StoppedEarly
from hpcsizing.job.job import Job
from hpcsizing.job.scenarios import Scenarios
from hpcsizing.models.protocol import Stage
from hpcsizing.models.risk import RiskModel
from hpcsizing.parallel.shelf import Packed, Packer, sweep, unpacked
from hpcsizing.parallel.signals import Stop
from hpcsizing.search import methods
from hpcsizing.store.records import Case
from hpcsizing.study.monte_carlo.failure_check import failure_sampler
from hpcsizing.study.plan import Planned, plan
from hpcsizing.study.progress import Progress, Watch

KEPT_WHOLE = 32
"""So many cases are never packed."""

_BETWEEN_REPORTS = 100
_OFTEN_EQUAL = ("variables", "metrics", "goal_keys", "search", "equipment")


@dataclass(frozen=True, slots=True)
class Brief:
    """What is known of a case without unpacking it."""

    record: Case
    seeds: range
    evaluations: int  # over all its repeats
    staged: bool
    for_risk: bool
    may_fail: bool  # whether it has failure data that its metrics leave out


class Cases(Sequence[Planned]):
    """The scenarios' own stages, in order, and then the later stages."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.briefs: list[Brief] = []
        self._jobs, self._packer = jobs, Packer()
        self._held: list[Planned | Packed] = []
        self._later: dict[int, tuple[str, Job]] = {}
        self._values: dict[bytes, Any] = {}

    def __len__(self) -> int:
        return len(self._held)

    @overload
    def __getitem__(self, case: int) -> Planned: ...
    @overload
    def __getitem__(self, case: slice) -> list[Planned]: ...
    def __getitem__(self, case: int | slice) -> Planned | list[Planned]:
        numbers = range(len(self))[case]
        if isinstance(numbers, range):
            return [self[number] for number in numbers]
        if isinstance(held := self._held[numbers], Planned):
            return held
        name, job = self._later.get(numbers) or ("", self._jobs[numbers])
        problem = unpacked(held)
        model = problem.model.typical if self.briefs[numbers].for_risk else problem.model
        return Planned(Stage(name, job, model), problem)

    def to_share(self, case: int) -> Any:
        """The case's problem, for `Farm.share`."""
        held = self._held[case]
        return held.problem if isinstance(held, Planned) else held

    def extend(self, cases: Iterable[Planned]) -> None:
        for planned in cases:
            sweep()
            if len(self) >= len(self._jobs):
                self._later[len(self)] = (planned.stage.name, planned.job)
            self.briefs.append(self._brief(planned))
            self._held.append(planned if len(self) < KEPT_WHOLE else self._packer.pack(planned.problem))

    def _brief(self, planned: Planned) -> Brief:
        record, problem = planned.case(), planned.problem
        values = {name: getattr(record, name) for name in _OFTEN_EQUAL}
        shared = {name: self._values.setdefault(pickle.dumps(value), value) for name, value in values.items()}
        seeds = planned.seeds if problem.settings else range(0)
        # Asking for these keeps them in the pack, so that rank 0 need not prepare a model that it only deals out.
        _ = problem.names, problem.block
        return Brief(
            replace(record, **shared),
            seeds,
            len(seeds) and len(seeds) * methods.planned_evaluations(problem.settings, problem.space),
            planned.job.staged,
            isinstance(problem.model, RiskModel),
            failure_sampler(planned) is not None,
        )


def plan_all(
    jobs: Sequence[Job], stop: Stop | None = None, *, searching: bool = True, watch: Watch | None = None
) -> Cases:
    """Build every scenario, so that any fault shows before the first run.

    Of many, the likeliest to show a fault are tried first, so that most faults show at once.
    """
    trials = jobs.telling() if isinstance(jobs, Scenarios) else []
    cases, total = Cases(jobs), len(trials) + len(jobs)
    for done, number in enumerate([*trials, *range(len(jobs))]):
        if done and stop and stop.requested:
            raise StoppedEarly(
                f"{jobs[0].source.path}: stopped by {stop.reason} while the scenarios were being prepared "
                f"({done / total:.0%} done). No file was touched. The same command prepares them again, "
                "so give it time for that."
            )
        if watch and done % _BETWEEN_REPORTS == _BETWEEN_REPORTS - 1:
            watch(Progress("Preparing the scenarios", done / total, 0))
        planned = plan(jobs[number], searching=searching)
        if done < len(trials):
            sweep()
        else:
            cases.extend([planned])
    jobs[0].inputs.refuse_idle_keys()
    return cases
