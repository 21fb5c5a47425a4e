"""The stages of Suchitra et al. (2016) after the siting, and a year of load flows that the paper lacks.

The paper takes a generator's kW as its plant's kWh a day. Here the plant's load has that kW as its mean.
"""

from collections.abc import Sequence

import numpy as np

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.job.job import Job
from hpcsizing.job.source import Tree, is_variable
from hpcsizing.job.variables import Designs, span
from hpcsizing.models import builder
from hpcsizing.models.feeder.model import FeederModel
from hpcsizing.models.feeder.schema import Feeder
from hpcsizing.models.feeder.year import YearModel
from hpcsizing.models.protocol import Outcome, Stage
from hpcsizing.site.network import USUAL_BAND_PU
from hpcsizing.site.reading import read_series

_SITING_KEYS = ("bus", "power_factor", "reactive")  # what a second search may change


def check_stages(job: Job) -> Stage:
    """Find the faults of the later stages and read their files, and give a plant like those to come."""
    sections = job.sections(Feeder)
    largest_kw = max(span(generator.kw)[1] * span(generator.count)[1] for generator in sections.dg.values())
    plant = plant_stage(job, "plant", largest_kw or 1.0)
    free = any(is_variable(keys.get(name)) for keys in job.tree["dg"].values() for name in _SITING_KEYS)
    if sections.stages.after_plants == "search" and not free:
        raise job.refuse("stages.after_plants", 'no bus or power factor is a variable. Use "derate".')
    _load_shape(job, sections)
    if sections.network.v_min_pu is None and sections.network.v_max_pu is None:
        job.inputs.note("network: the year's band is {} to {} p.u., as none is given.".format(*USUAL_BAND_PU))
    return plant


def later_stages(finished: Sequence[Outcome]) -> list[Stage]:
    """Each generator's plant; then the feeder with each size times its plant's EIR; then the year."""
    siting, *later = finished
    job, model = siting.stage.job, siting.stage.model
    assert isinstance(model, FeederModel)
    sizes_kw = dict(zip(model.generators, model.cases(siting.design).kw[:, 0].tolist(), strict=True))
    built = [name for name, kw in sizes_kw.items() if kw > 0]
    if len(later) < len(built):
        return [plant_stage(job, f"plant {name}", sizes_kw[name]) for name in built]
    plants, later = dict(zip(built, later, strict=False)), later[len(built) :]
    if not later:
        return [_derated(siting, {name: plant.metrics["eir"] for name, plant in plants.items()})]
    return [_year(job, later[0], plants)] if len(later) == 1 else []


def plant_stage(job: Job, name: str, kw: float) -> Stage:
    """The job's `[plant]`, for a generator of this size."""
    tree = {"model": "dispatch"} | job.tree["plant"]
    if tree["model"] != "dispatch":
        raise job.refuse("plant.model", 'must be "dispatch". Remove it.')
    load = tree.get("load", 1.0)
    if not isinstance(load, dict):
        load = {"file" if isinstance(load, str) else "value": load}
    for key in {"mean", "scale"} & load.keys():
        raise job.refuse(f"plant.load.{key}", "would undo the scaling to the generator's kW. Remove it.")
    plant = job.derive(tree | {"load": load | {"mean": kw}}, "plant.")
    with job.inputs.within("plant"):
        return Stage(name, plant, builder(plant).build(plant))


def _derated(siting: Outcome, eir: dict[str, float]) -> Stage:
    job = siting.stage.job
    search = job.sections(Feeder).stages.after_plants == "search"
    tree = _settled(job.tree, siting.design, _SITING_KEYS if search else ())
    for name, share in eir.items():
        tree["dg"][name]["kw"] *= share
    tree["network"].pop("min_penetration", None)  # the sizes are no longer a choice
    if not search:
        tree.pop("search", None)
    again = job.derive(tree)
    return Stage("sited again" if search else "derated", again, builder(again).build(again))


def _year(job: Job, derated: Outcome, plants: dict[str, Outcome]) -> Stage:
    tree = _settled(derated.stage.job.tree, derated.design, ())
    fixed = job.derive({name: table for name, table in tree.items() if name not in ("goal", "search")})
    feeder: FeederModel = builder(fixed).build(fixed)
    rated_kw = feeder.cases(Designs(fixed.space, np.empty((1, 0)))).kw[:, 0]
    output = np.zeros((len(rated_kw), HOURS))
    for row, name in enumerate(feeder.generators):
        if rated_kw[row] > 0:
            hourly = plants[name].stage.model.describe(plants[name].design)["hourly"]
            output[row] = (hourly["load_kw"] - hourly["unmet_kw"])[:HOURS] / rated_kw[row]
    return Stage("year", fixed, YearModel(feeder, output, _load_shape(job, job.sections(Feeder))))


def _settled(tree: Tree, design: Designs, free: tuple[str, ...]) -> Tree:
    """A feeder job of one stage, with the design's values in place of its variables but the `free` keys."""
    chosen = {name: values[0].item() for name, values in design.named().items()}

    def settle(table: Tree, path: str) -> Tree:
        below = {k: settle(v, f"{path}{k}.") if isinstance(v, dict) else v for k, v in table.items()}
        return below | {k: chosen[path + k] for k in table if path + k in chosen and k not in free}

    settled = settle({name: table for name, table in tree.items() if name not in ("plant", "stages")}, "")
    for generator in settled["dg"].values():
        if generator.get("power_factor") == 1:
            generator.pop("reactive", None)
    return settled


def _load_shape(job: Job, sections: Feeder) -> Floats:
    series = sections.stages.load
    if series is None:
        job.inputs.note("stages: there is no load, so the feeder's loads stay the same all year.")
        return np.ones(HOURS)
    if series.mean is not None or series.given("scale"):
        raise job.refuse(
            "stages.load", "gives the shape alone. Remove mean and scale; use network.load_scale."
        )
    values = read_series(job, "stages.load", series, "number")
    if not values.max() > 0:
        raise job.refuse("stages.load", "is never above 0, so it has no peak. Check the series.")
    return values / values.max()
