"""What the power balance sees of a component. A role's own class acts as a component of no size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.components.component import DUST_KW, KWH, Component, Figure, K, Step, Use, Year
from hpcsizing.job.section import Range, key
from hpcsizing.job.variables import Variable
from hpcsizing.lanes import Flag, Program, Value, clip, fma, where
from hpcsizing.site.series import Quantity, Series

if TYPE_CHECKING:
    from hpcsizing.site.site import Site


class DemandTable(Series):
    """A demand for each hour: the load in kW, or water in m³."""

    growth: Annotated[float | Variable, Range(-0.5, 0.999)] | None = key(
        None, "The rise from each year to the next. If it is given, every year of the project is simulated."
    )

    @property
    def changes_over_years(self) -> bool:
        return self.growth is not None


class Demand(Component[DemandTable]):
    """A table that is itself a series, which may grow from year to year."""

    Table = DemandTable
    quantity: Quantity

    @classmethod
    def read(cls, name: str, keys: Any, site: "Site") -> tuple[Any, dict[str, Floats]]:
        values = site.series(name, keys, cls.quantity)
        return keys.model_copy(update={"mean": float(values.mean())}), {name: values}

    def start(self, program: Program) -> None:
        self._grown = (
            self.plant.carry(program.cell(self.number(self.keys.scale))) if self.keys.growth else None
        )

    def end_year(self) -> None:
        if self._grown:
            self._grown.value *= 1.0 + self.number(self.keys.growth or 0.0)

    def wanted(self, step: Step) -> Value:
        return step.series[self.name] * self._scale

    @property
    def typical_total(self) -> Value:
        """In the year that is being simulated, whatever chance makes of it."""
        return self._scale * self.number(self.keys.mean or 0.0) * HOURS

    def total(self, year: Year) -> Value:
        total = year.series_total(self.name) * self.number(self.keys.scale)
        for _ in range(year.number):
            total = total * (1.0 + self.number(self.keys.growth or 0.0))
        return total

    @property
    def _scale(self) -> Value:
        return self._grown.value if self._grown else self.number(self.keys.scale)


class Source(Component[K]):
    """Gives what nature offers: `shape` times `gain` kW for each unit in service. Its first column is that power."""

    can_be_named = True

    def shape(self, step: Step) -> Value:
        raise NotImplementedError

    @property
    def gain(self) -> Value:
        return 1.0

    def daylight(self, series: Mapping[str, Value]) -> Value | None:
        """Above 0 whenever it gives anything, for a source whose `shape` is worth skipping at night."""
        return None

    def output_kwh(self, year: Year) -> Value:
        return year.total(self.name, self.columns[0])

    def use(self, year: Year) -> Use:
        meaning = f"{self.columns[0].label} output, with what is curtailed."
        return Use([Figure(f"{self.kind}_kwh", self.output_kwh(year), KWH, meaning, True)])


class Store(Component[K]):
    """Takes up the difference between supply and demand. Charging is positive, and power is that at the bus."""

    ceiling_kwh: Value = 0.0

    @property
    def kwh(self) -> Value:
        return 0.0

    @property
    def stored_kwh(self) -> Value:
        return 0.0

    def begin_step(self, step: Step) -> tuple[Value, Value]:
        """Lose what it loses at rest, and give the lowest and the highest power of charge."""
        return 0.0, 0.0

    def room_kw(self, soc: Value) -> Value:
        """The power that would bring the charge up to `soc`."""
        return 0.0

    def charge(self, step: Step, kw: Value) -> None:
        """Take this power for the step."""

    def outline(self) -> tuple[Value, Value, Value, Value]:
        """For a plan: its floor in kWh, its most power of charge and of discharge, and the share kept in a step."""
        return 0.0, 0.0, 0.0, 1.0

    def cycling(self) -> tuple[Value, Value, Value]:
        """The efficiencies of charge and of discharge, and the cost of wear for each kWh out of the cells."""
        return 1.0, 1.0, 0.0


class Dispatchable(Component[K]):
    """Identical units that burn fuel, of which only as many run as are needed."""

    unit_kw: Value = 0.0
    min_load: Value = 0.0
    most_units: int = 0  # that any design has, where the kernel must know that
    linear: bool = True  # all its costs are in proportion to its output, which can be any
    failing_units: int = 0  # that may fail in a grid outage
    holds: bool = False  # whether `held` can be above 0

    def held(self, step: Step) -> Value:
        """The units that must run, whatever the demand."""
        return 0.0

    def starting_cost(self, units: Value) -> Value:
        """The cost of coming up to so many units in this step, as a rate for an hour."""
        return 0.0

    def needed(self, step: Step, demand_kw: Value) -> Value:
        """How many would run for this demand: at least one, if any can."""
        return 0.0

    def run(self, step: Step, running: Flag, units: Value, kw: Value) -> None:
        """Give this power from so many units."""

    def stand_by(self, program: Program, chances: Sequence[Value]) -> None:
        """Begin a grid outage, with a number from 0 to 1 for each of its `failing_units`. A low one is lucky."""

    def standing(self, step: Step) -> Value:
        """Move on by a step of that outage, and give the units that can still run."""
        return 0.0

    def stand_in(self, step: Step, wanted_kw: Value) -> Value:
        """Come as near to this power as its units and its fuel allow, and say what it gives."""
        return 0.0

    def running_costs(self) -> tuple[Value, Value]:
        """The cost of a unit's running hour, and of each kWh on top of that."""
        return 0.0, 0.0

    def fuel_kw(self, step: Step) -> Value:
        """The energy of the fuel that it burns, once it has `run`."""
        return 0.0

    def work(self, year: Year) -> "Work":
        return Work()


