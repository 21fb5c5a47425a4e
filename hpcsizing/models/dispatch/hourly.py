"""The hourly table of one design, and the table that tells the report how to draw its columns."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.components.component import EXCESS, UNMET, Flow, Plant, Tap
from hpcsizing.components.roles import Store
from hpcsizing.tables import Table

_LOOKS = ("column", "label", "role", "colour")
UNITS = {"kw": "kW", "kwh": "kWh", "m3": "m³", "l": "l", "kg": "kg"}


def taps(plant: Plant) -> list[Tap]:
    """The flows to trace."""
    first, *others = [(component.name, flow) for component in plant.components for flow in component.columns]
    return [first, ("", UNMET), ("", EXCESS), *others]


def tables(plant: Plant, traced: Floats) -> dict[str, Table]:
    """A row for each hour from 0, through every simulated year. Levels are those at the hour's end.

    Named components have columns of their own, after those of their totals.
    """
    members: dict[Flow, dict[str, Floats]] = {}
    for (name, flow), values in zip(taps(plant), traced + 0.0, strict=True):  # no zero is shown as -0
        members.setdefault(flow, {})[name] = values
    capacities = {store.name: np.asarray(store.kwh).item() + 1e-100 for store in plant.all(Store)}
    totals, own = dict[Flow, Any](), {}
    for flow, each in members.items():
        shares = [
            capacities[name] / sum(capacities.values()) if flow.role == "charge" else 1.0 for name in each
        ]
        apart = len(each) > 1 and flow.role != "demand"
        totals[replace(flow, role="") if apart else flow] = sum(
            v * s for v, s in zip(each.values(), shares, strict=True)
        )
        for place, (name, values) in enumerate(each.items()):
            if "." in name:
                label = f"{flow.label} ({name.partition('.')[2]})"
                colour = _tinted(flow.colour, place / len(each))
                own[Flow(f"{name}.{flow.column}", label, flow.role if apart else "", colour)] = values
    flows = totals | own
    columns = {"hour": np.arange(traced.shape[1])} | {flow.column: values for flow, values in flows.items()}
    units = {name: UNITS.get(name.rpartition("_")[2], "") for name in columns} | {"hour": "h"}
    looks = {name: np.array([getattr(flow, name) for flow in flows]) for name in _LOOKS}
    return {"hourly": Table(columns, units), "flows": Table(looks)}


def _tinted(colour: str, share: float) -> str:
    """A colour moved towards white."""
    return (
        colour
        and "#" + bytes(round(c + 0.8 * share * (255 - c)) for c in bytes.fromhex(colour[1:])).hex().upper()
    )
