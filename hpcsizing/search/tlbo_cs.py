"""TLBO with clonal selection, the search of Cho et al. (2016), section 5.5."""

from typing import Annotated

import numpy as np

from hpcsizing import ceilings
from hpcsizing.arrays import Floats
from hpcsizing.job.section import Range, key
from hpcsizing.search.population import Scored
from hpcsizing.search.settings import Factor, Share
from hpcsizing.search.tlbo import Classroom, Phase, TlboSettings


class TlboCsSettings(TlboSettings):
    """TLBO with a local search around the teacher: for one objective."""

    clones: Annotated[int, Range(1, ceilings.POPULATION // 100, whole=True, varies=False)] = key(
        5, "The copies of the teacher that are mutated and evaluated in each generation."
    )
    mutation_probability: Share = key(
        0.25, "The probability that a clone's variable mutates; one always does."
    )
    mutation_step: Factor = key(
        0.05, "The standard deviation of a clone's mutation, as a share of the variable's range."
    )

    @property
    def generation_cost(self) -> int:
        return super().generation_cost + self.clones


class TlboCs(Classroom[TlboCsSettings]):
    Settings = TlboCsSettings

    @property
    def phases(self) -> list[Phase]:
        return [(self.clone_phase, self.promote), *super().phases]

    def clone_phase(self) -> Floats:
        """Steps 3-1 to 3-3."""
        settings = self.settings
        clones = self.box.round(self.learners.best(1).positions).repeat(settings.clones, axis=0)
        mutates = self.random.random(clones.shape) < settings.mutation_probability
        unchanged = np.flatnonzero(~mutates[:, self.box.movable].any(axis=1))
        mutates[unchanged, self.any_variables(len(unchanged))] = True
        rows, columns = mutates.nonzero()
        shares = settings.mutation_step * self.random.standard_normal(len(rows))
        clones[rows, columns] = self.box.shifted(
            clones[mutates], columns, shares, self.random.random(len(rows))
        )
        return clones

    def promote(self, clones: Scored) -> None:
        """Step 3-4: the best clone takes the teacher's place if it is better."""
        best, teacher = clones.best(1), self.learners.ranked(1)
        if best.beats(self.learners[teacher])[0]:
            self.learners = self.learners.with_rows(teacher, best)
