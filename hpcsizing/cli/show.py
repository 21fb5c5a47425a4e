"""The `show` verb, whose text also ends a `run`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hpcsizing.cli import arguments
from hpcsizing.cli.design_text import goal_metrics, say_design, say_system_types, say_trade_offs
from hpcsizing.cli.labelled import say_designs
from hpcsizing.cli.output import say, say_json, say_note, say_rows, warn, write_csv
from hpcsizing.cli.sensitivity_text import say_sensitivity
from hpcsizing.cli.validation_text import say_validation
from hpcsizing.cli.weighing_text import say_weighing
from hpcsizing.errors import NO_FEASIBLE_DESIGN, InputError
from hpcsizing.report import failures
from hpcsizing.report.cautions import cautions
from hpcsizing.report.comparison import STANDING_COUNTS, Standing, full_summary, standings
from hpcsizing.report.labels import is_share, label
from hpcsizing.report.merging import read_together
from hpcsizing.report.plain import even_rows
from hpcsizing.report.projection import advised_ranks
from hpcsizing.report.prose import job_keys
from hpcsizing.report.summary import CaseView, front_table, narrowed, none_feasible, views
from hpcsizing.report.system_types import type_name
from hpcsizing.report.wording import counted, duration, title
from hpcsizing.store.records import Case, Result

_FRONT_ROWS = 12
_CASES_IN_FULL = 6
_CASES_LISTED = 60
_LONG_ENOUGH_TO_PROJECT_SECONDS = 5


def show(
    paths: Sequence[Path],
    limits: Sequence[str] | None,
    compromise: str | None,
    csv: Path | None,
    as_json: bool,
) -> int:
    """Print a result, and give the exit status."""
    result = narrowed(read_together(paths), arguments.limits(limits), compromise)
    if str(csv) == "-" and as_json:
        raise InputError("--csv - and --json both print the result. Give --csv a file, or drop one.")
    warn(result.about.warnings)
    if csv:
        write_csv(front_table(result), csv, result.files)
    if str(csv) != "-":
        say_result(result, as_json)
    return NO_FEASIBLE_DESIGN if limits and none_feasible(result) else 0


def say_result(result: Result, as_json: bool) -> None:
    """Print the fronts, the recommended designs, how the runs compare, and any cautions."""
    found = views(result)
    if as_json:
        say_json(full_summary(result, found))
    else:
        _say_heading(result)
        if len(result.runs) > 1 and (ranked := standings(found)):
            _say_standings(ranked)
        if len(found) > _CASES_IN_FULL:
            _say_recommendations(found)
            say_trade_offs(found[:_CASES_LISTED])
        for view in found if len(found) <= _CASES_IN_FULL else ():
            _say_case(result, view)
        for validation in result.validations if not found else ():
            say_validation(result, validation)
        for sensitivity in result.sensitivities if not found else ():
            say_sensitivity(result, sensitivity)
    texts = [f"{title(view.case)}: {text}".lstrip(": ") for view in found for text in cautions(view)]
    more = (
        [f"and {len(texts) - _FRONT_ROWS} more; the report lists them."] if len(texts) > _FRONT_ROWS else []
    )
    warn(texts[:_FRONT_ROWS] + more)


def _say_heading(result: Result) -> None:
    launches = [launch for launch in result.launches if launch.verb == "run"] or result.launches
    seconds, ranks = sum(launch.seconds for launch in launches), max(len(launch.ranks) for launch in launches)
    work = f"{counted(result.evaluations, 'evaluation')} in " if result.runs else ""
    say(f"{result.about.name}: {work}{duration(seconds)} on {counted(ranks, 'rank')}")
    part, parts = result.about.part
    if parts > 1:
        say(f"This is part {part} of {parts} of the study. Show its files together for the whole.")
    if not result.complete:
        stops = [launch.outcome for launch in launches if launch.outcome != "finished"]
        say(f"Not finished: {stops[-1] if stops else 'parts are missing'}")
    longest = max(launches, key=lambda launch: launch.seconds)
    if longest.seconds >= _LONG_ENOUGH_TO_PROJECT_SECONDS:
        say(f"This job is projected to make good use of {counted(advised_ranks(longest), 'rank')}.")


def _say_standings(ranked: Sequence[Standing]) -> None:
    say("\nThe runs compared at equal numbers of evaluations (an exhaustive search counts in full)")
    rows = []
    for s in ranked[:_CASES_LISTED]:
        case = s.view.case
        factor, unit = (100, " (%)") if is_share(case, s.measure) else (1, "")
        figures = (factor * value for value in s.figures().values())
        rows.append([title(case) or "all", *s.counts().values(), label(case, s.measure) + unit, *figures])
    heads = ["Case", *STANDING_COUNTS, "Measure", "Best", "Mean", "Std. dev.", "Worst"]
    say_rows([heads, *rows], 1)
    if len(ranked) > _CASES_LISTED:
        say(f"  and {len(ranked) - _CASES_LISTED:,} more; --json gives them all")


def _say_recommendations(found: Sequence[CaseView]) -> None:
    say("\nThe recommended design of each case (--csv FILE gives every Pareto front)")
    groups: dict[tuple[str, ...], tuple[Case, list[dict[str, Any]]]] = {}
    for view in found[:_CASES_LISTED]:
        if best := view.best:
            names = (*_front_columns(view), *[failures.UNMET] * bool(view.failing))
            row = {"Case": title(view.case), "System type": type_name(view.case, best["design"])}
            groups.setdefault(names, (view.case, []))[1].append(failures.as_row(best) | row)
    for names, (case, rows) in groups.items():
        differ = len({row["System type"] for row in rows}) > 1
        say_designs(case, names, rows, ["Case"], ["System type"] * differ)
    for view in found[:_CASES_LISTED]:
        if view.type_search:
            say(f"\n== {title(view.case)}")
            say_system_types(view)


def _front_columns(view: CaseView) -> list[str]:
    return list(dict.fromkeys([*view.case.variable_names, *goal_metrics(view.case)]))


def _say_case(result: Result, view: CaseView) -> None:
    case = view.case
    if heading := title(case):
        say(f"\n== {heading}")
    if view.pooled is None or (best := view.best) is None:
        say("\nNo design has been evaluated yet.")
        return
    front = view.pooled.front
    if len(front) > 1:
        rows = even_rows(len(front), _FRONT_ROWS, view.pooled.best)
        some = f"; {len(rows)} are shown, and --csv FILE gives all" if len(rows) < len(front) else ""
        say(f"\nThe {'exact ' * view.proven}Pareto front has {len(front):,} designs{some}")
        pairs = zip(rows.tolist(), front.take(rows).records(), strict=True)
        marked = [design | {"": "*" * (row == view.pooled.best)} for row, design in pairs]
        say_designs(case, _front_columns(view), marked, [""])
        say_weighing(view, rows)
    kind = type_name(case, best["design"])
    say(f"\n{_verdict(view)}{f': {kind}' * bool(kind)}")
    if view.proven:
        say_note(f"The answer is proven {view.assumes}.")
    say_note(failures.both_figures(best))
    if case.for_risk:
        say_note("A figure that names no statistic is the mean of the Monte Carlo years.")
    derived = case.stage and case.model == result.about.model  # its fixed sizes are not those of the job
    keys = {} if derived else job_keys(result.about, case)
    say_design(case, best, keys, {} if view.describes_another else case.tables, every=False)
    say_system_types(view)
    say_trade_offs([view])
    if validation := view.validation:
        say_validation(result, validation, best["design"])


def _verdict(view: CaseView) -> str:
    assert view.pooled is not None
    if not view.case.variables:
        return "The design"
    if not view.pooled.feasible:
        return "The nearest design, which does not meet the constraints"
    if len(view.pooled.front) > 1:
        return f"Recommended design (*), by the {view.case.goal.compromise} compromise"
    return "Recommended design" + f", the proven optimum of {view.case.space_size or 0:,}" * view.proven
