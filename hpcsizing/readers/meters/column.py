"""One column of a file as hourly means in our unit, without its markers and repeats."""

import re
from dataclasses import dataclass

import numpy as np

from hpcsizing.arrays import HOURS, Bools, Floats
from hpcsizing.errors import InputError
from hpcsizing.readers.evidence.units import listed_units, stated_unit
from hpcsizing.readers.hints import Hints, Remarks
from hpcsizing.readers.meters.labels import channel
from hpcsizing.readers.meters.picking import take_turns
from hpcsizing.readers.meters.rows import advice_on_repeats
from hpcsizing.readers.source import Source
from hpcsizing.readers.tables import units
from hpcsizing.readers.time.steps import bin_means
from hpcsizing.readers.time.timeline import HOUR, Timeline
from hpcsizing.readers.time.year import Hourly

_LOW_MARKERS = (-999, -999.9, -999.99, -8888, -9900, -9999, -9999.9, -9999.99, -32768, -99999, -999999)
_HIGH_MARKERS = (999, 999.9, 9999, 9999.9, 32767, 65535, 99999, 999999)
_SIGNED = ("price", "temperature", "number")
_AMOUNTS = {"power": "kWh", "output": "kWh/kWp", "water": "m3"}
_HIGHEST_USUAL_PRICE = 2.0  # for a kWh, in dollars, euros or pounds


class EmptyColumn(InputError):
    """A column holds nothing but blanks and markers."""


@dataclass(frozen=True)
class Column:
    """One column's hourly means, in our unit."""

    name: str
    quantity: str
    unit: units.Unit
    unit_stated: bool
    record: Hourly
    rows: Floats  # each row's value, with NaN where it is missing


