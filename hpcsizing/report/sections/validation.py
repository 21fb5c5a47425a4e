"""A case's Monte Carlo check: the model against the samples, and the risk that they show."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from hpcsizing.report import prose, randomness
from hpcsizing.report.blocks import LISTED_ROWS, Block, Fold, Grid, Plate, Shown, Text
from hpcsizing.report.figures import network, risk
from hpcsizing.report.grids import cell, listing, stored, with_units
from hpcsizing.report.labels import bounds, key_label, label, percent, shown_unit
from hpcsizing.report.plain import metric_units, without
from hpcsizing.report.risk import exceedance, importance, remainder
from hpcsizing.report.sections.networks import voltage_limits
from hpcsizing.report.summary import CaseView
from hpcsizing.report.validations import by_name, first_design, latest, of_design, row_of
from hpcsizing.report.wording import counted, spelt
from hpcsizing.store.records import About, Case, Result, Validation
from hpcsizing.tables import Table

_PANELS = 4
_ROWS_SHOWN = 8
_METRICS_ACROSS = 3
_OF_NOTE = (
    *("npc", "lpsp", "unmet_hours", "fuel_l", "co2_kg", "lole_hours", "eue_kwh", "lolf"),
    *("violation_probability", "worst_bus_violation_probability", "inadequacy_probability"),
)
_COLUMNS = {
    "model": "Model",
    "monte_carlo": "Monte Carlo",
    "standard_error": "Standard error",
    "p05": "Percentile 5",
    "p50": "Median",
    "p95": "Percentile 95",
    "cvar95": "Worst 5 %",
}


def validation(result: Result, number: int, view: CaseView | None, tag: str) -> list[Block]:
    """The latest finished check, and a word on any later one that is not finished."""
    checks = [check for check in result.validations if check.case == number]
    blocks: list[Block] = []
    if checks and not (last := checks[-1]).complete:
        count, samples = counted(len(last.designs), "design"), counted(last.samples, "sample")
        blocks.append(Text(f"A check of {count} is not finished. It stands at {samples}."))
    if (check := next((check for check in reversed(checks) if check.complete), None)) is None:
        return blocks
    case, best = _with_units(result.cases[number], check), view.best if view else None
    row = row_of(check, best["design"]) if best else None
    blocks.append(Text(_introduction(result.about, case, check, row)))
    if row is not None or len(check.designs) == 1:
        blocks += _one_design(result.about, case, check, row or 0, tag)
    if len(check.designs) > 1:
        blocks += _all_designs(case, check, row, tag)
    return blocks


def across_scenarios(result: Result, cases: Sequence[Case]) -> list[Block]:
    """One row for each scenario whose check is of one design: the model beside Monte Carlo."""
    checks, rows, units = latest(result), [], {}
    for number, check in sorted(checks.items()):
        if len(check.designs) == 1:
            case = cases[number]
            row: dict[str, object] = {key_label(path): spelt(value) for path, value in case.scenario.items()}
            row |= {"Stage": case.stage} if case.stage else {}
            records = {r["metric"]: r for r in check.statistics.records() if np.isfinite(r["model"])}
            for name in _by_interest(case, list(records))[:_METRICS_ACROSS]:
                for by in ("model", "monte_carlo"):
                    head = f"{label(case, name)}, {_COLUMNS[by]}"
                    row[head], units[head] = cell(case, name, records[name][by]), shown_unit(case, name)[1]
            row |= {
                key_label(r["name"]): r["value"]
                for r in check.figures.records()
                if r["name"].endswith("arms")
            }
            rows.append(row)
    if len(rows) < 2:
        return []
    heads = list(dict.fromkeys(head for row in rows for head in row))
    cells = [list(map(row.get, heads)) for row in rows[:LISTED_ROWS]]
    caption = f"Each case by the model and by Monte Carlo. {randomness.in_common(checks.values())}"
    return [Grid(caption, heads, cells, [units.get(head, "") for head in heads])]


def _with_units(case: Case, check: Validation) -> Case:
    """The case, knowing also the metrics that only the samples give."""
    units = metric_units(check.statistics).items()
    return with_units(case, {name: unit for name, unit in units if name not in case.metrics})


def _introduction(about: About, case: Case, check: Validation, row: int | None) -> str:
    count = len(check.designs)
    sentences = [f"{count:,} designs were simulated on the same {counted(check.samples, 'random sample')}."]
    if count == 1:
        design = first_design(check)
        equipment = prose.equipment(about, case, design) if row is None else ""
        sentences = [f"The design was simulated on {counted(check.samples, 'random sample')}."]
        sentences += [f"It has {equipment}."] * bool(equipment and design)
    elif row is not None:
        sentences.append("The recommended design comes first.")
    if overrides := check.request.get("overrides"):
        sentences.append(f"For this check alone, the job had {spelt(overrides)}.")
    sentences.append(randomness.in_words(check))
    if case.model == "dispatch":
        sentences.append("The model's value is that of the typical year, with no outages.")
    return " ".join(sentences)


def _by_interest(case: Case, names: list[str]) -> list[str]:
    goal = [name.partition(".")[0] for name in (*case.goal.objectives, *case.goal.limits)]
    return [name for name in dict.fromkeys([*goal, *_OF_NOTE, *names]) if name in names]


def _one_design(about: About, case: Case, check: Validation, row: int, tag: str) -> Iterator[Block]:
    records = {record["metric"]: record for record in of_design(check.statistics, row).records()}
    ordered = [records[name] for name in _by_interest(case, list(records))]
    yield from _for_a_lender(case, check, row)
    columns = list(_COLUMNS)[: 3 if case.model == "plf" else None]  # its samples are each 0 or 1
    heads = ["Metric", "Unit", *(_COLUMNS[name] for name in columns)]
    rows = [_figures(case, record, columns) for record in ordered]
    yield Grid("The model's value beside the samples' mean.", heads, rows[:_ROWS_SHOWN])
    if rest := rows[_ROWS_SHOWN:]:
        yield Fold(
            f"The other {counted(len(rest), 'metric')}", [Grid("As above.", heads, rest)], printed=False
        )
    limits = [
        [
            f"{label(case, name)}: {bounds(case, name, limit)}" if limit else "All together",
            bool(r["holds"]),
            *(_share(r[key]) for key in ("chance_broken", "standard_error")),
        ]
        for r in of_design(check.limits, row).records()
        for name, limit in [(r["limit"], case.goal.limits.get(r["limit"]))]
    ]
    heads = ["Constraint", "Met", "Chance that one sample breaks it", "Standard error"]
    caption = "A constraint is met if the mean of the samples meets it, or the statistic that it names."
    yield Grid(caption, heads, limits, ["", "", "%", "%"])
    if "cdf" in check.tables:
        tables = of_design(check.tables["cdf"], row), of_design(check.tables["buses"], row)
        draw = partial(network.against_monte_carlo, *tables, voltage_limits(about, case))
        caption = "The probabilistic load flow against Monte Carlo. Whiskers are two standard errors."
        yield Plate(f"{tag}monte-carlo", caption, draw)
        yield Fold("The buses", [stored(case, "Each bus's chance of a violation, as a fraction.", tables[1])])
    elif varied := [r for r in ordered if r["p99"] - r["p01"] > 1e-6 * abs(r["p99"])][:_PANELS]:
        kept = counted(min(r["percentile_samples"] for r in varied), "sample")
        caption = f"How the results vary: the 1st to the 99th percentile of {kept}."
        yield Plate(f"{tag}risk", caption, partial(risk.spreads, case, varied))
    others = [r for r in of_design(check.figures, row).records() if r["name"] not in records]
    rows = [_figures(case, r | {"metric": r["name"]}, ["value"]) for r in others]
    if rows:
        yield Fold("Other figures", [Grid("From the samples.", ["Figure", "Unit", "Value"], rows)])


def _for_a_lender(case: Case, check: Validation, row: int) -> Iterator[Block]:
    objectives = [name.partition(".")[0] for name in case.goal.objectives]
    table = exceedance(check, row, objectives if case.model != "plf" else ())
    rows = [_figures(case, record, ["p50", "P90"]) for record in table.records()]
    caption = "Half of the samples do better than P50, and nine in ten do better than P90."
    caption += " A sample with no value, such as no payback, counts as the worst." * bool(
        table["missing"].any()
    )
    yield Grid(caption, ["Metric", "Unit", "P50", "P90"], rows)
    if shares := importance(check, row):
        by_input = [
            dict(zip(own["input"].tolist(), own["share"].tolist(), strict=True)) for own in shares.values()
        ]
        rows = [
            [key_label(key) if key else remainder(check), *(_share(own.get(key, np.nan)) for own in by_input)]
            for key in by_input[0]
        ]
        heads, units = ["Source", *(label(case, name) for name in shares)], ["", *["%"] * len(shares)]
        yield Grid(
            "The share of each result's variance that each uncertain input explains.", heads, rows, units
        )


def _figures(case: Case, record: Mapping[str, Any], columns: Sequence[str]) -> list[object]:
    name = record["metric"]
    return [label(case, name), shown_unit(case, name)[1], *(cell(case, name, record[key]) for key in columns)]


def _share(value: float) -> float:
    return Shown(value, percent(value)) if np.isfinite(value) else value


def _all_designs(case: Case, check: Validation, row: int | None, tag: str) -> Iterator[Block]:
    statistics, limits, goal = check.statistics, check.limits, case.goal
    compared = statistics.take(np.isfinite(statistics["model"] + statistics["monte_carlo"]))
    means = by_name(statistics, "metric", "monte_carlo")
    names = _by_interest(case, list(means))
    if drawn := [name for name in names if compared["monte_carlo"][compared["metric"] == name].any()]:
        caption = "Every design that was checked. Whiskers are two standard errors."
        yield Plate(f"{tag}agreement", caption, partial(risk.agreement, case, compared, drawn[:_PANELS]))
    sampled = by_name(check.figures, "name", "value") | means
    wanted = [*goal.objectives, *goal.limits] if goal.objectives else names[:4]
    columns = without(check.designs, "design").columns | {n: sampled[n] for n in wanted if n in sampled}
    if len(limits):
        together = limits.take(limits["limit"] == limits["limit"][-1])
        chances = np.array(list(map(_share, together["chance_broken"].tolist())), object)
        columns |= {"Constraints met": together["holds"].astype(bool), "Chance of a breach (%)": chances}
    designs = Table(columns).take(slice(LISTED_ROWS)).records()
    every = listing(case, "Each design on these samples.", list(columns), designs, marked=row)
    yield Fold(f"The {counted(len(check.designs), 'design')} that were checked", [every], printed=False)
