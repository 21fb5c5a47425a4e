"""A model with its goal, as every rank holds it, and the spreading of its batches over the ranks."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, cast

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.job.goal import Goal
from hpcsizing.job.variables import Designs, Space
from hpcsizing.models.protocol import Model, Stepwise
from hpcsizing.models.risk import RiskModel
from hpcsizing.pacing import (
    PIECE_SECONDS,
    ROUNDS_LEFT,
    leader_only_deals,
    longest_scatter_seconds,
    worker_piece_seconds,
)
from hpcsizing.parallel.dealer import Taker
from hpcsizing.parallel.farm import EVALUATING, Farm
from hpcsizing.parallel.ordered import deal_in_order
from hpcsizing.parallel.watchdog import WATCHDOG

_EXCHANGE_SECONDS = 1e-4
_PAIRED_SECONDS, _PAIRED_BLOCKS = 0.025, 4  # a rank's least share of a scatter that repays a pair's messages
_DESIGNS_WORTH_A_YEAR = 256  # fewer than this would not repay a rank for making a year


@dataclass
class Problem:
    """What a search works on. `goal` includes the model's own constraints."""

    model: Model
    space: Space
    goal: Goal
    settings: Any  # the method's section of the job
    pace: float = math.inf  # this rank's latest seconds a design; it steers sharing, never a result

    @cached_property
    def names(self) -> list[str]:
        """The columns of a matrix of metrics."""
        return list(self.model.metrics)

    @property
    def block(self) -> int:
        return self.model.block

    @property
    def swapped_bytes(self) -> int:
        """What passes between the workers for each design."""
        return 0

    def __call__(self, farm: Farm, codes: Floats, ends: Iterable[int] | None = None) -> Floats:
        """The metrics of some designs, one row each, on this rank. `ends` is for a `Stepwise` model."""
        start, designs = time.perf_counter(), Designs(self.space, codes)
        outer = WATCHDOG.evaluating  # as in `farm.timing`, which would cost more
        try:
            WATCHDOG.evaluating = True
            if ends is None:
                matrix = self.matrix(self.model.evaluate(designs), len(codes))
            else:
                metrics = cast(Stepwise, self.model).evaluate_in_steps(designs, ends)
                matrix = self.matrix(metrics, len(metrics[self.names[0]]))
        finally:
            WATCHDOG.evaluating = outer
        seconds = time.perf_counter() - start
        farm.seconds[0, EVALUATING] += seconds
        self.pace = seconds / max(len(matrix), self.block)
        return matrix

    def matrix(self, metrics: Mapping[str, Floats], count: int) -> Floats:
        """The metrics of so many designs, one row each."""
        matrix = np.empty((count, len(self.names)))
        for column, name in enumerate(self.names):
            matrix[:, column] = metrics[name]
        return matrix

    def columns(self, codes: Floats, metrics: Floats) -> dict[str, Any]:
        """Some designs' variables and then their metrics, by name."""
        return Designs(self.space, codes).named() | dict(zip(self.names, metrics.T, strict=True))

    def shape(self) -> dict[str, float]:
        """What a batch of it sends for each design, as in `Work.shape`."""
        sent = 8 * (len(self.space) + len(self.names))
        return {"block": self.block, "pieces": 0, "bytes": sent, "swapped_bytes": self.swapped_bytes}

    def evaluate_all(self, farm: Farm, key: int, codes: Floats) -> dict[str, Floats]:
        """Each metric of these designs, for a verb that a stop simply ends."""
        parts: list[Floats] = []
        self.evaluate_batch(farm, key, codes, parts.append)
        return dict(zip(self.names, np.concatenate(parts).T, strict=True))

    def shares(self, designs: int) -> int:
        """How many ranks a batch of this size can keep busy."""
        return math.ceil(designs / self.block)

    def evaluate_batch(
        self,
        farm: Farm,
        key: int,
        codes: Floats,
        give: Callable[[Floats], None],
        meanwhile: Callable[[], None] = lambda: None,
    ) -> None:
        """Evaluate across the ranks, which hold this problem under `key`; `give` the metrics in order, in parts.

        A short batch goes out in one scatter. A long one goes out on demand, and a stop can cut it short.
        Once the other ranks have their work, rank 0 calls `meanwhile`, and so takes a smaller share.
        """
        count, seconds = len(codes), self.pace * len(codes)
        if count <= self.block or seconds < (_seconds_alone(farm) if farm.size == 1 else _EXCHANGE_SECONDS):
            give(self(farm, codes))
        elif seconds / farm.size < longest_scatter_seconds(farm.size, in_lanes=self.block > 1):
            paired = (
                seconds / farm.size > _PAIRED_SECONDS
                and self.shares(count) >= _PAIRED_BLOCKS * farm.size
                and isinstance(self.model, Stepwise)
            )
            # A pair works through its rows as they come, so they must be in the best order beforehand.
            order = cast(Stepwise, self.model).order(codes) if paired else slice(None)
            found = farm.scatter(
                key, codes[order], self.block, len(self.names), paired=paired, meanwhile=meanwhile
            )
            give(found if isinstance(order, slice) else found[order.argsort()])
        else:
            once = cache(meanwhile)

            def cut(first: int, taker: Taker) -> tuple[int, Any] | None:
                if taker is Taker.LEADER:
                    once()
                    if leader_only_deals(farm.size, self.shares(count), self.shares(count - first)):
                        return None
                last = first + self.piece(farm, count - first, taker)
                return (
                    (last, (key, codes[first:last])) if self.may_queue(farm, count - first, taker) else None
                )

            deal_in_order(farm, _evaluate_piece, range(count), cut, give)

    def piece(self, farm: Farm, remaining: int, taker: Taker) -> int:
        """How many designs to hand out next. Pieces shrink towards the end, so that all ranks end together."""
        seconds, most = _seconds_alone(farm), remaining
        if farm.size > 1:
            seconds = PIECE_SECONDS if taker is Taker.LEADER else worker_piece_seconds(farm.size)
            most = remaining // (ROUNDS_LEFT * farm.size)
        return min(max(int(min(seconds / self.pace, most)) // self.block, 1) * self.block, remaining)

    def may_queue(self, farm: Farm, remaining: int, taker: Taker) -> bool:
        """Whether to give out a piece now. The last few wait for whichever rank is free first."""
        return taker is not Taker.BUSY or remaining > farm.size * self.block


class RiskProblem(Problem):
    """A batch on Monte Carlo years is shared out by years first, so that a rank makes few of them."""

    model: RiskModel

    @property
    def parts(self) -> int:
        return self.model.parts

    @property
    def cell_width(self) -> int:
        return self.model.cell_width

    @property
    def width(self) -> int:
        return len(self.names)

    @property
    def swapped_bytes(self) -> int:
        return 8 * self.parts * self.cell_width

    def cells(self, farm: Farm, rows: Floats, part: int) -> Floats:
        with farm.timing(EVALUATING):
            return self.model.cells(Designs(self.space, rows), part)

    def reduce(self, farm: Farm, rows: Floats, cells: Floats) -> Floats:
        with farm.timing(EVALUATING):
            return self.matrix(self.model.reduce(Designs(self.space, rows), cells), len(rows))

    def shares(self, designs: int) -> int:
        return self.parts * math.ceil(designs / _DESIGNS_WORTH_A_YEAR)

    def evaluate_batch(
        self,
        farm: Farm,
        key: int,
        codes: Floats,
        give: Callable[[Floats], None],
        meanwhile: Callable[[], None] = lambda: None,
    ) -> None:
        most = self.model.designs_at_once * farm.size
        for first in range(0, len(codes), most):
            if (first and farm.stop.requested) or (
                metrics := farm.spread(key, codes[first : first + most])
            ) is None:
                return
            give(metrics)


def _seconds_alone(farm: Farm) -> float:
    """How long a piece may take on a rank that works by itself, and so has only its own stop to heed."""
    return min(max(farm.stop.seconds_left, PIECE_SECONDS), 4 * PIECE_SECONDS)


def _evaluate_piece(farm: Farm, item: tuple[int, Floats]) -> Floats:
    problem: Problem = farm.shared[item[0]]
    return problem(farm, item[1])
