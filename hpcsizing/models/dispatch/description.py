"""The tables that describe one design: its plant, its hours, its years and its money."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from hpcsizing.components.component import Component, Plant
from hpcsizing.components.equipment import Equipment
from hpcsizing.components.roles import Backup, Connection, Deferrable, Dispatchable, Link, Source, Store
from hpcsizing.economics.cash_flow import cash_flow, cost_table, one, purchases
from hpcsizing.economics.returns import RETURNS
from hpcsizing.job.variables import Designs
from hpcsizing.models.dispatch import hourly, survival
from hpcsizing.models.dispatch.accounts import Accounts
from hpcsizing.tables import Table, rows_as_columns

if TYPE_CHECKING:
    from hpcsizing.models.dispatch.model import Dispatch

_ROLES = (Source, Store, Dispatchable, Connection, Link, Backup, Deferrable)


def describe(model: "Dispatch", design: Designs) -> dict[str, Table]:
    simulation, plant = model.simulation, model.blueprint.plant(design)
    tables = hourly.tables(plant, simulation.trace(design, model.series, hourly.taps(plant)))
    if keys := model.blueprint.resilience:
        (lasted,) = simulation.trace(design, model.series, [("", survival.LASTED)])
        tables["survival"] = survival.curves(lasted, keys.longest_hours)
    run = simulation.run(design.codes, model.series, model.sums)
    accounts = simulation.accounts(design, run)
    tables |= _of_any_plant(model, design, accounts)
    if model.blueprint.years:
        tables["years"] = _years(accounts)
    if baseline := model.baseline:
        sheet = run.price(baseline.ledger(design.codes), sheets=True).returns
        rows = sheet[: int(one(accounts.terms.years)) + 1, :, 0] + 0.0
        columns = dict(zip(RETURNS.columns, rows.T.copy(), strict=True))
        tables["returns"] = Table({"year": np.arange(len(rows)), **columns}, dict.fromkeys(columns, "$"))
        tables["purchases"] = purchases(accounts.costs)
        own, other = baseline.designs(design.codes), baseline.model
        accounts = other.simulation.accounts(own, other.simulation.run(own.codes, other.series, other.sums))
        tables |= {f"baseline_{name}": table for name, table in _of_any_plant(other, own, accounts).items()}
    return tables


def _of_any_plant(model: "Dispatch", design: Designs, accounts: Accounts) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for component in accounts.plant.components:
        tables |= component.tables(partial(model.simulation.yearly, design, model.series, component.name))
    money = {"costs": cost_table(accounts.costs), "cash_flow": cash_flow(accounts.costs)}
    return tables | money | {"plant": equipment(accounts.plant)}


def equipment(plant: Plant) -> Table:
    """A row for each component that is bought or owned. `size` is a unit's, and NaN where it has no rating."""

    def row(component: Component[Any]) -> tuple[Any, ...]:
        keys = component.keys
        measure, size = next(iter(keys.unit_sizes(plant.designs).items()), ("kw", np.nan))
        role = next((role.__name__.lower() for role in _ROLES if isinstance(component, role)), "")
        label = keys.nouns[0] if keys.nouns else component.kind.replace("_", " ")
        sizes = one(component.count), one(size), hourly.UNITS.get(measure, measure)
        when = int(bool(keys.existing)), int(one(component.number(keys.install_year or 0.0)))
        return component.name, component.kind, label, role, component.bus, *sizes, *when

    rows = [row(component) for component in plant.components if isinstance(component.keys, Equipment)]
    names: dict[str, type] = dict.fromkeys(("component", "kind", "label", "role", "bus"), str)
    return Table(
        rows_as_columns(rows, **names, count=float, size=float, unit=str, existing=int, install_year=int)
    )


def _years(accounts: Accounts) -> Table:
    columns = {name: np.array(list(map(one, values))) for name, values in accounts.by_year().items()}
    units = {name: hourly.UNITS.get(name.rpartition("_")[2], "") for name in columns}
    return Table({"year": np.arange(len(accounts.years)) + 1, **columns}, units)
