"""Which generators run in a step, and how they share the output."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import inf, prod
from operator import gt, or_

from hpcsizing.components.component import DUST_KW, Flow, Step
from hpcsizing.components.roles import Dispatchable
from hpcsizing.lanes import (
    Flag,
    Index,
    Program,
    Value,
    clip,
    floor,
    fma,
    is_plain,
    maximum,
    minimum,
    ratio,
    where,
)

ANY_RUNNING = Flow("any_running")

_TIE_BREAK = 1e-9  # a cost for each running kW, so that of equal combinations the smallest runs


@dataclass(frozen=True)
class Commitment:
    """So many units of each kind."""

    kinds: Sequence[Dispatchable]
    units: Sequence[Value]

    @property
    def ratings_kw(self) -> list[Value]:
        return [units * kind.unit_kw for kind, units in zip(self.kinds, self.units, strict=True)]

    @property
    def most_kw(self) -> Value:
        return sum(self.ratings_kw)

    @property
    def least_kw(self) -> Value:
        """Ghazvini et al. (2015) eq. 3."""
        return sum(kw * kind.min_load for kind, kw in zip(self.kinds, self.ratings_kw, strict=True))

    @property
    def largest_kw(self) -> Value:
        return maximum(
            *(where(n > 0.0, kind.unit_kw, 0.0) for kind, n in zip(self.kinds, self.units, strict=True))
        )


class OneKind:
    """Identical generators, or none. As few run as cover the demand."""

    def __init__(self, kinds: Sequence[Dispatchable], spare_unit: bool) -> None:
        self.kinds, self.bus, self._spare_unit = kinds, kinds[0].bus, spare_unit

    def in_service(self, step: Step) -> Commitment:
        return Commitment(self.kinds, [step.units.get(kind.name, 0.0) for kind in self.kinds])

    def commit(
        self, step: Step, demand_kw: Value, reserve_kw: Value | None, held: Sequence[Value]
    ) -> Commitment:
        """The units that would give the demand and cover the reserve: at least one, and at least those `held`."""
        (kind,) = self.kinds
        if reserve_kw is not None:
            spare_kw = where(reserve_kw > DUST_KW, kind.unit_kw, 0.0) if self._spare_unit else 0.0
            demand_kw = maximum(demand_kw, reserve_kw + spare_kw)
        units = kind.needed(step, demand_kw)
        return Commitment(self.kinds, [units if is_plain(held[0], 0) else maximum(units, held[0])])

    def carrying(self, step: Step, net_kw: Value, commitment: Commitment) -> tuple[Value, Value, Value]:
        """The units that would carry the net load, the mean cost of one's running hour, and that of a kWh."""
        return maximum(self.kinds[0].needed(step, net_kw), 1.0), *self.kinds[0].running_costs()

    def run(self, step: Step, running: Flag, commitment: Commitment, kw: Value) -> None:
        self.kinds[0].run(step, running, commitment.units[0], kw)

    def rest(self, step: Step) -> None:
        """None runs in any lane."""
        for kind in self.kinds:
            kind.run(step, False, 0.0, 0.0)
        step.record("", {ANY_RUNNING: 0.0})

    def lowest_costs(self) -> tuple[Value, Value]:
        """No commitment's running hour, or kWh, costs less."""
        return self.kinds[0].running_costs()


