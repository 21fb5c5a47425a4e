"""The tables of a `dispatch` job, and how they must fit together."""

from collections.abc import Iterator
from math import prod
from typing import Annotated, Any, Self

from pydantic import PlainValidator, create_model, model_validator

from hpcsizing.components.component import Component
from hpcsizing.components.equipment import Equipment
from hpcsizing.components.failures import Failures
from hpcsizing.components.naming import one_or_named
from hpcsizing.components.registry import COMPONENTS
from hpcsizing.economics.finance import Finance
from hpcsizing.economics.project import PROJECT, ProjectEconomics
from hpcsizing.errors import suggest
from hpcsizing.job.section import REQUIRED, KeyFault, Section, key, shown
from hpcsizing.job.variables import Variable, span
from hpcsizing.models.dispatch.control import OPTIMAL, USED_BY, Control, Resilience
from hpcsizing.site.series import Weather
from hpcsizing.site.uncertainty import Uncertainty

STEPS_MINUTES = (60, 30, 20, 15, 10, 5, 1)
FAILING_UNITS = 10_000
_WATER = ("water", "pump", "tank")
_HYDROGEN = ("electrolyser", "hydrogen_tank", "fuel_cell", "hydrogen")

MOST_STANDBY_UNITS = 64
MOST_KINDS, MOST_COMBINATIONS = 8, 1024  # of generators


def _field(name: str, kind: type[Component[Any]]) -> tuple[Any, Any]:
    table: Any = kind.Table if name == "load" else kind.Table | None
    meaning = kind.meaning + f" For several, name each: `[{name}.NAME]`." * kind.can_be_named
    table = Annotated[table, one_or_named(kind.Table)] if kind.can_be_named else table
    return table, key(REQUIRED if name == "load" else None, meaning)


_FIELDS: dict[str, Any] = {name: _field(name, kind) for name, kind in COMPONENTS.items()}
_Components: Any = create_model("_Components", __base__=Section, **_FIELDS)


def _step(value: Any) -> int:
    if isinstance(value, bool) or value not in STEPS_MINUTES:
        raise ValueError(f"found {shown(value)}, but it must be one of {', '.join(map(str, STEPS_MINUTES))}.")
    return int(value)


