"""The tables of a plf job."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from hpcsizing.arrays import Floats
from hpcsizing.components.equipment import Equipment, PerKvar
from hpcsizing.components.pv import Panels
from hpcsizing.components.wind.table import Turbines
from hpcsizing.job.section import REQUIRED, Fraction, KeyFault, NonNegative, OneOf, Range, Section, key
from hpcsizing.job.variables import Variable
from hpcsizing.site.network import USUAL_BAND_PU, BusNumber, NetworkSection, PerUnit

Shape = Annotated[float | Variable, Range(0.05, 1000)]
Coefficient = Annotated[float, Range(-1, 1, varies=False)]


class RandomNetwork(NetworkSection):
    """The network, its voltage band, and how much its loads vary."""

    v_min_pu: PerUnit = key(USUAL_BAND_PU[0], "A bus below this voltage is out of limits.")
    v_max_pu: PerUnit = key(USUAL_BAND_PU[1], "A bus above this voltage is out of limits.")
    load_std: Annotated[float, Range(0, 1, varies=False)] = key(
        0.0, "The standard deviation of each bus's load as a share of it: normal, at constant power factor."
    )
    load_std_kw: dict[str, Annotated[float, Range(0, varies=False)]] = key(
        {}, "Standard deviations by bus, in place of `load_std` there, such as `{ 4 = 500, 5 = 400 }`."
    )


class _Units(Equipment):
    """Identical units, each of which may be out of service. Only their capital cost counts."""

    count: Annotated[float | Variable, Range(0, 100_000, whole=True)] = key(
        1.0, "The number of identical units."
    )
    outage_rate: Fraction = key(
        0.0, "The probability that a unit is out of service (Ye et al. eq. 8 and 14)."
    )

    def idle_keys(self) -> dict[str, str]:
        later = [name for name, _ in self if name.startswith(("replacement_", "salvage_", "om_", "life_"))]
        return super().idle_keys() | dict.fromkeys(later, "`investment` is the capital cost alone")


class Capacitors(_Units, PerKvar):
    """A bank at the plant's bus, switched in step by step as the plant's output rises (Ye et al. eq. 17)."""

    count: Annotated[float | Variable, Range(0, 1000, whole=True)] = key(1.0, "The number of steps.")
    kvar: NonNegative = key(REQUIRED, "The reactive power of each step, at any voltage.")

    def idle_keys(self) -> dict[str, str]:
        return super().idle_keys() | {"catalog": "only [wind] and [pv] take a catalogue"}


class Farm(_Units):
    """Units at one bus that all meet the same weather, at unity power factor."""

    bus: BusNumber = key(REQUIRED, "Its bus, as the network's file numbers it.")
    capacitors: Capacitors | None = key(None, "A switched capacitor bank.")


class WindFarm(Farm, Turbines):
    """Turbines in wind whose speed at the hub is Weibull (Ye et al. eq. 4)."""

    weibull_shape: Shape = key(REQUIRED, "The Weibull shape parameter k.")
    weibull_scale_ms: Annotated[float | Variable, Range(0.1, 100)] = key(
        REQUIRED, "The Weibull scale parameter c."
    )

    @model_validator(mode="after")
    def _has_one_curve(self) -> Self:
        if isinstance(self.curve, Variable):
            raise KeyFault("curve", "cannot vary in a plf job. Give one, or list several under [scenarios].")
        return self


class PvFarm(Farm, Panels):
    """PV modules in sunlight that is Beta (Ye et al. eq. 10)."""

    beta_a: Shape = key(REQUIRED, "The beta distribution's shape parameter α.")
    beta_b: Shape = key(REQUIRED, "The beta distribution's shape parameter β.")
    max_irradiance_kw_m2: Annotated[float | Variable, Range(0, 2)] = key(1.0, "The maximum irradiance.")


class Settings(Section):
    """How the probabilities are found."""

    method: Annotated[str, OneOf(("states", "cumulants"), varies=False)] = key(
        "states",
        "`states` solves the AC equations on a grid of wind and sun states. "
        "`cumulants` is the method of Ye et al.: linearised at the mean, with a Gram-Charlier series.",
    )
    points: Annotated[int, Range(3, 2000, whole=True, varies=False)] = key(
        200, "The points of each discrete distribution (Ye et al. eq. 6, 12 and 19)."
    )
    order: Annotated[int, Range(3, 9, whole=True, varies=False)] = key(9, "The order of the series.")
    states: Annotated[int, Range(1, 100_000, whole=True, varies=False)] = key(
        144, "The maximum number of states; 144 is 12 of wind by 12 of sun. Each takes two load flows."
    )

    def idle_keys(self) -> dict[str, str]:
        if self.method == "states":
            return {"order": 'the method is "states"'}
        # A network with ratings uses `states` too, so `build` judges one that is given.
        return {} if self.given("states") else {"states": 'the method is "cumulants"'}


class Correlation(Section):
    """Correlations of normal scores, for `validate` alone. The model itself takes all as independent."""

    wind_sun: Coefficient = key(0.0, "The correlation of wind speed with the irradiance.")
    wind_load: Coefficient = key(0.0, "The correlation of wind speed with the total load.")
    sun_load: Coefficient = key(0.0, "The correlation of irradiance with the total load.")
    between_loads: Annotated[float, Range(0, 1, varies=False)] = key(
        0.0, "The correlation between any two loads."
    )

    @property
    def matrix(self) -> Floats:
        """Of wind, sun and the total load."""
        upper = np.array([[0, self.wind_sun, self.wind_load], [0, 0, self.sun_load], [0, 0, 0]])
        return np.eye(3) + upper + upper.T

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if np.linalg.eigvalsh(self.matrix)[0] < -1e-12:
            raise ValueError("no three quantities can have these correlations together. Weaken one of them.")
        return self


class Plf(Section):
    """A plf job."""

    network: RandomNetwork = key(REQUIRED, "The network and its loads.")
    wind: WindFarm | None = key(None, "A wind farm.")
    pv: PvFarm | None = key(None, "A PV plant.")
    plf: Settings = key(Settings(), "The method.")
    correlation: Correlation = key(Correlation(), "The correlations that `validate` applies.")

    def idle_keys(self) -> dict[str, str]:
        lacking = {
            "wind": None if self.wind else "there is no [wind]",
            "sun": None if self.pv else "there is no [pv]",
            "load": None if self.network.load_std or self.network.load_std_kw else "no load is random",
        }
        return {
            f"correlation.{name}": why
            for name in Correlation.model_fields
            for quantity, why in lacking.items()
            if why and quantity in name
        }
