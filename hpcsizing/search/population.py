"""What the population methods share: a budget, a first population, random numbers and a state."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from hpcsizing.arrays import Bools, Floats, Ints
from hpcsizing.job.variables import Space
from hpcsizing.search.box import Box
from hpcsizing.search.dominance import best_rows, dominates, ranking
from hpcsizing.search.protocol import State
from hpcsizing.search.settings import PopulationSettings

S = TypeVar("S", bound=PopulationSettings)

_STREAM = 0  # apart from the Monte Carlo streams of the same seed


@dataclass(frozen=True)
class Scored:
    """Positions with their scores."""

    positions: Floats
    objectives: Floats
    violation: Floats

    def __len__(self) -> int:
        return len(self.violation)

    def __getitem__(self, rows: Ints) -> "Scored":
        return Scored(self.positions.take(rows, 0), self.objectives.take(rows, 0), self.violation[rows])

    def joined(self, other: "Scored") -> "Scored":
        return Scored(
            np.concatenate((self.positions, other.positions)),
            np.concatenate((self.objectives, other.objectives)),
            np.concatenate((self.violation, other.violation)),
        )

    def replaced(self, where: Bools, other: "Scored") -> "Scored":
        """These rows, with the other's in their place where asked."""
        return self.joined(other)[np.arange(len(self)) + len(self) * where]

    def with_rows(self, places: Ints, others: "Scored") -> "Scored":
        """These rows, with the first of the others in the given places."""
        rows = np.arange(len(self))
        rows[places] = len(self) + np.arange(len(places))
        return self.joined(others)[rows]

    def beats(self, other: "Scored") -> Bools:
        return dominates(self.objectives, self.violation, other.objectives, other.violation)

    def front(self) -> "Scored":
        """The rows that no other beats."""
        return self[best_rows(self.objectives, self.violation)]

    def ranked(self, count: int) -> Ints:
        """The numbers of the best rows, best first."""
        return ranking(self.objectives, self.violation, count)

    def best(self, count: int) -> "Scored":
        """The best rows, best first."""
        return self[self.ranked(count)]


class PopulationSearch(ABC, Generic[S]):
    """A method gives `step`, and names in `remembers` the arrays and `Scored` that outlive a step."""

    Settings: type[S]
    several_objectives: ClassVar[bool] = False
    remembers: ClassVar[tuple[str, ...]]

    def __init__(self, settings: S, space: Space, objectives: int, seed: int, island: int = 0) -> None:
        self.settings = settings
        self.box = Box(space)
        self.budget = settings.budget_of(island)
        self.spent = 0
        stream = (_STREAM, island) if island else (_STREAM,)
        self.random = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))
        self.proposed = self.box.uniform(self.random.random((settings.population, len(space))))
        self.prepare(Scored(self.proposed[:0], np.empty((0, objectives)), np.empty(0)))

    @abstractmethod
    def prepare(self, nobody: Scored) -> None:
        """Give all that the method remembers its value before the first scores. `nobody` has no rows."""

    @abstractmethod
    def step(self, batch: Scored) -> Floats:
        """Learn from the last batch, and give the positions of the next."""

    @property
    def done(self) -> bool:
        return self.spent >= self.budget

    @property
    def progress(self) -> float:
        return self.spent / self.budget

    def ask(self) -> Floats:
        return self.box.codes(self.proposed[: self.budget - self.spent])

    def tell(self, objectives: Floats, violation: Floats, migrants: Scored | None = None) -> None:
        """Migrants take the places of the batch's worst, so a method meets them as designs of its own."""
        self.spent += len(violation)
        if not self.done and len(self.box.movable):
            batch = Scored(self.proposed, objectives, violation)
            if migrants is not None:
                worst = batch.ranked(len(batch))[::-1][: len(migrants)]
                batch = batch.with_rows(worst, migrants)
            self.proposed = self.step(batch)

    def anticipate(self) -> None:
        """Do whatever of the next step needs no scores, while other ranks evaluate. It must change no result."""

    def survivors(self, batch: Scored) -> Scored:
        """The population that a run ends with, from its last batch."""
        return batch

    def last_population(self, objectives: Floats, violation: Floats) -> tuple[Floats, Floats, Floats]:
        """The codes and scores of a finished run's population, from the scores that it was told last."""
        last = self.survivors(Scored(self.proposed[: len(violation)], objectives, violation))
        return self.box.codes(last.positions), last.objectives, last.violation

    def crossed(self, parents: Scored, winners: Ints, shares: Floats) -> Floats:
        """Two children of each pair of `winners`, each a share of the way from one parent to the other."""
        mothers, fathers = parents.positions.take(winners, axis=0)
        pull = shares * (fathers - mothers)
        children = np.concatenate((mothers + pull, fathers - pull))[: self.settings.population]
        return self.box.round(self.box.clip(children))

    def any_variables(self, count: int) -> Ints:
        """Random columns, among those that have room to move."""
        return self.box.movable[self.picks(len(self.box.movable), count)]

    def picks(self, among: int, shape: int | tuple[int, ...]) -> Ints:
        """Random whole numbers below `among`."""
        return (self.random.random(shape) * among).astype(np.int64)

    def state(self) -> State:
        # Only doubles are drawn, so the generator holds back no half of a word.
        state = {"spent": np.array(self.spent), "random": self.random.bit_generator.state["state"]["state"]}
        for name in ("proposed", *self.remembers):
            value = getattr(self, name)
            if isinstance(value, Scored):
                state |= {f"{name}_{part}": array.copy() for part, array in vars(value).items()}
            else:
                state[name] = np.array(value)
        return state

    def restore(self, state: State) -> None:
        self.spent = int(state["spent"])
        generator = self.random.bit_generator
        generator.state = {**generator.state, "state": {"state": state["random"]}}
        for name in ("proposed", *self.remembers):
            if isinstance(value := getattr(self, name), Scored):
                setattr(self, name, Scored(*(np.array(state[f"{name}_{part}"]) for part in vars(value))))
            else:
                setattr(self, name, np.array(state[name]))
