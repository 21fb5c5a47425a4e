"""Years of weather out of a recording, with their site and their sun."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.errors import InputError
from hpcsizing.readers.evidence.site import SAME_SITE_DEG
from hpcsizing.readers.meters.column import Column
from hpcsizing.readers.meters.recording import Recording
from hpcsizing.readers.time.calendar import Calendar
from hpcsizing.readers.time.timeline import HOUR
from hpcsizing.readers.time.year import Hourly, Window
from hpcsizing.readers.weather.columns import WeatherKeys, weather_columns
from hpcsizing.readers.weather.physics import sunlight_warning
from hpcsizing.readers.weather.steps import along_the_sun, step_instants
from hpcsizing.readers.weather.sun import Sun
from hpcsizing.readers.weather.year import WeatherYear


def weather_years(
    recording: Recording,
    keys: WeatherKeys,
    *,
    every: bool,
    calendar: Calendar | None = None,
    steps_per_hour: int = 1,
) -> list[WeatherYear]:
    """The year that the job takes; with `every`, each whole year."""
    irradiance, wind, temperature = weather_columns(recording, keys)
    columns = [*irradiance.values(), *wind.values()]
    taken = [*columns, temperature] if temperature else columns
    listed = ", ".join(f"'{column.name}' in {column.unit.name}" for column in taken)
    recording.remarks.notes.insert(0, f"read as {recording.source.format}: {listed}.")
    recording, site = _site(recording, keys, irradiance)
    record = Hourly(columns[0].record.first, np.sum([column.record.values for column in columns], axis=0))
    if np.isnan(record.values).all():
        raise InputError(f"{recording.name}: no hour has all of {listed}. Take sun and wind from two files.")
    years = []
    for window in recording.windows(record, every=every, calendar=calendar):
        arrays = {part: recording.values(column, window) for part, column in irradiance.items()}
        if irradiance:
            recording, arrays = _with_sun(recording, window, site, arrays)
        if irradiance and steps_per_hour > 1:
            arrays = _sky_at_steps(recording, window, site, irradiance, arrays, steps_per_hour)
        if temperature:
            arrays["temperature_c"] = recording.steps(temperature, window, steps_per_hour)
        places = recording.places(window, calendar)
        turned: dict[str, Any] = {name: recording.placed(values, places) for name, values in arrays.items()}
        speeds = {
            at: recording.placed(recording.steps(column, window, steps_per_hour), places)
            for at, column in wind.items()
        }
        years.append(replace(site, year=window.year if window.dated else None, wind_ms=speeds, **turned))
    return years


def _site(
    recording: Recording, keys: WeatherKeys, irradiance: dict[str, Column]
) -> tuple[Recording, WeatherYear]:
    """The recording on the site's clock, and a year that holds nothing but the site."""

    def known(name: str, *, needed: bool = False) -> Any:
        value, own = getattr(keys, name), getattr(recording.source, name)
        if value is None:
            value = recording.source.fact(name, recording.hints.key(name)) if needed else own
        elif (
            name in ("latitude_deg", "longitude_deg") and own is not None and abs(value - own) > SAME_SITE_DEG
        ):
            recording.remarks.warnings.append(
                f"{recording.hints.key(name)} = {value:g} is used, but the file gives {own:g}. Check its sign."
            )
        if value is None and needed:
            raise InputError(f"{recording.name}: does not give its {name}. Set {recording.hints.key(name)}.")
        return value

    latitude = known("latitude_deg", needed=bool(irradiance))
    longitude = known("longitude_deg", needed=bool(irradiance))
    recording = recording.at_site(keys.utc_offset_hours, latitude, longitude)
    site = WeatherYear(latitude, longitude, known("altitude_m") or 0.0, recording.site_offset)
    if latitude is not None and longitude is not None:
        recording.remarks.notes.append(
            f"the site is at {abs(latitude):g}° {'NS'[int(latitude < 0)]}, "
            f"{abs(longitude):g}° {'EW'[int(longitude < 0)]}, {site.altitude_m:g} m above sea level."
        )
    if "poa" not in irradiance:
        if irradiance.keys() == {"ghi"}:
            recording.remarks.notes.append("split the global irradiance into beam and diffuse (Erbs et al.).")
        return recording, site
    tilt, azimuth = known("plane_tilt_deg", needed=True), known("plane_azimuth_deg")
    azimuth = (180.0 if latitude >= 0 else 0.0) if azimuth is None else azimuth
    recording.remarks.notes.append(
        f"the irradiance is on a plane tilted {tilt:g}° at azimuth {azimuth:g}°; any other is estimated from it."
    )
    return recording, replace(site, poa_tilt_deg=tilt, poa_azimuth_deg=azimuth)


