"""Which sheets a result's workbook has, and what is in each."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hpcsizing.arrays import HOURS
from hpcsizing.report import calendar, labels, system_types
from hpcsizing.report.explorer.command import Commands
from hpcsizing.report.flows import Trace
from hpcsizing.report.plain import as_cell, placed, stacked
from hpcsizing.report.summary import CaseView, joint
from hpcsizing.report.workbook.sheets import OWN, Column, Sheet, cell_format, columns_of
from hpcsizing.store.records import Case, Result
from hpcsizing.tables import Table

MOST_HOURLY_CELLS = 4_000_000
"""Beyond this, the hourly flows are those of each case's first year."""

_COSTS = "Each component's costs over the project, in today's money. Salvage and sales are negative."
_CASH_FLOW = "What is paid in each year, not discounted. The present worth sums to the net present cost."
_HEADINGS = {"energy": "Grid energy", "savings": "Savings", "what": "Purchase"}
_OF_THE_DESIGN = {  # a stored table, its sheet, and what it holds
    "plant": ("Plant", "The components of the recommended design."),
    "costs": ("Costs", _COSTS),
    "cash_flow": ("Cash flow", _CASH_FLOW),
    "returns": (
        "Returns",
        "The cash flow against the baseline, in real money. The present worth sums to the NPV.",
    ),
    "purchases": ("Purchases", "Each installation and replacement."),
    "years": ("Years", "Load, reliability, fuel and ageing in each year."),
    "bill": ("Bill", "The first year's electricity bill by month, at today's prices."),
    "bill_by_year": ("Bill by year", "The electricity bill in each year, at today's prices."),
    "baseline_plant": ("Baseline plant", "The components of the baseline."),
    "baseline_costs": ("Baseline costs", "As Costs, for the baseline."),
    "baseline_cash_flow": ("Baseline cash flow", "As Cash flow, for the baseline."),
    "baseline_bill": ("Baseline bill", "As Bill, for the baseline."),
    "survival": ("Outage survival", "The chance of riding through an outage, by its length and its start."),
    "capacity_outages": ("Capacity outages", "The capacity outage probability table."),
    "generators": ("Generators", "The generators on the network."),
    "buses": ("Buses", "The voltage at each bus."),
    "branches": ("Branches", "The flow into each branch, and its loss."),
    "overloads": ("Overloads", "Each rated branch's chance of overload."),
    "cdf": ("Voltage distribution", "The chance that the worst bus is at or below each voltage."),
    "feeder_hours": ("Network hours", "The network's load flow in each hour."),
}


class Stacker:
    """Puts the cases' tables one below the other, after columns that tell the cases apart."""

    def __init__(self, result: Result) -> None:
        self._staged = any(case.stage for case in result.cases)
        self._cases = result.cases
        self.every = joint(result.cases)

    def sheet(self, name: str, about: str, parts: Sequence[tuple[int, Table]], **options: Any) -> Sheet:
        """`parts` are each a case's number and its rows. The options are those of `columns_of`."""
        tables, places = [], dict[str, None]()
        for number, table in parts:
            case = self._cases[number]
            place = {f"scenarios.{path}": value for path, value in case.scenario.items()}
            place |= {"stage": case.stage or "first stage"} if self._staged else {}
            places |= dict.fromkeys(place)
            tables += [placed(place, table)] * bool(table)
        columns = columns_of(self.every, stacked(tables), **options)
        return Sheet(name, about, columns, frozen=min(len(places) + 1, 4))


def design_sheets(result: Result, found: Sequence[CaseView], stacker: Stacker) -> Iterator[Sheet]:
    """The recommended designs, the fronts that they come from, and the best of each system type."""
    commands, bests, fronts = Commands(result), [], []
    for view in found:
        if pooled := view.pooled:
            best = pooled.front.take([pooled.best])
            command = commands.of(view.case, next(best.records()))
            around = {OWN + "feasible": np.array([pooled.feasible])}, {OWN + "command": np.array([command])}
            bests.append((view.number, Table(around[0] | best.columns | around[1])))
            marked = np.arange(len(pooled.front)) == pooled.best
            own = {
                OWN + "recommended": marked & pooled.feasible,
                OWN + "feasible": np.full(len(marked), pooled.feasible),
            }
            fronts.append((view.number, Table(own | pooled.front.columns)))
    about = f"The recommended design, its metrics, and the command that evaluates it. {commands.advice}"
    if len(result.cases) == len(bests) == 1 and not result.cases[0].scenario:
        yield Sheet("Design", about, _upright(result.cases[0], next(bests[0][1].records())))
    else:
        yield stacker.sheet("Design", about, bests)
    if any(len(front) > 1 for _, front in fronts):
        yield stacker.sheet("Pareto front", "Every non-dominated design that was found.", fronts)
    types = [
        (view.number, Table(system_types.as_table(compared, view.case).columns))
        for view in found
        if (compared := view.system_types)
    ]
    yield stacker.sheet("System types", "The best design that was found of each system type.", types)