class Tables(_Components):
    """A hybrid plant. A table that is left out adds no loss, limit or cost."""

    time_step_minutes: Annotated[int, PlainValidator(_step)] = key(
        60, "The length of a step: 60, 30, 20, 15, 10, 5 or 1."
    )
    weather: Weather | None = key(None, "Irradiance, wind speed and temperature.")
    economics: ProjectEconomics = key(ProjectEconomics(), "The project's length, rates and fixed costs.")
    finance: Finance | None = key(None, "Tax, incentives and debt.")
    baseline: dict[str, Any] | None = key(
        None,
        "Keys that are laid over the default baseline: the grid and what is `existing`, or else the cheapest "
        "generators alone. See [returns](returns.md#the-baseline).",
    )
    control: Control = key(Control(), "The strategy.")
    resilience: Resilience | None = key(None, "The grid outage that the plant should ride through.")
    uncertainty: Uncertainty | None = key(
        None, "Monte Carlo years, for `validate` and for sizing against risk."
    )

    @property
    def components(self) -> dict[str, Any]:
        """The tables of the plant's components, by name."""
        return {name: table for kind in COMPONENTS for name, table in self.of(kind).items()}

    def of(self, kind: str) -> dict[str, Any]:
        """Those of one kind."""
        table = getattr(self, kind)
        if isinstance(table, dict):
            return {f"{kind}.{name}": own for name, own in table.items()}
        return {kind: table} if table else {}

    @property
    def equipment(self) -> dict[str, Equipment]:
        """The components that are bought, by table."""
        return {name: part for name, part in self.components.items() if isinstance(part, Equipment)}

    @property
    def failing(self) -> dict[str, Failures]:
        """The components that have outages, by table."""
        return {
            name: part
            for name, part in self.components.items()
            if isinstance(part, Failures) and part.can_fail
        }

    @property
    def years_differ(self) -> bool:
        """Whether growth, ageing or phases make them so. Each is then simulated."""
        return any(getattr(table, "changes_over_years", False) for table in self.components.values())

    @property
    def eligible(self) -> tuple[str, ...]:
        """What earns the incentives of `[finance]`."""
        bought = [*(name for name, table in self.equipment.items() if not table.existing), PROJECT]
        if self.finance and (given := self.finance.eligible):
            return tuple(name for name in bought if name in given or name.partition(".")[0] in given)
        return tuple(name for name in bought if name.partition(".")[0] not in ("diesel", "grid"))

    @model_validator(mode="after")
    def _money_fits(self) -> Self:
        years = span(self.economics.years)
        sampled = self.uncertainty
        lives = sampled and (sampled.sample == "life" or (sampled.inputs and not sampled.sample))
        if (self.years_differ or lives) and isinstance(self.economics.years, Variable):
            raise KeyFault(
                "economics.years",
                "cannot vary beside `growth`, ageing, phases or whole-life samples. Use [scenarios].",
            )
        for name, table in self.equipment.items():
            if span(table.install_year or 0.0)[0] > years[1]:
                raise KeyFault(
                    f"{name}.install_year", f"is after the project's {years[1]:g} years. Lower it."
                )
        if finance := self.finance:
            if span(finance.loan_years or 0.0)[1] > years[0]:
                raise KeyFault(
                    "finance.loan_years", f"is beyond the project's {years[0]:g} years. Shorten it."
                )
            known = [*self.equipment, *(name.partition(".")[0] for name in self.equipment), PROJECT]
            for name in finance.eligible or ():
                if name not in known:
                    raise KeyFault("finance.eligible", f"the job has no [{name}]. {suggest(name, known)}")
                if not any(name in (own, own.partition(".")[0]) for own in self.eligible):
                    raise KeyFault(
                        "finance.eligible", f"[{name}] is `existing`, and earns nothing. Remove it."
                    )
        return self

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        self._refuse_a_part(_WATER, _WATER, "all of [water], [pump] and [tank]")
        for name, part in self.failing.items():
            if not part.timed:
                raise KeyFault(f"{name}.mttr_hours", "is missing. It says how long each outage lasts.")
            if span(self.equipment[name].count)[1] > FAILING_UNITS:
                problem = f"at most {FAILING_UNITS:,} units can have outages. Use fewer and larger ones."
                raise KeyFault(f"{name}.count", problem)
        self._refuse_a_part(_HYDROGEN, _HYDROGEN[:2], "[electrolyser] and [hydrogen_tank]")
        if self.electrolyser and not (self.fuel_cell or self.hydrogen):
            raise KeyFault(
                "fuel_cell", "is missing. Nothing uses the hydrogen: add it, or a [hydrogen] demand."
            )
        return self

    def _refuse_a_part(self, chain: tuple[str, ...], needed: tuple[str, ...], words: str) -> None:
        present = [name for name in chain if getattr(self, name)]
        for name in needed:
            if present and name not in present:
                raise KeyFault(name, f"is missing. [{present[0]}] needs {words}.")

    @model_validator(mode="after")
    def _named_components_fit(self) -> Self:
        for kind in ("battery", "diesel"):
            if self.converter and len({table.bus for table in self.of(kind).values()}) > 1:
                raise KeyFault(kind, "has components on both buses. Give them all the same `bus`.")
        if self.resilience:
            plain = [battery for battery in self.of("battery").values() if not battery.kinetic]
            if self.resilience.stored_kwh and not len(plain) == len(self.of("battery")) == 1:
                raise KeyFault(
                    "resilience.stored_kwh", "needs one battery, with no kinetic model. Remove it."
                )
            if sum(span(table.count)[1] for table in self.of("diesel").values()) > MOST_STANDBY_UNITS:
                raise KeyFault(
                    "resilience",
                    f"follows at most {MOST_STANDBY_UNITS} generators. Use fewer and larger ones.",
                )
        if self.regulator and len(self.of("battery")) > 1:
            raise KeyFault(
                "regulator", "serves one battery. Give each its own max_kw and efficiencies instead."
            )
        sizes = [int(span(table.count)[1]) + 1 for table in self.of("diesel").values()]
        if len(sizes) > 1 and (len(sizes) > MOST_KINDS or prod(sizes) > MOST_COMBINATIONS):
            raise KeyFault(
                "diesel",
                f"has {len(sizes)} kinds of generator, in {prod(sizes):,} combinations; the limits are "
                f"{MOST_KINDS} and {MOST_COMBINATIONS:,}. Lower the counts, or join kinds.",
            )
        return self

    @model_validator(mode="after")
    def _set_points_are_in_reach(self) -> Self:
        for name in ("soc_set_point", "charge_soc_max"):
            if self.battery and self.control.given(name) and self.control.heeds(name):
                lowest = min(span(battery.soc_min)[0] for battery in self.of("battery").values())
                if 0 < span(getattr(self.control, name))[1] < lowest:
                    raise KeyFault(f"control.{name}", f"is below battery.soc_min ({lowest:g}). Raise it.")
        return self

    def idle_keys(self) -> dict[str, str]:
        return {path: why for paths, why in self._idle() for path in paths}

    def _idle(self) -> Iterator[tuple[list[str], str]]:
        def control(*names: str) -> list[str]:
            return [f"control.{name}" for name in names]

        if not self.converter:
            yield [f"{name}.bus" for name in self.components], "with no [converter] there is one bus"
        if not self.battery:
            yield ["regulator", *control(*set(USED_BY) - {"diesel_threshold_kw"})], "there is no [battery]"
            yield ["fuel_cell.hold_soc", *control("forecast", "battery_export")], "there is no [battery]"
        if not (self.grid and self.battery):
            yield control("backup_soc"), "it needs both a [grid] and a [battery]"
        if not self.grid:
            yield ["resilience"], "there is no [grid] to lose"
            yield ["economics.electricity_escalation_rate"] * (not self.baseline), "there is no [grid]"
        elif not (self.resilience or self.grid.available or self.grid.outages or self.grid.can_fail):
            yield ["grid.islanding"], "the grid never fails"
        for name in () if self.resilience else self.of("diesel"):
            yield [f"{name}.fuel_tank_l", f"{name}.failure_to_start"], "there is no [resilience]"
        if not (self.grid and self.grid.exports):
            yield control("battery_export"), "nothing is exported"
        if self.battery and self.control.strategy == OPTIMAL:
            yield ["grid.purchase_share"], "the strategy optimal decides what to buy"
        if not self.hydrogen:
            yield ["hydrogen_tank.critical_level"], "there is no [hydrogen] demand to keep it for"
        if not self.diesel:
            of_diesel = control("n_minus_1", *set(USED_BY) - {"discharge_limit_kw"})
            yield [*of_diesel, "heat.diesel_recovery"], "there is no [diesel]"
        if not (self.diesel or self.grid):
            yield ["tank.critical_level"], "there is no [diesel] or [grid] to hold it"
        if not (self.diesel or self.baseline):
            yield ["economics.fuel_escalation_rate"] * (not self.heat), "nothing burns fuel"
            if not (self.grid and self.grid.given("co2_kg_per_kwh")):
                yield ["economics.carbon_price_per_tonne"], "there is no [diesel] or grid.co2_kg_per_kwh"
        if not (self.pv or self.wind):
            yield ["finance.production_incentive_per_kwh"], "there is no [pv] or [wind]"
        for source in ("pv", "wind"):
            if not getattr(self, source):
                yield control(f"reserve_{source}"), f"there is no [{source}]"
        if all(pv.output for pv in self.of("pv").values()):
            yield ["weather.irradiance_scale"], "no PV takes its irradiance from the weather"
        if all(wind.speed or wind.output for wind in self.of("wind").values()):
            yield ["weather.wind_scale"], "no turbine takes its wind from the weather"
