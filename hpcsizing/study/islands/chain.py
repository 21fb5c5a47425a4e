"""The consecutive islands that one rank holds, and when it passes one on.

A ring goes at the pace of its slowest rank. So a rank that runs out of work asks the previous one for its last
island. The island travels in line with the migrants, so that none of them goes astray.
"""

from collections import deque
from collections.abc import Callable, Sequence

from hpcsizing.arrays import Floats
from hpcsizing.parallel.farm import Farm
from hpcsizing.store.records import Arrays
from hpcsizing.study.islands.island import Count, Island
from hpcsizing.study.problem import Problem

_ROUNDS_TO_SETTLE = 2  # for a move to show its effect. In a round, each island reaches one exchange


class Chain:
    """`states` is empty for a new run."""

    def __init__(
        self, key: int, problem: Problem, seed: int, numbers: range, states: Sequence[Arrays]
    ) -> None:
        self.islands = [Island(key, problem, seed, number) for number in numbers]
        for island, state in zip(self.islands, states, strict=False):
            island.restore(state)
        self._order = deque(self.islands)
        self._since_move = self._since_idle = 0  # exchanges

    def receive(self, arrival: Floats | Island) -> None:
        """Take migrants for the first island, or a new first island."""
        if isinstance(arrival, Island):
            self.islands.insert(0, arrival)
            self._order.appendleft(arrival)
            self._since_move = 0
        else:
            self.islands[0].receive(arrival)

    def evolve(
        self, farm: Farm, tick: Callable[[], None], send_on: Callable[[Floats], None], count: Count
    ) -> bool:
        """Give the next island that can go on its turn; False if none can. The last one's migrants are sent on."""
        for _ in self.islands:
            island = self._order[0]
            self._order.rotate(-1)
            if island.can_go_on:
                if (migrants := island.evolve(farm, tick, count)) is not None:
                    self._since_move, self._since_idle = self._since_move + 1, self._since_idle + 1
                    place = self.islands.index(island) + 1
                    (self.islands[place].receive if place < len(self.islands) else send_on)(migrants)
                return True
        self._since_idle = 0
        return False

    @property
    def settled(self) -> bool:
        """Whether running out of work would now show that this rank has too few islands."""
        return self._since_move >= _ROUNDS_TO_SETTLE * len(self.islands)

    def spare(self) -> Island | None:
        """Give up the last island, if there are several and they have kept this rank busy for a whole round."""
        if not 1 < len(self.islands) <= self._since_idle or self.islands[-1].done:
            return None
        self._since_move = self._since_idle = 0
        self._order.remove(self.islands[-1])
        return self.islands.pop()

    def states(self) -> dict[int, Arrays]:
        return {island.number: island.state() for island in self.islands}
