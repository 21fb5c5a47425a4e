"""Give each rank its part: rank 0 reads the arguments and speaks, and the others serve it."""

import gc
import importlib
import os
import sys
import traceback
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from hpcsizing.errors import STOPPED_EARLY, HpcsizingError
from hpcsizing.parallel import launch
from hpcsizing.parallel.signals import Stop
from hpcsizing.parallel.watchdog import WATCHDOG, Unanswered, limits

if TYPE_CHECKING:
    from hpcsizing.parallel.farm import Farm

_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # at Python's own 700, collecting takes a fifth of the start-up
_WORKERS_WILL_NEED = ("hpcsizing.study.scheduler", "hpcsizing.models.dispatch.model")


@dataclass
class Ranks:
    """The ranks of this launch. The farm is made on first use, so that `--help` imports no numpy."""

    world: Any
    stop: Stop

    @cached_property
    def farm(self) -> "Farm":
        from hpcsizing.parallel.farm import Farm

        return Farm(self.world, self.stop)


def start(stop: Stop) -> int:
    """Run the command line on this rank, and give its exit status."""
    launch.one_thread_a_rank()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        limits()
        ranks = Ranks(launch.join(), stop)
    except HpcsizingError as error:
        launcher = launch.launcher()
        # A worker's failure would cut the message off.
        return 0 if launcher and launcher.rank else _complain(error)
    if ranks.world and ranks.world.rank:
        for module in _WORKERS_WILL_NEED:  # while rank 0 reads the files
            importlib.import_module(module)
        ranks.farm.serve()
        gc.freeze()
        return 0
    status = 1
    try:
        status = _lead(ranks)
        return status
    except Unanswered as unanswered:
        WATCHDOG.abort(STOPPED_EARLY, str(unanswered))
    finally:
        if ranks.world:
            ranks.farm.dismiss(status or 1)
        gc.freeze()  # so that the interpreter does not sweep every library's objects on its way out


def _lead(ranks: Ranks) -> int:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        from hpcsizing.cli.verbs import app

        try:
            app(prog_name="hpcsizing", obj=ranks)
        finally:
            sys.stdout.flush()
    except SystemExit as leaving:
        return int(leaving.code or 0)
    except HpcsizingError as error:
        return _complain(error)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except MemoryError:
        return _complain(
            HpcsizingError("out of memory. Lower the population or the samples, or request more memory.")
        )
    except Exception as error:
        WATCHDOG.blame(error)
        return _complain(HpcsizingError(f"a bug in hpcsizing; please report it.\n{traceback.format_exc()}"))
    return 0


def _complain(error: HpcsizingError) -> int:
    print(f"error: {error}", file=sys.stderr, flush=True)
    return error.status
