"""The ends of a Pareto front, the price of moving along it, and what decides where it ends."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from hpcsizing.report.labels import is_share, label, lowered, unit_of, with_key, with_unit
from hpcsizing.report.plain import entries
from hpcsizing.report.prose import in_a_sentence, listed
from hpcsizing.search.pooling import Pooled, ends
from hpcsizing.store.records import Case

RECOMMENDED = "recommended"
MOVE_HEADS = ("From", "To", "To improve", "Paid in", "Price")

_MONEY = ("npc", "annual_cost", "mean_yearly_cost", "lcoe", "capital", "investment", "grid_cost", "fuel_cost")
_ANNUALISED = ("npc", "npc.mean", "lcoe", "lcoe.mean")
_NEAR = 0.05  # of the front's range in the quantity that is bounded
_WORDS = {"kg": "tonne", "kg/year": "tonne a year", "l": "litre", "h": "hour"}


def trade_offs(case: Case, pooled: Pooled | None) -> dict[str, Any] | None:
    """`best_for` each objective, the `moves` between those and the recommended design, and `ended_by`."""
    if pooled is None or len(pooled.front) < 2:
        return None
    goal, rows = case.goal, ends(pooled.front, case.goal)
    designs = entries(pooled.front.take([*rows, pooled.best]), case.variable_names)
    labels = [f"least {name}" for name in goal.minimize] + [f"greatest {name}" for name in goal.maximize]
    labels.append(RECOMMENDED)
    money = [n for n, name in enumerate(goal.objectives) if name.partition(".")[0] in _MONEY]
    paid = money[0] if money and case.model != "python" else 0
    moves = []
    for gained in (n for n in range(len(rows)) if n != paid):
        steps = [(paid, -1), (-1, gained)] * (pooled.best not in (rows[paid], rows[gained]))
        for start, end in [*steps, (paid, gained)]:
            if price := _price(case, paid, gained, designs[start]["metrics"], designs[end]["metrics"]):
                moves.append({"from": labels[start], "to": labels[end]} | price)
    return {
        "best_for": [
            {"objective": name, "label": words} | design
            for name, words, design in zip(goal.objectives, labels, designs, strict=False)
        ],
        "moves": moves,
        "ended_by": list(_ended_by(case, pooled, rows)),
    }


def end_title(case: Case, objective: str) -> str:
    """What the best design for an objective is called."""
    if objective == "npc" and case.model != "python":
        return "Least cost"
    return f"{'Greatest' if objective in case.goal.maximize else 'Least'} {in_a_sentence(case, objective)}"


def move_rows(case: Case, found: Mapping[str, Any], shown: Callable[[float], object]) -> list[list[object]]:
    """Each move under `MOVE_HEADS`, with its price as `shown` writes it, and then the price's unit."""
    titles = {end["label"]: end_title(case, end["objective"]) for end in found["best_for"]}
    return [
        [
            *(titles.get(move[end], "Recommended") for end in ("from", "to")),
            *(label(case, move[side]) for side in ("objective", "paid_in")),
            shown(move["price"]),
            move["unit"],
        ]
        for move in found["moves"]
    ]


def explanation(found: Mapping[str, Any]) -> list[str]:
    """How to read the prices, and why the compromise is no fixed point."""
    sentences = ["A price is the rise in what is paid over the gain in the objective."]
    sentences += ["The other objectives change too."] * (len(found["best_for"]) > 2)
    sentences.append(
        "The compromise is scaled between the ends of the Pareto front, so a constraint or a range that "
        "cuts the front short moves it, even one that the recommended design does not reach."
    )
    if found["ended_by"]:
        sentences.append(f"Here the Pareto front is cut short by {listed(found['ended_by'])}.")
    return sentences


def _price(
    case: Case, paid: int, gained: int, start: Mapping[str, float], end: Mapping[str, float]
) -> dict[str, Any] | None:
    """What one unit of gain costs. Against a yearly gain, a lifetime cost is taken as its annual cost."""
    goal = case.goal
    cost, name, sign = goal.objectives[paid], goal.objectives[gained], goal.signs[paid]
    gain, per = goal.signs[gained] * (start[name] - end[name]), _unit(case, name)
    if not gain > 0:
        return None
    if per.endswith("/year") and cost in _ANNUALISED and "annual_cost" in case.metrics:
        cost, sign = "annual_cost", 1.0
    unit = _unit(case, cost) or cost
    if unit.endswith("/year") and per.endswith("/year"):
        unit, per = unit.removesuffix("/year"), per.removesuffix("/year")
    if per in ("kg", "kg/year"):
        gain /= 1000
    elif is_share(case, name):
        gain, per = 100 * gain, "percentage point"
    return {
        "objective": name,
        "paid_in": cost,
        "price": float(sign * (end[cost] - start[cost]) / gain),
        "unit": f"{unit} per {_WORDS.get(per, per) or 'unit'}",
    }


def _unit(case: Case, name: str) -> str:
    """Without the year that it refers to, which a job with growth adds in brackets."""
    return re.sub(r" \([^()]*year[^()]*\)$", "", unit_of(case, name))


def _ended_by(case: Case, pooled: Pooled, rows: list[int]) -> Iterator[str]:
    """The bounds that an end of the front reaches, or nearly, and that the recommended design does not."""

    def reached(name: str, bound: float) -> bool:
        values = pooled.front[name]
        near = np.abs(values - bound) <= _NEAR * np.ptp(values)
        return bool(near[rows].any() and not near[pooled.best])

    for name, limit in case.goal.limits.items():
        for words, bound in (("at least", limit.min), ("at most", limit.max)):
            if bound is not None and reached(name, bound):
                yield f"the constraint that {in_a_sentence(case, name)} is {words} {with_unit(case, name, bound)}"
    for variable in case.variables:
        name = variable["name"]
        if "max" in variable and not name.endswith((".bus", ".type")) and reached(name, variable["max"]):
            yield f"the max of {with_unit(case, name, variable['max'])} on {lowered(with_key(case, name))}"
