"""The genetic algorithm that Cho et al. (2016) compare with: section 5.1 and Table 2."""

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.job.section import key
from hpcsizing.search.penalty import PenaltySettings
from hpcsizing.search.population import PopulationSearch, Scored
from hpcsizing.search.settings import Share

OVERSHOOT = 0.25
"""How far beyond its parents a child can lie, as a share of their distance; it keeps the spread up."""


class GaSettings(PenaltySettings):
    """A plain genetic algorithm: for one objective."""

    crossover_probability: Share = key(0.65, "The probability that two parents are crossed.")
    mutation_probability: Share = key(0.05, "The probability that a variable is given a new random value.")


class Ga(PopulationSearch[GaSettings]):
    """Children replace their parents, but for the best one. The paper names no operators; these are ours."""

    Settings = GaSettings
    remembers = ("parents",)

    def prepare(self, nobody: Scored) -> None:
        self.parents = nobody

    def step(self, batch: Scored) -> Floats:
        self.parents = self.parents.best(1).joined(batch).best(self.settings.population)
        children = self._children()
        mutates = self.random.random(children.shape) < self.settings.mutation_probability
        return np.where(mutates, self.box.uniform(self.random.random(children.shape)), children)

    def _children(self) -> Floats:
        """Each variable of two tournament winners is blended at random; a choice is swapped or not."""
        size = self.settings.population
        pairs = (size + 1) // 2
        winners = self.picks(size, (2, 2, pairs)).min(axis=0)
        blend = self.random.random((pairs, len(self.box.top)))
        blend = np.where(self.box.categorical, np.rint(blend), (1 + 2 * OVERSHOOT) * blend - OVERSHOOT)
        blend *= self.random.random((pairs, 1)) < self.settings.crossover_probability
        return self.crossed(self.parents, winners, blend)
