"""The CAMS radiation service and McClear: irradiation in Wh/m² over periods written as start/end."""

import io
from dataclasses import replace
from datetime import UTC

import numpy as np

from hpcsizing.errors import InputError
from hpcsizing.readers.source import Source, place_of
from hpcsizing.readers.tables.table import FileTable
from hpcsizing.readers.weather.formats.positional import with_columns

SIGNATURE = r"(?s)# Coding: utf-8\n.*\n# Summarization \(integration\) period"
_HEADER = "\n# Observation period;TOA;"


def read(text: str, empty: FileTable) -> Source | None:
    """A file as it was downloaded. One that pvlib cannot read is left to `recognise`."""
    from pvlib.iotools import read_cams

    if _HEADER not in text:  # pvlib would look for it for ever
        return None
    try:
        data, site = read_cams(io.StringIO(text), integrated=True, label="left", map_variables=False)
        starts = np.datetime_as_string(data.index.tz_localize(None).to_numpy(), "m")
        place = place_of(site["latitude"], site["longitude"], site["altitude"])
    except (ValueError, LookupError, AttributeError):
        return None
    if data.index.hasnans:
        return None
    columns = {**dict(data.items()), "Observation period": starts}
    table = with_columns(empty, columns, text.count("\n", 0, text.index(_HEADER)) + 3)
    return _as_cams(Source(table, "", *place), site.get("Time reference", ""))


def recognise(plain: Source, titles: str, details: dict[str, str]) -> Source | None:
    return _as_cams(plain, titles) if plain.table.find("Observation period") else None


def _as_cams(plain: Source, clock: str) -> Source:
    table = plain.table
    if "true solar time" in clock.lower() and not table.hints.time_zone:
        raise InputError(
            f"{table.name}: is in true solar time, which is not a time zone. Download it in universal time."
        )
    units = {name: "Wh/m2" for name in table.names if name.upper().endswith(("GHI", "BHI", "DHI", "BNI"))}
    return replace(plain, format="CAMS", zone=UTC, edge="start", units=units)