@dataclass(frozen=True)
class ColumnReader:
    """Reads the columns of a source whose rows are placed in time. What it assumes goes to `remarks`."""

    source: Source
    timeline: Timeline
    hints: Hints
    remarks: Remarks

    @property
    def name(self) -> str:
        return self.source.table.name

    def column(
        self, names: tuple[str, ...], quantity: str, unit: str | None = None, unit_key: str = "unit"
    ) -> Column:
        """The sum of some columns, in our unit. `unit` is the job's, which overrules the file's."""
        taken, stated, parts = zip(
            *(self._rows(name, quantity, unit, unit_key) for name in names), strict=True
        )
        name, values = " + ".join(names), np.sum(parts, axis=0) if len(parts) > 1 else parts[0]
        if len(parts) > 1 and take_turns(parts):
            values = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
        elif len(parts) == 1 and quantity == "power":
            values = self._zero_while_exporting(name, values)
        record = self._hourly(name, values)
        return Column(name, quantity, taken[0], all(stated), record, values)

    def _rows(
        self, name: str, quantity: str, given: str | None, unit_key: str
    ) -> tuple[units.Unit, bool, Floats]:
        """A column's unit, whether that is stated, and each row in our unit."""
        table, key = self.source.table, self.hints.key(unit_key)
        values = self._without_markers(name, quantity, table.numbers(name, blank=np.nan))
        filled = ~np.isnan(values)
        if not (filled & self.timeline.kept).any():
            raise EmptyColumn(f"{self.name}: {name} has no values. Pick another column.")
        groups = {"": filled} if given else listed_units(table, name, quantity, filled)
        stated = {cell: self._unit(name, quantity, given, cell, key) for cell in groups}
        if len(stated) > 1 and None in stated.values():
            odd = next(cell for cell, unit in stated.items() if unit is None)
            problem = f"{name} is in '{odd[:40]}' here, but not in other rows."
            raise table.refuse(
                int(groups[odd].argmax()), f"{problem} Pick the rows with {self.hints.key('rows')}."
            )
        if quantity not in _SIGNED:
            values = self._not_negative(name, quantity, values)
        if self.timeline.step_assumed:
            self._check_step(values)
        written, values = values, np.full(len(values), np.nan)
        for cell, rows in groups.items():
            taken = stated[cell] or units.own_unit(quantity)
            part = np.where(rows, written, np.nan)
            if taken.amount:
                part = self._per_interval(name, part) * (HOUR / self._lengths(rows))
            values = np.where(np.isnan(part), values, (part + taken.zero) * taken.factor)
        if len(groups) > 1:
            self.remarks.notes.append(f"{name}: converted each row from its own unit ({', '.join(groups)}).")
        if stated[cell] is None:
            self._warn_of_guess(name, quantity, cell, values, key)
        return taken, stated[cell] is not None, values

    def _unit(self, name: str, quantity: str, given: str | None, listed: str, key: str) -> units.Unit | None:
        if given is not None:
            if unit := units.parse_unit(given, quantity):
                return unit
            known = units.unit_names(quantity)
            fix = f"Choose from: {known}." if known else "Remove it."
            raise InputError(f'{self.name}: {key} = "{given}" is not a unit of this series. {fix}')
        if quantity == "wind" and (power := units.parse_unit(self.source.units.get(name, ""), "power")):
            raise InputError(
                f"{self.name}: {name} is power in {power.name}, not a wind speed. "
                "Download the speeds too (the raw data, at Renewables.ninja), or pick another column."
            )
        spelt = f"{name} ({self.source.table.units.get(name, '')}) ({listed})"
        if quantity == "power" and units.is_not_real_power(spelt) and not units.unit_in_name(spelt, quantity):
            fix = "Pick another column"
            if apparent := re.search(r"(?<![a-z])([km])va(h?)(?![a-z])", spelt.lower()):
                fix += f', or for a power factor of 1 set {key} = "{apparent[1].replace("m", "M")}W{apparent[2]}"'
            raise InputError(f"{self.name}: {name} is not real power. {fix}.")
        return stated_unit(
            self.source, name, quantity, listed, bool((self.timeline.lengths == HOUR).all()), key
        )

    def _warn_of_guess(self, name: str, quantity: str, listed: str, values: Floats, key: str) -> None:
        """Warn where another unit is as likely as the one assumed, and would change the answer."""
        own, minutes = units.own_unit(quantity).name, float(np.median(self.timeline.lengths)) / 60
        unknown = listed or self.source.table.units.get(name, "").strip("-[]()")
        if unknown and own:
            problem = (
                f"is in '{unknown[:40]}', which is not a known unit, and is taken to be in {own}. Set {key}."
            )
        elif quantity in _AMOUNTS and minutes != 60:
            problem = (
                f"has no unit, and is taken to be in {own}. If each row is the amount in its {minutes:g} minutes, "
                f"the result is wrong by a factor of {max(60 / minutes, minutes / 60):g}: "
                f'set {key} = "{_AMOUNTS[quantity]}". '
                f'If not, set {key} = "{own}".'
            )
        elif quantity == "price" and (mean := float(np.nanmean(values))) > _HIGHEST_USUAL_PRICE:
            problem = (
                f"has no unit and a mean of {mean:,.4g}, which is taken as the price of a kWh. "
                f'Set {key} = "per MWh", "cents/kWh" or "per kWh".'
            )
        else:
            return
        self.remarks.warnings.append(f"{name} {problem}")

    def _lengths(self, rows: Bools) -> Floats:
        """The intervals of these rows. A column of hourly amounts may share a table with quarter-hours."""
        lengths = self.timeline.lengths
        if rows.mean() > 0.55 or rows.sum() < 24:
            return lengths
        gaps = np.diff(np.sort(self.timeline.middles[rows]))
        usual = np.median(gaps)
        return np.maximum(lengths, usual) if (gaps == usual).mean() > 0.98 else lengths

    def _zero_while_exporting(self, name: str, values: Floats) -> Floats:
        """A net meter may leave its import blank in the rows where it exports."""
        table, blank = self.source.table, np.isnan(values)
        for other in table.names if blank.mean() > 0.02 else ():
            if other != name and channel(other) == "export" and table.is_numeric(other):
                exports = table.numbers(other, blank=np.nan)
                if take_turns([values, exports]):
                    self.remarks.notes.append(f"{name}: took a blank as 0 where {other} has a value.")
                    return np.where(blank & ~np.isnan(exports), 0, values)
        return values

    def _without_markers(self, name: str, quantity: str, values: Floats) -> Floats:
        """A high marker such as 9999 counts only where it is far above all else."""
        small = (99, 99.9) if quantity in ("wind", "temperature") else ()
        high = np.isin(values, (*small, *_HIGH_MARKERS))
        marked = np.isin(values, _LOW_MARKERS if quantity == "price" else (-99, -99.9, *_LOW_MARKERS))
        marked |= np.abs(values) > 1e19
        others = values[~high & ~marked & ~np.isnan(values)]
        if len(others) or quantity in ("irradiance", "wind", "temperature"):
            marked |= high & (values > 2 * others.max(initial=0))
        if marked.any():
            self.remarks.notes.append(
                f"{name}: took {values[marked][0]:g} as missing, in {marked.sum():,} rows."
            )
        return np.where(marked, np.nan, values)

    def _not_negative(self, name: str, quantity: str, values: Floats) -> Floats:
        """Small negatives are a sensor's offset or a standby draw. Large ones are another quantity."""
        if not (negative := values < 0).any():
            return values
        if quantity == "power" and np.nanmax(values) <= 0 and negative.mean() > 0.5:
            self.remarks.warnings.append(
                f"{name} is never above zero, so consumption is taken to be negative."
            )
            return np.abs(values)
        row = int(np.nanargmin(values))
        if -values[row] > 0.05 * np.nanmax(values):
            advice = "Give the demand alone, without export" if quantity == "power" else "Fix it"
            # To fill many empty cells would invent a load.
            faulty = ", or empty the cell" if negative.mean() < 0.01 else ""
            problem = f"{name} is {values[row]:g}, but cannot be negative. {advice}{faulty}."
            raise self.source.table.refuse(row, problem)
        self.remarks.notes.append(f"{name}: took {negative.sum():,} values, down to {values[row]:g}, as 0.")
        return np.maximum(values, 0)

    def _check_step(self, values: Floats) -> None:
        """17,520 rows are a year of half hours or two of hours. The daily rhythm must fit the one taken."""
        swing = np.nan_to_num(values - np.nanmean(values))
        turns = -2j * np.pi * np.arange(len(values))
        hourly, finer = (
            abs((swing * np.exp(turns / rows)).sum()) for rows in (24, 24 * round(len(values) / HOURS))
        )
        taken, other = (hourly, finer) if self.timeline.lengths[0] == HOUR else (finer, hourly)
        if other > 2 * taken and other > 0.02 * np.abs(swing).sum():
            raise InputError(
                f"{self.name}: has {len(values):,} rows and no timestamps, which may be one year in short steps "
                f"or several in hours. Set {self.hints.key('step_minutes')}."
            )

    def _per_interval(self, name: str, values: Floats) -> Floats:
        """The amounts themselves, or the steps of a meter's register that only ever rises."""
        order = np.argsort(self.timeline.middles, kind="stable")
        steps = np.diff(values[order])
        if len(steps) < 24 or (steps < 0).mean() > 0.001 or (steps > 0).mean() < 0.05:
            return values
        self.remarks.warnings.append(f"{name} only rises, so it is taken as a meter's running total.")
        over_a_gap = np.diff(self.timeline.middles[order]) > 1.5 * self.timeline.lengths[order][1:]
        steps[(steps < 0) | over_a_gap] = np.nan
        amounts = np.full(len(values), np.nan)
        amounts[order[1:] if self.timeline.edge == "end" else order[:-1]] = steps
        return amounts

    def _hourly(self, name: str, values: Floats) -> Hourly:
        timeline = self.timeline
        valid = ~np.isnan(values) & timeline.kept
        if not valid.any():
            raise EmptyColumn(f"{self.name}: {name} has no values. Pick another column.")
        middles, values = timeline.middles[valid], values[valid]
        self._check_repeats(name, middles, values, np.flatnonzero(valid))
        covered = max(round(float(np.median(timeline.lengths)) / HOUR), 1)
        within = (np.arange(covered) - (covered - 1) / 2) * HOUR
        first = (timeline.middles.min() + within[0]) // HOUR
        last = (timeline.middles.max() + within[-1]) // HOUR
        hours = ((middles[:, None] + within) // HOUR - first).astype(np.int64).ravel()
        means = bin_means(hours, np.repeat(values, covered), int(last - first) + 1)
        if covered > 1:
            self.remarks.warnings.append(f"each row is held for {covered} hours, which flattens the peaks.")
        blank_hours = (timeline.middles[~valid & timeline.kept] // HOUR - first).astype(np.int64)
        if blanks := np.count_nonzero(~np.isnan(means[blank_hours])):
            self.remarks.notes.append(
                f"{name}: {blanks:,} missing values took the mean of the rest of their hour."
            )
        return Hourly(int(first), means)

    def _check_repeats(self, name: str, middles: np.ndarray, values: Floats, rows: np.ndarray) -> None:
        order = np.argsort(middles, kind="stable")
        repeated = np.diff(middles[order]) == 0
        differing = repeated & (np.diff(values[order]) != 0)
        if not repeated.any():
            return
        row = int(rows[order[1:][(differing if differing.any() else repeated).argmax()]])
        if differing.mean() > 0.02:
            problem = f"this timestamp and {differing.sum() - 1:,} more come again with another {name}."
            pairs = rows[order[:-1][differing]], rows[order[1:][differing]]
            advice = advice_on_repeats(self.source.table, *pairs, (name, *self.timeline.columns))
            raise self.source.table.refuse(row, f"{problem} {advice}")
        said = f"{name}: averaged {repeated.sum():,} repeats of a timestamp, as on line {self.source.table.lines[row]}."
        if differing.any():
            self.remarks.warnings.append(f"{said} If the clock changes, set {self.hints.key('time_zone')}.")
        else:
            self.remarks.notes.append(said)
