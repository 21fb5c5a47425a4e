"""Scenarios, methods and repeats side by side, and how their searches converged."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.report import failures
from hpcsizing.report.blocks import LISTED_ROWS, Block, Grid, Plate, Text
from hpcsizing.report.comparison import HYPERVOLUME, STANDING_COUNTS, Standing, standings
from hpcsizing.report.figures import front, search
from hpcsizing.report.figures.canvas import COLOURS
from hpcsizing.report.grids import cell, listing
from hpcsizing.report.labels import axis_label, clipped, key_label, shown_unit
from hpcsizing.report.plain import as_cell
from hpcsizing.report.prose import in_a_sentence
from hpcsizing.report.sections.front import key_names
from hpcsizing.report.summary import CaseView, joint
from hpcsizing.report.wording import spelt, title
from hpcsizing.store.records import Case

NAMES = ("year", "seed")  # keys whose numbers are names
_PANELS = 8
_ROWS_DRAWN = 30
_GOALS_DRAWN = 6
_ROUNDING = 1e-12
_LONGEST_TITLE = 44


def problem_and_method(case: Case) -> tuple[str, str]:
    """A case's title in two parts: what is solved, and how it is searched."""
    method = {path: v for path, v in case.scenario.items() if path.partition(".")[0] in ("search", "seed")}
    problem = {path: value for path, value in case.scenario.items() if path not in method}
    return title(replace(case, scenario=problem)), title(replace(case, scenario=method, stage=""))


def telling_metric(own: Sequence[CaseView]) -> str | None:
    """The first objective, or else metric, in which the designs that meet the constraints differ."""
    met = [best["metrics"] for view in own if (best := view.best) and best["feasible"]]
    for name in (*own[0].case.goal.objectives, *own[0].case.metrics):
        values = np.array([metrics.get(name, np.nan) for metrics in met], float)
        if np.isfinite(values).any() and np.ptp(values[np.isfinite(values)]) > _ROUNDING:
            return name
    return None


def met_value(view: CaseView, name: str) -> float:
    """A metric of the recommended design; NaN if that does not meet the constraints."""
    pooled = view.pooled
    if pooled and pooled.feasible and name in view.case.metrics:
        return float(pooled.front[name][pooled.best])
    return np.nan


def scenarios(found: Sequence[CaseView]) -> list[Block]:
    """For each stage that has several scenarios: their designs, and their fronts if those are few."""
    blocks: list[Block] = []
    for stage in dict.fromkeys(view.case.stage for view in found):
        own = [view for view in found if view.case.stage == stage and view.pooled]
        if len(own) > 1:
            blocks += [Text(stage, "heading")] if stage else []
            blocks += [_recommendations(own), *_plates(own)]
    return blocks


def runs(found: Sequence[CaseView]) -> list[Block]:
    """The repeats of each case at equal cost, where there are repeats or methods to compare."""
    searched = [view for view in found if view.case.variables]
    if not _has_rivals(searched):
        return []
    ranked = standings(searched)
    blocks: list[Block] = []
    for count, (stage, measure) in enumerate(dict.fromkeys((s.view.case.stage, s.measure) for s in ranked)):
        own = [s for s in ranked if (s.view.case.stage, s.measure) == (stage, measure)]
        blocks += [*(_scores(own) if count < _GOALS_DRAWN else ()), _standings(own)]
    return blocks


def convergence(found: Sequence[CaseView]) -> list[Block]:
    """One figure for all the searches, as far as they fit."""
    groups: dict[str, dict[str, CaseView]] = {}
    searched = [
        view
        for view in found
        if view.case.variables and view.case.search.get("method") != "exhaustive"
        if any((run.history["violation"] == 0).any() for run in view.runs if len(run.history))
    ]
    for view in searched:
        problem, method = problem_and_method(view.case)
        lines = groups.setdefault(problem, {})
        if len(lines) < len(COLOURS):
            lines[clipped(method, 100)] = view
    groups = dict(list(groups.items())[:_PANELS])
    if not groups:
        return []
    caption = "The best found so far, among the designs that meet the constraints."
    if any(len(view.runs) > 1 for view in searched):
        caption += " A line is the median of the runs that had such a design, and its band is their range."
    if any(len(view.case.goal.objectives) > 1 for view in searched):
        caption += (
            " Hypervolume is the share of the objectives' space that the Pareto front covers: more is better."
        )
    if (drawn := sum(map(len, groups.values()))) < len(searched):
        caption += f" The first {drawn} of {len(searched):,} cases are drawn."
    return [Plate("convergence", caption, partial(search.convergence, groups))]


def _has_rivals(own: Sequence[CaseView]) -> bool:
    """Whether some problem was searched more than once."""
    return any(len(view.runs) > 1 or problem_and_method(view.case)[1] for view in own)


def _scenario_cells(case: Case, paths: Sequence[str]) -> list[object]:
    """A year or a seed is a name, so it gets no separator of thousands."""
    values = {path: case.scenario.get(path) for path in paths}
    return [
        spelt(v) if p.rpartition(".")[2] in NAMES else cell(case, p, as_cell(v)) for p, v in values.items()
    ]


