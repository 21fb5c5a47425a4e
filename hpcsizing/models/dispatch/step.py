"""One step's power balance. A surplus goes to the store, deferrable demand, the grid and the dump load, in turn."""

from collections.abc import Callable
from dataclasses import replace

from hpcsizing.components.component import ASKED, DUST_KW, EXCESS, UNMET, Flow, Step
from hpcsizing.components.load import Load
from hpcsizing.components.roles import Backup, Connection, Deferrable, Flexible, Link, Source
from hpcsizing.lanes import Flag, Index, Value, clip, is_plain, maximum, minimum, where
from hpcsizing.models.dispatch.buses import Balance, Flows, OneBus, TwoBuses
from hpcsizing.models.dispatch.commitment import Commitment
from hpcsizing.models.dispatch.strategy import Needs, Strategy

UNMET_TIME = Flow("unmet_time")
SHORTAGE = Flow("shortage_kw")
UNMET_SHARE = Flow("unmet_share", total="peak")

StepAt = Callable[[Index], Step]
"""Gives any step of the year, with every unit in service."""


class PowerBalance:
    """Settles one step. Generators that `may_start` is False for stay out of it."""

    plans = False  # whether it fills the store to its backup level by itself

    def __init__(self, strategy: Strategy, step: Step, may_start: Flag = True) -> None:
        plant = strategy.plant
        self.plant, self.strategy, self.step, self.may_start = plant, strategy, step, may_start
        self.store, self.fleet, self.grid = strategy.store, strategy.fleet, plant.one(Connection)
        self.buses = TwoBuses(*plant.one(Link).directions(step)) if plant.two_buses else OneBus()
        self.load_kw: Value = sum(load.wanted(step) for load in plant.all(Load))
        self.firm_kw: Value = 0.0  # what the running generators can be counted on for
        self.import_kw, self.export_kw = self.grid.import_kw(step), self.grid.export_kw(step)
        self.shapes = [(source, source.shape(step)) for source in plant.all(Source)]
        self.urgent_kw: dict[Deferrable, Value] = dict.fromkeys(plant.all(Deferrable), 0.0)
        self.bought_kw: Value = 0.0
        self.optional_kw: Value = 0.0  # flexible load that only a surplus serves, and that needs no reserve
        self.backup = plant.one(Backup)
        self.grid_is_up = self.grid.connected(step) > 0.0
        if plant.trips or (is_plain(step.units.get(self.grid.name, 1.0), 0) and not self.grid.islanding):
            self._trip_sources()

    def _trip_sources(self) -> None:
        """With the grid down and nothing to form another, the sources stop."""
        step, formers = self.step, self.store.kwh + self.fleet.in_service(self.step).most_kw
        live = self.grid_is_up | (self.grid.count <= 0.0) | (formers + self.backup.available_kw(step) > 0.0)
        step.units = {**step.units, **{s.name: where(live, step.units[s.name], 0.0) for s, _ in self.shapes}}

    def settle(self) -> None:
        """Move every component on, and record its flows."""
        step = self.step
        lowest_kw, highest_kw = self._begin()
        flows = self._keeping_the_backup(self._supply_less_load(), lowest_kw, highest_kw)
        for demand in self.urgent_kw:
            flows = self._defer(demand, flows)
        sold_kw = clip(self.buses.spare(flows), 0.0, self.export_kw)
        flows = flows if is_plain(sold_kw, 0) else self.buses.take(flows, sold_kw)
        self.grid.trade(step, self.bought_kw, sold_kw)
        self.store.charge(step, flows.charge_kw)
        self.plant.one(Link).convert(step, flows.inverter_kw, flows.rectifier_kw, flows.excess.dc)
        for source, shape in self.shapes:
            step.record(source.name, {source.columns[0]: shape * (source.gain * step.units[source.name])})
        flows = self._shed_flexible_loads(flows)
        short = flows.unmet_kw > DUST_KW
        unmet_kw = where(short, flows.unmet_kw, 0.0)
        own = {
            UNMET: unmet_kw,
            UNMET_TIME: where(short, 1.0, 0.0),
            EXCESS: flows.excess.ac + flows.excess.dc,
            ASKED: self.asked_kw,
            UNMET_SHARE: unmet_kw * (1.0 / maximum(self.asked_kw, DUST_KW)),
            SHORTAGE: maximum(self._shortage_kw(lowest_kw), unmet_kw),
        }
        step.record("", own)
        for component in self.plant.components:
            component.end_step(step)

    def _begin(self) -> tuple[Value, Value]:
        """Take in the step's demands, and give the store's lowest and highest power of charge."""
        step = self.step
        lowest_kw, highest_kw = self.store.begin_step(step)
        for demand in self.urgent_kw:
            demand.begin_step(step)
        self.backup_kw = self.backup.available_kw(step)
        for flexible in self.plant.all(Flexible):
            due_kw, optional_kw = flexible.claim(step, -self.buses.lack(self._supply_less_load(), "ac"))
            self.load_kw, self.optional_kw = self.load_kw + due_kw, self.optional_kw + optional_kw
        return self.strategy.lowest_charge_kw(lowest_kw), highest_kw

    @property
    def generators_only_fill_in(self) -> bool:
        """Whether they never change what the store does. The step is then half the work."""
        strategy, (kind, *others) = self.strategy, self.fleet.kinds
        free = is_plain(kind.min_load, 0) and kind.bus == "ac" and not (self.urgent_kw or strategy.holds)
        plain = strategy.battery_first is True and not strategy.keys.holds_reserve
        return not others and (is_plain(self.step.units.get(kind.name, 0.0), 0) or (plain and free))

    def _supply_less_load(self, with_reserve: bool = False) -> Balance:
        """The balance before any dispatch; with the reserve, after the load has risen and the sources fallen."""

        def margin(kind: str) -> Value:
            return self.strategy.number(self.strategy.keys.reserve_share(kind)) if with_reserve else 0.0

        balance = Balance(ac=-(self.load_kw * (1.0 + margin("load")) + margin("kw")))
        balance = balance if with_reserve else balance.plus("ac", -self.optional_kw)
        for source, shape in self.shapes:
            gain = source.gain * self.step.units[source.name]
            balance = balance.plus(source.bus, shape, gain * (1.0 - margin(source.kind)))
        return balance

    def _shortage_kw(self, lowest_kw: Value) -> Value:
        """The load and the reserve, less the operating capacity: all that could give power at once."""
        capacity = self._drawn(self._supply_less_load(True), lowest_kw).plus(self.fleet.bus, self.firm_kw)
        lack_kw = self.buses.lack(capacity, "ac") - where(self.grid.purchase_share > 0.0, self.import_kw, 0.0)
        return where(lack_kw > DUST_KW, lack_kw, 0.0)

    def _drawn(self, balance: Balance, lowest_kw: Value) -> Balance:
        """The balance with the store and the backup giving all that they can."""
        return balance.plus(self.store.bus, -lowest_kw).plus(self.backup.bus, self.backup_kw)

    def _with_store(self, balance: Balance, lowest_kw: Value, highest_kw: Value) -> Flows:
        """The store takes up the difference, and the backup what would take it below its `hold_soc`."""
        backup, store = self.backup, self.store
        if backup.name:
            soc = backup.hold_soc
            held_kw = lowest_kw if is_plain(soc, 0) else self._kw_to_reach(soc, lowest_kw, highest_kw)
            wanted_kw = self.buses.lack(balance.plus(store.bus, -held_kw), backup.bus, store.bus == "dc")
            balance = balance.plus(backup.bus, backup.give(self.step, wanted_kw))
        return self.buses.settle(balance, store.bus, lowest_kw, highest_kw)

    def _shed_flexible_loads(self, flows: Flows) -> Flows:
        """They bear a shortfall first, and add to it what they missed for want of a rating."""
        short_kw, self.asked_kw = flows.unmet_kw, self.load_kw + self.optional_kw
        for flexible in self.plant.all(Flexible):
            shed_kw, missed_kw = flexible.fall_short(self.step, short_kw)
            short_kw, self.asked_kw = short_kw - shed_kw, self.asked_kw + missed_kw
            flows = replace(flows, unmet_kw=flows.unmet_kw + missed_kw)
        return flows

    def _purchase(self, short_kw: Value) -> Value:
        """Wang and Singh (2009) eq. 14, within the connection's limit."""
        if is_plain(self.import_kw, 0):
            return 0.0
        return minimum(short_kw * self.grid.purchase_share, self.import_kw)

    def _keeping_the_backup(self, balance: Balance, lowest_kw: Value, highest_kw: Value) -> Flows:
        """While the grid is up, it fills the store to `backup_soc`, and nothing draws it below that."""
        soc = self.strategy.number(self.strategy.keys.backup_soc)
        if is_plain(soc, 0):
            return self._serve(balance, lowest_kw, highest_kw)
        gap_kw = where(self.grid_is_up, self._kw_to_reach(soc, lowest_kw, highest_kw), lowest_kw)
        lack_kw = self.buses.lack(balance.plus(self.store.bus, -gap_kw), "ac", self.store.bus == "dc")
        first_kw = 0.0 if self.plans else where(gap_kw > DUST_KW, self._purchase(maximum(lack_kw, 0.0)), 0.0)
        whole_kw, self.import_kw = self.import_kw, self.import_kw - first_kw
        flows = self._serve(balance.plus("ac", first_kw), minimum(gap_kw, 0.0), highest_kw)
        self.import_kw, self.bought_kw = whole_kw, self.bought_kw + first_kw
        return flows

    def _kw_to_reach(self, soc: Value, lowest_kw: Value, highest_kw: Value) -> Value:
        (inward, outward, _), gap_kwh = self.store.cycling(), self.store.kwh * soc - self.store.stored_kwh
        return clip(
            maximum(gap_kwh / inward, gap_kwh * outward) / self.plant.step_hours, lowest_kw, highest_kw
        )

    def _serve(self, balance: Balance, lowest_kw: Value, highest_kw: Value) -> Flows:
        serve = self._serve_in_turn if self.generators_only_fill_in else self._serve_by_strategy
        return serve(balance, lowest_kw, highest_kw)

    def _serve_in_turn(self, balance: Balance, lowest_kw: Value, highest_kw: Value) -> Flows:
        """The store, then the grid, then the generators."""
        flows = self._with_store(balance, lowest_kw, highest_kw)
        self.bought_kw = self._purchase(flows.unmet_kw)
        short_kw = flows.unmet_kw - self.bought_kw
        self.firm_kw = self.fleet.in_service(self.step).most_kw
        kw = 0.0 if is_plain(self.firm_kw, 0) else minimum(short_kw, self.firm_kw)
        self.fleet.run(self.step, kw > DUST_KW, self.fleet.commit(self.step, kw, None, [0.0]), kw)
        return replace(flows, unmet_kw=short_kw - kw)

    def _serve_by_strategy(self, balance: Balance, lowest_kw: Value, highest_kw: Value) -> Flows:
        """The strategy orders the generators, and the store and then the grid take up the difference."""
        allowed_kw, on_standby = self._allowance(balance, lowest_kw)
        needs = self._needs(balance, allowed_kw, lowest_kw, highest_kw)
        order = self.strategy.decide(self.step, needs, on_standby, self.may_start)
        commitment, bus = order.commitment, self.fleet.bus
        for demand in self.urgent_kw:  # Ghazvini et al., step 6
            balance = self._with_urgent(demand, balance, order.running, commitment)
            needs = self._needs(balance, allowed_kw, lowest_kw, highest_kw)
        kw = where(order.running, clip(order.wanted_kw(needs), commitment.least_kw, commitment.most_kw), 0.0)
        self._run_generators(order.running, commitment, kw)
        lowest_kw = where(order.shed, 0.0, lowest_kw)
        return self._buy_the_rest(self._with_store(balance.plus(bus, kw), lowest_kw, highest_kw), allowed_kw)

    def _with_urgent(self, demand: Deferrable, balance: Balance, running: Flag, some: Commitment) -> Balance:
        """The balance once the demand has had what it needs of the running generators' headroom."""
        headroom_kw = maximum(-self.buses.lack(balance.plus(self.fleet.bus, some.most_kw), "ac"), 0.0)
        self.urgent_kw[demand] = where(running, demand.urgent_kw(headroom_kw), 0.0)
        return balance.plus("ac", -self.urgent_kw[demand])

    def _buy_the_rest(self, flows: Flows, allowed_kw: Value) -> Flows:
        self.bought_kw = 0.0 if is_plain(allowed_kw, 0) else minimum(allowed_kw, flows.unmet_kw)
        return replace(flows, unmet_kw=flows.unmet_kw - self.bought_kw)

    def _allowance(self, balance: Balance, lowest_kw: Value) -> tuple[Value, Flag]:
        """What may be bought, and whether that covers all that the store cannot."""
        short_kw = maximum(self.buses.lack(self._drawn(balance, lowest_kw), "ac"), 0.0)
        allowed_kw = self._purchase(short_kw)
        connected = (self.import_kw > 0.0) & (self.grid.purchase_share > 0.0)
        return allowed_kw, connected & (short_kw - allowed_kw <= DUST_KW)

    def _run_generators(self, running: Flag, commitment: Commitment, kw: Value) -> None:
        self.fleet.run(self.step, running, commitment, kw)
        lost_kw = commitment.largest_kw if self.strategy.keys.n_minus_1 else 0.0
        self.firm_kw = where(running, commitment.most_kw - lost_kw, 0.0)

    def _needs(self, balance: Balance, bought_kw: Value, lowest_kw: Value, highest_kw: Value) -> Needs:
        def lack(balance: Balance, charge_kw: Value, charging: bool = False) -> Value:
            helped = balance.plus("ac", bought_kw).plus(self.store.bus, -charge_kw)
            return self.buses.lack(helped, self.fleet.bus, charging)

        def short(balance: Balance) -> Value:
            return lack(balance.plus(self.backup.bus, self.backup_kw), lowest_kw)

        reserve_kw = short(self._supply_less_load(True)) if self.strategy.keys.holds_reserve else None
        full_kw = lack(balance, self.strategy.generator_charge_kw(highest_kw), self.store.bus == "dc")
        return Needs(short(balance), lack(balance, 0.0), full_kw, reserve_kw)

    def _defer(self, demand: Deferrable, flows: Flows) -> Flows:
        """Give it the surplus, and buy what it still needs at once."""
        kw = self.urgent_kw[demand]
        surplus_kw = maximum(demand.taken_kw(kw + self.buses.spare(flows)) - kw, 0.0)
        kw += surplus_kw
        if not is_plain(self.import_kw, 0):
            topped_up_kw = maximum(demand.urgent_kw(kw + (self.import_kw - self.bought_kw)), kw)
            self.bought_kw, kw = self.bought_kw + (topped_up_kw - kw), topped_up_kw
        demand.serve(self.step, kw, surplus_kw)
        return self.buses.take(flows, surplus_kw)
