"""Warnings on series that were read without fault but look wrong. Rank 0 only."""

from typing import Any

import numpy as np

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.job.job import Job
from hpcsizing.job.variables import is_number

# The means beyond which a series is likelier in another unit, and the unit that it should be in.
_USUAL_MEANS = {
    "power": (2e-3, 3e8, "kW"),
    "output": (2e-3, 5, "kW for each kW installed"),
    "irradiance": (2, 1000, "W/m²"),
    "wind": (0.05, 18, "m/s"),
}
_FAR = 100
_HIGHEST_OUTPUT = 1.2
_YIELDS_KWH = (300, 3600)  # with room below a wall in the Arctic, and above a tracker in a desert


def check_size(job: Job, path: str, quantity: str, values: Floats, unit_key: str = "unit") -> None:
    """Warn if a series, as scaled, is far from any real one, or a load far from the plant that serves it."""
    mean = float(values.mean())
    low, high, unit = _USUAL_MEANS.get(quantity, (0, np.inf, ""))
    against = ""
    if path == "load" and (plant_kw := _largest_plant_kw(job)) and low <= mean <= high:
        low, high = plant_kw / (5 * _FAR), plant_kw * _FAR
        against = f" beside sources of up to {plant_kw:,.6g} kW"
    if mean > 0 and not low <= mean <= high:
        verdict = "looks like another unit" if quantity == "wind" else "looks wrong by a factor of 1,000"
        keys = f"{job.prefix}{path}.{unit_key} and {job.prefix}{path}.scale"
        job.inputs.warn(f"{job.prefix}{path}: a mean of {mean:,.4g} {unit} {verdict}{against}. Check {keys}.")
    elif mean == 0 and quantity in _USUAL_MEANS:
        job.inputs.warn(f"{job.prefix}{path}: every value is zero. Check the column and the scale.")


def check_yield(job: Job, path: str, output: Floats) -> None:
    """Warn if the output of PV, for each kW installed, is beyond what any array gives."""
    peak, yearly = float(output.max()), float(output.mean()) * HOURS
    if peak > _HIGHEST_OUTPUT:
        problem = (
            f"it reaches {peak:,.3g} kW for each kW installed, and no array gives over {_HIGHEST_OUTPUT:g}"
        )
    elif peak and not _YIELDS_KWH[0] <= yearly <= _YIELDS_KWH[1]:
        problem = f"a year gives {yearly:,.4g} kWh for each kW installed, which no site does"
    else:
        return
    path = job.prefix + path
    job.inputs.warn(
        f"{path}: {problem}. Check {path}.unit, and give the size of the file's plant as {path}.plant_kw."
    )


def check_noon(job: Job, path: str, output: Floats) -> None:
    """Warn if the output of PV is not centred near midday."""
    phase = np.angle((output * np.exp(2j * np.pi * (np.arange(len(output)) + 0.5) / 24)).sum())
    centre = float(phase) * 12 / np.pi % 24
    if output.any() and np.ptp(output) and abs(centre - 12) > 2:
        job.inputs.warn(
            f"{job.prefix}{path}: the output does not line up with the sun: a time shift of {centre - 12:+.1f} hours "
            f"from noon. Check {path}.time_zone and {path}.utc_offset_hours."
        )


def _largest_plant_kw(job: Job) -> float | None:
    """The sources' power at their upper bounds, where the job gives all of it in kW."""
    tables = [job.tree[name] for name in ("pv", "wind", "diesel") if isinstance(job.tree.get(name), dict)]
    tables += job.tree.get("generators", {}).values()
    if "grid" in job.tree or not all("kw" in table for table in tables):
        return None
    return sum(_highest(table["kw"]) * _highest(table.get("count", 1)) for table in tables)


def _highest(value: Any) -> float:
    options: Any = [value.get("max"), *value.get("choices", ())] if isinstance(value, dict) else [value]
    return max((float(option) for option in options if is_number(option)), default=0.0)
