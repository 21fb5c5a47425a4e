"""Any number of ranks gives the same bits, on every model."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from hpcsizing.store import layout
from tests.commands import (
    BIN,
    ENVIRONMENT,
    ISLAND,
    ISLAND_DESIGN,
    ROOT,
    bits,
    evaluations,
    hpcsizing,
    settings,
    start,
    wait_until,
)

SMALL = settings({"search.population": 100, "search.generations": 4})
SCRIPT = """
import sys
import hpcsizing

for job in sys.argv[2:]:
    small = {} if "own" in job else {"search": {"population": 100, "generations": 3}}
    output = f"{sys.argv[1]}-{job.rpartition('/')[2]}.h5"
    hpcsizing.run(job, output, small)
    if any(name in job for name in ("island", "adequacy", "plf")):
        hpcsizing.validate(output, 300, best=True)
"""
EVERY_MODEL = ["island.toml", "adequacy.toml", "feeder.toml", "plf.toml", "own-function.toml"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_1_2_5_and_16_ranks_agree_on_every_model_and_its_validation():
    """Sixteen ranks are more than there are blocks of designs. One launch does all the jobs, to save start-ups."""
    Path("all.py").write_text(SCRIPT)
    for ranks in (1, 2, 5, 16):
        line = [
            BIN / "mpiexec",
            "-n",
            ranks,
            sys.executable,
            "all.py",
            ranks,
            *(ROOT / "jobs" / j for j in EVERY_MODEL),
        ]
        subprocess.run(
            list(map(str, line)), check=True, timeout=600, env=ENVIRONMENT | {"OMP_NUM_THREADS": "1"}
        )
    for job in EVERY_MODEL:
        assert len(layout.read(Path(f"16-{job}.h5")).launches[0].ranks) == 16
        assert all(bits(Path(f"{ranks}-{job}.h5")) == bits(Path(f"1-{job}.h5")) for ranks in (2, 5, 16)), job


def test_ranks_that_work_in_pairs_agree_with_one(cli):
    """Five years of a heavy plant are long enough for pairs, and 5,000 designs do not fill their last block."""
    keys = {"scenarios": "absent", "search": "{method='nsga2', population=5000, generations=4}"}
    line = ["run", ROOT / "jobs" / "papers" / "ghazvini-growth.toml", *settings(keys)]
    cli(*line, "--output", "1.h5")
    for ranks in (2, 5):
        hpcsizing(*line, "--output", f"{ranks}.h5", ranks=ranks)
        assert bits(Path(f"{ranks}.h5")) == bits(Path("1.h5"))


def killed_twice_and_resumed(line, output):
    for _ in range(2):
        before = evaluations(output)
        process = start(*line, "--output", output, "--checkpoint-every", 0.05)
        wait_until(lambda before=before: evaluations(output) > before)
        process.send_signal(signal.SIGKILL)
        process.communicate()
        stored = layout.read(output)
        assert not all(part.complete for part in stored.runs + stored.validations)
    hpcsizing(*line, "--output", output, ranks=2)
    return bits(output)


@pytest.mark.parametrize(
    "line",
    [
        ["run", ISLAND, "--set", "search={generations=600, system_type_evaluations=0}"],
        ["validate", ISLAND, *settings(ISLAND_DESIGN), "--samples", 6000],
    ],
    ids=["search", "validation"],
)
def test_1_and_3_ranks_agree_with_a_job_killed_twice_and_resumed_on_2(cli, line):
    cli(*line, "--output", "1.h5")
    hpcsizing(*line, "--output", "3.h5", ranks=3)
    assert bits(Path("3.h5")) == bits(Path("1.h5")) == killed_twice_and_resumed(line, Path("killed.h5"))


def test_a_study_of_whole_runs_and_sizing_for_risk_agree_across_ranks(cli):
    keys = {"search.repeats": 2, "uncertainty.samples": 10, "uncertainty.check_samples": 40}
    line = ["run", ROOT / "jobs" / "island-risk.toml", *SMALL, *settings(keys | {"scenarios.seed": [1, 9]})]
    cli(*line, "--output", "1.h5")
    hpcsizing(*line, "--output", "3.h5", ranks=3)
    assert bits(Path("3.h5")) == bits(Path("1.h5"))


def test_no_rank_of_a_search_imports_matplotlib_and_no_worker_h5py(toy):
    script = "import sys\nfrom hpcsizing.__main__ import main\nmain()\n"
    script += "print(sorted({'h5py', 'matplotlib'} & set(sys.modules)))"
    line = [BIN / "mpiexec", "-n", "2", sys.executable, "-c", script, "run", "toy.toml"]
    out = subprocess.run(line, capture_output=True, text=True, timeout=240).stdout
    assert "[]" in out and "['h5py']" in out


def test_a_worker_imports_neither_pandas_nor_pvlib():
    script = "import hpcsizing, sys\n"
    script += f"if hpcsizing.run({str(ISLAND)!r}, set={{'search.generations': 3}}) is None:\n"
    script += "    print(sorted({'pandas', 'pvlib', 'hpcsizing.lanes'} & set(sys.modules)))"
    done = subprocess.run(
        [BIN / "mpiexec", "-n", "2", sys.executable, "-c", script], capture_output=True, text=True
    )
    assert done.stdout.strip() == "['hpcsizing.lanes']", done.stderr
