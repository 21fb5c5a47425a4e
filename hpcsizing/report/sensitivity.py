"""A stored sensitivity, as the rows of a tornado chart and as plain values."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hpcsizing.report import labels
from hpcsizing.report.plain import placed, stacked, tidy, without
from hpcsizing.store.records import Case, Result, Sensitivity
from hpcsizing.tables import Table

_OF_A_METRIC = ("at_low", "at_high", "swing")
_OF_AN_INPUT = ("label", "value", "low", "high", "low_label", "high_label")


def of_design(result: Result, case: int, design: Mapping[str, Any]) -> Sensitivity | None:
    """The latest for this design in the job as it was searched; failing that, the latest with other keys."""
    own = [one for one in result.sensitivities if one.case == case and one.design == design]
    return min(reversed(own), key=lambda one: bool(one.overrides), default=None)


def tornado(found: Sensitivity, metric: str | None = None) -> Table:
    """One metric's rows, the widest swing first. A swing is 0 if nothing changes, and NaN if a value is missing."""
    rows = found.table.take(found.table["metric"] == (metric or found.metric))
    pairs = zip(rows["input"].tolist(), rows["label"].tolist(), strict=True)
    words = [labels.key_label(name) if name == own and "*" not in name else own for name, own in pairs]
    return Table(rows.columns | {"label": np.array(words, str)})


def metrics(found: Sensitivity) -> list[str]:
    """Those that are worth a chart: the ones asked for, or else the objectives and the NPV, if they move."""
    return [name for name in found.metrics if (tornado(found, name)["swing"] != 0).any()]


def without_effect(found: Sensitivity) -> list[str]:
    """The labels of the inputs that change no metric at all."""
    moving, rows = set(found.table["input"][found.table["swing"] != 0].tolist()), tornado(found)
    return [row["label"] for row in rows.records() if row["input"] not in moving]


def violations(case: Case, found: Sensitivity) -> Iterator[str]:
    """A sentence for each constraint that the design meets, but violates at some settings."""
    for name, limit in case.goal.limits.items():
        rows = tornado(found, name)
        if len(rows) and labels.is_met(limit, rows["base"][0]):
            settings = [
                f"{labels.lowered(row['label'])} {row[f'{side}_label']} "
                f"({labels.with_unit(case, name, row[f'at_{side}'])})"
                for row in rows.records()
                for side in ("low", "high")
                if not labels.is_met(limit, row[f"at_{side}"])
            ]
            if settings:
                bound = f"{labels.lowered(labels.label(case, name))} ({labels.bounds(case, name, limit)})"
                yield f"The constraint on {bound} is violated at: {'; '.join(settings)}."


def whole_table(result: Result, found: Sequence[Sensitivity]) -> Table:
    """Their rows in one table, after the scenario and the design."""
    parts = [placed(result.cases[one.case].scenario | tidy(one.design), one.table) for one in found]
    return Table(without(stacked(parts), "low_label", "high_label").columns)


def summary(result: Result, found: Sensitivity) -> dict[str, Any]:
    """What `sensitivity --json` gives for one design. The inputs are in the order of their swing in `ranked_by`."""
    inputs = {
        row["input"]: {
            "keys": row["input"].split(),
            **{name: row[name] for name in _OF_AN_INPUT},
            "metrics": {},
        }
        for row in tornado(found).records()
    }
    base = {}
    for row in found.table.records():
        base[row["metric"]] = row["base"]
        inputs[row["input"]]["metrics"][row["metric"]] = {name: row[name] for name in _OF_A_METRIC}
    return {
        "scenario": result.cases[found.case].scenario,
        "design": tidy(found.design),
        "overrides": found.overrides,
        "ranked_by": found.metric,
        "base": base,
        "inputs": list(inputs.values()),
        "without_effect": without_effect(found),
        "notes": found.notes,
    }
