"""Turbines in their wind."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.components.component import Flow
from hpcsizing.components.renewable import Renewable, WeatherSource
from hpcsizing.components.wind.siting import tabulated, warn_of_unscaled_curve, with_shear
from hpcsizing.components.wind.table import SPEEDS, PlantWind, Wind
from hpcsizing.job.variables import Batch, Variable, span
from hpcsizing.lanes import Numbers, minimum, where
from hpcsizing.resources.wind import (
    CURVES,
    TabulatedCurve,
    air_density_ratio,
    logarithmic_shear,
    power_law_shear,
)
from hpcsizing.site.uncertainty import Origin

if TYPE_CHECKING:
    from hpcsizing.site.site import Site

_HIGH_SITE_M = 500


@dataclass(frozen=True)
class WindFormula:
    """A share of the rating for a named curve, and kW for a table; the setting `curve` picks among them."""

    curves: tuple[str | TabulatedCurve, ...]

    def __call__(self, hour: Mapping[str, Numbers], settings: Mapping[str, Numbers]) -> Numbers:
        speed_ms = hour["wind_ms"] * settings["shear"]
        output = None
        for position, curve in enumerate(self.curves):
            if isinstance(curve, str):
                this = CURVES[curve](speed_ms, *(settings[name] for name in SPEEDS))
            else:
                this = curve(speed_ms, settings["cut_out_ms"])
            output = this if output is None else where(settings["curve"] == position, this, output)
        return output


@dataclass(frozen=True)
class WindSource(Renewable):
    """Turbines at their site. `section` has its site's defaults filled in."""

    section: Wind
    formula: WindFormula
    hourly: Mapping[str, Floats]
    height_m: float
    speed_scale: float | Variable = 1.0

    @classmethod
    def at(cls, site: "Site", path: str, wind: Wind) -> "WindSource":
        if wind.output:
            return GivenWind.at(site, path, wind)
        job, weather, year = site.job, site.weather, site.year
        hub_m = None if wind.hub_height_m is None else sum(span(wind.hub_height_m)) / 2
        if wind.speed:
            scale = wind.speed.scale
            height_m, speeds = site.wind(f"{path}.speed", wind.speed, wind.speed.height_m, hub_m)
        elif weather and year and year.wind_ms:
            scale, (height_m, speeds) = weather.wind_scale, year.wind_near(hub_m or 10.0)
        else:
            raise job.refuse(path, f"has no wind. Add a [weather] with wind speeds, or give {path}.speed.")
        wind = with_shear(site, path, wind, height_m)
        if wind.altitude_m is None and year and year.altitude_m > _HIGH_SITE_M:
            job.inputs.warn(
                f"The site is {year.altitude_m:g} m above sea level. "
                f"Set {path}.altitude_m to allow for the lower air density."
            )
        tables = {name: tabulated(site, path, name) for name in wind.curve_files}
        peaks = {name: max(table.kw) for name, table in tables.items()}
        warn_of_unscaled_curve(job, wind, peaks, path)
        if wind.kw is None and wind.area_m2 is None:
            if isinstance(wind.curve, Variable):
                peak: Any = replace(wind.curve, choices=tuple(peaks[name] for name in wind.curve.choices))
            else:
                peak = peaks[wind.curve]
            wind = site.assume(path, wind, kw=peak)
        formula = WindFormula(tuple(name if name in CURVES else tables[name] for name in wind.curves))
        return cls(wind, formula, {"wind_ms": speeds}, height_m, scale)

    def origin(self, site: "Site", path: str) -> Origin:
        section = self.section.speed or site.weather
        assert section
        at = f"{path}.speed" if self.section.speed else "weather"
        return Origin(at, section, self.hourly["wind_ms"], self.height_m)

    def settings(self, designs: Batch) -> dict[str, Numbers]:
        turbines = self.section
        speeds = {name: getattr(turbines, name) for name in SPEEDS}
        return {name: inf if key is None else designs.number(key) for name, key in speeds.items()} | {
            "shear": self._shear(designs) * designs.number(self.speed_scale),
            "curve": designs.pick(turbines.curve, {name: float(i) for i, name in enumerate(turbines.curves)}),
        }

    def gain(self, designs: Batch) -> Numbers:
        turbines = self.section
        gain = turbines.unit_sizes(designs)["kw"]
        if turbines.curve_files:
            from_file = designs.pick(turbines.curve, {c: float(c not in CURVES) for c in turbines.curves}) > 0
            scaled = (
                where(gain > 0, 1.0, 0.0)
                if turbines.curve_kw is None
                else gain / designs.number(turbines.curve_kw)
            )
            gain = where(from_file, scaled, gain)
        gain = gain * designs.number(turbines.derate)
        if turbines.altitude_m is None:
            return gain
        return gain * air_density_ratio(designs.number(turbines.altitude_m))

    def _shear(self, designs: Batch) -> Numbers:
        turbines, number = self.section, designs.number
        if turbines.hub_height_m is None:
            return 1.0
        heights = number(turbines.hub_height_m), number(self.height_m)
        if turbines.roughness_m is not None:
            return logarithmic_shear(*heights, number(turbines.roughness_m))
        assert turbines.shear_exponent is not None
        return power_law_shear(*heights, number(turbines.shear_exponent))


def _given_output(hour: Mapping[str, Numbers], settings: Mapping[str, Numbers]) -> Numbers:
    return minimum(hour["wind"], settings["most"])


@dataclass(frozen=True)
class GivenWind(WindSource):
    """Turbines whose `output` the job gives. A windy Monte Carlo year cannot lift it above `most`."""

    formula: Any
    most: float = 1.0  # the rating, or the series' own peak if that is higher

    @classmethod
    def at(cls, site: "Site", path: str, wind: Wind) -> "GivenWind":
        assert wind.output
        output = site.series(f"{path}.output", wind.output, "output")
        if output.min() < 0:
            site.job.inputs.note(f"{path}.output: values below zero count as no output.")
        most = max(float(output.max()), 1.0)
        return cls(wind, _given_output, {"wind": np.maximum(output, 0)}, 0.0, most=most)

    def origin(self, site: "Site", path: str) -> Origin:
        assert self.section.output
        return Origin(f"{path}.output", self.section.output, self.hourly["wind"])

    def settings(self, designs: Batch) -> dict[str, Numbers]:
        return {"most": designs.number(self.most)}

    def gain(self, designs: Batch) -> Numbers:
        assert self.section.output
        return super().gain(designs) * designs.number(self.section.output.scale)


class WindTurbines(WeatherSource[PlantWind]):
    Table = PlantWind
    Sited = WindSource
    meaning = "Wind turbines."
    resource = "wind"
    columns = (Flow("wind_kw", "Wind", "renewable", "#56B4E9"),)
