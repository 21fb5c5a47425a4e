"""The year that all of a job's series share: which real hour each of its 8,760 hours is."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import cache, cached_property

import numpy as np

from hpcsizing.arrays import HOURS, Ints
from hpcsizing.readers.time.leap import real
from hpcsizing.readers.time.zones import summer_minutes

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

# Years that start on each weekday, recent enough to have today's clock changes.
_COMMON_YEARS = (2018, 2019, 2025, 2026, 2021, 2022, 2023)
_LEAP_YEARS = (2024, 2036, 2020, 2032, 2016, 2028, 2040)
_NEAREST_DAYS = sorted(range(-7, 8), key=abs)


@dataclass(frozen=True)
class Clock:
    """What a clock and its calendar show as each step starts."""

    minutes: Ints  # since 1970

    @property
    def month(self) -> Ints:
        """1 is January."""
        return self._as("M").astype(np.int64) % 12 + 1

    @property
    def day(self) -> Ints:
        """Of the month, from 1."""
        return (self._as("D") - self._as("M")).astype(np.int64) + 1

    @property
    def weekday(self) -> Ints:
        """0 is Monday."""
        return _weekday(self.minutes // 60)

    @property
    def hour(self) -> Ints:
        """0 to 23."""
        return self.minutes // 60 % 24

    @property
    def minute(self) -> Ints:
        return self.minutes % 60

    def _as(self, unit: str) -> np.ndarray:
        return self.minutes.astype("M8[m]").astype(f"M8[{unit}]")


@dataclass(frozen=True, eq=False)
class Calendar:
    """A year from 1 January, 00:00. One that was recorded from mid-year jumps back a year where it started."""

    hours: Ints  # since 1970, in the site's standard time
    dated: bool = False  # else the year only stands for one with the same weekdays
    has_weekdays: bool = False  # else they are assumed: 1 January is a Monday
    zone: tzinfo | None = None  # whose clock changes the wall clock makes
    load_on_wall_clock: bool = False
    steps_per_hour: int = 1

    @classmethod
    @cache
    def starting_on(cls, weekday: str | None, *, leap: bool = False) -> "Calendar":
        """A year without dates. If it was a `leap` year, its weekdays jump over 29 February."""
        year = (_LEAP_YEARS if leap else _COMMON_YEARS)[WEEKDAYS.index(weekday or WEEKDAYS[0])]
        return cls(real(np.arange(HOURS) + (year - 1970) * HOURS), has_weekdays=weekday is not None)

    @cached_property
    def standard(self) -> Clock:
        """Each step in the site's standard time."""
        return Clock((self.hours[:, None] * 60 + np.arange(0, 60, 60 // self.steps_per_hour)).ravel())

    @cached_property
    def wall(self) -> Clock:
        """Each step on the wall clock, which is the standard time where the zone is not known."""
        minutes = self.standard.minutes
        return Clock(minutes + summer_minutes(self.zone, minutes)) if self.zone else self.standard

    def places_in(self, other: "Calendar", *, by_weekday: bool) -> Ints:
        """For each of these hours, the hour of `other` that stands for it.

        Equal timestamps meet. Any other hour keeps its place in the year or, `by_weekday`, takes the same hour
        of the nearest day that is the same day of the week.
        """
        places = np.arange(HOURS)
        if by_weekday and self.has_weekdays and other.has_weekdays:
            near = (places + 24 * np.array(_NEAREST_DAYS)[:, None]) % HOURS
            same = _weekday(other.hours)[near] == _weekday(self.hours)
            places = near[same.argmax(axis=0), places]
        if self.dated and other.dated:
            _, here, there = np.intersect1d(self.hours, other.hours, assume_unique=True, return_indices=True)
            places[here] = there
        return places


def _weekday(hours: Ints) -> Ints:
    return (hours // 24 + 3) % 7  # 1 January 1970 was a Thursday