@dataclass(frozen=True)
class Work:
    """A dispatchable component's year."""

    kwh: Value = 0.0
    hours: Value = 0.0  # in which any unit runs
    fuel_l: Value = 0.0
    fuel_kwh: Value = 0.0


class Connection(Component[K]):
    """Buys and sells on the AC bus."""

    purchase_share: Value = 0.0

    @property
    def islanding(self) -> bool:
        return getattr(self.keys, "islanding", True)

    @property
    def exports(self) -> bool:
        return getattr(self.keys, "export_kw", 0) != 0

    def connected(self, step: Step) -> Value:
        """Its units that are up."""
        return 0.0

    def import_kw(self, step: Step) -> Value:
        """The most that can be bought."""
        return 0.0

    def export_kw(self, step: Step) -> Value:
        """The maximum export power."""
        return 0.0

    def trade(self, step: Step, bought_kw: Value, sold_kw: Value) -> None:
        """Buy and sell this power for the step."""


class Deferrable(Component[K]):
    """An AC demand that can wait for a surplus."""

    def begin_step(self, step: Step) -> None:
        """Take in the step's demand."""

    def taken_kw(self, offered_kw: Value) -> Value:
        """What it takes of a surplus."""
        return 0.0

    def urgent_kw(self, offered_kw: Value) -> Value:
        """What it takes of power that must be paid for."""
        return 0.0

    def serve(self, step: Step, kw: Value, surplus_kw: Value) -> None:
        """Take this power for the step, of which `surplus_kw` was surplus."""


class Flexible(Deferrable[K]):
    """A part of the load that can wait for a time. It has a surplus before the store does, and is shed first."""

    def claim(self, step: Step, surplus_kw: Value) -> tuple[Value, Value]:
        """What cannot wait, and what it takes of the surplus on top of that."""
        raise NotImplementedError

    def fall_short(self, step: Step, short_kw: Value) -> tuple[Value, Value]:
        """End the step. Gives its part of the plant's shortfall, and the load that it had no rating to claim."""
        raise NotImplementedError


class Backup(Component[K]):
    """Gives what the store cannot, before the grid and the generators do."""

    @property
    def hold_soc(self) -> Value:
        """The state of charge that it keeps the store at."""
        return 0.0

    def available_kw(self, step: Step) -> Value:
        return 0.0

    def give(self, step: Step, wanted_kw: Value) -> Value:
        """Come as near to this power as it can, and say what it gives."""
        return 0.0


@dataclass(frozen=True)
class Direction:
    """A link one way. Ghazvini et al. (2015) eq. 6 makes its input a straight line in its output."""

    rating_kw: Value = 0.0
    slope: Value = 1.0
    no_load_kw: Value = 0.0

    def output(self, offered_kw: Value) -> Value:
        """The most that comes out when this much is on offer."""
        return clip(
            fma(offered_kw, 1.0 / self.slope, -self.no_load_kw * (1.0 / self.slope)), 0.0, self.rating_kw
        )

    def input(self, output_kw: Value) -> Value:
        """What goes in. A link with nothing to do is off."""
        return fma(output_kw, self.slope, where(output_kw > DUST_KW, self.no_load_kw, 0.0))


class Link(Component[K]):
    """Joins the DC bus to the AC bus."""

    def efficiency(self, to_bus: str) -> Value:
        """At its rating."""
        return 1.0

    def directions(self, step: Step) -> tuple[Direction, Direction]:
        """To AC, and to DC."""
        return Direction(), Direction()

    def convert(self, step: Step, to_ac_kw: Value, to_dc_kw: Value, dc_excess_kw: Value) -> None:
        """Give these outputs for the step."""
