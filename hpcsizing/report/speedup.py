"""A speed-up study as a table and a figure."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from hpcsizing.report.blocks import Plate
from hpcsizing.report.figures import canvas, timing
from hpcsizing.report.plain import stacked, strict
from hpcsizing.report.projection import projection
from hpcsizing.report.summary import summary
from hpcsizing.store.records import Result
from hpcsizing.tables import Table

MEASURED, PROJECTED = "measured", "projection"


def speedup_table(timings: Sequence[tuple[str, int, float, Result]]) -> Table:
    """From each launch's kind, ranks, wall time and result. The smallest launch counts as wholly efficient."""
    first = timings[0][3].launches[0]
    rate_of_a_rank = first.evaluations / first.seconds / timings[0][1]
    kinds, ranks, wall, results = zip(*timings, strict=True)
    launches = [result.launches[0] for result in results]
    speed_up = np.array([launch.evaluations / launch.seconds for launch in launches]) / rate_of_a_rank
    wall_rates = np.array([launch.evaluations for launch in launches]) / wall / ranks
    measured = {
        "kind": np.array(kinds),
        "basis": np.full(len(kinds), MEASURED),
        "ranks": np.array(ranks),
        "evaluations": np.array([launch.evaluations for launch in launches]),
        "wall_seconds": np.array(wall),
        "seconds": np.array([launch.seconds for launch in launches]),
        "speed_up": speed_up,
        "efficiency": speed_up / ranks,
        "wall_efficiency": wall_rates / wall_rates[0],
    }
    ahead = projection(first)
    labels = {"kind": np.full(len(ahead), "strong"), "basis": np.full(len(ahead), PROJECTED)}
    return stacked([Table(measured, {"wall_seconds": "s"}), Table(labels | ahead.columns, ahead.units)])


def same_answers(results: Sequence[Result]) -> bool:
    """Whether the launches found the same, bit for bit."""
    first = strict(summary(results[0]))
    return all(strict(summary(result)) == first for result in results[1:])


def save_figure(measured: Table, ahead: Table, path: Path) -> None:
    """Speed-up and efficiency against ranks."""
    canvas.save(Plate("speed-up", "", partial(timing.measured_and_projected, measured, ahead)), path)
