"""NREL's TMY3 files, and vendors' files in their layout."""

from hpcsizing.readers.source import Source, bounded, place_of, zone_at
from hpcsizing.readers.tables.table import FileTable


def recognise(plain: Source, titles: str, details: dict[str, str]) -> Source | None:
    return from_site_line(plain.table, "TMY3") if plain.table.find("Date (MM/DD/YYYY)") else None


def from_site_line(table: FileTable, name: str) -> Source | None:
    """The site is four numbers after its name: zone, latitude, longitude and altitude.

    A name may hold commas before them, and a vendor may add notes after them.
    """
    for row in reversed(table.titles):
        for at in range(1, len(row) - 3):
            zone, place = zone_at(row[at]), place_of(*row[at + 1 : at + 4])
            if zone and None not in place and bounded(row[at - 1], 1e9) is None:
                return Source(table, name, *place, zone=zone, edge="end", wind_height_m=10)
    return None
