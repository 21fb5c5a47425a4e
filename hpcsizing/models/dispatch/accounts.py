"""From each simulated year's totals to a plant's costs and metrics."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from math import inf, nan

from hpcsizing.arrays import HOURS
from hpcsizing.components.component import EXCESS, KWH, UNMET, Component, Figure, Use, Year
from hpcsizing.components.equipment import Equipment
from hpcsizing.components.load import Load
from hpcsizing.components.roles import Connection, Dispatchable, Source
from hpcsizing.economics.present_worth import COST_METRICS, Ownership
from hpcsizing.economics.project import PROJECT, Costs, RunningCost
from hpcsizing.job.variables import Batch
from hpcsizing.lanes import Value, is_plain, maximum, minimum, ratio, where
from hpcsizing.models.dispatch.blueprint import Blueprint
from hpcsizing.models.dispatch.commitment import ANY_RUNNING
from hpcsizing.models.dispatch.step import SHORTAGE, UNMET_SHARE, UNMET_TIME
from hpcsizing.models.dispatch.survival import SURVIVED

LONGEST_LIFE_YEARS = 1000.0  # shown for a component that nothing wears out

_ROUNDING = 1e-10  # the load and what is unmet of it are summed in different orders


class Accounts:
    """A batch's years. Over several, a metric is their mean, or the worst of them if it is one of reliability."""

    def __init__(self, blueprint: Blueprint, designs: Batch, years: Sequence[Year]) -> None:
        self.blueprint, self.years, self.designs = blueprint, years, designs
        self.plant, self.terms = blueprint.plant(designs), blueprint.economics.terms(designs)
        plants = [blueprint.plant(designs, float(year.number)) for year in years]
        self._sources = [plant.all(Source) for plant in plants]
        self.uses = {
            c.name: [plant.components[place].use(year) for plant, year in zip(plants, years, strict=True)]
            for place, c in enumerate(self.plant.components)
        }
        self.owned = {
            c.name: Ownership(c.keys.prices(designs), self.terms, self._life_by_use(c), c.replacements(years))
            for c in self.plant.components
            if isinstance(c.keys, Equipment)
        }
        if fixed := blueprint.economics.fixed_prices(designs):
            self.owned[PROJECT] = Ownership(fixed, self.terms)
        self.costs = Costs(self.terms, self.owned, dict(self._running_costs()))

    def _running_costs(self) -> Iterator[tuple[tuple[str, str], RunningCost]]:
        economics = self.blueprint.economics
        escalated = economics.escalated(self.terms, self.designs)
        for component in self.plant.components:
            uses = self.uses[component.name]
            yearly = {kind: [use.costs[kind] for use in uses] for kind in uses[0].costs}
            if economics.carbon_price_per_tonne and isinstance(component, Dispatchable | Connection):
                yearly["carbon"] = [use.co2_kg * self.plant.carbon_price_per_kg for use in uses]
            market = "electricity" if isinstance(component, Connection) else "fuel"
            for kind, costs in yearly.items():
                terms = escalated.get(market if kind == "energy" else kind, self.terms)
                yield (component.name, kind), RunningCost(costs, terms, bool(self.blueprint.years))

    def served_worth_kwh(self) -> Value:
        """The present worth of a price of 1, rising with inflation, on all the energy served."""
        terms = replace(self.terms, escalation=self.terms.inflation)
        return RunningCost(list(map(self._served_kwh, self.years)), terms, bool(self.blueprint.years)).worth

    def produced_kwh(self, names: Collection[str]) -> list[Value]:
        """Each year's output of these sources, less all that is curtailed, so that none earns by displacing another."""
        found = []
        for year, sources in zip(self.years, self._sources, strict=True):
            kwh = sum(source.output_kwh(year) for source in sources if source.name in names)
            found.append(maximum(kwh - year.total("", EXCESS), 0.0))
        return found

    def by_year(self) -> dict[str, list[Value]]:
        """How the plant fares in each year, and the share of its capacity that each ageing component has."""
        names = ("load_kwh", "unmet_kwh", "lpsp", "fuel_l", "excess_kwh", "renewable_fraction")
        years = [{figure.name: figure.value for figure in self._of_the_plant(year)} for year in self.years]
        columns = {name: [year[name] for year in years] for name in names}
        for name, uses in self.uses.items():
            if shares := [use.capacity_share for use in uses if use.capacity_share is not None]:
                columns[f"{name}.capacity_share"] = shares
        return columns

    def figures(self) -> list[Figure]:
        """Every metric. The order is that of the first release, whose checkpoints know them by position."""
        wanted, numbers, costs = self.blueprint.wanted, range(len(self.years)), self.costs.metrics
        served_kwh = _mean([self._served_kwh(year) for year in self.years])
        found = [
            Figure(name, costs[name], metric.unit, metric.meaning) for name, metric in COST_METRICS.items()
        ]
        meaning = "The annualised cost per kWh served, deferrable demand included."
        found.insert(2, Figure("lcoe", ratio(costs["annual_cost"], served_kwh, nan), "$/kWh", meaning))
        yearly: dict[str, Sequence[Figure]] = {}

        def add(years: Iterable[Iterable[Figure]]) -> None:
            for each in zip(*map(list, years), strict=True):
                yearly[each[0].name] = each
                found.append(self._over_the_years(each))

        add(map(self._of_the_plant, self.years))
        lpsp, meaning = found[5], "Energy index of reliability: one minus lpsp."
        found.insert(
            6, replace(lpsp, name="eir", value=1.0 - lpsp.value, meaning=meaning, more_is_better=True)
        )
        for kind in self._kinds():
            add([_totals([self.uses[c.name][year].figures for c in kind]) for year in numbers])
            found += _totals([self._life(c) for c in kind], minimum)
        add(map(self._on_request, self.years))
        for component in (c for c in self.plant.components if c.name != c.kind):
            add([_own(component, [*use.own, *use.figures]) for use in self.uses[component.name]])
            found += _own(component, self._life(component))
        for name, end in wanted.extremes:
            if name in yearly and not yearly[name][0].worst:
                value = (maximum if end == "highest" else minimum)(*(figure.value for figure in yearly[name]))
                unit, meaning = yearly[name][0].unit, f"The {end} year's {name}."
                found.append(Figure(f"{name}_{end}_year", value, unit, meaning, end == "lowest"))
        if self.blueprint.years:
            found += _worst_year(yearly["lpsp"], yearly["load_kwh"])
        if wanted.whole_life:
            found.append(
                Figure("worst_year_lpsp", lpsp.value, "", "The highest lpsp of any year.", is_share=True)
            )
        if later := [one for one in self.owned.values() if not is_plain(one.prices.start, 0)]:
            capital = sum(one.capital - one.initial_capital for one in later)
            meaning = "Capital cost of the later phases, at the prices of their years."
            found.append(Figure("later_capital", capital, "$", meaning))
        return [figure for figure in found if wanted.new or not figure.new]

    def _of_the_plant(self, year: Year) -> Iterator[Figure]:
        uses, works = self._uses_in(year), [one.work(year) for one in self.plant.all(Dispatchable)]
        load_kwh, unmet_kwh = self._load_kwh(year), year.total("", UNMET)
        generated_kwh = sum(work.kwh for work in works)
        delivered_kwh = self._served_kwh(year) + sum(use.sold_kwh for use in uses)
        renewable_kwh = maximum(delivered_kwh - (generated_kwh + sum(use.bought_kwh for use in uses)), 0.0)
        lpsp = minimum(ratio(unmet_kwh, load_kwh, 0.0), 1.0)
        meaning = "Loss of power supply probability: unmet energy as a fraction of the demand."
        yield Figure("lpsp", lpsp, "", meaning, is_share=True, worst=True)
        yield Figure("unmet_kwh", unmet_kwh, KWH, "Load that is not served.", worst=True)
        hours = year.total("", UNMET_TIME)
        yield Figure("unmet_hours", hours, "h/year", "Hours in which some load is not served.", worst=True)
        yield Figure("load_kwh", load_kwh, KWH, "The load, flexible or not, without pumps and electrolysers.")
        yield Figure("excess_kwh", year.total("", EXCESS), KWH, "Surplus that is dumped or curtailed.")
        fraction = ratio(renewable_kwh, delivered_kwh, 0.0)
        meaning = "The fraction of the energy served or sold that is from neither generators nor grid."
        yield Figure("renewable_fraction", fraction, "", meaning, True, is_share=True)
        yield Figure("co2_kg", sum(use.co2_kg for use in uses), "kg/year", "CO2 from fuel and from the grid.")
        yield Figure("fuel_l", sum(work.fuel_l for work in works), "l/year", "Fuel burnt.")
        fuel_cost = sum(use.costs.get("fuel", 0.0) for use in uses)
        yield Figure("fuel_cost", fuel_cost, "$/year", "The cost of that fuel, at today's price.")
        yield Figure("diesel_kwh", generated_kwh, KWH, "Output of the generators.")
        hours = year.total("", ANY_RUNNING) if len(works) > 1 else sum(work.hours for work in works)
        yield Figure("diesel_hours", hours, "h/year", "Hours in which at least one generator runs.")

    def _on_request(self, year: Year) -> Iterator[Figure]:
        """The plant's metrics that only some jobs have."""
        if keys := self.blueprint.resilience:
            share = year.total("", SURVIVED) / HOURS
            meaning = (
                f"The share of start hours from which a grid outage of {keys.hours} h is ridden through."
            )
            yield Figure("survival_probability", share, "", meaning, True, is_share=True, worst=True)
        if "peak_unmet_share" in self.plant.asked:
            meaning = "The largest share of a step's load that is not served."
            yield Figure(
                "peak_unmet_share", year.total("", UNMET_SHARE), "", meaning, is_share=True, worst=True
            )
        if "capacity_shortage" in self.plant.asked:
            kwh = year.total("", SHORTAGE)
            share = ratio(kwh, self._load_kwh(year), 0.0)
            meaning = "Load and operating reserve beyond the operating capacity, over the demanded energy."
            yield Figure("capacity_shortage", share, "", meaning, worst=True, new=True)
            yield Figure("capacity_shortage_kwh", kwh, KWH, "That shortage as energy.", worst=True, new=True)

    def _kinds(self) -> list[list[Component]]:
        """The components by their table, generators first."""
        kinds: dict[str, list[Component]] = {}
        for component in sorted(self.plant.components, key=lambda c: not isinstance(c, Dispatchable)):
            kinds.setdefault(component.kind, []).append(component)
        return list(kinds.values())

    def _life(self, component: Component) -> list[Figure]:
        if not component.life_meaning:
            return []
        life = minimum(self.owned[component.name].life_years, LONGEST_LIFE_YEARS)
        return [Figure(f"{component.kind}_life_years", life, "years", component.life_meaning, True)]

    def _uses_in(self, year: Year) -> list[Use]:
        return [uses[year.number] for uses in self.uses.values()]

    def _load_kwh(self, year: Year) -> Value:
        flexible_kwh = sum(use.load_kwh for use in self._uses_in(year))
        return sum(load.total(year) for load in self.plant.all(Load)) + flexible_kwh

    def _served_kwh(self, year: Year) -> Value:
        load_kwh = self._load_kwh(year)
        kwh = load_kwh - year.total("", UNMET)
        return where(kwh > _ROUNDING * load_kwh, kwh, 0.0) + sum(
            use.served_kwh for use in self._uses_in(year)
        )

    def _over_the_years(self, years: Sequence[Figure]) -> Figure:
        """Over several years, the unit says whether it is the worst year's or the mean."""
        first, values = years[0], [figure.value for figure in years]
        value = (minimum if first.more_is_better else maximum)(*values) if first.worst else _mean(values)
        dated = f"{first.unit or 'fraction'} ({'worst' if first.worst else 'mean'} year)"
        return replace(first, value=value, unit=dated if self.blueprint.years else first.unit)

    def _life_by_use(self, component: Component) -> Value:
        """The years in which the mean year's use wears a component out. One of no size lasts for ever."""
        if (endurance := component.endurance) is None:
            return inf
        wear = sum(use.wear for use in self.uses[component.name]) / component.years_in_service
        return maximum(endurance, 1e-6) / maximum(wear, 1e-24)


