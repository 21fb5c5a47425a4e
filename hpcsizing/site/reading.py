"""A job's series as arrays. Only rank 0 imports this.

Whatever is read is kept for all the scenarios of the job, so the arrays are shared: do not write to them.
"""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.job.inputs import ReadSeries
from hpcsizing.job.job import Job
from hpcsizing.job.source import flatten
from hpcsizing.job.variables import Variable
from hpcsizing.readers.hints import Remarks
from hpcsizing.readers.meters.column import Column
from hpcsizing.readers.meters.recording import Recording
from hpcsizing.readers.time.calendar import Calendar
from hpcsizing.readers.time.steps import hourly_means
from hpcsizing.readers.weather.columns import USUAL_WIND_HEIGHT_M, wind_columns
from hpcsizing.site import conversion, plausibility
from hpcsizing.site.files import (
    aligning,
    fixed_scale,
    keep_series,
    located,
    recording_of,
    report_remarks,
    site_offset,
    steps_in_hour,
)
from hpcsizing.site.series import WEEKLY, Quantity, Series
from hpcsizing.site.shapes import daily_zone, from_shape

_UNITS = {"power": "kW", "output": "kW/kW", "wind": "m/s", "price": "per kWh", "water": "m³/h", "number": ""}


class SiteTime(NamedTuple):
    """What a series is placed on: the weather's standard time and the job's calendar, where it has them."""

    utc_offset_hours: float | None = None
    calendar: Calendar | None = None


_UNPLACED = SiteTime()


@dataclass(frozen=True)
class _Request:
    """What a model wants of a series."""

    quantity: Quantity
    utc_offset_hours: float | None
    calendar: Calendar | None = None
    any_length: bool = False
    every_year: bool = False


def read_series(
    job: Job,
    path: str,
    section: Series,
    quantity: Quantity,
    time: SiteTime = _UNPLACED,
    any_length: bool = False,
) -> Floats:
    """The series at `path` in each step of the calendar, without its `scale`."""
    (values,) = _series(job, path, section, _Request(quantity, *time, any_length=any_length)).values()
    steps, scale = steps_in_hour(time.calendar), fixed_scale(section.scale)
    keep_series(job, path, ReadSeries(values, _UNITS[quantity], steps, scale))
    hourly = hourly_means(values, steps)
    scaled = hourly * scale
    if section.file and scale and not isinstance(section.scale, Variable):
        plausibility.check_size(job, path, quantity, scaled)
    if section.file and quantity == "output" and path.split(".")[0] == "pv":
        plausibility.check_yield(job, path, scaled)
        plausibility.check_noon(job, path, hourly)
    if path == "load":
        facts = {"total_kwh": float(scaled.sum()), "peak_kw": float(values.max()) * scale}
        job.inputs.facts.setdefault("load", facts)
    return values


def read_series_years(
    job: Job, path: str, section: Series, quantity: Quantity, time: SiteTime = _UNPLACED
) -> dict[int | None, Floats]:
    """Every whole year of a series, in order; one under None if it has no dates."""
    return _series(job, path, section, _Request(quantity, *time, every_year=True))


def read_wind(
    job: Job,
    path: str,
    section: Series,
    time: SiteTime = _UNPLACED,
    height_m: float | None = None,
    hub_height_m: float | None = None,
) -> tuple[float, Floats]:
    """The height of measurement and the speeds of a wind series, which may be in a weather file.

    `height_m` is the job's, if it gives one; else the file's height nearest the hub is taken, or 10 m.
    """
    if section.file:
        recording, key = recording_of(job, path, section), f"{job.prefix}{path}.height_m"
        if isinstance(section.column, tuple):
            raise job.refuse(f"{path}.column", "is a list, but wind speeds do not add up. Name one column.")
        heights = wind_columns(recording, section.column, height_m, key)
        heights = heights or wind_columns(recording, recording.pick("wind")[0], height_m, key)
        hub_m = hub_height_m or USUAL_WIND_HEIGHT_M
        height_m = min(heights, key=lambda at: max(at / hub_m, hub_m / at))
        report_remarks(job, path, section.file, recording.remarks)
        section = section.model_copy(update={"column": heights[height_m]})
    speeds = read_series(job, path, section, "wind", time)
    height_m = height_m or USUAL_WIND_HEIGHT_M
    facts = job.inputs.facts.setdefault("weather", {"ghi_kwh_m2": None})
    facts |= {"mean_wind_ms": float(speeds.mean()) * fixed_scale(section.scale), "wind_height_m": height_m}
    return height_m, speeds


def own_calendar(job: Job, path: str, load: Series, utc_offset_hours: float | None) -> Calendar:
    """The calendar that a load has by itself. Its `zone` is set only if it follows a wall clock of its own."""
    if not load.file:
        return replace(Calendar.starting_on(load.first_weekday), zone=daily_zone(job, path, load))
    offset = site_offset(job, path, load, utc_offset_hours)

    def read() -> Calendar:
        recording = recording_of(job, path, load)
        (window,) = recording.windows(_column(recording, path, load, "power").record, every=False)
        return _at_site(recording, offset).calendar(window, load.first_weekday)

    return job.inputs.once((Calendar, path, located(job, path, load.file), tuple(load), offset), read)


