"""When each row of a table is, on a clock that never changes."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from hpcsizing.arrays import HOURS, Bools, Floats, Ints
from hpcsizing.errors import InputError
from hpcsizing.readers.evidence.clock import stated_edge, stated_zone
from hpcsizing.readers.source import Source
from hpcsizing.readers.tables.table import FileTable
from hpcsizing.readers.time.leap import leapless
from hpcsizing.readers.time.timestamp_columns import find_timestamps
from hpcsizing.readers.time.timestamps import DAY, Timestamps
from hpcsizing.readers.time.zones import RECENT, RULES, Changes, parse_zone, rule_of, standard_hours

HOUR = 3600
LONGEST_STEP = 3 * HOUR
_TO_MIDDLE = {"start": 0.5, "middle": 0.0, "end": -0.5}
_ROWS_AN_HOUR = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)


@dataclass(frozen=True)
class Timeline:
    """The middle and the length of each row's interval, in seconds."""

    middles: Ints  # since 1970 if `dated`; else since the start of a run of years with no leap days
    lengths: Floats
    kept: Bools  # False for a row at a time that the calendar does not have
    dated: bool
    offset_hours: float | None = None  # the clock, ahead of UTC, if it is known
    columns: tuple[str, ...] = ()
    edge: str | None = None
    step_assumed: bool = False
    wall_zone: tzinfo | None = None  # a zone with the clock changes that were undone


