"""Which columns of a weather file hold its irradiance, its wind and its temperature."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcsizing.errors import InputError
from hpcsizing.readers.evidence.site import same_size
from hpcsizing.readers.meters.column import Column, EmptyColumn
from hpcsizing.readers.meters.recording import Recording
from hpcsizing.readers.meters.roles import columns_for, height_in_name, lookalikes

USUAL_WIND_HEIGHT_M = 10.0
_PARTS = ("dni", "dhi")


@dataclass(frozen=True)
class WeatherKeys:
    """The job's keys on the columns and the site of a weather file. Each overrules the file."""

    column: str | int | None = None
    unit: str | None = None
    dni_column: str | int | None = None
    dhi_column: str | int | None = None
    temperature_column: str | int | None = None
    temperature_unit: str | None = None
    wind_column: str | int | None = None
    wind_unit: str | None = None
    wind_height_m: float | None = None
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    altitude_m: float | None = None
    utc_offset_hours: float | None = None
    plane_tilt_deg: float | None = None
    plane_azimuth_deg: float | None = None


def wind_columns(
    recording: Recording, column: str | int | None, height_m: float | None, key: str
) -> dict[float, str]:
    """The columns of wind speed by height. `height_m` picks one of several, or places the only one."""
    table = recording.source.table
    names = columns_for(recording.source, "wind") if column is None else [table.require(column)]
    if len(names) == 1 and height_m:
        if height_in_name(names[0]) not in (None, height_m):
            recording.remarks.warnings.append(f"{names[0]} is taken to be at {height_m:g} m, as {key} says.")
        return {height_m: names[0]}
    source, named = recording.source, [height_in_name(name) for name in names]
    usual = source.wind_height_m if all(named) else source.fact("wind_height_m", key)
    own = named[0] if len(names) == 1 else None
    if source.format == "a table" and usual and own and not same_size(own, usual):
        raise InputError(
            f"{table.name}: the name '{names[0]}' disagrees with the height of {usual:g} m that the file gives "
            f"elsewhere. Say which is right with {key}."
        )
    heights = {at or usual or USUAL_WIND_HEIGHT_M: name for at, name in zip(named, names, strict=True)}
    if len(heights) < len(names):
        raise InputError(
            f"{table.name}: has several wind speeds: {', '.join(names)}. Name one with "
            f"{recording.hints.key('wind_column' if key.endswith('wind_height_m') else 'column')}."
        )
    if height_m and names:
        if height_m not in heights:
            known = ", ".join(f"{height:g}" for height in heights)
            raise InputError(f"{table.name}: has wind at {known} m, not at {height_m:g} m. Change {key}.")
        return {height_m: heights[height_m]}
    if not usual and not all(named):
        guess = f"took the wind to be measured at {USUAL_WIND_HEIGHT_M:g} m (see {key})."
        recording.remarks.guesses.append(("hub_height_m", guess))
    return heights


def weather_columns(
    recording: Recording, keys: WeatherKeys
) -> tuple[dict[str, Column], dict[float, Column], Column | None]:
    """The irradiance by part, the wind by height, and the temperature. There is irradiance or wind, or both."""
    irradiance = _irradiance(recording, keys)
    heights = wind_columns(
        recording, keys.wind_column, keys.wind_height_m, recording.hints.key("wind_height_m")
    )
    wind = {at: found for at, name in heights.items() if (found := _optional(recording, keys, name, "wind"))}
    temperature = _temperature(recording, keys)
    _check_found(recording, keys, irradiance, wind, temperature)
    for role, taken, user in (("temperature", temperature, "pv"), ("wind", heights, "wind")):
        if not taken and (unused := lookalikes(recording.source, role)):
            fix = f'If it is, set {recording.hints.key(f"{role}_column")} = "{unused[0]}".'
            recording.remarks.guesses.append(
                (user, f"{', '.join(unused[:5])} looks like {role}, but is not used. {fix}")
            )
    return irradiance, wind, temperature


def _one(recording: Recording, role: str, given: str | int | None, key: str) -> str | None:
    """The column for a role: the job's, or the only one so named that holds anything."""
    table = recording.source.table
    if given is not None:
        return table.require(given)
    names = [name for name in columns_for(recording.source, role) if table.is_numeric(name)]
    names = [name for name in names if "instant" not in name] or names
    if len(names) > 1 and not all(map(height_in_name, names)):
        raise InputError(
            f"{table.name}: {' and '.join(names)} are alike. Pick one with {recording.hints.key(key)}."
        )
    return min(names, key=lambda name: height_in_name(name) or 0, default=None)


