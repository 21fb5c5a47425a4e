"""The machine that a projection is for: what its messages, waiting and start-up cost."""

import math
from dataclasses import dataclass, fields, replace

from hpcsizing.pacing import LEAST_NAP_SECONDS
from hpcsizing.store.records import Launch

_RANKS_TO_A_LINK = 5  # when all send to all, each rank is assumed to get this share of a link
_UNSEEN_SHARE = 0.25  # of a rank's start-up, as measured from outside: its heartbeat's start, and its exit


@dataclass(frozen=True)
class Costs:
    """As `measure_costs` names them. The defaults, modest for a cluster, stand for any that were not measured."""

    latency_seconds: float = 25e-6
    message_seconds: float = 2e-6
    bytes_a_second: float = 2e9
    scatter_seconds: float = 1e-4
    piece_seconds: float = 1e-4
    nap_seconds: float = 2e-5
    leader_startup_seconds: float = 0.0
    worker_startup_seconds: float = 0.0
    hosts: float = 1
    host_cores: float = 1

    @classmethod
    def of(cls, launch: Launch) -> "Costs":
        return cls(**{f.name: launch.costs[f.name] for f in fields(cls) if f.name in launch.costs})

    def across_hosts(self) -> "Costs":
        """Messages within one host say little of a network, so they count only where they were the slower."""
        if self.hosts > 1:
            return self
        return replace(
            self,
            latency_seconds=max(self.latency_seconds, Costs.latency_seconds),
            message_seconds=max(self.message_seconds, Costs.message_seconds),
            bytes_a_second=min(self.bytes_a_second, Costs.bytes_a_second),
        )


@dataclass(frozen=True)
class Cluster:
    """So many ranks on so many cores."""

    ranks: int
    cores: int
    costs: Costs

    @classmethod
    def like(cls, launch: Launch, ranks: int, cores: int | None) -> "Cluster":
        """With a core for each rank, or else with all the ranks on `cores` of one host."""
        costs = Costs.of(launch)
        if cores is None and ranks > costs.host_cores:
            costs = costs.across_hosts()
        return cls(ranks, min(cores or ranks, ranks), costs)

    @property
    def crowded(self) -> bool:
        return self.ranks > self.cores

    @property
    def hop_seconds(self) -> float:
        """A rank that shares its core naps while it waits, and so hears of a message later."""
        return self.costs.latency_seconds + self.crowded * LEAST_NAP_SECONDS / 2

    @property
    def tree_seconds(self) -> float:
        """To reach every rank."""
        return self.hop_seconds * math.log2(self.ranks)

    def wait_for_a_core(self, computing: float, resting: float) -> float:
        """The mean wait, where each rank computes and rests by turns, by mean value analysis of a closed queue.

        The cores count as one that is so many times as fast; the rest of the computing passes with the resting.
        """
        service, queue, response = computing / self.cores, 0.0, 0.0
        for ranks in range(1, self.ranks + 1):
            response = service * (1 + queue)
            queue = ranks * response / max(response + resting + computing - service, 1e-12)
        return response - service

    @property
    def swapped_bytes_a_second(self) -> float:
        return self.costs.bytes_a_second / _RANKS_TO_A_LINK

    @property
    def unseen_seconds(self) -> float:
        """The time that the cores take over what no rank can time at its launch."""
        return _UNSEEN_SHARE * self.costs.worker_startup_seconds * self.ranks / self.cores

    @property
    def startup_processor_seconds(self) -> float:
        """The time that the cores take over all the ranks' start-up. Rank 0's is the longest, and ends alone."""
        leader, worker = self.costs.leader_startup_seconds, self.costs.worker_startup_seconds
        return worker * self.ranks / self.cores + max(leader - worker, 0)


def assumptions(launch: Launch) -> str:
    """What a projection from this launch rests on, for its reader."""
    costs = Costs.of(launch).across_hosts()
    figures = (
        f"{costs.latency_seconds * 1e6:.0f} µs a message, {costs.bytes_a_second / 1e9:.2g} GB/s, and "
        f"{costs.piece_seconds * 1e6:.0f} µs of rank 0 for each piece of work dealt"
    )
    if "latency_seconds" not in launch.costs:
        source = "This launch measured no messages, so their costs are assumed"
    elif costs.hosts > 1:
        source = "The costs of messages are as measured between its hosts at launch"
    else:
        source = (
            "The costs of messages were measured on one host at launch; beyond it, a network's are assumed"
        )
    return f"It assumes a core like these for each rank, and this launch's start-up. {source}: {figures}."
