"""Two neighbouring ranks work through the same rows from opposite ends, until they meet.

Neither waits to be dealt more: each only tells the other how far it will go. Where two such claims cross, both
ranks work out the same rows, and get the same bits.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpcsizing.arrays import Floats, Ints
from hpcsizing.parallel.waiting import probe, wait

_STEPS_LEFT = 3  # a step is a third of what is left, so a rank at half its partner's speed delays nothing


def together(amounts: NDArray[Any]) -> NDArray[Any]:
    """Each rank's amount plus its partner's. The last of an odd number of ranks has no partner."""
    return np.add.reduceat(amounts, np.arange(0, len(amounts), 2)).repeat(2)[: len(amounts)]


def pooled(shares: Ints) -> Ints:
    """The shares, with each odd rank's moved to its partner."""
    pools = together(shares)
    pools[1::2] = 0
    return pools


class Pair:
    """One rank's side of a pair. The even rank brings all the rows, and leaves with all the answers."""

    def __init__(self, world: Any, rows: Floats) -> None:
        self._world, self._partner, self._odd = world, world.rank ^ 1, world.rank % 2 == 1
        self._sending: list[Any] = []
        self._claimed = 0  # by the partner
        self._parted = False
        self._answers: Floats | None = None  # the partner's
        if self._odd:
            rows = wait(lambda: probe(world, source=self._partner)).recv()[::-1]
        else:
            wait(world.isend(rows, self._partner).Test)
        self.rows = rows  # in the order that this rank takes them

    def ends(self, block: int) -> Iterator[int]:
        """The row at which each of this rank's steps ends. Each is chosen when it is asked for."""
        end, left = 0, len(self.rows)
        while left > 0:
            end += min(max(left // (_STEPS_LEFT * block), 1) * block, left)
            self._tell(end)
            yield end
            self._listen()
            left = len(self.rows) - end - self._claimed

    def part(self, answers: Floats | None) -> Floats | None:
        """Given this rank's answers, the pair's. It is None on the odd rank, and if either rank had none."""
        self._tell(answers if self._odd else None)
        wait(self._listen)
        for request in self._sending:
            wait(request.Test)
        if answers is None or self._answers is None:
            return None
        return np.concatenate([answers, self._answers[: len(self.rows) - len(answers)][::-1]])

    def _tell(self, word: int | Floats | None) -> None:
        self._sending.append(self._world.isend(word, self._partner))

    def _listen(self) -> bool:
        """Take in what the partner has said, and tell whether it has said its last."""
        while not self._parted and (message := probe(self._world, source=self._partner)):
            if isinstance(word := message.recv(), int):
                self._claimed = word
            else:
                self._answers, self._parted = word, True
        return self._parted
