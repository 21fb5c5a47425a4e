"""The `[pv]` table, and an array's hourly output."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from hpcsizing.arrays import Floats
from hpcsizing.components.component import Flow, Use, Year
from hpcsizing.components.equipment import Bus, PerKw, PerM2, priced_by
from hpcsizing.components.failures import Failures
from hpcsizing.components.renewable import Renewable, WeatherSource
from hpcsizing.job.section import (
    Efficiency,
    Fraction,
    KeyFault,
    NonNegative,
    OneOf,
    Range,
    key,
    refuse_together,
)
from hpcsizing.job.variables import Batch, Variable, span
from hpcsizing.lanes import Numbers, Program, Value, floor, maximum, minimum, power, ratio, where
from hpcsizing.resources.solar import SKIES, direction, pv_output
from hpcsizing.site.series import Series
from hpcsizing.site.uncertainty import Origin

if TYPE_CHECKING:
    from hpcsizing.site.site import Site

USUAL_DERATE = 0.86
_USUAL_TRACKERS = {
    "single-axis": {"tilt_deg": 0.0, "max_angle_deg": 60.0, "ground_coverage_ratio": 0.35},
    "two-axis": {"max_angle_deg": 90.0, "ground_coverage_ratio": 0.0},
}
_OF_TRACKERS = ("max_angle_deg", "ground_coverage_ratio")
_AXES = ("up", "north", "east")


class Panels(PerKw, PerM2):
    """The size and prices of a PV array."""

    nouns: ClassVar = ("PV", "PV unit")

    kw: NonNegative | None = key(None, "A unit's DC rating at 1 kW/m² and 25 °C.")
    area_m2: NonNegative | None = key(None, "A unit's area, in place of `kw` (Wang and Singh eq. 20).")
    efficiency: Efficiency | None = key(None, "The modules' efficiency, which turns `area_m2` into a rating.")

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if self.kw is None and self.area_m2 is None:
            raise KeyFault("kw", "is missing. Give kw, or area_m2 with efficiency.")
        refuse_together(self, "area_m2", "kw")
        if self.area_m2 is not None and self.efficiency is None:
            raise KeyFault("efficiency", "is missing. It turns area_m2 into power.")
        return self

    def idle_keys(self) -> dict[str, str]:
        by_area = ("efficiency", *priced_by("m2")) if self.area_m2 is None else ()
        return super().idle_keys() | dict.fromkeys(by_area, "there is no area_m2")

    def unit_sizes(self, designs: Batch) -> dict[str, Numbers]:
        if self.kw is not None:
            return {"kw": designs.number(self.kw)}
        assert self.area_m2 is not None and self.efficiency is not None
        area_m2 = designs.number(self.area_m2)
        return {"kw": area_m2 * designs.number(self.efficiency), "m2": area_m2}


class Pv(Panels):
    """A PV array, whose output comes from `[weather]` or from a series."""

    output: Series | None = key(None, "kW for each kW installed, before `derate`, in place of the weather.")
    derate: Fraction | None = key(
        None,
        f"The derating factor for soiling, wiring and other losses: {USUAL_DERATE} from weather, 1 from `output`.",
    )
    tilt_deg: Annotated[float | Variable, Range(0, 90)] | None = key(
        None,
        "The slope. The default is the latitude, or the plane that the irradiance is given on. "
        "For a single-axis tracker it is the slope of the axis, and the default is 0.",
    )
    azimuth_deg: Annotated[float | Variable, Range(-180, 540)] | None = key(
        None,
        "Where the array faces, or a tracker's axis points, clockwise from north: 180 is south. "
        "The default is the equator.",
    )
    tracking: Annotated[str, OneOf(("fixed", *_USUAL_TRACKERS), varies=False)] = key(
        "fixed", "`fixed`, `single-axis` or `two-axis`. Include a tracker's cost in the array's prices."
    )
    max_angle_deg: Annotated[float, Range(0, 90, varies=False)] | None = key(
        None, "How far a tracker turns from level. The default is 60 on one axis and 90 on two."
    )
    ground_coverage_ratio: Annotated[float, Range(0, 1, varies=False)] | None = key(
        None,
        "A tracker's width over the distance between rows, by which it backtracks out of the next row's "
        "shade. With 0 it stands alone. The default is 0.35 on one axis and 0 on two.",
    )
    sky_model: Annotated[str, OneOf(tuple(SKIES), varies=False)] = key(
        "hay-davies", "How diffuse irradiance is spread over the sky: `hay-davies` or `perez`."
    )
    albedo: Fraction = key(0.2, "The ground's reflectance.")
    temperature_coefficient_per_c: Annotated[float | Variable, Range(-0.02, 0.02)] = key(
        -0.004, "The change in output for each °C of the cells above 25, as a fraction."
    )
    noct_c: Annotated[float | Variable, Range(20, 80)] = key(
        45.0, "The cells' temperature at 800 W/m² in air of 20 °C."
    )
    dc_ac_ratio: Annotated[float | Variable, Range(0.5, 5)] | None = key(
        None,
        "The DC rating divided by that of the array's own inverter, which clips the output after `derate`.",
    )
    capital_per_kw_ac: NonNegative | None = key(None, "The capital cost of a kW of that inverter.")
    replacement_per_kw_ac: NonNegative | None = key(None, "The cost of replacing it, along with the array.")
    salvage_per_kw_ac: NonNegative | None = key(None, "Its salvage value when the project ends.")
    om_per_kw_ac_year: NonNegative | None = key(None, "Its yearly operation and maintenance.")

    @model_validator(mode="after")
    def _has_a_fixed_axis(self) -> Self:
        for name in ("tilt_deg", "azimuth_deg") if self.tracking == "single-axis" else ():
            if isinstance(getattr(self, name), Variable):
                raise KeyFault(name, "cannot vary on a tracker. Compare its values in [scenarios].")
        return self

    @model_validator(mode="after")
    def _pays_for_its_inverter(self) -> Self:
        if isinstance(self.dc_ac_ratio, Variable) and self.capital_per_kw_ac is None:
            problem = "is missing. dc_ac_ratio varies, so the inverter needs a price to set against clipping."
            raise KeyFault("capital_per_kw_ac", problem)
        if self.has_any("replacement_") and self.capital_per_kw_ac and self.replacement_per_kw_ac is None:
            problem = "is missing. The array has a replacement price, so its inverter needs one too."
            raise KeyFault("replacement_per_kw_ac", problem)
        return self

    def unit_sizes(self, designs: Batch) -> dict[str, Numbers]:
        sizes = super().unit_sizes(designs)
        if self.dc_ac_ratio is None:
            return sizes
        return sizes | {"kw_ac": sizes["kw"] / designs.number(self.dc_ac_ratio)}

    def idle_keys(self) -> dict[str, str]:
        idle = super().idle_keys()
        if self.dc_ac_ratio is None:
            idle |= dict.fromkeys(priced_by("kw_ac"), "there is no dc_ac_ratio")
        if self.output:
            of_plane = ("tilt_deg", "azimuth_deg", "tracking", *_OF_TRACKERS, "sky_model", "albedo")
            of_weather = (*of_plane, "temperature_coefficient_per_c", "noct_c")
            return idle | dict.fromkeys(of_weather, "`output` already gives the array's power")
        if self.tracking == "two-axis":
            idle |= dict.fromkeys(("tilt_deg", "azimuth_deg"), "a two-axis tracker faces the sun")
        elif self.tracking == "fixed":
            idle |= dict.fromkeys(_OF_TRACKERS, "the array has no `tracking`")
            if self.tilt_deg == 0:
                idle |= dict.fromkeys(("azimuth_deg", "sky_model", "albedo"), "the array lies flat")
        if self.temperature_coefficient_per_c == 0:
            idle["noct_c"] = "temperature_coefficient_per_c is 0"
        return idle


@dataclass(frozen=True)
class PvFormula:
    """kW for each kW installed, from `output`, from irradiance on the array, or from the whole sky."""

    series: str  # the hourly series to start from: "output", "ghi", "poa" or "sky"
    sky_model: str = "hay-davies"

    def __call__(self, hour: Mapping[str, Numbers], settings: Mapping[str, Numbers]) -> Numbers:
        output = hour["output"] if self.series == "output" else self._from_weather(hour, settings)
        return minimum(output, settings.get("clipped_at", inf))

    def _from_weather(self, hour: Mapping[str, Numbers], settings: Mapping[str, Numbers]) -> Numbers:
        if self.series == "sky":
            tracked = {axis: hour[f"plane_{axis}"] for axis in _AXES if f"plane_{axis}" in hour}
            irradiance = SKIES[self.sky_model][1](hour, {**settings, **tracked})
        else:
            irradiance = hour[self.series]
        heating = settings["noct_c"], settings["coefficient_per_c"]
        return pv_output(irradiance * settings["scale"], hour.get("temperature_c", 25.0), *heating)


@dataclass(frozen=True)
class PvSource(Renewable):
    """An array at its site. `section` has its site's defaults filled in."""

    section: Pv
    formula: PvFormula
    hourly: Mapping[str, Floats]
    irradiance_scale: float | Variable = 1.0

    @classmethod
    def at(cls, site: "Site", path: str, pv: Pv) -> "PvSource":
        job, weather, year = site.job, site.weather, site.year
        if pv.output:
            output = site.series(f"{path}.output", pv.output, "output")
            if output.min() < 0:
                job.inputs.note(f"{path}.output: values below zero count as no output.")
            return cls(
                site.assume(path, pv, derate=1.0), PvFormula("output"), {"output": np.maximum(output, 0)}
            )
        if weather is None or year is None or year.ghi is None:
            raise job.refuse(
                path, f"has no irradiance. Add a [weather] with irradiance, or give {path}.output."
            )
        assert year.latitude_deg is not None
        tilt_deg = abs(year.latitude_deg) if year.poa_tilt_deg is None else year.poa_tilt_deg
        equator_deg = 180.0 if year.latitude_deg >= 0 else 0.0
        azimuth_deg = equator_deg if year.poa_azimuth_deg is None else year.poa_azimuth_deg
        if fixed := pv.tracking == "fixed":
            pv = site.assume(path, pv, derate=USUAL_DERATE, tilt_deg=tilt_deg, azimuth_deg=azimuth_deg)
        else:
            usual = _USUAL_TRACKERS[pv.tracking]
            pv = site.assume(path, pv, derate=USUAL_DERATE, azimuth_deg=equator_deg, **usual)
        facing_deg = pv.azimuth_deg if fixed or pv.tilt_deg else None  # a level axis faces neither way
        if isinstance(facing_deg, float) and np.cos(np.radians(facing_deg - equator_deg)) < -0.5:
            job.inputs.warn(
                f"{path}.azimuth_deg = {pv.azimuth_deg:g} faces away from the equator; 180 is south."
            )
        if span(pv.temperature_coefficient_per_c)[0] > 0:
            job.inputs.warn(
                f"{path}.temperature_coefficient_per_c is above zero, so hot cells would give more. Check its sign: "
                "-0.004 is usual."
            )
        hourly: dict[str, Any]
        if fixed and year.poa is not None and (pv.tilt_deg, pv.azimuth_deg) == (tilt_deg, azimuth_deg):
            start, hourly = "poa", {"poa": year.poa}
            for name in filter(pv.given, ("albedo", "sky_model")):
                raise job.refuse(
                    f"{path}.{name}", "would have no effect: the irradiance is on the array. Remove it."
                )
        elif fixed and pv.tilt_deg == 0:
            start, hourly = "ghi", {"ghi": year.ghi}
        else:
            sun: Any = year.sun_zenith_deg, year.sun_azimuth_deg, year.extraterrestrial
            start, hourly = "sky", {"ghi": year.ghi, "dni": year.dni, "dhi": year.dhi}
            # The year is kept with the path, so that its id stays its own.
            _, path_of_sun = job.inputs.lately(
                ("sun", pv.sky_model, id(year)), lambda: (year, SKIES[pv.sky_model][0](*sun))
            )
            hourly |= path_of_sun | ({} if fixed else _tracked(site, path, pv, sun[:2]))
        if pv.temperature_coefficient_per_c != 0:
            if year.temperature_c is None:
                job.inputs.note(
                    f"{path}: the weather has no temperature, so the air is taken to be at 25 °C."
                )
            else:
                hourly["temperature_c"] = year.temperature_c
        return cls(pv, PvFormula(start, pv.sky_model), hourly, weather.irradiance_scale)

    def origin(self, site: "Site", path: str) -> Origin:
        if self.section.output:
            return Origin(f"{path}.output", self.section.output, self.hourly["output"])
        assert site.weather and site.year
        return Origin("weather", site.weather, site.year)

    def settings(self, designs: Batch) -> dict[str, Numbers]:
        pv, number = self.section, designs.number
        settings = {}
        if pv.dc_ac_ratio is not None:
            settings["clipped_at"] = ratio(1.0, number(pv.dc_ac_ratio) * self._kept(designs), inf)
        if pv.output:
            return settings
        settings |= {
            "scale": number(self.irradiance_scale),
            "noct_c": number(pv.noct_c),
            "coefficient_per_c": number(pv.temperature_coefficient_per_c),
        }
        if self.formula.series == "sky":
            settings["albedo"] = number(pv.albedo)
            if pv.tracking == "fixed":
                assert pv.tilt_deg is not None and pv.azimuth_deg is not None
                settings |= direction(number(pv.tilt_deg), number(pv.azimuth_deg))
        return settings

    def gain(self, designs: Batch) -> Numbers:
        return self.section.unit_sizes(designs)["kw"] * self._kept(designs)

    def _kept(self, designs: Batch) -> Numbers:
        """What multiplies the formula's value for each kW."""
        pv = self.section
        assert pv.derate is not None
        scale = designs.number(pv.output.scale) if pv.output else 1.0
        return designs.number(pv.derate) * scale


