"""Islands: what they exchange, and the same bits wherever they run."""

import pickle
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hpcsizing
from hpcsizing.errors import InputError
from hpcsizing.job.scenarios import read_jobs
from hpcsizing.parallel.farm import Farm
from hpcsizing.search.archive import Archive
from hpcsizing.search.methods import METHODS
from hpcsizing.store import layout
from hpcsizing.study.cases import plan_all
from hpcsizing.study.islands.chain import Chain
from hpcsizing.study.scheduler import start_run
from tests import commands
from tests.commands import BIN, ENVIRONMENT, bits, evaluations, settings, start, wait_until

NAMES = [name for name in METHODS if name != "exhaustive"]


def keys(method, **search):
    goal = {} if METHODS[method].several_objectives else {"goal.minimize": ["f2"]}
    usual = {"method": method, "population": 12, "evaluations": 1003, "islands": 4, "migration_interval": 2}
    return goal | {"search": {name: value for name, value in (usual | search).items() if value}}


def begun(toy, overrides):
    problem, farm = plan_all(read_jobs(toy, overrides))[0].problem, Farm()
    return problem, farm, lambda: start_run(farm.share([problem])[0], problem, 3)


def recorded(problem, monkeypatch):
    """The list that gets each batch of metrics."""
    batches, matrix = [], problem.matrix
    monkeypatch.setattr(problem, "matrix", lambda *given: batches.append(matrix(*given)) or batches[-1])
    return batches


def non_dominated(points):
    return {p for p in points if not any(q != p and all(np.less_equal(q, p)) for q in points)}


@pytest.mark.parametrize("method", NAMES)
def test_a_run_restored_at_every_batch_has_the_same_bits_and_spends_its_budget(toy, method, monkeypatch):
    problem, farm, begin = begun(toy, keys(method, evaluations=503))
    batches, unbroken, run = recorded(problem, monkeypatch), begin(), begin()
    unbroken.advance(farm, lambda: None)
    assert sum(map(len, batches)) == unbroken.evaluations == 503
    while not run.done:
        alone, state, spent = farm.alone(60), run.state(), run.evaluations
        run = begin()
        run.restore(state)
        run.evaluations = spent
        run.advance(alone, lambda alone=alone: alone.stop.allow(0))
    for name in ("codes", "metrics", "entered_at", "entered_objectives"):
        assert getattr(run.found(problem), name).tobytes() == getattr(unbroken.found(problem), name).tobytes()


def test_the_front_is_that_of_all_that_any_island_evaluated(toy, monkeypatch):
    problem, farm, begin = begun(toy, keys("nsga2", evaluations=400))
    batches, run = recorded(problem, monkeypatch), begin()
    run.advance(farm, lambda: None)
    assert len({batch.tobytes() for batch in batches}) == len(batches)
    every = {tuple(row) for row in np.concatenate(batches)[:, :2]}
    assert {tuple(row) for row in run.found(problem).metrics[:, :2]} == non_dominated(every)


@pytest.mark.parametrize("method", NAMES)
def test_an_island_searches_as_it_would_alone_until_migrants_arrive(toy, method, monkeypatch):
    """Island 0 has the stream of a run with no islands, and its first migrants come in generation 4."""
    length = {"evaluations": None, "generations": 30}
    problem, farm, begin = begun(toy, keys(method, **length, islands=None, migration_interval=None))
    alone = recorded(problem, monkeypatch)
    begin().advance(farm, lambda: None)
    problem, farm, begin = begun(toy, keys(method, **length))
    together = recorded(problem, monkeypatch)
    begin().advance(farm, lambda: None)
    shared = [any(np.array_equal(batch, other) for other in together) for batch in alone]
    assert sum(map(len, alone[: shared.index(False)])) >= problem.settings.cost_of(4)


