"""Rank 0 hands out work and does a share itself. With one rank the same calls run in place."""

import math
import pickle
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import Any, TypeVar

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.compiled import leave_cache_to_others
from hpcsizing.errors import STOPPED_EARLY, HpcsizingError
from hpcsizing.parallel.dealer import Dealer, Taker
from hpcsizing.parallel.pairs import Pair, pooled, together
from hpcsizing.parallel.shelf import Shelf, broadcast
from hpcsizing.parallel.signals import Stop
from hpcsizing.parallel.speeds import Speeds
from hpcsizing.parallel.tiles import Abandoned, Tiled, Tiles
from hpcsizing.parallel.waiting import wait
from hpcsizing.parallel.watchdog import WATCHDOG, Unanswered

Item = TypeVar("Item")
Answer = TypeVar("Answer")

ACTIVITIES = ("evaluation", "search", "communication", "writing")
EVALUATING, SEARCHING, COMMUNICATING, WRITING = range(4)

_LENT = -1
_NEWS = 4  # a worker's evaluation seconds, search seconds, signal, and whether it failed


class _Order(IntEnum):
    DISMISS, SHARE, SCATTER, SPREAD, DEAL = range(5)


def _numbered(farm: "Farm", work: tuple[Any, int, Any]) -> tuple[int, Any]:
    task, number, item = work
    return number, task(farm, item)


