"""A projection of a launch's time to other numbers of ranks, from where its time went. It measures nothing."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hpcsizing.pacing import LEAST_NAP_SECONDS, ROUNDS_LEFT, longest_scatter_seconds, worker_piece_seconds
from hpcsizing.report.cluster import Cluster
from hpcsizing.store.records import Launch
from hpcsizing.tables import Table

MOST_RANKS = 1024
WORTHWHILE_EFFICIENCY = 0.7

_SECONDS_A_TURN = 0.5  # of a whole run on a worker
_ISLANDS_LEAST_PAUSE = 1 / 50  # the islands' turns are lengthened until rank 0's roll calls take this share
_ISLANDS_EVENNESS = 0.94  # of ranks that pass islands on, the least in a simulation with equal cores
_BLOCKS_OF_A_TAIL = 1.25  # by which a dealt batch outlasts an even share, in a simulation of the dealing
_BLOCKS_TO_MAKE_YEARS = 1 / 8  # a Monte Carlo year costs about as much as 32 of a block's 256 designs in it


def projection(launch: Launch, counts: Sequence[int] = (), cores: int | None = None) -> Table:
    """The projected time, speed-up and efficiency; by default for each power of two up to 1,024.

    The `wall_` columns include the start-up. Each rank has a core of its own, unless all share `cores`; the
    launch must then have been made on those cores.
    """
    ranks = np.array([1, *(counts or [2**power for power in range(MOST_RANKS.bit_length())])])
    clusters = [Cluster.like(launch, count, cores) for count in ranks.tolist()]
    seconds = np.array([_working_seconds(launch, cluster) for cluster in clusters])
    wall = seconds + [_startup_seconds(launch, cluster, cores) for cluster in clusters]
    columns = {"ranks": ranks, "seconds": seconds, "speed_up": seconds[0] / seconds}
    columns |= {"efficiency": columns["speed_up"] / ranks, "wall_seconds": wall}
    columns["wall_efficiency"] = wall[0] / wall / ranks
    return Table(columns, {"seconds": "s", "wall_seconds": "s"}).take(slice(1, None))


def advised_ranks(launch: Launch) -> int:
    """The most ranks at which the projected efficiency, start-up included, is still worthwhile."""
    table = projection(launch)
    return int(table["ranks"][table["wall_efficiency"] >= WORTHWHILE_EFFICIENCY].max(initial=1))


def _startup_seconds(launch: Launch, cluster: Cluster, cores: int | None) -> float:
    """As measured, with the change in the cores' work on it, and in rank 0's roll call. The exit counts too."""
    measured = Cluster.like(launch, len(launch.ranks), cores)
    change = cluster.startup_processor_seconds - measured.startup_processor_seconds
    change += (cluster.ranks - measured.ranks) * cluster.costs.piece_seconds
    return max(launch.startup_seconds + change, 0) + cluster.unseen_seconds


def _working_seconds(launch: Launch, cluster: Cluster) -> float:
    """The time from the first evaluation to the last write. Checkpoints come by the clock, so keep their share."""
    writing = float(launch.ranks["writing"].sum())
    checkpoints = min(sum(phase.get("checkpoint_seconds", 0.0) for phase in launch.phases), writing)
    slowed = 1 + checkpoints / (launch.seconds - writing) if checkpoints and launch.seconds > writing else 1
    phases = (_Phase(defaultdict(float, phase), len(launch.ranks), cluster) for phase in launch.phases)
    return writing - checkpoints + slowed * sum(phase.seconds() for phase in phases)


_Pieces = list[tuple[float, float]]
"""How many pieces of work there are of each size. Only the ratios of the sizes count."""


@dataclass(frozen=True)
class _Phase:
    """A part of the work on a cluster. Each way of sharing it gives its time, and the pieces that it sends."""

    told: Mapping[str, float]  # 0 for whatever an earlier release did not record
    measured_ranks: int
    cluster: Cluster

    def seconds(self) -> float:
        """By the way that the farm would choose. Every rank compiles its own kernels, so that is not divided."""
        told, cluster = self.told, self.cluster
        if cluster.ranks == 1:
            return self._compiling + self._work + told["recording_seconds"]
        if told["runs"] >= max(2, min(cluster.ranks, max(self._blocks, told["islands"]))):
            seconds, pieces = self._whole_runs()
        else:
            apart = told["islands"] >= max(2, min(cluster.ranks, self._blocks))
            seconds, pieces = self._islands() if apart else self._batches()
            seconds += told["recording_seconds"]
        if not cluster.crowded:
            return self._compiling + seconds
        return self._compiling * cluster.ranks / cluster.cores + self._crowded(seconds, pieces)

    def _crowded(self, seconds: float, pieces: _Pieces) -> float:
        """Shared cores must also find the time for the work's own computing, the messages, and the ranks' naps."""
        told, cluster, costs = self.told, self.cluster, self.cluster.costs
        total, sizes = sum(count for count, _ in pieces), sum(count * size for count, size in pieces)
        computing = self._work * told["computing_share"] + 2 * total * costs.piece_seconds
        each, resting = computing / total, self._work * (1 - told["computing_share"]) / sizes
        waits = sum(count * cluster.wait_for_a_core(each, size * resting) for count, size in pieces)
        together = each * (cluster.ranks / cluster.cores - 1)  # when all ranks start a batch at once
        seconds += waits / cluster.ranks + min(told["batches"], total / cluster.ranks) * together
        naps = max(cluster.ranks * seconds - self._work - waits, 0) / LEAST_NAP_SECONDS
        return max(seconds, (computing + naps * costs.nap_seconds) / cluster.cores)

    @property
    def _blocks(self) -> int:
        return max(int(self.told["blocks"]), 1)

    @property
    def _compiling(self) -> float:
        return min(self.told["compiling_seconds"], self.told["evaluation_seconds"] / self._compilers)

    @property
    def _compilers(self) -> float:
        return min(self.measured_ranks, max(self._blocks, self.told["runs"], self.told["islands"]))

    @property
    def _evaluation(self) -> float:
        return self.told["evaluation_seconds"] - self._compilers * self._compiling

    @property
    def _work(self) -> float:
        return self._evaluation + self.told["search_seconds"]

    def _whole_runs(self) -> tuple[float, _Pieces]:
        pieces = self._work / _SECONDS_A_TURN + self.told["runs"]
        leading = pieces * self.cluster.costs.piece_seconds + self.told["recording_seconds"]
        shared = (self._work + leading) / min(self.cluster.ranks, self.told["runs"])
        return max(shared, leading), [(pieces, 1)]

    def _islands(self) -> tuple[float, _Pieces]:
        """Neighbours exchange migrants. Rank 0 calls the roll at each turn, and fetches every island at the end."""
        told, costs, islands = self.told, self.cluster.costs, self.told["islands"]
        ranks = min(self.cluster.ranks, islands)
        held = min(math.ceil(islands / ranks), islands / ranks / _ISLANDS_EVENNESS)
        seconds = self._work * held / islands + told["exchanges"] * costs.piece_seconds
        pause = ranks * costs.piece_seconds + self.cluster.tree_seconds + self._work / max(told["batches"], 1)
        turns = seconds / min(max(pause / _ISLANDS_LEAST_PAUSE, 1), 10) + 3 * told["runs"]
        fetching = 2 * told["fetched_bytes"] / costs.bytes_a_second  # they are sent, and then unpacked
        return seconds + turns * pause + fetching, [((turns + told["exchanges"]) * ranks, 1)]

    def _batches(self) -> tuple[float, _Pieces]:
        """Rank 0 searches, and each batch goes to all the ranks."""
        told, cluster, costs = self.told, self.cluster, self.cluster.costs
        ranks, batches = cluster.ranks, max(told["batches"], 1)
        block = self._evaluation / (batches * self._blocks)
        rounds = math.ceil(self._blocks / ranks)
        serial = told["search_seconds"] + told["evaluations"] * told["bytes"] / costs.bytes_a_second
        scatter = costs.scatter_seconds + 2 * (cluster.tree_seconds + ranks * costs.message_seconds)
        if told["swapped_bytes"]:  # ranks that share years each make them, and then all send to all
            swapping = told["evaluations"] * told["swapped_bytes"] / cluster.swapped_bytes_a_second
            batch = block * (rounds + _BLOCKS_TO_MAKE_YEARS) + 2 * scatter
            return serial + swapping / min(ranks, self._blocks) + batches * batch, [(batches * ranks, 1)]
        beside = told["beside_seconds"]  # the part of the search that rank 0 does while the others evaluate
        longest = longest_scatter_seconds(ranks, in_lanes=told["block"] > 1)
        if told["bytes"] and block * self._blocks / ranks < longest:
            busiest = max(batches * block * rounds, (self._evaluation + beside) / ranks, beside)
            return serial - beside + busiest + batches * scatter, [(batches * ranks, 1)]
        pieces = [(told["pieces"] / batches, 1.0)] if told["pieces"] else self._pieces(block)
        dealing = sum(count for count, _ in pieces) * costs.piece_seconds + beside / batches
        shared = block * (self._blocks / ranks + _BLOCKS_OF_A_TAIL if rounds > 1 else 1) + 2 * dealing / ranks
        batch = max(shared, dealing) + ranks * costs.piece_seconds + 2 * cluster.tree_seconds
        return serial - beside + batches * batch, [(batches * count, size) for count, size in pieces]

    def _pieces(self, block_seconds: float) -> _Pieces:
        """Those that a batch is dealt in. They are as long as allowed, and then shrink with what is left."""
        ranks, left = self.cluster.ranks, float(self._blocks)
        pieces: _Pieces = []
        longest = worker_piece_seconds(ranks) / max(block_seconds, 1e-12)
        while (size := int(min(longest, left / (ROUNDS_LEFT * ranks)))) > 1:
            count = max((left - ROUNDS_LEFT * ranks * size) // size + 1, ranks)
            left -= count * size
            pieces.append((count, size))
        return [*pieces, (left, 1)]
