"""The connection to the grid."""

from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.components.component import KWH, Figure, Flow, Step, Use, Year
from hpcsizing.components.grid.meter import Meter
from hpcsizing.components.grid.outages import availability
from hpcsizing.components.grid.table import GridTable
from hpcsizing.components.roles import Connection
from hpcsizing.economics.tariff.bill import Bill, Tariff, bills
from hpcsizing.job.job import Job
from hpcsizing.job.variables import Variable, span
from hpcsizing.lanes import Program, Value, where
from hpcsizing.site.series import Series
from hpcsizing.tables import Table as ResultTable

if TYPE_CHECKING:
    from hpcsizing.site.site import Site


BOUGHT = Flow("grid_kw", "Grid", "backup", "#0072B2")
SOLD = Flow("export_kw", "Export", "sink", "#F0E442")
BILL = Flow("bill")

CHARGES = {
    "energy_charge": "The part of `grid_cost` for energy, less the credit for exports.",
    "demand_charge": "The part of `grid_cost` for peak demand.",
    "fixed_charge": "The part of `grid_cost` that is fixed.",
    "minimum_charge": "The part of `grid_cost` that raises the rest to the tariff's minimum.",
}
_BILLED = {name: Flow(name, total="year") for name in ("bought_kwh", "sold_kwh", *CHARGES)}
_COLUMNS = (*Bill._fields, "total")
_MONTHLY = {(name, month): Flow(f"{name} {month}", total="year") for name in _COLUMNS for month in range(12)}

_MOST_PREMIUM = 4  # a feed-in tariff may be above the price of buying, but not by so many times


