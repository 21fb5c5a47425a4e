"""A design under failure data that the search and `evaluate` leave out: as plain values, and in words."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hpcsizing.report import prose
from hpcsizing.report.labels import key_label, lowered, percent, violated
from hpcsizing.report.randomness import tables
from hpcsizing.report.validations import of_design, row_of
from hpcsizing.report.wording import counted
from hpcsizing.store.records import About, Case, Validation

UNMET = "lpsp_with_failures"
"""The name of `unmet` in a table of designs."""

_RATE = re.compile(r"(\w+)\.(?:mttf_hours|outage_rate)(?:\.\w+)?")


def left_out(about: About, case: Case, checks: Sequence[Validation]) -> list[str]:
    """The tables whose failures a case's metrics leave out. Other models, and sizing for risk, count them."""
    if case.model != "dispatch" or case.for_risk:
        return []
    if checks and checks[0].randomness:  # it also knows the rates that came from a catalogue
        return [name for name, fails in checks[0].randomness["failures"].items() if fails]
    keys = prose.job_keys(about, case)
    named = dict.fromkeys(found[1] for path in keys if (found := _RATE.fullmatch(path)))
    return [name for name in named if keys.get(f"{name}.outage_rate") != 0]


def with_failures(
    failing: Sequence[str], checks: Sequence[Validation], design: Mapping[str, Any]
) -> dict[str, Any]:
    """The design's figures from the first check that holds it. If none does, it has no `samples`."""
    for check in checks:
        if (row := row_of(check, design)) is not None:
            means = list(of_design(check.statistics, row).records())
            limits = list(of_design(check.limits, row).records())
            return {
                "failing": list(failing),
                "samples": check.samples,
                "randomness": check.randomness,
                "feasible": all(r["holds"] for r in limits),
                "metrics": {r["metric"]: r["monte_carlo"] for r in means},
                "standard_errors": {r["metric"]: r["standard_error"] for r in means},
                "limits": {r["limit"]: {key: r[key] for key in ("holds", "chance_broken")} for r in limits},
            }
    unknown = {"samples": 0, "randomness": None, "feasible": None}
    return {"failing": list(failing), **unknown, "metrics": {}, "standard_errors": {}, "limits": {}}


def unmet(entry: Mapping[str, Any]) -> float | None:
    """A design's lpsp with failures, where it was checked."""
    lpsp: float | None = entry.get("with_failures", {}).get("metrics", {}).get("lpsp")
    return lpsp


def as_row(entry: Mapping[str, Any]) -> dict[str, Any]:
    """A design's variables, its metrics and `UNMET`, for a table of designs."""
    return {UNMET: unmet(entry), **entry["design"], **entry["metrics"]}


def both_figures(entry: Mapping[str, Any]) -> str:
    """The unmet demand without failures and with them; empty where no failure data was left out."""
    if not (found := entry.get("with_failures")):
        return ""
    first = f"It leaves {percent(entry['metrics']['lpsp'])} % of the demand unmet"
    failing = tables(found["failing"])
    if not found["samples"]:
        return f"{first} if nothing fails. It was not checked against failures of {failing}."
    years = counted(found["samples"], "Monte Carlo year")
    if found["randomness"]:
        random = prose.listed([name for name, varies in found["randomness"]["series"].items() if varies])
        years += f" with random {random}" if random else " with the same weather and load"
    return (
        f"{first} if nothing fails, and {percent(found['metrics']['lpsp'])} % with failures of {failing}. "
        f"That is the mean of {years}, "
        f"and its standard error is {percent(found['standard_errors']['lpsp'])} percentage points."
    )


def outcome(case: Case, entry: Mapping[str, Any]) -> str:
    """What a design costs and how it does, with both figures for its unmet demand where there are two."""
    both = both_figures(entry)
    metrics = {name: value for name, value in entry["metrics"].items() if not (both and name == "lpsp")}
    return f"{prose.outcome(case, metrics)} {both}".strip()


def doubts(case: Case, entry: Mapping[str, Any]) -> Iterator[str]:
    """The constraints that failures break, or that nobody has looked."""
    if not (found := entry.get("with_failures")):
        return
    if not found["samples"]:
        yield unchecked(found["failing"])
    for name, words in violated(case, found["metrics"]).items():
        yield (
            f"With the job's failure rates, {lowered(key_label(name))} is {words}. "
            "To size for failures, add [uncertainty] with samples = 200."
        )


def unchecked(failing: Sequence[str]) -> str:
    """The warning for figures that have no counterpart with failures."""
    return (
        f"These figures assume that nothing fails, though the job gives failure rates for {tables(failing)}. "
        "Use `validate` for the figures with failures."
    )