def _with_sun(
    recording: Recording, window: Window, site: WeatherYear, irradiance: dict[str, Floats]
) -> tuple[Recording, dict[str, Floats]]:
    """Every part of the irradiance, and the sun. The recording comes back with its clock corrected if it was wrong."""
    assert site.latitude_deg is not None and site.longitude_deg is not None
    timeline, shown = recording.timeline, next(iter(irradiance.values()))
    if np.median(timeline.lengths) > HOUR:
        raise InputError(
            f"{recording.name}: its rows are over an hour apart, too far for irradiance. Give hourly data."
        )
    clock, offset = _clock(recording, window)
    place = site.latitude_deg, site.longitude_deg, site.altitude_m
    sun = Sun.at(clock - round(offset * HOUR), *place)
    late = sun.lateness_minutes(shown)
    if (
        recording.source.format == "EPW from PVGIS"
        and not recording.hints.time_zone
        and abs(late + 60 * offset) < abs(late)
    ):
        recording.remarks.warnings.append(
            f"its header says UTC{offset:+g}, but PVGIS wrote its rows in UTC: a time shift of {abs(offset) * 60:g} "
            f'minutes against the sun. The rows are read as UTC; {recording.hints.key("time_zone")} = "UTC" says so.'
        )
        recording = replace(recording, timeline=replace(timeline, offset_hours=0.0))
        sun = Sun.at(clock, *place)
    if warning := sunlight_warning(sun, irradiance, recording.hints):
        recording.remarks.warnings.append(warning)
    return recording, _completed(sun, site, irradiance)


def _clock(recording: Recording, window: Window) -> tuple[Ints, float]:
    """The instant that each hour's irradiance stands for, and how far its clock is ahead of UTC."""
    timeline = recording.timeline
    offset = timeline.offset_hours if timeline.offset_hours is not None else recording.site_offset or 0
    return window.real_hours * HOUR + round(float(np.mean(timeline.middles % HOUR))), offset


def _sky_at_steps(
    recording: Recording,
    window: Window,
    site: WeatherYear,
    columns: dict[str, Column],
    hourly: dict[str, Floats],
    steps_per_hour: int,
) -> dict[str, Floats]:
    """The file's own rows if they are under an hour, or else its hours along the sun."""
    assert site.latitude_deg is not None and site.longitude_deg is not None
    clock, offset = _clock(recording, window)
    instants = step_instants(clock - round(offset * HOUR), steps_per_hour)
    sun = Sun.at(instants, site.latitude_deg, site.longitude_deg, site.altitude_m)
    if not recording.sub_hourly:
        return along_the_sun(hourly, sun, site)
    rows = {part: recording.steps(column, window, steps_per_hour).ravel() for part, column in columns.items()}
    return _completed(sun, site, rows)


def _completed(sun: Sun, site: WeatherYear, irradiance: dict[str, Floats]) -> dict[str, Floats]:
    if (shown := irradiance.get("poa")) is not None:
        assert site.poa_tilt_deg is not None and site.poa_azimuth_deg is not None
        ghi = sun.from_plane(shown, site.poa_tilt_deg, site.poa_azimuth_deg) if site.poa_tilt_deg else shown
        irradiance = {**irradiance, "ghi": ghi}
    return sun.sky(irradiance)
