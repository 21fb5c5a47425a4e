"""Lay a tariff's periods over the steps of a year. Rank 0 only."""

from collections.abc import Sequence
from math import inf

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.economics.tariff.bill import DemandWindow, EnergyPeriod, Month, Tariff, Tier
from hpcsizing.economics.tariff.table import (
    DAY_MINUTES,
    HOLIDAY,
    MONTHS,
    WEEKS,
    DemandRate,
    DemandTier,
    EnergyRate,
    EnergyTier,
    Period,
    TariffTable,
)
from hpcsizing.job.section import KeyFault
from hpcsizing.readers.time.calendar import WEEKDAYS, Clock
from hpcsizing.readers.time.leap import MONTH_DAYS

MOST_REGISTERS, MOST_TIERS = 1200, 20  # the registers are on the kernel's stack

# A surplus follows the first of these weekday hours that its period holds, as in SAM; or else its first minute.
_ROLLOVER_MINUTES = [hour * 60 for hour in (0, 5, 11, 17)]


def lay_out(table: TariffTable, clock: Clock) -> tuple[Tariff, Ints]:
    """The tariff, and the register of each step. A step belongs to the periods in which it starts."""
    days, minutes, months = _day_kinds(table, clock), clock.hour * 60 + clock.minute, clock.month
    weeks = [_energy_week(table.energy or [EnergyRate(price_per_kwh=0)], month) for month in range(1, 13)]
    for unused in set(range(len(table.energy))).difference(*(entries for _, _, entries in weeks)):
        raise KeyFault(
            "energy", f"entry {unused + 1} never applies, since earlier entries cover it. Move it up."
        )
    register, found, count = np.zeros(len(days), np.int64), [], 0
    for m, (week, periods, _) in enumerate(weeks):
        steps, windows = months == m + 1, _demand_windows(table.demand, m + 1)
        marks = np.stack([week, *(mask for _, _, mask in windows)], axis=-1)[days[steps], minutes[steps]]
        kinds, kind = np.unique(marks, axis=0, return_inverse=True)
        register[steps], own = count + kind.ravel(), count + np.arange(len(kinds))
        count += len(kinds)
        energy = tuple(
            EnergyPeriod(
                tiers, tuple(own[kinds[:, 0] == p].tolist()), _rolls_to(week == p, weeks[(m + 1) % 12][0])
            )
            for p, tiers in enumerate(periods)
        )
        demand = tuple(
            DemandWindow(tiers, tuple(own[kinds[:, w] == 1].tolist()), flat)
            for w, (tiers, flat, _) in enumerate(windows, 1)
        )
        found.append(Month(energy, demand, _looks_back(table, m)))
    tariff = Tariff(
        tuple(found),
        table.ratchet.share if table.ratchet else 0.0,
        (table.fixed_per_month or 0.0) + (table.fixed_per_day or 0.0) * 365 / 12,
        table.minimum_per_month or 0.0,
        table.minimum_per_year or 0.0,
    )
    if count * (1 + tariff.timed_limits) > MOST_REGISTERS:
        raise KeyFault(
            "energy",
            f"the months have {count * (1 + tariff.timed_limits):,} periods and tiers in all; the limit is "
            f"{MOST_REGISTERS:,}. For a price that changes so often, use grid.hourly_price.",
        )
    return tariff, register


def month_of_register(tariff: Tariff) -> Ints:
    """From 0."""
    return np.repeat(np.arange(12), [len(month.registers) for month in tariff.months])


def limits_of_register(tariff: Tariff) -> Floats:
    """As (timed limits, registers): the month's kWh at which each register's tiers end."""
    limits = np.full((tariff.timed_limits, tariff.register_count), inf)
    for period in (p for month in tariff.months if tariff.fills_in_time_order(month) for p in month.energy):
        ends = np.maximum.accumulate([tier.limit for tier in period.tiers])[:-1]
        limits[: len(ends), list(period.registers)] = ends[:, None]
    return limits


