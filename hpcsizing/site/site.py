"""What a component may read of its job: series, weather and curves, all on the site's clock. Rank 0 only."""

from dataclasses import dataclass
from typing import Any, TypeVar

from hpcsizing.arrays import Floats
from hpcsizing.job.job import Job
from hpcsizing.job.section import Section
from hpcsizing.job.variables import Variable
from hpcsizing.readers.time.calendar import Calendar
from hpcsizing.readers.weather.year import WeatherYear
from hpcsizing.site.calendar import job_calendar
from hpcsizing.site.files import read_curve
from hpcsizing.site.reading import SiteTime, read_series, read_wind
from hpcsizing.site.series import Quantity, Series, Weather
from hpcsizing.site.weather import read_weather

S = TypeVar("S", bound=Section)


@dataclass(frozen=True)
class Site:
    """A job with its `[weather]`, the year read from that, and the calendar that all its series are on."""

    job: Job
    weather: Weather | None
    year: WeatherYear | None
    calendar: Calendar

    @classmethod
    def of(
        cls, job: Job, weather: Weather | None, *, any_length: bool = False, step_minutes: int = 60
    ) -> "Site":
        """With `any_length` the load need not be a year, and gives no dates to the calendar."""
        calendar = job_calendar(job, weather, any_length=any_length, step_minutes=step_minutes)
        return cls(
            job, weather, read_weather(job, "weather", weather, calendar) if weather else None, calendar
        )

    @property
    def utc_offset_hours(self) -> float | None:
        return self.year.utc_offset_hours if self.year else None

    @property
    def _time(self) -> SiteTime:
        return SiteTime(self.utc_offset_hours, self.calendar)

    def series(self, path: str, section: Series, quantity: Quantity, any_length: bool = False) -> Floats:
        """The values of the series at `path`, without its `scale`."""
        return read_series(self.job, path, section, quantity, self._time, any_length)

    def wind(
        self, path: str, section: Series, height_m: float | None, hub_m: float | None
    ) -> tuple[float, Floats]:
        """The height of measurement and the speeds of a wind series."""
        return read_wind(self.job, path, section, self._time, height_m, hub_m)

    def curve(self, path: str, name: str) -> tuple[Floats, Floats]:
        """A turbine's speeds and kW."""
        return read_curve(self.job, path, name)

    def assume(self, path: str, section: S, **defaults: Any) -> S:
        """The section with these values for the keys that it leaves out, which `check` then lists."""
        missing = {name: value for name, value in defaults.items() if getattr(section, name) is None}
        for name, value in missing.items():
            if not isinstance(value, Variable) and name not in section.idle_keys():
                self.job.inputs.defaults.setdefault(f"{self.job.prefix}{path}.{name}", value)
        return section.model_copy(update=missing)
