"""NEM12, of the Australian Energy Market Operator's Meter Data File Format.

A 200 record opens a channel, a 300 record holds one day of it, and a 400 record gives the quality of part of
that day. Channels E are what the site takes from the grid, and B what it sends.
"""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.errors import InputError
from hpcsizing.readers.source import Source
from hpcsizing.readers.tables import cells
from hpcsizing.readers.tables.files import Rows
from hpcsizing.readers.tables.parsing import ragged_rows
from hpcsizing.readers.tables.table import FileTable
from hpcsizing.readers.tables.units import parse_unit
from hpcsizing.readers.time.zones import fixed_zone
from hpcsizing.readers.weather.formats.positional import with_columns

_OPENING = re.compile(
    r"""(?im)^[ "']*(?:100[ "']*([,;\t|])[ "']*NEM1[23]|200[ "']*([,;\t|]).*\2[ "']*[EBQK]\w[ "']*\2.*[km]?(wh|varh))"""
)
_MARKET_TIME = fixed_zone(10)
_DAY_MINUTES = 1440


@dataclass
class _Day:
    """One day of a site's channels, in kWh for each interval."""

    line: int
    configuration: str  # the channels that the meter has
    channels: dict[str, Floats]


def read(content: str | Rows, empty: FileTable) -> Source | None:
    top = content[:2000] if isinstance(content, str) else "\n".join(map(",".join, content[:10]))
    if not (opening := _OPENING.search(top)):
        return None
    if opening[0].upper().endswith("NEM13"):
        raise InputError(f"{empty.name}: is NEM13, which has no intervals. Ask for the interval data, NEM12.")
    days = _days(content, opening[1] or opening[2], empty)
    suffixes = sorted({suffix for day in days.values() for suffix in day.channels})
    imports = [suffix for suffix in suffixes if suffix[0] == "E"]
    if not imports:
        raise InputError(f"{empty.name}: has no channel of consumption, such as E1. Download it again.")
    count = math.lcm(*(len(values) for day in days.values() for values in day.channels.values()))
    dates = np.array([date for _, date in days], "M8[m]")
    starts = dates[:, None] + np.arange(count) * (_DAY_MINUTES // count)
    columns = {
        "NMI": np.repeat([site for site, _ in days], count),
        "start": np.datetime_as_string(starts.ravel()),
    }
    names = {suffix: f"{suffix} ({'import' if suffix in imports else 'export'}, kWh)" for suffix in suffixes}
    for suffix, name in names.items():
        columns[name] = np.concatenate([_intervals(day, suffix, count) for day in days.values()])
    lines = np.repeat([day.line for day in days.values()], count)
    table = replace(with_columns(empty, columns, 1), lines=lines, hints=replace(empty.hints, decimal="."))
    roles = {"load": tuple(names[suffix] for suffix in imports)}
    return Source(table, "NEM12", zone=_MARKET_TIME, edge="start", roles=roles)


def _intervals(day: _Day, suffix: str, count: int) -> Floats:
    """A channel that the meter does not have that day is zero. One that it has, but is left out, is a gap."""
    if suffix not in day.channels:
        return np.full(count, np.nan if suffix in re.findall("..", day.configuration) else 0.0)
    parts = count // len(day.channels[suffix])
    return np.repeat(day.channels[suffix] / parts, parts)


def _days(content: str | Rows, separator: str, empty: FileTable) -> dict[tuple[str, np.datetime64], _Day]:
    """Each day by its site and date. A day that comes again is a revision, and replaces the first."""
    days: dict[tuple[str, np.datetime64], _Day] = {}
    channel: list[str] = []
    values, rows = np.empty(0), list(ragged_rows(content, separator, empty.name))
    mark = empty.hints.decimal or _decimal_mark([row for _, row in rows if row[0].startswith("300")], empty)
    for line, row in rows:
        row = [cell.removesuffix(".0") for cell in row]
        try:
            if row[0] == "200":
                channel, values = [cell.upper() for cell in (row + [""] * 9)[:9]], np.empty(0)
            elif row[0] == "300" and not channel:
                raise ValueError("a day comes before any 200 record")
            elif row[0] == "300" and channel[4].startswith(("E", "B")):
                values = _kwh(row, channel[7], channel[8], mark)
                day = days.setdefault((channel[1], _date(row[1])), _Day(line, channel[2], {}))
                day.channels[channel[4]] = values
            elif row[0] == "400" and row[3:] and row[3].upper().startswith("N"):
                values[int(row[1]) - 1 : int(row[2])] = np.nan
        except ValueError as error:
            raise InputError(f"{empty.name}, line {line}: {error}. Download the NEM12 file again.") from None
    return days


def _decimal_mark(days: Rows, empty: FileTable) -> str:
    """The format has decimal points, but a spreadsheet may have saved it with commas."""
    commas = [cell for day in days[:400] for cell in day[2:26] if "," in cell]
    if commas and not cells.shown_mark(commas):
        raise InputError(
            f"{empty.name}: the comma in '{commas[0][:40]}' may be a decimal mark or a thousands separator. "
            f'Set {empty.hints.key("decimal")} = "." or ",".'
        )
    return cells.shown_mark(commas) or "."


def _date(cell: str) -> np.datetime64:
    if not (found := re.fullmatch(r"(\d{4})-?(\d\d)-?(\d\d)", cell)):
        raise ValueError(f"the date '{cell[:40]}' is not written as 20240131")
    return np.datetime64("-".join(found.groups()))


def _kwh(row: list[str], spelt: str, minutes: str, mark: str) -> Floats:
    unit = parse_unit(spelt, "power")
    if unit is None or not minutes.isdigit() or not 0 < int(minutes) <= 60 or 60 % int(minutes):
        raise ValueError(
            f"its channel has intervals of '{minutes}' minutes in '{spelt}', not 5, 15 or 30 in kWh"
        )
    count = _DAY_MINUTES // int(minutes)
    written, quality = row[2 : 2 + count], "".join(row[2 + count : 3 + count]).upper()
    if len(written) < count or cells.is_number(quality):
        raise ValueError(f"the day does not have the {count} values that intervals of {minutes} minutes need")
    try:
        values = cells.to_numbers(np.array(written, cells.TEXT), mark)
    except cells.NotANumber as error:
        raise ValueError(
            f"value {error.row + 1} of {count} is '{written[error.row][:40]}', not a number"
        ) from None
    factor = unit.factor * (1 if unit.amount else int(minutes) / 60)
    return values * (np.nan if quality.startswith("N") else factor)  # N: null data, written as zeros
