"""The first page: the recommended design and what it costs, and any reason to doubt it."""

import math
from collections.abc import Sequence
from itertools import accumulate

from hpcsizing.report import failures, prose, randomness
from hpcsizing.report.blocks import LISTED_ROWS, Beside, Block, Cards, Fold, Grid, Items, Text
from hpcsizing.report.cautions import cautions
from hpcsizing.report.comparison import standings
from hpcsizing.report.grids import with_units
from hpcsizing.report.hazards import hazards
from hpcsizing.report.labels import label, lowered, percent, with_unit
from hpcsizing.report.plain import metric_units
from hpcsizing.report.sections import scenario_map
from hpcsizing.report.sections.comparing import met_value, problem_and_method, telling_metric
from hpcsizing.report.sections.headline import assumptions, card, equipment, headline
from hpcsizing.report.summary import CaseView
from hpcsizing.report.validations import first_design
from hpcsizing.report.wording import counted, title
from hpcsizing.store.records import Result

FIRST_STAGE = "First stage"

_CARDS = 4
_FURTHER = 12
_LETTERS_OF_RISK = 1500  # what page one has room for


def leader(found: Sequence[CaseView]) -> CaseView | None:
    """The case that speaks for the job: its only one, or the best where scenarios just change the search."""
    own = [view for view in found if not view.case.stage and view.pooled]
    problems = (problem_and_method(view.case)[0] for view in found if not view.case.stage)
    first = next(problems, None)
    if not own or any(problem != first for problem in problems):
        return None
    met = [view for view in own if view.pooled and view.pooled.feasible]
    goal = own[0].case.goal
    if len(met) < 2 or not own[0].case.variables:
        return next(iter(met + own))
    if len(goal.objectives) == 1:
        return min(met, key=lambda view: goal.signs[0] * met_value(view, goal.objectives[0]))
    ranked = sorted(standings(met), key=lambda standing: -standing.figures()["best"])
    return ranked[0].view if ranked else met[0]


def summary(result: Result, found: Sequence[CaseView]) -> tuple[list[Block], list[Block]]:
    """What a reader who reads nothing else must know, and the cautions for which page one has no room."""
    blocks, beside = _unfinished(result), []
    own = [view for view in found if not view.case.stage]
    if view := leader(found):
        if len(own) > 1:
            best = f"{len(own):,} ways to search one problem are compared. The best run was with {title(view.case)}."
            feasible = view.pooled and view.pooled.feasible
            blocks.append(Text(best if feasible else "No search met the constraints."))
        blocks += headline(result, view, "")
        blocks += _later_stages(
            result, [v for v in found if v.case.stage and v.case.scenario == view.case.scenario]
        )
        beside = [assumptions(result, view)]
    elif any(view.pooled for view in own):
        blocks += _of_scenarios(result, own)
    elif result.validations and not found:
        blocks += _of_validations(result)
    else:
        blocks.append(Text("No design has been evaluated yet.", "lead"))
    lines, by_case = _doubts(result, found, view)
    fitting = max(1, sum(used <= _LETTERS_OF_RISK for used in accumulate(map(len, lines))))
    shown, rest = lines[:fitting], lines[fitting:]
    shown += [f"The next section has {counted(len(rest), 'further caution')}."] * bool(rest)
    beside = [pairs for pairs in beside if pairs.pairs]
    blocks.append(Beside([*[Items(shown, "What could go wrong")] * bool(shown), *beside]))
    return blocks, [*[Items(rest[:_FURTHER], "Further cautions")] * bool(rest), *by_case]


def _unfinished(result: Result) -> list[Block]:
    if result.complete:
        return []
    last = result.launches[-1].outcome if result.launches else "finished"
    reason = "Some of its parts are missing." if last == "finished" else f"Its last launch: {last}."
    return [Items([f"{reason} What follows may change."], "This job is not finished")]


