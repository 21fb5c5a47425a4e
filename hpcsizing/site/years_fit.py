"""Build a job's Monte Carlo years from its series and weather. Only rank 0 imports this."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.job.job import Job
from hpcsizing.readers.time.calendar import Calendar
from hpcsizing.readers.time.steps import hourly_means
from hpcsizing.readers.weather.year import WeatherYear
from hpcsizing.site.files import steps_in_hour
from hpcsizing.site.reading import SiteTime, read_series_years
from hpcsizing.site.series import Quantity, Weather
from hpcsizing.site.uncertainty import Origin, Uncertainty
from hpcsizing.site.weather import read_weather_years
from hpcsizing.site.within_hour import WithinHour
from hpcsizing.site.years import SKY, RandomYears, RecordedYears
from hpcsizing.stochastic.series import SeriesModel, SkyModel

_QUANTITIES: dict[str, Quantity] = {"wind": "wind", "sun": "output", "load": "power"}
_LEAST_DAYS = 28


def random_years(
    job: Job,
    settings: Uncertainty,
    *,
    wind: Origin | None = None,
    sun: Origin | None = None,
    load: Origin | None = None,
    utc_offset_hours: float | None = None,
    calendar: Calendar | None = None,
    further: Mapping[str, tuple[str, Origin]] | None = None,
) -> RandomYears:
    """The Monte Carlo years of the series that the job uses. `utc_offset_hours` is the weather's, if any."""
    present = {name: at for name, at in (("wind", wind), ("sun", sun), ("load", load)) if at is not None}
    origins = {name: present[name] for name in settings.random_series(job, present)}
    time = SiteTime(utc_offset_hours, calendar)
    years = _fitted(job, settings, origins, time)
    others = {
        owner: _fitted(job, settings, {name: at}, time)
        for owner, (name, at) in (further or {}).items()
        if name in origins
    }
    if settings.years == "recorded" and not any(one.recorded for one in (years, *others.values())):
        raise job.refuse(
            "uncertainty.years", 'no random series has two whole years to draw from. Use "synthetic".'
        )
    return replace(years, further=others)


def _fitted(job: Job, settings: Uncertainty, origins: Mapping[str, Origin], time: SiteTime) -> RandomYears:
    recorded: dict[tuple[int | None, ...], dict[str, Floats]] = {}
    synthetic, sky = {}, None
    steps, within = steps_in_hour(time.calendar), dict[str, WithinHour]()
    hourly = time._replace(calendar=time.calendar and replace(time.calendar, steps_per_hour=1))
    for name, origin in origins.items():
        if steps > 1:
            within |= _within_hour(name, origin, steps)
            origin = replace(origin, year=_by_hour(origin.year, steps))
        years = _read_years(job, name, origin, hourly) if settings.years == "recorded" else {}
        if len(years) > 1:
            settings.refuse_keys_of(job, name, f"the {name} is drawn from recorded years")
            job.inputs.note(f"Monte Carlo years: the {name} is drawn from {', '.join(map(str, years))}.")
            shared = set.intersection(*map(set, years.values()))
            stacked = {key: np.column_stack([year[key] for year in years.values()]) for key in sorted(shared)}
            recorded.setdefault(tuple(years), {}).update(stacked)
        elif isinstance(model := _synthetic(job, settings, name, origin), SkyModel):
            sky = model
        else:
            synthetic[origin.array_name(name)] = model
    if steps > 1:
        within["temperature_c"] = WithinHour.of(np.zeros((1, steps)))
    return RandomYears(synthetic, sky, tuple(map(RecordedYears, recorded.values())), within=within)


def _within_hour(name: str, origin: Origin, steps: int) -> dict[str, WithinHour]:
    """The shape within the hour of each array that the years of a series have."""
    if not isinstance(year := origin.year, WeatherYear):
        return {origin.array_name(name): WithinHour.of(year.reshape(-1, steps))}
    ghi, *parts = (getattr(year, part).reshape(-1, steps) for part in SKY)
    whole = WithinHour.of(ghi)
    return dict(zip(SKY, (whole, *(WithinHour.of(part, whole) for part in parts)), strict=True))


