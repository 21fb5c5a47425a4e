"""i-MOPSO, the multi-objective swarm of Suchitra et al. (2016)."""

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.job.section import key
from hpcsizing.lanes import power
from hpcsizing.search.dominance import crowding
from hpcsizing.search.population import Scored
from hpcsizing.search.settings import Share, Size, Weight, population_key
from hpcsizing.search.swarm import ArchiveSize, Swarm, SwarmSettings, archive_key, c1_key, c2_key, inertia_key

_BLOCK = 1024  # particles whose distances to the archive are held at once


class ImopsoSettings(SwarmSettings):
    """The swarm with sigma-method guides: for one objective or several."""

    front_keys = ("front_size", "migrants", "archive_size")

    population: Size = population_key(50)
    archive_size: ArchiveSize = archive_key(25)
    inertia: Share = inertia_key(1.0)
    c1: Weight = c1_key(1.05)
    c2: Weight = c2_key(1.05)
    mutation_rate: Share = key(
        0.5, "A mutation's chance and its reach are both (1 - progress) ^ (5 / rate). 0 turns it off."
    )


def sigma(objectives: Floats) -> Floats:
    """Each row's direction from the origin: (f_i² - f_j²) / Σ f², for each pair of objectives."""
    squares = objectives**2
    first, second = np.triu_indices(objectives.shape[1], 1)
    total = squares.sum(axis=1, keepdims=True)
    return (squares[:, first] - squares[:, second]) / np.where(total > 0, total, 1.0)


def sigma_guides(particles: Floats, archive: Floats) -> Ints:
    """For each particle, the archive's row with the nearest sigma. The archive spans 0 to 1 for this."""
    best, extent = archive.min(axis=0), np.ptp(archive, axis=0)
    own, theirs = (
        sigma(np.clip((objectives - best) / np.where(extent > 0, extent, 1.0), 0, 1e100))
        for objectives in (particles, archive)
    )
    blocks = (own[first : first + _BLOCK, None] for first in range(0, len(own), _BLOCK))
    return np.concatenate([((block - theirs) ** 2).sum(axis=2).argmin(axis=1) for block in blocks])


class Imopso(Swarm[ImopsoSettings]):
    Settings = ImopsoSettings
    several_objectives = True
    remembers = (*Swarm.remembers, "archive")

    def prepare(self, nobody: Scored) -> None:
        super().prepare(nobody)
        self.archive = nobody

    def step(self, batch: Scored) -> Floats:
        """Steps 5b to 5f, with eq. 31 to 33."""
        settings, here = self.settings, batch.positions
        self.keep_improvements(batch)
        front = self.archive.joined(batch).front()
        self.archive = front[(-crowding(front.objectives)).argsort(kind="stable")[: settings.archive_size]]
        guides = self.archive.positions[sigma_guides(batch.objectives, self.archive.objectives)]
        velocity = self.steered(here, guides, settings.inertia, settings.c1, settings.c2)
        return self._mutated(self.fly(here, velocity))

    def _mutated(self, positions: Floats) -> Floats:
        """The fading mutation of Coello et al. (2004), in one variable of a particle."""
        rate = self.settings.mutation_rate
        reach = power(1 - self.progress, 5 / rate) if rate else 0.0
        rows = (self.random.random(len(positions)) < reach).nonzero()[0]
        columns, draws = self.any_variables(len(rows)), self.random.random(len(rows))
        positions[rows, columns] = self.box.shifted(
            positions[rows, columns], columns, reach * (2 * draws - 1), draws
        )
        return positions
