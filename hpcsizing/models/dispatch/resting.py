"""The step in which no lane needs a generator. It gives the bits of the whole step, in half the work."""

from dataclasses import replace

from hpcsizing.components.component import Step
from hpcsizing.lanes import Flag, Value, maximum, minimum
from hpcsizing.models.dispatch.buses import Balance, Flows
from hpcsizing.models.dispatch.step import PowerBalance
from hpcsizing.models.dispatch.strategy import Strategy


class _Probe(PowerBalance):
    """Goes as far as the generators' turn, and notes where they may be needed."""

    needed: Flag

    def probe(self) -> Flag:
        lowest_kw, highest_kw = self._begin()
        self._keeping_the_backup(self._supply_less_load(), lowest_kw, highest_kw)
        return self.needed

    def _serve_in_turn(self, balance: Balance, lowest_kw: Value, highest_kw: Value) -> Flows:
        flows = self._with_store(balance, lowest_kw, highest_kw)
        if _has_only_a_store(self):
            self.needed = balance.ac < lowest_kw
        else:
            self.needed = flows.unmet_kw > self._purchase(flows.unmet_kw)
        return flows

    def _serve_by_strategy(self, balance: Balance, lowest_kw: Value, highest_kw: Value) -> Flows:
        allowed_kw, on_standby = self._allowance(balance, lowest_kw)
        needs = self._needs(balance, allowed_kw, lowest_kw, highest_kw)
        most_kw = self.strategy.left_to_the_store_kw()
        if _has_only_a_store(self):
            called = balance.ac < maximum(lowest_kw, -most_kw)
        else:
            called = (needs.short_kw > 0.0) | (needs.net_kw > most_kw)
        self.needed = self.strategy.may_run(self.step, needs, called, on_standby)
        return Flows(0.0, 0.0, balance)


def may_need_generators(strategy: Strategy, step: Step) -> Flag:
    """The plant's state is left as it was."""
    with strategy.plant.trial():
        return _Probe(strategy, replace(step, flows={})).probe()


class Resting(PowerBalance):
    """For a block in which `may_need_generators` holds in no lane that `may_start` them."""

    def _serve_in_turn(self, balance: Balance, lowest_kw: Value, highest_kw: Value) -> Flows:
        flows = self._without_generators(balance, lowest_kw, highest_kw)
        self.bought_kw = self._purchase(flows.unmet_kw)
        self.firm_kw = self.fleet.in_service(self.step).most_kw
        return replace(flows, unmet_kw=0.0)

    def _serve_by_strategy(self, balance: Balance, lowest_kw: Value, highest_kw: Value) -> Flows:
        allowed_kw, _ = self._allowance(balance, lowest_kw)
        self.strategy.ran.value = 0.0
        return self._buy_the_rest(self._without_generators(balance, lowest_kw, highest_kw), allowed_kw)

    def _without_generators(self, balance: Balance, lowest_kw: Value, highest_kw: Value) -> Flows:
        self.fleet.rest(self.step)
        if self.may_start is True and _has_only_a_store(self):  # which therefore covers the load
            charge_kw = minimum(balance.ac, highest_kw)
            return Flows(charge_kw, 0.0, Balance(balance.ac - charge_kw))
        return self._with_store(balance, lowest_kw, highest_kw)


def _has_only_a_store(balance: PowerBalance) -> bool:
    return not (balance.plant.two_buses or balance.grid.name or balance.backup.name)
