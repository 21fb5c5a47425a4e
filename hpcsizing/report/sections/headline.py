"""One case's decision: what to build, what it costs and saves, the alternatives, and what could go wrong."""

import math
from collections.abc import Mapping
from functools import partial

from hpcsizing.report import hazards, plant, prose, sensitivity
from hpcsizing.report.blocks import Block, Cards, Pairs, Plate, Text
from hpcsizing.report.figures import single_line
from hpcsizing.report.labels import is_money, label, money, quantity, with_unit
from hpcsizing.report.premises import premises
from hpcsizing.report.sections import alternatives, networks
from hpcsizing.report.summary import CaseView
from hpcsizing.report.vocabulary import NO_VALUE
from hpcsizing.store.records import About, Case, Result

_CARDS = 8
_WITH_A_BASELINE = ("capital", "npv", "payback_years", "irr")
_USUAL = (
    *("capital", "npc", "lcoe", "renewable_fraction", "unmet_hours", "excess_kwh", "lpsp", "co2_kg"),
    *("lole_hours", "eue_kwh", "lolf", "loss_kw", "loss_kwh", "hours_outside_band", "v_min_pu", "dg_kw"),
    *("investment", "worst_bus_violation_probability", "inadequacy_probability"),
)
_SENSITIVE_KEYS = 4


def headline(result: Result, view: CaseView, tag: str) -> list[Block]:
    """The design in words, its main numbers, its diagram and its rivals."""
    assert view.best is not None
    blocks: list[Block] = [Text(_lead(result, view), "lead"), _cards(view.case, view.best["metrics"])]
    return [*blocks, *_diagram(result, view, tag), *alternatives.at_a_glance(view)]


def assumptions(result: Result, view: CaseView) -> Pairs:
    """Those that a sensitivity analysis found to matter most are among them."""
    design = view.best["design"] if view.best else {}
    study = sensitivity.of_design(result, view.number, design)
    first = " ".join(sensitivity.tornado(study)["input"][:_SENSITIVE_KEYS]).split() if study else []
    case = result.cases[view.number]
    derived = case.stage and case.model == result.about.model
    return Pairs("Key assumptions", [] if derived else premises(result.about, case, design, first))


def equipment(result: Result, view: CaseView) -> str:
    """By the stored case, since the view's scenario may be abridged."""
    return prose.equipment(result.about, result.cases[view.number], view.best["design"] if view.best else {})


def _lead(result: Result, view: CaseView) -> str:
    case, best = view.case, view.best
    assert best is not None
    subject = "The recommended design" if case.variables else "The design"
    if not best["feasible"]:
        subject = "No design meets the constraints. The nearest"
        subject = subject if case.variables else "The design breaks its constraints. It"
    has = equipment(result, view)
    first = f"{subject} has {has}." if has else "" if best["feasible"] else f"{subject} is the only one."
    if _compared(case, best["metrics"]):
        return f"{first} {_returns(result.about, case, best['metrics'])}".strip()
    losses = "" if view.describes_another else networks.losses_in_words(case)
    return f"{first} {prose.outcome(case, best['metrics'])} {losses}".strip()


def _compared(case: Case, metrics: Mapping[str, float]) -> bool:
    """Whether there is a baseline, and the design differs from it."""
    compared = case.model == "dispatch" and plant.has_a_baseline(metrics)
    return compared and abs(metrics["savings"]) > 1e-9 * abs(metrics["npc"])


def _returns(about: About, case: Case, metrics: Mapping[str, float]) -> str:
    first_year, savings = metrics["first_year_savings"], metrics["savings"]
    yearly, lifetime = (money(abs(value), about.currency) for value in (first_year, savings))
    words = plant.baseline(case)
    against = f"The baseline is {words}. Against it," if words else "Against the baseline,"
    years = (about.defaults | prose.job_keys(about, case)).get("economics.years")
    life = f"{years:g} years" if isinstance(years, int | float) else "the project"
    later = money(metrics.get("later_capital", 0), about.currency)
    phases = f", and {later} more in later phases" * bool(metrics.get("later_capital"))
    financed = hazards.financed(metrics)
    worth = f" With tax, incentives and any debt, its net present value is {money(metrics['npv'], about.currency)}."
    return (
        f"It costs {with_unit(case, 'capital', metrics['capital'])} to build{phases}. "
        f"{against} the design "
        + (f"saves {yearly}" if first_year >= 0 else f"costs {yearly} more to run")
        + f" in the first year. Over {life}, at present value and after all costs{' but tax' * financed}, it "
        + (f"saves {lifetime}." if savings > 0 else f"costs {lifetime} more.")
        + worth * financed
    )


def _cards(case: Case, metrics: Mapping[str, float]) -> Cards:
    objectives = {name.removesuffix(".mean"): name for name in case.goal.objectives}
    usual = [*_WITH_A_BASELINE * _compared(case, metrics), *_USUAL] if case.model != "python" else []
    names = [objectives.get(name, name) for name in dict.fromkeys(usual) if name in case.metrics]
    if case.model != "dispatch":
        names = list(dict.fromkeys([*case.goal.objectives, *names])) or list(case.metrics)
    elif _compared(case, metrics):
        names.remove(objectives.get("npc", "npc"))  # the table of alternatives has it, beside the baseline's
    names = names[: _CARDS if len(names) > 5 else 4]
    cards = {name: card(case, name, metrics[name]) for name in names}
    if _compared(case, metrics) and hazards.financed(metrics):
        after = {"payback_years": "after tax", "irr": "on equity" if "min_dscr" in metrics else "after tax"}
        for name in after.keys() & cards.keys():
            cards[name] = f"{cards[name][0]}, {after[name]}", *cards[name][1:]
    return Cards(list(cards.values()))


def card(case: Case, name: str, value: float) -> tuple[str, str, str]:
    """A metric's label, its value and its unit."""
    if not math.isfinite(value) and name in NO_VALUE:
        return label(case, name), NO_VALUE[name], ""
    if is_money(case, name):
        text, per, unit = with_unit(case, name, value).replace(" a year", "/year").partition("/")
        return label(case, name), text, per + unit
    return label(case, name), *quantity(case, name, value)


def _diagram(result: Result, view: CaseView, tag: str) -> list[Block]:
    case = result.cases[view.number]
    if view.describes_another:
        return []
    if "plant" not in case.tables:
        return networks.diagram(result.about, case, tag)
    draw = partial(single_line.diagram, plant.elements(result.about, case))
    return [Plate(f"{tag}single-line", "Single-line diagram.", draw)]