def test_a_merged_history_holds_what_no_earlier_evaluation_beats():
    random, archives, entries = np.random.default_rng(1), [Archive(1, 1, 2, 500, 3) for _ in range(3)], []
    for number in range(180):
        point, violation = random.integers(0, 30, (1, 2)) * 1.0, random.random(1) * (number < 8)
        archives[number % 3].add(point[:, :1], point[:, :1], point, violation, np.array([number // 3 + 1]))
        if not any(v < violation or (v == violation == 0 and (p <= point).all()) for _, p, v in entries):
            entries.append((number + 1, point, violation))
    merged = Archive(1, 1, 2, 500)
    merged.merge([archive.state() for archive in archives])
    assert merged.history().numbers.tolist() == [number for number, _, _ in entries]


def test_every_method_gives_the_same_bits_on_one_rank_and_on_three(toy):
    """Three ranks hold unequal numbers of islands. With two islands they spread each batch, or take whole repeats."""
    jobs = {method: keys(method) for method in NAMES} | {"two": keys("nsga2", islands=2)}
    jobs["repeats"] = keys("nsga2", repeats=4)
    script = f"import hpcsizing\nfor name, keys in {jobs}.items():\n"
    script += "    hpcsizing.run('toy.toml', f'3-{name}.h5', keys)"
    for name, overrides in jobs.items():
        hpcsizing.run(toy, f"1-{name}.h5", overrides)
    subprocess.run(
        [BIN / "mpiexec", "-n", "3", sys.executable, "-c", script], check=True, timeout=240, env=ENVIRONMENT
    )
    assert all(bits(Path(f"3-{name}.h5")) == bits(Path(f"1-{name}.h5")) for name in jobs)


def test_islands_that_are_stopped_resume_on_other_ranks_with_the_same_bits(toy, cli):
    line = ["run", toy, *settings({"search.islands": 3, "search.migration_interval": 2})]
    cli(*line, "--output", "whole.h5")
    process = start(
        *line, "--output", "cut.h5", "--checkpoint-every", 0.01, ranks=2, env={"TOY_SECONDS": "0.004"}
    )
    wait_until(lambda: evaluations(Path("cut.h5")))
    process.send_signal(signal.SIGUSR1)
    commands.finish(process, 75)
    assert 0 < layout.read(Path("cut.h5")).evaluations < 3 * 40 * 30
    commands.hpcsizing(*line, "--output", "cut.h5", ranks=3)
    assert bits(Path("cut.h5")) == bits(Path("whole.h5"))


@pytest.mark.parametrize("ranks", [2, 3])
def test_a_slow_rank_passes_islands_on_and_the_bits_stay(toy, cli, ranks):
    """Rank 1 begins with three of the islands, and each rank notes how many designs it evaluates."""
    noting = "    rank = os.environ.get('PMI_RANK')\n    time.sleep(0.02 * (rank == '1'))\n"
    noting += "    with open(f'rank-{rank}', 'a') as file:\n        file.write('.' * len(v['a']))\n    g = "
    Path("toy.py").write_text(Path("toy.py").read_text().replace("    g = ", noting))
    search = {"islands": 3 * ranks, "migration_interval": 2, "generations": 60, "population": 12}
    line = ["run", toy, *settings({f"search.{name}": value for name, value in search.items()})]
    commands.hpcsizing(*line, "--output", "shared.h5", "--checkpoint-every", 0.01, ranks=ranks)
    cli(*line, "--output", "alone.h5")
    assert bits(Path("shared.h5")) == bits(Path("alone.h5"))
    assert len(Path("rank-1").read_text()) < 2 * 60 * 12


@pytest.mark.parametrize("method", NAMES)
def test_islands_that_move_at_random_between_two_chains_end_as_if_they_had_stayed(toy, method):
    problem, farm, _ = begun(toy, keys(method, islands=5, evaluations=3001))
    key, random, moves = farm.share([problem])[0], np.random.default_rng(2), 0
    whole, *chains = (Chain(key, problem, 3, numbers, []) for numbers in (range(5), range(2), range(2, 5)))
    while whole.evolve(farm, lambda: None, whole.receive, lambda *_: None):
        pass
    while not all(island.done for chain in chains for island in chain.islands):
        one, other = chains[:: random.choice([1, -1])]
        one.evolve(farm, lambda: None, other.receive, lambda *_: None)
        if spare := one.spare():
            other.receive(pickle.loads(pickle.dumps(spare)))
            moves += 1
    assert moves > 1
    np.testing.assert_equal(chains[0].states() | chains[1].states(), whole.states())


def test_a_models_error_on_one_island_keeps_the_work_of_all(toy, cli):
    failing = "    zdt.calls = getattr(zdt, 'calls', 0) + 1\n"
    failing += "    assert os.environ.get('PMI_RANK') != '1' or zdt.calls < 9, 'no more'\n    g = "
    Path("toy.py").write_text(Path("toy.py").read_text().replace("    g = ", failing))
    line = ["run", toy, *settings({"search.islands": 2, "search.migration_interval": 2})]
    assert "no more" in commands.hpcsizing(*line, "--output", "cut.h5", ranks=2, status=1)[1]
    assert layout.read(Path("cut.h5")).evaluations >= 8 * 40
    cli(*line, "--output", "cut.h5")
    cli(*line, "--output", "whole.h5")
    assert bits(Path("cut.h5")) == bits(Path("whole.h5"))


@pytest.mark.parametrize(
    ("search", "words"),
    [
        ({"migrants": 3}, "search.migrants: would have no effect: there is one island"),
        ({"islands": 2, "migration_interval": 50}, "ends before any migrant arrives"),
        ({"islands": 2, "migrants": 300}, "the population, 256, at most"),
        ({"islands": 8, "evaluations": 2000}, "8 islands take 2,048"),
        ({"islands": 4096, "population": 10**6}, "it can be 5 at most"),
        ({"islands": 0}, "search.islands"),
        ({"islands": 2, "method": "exhaustive"}, "search.islands: would have no effect"),
    ],
)
def test_settings_that_cannot_work_are_refused(toy, search, words):
    with pytest.raises(InputError, match=words):
        plan_all(read_jobs(toy, {"search": search}))


def test_islands_that_never_meet_are_warned_of(toy):
    (planned,) = plan_all(read_jobs(toy, {"search.islands": 2, "search.generations": 20}))
    assert "before the first migrants arrive, in generation 20" in planned.job.inputs.warnings[0]
