"""NSGA-II (Deb et al. 2002), the search of Ye et al. (2015), on whole arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.job.section import Range, key
from hpcsizing.lanes.arrays import array_power
from hpcsizing.search.population import PopulationSearch, Scored
from hpcsizing.search.protocol import State
from hpcsizing.search.seen import Seen
from hpcsizing.search.settings import PopulationSettings, Share, Size, population_key

Index = Annotated[float, Range(0, 1000, varies=False)]


class Nsga2Settings(PopulationSettings):
    """NSGA-II: for one objective or several."""

    population: Size = population_key(256)
    crossover_probability: Share = key(0.9, "The probability that two parents are crossed.")
    crossover_index: Index = key(
        15.0, "The crossover's distribution index. A higher one keeps children nearer their parents."
    )
    mutation_probability: Share | None = key(
        None,
        "The probability that a variable mutates. The default is one over their number, and at most 0.5.",
    )
    mutation_index: Index = key(
        20.0, "The mutation's distribution index. A higher one gives smaller changes."
    )


def crossover_spread(draws: Floats, index: float, power: Callable = array_power) -> Floats:
    """Simulated binary crossover: the children's distance over the parents', from uniform numbers."""
    return power(np.where(draws <= 0.5, 2 * draws, 0.5 / (1 - draws)), 1 / (index + 1))


def mutation_shares(draws: Floats, index: float, power: Callable = array_power) -> Floats:
    """Polynomial mutation: moves from -1 to 1, as shares of the range, from uniform numbers."""
    centred = 2 * draws - 1
    return np.copysign(1 - power(1 - abs(centred), 1 / (index + 1)), centred)


@dataclass(frozen=True)
class _Mating:
    """A generation's random choices, which do not depend on the parents."""

    winners: Ints  # the mothers' rows, and the fathers'
    pull: Floats  # how far a child lies towards its other parent, as a share of their distance
    cells: Ints  # the flat numbers of the children's variables that mutate
    draws: Floats
    shares: Floats


class Nsga2(PopulationSearch[Nsga2Settings]):
    """The parents are kept best first, so a tournament goes to the lower row."""

    Settings = Nsga2Settings
    several_objectives = True
    remembers = ("parents",)

    def prepare(self, nobody: Scored) -> None:
        self.parents = nobody
        self._ahead: tuple[State, _Mating] | None = None  # with the random numbers' state before it was drawn
        self._power: Callable = np.power if self.settings.first_release else array_power
        self.seen = Seen(len(self.box.top), self.budget, self.settings.islands)
        self.seen.admit(self.proposed, len(self.proposed))

    def step(self, batch: Scored) -> Floats:
        self.parents = self.survivors(batch)
        mating, self._ahead = self._ahead[1] if self._ahead else self._mating(), None
        children = self.crossed(self.parents, mating.winners, mating.pull)
        self._move(children, mating.cells, mating.draws, mating.shares)
        return self._made_new(children)

    def anticipate(self) -> None:
        if self._ahead is None and len(self.box.movable):
            self._ahead = ({"random": self.random.bit_generator.state["state"]["state"]}, self._mating())

    def survivors(self, batch: Scored) -> Scored:
        return self.parents.joined(batch).best(self.settings.population)

    def state(self) -> State:
        return {
            **super().state(),
            **(self._ahead[0] if self._ahead else {}),
            "seen": self.seen.fingerprints(),
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        self._ahead = None
        self.seen.restore(state["seen"])

    def _mating(self) -> _Mating:
        """Two children from each pair of tournament winners. Half the variables of a pair are crossed."""
        settings, box = self.settings, self.box
        pairs = (settings.population + 1) // 2
        entrants = self.picks(settings.population, (2, 2, pairs))
        draws, fate = self.random.random((2, pairs, len(box.top)))
        fate[self.random.random(pairs) >= settings.crossover_probability] = 1.0
        spread = crossover_spread(draws, settings.crossover_index, self._power)
        spread[:, box.categorical] = 1.0
        # A quarter are crossed and swapped, a quarter crossed, and the rest stay their own parent's.
        pull = (fate < 0.5) * (1 - np.copysign(spread, fate - 0.25)) * 0.5
        chance = settings.mutation_probability
        chance = min(0.5, 1 / len(box.movable)) if chance is None else chance
        cells = (self.random.random(settings.population * len(box.top)) < chance).nonzero()[0]
        mutations = self._mutations(len(cells), settings.mutation_index)
        return _Mating(np.minimum(entrants[0], entrants[1]), pull, cells, *mutations)

    def _mutations(self, count: int, index: float) -> tuple[Floats, Floats]:
        draws = self.random.random(count)
        return draws, mutation_shares(draws, index, self._power)

    def _move(self, children: Floats, cells: Ints, draws: Floats, shares: Floats) -> None:
        """Mutate, in place, the cells with these flat numbers."""
        children.put(cells, self.box.shifted(children.take(cells), cells % children.shape[1], shares, draws))

    def _made_new(self, children: Floats) -> Floats:
        """The children, with new mutants in place of those already evaluated, as far as any are found."""
        size, variables = children.shape
        parts = [children.take(self.seen.admit(children, size), axis=0)]
        missing = size - len(parts[0])
        for index in (self.settings.mutation_index / 4, 0.0, 0.0):
            if not missing:
                break
            count = 3 * missing + 8
            children = children.take(self.picks(len(children), count), axis=0)
            cells = np.arange(0, children.size, variables) + self.any_variables(count)
            self._move(children, cells, *self._mutations(count, index))
            parts.append(children.take(self.seen.admit(children, missing), axis=0))
            missing -= len(parts[-1])
        return np.concatenate((*parts, children[:missing]))
