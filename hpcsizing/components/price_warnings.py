"""Warnings on prices that would give a search something for nothing. Rank 0 only."""

from collections.abc import Mapping

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.components.equipment import Equipment
from hpcsizing.economics.present_worth import COST_METRICS, Economics, Ownership
from hpcsizing.economics.returns import RETURN_METRICS
from hpcsizing.job.job import Job
from hpcsizing.job.variables import Designs, Variable

SIZES = ("kw", "kwh", "max_kw", "m3", "kg", "area_m2", "count")
_PROBES = 32


def probes(job: Job) -> Designs:
    """Some designs from all over the job's space, the same each time."""
    space = job.space

    def codes() -> Floats:
        return space.snap(np.random.default_rng(0).uniform(space.low, space.high, (_PROBES, len(space))))

    return Designs(space, job.inputs.lately(("probes", space.variables), codes).copy())


def warn_of_prices(job: Job, economics: Economics, equipment: Mapping[str, Equipment]) -> None:
    """Warn of money that is not discounted, of sizes that cost nothing, and of equipment that pays for itself."""
    designs, goal = probes(job), job.header.goal
    terms = economics.terms(designs)
    by_cost = any(
        name.partition(".")[0] in (*COST_METRICS, *RETURN_METRICS, "lcoe") for name in goal.objectives
    )
    priced = any(part.priced for part in equipment.values())
    if priced and not economics.given("discount_rate"):
        job.inputs.warn(
            f"The job has prices but no {job.prefix}economics.discount_rate, so future money is not "
            "discounted, which favours capital over running costs. Set it, such as 0.06, or to 0 if that is meant."
        )
    for name, part in equipment.items() if priced else ():
        path, owned = job.prefix + name, Ownership(part.prices(designs), terms)
        varying = [size for size in SIZES if isinstance(getattr(part, size, None), Variable)]
        if varying and by_cost and not part.priced:
            job.inputs.warn(
                f"{path}.{varying[0]} is a variable, but [{path}] has no price, so the search gets it for "
                "nothing. Give it a capital cost, or 0 if it is free."
            )
        if part.existing and varying and not job.source.overridden(f"{path}.{varying[0]}"):
            job.inputs.warn(
                f"{path}.{varying[0]} is a variable, but [{path}] is `existing`, so the search treats it as free. "
                "Give its size, and put any extension in a named table of its own."
            )
        if not part.wears_out and part.has_any("replacement_"):
            job.inputs.warn(
                f"[{path}] has a replacement price but no life, so it is never replaced. Set its life_years."
            )
        if part.age_years and getattr(part, "life_hours", None) and getattr(part, "age_hours", 0) is None:
            job.inputs.warn(
                f"[{path}] has no age_hours, so a design that runs it less also counts it as less worn. "
                f"Set {path}.age_hours."
            )
        if part.existing and part.wears_out and not np.any(owned.prices.replacement):
            job.inputs.warn(
                f"[{path}] is `existing` and wears out, but is replaced at no cost. Give it a replacement price."
            )
        if np.any(owned.salvage > (owned.capital_worth + owned.replacement + owned.om) * (1 + 1e-9)):
            job.inputs.warn(
                f"[{path}] is worth more as salvage than it ever costs, so buying it earns money. Check its "
                "salvage and replacement prices, and that the discount rate is above the inflation rate."
            )
