"""From a file's column to the series that a job means: its unit, its plant's size and its scale. Rank 0 only."""

import numpy as np

from hpcsizing.errors import InputError
from hpcsizing.job.variables import Variable
from hpcsizing.readers.evidence.site import plant_sizes, same_size
from hpcsizing.readers.evidence.statements import Stated, agreed
from hpcsizing.readers.meters.column import Column
from hpcsizing.readers.meters.recording import Recording
from hpcsizing.readers.time.timeline import HOUR
from hpcsizing.site.files import fixed_scale
from hpcsizing.site.series import Series


def note_unit(recording: Recording, section: Series, column: Column) -> None:
    """Say which column and unit were taken, and warn if `scale` changes the unit a second time."""
    remarks, key, unit = recording.remarks, recording.hints.key, column.unit
    per_hour = HOUR / float(np.median(recording.timeline.lengths)) if unit.amount else 1.0
    scale = fixed_scale(section.scale)
    if not section.unit and scale != 1 and np.isclose(scale, (unit.factor, unit.factor * per_hour)).any():
        off = "a factor of 1,000" if scale in (1e-3, 1e3) else "that factor"
        remarks.warnings.append(
            f"{column.name} is already converted from {unit.name}, so {key('scale')} = {scale:g} "
            f"may make it wrong by {off}. Remove the scale."
        )
    said = f" in {unit.name}" if unit.name else ""
    said += " for each interval" if unit.amount else ""
    assumed = f" (assumed; see {key('unit')})" if said and not column.unit_stated else ""
    known = "" if recording.source.format == "a table" else f"read as {recording.source.format}: "
    remarks.notes.insert(0, f"{known}took '{column.name}'{said}{assumed}.")


def note_highest_row(
    recording: Recording, section: Series, column: Column, mean: float, steps_per_hour: int
) -> None:
    """Say how high a load goes within a step, scaled as its peak is. `mean` is the unscaled year's."""
    highest = np.nanmax(column.rows)
    averaged = recording.timeline.lengths.min() < 3600 / steps_per_hour
    if column.quantity != "power" or not averaged or highest <= np.nanmax(column.record.values):
        return
    factor = section.mean / mean if section.mean and mean > 0 else 1.0
    if isinstance(section.scale, Variable):
        how = ", before its scale"
    else:
        factor *= section.scale
        how = "" if factor == 1 else ", as scaled"
    means = "hourly" if steps_per_hour == 1 else f"{60 // steps_per_hour}-minute"
    recording.remarks.notes.append(
        f"{means} means are used; the file's highest row is {highest * factor:,.6g} kW{how}."
    )


def plant_kw(recording: Recording, section: Series, column: Column) -> float:
    """What a column of output is divided by, to give that of each kW installed."""
    source, key = recording.source, recording.hints.key("plant_kw")
    if column.quantity != "output" or (column.unit_stated and _is_for_each_kw(column.unit.name)):
        if section.plant_kw:
            raise InputError(f"{recording.name}: {column.name} is not a whole plant's output. Remove {key}.")
        return 1.0
    size = section.plant_kw
    if size is None:
        found = list(plant_sizes([column.name]))[:1]
        if titled := source.fact("capacity_kw", key):
            found.append(Stated(titled, f"the {titled:g} kW in the titles"))
        size = agreed(source.table, found, "the plant's size", key, same_size)
        if size and size != 1 and isinstance(section.scale, float) and same_size(1, section.scale * size):
            recording.remarks.notes.append(
                f"its scale already divides by the {size:g} kW of the file's plant."
            )
            return 1.0
        if size and not column.unit_stated and np.nanmax(column.rows) < min(1.2, 0.4 * size):
            recording.remarks.warnings.append(
                f"{column.name} has no unit, and is low for a plant of {size:g} kW. If it is already for each kW "
                f"installed, set {key} = 1."
            )
    if size:
        recording.remarks.notes.append(
            f"divided by the {size:g} kW of the file's plant, whose losses are already in it."
        )
    return size or 1.0


def _is_for_each_kw(unit: str) -> bool:
    return unit.endswith(("/kWp", "/kW", "/Wp")) or unit in ("pu", "percent")
