"""The projection against real ranks that sleep, and the projections to 1,024 ranks."""

import os
import tempfile
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure
from benchmarks.launches import JOBS, launch
from hpcsizing.job.scenarios import read_jobs
from hpcsizing.parallel.farm import Farm
from hpcsizing.report.projection import MOST_RANKS, projection
from hpcsizing.store.records import Launch
from hpcsizing.study import scaling
from hpcsizing.study.cases import plan_all
from hpcsizing.study.result_file import Options
from hpcsizing.study.study import run_study
from hpcsizing.tables import Table

SLEEPING = Path(__file__).resolve().with_name("sleeping.toml")
ISLANDS, ISLAND_GENERATIONS = 1024, 100_000
RISK_DESIGNS, RISK_GENERATIONS, RISK_YEARS = 2048, 300, (4096, 16_384, 65_536)

_WORK = (
    "evaluation_seconds",
    "search_seconds",
    "beside_seconds",
    "evaluations",
    "batches",
    "exchanges",
    "pieces",
)
_CHECKPOINT_SECONDS = 2
_RISK_MEASURED_GENERATIONS = 6


def measure(
    counts: Sequence[int] = (16, 32, 64),
    population: int = 1024,
    islands: int = 64,
    years: int = 64,
    turns: int = 3,
) -> Iterator[Figure]:
    yield from _against_sleeping_ranks(counts, population, turns)
    yield from _to_the_most_ranks(f"{ISLANDS:,} islands", _quick_start_with_islands(islands))
    measured, warm = _risk_launches(years)
    for wanted in RISK_YEARS:
        yield from _to_the_most_ranks(
            f"risk on {wanted:,} years", _sizing_against_risk(measured, warm, wanted / years)
        )


def _against_sleeping_ranks(counts: Sequence[int], population: int, turns: int) -> Iterator[Figure]:
    """Efficiency is the time slept over the ranks' time. Each turn's projection knows only its launch on four ranks.

    As elsewhere, the least time over the turns counts, both of those measured and of those projected. The launches
    go from the most ranks to the fewest, after one that is not timed. Each then finds its memory lately used: a
    virtual machine can take several times as long to hand out memory that has lain idle.
    """
    arguments = ["run", str(SLEEPING), "--set", f"search.population={population}"]
    launcher, cores = scaling.launch_command(None), len(os.sched_getaffinity(0))
    counts = sorted(counts, reverse=True)
    times = defaultdict[tuple[int, str], list[tuple[float, float]]](list)  # measured and projected, by turn
    for _ in range(turns):
        with tempfile.TemporaryDirectory() as folder:
            _, *others, last = scaling.measure(
                arguments, None, [counts[0] + 1, *counts, 4], launcher, Path(folder), lambda _: None
            )
        base = last.result.launches[0]
        for timing, ahead in zip(others, projection(base, counts, cores).records(), strict=True):
            working = timing.result.launches[0].seconds
            times[timing.ranks, "start-up excluded"].append((working, ahead["seconds"]))
            times[timing.ranks, "whole command"].append((timing.wall_seconds, ahead["wall_seconds"]))
    slept = base.evaluations * tomllib.loads(SLEEPING.read_text())["variables"]["seconds"]
    for (ranks, words), seconds in times.items():
        name = f"{ranks} ranks on {cores} cores, {words}"
        measured, projected = 100 * slept / ranks / np.transpose(seconds)
        yield Figure(f"{name}: measured efficiency", measured.max(), "%")
        yield Figure(f"{name}: PROJECTED from 4", projected.max(), "%")
        yield Figure(f"{name}: the gap", abs(projected.max() - measured.max()), "points", at_most=10)
        yield Figure(f"{name}: the widest gap of one turn", abs(projected - measured).max(), "points")


def _to_the_most_ranks(what: str, whole: Launch) -> Iterator[Figure]:
    (ahead,) = projection(whole, [MOST_RANKS]).records()
    name = f"{what}, PROJECTED to 1,024 ranks"
    yield Figure(f"{name}: time", ahead["wall_seconds"], "s")
    yield Figure(f"{name}: efficiency, start-up excluded", 100 * ahead["efficiency"], "%")
    yield Figure(f"{name}: with start-up", 100 * ahead["wall_efficiency"], "%", at_least=90)


def _grown(phase: Mapping[str, float], names: Sequence[str], times: float) -> dict[str, float]:
    """The phase with these amounts so many times greater."""
    return {name: value * times if name in names else value for name, value in phase.items()}


def _quick_start_with_islands(islands: int, generations: int = 60) -> Launch:
    """Fewer islands and generations stand for the rest. Checkpoints grow with the islands, and come as usual."""
    keys = {"search.islands": islands, "search.generations": generations}
    measured = launch(2, "run", "island.toml", keys, "--checkpoint-every", _CHECKPOINT_SECONDS).launch
    wider, (phase,) = ISLANDS / islands, measured.phases
    writing = measured.ranks["writing"].sum() - phase["checkpoint_seconds"]
    share = phase["checkpoint_seconds"] / (measured.seconds - writing - phase["checkpoint_seconds"])
    share *= wider * _CHECKPOINT_SECONDS / Options.checkpoint_seconds
    phase = _grown(phase, _WORK, ISLAND_GENERATIONS / generations)
    phase = _grown(
        phase, ("islands", "recording_seconds", "fetched_bytes", *set(_WORK) - {"exchanges"}), wider
    )
    working = (phase["evaluation_seconds"] + phase["search_seconds"]) / 2
    phase["checkpoint_seconds"] = share * working
    writing += phase["checkpoint_seconds"]
    return replace(
        measured, seconds=working + writing, phases=[phase], ranks=Table({"writing": np.array([writing, 0])})
    )


def _risk_launches(years: int) -> tuple[Launch, Launch]:
    """The command on two ranks, and the same work in a process that has nothing left to import or compile."""
    keys = {"search.population": RISK_DESIGNS, "search.generations": _RISK_MEASURED_GENERATIONS}
    keys |= {
        "uncertainty.samples": years,
        "uncertainty.check_samples": years,
        "search.system_type_evaluations": 0,
    }
    cases = plan_all(read_jobs(JOBS / "island-risk.toml", keys))
    _, warm = (run_study(cases, Farm(), Options(None)).launches[0] for _ in range(2))
    return launch(2, "run", "island-risk.toml", keys).launch, warm


def _sizing_against_risk(measured: Launch, warm: Launch, longer: float) -> Launch:
    """A few generations on fewer years stand for the rest. The check on as many fresh years counts once."""
    search, check = warm.phases
    search = _grown(search, _WORK, RISK_GENERATIONS / _RISK_MEASURED_GENERATIONS)
    search = _grown(search, ("evaluation_seconds", "blocks", "swapped_bytes"), longer)
    check = _grown(check, ("evaluation_seconds", "search_seconds", "evaluations", "blocks", "pieces"), longer)
    for phase, cold, again in zip((search, check), measured.phases, warm.phases, strict=True):
        once = max((cold["evaluation_seconds"] - again["evaluation_seconds"]) / 2, cold["compiling_seconds"])
        phase["compiling_seconds"], phase["evaluation_seconds"] = once, phase["evaluation_seconds"] + 2 * once
    return replace(measured, phases=[search, check])
