"""The tables of one design's money: its costs by component, its cash flow by year, and its purchases."""

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.economics.present_worth import Ownership
from hpcsizing.economics.project import Costs
from hpcsizing.economics.replacements import Recorded
from hpcsizing.lanes import Numbers, exp
from hpcsizing.tables import Table, rows_as_columns

KINDS = ("capital", "replacement", "om", "fuel", "energy", "salvage")


def cost_table(costs: Costs) -> Table:
    """The present worth of each component's costs by kind. Salvage is negative; all the totals sum to `npc`."""
    names = dict.fromkeys([*costs.owned, *(name for name, _ in costs.running)])
    rows = {name: dict.fromkeys(_kinds(costs), 0.0) for name in names}
    for name, owned in costs.owned.items():
        worths = {"capital": owned.capital_worth, "replacement": owned.replacement, "om": owned.om}
        for kind, worth in (worths | {"salvage": -owned.salvage}).items():
            rows[name][kind] += one(worth)
    for (name, kind), cost in costs.running.items():
        rows[name][kind] += one(cost.worth)
    columns = {kind: np.array([row[kind] for row in rows.values()], float) for kind in _kinds(costs)}
    columns["total"] = np.sum(list(columns.values()), axis=0)
    return Table({"component": np.array(list(rows), str), **columns}, dict.fromkeys(columns, "$"))


def cash_flow(costs: Costs) -> Table:
    """What is paid in each year from 0, at that year's prices, and its present worth, which sums to `npc`.

    A replacement is listed in the year in which it falls, and is discounted from its own day.
    """
    terms = costs.terms
    years = np.arange(int(one(terms.years)) + 1.0)
    paid = {kind: np.zeros(len(years)) for kind in _kinds(costs)}
    replacement_worth = np.zeros(len(years))
    for owned in costs.owned.values():
        prices = owned.prices
        paid["capital"] += (years == prices.start) * owned.capital
        paid["om"] += (years > prices.start) * prices.om_per_year * exp(terms.escalation * years)
        paid["salvage"][-1] -= one(owned.sold_for * exp(terms.inflation * terms.years))
        paid["replacement"][1:] += _replaced(owned, owned.rise)
        replacement_worth[1:] += _replaced(owned, owned.rise - terms.interest)
    for (_, kind), cost in costs.running.items():
        paid[kind][1:] += np.array(list(map(one, cost.yearly))) * exp(cost.terms.escalation * years[1:])
    total = np.sum(list(paid.values()), axis=0)
    worth = (total - paid["replacement"]) * exp(-terms.interest * years) + replacement_worth
    columns = paid | {"total": total, "present_worth": worth}
    return Table({"year": years.astype(int), **columns}, dict.fromkeys(columns, "$"))


def purchases(costs: Costs) -> Table:
    """What is installed or replaced at the end of each year from 0, or within it, at that year's prices."""
    rows: list[tuple[str, float, str, float]] = []
    for name, owned in costs.owned.items():
        rows.append((name, one(owned.prices.start), "installation", one(owned.capital)))
        rows += [
            (name, year, "replacement", cost) for year, cost in enumerate(_replaced(owned, owned.rise), 1)
        ]
    rows = sorted((row for row in rows if row[3]), key=lambda row: row[1])
    return Table(rows_as_columns(rows, component=str, year=float, what=str, cost=float), {"cost": "$"})


def _replaced(owned: Ownership, log_ratio: Numbers) -> Floats:
    """The price of the replacements in each year from 1, each times r^time, given the logarithm of r."""
    replacements, price = owned.replacements, one(owned.prices.replacement)
    if isinstance(replacements, Recorded):
        return price * np.array(list(map(one, replacements.yearly(log_ratio))))
    so_far = replacements.count_by(np.arange(one(owned.terms.years)) + 1)
    return price * np.diff(replacements.weighted(log_ratio, so_far), prepend=0.0)


def _kinds(costs: Costs) -> list[str]:
    return list(dict.fromkeys([*KINDS, *(kind for _, kind in costs.running)]))


def one(value: Numbers) -> float:
    """The value for a batch of one design."""
    return float(np.ravel(value)[0])