class Farm:
    """Every rank makes one. Rank 0 gives the orders; the others call `serve`.

    An error in a task, on any rank, is raised on rank 0 once every rank is ready for the next order. Any other error
    in the middle of an order leaves the ranks out of step, and `dismiss` then aborts the job.
    """

    def __init__(self, world: Any = None, stop: Stop | None = None) -> None:
        self._world = world
        self.rank: int = world.rank if world else 0
        self.size: int = world.size if world else 1
        self.stop = stop or Stop()
        self.shared = Shelf()
        self.kept: dict[Any, Any] = {}  # what tasks leave on this rank for later ones
        self.whole_world = world  # also on a farm of one, for a task of `each` to reach its neighbours
        self.seconds = np.zeros((self.size if self.rank == 0 else 1, len(ACTIVITIES)))  # row 0 is this rank's
        self._speeds = Speeds(self.size)
        self._midway = False  # through an order; whatever completes one must clear this

    def alone(self, seconds: float | None = None) -> "Farm":
        """This rank as a farm of one on the same clock, for work that it does whole, for a time if given."""
        farm = Farm(stop=self.stop if seconds is None else self.stop.within(seconds))
        farm.shared, farm.seconds = self.shared, self.seconds[:1]
        farm.kept, farm.whole_world = self.kept, self.whole_world
        return farm

    @contextmanager
    def timing(self, activity: int) -> Iterator[None]:
        """Book the block's time to an activity, less whatever is booked inside it."""
        mine = self.seconds[0]
        start = time.perf_counter() - sum(mine.tolist())
        outer = WATCHDOG.evaluating
        try:
            WATCHDOG.evaluating = activity == EVALUATING
            yield
        finally:
            WATCHDOG.evaluating = outer
            mine[activity] += time.perf_counter() - sum(mine.tolist()) - start

    def share(self, things: list[Any]) -> range:
        """Give every rank a copy of each thing. It finds them in `shared`, under the keys returned."""
        keys = range(len(self.shared), len(self.shared) + len(things))
        self._share(dict(zip(keys, things, strict=True)))
        return keys

    def lend(self, thing: Any) -> int:
        """Share a thing until the next is lent, which takes its place and its key."""
        self._share({_LENT: thing})
        return _LENT

    def _share(self, things: dict[int, Any]) -> None:
        self.shared.update(things)
        if self.size > 1:
            with self.timing(COMMUNICATING):
                whole = pickle.dumps(things, pickle.HIGHEST_PROTOCOL)
                self._order(_Order.SHARE)
                broadcast(self._world, whole)
                self._midway = False

    def scatter(
        self,
        key: int,
        rows: Floats,
        block: int,
        width: int,
        *,
        paired: bool = False,
        meanwhile: Callable[[], None] = lambda: None,
    ) -> Floats:
        """Apply `shared[key]` to rows, in whole blocks; it gives `width` columns a row.

        A rank's share follows its speed in the last few scatters. If `paired`, neighbours also even out this
        one between them: the task then gets a `Pair`'s `ends` too, and answers the rows up to the last of those.
        Rank 0 calls `meanwhile` once the rows have gone out; the time that it books counts against its share.
        """
        with self.timing(COMMUNICATING):
            shares = self._speeds.shares(len(rows), block)
            before = self.seconds[:, :COMMUNICATING].sum(axis=1)
            form = (key, rows.shape[1], width, block if paired else 0)
            self._order(_Order.SCATTER, *form, *shares.tolist())
            answers = self._scatter(*form, shares, np.ascontiguousarray(rows), meanwhile)
            seconds = self.seconds[:, :COMMUNICATING].sum(axis=1) - before
            self._speeds.learn(*((together(shares), together(seconds)) if paired else (shares, seconds)))
            return answers

    def spread(self, key: int, rows: Floats) -> Floats | None:
        """Work out `shared[key]`, which is `Tiled`, for these rows; None if a stop cut that short."""
        with self.timing(COMMUNICATING):
            count, columns = rows.shape
            self._order(_Order.SPREAD, key, count, columns)
            try:
                return self._spread(key, np.ascontiguousarray(rows))
            except Abandoned:
                return None

    def deal(
        self,
        task: Callable[["Farm", Item], Answer],
        take: Callable[[Taker], Item | None],
        give: Callable[[Answer], None],
    ) -> None:
        """Hand out items on demand until `take` has none left and all are answered.

        `task` is a module-level function, which gets this rank's `alone()` farm. `give` gets each answer,
        in no fixed order. Once a stop is requested, no more items are taken.
        """
        with self.timing(COMMUNICATING):
            self._order(_Order.DEAL)
            dealer, alone = Dealer(self._world, task, self._hear), self.alone()
            try:
                while True:
                    for answer in dealer.collect():
                        give(answer)
                    if dealer.error:
                        raise dealer.error
                    if not self.stop.requested:
                        dealer.supply(take)
                        if (item := take(Taker.LEADER)) is not None:
                            give(task(alone, item))
                            continue
                    if not dealer.outstanding:
                        break
                    wait(dealer.has_news)
            except Exception as error:
                if dealer.intact and not WATCHDOG.is_from_mpi(error):
                    self._close(dealer)
                raise
            self._close(dealer)

    def each(self, task: Callable[["Farm", Item], Answer], items: Sequence[Item]) -> list[Answer]:
        """Run a task as in `deal`, but with item n on rank n, and even after a stop. The answers are in order."""
        self._order(_Order.DEAL)
        dealer = Dealer(self._world, _numbered, self._hear)
        for rank in range(1, len(items)):
            dealer.hand(rank, (task, rank, items[rank]))
        own, error = self._attempt(task, items[0], self.alone())
        if error and WATCHDOG.is_from_mpi(error):
            raise error
        answers = {0: own}
        while dealer.outstanding:
            wait(dealer.has_news)
            answers.update(dealer.collect())
        self._close(dealer)
        if error := error or dealer.error:
            raise error
        return [answers[rank] for rank in range(len(items))]

    def _close(self, dealer: Dealer) -> None:
        dealer.close()
        self._midway = False

    def dismiss(self, status: int = 1) -> None:
        """Let the workers leave `serve`. If they are out of step, abort the job with this status.

        Call it while any error is still being raised or handled, so that the error is shown first.
        """
        if self.size == 1:
            return
        if isinstance(error := sys.exception(), Unanswered):
            WATCHDOG.abort(STOPPED_EARLY, str(error))
        try:
            if self._midway:
                if error:
                    WATCHDOG.blame(error)
                    traceback.print_exception(error)
                WATCHDOG.abort(status)
            self._order(_Order.DISMISS)
            self._midway = False
        except Unanswered as unanswered:
            WATCHDOG.abort(STOPPED_EARLY, str(unanswered))

    def serve(self) -> None:
        """Follow rank 0's orders until dismissed."""
        leave_cache_to_others()
        try:
            while (order := self._order())[0] != _Order.DISMISS:
                if order[0] == _Order.SHARE:
                    self.shared.update(pickle.loads(broadcast(self._world, None)))
                elif order[0] == _Order.SCATTER:
                    self._scatter(order[1], order[2], order[3], order[4], np.array(order[5:]))
                elif order[0] == _Order.SPREAD:
                    self._spread(order[1], np.empty(order[2:4]))
                else:
                    self._work_on_demand()
        except Unanswered as unanswered:
            WATCHDOG.abort(STOPPED_EARLY, str(unanswered))
        except BaseException as error:  # the farm itself has failed, and the other ranks would wait for ever
            with suppress(Unanswered):
                WATCHDOG.blame(error)
            traceback.print_exc()
            WATCHDOG.abort(1)

    def _order(self, *words: int) -> list[int]:
        """Rank 0's order, on every rank. The time left goes with it."""
        milliseconds = math.ceil(min(1000 * self.stop.seconds_left, 2**62))
        message = np.array([milliseconds, *words, *[0] * (5 + self.size - len(words))], np.int64)
        if self.size > 1:
            if self._midway:
                raise HpcsizingError("an earlier error has left the ranks out of step.")
            self._midway = not self.rank
            wait(self._world.Ibcast(message).Test)
        if self.rank:
            self.stop.deadline = time.monotonic() + message[0] / 1000
        return list(message[1:].tolist())

    def _scatter(
        self,
        key: int,
        columns: int,
        width: int,
        paired_block: int,
        shares: Ints,
        rows: Any = None,
        meanwhile: Callable[[], None] = lambda: None,
    ) -> Floats:
        shares = pooled(shares) if paired_block else shares
        task, mine = self.shared[key], np.empty((shares[self.rank], columns))
        wait(self._world.Iscatterv(None if self.rank else [rows, shares * columns], mine).Test)
        if paired_block and self.rank ^ 1 < self.size and shares[self.rank & ~1]:
            pair = Pair(self._world, mine)
            meanwhile()
            answer, error = self._attempt(
                lambda farm, rows: task(farm, rows, pair.ends(paired_block)), pair.rows
            )
            return self._gather(pair.part(answer), error, shares, width)
        meanwhile()
        answer, error = self._attempt(task, mine) if len(mine) else (None, None)
        return self._gather(answer, error, shares, width)

    def _spread(self, key: int, rows: Floats) -> Floats:
        tiled: Tiled = self.shared[key]
        tiles = Tiles(len(rows), tiled.parts, tiled.block, self.size, self.rank)
        if self.size == 1:
            return tiled.reduce(self, rows, tiles.work(self, tiled, rows).reshape(len(rows), tiled.parts, -1))
        wait(self._world.Ibcast(rows).Test)
        cells, error = self._attempt(lambda farm, rows: tiles.work(farm, tiled, rows), rows)
        cells, mine = tiles.exchange(self._world, cells, tiled.cell_width), rows[tiles.owned]
        answer = None
        if len(mine) and not error:
            answer, error = self._attempt(lambda farm, cells: tiled.reduce(farm, mine, cells), cells)
        return self._gather(answer, error, tiles.shares, tiled.width)

    def _gather(self, answer: Floats | None, error: Exception | None, shares: Ints, width: int) -> Floats:
        count = shares.sum()
        answer = np.zeros((shares[self.rank], width)) if answer is None else np.ascontiguousarray(answer)
        answers = np.empty((0 if self.rank else count, width))
        news, own_news = np.empty((0 if self.rank else self.size, _NEWS)), self._news(error)
        requests = (
            self._world.Igatherv(answer, None if self.rank else [answers, shares * width]),
            self._world.Igather(own_news, None if self.rank else news),
        )
        for request in requests:
            wait(request.Test)
        if self.rank:
            if error:
                self._world.send(error, 0)
            return answers
        self._hear(slice(1, None), news[1:])
        errors = [self._world.recv(source=rank + 1) for rank in np.flatnonzero(news[1:, -1])]
        self._midway = False
        if error or errors:
            raise error or errors[0]
        return answers

    def _work_on_demand(self) -> None:
        sending: list[Any] = []
        alone = self.alone()
        while (work := wait(lambda: self._world.improbe(source=0)).recv()) is not None:
            answer, error = self._attempt(work[0], work[1], alone)
            sending = [request for request in sending if not request.Test()]
            sending.append(self._world.isend((self.rank, self._news(error), answer, error), 0))
        for request in sending:
            wait(request.Test)

    def _attempt(self, task: Any, item: Any, alone: "Farm | None" = None) -> tuple[Any, Exception | None]:
        try:
            return task(alone or self, item), None
        except Exception as error:
            if self.rank == 0 or isinstance(error, HpcsizingError):
                return None, error
            return None, HpcsizingError(f"rank {self.rank} failed:\n{traceback.format_exc().rstrip()}")

    def _news(self, error: Exception | None) -> Floats:
        return np.array([*self.seconds[0, :COMMUNICATING], self.stop.signal, error is not None], float)

    def _hear(self, ranks: int | slice, news: Floats) -> None:
        self.seconds[ranks, :COMMUNICATING] = news[..., :COMMUNICATING]
        self.stop.signal = self.stop.signal or int(news[..., COMMUNICATING].max())