class Fleet(OneKind):
    """Unlike generators. Every combination is tried, each loaded in merit order above its minimum loads.

    A combination's cost is then convex in the demand: the greatest of a constant, and one straight line for
    each kind as the marginal one. So no sorting is needed, and lanes may differ in their merit order.
    """

    def __init__(self, program: Program, kinds: Sequence[Dispatchable], spare_unit: bool) -> None:
        super().__init__(kinds, spare_unit)
        self._program, self._sizes = program, [kind.most_units + 1 for kind in kinds]
        self._hourly, self._marginal = zip(*(kind.running_costs() for kind in kinds), strict=True)
        self._rows = (3 + len(kinds)) * program.width
        self._table = program.scratch((prod(self._sizes) - 1) * self._rows)
        with program.loop(prod(self._sizes) - 1) as row:
            for place, value in enumerate(self._lines(Commitment(kinds, self._counts(row + 1)))):
                self._table.store(row * self._rows + place * program.width, value)

    def commit(
        self, step: Step, demand_kw: Value, reserve_kw: Value | None, held: Sequence[Value]
    ) -> Commitment:
        program, available = self._program, self.in_service(step).units
        needed_kw = demand_kw if reserve_kw is None or self._spare_unit else maximum(demand_kw, reserve_kw)
        lowest, chosen = program.cell(inf), program.cell(0.0)
        with program.loop(prod(self._sizes) - 1) as row:
            places = range(0, self._rows, program.width)
            most_kw, firm_kw, cost, *lines = (self._table.lanes(row * self._rows + at) for at in places)
            total = maximum(
                cost, *(fma(slope, demand_kw, at) for slope, at in zip(self._marginal, lines, strict=True))
            )
            fits: Flag = most_kw >= needed_kw - DUST_KW
            if self._spare_unit and reserve_kw is not None:
                fits &= firm_kw >= reserve_kw - DUST_KW
            for kind, units, most, least in zip(
                self.kinds, self._counts(row + 1), available, held, strict=True
            ):
                fits &= (units <= most) if kind.name in kind.plant.failing else True
                fits &= True if is_plain(least, 0) else units >= least
                total = total + kind.starting_cost(units)
            better = fits & (total < lowest.value)
            lowest.value = where(better, total, lowest.value)
            chosen.value = where(better, program.number(row + 1), chosen.value)
        counts, rest = [], chosen.value
        for kind, size, most in zip(self.kinds, self._sizes, available, strict=True):
            above = floor((rest + 0.5) * (1.0 / size))  # if none fits, all run
            counts.append(
                where(chosen.value > 0.0, rest - above * size, where(kind.unit_kw > 0.0, most, 0.0))
            )
            rest = above
        return Commitment(self.kinds, counts)

    def carrying(self, step: Step, net_kw: Value, commitment: Commitment) -> tuple[Value, Value, Value]:
        units = maximum(sum(commitment.units), 1.0)
        hourly = sum(n * cost for n, cost in zip(commitment.units, self._hourly, strict=True))
        weighted = sum(kw * cost for kw, cost in zip(commitment.ratings_kw, self._marginal, strict=True))
        return units, hourly / units, ratio(weighted, commitment.most_kw, 0.0)

    def run(self, step: Step, running: Flag, commitment: Commitment, kw: Value) -> None:
        above_kw, headroom = kw - commitment.least_kw, self._headroom(commitment)
        for k, (kind, units) in enumerate(zip(self.kinds, commitment.units, strict=True)):
            own, rest_kw = self._marginal[k], above_kw
            for j, other in enumerate(self._marginal):
                if j != k:
                    rest_kw = rest_kw - where(other <= own if j < k else other < own, headroom[j], 0.0)
            output_kw = units * kind.unit_kw * kind.min_load + clip(rest_kw, 0.0, headroom[k])
            kind.run(step, running & (units > 0.0), units, where(running, output_kw, 0.0))
        step.record("", {ANY_RUNNING: where(running, 1.0, 0.0)})

    def lowest_costs(self) -> tuple[Value, Value]:
        return 0.0, minimum(*self._marginal) * (1.0 - 1e-9)  # below any rounding of their mean

    def _counts(self, combination: Index) -> list[Value]:
        """A combination's number has a digit for each kind."""
        strides = (prod(self._sizes[:k]) for k in range(len(self._sizes)))
        return [
            self._program.number(combination // at % size)
            for at, size in zip(strides, self._sizes, strict=True)
        ]

    def _headroom(self, commitment: Commitment) -> list[Value]:
        return [
            kw * (1.0 - kind.min_load) for kind, kw in zip(self.kinds, commitment.ratings_kw, strict=True)
        ]

    def _lines(self, some: Commitment) -> list[Value]:
        """Its rating, that without its largest unit, its cost at minimum load, and each line's at no demand."""
        cost: Value = some.most_kw * _TIE_BREAK
        for kind, n, kw, hourly, marginal in zip(
            self.kinds, some.units, some.ratings_kw, self._hourly, self._marginal, strict=True
        ):
            cost = cost + n * hourly + kw * kind.min_load * marginal
        owned = [where(kind.unit_kw > 0.0, kind.count, 0.0) for kind in self.kinds]
        lacking = reduce(or_, map(gt, some.units, owned))
        cheaper = list(zip(self._headroom(some), self._marginal, strict=True))
        lines = [
            cost - own * some.least_kw - sum(kw * (own - minimum(own, other)) for kw, other in cheaper)
            for own in self._marginal
        ]
        return [some.most_kw, some.most_kw - some.largest_kw, where(lacking, inf, cost), *lines]
