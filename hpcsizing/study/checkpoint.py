"""The result as it grows: checkpoints at intervals, progress reports, and where the time went."""

import contextlib
import datetime
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.errors import HpcsizingError
from hpcsizing.lanes import Kernel
from hpcsizing.parallel.costs import measure_costs, working_seconds
from hpcsizing.parallel.farm import ACTIVITIES, COMMUNICATING, EVALUATING, SEARCHING, WRITING, Farm
from hpcsizing.parallel.watchdog import WATCHDOG, Unanswered
from hpcsizing.store.records import Launch, Result
from hpcsizing.store.writer import Writer
from hpcsizing.study.progress import Progress, Watch
from hpcsizing.tables import Table

_WATCH_SECONDS = 0.2


class Work(Protocol):
    """A part of the work: a round of runs, or a validation."""

    def progress(self) -> Progress: ...

    def record(self, result: Result) -> Result:
        """The result with this work's present state in it."""

    def shape(self) -> dict[str, float]:
        """How finely it can be split: `runs`, `batches`, `blocks` in a batch, and `pieces` of a fixed size.

        For each evaluation, `bytes` pass through rank 0 and `swapped_bytes` between the ranks.
        docs/result-format.md gives the further, optional names.
        """


def _is_between_steps(earlier: BaseException | None) -> bool:
    """Whether the work is fit to save after this error. An unforeseen one may have cut into a search's step."""
    if isinstance(earlier, Unanswered):
        return _is_between_steps(earlier.__context__)
    return earlier is None or isinstance(earlier, HpcsizingError) or WATCHDOG.is_from_mpi(earlier)


class Checkpointer:
    """Keeps one launch's result. Without a writer, it keeps it in memory only."""

    def __init__(
        self, verb: str, result: Result, farm: Farm, writer: Writer | None, every: float, watch: Watch | None
    ) -> None:
        self.result = result
        self._verb, self._farm, self._writer, self._every, self._watch = verb, farm, writer, every, watch
        self._earlier = result.launches
        # This waits for the other ranks, so that their start-up counts as such.
        self._costs = measure_costs(farm, [f"hpcsizing.models.{result.about.model}.model"])
        self._started = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        self._since = self._save_at = self._watch_at = time.monotonic()
        self._work: Work | None = None
        self._phases: list[dict[str, float]] = []
        self._before = (0, farm.seconds.sum(axis=0))
        self._clocks = self._read_clocks()
        self._checkpoint_seconds = 0.0  # of the present work's, which a shorter run would have fewer of

    @contextlib.contextmanager
    def doing(self, work: Work) -> Iterator[None]:
        """Follow a part of the work. If it fails with a message, what it had done is saved with the reason."""
        self._work, self._before = work, (work.progress().evaluations, self._farm.seconds.sum(axis=0))
        self._clocks = self._read_clocks()
        try:
            self.tick()
            self._checkpoint_seconds = 0.0
            try:
                yield
            except Exception as error:
                WATCHDOG.blame(error)
                raise
        except Unanswered as error:
            if self._farm.size > 1:
                if _is_between_steps(error.__context__):
                    with contextlib.suppress(HpcsizingError):
                        self.save(f"stopped: {error}")
                raise
            # With one rank only an evaluation was dropped, so this is a stop like any other.
        except HpcsizingError as error:
            with contextlib.suppress(HpcsizingError):
                self.save(f"failed: {error}")
            raise
        with self._farm.timing(WRITING):
            self.result = work.record(self.result)
        self._phases, self._work = self._all_phases(), None
        if self._watch:
            self._watch(work.progress())

    def tick(self) -> None:
        """Report and checkpoint, if either is due."""
        if self._farm.size > 1:
            WATCHDOG.check()
        now = time.monotonic()
        if self._watch and self._work and now >= self._watch_at:
            self._watch(self._work.progress())
            self._watch_at = now + _WATCH_SECONDS
        if self._writer and now >= self._save_at:
            self.save("running, or killed before its next checkpoint")
            self._checkpoint_seconds += time.monotonic() - now

    def close(self, finished: bool) -> Result:
        """Write the file for the last time."""
        self.save("finished" if finished else f"stopped by {self._farm.stop.reason}")
        WATCHDOG.relax()
        return self.result

    def save(self, outcome: str) -> None:
        with self._farm.timing(WRITING), WATCHDOG.saving():
            result = self._work.record(self.result) if self._work else self.result
            self.result = replace(result, launches=[*self._earlier, self._launch(outcome)])
            if self._writer:
                self._writer.write(self.result)
        self._save_at = time.monotonic() + self._every

    def _read_clocks(self) -> Floats:
        """Rank 0's seconds of compiling, of its processor, and of evaluating and searching."""
        return np.array(
            [Kernel.compiling_seconds, working_seconds(), self._farm.seconds[0, :COMMUNICATING].sum()]
        )

    def _all_phases(self) -> list[dict[str, float]]:
        if self._work is None:
            return self._phases
        evaluations, spent = self._before[0], self._farm.seconds.sum(axis=0) - self._before[1]
        times = {"evaluation_seconds": spent[EVALUATING], "search_seconds": spent[SEARCHING]}
        times["checkpoint_seconds"] = self._checkpoint_seconds
        compiling, computing, working = self._read_clocks() - self._clocks
        times |= {"compiling_seconds": compiling, "computing_share": min(computing / max(working, 1e-9), 1.0)}
        done = {"evaluations": self._work.progress().evaluations - evaluations}
        return [*self._phases, self._work.shape() | times | done]

    def _launch(self, outcome: str) -> Launch:
        elapsed, seconds = time.monotonic() - self._since, self._farm.seconds.copy()
        seconds[1:, COMMUNICATING] = np.maximum(elapsed - seconds[1:].sum(axis=1), 0)  # it includes waiting
        columns = {"rank": np.arange(len(seconds)), **dict(zip(ACTIVITIES, seconds.T, strict=True))}
        phases = self._all_phases()
        return Launch(
            verb=self._verb,
            started=self._started,
            seconds=elapsed,
            startup_seconds=self._since - self._farm.stop.started,
            outcome=outcome,
            evaluations=int(sum(phase["evaluations"] for phase in phases)),
            phases=phases,
            costs=self._costs,
            ranks=Table(columns, dict.fromkeys(ACTIVITIES, "s")),
        )
