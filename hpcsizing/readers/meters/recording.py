"""A file of series: which column a job means, and a year of it on the site's clock."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hpcsizing.arrays import HOURS, Floats, Ints
from hpcsizing.errors import InputError
from hpcsizing.readers.hints import MAX_GAP_HOURS, Hints, Remarks
from hpcsizing.readers.meters.column import Column, ColumnReader
from hpcsizing.readers.meters.picking import Columns, pick_columns
from hpcsizing.readers.time.calendar import Calendar
from hpcsizing.readers.time.extension import donors
from hpcsizing.readers.time.steps import held, step_means
from hpcsizing.readers.time.timeline import HOUR, find_timeline
from hpcsizing.readers.time.year import Hourly, Window, choose_year, filled, is_whole, runs, whole_years
from hpcsizing.readers.time.zones import RECENT, standard_hours, summer_minutes, zone_of_place
from hpcsizing.readers.weather.formats.detection import open_source


@dataclass(frozen=True)
class Recording(ColumnReader):
    """Takes years out of the columns that it reads, and moves them to the site's clock."""

    site_offset: float | None = None  # the site's standard time, ahead of UTC, once `at_site` has settled it
    first_release: bool = False  # whose site's time is its longitude over 15°

    @classmethod
    def open(cls, path: Path, hints: Hints, *, any_length: bool = False) -> "Recording":
        source = open_source(path, hints)
        return cls(source, find_timeline(source, any_length=any_length), hints, source.table.remarks)

    def under(self, hints: Hints) -> "Recording":
        """The same file for another table of the job, with remarks of its own."""
        return replace(self, hints=hints, remarks=Remarks([*self.remarks.notes], [*self.remarks.warnings]))

    def pick(self, role: str, given: Columns | None = None) -> tuple[str, ...]:
        """The columns that add up to the series that the job means."""
        return pick_columns(self.source, self.timeline.columns, role, given, self.hints, self.remarks)

    def windows(self, record: Hourly, *, every: bool, calendar: Calendar | None = None) -> list[Window]:
        """The year that the job takes; with `every`, all the whole years if there are several.

        It is the job's `calendar`, if the record has that and no `year` asks for another.
        """
        whole = whole_years(record, self.timeline.dated, self.hints)
        if every and len(whole) > 1:
            return whole
        window = choose_year(record, self.timeline.dated, self.hints, self.name)
        if calendar and calendar.dated and window.dated and self.hints.year is None:
            window = _preferred(record, window, np.sort(calendar.hours) - self._shift, self.hints)
        if window.dated:
            note = f"took {window.when(0)} to {window.when(-1)}"
            if len(whole) > 1:
                note += f", of the whole years {', '.join(str(year.year) for year in whole)}"
                note += "" if self.hints.year else f" (see {self.hints.key('year')})"
            note += ", without 29 February" if np.ptp(window.hours) >= HOURS else ""
            self.remarks.notes.append(note + (", rotated to start on 1 January." if window.place else "."))
        elif len(whole) > 1:
            self.remarks.notes.append(f"took the last of {len(whole)} years.")
        return [window]

    def span(self, record: Hourly) -> Window:
        """Every hour from the first value to the last."""
        first, last = np.flatnonzero(~np.isnan(record.values))[[0, -1]] + record.first
        return Window(np.arange(first, last + 1), self.timeline.dated)

    def values(self, column: Column, window: Window) -> Floats:
        """A column over a window, in the order of time, with its gaps filled."""
        values = column.record.at(window.read_at)
        solar = column.quantity in ("irradiance", "output")
        extendable = column.quantity in ("power", "price", "water")
        result, said = filled(
            values, window, self.hints, f"{self.name}: {column.name}", solar=solar, extendable=extendable
        )
        if said:
            many = np.isnan(values).mean() > 0.02
            (self.remarks.warnings if many else self.remarks.notes).append(f"{column.name}: {said}")
        return result

    def steps(self, column: Column, window: Window, steps_per_hour: int) -> Floats:
        """`values` as (hours, steps in an hour). Rows under an hour are kept, and longer ones are held."""
        hourly, timeline = held(self.values(column, window), steps_per_hour), self.timeline
        if steps_per_hour == 1 or not self.sub_hourly:
            return hourly
        valid = timeline.kept & ~np.isnan(column.rows)
        own = step_means(
            timeline.middles, timeline.lengths, column.rows, valid, window.read_at, steps_per_hour
        )
        return np.where(np.isnan(own), hourly, own)

    @property
    def sub_hourly(self) -> bool:
        return bool(self.timeline.lengths.min() < HOUR)

    def extended(self, column: Column, window: Window) -> Window:
        """The window with each long gap borrowed from the same weekdays of a like season."""
        missing = np.isnan(column.record.at(window.hours))
        lengths, long = runs(missing)[1], missing.copy()
        long[missing] = np.repeat(lengths, lengths) > self.hints.max_gap_hours
        if not long.any():
            self.remarks.notes.append(f"has no long gap, so {self.hints.key('extend')} has nothing to fill.")
            return window
        clock, zone = window.real_hours, self.timeline.wall_zone
        taken = donors(clock + summer_minutes(zone, clock * 60) // 60 if zone else clock, ~missing, long)
        if taken is None:
            raise InputError(
                f"{self.name}: {column.name} lacks some hours of the week, so it cannot be extended. "
                f"Give a whole week or more, or a typical day as {self.hints.key('daily')}."
            )
        values = np.abs(column.record.at(window.hours[taken]))
        self.remarks.warnings.append(
            f"{100 * long.mean():.3g} % of its year is filled in: {long.sum() / 24:.0f} days, and "
            f"{100 * values[long].sum() / max(np.nansum(values), 1e-300):.3g} % of its total. They are copied from "
            "the same weekdays in the most similar season, so any season that was not recorded is a guess, "
            "and the true peak may be higher."
        )
        return replace(window, borrowed=window.hours[taken])

    def at_site(self, given: float | None, latitude: float | None, longitude: float | None) -> "Recording":
        """The recording with the site's standard time: the job's, or the file's, or that of its coordinates."""
        return replace(self, site_offset=self._site_time(latitude, longitude) if given is None else given)

    def _site_time(self, latitude_deg: float | None, longitude_deg: float | None) -> float | None:
        own, key = self.timeline.offset_hours, self.hints.key("utc_offset_hours")
        if self.source.site_zone:
            return standard_hours(self.source.site_zone, max(int(self.timeline.middles.max()), 0))
        if own:
            return own
        if longitude_deg is None:
            if own == 0:
                self.remarks.warnings.append(
                    f"its timestamps are in UTC, and stay so. Give the site's time: {key}."
                )
            return own
        zone = None if self.first_release else zone_of_place(latitude_deg, longitude_deg)
        when = int(self.timeline.middles.max()) if self.timeline.dated else RECENT
        guess = standard_hours(zone, when) if zone else float(round(longitude_deg / 15))
        reason = f"that of {zone}" if zone else "by its longitude"
        self.remarks.notes.append(f"took the site's standard time to be UTC{guess:+g}, {reason} (see {key}).")
        return guess

    @property
    def _apart(self) -> float:
        """The hours from the file's clock to the site's; 0 unless both are known."""
        own = self.timeline.offset_hours
        return 0 if own is None or self.site_offset is None else self.site_offset - own

    @property
    def _shift(self) -> int:
        """The same in whole hours."""
        return math.floor(self._apart + 0.5)

    def calendar(self, window: Window, weekday: str | None) -> Calendar:
        """That of a window's values at the site. `weekday` is that of 1 January, if there are no dates."""
        if not window.dated:
            return Calendar.starting_on(weekday, leap=not self.timeline.kept.all())
        if weekday:
            raise InputError(
                f"{self.name}: its dates give the weekdays. Remove {self.hints.key('first_weekday')}."
            )
        hours = np.roll(window.hours + self._shift, window.place + self._shift)
        return Calendar(hours, dated=True, has_weekdays=True, zone=self.timeline.wall_zone)

    def places(
        self, window: Window, calendar: Calendar | None, by_weekday: bool = False, weekday: str | None = None
    ) -> Ints:
        """For each hour of the job's `calendar`, the hour of the window that stands for it."""
        if self._apart:
            clocks = f"from UTC{self.timeline.offset_hours:+g} to the site's UTC{self.site_offset:+g}"
            self.remarks.notes.append(f"moved by {self._shift:+} h, {clocks}.")
        turned = np.roll(np.arange(HOURS), window.place + self._shift)  # from 1 January, 00:00, at the site
        if calendar is None:
            return turned
        places = calendar.places_in(self.calendar(window, weekday), by_weekday=by_weekday)
        days = ((places - np.arange(HOURS) + HOURS // 2) % HOURS - HOURS // 2) // 24
        if (moved := np.count_nonzero(days)) > 24:
            usual, how = np.median(days[days != 0]), "weekdays" if by_weekday else "dates"
            self.remarks.notes.append(
                f"moved {moved // 24} days by {-usual:+.0f} d, so that its {how} are the load's."
            )
        return turned[places]

    def placed(self, values: Floats, places: Ints) -> Floats:
        """A window's steps at their `places`, flat. Steps can make up the part of an hour between two clocks."""
        by_hour, rest = values.reshape(HOURS, -1), self._apart - self._shift
        return np.roll(by_hour[places].ravel(), math.floor(rest * by_hour.shape[1] + 0.5))


def _preferred(record: Hourly, own: Window, hours: Ints, hints: Hints) -> Window:
    """These hours if the record has them, unless its own year is nearly the same and has fewer gaps."""
    wanted = Window(hours, dated=True)
    wanted_gaps, own_gaps = (np.isnan(record.at(window.hours)).sum() for window in (wanted, own))
    if wanted_gaps > own_gaps and np.isin(hours, own.hours).mean() > 0.99:
        return own
    return wanted if is_whole(record, wanted, min(hints.max_gap_hours, MAX_GAP_HOURS)) else own
