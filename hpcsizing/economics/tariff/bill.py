"""From a year's meter readings to its twelve bills, by the conventions of SAM's Utilityrate5.

The meter has a register for each set of steps that the tariff treats alike. Readings are floats or lanes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

from hpcsizing.lanes import Value, maximum, minimum, ratio


@dataclass(frozen=True)
class Tier:
    """It ends at `limit` kWh or kW, or at `limit_per_kw` times the billing demand if that is lower."""

    price: float
    export_price: float = 0.0
    limit: float = inf
    limit_per_kw: float = inf

    def end(self, billing_kw: Value) -> Value:
        return self.limit if self.limit_per_kw == inf else minimum(self.limit, billing_kw * self.limit_per_kw)


@dataclass(frozen=True)
class EnergyPeriod:
    tiers: tuple[Tier, ...]
    registers: tuple[int, ...]
    rolls_to: int  # the next month's period that takes its surplus under net metering


@dataclass(frozen=True)
class DemandWindow:
    tiers: tuple[Tier, ...]
    registers: tuple[int, ...]
    flat: bool  # charged on the billing demand, which a ratchet may raise


@dataclass(frozen=True)
class Month:
    energy: tuple[EnergyPeriod, ...]
    demand: tuple[DemandWindow, ...]
    looks_back: tuple[int, ...]  # the months, from 0, whose peaks its ratchet sees

    @property
    def registers(self) -> list[int]:
        return [register for period in self.energy for register in period.registers]

    @property
    def by_demand(self) -> bool:
        """Whether the billing demand sets the limit of an energy tier."""
        return any(tier.limit_per_kw < inf for period in self.energy for tier in period.tiers)


@dataclass(frozen=True)
class Tariff:
    """A tariff on a job's calendar."""

    months: tuple[Month, ...]
    ratchet_share: float = 0.0
    fixed_per_month: float = 0.0
    minimum_per_month: float = 0.0
    minimum_per_year: float = 0.0
    net_metering: bool = False
    true_up_month: int = 12

    @cached_property
    def register_count(self) -> int:
        return sum(len(month.registers) for month in self.months)

    @property
    def energy_tiers(self) -> list[Tier]:
        return [tier for month in self.months for period in month.energy for tier in period.tiers]

    @cached_property
    def needs_peaks(self) -> bool:
        return any(month.demand or month.by_demand for month in self.months)

    @cached_property
    def timed_limits(self) -> int:
        """How many tier limits the meter must watch, step by step."""
        timed = [
            period for month in self.months if self.fills_in_time_order(month) for period in month.energy
        ]
        return max((len(period.tiers) - 1 for period in timed), default=0)

    def fills_in_time_order(self, month: Month) -> bool:
        """Otherwise its periods share the tiers in proportion: the limits are not known until the month ends."""
        return len(month.energy) > 1 and not (self.net_metering or month.by_demand)


@dataclass(frozen=True)
class Reading:
    """One register's year."""

    bought_kwh: Value
    sold_kwh: Value
    peak_kw: Value
    cost: Value  # at the prices that the grid's own keys give
    beyond_kwh: Sequence[Value]  # bought once the month had passed each of the `timed_limits`


class Bill(NamedTuple):
    """One month's."""

    bought_kwh: Value
    sold_kwh: Value
    peak_kw: Value
    billing_demand_kw: Value
    energy_charge: Value  # less the credit for what is sold
    flat_demand_charge: Value
    time_of_use_demand_charge: Value
    fixed_charge: Value
    minimum_charge: Value = 0.0  # what raises the others to the minimum

    @property
    def demand_charge(self) -> Value:
        return self.flat_demand_charge + self.time_of_use_demand_charge

    @property
    def total(self) -> Value:
        return self.energy_charge + self.demand_charge + self.fixed_charge + self.minimum_charge


