"""Newton-Raphson for any network, with the sparse Jacobian in angles and relative magnitudes.

That is the form of Ye et al. (2015) eq. 31. With T = V_i conj(Y_ik V_k), the power S_i is the sum of T over
k. Its derivative by the angle of k is -jT, and by the relative magnitude T; for k = i add jS_i and S_i.
A phasor also serves here as a plain pair of numbers: (P, Q), or (angle, magnitude).
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from hpcsizing.errors import InputError
from hpcsizing.lanes import Cell, Flag, Index, Program, Value, any_lane, fma, maximum, sqrt, where
from hpcsizing.network.elimination import plan
from hpcsizing.network.method import Buses, Currents, Method, Solution
from hpcsizing.network.phasors import ZERO, Constants, Field, Phasor, Running
from hpcsizing.network.ratings import ON_THE_LIMIT
from hpcsizing.network.start import starts
from hpcsizing.readers.networks.network import CONTROLLED, LOAD, SLACK, Complexes, Network, listed

MOST_ITERATIONS = 30
MOST_ROUNDS = 40  # of switching buses at their reactive limits
RELEASING_ROUNDS = 10  # after these a bus stays at its limit, so that the switching cannot cycle


def newton(network: Network, tolerance_pu: float) -> Method:
    """Newton-Raphson from the most promising start, without reactive limits."""
    return newton_from_each_start(network, tolerance_pu)[0]


def newton_from_each_start(network: Network, tolerance_pu: float, enforce: bool = False) -> list[Method]:
    """Newton-Raphson, with branches as in MATPOWER's `makeYbus`. `enforce` is for the reactive limits."""
    for ends in network.ends[abs(network.impedance) < 1e-12][:1]:
        raise InputError(
            f"the branch between {listed(network.numbers[ends])} has no impedance, which only a radial "
            "feeder allows. Give it a small one, or join the two buses."
        )
    elimination = plan(len(network), network.ends)
    order, (first_update, updated) = elimination.order, elimination.updates()
    start, end = np.argsort(order)[network.ends].T
    series = 1 / network.impedance
    own = series + 0.5j * network.charging
    admittance = np.zeros(len(order) + 2 * len(elimination.later), complex)
    admittance[: len(order)] = network.shunt[order]
    for rows, columns, values in (
        (start, start, own / abs(network.ratio) ** 2),
        (start, end, -series / network.ratio.conj()),
        (end, start, -series / network.ratio),
        (end, end, own),
    ):
        np.add.at(admittance, elimination.blocks(rows, columns), values)
    kinds = network.kinds[order]
    arguments = {
        "first_link": elimination.first_link,
        "later": elimination.later,
        "first_update": first_update,
        "updated": updated,
        "admittance": admittance.view(float),
        "conductance": network.shunt.real[order],
        "given": ((kinds != SLACK) + 1j * (kinds == LOAD)).view(float),
        "spare_limits": _spare_limits(network)[order].view(float),
        "least_sign": np.array([-1.0 if CONTROLLED in kinds else 1.0]),
        "set_point": abs(network.voltage[order]),
        # The error left by a step is of the order of its square; 100 is the margin.
        "settled": np.array([tolerance_pu / 100]),
    }
    method = Method(
        "Newton-Raphson",
        _solve_within_limits if enforce else _solve,
        order,
        np.ones(len(order), complex),
        arguments,
        Currents(np.column_stack([start, end]), np.column_stack([series / network.ratio, series]), False),
        2 * len(admittance) + len(order) * enforce,
    )
    guesses = (voltage[order].view(float) for voltage in starts(network))
    return [replace(method, arguments=arguments | {"guess": guess}) for guess in guesses]


def _spare_limits(network: Network) -> Complexes:
    """The pair of the least and the most that each bus can add to its scheduled reactive power."""
    spare = network.reactive_limits - network.generation.imag[:, None]
    return np.where((network.kinds == CONTROLLED)[:, None], spare, [-np.inf, np.inf]).view(complex)[:, 0]


@dataclass(frozen=True)
class _Block:
    """A 2 × 2 block of the Jacobian, by columns."""

    by_angle: Phasor
    by_magnitude: Phasor

    def times(self, pair: Phasor, plus: Phasor = ZERO) -> Phasor:
        return self.by_angle.scaled(pair.real, self.by_magnitude.scaled(pair.imag, plus))

    def product(self, other: "_Block", plus: "_Block | None" = None) -> "_Block":
        plus = plus or _Block(ZERO, ZERO)
        return _Block(
            self.times(other.by_angle, plus.by_angle), self.times(other.by_magnitude, plus.by_magnitude)
        )

    def is_reversing(self) -> Flag:
        """Whether its determinant is negative."""
        return self.by_angle.real * self.by_magnitude.imag < self.by_angle.imag * self.by_magnitude.real

    def negative_inverse(self) -> "_Block":
        (a, c), (b, d) = ((column.real, column.imag) for column in (self.by_angle, self.by_magnitude))
        factor = 1.0 / fma(b, c, -a * d)
        return _Block(Phasor(d, -c).scaled(factor), Phasor(-b, a).scaled(factor))


