"""One writer a result file, with no help from file locks, which NFS and Lustre may lack.

The claim is a small file beside the result, which its owner rewrites every second. A claim whose process
has gone, or whose heartbeat has stopped, is taken over. The owner checks its claim before each write, so a
job that was only suspended cannot overwrite the one that took over.
"""

import contextlib
import errno
import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from hpcsizing.errors import HpcsizingError, InputError

T = TypeVar("T")

BEAT_SECONDS = 1.0
SILENCE_SECONDS = 15.0
_STALE_TRIES = 10


class Claim:
    """The right to write one result file, until `release`."""

    def __init__(self, result: Path) -> None:
        self._result = result
        self._path = result.with_name(result.name + ".claim")
        self._mine = {"token": uuid.uuid4().hex, "host": socket.gethostname(), "pid": os.getpid()}
        self._mine |= {"machine": _machine(), "born": _birth(os.getpid())}
        self._released = threading.Event()
        while not _past_stale(self._create, must=True):
            self._clear_if_dead()
        self._heart = threading.Thread(target=self._beat, daemon=True)
        self._heart.start()

    def confirm(self) -> None:
        """Raise if another job has taken the claim over."""
        if not self._held():
            raise HpcsizingError(
                f"{self._result}: another job has taken this result over, so this one stops."
            )

    def release(self) -> None:
        self._released.set()
        self._heart.join()
        if self._held():
            _past_stale(self._path.unlink)

    def _held(self) -> bool:
        return bool(self._read().get("token") == self._mine["token"])

    def _text(self, beat: int) -> bytes:
        return json.dumps(self._mine | {"beat": f"{beat:012d}"}).encode()

    def _create(self) -> bool:
        try:
            with self._path.open("xb", buffering=0) as file:
                try:
                    file.write(self._text(0))
                except OSError:
                    self._path.unlink()
                    raise
        except FileExistsError:
            return False
        return True

    def _read(self) -> dict[str, Any]:
        try:  # a fresh open sees past caches
            return dict(json.loads(_past_stale(self._path.read_bytes) or b""))
        except (ValueError, TypeError):
            return {}

    def _clear_if_dead(self) -> None:
        """Remove a dead job's claim, or refuse if the job is alive. No two clocks are compared."""
        seen = self._read()
        nearby = seen.get("machine") == self._mine["machine"] and self._mine["born"]
        patience = time.monotonic() + (SILENCE_SECONDS if seen else 2 * BEAT_SECONDS)
        while time.monotonic() < patience and not (nearby and _birth(seen["pid"]) != seen["born"]):
            time.sleep(BEAT_SECONDS / 10)
            if not _past_stale(self._path.stat):
                return
            if (now := self._read()) and now != seen:
                raise InputError(
                    f"{self._result}: process {now.get('pid')} on {now.get('host')} is writing this result. "
                    "Wait for it to end, or give another --output."
                )
        if self._read() == seen:
            _past_stale(self._path.unlink)

    def _beat(self) -> None:
        beat = 0
        while not self._released.wait(BEAT_SECONDS):
            beat += 1
            with contextlib.suppress(OSError), self._path.open("r+b") as file:
                if str(self._mine["token"]).encode() in file.read():
                    file.seek(0)
                    file.write(self._text(beat))


def _past_stale(action: Callable[[], T], *, must: bool = False) -> T | None:
    """Act on the claim file. Unless it `must` succeed, a file that has gone gives None.

    NFS answers ESTALE when another host has removed or replaced the file. A new try looks its name up again.
    """
    for tries_left in reversed(range(_STALE_TRIES)):
        try:
            return action()
        except OSError as error:
            stale = error.errno == errno.ESTALE
            if stale and tries_left:
                time.sleep(BEAT_SECONDS / 10)
            elif must or not (stale or error.errno == errno.ENOENT):
                raise
            else:
                break
    return None


def _machine() -> str:
    """What two processes share if they can see each other's process ids."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip() + str(
            Path("/proc/self/ns/pid").readlink()
        )
    except OSError:
        return socket.gethostname()


def _birth(pid: int) -> str:
    """When a live process started, which tells it from a later one with its id; empty if that is unknown."""
    try:
        state, *others = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except (OSError, ValueError):
        return ""
    return "" if state in "ZX" else others[18]
