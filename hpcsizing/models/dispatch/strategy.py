"""When the generators run, and how hard. Every strategy is a preset of one rule, so lanes can differ."""

from dataclasses import dataclass
from math import inf

from hpcsizing.components.component import DUST_KW, Plant, Step
from hpcsizing.components.roles import Dispatchable, Link, Store
from hpcsizing.job.variables import Variable
from hpcsizing.lanes import Flag, Program, Value, maximum, minimum, negate, ratio, where
from hpcsizing.models.dispatch.commitment import Commitment, Fleet, OneKind
from hpcsizing.models.dispatch.control import Control
from hpcsizing.models.dispatch.storage import storage_of


@dataclass(frozen=True)
class Needs:
    """What the generators would have to give in this step, on their own bus."""

    short_kw: Value  # with the store giving all that it can
    net_kw: Value  # with the store at rest
    full_kw: Value  # with the store taking all that they may give it
    reserve_kw: Value | None  # as `short_kw`, with the operating reserve on top


@dataclass(frozen=True)
class Order:
    """What the strategy decides."""

    running: Flag
    commitment: Commitment
    helped: Flag  # the store gives all that it can, and the generators only the rest
    charging: Flag
    shed: Flag  # neither the generators nor the store serve the net load

    def wanted_kw(self, needs: Needs) -> Value:
        """The output that the generators aim at."""
        return where(self.helped, needs.short_kw, where(self.charging, needs.full_kw, needs.net_kw))