class _Switched:
    """Which equations each bus must meet, where a `pv` bus at a reactive limit is a `pq` bus in that lane."""

    def __init__(self, program: Program, buses: Buses) -> None:
        self._given, self._field = Constants(program.floats("given")), Field(program.floats("matrix"), 0, 1)
        self._first = program.integer("matrix_phasors") - buses.count

    def __getitem__(self, bus: Index) -> Phasor:
        side = self.held(bus).real
        return self._given[bus] + Phasor(0.0, side * side)

    def held(self, bus: Index) -> Phasor:
        """The pair of the side (1 at the upper limit, -1 at the lower, else 0) and that spare limit."""
        return self._field[self._first + bus]

    def hold(self, bus: Index, pair: Phasor) -> None:
        self._field[self._first + bus] = pair


class _Equations:
    """The kernel's view of the Jacobian, laid out as `Elimination` says, and of the mismatches."""

    def __init__(self, program: Program, buses: Buses, switched: _Switched | None = None) -> None:
        self.program, self.buses = program, buses
        self.admittance = Constants(program.floats("admittance"))
        self.given = switched or Constants(program.floats("given"))  # 1 for each of P and Q that a bus meets
        self.pairs = buses.scratch  # in turn each bus's power, its mismatch, and its step
        self._columns = [Field(program.floats("matrix"), column, 2) for column in range(2)]

    def __getitem__(self, block: Index) -> _Block:
        return _Block(*(column[block] for column in self._columns))

    def __setitem__(self, at: Index, block: _Block) -> None:
        self._columns[0][at], self._columns[1][at] = block.by_angle, block.by_magnitude

    @contextmanager
    def links(self, bus: Index) -> Iterator[tuple[Index, Index]]:
        """Loop over a bus's links: the later bus, and the block in this bus's row. Its mirror is the next."""
        first = self.program.ints("first_link")
        with self.program.loop(first[bus + 1] - first[bus]) as turn:
            link = first[bus] + turn
            yield self.program.ints("later")[link], self.buses.count + link * 2

    def wanted(self, bus: Index, pair: Phasor) -> Phasor:
        """A pair of P and Q, with 0 for one that the bus need not meet."""
        given = self.given[bus]
        return Phasor(pair.real * given.real, pair.imag * given.imag)

    def derivatives(self, bus: Index, term: Phasor, own: Phasor = ZERO) -> _Block:
        """The block that a term T makes in a bus's row; `own` is S_i on the diagonal."""
        turned = term - own
        return _Block(self.wanted(bus, Phasor(turned.imag, -turned.real)), self.wanted(bus, term + own))


def _solve(program: Program, buses: Buses) -> Solution:
    equations = _Equations(program, buses)
    moving, iterations = _start(program, buses)
    _iterate(program, equations, moving, iterations)
    return _solution(program, equations, moving.value > 0.0, iterations.value)


def _solve_within_limits(program: Program, buses: Buses) -> Solution:
    """Solve, switch the buses that must be switched, and solve again from there until none must."""
    switched = _Switched(program, buses)
    equations = _Equations(program, buses, switched)
    with program.loop(buses.count) as bus:
        switched.hold(bus, ZERO)
    (moving, iterations), failed = _start(program, buses), program.cell(0.0)
    with program.loop(MOST_ROUNDS) as turn:
        _iterate(program, equations, moving, iterations)
        failed.value = maximum(failed.value, moving.value)
        changed = _switch(program, buses, switched, program.number(turn) < RELEASING_ROUNDS)
        moving.value = where(failed.value > 0.0, 0.0, changed)
        program.leave_unless(any_lane(moving.value > 0.0))
    return _solution(program, equations, failed.value + moving.value > 0.0, iterations.value)


def _switch(program: Program, buses: Buses, switched: _Switched, releasing: Flag) -> Value:
    """Hold each bus that breaks a limit at it, and release one whose voltage has passed its set point again.

    Gives 1 in the lanes where any bus was switched.
    """
    changed = program.cell(0.0)
    with program.loop(buses.count) as bus:
        held, limits = switched.held(bus), Constants(program.floats("spare_limits"))[bus]
        output, free = buses.scratch[bus].imag + buses.demand[bus].imag, held.real == 0.0
        under = free & (output < limits.real - ON_THE_LIMIT)
        over = free & (output > limits.imag + ON_THE_LIMIT)
        voltage, set_point = buses.voltage[bus], program.floats("set_point").uniform(bus)
        magnitude = sqrt(voltage.squared())
        released = releasing & (held.real * (magnitude - set_point) > ON_THE_LIMIT)
        buses.voltage[bus] = voltage.scaled(set_point / magnitude).only(released, voltage)
        held = Phasor(-1.0, limits.real).only(under, ZERO.only(released, held))
        switched.hold(bus, Phasor(1.0, limits.imag).only(over, held))
        changed.value = where(under | over | released, 1.0, changed.value)
    return changed.value


def _start(program: Program, buses: Buses) -> tuple[Cell, Cell]:
    """Set the first voltages; gives the cells of whether a lane is moving, and of its iterations."""
    with program.loop(buses.count) as bus:
        buses.voltage[bus] = Constants(program.floats("guess"))[bus]
    return program.cell(1.0), program.cell(0.0)


