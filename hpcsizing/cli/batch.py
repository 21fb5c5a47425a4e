"""The `batch` verb: inside a SLURM job, launch the ranks, and requeue the job if they stop short of the end."""

import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from hpcsizing.errors import NO_FEASIBLE_DESIGN, STOPPED_EARLY, HpcsizingError, InputError
from hpcsizing.parallel.heartbeat import FAULT_FILE
from hpcsizing.parallel.signals import Stop
from hpcsizing.parallel.watchdog import WATCHDOG

# A new start would end the same way.
_FINAL = (0, HpcsizingError.status, InputError.status, NO_FEASIBLE_DESIGN)
_LAUNCHER_SECONDS = 2.0  # to end once a rank is lost; it may wait for that rank's node for ever


def batch(words: Sequence[str], stop: Stop) -> int:
    """Run `hpcsizing WORDS` on the job's tasks, and give its exit status."""
    if "SLURM_JOB_ID" not in os.environ or not words or words[0] not in ("run", "validate"):
        raise InputError(
            "`batch` takes `run` or `validate`, and works inside a SLURM job. Submit slurm/search.sbatch with sbatch."
        )
    job = os.environ["SLURM_JOB_ID"]
    if "SLURM_ARRAY_TASK_ID" in os.environ:  # the last task's own number means the whole array
        job = f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ['SLURM_ARRAY_TASK_ID']}"
    restarts, most_requeues = _count("SLURM_RESTART_COUNT", 0), _count("MOST_REQUEUES", 50)
    most_faults = _count("MOST_FAULTS", 5)
    WATCHDOG.relax()  # the ranks see to a stop themselves
    faults = _fault_file(job)
    earlier = _lines(faults)
    status, warned = _launch([word for word in words if not (restarts and word == "--fresh")], faults, stop)
    if status not in (*_FINAL, STOPPED_EARLY) and _lines(faults) == earlier:
        faults.write_text("\n".join([*earlier, f"the launcher ended with status {status}\n"]))
    lost = _lines(faults)[len(earlier) :][:1] if status not in (0, NO_FEASIBLE_DESIGN) else []
    faults.write_text("".join(f"{line}\n" for line in earlier + lost))  # one line for each start that failed
    if (lost or (warned and status == STOPPED_EARLY)) and _is_running(job, stop):
        why = lost[0] if lost else "its time is nearly up"
        if restarts >= most_requeues or len(earlier + lost) > most_faults:
            cap = (
                f"MOST_REQUEUES ({most_requeues})"
                if restarts >= most_requeues
                else f"MOST_FAULTS ({most_faults})"
            )
            _say(f"Job {job} is not requeued, having reached {cap}: {why}. Submit it again to resume.")
        else:
            _say(f"Requeueing job {job}: {why}.")
            if not earlier + lost:
                faults.unlink()
            subprocess.run(["scontrol", "requeue", job], check=False)
            return STOPPED_EARLY
    faults.unlink(missing_ok=True)
    return status


def _launch(words: Sequence[str], faults: Path, stop: Stop) -> tuple[int, bool]:
    """The launcher's exit status, and whether SLURM warned of the time limit. It warns this process alone."""
    launcher = shlex.split(os.environ.get("LAUNCHER") or f"mpiexec -n {os.environ.get('SLURM_NTASKS', 1)}")
    known, warned, give_up_at = _lines(faults), False, None
    try:
        ranks = subprocess.Popen([*launcher, "hpcsizing", *words], env=os.environ | {FAULT_FILE: str(faults)})
    except OSError as error:
        faults.unlink()
        raise InputError(
            f"cannot start {launcher[0]}: {error.strerror}. Load the MPI module before sbatch, or set LAUNCHER."
        ) from None
    while True:
        try:
            status = ranks.wait(0.5)
            return (status if status >= 0 else 128 - status), warned
        except subprocess.TimeoutExpired:
            if stop.signal == signal.SIGUSR1:
                warned, stop.signal = True, 0
                ranks.send_signal(signal.SIGUSR1)
            if give_up_at is None and _lines(faults) != known:
                give_up_at = time.monotonic() + _LAUNCHER_SECONDS
            if give_up_at and time.monotonic() > give_up_at:
                ranks.kill()


def _fault_file(job: str) -> Path:
    """Where any rank, on any node, notes that another is lost. It outlasts a requeue, so that faults are counted."""
    folder = Path.cwd() if os.access(Path.cwd(), os.W_OK) else Path(tempfile.mkdtemp())
    (path := folder / f"slurm-{job}.faults").touch()
    return path


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []


def _is_running(job: str, stop: Stop) -> bool:
    """False for a job that was cancelled, which must stay so, or that SLURM is requeueing itself."""
    asked = ["squeue", "--noheader", "--format=%T", f"--jobs={job}"]
    answer = subprocess.run(asked, capture_output=True, text=True, check=False)
    return stop.signal != signal.SIGTERM if answer.returncode else answer.stdout.strip() == "RUNNING"


def _count(name: str, default: int) -> int:
    if not (text := os.environ.get(name) or str(default)).isdecimal():
        raise InputError(f"{name} is '{text}'. Give a whole number; the default is {default}.")
    return int(text)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
