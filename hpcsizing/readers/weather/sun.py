"""The sun's place for each hour of a year, the parts of its irradiance, and whether a file agrees with it."""

import importlib.util
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any

import numpy as np

from hpcsizing.arrays import Floats, Ints

ALBEDO = 0.2
_AT_ONCE = 20_000
_DAYLIGHT_W_M2 = 30
_AIR_C, _DELTA_T_SECONDS, _REFRACTION_DEG = 12.0, 67.0, 0.5667
_SOLAR_CONSTANT_W_M2 = 1366.1


@cache
def _solar_position_algorithm() -> ModuleType:
    """pvlib's `spa`, which needs numpy alone. To import its package would add most of scipy to every start."""
    package = importlib.util.find_spec("pvlib")
    spec = package and PathFinder.find_spec("pvlib.spa", package.submodule_search_locations)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _extraterrestrial(day_of_year: Ints) -> Floats:
    """By Spencer's (1971) series for the earth's distance from the sun."""
    day = (2.0 * np.pi / 365.0) * (day_of_year - 1)
    yearly = 1.00011 + 0.034221 * np.cos(day) + 0.00128 * np.sin(day)
    return _SOLAR_CONSTANT_W_M2 * (yearly + 0.000719 * np.cos(2 * day) + 7.7e-05 * np.sin(2 * day))


@dataclass(frozen=True)
class Sun:
    """The sun at given instants."""

    zenith_deg: Floats  # apparent
    true_zenith_deg: Floats  # without refraction
    azimuth_deg: Floats
    extraterrestrial: Floats  # W/m², normal to the beam
    hour_angle: Floats  # radians after solar noon
    day_of_year: Ints

    @classmethod
    def at(cls, utc_seconds: Ints, latitude_deg: float, longitude_deg: float, altitude_m: float) -> "Sun":
        """As pvlib's `get_solarposition` and `get_extra_radiation` give it, with their defaults."""
        # The pressure is the standard atmosphere's.
        millibars = 100 * ((44331.514 - altitude_m) / 11880.516) ** (1 / 0.1902632) / 100
        site = latitude_deg, longitude_deg, altitude_m, millibars, _AIR_C, _DELTA_T_SECONDS, _REFRACTION_DEG
        zenith, true_zenith, _, _, azimuth, equation_of_time = np.hstack(
            [  # in parts, since the algorithm holds dozens of terms for each instant at once
                _solar_position_algorithm().solar_position(utc_seconds[first : first + _AT_ONCE] * 1.0, *site)
                for first in range(0, len(utc_seconds), _AT_ONCE)
            ]
        )
        solar_hours = utc_seconds / 3600 + longitude_deg / 15 + equation_of_time / 60
        days = utc_seconds.astype("M8[s]").astype("M8[D]")
        day_of_year = (days - days.astype("M8[Y]")).astype(np.int64) + 1
        hour_angle = (solar_hours % 24 - 12) * np.pi / 12
        return cls(zenith, true_zenith, azimuth, _extraterrestrial(day_of_year), hour_angle, day_of_year)

    @property
    def sine_of_height(self) -> Floats:
        """Zero at night."""
        return np.maximum(np.cos(np.radians(self.zenith_deg)), 0)

    @property
    def top_of_atmosphere(self) -> Floats:
        """On the horizontal, in W/m²."""
        return self.extraterrestrial * self.sine_of_height

    def split(self, ghi: Floats) -> tuple[Floats, Floats]:
        """Direct normal and diffuse irradiance, by the correlation of Erbs et al. (1982)."""
        from pvlib import irradiance

        parts = irradiance.erbs(ghi, self.true_zenith_deg, self.day_of_year)
        return self._completed(ghi, np.asarray(parts["dni"]))

    def sky(self, irradiance: Mapping[str, Floats]) -> dict[str, Any]:
        """The fields of a `WeatherYear` that describe the sky, from the global irradiance or any two parts."""
        ghi, dni, dhi = map(irradiance.get, ("ghi", "dni", "dhi"))
        if ghi is None:
            ghi = irradiance["dhi"] + irradiance["dni"] * self.sine_of_height
        elif dni is None and dhi is None:
            dni, dhi = self.split(ghi)
        elif dni is None:
            beam = np.maximum(ghi - irradiance["dhi"], 0) / np.maximum(self.sine_of_height, 1e-9)
            dni, dhi = self._completed(ghi, np.where(self.zenith_deg < 87, beam, 0))
        elif dhi is None:
            dhi = np.maximum(ghi - dni * self.sine_of_height, 0)
        parts = {**irradiance, "ghi": ghi, "dni": dni, "dhi": dhi, "extraterrestrial": self.extraterrestrial}
        return parts | {"sun_zenith_deg": self.zenith_deg, "sun_azimuth_deg": self.azimuth_deg}

    def on_plane(self, ghi: Floats, tilt_deg: float, azimuth_deg: float) -> Floats:
        """The irradiance on a tilted plane, with the sky of Hay and Davies."""
        from pvlib import irradiance

        dni, dhi = self.split(ghi)
        sun = self.zenith_deg, self.azimuth_deg
        parts = irradiance.get_total_irradiance(
            tilt_deg,
            azimuth_deg,
            *sun,
            dni,
            ghi,
            dhi,
            self.extraterrestrial,
            albedo=ALBEDO,
            model="haydavies",
        )
        return np.asarray(parts["poa_global"])

    def from_plane(self, poa: Floats, tilt_deg: float, azimuth_deg: float) -> Floats:
        """The global irradiance that `on_plane` turns into `poa`, by bisection on all hours at once."""
        low, high = np.zeros_like(poa), np.maximum(0.85 * self.top_of_atmosphere, np.minimum(2 * poa, 60))
        for _ in range(24):
            middle = (low + high) / 2
            short = self.on_plane(middle, tilt_deg, azimuth_deg) < poa
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return low

    def lateness_minutes(self, irradiance: Floats) -> float:
        """How long after solar noon the middle of a series' daylight comes.

        Only dawn and dusk count, so that cloudy afternoons do not look like a wrong clock.
        """
        daylight = np.minimum(irradiance, _DAYLIGHT_W_M2 / 1000 * np.quantile(irradiance, 0.99))
        return float(np.angle((daylight * np.exp(1j * self.hour_angle)).sum())) * 720 / np.pi

    def _completed(self, ghi: Floats, dni: Floats) -> tuple[Floats, Floats]:
        dni = np.minimum(dni, 0.8 * self.extraterrestrial)  # a wrong clock would give a beam beyond any sky
        return dni, np.maximum(ghi - dni * self.sine_of_height, 0)
