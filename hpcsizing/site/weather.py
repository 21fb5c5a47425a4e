"""A job's weather as arrays, from a file or from monthly means. They are shared: do not write to them."""

from typing import Any

from hpcsizing.job.inputs import ReadSeries
from hpcsizing.job.job import Job
from hpcsizing.readers.time.calendar import Calendar
from hpcsizing.readers.time.steps import hourly_means
from hpcsizing.readers.weather.columns import USUAL_WIND_HEIGHT_M, WeatherKeys
from hpcsizing.readers.weather.reading import weather_years
from hpcsizing.readers.weather.year import WeatherYear
from hpcsizing.site import plausibility
from hpcsizing.site.files import (
    aligning,
    fixed_scale,
    keep_series,
    located,
    recording_of,
    report_remarks,
    site_offset,
    steps_in_hour,
    taken_from,
)
from hpcsizing.site.series import Weather
from hpcsizing.site.synthetic_weather import standard_time, synthetic_weather


def read_weather(job: Job, path: str, section: Weather, calendar: Calendar | None = None) -> WeatherYear:
    """The year of the weather at `path`, with its `scale` but without `irradiance_scale` and `wind_scale`."""
    (year,) = _weather(job, path, section, calendar, every=False)
    steps = steps_in_hour(calendar)
    sun, wind = fixed_scale(section.irradiance_scale), fixed_scale(section.wind_scale)
    facts: dict[str, Any] = {"ghi_kwh_m2": None, "mean_wind_ms": None}
    if (irradiance := year.ghi if year.poa is None else year.poa) is not None:
        irradiance = hourly_means(irradiance, steps) * sun
        facts["ghi_kwh_m2" if year.poa is None else "poa_kwh_m2"] = float(irradiance.sum()) / 1000
        plausibility.check_size(job, path, "irradiance", irradiance)
    if year.wind_ms:
        height_m, speeds = year.wind_near(USUAL_WIND_HEIGHT_M)
        facts |= {"mean_wind_ms": float(speeds.mean()) * wind, "wind_height_m": height_m}
        if speeds.any():
            plausibility.check_size(job, path, "wind", speeds, "wind_unit")
    job.inputs.facts.setdefault("weather", facts)
    for name, values, unit, scale in (
        ("global irradiance", year.ghi, "W/m²", sun),
        ("direct normal irradiance", year.dni, "W/m²", sun),
        ("irradiance on the plane", year.poa, "W/m²", sun),
        ("air temperature", year.temperature_c, "°C", 1.0),
        *((f"wind at {at:g} m", speeds, "m/s", wind) for at, speeds in year.wind_ms.items()),
    ):
        if values is not None:
            keep_series(job, f"{path}, {name}", ReadSeries(values, unit, steps, scale))
    return year


def read_weather_years(job: Job, path: str, section: Weather) -> dict[int | None, WeatherYear]:
    """Every whole year of the weather, in order; one under None for a typical or a synthetic year."""
    return {year.year: year for year in _weather(job, path, section, None, every=True)}


def weather_place(job: Job, path: str, section: Weather) -> tuple[float | None, float | None, float | None]:
    """The latitude, longitude and standard time of the weather's site, as far as they are known."""
    section = section.model_copy(update={"utc_offset_hours": site_offset(job, path, section, None)})
    latitude, longitude = section.latitude_deg, section.longitude_deg
    if not section.file:
        return latitude, longitude, standard_time(job, section)
    recording = recording_of(job, path, section)
    latitude = recording.source.latitude_deg if latitude is None else latitude
    longitude = recording.source.longitude_deg if longitude is None else longitude
    return latitude, longitude, recording.at_site(section.utc_offset_hours, latitude, longitude).site_offset


def _weather(
    job: Job, path: str, section: Weather, calendar: Calendar | None, *, every: bool
) -> list[WeatherYear]:
    steps = steps_in_hour(calendar)
    calendar = aligning(job, calendar) if calendar and calendar.dated else None
    section = section.model_copy(update={"utc_offset_hours": site_offset(job, path, section, None)})
    file = located(job, path, section.file) if section.file else None
    seed = None if file else job.header.seed if section.seed is None else section.seed
    job.inputs.seeded |= not file and section.seed is None
    settings = tuple(value for name, value in section if not name.endswith("_scale"))

    def read() -> list[WeatherYear]:
        if seed is not None:
            return [synthetic_weather(job, path, section, seed, steps).scaled(section.scale)]
        recording, keys = recording_of(job, path, section), WeatherKeys(**taken_from(section, WeatherKeys))
        years = weather_years(recording, keys, every=every, calendar=calendar, steps_per_hour=steps)
        report_remarks(job, path, str(section.file), recording.remarks)
        return [year.scaled(section.scale) for year in years]

    return job.inputs.once((job.prefix + path, file, seed, settings, every, calendar, steps), read)
