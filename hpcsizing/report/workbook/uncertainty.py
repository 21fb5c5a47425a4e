"""The sheets of the Monte Carlo checks and of the sensitivity studies."""

from collections.abc import Iterator

import numpy as np

from hpcsizing.report import labels, randomness, risk, sensitivity, validations
from hpcsizing.report.plain import placed, tidy, without
from hpcsizing.report.wording import spelt
from hpcsizing.report.workbook.contents import Stacker
from hpcsizing.report.workbook.sheets import Sheet
from hpcsizing.store.records import Case, Result, Validation
from hpcsizing.tables import Table

_STATISTICS = ("model", "monte_carlo", "standard_error", "P90", "cvar95")
_PERCENTILES = ("p01", "p05", "p25", "p50", "p75", "p95", "p99")
_CHANGED = "changed_for_this_study"


def validation_sheets(result: Result, stacker: Stacker) -> Iterator[Sheet]:
    """Each case's latest finished validation, and the checks against failures that the search left out."""
    latest = list(validations.latest(result).values())
    failing = [check for check in result.failure_checks if check.complete]
    by_row = dict.fromkeys((*_STATISTICS, *_PERCENTILES), "metric")
    for name, about, checks in (
        ("Validation", "The model's values beside those of Monte Carlo.", latest),
        ("Failure check", "The metrics when equipment fails.", failing),
    ):
        about += f" {randomness.in_common(checks)}"
        parts = [(c.case, _with_designs(c, _with_units(stacker.every, c.statistics))) for c in checks]
        yield stacker.sheet(name, about, parts, by_row=by_row)
    parts = [(check.case, _with_designs(check, check.limits)) for check in latest]
    yield stacker.sheet("Validation constraints", "Whether each constraint is met in the samples.", parts)
    parts = [(check.case, _importance(check)) for check in latest if "importance" in check.tables]
    yield stacker.sheet("Input importance", "How much of each metric's variance each input explains.", parts)


def sensitivity_sheet(result: Result, stacker: Stacker) -> Sheet:
    """The latest study of each design, with the metric that it was ranked by first."""
    latest = {(one.case, repr(one.design), repr(one.overrides)): one for one in result.sensitivities}
    parts = []
    for one in latest.values():
        for metric in dict.fromkeys([*one.metrics, *one.table["metric"].tolist()]):
            rows = _with_units(stacker.every, sensitivity.tornado(one, metric))
            place = tidy(one.design) | ({_CHANGED: spelt(one.overrides)} if one.overrides else {})
            order = ("metric", "unit", "label", "value", "low", "high", "base", "at_low", "at_high", "swing")
            own = {name: rows[name] for name in order} | {"key": rows["input"]}
            parts.append((one.case, placed(place, Table(own))))
    return stacker.sheet(
        "Sensitivity",
        "Each metric with one input at a time moved down and up, while the design stays as it is.",
        parts,
        headings={"label": "Input", "value": "Its value", "low": "Low value", "high": "High value"},
        by_row=dict.fromkeys(("base", "at_low", "at_high", "swing"), "metric")
        | dict.fromkeys(("value", "low", "high"), "key"),
    )


def _with_designs(check: Validation, table: Table) -> Table:
    """Each row after its design, the number of samples, and any keys that the check changed."""
    place: dict[str, object] = {"samples": check.samples}
    place |= {_CHANGED: spelt(changed)} if (changed := check.request.get("overrides")) else {}
    designs = check.designs.take(table["design"]).columns | {"design": table["design"] + 1}
    return Table(designs | placed(place, without(table, "design")).columns)


def _with_units(case: Case, table: Table) -> Table:
    """A share is shown in per cent."""
    pairs = zip(table["metric"].tolist(), table["unit"].tolist(), strict=True)
    units = [
        f"%{unit.removeprefix('fraction')}" if labels.is_share(case, name) else unit for name, unit in pairs
    ]
    return Table(table.columns | {"unit": np.array(units, str)})


def _importance(check: Validation) -> Table:
    table = check.tables["importance"]
    inputs = [labels.key_label(name) if name else risk.remainder(check) for name in table["input"].tolist()]
    columns = {("uncertain_input" if name == "input" else name): c for name, c in table.columns.items()}
    return _with_designs(check, Table(columns | {"uncertain_input": np.array(inputs, str)}))
