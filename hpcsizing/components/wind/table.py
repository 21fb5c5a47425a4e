"""The `[wind]` table."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import PlainValidator, model_validator

from hpcsizing.components.equipment import Bus, PerKw, PerM2, priced_by
from hpcsizing.components.failures import Failures
from hpcsizing.job.section import (
    REQUIRED,
    Efficiency,
    Fraction,
    KeyFault,
    NonNegative,
    Positive,
    Range,
    key,
    refuse_together,
    shown,
)
from hpcsizing.job.variables import Batch, Variable, span
from hpcsizing.lanes import Numbers
from hpcsizing.resources import wind
from hpcsizing.site.series import Series

USUAL_SHEAR = 1 / 7
SPEEDS = ("cut_in_ms", "rated_ms", "cut_out_ms")


def _curve(value: Any) -> Any:
    for name in value.extremes if isinstance(value, Variable) else (value,):
        if not isinstance(name, str) or (name not in wind.CURVES and "." not in name):
            raise ValueError(f'found {shown(name)}, but it must be "linear", "cubic" or a file\'s name.')
    return value


class Turbines(PerKw, PerM2):
    """The size, power curve and prices of identical wind turbines."""

    nouns: ClassVar = ("wind power", "wind turbine")

    kw: NonNegative | None = key(
        None, "A turbine's rating. With a curve from a file, the default is its peak."
    )
    area_m2: NonNegative | None = key(None, "The swept area, in place of `kw` (Wang and Singh eq. 19).")
    efficiency: Efficiency | None = key(
        None, "The share of the wind's power, ½ρv³ at `rated_ms`, that `area_m2` turns into its rating."
    )
    curve: Annotated[str | Variable, PlainValidator(_curve)] = key(
        REQUIRED, "`linear` or `cubic` from cut-in to rated speed, or a file of speeds and one turbine's kW."
    )
    curve_kw: Positive | None = key(
        None, "The rating of the turbine in the curve's file. If given, the curve is scaled to `kw`."
    )
    cut_in_ms: NonNegative | None = key(None, "The cut-in wind speed, at which output starts.")
    rated_ms: Positive | None = key(None, "The rated wind speed, at which output reaches the rating.")
    cut_out_ms: Positive | None = key(
        None, "The cut-out wind speed. A file's last power holds up to it; the default is its end."
    )

    @property
    def curves(self) -> tuple[str, ...]:
        """Each curve that a design can have, once."""
        if isinstance(self.curve, Variable):
            return tuple(dict.fromkeys(self.curve.choices))
        return (self.curve,) if self.curve else ()

    @property
    def curve_files(self) -> list[str]:
        return [curve for curve in self.curves if curve not in wind.CURVES]

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if self.area_m2 is None:
            if self.kw is None and (len(self.curve_files) < len(self.curves) or self.curve_kw is not None):
                raise KeyFault("kw", "is missing. Give kw, or area_m2 with efficiency.")
        elif self.kw is not None or self.curve_files:
            raise KeyFault("area_m2", "cannot go with `kw` or with a curve from a file. Keep one of them.")
        elif self.efficiency is None:
            raise KeyFault("efficiency", "is missing. It turns area_m2 into power.")
        sized = isinstance(self.kw, Variable) and self.kw.name.endswith(".kw")
        if sized and self.curve_files and self.curve_kw is None:
            raise KeyFault("kw", "varies, but the file's curve would not. Add curve_kw, or vary count.")
        return self

    @model_validator(mode="after")
    def _speeds_rise(self) -> Self:
        if len(self.curve_files) == len(self.curves):
            return self
        for name in SPEEDS:
            if getattr(self, name) is None:
                raise KeyFault(name, f"is missing. A linear or cubic curve needs {', '.join(SPEEDS)}.")
        cut_in, rated, cut_out = (span(getattr(self, name)) for name in SPEEDS)
        if cut_in[0] >= rated[1]:
            raise KeyFault("rated_ms", "must be above cut_in_ms. Raise it.")
        if rated[0] > cut_out[1]:
            raise KeyFault("cut_out_ms", "must be at least rated_ms. Raise it.")
        return self

    def idle_keys(self) -> dict[str, str]:
        idle = super().idle_keys()
        if self.area_m2 is None:
            idle |= dict.fromkeys(("efficiency", *priced_by("m2")), "there is no area_m2")
        if not self.curve_files:
            idle["curve_kw"] = "the curve is not from a file"
        elif len(self.curve_files) == len(self.curves):
            idle |= dict.fromkeys(("cut_in_ms", "rated_ms"), "the file gives the curve")
        return idle

    def unit_sizes(self, designs: Batch) -> dict[str, Numbers]:
        if self.kw is not None:
            return {"kw": designs.number(self.kw)}
        assert self.area_m2 is not None and self.efficiency is not None and self.rated_ms is not None
        area_m2, kw_m2 = designs.number(self.area_m2), wind.wind_kw_m2(designs.number(self.rated_ms))
        return {"kw": area_m2 * (kw_m2 * designs.number(self.efficiency)), "m2": area_m2}


class Speed(Series):
    """Wind speeds, and where they were measured."""

    height_m: Annotated[float, Range(0, 1000, above=True, varies=False)] | None = key(
        None, "The height of measurement. The default is the file's, or 10."
    )


class Wind(Turbines):
    """Wind turbines, in the wind of `[weather]` or of a series."""

    curve: Annotated[str | Variable, PlainValidator(_curve)] = key(
        None,
        "`linear` or `cubic` from cut-in to rated speed, or a file of speeds and one turbine's kW. "
        "It is required, unless there is `output`.",
    )
    output: Series | None = key(
        None, "kW for each kW installed, before `derate`, in place of a curve and wind speeds."
    )
    derate: Fraction = key(1.0, "The derating factor for wakes, icing, wiring and other losses.")
    speed: Speed | None = key(None, "The wind speed, in place of the weather's.")
    hub_height_m: Positive | None = key(None, "The hub's height. The default is the height of measurement.")
    shear_exponent: Annotated[float | Variable, Range(0, 1)] | None = key(
        None, "The exponent of the power law of speed with height. The default is 1/7."
    )
    roughness_m: Positive | None = key(
        None, "The ground's roughness length, for the logarithmic law instead."
    )
    altitude_m: Annotated[float | Variable, Range(-500, 9000)] | None = key(
        None, "Scales the output by the standard air's density at this altitude. The default is sea level."
    )

    @model_validator(mode="after")
    def _agrees(self) -> Self:
        if self.curve is None and not self.output:
            raise KeyFault("curve", 'is missing. Give "linear", "cubic" or a file\'s name, or give `output`.')
        if self.output and self.kw is None:
            raise KeyFault("kw", "is missing. `output` is for each kW installed.")
        refuse_together(self, "roughness_m", "shear_exponent")
        return self

    def idle_keys(self) -> dict[str, str]:
        if self.output:
            of_air = ("speed", "hub_height_m", "shear_exponent", "roughness_m", "altitude_m")
            of_wind = ("curve", "curve_kw", *SPEEDS, *of_air)
            return super().idle_keys() | dict.fromkeys(of_wind, "`output` already gives the turbines' power")
        shear = ("shear_exponent", "roughness_m") if self.hub_height_m is None else ()
        return super().idle_keys() | dict.fromkeys(shear, "there is no hub_height_m")


class PlantWind(Wind, Failures):
    """Wind turbines, in the wind of `[weather]` or of a series."""

    bus: Bus = key("ac", "The bus that they are connected to.")
