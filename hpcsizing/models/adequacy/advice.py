"""Warnings on an adequacy job that is valid, but that a search would exploit. Rank 0 only."""

from hpcsizing.components.price_warnings import SIZES
from hpcsizing.economics.present_worth import COST_METRICS
from hpcsizing.job.job import Job
from hpcsizing.models.adequacy.balance import BALANCE
from hpcsizing.models.adequacy.metrics import INDICES
from hpcsizing.models.adequacy.model import AdequacyModel
from hpcsizing.models.loopholes import searched, warn_of_free_variables, warn_of_varied_assumptions


def advise(job: Job, model: AdequacyModel) -> None:
    free, named = {variable.name for variable in searched(job)}, job.header.goal.metrics
    if not free:
        return
    warn_of_varied_assumptions(job)
    _warn_of_the_goal(job, named & (INDICES | BALANCE).keys())
    parts, by_cost = model.sections.components, bool(named & COST_METRICS.keys() & model.metrics.keys())
    if by_cost:  # `warn_of_prices` speaks of the sizes of what has no price at all
        unpriced = [f"{path}.{size}" for path, part in parts.items() if not part.priced for size in SIZES]
        warn_of_free_variables(job, lambda designs: sum(model.costs(designs).values()), unpriced)
    for name, generator in model.sections.generators.items():
        path = f"generators.{name}"
        varying = {size for size in ("kw", "count") if f"{path}.{size}" in free}
        if varying and not generator.can_fail:
            job.inputs.warn(
                f"[{path}] has no failure data, so the search takes it as perfectly reliable and keeps no "
                "reserve. Give mttf_hours and mttr_hours, or outage_rate = 0 if that is meant."
            )
        by_unit = generator.capital_each is not None or generator.om_each_year is not None
        if len(varying) == 2 and by_cost and generator.fails and generator.priced and not by_unit:
            job.inputs.warn(
                f"[{path}] is priced by the kW alone, so the search gets reliability at no cost from many "
                f"tiny units. Add {path}.capital_each, or fix {path}.kw."
            )


def _warn_of_the_goal(job: Job, indices: set[str]) -> None:
    fix = "Add limits = { lole_hours = { max = 24 } }."
    if not indices:
        job.inputs.warn(f"The goal does not ask for reliability, so it favours building nothing. {fix}")
    elif indices == BALANCE.keys():
        job.inputs.warn(f"peak_unmet_share counts no failure, so the search keeps no reserve. {fix}")
    elif all(name.startswith("lolf") for name in indices):
        job.inputs.warn(
            "The goal asks only how often a loss of load begins, and that is never for a system that is "
            f"always short. {fix}"
        )
