"""Follow the plan on the real plant, with its outages, its converter and its generators' minimum loads."""

from dataclasses import replace
from math import inf

from hpcsizing.components.component import DUST_KW, Step
from hpcsizing.components.roles import Dispatchable
from hpcsizing.lanes import Flag, Index, Value, clip, maximum, minimum, where
from hpcsizing.models.dispatch.buses import Balance, Flows
from hpcsizing.models.dispatch.commitment import Commitment
from hpcsizing.models.dispatch.optimal.planner import Planner
from hpcsizing.models.dispatch.step import PowerBalance
from hpcsizing.models.dispatch.strategy import Needs, Strategy

_UNMET_PRICE = 1e9  # for a kWh: above any saving


class PlannedBalance(PowerBalance):
    """The step numbered `at`. The load comes before the plan: the store gives what the others cannot."""

    plans = True

    def __init__(
        self, planner: Planner, at: Index, strategy: Strategy, step: Step, may_start: Flag = True
    ) -> None:
        super().__init__(strategy, step, may_start)
        self.planner, self.market, self.at = planner, planner.market, at

    def settle(self) -> None:
        super().settle()
        self.planner.bought(self.at, self.bought_kw)

    def _serve(self, balance: Balance, lowest_kw: Value, highest_kw: Value) -> Flows:
        market, store, load_kw = self.market, self.store, self.load_kw + self.optional_kw
        supply = market.supply(
            self.at, self.step, balance.plus("ac", load_kw), load_kw, self.planner.peaks(self.at)
        )
        targets = self.planner.targets(self.at, supply.offers)
        self._targets = {offer.kind: pair for offer, pair in zip(supply.offers, targets, strict=True)}
        planned_kw = supply.wanted_kw(store.stored_kwh - market.floor_kwh, targets)
        charge_kw = minimum(planned_kw * market.to_store, planned_kw / market.from_store)
        if store.bus == "dc":  # a surplus that neither the load nor an export can take is free
            stranded_kw = -self.buses.lack(balance.plus("ac", -self.export_kw), "dc")
            charge_kw = where(stranded_kw > DUST_KW, maximum(charge_kw, stranded_kw), charge_kw)
        charge_kw = clip(charge_kw, lowest_kw, highest_kw)
        offered = {offer.kind: offer for offer in supply.offers}
        if grid := offered.get("grid"):
            needed_kw = maximum(self._lack(balance, charge_kw, "ac"), 0.0)
            paid_for = [offer for offer in supply.offers if offer.kind not in ("free", "export")]
            used = replace(supply, offers=paid_for).used_kw(needed_kw)
            self.bought_kw = sum(used[: 1 + ("over the peak" in offered)])
            if market.outlook.negative:  # the free power is curtailed, to be paid for taking more
                paid = grid.price < 0.0
                self.bought_kw = where(
                    paid, maximum(self.bought_kw, clip(load_kw + planned_kw, 0.0, grid.kw)), self.bought_kw
                )
                self.export_kw = where(paid, 0.0, self.export_kw)
        if self.plant.all(Dispatchable):
            balance, running = self._generate(balance, charge_kw, lowest_kw, highest_kw)
            spared_kw = minimum(self.bought_kw, maximum(self._lack(balance, charge_kw, "ac"), 0.0))
            self.bought_kw = where(running, spared_kw, self.bought_kw)
            charge_kw = where(running, highest_kw, charge_kw)
        flows = self._with_store(
            replace(balance.plus("ac", self.bought_kw), forced=True), lowest_kw, charge_kw
        )
        if grid and self.plant.two_buses:  # a rectifier takes nothing below its no-load loss
            unused_kw = where(grid.price < 0.0, 0.0, clip(flows.excess.ac, 0.0, self.bought_kw))
            flows, self.bought_kw = self.buses.take(flows, unused_kw), self.bought_kw - unused_kw
        more_kw = clip(self.import_kw - self.bought_kw, 0.0, flows.unmet_kw)
        self.bought_kw += more_kw
        return replace(flows, unmet_kw=flows.unmet_kw - more_kw)

    def _lack(self, balance: Balance, charge_kw: Value, bus: str) -> Value:
        return self.buses.lack(balance.plus(self.store.bus, -charge_kw), bus, self.store.bus == "dc")

    def _generate(
        self, balance: Balance, charge_kw: Value, lowest_kw: Value, highest_kw: Value
    ) -> tuple[Balance, Flag]:
        """Run the generators, and give the balance with their output."""
        fleet, step = self.fleet, self.step
        needs = self._needs(balance, self.bought_kw, lowest_kw, highest_kw)
        planned_kw = self._lack(balance.plus("ac", self.bought_kw), charge_kw, fleet.bus)
        held = Commitment(fleet.kinds, [where(self.may_start, kind.held(step), 0.0) for kind in fleet.kinds])
        free = self.may_start & (fleet.in_service(step).most_kw > DUST_KW)
        reserved = (
            (self.import_kw <= 0.0) & (needs.reserve_kw > DUST_KW) if needs.reserve_kw is not None else False
        )
        commitment = fleet.commit(step, planned_kw, needs.reserve_kw, held.units)
        wanted, aim_kw = (planned_kw > DUST_KW) | reserved, planned_kw
        if self.market.outlook.lumpy:
            free &= wanted | (self.import_kw <= 0.0)
            wanted, commitment, aim_kw = self._cheapest(
                needs, commitment, held, (needs.short_kw > DUST_KW) | reserved
            )
        wanted &= free
        commitment = Commitment(
            fleet.kinds, [where(wanted, *pair) for pair in zip(commitment.units, held.units, strict=True)]
        )
        running = sum(commitment.units) > 0.0
        for demand in self.urgent_kw:
            balance = self._with_urgent(demand, balance, running, commitment)
            aim_kw = aim_kw + self.urgent_kw[demand]
        kw = clip(where(wanted, aim_kw, 0.0), commitment.least_kw, commitment.most_kw)
        self._run_generators(running, commitment, kw)
        return balance.plus(fleet.bus, kw), running

    def _cheapest(
        self, needs: Needs, planned: Commitment, held: Commitment, must: Flag
    ) -> tuple[Flag, Commitment, Value]:
        """Whether to run, which units and at what output: the least real cost, less the worth of what stays stored."""
        fleet, market, store = self.fleet, self.market, self.market.store
        up_to, down_to = self._targets["generators"]
        low, high = (
            maximum(worth(market.generator_price), 0.0)
            for worth in (store.discharge_worth, store.charge_worth)
        )
        level_kwh = self.store.stored_kwh - market.floor_kwh

        def cost_of_storing(kw: Value) -> Value:
            gain_kwh = store.gain_kwh(
                clip(kw, needs.short_kw, maximum(needs.full_kw, needs.net_kw)) - needs.net_kw
            )
            after_kwh = level_kwh + gain_kwh
            worth = low * minimum(after_kwh, down_to) + (high - low) * minimum(after_kwh, up_to)
            return (maximum(-gain_kwh, 0.0) * store.wear_per_kwh - worth) / store.hours

        def running_cost(some: Commitment) -> tuple[Value, Value]:
            costs = [kind.running_costs() for kind in fleet.kinds]
            hourly = sum(
                n * own + kind.starting_cost(n)
                for kind, n, (own, _) in zip(fleet.kinds, some.units, costs, strict=True)
            )
            return hourly, fleet.carrying(self.step, some.most_kw, some)[2]

        fewer_kw = maximum(needs.short_kw, planned.most_kw - planned.largest_kw)
        options = [
            fleet.commit(self.step, kw, needs.reserve_kw, held.units)
            for kw in (fewer_kw, needs.short_kw, needs.net_kw)
        ]
        least = idle = where(must | (sum(held.units) > 0.0), inf, cost_of_storing(0.0))
        units, aim_kw = list(planned.units), needs.net_kw
        for some in (planned, *options):
            hourly, marginal = running_cost(some)
            for wanted_kw in (needs.short_kw, needs.net_kw, needs.full_kw):
                kw = clip(wanted_kw, some.least_kw, some.most_kw)
                cost = hourly + marginal * kw + cost_of_storing(kw)
                cost = cost + maximum(needs.short_kw - kw, 0.0) * _UNMET_PRICE
                units = [where(cost < least, *pair) for pair in zip(some.units, units, strict=True)]
                least, aim_kw = minimum(least, cost), where(cost < least, kw, aim_kw)
        return least < idle, Commitment(fleet.kinds, units), aim_kw
