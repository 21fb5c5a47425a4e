"""Run the kernels: designs and series in, and out the metrics, each year's totals or each step's flows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.components.component import Flow, Tap, Year
from hpcsizing.economics.ledger import BASELINE, LEDGER
from hpcsizing.economics.returns import RETURNS
from hpcsizing.job.variables import Designs, Space, span
from hpcsizing.lanes import Kernel, aligned, native_width
from hpcsizing.metric import Metric
from hpcsizing.models.dispatch.accounts import Accounts
from hpcsizing.models.dispatch.binding import in_lanes
from hpcsizing.models.dispatch.blueprint import Blueprint
from hpcsizing.models.dispatch.pricing import pricing_of
from hpcsizing.models.dispatch.time_loop import Task, most_carried, simulation_kernel

_MOST_VECTORS = 7

_OF_FORESIGHT = {
    "npc_with_foresight": Metric(
        "$", "Net present cost if the dispatch knew the load and the weather in advance."
    ),
    "lpsp_with_foresight": Metric.share("The lpsp if the dispatch knew the load and the weather in advance."),
    "foresight_worth": Metric("$/year", "The saving in annual cost from that knowledge."),
}

Arguments = Mapping[str, Any]


@dataclass(frozen=True)
class Priced:
    """A batch's metrics, as (metrics, designs); and if they were asked for, its sheets by year."""

    metrics: Floats
    ledger: Floats
    returns: Floats


