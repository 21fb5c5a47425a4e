"""A load that needs so many kWh within a daily window, such as vehicle charging."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.components.component import DUST_KW, KWH, Figure, Flow, Reservoir, Step, Use, Year
from hpcsizing.components.load import Load
from hpcsizing.components.machine import Machine, MachineTable
from hpcsizing.components.roles import Flexible
from hpcsizing.job.job import Job
from hpcsizing.job.section import REQUIRED, NonNegative, Range, key
from hpcsizing.job.variables import span
from hpcsizing.lanes import Program, Value, clip, maximum, minimum, where

if TYPE_CHECKING:
    from hpcsizing.site.site import Site

LOAD = Load.columns[0]
POWER = Flow("flexible_kw", "Flexible load served")
UNMET = Flow("unmet_flexible_kw", "Unmet flexible load")
_SURPLUS = Flow("surplus_kw")
_DRAWDOWN = Flow("drawdown_kwh", total="fall")

_DAY = 24 * 60  # minutes
_Hour = Annotated[float, Range(0, 24, varies=False)]


class FlexibleTable(MachineTable):
    """An AC load that takes any surplus in its window, and the rest as late as its rating allows."""

    nouns: ClassVar = ("flexible load", "flexible load unit")

    kwh_per_day: NonNegative = key(REQUIRED, "The energy that all the units together need in each window.")
    start_hour: _Hour = key(0.0, "When the window opens, on the load's clock: 18.5 is 18:30.")
    end_hour: _Hour = key(24.0, "When it closes. At or before `start_hour`, that is on the next day.")

    @property
    def window_minutes(self) -> int:
        return round(60 * (self.end_hour - self.start_hour)) % _DAY or _DAY


class FlexibleLoad(Machine[FlexibleTable], Flexible[FlexibleTable]):
    """Its state is how far it is ahead of the latest schedule that would serve it, so 0 brings nothing free."""

    Table = FlexibleTable
    meaning = "A load that can wait, within a daily window."
    can_be_named = True
    columns = (LOAD, POWER, UNMET)

    @classmethod
    def read(cls, name: str, keys: Any, site: "Site") -> tuple[Any, dict[str, Floats]]:
        """The hours `left` of the window as each step starts; and in its last step, its `length`."""
        calendar = site.calendar
        step_minutes = 60 // calendar.steps_per_hour
        for end in ("start_hour", "end_hour"):
            if round(60 * getattr(keys, end)) % step_minutes:
                problem = f"falls within a time step. Round it to a multiple of {step_minutes} minutes."
                raise site.job.refuse(f"{name}.{end}", problem)
        clock = calendar.wall if calendar.load_on_wall_clock else calendar.standard
        since = (clock.minutes - round(60 * keys.start_hour)) % _DAY
        is_open, following, steps = since < keys.window_minutes, np.roll(since, -1), np.arange(len(since))
        closes = is_open & ((following >= keys.window_minutes) | (following < since - _DAY / 2))
        last = np.flatnonzero(closes)
        window = np.searchsorted(last, steps) % len(last)  # the year's last one ends in its first morning
        left = np.where(is_open, (last[window] - steps) % len(steps) + 1, 0)
        length = np.where(closes, np.bincount(window, is_open)[window], 0)
        return keys, {f"{name}.left": left * step_minutes / 60, f"{name}.length": length * step_minutes / 60}

    def advise(self, job: Job, series: Mapping[str, Floats]) -> None:
        super().advise(job, series)
        keys = self.keys
        most_kwh = span(keys.kw)[1] * span(keys.count)[1] * keys.window_minutes / 60
        if most_kwh < span(keys.kwh_per_day)[0] * (1 - 1e-9):
            job.inputs.warn(
                f"[{job.prefix}{self.name}] can take only {most_kwh:g} kWh in its window, so the rest of "
                "kwh_per_day is always unmet. Raise kw or count, or widen the window."
            )

    def start(self, program: Program) -> None:
        self._ahead = program.cell(0.0)
        self._kwh = where(self.installed, self.number(self.keys.kwh_per_day), 0.0)
        self._installed_kw = self.number(self.keys.kw) * self.count

    def reservoirs(self) -> Iterator[Reservoir]:
        yield Reservoir([self._ahead], [0.0], 0.0, 365.0 * self._kwh, True, _DRAWDOWN)

    def claim(self, step: Step, surplus_kw: Value) -> tuple[Value, Value]:
        hours, left, rating_kw = self.plant.step_hours, step.series[f"{self.name}.left"], self.rating_kw(step)
        self._later = maximum(left - hours, 0.0)
        self._owed_kwh = maximum(self._latest_kwh(left) - self._ahead.value, 0.0)
        most_kw = minimum(self._owed_kwh * (1.0 / hours), rating_kw)
        self._due_kw = clip((self._owed_kwh - rating_kw * self._later) * (1.0 / hours), 0.0, most_kw)
        self._kw = clip(surplus_kw, self._due_kw, most_kw)
        self._room_kw, self._surplus_kw = most_kw - self._kw, clip(surplus_kw, 0.0, most_kw)
        return self._due_kw, self._kw - self._due_kw

    def taken_kw(self, offered_kw: Value) -> Value:
        return minimum(offered_kw, self._room_kw)

    def serve(self, step: Step, kw: Value, surplus_kw: Value) -> None:
        self._kw, self._surplus_kw = self._kw + kw, self._surplus_kw + surplus_kw

    def fall_short(self, step: Step, short_kw: Value) -> tuple[Value, Value]:
        hours, length = self.plant.step_hours, step.series[f"{self.name}.length"]
        owed_kwh, shed_kw = self._owed_kwh - self._kw * hours, minimum(short_kw, self._due_kw)
        self._ahead.value = where(length > 0.0, 0.0, self._latest_kwh(self._later) - owed_kwh)
        missed_kw = (owed_kwh + (self._kwh - self._latest_kwh(length))) * (1.0 / hours)
        missed_kw = where((length > 0.0) & (missed_kw > DUST_KW), missed_kw, 0.0)
        unmet_kw = where(shed_kw > DUST_KW, shed_kw, 0.0) + missed_kw
        flows = {LOAD: self._kw + missed_kw, POWER: self._kw - shed_kw, UNMET: unmet_kw}
        step.record(self.name, flows | {_SURPLUS: self._surplus_kw})
        self.record_running(step, self._kw - shed_kw)
        return shed_kw, missed_kw

    def use(self, year: Year) -> Use:
        kwh, surplus_kwh, unmet_kwh = (year.total(self.name, flow) for flow in (POWER, _SURPLUS, UNMET))
        return self.use_with(
            year,
            Figure("flexible_kwh", kwh, KWH, "Flexible load that is served.", True),
            Figure(
                "flexible_surplus_kwh",
                surplus_kwh,
                KWH,
                "Flexible load that is served by surplus power.",
                True,
            ),
            Figure(
                "unmet_flexible_kwh", unmet_kwh, KWH, "The flexible load's part of unmet_kwh.", worst=True
            ),
            load_kwh=kwh + unmet_kwh,
        )

    def _latest_kwh(self, hours_left: Value) -> Value:
        """The most that can be left for these last hours of the window."""
        return minimum(self._kwh, self._installed_kw * hours_left)
