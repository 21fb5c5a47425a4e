"""CMIMOPSO, the constrained mixed-integer multi-objective swarm of Wang and Singh (2009), section IV."""

from typing import Annotated

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.job.section import Range, key
from hpcsizing.job.variables import Space
from hpcsizing.lanes import exp
from hpcsizing.search.bits import Bits
from hpcsizing.search.dominance import on_unit_scale
from hpcsizing.search.population import Scored
from hpcsizing.search.settings import Factor, Generations, Share, Weight, generations_key
from hpcsizing.search.swarm import ArchiveSize, FallingInertia, Swarm, archive_key, c1_key, c2_key
from hpcsizing.search.thinning import thin

BIT_VELOCITY_LIMIT = 4.0
"""Leaves a settled bit a chance of 1.8 % to flip."""

_ROUNDING = 1e-9  # niche counts that differ by less are equal


class CmimopsoSettings(FallingInertia):
    """The swarm with a fuzzy global best and local search: for one objective or several."""

    front_keys = ("front_size", "migrants", "archive_size", "niche_radius", "local_search_guides")

    generations: Generations = generations_key(500)
    archive_size: ArchiveSize = archive_key(100)
    c1: Weight = c1_key(1.0)
    c2: Weight = c2_key(1.0)
    constriction: Factor = key(0.7298, "What each new velocity is multiplied by, except in the local search.")
    turbulence: Share = key(
        0.02, "The largest random change of a value at each move, as a fraction of that value."
    )
    niche_radius: Factor = key(
        0.02, "The niche radius for fitness sharing among guides; the Pareto front spans 1."
    )
    fuzziness_start: Share = key(0.1, "The early standard deviation of a guide, as a share of each range.")
    fuzziness_end: Share = key(0.01, "The late standard deviation of a guide, as a share of each range.")
    fuzziness_switch: Share = key(0.5, "The share of the run that is early.")
    local_search_share: Share = key(0.2, "The share of the particles that search near a guide.")
    local_search_guides: Annotated[int, Range(1, 1000, whole=True, varies=False)] = key(
        20, "How many of the least crowded guides the local search starts from."
    )
    binary: bool = key(
        True, "Whether stepped variables and choices move as bits, or move continuously and are rounded."
    )

    def idle_keys(self) -> dict[str, str]:
        idle = {
            "local_search_guides": not self.local_search_share and "local_search_share is 0",
            "fuzziness_start": self.fuzziness_switch == 0 and "fuzziness_switch is 0",
            "fuzziness_end": self.fuzziness_switch == 1 and "fuzziness_switch is 1",
        }
        return super().idle_keys() | {name: reason for name, reason in idle.items() if reason}

    def idle_for(self, space: Space, objectives: int) -> dict[str, str]:
        idle = super().idle_for(space, objectives)
        if not space.step.any():
            idle["binary"] = "every variable is continuous"
        elif self.binary and space.step.all():
            flight = ("velocity_limit", "inertia_start", "inertia_end", "constriction")
            idle |= dict.fromkeys(flight, "every variable moves as bits, unless binary = false")
        return idle

    def fuzziness_at(self, progress: float) -> float:
        """Eq. 33."""
        return self.fuzziness_start if progress < self.fuzziness_switch else self.fuzziness_end


def distances(objectives: Floats) -> Floats:
    """Between each pair of designs, where the front spans 1 in each objective."""
    squares = np.zeros((len(objectives), len(objectives)))
    for column in on_unit_scale(objectives).T:
        squares += (column[:, None] - column) ** 2
    return np.sqrt(squares)


def sharing(distance: Floats, radius: float) -> Floats:
    """What each pair of designs shares: 1 - distance / radius, or 0. A row's sum is its niche count."""
    return np.maximum(1 - distance / radius, 0)


def least_crowded(
    objectives: Floats, radius: float, count: int, *, ties_by_age: bool = False
) -> tuple[Ints, Floats]:
    """The rows left when the most crowded is dropped until `count` remain, with their niche counts.

    Designs that lie farther apart than the radius all count 1. Of those that tie, the one with the nearest
    neighbour is dropped; of such a pair, the one whose second neighbour is nearer.
    """
    distance = distances(objectives)
    shares = sharing(distance, radius)
    niche = shares.sum(axis=1)
    standing = np.zeros(len(niche))
    standing[objectives.argmin(axis=0)] = -len(niche)  # the extremes go last
    np.fill_diagonal(distance, np.inf)
    for _ in range(len(niche) - count):
        crowding = niche + standing
        crowded = crowding.argmax()
        tied = (crowding > crowding[crowded] - _ROUNDING).nonzero()[0]
        if len(tied) > 1 and not ties_by_age:
            nearest = distance[tied].min(axis=1)
            tied = tied[nearest == nearest.min()]
            crowded = tied[np.partition(distance[tied], 1)[:, 1].argmin()]
        niche -= shares[crowded]
        standing[crowded], distance[:, crowded] = -np.inf, np.inf
    rows = np.isfinite(standing).nonzero()[0]
    return rows, niche[rows]


