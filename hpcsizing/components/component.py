"""What every component offers. Power is in kW, and time goes in steps of `plant.step_hours`.

A component's methods are traced into the kernels, so its numbers are `lanes` values and it may not branch on them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeAlias, TypeVar

from hpcsizing.arrays import Floats
from hpcsizing.economics.replacements import Recorded
from hpcsizing.job.job import Job
from hpcsizing.job.section import Section
from hpcsizing.job.variables import Batch, Variable
from hpcsizing.lanes import Cell, Flag, Numbers, Program, Value, maximum, where
from hpcsizing.site.series import Quantity
from hpcsizing.site.uncertainty import Origin

if TYPE_CHECKING:
    from hpcsizing.site.site import Site
    from hpcsizing.tables import Table as ResultTable

K = TypeVar("K", bound=Section)
C = TypeVar("C", bound="Component[Any]")

DUST_KW = 1e-9
"""Less than this is rounding: it starts no generator, and is no loss of supply."""

KWH = "kWh/year"


@dataclass(frozen=True)
class Flow:
    """Something that each step gives: a rate for an hour, such as kW, or a level. The report draws it by its role."""

    column: str  # of the hourly table; it ends in its unit
    label: str = ""
    role: Literal[
        "demand", "renewable", "backup", "storage", "unmet", "sink", "charge", "level", "shortfall", ""
    ] = ""
    colour: str = ""
    total: Literal["sum", "peak", "fall", "year"] = "sum"  # what a year makes of it; see `year_totals`


EXCESS = Flow("excess_kw", "Excess", "sink", "#C9CED4")
"""The plant's own flows belong to no component."""
UNMET = Flow("unmet_kw", "Unmet", "unmet", "#D55E00")
ASKED = Flow("asked_kw")  # all the load, of which some may be unmet

Tap: TypeAlias = tuple[str, Flow]
"""A flow, with the name of the component that it belongs to."""


@dataclass
class Step:
    """One step's inputs, and the flows that it has given so far. What nothing asks for costs nothing."""

    series: Mapping[str, Value]  # by path
    units: Mapping[str, Value]  # each component's that are in service
    dark: bool = False  # no daylight reaches any lane
    flows: dict[Tap, Value] = field(default_factory=dict)

    def record(self, owner: str, flows: Mapping[Flow, Value]) -> None:
        self.flows |= {(owner, flow): value for flow, value in flows.items()}


@dataclass(frozen=True)
class Year:
    """A simulated year. The kernel sums only what is asked of this."""

    number: int  # counted from 0
    of_tap: Callable[[Tap, int], Numbers]
    of_series: Callable[[str, int], Numbers]

    def total(self, owner: str, flow: Flow) -> Value:
        """A flow over the year: kWh for one in kW."""
        return self.of_tap((owner, flow), self.number)

    def series_total(self, path: str) -> Value:
        """The same of a series, before its `scale`."""
        return self.of_series(path, self.number)


@dataclass(frozen=True)
class Figure:
    """A metric's value in one year, with the fields of its `Metric`. Over several years, the result is the mean."""

    name: str
    value: Value
    unit: str
    meaning: str
    more_is_better: bool = False
    _: KW_ONLY
    is_share: bool = False
    worst: bool = False  # the result is the highest instead
    new: bool = False  # since the first release, whose results keep their columns
    weight: Value | None = None  # named components then total to their weighted mean, and not to their sum


@dataclass(frozen=True)
class Use:
    """What a component did in a year."""

    figures: Sequence[Figure] = ()
    own: Sequence[Figure] = ()  # its share of the plant's own metrics, which is shown if it is named
    costs: Mapping[str, Value] = field(default_factory=dict)  # at today's prices: `fuel`, `om` or `energy`
    wear: Value = 0.0  # in the unit of its `endurance`
    load_kwh: Value = 0.0  # that it adds to the load, served or not
    served_kwh: Value = 0.0  # beside the load
    sold_kwh: Value = 0.0
    bought_kwh: Value = 0.0
    co2_kg: Value = 0.0
    capacity_share: Value | None = None  # of its nominal capacity, if it ages


