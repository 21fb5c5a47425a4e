"""Read a `dispatch` job's files and make its model. Only rank 0 imports this."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.components.catalog import sections_with_catalogs
from hpcsizing.components.component import Part
from hpcsizing.components.price_warnings import probes
from hpcsizing.components.registry import COMPONENTS
from hpcsizing.components.roles import Connection
from hpcsizing.job.derived import DerivedJob
from hpcsizing.job.job import Job
from hpcsizing.models.dispatch.advice import advise, advise_on_the_baseline
from hpcsizing.models.dispatch.baseline_job import Found, find
from hpcsizing.models.dispatch.blueprint import Blueprint, Wanted
from hpcsizing.models.dispatch.control import OPTIMAL
from hpcsizing.models.dispatch.model import Dispatch
from hpcsizing.models.dispatch.optimal.preparing import outlook
from hpcsizing.models.dispatch.schema import Tables
from hpcsizing.models.risk import split_statistic
from hpcsizing.site.drawn_inputs import DrawnInputs
from hpcsizing.site.site import Site
from hpcsizing.site.uncertainty import Origin, Uncertainty

if TYPE_CHECKING:
    from hpcsizing.models.dispatch.sampler import PlantSampler
    from hpcsizing.site.years import RandomYears

SCHEMA = Tables


def build(job: Job) -> Dispatch:
    """The plant in its typical year, with no outages."""
    tables = sections_with_catalogs(job, Tables)
    site = Site.of(job, tables.weather, step_minutes=tables.time_step_minutes)
    plant = _assemble(tables, site)  # first, so that what the files hold is told of the job itself
    baseline = _baseline(tables, site)
    listed = any(job.source.overridden(job.prefix + variable.name) for variable in job.space.variables)
    shared = bool(job.scenario) and (listed or job.header.search.get("method") == "exhaustive")
    model = replace(_beside(plant, baseline), shared=shared)
    bought = tables.equipment.items()
    nouns = {
        key: table.nouns for name, table in bought if table.nouns for key in (name.partition(".")[0], name)
    }
    job.inputs.facts.setdefault("components", {}).update(nouns)
    if baseline:
        advise_on_the_baseline(job, tables, baseline.words)
        for text in (text for text in baseline.job.inputs.warnings if text not in job.inputs.warnings):
            job.inputs.warn(f"In [{job.prefix}baseline]: {text}")
    if drawn := DrawnInputs.of(job, tables.uncertainty):
        sections_with_catalogs(drawn.job, Tables)
    advise(job, tables, model)
    return model


def sampler(job: Job, model: Dispatch) -> "PlantSampler":
    """The same plant in Monte Carlo years, with its outages."""
    # This brings numba in, which a search in the typical year never needs.
    from hpcsizing.models.dispatch.sampler import PlantSampler

    tables = sections_with_catalogs(job, Tables)
    site = Site.of(job, tables.weather, step_minutes=tables.time_step_minutes)
    settings = tables.uncertainty or Uncertainty()
    years = _random_years(site, settings, model)
    random_sky = any("ghi" in one.names for one in (years, *years.further.values()))
    if random_sky and site.year and site.year.poa is not None:  # a random sky is on the horizontal
        site = replace(site, year=replace(site.year, poa=None))
    baseline = _baseline(tables, site)
    baseline_years = None
    if baseline and (tables.baseline or {}).keys() & {"load", "pv", "wind"}:
        baseline_years = _random_years(replace(site, job=baseline.job), settings, baseline.model)
    drawn = DrawnInputs.of(job, settings)
    whole_life = _is_whole_life(job, tables, bool(drawn))
    if drawn:
        tables = sections_with_catalogs(drawn.job, Tables)
        site = replace(site, job=drawn.job, weather=tables.weather)
        baseline = baseline and baseline.varied(drawn.variables, partial(_of_derived, site=site))
    model = _beside(_assemble(tables, site, whole_life), baseline)
    return PlantSampler(model, years, baseline_years, drawn.inputs(job.space) if drawn else None)


def failure_sampler(job: Job, model: Dispatch) -> "PlantSampler | None":
    """The typical year with the failures that `evaluate` leaves out, if the job has any. Nothing is fitted."""
    if not any(getattr(component.keys, "fails", False) for component in model.plant.components):
        return None
    from hpcsizing.models.dispatch.sampler import PlantSampler
    from hpcsizing.site.years import RandomYears

    return PlantSampler(model, RandomYears())


def _is_whole_life(job: Job, tables: Tables, has_inputs: bool) -> bool:
    """The first release's results keep their samples of one year."""
    if tables.uncertainty and tables.uncertainty.sample:
        return tables.uncertainty.sample == "life"
    return job.inputs.defaults_version > 1 and (tables.years_differ or has_inputs)


