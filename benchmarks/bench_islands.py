"""The quick start with islands: two ranks against one, and the hypervolume against one population's."""

import time
from collections.abc import Iterator
from unittest import mock

import numpy as np

from benchmarks.harness import Figure
from benchmarks.launches import JOBS, Timed, launch
from hpcsizing.job.scenarios import read_jobs
from hpcsizing.parallel.farm import SEARCHING, Farm
from hpcsizing.report.speedup import same_answers
from hpcsizing.search.compare import Scale
from hpcsizing.study.cases import plan_all
from hpcsizing.study.scheduler import start_run

ISLANDS = 8
SHIPPED_EVALUATIONS = 25_600


def measure(seconds: float = 36, turns: int = 5) -> Iterator[Figure]:
    """The budget is set, by a short trial, to take about so many seconds on one rank."""
    trial = _launch(1, 60).launch.phases[0]
    working = trial["evaluation_seconds"] + trial["search_seconds"] - trial["compiling_seconds"]
    generations = max(round(60 * seconds / working), 30)
    pairs = [[_launch(ranks, generations) for ranks in (1, 2)] for _ in range(turns)]
    one, two = (min(runs, key=lambda timed: timed.launch.seconds) for runs in zip(*pairs, strict=True))
    yield Figure(f"{ISLANDS} islands for {generations:,} generations, one rank", one.launch.seconds, "s")
    yield Figure(
        "two ranks over one, start-up excluded", one.launch.seconds / two.launch.seconds, "x", at_least=1.85
    )
    for turn, (alone, shared) in enumerate(pairs, 1):
        yield Figure(f"the same in turn {turn} alone", alone.launch.seconds / shared.launch.seconds, "x")
    yield Figure("the same as whole commands", one.seconds / two.seconds, "x")
    yield Figure("what the two cores gave while at work", 2 * _working(one) / _working(two), "x")
    results = [timed.result for pair in pairs for timed in pair]
    yield Figure("the same bits on both", same_answers(results), "", at_least=1)
    share = _share(*(_front(islands, SHIPPED_EVALUATIONS, 1) for islands in (1, ISLANDS)))
    yield Figure(
        "hypervolume over one population's, at the quick start's own budget", share, "%", at_least=99.5
    )
    yield from _serial_share()


def _serial_share() -> Iterator[Figure]:
    """Of the quick start without islands, in processor time. The first run only compiles."""
    problem, farm = plan_all(read_jobs(JOBS / "island.toml"))[0].problem, Farm()
    key, shares = farm.share([problem])[0], []
    with mock.patch("time.perf_counter", time.process_time):
        for _ in range(6):
            farm.seconds[:] = 0
            run = start_run(key, problem, 1)
            run.advance(farm, lambda: None)
            beside = run.tally["beside_seconds"]
            shares.append(np.array([farm.seconds[0, SEARCHING] - beside, beside]) / farm.seconds.sum())
    serial, beside = 100 * np.median(shares[1:], axis=0)
    yield Figure("one population: rank 0's serial share", serial, "%")
    yield Figure("one population: its search that overlaps the evaluation", beside, "%")


def _launch(ranks: int, generations: int) -> Timed:
    return launch(ranks, "run", "island.toml", {"search.islands": ISLANDS, "search.generations": generations})


def _working(timed: Timed) -> float:
    return float(timed.launch.ranks["evaluation"].sum() + timed.launch.ranks["search"].sum())


def _front(islands: int, evaluations: int, seed: int) -> np.ndarray:
    jobs = read_jobs(JOBS / "island.toml", {"search": {"islands": islands, "evaluations": evaluations}})
    problem, farm = plan_all(jobs)[0].problem, Farm()
    run = start_run(farm.share([problem])[0], problem, seed)
    run.advance(farm, lambda: None)
    return problem.goal.score(problem.names, run.found(problem).metrics)[0]


def _share(alone: np.ndarray, islands: np.ndarray) -> float:
    scale = Scale.common([alone, islands])
    return 100 * scale.hypervolume(islands) / scale.hypervolume(alone)


if __name__ == "__main__":  # the table in docs/searches.md
    for evaluations in (SHIPPED_EVALUATIONS, 10 * SHIPPED_EVALUATIONS):
        alone = [_front(1, evaluations, seed) for seed in range(1, 6)]
        for islands in (2, 8, 32):
            shares = [
                _share(front, _front(islands, evaluations, seed)) for seed, front in enumerate(alone, 1)
            ]
            print(
                f"{evaluations:,} evaluations, {islands} islands: {np.median(shares):.2f} ({min(shares):.2f})",
                flush=True,
            )
