"""Find the columns of a table that say when each row is, and read them."""

import re
from dataclasses import replace

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.errors import InputError
from hpcsizing.readers.tables.cells import TEXT, is_number, spread
from hpcsizing.readers.tables.table import FileTable
from hpcsizing.readers.time import timestamps as spelling
from hpcsizing.readers.time.numbered_hours import wall_clock_ends
from hpcsizing.readers.time.timestamps import DAY, BadTimestamp, Timestamps
from hpcsizing.text import fold

_PARTS = {
    "year": r"year|yr|yyyy|yy|jahr|año|ano|anno|année",
    "month": r"month|mo|mon|monat|mes|mese|mois",
    "day": r"day|dy|dd|tag|día|dia|giorno|jour",
    "day of year": r"doy|day_of_year",
    "hour": r"(hour|hr|hh|he|stunde|hora|ora|heure|time|(settlement_)?period|interval)"
    r"(_?(end|start|begin|of_day|utc)\w*)?",
    "minute": r"minute|min|mn|minuto",
}
_TIME_NAME = re.compile(r"time|date|stamp|epoch|unix|utc|datum|zeit|fecha|^(dt|ts|data)$")
_A_DATE = re.compile(r"\d{4}[-/.]\d\d[-/.]\d\d|\d\d[-/.]\d\d[-/.]\d{4}")
_EXCEL_1970 = 25_569


def find_timestamps(table: FileTable) -> tuple[Timestamps | None, list[str]]:
    """Each row's timestamp, if the table has any, and the columns that they came from."""
    parts = {
        part: name
        for part, pattern in _PARTS.items()
        for name in reversed(table.names)
        if re.fullmatch(pattern, fold(name)) and table.is_numeric(name)
    }
    if fold(parts.get("day", "")) == "dd":  # beside DD, the first MM is the month and a second the minute
        doubles = [name for name in table.names if re.fullmatch(r"mm(_2)?", fold(name))]
        parts = (
            dict(zip(("minute",) if "month" in parts else ("month", "minute"), doubles, strict=False)) | parts
        )
    dates = [name for name in table.names if _mostly(table, name, dated=True)]
    times = [name for name in table.names if _mostly(table, name, dated=False)]
    for columns in (dates, times):
        columns.sort(key=lambda name: edge_in_name(name) == "end")
    used = dates[:1]
    if dates:
        timestamps = _parse(table, dates[0])
    elif {"month", "day"} <= parts.keys() or {"year", "day of year"} <= parts.keys():
        timestamps = _from_parts(table, parts)
    elif counted := _counted(table):
        timestamps, used = counted[0], [counted[1]]
        parts = {part: name for part, name in parts.items() if name not in used}
    else:
        _refuse_unread_timestamps(table, times)
        return None, [*parts.values(), *times]
    if not timestamps.has_time and times:
        clock = _parse(table, times[0])
        offsets, edge = clock.offset_hours, clock.edge
        timestamps = replace(
            timestamps, seconds=timestamps.seconds + clock.seconds, offset_hours=offsets, edge=edge
        )
        used.append(times[0])
    elif not timestamps.has_time:
        timestamps = (
            _with_hours(table, timestamps, parts) if "hour" in parts else _through_the_day(table, timestamps)
        )
    return timestamps, [*used, *parts.values()]


def edge_in_name(name: str) -> str | None:
    """The edge of its interval that a column of timestamps is named for."""
    words = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    if re.search(r"(^|_)(start|starting|begin|beginning|from|von)(_|$)", words):
        return "start"
    return "end" if re.search(r"(^|_)(end|ending|he|to|bis|ende)(_|$)", words) else None