class Cmimopso(Swarm[CmimopsoSettings]):
    Settings = CmimopsoSettings
    several_objectives = True
    remembers = (*Swarm.remembers, "archive", "bit_velocity")

    def prepare(self, nobody: Scored) -> None:
        super().prepare(nobody)
        box = self.box
        self.archive = nobody
        self.bits = Bits((box.stepped & (box.top > 0) & self.settings.binary).nonzero()[0], box.top)
        self.bit_velocity = np.zeros((len(self.proposed), len(self.bits)))

    def step(self, batch: Scored) -> Floats:
        """Steps 10 and 11 for the last move, then 7 to 9."""
        first = not len(self.personal)
        self.personal = batch if first else batch.replaced(self.personal.beats(batch), self.personal)
        guides, searchers = self._choose_guides(self._update_archive(batch))
        moved = self._moved(batch.positions, self._fuzzy(guides), searchers)
        return self._shaken(self._assimilated(moved, guides, searchers))

    def _update_archive(self, batch: Scored) -> Floats:
        """Take in the batch, and give the niche count of each member."""
        settings, size = self.settings, self.settings.archive_size
        front = self.archive.joined(batch).front()
        front = front[thin(front.objectives, 2 * size)]  # bounds the table of distances
        rows, niche = least_crowded(
            front.objectives, settings.niche_radius, size, ties_by_age=settings.first_release
        )
        self.archive = front[rows]
        return niche

    def _choose_guides(self, niche: Floats) -> tuple[Floats, Ints]:
        """Each particle's guide, by a roulette on shared fitness; and the particles of the local search.

        Those take theirs from the least crowded members (section IV-B, 1 to 3).
        """
        settings = self.settings
        wheel = (1 / niche).cumsum()
        members = wheel.searchsorted(self.random.random(settings.population) * wheel[-1])
        count = round(settings.local_search_share * settings.population)
        searchers = self.random.random(settings.population).argsort()[:count]
        pool = np.lexsort((self.random.random(len(niche)), niche))[: settings.local_search_guides]
        members[searchers] = pool[self.picks(len(pool), count)]
        return self.archive.positions[members], searchers

    def _fuzzy(self, guides: Floats) -> Floats:
        """Eq. 30."""
        deviation = self.settings.fuzziness_at(self.progress) * self.box.top
        return guides + deviation * self.random.standard_normal(guides.shape)

    def _moved(self, here: Floats, guides: Floats, searchers: Ints) -> Floats:
        """Eq. 35 and 36, or for a searcher eq. 32, which has no constriction.

        For bits, the velocity's logistic function is the chance of a 1.
        """
        settings, bits = self.settings, self.bits
        velocity = self.steered(here, guides, settings.inertia_at(self.progress), settings.c1, settings.c2)
        constriction = np.full((len(here), 1), settings.constriction)
        if not settings.first_release:
            constriction[searchers] = 1.0
        moved = self.fly(here, constriction * velocity)
        if len(bits):
            now, best, led = (bits.encode(x) for x in (here, self.personal.positions, self.box.clip(guides)))
            velocity = (
                self.bit_velocity + self.pull(settings.c1, best, now) + self.pull(settings.c2, led, now)
            )
            self.bit_velocity = velocity.clip(-BIT_VELOCITY_LIMIT, BIT_VELOCITY_LIMIT)
            ones = self.random.random(now.shape) < 1 / (1 + exp(-self.bit_velocity))
            moved[:, bits.columns] = bits.decode(ones)
        return moved

    def _assimilated(self, moved: Floats, guides: Floats, searchers: Ints) -> Floats:
        """Section IV-B, 4 to 6: a searcher takes its guide's place, but keeps its own move in one variable."""
        columns = self.any_variables(len(searchers))
        own = moved[searchers, columns]
        moved[searchers] = guides[searchers]
        moved[searchers, columns] = own
        return moved

    def _shaken(self, positions: Floats) -> Floats:
        """Eq. 37, with a factor drawn from either side of zero. A choice has no size to be shaken by."""
        factor = (
            self.settings.turbulence * self.random.uniform(-1, 1, positions.shape) * ~self.box.categorical
        )
        return self.box.clip(positions + factor * (positions - self.box.origin))