def bills(
    tariff: Tariff, readings: Sequence[Reading], net_price: Value = 0.0, true_up_price: Value = 0.0
) -> list[Bill]:
    """January's first. The year stands for the one before it too, where a ratchet or a credit reaches back.

    Under net metering, `net_price` is added to every tier's, and `true_up_price` is paid for the last surplus.
    """

    def peak_kw(registers: Sequence[int]) -> Value:
        return maximum(*(readings[r].peak_kw for r in registers)) if registers else 0.0

    peaks = [peak_kw(month.registers) for month in tariff.months]
    billing_kw = [
        maximum(peak, tariff.ratchet_share * maximum(*(peaks[m] for m in month.looks_back)))
        if month.looks_back
        else peak
        for month, peak in zip(tariff.months, peaks, strict=True)
    ]
    if tariff.net_metering:
        energy = dict(_net_metered(tariff, readings, billing_kw, net_price, true_up_price))
    else:
        energy = {
            m: _net_billed(tariff, month, readings, billing_kw[m]) for m, month in enumerate(tariff.months)
        }
    found = []
    for m, month in enumerate(tariff.months):
        bill = Bill(
            sum(readings[r].bought_kwh for r in month.registers),
            sum(readings[r].sold_kwh for r in month.registers),
            peaks[m],
            billing_kw[m],
            energy[m],
            sum(_tiered(w.tiers, billing_kw[m]) for w in month.demand if w.flat),
            sum(_tiered(w.tiers, peak_kw(w.registers)) for w in month.demand if not w.flat),
            tariff.fixed_per_month,
        )
        found.append(_raised(bill, bill.total, tariff.minimum_per_month))
    found[-1] = _raised(found[-1], sum(bill.total for bill in found), tariff.minimum_per_year)
    return found


def _raised(bill: Bill, total: Value, least: float) -> Bill:
    return bill._replace(minimum_charge=bill.minimum_charge + maximum(least - total, 0.0)) if least else bill


def _tiered(tiers: Sequence[Tier], amount: Value, billing_kw: Value = 0.0, *, sold: bool = False) -> Value:
    prices = [tier.export_price if sold else tier.price for tier in tiers]
    beyond, end = [], 0.0
    for tier in tiers[:-1]:
        end = maximum(end, tier.end(billing_kw))  # type: ignore[assignment]
        beyond.append(maximum(amount - end, 0.0))
    return _stepped(prices, amount, beyond)


def _stepped(prices: Sequence[float], amount: Value, beyond: Sequence[Value]) -> Value:
    """All of it at the first price, and each change of price on what lies beyond that tier's limit."""
    changes = zip(prices, prices[1:], beyond, strict=False)
    return amount * prices[0] + sum(part * (after - before) for before, after, part in changes)


def _shared(month: Month, kwh: Sequence[Value], billing_kw: Value, *, sold: bool = False) -> Value:
    """The cost of each period's energy, where the month's total fills the tiers."""
    total = sum(kwh)
    return sum(
        _tiered(period.tiers, own, billing_kw, sold=sold)
        if 1 in (len(kwh), len(period.tiers))
        else _tiered(period.tiers, total, billing_kw, sold=sold) * ratio(own, total, 0.0)
        for period, own in zip(month.energy, kwh, strict=True)
    )


def _net_billed(tariff: Tariff, month: Month, readings: Sequence[Reading], billing_kw: Value) -> Value:
    read = [[readings[r] for r in period.registers] for period in month.energy]
    if tariff.fills_in_time_order(month):
        cost = sum(
            _stepped([tier.price for tier in period.tiers], one.bought_kwh, one.beyond_kwh)
            for period, own in zip(month.energy, read, strict=True)
            for one in own
        )
    else:
        cost = _shared(month, [sum(one.bought_kwh for one in own) for own in read], billing_kw)
    credit = _shared(month, [sum(one.sold_kwh for one in own) for own in read], billing_kw, sold=True)
    return cost - credit + sum(readings[r].cost for r in month.registers)


def _net_metered(
    tariff: Tariff,
    readings: Sequence[Reading],
    billing_kw: Sequence[Value],
    price: Value,
    true_up_price: Value,
) -> Iterator[tuple[int, Value]]:
    """Each month with its energy charge, from the month after the true-up on."""
    carried: list[tuple[int, Value]] = []
    for m in (*range(tariff.true_up_month, 12), *range(tariff.true_up_month)):
        month = tariff.months[m]
        net = [sum(readings[r].bought_kwh - readings[r].sold_kwh for r in p.registers) for p in month.energy]
        for period, kwh in carried:
            net[period] = net[period] - kwh
        used = [maximum(kwh, 0.0) for kwh in net]
        carried = [(p.rolls_to, maximum(-kwh, 0.0)) for p, kwh in zip(month.energy, net, strict=True)]
        paid = sum(kwh for _, kwh in carried) * true_up_price if m + 1 == tariff.true_up_month else 0.0
        yield m, _shared(month, used, billing_kw[m]) + sum(used) * price - paid
