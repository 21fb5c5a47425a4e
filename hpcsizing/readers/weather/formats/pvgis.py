"""PVGIS, as CSV or JSON."""

import io
import json
from dataclasses import replace
from datetime import UTC
from typing import Any

from hpcsizing.readers.source import Source, bounded, number_after, place_of
from hpcsizing.readers.tables.table import FileTable
from hpcsizing.readers.weather.formats.positional import with_columns


def recognise(plain: Source, titles: str, details: dict[str, str]) -> Source | None:
    if "latitude (decimal degrees)" not in titles.lower():
        return None
    facts = [number_after(label, titles, 1e9) for label in ("time offset", "slope:", "azimuth:", r"\(kWp\)")]
    return _as_pvgis(plain, *facts)


def read_json(text: str, empty: FileTable) -> Source:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    whole = json.loads(text)
    if "outputs" not in whole:
        raise ValueError("it is JSON from elsewhere")
    read = read_pvgis_tmy if "tmy_hourly" in whole["outputs"] else read_pvgis_hourly
    data = read(io.StringIO(text), pvgis_format="json", map_variables=False)[0]
    table = with_columns(empty, {"time": data.index.strftime("%Y-%m-%d %H:%M"), **dict(data.items())}, 1)
    inputs, site = whole["inputs"], whole["inputs"]["location"]
    place = place_of(site["latitude"], site["longitude"], site["elevation"])
    plane = inputs.get("mounting_system", {}).get("fixed", {})
    tilt, azimuth = (plane.get(angle, {}).get("value") for angle in ("slope", "azimuth"))
    capacity = inputs.get("pv_module", {}).get("peak_power")
    return _as_pvgis(Source(table, "", *place), site.get("irradiance_time_offset"), tilt, azimuth, capacity)


def _as_pvgis(plain: Source, lag_hours: Any, tilt: Any, from_south: Any, capacity_kw: Any) -> Source:
    """PVGIS gives instants in UTC, azimuths from the south, and power in W."""
    return replace(
        plain,
        format="PVGIS",
        zone=UTC,
        edge="middle",
        lag_seconds=round((bounded(lag_hours, 1) or 0) * 3600),
        plane_tilt_deg=bounded(tilt, 90),
        plane_azimuth_deg=(180 + (bounded(from_south, 360) or 0)) % 360,
        capacity_kw=bounded(capacity_kw, 1e9),
        units={"P": "W"},
    )
