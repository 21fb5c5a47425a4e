"""The tables of an adequacy job."""

from hpcsizing.components.equipment import PerKw
from hpcsizing.components.failures import Failures
from hpcsizing.components.pv import Pv
from hpcsizing.components.wind.table import Wind
from hpcsizing.economics.present_worth import Economics
from hpcsizing.job.section import REQUIRED, NonNegative, Section, key
from hpcsizing.site.series import Series, Weather
from hpcsizing.site.uncertainty import Uncertainty


class Generator(Failures, PerKw):
    """Identical conventional units, each of which gives its full rating or nothing."""

    kw: NonNegative = key(REQUIRED, "A unit's rating.")

    def idle_keys(self) -> dict[str, str]:
        return super().idle_keys() | {"catalog": "a generator's keys are written in the job"}


class FailingWind(Failures, Wind):
    """Wind turbines, each of which can fail."""


class FailingPv(Failures, Pv):
    """PV, each of whose `count` units can fail."""


Component = Generator | FailingWind | FailingPv


class Adequacy(Section):
    """Conventional units, wind and PV against an hourly load, with no storage and no network."""

    load: Series = key(REQUIRED, "The load in kW, for any number of hours.")
    generators: dict[str, Generator] = key({}, "Groups of conventional units, under names of your choice.")
    weather: Weather | None = key(None, "The irradiance and the wind speed.")
    wind: FailingWind | None = key(None, "Wind turbines.")
    pv: FailingPv | None = key(None, "A PV array.")
    economics: Economics = key(Economics(), "The project life, and the discount and inflation rates.")
    uncertainty: Uncertainty | None = key(
        None, "Makes the Monte Carlo's wind, sun and load random too. Without it only the failures are."
    )

    @property
    def groups(self) -> dict[str, Component | None]:
        """The columns of a `Fleet`, by their paths in the job."""
        generators = {f"generators.{name}": section for name, section in self.generators.items()}
        return {"wind": self.wind, "pv": self.pv, **generators}

    @property
    def components(self) -> dict[str, Component]:
        """Everything that supplies power, by its path in the job."""
        return {path: section for path, section in self.groups.items() if section}

    @property
    def priced(self) -> bool:
        """Whether anything has a price."""
        return any(section.priced for section in self.components.values())

    def idle_keys(self) -> dict[str, str]:
        idle: dict[str, str] = {}
        if not self.priced:
            lives = (f"{path}.life_years" for path in self.components)
            idle |= dict.fromkeys(("economics", *lives), "nothing has a price")
        uses_wind = self.wind and not (self.wind.speed or self.wind.output)
        uses_sun = self.pv and not self.pv.output
        if not uses_wind:
            idle["weather.wind_scale"] = "no [wind] uses the weather"
        if not uses_sun:
            idle["weather.irradiance_scale"] = "no [pv] uses the weather"
        if not (uses_wind or uses_sun):
            idle["weather"] = "no [wind] or [pv] uses it"
        return idle
