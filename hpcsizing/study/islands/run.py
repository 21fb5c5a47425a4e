"""A run of several islands: on ranks of their own, or one after another with each batch spread over the ranks."""

import contextlib
import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from hpcsizing.errors import HpcsizingError
from hpcsizing.parallel.farm import COMMUNICATING, SEARCHING, Farm
from hpcsizing.parallel.ring import Ring
from hpcsizing.parallel.waiting import wait
from hpcsizing.search import methods
from hpcsizing.store.records import Arrays
from hpcsizing.study.islands.chain import Chain
from hpcsizing.study.problem import Problem
from hpcsizing.study.runs import MEMBERS_KEPT, Found, empty_archive, from_under, under

_TURN_SECONDS = (1.0, 10.0)  # the least and the most between two reports to rank 0
_TURNS_TO_A_PAUSE = 50  # a turn lasts this many times what the last one took to end


class IslandRun:
    """Islands that live on other ranks are fetched only when their state is asked for."""

    def __init__(self, key: int, problem: Problem, seed: int) -> None:
        self.key, self._seed = key, seed
        self.evaluations = self.invalid = 0
        self.tally = defaultdict[str, float](float)  # of this launch, for the projection
        self._islands, self._budget = problem.settings.islands, problem.settings.budget
        self._states: list[Arrays] = []  # as last restored or fetched
        self._here: Chain | None = None
        self._fetch: Callable[[], None] | None = None  # while those states are out of date

    @property
    def done(self) -> bool:
        return bool(self.evaluations >= self._budget)

    @property
    def progress(self) -> float:
        return float(self.evaluations / self._budget)

    def advance(self, farm: Farm, tick: Callable[[], None]) -> None:
        """Go on until done or asked to stop. `tick` is called wherever a checkpoint may be taken."""
        problem: Problem = farm.shared[self.key]
        shares = problem.shares(methods.batch_size(problem.settings, problem.space))
        if farm.size > 1 and self._islands >= min(farm.size, shares):
            with farm.timing(COMMUNICATING):
                self._advance_apart(farm, tick)
        else:
            self._advance_here(farm, problem, tick)

    def found(self, problem: Problem) -> Found:
        archive, states = empty_archive(problem), self._latest()
        if states:
            self.tally["fetched_bytes"] = sum(array.nbytes for state in states for array in state.values())
            archive.merge([from_under("archive", state) for state in states])
        populations, kept = {}, [from_under("population", state) for state in states]
        for when in ("first", "last"):
            if kept and all(when in island for island in kept):
                rows = np.concatenate([island[when] for island in kept])
                populations[when] = rows[:: math.ceil(len(rows) / MEMBERS_KEPT)]
        return Found.of(archive, populations)

    def state(self) -> Arrays:
        """The islands' arrays of each name end to end, since a file takes long to store many small ones."""
        states, values, shapes = self._latest(), {}, {}
        for name in dict.fromkeys(name for state in states for name in state):
            held = {island: state[name] for island, state in enumerate(states) if name in state}
            values[name] = np.concatenate([array.ravel() for array in held.values()])
            shapes[name] = np.array([(island, *array.shape) for island, array in held.items()])
        return under("islands", values) | under("shapes", shapes)

    def restore(self, state: Arrays) -> None:
        self._here, self._states = None, [{} for _ in range(self._islands if state else 0)]
        for name, values in from_under("islands", state).items():
            end = 0
            for island, *shape in state[f"shapes.{name}"].tolist():
                start, end = end, end + math.prod(shape)
                self._states[island][name] = values[start:end].reshape(shape)

    def _latest(self) -> list[Arrays]:
        if self._fetch:
            self._fetch()
        return list(self._here.states().values()) if self._here else self._states

    def _advance_here(self, farm: Farm, problem: Problem, tick: Callable[[], None]) -> None:
        if self._here is None:
            with farm.timing(SEARCHING):
                self._here = Chain(self.key, problem, self._seed, range(self._islands), self._states)
            self._states = []
        chain = self._here
        while not farm.stop.requested and chain.evolve(farm, tick, chain.receive, self._count):
            pass

    def _count(self, evaluations: int, invalid: int) -> None:
        self.evaluations, self.invalid = self.evaluations + evaluations, self.invalid + invalid
        self.tally["batches"] += 1

    def _advance_apart(self, farm: Farm, tick: Callable[[], None]) -> None:
        self._states, self._here = self._latest(), None
        ranks = min(farm.size, self._islands)
        edges = [rank * self._islands // ranks for rank in range(ranks + 1)]

        def fetch() -> None:
            self._fetch = None
            try:
                held = {n: state for part in farm.each(_states, [None] * ranks) for n, state in part.items()}
                self._states = [held[number] for number in range(self._islands)]
            finally:
                self._count_from_states()

        farm.each(
            _settle, [(self.key, self._seed, range(a, b), self._states[a:b]) for a, b in pairwise(edges)]
        )
        seconds = _TURN_SECONDS[0]
        try:
            while not self.done and not farm.stop.requested:
                start, self._fetch = time.perf_counter(), fetch
                evaluations, invalid, batches = np.sum(
                    farm.each(_turn, [(ranks, seconds)] * ranks), 0
                ).tolist()
                self.evaluations, self.invalid = self.evaluations + evaluations, self.invalid + invalid
                self.tally["batches"] += batches
                pause = time.perf_counter() - start - seconds
                seconds = float(np.clip(_TURNS_TO_A_PAUSE * pause, *_TURN_SECONDS))
                if not self.done:
                    tick()
        except HpcsizingError:
            with contextlib.suppress(HpcsizingError):
                self._latest()
            raise
        except BaseException:  # as when a rank is lost: the run goes back to the states last fetched
            self._fetch = None
            self._count_from_states()
            raise
        self._latest()
        farm.each(_leave, [None] * ranks)

    def _count_from_states(self) -> None:
        self.evaluations, self.invalid = (
            sum(int(state["counts"][n]) for state in self._states) for n in (0, 1)
        )


def _settle(farm: Farm, item: tuple[int, int, range, Sequence[Arrays]]) -> None:
    key, seed, numbers, states = item
    with farm.timing(SEARCHING):
        farm.kept[Chain] = Chain(key, farm.shared[key], seed, numbers, states)


def _turn(farm: Farm, item: tuple[int, float]) -> list[int]:
    """Evolve this rank's islands for so long. It gives the evaluations, the invalid ones, and the batches."""
    chain: Chain = farm.kept[Chain]
    ring, turn = Ring(farm.whole_world, item[0], chain.receive), farm.alone(item[1])
    counts, alarm = [0, 0, 0], True

    def count(evaluations: int, invalid: int) -> None:
        counts[:] = counts[0] + evaluations, counts[1] + invalid, counts[2] + 1

    def listen() -> None:
        ring.listen()
        if ring.alarmed:
            turn.stop.deadline = 0

    try:
        while not turn.stop.requested:
            busy = chain.evolve(turn, listen, ring.send, count)
            if ring.asked() and (spare := chain.spare()):
                ring.send(spare)
            if not busy:
                if ring.ended or all(island.done for island in chain.islands):
                    break
                if chain.settled:
                    ring.ask()
                wait(lambda: ring.listen() or turn.stop.requested)
        alarm = turn.stop.urgent
    except Exception as error:
        if not isinstance(error, HpcsizingError):
            del farm.kept[Chain]  # it may be in mid-step, so a fetch must fail, and the earlier states stand
        raise
    finally:
        ring.close(alarm=alarm)
    return counts


def _states(farm: Farm, _: None) -> dict[int, Arrays]:
    chain: Chain = farm.kept[Chain]
    return chain.states()


def _leave(farm: Farm, _: None) -> None:
    del farm.kept[Chain]