def _by_hour(year: Floats | WeatherYear, steps: int) -> Floats | WeatherYear:
    """What the models are fitted to. The sun's zenith is that of its mean height in the hour."""
    if not isinstance(year, WeatherYear):
        return hourly_means(year, steps)
    assert year.sun_zenith_deg is not None
    height = hourly_means(np.maximum(np.cos(np.radians(year.sun_zenith_deg)), 0), steps)
    sky: dict[str, Any] = {part: hourly_means(getattr(year, part), steps) for part in SKY}
    return WeatherYear(sun_zenith_deg=np.where(height > 0, np.degrees(np.arccos(height)), 180.0), **sky)


def _read_years(job: Job, name: str, origin: Origin, time: SiteTime) -> dict[int | None, dict[str, Floats]]:
    """The arrays of a series in each of its years."""
    if isinstance(origin.section, Weather):
        weather = read_weather_years(job, origin.path, origin.section)
        if name == "wind":
            return {when: {"wind": year.wind_near(origin.height_m)[1]} for when, year in weather.items()}
        keys = (*(SKY if isinstance(origin.year, WeatherYear) else ["poa"]), "temperature_c")
        return {
            when: {key: getattr(year, key) for key in keys if getattr(year, key) is not None}
            for when, year in weather.items()
        }
    quantity = "output" if origin.path.endswith(".output") else _QUANTITIES[name]
    years = read_series_years(job, origin.path, origin.section, quantity, time)
    among = (
        origin.section.mean
        or origin.section.column
        or any(np.allclose(np.asarray(origin.year), year) for year in years.values())
    )
    if quantity == "wind" and len(years) > 1 and not among:  # the job's own year was read at the hub's height
        raise job.refuse(f"{origin.path}.column", "is needed to draw recorded years at one height. Add it.")
    return {when: {origin.array_name(name): values} for when, values in years.items()}


def _synthetic(job: Job, settings: Uncertainty, name: str, origin: Origin) -> SeriesModel | SkyModel:
    from hpcsizing.stochastic import fitting  # statsmodels takes a second to import

    spread, lags = (getattr(settings, key) for key in settings.keys_of(name))
    order = lags if name == "load" else (lags[0], 0, lags[1])
    job.inputs.note(
        f"Monte Carlo years: the {name} is {'ARIMA' if name == 'load' else 'ARMA'}({', '.join(map(str, lags))}), "
        f"and its yearly mean has a standard deviation of {100 * spread:g} %."
    )
    if isinstance(year := origin.year, WeatherYear):
        assert year.ghi is not None and year.dni is not None and year.sun_zenith_deg is not None
        sky = year.ghi, year.dni, np.cos(np.radians(year.sun_zenith_deg))
        model = job.inputs.once((name, order, _digest(*sky)), lambda: fitting.fit_sky(*sky, order))
        return replace(model, ghi=replace(model.ghi, spread=spread))
    values = _checked(job, name, origin.path, year)
    fit = {"wind": fitting.fit_wind, "sun": fitting.fit_sun, "load": fitting.fit_load}[name]
    return replace(job.inputs.once((name, order, _digest(values)), lambda: fit(values, order)), spread=spread)


def _checked(job: Job, name: str, path: str, values: Floats) -> Floats:
    fix = f'leave "{name}" out of uncertainty.random.'
    if len(values) % 24 or len(values) < 24 * _LEAST_DAYS:
        problem = f"has {len(values):,} hours, but synthetic years need {_LEAST_DAYS} whole days or more"
        raise job.refuse(path, f"{problem}. Give whole days, or {fix}")
    if name == "load" and values.min() < 0:
        raise job.refuse(path, f"falls below 0, which a synthetic load cannot. Give the gross load, or {fix}")
    return np.maximum(values, 0.0)


def _digest(*arrays: Floats) -> bytes:
    """Names a fit, so that scenarios on the same series share it."""
    return hashlib.sha256(np.concatenate(arrays).tobytes()).digest()
