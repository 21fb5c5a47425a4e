"""Which designs to study, and which file keeps the outcome."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hpcsizing.errors import InputError
from hpcsizing.job.scenarios import without_absent
from hpcsizing.job.variables import Designs, Variable, is_number, label
from hpcsizing.outputs import guard
from hpcsizing.parallel.farm import Farm
from hpcsizing.search.pooling import pool
from hpcsizing.store import layout
from hpcsizing.store.records import Result, Sensitivity
from hpcsizing.study.cases import Cases
from hpcsizing.study.evaluation import fixed_designs
from hpcsizing.study.result_file import Options, defaults_version, open_unsearched
from hpcsizing.study.sensitivity.analysis import Analysis, Question
from hpcsizing.study.stored_job import is_result, reopen
from hpcsizing.tables import Table

_NO_CODE = (
    "a result may come from anyone",
    "Give the job file in its place, and fix each variable with --set.",
)


@dataclass(frozen=True)
class Asked:
    """A user's wish to study a job's fixed designs, or a design from a result."""

    target: Path
    question: Question
    overrides: dict[str, Any]
    designs: Table | Path | None = None
    job: Path | None = None  # where a result's job is now
    narrow: Callable[[Result], Result] | None = None  # changes which design a result recommends
    also_writes: Path | None = None


def study_sensitivity(asked: Asked, farm: Farm, options: Options) -> tuple[Result, list[Sensitivity]]:
    """The whole result, and the sensitivities that were asked for."""
    stored = is_result(asked.target)
    _refuse_idle_flags(asked, options, stored)
    with contextlib.ExitStack() as stack:
        opened = _of_result(stack, asked, options) if stored else _of_job(stack, asked, farm, options)
        result, cases, analyses, overrides, keep = opened
        cases[0].job.inputs.refuse_idle_keys()
        guard([asked.also_writes], [asked.target, *result.files])
        guard([asked.also_writes if str(asked.also_writes) != "-" else None, options.output], resumable=True)
        found = [analysis.run(farm, overrides) for analysis in analyses]
        renewed = {repr((one.case, one.design, one.overrides)) for one in found}
        others = [s for s in result.sensitivities if repr((s.case, s.design, s.overrides)) not in renewed]
        result = replace(result, sensitivities=[*others, *found])
        keep(result)
    return result, found


def _refuse_idle_flags(asked: Asked, options: Options, stored: bool) -> None:
    if stored and asked.designs is not None:
        raise InputError("--designs: a result's design is chosen with --limit or --set. Leave the flag out.")
    idle = {"--job": asked.job, "--limit or --compromise": asked.narrow} if not stored else {}
    for flag in filter(idle.get, idle):
        raise InputError(f"{flag}: there is no result file here for it to act on. Leave the flag out.")
    if options.fresh and not options.output:
        raise InputError("--fresh: there is no --output for it to set aside. Leave the flag out.")
    if asked.question.only and not asked.question.named:
        raise InputError("--only: no input is named. Add --vary KEY, or leave the flag out.")


class _Opened(NamedTuple):
    result: Result
    cases: Cases
    analyses: Sequence[Analysis]
    overrides: dict[str, Any]
    keep: Callable[[Result], None]


def _of_job(stack: contextlib.ExitStack, asked: Asked, farm: Farm, options: Options) -> _Opened:
    found = fixed_designs(asked.target, asked.overrides, asked.designs, defaults_version(options))
    analyses = [
        Analysis(fixed.case, fixed.planned, fixed.designs[row : row + 1], shown, asked.question)
        for fixed in found
        for row, shown in enumerate(list(fixed.table().records()) or [{}])
    ]
    cases = found[0].cases
    checkpointer = open_unsearched(stack, "sensitivity", cases, farm, options)

    def keep(finished: Result) -> None:
        checkpointer.result = finished
        checkpointer.close(finished=True)

    return _Opened(checkpointer.result, cases, analyses, {}, keep)


def _of_result(stack: contextlib.ExitStack, asked: Asked, options: Options) -> _Opened:
    """An override of a variable changes the design. Any other changes the job, for this study alone."""
    overrides = without_absent(asked.overrides)
    variables = {v for c in layout.read(asked.target).cases for v in c.variable_names} if overrides else set()
    sizes = {name: overrides.pop(name) for name in variables & overrides.keys()}
    result, cases, writer = reopen(stack, asked.target, asked.job, overrides, options, _NO_CODE)
    analyses = [
        Analysis(case, cases[case], design, next(Table(design.named()).records(), {}), asked.question)
        for case, design in _recommended(asked.narrow(result) if asked.narrow else result, cases, sizes)
    ]
    if not analyses:
        raise InputError(f"{asked.target}: its search found no design. Give a job with a fixed design.")
    return _Opened(result, cases, analyses, overrides, writer.write)


def _recommended(result: Result, cases: Cases, sizes: dict[str, Any]) -> Iterator[tuple[int, Designs]]:
    """Of each scenario's own search. A later stage follows from that, and is not the user's job."""
    for number, case in enumerate(result.cases):
        fronts = [run.front for run in result.runs_of(number)]
        if not case.stage and fronts and (pooled := pool(fronts, case.goal)):
            space, columns = cases[number].problem.space, dict(pooled.front.take([pooled.best]).columns)
            for variable in space.variables:
                if variable.name in sizes:
                    columns[variable.name] = _within(variable, sizes[variable.name])
            if not pooled.feasible and not sizes:
                cases[0].job.inputs.warn("No design meets the constraints, so the nearest one is studied.")
            yield number, Designs.from_named(space, columns, 1)


def _within(variable: Variable, value: Any) -> np.ndarray:
    """The stored job was checked over its variables' ranges alone."""
    if variable.choices:
        if value in variable.choices:
            return variable.values(np.array([variable.choices.index(value)]))
        allowed = "one of " + ", ".join(map(label, variable.choices))
    else:
        if is_number(value) and variable.low <= value <= variable.high and not (variable.whole and value % 1):
            return np.array([float(value)])
        allowed = f"a {'whole ' * variable.whole}number from {variable.low:g} to {variable.high:g}"
    raise InputError(
        f"--set {variable.name}={label(value)}: in this result it is {allowed}. For another, give the job file."
    )
