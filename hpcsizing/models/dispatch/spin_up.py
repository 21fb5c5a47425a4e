"""Start each year where it ends, so that no store brings energy that nothing produced.

The stores start empty three weeks before the year. Generators stay off until every store has been full:
up to then the levels are a lower bound under any strategy, and from then on they are exact. A year that
still ends far from its start is run again from its own end.

A seasonal store that gains a little each year would take many years to settle, so its level leaps to where
that gain leads. It is then full at some time of the year, or loses all that it gains, and the next run is exact.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from operator import and_, or_

from hpcsizing.components.component import Reservoir
from hpcsizing.lanes import Cell, Flag, Program, Value, any_lane, maximum, minimum, negate, where

SPIN_UP_HOURS = 21 * 24
_RUNS = 5  # at most; the last is from a start that is known to be safe
_RUNS_TO_RISE = 2  # from its own end, the second run never runs dry needlessly
_SEASONAL_RUNS = 8
_SEASONAL_RUNS_TO_RISE = 5  # from here on no start rises, which ends a swing between two kinds of year
_ROUNDING = 1e-9

# How far above its start a year may end, as a share of the year's demand. What generators leave in a store
# is a matter of chance, which a further run would not settle.
_SURPLUS, _SURPLUS_WITH_GENERATORS = 1e-5, 1e-2


def _slack(store: Reservoir) -> Value:
    return store.least_step + (store.full + 1.0) * _ROUNDING


def _seasonal_start(store: Reservoir, starts: Sequence[Cell], runs: Value) -> list[Value]:
    """Where a store of a plant with a seasonal one starts its next run."""
    ends, before = [cell.value for cell in store.cells], starts[0].value
    rise = ends[0] - before
    if store.seasonal_loss is not None:
        settled = minimum(before + rise / maximum(store.seasonal_loss, 1e-100), store.full)
        ends[0] = where((runs == _RUNS_TO_RISE) & (rise > _slack(store)), settled, ends[0])
    stays = (runs >= _SEASONAL_RUNS_TO_RISE) & (rise > 0.0)
    return [where(stays, start.value, end) for start, end in zip(starts, ends, strict=True)]


@contextmanager
def closed_year(
    program: Program,
    reservoirs: Sequence[Reservoir],
    memory: Sequence[Cell],
    generators: Flag,
    spin_up: Callable[[Callable[[], Flag]], None],
) -> Iterator[None]:
    """Run the block, a year, until it ends where it starts. `memory` is the rest of the plant's state.

    `spin_up` steps through the last weeks. Its argument tells at each step whether generators may run.
    """
    stores = [store for store in reservoirs if store.cyclic]
    if not stores:
        yield
        return
    given = [(cell, cell.value) for store in reservoirs if not store.cyclic for cell in store.cells]
    cells = [cell for store in stores for cell in store.cells] + list(memory)
    empty = [level for store in stores for level in store.empty] + [0.0] * len(memory)
    for cell, level in zip(cells, empty, strict=True):
        cell.value = level
    filled = [program.cell(float(store.seasonal_loss is not None)) for store in stores]
    seasonal = any(store.seasonal_loss is not None for store in stores)
    most, to_rise = (_SEASONAL_RUNS, _SEASONAL_RUNS_TO_RISE) if seasonal else (_RUNS, _RUNS_TO_RISE)

    def all_have_filled() -> Flag:
        for store, once in zip(stores, filled, strict=True):
            once.value = where(store.cells[0].value >= store.full - _slack(store), 1.0, once.value)
        return reduce(and_, (once.value > 0.0 for once in filled))

    spin_up(all_have_filled)
    starts, safe = [program.cell(cell.value) for cell in cells], [program.cell(level) for level in empty]
    with program.loop(most) as run:
        for cell, level in (*given, *zip(cells, [start.value for start in starts], strict=True)):
            cell.value = level
        before = [store.cells[0].value for store in stores]
        yield
        rises = [(store, store.cells[0].value - level) for store, level in zip(stores, before, strict=True)]
        share = 0.0 if seasonal else where(generators, _SURPLUS_WITH_GENERATORS, _SURPLUS)
        runs = program.number(run + 1)
        drawn = reduce(or_, (rise < -_slack(store) for store, rise in rises))
        left = reduce(or_, (rise > store.yearly_demand * share + _slack(store) for store, rise in rises))
        again = drawn | (left & (runs < to_rise))
        program.leave_unless(any_lane(again))
        ends, at = [cell.value for cell in cells], 0
        for store in stores if seasonal else ():
            own = slice(at, at := at + len(store.cells))
            ends[own] = _seasonal_start(store, starts[own], runs)
        # A lane that is done keeps its start, and so its bits, however often its neighbours run.
        for end, start, known in zip(ends, starts, safe, strict=True):
            known.value = where(negate(drawn), start.value, known.value)
            start.value = where(again, where(runs < most - 1, end, known.value), start.value)
