"""A job's calendar, which is its load's. Rank 0 only."""

from dataclasses import replace
from datetime import tzinfo
from zoneinfo import ZoneInfo

from hpcsizing.job.job import Job
from hpcsizing.readers.time.calendar import WEEKDAYS, Calendar
from hpcsizing.readers.time.zones import parse_zone, zone_of_place
from hpcsizing.site.reading import own_calendar
from hpcsizing.site.series import Series, Weather
from hpcsizing.site.weather import weather_place


def job_calendar(
    job: Job, weather: Weather | None, *, any_length: bool = False, step_minutes: int = 60
) -> Calendar:
    """That of the first load with dates, or else with a `first_weekday`. Scenarios that agree share one object."""
    latitude, longitude, offset = weather_place(job, "weather", weather) if weather else (None, None, None)
    loads = {path: load for path, load in loads_of(job).items() if not (any_length and load.file)}
    found = [own_calendar(job, path, load, offset) for path, load in loads.items()]
    calendar = max(found, key=lambda own: (own.dated, own.has_weekdays), default=Calendar.starting_on(None))
    clocks = [own.zone for own in found if own.zone]
    on_wall_clock = bool(clocks) or any(load.clock == "wall" for load in loads.values())
    zone = _named_zone(job) or next(iter(clocks), None) or zone_of_place(latitude, longitude)
    if calendar.has_weekdays:
        first = WEEKDAYS[calendar.standard.weekday[12]].title()
        job.inputs.note(f"{job.prefix}The calendar is the load's: 1 January is a {first}.")
    return job.inputs.once(
        (calendar.hours.tobytes(), calendar.dated, calendar.has_weekdays, zone, on_wall_clock, step_minutes),
        lambda: replace(
            calendar, zone=zone, load_on_wall_clock=on_wall_clock, steps_per_hour=60 // step_minutes
        ),
    )


def loads_of(job: Job) -> dict[str, Series]:
    """`[load]`, or each named load, as far as its keys place it in time. The model has checked them."""
    table = job.tree.get("load")
    table = {"file": table} if isinstance(table, str) else table if isinstance(table, dict) else {}
    named = {f"load.{name}": own for name, own in table.items() if name not in Series.model_fields}
    loads = {}
    for path, own in ({"load": table} | named).items():
        if isinstance(own, dict) and own.keys() & {"file", "daily", "value"}:
            keys = {name: own[name] for name in Series.model_fields if name in own and name != "scale"}
            loads[path] = Series.model_validate(keys)
    return loads


def _named_zone(job: Job) -> tzinfo | None:
    """The first zone with clock changes that the job names; a load's comes before any other."""
    names = job.keys_named("time_zone")
    zones = (parse_zone(names[key]) for key in sorted(names, key=lambda key: not key.startswith("load.")))
    return next((zone for zone in zones if isinstance(zone, ZoneInfo)), None)