@dataclass(frozen=True)
class Reservoir:
    """A store's state from step to step."""

    cells: Sequence[Cell]  # the first is its level
    empty: Sequence[Value]
    full: Value
    yearly_demand: Value  # on it, in the unit of its level
    cyclic: bool  # False where the job gives its first level
    drawdown: Flow
    least_step: Value = 0.0  # by which it can be filled
    seasonal_loss: Value | None = None  # marks a seasonal store: the share of its level that a year loses


class Component(Generic[K]):
    """One table of a job, for a batch of designs. Its role, from `roles.py`, tells the power balance what it does."""

    Table: ClassVar[type[Section]]
    meaning: ClassVar[str]  # of that table, for the job reference
    reads: ClassVar[Mapping[str, tuple[Quantity, str]]] = {}  # its keys that are series, with what they are
    columns: tuple[Flow, ...] = ()  # its part of the hourly table
    can_be_named: ClassVar[bool] = False  # so that a job can have several, such as `[pv.roof]`
    life_meaning: ClassVar[str] = ""  # gives it the metric KIND_life_years

    def __init__(self, name: str, keys: K, plant: "Plant") -> None:
        self.name, self.keys, self.plant = name, keys, plant
        self.kind = name.partition(".")[0]  # its table in the registry
        self.installed: Flag = True
        if plant.year is not None and (later := getattr(keys, "install_year", None)):
            self.installed = plant.year >= self.number(later)
            self.keys = keys.model_copy(update={"count": _Held(where(self.installed, self.count, 0.0))})

    @classmethod
    def read(cls, name: str, keys: Any, site: "Site") -> tuple[Any, dict[str, Floats]]:
        """On rank 0: the keys to make it from, and its series by path."""
        given = {key: quantity for key, (quantity, _) in cls.reads.items() if getattr(keys, key)}
        return keys, {
            f"{name}.{k}": site.series(f"{name}.{k}", getattr(keys, k), q) for k, q in given.items()
        }

    def origins(self, site: "Site", series: Mapping[str, Floats]) -> dict[str, Origin]:
        """On rank 0: where it gets its `load`, `sun` or `wind`, which Monte Carlo years vary."""
        return {}

    def advise(self, job: Job, series: Mapping[str, Floats]) -> None:
        """On rank 0: note or warn of what may not be meant."""

    def number(self, key: float | Variable) -> Value:
        """A key's value for each design."""
        return self.plant.designs.number(key)

    def scaled(self, step: Step, key: str, otherwise: float | Variable = 0.0) -> Value:
        """The step's value of one of the series that it `reads`, or `otherwise` if the job has none."""
        if series := getattr(self.keys, key):
            return step.series[f"{self.name}.{key}"] * self.number(series.scale)
        return self.number(otherwise)

    @property
    def bus(self) -> str:
        return getattr(self.keys, "bus", "ac") if self.plant.two_buses else "ac"

    @property
    def count(self) -> Value:
        """Its units, in service or not."""
        return self.number(getattr(self.keys, "count", 1.0))

    def start(self, program: Program) -> None:
        """Set up what lasts from step to step. It runs anew in each year: see `Plant.carry`."""

    def reservoirs(self) -> Iterator[Reservoir]:
        """What it stores, so that a year can start where it ends."""
        return iter(())

    def memory(self) -> Sequence[Cell]:
        """Any other state that lasts from step to step. It is 0 in a plant at rest."""
        return ()

    def resume(self) -> None:
        """Fit the levels that last year left to this year's limits."""

    def begin_year(self) -> None:
        """Clear what it counts over a year. A year may be run more than once."""

    def end_step(self, step: Step) -> None:
        """Record what follows from the balanced step."""

    def year_totals(self) -> Mapping[Flow, Value]:
        """The flows whose `total` is "year": those that it works out itself, once the year has ended."""
        return {}

    def end_year(self) -> None:
        """Move on to the project's next year."""

    def use(self, year: Year) -> Use:
        """Its metrics, running costs and wear."""
        return Use()

    def tables(self, yearly: Callable[[Sequence[Flow]], Floats]) -> dict[str, "ResultTable"]:
        """Its own tables for one design. `yearly` gives the totals of its flows, as (flows, years)."""
        return {}

    @property
    def endurance(self) -> Value | None:
        """The wear that ends the life of all its units, if any does. By default, that is their running hours."""
        hours = getattr(self.keys, "life_hours", None)
        return None if hours is None else self.number(hours) * self.count

    @property
    def years_in_service(self) -> Value:
        """Of those that are simulated, and at least one."""
        return maximum(
            float(self.plant.years) - self.number(getattr(self.keys, "install_year", None) or 0.0), 1.0
        )

    def replacements(self, years: Sequence[Year]) -> Recorded | None:
        """Those that the simulation made, if it ages. Else its life follows from its mean `wear`."""
        return None


