"""P50 and P90, and the ranking of the drawn inputs, as text."""

import math
import textwrap
from typing import Any

from hpcsizing.cli.output import Number, heading_rows, say, say_note, say_rows
from hpcsizing.report import labels, risk
from hpcsizing.report.prose import listed
from hpcsizing.report.vocabulary import NO_VALUE
from hpcsizing.store.records import Case, Validation

_WHY_MISSING = {
    "irr": "have no IRR",
    "payback_years": "never pay back",
    "discounted_payback_years": "never pay back after discounting",
}
_HEAD_WIDTH = 12
_DIRECTIONS = {1: " (+)", -1: " (-)", 0: "    "}


def say_exceedance(case: Case, check: Validation, row: int, also: list[str]) -> None:
    """Print P50 and P90 of the main metrics, each with its tail. `plf` has none: its samples are 0 or 1."""
    rows = list(risk.exceedance(check, row, also).records()) if case.model != "plf" else []
    if not rows:
        return
    lines = [["", "P50", "P90", ""]]
    for r in rows:
        name, better = r["metric"], "above" if r["worst_tail"] == "low" else "below"
        ends = [
            NO_VALUE.get(name, "none") if math.isnan(r[k]) else labels.with_unit(case, name, r[k])
            for k in ("p50", "P90")
        ]
        lines.append(
            [labels.label(case, name), *map(Number, ends), f"90 % of samples are at or {better} P90"]
        )
    say("\nThe median, and a bad case")
    say_rows(lines, 1)


def say_missing(case: Case, check: Validation, row: int) -> None:
    """Say how many samples gave a metric no value."""
    if "missing" not in check.statistics.columns:
        return
    rows = check.statistics.take((check.statistics["design"] == row) & (check.statistics["missing"] > 0))
    counts = [
        f"{r['missing']:,} "
        + _WHY_MISSING.get(r["metric"], f"have no {labels.lowered(labels.label(case, r['metric']))}")
        for r in rows.records()
    ]
    if counts:
        say_note(
            f"Of the {check.samples:,} samples, {listed(counts)}. They count as the worst in a percentile, "
            "and are left out of the mean."
        )


def say_importance(case: Case, check: Validation, row: int) -> None:
    """Print the drawn inputs in the order of their share of the first metric's variance."""
    tables = risk.importance(check, row)
    if not tables:
        return
    shares = {metric: {r["input"]: r for r in table.records()} for metric, table in tables.items()}
    lines = [
        [labels.with_key(case, name) if name else risk.remainder(check)]
        + [_share(own[name]) for own in shares.values()]
        for name in next(iter(shares.values()))
    ]
    say("\nWhat the spread comes from: the share of each metric's variance")
    heads = [
        textwrap.wrap(labels.label(case, metric), _HEAD_WIDTH, break_long_words=False) for metric in shares
    ]
    top = heading_rows([[""], *heads])
    say_rows([*top, *lines], len(top))
    say_note("(+) means that the metric rises with the input, and (-) that it falls.")


def _share(row: dict[str, Any]) -> str:
    per_cent = round(100 * row["share"])
    return Number(f"{per_cent} %{_DIRECTIONS[row['direction'] if per_cent else 0]}")
