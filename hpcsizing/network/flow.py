"""Solve many cases of one network. A case's result does not depend on the others, bit for bit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, Literal

import numpy as np

from hpcsizing.arrays import Bools, Floats
from hpcsizing.lanes import (
    Flag,
    Index,
    Kernel,
    Program,
    Value,
    aligned,
    any_lane,
    fma,
    maximum,
    minimum,
    native_width,
    sqrt,
    where,
)
from hpcsizing.network.method import BUS_FIELDS, Buses, Method, Solution
from hpcsizing.network.newton import newton_from_each_start
from hpcsizing.network.phasors import Constants, Phasor
from hpcsizing.network.ratings import branch_loadings, rating_arguments, reactive_outputs
from hpcsizing.network.start import no_load_voltages
from hpcsizing.network.sweep import is_radial, sweep
from hpcsizing.readers.networks.network import SLACK, Complexes, Network

WIDTH = 8
"""The cases in a block. The records of a 69-bus feeder then take 26 kB, and stay in the first cache."""

TOLERANCE_PU = 1e-10
SWITCH_PU = 1e-7
"""The reactance that a radial feeder's branch of no impedance gets when Newton-Raphson takes over."""

_DETAILS = ("totals", "magnitudes", "phasors")
_TOTALS = 7


class Cases:
    """Operating points of a network, to be filled in. In each, every source puts power into one bus.

    A bus's load is the network's times `scale` × (1 + `swing` × `level`). `swing` has a value for each bus,
    and `level` has one row for all the buses or, with `level_by_bus`, a row for each.
    """

    def __init__(
        self, count: int, sources: int, swing: Floats | None = None, level_by_bus: bool = False
    ) -> None:
        self.count, self.swing = count, swing
        levels = len(swing) if swing is not None and level_by_bus else 1
        self.padded = aligned(3 * sources + 1 + levels, -(-count // WIDTH) * WIDTH)
        rows = self.padded[:, :count]
        self.position = rows[:sources]  # of each source's bus in the network
        self.kw = rows[sources : 2 * sources]
        self.kvar = rows[2 * sources : 3 * sources]
        self.scale, self.level = rows[3 * sources], rows[3 * sources + 1 :]
        self.scale[:] = 1.0

    def take(self, kept: Bools) -> "Cases":
        some = Cases(int(kept.sum()), len(self.kw), self.swing, len(self.level) > 1)
        some.padded[:, : some.count] = self.padded[:, : self.count][:, kept]
        return some


@dataclass(frozen=True)
class Flows:
    """One value for each case, or a row of them for each bus. NaN where a case has no solution."""

    loss_kw: Floats
    grid_kw: Floats  # from the slack buses
    grid_kvar: Floats
    v_min_pu: Floats
    v_max_pu: Floats
    voltage_deviation: Floats  # Suchitra et al. (2016) eq. 20 and 21, over all but the slack buses
    iterations: Floats
    v_pu: Floats  # no rows unless magnitudes or phasors were asked for
    real_pu: Floats  # the parts of each voltage, with no rows unless phasors were asked for
    imag_pu: Floats
    # The rest have no rows unless the network has ratings or reactive limits to check.
    greatest: Floats  # two rows: the loading of any branch, and the kvar beyond any bus's reactive limits
    loadings: Floats  # with the voltages: two rows for each rated branch, as `branch_loadings` gives them
    generator_kvar: Floats  # with the voltages: a row for each of `LoadFlow.watched`

    @property
    def failed(self) -> Bools:
        return np.isnan(self.loss_kw)

    @property
    def phasors(self) -> Complexes:
        return self.real_pu + 1j * self.imag_pu

    @property
    def max_branch_loading(self) -> Floats:
        return self.greatest[0]

    @property
    def reactive_excess_kvar(self) -> Floats:
        return self.greatest[1]

    @property
    def branch_loading(self) -> Floats:
        """A row for each rated branch: its flow over its rating."""
        return np.sqrt(np.square(self.loadings[::2]) + np.square(self.loadings[1::2]))


class LoadFlow:
    """A network made ready to solve: by the sweep if it is radial, else by Newton-Raphson.

    A case that this leaves unsolved goes to Newton-Raphson from each start that is left, unless one `method`
    is named.
    """

    def __init__(
        self,
        network: Network,
        target_pu: float = 1.0,
        tolerance_pu: float = TOLERANCE_PU,
        method: Callable[[Network, float], Method] | None = None,
        enforce_reactive_limits: bool = False,
    ) -> None:
        self.network = network
        enforce = enforce_reactive_limits and len(network.limited) > 0
        methods = [method(network, tolerance_pu)] if method else _methods(network, tolerance_pu, enforce)
        self.method = methods[0]
        self.watched = network.limited[: 0 if enforce else None]  # the buses that may break a reactive limit
        self._rated = len(network.rated) + len(self.watched) > 0
        self._attempts = [(each, self._arguments(each, target_pu)) for each in methods]
        self._no_swing = np.zeros(len(network))

    def solve(self, cases: Cases, detail: Literal["totals", "magnitudes", "phasors"] = "totals") -> Flows:
        buses, wanted = len(self.network), _DETAILS.index(detail)
        first = _TOTALS + (0, 1, 3)[wanted] * buses  # the first row of the ratings
        rows = self._attempt(0, cases, wanted, first)
        for attempt in range(1, len(self._attempts)):
            if not (unsolved := np.isnan(rows[0])).any():
                break
            rows[:, unsolved] = self._attempt(attempt, cases.take(unsolved), wanted, first)
        v_pu, real, imag = (rows[_TOTALS + part * buses : first][:buses] for part in range(3))
        last = first + 2 + 2 * len(self.network.rated)
        ratings = rows[first : first + 2], rows[first + 2 : last], rows[last:]
        return Flows(*rows[:_TOTALS], v_pu, real, imag, *ratings)  # type: ignore[call-arg]

    def _arguments(self, method: Method, target_pu: float) -> dict[str, Any]:
        network, order = self.network, method.order
        return {
            **method.arguments,
            **(rating_arguments(network, method, self.watched) if self._rated else {}),
            "buses": len(network),
            "matrix_phasors": method.matrix_phasors,
            "order": order,
            "positions": order.astype(float),
            "load": network.load[order].view(float),
            "fixed": -network.generation[order].view(float),
            "referral": method.referral.view(float),
            "gain": abs(method.referral),
            "counted": (network.kinds[order] != SLACK).astype(float),
            "scalars": np.array([network.base_kva, -1 / network.base_kva, target_pu]),
        }

    def _attempt(self, attempt: int, cases: Cases, detail: int, first_rating_row: int) -> Floats:
        """The rows of the totals, of the voltages, and of the ratings."""
        (method, arguments), buses, stride = self._attempts[attempt], len(self.network), cases.padded.shape[1]
        more = 2 + bool(detail) * (2 * len(self.network.rated) + len(self.watched)) if self._rated else 0
        results = aligned(first_rating_row + more, stride, filled=False)
        compiled_flow(method.solve, self._rated)(
            **arguments,
            cases=cases.padded,
            stride=stride,
            sources=len(cases.kw),
            swing=self._no_swing if cases.swing is None else cases.swing,
            level_stride=stride if len(cases.level) > 1 else 0,
            records=aligned((buses + 1) * BUS_FIELDS * 2 * WIDTH),
            matrix=aligned(method.matrix_phasors * 2 * WIDTH),
            detail=detail,
            first_rating_row=first_rating_row,
            results=results,
        )
        return results[:, : cases.count]


def _methods(network: Network, tolerance_pu: float, enforce: bool) -> list[Method]:
    if not is_radial(network):
        return newton_from_each_start(network, tolerance_pu, enforce)
    impedance = np.where(abs(network.impedance) < SWITCH_PU, SWITCH_PU * 1j, network.impedance)
    unloaded = replace(network, impedance=impedance, voltage=no_load_voltages(network))
    return [sweep(network, tolerance_pu), *newton_from_each_start(unloaded, tolerance_pu)[:1]]


@cache
def compiled_flow(solve: Callable[[Program, Buses], Solution], rated: bool = False) -> Kernel:
    """A method's kernel, which serves every network that has ratings to check, or every other one."""
    return Kernel(partial(_blocks, solve=solve, rated=rated), vectors=WIDTH // native_width())


def _blocks(program: Program, solve: Callable[[Program, Buses], Solution], rated: bool) -> None:
    buses, stride = Buses(program), program.integer("stride")
    results, base_kva = program.floats("results"), program.floats("scalars").uniform(0)
    with program.loop(stride // WIDTH) as block:
        first = block * WIDTH
        _set_demand(program, buses, first)
        found = solve(program, buses)
        powers = [power * base_kva for power in (found.loss, found.supplied.real, found.supplied.imag)]
        totals = [*powers, *_voltages(program, buses, first, found.failed), found.iterations]
        for row, total in enumerate(totals):
            results.store(stride * row + first, where(found.failed, math.nan, total))
        if rated:
            _ratings(program, buses, first, found.failed)


def _ratings(program: Program, buses: Buses, first: Index, failed: Flag) -> None:
    """Store the two greatest values and, if details were asked for, the rows of branches and generators."""
    results, stride = program.floats("results"), program.integer("stride")
    base_kva = program.floats("scalars").uniform(0)

    def store(row: Index | int, value: Value) -> None:
        at = (program.integer("first_rating_row") + row) * stride + first
        results.store(at, where(failed, math.nan, value))

    def store_detail(row: Index, value: Value) -> None:
        with program.when(program.integer("detail") > 0):
            store(row + 2, value)

    def store_output(row: Index, output: Value) -> None:
        store_detail(row + program.integer("rated") * 2, output * base_kva)

    store(0, branch_loadings(program, buses, store_detail))
    store(1, reactive_outputs(program, buses, store_output) * base_kva)


def _set_demand(program: Program, buses: Buses, first: Index) -> None:
    cases, stride, sources = program.floats("cases"), program.integer("stride"), program.integer("sources")
    load, fixed = Constants(program.floats("load")), Constants(program.floats("fixed"))
    rows, per_kw = sources * stride, program.floats("scalars").uniform(1)
    scale = cases.lanes(rows * 3 + first)
    with program.loop(buses.count) as bus:
        position = program.ints("order")[bus]
        at = rows * 3 + stride + position * program.integer("level_stride") + first
        level = cases.lanes(at)
        cases.prefetch(at + WIDTH)
        factor = scale * fma(level, program.floats("swing").uniform(position), 1.0)
        buses.demand[bus] = load[bus].scaled(factor, fixed[bus])
    with program.loop(sources) as source:
        at = source * stride + first
        site = cases.lanes(at)
        power = Phasor(cases.lanes(at + rows), cases.lanes(at + rows * 2)).scaled(per_kw)
        with program.loop(buses.count) as bus:
            here = site == program.floats("positions").uniform(bus)
            with program.when(any_lane(here)):
                buses.demand[bus] = (buses.demand[bus] + power).only(here, buses.demand[bus])


def _voltages(program: Program, buses: Buses, first: Index, failed: Flag) -> list[Value]:
    """Store the voltages that were asked for; give the least, the greatest and the summed deviation."""
    results, stride, detail = program.floats("results"), program.integer("stride"), program.integer("detail")
    least, greatest, deviation = program.cell(math.inf), program.cell(0.0), program.cell(0.0)
    target, spoilt = program.floats("scalars").uniform(2), where(failed, math.nan, 0.0)

    def store(at: Index, value: Value) -> None:
        """The rows are too many for the processor to see that the next block goes on in each."""
        results.store(at, value)
        results.prefetch(at + WIDTH)

    with program.loop(buses.count) as bus:
        magnitude = fma(sqrt(buses.voltage[bus].squared()), program.floats("gain").uniform(bus), spoilt)
        least.value, greatest.value = minimum(least.value, magnitude), maximum(greatest.value, magnitude)
        off = target - magnitude
        deviation.value = fma(off * program.floats("counted").uniform(bus), off, deviation.value)
        at = (program.ints("order")[bus] + _TOTALS) * stride + first
        with program.when(detail > 0):
            store(at, magnitude)
        with program.when(detail > 1):
            true = buses.voltage[bus] * Constants(program.floats("referral"))[bus]
            store(at + buses.count * stride, true.real + spoilt)
            store(at + buses.count * stride * 2, true.imag + spoilt)
    return [least.value, greatest.value, deviation.value]
