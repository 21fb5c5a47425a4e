"""Open a launch's result file: claim it, and take up what it holds."""

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hpcsizing.errors import InputError
from hpcsizing.job.inputs import DEFAULTS_VERSION
from hpcsizing.job.job import Job
from hpcsizing.job.scenarios import read_jobs
from hpcsizing.outputs import guard
from hpcsizing.parallel.farm import Farm
from hpcsizing.store import layout
from hpcsizing.store.records import About
from hpcsizing.store.writer import Writer
from hpcsizing.study import provenance
from hpcsizing.study.cases import Cases
from hpcsizing.study.checkpoint import Checkpointer
from hpcsizing.study.progress import Watch


@dataclass(frozen=True)
class Options:
    """How a launch keeps its file. None of this changes a result."""

    output: Path | None
    checkpoint_seconds: float = 60.0
    fresh: bool = False
    watch: Watch | None = None
    tell: Callable[[str], None] = lambda news: None


def _resumed(options: Options) -> About | None:
    """The record of the result that a launch carries on with. Any fault of the file shows when it is claimed."""
    with contextlib.suppress(InputError):
        if options.output and not options.fresh and os.path.isfile(options.output):  # noqa: PTH113  (never raises)
            return layout.read_about(options.output)
    return None


def defaults_version(options: Options) -> int:
    """A launch keeps the defaults of the result that it carries on with."""
    return was.defaults_version if (was := _resumed(options)) else DEFAULTS_VERSION


def jobs_to_run(path: str | Path, overrides: Mapping[str, Any] | None, options: Options) -> Sequence[Job]:
    """A job's scenarios. Where they resume a result, a Python file that has changed is refused before it runs."""
    jobs, output = read_jobs(path, overrides), options.output
    job = jobs[0]
    guard([output], [job.source.path], resumable=True)
    was = _resumed(options)
    if was:
        job.inputs.defaults_version = was.defaults_version

    def refuse_if_changed(file: Path) -> None:
        guard([output], [file], resumable=True)
        if output and was:
            provenance.refuse_changes(output, provenance.changed_inputs(was, job))

    job.inputs.before_code = refuse_if_changed
    return jobs


def open_writer(stack: contextlib.ExitStack, output: Path, options: Options, mode: int = 0o666) -> Writer:
    """Claim a guarded output until the stack closes. With `fresh`, what it holds is set aside."""
    writer = stack.enter_context(Writer(output, mode))
    if options.fresh and (aside := writer.set_aside()):
        options.tell(f"The old {output} is now {aside}")
    return writer


def open_result(
    stack: contextlib.ExitStack,
    verb: str,
    job: Job,
    farm: Farm,
    options: Options,
    part: tuple[int, int] = (1, 1),
) -> Checkpointer:
    """Claim the output until the stack closes, and take up what it holds."""
    output = options.output or Path("result.h5")
    files = tuple(file.absolute() for file in (job.source.path, *job.inputs.paths))
    guard([options.output], files, resumable=True)
    writer = open_writer(stack, output, options) if options.output else None
    stored = writer.read() if writer else None
    result = provenance.carry_on(stored, provenance.about(job, output, part), job, output)
    return Checkpointer(
        verb, replace(result, files=files), farm, writer, options.checkpoint_seconds, options.watch
    )


def open_unsearched(
    stack: contextlib.ExitStack, verb: str, cases: Cases, farm: Farm, options: Options
) -> Checkpointer:
    """As `open_result`, for a job of fixed designs, whose result is complete with no run."""
    checkpointer = open_result(stack, verb, cases[0].job, farm, options)
    if not checkpointer.result.cases:
        records = [brief.record for brief in cases.briefs]
        checkpointer.result = replace(checkpointer.result, cases=records, complete=True)
    return checkpointer
