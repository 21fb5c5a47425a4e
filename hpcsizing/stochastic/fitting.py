"""Fit models of wind, sun and load to hourly series of whole days. Only rank 0 imports this file."""

from typing import TypeAlias

import numpy as np
from scipy import ndimage, special

from hpcsizing.arrays import Floats, Ints
from hpcsizing.readers.time.leap import MONTH_DAYS
from hpcsizing.stochastic.arma_fit import fit_arima
from hpcsizing.stochastic.latent import latent_series
from hpcsizing.stochastic.series import BINS, REACH, SeriesModel, SkyModel

Order: TypeAlias = tuple[int, int, int]
"""ARIMA's p, d and q."""

_MONTH_OF_DAY = np.repeat(np.arange(12), MONTH_DAYS)
_QUIET_SHARE = 0.75  # of the busiest weekday's mean load
_EDGES = np.linspace(-REACH, REACH, BINS + 1)[1:-1]
_PROBABILITIES = np.r_[0, special.ndtr(_EDGES), 1]


def fit_wind(speed: Floats, order: Order) -> SeriesModel:
    """Speed, ranked among the same hours of the day in its month."""
    return _fit(speed, np.ones(len(speed)), _month_hours(len(speed)), order)


def fit_load(load: Floats, order: Order) -> SeriesModel:
    """Load over its daily and weekly shape, ranked among the same hours of like days in its month.

    A busy Sunday is many times a usual one, so the week's quiet days are ranked apart from its working days.
    """
    envelope = _daily_shape(load, 35)
    hour_of_week = np.arange(len(load)) % 168
    sums, expected = np.bincount(hour_of_week, load), np.bincount(hour_of_week, envelope)
    envelope *= np.divide(sums, expected, out=np.zeros(len(sums)), where=expected > 0)[hour_of_week]
    weekday = np.bincount(hour_of_week // 24, load) / np.bincount(hour_of_week // 24)
    quiet = (weekday < _QUIET_SHARE * weekday.max())[hour_of_week // 24]
    return _fit(load, envelope, 2 * _month_hours(len(load)) + quiet, order)


def fit_sun(sun: Floats, order: Order) -> SeriesModel:
    """A day's clearness, ranked among the days of its month. `sun` is irradiance or PV output.

    The day then has the hourly clearness of the source's day of that rank. Drawn hour by hour, dull days
    would be too rare, and a battery plant would burn a tenth less fuel than in the source.
    """
    envelope, groups = _clearest(sun), _month_hours(len(sun))
    daily = _fit(_daily(sun), _daily(envelope), _months(len(sun))[::24], order)
    clearness = np.where(
        envelope > 0, _ratios(sun, envelope), _ratios(_daily(sun), _daily(envelope)).repeat(24)
    )
    table = _by_ranked_day(clearness, sun, envelope)
    expected = np.bincount(groups, envelope) * (table * np.diff(_PROBABILITIES)).sum(axis=1)
    table *= _ratios(np.bincount(groups, sun).astype(float), expected)[:, None]
    return SeriesModel(
        daily.process, daily.step.repeat(24), envelope, groups, table, float(sun.max()), daily.total
    )


def fit_sky(ghi: Floats, dni: Floats, cos_zenith: Floats, order: Order) -> SkyModel:
    """`fit_sun` on the global irradiance, with the beam that went with each day."""
    model = fit_sun(ghi, order)
    dni_table = _by_ranked_day(dni, ghi, model.envelope)
    secant = np.divide(1, cos_zenith, out=np.zeros(len(ghi)), where=cos_zenith > 0)
    for group in np.unique(model.group):
        hours = model.group == group
        ceiling = np.outer(model.envelope[hours] * secant[hours], model.table[group])
        dni_table[group] = _keep_sum(dni_table[group], ceiling, dni[hours])
    return SkyModel(model, dni_table, np.maximum(cos_zenith, 0.0))


def _clearest(sun: Floats) -> Floats:
    """The clearest sky of each hour and season, which clearness is a share of.

    Filling the dips shorter than three weeks finds it with no knowledge of the site, and moves no sunrise.
    """
    return np.where(
        sun > 0, ndimage.grey_closing(sun.reshape(-1, 24), size=(21, 1), mode="wrap").ravel(), 0.0
    )


def _daily(hourly: Floats) -> Floats:
    return hourly.reshape(-1, 24).sum(axis=1)


def _by_ranked_day(hourly: Floats, sun: Floats, envelope: Floats) -> Floats:
    """For each month and hour of the day, and each bin of z, the value on the day of that clearness."""
    months, days_of = _months(len(sun))[::24], hourly.reshape(-1, 24)
    table = np.zeros((months.max() + 1, 24, BINS))
    for month, days, bounds in _ranked(_ratios(_daily(sun), _daily(envelope)), _daily(envelope), months):
        table[month] = [_bin_means(values, bounds) for values in days_of[days].T]
    return table.reshape(-1, BINS)


def _keep_sum(beam: Floats, ceiling: Floats, source: Floats) -> Floats:
    """Scale a group's beam so that its expected sum, under each hour's and bin's ceiling, is the source's."""
    for _ in range(4):
        expected = (np.minimum(beam, ceiling) * np.diff(_PROBABILITIES)).sum()
        if expected > 0:
            beam = np.minimum(beam * source.sum() / expected, source.max())
    return beam


def _fit(series: Floats, envelope: Floats, groups: Ints, order: Order) -> SeriesModel:
    ratios, anomalies = _ratios(series, envelope), np.zeros(len(series))
    table = np.zeros((groups.max() + 1, BINS))
    for group, hours, bounds in _ranked(ratios, envelope, groups):
        table[group] = _bin_means(ratios[hours], bounds)
        above_least = ratios[hours] - ratios[hours[0]]
        anomalies[hours] = envelope[hours] * (above_least - (above_least * np.diff(bounds)).sum())
    live = envelope > 0
    latent = latent_series(anomalies[live], envelope[live], groups[live], table, _EDGES)
    step = np.maximum(np.cumsum(live) - 1, 0)
    return SeriesModel(
        fit_arima(latent, *order), step, envelope, groups, table, float(series.max()), float(series.sum())
    )


def _ratios(series: Floats, envelope: Floats) -> Floats:
    """Rounded, so that a series that only repeats its shape has ties in place of noise."""
    return np.divide(series, envelope, out=np.zeros(len(series)), where=envelope > 0).round(10)


def _ranked(ratios: Floats, envelope: Floats, groups: Ints) -> list[tuple[int, Ints, Floats]]:
    """Each group, its hours by rising ratio, and the cumulative probabilities that separate them.

    An hour is as likely as its envelope is high, which makes the group's expected sum the source's.
    """
    ranked = []
    for group in np.unique(groups[envelope > 0]):
        hours = np.flatnonzero((groups == group) & (envelope > 0))
        hours = hours[np.argsort(ratios[hours], kind="stable")]
        weight = np.append(0, np.cumsum(envelope[hours]))
        ranked.append((int(group), hours, weight / weight[-1]))
    return ranked


def _bin_means(values: Floats, bounds: Floats) -> Floats:
    """The mean, in each bin of z, of the step function that is `values` between `bounds`."""
    integral = np.append(0, np.cumsum(values * np.diff(bounds)))
    means = np.diff(np.interp(_PROBABILITIES, bounds, integral)) / np.diff(_PROBABILITIES)
    return np.clip(means, values.min(), values.max())


def _daily_shape(series: Floats, days: int) -> Floats:
    """The mean of each hour of the day over the days around it."""
    return ndimage.convolve1d(series.reshape(-1, 24), np.full(days, 1 / days), axis=0, mode="wrap").ravel()


def _months(hours: int) -> Ints:
    """Months are numbered on through a series of several years."""
    year, day = np.divmod(np.arange(hours) // 24, 365)
    return 12 * year + _MONTH_OF_DAY[day]


def _month_hours(hours: int) -> Ints:
    return 24 * _months(hours) + np.arange(hours) % 24
