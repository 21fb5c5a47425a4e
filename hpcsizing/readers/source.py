"""A table of series, with what its format says of its site and its clock."""

import re
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

from hpcsizing.errors import InputError
from hpcsizing.readers.tables.table import FileTable
from hpcsizing.readers.time.zones import fixed_zone

NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]\d\d?)?"


@dataclass(frozen=True)
class Source:
    """A table, and what its format says about it. None is what the file does not say."""

    table: FileTable
    format: str = "a table"
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    altitude_m: float | None = None
    zone: tzinfo | None = None  # the clock of the timestamps
    site_zone: tzinfo | None = None  # the clock at the site, where the timestamps are in another
    edge: str | None = None
    lag_seconds: int = 0  # from the timestamp's edge to the instant of the irradiance
    wind_height_m: float | None = None
    plane_tilt_deg: float | None = None
    plane_azimuth_deg: float | None = None
    capacity_kw: float | None = None  # of the plant whose output the file gives
    units: dict[str, str] = field(default_factory=dict)  # by column, where the title rows give them
    roles: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the columns that add up to each role
    statements: tuple[str, ...] = ()  # the titles, comments and constant columns, as lines
    ambiguities: dict[str, str] = field(default_factory=dict)  # by field, where the statements disagree on it

    def fact(self, name: str, key: str) -> float | None:
        """One of the numbers above. If the file gives two values for it, `key` must settle which."""
        value: float | None = getattr(self, name)
        if value is None and name in self.ambiguities:
            raise InputError(f"{self.table.name}: {self.ambiguities[name]}. Say which is right with {key}.")
        return value


def bounded(text: Any, most: float) -> float | None:
    """The number in a title, if it is one and is within ±`most`."""
    value = float(str(text).replace(",", ".")) if re.fullmatch(NUMBER, str(text)) else None
    return value if value is not None and abs(value) <= most else None


def place_of(latitude: Any, longitude: Any, altitude: Any) -> tuple[float | None, float | None, float | None]:
    """Each of a site's three numbers, if it is possible on earth."""
    return bounded(latitude, 90), bounded(longitude, 180), bounded(altitude, 9000)


def number_after(label: str, titles: str, most: float) -> float | None:
    """The number that follows a label in the titles."""
    found = re.search(rf"(?:{label})[^\d\n+-]{{0,40}}({NUMBER})", titles, re.IGNORECASE)
    return bounded(found[1], most) if found else None


def zone_at(hours: Any) -> tzinfo | None:
    """The clock that a title gives in hours ahead of UTC."""
    return None if (value := bounded(hours, 14)) is None else fixed_zone(value)