def _later_stages(result: Result, stages: Sequence[CaseView]) -> list[Block]:
    lines = []
    for view in stages:
        if best := view.best:
            has = equipment(result, view)
            said = [has and f"{has}.", failures.outcome(view.case, best)]
            lines.append(" ".join([f"{view.case.stage}:", *filter(None, said)]))
    return [Text("The stages that follow", "heading"), Items(lines)] if lines else []


def _of_scenarios(result: Result, own: Sequence[CaseView]) -> list[Block]:
    keys = prose.listed([lowered(label(own[0].case, path)) for path in own[0].case.scenario])
    sized = ", each with its own design" * bool(own[0].case.variables)
    sentences = [f"The job compares {counted(len(own), 'scenario')} of {keys}{sized}."]
    if unmet := sum(bool(view.pooled and not view.pooled.feasible) for view in own):
        sentences.append(f"In {unmet:,} of them, no design meets the constraints.")
    if checked := [
        (b["metrics"]["lpsp"], u)
        for v in own
        if v.failing and (b := v.best) and (u := failures.unmet(b)) is not None
    ]:
        sound, failing = (percent(max(shares)) for shares in zip(*checked, strict=True))
        sentences.append(
            f"Where there are failure rates, the designs leave up to {sound} % of the demand unmet "
            f"if nothing fails, and up to {failing} % with failures."
        )
    lines = []
    if name := telling_metric(own):
        known = [v for v in own if math.isfinite(met_value(v, name))]
        known.sort(key=lambda view: met_value(view, name))
        for end, view in (("lowest", known[0]), ("highest", known[-1])):
            case, sizes = view.case, equipment(result, view)
            amount = with_unit(case, name, met_value(view, name))
            has = f" The design has {sizes}." if sizes else ""
            lines.append(
                f"{label(case, name)} is {end}, at {amount}, with {scenario_map.scenario_in_words(case)}.{has}"
            )
    return [Text(" ".join(sentences), "lead"), Items(lines), *scenario_map.winners(own)]


def _of_validations(result: Result) -> list[Block]:
    check = result.validations[-1]
    case, count = result.cases[check.case], len(check.designs)
    single = count == len(result.cases) == 1
    sizes = prose.equipment(result.about, case, first_design(check)) if single else ""
    text = f"This is a Monte Carlo check of {counted(count, 'design')} on {counted(check.samples, 'sample')}"
    text += (
        f", in each of {len(result.cases)} scenarios" * (len(result.cases) > 1) + ". Nothing was searched."
    )
    text += f" The design has {sizes}." if sizes else ""
    if all(other.randomness == check.randomness for other in result.validations):
        text += f" {randomness.in_words(check)}"
    blocks: list[Block] = [Text(text, "lead")]
    if check.complete and single:
        means = check.statistics.take(slice(_CARDS))
        case = with_units(case, metric_units(means))
        blocks.append(Cards([card(case, r["metric"], r["monte_carlo"]) for r in means.records()]))
    return blocks


def _doubts(
    result: Result, found: Sequence[CaseView], leading: CaseView | None
) -> tuple[list[str], list[Block]]:
    """The leading design's hazards, then each other caution once; and the cases that each holds for."""
    places: dict[str, list[str]] = {}
    for view in found:
        for text in cautions(view) if view is not leading else ():
            places.setdefault(text, []).append(title(view.case) or FIRST_STAGE)
    own = hazards(result, leading) if leading else []
    lines = [*own, *result.about.warnings]
    for text, where in places.items():
        place = where[0] if len(where) == 1 else f"In {len(where):,} of {len(found):,} cases"
        lines.append(f"{place}: {text}")
    if len(lines) <= _FURTHER and all(len(where) == 1 for where in places.values()):
        return lines, []
    rows = [["The design on page one", text] for text in own]
    rows += [["All", text] for text in result.about.warnings]
    rows += [[place, text] for text, where in places.items() for place in where]
    cut = f" The first {LISTED_ROWS:,} are listed." * (len(rows) > LISTED_ROWS)
    listed = Grid(f"By case.{cut}", ["Case", "Caution"], rows[:LISTED_ROWS])
    return lines, [Fold(f"All {len(rows):,} cautions", [listed])]