def _recommendations(own: Sequence[CaseView]) -> Grid:
    case = joint([view.case for view in own])
    bests = [(view.case, best) for view in own[:LISTED_ROWS] if (best := view.best)]
    rows = [
        failures.as_row(best)
        | dict(zip(one.scenario, _scenario_cells(one, list(one.scenario)), strict=True))
        | {"Constraints met": best["feasible"]}
        for one, best in bests
    ]
    names = [*case.scenario, *(name for view in own for name in view.case.goal.objectives)]
    names += [name for view in own for name in key_names(view.case)]
    names += [failures.UNMET] * any(view.failing for view in own)
    names += ["Constraints met"] * (not all(best["feasible"] for _, best in bests))
    cut = f" The first {LISTED_ROWS:,} are listed." * (len(own) > LISTED_ROWS)
    return listing(case, f"Each scenario's design.{cut}", list(dict.fromkeys(names)), rows)


def _plates(own: Sequence[CaseView]) -> Iterator[Plate]:
    """For the scenarios that share a goal: their fronts, and a metric that tells their designs apart."""
    groups: dict[tuple[str, ...], list[CaseView]] = {}
    for view in own:
        groups.setdefault(tuple(view.case.goal.objectives), []).append(view)
    for names, group in list(groups.items())[:_GOALS_DRAWN]:
        case, tag = group[0].case, f"-{group[0].number + 1}" if group[0].number else ""
        labels = _short_titles(group)
        met = [
            (n, v.pooled.front) for n, v in zip(labels, group, strict=True) if v.pooled and v.pooled.feasible
        ]
        if len(group) < 2 or not met:
            continue
        if len(names) > 1 and len(met) <= len(COLOURS):
            yield Plate(
                f"fronts{tag}",
                f"The Pareto fronts, by {', '.join(case.scenario)}.",
                partial(front.fronts, case, met),
            )
        elif (len(names) != 1 or not _has_rivals(group)) and (name := telling_metric(group)):
            # With one objective and rivals, the figure of the runs shows the same.
            values = [np.array([met_value(view, name)]) for view in group]
            yield _by_case(f"scenarios{tag}", "Each scenario's design.", name, group, values)


def _scores(own: Sequence[Standing]) -> list[Plate]:
    measure, number = own[0].measure, own[0].view.number
    if not any(standing.feasible_runs for standing in own):
        return []
    caption = (
        f"The runs, at equal numbers of evaluations. {'More' if own[0].more_is_better else 'Less'} is better."
    )
    name = f"runs-{number + 1}" if number else "runs"
    return [_by_case(name, caption, measure, [s.view for s in own], [s.scores for s in own])]


def _by_case(name: str, caption: str, measure: str, own: Sequence[CaseView], values: list[Floats]) -> Plate:
    """A row for each of a few cases; of many, the spread at each value of each key."""
    case = own[0].case
    label = "Hypervolume (fraction)" if measure == HYPERVOLUME else axis_label(case, measure)
    factor = shown_unit(case, measure)[0]
    values = [factor * scores for scores in values]
    if len(own) <= _ROWS_DRAWN:
        rows = list(zip(_short_titles(own), values, strict=True))
        keys = f" The rows are by {', '.join(case.scenario)}." * (len(case.scenario) > 1)
        return Plate(name, caption + keys, partial(search.scores, label, rows))
    levels: dict[str, dict[str, list[float]]] = {}
    for view, scores in zip(own, values, strict=True):
        for path, value in list(view.case.scenario.items())[:_PANELS]:
            levels.setdefault(path, {}).setdefault(spelt(value), []).extend(scores[np.isfinite(scores)])
    caption += (
        " The cases are gathered by the value of each key, leaving out those that break the constraints."
    )
    return Plate(name, caption, partial(search.effects, label, levels))


def _short_titles(own: Sequence[CaseView]) -> list[str]:
    """Labels for a figure: whole titles where those fit, and else the values alone."""
    titles = [title(replace(view.case, stage="")) or view.case.stage or "All runs" for view in own]
    if max(map(len, titles)) > _LONGEST_TITLE:
        titles = ["; ".join(map(spelt, view.case.scenario.values())) for view in own]
    return [clipped(text, 2 * _LONGEST_TITLE) for text in titles]


def _standings(own: Sequence[Standing]) -> Grid:
    case, measure = own[0].view.case, own[0].measure
    paths = list(case.scenario)
    rows = [
        [
            *_scenario_cells(s.view.case, paths),
            *s.counts().values(),
            *(cell(case, measure, value) for value in s.figures().values()),
        ]
        for s in own[:LISTED_ROWS]
    ]
    heads = [*map(key_label, paths), *STANDING_COUNTS, "Best", "Mean", "Standard deviation", "Worst"]
    units = [*(shown_unit(case, path)[1] for path in paths), "", "", "", *[shown_unit(case, measure)[1]] * 4]
    stage = f" in {case.stage}" if case.stage else ""
    return Grid(
        f"Each case's {in_a_sentence(case, measure)} over its runs{stage}, at equal numbers of evaluations.",
        heads,
        rows,
        units,
    )
