"""The `validate` verb: which designs to check, and which file keeps the outcome."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpcsizing import ceilings
from hpcsizing.errors import InputError
from hpcsizing.job.scenarios import without_absent
from hpcsizing.job.variables import Designs
from hpcsizing.parallel.farm import Farm
from hpcsizing.store.records import Result, Validation
from hpcsizing.study.cases import Cases
from hpcsizing.study.checkpoint import Checkpointer
from hpcsizing.study.evaluation import fixed_designs
from hpcsizing.study.monte_carlo.validation import Request, validate_case
from hpcsizing.study.plan import sampler_of
from hpcsizing.study.result_file import Options, defaults_version, open_unsearched
from hpcsizing.study.stored_job import is_result, reopen
from hpcsizing.study.study import designs_of, pooled_front
from hpcsizing.tables import Table

Checked = tuple[Result, list[Validation]]


_USUAL_SAMPLES, _MOST_FOR_PRECISION = 1000, 10_000_000
_NO_CODE = (
    "the python model has nothing random to validate",
    "Use `evaluate` on the job; `validate` serves the dispatch, adequacy and plf models.",
)


@dataclass(frozen=True)
class Asked:
    """A user's wish to validate a job's fixed designs, or a result's fronts."""

    target: Path
    samples: int | None
    precision: float | None
    overrides: dict[str, Any]
    designs: Table | Path | None = None
    best_only: bool = False
    job: Path | None = None  # where a result's job is now

    @property
    def is_result(self) -> bool:
        return is_result(self.target)

    def request(self) -> Request:
        if self.precision is not None and not 0 < self.precision < 1:
            raise InputError(f"--precision {self.precision:g}: give a fraction, such as 0.01 for 1 %.")
        usual = _MOST_FOR_PRECISION if self.precision else _USUAL_SAMPLES
        if not 2 <= (samples := usual if self.samples is None else self.samples) <= ceilings.SAMPLES:
            raise InputError(f"--samples {samples}: give a number from 2 to {ceilings.SAMPLES:,}.")
        return Request(int(samples), self.precision, without_absent(self.overrides) if self.is_result else {})


def cross_check(asked: Asked, farm: Farm, options: Options) -> Checked:
    """Validate, or carry on with a validation. It gives the whole result, and the validations asked for."""
    idle: dict[str, object] = {"--best": asked.best_only, "--job": asked.job}
    reason = "there is no result file here for it to act on"
    if asked.is_result:
        idle = {"--designs": asked.designs is not None}
        reason = "a result's own front is checked, and the outcome is stored in that file"
    idle["--fresh"] = options.fresh and not options.output
    for flag in filter(idle.get, idle):
        raise InputError(f"{flag}: {reason}. Leave the flag out.")
    return (_validate_stored if asked.is_result else _validate_fixed)(asked, farm, options, asked.request())


def _validate_fixed(asked: Asked, farm: Farm, options: Options, request: Request) -> Checked:
    """Check a job's fixed designs, in each of its scenarios."""
    found = fixed_designs(asked.target, asked.overrides, asked.designs, defaults_version(options))
    cases, targets = found[0].cases, {fixed.case: fixed.designs for fixed in found}
    with contextlib.ExitStack() as stack:
        checkpointer = open_unsearched(stack, "validate", cases, farm, options)
        return _validate_each(cases, targets, farm, checkpointer, request)


def _validate_stored(asked: Asked, farm: Farm, options: Options, request: Request) -> Checked:
    """Check the fronts in a result file, and keep the outcome in that file, or in a copy of it at the output."""
    with contextlib.ExitStack() as stack:
        result, cases, writer = reopen(stack, asked.target, asked.job, request.overrides, options, _NO_CODE)
        targets = {}
        for case, planned in enumerate(cases):
            if pooled := pooled_front(planned, case, result):
                front = pooled.front.take([pooled.best]) if asked.best_only else pooled.front
                targets[case] = designs_of(planned, front)
        random = {
            case: designs
            for case, designs in targets.items()
            if sampler_of((one := cases[case]).job, one.stage.model)
        }
        checkpointer = Checkpointer(
            "validate", result, farm, writer, options.checkpoint_seconds, options.watch
        )
        return _validate_each(cases, random or targets, farm, checkpointer, request)


def _validate_each(
    cases: Cases, targets: Mapping[int, Designs], farm: Farm, checkpointer: Checkpointer, request: Request
) -> Checked:
    validations = []
    for case, designs in targets.items():
        validations.append(validate_case(farm, checkpointer, case, cases[case], designs, request))
        if not validations[-1].complete:
            break
    return checkpointer.close(finished=validations[-1].complete), validations