def _day_kinds(table: TariffTable, clock: Clock) -> Ints:
    kinds, month, day, weekday = clock.weekday, clock.month, clock.day, clock.weekday
    for of_month, *rule in table.holidays or ():
        if len(rule) == 1:
            falls = day == rule[0]
        else:
            last = day > MONTH_DAYS[of_month - 1] - 7
            falls = (weekday == rule[0]) & (last if WEEKS[rule[1]] == "last" else (day - 1) // 7 == rule[1])
        kinds[falls & (month == of_month)] = HOLIDAY
    return kinds


def _holds(period: Period) -> np.ndarray:
    """By kind of day and by minute."""
    minute = np.arange(DAY_MINUTES)
    within = [
        (minute - start) % DAY_MINUTES <= (end - start - 1) % DAY_MINUTES
        for start, end in period.hours or [(0, 0)]
    ]
    return np.outer(
        np.isin(np.arange(HOLIDAY + 1), period.days or range(HOLIDAY + 1)), np.any(within, axis=0)
    )


def _energy_week(rates: Sequence[EnergyRate], month: int) -> tuple[Ints, list[tuple[Tier, ...]], set[int]]:
    """A month's period by kind of day and by minute, each period's tiers, and the entries that gave them."""
    week, entries = np.full((HOLIDAY + 1, DAY_MINUTES), -1), set()
    periods: dict[tuple[str, tuple[Tier, ...]], int] = {}
    for entry, rate in enumerate(rates):
        if month in (rate.months or (month,)) and (free := _holds(rate) & (week < 0)).any():
            tiers = tuple(_energy_tier(tier, month) for tier in _few("energy", rate.tiers or [rate]))
            week[free] = periods.setdefault((rate.name, tiers), len(periods))
            entries.add(entry)
    week[HOLIDAY] = np.where(week[HOLIDAY] < 0, week[HOLIDAY - 1], week[HOLIDAY])
    for day, minute in np.argwhere(week < 0)[:1]:
        when = (
            f"{minute // 60:02}:{minute % 60:02} on a {WEEKDAYS[day].title()} in {MONTHS[month - 1].title()}"
        )
        raise KeyFault(
            "energy", f"has no price for {when}. End the list with an entry that has only a price."
        )
    return week, [tiers for _, tiers in periods], entries


def _few(
    path: str, tiers: Sequence[EnergyTier | EnergyRate | DemandTier | DemandRate]
) -> list[dict[str, float]]:
    if len(tiers) > MOST_TIERS:
        raise KeyFault(path, f"a period has {len(tiers)} tiers; the limit is {MOST_TIERS}. Merge some.")
    return [{name: value for name, value in tier if value is not None} for tier in tiers]


def _energy_tier(keys: dict[str, float], month: int) -> Tier:
    limit = min(keys.get("up_to_kwh", inf), keys.get("up_to_kwh_per_day", inf) * MONTH_DAYS[month - 1])
    return Tier(keys["price_per_kwh"], keys["export_price_per_kwh"], limit, keys.get("up_to_kwh_per_kw", inf))


def _demand_windows(
    rates: Sequence[DemandRate], month: int
) -> list[tuple[tuple[Tier, ...], bool, np.ndarray]]:
    """Each with its tiers, whether it is flat, and when it holds."""
    windows: dict[tuple[str | int, tuple[Tier, ...], bool], np.ndarray] = {}
    for entry, rate in enumerate(rates):
        tiers = tuple(
            Tier(keys["price_per_kw"], limit=keys.get("up_to_kw", inf))
            for keys in _few("demand", rate.tiers or [rate])
        )
        if month in (rate.months or (month,)) and any(tier.price for tier in tiers):
            window = (rate.name or entry, tiers, rate.flat)
            windows[window] = _holds(rate) | windows.get(window, False)
    return [(tiers, flat, mask) for (_, tiers, flat), mask in windows.items()]


def _rolls_to(holds: np.ndarray, next_week: Ints) -> int:
    return int(next_week.flat[next((at for at in _ROLLOVER_MINUTES if holds.flat[at]), holds.argmax())])


def _looks_back(table: TariffTable, m: int) -> tuple[int, ...]:
    if not (ratchet := table.ratchet) or not ratchet.share:
        return ()
    earlier = ((m - back) % 12 for back in range(1, min(ratchet.lookback_months, 11) + 1))
    return tuple(other for other in earlier if other + 1 in (ratchet.months or (other + 1,)))
