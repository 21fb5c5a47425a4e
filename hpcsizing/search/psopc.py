"""The particle swarm with passive congregation of Ghazvini et al. (2015), section 3.3."""

from hpcsizing.arrays import Floats
from hpcsizing.job.section import key
from hpcsizing.search.population import Scored
from hpcsizing.search.settings import Factor, Generations, Size, Weight, generations_key, population_key
from hpcsizing.search.swarm import FallingInertia, Swarm, c1_key, c2_key


class PsopcSettings(FallingInertia):
    """The particle swarm with passive congregation: for one objective."""

    population: Size = population_key(40)
    generations: Generations = generations_key(300)
    c1: Weight = c1_key(1.4)
    c2: Weight = c2_key(1.4)
    c3: Weight = key(0.8, "The passive congregation coefficient: attraction to a particle picked at random.")
    constriction: Factor = key(0.7298, "The share of its velocity by which a particle moves.")


class Psopc(Swarm[PsopcSettings]):
    Settings = PsopcSettings
    remembers = (*Swarm.remembers, "particles")

    def prepare(self, nobody: Scored) -> None:
        super().prepare(nobody)
        self.particles = nobody

    def step(self, batch: Scored) -> Floats:
        """Eq. 17 and 18."""
        self.keep_improvements(batch)
        self._return_strays(batch)
        settings, here = self.settings, self.particles.positions
        leader, inertia = self.personal.best(1).positions, settings.inertia_at(self.progress)
        velocity = self.steered(here, leader, inertia, settings.c1, settings.c2)
        passive = self.pull(settings.c3, here[self.picks(len(here), len(here))], here)
        return self.fly(here, velocity + passive, settings.constriction)

    def _return_strays(self, batch: Scored) -> None:
        """A particle that breaks a constraint goes back, and stops: at the same velocity it would stray again.

        One that has never met the constraints has nowhere to go.
        """
        if len(self.particles):
            strays = (batch.violation > 0) & (self.particles.violation == 0)
            batch = batch.replaced(strays, self.particles)
            if not self.settings.first_release:
                self.velocity[strays] = 0.0
        self.particles = batch
