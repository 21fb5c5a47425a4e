"""Between hours and shorter steps. A year at steps is (hours, steps in an hour) here, and flat elsewhere."""

import numpy as np

from hpcsizing.arrays import Bools, Floats, Ints


def hourly_means(values: Floats, steps_per_hour: int) -> Floats:
    """Of a flat series."""
    return values if steps_per_hour == 1 else values.reshape(-1, steps_per_hour).mean(axis=1)


def held(hourly: Floats, steps_per_hour: int) -> Floats:
    """Each hour's value in all its steps."""
    return hourly[:, None].repeat(steps_per_hour, axis=1)


def bin_means(bins: Ints, values: Floats, size: int) -> Floats:
    """The mean of the values in each of `size` bins; NaN where there is none."""
    sums, counts = np.bincount(bins, values, size), np.bincount(bins, minlength=size)
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)


def step_means(
    middles: Ints, lengths: Floats, values: Floats, valid: Bools, hours: Ints, steps_per_hour: int
) -> Floats:
    """The mean of the rows over each step of these hours, by the time that they share; NaN where there is none.

    A row whose length divides the hour is moved on to the grid of that length, so it stays within its hour.
    """
    first, count = int(hours.min()), int(np.ptp(hours)) + 1
    valid = valid & (middles >= (first - 3) * 3600) & (middles < (first + count + 3) * 3600)
    middles, values = middles[valid] - first * 3600, values[valid]
    minutes = np.maximum(np.rint(lengths[valid] / 60), 1).astype(np.int64)
    starts = np.where(60 % minutes, (middles - 30 * minutes + 30) // 60, middles // (60 * minutes) * minutes)
    grain = int(np.gcd.reduce(np.concatenate([[60 // steps_per_hour], minutes, starts])))
    pieces = minutes // grain
    row = np.repeat(np.arange(len(values)), pieces)
    within = np.arange(len(row)) - (pieces.cumsum() - pieces)[row]
    step, size = (starts[row] + within * grain) // (60 // steps_per_hour), count * steps_per_hour
    inside = (step >= 0) & (step < size)
    return bin_means(step[inside], values[row[inside]], size).reshape(count, -1)[hours - first]
