"""Fronts: one case's, with its recommended design, or several side by side."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpcsizing.report.figures.canvas import BLUE, COLOURS, MARKERS, VERMILION, Look, legend, name_axis, panels
from hpcsizing.report.plain import even_rows
from hpcsizing.store.records import Case
from hpcsizing.tables import Table

MOST_OBJECTIVES = 6
_IN_EVERY_PAIR = 4


def front(case: Case, designs: Table, best: int, figure: Figure) -> None:
    """A panel for each pair of objectives."""
    for axes, x, y in pairs(case, figure):
        size = 22 if len(designs) < 150 else 10
        axes.scatter(designs[x], designs[y], size, color=BLUE, alpha=0.8, linewidths=0, label="Pareto front")
        star: Look = {"marker": "*", "markersize": 15, "color": VERMILION, "markeredgecolor": "white"}
        for name, set_ticks in ((x, axes.set_xticks), (y, axes.set_yticks)):
            # Other ticks would show values that cannot be, such as a chance below 0.
            if not np.ptp(designs[name]):
                set_ticks(designs[name][:1])
        axes.plot(designs[x][best], designs[y][best], linestyle="", label="Recommended", **star)
    legend(figure)


def fronts(case: Case, named: Sequence[tuple[str, Table]], figure: Figure) -> None:
    """Each scenario in its own colour and shape."""
    for axes, x, y in pairs(case, figure):
        for (name, designs), colour, marker in zip(named, COLOURS, MARKERS, strict=False):
            some = designs.take(even_rows(len(designs), 200))
            axes.plot(some[x], some[y], marker, color=colour, markeredgewidth=0, alpha=0.85, label=name)
    legend(figure)


def pairs(case: Case, figure: Figure) -> list[tuple[Axes, str, str]]:
    """A labelled panel for each pair of objectives, with their names."""
    names = case.goal.objectives[:MOST_OBJECTIVES]
    named = list(combinations(names, 2))[: None if len(names) <= _IN_EVERY_PAIR else len(names) - 1]
    made = panels(figure, len(named), 2, 3.3 if len(named) == 1 else 2.8)
    for axes, (x, y) in zip(made, named, strict=True):
        name_axis(axes.xaxis, case, x)
        name_axis(axes.yaxis, case, y)
    return [(axes, x, y) for axes, (x, y) in zip(made, named, strict=True)]
