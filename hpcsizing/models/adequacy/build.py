"""Build the adequacy model and its sampler from a job. Only rank 0 imports this."""

from dataclasses import replace

import numpy as np

from hpcsizing.arrays import HOURS
from hpcsizing.components.catalog import sections_with_catalogs
from hpcsizing.components.price_warnings import warn_of_prices
from hpcsizing.components.pv import PvSource
from hpcsizing.components.wind.turbines import WindSource
from hpcsizing.job.job import Job
from hpcsizing.job.variables import Designs, span
from hpcsizing.models.adequacy.advice import advise
from hpcsizing.models.adequacy.analytic import conventional
from hpcsizing.models.adequacy.model import AdequacyModel
from hpcsizing.models.adequacy.sampler import AdequacySampler
from hpcsizing.models.adequacy.sections import Adequacy
from hpcsizing.site.site import Site
from hpcsizing.site.uncertainty import Origin
from hpcsizing.site.years import RandomYears
from hpcsizing.site.years_fit import random_years
from hpcsizing.stochastic.capacity import MOST_LEVELS

SCHEMA = Adequacy

MOST_FAILING_UNITS = 2_000
MOST_EVENTS = 20_000_000  # failures and repairs in one sample, which are held in memory


def build(job: Job) -> AdequacyModel:
    """The analytic model, on the job's own series."""
    sections = sections_with_catalogs(job, Adequacy)
    _check_units(job, sections)
    site = Site.of(job, sections.weather, any_length=True)
    load_kw = site.series("load", sections.load, "power", any_length=True)
    wind = WindSource.at(site, "wind", sections.wind) if sections.wind else None
    pv = PvSource.at(site, "pv", sections.pv) if sections.pv else None
    if (wind or pv) and len(load_kw) != HOURS:
        how = "cut" if len(load_kw) < HOURS else "repeated"
        job.inputs.warn(
            f"The load has {len(load_kw):,} hours. It is taken to start on 1 January, "
            f"and the year of wind and sun is {how} to match."
        )
    if sections.uncertainty:
        present = {"wind": wind, "sun": pv, "load": sections.load}
        sections.uncertainty.random_series(job, [name for name, series in present.items() if series])
    sited = sections.model_copy(update={"wind": wind and wind.section, "pv": pv and pv.section})
    warn_of_prices(job, sited.economics, sited.components)
    model = AdequacyModel(sited, load_kw, wind, pv, has_balance=job.inputs.defaults_version > 1)
    if conventional(model.fleet(Designs(job.space, job.space.high[None])), 0).rounded:
        job.inputs.note(
            f"generators: the sizes make over {MOST_LEVELS:,} levels of capacity, so near ones are merged."
        )
    advise(job, model)
    return model


def sampler(job: Job, model: AdequacyModel) -> AdequacySampler:
    """Sequential Monte Carlo of failures and repairs, on Monte Carlo years if the job has `[uncertainty]`."""
    _check_histories(job, model)
    return AdequacySampler(model, _random_years(job, model))


def _check_units(job: Job, sections: Adequacy) -> None:
    if not sections.components:
        raise job.refuse("generators", "is missing, and nothing else supplies power. Add it, [wind] or [pv].")
    failing, wants_frequency = 0.0, any(name.startswith("lolf") for name in job.header.goal.metrics)
    for path, section in sections.components.items():
        failing += span(section.count)[1] if section.can_fail else 0
        if failing > MOST_FAILING_UNITS:
            problem = f"a job has at most {MOST_FAILING_UNITS:,} units that can fail."
            raise job.refuse(f"{path}.count", f"{problem} Join those that fail together into larger units.")
        if not section.timed:
            if wants_frequency:
                raise job.refuse(f"{path}.outage_rate", "gives no frequency for the goal. Add mttr_hours.")
            job.inputs.note(f"{path}: outage_rate alone gives no frequency, so there is no lolf.")


def _check_histories(job: Job, model: AdequacyModel) -> None:
    events = 0.0
    corners = Designs(job.space, np.array([job.space.low, job.space.high]))
    for path, section in model.sections.components.items():
        if not section.timed:
            raise job.refuse(f"{path}.outage_rate", "gives outages no length to simulate. Add mttr_hours.")
        cycle_hours = np.min(sum(section.mean_times(corners)))
        events += 2 * len(model.load_kw) * span(section.count)[1] / cycle_hours
        if events > MOST_EVENTS:
            problem = f"makes over {MOST_EVENTS:,} failures and repairs in a sample."
            raise job.refuse(
                path, f"{problem} Check its mean times, which are in hours, or shorten the load."
            )


def _random_years(job: Job, model: AdequacyModel) -> RandomYears:
    sections, pv = model.sections, model.pv
    if sections.uncertainty is None:
        return RandomYears()
    site = Site.of(job, sections.weather, any_length=True)
    wind = model.wind.origin(site, "wind") if model.wind else None
    sun = pv.origin(site, "pv") if pv else None
    if pv and sun and "poa" in pv.hourly:
        sun = replace(sun, year=pv.hourly["poa"])
    load, offset = Origin("load", sections.load, model.load_kw), site.utc_offset_hours
    return random_years(job, sections.uncertainty, wind=wind, sun=sun, load=load, utc_offset_hours=offset)
