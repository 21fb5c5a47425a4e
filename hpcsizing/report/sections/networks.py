"""A network's voltages and losses, without the design's generators and with them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hpcsizing.report import prose
from hpcsizing.report.blocks import Block, Plate, Text
from hpcsizing.report.figures import feeder, network
from hpcsizing.report.grids import stored
from hpcsizing.report.labels import rounded
from hpcsizing.report.sections.subject import Subject
from hpcsizing.store.records import About, Case


def voltage_limits(about: About, case: Case) -> list[float]:
    """Those that the job gives, or else those that its model assumed."""
    keys = about.defaults | prose.job_keys(about, case)
    bounds = (keys.get(f"network.{name}") for name in ("v_min_pu", "v_max_pu"))
    return [bound for bound in bounds if isinstance(bound, int | float)]


def diagram(about: About, case: Case, tag: str) -> list[Block]:
    """Nothing for another model, or where the load flow has no solution."""
    if "branches" not in case.tables or np.isnan(case.tables["buses"]["v_pu"]).all():
        return []
    draw = partial(feeder.diagram, case.tables["buses"], case.tables["branches"], voltage_limits(about, case))
    return [Plate(f"{tag}network", "The network from its source at the left, coloured by voltage.", draw)]


def losses_in_words(case: Case) -> str:
    """What the network does without the generators; empty if the result does not hold that."""
    branches, buses = case.tables.get("branches"), case.tables.get("buses")
    if not (branches and buses and "base_loss_kw" in branches.columns and buses["dg_kw"].any()):
        return ""
    if np.isnan(buses["base_v_pu"]).all():
        return "Without the generators, the load flow has no solution."
    return (
        f"Without the generators it loses {rounded(np.nansum(branches['base_loss_kw']), 4)}\u00a0kW, "
        f"and its lowest voltage is {rounded(buses['base_v_pu'].min(), 4)}\u00a0p.u."
    )


def load_flow(subject: Subject) -> Iterator[Block]:
    tables = subject.case.tables
    if "branches" not in tables:
        return
    if np.isnan(tables["buses"]["v_pu"]).all():
        yield Text("The load flow has no solution for this design.")
        return
    if "generators" in tables:
        yield stored(subject.case, "The generators.", tables["generators"])
    limits, caption = voltage_limits(subject.about, subject.case), "The voltage at each bus."
    yield subject.plate("voltages", caption, network.profile, tables["buses"], tables["branches"], limits)
    if losses_in_words(subject.case):
        caption = "The branches that lose most, before and after the generators are added."
        yield subject.plate("losses", caption, feeder.losses, tables["branches"])
    yield subject.fold("The buses", "Before is without the generators.", tables["buses"])
    yield subject.fold("The branches", "What enters each branch, and what it loses.", tables["branches"])


def chances(subject: Subject) -> Iterator[Block]:
    tables, limits = subject.case.tables, voltage_limits(subject.about, subject.case)
    if subject.case.model != "plf":
        return
    if np.isnan(tables["buses"]["median_v_pu"]).all():
        yield Text("The load flow has no solution for this design.")
        return
    caption = "The range of each bus's voltage, and its chance of being out of limits."
    yield subject.plate("voltages", caption, network.ranges, tables["buses"], limits)
    caption = "The distribution of the voltage at the worst bus."
    yield subject.plate("voltage-distribution", caption, network.distribution, tables["cdf"], limits)
    yield subject.fold("The buses", "By the probabilistic load flow.", tables["buses"])
    if "overloads" in tables:
        yield subject.fold("The branches", "Each rated branch's chance of overload.", tables["overloads"])


def year(subject: Subject) -> Iterator[Block]:
    if hours := subject.case.tables.get("feeder_hours"):
        caption = "Each day's extreme voltages and its loss, on what the plants deliver hour by hour."
        yield subject.plate("year", caption, network.year, hours, voltage_limits(subject.about, subject.case))
