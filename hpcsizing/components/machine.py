"""Identical units with a rating, which fail, and which wear by their running hours."""

from collections.abc import Mapping
from typing import Annotated, TypeVar

from hpcsizing.arrays import Floats
from hpcsizing.components.component import DUST_KW, Component, Figure, Flow, Step, Use, Year
from hpcsizing.components.equipment import PerKw
from hpcsizing.components.failures import Failures
from hpcsizing.job.job import Job
from hpcsizing.job.section import REQUIRED, NonNegative, Range, key
from hpcsizing.job.variables import Variable
from hpcsizing.lanes import Value, floor, is_plain, maximum, where

_RUNNING = Flow("units_running")


class MachineTable(PerKw, Failures):
    kw: NonNegative = key(REQUIRED, "A unit's electrical rating. Only as many run as are needed.")
    om_per_kw_hour: NonNegative = key(0.0, "Operation and maintenance of a rated kW in a running hour.")
    life_hours: Annotated[float | Variable, Range(1)] | None = key(
        None, "A unit's running hours until it is replaced. The units share the hours evenly."
    )
    age_hours: NonNegative | None = key(None, "The hours that each existing unit has already run.")


M = TypeVar("M", bound=MachineTable)


class Machine(Component[M]):
    life_meaning = "The lesser of its life in years and its life by running hours, up to 1,000."

    def advise(self, job: Job, series: Mapping[str, Floats]) -> None:
        if self.keys.life_hours is not None and self.keys.life_years is None:
            job.inputs.note(
                f"{self.name}: with no life_years, a unit that seldom runs is sold as nearly new when the project ends."
            )

    @property
    def least_kw(self) -> Value:
        """The lowest power at which a unit runs. A step's mean is lower only if it stops within the step."""
        return self.number(self.keys.kw) * self.number(getattr(self.keys, "min_load", 0.0))

    def rating_kw(self, step: Step) -> Value:
        """Of the units in service."""
        return self.number(self.keys.kw) * step.units[self.name]

    def record_running(self, step: Step, kw: Value) -> None:
        units: Value = 1.0
        if self.keys.count != 1:
            units = maximum(-floor(1e-9 - kw * (1.0 / maximum(self.number(self.keys.kw), 1e-100))), 1.0)
        if not is_plain(self.least_kw, 0):
            units = where(kw < self.least_kw, kw * (1.0 / maximum(self.least_kw, 1e-100)), units)
        step.record(self.name, {_RUNNING: where(kw > DUST_KW, units, 0.0)})

    def use_with(self, year: Year, *figures: Figure, load_kwh: Value = 0.0, served_kwh: Value = 0.0) -> Use:
        """Its `use`: what is given here, and the cost and the wear of its running hours."""
        hours = year.total(self.name, _RUNNING)
        running = Figure(f"{self.kind}_hours", hours, "h/year", "Running hours of all its units together.")
        costs = {"om": hours * (self.number(self.keys.kw) * self.number(self.keys.om_per_kw_hour))}
        return Use([*figures, running], costs=costs, wear=hours, load_kwh=load_kwh, served_kwh=served_kwh)
