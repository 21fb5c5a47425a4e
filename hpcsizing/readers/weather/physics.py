"""Warnings on irradiance that does not fit the sun at its site."""

from collections.abc import Mapping

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.readers.hints import Hints
from hpcsizing.readers.weather.sun import Sun

_LATEST_MINUTES = 20
_CLEARNESS = (0.2, 0.85)  # of a year, with room on both sides of any real site
_TWILIGHT_DEG = 8  # the sun climbs less than this in half an hour


def sunlight_warning(sun: Sun, parts: Mapping[str, Floats], hints: Hints) -> str | None:
    """The first thing that is wrong with the file's own parts of the irradiance, if any is."""
    key, irradiance = hints.key, next(iter(parts.values()))
    if not irradiance.any():
        return None
    if abs(late := sun.lateness_minutes(irradiance)) > _LATEST_MINUTES:
        return (
            f"the irradiance does not line up with the sun: a time shift of {abs(late):.0f} minutes, "
            f"{'late' if late > 0 else 'early'}. Check {key('time_zone')}, {key('stamp')} and {key('longitude_deg')}."
        )
    top, daylight = sun.top_of_atmosphere, parts.get("ghi", parts.get("dhi", irradiance))
    if (
        "poa" not in parts
        and daylight.max() < 5000
        and np.maximum(daylight - top, 0).sum() > 0.02 * daylight.sum()
    ):
        return (
            "the irradiance does not line up with the sun: it is often above that outside the atmosphere. "
            f"Check the sign of {key('latitude_deg')}, {key('unit')} and {key('plane_tilt_deg')}."
        )
    height_deg = 90 - sun.zenith_deg
    lit_at_night = (height_deg < -_TWILIGHT_DEG) & (daylight > 0.01 * daylight.max())
    dark_by_day = (height_deg > _TWILIGHT_DEG) & (daylight == 0)
    if lit_at_night.mean() > 0.005 or dark_by_day.mean() > 0.02:  # real files have a few days of zeros
        return (
            f"its sunrise and sunset do not fit the site: {lit_at_night.sum():,} night hours have irradiance, and "
            f"{dark_by_day.sum():,} daytime hours have none. Check {key('latitude_deg')}."
        )
    if "ghi" not in parts:
        return None
    if not _CLEARNESS[0] <= (clearness := irradiance.sum() / top.sum()) <= _CLEARNESS[1]:
        return (
            f"the year's clearness index is {clearness:.2g}, which no site has. "
            f"Check {key('unit')}, {key('column')} and {key('latitude_deg')}."
        )
    if {"dni", "dhi"} <= parts.keys():
        closure = (parts["dni"] * sun.sine_of_height + parts["dhi"]).sum() / irradiance.sum()
        if abs(closure - 1) > 0.1:
            return (
                f"the beam and the diffuse irradiance add up to {closure:.0%} of the global. "
                f"Check {key('dni_column')}, which is normal to the sun, and {key('dhi_column')}."
            )
    return None
