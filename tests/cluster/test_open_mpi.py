"""Open MPI, as an ordinary user on an install that is read-only to that user and has no home."""

import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import pytest

from tests.commands import (
    BIN,
    ISLAND_DESIGN,
    ROOT,
    bits,
    evaluations,
    finish,
    hpcsizing,
    need,
    settings,
    wait_until,
)
from tests.toy import FUNCTION, write_toy

OPEN_MPI = {"MPI4PY_LIBMPI": "libmpi.so.40"}
NOBODY = 65534


@pytest.fixture(scope="module")
def folder():
    need("mpirun.openmpi")
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        Path(name).chmod(0o777)
        yield Path(name)


@pytest.fixture(scope="module")
def mpirun(folder):
    """Start hpcsizing under Open MPI's launcher, which refuses root."""
    python, user, paths = sys.executable, {}, [ROOT, Path(sysconfig.get_path("purelib"))]
    for name in ("jobs", "inputs"):
        shutil.copytree(ROOT / name, folder / name)
    if os.geteuid() == 0:
        python, user = (
            f"/usr/bin/python3.{sys.version_info.minor}",
            {"user": NOBODY, "group": NOBODY, "extra_groups": []},
        )
        need(python)
        if not all(parent.stat().st_mode & 0o001 for path in paths for parent in (path, *path.parents)):
            paths = [shutil.copytree(paths[1], folder / "packages")]
            shutil.copytree(ROOT / "hpcsizing", folder / "packages" / "hpcsizing")
    plain = {name: value for name, value in os.environ.items() if name.startswith("OPENBLAS")}
    plain |= {"PATH": "/usr/bin:/bin", "HOME": "/nonexistent", "PYTHONPATH": os.pathsep.join(map(str, paths))}

    def mpirun(*arguments, env):
        line = [
            "mpirun.openmpi",
            "--oversubscribe",
            "-n",
            "2",
            python,
            "-m",
            "hpcsizing",
            *map(str, arguments),
        ]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(line, env=plain | env, cwd=folder, text=True, **pipes, **user)

    return mpirun


def test_a_job_is_signalled_and_resumed_under_open_mpi_with_the_same_bits(folder, mpirun, cli):
    job = [
        "run",
        folder / "jobs" / "island.toml",
        *settings({"search.population": 512, "search.generations": 1500}),
    ]
    output, unbroken = folder / "open-mpi.h5", folder / "alone.h5"
    process = mpirun(*job, "-o", output, "--checkpoint-every", 0.2, env=OPEN_MPI)
    wait_until(lambda: process.poll() is not None or evaluations(output))
    process.send_signal(signal.SIGUSR1)
    finish(process, 75)
    assert "on 2 ranks" in finish(mpirun(*job, "-o", output, env=OPEN_MPI))[0]
    cli(*job, "-o", unbroken)
    assert bits(output) == bits(unbroken)


@pytest.mark.parametrize(("rank", "blow"), [(1, "SIGSTOP"), (0, "SIGSTOP"), (1, "SIGKILL")])
def test_a_job_that_loses_a_rank_under_open_mpi_ends_and_keeps_its_checkpoint(
    folder, mpirun, cli, rank, blow
):
    toy, output = write_toy(folder), folder / f"{blow}-{rank}.h5"
    striking = "    zdt.designs = getattr(zdt, 'designs', 0) + len(v['a'])\n"
    striking += f"    if os.environ.get('OMPI_COMM_WORLD_RANK') == '{rank}' and zdt.designs > 200:\n"
    striking += f"        os.kill(os.getpid(), {getattr(signal, blow).value})\n    g = "
    toy.with_suffix(".py").write_text(FUNCTION.replace("    g = ", striking))
    variables = OPEN_MPI | {"HPCSIZING_SILENCE_SECONDS": "2", "TOY_SECONDS": "0.001"}
    process = mpirun("run", toy, "-o", output, "--checkpoint-every", 0.01, env=variables)
    _, err = finish(process, 75 if blow == "SIGSTOP" else 128 + signal.SIGKILL)
    assert f"rank {rank} " in err and 0 < evaluations(output) < 40 * 30
    cli("run", toy, "-o", output)
    cli("run", toy, "-o", folder / "unbroken.h5", "--fresh")
    assert bits(output) == bits(folder / "unbroken.h5")


def test_compiled_loops_run_with_nowhere_to_cache(folder, mpirun):
    out, _ = finish(
        mpirun("validate", "jobs/island.toml", *settings(ISLAND_DESIGN), "--samples", 100, env=OPEN_MPI)
    )
    assert "Monte Carlo on 100 fresh samples" in out


def test_the_wheels_launcher_with_open_mpi_is_refused(folder, toy):
    _, err = hpcsizing("run", toy, ranks=2, env=OPEN_MPI, status=2)
    assert err.count("Use Open MPI's own mpirun") == 1
    assert not list(Path().glob("toy.h5*"))


def test_open_mpis_launcher_with_the_wheel_is_refused(folder, mpirun):
    library = next((BIN.parent / "lib").glob("libmpi.so.*"))
    if not all(parent.stat().st_mode & 0o001 for parent in library.parents):
        library = (
            shutil.copytree(library.parent, folder / "lib", ignore=shutil.ignore_patterns("python*"))
            / library.name
        )
    _, err = finish(mpirun("run", "jobs/island.toml", env={"MPI4PY_LIBMPI": str(library)}), 2)
    assert err.count("pip uninstall mpich") == 1
    assert not list(folder.glob("island.h5*"))