def _iterate(program: Program, equations: _Equations, moving: Cell, iterations: Cell) -> None:
    """Step until no lane is moving, or the iterations run out. Each bus's power is left in its pair.

    With no `pv` bus, the Jacobian's determinant is positive from no load up to collapse. A solution where it is
    negative is on the lower half of the nose curve, where no network can run, so that lane counts as moving.
    """
    sign = program.cell(1.0)
    with program.loop(MOST_ITERATIONS + 1) as turn:
        _powers(program, equations)
        program.leave_unless(any_lane(moving.value > 0.0))
        program.leave_if(turn.equals(MOST_ITERATIONS))
        iterations.value += moving.value
        _mismatches(program, equations)
        sign.value = where(moving.value > 0.0, _eliminate(program, equations), sign.value)
        step = _step(program, equations, moving.value > 0.0)
        moving.value = where(step <= program.floats("settled").uniform(0), 0.0, moving.value)
    moving.value = where(sign.value < program.floats("least_sign").uniform(0), 1.0, moving.value)


def _solution(program: Program, equations: _Equations, failed: Flag, iterations: Value) -> Solution:
    buses = equations.buses
    loss, supplied = program.cell(0.0), Running(program, ZERO)
    with program.loop(buses.count) as bus:
        power = equations.pairs[bus]
        loss.value += power.real - program.floats("conductance").uniform(bus) * buses.voltage[bus].squared()
        supplied.value = (power + buses.demand[bus]).scaled(1.0 - equations.given[bus].real, supplied.value)
    return Solution(failed, iterations, loss.value, supplied.value)


def _powers(program: Program, equations: _Equations) -> None:
    """The power that each bus sends into the network, and the Jacobian."""
    voltage, power = equations.buses.voltage, equations.pairs
    with program.loop(equations.buses.count) as bus:
        power[bus] = ZERO
    with program.loop(equations.buses.count) as bus:
        with equations.links(bus) as (later, block):
            both = voltage[bus] * voltage[later].conjugate()
            for row, at, product in ((bus, block, both), (later, block + 1, both.conjugate())):
                term = equations.admittance[at].conjugate() * product
                power[row] += term
                equations[at] = equations.derivatives(row, term)
        term = equations.admittance[bus].conjugate().scaled(voltage[bus].squared())
        power[bus] += term
        equations[bus] = equations.derivatives(bus, term, power[bus])


def _mismatches(program: Program, equations: _Equations) -> None:
    """Each bus's excess of power. In place of an equation that it need not meet, its step is set to 0."""
    with program.loop(equations.buses.count) as bus:
        excess = equations.pairs[bus] + equations.buses.demand[bus]
        if isinstance(equations.given, _Switched):
            excess -= Phasor(0.0, equations.given.held(bus).imag)
        equations.pairs[bus] = equations.wanted(bus, excess)
        given, block = equations.given[bus], equations[bus]
        equations[bus] = _Block(
            block.by_angle + Phasor(1.0 - given.real, 0.0), block.by_magnitude + Phasor(0.0, 1.0 - given.imag)
        )


def _eliminate(program: Program, equations: _Equations) -> Value:
    """Gaussian elimination of J step + mismatch = 0: each bus's step is left in terms of its later buses'.

    Gives the sign of J's determinant.
    """
    first, pairs, sign = program.ints("first_link"), equations.pairs, program.cell(1.0)
    with program.loop(equations.buses.count) as bus:
        sign.value = where(equations[bus].is_reversing(), -sign.value, sign.value)
        pivot = equations[bus].negative_inverse()
        pairs[bus] = pivot.times(pairs[bus])
        with equations.links(bus) as (_, block):
            equations[block] = pivot.product(equations[block])
        degree, start = first[bus + 1] - first[bus], equations.buses.count + first[bus] * 2
        with equations.links(bus) as (later, block):
            factor = equations[block + 1]
            pairs[later] = factor.times(pairs[bus], pairs[later])
            row = program.ints("first_update")[bus] + (block - start) // 2 * degree
            with program.loop(degree) as column:
                target = program.ints("updated")[row + column]
                equations[target] = factor.product(equations[start + column * 2], equations[target])
    return sign.value


def _step(program: Program, equations: _Equations, moving: Flag) -> Value:
    """Substitute back and move the voltages of the lanes that have not settled; gives the step's square."""
    buses, size = equations.buses, program.cell(0.0)
    with program.loop(buses.count) as turn:
        bus = buses.count - 1 - turn
        step = Running(program, equations.pairs[bus])
        with equations.links(bus) as (later, block):
            step.value = equations[block].times(equations.pairs[later], step.value)
        equations.pairs[bus] = step.value
        size.value += step.value.squared()
        # Turning by the angle's arctangent needs no sine, and converges as fast.
        turned = Phasor(1.0, step.value.real)
        factor = turned.scaled((1.0 + step.value.imag) / sqrt(turned.squared()))
        buses.voltage[bus] = (buses.voltage[bus] * factor).only(moving, buses.voltage[bus])
    return size.value