def day_rows_to_column(table: FileTable) -> FileTable:
    """A table with a row for each day and a column for each interval, as one series; any other as it is."""
    slots = [name for name in table.names if re.fullmatch(r"(?i)(he?|hr|hour)?[ _]?\d\d?(:\d\d.*)?", name)]
    dates = [name for name in table.names if name not in slots and _mostly(table, name, dated=True)]
    if len(slots) not in (24, 48, 96) or not dates:
        return table
    minutes = np.arange(len(slots)) * (1440 // len(slots))
    times = np.array([f"{minute // 60}:{minute % 60:02}" for minute in minutes], TEXT)
    values = np.stack([table.cells(name) for name in slots], axis=1).ravel()
    others = [name for name in table.names if name not in slots and _labels_the_days(table, name)]
    days, *labels = (np.repeat(table.cells(name), len(slots)) for name in (dates[0], *others))
    columns, lines = (days, np.tile(times, len(table)), values, *labels), np.repeat(table.lines, len(slots))
    table.remarks.notes.append(f"each row is a day of {len(slots)} intervals from midnight.")
    return replace(table, names=("date", "start", "value", *others), columns=columns, lines=lines, units={})


def _labels_the_days(table: FileTable, name: str) -> bool:
    """Whether a column beside a day's values may give their meter, type or unit."""
    timed = _mostly(table, name, dated=True) or _mostly(table, name, dated=False)
    numbered = table.is_numeric(name) and not re.search(r"meter|site|account|(^|_)id$", fold(name))
    return not (timed or numbered or name in ("date", "start", "value"))


def _refuse_unread_timestamps(table: FileTable, times: list[str]) -> None:
    """To pass over timestamps in an unknown spelling would put the rows on 1 January unasked."""
    for name in table.names:
        cell = table.cells(name)[0]
        dated = _TIME_NAME.search(fold(name)) or (_A_DATE.search(cell) and cell != table.cells(name)[-1])
        if dated and name not in times and not table.is_numeric(name) and re.search(r"\d", cell):
            raise table.refuse(
                0, f"{name} is '{cell[:60]}', in no known format. Write it as 2024-01-31 13:00."
            )


def _mostly(table: FileTable, name: str, *, dated: bool) -> bool:
    cells = [cell for cell in spread(table.cells(name), 12) if cell]
    timestamps = [cell for cell in cells if spelling.is_timestamp(cell) and not is_number(cell)]
    return 2 * sum(spelling.has_date(cell) == dated for cell in timestamps) > len(cells)


def _parse(table: FileTable, name: str) -> Timestamps:
    try:
        return spelling.parse_timestamps(table.cells(name), table.hints.date_order)
    except BadTimestamp as error:
        found, key = f"{name} is '{table.cells(name)[error.row][:60]}'", table.hints.key("date_order")
        if error.ambiguous:
            problem = f'{found}, whose day and month are ambiguous. Set {key} = "day-first" or "month-first".'
        else:
            order = f" with {key} as it is" if table.hints.date_order else ""
            problem = (
                f"{found}, which is not a date or time like the others{order}. Write it as 2024-01-31 13:00."
            )
        raise table.refuse(error.row, problem) from None


def _whole(table: FileTable, name: str, most: int) -> Ints:
    values = table.numbers(name)
    if (wrong := (values < 0) | (values > most) | (values != np.rint(values))).any():
        row = int(wrong.argmax())
        raise table.refuse(row, f"{name} is {values[row]:g}, but it must be a whole number from 0 to {most}.")
    return values.astype(np.int64)


def _from_parts(table: FileTable, parts: dict[str, str]) -> Timestamps:
    ones = np.ones(len(table), np.int64)
    by_month = {"month", "day"} <= parts.keys()
    month, day = (
        (_whole(table, parts["month"], 12), _whole(table, parts["day"], 31)) if by_month else (ones, ones)
    )
    year = _whole(table, parts["year"], 9999) if "year" in parts else spelling.nominal_years(month, day)
    days, real = spelling.days_since_1970(year, month, day)
    if not real.all():
        row = int(real.argmin())
        raise table.refuse(row, f"there is no day {year[row]}-{month[row]:02}-{day[row]:02}. Fix the date.")
    if not by_month:
        numbers = _whole(table, parts["day of year"], 366)
        if not numbers.all():
            table.remarks.warnings.append(
                f"{parts['day of year']} has a day 0, which is taken as 31 December of the year before. "
                "If it is 1 January, every row is a day early: number the days from 1."
            )
        days += numbers - 1
    return Timestamps(days * DAY, has_year="year" in parts, has_time=False)


def _counted(table: FileTable) -> tuple[Timestamps, str] | None:
    """Timestamps that are numbers: 201901311300, Unix times or a spreadsheet's days."""
    for name in table.names:
        named = _TIME_NAME.search(fold(name))
        if not (named or (name == table.names[0] and len(table.names) > 1)) or not table.is_numeric(name):
            continue
        values = table.numbers(name, blank=np.nan)
        steps = np.abs(np.diff(values[:1000]))
        if np.isnan(values).any() or len(steps) < 2:
            continue
        low, high, step = values.min(), values.max(), np.median(steps)
        if not named and np.mean(np.abs(steps - step) < 0.02 * step) < 0.9:
            continue
        if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", table.cells(name)[0]):
            return _parse(table, name), name
        if low > 15_000 and high < 80_000 and (step <= 1 if named else step < 0.2) and high > low:
            seconds = _to_minutes((values - _EXCEL_1970) * DAY)
            return Timestamps(seconds, has_time=bool((seconds % DAY).any())), name
        for unit in (1, 1e3, 1e6, 1e9):
            if low > 1e8 * unit and high < 5e9 * unit and step:
                return Timestamps(np.rint(values / unit).astype(np.int64), np.zeros(len(values))), name
    return None


def _to_minutes(seconds: Floats) -> Ints:
    return np.rint(seconds / 60).astype(np.int64) * 60


def _with_hours(table: FileTable, dates: Timestamps, parts: dict[str, str]) -> Timestamps:
    """Add hours from 0 or from 1, numbered periods, 1330 for 13:30, or fractions of a day."""
    hours = table.numbers(parts["hour"])
    low, high = hours.min(), hours.max()
    if low == 1 and high in (25, 50, 100) and "minute" not in parts:
        numbers = _whole(table, parts["hour"], 100)
        return replace(
            dates, seconds=wall_clock_ends(table, parts["hour"], dates.seconds, numbers), edge="end"
        )
    if low >= 0 and high <= 1:
        hours = hours * 24
    elif low == 1 and high in (48, 96):
        hours = hours * 24 / high
    elif 2300 <= high <= 2400 and (hours % 100 < 60).all():
        hours = hours // 100 + hours % 100 / 60
    if (wrong := (hours < 0) | (hours > 24)).any():
        row = int(wrong.argmax())
        raise table.refuse(row, f"{parts['hour']} is {hours[row]:g}. Number the hours 0 to 23, or 1 to 24.")
    ends = hours.max() == 24
    minutes = _whole(table, parts["minute"], 60) if "minute" in parts else np.zeros(1, np.int64)
    if ends and minutes[hours == 24 if len(minutes) > 1 else 0].any():  # minutes within hours 1 to 24
        hours, ends = hours - 1, minutes.max() == 60
    return replace(
        dates, seconds=dates.seconds + _to_minutes(hours * 3600) + minutes * 60, edge="end" if ends else None
    )


def _through_the_day(table: FileTable, dates: Timestamps) -> Timestamps:
    """Rows that have a date and no time fill their day in order."""
    days, counts = np.unique(dates.seconds, return_counts=True)
    if counts.max() == 1:
        return dates
    if counts.min() < counts.max() or DAY % counts.max():
        raise InputError(
            f"{table.name}: has dates but no times, and uneven rows a day. Add a column of times."
        )
    place = np.empty(len(table), np.int64)
    place[np.argsort(dates.seconds, kind="stable")] = np.tile(np.arange(counts[0]), len(days))
    return replace(dates, seconds=dates.seconds + place * (DAY // counts[0]), edge="start")
