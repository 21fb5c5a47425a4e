"""Hourly irradiance at shorter steps. It follows the sun within each hour, and keeps the hour's energy."""

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.readers.time.steps import held
from hpcsizing.readers.weather.sun import Sun
from hpcsizing.readers.weather.year import WeatherYear


def step_instants(middles: Ints, steps_per_hour: int) -> Ints:
    """The middle of each step, in seconds, from the middle of each hour."""
    return (middles[:, None] + (2 * np.arange(steps_per_hour) + 1) * 1800 // steps_per_hour - 1800).ravel()


def along_the_sun(hourly: dict[str, Floats], sun: Sun, site: WeatherYear) -> dict[str, Floats]:
    """The sky, with any `poa`, at each of the sun's instants.

    The clearness index is constant through an hour, and so is the beam while the sun is up. Twilight, which is
    whatever exceeds the irradiance outside the atmosphere, is spread evenly.
    """
    steps = len(sun.zenith_deg) // len(hourly["ghi"])
    top = sun.top_of_atmosphere.reshape(-1, steps)
    sunlit = np.minimum(top.mean(axis=1) / np.maximum(hourly["ghi"], 1e-9), 1)[:, None]
    shape = sunlit * _shares(top) + 1 - sunlit
    parts = {name: hourly[name][:, None] * shape for name in ("ghi", "dhi")}
    beam = hourly["dni"][:, None] * _shares(np.sign(top))
    possible = beam.max(axis=1) <= sun.extraterrestrial[::steps]
    parts["dni"] = np.where(possible[:, None], beam, held(hourly["dni"], steps))
    if "poa" in hourly:
        assert site.poa_tilt_deg is not None and site.poa_azimuth_deg is not None
        plane = sun.on_plane(parts["ghi"].ravel(), site.poa_tilt_deg, site.poa_azimuth_deg)
        parts["poa"] = hourly["poa"][:, None] * _shares(plane.reshape(-1, steps))
    return sun.sky({name: values.ravel() for name, values in parts.items()})


def _shares(weights: Floats) -> Floats:
    """Over each hour's mean; 1 where that is 0."""
    means = weights.mean(axis=1, keepdims=True)
    return np.divide(weights, means, out=np.ones_like(weights), where=means > 0)
