"""The methods by name, and how a job's `[search]` starts one."""

import math
from typing import Any

from hpcsizing.errors import suggest
from hpcsizing.job.job import Job
from hpcsizing.job.section import shown
from hpcsizing.job.source import flatten
from hpcsizing.job.variables import Space
from hpcsizing.search.cmimopso import Cmimopso
from hpcsizing.search.exhaustive import BATCH, Exhaustive
from hpcsizing.search.ga import Ga
from hpcsizing.search.imopso import Imopso
from hpcsizing.search.nsga2 import Nsga2
from hpcsizing.search.penalty import PenaltySettings
from hpcsizing.search.population import PopulationSearch
from hpcsizing.search.protocol import Search
from hpcsizing.search.pso import Pso
from hpcsizing.search.psopc import Psopc
from hpcsizing.search.settings import DEFAULT_METHOD, PopulationSettings, Settings
from hpcsizing.search.tlbo import Tlbo
from hpcsizing.search.tlbo_cs import TlboCs

METHODS: dict[str, type[PopulationSearch[Any]] | type[Exhaustive]] = {
    "nsga2": Nsga2,
    "cmimopso": Cmimopso,
    "imopso": Imopso,
    "tlbo-cs": TlboCs,
    "tlbo": Tlbo,
    "ga": Ga,
    "pso": Pso,
    "psopc": Psopc,
    "exhaustive": Exhaustive,
}

_MOST_DESIGNS = 2**62  # serial numbers are 64-bit integers
_MOST_OBJECTIVES = 31  # of moocore's hypervolume
_MOST_CELLS = 20_000_000  # of a population: designs times variables


def read_settings(job: Job) -> Settings:
    """The job's `[search]`, checked against its method, its goal and its variables."""
    name = job.header.search.get("method", DEFAULT_METHOD)
    if not isinstance(name, str) or name not in METHODS:
        several = " To compare methods, list them under [scenarios]." if isinstance(name, list | dict) else ""
        raise job.refuse(
            "search.method", f"{shown(name)} is not known. {suggest(str(name), METHODS)}{several}"
        )
    objectives = job.header.goal.objectives
    if len(objectives) > _MOST_OBJECTIVES:
        raise job.refuse(
            "goal", f"can have {_MOST_OBJECTIVES} objectives at most. Turn some into constraints."
        )
    if len(objectives) > 1 and not METHODS[name].several_objectives:
        serving = ", ".join(other for other, method in METHODS.items() if method.several_objectives)
        raise job.refuse(
            "search.method",
            f"{name} takes one objective, but the goal has {len(objectives)} ({', '.join(objectives)}). "
            f"Choose from {serving}, or turn all objectives but one into constraints.",
        )
    settings: Settings = job.validate(METHODS[name].Settings, _own_keys(job, name), "search.")
    settings._defaults_version = job.inputs.defaults_version
    if isinstance(settings, PopulationSettings):
        _check_population(job, settings)
        _check_penalties(job, settings)
    else:
        _check_finite(job)
    return settings


def planned_evaluations(settings: Settings, space: Space) -> int:
    """The number of designs that one run evaluates."""
    return settings.budget if isinstance(settings, PopulationSettings) else int(space.size)


def batch_size(settings: Settings, space: Space) -> int:
    """The number of designs in a typical ask."""
    usual = settings.population if isinstance(settings, PopulationSettings) else BATCH
    return min(usual, planned_evaluations(settings, space))


def start(settings: Settings, space: Space, objectives: int, seed: int, island: int = 0) -> Search:
    """A new run, or one island of it. Its first population does not depend on the method."""
    method: Any = METHODS[settings.method]
    return method(settings, space, objectives, seed, island)


def _own_keys(job: Job, name: str) -> dict[str, Any]:
    """The table without the keys of other methods.

    Those are refused, unless `--set` has replaced the file's method or another scenario's method uses them.
    """
    path = f"{job.prefix}search"
    replaced = job.source.overridden(f"{path}.method")
    table = dict(job.header.search)
    for setting in job.header.search:
        owners = [other for other, method in METHODS.items() if setting in method.Settings.model_fields]
        if not owners or name in owners:
            continue
        left_behind = replaced and not job.source.overridden(f"{path}.{setting}")
        if not left_behind and not any(other in owners for other in _compared(job, path)):
            raise job.refuse(
                f"search.{setting}",
                f"would have no effect: it is a key of {', '.join(owners)}, not of {name}. Remove it.",
            )
        job.inputs.note(f"{path}.{setting} does not apply to {name}.")
        del table[setting]
    return table


def _compared(job: Job, path: str) -> list[Any]:
    """The methods that `[scenarios]` lists for the search at `path`."""
    axes = job.inputs.once("scenario axes", lambda: flatten(job.source.tree().get("scenarios", {})))
    tables = [table for table in axes.get(path, []) if isinstance(table, dict)]
    return [*axes.get(f"{path}.method", []), *(table.get("method") for table in tables)]


def _check_population(job: Job, settings: PopulationSettings) -> None:
    if settings.population * len(job.space) > _MOST_CELLS:
        most = _MOST_CELLS // len(job.space)
        raise job.refuse(
            "search.population", f"with {len(job.space):,} variables it can be {most:,} at most."
        )
    if settings.islands > 1:
        _check_islands(job, settings)
    idle = settings.idle_for(job.space, len(job.header.goal.objectives))
    for name in idle:
        job.inputs.defaults.pop(f"{job.prefix}search.{name}", None)
    reasons = settings.idle_keys() | idle
    for name in filter(settings.given, vars(settings)):
        why = reasons.get(name)
        refusal = job.refuse(f"search.{name}", f"would have no effect: {why}. Remove it.") if why else None
        job.heed(f"search.{name} for the goal and the variables", refusal)


def _check_islands(job: Job, settings: PopulationSettings) -> None:
    islands, population = settings.islands, settings.population
    if islands * population * len(job.space) > _MOST_CELLS:
        most = _MOST_CELLS // (population * len(job.space))
        raise job.refuse(
            "search.islands", f"with this population and these variables it can be {most:,} at most."
        )
    if settings.budget < islands * population:
        raise job.refuse(
            "search.evaluations",
            f"the first populations of {islands:,} islands take {islands * population:,}. "
            "Raise it, or lower search.islands or search.population.",
        )
    if (settings.migrants or 0) > population:
        raise job.refuse("search.migrants", f"can be the population, {population:,}, at most.")
    if not settings.migrates:
        job.inputs.warn(
            f"{job.prefix}search.islands: the run ends before the first migrants arrive, in generation "
            f"{2 * settings.migration_interval:,}. Lengthen it, or lower search.migration_interval."
        )


def _check_penalties(job: Job, settings: PopulationSettings) -> None:
    limits = job.header.goal.limits
    if isinstance(settings, PenaltySettings) and isinstance(settings.penalty, dict):
        for name in settings.penalty:
            if name not in limits:
                fix = suggest(name, limits) if limits else "Add one, or remove the penalty."
                raise job.refuse(
                    f"search.penalty.{name}", f"goal.limits has no constraint on '{name}'. {fix}"
                )


def _check_finite(job: Job) -> None:
    for variable in job.space.variables:
        if variable.levels == math.inf:
            raise job.refuse(
                variable.name,
                "exhaustive needs a grid, but this variable is continuous. Give it a step, or change the method.",
            )
    if job.space.size > _MOST_DESIGNS:
        raise job.refuse(
            "search.method",
            f"the space has over 1e{int(math.log10(job.space.size))} designs, too many for exhaustive. "
            "Use larger steps, or choose another method.",
        )
