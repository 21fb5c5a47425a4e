"""How the design runs: its energy, its years, its outages and its adequacy."""

from collections.abc import Iterator

import numpy as np

from hpcsizing.arrays import HOURS
from hpcsizing.report import calendar, prose
from hpcsizing.report.blocks import Block, Fold, Grid
from hpcsizing.report.figures import adequacy, ageing, auxiliaries, energy, survival
from hpcsizing.report.flows import SUPPLIES, Trace
from hpcsizing.report.grids import amount
from hpcsizing.report.labels import part_title
from hpcsizing.report.plain import even_rows
from hpcsizing.report.sections.subject import Subject


def flows(subject: Subject) -> Iterator[Block]:
    if subject.case.model != "dispatch":
        return
    trace = Trace.of(subject.case)
    year, years = trace.take(slice(HOURS)), len(trace.hourly) // HOURS
    yield from subject.typical_year()
    of_year = f" in the first of {years} years" * (years > 1)
    caption = (
        f"Energy by month{of_year}. Supply lies above zero; what is stored, sold or curtailed lies below."
    )
    caption += " The converter's losses are not drawn." * year.has("inverter_in_kw", "rectifier_in_kw")
    yield subject.plate("monthly-energy", caption, energy.monthly, year)
    yield Fold("The energy by month", [_months(year)])
    caption = f"A typical week{of_year}: the seven days whose flows are nearest to the year's means."
    yield subject.plate("typical-week", caption, energy.week, year, calendar.typical_week(year.hourly))
    first, strain = calendar.worst_week(trace)
    caption = (
        f"The worst week: the seven days with {strain}{f', in year {first // HOURS + 1}' * (years > 1)}."
    )
    yield subject.plate("worst-week", caption, energy.week, trace, first)
    for flow in year.with_role("charge", "level"):
        name = "state-of-charge" if flow.column == "soc" else f"{flow.column.rpartition('_')[0]}-level"
        yield subject.plate(name, f"{flow.label}: each day's range{of_year}.", energy.level, year, flow)
    yield from _auxiliaries(subject, year, of_year)


def _auxiliaries(subject: Subject, year: Trace, of_year: str) -> Iterator[Block]:
    if year.has("inverter_out_kw", "rectifier_in_kw"):
        caption = (
            f"The day of the peak load{of_year}. In the lower panel, inverting and discharging lie above zero, "
            "and rectifying and charging below."
        )
        first = int(year.hourly["load_kw"].argmax()) // 24 * 24
        yield subject.plate("converter-day", caption, auxiliaries.converter_day, year, first)
    if year.has("recovered_heat_kw", "heat_load_kw"):
        caption = f"The heat recovered on each month's mean day{of_year}, whether or not it is used."
        yield subject.plate("recovered-heat", caption, auxiliaries.heat, year)


def outages(subject: Subject) -> Iterator[Block]:
    if table := subject.case.tables.get("survival"):
        hours = prose.job_keys(subject.about, subject.case)["resilience.hours"]
        caption = f"The chance that the critical load is served throughout an outage. The line is at {hours:g} hours."
        yield subject.plate("survival", caption, survival.curve, table, hours)
        caption = f"The chance for an outage of {hours:g} hours, by when it starts."
        yield subject.plate("survival-by-start", caption, survival.by_start, table, hours)


def _months(year: Trace) -> Grid:
    flows = year.with_role("demand", *SUPPLIES, "sink")
    kwh = np.array([calendar.by_month(year.hourly[flow.column]) for flow in flows])
    rows = [[month, *map(amount, kwh[:, n].tolist())] for n, month in enumerate(calendar.MONTHS)]
    heads = ["Month", *(flow.label for flow in flows)]
    total = ["Year", *map(amount, kwh.sum(axis=1).tolist())]
    return Grid("Each flow, where it is measured.", heads, rows, ["", *["kWh"] * len(flows)], total=total)


def loss_of_load(subject: Subject) -> Iterator[Block]:
    tables = subject.case.tables
    if subject.case.model != "adequacy":
        return
    caption = "The load and the renewables with all units up, and the expected loss of load."
    yield subject.plate("adequacy", caption, adequacy.risk_in_time, tables["hourly"])
    if len(outages := tables["capacity_outages"]) > 1:
        caption = "The chance that so much conventional capacity, or more, is out of service."
        yield subject.plate("capacity-outages", caption, adequacy.outages, outages)
        some = outages.take(even_rows(len(outages), 60))
        yield subject.fold("The capacity outage table", f"{len(some)} of its {len(outages):,} levels.", some)


def life(subject: Subject) -> Iterator[Block]:
    """The years, where they differ, and what is bought after the start."""
    tables, currency = subject.case.tables, subject.about.currency
    if years := tables.get("years"):
        yield subject.plate(
            "years", "Each year of the project, with growth, ageing and phases.", ageing.years, years
        )
        yield subject.fold("The years", "Each year of the project.", years)
    bought = tables.get("purchases")
    if bought and (bought := bought.take(bought["cost"] > 0)) and bought["year"].any():
        caption = "When equipment is installed and replaced. The area of a mark goes with the cost."
        yield subject.plate("purchases", caption, ageing.purchases, bought, tables["cash_flow"]["year"].max())
        rows = [
            [r["year"], part_title(r["component"]), r["what"], amount(r["cost"])]
            for r in sorted(bought.records(), key=lambda r: r["year"])
        ]
        heads, units = ["Year", "Component", "Purchase", "Cost"], ["", "", "", currency]
        yield Fold("The purchases", [Grid("Not discounted.", heads, rows, units)])