class Grid(Connection[GridTable]):
    Table = GridTable
    meaning = "A connection to the grid."
    reads: ClassVar = {
        "hourly_price": ("price", "grid price"),
        "hourly_export_price": ("price", "export price"),
    }
    columns = (BOUGHT, SOLD)

    @classmethod
    def read(cls, name: str, keys: Any, site: "Site") -> tuple[Any, dict[str, Floats]]:
        """`tariff` becomes a `Tariff`, and `export_kw` is 0 where nothing can be sold."""
        series: dict[str, Floats] = {}
        if keys.billed:
            from hpcsizing.components.grid.reading import with_tariff

            keys, series = with_tariff(name, keys, site)
        keys, prices = super().read(
            name, keys if keys.exports else keys.model_copy(update={"export_kw": 0.0}), site
        )
        if keys.available or keys.outages:
            up = availability(keys.outages or [], HOURS * site.calendar.steps_per_hour)
            if keys.available:
                given = site.series(f"{name}.available", keys.available, "number")
                if keys.available.scale != 1 or given.min() < 0 or given.max() > 1:
                    raise site.job.refuse(
                        f"{name}.available", "must be 1 while the grid is up and else 0, with no scale."
                    )
                up *= given >= 0.5
            series[f"{name}.available"] = up
            keys = keys.model_copy(update={"available": Series(value=1.0), "outages": None})
        return keys, prices | series

    @property
    def tariff(self) -> Tariff | None:
        return cast(Tariff | None, self.keys.tariff)

    def advise(self, job: Job, series: Mapping[str, Floats]) -> None:
        def highest(key: str, flat: float | Variable) -> float:
            hourly = getattr(self.keys, key)
            return float(series[f"grid.{key}"].max()) * span(hourly.scale)[1] if hourly else span(flat)[1]

        keys, name = self.keys, job.prefix + self.name
        if not (keys.given("price_per_kwh") or keys.hourly_price or self.tariff):
            job.inputs.warn(f"The grid's energy is free. Set {name}.price_per_kwh, or {name}.hourly_price.")
        if not keys.given("co2_kg_per_kwh") and "co2_kg" in job.header.goal.metrics:
            job.inputs.warn(f"The goal counts the grid's energy as free of CO2. Set {name}.co2_kg_per_kwh.")
        bought = highest("hourly_price", keys.price_per_kwh)
        sold = highest("hourly_export_price", keys.export_price_per_kwh)
        if self.tariff:
            bought += max(tier.price for tier in self.tariff.energy_tiers)
        if keys.metering == "net-billing" and not (keys.prices_exports or self.tariff):
            job.inputs.warn(
                f"Exports earn nothing. Set {name}.export_price_per_kwh, or {name}.hourly_export_price."
            )
        if sold > _MOST_PREMIUM * bought > 0:
            price = "hourly_export_price" if keys.hourly_export_price else "export_price_per_kwh"
            job.inputs.warn(
                f"{name}.{price} pays up to {sold:g} for a kWh, and a kWh bought costs at most {bought:g}. "
                "Check that both are in the same unit."
            )

    def start(self, program: Program) -> None:
        self.purchase_share = self.number(self.keys.purchase_share)
        self._meter = self.tariff and Meter(program, self.name, self.tariff, self.plant.step_hours)

    def begin_year(self) -> None:
        if self._meter:
            self._meter.reset()

    def year_totals(self) -> dict[Flow, Value]:
        """With a count of 0 there is no connection, and no bill."""
        if not (self._meter and self.tariff):
            return {}
        prices = map(self.number, (self.keys.price_per_kwh, self.keys.true_up_price_per_kwh))
        months, connected = bills(self.tariff, self._meter.readings(), *prices), self.count > 0.0
        totals = {flow: sum(getattr(bill, name) for bill in months) for name, flow in _BILLED.items()}
        totals |= {flow: getattr(months[month], name) for (name, month), flow in _MONTHLY.items()}
        return {flow: where(connected, value, 0.0) for flow, value in totals.items()}

    @property
    def takes_sources_down(self) -> bool:
        return not self.keys.islanding and (bool(self.keys.available) or self.name in self.plant.failing)

    def connected(self, step: Step) -> Value:
        return step.units[self.name] * (step.series[f"{self.name}.available"] if self.keys.available else 1.0)

    def import_kw(self, step: Step) -> Value:
        return self.keys.rating(self.plant.designs, self.connected(step))

    def export_kw(self, step: Step) -> Value:
        units, unit_kw = self.connected(step), self.keys.export_kw
        most_kw = where(units > 0.0, inf, 0.0) if unit_kw is None else self.number(unit_kw) * units
        return where(self._prices(step)[1] >= 0.0, most_kw, 0.0)

    def trade(self, step: Step, bought_kw: Value, sold_kw: Value) -> None:
        buying, selling = self._prices(step)
        cost = bought_kw * buying - sold_kw * selling
        step.record(self.name, {BOUGHT: bought_kw, SOLD: sold_kw, BILL: cost})
        if self._meter:
            self._meter.count(step, bought_kw, sold_kw, cost)

    def use(self, year: Year) -> Use:
        keys, number = self.keys, self.number
        flows = _BILLED.values() if self.tariff else (BOUGHT, SOLD, BILL)
        bought_kwh, sold_kwh, *charges = (year.total(self.name, flow) for flow in flows)
        bill = sum(charges)
        figures = [
            Figure("grid_kwh", bought_kwh, KWH, "Energy bought."),
            Figure("export_kwh", sold_kwh, KWH, "Energy sold.", True),
            Figure("grid_cost", bill, "$/year", "The whole bill, less sales, at today's prices."),
        ]
        if curve := keys.emissions:
            per_kwh = number(curve.kg_per_kwh) + number(curve.kg_per_kwh2) * bought_kwh
            kg = number(curve.constant_kg) + per_kwh * bought_kwh
            meaning = "Pollutants of imported energy, by `grid.emissions` (Wang and Singh eq. 15)."
            figures.append(Figure("grid_emissions_kg", kg, "kg/year", meaning))
        if self.tariff:
            figures += [
                Figure(name, charge, "$/year", meaning, new=True)
                for (name, meaning), charge in zip(CHARGES.items(), charges, strict=True)
            ]
        co2_kg = bought_kwh * number(keys.co2_kg_per_kwh)
        return Use(figures, costs={"energy": bill}, sold_kwh=sold_kwh, bought_kwh=bought_kwh, co2_kg=co2_kg)

    def tables(self, yearly: Callable[[Sequence[Flow]], Floats]) -> dict[str, ResultTable]:
        """The first year's bill by month and, if every year is simulated, the bill of each."""
        if not self.tariff:
            return {}
        values = yearly(list(_MONTHLY.values())).reshape(len(_COLUMNS), 12, -1) + 0.0
        units = {name: {"kwh": "kWh", "kw": "kW"}.get(name.rpartition("_")[2], "$") for name in _COLUMNS}
        months: dict[str, Any] = {"month": np.arange(1, 13)}
        years: dict[str, Any] = {"year": np.arange(values.shape[2]) + 1}
        for name, own in zip(_COLUMNS, values, strict=True):
            months[name], years[name] = own[:, 0], own.max(axis=0) if units[name] == "kW" else sum(own)
        further = {"bill_by_year": ResultTable(years, units)} if values.shape[2] > 1 else {}
        return {"bill": ResultTable(months, units)} | further

    def _prices(self, step: Step) -> tuple[Value, Value]:
        buying = self.scaled(step, "hourly_price", self.keys.price_per_kwh)
        return buying, self.scaled(step, "hourly_export_price", self.keys.export_price_per_kwh)
