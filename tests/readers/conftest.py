import numpy as np
import pandas as pd
import pytest

from hpcsizing.site.reading import SiteTime, read_series
from hpcsizing.site.series import Series, Weather
from hpcsizing.site.weather import read_weather


class Reader:
    """Reads a file as a job would, and keeps what the last job said."""

    def __init__(self, folder, job_from):
        self.folder, self.job_from = folder, job_from

    def _table(self, content, keys, job):
        self.job = self.job_from(f'model = "dispatch"\n{job}')
        if isinstance(content, str | bytes):
            (self.folder / "data.csv").write_bytes(content.encode() if isinstance(content, str) else content)
            content = "data.csv"
        return keys if content is None else {"file": str(content), **keys}

    def series(self, content, quantity="power", *, path="load", site=None, any_length=False, job="", **keys):
        table = self._table(content, keys, job)
        section = self.job.validate(Series, table, f"{path}.")
        return read_series(self.job, path, section, quantity, SiteTime(site), any_length)

    def weather(self, content, *, job="", **keys):
        table = self._table(content, keys, job)
        return read_weather(self.job, "weather", self.job.validate(Weather, table, "weather."))

    @property
    def notes(self):
        return "\n".join(self.job.inputs.notes)

    @property
    def warnings(self):
        return "\n".join(self.job.inputs.warnings)


@pytest.fixture
def read(tmp_path, job_from):
    return Reader(tmp_path, job_from)


@pytest.fixture(scope="session")
def kw():
    """A year's load in which no two hours are alike for long, so that any shift shows."""
    return np.random.default_rng(1).uniform(500, 1800, 8760).round(2)


@pytest.fixture(scope="session")
def hours():
    return pd.date_range("2019-01-01", periods=8760, freq="h")


@pytest.fixture(scope="session")
def csv():
    """The text of a table with these columns."""

    def csv(header, *columns, separator=","):
        rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
        return "\n".join([header, *rows] if header else rows) + "\n"

    return csv
