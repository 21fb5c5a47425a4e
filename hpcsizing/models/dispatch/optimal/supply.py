"""A step's sources of power, each with a price, and what the store does about them at a given worth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from hpcsizing.lanes import Value, clip, fma, maximum, minimum, where

Kind = Literal["free", "export", "grid", "generators", "over the peak"]


class Offer(NamedTuple):
    """Power on the AC bus. To hold back an export is a source too, at the price that it would have earned."""

    kind: Kind
    price: Value
    kw: Value


@dataclass(frozen=True)
class Reservoir:
    """The store as the plan sees it from the AC bus. Levels are in kWh above its floor."""

    room_kwh: Value
    charge_kw: Value
    discharge_kw: Value
    inward: Value  # kWh stored for each kWh taken
    outward: Value  # kWh given for each kWh drawn
    wear_per_kwh: Value
    kept: Value  # through a step
    hours: float

    def charge_worth(self, price: Value) -> Value:
        """The worth of a stored kWh above which it pays to charge at this price."""
        return price * (1.0 / self.inward)

    def discharge_worth(self, price: Value) -> Value:
        """The worth below which it pays to discharge in place of this price."""
        return price * self.outward - self.wear_per_kwh

    def gain_kwh(self, kw: Value) -> Value:
        return minimum(kw * (self.inward * self.hours), kw * (self.hours / self.outward))


@dataclass(frozen=True)
class Supply:
    """The offers of one step, which together must meet `demand_kw`: the load, and all that could be exported."""

    store: Reservoir
    offers: Sequence[Offer]
    demand_kw: Value
    discharge_kw: Value  # the most that has somewhere to go

    def move_kwh(self, worth: Value, ties: bool = True) -> Value:
        """The best change of stored energy. With `ties`, an offer that costs just this worth is taken."""
        store = self.store

        def spare_kw(worth_at: Callable[[Value], Value]) -> Value:
            total = -self.demand_kw
            for offer in self.offers:
                threshold = worth_at(offer.price)
                total = total + where(threshold <= worth if ties else threshold < worth, offer.kw, 0.0)
            return total

        charge_kw = clip(spare_kw(store.charge_worth), 0.0, store.charge_kw)
        given_kw = clip(spare_kw(store.discharge_worth), -self.discharge_kw, 0.0)
        return fma(charge_kw, store.inward * store.hours, given_kw * (store.hours / store.outward))

    def wanted_kw(self, level_kwh: Value, targets: Sequence[tuple[Value, Value]]) -> Value:
        """The best power of charge, given for each offer the level to charge up to and that to discharge down to."""
        charge_kw: Value = 0.0
        store, given_kw = self.store, -self.discharge_kw
        for offer, (up_to, down_to) in zip(self.offers, targets, strict=True):
            spare_kw = (
                sum(where(other.price <= offer.price, other.kw, 0.0) for other in self.offers)
                - self.demand_kw
            )
            room_kw = (up_to - level_kwh) * (1.0 / (store.inward * store.hours))
            charge_kw = maximum(charge_kw, minimum(spare_kw, room_kw))
            given_kw = maximum(
                given_kw, minimum(spare_kw, (down_to - level_kwh) * (store.outward / store.hours))
            )
        return where(charge_kw > 0.0, minimum(charge_kw, store.charge_kw), minimum(given_kw, 0.0))

    def used_kw(self, kw: Value) -> list[Value]:
        """Each offer's share of this power, the cheapest first."""

        def cheaper_kw(place: int, own: Value) -> Value:
            return sum(
                where(other.price <= own if k < place else (k > place) & (other.price < own), other.kw, 0.0)
                for k, other in enumerate(self.offers)
            )

        return [clip(kw - cheaper_kw(n, offer.price), 0.0, offer.kw) for n, offer in enumerate(self.offers)]

    def flat_out_cost(self) -> Value:
        """The step's cost if the store gave all that it can."""
        used = self.used_kw(self.demand_kw - self.discharge_kw)
        return sum(offer.price * kw for offer, kw in zip(self.offers, used, strict=True)) * self.store.hours
