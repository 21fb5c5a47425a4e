"""Make a job's outlook, and say how far its dispatch is proven. Rank 0 only."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.components.component import Plant
from hpcsizing.components.grid.connection import Grid
from hpcsizing.components.grid.convex import ConvexView, convex_view
from hpcsizing.components.load import Load
from hpcsizing.components.roles import Backup, Deferrable, Dispatchable, Store
from hpcsizing.job.derived import usual_value
from hpcsizing.job.job import Job
from hpcsizing.models.dispatch.control import Control
from hpcsizing.models.dispatch.optimal.outlook import MOST_PRICES, Outlook
from hpcsizing.models.dispatch.optimal.peaks import CUTS
from hpcsizing.readers.time.leap import MONTH_DAYS

MOST_WINDOWS = len(CUTS) - 1


def outlook(job: Job, control: Control, plant: Plant, series: Mapping[str, Floats]) -> Outlook:
    """`plant` may be that of any designs."""
    load_kw = sum(series[load.name] * usual_value(job, load.keys.scale, 1.0) for load in plant.all(Load))
    load_kw, grids = np.asarray(load_kw), plant.all(Grid)
    view = (
        convex_view(job, grids[0], series, load_kw) if grids else ConvexView(0 * load_kw, 0 * load_kw, [], [])
    )
    buy, sell = view.buy, np.minimum(view.sell, view.buy)
    traded = [buy, sell] if grids and grids[0].exports else [buy]
    prices = np.unique(traded)
    month_steps = np.append(0, np.cumsum(MONTH_DAYS)) * round(24 / plant.step_hours)
    month = np.repeat(np.arange(12), np.diff(month_steps))
    rough = np.hstack([_rounded(np.array([buy, sell])[: len(traded), month == m]) for m in range(12)])
    each = [np.unique(rough[:, month == m]) for m in range(12)]
    by_month = [
        sorted((w for w in view.windows if w.month == m + 1), key=lambda w: -w.price_per_kw)
        for m in range(12)
    ]
    windows = min(max(map(len, by_month)), MOST_WINDOWS)
    inside, rates = np.zeros((windows, len(buy))), np.zeros((12, windows))
    for m, charges in enumerate(by_month):
        for n, charge in enumerate(charges[:windows]):
            inside[n, charge.steps & (month == m)], rates[m, n] = 1.0, charge.price_per_kw
    arrays: dict[str, Any] = {"buy": buy, "sell": sell, "prices": prices, "price_count": len(prices)}
    arrays |= {
        "rough_buy": rough[0].copy(),
        "rough_sell": rough[-1].copy(),
        "rough_prices": np.concatenate(each),
    }
    arrays |= {"month": month, "month_steps": month_steps, "month_prices": np.cumsum([0, *map(len, each)])}
    arrays |= {"rates": rates, "bounds": np.array([buy.max(), rates.sum(axis=1).max()])}
    arrays |= {f"window.{n}": row for n, row in enumerate(inside)}
    stores = [store.keys for store in plant.all(Store)]
    leaks = any(keys.self_discharge_per_hour or keys.self_discharge_per_month for keys in stores)
    lumpy = any(not kind.linear for kind in plant.all(Dispatchable))
    reasons = [*view.inexact, *_inexact(plant, control, leaks, lumpy, float(buy.min()))]
    reasons += [f"more than {MOST_WINDOWS} demand charges in a month"] * (max(map(len, by_month)) > windows)
    _tell(job, control, reasons, windows > 0)
    by_levels = len(prices) <= MOST_PRICES and not leaks
    return Outlook(windows, by_levels, bool(buy.min() < 0), lumpy, arrays)


def _rounded(prices: Floats) -> Floats:
    """Each price as the nearest of few."""
    if len(np.unique(prices)) <= MOST_PRICES:
        return prices
    few = np.quantile(np.unique(prices), (np.arange(MOST_PRICES) + 0.5) / MOST_PRICES, method="nearest")
    return few[np.searchsorted((few[1:] + few[:-1]) / 2, prices)]


def _inexact(plant: Plant, control: Control, leaks: bool, lumpy: bool, lowest_price: float) -> Iterator[str]:
    stores, grids = plant.all(Store), [grid.keys for grid in plant.all(Grid)]
    inward, outward, wear = (np.asarray(value) for value in stores[0].cycling())
    has_floor = any(store.keys.soc_min or store.keys.min_kwh for store in stores)
    waits = [*plant.all(Deferrable), *plant.all(Backup)]
    losses_pay = np.any(lowest_price * (outward - 1 / inward) > wear + 1e-12)
    emits = any(grid.co2_kg_per_kwh for grid in grids)
    found = {
        "several batteries": len(stores) > 1,
        "several kinds of generator": len(plant.all(Dispatchable)) > 1,
        "a kinetic battery": any(store.keys.kinetic for store in stores),
        "self-discharge that stops at soc_min": leaks and has_floor,
        "a converter": plant.two_buses,
        "demand that can wait, or hydrogen, which keeps to its own rule": waits,
        "a price so far below zero that the battery's losses would pay": losses_pay,
        "generators with a no-load cost, a minimum load or a rule on starting": lumpy,
        "a backup level beside scheduled outages": control.backup_soc and any(g.available for g in grids),
        "a carbon price on the grid's energy": emits and np.any(plant.carbon_price_per_kg),
    }
    return (reason for reason, holds in found.items() if holds)


def _tell(job: Job, control: Control, reasons: list[str], has_peaks: bool) -> None:
    path = f"{job.prefix}control.strategy"
    if reasons:
        job.inputs.warn(
            f'{path} = "optimal" is not proven here, because of {"; ".join(reasons)}. '
            "It plans on a convex approximation, "
            "and follows that plan on the real plant. The results are real, but a better dispatch may exist."
        )
    elif control.forecast == "perfect":
        searched = (
            " The demand peaks are found by a search, which ends just above the least cost." * has_peaks
        )
        job.inputs.note(f"{path}: the dispatch is the least-cost one.{searched}")
    if control.forecast == "perfect" and not control.given("forecast"):
        job.inputs.warn(
            f'{path} = "optimal" knows the load and the weather in advance, which no controller does. '
            f'Set {job.prefix}control.forecast = "yesterday" to see what that is worth, or "perfect" to accept it.'
        )
