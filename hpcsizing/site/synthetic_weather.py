"""The year of a `[weather]` that gives monthly means in place of a file. Rank 0 only."""

import calendar
from dataclasses import replace

import numpy as np

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.job.job import Job
from hpcsizing.readers.time.year import Window
from hpcsizing.readers.time.zones import RECENT, standard_hours, zone_of_place
from hpcsizing.readers.weather.columns import USUAL_WIND_HEIGHT_M
from hpcsizing.readers.weather.steps import along_the_sun, step_instants
from hpcsizing.readers.weather.sun import Sun
from hpcsizing.readers.weather.year import WeatherYear
from hpcsizing.resources import monthly
from hpcsizing.site.series import Weather

CLEAREST_MONTH = 0.8
_SUN, _WIND = 1, 2  # random streams
_KEY = "monthly_irradiation_kwh_m2_day"


def standard_time(job: Job, section: Weather) -> float | None:
    """The site's, ahead of UTC: as given, or else from its coordinates."""
    if section.utc_offset_hours is not None or section.longitude_deg is None:
        return section.utc_offset_hours
    zone = job.inputs.defaults_version > 1 and zone_of_place(section.latitude_deg, section.longitude_deg)
    return standard_hours(zone, RECENT) if zone else float(round(section.longitude_deg / 15))


def synthetic_weather(job: Job, path: str, section: Weather, seed: int, steps_per_hour: int) -> WeatherYear:
    """A seeded year whose months have the given means. Its hours are the same at any step."""
    offset = standard_time(job, section)
    year = WeatherYear(section.latitude_deg, section.longitude_deg, section.altitude_m or 0.0, offset)
    job.inputs.note(
        f"{job.prefix}{path}: the hours are synthetic, from monthly means with seed {seed}, not measured."
    )
    if section.monthly_temperature_c:
        temperature_c = np.array(section.monthly_temperature_c)[monthly.MONTH_OF_HOUR]
        year = replace(year, temperature_c=temperature_c.repeat(steps_per_hour))
    if section.monthly_wind_ms:
        means, random = np.array(section.monthly_wind_ms), np.random.default_rng([seed, _WIND])
        speeds = monthly.wind_year(means, section.weibull_shape, section.wind_autocorrelation, random)
        height_m = section.wind_height_m or USUAL_WIND_HEIGHT_M
        year = replace(year, wind_ms={height_m: speeds.repeat(steps_per_hour)})
    if section.monthly_irradiation_kwh_m2_day:
        year = _with_irradiance(job, path, section, year, seed, steps_per_hour)
    return year


def _with_irradiance(
    job: Job, path: str, section: Weather, year: WeatherYear, seed: int, steps_per_hour: int
) -> WeatherYear:
    assert year.latitude_deg is not None
    offset = year.utc_offset_hours or 0.0
    longitude = 15 * offset if year.longitude_deg is None else year.longitude_deg
    middles = Window(np.arange(HOURS), dated=False).real_hours * 3600 + 1800 - round(offset * 3600)
    place = year.latitude_deg, longitude, year.altitude_m
    sun = Sun.at(middles, *place)
    wanted = np.array(section.monthly_irradiation_kwh_m2_day) * 1000 / 24
    top = monthly.monthly_means(sun.top_of_atmosphere)
    if (dark := (top == 0) & (wanted > 0)).any():
        month = calendar.month_name[int(dark.argmax()) + 1]
        raise job.refuse(
            f"{path}.{_KEY}", f"the sun does not rise there in {month}. Give 0, or fix the latitude."
        )

    def horizontal(means: Floats) -> Floats:
        return monthly.sun_year(
            means, sun.top_of_atmosphere, sun.sine_of_height, np.random.default_rng([seed, _SUN])
        )

    ghi = horizontal(wanted)
    if (tilt := section.plane_tilt_deg) is not None:
        equator = 180.0 if year.latitude_deg >= 0 else 0.0
        azimuth = equator if section.plane_azimuth_deg is None else section.plane_azimuth_deg
        for _ in range(20):  # half steps, since a clearer month also has a larger share of beam
            on_plane = monthly.monthly_means(sun.on_plane(ghi, tilt, azimuth))
            ghi = horizontal(monthly.monthly_means(ghi) * np.sqrt(wanted / np.maximum(on_plane, 1e-12)))
        poa = monthly.scaled_to(sun.on_plane(ghi, tilt, azimuth), wanted)
        year = replace(year, poa=poa, poa_tilt_deg=tilt, poa_azimuth_deg=azimuth)
    clearness = monthly.monthly_means(ghi) / np.maximum(top, 1e-12)
    if clearness.max() > CLEAREST_MONTH:
        fix = (
            f"If they are on a tilted plane, set {path}.plane_tilt_deg" if tilt is None else "Check the tilt"
        )
        job.inputs.warn(
            f"{job.prefix}{path}.{_KEY}: {calendar.month_name[int(clearness.argmax()) + 1]} has a clearness index "
            f"of {clearness.max():.2f}, an impossibly clear sky. Check the means and the latitude. {fix}."
        )
    sky = sun.sky({"ghi": ghi} if year.poa is None else {"ghi": ghi, "poa": year.poa})
    if steps_per_hour > 1:
        sky = along_the_sun(sky, Sun.at(step_instants(middles, steps_per_hour), *place), year)
    return replace(year, **sky)
