"""The year of a series that has no file: a daily shape or a constant, with monthly factors. Rank 0 only."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.job.job import Job
from hpcsizing.readers.time.calendar import Calendar
from hpcsizing.readers.time.zones import parse_zone
from hpcsizing.site.files import steps_in_hour
from hpcsizing.site.series import WEEKLY, Quantity, Series


def from_shape(job: Job, path: str, section: Series, quantity: Quantity, calendar: Calendar | None) -> Floats:
    """A value for each step of the calendar."""
    day, monthly = np.array(section.daily or [section.value] * 24, float), section.monthly or [1.0] * 12
    if day.min() < 0 and quantity not in ("price", "number"):
        raise job.refuse(
            f"{path}.{'daily' if section.daily else 'value'}", "cannot be negative. Give 0 or more."
        )
    if calendar is None or job.inputs.defaults_version == 1:
        calendar = replace(Calendar.starting_on(None), steps_per_hour=steps_in_hour(calendar))
    if zone := daily_zone(job, path, section):
        calendar = replace(calendar, zone=zone)
    follows_load = calendar.load_on_wall_clock and quantity in WEEKLY
    on_wall_clock = section.clock == "wall" or bool(not section.clock and (zone or follows_load))
    if on_wall_clock and not calendar.zone:
        fix = f'Set {path}.time_zone, such as "Europe/Rome".'
        raise job.refuse(f"{path}.clock", f"the site's time zone is not known. {fix}")
    if section.daily and on_wall_clock and (calendar.wall.hour != calendar.standard.hour).any():
        job.inputs.note(
            f"{job.prefix}{path}: `daily` follows the clock changes of {calendar.zone} (see {path}.clock)."
        )
    clock = calendar.wall if on_wall_clock else calendar.standard
    return day[clock.hour] * np.array(monthly)[clock.month - 1]


def daily_zone(job: Job, path: str, section: Series) -> ZoneInfo | None:
    """The zone that a `daily` series names as its own."""
    zone = parse_zone(section.time_zone) if section.time_zone is not None else None
    if isinstance(zone, ZoneInfo) and zone.key.upper() != "UTC":
        return zone
    if section.time_zone is not None:
        problem = f'"{section.time_zone}" is not the zone of a place. `daily` is in the site\'s own time'
        raise job.refuse(f"{path}.time_zone", f'{problem}: name its zone, such as "Europe/Rome".')
    return None
