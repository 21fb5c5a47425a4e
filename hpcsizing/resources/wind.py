"""Wind speed to a turbine's output."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hpcsizing.lanes import Lanes, Numbers, clip, exp, log, log1p, maximum, power, where

SEA_LEVEL_KG_M3 = 1.225


def power_law_shear(hub_height_m: Numbers, height_m: Numbers, exponent: Numbers) -> Numbers:
    """The speed at the hub over the measured speed (Suchitra et al. 2016, eq. 5)."""
    return power(hub_height_m / height_m, exponent)


def logarithmic_shear(hub_height_m: Numbers, height_m: Numbers, roughness_m: Numbers) -> Numbers:
    """The speed at the hub over the measured speed, by the logarithmic profile."""
    return log(hub_height_m / roughness_m) / log(height_m / roughness_m)


def air_density_ratio(altitude_m: Numbers) -> Numbers:
    """The density of the standard atmosphere over that at sea level: 288.15 K, falling by 6.5 K a km."""
    return exp(4.25588 * log1p(-0.0065 / 288.15 * altitude_m))


def wind_kw_m2(speed_ms: Numbers) -> Numbers:
    """The power that the wind carries through a square metre at sea level."""
    return 0.5e-3 * SEA_LEVEL_KG_M3 * speed_ms * speed_ms * speed_ms


def linear_curve(speed_ms: Numbers, cut_in_ms: Numbers, rated_ms: Numbers, cut_out_ms: Numbers) -> Numbers:
    """Output as a share of the rating (Cho et al. 2016, eq. 2; Suchitra et al. 2016, eq. 4)."""
    return where(speed_ms <= cut_out_ms, _ramp(speed_ms, cut_in_ms, rated_ms), 0.0)


def cubic_curve(speed_ms: Numbers, cut_in_ms: Numbers, rated_ms: Numbers, cut_out_ms: Numbers) -> Numbers:
    """Output as a share of the rating (Wang and Singh 2009, eq. 18)."""
    cubes = (speed * speed * speed for speed in (speed_ms, cut_in_ms, rated_ms))
    return where(speed_ms <= cut_out_ms, _ramp(*cubes), 0.0)


def _ramp(value: Numbers, start: Numbers, end: Numbers) -> Numbers:
    slope = 1.0 / maximum(end - start, 1e-9)
    return where(value >= end, 1.0, maximum((value - start) * slope, 0.0))


CURVES = {"linear": linear_curve, "cubic": cubic_curve}


@dataclass(frozen=True)
class TabulatedCurve:
    """A power curve of straight pieces: nothing below its first speed, its last power up to cut-out."""

    speeds_ms: tuple[float, ...]
    kw: tuple[float, ...]

    def __call__(self, speed_ms: Numbers, cut_out_ms: Numbers) -> Numbers:
        """One turbine's kW. An infinite cut-out stands for the table's last speed."""
        if isinstance(speed_ms, Lanes):
            kw: Numbers = self.kw[0]
            for (start, low), (end, high) in pairwise(zip(self.speeds_ms, self.kw, strict=True)):
                kw = kw + clip(speed_ms - start, 0.0, end - start) * ((high - low) / (end - start))
        else:
            kw = np.interp(speed_ms, self.speeds_ms, self.kw)
        last_ms = where(cut_out_ms < np.inf, cut_out_ms, self.speeds_ms[-1])
        return where((speed_ms >= self.speeds_ms[0]) & (speed_ms <= last_ms), maximum(kw, 0.0), 0.0)