def _tracked(site: "Site", path: str, pv: Any, sun: tuple[Floats, Floats]) -> dict[str, Floats]:
    """The direction in which a tracker faces in each step."""
    from hpcsizing.resources import mounting  # pvlib takes a second to import

    if not pv.ground_coverage_ratio:
        site.job.inputs.note(f"{path}: with a ground_coverage_ratio of 0, no tracker ever shades another.")
    limits = pv.max_angle_deg, pv.ground_coverage_ratio
    if pv.tracking == "two-axis":
        plane = mounting.two_axis(sun, *limits)
    else:
        plane = mounting.single_axis(sun, (pv.tilt_deg, pv.azimuth_deg), *limits)
    return {f"plane_{axis}": values for axis, values in plane.items()}


class PlantPv(Pv, Failures):
    """A PV array, whose output comes from `[weather]` or from a series."""

    bus: Bus = key("dc", "The bus that it is connected to. With `dc_ac_ratio` the default is `ac`.")
    degradation_per_year: Annotated[float | Variable, Range(0, 0.2)] | None = key(
        None, "The share of its output that each year takes, until it is replaced. 0.005 is usual."
    )

    @property
    def changes_over_years(self) -> bool:
        return super().changes_over_years or bool(self.degradation_per_year)


class PvArray(WeatherSource[PlantPv]):
    Table = PlantPv
    Sited = PvSource
    meaning = "A PV array."
    resource = "sun"
    columns = (Flow("pv_kw", "PV", "renewable", "#E69F00"),)

    @classmethod
    def read(cls, name: str, keys: Any, site: "Site") -> tuple[Any, dict[str, Floats]]:
        if keys.dc_ac_ratio is not None and not keys.given("bus"):  # it has an inverter of its own
            keys, defaults = keys.model_copy(update={"bus": "ac"}), site.job.inputs.defaults
            if (path := f"{site.job.prefix}{name}.bus") in defaults:
                defaults[path] = "ac"
        return super().read(name, keys, site)

    @cached_property
    def _share_left(self) -> Value:
        """(1 − degradation) to the power of its age as the year starts."""
        keys, number = self.keys, self.number
        if self.plant.year is None or not keys.degradation_per_year:
            return 1.0
        age = maximum(self.plant.year - number(keys.install_year or 0.0), 0.0)
        if keys.life_years is None:
            age = age + number(keys.age_years or 0.0)
        else:
            life = number(keys.life_years)
            age = age + minimum(number(keys.age_years or 0.0), life)
            age = maximum(age - life * floor(age / life + 1e-9), 0.0)
        return power(1.0 - number(keys.degradation_per_year), age)

    def start(self, program: Program) -> None:
        super().start(program)
        _ = self._share_left  # once a year, outside the loop over its steps

    @property
    def gain(self) -> Value:
        return super().gain * self._share_left

    def use(self, year: Year) -> Use:
        share = where(self.installed, self._share_left, 0.0) if self.keys.degradation_per_year else None
        return replace(super().use(year), capacity_share=share)

    def daylight(self, series: Mapping[str, Value]) -> Value | None:
        if f"{self.name}.dni" not in series:
            return None
        return sum(series[f"{self.name}.{part}"] for part in ("ghi", "dni", "dhi"))
