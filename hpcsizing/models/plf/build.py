"""Build the plf model and its sampler from a job."""

import numpy as np

from hpcsizing.components.catalog import sections_with_catalogs
from hpcsizing.components.wind.siting import warn_of_unscaled_curve
from hpcsizing.job.job import Job
from hpcsizing.models.plf.advice import advise
from hpcsizing.models.plf.loads import Loads
from hpcsizing.models.plf.model import PlfModel
from hpcsizing.models.plf.plants import Plant
from hpcsizing.models.plf.sampler import PlfSampler
from hpcsizing.models.plf.schema import Plf, PvFarm, RandomNetwork, WindFarm
from hpcsizing.readers.networks.network import Network
from hpcsizing.resources.wind import TabulatedCurve
from hpcsizing.site.files import read_curve
from hpcsizing.site.network import check_bus, read_network

SCHEMA = Plf
MOST_VOLTAGES = 30_000_000
"""For one design: buses × (random loads + 2 × states). They take 8 bytes each, about three times over."""


def build(job: Job) -> PlfModel:
    sections = sections_with_catalogs(job, SCHEMA)
    flow = read_network(job, sections.network)
    farms: dict[str, WindFarm | PvFarm | None] = {"wind": sections.wind, "pv": sections.pv}
    plants = {name: _plant(job, name, farm, flow.network) for name, farm in farms.items() if farm}
    variances, axes = np.linalg.eigh(sections.correlation.matrix)
    loads = _loads(job, sections.network, flow.network)
    model = PlfModel(flow, loads, plants, sections, axes * np.sqrt(variances.clip(0)))
    _check_states(job, model)
    if model.voltages_per_design > MOST_VOLTAGES:
        raise job.refuse(
            "network",
            f"a design needs {model.voltages_per_design:,} voltages; the limit is {MOST_VOLTAGES:,}. "
            "Reduce the network or plf.states, or make fewer loads random with load_std_kw.",
        )
    if any(value for _, value in sections.correlation):
        job.inputs.note("correlation: only `validate` uses it. The model takes all as independent.")
    advise(job, model)
    return model


def sampler(job: Job, model: PlfModel) -> PlfSampler:
    return PlfSampler(model)


def _check_states(job: Job, model: PlfModel) -> None:
    if model.sections.plf.given("states"):
        why = 'the method is "cumulants", and the network has no rating or reactive limit to check'
        idle = job.refuse("plf.states", f"would have no effect: {why}. Remove it.")
        job.heed("plf.states on the network", None if model.uses_states else idle)
    elif model.uses_states:
        job.inputs.defaults.setdefault(f"{job.prefix}plf.states", model.sections.plf.states)


def _plant(job: Job, name: str, farm: WindFarm | PvFarm, network: Network) -> Plant:
    check_bus(job, f"{name}.bus", farm.bus, network)
    if isinstance(farm, PvFarm) or not farm.curve_files:
        return Plant(farm)
    speeds_ms, kw = read_curve(job, "wind.curve", farm.curve_files[0])
    if not kw.max() > 0:
        raise job.refuse("wind.curve", "gives no power at any speed. Check its second column.")
    warn_of_unscaled_curve(job, farm, {farm.curve_files[0]: float(kw.max())})
    rated = farm if farm.kw is not None else farm.model_copy(update={"kw": float(kw.max())})
    return Plant(rated, TabulatedCurve(tuple(speeds_ms.tolist()), tuple(kw.tolist())))


def _loads(job: Job, section: RandomNetwork, network: Network) -> Loads:
    relative_std = np.full(len(network), section.load_std)
    for bus, std_kw in section.load_std_kw.items():
        path = f"network.load_std_kw.{bus}"
        if not (bus.isascii() and bus.isdigit()):
            raise job.refuse(path, "is not a bus. Write its number, as in { 4 = 500 }.")
        check_bus(job, path, float(bus), network)
        position = network.positions(float(bus))
        load_kw = abs(network.load[position].real) * network.base_kva
        if std_kw > load_kw:
            raise job.refuse(path, f"is more than the {load_kw:,.6g} kW that bus {bus} takes. Lower it.")
        relative_std[position] = std_kw / (load_kw or 1.0)
    return Loads(network, relative_std)
