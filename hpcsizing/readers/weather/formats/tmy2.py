"""NREL's TMY2 files, in fixed columns."""

import tempfile
from pathlib import Path

from hpcsizing.readers.source import Source
from hpcsizing.readers.tables.table import FileTable
from hpcsizing.readers.weather.formats.positional import from_pvlib, with_columns


def read(text: str, empty: FileTable) -> Source:
    from pvlib.iotools import read_tmy2

    header, _, rows = text.partition("\n")
    # pvlib splits a city's name at its spaces.
    header = " ".join(["0", "city", "state", *header.split()[-8:]])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "weather.tm2"
        file.write_text(f"{header}\n{rows.rstrip()}\n", encoding="ascii", errors="replace")
        data, site = read_tmy2(file)
    columns = {name: data[name] for name in ("month", "day", "hour", "GHI", "DNI", "DHI")}
    columns |= {name: data[name] / 10 for name in ("DryBulb", "Wspd")}  # in tenths
    return from_pvlib(with_columns(empty, columns, 2), "TMY2", site)
