"""Progress: a bar with the time left on a terminal, and plain lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from hpcsizing.cli.output import remark
from hpcsizing.report.wording import duration
from hpcsizing.study.progress import Progress, Watch

_FIRST_GAP_SECONDS, _LONGEST_GAP_SECONDS = 5.0, 60.0


@contextmanager
def watching() -> Iterator[Watch]:
    """A function that shows progress for the length of the block."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[evaluations]:,} evaluations,"),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
    )
    with progress.Progress(
        *columns, console=console.Console(stderr=True), transient=True, auto_refresh=False
    ) as bar:

        def watch(now: Progress) -> None:
            if not bar.tasks or bar.tasks[-1].description != now.label or now.share < bar.tasks[-1].completed:
                for finished in bar.task_ids:
                    bar.remove_task(finished)
                bar.add_task(now.label, total=1, completed=now.share, evaluations=0)  # type: ignore[arg-type]
            bar.update(bar.task_ids[-1], completed=now.share, evaluations=now.evaluations, refresh=True)

        yield watch


class _Lines:
    """A line at the start, then ever less often, so that a log of days stays short."""

    def __init__(self) -> None:
        self._began: tuple[Progress, float] | None = None
        self._due, self._gap = 0.0, _FIRST_GAP_SECONDS

    def __call__(self, now: Progress) -> None:
        clock = time.monotonic()
        if self._began is None or self._began[0].label != now.label or now.share < self._began[0].share:
            self._began = (now, clock)
        if clock < self._due or now.share >= 1:
            return
        gained, elapsed = now.share - self._began[0].share, clock - self._began[1]
        # The first seconds go on compiling.
        settled = gained > (0 if elapsed > _LONGEST_GAP_SECONDS else 0.01)
        left = f", about {duration(elapsed * (1 - now.share) / gained)} left" if settled else ""
        remark(f"{now.label}: {now.share:.0%}, {now.evaluations:,} evaluations{left}")
        self._due, self._gap = clock + self._gap, min(self._gap * 1.5, _LONGEST_GAP_SECONDS)