def row_minutes(job: Job, path: str, section: Series) -> float:
    """The usual time between the rows of a series' file."""
    return float(np.median(recording_of(job, path, section).timeline.lengths)) / 60


def _series(job: Job, path: str, section: Series, request: _Request) -> dict[int | None, Floats]:
    request = replace(request, utc_offset_hours=site_offset(job, path, section, request.utc_offset_hours))
    file = located(job, path, section.file) if section.file else None
    settings = tuple(getattr(section, name) for name in Series.model_fields)
    if section.extend and request.quantity in ("wind", "output"):
        raise job.refuse(
            f"{path}.extend", "cannot fill in weather. Give a whole year, or monthly means in [weather]."
        )
    if section.first_weekday:
        _check_first_weekday(job, path, section, request)

    def read() -> dict[int | None, Floats]:
        years: dict[int | None, Floats] = (
            _from_file(job, path, section, request)
            if file
            else {None: from_shape(job, path, section, request.quantity, request.calendar)}
        )
        if section.mean:
            mean = float(np.mean([values.mean() for values in years.values()]))
            if mean <= 0:
                raise job.refuse(
                    f"{path}.mean", f"cannot be met: the series' own mean is {mean:g}. Remove it."
                )
            years = {year: values * (section.mean / mean) for year, values in years.items()}
        return years

    return job.inputs.once((job.prefix + path, file, settings, request), read)


def _check_first_weekday(job: Job, path: str, section: Series, request: _Request) -> None:
    if request.calendar is None or request.any_length:
        why = "this model has no weekdays"
    elif request.quantity not in WEEKLY:
        why = "this series is aligned by date"
    elif not section.file and path.split(".")[0] != "load":
        why = "it is the same on every day of the week"
    else:
        return
    raise job.refuse(f"{path}.first_weekday", f"would have no effect: {why}. Remove it.")


def _column(recording: Recording, path: str, section: Series, quantity: Quantity) -> Column:
    role = "load" if path.split(".")[0] == "load" else quantity
    return recording.column(recording.pick(role, section.column), quantity, section.unit)


def _at_site(recording: Recording, utc_offset_hours: float | None) -> Recording:
    """With the site's standard time, if the file's clock is known and so can be moved to it."""
    if recording.timeline.offset_hours is None:
        return recording
    return recording.at_site(utc_offset_hours, recording.source.latitude_deg, recording.source.longitude_deg)


def _from_file(job: Job, path: str, section: Series, request: _Request) -> dict[int | None, Floats]:
    recording = recording_of(job, path, section, any_length=request.any_length)
    remarks, steps = recording.remarks, steps_in_hour(request.calendar)
    column = _column(recording, path, section, request.quantity)
    conversion.note_unit(recording, section, column)
    plant_kw = conversion.plant_kw(recording, section, column)
    if section.utc_offset_hours is not None and recording.timeline.offset_hours is None:
        remarks.warnings.append(
            f"utc_offset_hours does not move it. If its rows are in UTC, set {path}.time_zone too."
        )
    if request.any_length and section.year is None and not section.extend:
        years: dict[int | None, Floats] = {None: recording.values(column, recording.span(column.record))}
    else:
        recording = _at_site(recording, request.utc_offset_hours)
        if recording.site_offset is not None and request.utc_offset_hours is None:
            _check_one_clock(job, path, recording.site_offset)
        calendar, weekly = aligning(job, request.calendar), request.quantity in WEEKLY
        windows = recording.windows(column.record, every=request.every_year, calendar=calendar)
        years = {}
        for window in windows:
            places = recording.places(window, calendar, by_weekday=weekly, weekday=section.first_weekday)
            window = recording.extended(column, window) if section.extend else window
            values = recording.placed(recording.steps(column, window, steps), places)
            years[window.year if window.dated or len(windows) > 1 else None] = values
        if calendar and weekly and calendar.has_weekdays != bool(window.dated or section.first_weekday):
            _weekdays_unknown(job, path, calendar, remarks)
    mean = float(np.mean([*map(np.mean, years.values())]))
    conversion.note_highest_row(recording, section, column, mean, steps)
    report_remarks(job, path, str(section.file), remarks)
    return {year: values / plant_kw for year, values in years.items()}


def _weekdays_unknown(job: Job, path: str, calendar: Calendar, remarks: Remarks) -> None:
    """Of the load and a series that follows the week, one has no weekdays."""
    if calendar.has_weekdays:
        remarks.notes.append(
            f"has no dates, so its weekdays are taken to be the load's (see {path}.first_weekday)."
        )
    elif any(
        re.fullmatch(r"load(\..*file)?", key) and isinstance(name, str)
        for key, name in flatten(job.tree).items()
    ):
        remarks.warnings.append(
            "the load has no dates, so their weekdays may be out of step. Set load.first_weekday."
        )


def _check_one_clock(job: Job, path: str, offset: float) -> None:
    """Without weather or a key, each file settles the site's time for itself, and they may disagree."""
    first, other = job.inputs.once(("clock", job.prefix, str(job.scenario)), lambda: (path, offset))
    if other != offset:
        job.inputs.warn(
            f"{first} is in UTC{other:+g} but {path} in UTC{offset:+g}: a time shift between them. "
            f"Give the site's standard time as {path}.utc_offset_hours."
        )
