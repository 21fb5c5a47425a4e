"""An hourly year of sun or wind from twelve monthly means. Each month keeps its mean exactly."""

import numpy as np

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.lanes import ratio
from hpcsizing.readers.time.leap import MONTH_DAYS

MONTH_OF_HOUR = np.repeat(np.arange(12), MONTH_DAYS * 24)
DAY_TO_DAY_CORRELATION = 0.3
_DULLEST_DAY, _CLEAREST_HOUR = 0.05, 0.88


def monthly_means(hourly: Floats) -> Floats:
    """The mean of each month's hours."""
    return np.bincount(MONTH_OF_HOUR, hourly) / (MONTH_DAYS * 24)


def scaled_to(hourly: Floats, means: Floats) -> Floats:
    """The series with each month scaled to its mean."""
    return hourly * ratio(means, monthly_means(hourly), 0.0)[MONTH_OF_HOUR]


def wind_year(means_ms: Floats, shape: float, correlation: float, random: np.random.Generator) -> Floats:
    """A first-order autoregressive series, mapped on to each month's Weibull distribution.

    This is the method of HOMER's manual, "Generating Synthetic Wind Data", without its daily cycle.
    """
    probability = _monthly_ranks(_autoregressive(random.standard_normal(HOURS), correlation), MONTH_DAYS * 24)
    return scaled_to((-np.log1p(-probability)) ** (1 / shape), means_ms)


def sun_year(
    means_w_m2: Floats, top_w_m2: Floats, sine_of_height: Floats, random: np.random.Generator
) -> Floats:
    """Global horizontal irradiance. `top_w_m2` is that outside the atmosphere in each hour.

    Days follow the distribution of Bendt et al. (1981), in the order of an autoregressive series.
    Hours follow the TAG model of Aguiar and Collares-Pereira (1992).
    """
    clearness = ratio(means_w_m2, monthly_means(top_w_m2), 0.0)
    ranks = _monthly_ranks(_autoregressive(random.standard_normal(365), DAY_TO_DAY_CORRELATION), MONTH_DAYS)
    months = zip(clearness, np.split(ranks, np.cumsum(MONTH_DAYS)[:-1]), strict=True)
    daily = np.concatenate([daily_clearness(mean, probability) for mean, probability in months])
    top = top_w_m2.reshape(365, 24)
    ghi = top * _hourly_clearness(daily[:, None], sine_of_height.reshape(365, 24), random)
    ghi *= ratio(daily * top.sum(axis=1), ghi.sum(axis=1), 0.0)[:, None]
    return scaled_to(ghi.ravel(), means_w_m2)


def daily_clearness(mean: float, probability: Floats) -> Floats:
    """Quantiles of the daily clearness index in a month with this mean.

    The density is exponential between 0.05 and the maximum of Hollands and Huget (1983): Duffie and
    Beckman, eq. 2.9.4 to 2.9.6. Its rate is solved for, in place of their fit.
    """
    width = 0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8 - _DULLEST_DAY
    if not 0.02 * width < mean - _DULLEST_DAY < 0.98 * width:
        return np.full(len(probability), mean)
    rates = np.linspace(-60, 60, 2400)  # an even count leaves out zero
    rate = np.interp((mean - _DULLEST_DAY) / width, -1 / np.expm1(-rates) - 1 / rates, rates) or 1e-9
    return _DULLEST_DAY + width * np.log1p(probability * np.expm1(rate)) / rate


def _hourly_clearness(daily: Floats, sine_of_height: Floats, random: np.random.Generator) -> Floats:
    """The TAG model: a mean and a spread by the day's clearness and the sun's height."""
    daily = np.minimum(daily, 0.85)
    floor = -0.19 + 1.12 * daily + 0.24 * np.exp(-8 * daily)
    rise = 0.32 - 1.6 * (daily - 0.5) ** 2
    extinction = 0.19 + 2.27 * daily**2 - 2.51 * daily**3
    mean = floor + rise * np.exp(-extinction / np.maximum(sine_of_height, 0.01))
    growth = 3 * (daily - 0.45) ** 2 + 16 * daily**5
    spread = 0.14 * np.exp(-20 * (daily - 0.35) ** 2 + growth * (1 - sine_of_height))
    correlation = 0.38 + 0.06 * np.cos(7.4 * daily[:, 0] - 2.5)
    noise = _autoregressive(random.standard_normal((24, 365)), correlation).T
    return np.clip(mean + spread * noise, 0.01, _CLEAREST_HOUR)


def _autoregressive(noise: Floats, correlation: float | Floats) -> Floats:
    """A series of unit variance along the first axis."""
    series = noise * np.sqrt(1 - correlation**2)
    series[0] = noise[0]
    for step in range(1, len(series)):
        series[step] += correlation * series[step - 1]
    return series


def _monthly_ranks(series: Floats, lengths: np.ndarray) -> Floats:
    """Each value's rank in its month as a probability, so that every month has the whole distribution."""
    months = np.split(series, np.cumsum(lengths)[:-1])
    return np.concatenate([(month.argsort().argsort() + 0.5) / len(month) for month in months])
