"""A validation as text."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpcsizing.cli.design_text import shown_metrics
from hpcsizing.cli.labelled import say_designs
from hpcsizing.cli.output import say, say_note, say_rows
from hpcsizing.cli.risk_text import say_exceedance, say_importance, say_missing
from hpcsizing.metric import DRAWN_INPUT
from hpcsizing.models.risk import split_statistic
from hpcsizing.report import labels, randomness
from hpcsizing.report.cautions import sampled
from hpcsizing.report.plain import even_rows, metric_units, without
from hpcsizing.report.validations import by_name, of_design, row_of
from hpcsizing.report.wording import counted
from hpcsizing.store.records import Case, Result, Validation
from hpcsizing.tables import Table

_COLUMNS = {
    "monte_carlo": "Mean",
    "standard_error": "Standard error",
    "p05": "Percentile 5",
    "p50": "Median",
    "p95": "Percentile 95",
}
_MODEL = {"dispatch": "Typical year", "adequacy": "Analytic", "plf": "Analytic"}
_IN_VIOLATION = "Samples in violation (%)"
_FRONT_ROWS = 12


def say_validation(result: Result, validation: Validation, design: dict[str, Any] | None = None) -> None:
    """Print one design in full, and a line for some of the others."""
    count = len(validation.designs)
    if not validation.complete:
        say(
            f"\nThe validation of {counted(count, 'design')} stands at {counted(validation.samples, 'sample')}."
        )
        return
    row = 0 if count == 1 else None if design is None else row_of(validation, design)
    case = _with_units(result.cases[validation.case], validation)
    if count > 1:
        _say_front(case, validation, row)
    if row is None:
        return
    say(f"\nMonte Carlo on {sampled(validation)}{', for the recommended design' * (count > 1)}")
    if count == 1:
        say_note(randomness.in_words(validation))
    own = of_design(validation.statistics, row)
    _say_statistics(case, own)
    named = [split_statistic(name)[0] for name in (*case.goal.objectives, *case.goal.limits)]
    say_exceedance(case, validation, row, named)
    say_missing(case, validation, row)
    say_importance(case, validation, row)
    _say_constraints(case, of_design(validation.limits, row))
    figures = of_design(validation.figures, row).records()
    if others := [_figure(case, r["name"], r["value"]) for r in figures if r["name"] not in own["metric"]]:
        say()
        say_rows(others)


def _figure(case: Case, name: str, value: float) -> list[Any]:
    """A statistic that the goal names, or else a figure of the model's own."""
    if name not in case.metrics:
        return [name, value, ""]
    factor, unit = labels.shown_unit(case, name)
    return [labels.with_key(case, name), factor * value, unit]


def _with_units(case: Case, check: Validation) -> Case:
    """The case with the samples' own metrics and units. A drawn input is a key of the job, and not among them."""
    units = metric_units(check.statistics).items()
    own = {name: {"unit": unit} for name, unit in units if not name.startswith(DRAWN_INPUT)}
    return replace(case, metrics=case.metrics | own)


def _say_statistics(case: Case, statistics: Table) -> None:
    """Money is not rounded here, since a mean is read against its standard error."""
    lines: list[list[Any]] = [["", _MODEL.get(case.model, "Model"), *_COLUMNS.values(), ""]]
    hidden = case.metrics.keys() - shown_metrics(case)
    for row in (row for row in statistics.records() if row["metric"] not in hidden):
        name = row["metric"].removeprefix(DRAWN_INPUT)
        factor, unit = labels.shown_unit(case, name)
        words = labels.label(case, name) + " (drawn)" * (name != row["metric"])
        lines.append([words, *(factor * row[column] for column in ("model", *_COLUMNS)), unit])
    say_rows(lines, 1)


def _say_constraints(case: Case, limits: Table) -> None:
    def words(name: str) -> str:
        limit = case.goal.limits.get(name)
        return (
            f"{labels.with_key(case, name)} {labels.bounds(case, name, limit)}" if limit else "All together"
        )

    lines = [
        [words(r["limit"]), r["holds"], 100 * r["chance_broken"], 100 * r["standard_error"]]
        for r in limits.records()
    ]
    if lines:
        say()
        say_rows([["Constraint", "Met", "Samples that violate it (%)", "Standard error"], *lines], 1)
        say_note("A constraint is met if the mean of the samples meets it, or the statistic that it names.")


def _say_front(case: Case, validation: Validation, recommended: int | None) -> None:
    designs, limits, goal = validation.designs, validation.limits, case.goal
    values = by_name(validation.statistics, "metric", "monte_carlo")
    values |= by_name(validation.figures, "name", "value")
    names = [name for name in (*goal.objectives, *goal.limits) if name in values] or list(values)[:4]
    shown = without(designs, "design").columns | {name: values[name] for name in names}
    columns = {"": np.where(designs["design"] == recommended, "*", "")} | shown
    if len(limits):
        columns[_IN_VIOLATION] = 100 * limits["chance_broken"][limits["limit"] == limits["limit"][-1]]
    rows = even_rows(len(designs), _FRONT_ROWS, recommended or 0)
    some = f"; {len(rows)} are shown, and --json gives all" if len(rows) < len(designs) else ""
    say(f"\n{counted(len(designs), 'design')} on {sampled(validation)}{some}")
    say_note(randomness.in_words(validation))
    records = list(Table(columns).take(rows).records())
    say_designs(case, list(shown), records, [""], [_IN_VIOLATION] * bool(len(limits)))
