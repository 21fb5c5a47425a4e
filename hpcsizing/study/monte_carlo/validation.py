"""The Monte Carlo cross-check of some designs, across the ranks, with checkpoints."""

import hashlib
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from hpcsizing.errors import InputError
from hpcsizing.job.variables import Designs
from hpcsizing.metric import DRAWN_INPUT, LENDERS_METRICS
from hpcsizing.models.protocol import Sampler
from hpcsizing.models.risk import split_statistic
from hpcsizing.parallel.dealer import Taker
from hpcsizing.parallel.farm import SEARCHING, Farm
from hpcsizing.parallel.ordered import deal_in_order
from hpcsizing.store.records import Result, Validation
from hpcsizing.study.checkpoint import Checkpointer
from hpcsizing.study.monte_carlo.sampling import SamplingPlan, draw_item
from hpcsizing.study.monte_carlo.statistics import PartialStatistics, RunningStatistics, kept_samples
from hpcsizing.study.monte_carlo.tables import with_tables
from hpcsizing.study.plan import Planned, sampler_of
from hpcsizing.study.progress import Progress
from hpcsizing.tables import Table

LEAST_FOR_PRECISION = 1000
"""A rare event may not show in fewer samples, and its standard error would then read as zero."""


@dataclass(frozen=True)
class Request:
    """When to stop: at `samples`, or sooner once every watched mean is known to `precision` of itself."""

    samples: int
    precision: float | None = None
    overrides: dict[str, Any] = field(default_factory=dict)  # to a stored job


def validate_case(
    farm: Farm,
    checkpointer: Checkpointer,
    case: int,
    planned: Planned,
    designs: Designs,
    request: Request,
    failures: Sampler | None = None,
) -> Validation:
    """Do, finish or look up the validation of these designs, and keep it in the result.

    With a sampler of `failures` alone, it is one of the result's `failure_checks`.
    """
    kind, sampler = "failure_checks" if failures else "validations", failures or _sampler(planned)
    asked = asdict(request) | {"designs": hashlib.sha256(designs.codes.tobytes()).hexdigest()}
    hashes = planned.job.inputs.hashes
    asked["inputs"] = {
        name: hashes[name] for name in hashes.keys() - checkpointer.result.about.input_hashes.keys()
    }
    stored = next(
        (v for v in getattr(checkpointer.result, kind) if v.case == case and v.request == asked), None
    )
    if stored and stored.complete:  # it becomes the latest again
        stored = replace(stored, randomness=asdict(sampler.randomness))  # the first release stored none
        checkpointer.result = _with_latest(checkpointer.result, kind, stored)
        return stored
    work = _Checking(farm, case, planned, sampler, designs, asked, stored, kind)
    with checkpointer.doing(work):
        work.drive(checkpointer.tick)
    latest: Validation = getattr(checkpointer.result, kind)[-1]
    return latest


def validate_once(
    farm: Farm, planned: Planned, designs: Designs, request: Request, sampler: Sampler
) -> Validation:
    """A validation that is kept nowhere."""
    work = _Checking(farm, 0, planned, sampler, designs, asdict(request))
    work.drive(lambda: None)
    return work.validation()


def _sampler(planned: Planned) -> Sampler:
    sampler = sampler_of(planned.job, planned.stage.model)
    if sampler is None:
        raise InputError(
            f"{planned.job.source.path}: the {planned.job.header.model} model has nothing random to validate. "
            "Use `evaluate`; `validate` serves the dispatch, adequacy and plf models."
        )
    return sampler


def _with_latest(result: Result, kind: str, latest: Validation) -> Result:
    others = [v for v in getattr(result, kind) if v.case != latest.case or v.request != latest.request]
    changes: dict[str, Any] = {kind: [*others, latest]}
    return replace(result, **changes)


class _Checking:
    def __init__(
        self,
        farm: Farm,
        case: int,
        planned: Planned,
        sampler: Sampler,
        designs: Designs,
        asked: dict[str, Any],
        stored: Validation | None = None,
        kind: str = "validations",
    ) -> None:
        goal = planned.problem.goal
        limits = {
            name: limit for name, limit in goal.limits.items() if split_statistic(name)[0] in sampler.metrics
        }
        named = {split_statistic(name)[0] for name in (*goal.objectives, *limits)} & sampler.metrics.keys()
        results = {name for name in sampler.metrics if not name.startswith(DRAWN_INPUT)}
        self._watched = [name in (named or results) for name in sampler.metrics]
        groups = [
            "goal" if name in named else name in LENDERS_METRICS or name not in results
            for name in sampler.metrics
        ]
        keep = kept_samples(groups, len(designs), asked["samples"])
        self._sampling = SamplingPlan(
            sampler, designs, limits, planned.job.header.seed, asked["samples"], keep
        )
        self._running = RunningStatistics(len(designs), len(limits), keep)
        self._farm, self._case, self._planned, self._asked = farm, case, planned, asked
        self._kind, self._next, self._precise = kind, 0, False
        if stored and self._running.fits(stored.state):
            self._running.restore(stored.state)
            self._next = int(stored.state["next_item"])
        self._first = self._next

    @property
    def _done(self) -> bool:
        return self._precise or self._next == self._sampling.items

    def drive(self, tick: Callable[[], None]) -> None:
        key, items = self._farm.lend(self._sampling), self._sampling.items

        def cut(item: int, taker: Taker) -> tuple[int, Any] | None:
            hold = taker is Taker.BUSY and items - item <= self._farm.size
            return None if self._precise or hold else (item + 1, (key, item))

        def give(part: PartialStatistics) -> None:
            if not self._precise:
                with self._farm.timing(SEARCHING):
                    self._running.add(part)
                    self._next += 1
                    self._precise = self._is_precise()
                tick()

        deal_in_order(self._farm, draw_item, range(self._next, items), cut, give)

    def _is_precise(self) -> bool:
        precision, running = self._asked["precision"], self._running
        if (
            precision is None
            or self._next % self._sampling.groups
            or running.samples[0] < LEAST_FOR_PRECISION
        ):
            return False
        return not (running.standard_error() > precision * np.abs(running.mean))[self._watched].any()

    def progress(self) -> Progress:
        return Progress(
            "Validating" if self._kind == "validations" else "Checking against failures",
            1.0 if self._done else self._next / self._sampling.items,
            int(self._running.samples.sum()),
        )

    def shape(self) -> dict[str, float]:
        items = max(self._next - self._first, 1)
        return {"runs": 1, "batches": 1, "blocks": items, "pieces": items, "bytes": 0, "swapped_bytes": 0}

    def record(self, result: Result) -> Result:
        return _with_latest(result, self._kind, self.validation())

    def validation(self) -> Validation:
        designs, samples = self._sampling.designs, int(self._running.samples.min())
        named = Table({"design": np.arange(len(designs)), **designs.named()})
        empty = Table({"design": np.arange(0)})
        validation = Validation(self._case, self._asked, self._done, samples, named, empty, empty, empty)
        validation = replace(validation, randomness=asdict(self._sampling.sampler.randomness))
        if self._done:
            return with_tables(validation, self._planned, self._sampling, self._running)
        return replace(validation, state=self._running.state() | {"next_item": np.array(self._next)})