def detail_sheets(found: Sequence[CaseView], stacker: Stacker) -> Iterator[Sheet]:
    """The tables about each recommended design."""
    described = [view for view in found if not view.describes_another]
    for stored, (name, about) in _OF_THE_DESIGN.items():
        parts = [
            (view.number, _stored(view.case, stored)) for view in described if stored in view.case.tables
        ]
        if stored == "survival":
            yield _survival(stacker, name, about, parts)
        else:
            parts = [(number, _dated(table) if "hour" in table.columns else table) for number, table in parts]
            yield stacker.sheet(name, about, parts, headings=_HEADINGS)


def hourly_sheet(found: Sequence[CaseView], stacker: Stacker) -> Sheet:
    """Every simulated hour, or each first year if those are too many."""
    own = [view for view in found if "hourly" in view.case.tables and not view.describes_another]
    tables = [_stored(view.case, "hourly") for view in own]
    about = "A flow is its mean over the hour, and a level is that at the hour's end."
    cells = sum(len(table) * len(table.columns) for table in tables)
    if cells > MOST_HOURLY_CELLS and any(len(table) > HOURS for table in tables):
        tables = [table.take(slice(HOURS)) for table in tables]
        about += " Only the first year is given; a design's command with --hourly FILE.csv gives them all."
    headings = {
        flow.column: f"{flow.label} state of charge"
        if flow.column.rpartition(".")[2] == "soc"
        else flow.label
        for view in own
        if view.case.model == "dispatch"
        for flow in Trace.of(view.case).flows
    }
    years = any(len(table) > HOURS for table in tables)
    parts = [(view.number, _dated(table, years=years)) for view, table in zip(own, tables, strict=True)]
    return stacker.sheet("Hourly flows", about, parts, headings=headings)


def inputs_sheet(result: Result) -> Sheet:
    """The job's keys, and the defaults that it left in force."""
    about = result.about
    keys = about.keys | {key: value for key, value in about.defaults.items() if key not in about.keys}
    columns = [
        Column("Key", list(keys)),
        Column("Value", list(map(as_cell, keys.values()))),
        Column("From", ["the job" if key in about.keys else "a default" for key in keys]),
    ]
    return Sheet(
        "Inputs", "The job's keys as it gives them, and the defaults that it left in force.", columns
    )


def _stored(case: Case, name: str) -> Table:
    """With a unit, if only an empty one, for every column."""
    table = case.tables[name]
    return Table(table.columns, dict.fromkeys(table.columns, "") | table.units)


def _upright(case: Case, design: Mapping[str, Any]) -> list[Column]:
    """One design, with a row for each size and metric."""
    keys = [*case.variable_names, *(name for name in case.metrics if name in design)]
    values = [design[key] for key in keys]
    return [
        Column("Quantity", ["Meets the constraints", *(labels.label(case, key) for key in keys), "Command"]),
        Column(
            "Value",
            [design[OWN + "feasible"], *values, design[OWN + "command"]],
            ["General", *(cell_format(case, key, design[key]) for key in keys), "General"],
        ),
        Column("Unit", [None, *(labels.shown_unit(case, key)[1] for key in keys), None]),
        Column("Key", [None, *keys, None]),
    ]


def _dated(table: Table, *, years: bool = False) -> Table:
    """Whole years of hours get their dates. The year is a typical one, so it has no number of its own."""
    if len(table) % HOURS:
        return table
    year, hour = np.divmod(np.arange(len(table)), HOURS)
    month = np.searchsorted(calendar.MONTH_STARTS, hour, side="right")
    day = (hour - calendar.MONTH_STARTS[month - 1]) // 24 + 1
    when = ({"year": year + 1} if years else {}) | {"month": month, "day": day, "hour_of_day": hour % 24}
    return Table({"hour": table["hour"]} | when | table.columns, table.units)


def _survival(stacker: Stacker, name: str, about: str, parts: Sequence[tuple[int, Table]]) -> Sheet:
    """Its columns are all probabilities, which their names do not say."""
    headings = {"hours": "Length of the outage", "probability": "Any start"}
    headings |= {
        f"month_{n + 1}.probability": f"Starts in {month}" for n, month in enumerate(calendar.MONTHS)
    }
    headings |= {f"hour_{hour}.probability": f"Starts at {hour:02}:00" for hour in range(24)}
    renamed = []
    for number, table in parts:
        columns = {key if key in headings else f"{key}.probability": c for key, c in table.columns.items()}
        renamed.append((number, Table(columns, table.units)))
    return stacker.sheet(name, about, renamed, headings=headings)
