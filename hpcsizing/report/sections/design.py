"""The recommended design in detail: its sizes and metrics, then the sections that its stored tables call for."""

from hpcsizing.report import failures, prose
from hpcsizing.report.blocks import Block, Grid, Section, Text
from hpcsizing.report.grids import stated
from hpcsizing.report.labels import bounds, is_met, shown_unit
from hpcsizing.report.sections import money, networks, operation
from hpcsizing.report.sections.subject import Subject
from hpcsizing.report.summary import CaseView
from hpcsizing.report.wording import counted, range_of
from hpcsizing.store.records import Result

_RULES = {
    "fuzzy": "the one that comes nearest to the best of every objective (the fuzzy compromise)",
    "variance": "the one chosen by the variance compromise",
}
_PARTS = {
    "Savings and returns": money.returns,
    "Costs": money.breakdown,
    "The electricity bill": money.bill,
    "Energy": operation.flows,
    "Ageing, phases and replacements": operation.life,
    "Grid outages": operation.outages,
    "Adequacy": operation.loss_of_load,
    "The network": networks.load_flow,
    "Voltages": networks.chances,
    "The network through the year": networks.year,
}


def design(view: CaseView) -> list[Block]:
    """How it was chosen, the variables within their ranges, and the constraints."""
    case, best = view.case, view.best
    assert best is not None
    values, sizes = best["design"] | best["metrics"], []
    for variable in case.variables:
        factor = shown_unit(case, name := variable["name"])[0]
        scaled = {key: factor * variable[key] for key in ("min", "max", "step") if variable.get(key)}
        if factor != 1 and "choices" in variable:
            scaled["choices"] = [factor * choice for choice in variable["choices"]]
        sizes.append([*stated(case, name, values[name]), range_of(variable | scaled), name])
    limits = [
        [*stated(case, name, values[name]), bounds(case, name, limit), is_met(limit, values[name])]
        for name, limit in case.goal.limits.items()
    ]
    return [
        *([Text(_how_chosen(view))] if case.variables else []),
        Text(failures.both_figures(best)),
        Grid("What the search chose.", ["Variable", "Value", "Unit", "Chosen from", "Key"], sizes),
        Grid("The constraints that it must meet.", ["Metric", "Value", "Unit", "Constraint", "Met"], limits),
    ]


def metrics(view: CaseView) -> Grid:
    """Every metric, with the key by which a goal names it."""
    best = view.best
    assert best is not None
    rows = [
        [*stated(view.case, name, best["metrics"][name]), about["meaning"].replace("`", ""), name]
        for name, about in view.case.metrics.items()
    ]
    return Grid("The design's metrics.", ["Metric", "Value", "Unit", "Meaning", "Key"], rows)


def described(result: Result, view: CaseView, tag: str) -> list[Section]:
    """The sections that the case's model calls for, or the reason why there are none."""
    if view.case.model == "python" or view.best is None:
        return []
    if reason := _why_not(result, view):
        return [Section("The design in detail", [Text(reason)])]
    subject = Subject(result.about, result.cases[view.number], view.best["metrics"], tag)
    return [Section(title, list(blocks(subject))) for title, blocks in _PARTS.items()]


def _how_chosen(view: CaseView) -> str:
    assert view.pooled is not None
    case, evaluations = view.case, sum(run.evaluations for run in view.runs)
    repeats = f" in {len(view.runs)} runs" * (len(view.runs) > 1)
    searched = f"The search ({case.search.get('method')}) made {counted(evaluations, 'evaluation')}{repeats}"
    if view.proven:
        searched = f"All {counted(case.space_size or evaluations, 'design')} were evaluated"
    sentences = [f"{searched}, looking for {prose.objective(case)}."]
    if len(view.pooled.front) > 1:
        sentences.append(
            f"These objectives conflict, so there is a Pareto front of {len(view.pooled.front):,} designs. "
            f"Of them, this is {_RULES[case.goal.compromise]}."
        )
    if view.proven:
        sentences.append(f"The answer is proven {view.assumes}.")
    elif view.pooled.feasible:
        sentences.append("A search does not prove that no better design exists.")
    if case.for_risk and case.model != "python":
        sentences.append(
            "Its metrics are means over the Monte Carlo years of the search, unless they say otherwise."
        )
    return " ".join(sentences)


def _why_not(result: Result, view: CaseView) -> str:
    case = view.case
    if not case.tables:
        if not result.complete:
            return "A design's details, such as its costs and its hours, are stored when the job finishes."
        return "The result file holds no details for this case: only a job's first cases get them."
    if view.describes_another:
        stored = prose.equipment(result.about, case, case.described)
        return (
            f"The result file holds the details of another design, with {stored}, so they are left out. "
            "For those of the design that is now recommended, put its values in the job and run that."
        )
    return ""
