"""Finding and opening the files that a job names, and passing on what their readers remark."""

import importlib.util
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from hpcsizing.arrays import Floats
from hpcsizing.errors import suggest
from hpcsizing.job.inputs import ReadSeries
from hpcsizing.job.job import Job
from hpcsizing.job.source import flatten
from hpcsizing.job.variables import Variable, is_number
from hpcsizing.readers.hints import MAX_GAP_HOURS, Hints, Remarks
from hpcsizing.readers.meters.recording import Recording
from hpcsizing.readers.tables import equipment
from hpcsizing.readers.tables.parsing import read_table
from hpcsizing.readers.tables.table import FileTable
from hpcsizing.readers.time.calendar import Calendar
from hpcsizing.site.series import FileKeys

T = TypeVar("T")

BUILTIN = {"builtin:sand-point": "703165TY.csv", "builtin:greensboro": "723170TYA.CSV"}


def read_curve(job: Job, path: str, name: str) -> tuple[Floats, Floats]:
    """A turbine's rising speeds in m/s and its kW at each, as tabulated: standby power stays negative."""
    return _from_table(job, path, name, equipment.power_curve)


def read_catalog(job: Job, path: str, name: str) -> equipment.Catalog:
    """Each type's row, by column name in lower case. Empty cells are left out.

    The types are the column `type`, `name`, `model` or `id`, or else the first.
    """
    return _from_table(job, path, name, equipment.catalog)


def _from_table(job: Job, path: str, name: str, interpret: Callable[[FileTable], T]) -> T:
    file = job.file(path, name)

    def read() -> T:
        table = read_table(file)
        result = interpret(table)
        report_remarks(job, path, name, table.remarks)
        return result

    return job.inputs.once((interpret, file), read)


def located(job: Job, path: str, name: str) -> Path:
    if not name.lower().startswith("builtin:"):
        return job.file(f"{path}.file", name)
    if name.lower() not in BUILTIN:
        raise job.refuse(f"{path}.file", f'"{name}" is not known. {suggest(name, BUILTIN)}')
    pvlib = importlib.util.find_spec("pvlib")  # found without the second that its import takes
    assert pvlib and pvlib.origin
    file = Path(pvlib.origin).parent / "data" / BUILTIN[name.lower()]
    job.record(name, file)
    return file


def recording_of(job: Job, path: str, section: FileKeys, *, any_length: bool = False) -> Recording:
    """The section's file, which is parsed once for each table of the job that names it."""
    assert section.file
    file, hints = located(job, path, section.file), Hints(job.prefix + path, **taken_from(section, Hints))
    parsing = replace(hints, year=None, max_gap_hours=MAX_GAP_HOURS)
    opened = job.inputs.once(
        (file, parsing, any_length), lambda: Recording.open(file, parsing, any_length=any_length)
    )
    return replace(opened.under(hints), first_release=job.inputs.defaults_version == 1)


def site_offset(job: Job, path: str, section: FileKeys, of_weather: float | None) -> float | None:
    """A job has one site, so `utc_offset_hours` in any of its tables holds for all."""
    given = {key: value for key, value in job.keys_named("utc_offset_hours").items() if is_number(value)}
    if section.utc_offset_hours is not None:
        given[f"{path}.utc_offset_hours"] = section.utc_offset_hours
    if len(set(given.values())) > 1:
        first, *_, last = sorted(given, key=given.__getitem__)
        raise job.refuse(
            last, f"differs from {first}, but a job has one site. For a file's clock, set time_zone."
        )
    return next(iter(given.values()), of_weather)


def report_remarks(job: Job, path: str, name: str, remarks: Remarks) -> None:
    lead = f"{job.prefix}{path}: {Path(name).name}: "
    for note in remarks.notes:
        job.inputs.note(lead + note)
    for warning in remarks.warnings:
        job.inputs.warn(lead + warning)
    parts = {part for key in flatten(job.tree) for part in key.split(".")} if remarks.guesses else ()
    for user, guess in remarks.guesses:
        (job.inputs.warn if user in parts else job.inputs.note)(lead + guess)


def keep_series(job: Job, path: str, series: ReadSeries) -> None:
    job.inputs.series.setdefault(job.prefix + path, series)


def fixed_scale(scale: float | Variable) -> float:
    return 1.0 if isinstance(scale, Variable) else scale


def taken_from(section: FileKeys, kind: Any) -> dict[str, Any]:
    return {field.name: getattr(section, field.name) for field in fields(kind) if field.name != "path"}


def aligning(job: Job, calendar: Calendar | None) -> Calendar | None:
    """The first release placed each file in the year by itself, and its results keep that."""
    return calendar if job.inputs.defaults_version > 1 else None


def steps_in_hour(calendar: Calendar | None) -> int:
    return calendar.steps_per_hour if calendar else 1
