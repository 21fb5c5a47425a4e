"""The convex stand-in for a plant: its offers of power in any step, with no failures foreseen."""

from collections.abc import Sequence
from math import inf

from hpcsizing.components.component import Step
from hpcsizing.components.load import Load
from hpcsizing.components.roles import Connection, Dispatchable, Link, Source
from hpcsizing.lanes import Index, Program, Value, clip, maximum, minimum, ratio, where
from hpcsizing.models.dispatch.buses import Balance
from hpcsizing.models.dispatch.optimal.outlook import Outlook
from hpcsizing.models.dispatch.optimal.supply import Offer, Reservoir, Supply
from hpcsizing.models.dispatch.step import StepAt
from hpcsizing.models.dispatch.strategy import Strategy


class Market:
    def __init__(self, program: Program, strategy: Strategy, outlook: Outlook, step_at: StepAt) -> None:
        plant, store, control = strategy.plant, strategy.store, strategy.keys
        self.program, self.plant, self.outlook, self.step_at = program, plant, outlook, step_at
        self._store_exports, self._grid, link = control.battery_export, plant.one(Connection), plant.one(Link)
        self.floor_kwh, charge_kw, discharge_kw, kept = store.outline()
        (inward, outward, wear), hours = store.cycling(), plant.step_hours
        self.to_store = link.efficiency("dc") if store.bus == "dc" else 1.0
        self.from_store = link.efficiency("ac") if store.bus == "dc" else 1.0
        inward, outward = inward * self.to_store, outward * self.from_store
        room_kwh = store.ceiling_kwh - self.floor_kwh
        charge_kw = minimum(charge_kw / self.to_store, room_kwh / (inward * hours))
        discharge_kw = minimum(discharge_kw * self.from_store, room_kwh * outward / hours)
        if store.bus == "dc":
            inverter, rectifier = link.directions(Step({}, {link.name: link.count}))
            charge_kw = minimum(charge_kw, rectifier.rating_kw)
            discharge_kw = minimum(discharge_kw, inverter.rating_kw)
        self.floor_kwh = clip(
            store.kwh * plant.designs.number(control.backup_soc), self.floor_kwh, store.ceiling_kwh
        )
        self.store = Reservoir(
            store.ceiling_kwh - self.floor_kwh, charge_kw, discharge_kw, inward, outward, wear, kept, hours
        )
        kinds = [(kind.count, kind.unit_kw, *kind.running_costs()) for kind in plant.all(Dispatchable)]
        flat_out = sum(count * (hourly + kw * marginal) for count, kw, hourly, marginal in kinds)
        self.generator_price = ratio(flat_out, sum(count * kw for count, kw, _, _ in kinds), 0.0)
        bounds = program.floats("plan.bounds")
        # To exceed a planned peak can cost no more than to raise every peak of the month. At twice that,
        # the least cost is a clear corner and not a flat stretch.
        self.peak_price = maximum(bounds.uniform(0), self.generator_price) + bounds.uniform(1) * (2.0 / hours)

    def planned(self, at: Index, known: Index, peaks: Sequence[Value], rough: bool = False) -> Supply:
        """The supply of step `at`, with the load and the weather of step `known`."""
        step, balance = self.step_at(known), Balance()
        for source in self.plant.all(Source):
            balance = balance.plus(source.bus, source.shape(step), source.gain * source.count)
        load_kw = sum(load.wanted(step) for load in self.plant.all(Load))
        return self.supply(at, self.step_at(at), balance, load_kw, peaks, rough)

    def supply(
        self,
        at: Index,
        step: Step,
        free: Balance,
        load_kw: Value,
        peaks: Sequence[Value],
        rough: bool = False,
    ) -> Supply:
        """With this free power and this load. `peaks` are the highest purchases that the month's windows allow."""
        program, store, grid = self.program, self.store, self._grid
        prefix = "plan.rough_" if rough else "plan."
        free_kw = free.ac + (
            self.plant.one(Link).directions(step)[0].output(free.dc) if self.plant.two_buses else 0.0
        )
        offers = [Offer("free", 0.0, free_kw)]
        export_kw: Value = 0.0
        if grid.name:
            buy, sell = (program.floats(prefix + name).uniform(at) for name in ("buy", "sell"))
            import_kw = minimum(grid.import_kw(step), load_kw + store.charge_kw)
            windows = zip(self.windows(at), peaks, strict=True)
            limits_kw = [where(inside > 0.0, maximum(peak, 0.0), inf) for inside, peak in windows]
            within_kw = minimum(import_kw, *limits_kw)
            offers.append(Offer("grid", buy, within_kw))
            offers += [Offer("over the peak", self.peak_price, import_kw - within_kw)] if peaks else []
            if grid.exports:
                spare_kw = (
                    free_kw + store.discharge_kw if self._store_exports else maximum(free_kw - load_kw, 0.0)
                )
                export_kw = where(sell >= 0.0, minimum(grid.export_kw(step), spare_kw), 0.0)
                offers.append(Offer("export", sell, export_kw))
        if kinds := self.plant.all(Dispatchable):
            rating_kw = sum(kind.unit_kw * step.units[kind.name] for kind in kinds)
            offers.append(Offer("generators", self.generator_price, rating_kw))
        outlet_kw = maximum(load_kw + export_kw if self._store_exports else load_kw, 0.0)
        return Supply(store, offers, load_kw + export_kw, minimum(store.discharge_kw, outlet_kw))

    def windows(self, at: Index) -> list[Value]:
        """1 for each of the month's demand windows that the step is in."""
        return [self.program.floats(f"plan.window.{n}").uniform(at) for n in range(self.outlook.windows)]
