"""The best design of each system type side by side, with how thoroughly each was searched."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hpcsizing.job.system_types import classify, components_in, name_of
from hpcsizing.report.labels import is_met
from hpcsizing.report.plain import entries, stacked
from hpcsizing.search.dominance import best_rows, ranking
from hpcsizing.search.pooling import Pooled, score
from hpcsizing.store.records import Case, TypeSearch
from hpcsizing.tables import Table

_NOTABLE = 1e-3  # a smaller gain on the main search is not worth a sentence


def type_name(case: Case, design: Mapping[str, Any]) -> str:
    """Such as `PV + battery + generator`; empty if the result does not say what the components are."""
    number = int(classify(case.equipment, design, 1)[0])
    return name_of(components_in(case.equipment, number)) if case.equipment else ""


def compare(
    case: Case, stored: TypeSearch | None, pooled: Pooled | None, narrowed: bool
) -> dict[str, Any] | None:
    """Each type's best among its own search and the front: the feasible ones first, and the best first."""
    if stored is None or pooled is None or not len(stored.designs):
        return None
    table, searched = stacked([pooled.front, stored.designs]), len(pooled.front)
    numbers = classify(case.equipment, table.columns, len(table))
    objectives, violation = score(table, case.goal)
    objective = objectives[:, [case.goal.objectives.index(case.ranked_by)]]
    effort = dict(zip(numbers[searched:].tolist(), stored.effort.records(), strict=True))
    # Ties go to the first row, so to the recommended design before any other.
    order = np.array([pooled.best, *range(len(table))])
    groups = (order[numbers[order] == number] for number in np.unique(numbers))
    rows = np.array([own[best_rows(objective[own], violation[own])[0]] for own in groups])
    rows = rows[ranking(objective[rows], violation[rows], len(rows))]
    types = []
    for row, entry in zip(rows.tolist(), entries(table.take(rows), case.variable_names), strict=True):
        components, feasible = components_in(case.equipment, numbers[row]), bool(violation[row] == 0)
        own = effort.get(numbers[row], {"evaluations": 0, "proven": False})
        proven = bool(own["proven"]) and not narrowed
        limits = case.goal.limits.items()
        types.append(
            {"name": name_of(components), "components": components}
            | entry
            | {
                "feasible": feasible,
                "violated": [name for name, limit in limits if not is_met(limit, table[name][row])],
                "recommended": row == pooled.best,
                "evaluations": own["evaluations"],
                "proven": proven,
                "searched": _searched(own["evaluations"], proven, feasible, narrowed),
            }
        )
    notes = _notes(types, narrowed)
    best, front = objective[rows[0], 0], objective[:searched, 0].min()
    if types[0]["feasible"] and (not pooled.feasible or best < front - _NOTABLE * abs(front)):
        gain = f"is {abs(1 - best / front):.1%} better than".replace("%", " %") if front else "beats"
        again = "a new search with these constraints" if narrowed else "a longer main search"
        notes.append(
            f"The first design here {gain if pooled.feasible else 'is feasible, unlike'} any that the main "
            f"search kept, so {again} should improve the recommendation."
        )
    return {"ranked_by": case.ranked_by, "types": types, "notes": notes}


def as_table(comparison: Mapping[str, Any], case: Case) -> Table:
    """A row for each type."""
    rows = [
        {"system_type": entry["name"]}
        | {name: int(entry[name]) for name in ("feasible", "proven", "evaluations")}
        | entry["design"]
        | entry["metrics"]
        for entry in comparison["types"]
    ]
    units = {name: metric["unit"] for name, metric in case.metrics.items()}
    return Table({name: np.array([row[name] for row in rows]) for name in rows[0]}, units)


def _searched(evaluations: int, proven: bool, feasible: bool, narrowed: bool) -> str:
    if narrowed:
        return "best of those stored" if feasible else "none of those stored is feasible"
    if not evaluations:
        return "from the main search only"
    if proven and evaluations == 1:
        return "the only design" + ", not feasible" * (not feasible)
    if proven:
        return f"best of all {evaluations:,}" if feasible else f"none of all {evaluations:,} is feasible"
    return f"best of {evaluations:,} tried" if feasible else f"none feasible in {evaluations:,} tried"


def _notes(types: list[dict[str, Any]], narrowed: bool) -> list[str]:
    notes = []
    if narrowed:
        notes.append("The types were searched without the added constraints, so better designs may exist.")
    elif not all(entry["proven"] for entry in types):
        notes.append(
            'A type marked "tried" had a short search of its own, so a better design of that type may exist.'
        )
    if not all(entry["feasible"] for entry in types):
        notes.append("Where no design is feasible, the one nearest to meeting the constraints is shown.")
    return notes