def _random_years(site: Site, settings: Uncertainty, model: Dispatch) -> "RandomYears":
    from hpcsizing.site.years_fit import random_years

    origins: dict[str, Origin] = {}
    further: dict[str, tuple[str, Origin]] = {}
    for component in model.plant.components:
        for name, at in component.origins(site, model.series).items():
            first = origins.setdefault(name, at)
            if (first.path, first.height_m) != (at.path, at.height_m):
                further[component.name] = name, at
    if isinstance(site.job, DerivedJob):  # it may lack a series that the job has settings for
        random = settings.random and [name for name in settings.random if name in origins]
        settings = Uncertainty.model_construct(set(), **dict(settings) | {"random": random})
    return random_years(
        site.job,
        settings,
        utc_offset_hours=site.utc_offset_hours,
        calendar=site.calendar,
        further=further,
        **origins,
    )


def _baseline(tables: Tables, site: Site) -> Found | None:
    """The first release's results have none, so that they keep their columns."""
    job = site.job
    return find(job, tables, partial(_of_derived, site=site)) if job.inputs.defaults_version > 1 else None


def _beside(model: Dispatch, baseline: Found | None) -> Dispatch:
    if baseline is None:
        return model
    blueprint = replace(model.blueprint, wanted=replace(model.blueprint.wanted, returns=True))
    return replace(model, blueprint=blueprint, baseline=baseline.beside(model.space))


def _of_derived(job: Job, site: Site) -> Dispatch:
    tables = sections_with_catalogs(job, Tables)
    return _assemble(tables, replace(site, job=job, weather=tables.weather))


def _assemble(tables: Tables, site: Site, whole_life: bool = False) -> Dispatch:
    job, goal, parts, series = site.job, site.job.header.goal, [], dict[str, Floats]()
    for name, table in tables.components.items():
        kind = COMPONENTS[name.partition(".")[0]]
        keys, own = kind.read(name, table, site)
        parts.append(Part(kind, name, keys))
        series |= {path: np.ascontiguousarray(values, float) for path, values in own.items()}
    extremes = [
        (split_statistic(name)[0], end)
        for name, limit in goal.limits.items()
        for end, bound in (("highest", limit.max), ("lowest", limit.min))
        if bound is not None and tables.years_differ
    ]
    named = [split_statistic(name)[0] for name in (*goal.objectives, *goal.limits)]
    asked = {
        "peak_unmet_share": any(issubclass(part.kind, Connection) for part in parts),
        "capacity_shortage": tables.control.holds_reserve,
        "diesel_starts": False,
    }
    offered = tuple(name for name, given in asked.items() if given or any(name in other for other in named))
    wanted = Wanted(
        offered, tuple(dict.fromkeys(extremes)), job.inputs.defaults_version > 1, whole_life=whole_life
    )
    years = int(tables.economics.years) if tables.years_differ or whole_life else None  # type: ignore[arg-type]
    step_hours = 1 / site.calendar.steps_per_hour
    blueprint = Blueprint(
        tuple(parts),
        tables.control,
        tables.economics,
        years,
        wanted,
        step_hours,
        resilience=tables.resilience,
        finance=tables.finance and tables.finance.model_copy(update={"eligible": tables.eligible}),
    )
    if tables.resilience and (stored := tables.resilience.stored_kwh):
        series["resilience.stored_kwh"] = site.series("resilience.stored_kwh", stored, "number")
    if tables.control.strategy == OPTIMAL and tables.battery:
        blueprint = replace(
            blueprint, outlook=outlook(job, tables.control, blueprint.plant(probes(job)), series)
        )
    return Dispatch(blueprint, job.space, series, goal)
