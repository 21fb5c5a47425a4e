"""Freeze a rank, kill it, or raise an error in it, at each stage of the loop; resume; and check the result.

    python -m tests.faults.soak --faults 300

The ranks are real, under mpiexec. To make a fault cheap, they are forked from one process that has done the imports.
"""

import argparse
import contextlib
import itertools
import json
import random
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from hpcsizing.store import layout
from tests.commands import BIN, ENVIRONMENT, ISLAND, ROOT, bits, evaluations, settings, wait_until
from tests.faults.rank import ERRORS, STAGES
from tests.toy import write_toy

SILENCE_SECONDS, HANG_SECONDS = 4, 30
FREEZES = ("freeze", "freeze with its heartbeat")
ONCE = ("opening", "sharing", "dismissing", "closing a deal")
EVERY_JOB = (
    "opening",
    "sharing",
    "ordering",
    "evaluating",
    "recording",
    "encoding",
    "renaming",
    "dismissing",
)
ON_WORKERS = ("ordering", "scattering", "pairing", "evaluating", "swapping", "gathering", "migrating")


@dataclass(frozen=True)
class Job:
    arguments: list
    stages: tuple
    toy_seconds: float = 0.0


def jobs_in(folder):
    """One for each way in which work is shared."""
    toy, risk = write_toy(folder), ROOT / "jobs" / "island-risk.toml"
    searching = ("asking", "scattering", "gathering", "archiving", "telling")
    dealing = ("dealing", "collecting", "closing a deal")
    years = {"uncertainty.samples": 64, "uncertainty.check_samples": 256, "goal.limits": "absent"}
    return {
        "scatter": Job([toy], (*EVERY_JOB, "measuring messages", *searching), 0.0003),
        "whole runs": Job([toy, *settings({"search.repeats": 6, "search.generations": 8})], dealing, 0.001),
        "pieces": Job([toy, *settings({"search.population": 400, "search.generations": 3})], dealing, 0.002),
        "islands": Job(
            [toy, *settings({"search.islands": 5, "search.migration_interval": 2})],
            ("migrating", "visiting islands", "telling"),
            0.0003,
        ),
        "pairs": Job(
            [ISLAND, *settings({"search.population": 32_768, "search.generations": 6})], ("pairing",)
        ),
        "years": Job(
            [risk, *settings(years | {"search.population": 8, "search.generations": 4})],
            ("swapping", "adding samples"),
        ),
    }


