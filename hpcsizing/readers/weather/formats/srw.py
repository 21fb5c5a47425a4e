"""SAM's wind resource files."""

from dataclasses import replace

from hpcsizing.readers.source import Source, bounded, place_of
from hpcsizing.text import fold

_KINDS = {"tem": "temperature", "pre": "pressure", "spe": "speed", "vel": "speed", "dir": "direction"}


def recognise(plain: Source, titles: str, details: dict[str, str]) -> Source | None:
    table = plain.table
    kinds = [_KINDS.get(fold(name)[:3], fold(name)) for name in table.names]
    if not (table.units and table.titles and {"speed", "direction"} <= set(kinds)) or len(table) < 2:
        return None
    heights = [bounded(column[0], 1000) for column in table.columns]
    if not set(kinds) <= set(_KINDS.values()) or None in heights:
        return None
    if not all(height for kind, height in zip(kinds, heights, strict=True) if kind == "speed"):
        return None
    names = tuple(f"{kind} {height:g} m" for kind, height in zip(kinds, heights, strict=True))
    units = {new: table.units.get(old, "") for new, old in zip(names, table.names, strict=True)}
    site = [*table.titles[0], *[""] * 8]
    place = place_of(*site[5:8])
    return Source(replace(table.take(slice(1, None)), names=names, units=units), "SAM wind resource", *place)
