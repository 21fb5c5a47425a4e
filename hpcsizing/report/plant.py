"""A stored plant, as the elements of its single-line diagram and in words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hpcsizing.arrays import HOURS
from hpcsizing.report.labels import lowered, part_title, rounded
from hpcsizing.report.prose import job_keys, listed
from hpcsizing.report.wording import readable
from hpcsizing.store.records import About, Case
from hpcsizing.tables import Table


@dataclass(frozen=True)
class Element:
    """A component with its caption."""

    kind: str
    role: str
    bus: str  # empty if it is on none
    title: str
    lines: Sequence[str]
    existing: bool = False


def elements(about: About, case: Case) -> list[Element]:
    """What the described design has, and its load."""
    keys, found = job_keys(about, case) | case.described, []
    rows = _present(case.tables["plant"])
    linked = any(row["role"] == "link" for row in rows)
    for row in rows:
        row["bus"] = row["bus"] if linked or not row["bus"] else "ac"
        lines = [_size(row)]
        if isinstance(power := keys.get(f"{row['component']}.max_kw"), int | float):
            lines[0] += f", {readable(power * row['count'])}\u00a0kW"
        if row["existing"]:
            lines.append("existing")
        elif row["install_year"]:
            lines.append(f"in year {row['install_year']:g}")
        title = part_title(row["component"])
        found.append(
            Element(row["kind"], row["role"], row["bus"], title, list(filter(None, lines)), row["existing"])
        )
    kw = case.tables["hourly"]["load_kw"][:HOURS]
    lines = [f"{rounded(kw.max())}\u00a0kW peak", f"{rounded(kw.sum() / 1000)}\u00a0MWh a year"]
    return [*found, Element("load", "demand", "ac", "Load", lines)]


def has_a_baseline(metrics: Mapping[str, float]) -> bool:
    """Whether savings mean anything. They do not against a baseline that serves nothing, at no cost in lost load."""
    return "savings" in metrics and (metrics["baseline_lpsp"] < 1 - 1e-9 or "lost_load_cost" in metrics)


def baseline(case: Case) -> str:
    """Such as `the grid alone`; empty if the result does not say."""
    if (table := case.tables.get("baseline_plant")) is None:
        return ""
    phrases = []
    for kind in dict.fromkeys(row["kind"] for row in _present(table)):
        rows = [row for row in _present(table) if row["kind"] == kind]
        noun = lowered(part_title(kind))
        if rows[0]["role"] == "connection":
            phrases.append(f"the {noun}")
            continue
        noun += "s" * (rows[0]["role"] == "dispatchable" and sum(row["count"] for row in rows) > 1)
        sizes = ", ".join(filter(None, map(_size, rows)))
        phrases.append(
            f"the {'existing ' * all(row['existing'] for row in rows)}{noun}" + f" ({sizes})" * bool(sizes)
        )
    return listed(phrases) + " alone" * (len(phrases) == 1) or "no supply"


def _present(plant: Table) -> list[dict[str, Any]]:
    return [row for row in plant.records() if row["count"] and row["size"] != 0 and row["role"] != "demand"]


def _size(row: Mapping[str, Any]) -> str:
    if not math.isfinite(row["size"]):
        return ""
    count = f"{readable(row['count'])}\u00a0\u00d7\u00a0" * (row["count"] != 1)
    return f"{count}{readable(row['size'])}\u00a0{row['unit']}"
