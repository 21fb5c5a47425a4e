"""Outage survival: lose the grid in each hour of the year, from the state that normal operation left."""

from dataclasses import replace
from math import gcd, sqrt

import numpy as np

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.components.component import Flow
from hpcsizing.components.load import Load
from hpcsizing.components.roles import Connection, Dispatchable
from hpcsizing.lanes import Index, Program, Value, any_lane, maximum, where
from hpcsizing.models.dispatch.step import PowerBalance, StepAt
from hpcsizing.models.dispatch.strategy import Strategy
from hpcsizing.resources.monthly import MONTH_OF_HOUR
from hpcsizing.tables import Table

SURVIVED = Flow("survived")
LASTED = Flow("outage_survived_hours")

_SHORT_KW = 1e-6  # a shortfall below this is rounding


class _Outage(PowerBalance):
    """One step off the grid, serving the critical load alone. Generators go first, as in REopt."""

    def unmet_kw(self, generators: list[Dispatchable]) -> Value:
        step = self.step
        self.load_kw = sum(load.critical_kw(step) for load in self.plant.all(Load))
        lowest_kw, highest_kw = self.store.begin_step(step)
        balance = self._supply_less_load()
        for kind in generators:
            balance = balance.plus(kind.bus, kind.stand_in(step, self.buses.lack(balance, kind.bus)))
        flows = self._with_store(balance, lowest_kw, highest_kw)
        self.store.charge(step, flows.charge_kw)
        return flows.unmet_kw


def ride_through(program: Program, strategy: Strategy, step_at: StepAt, start: Index, hours: int) -> Value:
    """How many of so many hours the plant lasts from step `start`. Call it within a `Plant.trial`."""
    plant = strategy.plant
    an_hour, generators = round(1 / plant.step_hours), plant.all(Dispatchable)
    unit = 0
    for kind in generators:
        kind.stand_by(
            program, [_chance(program, start // an_hour, unit + n) for n in range(kind.failing_units)]
        )
        unit += kind.failing_units
    alive, lasted = program.cell(1.0), program.cell(0.0)
    with program.loop(hours * an_hour) as passed:
        ahead = start + passed
        step = step_at(ahead - HOURS * an_hour * (ahead // (HOURS * an_hour)))
        units = {grid.name: 0.0 for grid in plant.all(Connection)} | {
            k.name: k.standing(step) for k in generators
        }
        unmet_kw = _Outage(strategy, replace(step, units={**step.units, **units})).unmet_kw(generators)
        alive.value = where(unmet_kw > _SHORT_KW, 0.0, alive.value)
        lasted.add(alive.value)
        program.leave_unless(any_lane(alive.value > 0.0))
    return maximum(lasted.value / float(an_hour), 0.0)


def _chance(program: Program, hour: Index, unit: int) -> Value:
    """A unit's luck in the outage from this hour. Over the year it takes 8,760 even steps from 0 to 1, shuffled."""
    primes = [n for n in range(2, 400) if all(n % d for d in range(2, n))]
    stride = round(HOURS * (sqrt(primes[unit + 2]) % 1))
    while gcd(stride, HOURS) > 1:
        stride += 1
    return (program.number(hour * stride % HOURS) + 0.5) * (1.0 / HOURS)


def curves(lasted_hours: Floats, hours: int) -> Table:
    """The share of outages that are ridden through for each length: in all, by month and by hour of the start.

    Of several years, it takes that with the shortest outages in the mean.
    """
    years = lasted_hours.reshape(-1, HOURS)
    lengths = np.arange(1, hours + 1)
    survives = years[years.mean(axis=1).argmin()] >= lengths[:, None] - 1e-9
    hour = np.arange(HOURS) % 24
    columns = {"hours": lengths, "probability": survives.mean(axis=1)}
    columns |= {f"month_{n + 1}": survives[:, n == MONTH_OF_HOUR].mean(axis=1) for n in range(12)}
    return Table(
        columns | {f"hour_{n}": survives[:, hour == n].mean(axis=1) for n in range(24)}, {"hours": "h"}
    )