def find_timeline(source: Source, *, any_length: bool = False) -> Timeline:
    """The times of a table's rows, from its timestamps or else from its length."""
    table, hints = source.table, source.table.hints
    timestamps, columns = find_timestamps(table)
    zone = _zone(source, timestamps, columns)
    if timestamps is None:
        for key in ("stamp", "date_order"):
            if getattr(hints, key):
                raise InputError(f"{table.name}: has no timestamps. Remove {hints.key(key)}.")
        offset = standard_hours(zone, RECENT) if zone else None
        return replace(_unstamped(table, any_length), offset_hours=offset, columns=tuple(columns))
    if hints.step_minutes:
        raise InputError(f"{table.name}: its timestamps give the step. Remove {hints.key('step_minutes')}.")
    seconds, step = _steady(table, timestamps.seconds)
    typical = not timestamps.has_year or _is_typical(seconds)
    kept, offset, written = np.ones(len(seconds), bool), None, seconds
    if timestamps.offset_hours is not None:
        offset = float(timestamps.offset_hours.min())
        seconds = seconds - np.rint((timestamps.offset_hours - offset) * HOUR).astype(np.int64)
    stated = hints.stamp or stated_edge(source, timestamps.edge, columns)
    edge = stated or _edge_shown(seconds, step, typical)
    if not edge and _edge_shown(written, step, typical) == "end":  # by the clock of summer time
        if seconds.min() % DAY:
            edge = "end"
        else:
            table.remarks.warnings.append(
                "its timestamps are taken as starts, from midnight in standard time, but may be ends, from "
                f'midnight in summer time. Set {hints.key("stamp")} = "start" or "end".'
            )
    if offset is None and typical:
        offset = standard_hours(zone, int(seconds.max())) if zone else None
        if isinstance(zone, ZoneInfo):
            table.remarks.notes.append(
                "a typical year has no clock changes, so its zone's standard time is taken."
            )
    elif offset is None:
        seconds, kept, offset, edge = _standard_time(table, seconds, step, edge, zone)
    wall_zone = zone if isinstance(zone, ZoneInfo) else rule_of(seconds, (written - seconds) / HOUR)
    lengths = _lengths(seconds, step)
    middles = seconds + np.rint(_TO_MIDDLE[edge or "start"] * lengths).astype(np.int64)
    if not hints.stamp:
        middles += source.lag_seconds
    if typical:
        hours, kept = leapless(middles // HOUR)
        middles, wall_zone = hours % HOURS * HOUR + middles % HOUR, None
    clock = "local standard time" if offset is None else f"UTC{offset:+g}".removesuffix("+0")
    table.remarks.notes.append(
        f"{len(table):,} rows of {step / 60:g} min in {clock}, timestamped at the {edge or 'start'} of the interval"
        + ("" if stated else f" (assumed; see {hints.key('stamp')})")
        + (f"; dates are {timestamps.order}." if timestamps.order else ".")
    )
    return Timeline(middles, lengths, kept, not typical, offset, tuple(columns), edge, wall_zone=wall_zone)


def _zone(source: Source, timestamps: Timestamps | None, columns: list[str]) -> tzinfo | None:
    table, hints = source.table, source.table.hints
    carried, key = timestamps is not None and timestamps.offset_hours is not None, hints.key("time_zone")
    if hints.time_zone is None:
        return None if carried else stated_zone(source, columns)
    if carried:
        raise InputError(
            f"{table.name}: its timestamps carry their own zone. Remove {key}; "
            f"the site's standard time is {hints.key('utc_offset_hours')}."
        )
    if zone := parse_zone(hints.time_zone):
        return zone
    raise InputError(
        f'{table.name}: {key} = "{hints.time_zone}" is not known. Write UTC, UTC-5 or Europe/Rome.'
    )


def _unstamped(table: FileTable, any_length: bool) -> Timeline:
    """Rows from 1 January, 00:00. An empty line is a gap only where that makes the year whole."""
    hints, count = table.hints, len(table)
    years = [(per_hour, hours) for per_hour in _ROWS_AN_HOUR for hours in (HOURS, HOURS + 24)]
    steps = {per_hour * hours: HOUR / per_hour for per_hour, hours in years}
    places = np.arange(count)
    if count not in steps and (spanned := int(table.lines[-1] - table.lines[0]) + 1) in steps:
        places, count = table.lines - table.lines[0], spanned
    step = hints.step_minutes * 60 if hints.step_minutes else HOUR if any_length else steps.get(count)
    if step is None or not (
        any_length or count * step == (HOURS + 24) * HOUR or count * step % (HOURS * HOUR) == 0
    ):
        raise InputError(
            f"{table.name}: has {count:,} rows and no dates, which is not a year. Give 8,760 or 8,784 hours, "
            f"in whole hours or equal parts of one ({hints.key('step_minutes')}), or add a column of timestamps."
        )
    middles = ((places + 0.5) * step).astype(np.int64)
    kept = np.ones(len(table), bool)
    table.remarks.notes.append(
        f"{count:,} rows with no timestamps, taken as {step / 60:g} min each from 1 January, 00:00."
    )
    if count * step == (HOURS + 24) * HOUR and not any_length:
        kept = middles // DAY != 59
        middles -= DAY * (middles // DAY > 59)
        table.remarks.notes.append("a leap year; dropped 29 February.")
    assumed = not hints.step_minutes and steps.get(count, HOUR) < HOUR
    return Timeline(middles, np.full(len(table), float(step)), kept, False, step_assumed=assumed)


def _steady(table: FileTable, seconds: Ints) -> tuple[Ints, int]:
    """The timestamps without a logger's jitter, and their usual step."""
    gaps = np.diff(np.sort(seconds))
    if not gaps.any():
        raise InputError(
            f"{table.name}: has only one time. Give a year of rows, each with its own timestamp."
        )
    step = int(np.sort(gaps[gaps > 0])[(np.count_nonzero(gaps) - 1) // 2])
    if step >= 55:
        seconds, step = (seconds + 30) // 60 * 60, (step + 30) // 60 * 60
    if step > LONGEST_STEP:
        raise InputError(
            f"{table.name}: has a row every {step / HOUR:g} hours, which hides the day's shape. "
            "Give hourly data, or use the keys for a daily shape or for monthly means."
        )
    return seconds, step


def _is_typical(seconds: Ints) -> bool:
    """Whether the rows are one year put together from the months of several."""
    if np.ptp(seconds) <= 367 * DAY:
        return False
    hours = _distinct(seconds // HOUR)
    return len(_distinct(leapless(hours)[0] % HOURS)) > 0.99 * len(hours)


def _edge_shown(seconds: Ints, step: int, typical: bool) -> str | None:
    """Timestamps off the step's grid are instants. A file that ends at midnight but starts later timestamps ends."""
    if np.count_nonzero(seconds % min(step, HOUR)) > len(seconds) / 2:
        return "middle"
    first, last = (seconds[0], seconds[-1]) if typical else (seconds.min(), seconds.max())
    return "end" if last % DAY == 0 and first % DAY != 0 else None


def _standard_time(
    table: FileTable, seconds: Ints, step: int, edge: str | None, zone: tzinfo | None
) -> tuple[Ints, Bools, float | None, str | None]:
    """Undo the clock changes of `zone`, or of the rule that the timestamps show.

    The end of the last interval before a change is timestamped by either clock, so both ways are tried.
    """
    ordered, exists = np.sort(seconds), np.ones(len(seconds), bool)
    first, last = int(ordered[0]), int(ordered[-1])
    if zone is None and (np.diff(ordered) == step).all():
        return seconds, exists, None, edge
    lags = (step, 0) if edge == "end" else (0,) if edge else (0, step)
    rules = [Changes.of(rule, first, last) for rule in ([zone] if zone else map(ZoneInfo, RULES))]
    trials = [(rule.evidence(ordered - lag), rule, lag) for lag in lags for rule in rules]
    (shown, covered), changes, lag = max(trials, key=lambda trial: trial[0][0])
    if zone is None and 2 * shown < max(covered, 1):
        return seconds, exists, None, edge
    offsets, exists = changes.offsets_at(seconds - lag)
    standard = standard_hours(zone, last) if zone else changes.offsets.min() / HOUR
    if len(changes.at):
        note = "moved summer time back to standard time" + ("" if zone else f"; clock changes seen: {shown}")
        skipped = np.count_nonzero(~exists)
        table.remarks.notes.append(
            note + (f"; dropped {skipped} rows in a skipped hour." if skipped else ".")
        )
    return (
        seconds - offsets + round(standard * HOUR),
        exists,
        standard if zone else None,
        "end" if lag else edge,
    )


def _lengths(seconds: Ints, step: int) -> Floats:
    """The usual step of each row's own day, since a meter may be changed for a faster one."""
    times = _distinct(seconds)
    gaps = np.diff(times)
    if np.count_nonzero(gaps != step) < 24:
        return np.full(len(seconds), float(step))
    days, starts = np.unique(times[:-1] // DAY, return_index=True)
    usual = np.array([np.median(day) if len(day) > 12 else step for day in np.split(gaps, starts[1:])], float)
    return usual[np.minimum(np.searchsorted(days, seconds // DAY), len(days) - 1)]


def _distinct(values: Ints) -> Ints:
    """`np.unique` by sorting. Its own hash table slows down out of proportion on a long file."""
    return np.unique(values, return_counts=True)[0]
