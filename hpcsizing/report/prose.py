"""A design, its cost and its goal in plain sentences."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from hpcsizing.job.source import flatten
from hpcsizing.job.variables import is_number
from hpcsizing.report.labels import label, lowered, unit_in, with_unit
from hpcsizing.report.wording import counted, readable
from hpcsizing.store.records import About, Case

# What a table is in bulk, and what one unit is called, where the result does not store that under `components`.
_EQUIPMENT = {
    "pv": ("PV", "PV unit"),
    "wind": ("wind power", "wind turbine"),
    "battery": ("battery storage", "battery unit"),
    "diesel": ("diesel power", "diesel generator"),
    "converter": ("power conversion", "converter"),
    "grid": ("grid connection", "grid connection"),
    "pump": ("pumping", "pump"),
    "tank": ("water storage", "water tank"),
    "capacitors": ("capacitors", "capacitor"),
    "dg": ("generation", "generator"),
    "generators": ("generation", "generator"),
}
_SIZES = ("kw", "kwh", "kvar", "area_m2", "m3", "kg")
_COMPONENTS_NAMED = 10
_SENTENCES = (
    "It costs {capital} to build.",
    "It costs {investment} to build.",
    "Its net present cost is {npc}, which comes to {annual_cost}, or {lcoe}.",
    "Its net present cost is {npc}, which comes to {annual_cost}.",
    "It leaves {lpsp} of the demand unmet, and {renewable_fraction} of its energy is renewable.",
    "Its fuel comes to {fuel_l}, and its CO₂ to {co2_kg}.",
    "Supply is expected to fall short for {lole_hours} in the period, leaving {eue_kwh} unserved.",
    "The network loses {loss_kw}, and its voltages lie between {v_min_pu} and {v_max_pu}",
    "The network loses {loss_kwh}, against {base_loss_kwh} without the generators.",
    "Some voltage is out of limits for {hours_outside_band}, against {base_hours_outside_band} without them.",
    "The chance of a voltage out of limits is {worst_bus_violation_probability} at the worst bus.",
    "The chance that generation does not cover the load is {inadequacy_probability}.",
)


def listed(items: Iterable[str]) -> str:
    """`a, b and c`."""
    phrases = list(items)
    return " and ".join(filter(None, (", ".join(phrases[:-1]), *phrases[-1:])))


def job_keys(about: About, case: Case) -> dict[str, Any]:
    """The job's values by path, as this case's scenario and stage have them."""
    keys = dict(about.keys)
    for path, value in flatten(case.scenario).items():
        keys = {name: kept for name, kept in keys.items() if not f"{name}.".startswith(f"{path}.")}
        keys |= {} if value == "absent" else {path: value}
    if case.model == about.model:
        return {path: value for path, value in keys.items() if not path.startswith(("plant.", "scenarios."))}
    return {path.removeprefix("plant."): value for path, value in keys.items() if path.startswith("plant.")}


def equipment(about: About, case: Case, design: Mapping[str, Any]) -> str:
    """Such as `300 kW of PV and 2 wind turbines of 100 kW`; for other models, the variables' values."""
    derived = case.stage and case.model == about.model  # its fixed sizes are not those of the job
    keys = job_keys(about, case) | dict(design)
    nouns = _EQUIPMENT | about.facts.get("components", {})
    phrases = [] if case.model == "python" or derived else list(_components(keys, nouns))
    phrases = phrases or [
        f"{name.removeprefix('variables.')} = {readable(value)}" for name, value in design.items()
    ]
    if len(phrases) > _COMPONENTS_NAMED:
        phrases[_COMPONENTS_NAMED - 1 :] = [f"{len(phrases) - _COMPONENTS_NAMED + 1} more"]
    return listed(phrases)


def outcome(case: Case, metrics: Mapping[str, float]) -> str:
    """What the design costs and how it does. Each metric is spoken of once."""
    words = {name: with_unit(case, name, value) for name, value in metrics.items() if math.isfinite(value)}
    sentences = []
    for sentence in _SENTENCES if case.model != "python" else ():
        names = re.findall(r"{(\w+)}", sentence)
        if words.keys() >= set(names) and not ("fuel_l" in names and metrics["fuel_l"] == 0):
            sentences.append(sentence.format_map({name: words.pop(name) for name in names}))
    objectives = [f"{name} = {words[name]}" for name in case.goal.objectives if name in words]
    return " ".join(sentences) or (f"It gives {listed(objectives)}." if objectives else "")


def objective(case: Case) -> str:
    """Such as `the least net present cost and the least CO₂ emissions`."""
    sides = (("least", case.goal.minimize), ("greatest", case.goal.maximize))
    return listed([f"the {side} {in_a_sentence(case, name)}" for side, names in sides for name in names])


def in_a_sentence(case: Case, name: str) -> str:
    """A label without its capital, and with any statistic in brackets."""
    if case.model == "python":
        return label(case, name)
    title, _, statistic = lowered(label(case, name)).partition(", ")
    return f"{title} ({statistic})" if statistic else title


def _components(keys: Mapping[str, Any], nouns: Mapping[str, Sequence[str]]) -> Iterator[str]:
    for table in dict.fromkeys(path.rpartition(".")[0] for path in keys):
        first, _, name = table.partition(".")
        named = first in ("dg", "generators")
        named |= bool(name) and table in nouns
        kind = first if named or not name else name
        if first not in nouns or kind not in nouns or "." in name:
            continue
        own = {
            key: keys[path] for key in (*_SIZES, "count", "type", "bus") if (path := f"{table}.{key}") in keys
        }
        if phrase := _component(own, *nouns[kind]):
            place = f" at bus {readable(own['bus'])}" if is_number(own.get("bus")) else ""
            marks = [name] * named + ["existing"] * (keys.get(f"{table}.existing") is True)
            year = keys.get(f"{table}.install_year")
            if year and is_number(year) and not phrase.startswith("no "):
                marks.append(f"in year {year:g}")
            phrase += place + f" for the {nouns[first][0]}" * bool(name and not named)
            yield phrase + f" ({', '.join(marks)})" * bool(marks)


def _component(own: Mapping[str, Any], bulk: str, unit: str) -> str:
    key = next((key for key in _SIZES if is_number(own.get(key))), "")
    size = f"{readable(own[key])}\u00a0{unit_in(key)}" if key else ""
    if 0 in (own.get("count"), own.get(key)):
        return f"no {bulk}"
    if size and "count" not in own:
        return f"{size} of {bulk}"
    if not own.keys() & {"count", "type"}:
        return ""
    count = own.get("count", 1)
    units = counted(int(count), unit) if count == int(count) else f"{readable(count)} {unit}s"
    return units + (f" of {size}" if size else f" of type {readable(own['type'])}" if "type" in own else "")