@dataclass(frozen=True)
class Part:
    """A component as a model keeps it: with no batch, and fit to pickle."""

    kind: type[Component[Any]]
    name: str
    keys: Any  # as `kind.read` gave them


class _Held(Variable):
    """Stands for a key whose value has been worked out, such as the units that a later phase has by now."""

    value: Value

    def __init__(self, value: Value) -> None:
        super().__init__("", 0.0, 0.0)
        object.__setattr__(self, "value", value)


class _WithHeld:
    def __init__(self, designs: Batch) -> None:
        self._number, self.pick = designs.number, designs.pick

    def number(self, key: float | Variable) -> Any:
        return key.value if isinstance(key, _Held) else self._number(key)


class Plant:
    """A list of named components, for one batch. Those that are `failing` have outages in it.

    The goal has `asked` for some metrics that are worked out only on request. With a `year`, counted from 0, it is
    the plant as it then stands; without one, every phase is built and nothing has aged. `carry` makes a cell last
    from each of the simulated `years` to the next.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        designs: Batch,
        step_hours: float,
        failing: Sequence[str],
        asked: Sequence[str],
        *,
        carbon_price_per_kg: Numbers = 0.0,
        years: int = 1,
        year: Value | None = None,
        carry: Callable[[Cell], Cell] = lambda cell: cell,
    ) -> None:
        self.designs: Batch = designs if year is None else _WithHeld(designs)
        self.step_hours, self.failing, self.asked = step_hours, failing, asked
        self.carbon_price_per_kg, self.years, self.year, self.carry = carbon_price_per_kg, years, year, carry
        self.components = [part.kind(part.name, part.keys, self) for part in parts]
        self.two_buses = any(hasattr(component, "directions") for component in self.components)

    @property
    def is_last_year(self) -> Flag:
        return self.year is not None and self.year >= self.years - 1.0

    @property
    def trips(self) -> bool:
        """Whether its sources may go down with the grid."""
        return any(getattr(component, "takes_sources_down", False) for component in self.components)

    @contextmanager
    def trial(self) -> Iterator[None]:
        """After the block, put back all that its components keep from step to step."""
        cells = [cell for c in self.components for store in c.reservoirs() for cell in store.cells]
        cells += [cell for c in self.components for cell in c.memory()]
        before = [cell.value for cell in cells]
        yield
        for cell, value in zip(cells, before, strict=True):
            cell.value = value

    def all(self, role: type[C]) -> list[C]:
        return [component for component in self.components if isinstance(component, role)]

    def one(self, role: type[C]) -> C:
        """The component in that role. Without one, the role's own class stands for its absence."""
        return next(iter(self.all(role)), None) or role("", Section(), self)