def _totals(
    members: Sequence[Sequence[Figure]], join: Callable[..., Value] = lambda *each: sum(each)
) -> list[Figure]:
    """The figures of the components of one kind, together."""
    alike: dict[str, list[Figure]] = {}
    for figure in (figure for figures in members for figure in figures):
        alike.setdefault(figure.name, []).append(figure)

    def total(each: list[Figure]) -> Value:
        weights = [figure.weight for figure in each if figure.weight is not None]
        if len(weights) < 2:
            return join(*(figure.value for figure in each))
        return ratio(
            sum(f.value * weight for f, weight in zip(each, weights, strict=True)), sum(weights), 0.0
        )

    return [replace(each[0], value=total(each)) for each in alike.values()]


def _own(component: Component, figures: Sequence[Figure]) -> list[Figure]:
    return [replace(figure, name=f"{component.name}.{figure.name}") for figure in figures]


def _mean(values: Sequence[Value]) -> Value:
    return sum(values) / len(values)


def _worst_year(lpsp: Sequence[Figure], load: Sequence[Figure]) -> list[Figure]:
    number: Value = 1.0
    highest, kwh = lpsp[0].value, load[0].value
    for year in range(1, len(lpsp)):
        worse = lpsp[year].value > highest
        number, kwh = where(worse, year + 1.0, number), where(worse, load[year].value, kwh)
        highest = maximum(highest, lpsp[year].value)
    return [
        Figure("worst_year", number, "", "The first year with the highest lpsp, counted from 1.", new=True),
        Figure("worst_year_load_kwh", kwh, f"{KWH} (worst year)", "The load in that year.", new=True),
    ]
