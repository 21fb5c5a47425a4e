import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hpcsizing.report.cluster import Cluster, Costs, assumptions
from hpcsizing.report.projection import advised_ranks, projection
from hpcsizing.store import layout
from hpcsizing.store.records import Launch
from hpcsizing.tables import Table
from tests.commands import hpcsizing

FREE = dict.fromkeys(("latency_seconds", "message_seconds", "scatter_seconds", "piece_seconds"), 0) | {
    "hosts": 2
}
"""Messages that take no time, so that closed forms hold."""


def launch(**phase):
    usual = {"runs": 1, "batches": 0, "pieces": 0, "bytes": 0, "swapped_bytes": 0, "evaluations": 0}
    return Launch("run", "", 0, 0, "finished", 0, [usual | phase], Table({"writing": np.zeros(1)}), FREE)


def test_a_serial_search_gives_amdahls_law():
    table = projection(launch(evaluation_seconds=99, search_seconds=1, blocks=2**20), [1, 16, 256])
    assert table["speed_up"] == pytest.approx([100 / (1 + 99 / ranks) for ranks in (1, 16, 256)], rel=0.02)


def test_ranks_beyond_the_blocks_or_the_runs_add_nothing():
    assert advised_ranks(launch(evaluation_seconds=100, search_seconds=0, blocks=8)) == 8
    assert advised_ranks(launch(evaluation_seconds=50, search_seconds=50, blocks=2, runs=64)) == 64


def test_ranks_that_share_random_years_each_pay_for_making_them():
    """With a block each, a rank makes each year (32 designs' worth) for only 256 designs."""
    table = projection(
        launch(evaluation_seconds=100, search_seconds=0, blocks=1024, swapped_bytes=8), [8, 1024]
    )
    assert table["efficiency"] == pytest.approx([1, 256 / (256 + 32)], rel=0.002)


def test_checkpoints_keep_their_share_of_the_time_and_the_last_write_its_seconds():
    alone = launch(evaluation_seconds=1000, search_seconds=0, checkpoint_seconds=20, blocks=10**6)
    alone = replace(alone, seconds=1023, ranks=Table({"writing": np.array([23.0])}))
    assert projection(alone, [1, 100])["seconds"] == pytest.approx([1023, 3 + 1.02 * 10], rel=0.02)


def test_a_run_records_the_time_of_its_checkpoints_apart_from_its_first_and_last_write(toy, cli):
    cli("run", toy, "--checkpoint-every", "0.000001", "--output", "often.h5")
    cli("run", toy, "--checkpoint-every", 3600, "--output", "never.h5")
    often, never = (layout.read(Path(name)).launches[0].phases[0] for name in ("often.h5", "never.h5"))
    assert often["checkpoint_seconds"] > 0 == never["checkpoint_seconds"]


def test_the_start_up_is_a_serial_part_that_lowers_the_advice():
    runs = launch(evaluation_seconds=1000, search_seconds=0, blocks=1, runs=1024)
    slow = replace(runs, startup_seconds=10)
    table = projection(slow, [64])
    assert table["efficiency"] == pytest.approx([1], rel=0.02)
    assert table["wall_efficiency"] == pytest.approx([1010 / (64 * 10 + 1000)], rel=0.02)
    assert advised_ranks(slow) == 32 < advised_ranks(runs)


def test_ranks_that_share_cores_gain_only_on_work_that_does_not_compute():
    costs = {"leader_startup_seconds": 1.0, "worker_startup_seconds": 1.0}
    for computing, speed_up in ((1, 2), (0, 16)):
        work = launch(evaluation_seconds=1000, search_seconds=0, runs=16, blocks=1, computing_share=computing)
        table = projection(replace(work, startup_seconds=1, costs=costs), [16], cores=2)
        assert table["speed_up"] == pytest.approx([speed_up], rel=0.01)
        assert table["wall_seconds"] - table["seconds"] == pytest.approx([1.25 * 16 / 2], rel=0.01)


@pytest.mark.parametrize(("ranks", "resting"), [(2, 0.0), (8, 3.0), (64, 30.0), (64, 100.0)])
def test_the_wait_for_a_core_is_that_of_the_machine_repair_queue(ranks, resting):
    """The closed form for one server with a service time of 1, as in any text on queues."""
    idle = (
        resting**ranks / math.factorial(ranks) / sum(resting**n / math.factorial(n) for n in range(ranks + 1))
    )
    assert Cluster(ranks, 1, Costs()).wait_for_a_core(1, resting) == pytest.approx(
        ranks / (1 - idle) - resting - 1
    )


def test_islands_share_the_search_too_but_not_the_compiling():
    work = {"evaluation_seconds": 802, "search_seconds": 200, "compiling_seconds": 2, "batches": 10**6}
    table = projection(launch(**work, blocks=10, bytes=8, islands=64), [1, 48, 64, 128])
    assert table["seconds"] == pytest.approx(
        [1002, 2 + 1000 / 48 / 0.94, 2 + 1000 / 64, 2 + 1000 / 64], rel=0.02
    )


def test_search_beside_the_evaluation_is_shared_like_it():
    work = {"evaluation_seconds": 800, "search_seconds": 200, "beside_seconds": 80, "batches": 10**4}
    table = projection(launch(**work, blocks=2**10, block=24, bytes=8), [2])
    assert table["seconds"] == pytest.approx([120 + 880 / 2], rel=0.01)


def test_rank_0_can_deal_no_faster_than_was_measured():
    work = launch(evaluation_seconds=1000, search_seconds=0, batches=1, blocks=10**5, pieces=10**5)
    slow = replace(work, costs={"piece_seconds": 1e-3})
    assert projection(slow, [128])["seconds"] == pytest.approx([100], rel=0.01)


def test_quick_messages_within_a_host_do_not_stand_for_a_network():
    work = launch(evaluation_seconds=1, search_seconds=0, batches=10**4, blocks=64, bytes=8)
    one, two = (replace(work, costs={"latency_seconds": 1e-6, "host_cores": 8, "hosts": n}) for n in (1, 2))
    within, beyond = projection(one, [8, 16])["seconds"] - projection(two, [8, 16])["seconds"]
    assert (within, beyond) == pytest.approx((0, 10**4 * 2 * 4 * 24e-6))
    assert "on one host" in assumptions(one)
    assert "between its hosts" in assumptions(two)
    assert "measured no messages" in assumptions(replace(work, costs={}))


def test_a_launch_on_several_ranks_measures_its_messages(toy):
    hpcsizing("run", toy, "--output", "three.h5", ranks=3)
    costs = layout.read(Path("three.h5")).launches[0].costs
    assert costs.keys() == vars(Costs()).keys()
    assert costs["hosts"] == 1
    assert all(0 < cost < np.inf for cost in costs.values())