class Strategy:
    """Cho et al. (2016) section 2.2, Suchitra et al. (2016) eq. 14 and 15, Ghazvini et al. (2015) section 2.8."""

    def __init__(self, program: Program, keys: Control, plant: Plant) -> None:
        def chosen(name: str) -> Flag:
            return plant.designs.pick(keys.strategy, {s: float(s == name) for s in keys.strategies}) > 0.0

        self.keys, self.plant, self.number = keys, plant, plant.designs.number
        self.store, kinds = storage_of(plant), plant.all(Dispatchable) or [plant.one(Dispatchable)]
        self.fleet = (
            OneKind(kinds, keys.n_minus_1) if len(kinds) == 1 else Fleet(program, kinds, keys.n_minus_1)
        )
        self.holds = any(kind.holds for kind in kinds)
        self.battery_first, self.load_following = chosen("battery-first"), chosen("load-following")
        self.cycle_charging, self.combined = chosen("cycle-charging"), chosen("combined")
        self.set_points = chosen("set-points")
        self.ran = program.cell(0.0)
        self._cycling = _cycling(plant, self.store, self.fleet.bus)
        self._discharge_limit_kw = self._given_or(keys.discharge_limit_kw, inf)

    def _given_or(self, key: float | Variable | None, default: Value) -> Value:
        return default if key is None else self.number(key)

    def lowest_charge_kw(self, store_kw: Value) -> Value:
        """The store's own limit, and Ghazvini's P_lim,b."""
        return maximum(store_kw, where(self.set_points, -self._discharge_limit_kw, -inf))

    def generator_charge_kw(self, store_kw: Value) -> Value:
        """The most that the generators may charge at: the store's own limit, and Ghazvini's soc_max."""
        room_kw = self.store.room_kw(self.number(self.keys.charge_soc_max))
        return where(self.set_points, minimum(store_kw, room_kw), store_kw)

    def left_to_the_store_kw(self) -> Value:
        """Up to this net load, no generator is cheaper than the store."""
        kw = _critical_loads(self._cycling, *self.fleet.lowest_costs())[0]
        kw = maximum(self._given_or(self.keys.critical_discharge_kw, kw), DUST_KW)
        return where(self.load_following | self.combined | self.set_points, kw, inf)

    def may_run(self, step: Step, needs: Needs, called: Flag, on_standby: Flag) -> Flag:
        """False only where `decide` would run no generator and shed nothing. It takes far less work.

        They are `called` where the store falls short, or the net load is more than is left to it.
        """
        keys, store = self.keys, self.store
        low = self.set_points & (store.stored_kwh <= store.kwh * self.number(keys.soc_threshold) + DUST_KW)
        if len(self.fleet.kinds) > 1 and keys.diesel_threshold_kw:
            low |= self.set_points  # with none in service, it has no costs to go by
        called |= low & (needs.net_kw > DUST_KW)
        called |= (self.cycle_charging | self.combined) & (self.ran.value > 0.0)
        if needs.reserve_kw is not None:
            called |= needs.reserve_kw > DUST_KW
        held = sum(kind.held(step) for kind in self.fleet.kinds)
        return (called & negate(on_standby)) | (held > 0.0)

    def decide(self, step: Step, needs: Needs, on_standby: Flag, may_start: Flag) -> Order:
        """The order for this step. While the grid covers the load, the generators are `on_standby`."""
        keys, store, stored_kwh, fleet = self.keys, self.store, self.store.stored_kwh, self.fleet
        held = [where(may_start, kind.held(step), 0.0) for kind in fleet.kinds]
        demand_kw = where(self.battery_first, needs.short_kw, needs.net_kw)
        commitment = fleet.commit(step, demand_kw, needs.reserve_kw, held)
        units, *costs = fleet.carrying(step, needs.net_kw, commitment)
        discharge_kw, charge_kw = _critical_loads(self._cycling, *costs)
        discharge_kw = self._given_or(keys.critical_discharge_kw, discharge_kw)
        charge_kw = self._given_or(keys.critical_charge_kw, charge_kw)
        set_point_kwh = minimum(store.kwh * self.number(keys.soc_set_point), store.ceiling_kwh)
        cycling = self.cycle_charging | (self.combined & (needs.net_kw < charge_kw))
        charging = cycling | (self.set_points & (stored_kwh <= set_point_kwh + DUST_KW))

        # The generators take a load that the store could if they are cheaper, or if its charge is low.
        cheaper = (self.load_following | self.combined | self.set_points) & (
            needs.net_kw > discharge_kw * units
        )
        low = self.set_points & (stored_kwh <= store.kwh * self.number(keys.soc_threshold) + DUST_KW)
        free = may_start & negate(on_standby)
        called = ((needs.short_kw > DUST_KW) | ((needs.net_kw > DUST_KW) & (cheaper | low))) & free
        too_little = self.set_points & (maximum(needs.net_kw, 0.0) < self.number(keys.diesel_threshold_kw))
        can_charge = needs.full_kw > maximum(needs.net_kw, 0.0) + DUST_KW
        stays_on = cycling & (self.ran.value > 0.0) & (stored_kwh < set_point_kwh - DUST_KW) & can_charge
        if needs.reserve_kw is not None:
            stays_on |= needs.reserve_kw > DUST_KW
        wanted = (
            (called | (stays_on & free)) & negate(too_little) & (fleet.in_service(step).most_kw > DUST_KW)
        )
        self.ran.value = where(wanted, 1.0, 0.0)
        if not self.holds:
            return Order(wanted, commitment, self.battery_first, charging, called & too_little)
        # Generators that run only because they must give as little as they can.
        counts = [where(wanted, *pair) for pair in zip(commitment.units, held, strict=True)]
        running, helped = sum(counts) > 0.0, self.battery_first | negate(wanted)
        return Order(
            running, Commitment(fleet.kinds, counts), helped, charging, called & too_little & negate(running)
        )


def _cycling(plant: Plant, store: Store, bus: str) -> tuple[Value, Value, Value] | None:
    """The store's `cycling` as seen from the generators' bus."""
    (inward, outward, wear_per_kwh), link = store.cycling(), plant.one(Link)
    if bus != store.bus:
        inward, outward = inward * link.efficiency(store.bus), outward * link.efficiency(bus)
    return (inward, outward, wear_per_kwh) if plant.all(Store) else None


def _critical_loads(
    cycling: tuple[Value, Value, Value] | None, hourly_cost: Value, fuel_per_kwh: Value
) -> tuple[Value, Value]:
    if cycling is None:
        return inf, inf
    inward, outward, wear_per_kwh = cycling
    extra_per_kwh = wear_per_kwh / outward - fuel_per_kwh
    cycled_per_kwh = extra_per_kwh + fuel_per_kwh / (inward * outward)
    return ratio(hourly_cost, extra_per_kwh, inf), ratio(hourly_cost, cycled_per_kwh, inf)


def critical_loads(plant: Plant) -> tuple[Value, Value]:
    """Suchitra et al. (2016) eq. 14 and 15, solved for one generator's net load: for discharge, and for charge."""
    generators = plant.one(Dispatchable)
    return _critical_loads(_cycling(plant, plant.one(Store), generators.bus), *generators.running_costs())