class Simulation:
    """A job's kernels on one rank. `task` is completed with the totals that the metrics need."""

    def __init__(self, blueprint: Blueprint, space: Space, task: Task) -> None:
        self.unbound, (self.blueprint, self.fixed) = blueprint, blueprint.bound(space)
        self.pricing, self.years = pricing_of(self.blueprint), blueprint.years or 1
        self.task, self.metrics = replace(task, taps=tuple(self.pricing.taps)), self.pricing.metrics
        self.project_years = int(span(blueprint.economics.years)[1])
        self._kernels: dict[int, Kernel] = {}
        self._reads: tuple[list[int], Floats] | None = None
        self.with_foresight = None
        if blueprint.outlook and blueprint.control.forecast != "perfect":
            control = blueprint.control.model_copy(update={"forecast": "perfect"})
            wanted = replace(blueprint.wanted, returns=False)
            self.with_foresight = Simulation(replace(blueprint, control=control, wanted=wanted), space, task)
            self.metrics = self.metrics | _OF_FORESIGHT

    def kernel(self, count: int) -> Kernel:
        """A small swarm gets one block of just its own size, where the usual blocks would leave lanes empty."""
        usual, fitted = self.task.vectors, -(-count // native_width())
        fits = 1 < fitted <= _MOST_VECTORS and fitted % usual and self.task.fitted and not self.task.by_lane
        vectors = fitted if fits else usual
        if vectors not in self._kernels:
            self._kernels[vectors] = simulation_kernel(self.blueprint, replace(self.task, vectors=vectors))
        return self._kernels[vectors]

    def reads(self, count: int) -> tuple[list[int], Floats]:
        """The columns of a design, and the fixed numbers, that its totals can depend on."""
        if self._reads is None:
            used = [slot for slot in self.blueprint.slots if slot in self.kernel(count).used]
            fixed = [self.fixed[slot.at : slot.at + slot.size] for slot in used if slot.at is not None]
            columns = {slot.column for slot in used if slot.column is not None}
            self._reads = sorted(columns), np.concatenate([np.zeros(0), *fixed])
        return self._reads

    def run(
        self, codes: Floats, series: Arguments, sums: Arguments, ends: Iterable[int] | None = None
    ) -> "Run":
        """Simulate every year, on the same series."""
        run = Run(self, codes)
        run.simulate(series, sums, ends=ends)
        return run

    def arguments(self, codes: Floats, width: int, taps: int) -> dict[str, Any]:
        """Those of a simulation kernel of that width, but for the series."""
        table, outlook = in_lanes(codes, width), self.unbound.outlook
        lanes, rows = table.shape[1], taps * self.years
        memory = aligned(rows + most_carried(self.blueprint), lanes)
        totals = memory[:rows].reshape(taps, self.years, lanes)
        found = {
            "fixed": self.fixed,
            "codes": table,
            "lanes": lanes,
            "totals": totals,
            "carried": memory[rows:],
        }
        found |= {"first_year": 0, "year_count": self.years, "first_block": 0, "blocks": 1}
        return found | (outlook.arguments(self.blueprint.steps, width) if outlook else {})

    def accounts(self, design: Designs, run: "Run") -> Accounts:
        """One design's accounts, in arrays of one number, with the bits that its metrics come from."""

        def of_tap(tap: Tap, year: int) -> Floats:
            return run.totals[self.pricing.taps[tap], year, :1]

        def of_series(path: str, year: int) -> Floats:
            return run.sums[self.pricing.series[path], year, :1]

        return Accounts(self.unbound, design, [Year(n, of_tap, of_series) for n in range(self.years)])

    def yearly(self, design: Designs, series: Arguments, owner: str, flows: Sequence[Flow]) -> Floats:
        """The totals of a component's flows in one design, as (flows, years)."""
        task = replace(self.task, taps=tuple((owner, flow) for flow in flows), vectors=1, rests=False)
        kernel = simulation_kernel(self.blueprint, task)
        arguments = self.arguments(design.codes, kernel.width, len(flows))
        kernel(**series, **arguments)
        return arguments["totals"][..., 0]

    def trace(
        self, design: Designs, series: Arguments, taps: Sequence[Tap], *, by_step: bool = False
    ) -> Floats:
        """These flows of one design, as (taps, the hours of every year), or else `by_step`."""
        in_a_row = 1 if by_step else self.blueprint.steps // HOURS
        kernel = simulation_kernel(
            self.blueprint, replace(self.task, taps=tuple(taps), vectors=1, rests=False, traced=in_a_row)
        )
        flows = np.zeros((len(taps), self.years * self.blueprint.steps // in_a_row + kernel.width))
        kernel(**series, **self.arguments(design.codes, kernel.width, 0) | {"totals": flows})
        return flows[:, : -kernel.width]


class Run:
    """A batch on its way through the project's years."""

    def __init__(self, simulation: Simulation, codes: Floats, width: int = 0) -> None:
        self._simulation, self._designs, self._count = simulation, len(codes), len(codes)
        width = width or simulation.kernel(len(codes)).width
        self._arguments = simulation.arguments(codes, width, len(simulation.task.taps))
        self.totals: Floats = self._arguments["totals"]
        self.sums = aligned(len(simulation.pricing.series), *self.totals.shape[1:])
        self._with_foresight = simulation.with_foresight and Run(simulation.with_foresight, codes)

    @classmethod
    def finished(cls, simulation: Simulation, codes: Floats, totals: Floats, sums: Arguments) -> "Run":
        """One whose totals are known, as (taps and years, designs)."""
        run = cls(simulation, codes, native_width())
        run.totals.reshape(len(totals), -1)[:, : len(codes)] = totals
        run._keep(sums, None)
        return run

    def _keep(self, sums: Arguments, year: int | None) -> None:
        for path, row in self._simulation.pricing.series.items():
            self.sums[row, slice(None) if year is None else year] = sums[path]

    def simulate(
        self, series: Arguments, sums: Arguments, year: int | None = None, ends: Iterable[int] | None = None
    ) -> None:
        """Every year on these series, or else the next `year` alone; and up to each of `ends` in turn.

        `sums` are the series' totals over a year: one each, or one a lane.
        """
        arguments, done = {**series, **self._arguments}, 0
        if year is not None:
            arguments |= {"first_year": year, "year_count": 1}
        self._keep(sums, year)
        kernel, last = self._simulation.kernel(self._designs), 0
        for last in (self._designs,) if ends is None else ends:
            blocks = -(-last // kernel.width) - done
            kernel(**arguments | {"first_block": done, "blocks": blocks})
            done += blocks
        self._count = last
        if self._with_foresight:
            self._with_foresight.simulate(series, sums, year, (self._count,))

    def price(self, baseline: Floats | None = None, *, sheets: bool = False) -> Priced:
        """`baseline` is its ledger: one for all the designs, or one each."""
        simulation, count = self._simulation, self._count
        years, lanes = simulation.project_years, self.totals.shape[2]
        metrics = aligned(len(simulation.metrics), lanes, filled=False)
        ledger, returns = (sheet.blank(years, lanes * sheets) for sheet in (LEDGER, RETURNS))
        arguments = self._arguments | LEDGER.arguments(ledger) | RETURNS.arguments(returns)
        if baseline is not None:
            arguments |= BASELINE.arguments(baseline)
        vectors = -(-count // native_width())
        simulation.pricing.kernel(**arguments, sums=self.sums, metrics=metrics, vectors=vectors, years=years)
        if self._with_foresight:
            names, best = list(simulation.metrics), self._with_foresight.price().metrics
            npc, lpsp, annual = (names.index(name) for name in ("npc", "lpsp", "annual_cost"))
            metrics[-3:, :count] = best[npc], best[lpsp], metrics[annual, :count] - best[annual]
        return Priced(metrics[:, :count], ledger, returns)
