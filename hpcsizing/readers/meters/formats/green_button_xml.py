"""Green Button XML: NAESB's Energy Services Provider Interface (ESPI), in an Atom feed.

A MeterReading links to its ReadingType, which gives the unit, and to its IntervalBlocks.
"""

import re
from datetime import UTC
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from hpcsizing.errors import InputError
from hpcsizing.readers.source import Source, bounded, zone_at
from hpcsizing.readers.tables.table import FileTable
from hpcsizing.readers.time.timeline import LONGEST_STEP
from hpcsizing.readers.weather.formats.positional import with_columns

SIGNATURE = r"(?s)\s*<.*(naesb\.org/espi|<(\w+:)?feed\b)"

_UNITS = {"72": "Wh", "38": "W"}
_FLOWS = {"19": "export", "4": "net"}
_ELECTRICITY = ("", "0", "1", "2")  # the commodity: not given, or metered on either side of a transformer


def read(text: str, empty: FileTable) -> Source:
    feed = _parsed(text, empty.name)
    entries = feed.findall(".//{*}entry")
    rows: list[tuple[int, str, str, str, str]] = []
    for entry in entries:
        if readings := entry.findall(".//{*}IntervalReading"):
            kind, meter = _reading_type(entry, entries)
            unit = _UNITS.get(_text(kind, "uom"))
            if unit and _text(kind, "commodity") in _ELECTRICITY:
                power = int(_text(kind, "powerOfTenMultiplier") or 0)
                flow = _FLOWS.get(_text(kind, "flowDirection"), "import")
                for reading in readings:
                    if int(_text(reading, "duration") or 0) <= LONGEST_STEP:
                        value = _text(reading, "value")
                        rows.append(
                            (int(_text(reading, "start")), value and f"{value}e{power}", unit, flow, meter)
                        )
    if not rows:
        raise InputError(
            f"{empty.name}: has no readings of electricity by the hour or less. Download the interval data."
        )
    starts, *others = zip(*rows, strict=True)
    columns = dict(zip(("value", "unit", "flow", "meter"), others, strict=True))
    table = with_columns(empty, {"start": np.datetime_as_string(np.array(starts, "M8[s]")), **columns}, 1)
    offset = bounded(_text(feed, "tzOffset"), 14 * 3600)
    local = None if offset is None else zone_at(offset / 3600)
    roles: dict[str, tuple[str, ...]] = {"load": ("value",)}
    return Source(table, "Green Button XML", zone=UTC, site_zone=local, edge="start", roles=roles)


def _parsed(text: str, name: str) -> Element:
    """Entities are refused before parsing, since a few lines of them can expand to fill the memory."""
    if re.search(r"<!(ENTITY|ATTLIST)", text):
        raise InputError(f"{name}: declares XML entities, which are never expanded. Remove its DOCTYPE.")
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise ValueError(error) from None


def _text(element: Element, tag: str) -> str:
    return element.findtext(f".//{{*}}{tag}", "").strip()


def _links(entry: Element, *relations: str) -> list[str]:
    links = entry.findall("{*}link")
    return [link.get("href", "").rstrip("/") for link in links if link.get("rel") in relations]


def _reading_type(block: Element, entries: list[Element]) -> tuple[Element, str]:
    """The ReadingType of a block's entry, and the usage point that it belongs to."""
    kinds = [entry for entry in entries if entry.find("{*}content/{*}ReadingType") is not None]
    own = _links(block, "self", "up")
    meter = re.search(r"UsagePoint/([^/]+)", " ".join(own))
    for entry in entries:
        if entry.find("{*}content/{*}MeterReading") is not None:
            above = _links(entry, "self", "related")
            if any(f"{link}/".startswith(f"{parent}/") for link in own for parent in above):
                kinds = [kind for kind in kinds if set(_links(kind, "self")) & set(above)] or kinds
    if len(kinds) != 1:
        raise ValueError("its readings are not linked to one ReadingType, so their unit is not known")
    return kinds[0], f"usage point {meter[1]}" if meter else ""
