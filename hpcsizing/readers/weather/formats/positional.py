"""What the formats with a reader of their own share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hpcsizing.readers.source import Source, place_of, zone_at
from hpcsizing.readers.tables.cells import TEXT
from hpcsizing.readers.tables.table import FileTable


def with_columns(empty: FileTable, columns: Mapping[str, Any], first_line: int) -> FileTable:
    cells = tuple(np.asarray(values).astype(TEXT) for values in columns.values())
    if not len(cells[0]):
        raise ValueError("it has no rows")
    return replace(empty, names=tuple(columns), columns=cells, lines=np.arange(len(cells[0])) + first_line)


def from_pvlib(table: FileTable, name: str, site: dict[str, Any]) -> Source:
    place = place_of(site["latitude"], site["longitude"], site["altitude"])
    return Source(table, name, *place, zone=zone_at(site["TZ"]), edge="end", wind_height_m=10)
