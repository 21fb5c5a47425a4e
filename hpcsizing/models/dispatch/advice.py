"""Notes and warnings on a job that is valid, but may not do what its author meant. Rank 0 only."""

import numpy as np

from hpcsizing.arrays import HOURS
from hpcsizing.components.price_warnings import SIZES, probes, warn_of_prices
from hpcsizing.job.job import Job
from hpcsizing.job.variables import Designs
from hpcsizing.models.dispatch.control import OPTIMAL
from hpcsizing.models.dispatch.model import Dispatch
from hpcsizing.models.dispatch.schema import Tables

RELIABILITY = (
    "lpsp",
    "eir",
    "unmet_kwh",
    "unmet_hours",
    "peak_unmet_share",
    "capacity_shortage",
    "capacity_shortage_kwh",
    "critical_lpsp",
    "critical_unmet_kwh",
)
_MUCH_DRAWN = 1e-3  # of the year's demand
_MUCH_UNMET = 0.05


def advise(job: Job, plant: Tables, model: Dispatch) -> None:
    """Record what `check` should say of this plant."""
    _explain(job, plant)
    for component in model.plant.components:
        component.advise(job, model.series)
    sited = {component.name: component.keys for component in model.plant.components}
    warn_of_prices(job, plant.economics, {name: sited[name] for name in plant.equipment})
    if not job.inputs.advised:
        return
    _warn_of_initial_levels(job, plant, model)
    if len(job.space):
        _warn_of_low_bounds(job, plant, model)


def advise_on_the_baseline(job: Job, plant: Tables, words: str) -> None:
    """Say what the savings are measured against, and warn of what would inflate them."""
    inputs, prefix = job.inputs, job.prefix
    if any(table.priced for table in plant.equipment.values()):
        inputs.note(
            f"Savings are measured against this baseline: {words}."
            if words
            else "The baseline has no supply, so there are no savings: see break_even_tariff. "
            f"To compare with generators, describe them under [{prefix}baseline.diesel]."
        )
    finance = plant.finance
    if finance and (finance.tax_rate or finance.debt_share) and not plant.economics.given("inflation_rate"):
        inputs.warn(
            f"[{prefix}finance] has depreciation or loan payments, which do not rise with prices, but there is no "
            f"{prefix}economics.inflation_rate. Set it, with nominal discount and loan rates; or set it to 0."
        )


def _explain(job: Job, plant: Tables) -> None:
    inputs, diesel = job.inputs, plant.diesel
    if plant.failing:
        tables = ", ".join(f"[{name}]" for name in plant.failing)
        inputs.note(
            f"Outages of {tables} act only in Monte Carlo years: in the failure check of `run` and "
            "`evaluate`, in `validate`, and with uncertainty.samples."
        )
        if len(job.space) and not (plant.uncertainty and plant.uncertainty.samples):
            inputs.warn(
                f"A search in the typical year sees no outages of {tables}. "
                "To size for them, add [uncertainty] with samples = 200."
            )
    if plant.years_differ:
        inputs.note(
            "Every year of the project is simulated, and the constraints must be met in the worst of them."
        )
    if set(plant.control.strategies) - {"battery-first", "set-points", OPTIMAL}:
        idle = "With no [diesel], control.strategy has no generator to start, and works as battery-first. Remove it."
        job.heed("a strategy for generators", None if diesel else idle)
    if plant.control.strategy == OPTIMAL:
        job.heed(
            "a plan",
            None if plant.battery else 'With no [battery], the strategy "optimal" has nothing to plan.',
        )
    elif plant.battery and (grid := plant.grid) and (grid.hourly_price or grid.tariff):
        inputs.warn(
            "Under a rule, the battery stores only a surplus, and considers neither the price nor a demand charge. "
            f'Set {job.prefix}control.strategy = "optimal".'
        )
    if plant.weather and {"weather.irradiance_scale", "weather.wind_scale"} <= plant.idle_keys().keys():
        inputs.note("No PV or turbine uses [weather]; it only sets the clock of the other series.")


def _warn_of_initial_levels(job: Job, plant: Tables, model: Dispatch) -> None:
    """A store that is given its first level may draw on energy or water that nothing produced."""
    stores = {
        "battery.soc_initial": ("battery_drawdown_kwh", "load"),
        "tank.level_initial": ("tank_drawdown_m3", "water"),
    }
    for path, (metric, demand) in stores.items():
        if metric in model.metrics:
            designs = probes(job)
            yearly = sum(
                model.sums[name] * designs.number(one.scale) for name, one in plant.of(demand).items()
            )
            share = np.max(model.evaluate(designs)[metric] / np.maximum(yearly, 1e-100))
            if share > _MUCH_DRAWN:
                job.inputs.warn(
                    f"{job.prefix}{path}: the year ends with less in store than it starts with, so "
                    f"{'up to ' * (len(job.space) > 0)}{100 * share:.2g} % of the {demand} is served for free. "
                    "Remove the key, and the year starts where it ends."
                )


def _warn_of_low_bounds(job: Job, plant: Tables, model: Dispatch) -> None:
    """Try the smallest sizes, some at random, and the largest, and say what the goal lets fall short."""
    goal, space, codes = job.header.goal, job.space, probes(job).codes
    named = {name.removeprefix("worst_year_") for name in goal.metrics}
    sizes = [v for v in space.variables if v.name.rpartition(".")[2] in SIZES]
    largest, of_water = codes.copy(), [v for v in sizes if v.name.startswith(("pump.", "tank."))]
    sizes = [size for size in sizes if size not in of_water]
    for size in sizes:
        largest[:, space.columns[size.name]] = np.argmax(size.choices) if size.choices else size.high
    found = model.evaluate(Designs(space, np.vstack([space.low, codes[1:], largest])))
    if (
        goal.objectives
        and not named & set(RELIABILITY)
        and "lost_load_cost" not in found
        and (not plant.grid or found["lpsp"].any())
    ):
        job.inputs.warn(
            "The goal does not ask for reliability, so it favours plants that shed the load. "
            "Add limits = { lpsp = { max = 0.01 } }."
        )
    if goal.objectives and of_water and "unmet_water_m3" not in named and found["unmet_water_m3"].any():
        job.inputs.warn(
            "The goal does not ask for the water to be served, so it favours a pump and a tank that are "
            "too small. Add limits = { unmet_water_m3 = { max = 0 } }."
        )
    metrics = {name: values[len(codes) :] for name, values in found.items()}
    limits = {name: limit for name, limit in goal.limits.items() if name in RELIABILITY and name in found}
    excess = sum((limit.excess(metrics[name]) for name, limit in limits.items()), np.zeros(len(codes)))
    least = float(metrics["lpsp"].min())
    if (
        sizes
        and least > 0
        and (limits or "lost_load_cost" not in found)
        and (excess.min() > 0 if limits else least > _MUCH_UNMET)
    ):
        capped = plant.grid and isinstance(plant.grid.kw, float)
        job.inputs.warn(
            f"With every size at its max, {100 * least:.3g} % of the load is still unmet. "
            f"Raise {'grid.kw or ' if capped else ''}the max of "
            f"{', '.join(size.name for size in sizes)}, or check the load's unit: its mean is "
            f"{metrics['load_kwh'].min() / HOURS:,.6g} kW."
        )
