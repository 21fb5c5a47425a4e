"""A grid's prices as a linear programme can take them, for dispatch that plans ahead. Rank 0 only."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.components.grid.connection import Grid
from hpcsizing.economics.tariff.bill import Reading, Tariff, Tier, bills
from hpcsizing.job.derived import usual_value
from hpcsizing.job.job import Job
from hpcsizing.job.variables import Variable


@dataclass(frozen=True)
class PeakCharge:
    """A price on the highest purchase among some steps of one month."""

    month: int  # 1 is January
    steps: np.ndarray  # a truth value for each step of the year
    price_per_kw: float


@dataclass(frozen=True)
class ConvexView:
    buy: Floats  # for a kWh, in each step
    sell: Floats  # 0 where there is no export. Nothing is sold at a price below 0.
    windows: list[PeakCharge]
    inexact: list[str]  # why this is not the real bill less its fixed charge; empty if it is


def convex_view(job: Job, grid: Grid, series: Mapping[str, Floats], load_kw: Floats) -> ConvexView:
    """`series` are the model's. Of tiers, it takes the one that `load_kw` reaches with no plant."""
    keys, tariff, inexact, windows = grid.keys, grid.tariff, [], []

    def own_price(flat: str, hourly: str) -> Floats:
        number = getattr(keys, hourly).scale if getattr(keys, hourly) else getattr(keys, flat)
        if isinstance(number, Variable):
            inexact.append(f"a price that is a variable ({number.name})")
        usual = usual_value(job, number, 1.0 if getattr(keys, hourly) else 0.0)
        return series.get(f"{grid.name}.{hourly}", np.ones(len(load_kw))) * usual

    buy = own_price("price_per_kwh", "hourly_price")
    sell = own_price("export_price_per_kwh", "hourly_export_price")
    if tariff:
        register = series[f"{grid.name}.register"]
        loads = [load_kw[register == own] for own in range(tariff.register_count)]
        alone = bills(
            tariff, [Reading(kw.sum() * grid.plant.step_hours, 0.0, kw.max(), 0.0, ()) for kw in loads]
        )
        for number, (month, bill) in enumerate(zip(tariff.months, alone, strict=True), 1):
            billing_kw = float(bill.billing_demand_kw)  # type: ignore[arg-type]
            for period in month.energy:
                steps = np.isin(register, period.registers)
                buy[steps] += _reached(period.tiers, bill.bought_kwh, billing_kw).price  # type: ignore[arg-type]
                sell[steps] += period.tiers[0].export_price
            for window in month.demand:
                steps = np.isin(register, window.registers)
                peak_kw = billing_kw if window.flat else load_kw[steps].max(initial=0)
                price = _reached(window.tiers, peak_kw, 0.0).price
                if price > 0 and steps.any():
                    windows.append(PeakCharge(number, steps, price))
        sell = buy.copy() if tariff.net_metering else sell
        inexact += _reasons(tariff)
    if not keys.exports:
        sell = np.zeros(len(buy))
    elif ((sell >= 0) & (sell > buy)).any():
        inexact.append("an export price above the price of buying")
    return ConvexView(buy, sell, windows, inexact)


def _reached(tiers: Sequence[Tier], amount: float, billing_kw: float) -> Tier:
    return next(tier for tier in tiers if amount <= tier.end(billing_kw))


def _reasons(tariff: Tariff) -> Iterator[str]:
    energy = [period.tiers for month in tariff.months for period in month.energy]
    demand = [window.tiers for month in tariff.months for window in month.demand]
    found = {
        "energy tiers": any(len(tiers) > 1 for tiers in energy),
        "demand tiers": any(len(tiers) > 1 for tiers in demand),
        "a negative demand charge": any(tier.price < 0 for tiers in demand for tier in tiers),
        "net metering": tariff.net_metering,
        "a ratchet": tariff.ratchet_share and tariff.needs_peaks,
        "a minimum charge": tariff.minimum_per_month or tariff.minimum_per_year,
    }
    return (reason for reason, holds in found.items() if holds)
