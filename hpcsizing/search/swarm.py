"""What the particle swarms share: velocities, personal bests, and flight within the bounds."""

from typing import Annotated, Any, ClassVar, TypeVar

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.job.section import Range, key
from hpcsizing.search.population import PopulationSearch, Scored
from hpcsizing.search.settings import Factor, PopulationSettings, Share

ArchiveSize = Annotated[int, Range(2, 1000, whole=True, varies=False)]


def c1_key(default: float) -> Any:
    return key(default, "The cognitive coefficient: attraction to a particle's own best position.")


def c2_key(default: float) -> Any:
    return key(default, "The social coefficient: attraction to the swarm's best position or the guide.")


def inertia_key(default: float) -> Any:
    return key(default, "The inertia weight: the fraction of its velocity that a particle keeps.")


def archive_key(default: int) -> Any:
    return key(default, "The maximum number of designs kept as the swarm's guides.")


class SwarmSettings(PopulationSettings):
    """The settings of every swarm."""

    velocity_limit: Factor = key(0.2, "The highest velocity, as a share of each variable's range.")


class FallingInertia(SwarmSettings):
    """The settings of a swarm whose inertia falls in a line (Wang and Singh 2009, eq. 38)."""

    inertia_start: Share = key(0.9, "The inertia weight at the start of a run.")
    inertia_end: Share = key(0.4, "The inertia weight at the end of a run.")

    def inertia_at(self, progress: float) -> float:
        return self.inertia_start - (self.inertia_start - self.inertia_end) * progress


S = TypeVar("S", bound=SwarmSettings)


class Swarm(PopulationSearch[S]):
    """Particles fly freely between the steps of a grid, and are evaluated at the nearest."""

    remembers: ClassVar[tuple[str, ...]] = ("velocity", "personal")

    def prepare(self, nobody: Scored) -> None:
        self.personal = nobody
        self.fastest = self.settings.velocity_limit * self.box.top
        self.velocity = self.random.uniform(-1, 1, self.proposed.shape) * self.fastest

    def keep_improvements(self, batch: Scored) -> None:
        """A personal best gives way to a position that beats it."""
        first = not len(self.personal)
        self.personal = batch if first else self.personal.replaced(batch.beats(self.personal), batch)

    def pull(self, weight: float, target: Floats, positions: Floats) -> Floats:
        """The term c r (target - x), with a new r for each coordinate."""
        return weight * self.random.random(positions.shape) * (target - positions)

    def steered(self, here: Floats, guides: Floats, inertia: float, c1: float, c2: float) -> Floats:
        """The velocity that is kept, plus a pull to each particle's own best and one to its guide."""
        own = self.pull(c1, self.personal.positions, here)
        return inertia * self.velocity + own + self.pull(c2, guides, here)

    def fly(self, positions: Floats, velocity: Floats, constriction: float = 1.0) -> Floats:
        """The positions after a move at this velocity. A particle that meets a bound stops there."""
        velocity = np.minimum(np.maximum(velocity, -self.fastest), self.fastest)
        aimed = positions + constriction * velocity
        reached = self.box.clip(aimed)
        self.velocity = velocity * (reached == aimed)
        return reached
