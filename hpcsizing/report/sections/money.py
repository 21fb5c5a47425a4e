"""The design's costs, its returns against the baseline, and its electricity bill."""

import math
from collections.abc import Iterator

from hpcsizing.economics.returns import why_none
from hpcsizing.report import calendar, plant
from hpcsizing.report.blocks import Block, Fold, Grid, Text
from hpcsizing.report.figures import costs
from hpcsizing.report.grids import amount, stated
from hpcsizing.report.labels import money, part_title, with_unit
from hpcsizing.report.sections.subject import Subject
from hpcsizing.tables import Table

_RETURNS = (
    *("first_year_savings", "savings", "npv", "irr", "payback_years", "discounted_payback_years"),
    *("break_even_tariff", "min_dscr"),
)
_COLUMNS = {
    "cost": "This design's cost",
    "project": "Project cash flow",
    "debt": "Loan",
    "equity": "Owner's cash flow",
    "present_worth": "Present value",
}
_BUILT_ON = {"project": "savings", "equity": "project"}


def returns(subject: Subject) -> Iterator[Block]:
    """Nothing where there is no baseline, or where the design is the baseline."""
    case, metrics = subject.case, subject.metrics
    if not (years := case.tables.get("returns")) or not years["savings"].any():
        return
    if not plant.has_a_baseline(metrics):
        tariff = with_unit(case, "break_even_tariff", metrics["break_even_tariff"])
        yield Text(
            f"Without the project the site has no supply, so nothing is saved. It breaks even at {tariff}."
        )
        return
    yield from subject.typical_year()
    words = plant.baseline(case)
    yield Text(f"The baseline is what the site does without the project{f': {words}' if words else ''}.")
    caption = (
        "Cumulative costs and cash flow, in today's money. The project has paid back where the cumulative "
    )
    yield subject.plate(
        "returns", f"{caption}cash flow crosses zero.", costs.returns, years, subject.about.currency
    )
    names = [name for name in case.metrics if f"baseline_{name}" in case.metrics]
    rows = [stated(case, name, metrics[f"baseline_{name}"], metrics[name]) for name in names]
    yield Grid("The design beside the baseline.", ["Metric", "Baseline", "This design", "Unit"], rows)
    rows = [[*stated(case, n, metrics[n]), case.metrics[n]["meaning"]] for n in _RETURNS if n in metrics]
    yield Grid("The returns.", ["Metric", "Value", "Unit", "Meaning"], rows)
    if math.isnan(metrics["irr"]):
        yield Text(f"There is no internal rate of return: {why_none(years['equity'])}.", "note")
    yield Fold(
        "The returns by year",
        [_by_year("In today's money. Its last column sums to the net present value.", years)],
    )


def breakdown(subject: Subject) -> Iterator[Block]:
    """By component and by year."""
    tables, currency = subject.case.tables, subject.about.currency
    if (table := tables.get("costs")) and table["total"].any():
        yield from subject.typical_year()
        table = table.take((table["total"] != 0) | (table["capital"] != 0))
        kinds = [name for name in table.columns if name != "component" and table[name].any()]
        rows = [[part_title(row["component"]), *(amount(row[k]) for k in kinds)] for row in table.records()]
        total = ["Total", *(amount(table[kind].sum()) for kind in kinds)]
        caption = "Each component's costs over the project, at present value. Salvage and sales are negative."
        yield subject.plate("costs", caption, costs.breakdown, table, currency)
        heads, units = ["Component", *map(costs.cost_title, kinds)], ["", *[currency] * len(kinds)]
        yield Grid("The net present cost, by component and kind.", heads, rows, units, total=total)
    if (flows := tables.get("cash_flow")) and flows["total"].any():
        caption = "What is paid in each year, at that year's prices and not discounted."
        yield subject.plate("cash-flow", caption, costs.cash_flow, flows, currency)
        yield Fold("The costs by year", [_by_year("The last column sums to the net present cost.", flows)])


def bill(subject: Subject) -> Iterator[Block]:
    """By month, beside the baseline's where there is one."""
    tables, currency = subject.case.tables, subject.about.currency
    if not (months := tables.get("bill")):
        return
    years, before = tables.get("bill_by_year"), tables.get("baseline_bill")
    yield from subject.typical_year()
    if before:
        (was, peak), (now, new_peak) = (
            (money(t["total"].sum(), currency), t["peak_kw"].max()) for t in (before, months)
        )
        yield Text(
            f"The yearly bill goes from {was} to {now}, and the peak from {peak:,.0f} to {new_peak:,.0f}\u00a0kW."
        )
    caption = f"The bill by month{' in the first year' * bool(years)}, at today's prices."
    pairs = " In each pair, the baseline is on the left." * bool(before)
    yield subject.plate(
        "bill", f"{caption}{pairs} Energy is net of exports.", costs.bill, months, before, currency
    )
    used = [name for name in list(months.columns)[1:] if name == "total" or (years or months)[name].any()]
    heads, units = list(map(costs.charge_title, used)), ["", *map(months.units.__getitem__, used)]
    columns = [months[name] for name in used] + ([before["total"]] if before else [])
    rows = [[month, *(amount(column[n]) for column in columns)] for n, month in enumerate(calendar.MONTHS)]
    total = [
        amount(c.max() if name.endswith("_kw") else c.sum())
        for name, c in zip([*used, ""], columns, strict=False)
    ]
    last_head, last_unit = (["Baseline total"], [currency]) if before else ([], [])
    yield Grid(caption, ["Month", *heads, *last_head], rows, units + last_unit, total=["Year", *total])
    if years:
        rows = [[row["year"], *(amount(row[name]) for name in used)] for row in years.records()]
        yield Fold("The bill by year", [Grid("At today's prices.", ["Year", *heads], rows, units)])


def _by_year(caption: str, table: Table) -> Grid:
    """Without the columns that hold nothing, or nothing new."""
    names = [name for name in table.columns if name != "year" and table[name].any()]
    names = [n for n in names if n not in _BUILT_ON or (table[n] != table[_BUILT_ON[n]]).any()]
    rows = [[row["year"], *(amount(row[name]) for name in names)] for row in table.records()]
    heads = ["Year", *(_COLUMNS.get(name) or costs.cost_title(name) for name in names)]
    return Grid(caption, heads, rows, ["", *(table.units.get(name, "") for name in names)])