def _irradiance(recording: Recording, keys: WeatherKeys) -> dict[str, Column]:
    """The columns of irradiance: `poa` alone, or `ghi` with what parts there are, or `dni` and `dhi`."""
    source, table = recording.source, recording.source.table

    def read(*names: str) -> Column:
        return recording.column(names, "irradiance", keys.unit)

    if keys.column is None and "irradiance" in source.ambiguities:
        raise InputError(f"{table.name}: {source.ambiguities['irradiance']}")
    if keys.column is None and "poa" in source.roles:
        return {"poa": read(*source.roles["poa"])}
    ghi, poa = _one(recording, "ghi", keys.column, "column"), _one(recording, "poa", keys.column, "column")
    if keys.plane_tilt_deg is not None:
        return {"poa": read(name)} if (name := poa or ghi) else {}
    dni, dhi = (_one(recording, part, getattr(keys, f"{part}_column"), f"{part}_column") for part in _PARTS)
    if poa and poa in columns_for(source, "poa") and (ghi == poa or not (ghi or (dni and dhi))):
        return {"poa": read(poa)}
    if not ghi and all(map(table.find, on_plane := ("Gb(i)", "Gd(i)", "Gr(i)"))):
        return {"poa": read(*map(table.require, on_plane))}
    beam = _one(recording, "bhi", None, "column") if dhi and not ghi else None
    if not (ghi or beam or (dni and dhi)):
        return {}
    parts = {part: read(name) for part, name in {"ghi": ghi, "dni": dni, "dhi": dhi}.items() if name}
    if beam and dhi:
        parts = {"ghi": read(beam, dhi), **parts}
    for part in _PARTS:
        if ghi and part in parts and not np.nanmax(parts[part].record.values):
            recording.remarks.notes.append(f"left out {parts.pop(part).name}, which is all zero.")
    return parts


def _optional(recording: Recording, keys: WeatherKeys, name: str, quantity: str) -> Column | None:
    """Wind or temperature. A column that the job did not ask for may be empty."""
    try:
        return recording.column((name,), quantity, getattr(keys, f"{quantity}_unit"), f"{quantity}_unit")
    except EmptyColumn:
        if getattr(keys, f"{quantity}_column") is not None:
            raise
    recording.remarks.warnings.append(f"left out {name}, which has no values.")
    return None


def _temperature(recording: Recording, keys: WeatherKeys) -> Column | None:
    name = _one(recording, "temperature", keys.temperature_column, "temperature_column")
    if name is None or (column := _optional(recording, keys, name, "temperature")) is None:
        return None
    if not column.unit_stated and np.nanmin(column.record.values) > 150:
        column = recording.column((name,), "temperature", "K")
    if (highest := np.nanmax(column.record.values)) > 60:
        key = recording.hints.key("temperature_unit")
        recording.remarks.warnings.append(
            f'{name} reaches {highest:.0f} °C. If it is in °F, set {key} = "F".'
        )
    return column


def _check_found(
    recording: Recording, keys: WeatherKeys, irradiance: Any, wind: Any, temperature: Any
) -> None:
    names, key = recording.source.table.names, recording.hints.key
    clear = [name for name in names if re.search(r"cl(ea)?r[ _]?sky", name, re.IGNORECASE)]
    lack = f"has no column of global irradiance among {', '.join(names[:20])}. Name it with {key('column')}."
    if clear:
        lack = (
            f"has only clear-sky irradiance ({clear[0]}), which leaves out the clouds. "
            "Download the all-sky global irradiance (GHI; ALLSKY_SFC_SW_DWN at NASA POWER)."
        )
    if not irradiance and not wind:
        raise InputError(f"{recording.name}: {lack} It has no wind speed either ({key('wind_column')}).")
    if not irradiance and clear:
        recording.remarks.warnings.append(lack)
    needs = {"unit": irradiance, "plane_tilt_deg": irradiance, "wind_unit": wind, "wind_height_m": wind}
    needs |= {"temperature_unit": temperature, "plane_azimuth_deg": "poa" in irradiance}
    needs |= {f"{part}_column": part in irradiance for part in _PARTS}
    for name, present in needs.items():
        if getattr(keys, name) is not None and not present:
            raise InputError(f"{recording.name}: has no column that {key(name)} would apply to. Remove it.")
