"""The `evaluate` verb."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hpcsizing.cli import arguments
from hpcsizing.cli.design_text import goal_metrics, headline_metrics, say_design
from hpcsizing.cli.labelled import say_designs, say_model_table
from hpcsizing.cli.output import say, say_json, say_note, warn, write_csv
from hpcsizing.errors import InputError
from hpcsizing.job.source import flatten
from hpcsizing.outputs import guard
from hpcsizing.parallel.farm import Farm
from hpcsizing.report import failures, labels
from hpcsizing.report.plain import entries, placed, stacked
from hpcsizing.study.evaluation import Fixed, by_step, evaluate_fixed, fixed_designs, unanswered
from hpcsizing.study.monte_carlo.failure_check import check_design, left_out
from hpcsizing.tables import Table

_SHORT_TABLE = 60
_HEADLINE_METRICS = 6


def evaluate(
    farm: Farm,
    path: Path,
    settings: Sequence[str] | None,
    designs: Path | None,
    hourly: Path | None,
    csv: Path | None,
    as_json: bool,
    steps: Path | None = None,
) -> None:
    """Print the metrics of each design, and the tables of a single one."""
    if sum([as_json, str(csv) == "-", str(hourly) == "-", str(steps) == "-"]) > 1:
        raise InputError(
            "only one of --json, --csv -, --hourly - and --steps - can print. Give the others a file."
        )
    cases = fixed_designs(path, arguments.overrides(settings), designs)
    inputs = cases[0].planned.job.inputs
    warn(inputs.warnings)
    guard([hourly, steps, csv], [path, *inputs.paths])
    single = len(cases) == 1 and len(cases[0].designs) == 1
    tables = cases[0].planned.describe(cases[0].designs) if single else {}
    if steps:
        write_csv(by_step(cases, "--steps"), steps)
    if hourly:
        if "hourly" not in tables:
            reason = "this model has no hourly results" if single else "it takes one design in one scenario"
            raise InputError(f"--hourly: {reason}. Leave the flag out.")
        write_csv(tables["hourly"], hourly)
    rows = evaluate_fixed(cases, farm)
    warn(unanswered(cases, rows))
    found = (
        [entry for fixed, own in zip(cases, rows, strict=True) for entry in _entries(fixed, own)]
        if as_json or single
        else []
    )
    failing = left_out(fixed.planned for fixed in cases)
    if failing and single:
        checks = check_design(farm, cases[0].planned, cases[0].designs)
        found[0]["with_failures"] = failures.with_failures(failing, checks, {})
        warn(failures.doubts(cases[0].planned.case(), found[0]))
    if failing and (csv or hourly or steps or not single):
        warn([failures.unchecked(failing)])
    whole = stacked([placed(fixed.planned.job.scenario, own) for fixed, own in zip(cases, rows, strict=True)])
    if csv:
        write_csv(whole, csv)
    if as_json:
        short = {name: list(table.records()) for name, table in tables.items() if name != "hourly"}
        say_json(found[0] | short if single and not designs else found)
    elif single and "-" not in (str(csv), str(hourly), str(steps)):
        _say_one(cases[0], found[0], tables)
    elif not single and not csv:
        case, places = cases[0].planned.case(), list(cases[0].planned.job.scenario)
        headline = list(dict.fromkeys([*goal_metrics(case), *headline_metrics(case)[:_HEADLINE_METRICS]]))
        keys = [name for name in whole.columns if name not in whole.units and name not in places]
        say_designs(case, [*keys, *headline], list(whole.records()), places)
        say("\n--csv FILE or --json gives every metric.")


def _entries(fixed: Fixed, rows: Table) -> list[dict[str, Any]]:
    scenario = {"scenario": fixed.planned.job.scenario} if fixed.planned.job.scenario else {}
    return [scenario | entry for entry in entries(rows, list(fixed.table().columns))]


def _say_one(fixed: Fixed, entry: dict[str, Any], tables: dict[str, Table]) -> None:
    case = fixed.planned.case()
    say_note(failures.both_figures(entry))
    say_design(case, entry, flatten(fixed.planned.job.own_tree), tables, every=True)
    for name, table in tables.items():
        if 0 < len(table) <= _SHORT_TABLE and name != "flows":  # that one holds the report's colours
            say(f"\n{labels.part_title(name)}")
            say_model_table(case, table)
    violated = labels.violated(case, entry["metrics"])
    warn(f"{labels.with_key(case, name)} is {words}." for name, words in violated.items())