class Soak:
    def __init__(self, folder, names=None):
        self.folder, self.address = folder, str(folder / "ranks")
        self.jobs = {name: job for name, job in jobs_in(folder).items() if not names or name in names}
        self.seen, self.slowest, self.reading = Counter(), 0.0, threading.Lock()

    @contextlib.contextmanager
    def serving(self):
        """The unbroken runs, on one rank, also warm the server up."""
        runs = [
            ["run", *map(str, job.arguments), "-o", str(self.folder / f"{n}.h5")]
            for n, job in self.jobs.items()
        ]
        line = [sys.executable, "-m", "tests.faults.rank", "--serve", self.address, json.dumps(runs)]
        with (self.folder / "server.log").open("w") as log:
            server = subprocess.Popen(
                line,
                cwd=ROOT,
                env=ENVIRONMENT | {"OMP_NUM_THREADS": "1"},
                stdout=subprocess.DEVNULL,
                stderr=log,
            )
        try:
            wait_until(lambda: server.poll() is not None or Path(self.address).exists(), 600)
            assert server.poll() is None, (self.folder / "server.log").read_text()
            self.unbroken = {name: bits(self.folder / f"{name}.h5") for name in self.jobs}
            yield self
        finally:
            server.kill()
            server.wait()

    def launch(self, name, output, ranks, fault=None):
        """The status, the errors, and how long after its fault the job ended; None if that was never reached."""
        marker, log, job = output.with_suffix(".struck"), output.with_suffix(".log"), self.jobs[name]
        marker.unlink(missing_ok=True)
        variables = {"HPCSIZING_SILENCE_SECONDS": str(SILENCE_SECONDS), "TOY_SECONDS": str(job.toy_seconds)}
        variables["FAULT"] = json.dumps([*fault, str(marker)] if fault else [-1])
        stub = [sys.executable, "-I", "-S", Path(__file__).with_name("stub.py"), self.address]
        line = [
            BIN / "mpiexec",
            "-n",
            ranks,
            *stub,
            "run",
            *job.arguments,
            "-o",
            output,
            "--checkpoint-every",
            0.1,
        ]
        with log.open("w") as errors:
            quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": errors}
            process = subprocess.Popen(list(map(str, line)), env=ENVIRONMENT | variables, **quiet)
        try:
            wait_until(lambda: process.poll() is not None or marker.exists(), 240, 0.1)
            process.wait(HANG_SECONDS)
        except (AssertionError, subprocess.TimeoutExpired):
            raise AssertionError(f"a hang: {name}, {ranks} ranks, {fault}\n{log.read_text()}") from None
        finally:
            process.kill()
        struck, *memory = marker.read_text().split() if marker.exists() else [""]
        for left_by_mpich in memory:
            Path(left_by_mpich).unlink(missing_ok=True)
        return process.returncode, log.read_text(), time.monotonic() - float(struck) if struck else None

    def strike(self, name, output, ranks, fault):
        """Launch with a fault and check what is left. False if the job finished before it."""
        rank, stage, _, _, kind = fault
        with self.reading:
            before = evaluations(output)
        status, errors, seconds = self.launch(name, output, ranks, fault)
        story = f"{name}, {ranks} ranks, {fault}: status {status}\n{errors}"
        with self.reading:
            assert evaluations(output) >= before, story
            if seconds is None:
                assert status == 0, story
                return False
            assert status != 0, story
            if kind in FREEZES:
                assert f"rank {rank} on {socket.gethostname()} did not answer" in errors, story
            elif kind in ERRORS:
                assert "an injected fault" in errors or "out of memory" in errors, story
            self.slowest = max(self.slowest, seconds)
            what = "error" if kind in ERRORS else kind
            self.seen.update(["faults", f"{what}, {'a worker' if rank else 'rank 0'}", f"at {stage}"])
            if kind in ERRORS and not rank:
                self.seen[f"error on rank 0 at {stage}"] += 1
        return True

    def chain(self, name, number, faults):
        """Fault after fault on one result file, then a launch that is left alone, and the unbroken run's bits."""
        output = self.folder / f"{name}-{number}.h5"
        for ranks, fault in faults:
            for _ in range(2):  # a resumed job may be past the fault's stage, which a new one then reaches
                struck = self.strike(name, output, ranks, fault)
                if done := self.finished(name, output):
                    output.unlink()
                if struck:
                    break
        if not done:
            status, errors, _ = self.launch(name, output, 2)
            assert status == 0 and self.finished(name, output), errors

    def finished(self, name, output):
        with self.reading:
            if not (output.exists() and layout.read(output).complete):
                return False
            assert bits(output) == self.unbroken[name], f"{output} differs from the unbroken run"
            self.seen["results equal to the unbroken one"] += 1
            return True

    def chains(self, seed):
        """Endless rounds of each job's stages: an error on rank 0 at each, and as many freezes and others."""
        chance = random.Random(seed)

        def fault(stage, rank, kind, ranks):
            call = 1 if stage in ONCE else chance.randint(1, 4)
            when = (
                "before" if stage == "dismissing" and kind in FREEZES else chance.choice(["before", "after"])
            )
            return ranks, (
                rank and ranks - 1,
                stage,
                call,
                "after" if stage == "dismissing" and kind in ERRORS else when,
                kind,
            )

        for turn in itertools.count():
            for name, job in self.jobs.items():
                if turn % 3 and job.arguments[0].name != "toy.toml":  # the others cost ten times as much
                    continue
                faults = []
                for stage in job.stages:
                    ranks = chance.choice([2, 2, 3])
                    rank = stage in ON_WORKERS and chance.random() < 0.7
                    faults.append(fault(stage, 0, chance.choice(list(ERRORS)), ranks))
                    faults.append(
                        fault(stage, int(rank), chance.choice([*FREEZES * 2, "kill", "MemoryError"]), ranks)
                    )
                for stage in sorted({"evaluating", *job.stages} & set(ON_WORKERS)):
                    faults.append(fault(stage, 1, chance.choice(FREEZES), chance.choice([2, 3])))
                chance.shuffle(faults)
                for first in range(0, len(faults), 7):
                    yield name, faults[first : first + 7]

    def run(self, faults, side_by_side, seed):
        chains, failures = enumerate(self.chains(seed)), []

        def work():
            while self.seen["faults"] < faults:
                with self.reading:
                    number, (name, chain) = next(chains)
                try:
                    self.chain(name, number, chain)
                except AssertionError as failure:
                    failures.append(failure)
                    print(f"FAILED: {failure}", flush=True)
                    if len(failures) > 20:
                        return
                print(f"{self.seen['faults']} faults, {len(failures)} failures", flush=True)

        with ThreadPoolExecutor(side_by_side) as pool:
            for worker in [pool.submit(work) for _ in range(side_by_side)]:
                worker.result()
        return failures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=300)
    parser.add_argument("--side-by-side", type=int, default=4)
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, Soak(Path(scratch)).serving() as soak:
        failed = soak.run(asked.faults, asked.side_by_side, asked.seed)
    print(*(f"{count:5} {what}" for what, count in sorted(soak.seen.items())), sep="\n")
    print(f"The slowest ended {soak.slowest:.1f} s after its fault; {len(failed)} failed.")
    missed = [stage for stage in STAGES if not soak.seen[f"error on rank 0 at {stage}"]]
    sys.exit(f"No error was injected at: {', '.join(missed)}" if missed else bool(failed))
