"""The particle swarm that Cho et al. (2016) compare with: section 5.2 and Table 2."""

from hpcsizing.arrays import Floats
from hpcsizing.search.penalty import PenaltySettings
from hpcsizing.search.population import Scored
from hpcsizing.search.settings import Share, Weight
from hpcsizing.search.swarm import Swarm, SwarmSettings, c1_key, c2_key, inertia_key


class PsoSettings(SwarmSettings, PenaltySettings):
    """The plain particle swarm: for one objective."""

    inertia: Share = inertia_key(1.0)
    c1: Weight = c1_key(2.0)
    c2: Weight = c2_key(2.0)


class Pso(Swarm[PsoSettings]):
    Settings = PsoSettings

    def step(self, batch: Scored) -> Floats:
        """Eq. (a) and (b)."""
        settings, here = self.settings, batch.positions
        self.keep_improvements(batch)
        leader = self.personal.best(1).positions
        return self.fly(here, self.steered(here, leader, settings.inertia, settings.c1, settings.c2))
