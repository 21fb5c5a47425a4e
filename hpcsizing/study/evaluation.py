"""Fixed designs: the job's own, or a list of them from a table."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hpcsizing.errors import IN_REFERENCE, InputError, suggest
from hpcsizing.job.inputs import DEFAULTS_VERSION
from hpcsizing.job.job import Job
from hpcsizing.job.scenarios import read_jobs
from hpcsizing.job.source import flatten
from hpcsizing.job.variables import Designs, label
from hpcsizing.models import builder
from hpcsizing.network.cautions import network_cautions
from hpcsizing.parallel.farm import Farm
from hpcsizing.study.cases import Cases
from hpcsizing.study.plan import Planned, plan
from hpcsizing.tables import Table

_BOOKKEEPING = ("seed", "stage", "recommended", "design")
_MOST_CHOICES = 1000


@dataclass(frozen=True)
class Fixed:
    """One scenario with the designs to evaluate in it."""

    cases: Cases
    case: int
    designs: Designs
    pinned: dict[str, Any]  # the file's variables that an override has fixed

    @property
    def planned(self) -> Planned:
        return self.cases[self.case]

    def table(self) -> Table:
        """The designs, by every name that is or was a variable."""
        count = len(self.designs)
        return Table(
            {name: np.full(count, value) for name, value in self.pinned.items()} | self.designs.named()
        )


def fixed_designs(
    path: str | Path,
    overrides: Mapping[str, Any],
    given: Table | Path | None = None,
    defaults_version: int = DEFAULTS_VERSION,
) -> list[Fixed]:
    """Each scenario with its one design, or with those `given`, where any key of the job can be a column."""
    origin = str(given) if isinstance(given, Path) else "designs"
    listed, warnings = _read_designs(given) if isinstance(given, Path) else (given, [])
    columns = {} if listed is None else _key_columns(listed, read_jobs(path, overrides)[0], origin)
    if both := columns.keys() & overrides.keys():
        raise InputError(f"{origin}: {min(both)} is a column here, and is also set. Give it once.")
    jobs = read_jobs(
        path, {**overrides, **{name: _variable_over(values) for name, values in columns.items()}}
    )
    jobs[0].inputs.defaults_version = defaults_version
    for name in jobs[0].scenario.keys() & (listed.columns.keys() if listed else ()):
        warnings.append(f"the column {name} is not used, since each design is evaluated in every scenario.")
    if isinstance(given, Path):
        jobs[0].inputs.paths.append(given)
    for text in warnings:
        jobs[0].inputs.warn(f"{origin}: {text}")
    cases, found = Cases(jobs), []
    for job in jobs:
        try:
            planned = plan(job, searching=False)
        except InputError as error:
            if any(f"(--set): {name}:" in str(error) for name in columns):
                raise InputError(f"{origin}: {str(error).partition('(--set): ')[2]}") from None
            raise
        if free := [variable for variable in job.space.variables if variable.name not in columns]:
            name, example = free[0].name, label(free[0].extremes[-1])
            others = f", like {', '.join(v.name for v in free[1:])}" if free[1:] else ""
            raise job.refuse(
                name,
                f"is a variable{others}, but a fixed design is needed. Fix each with --set {name}={example}, "
                "give each a column in --designs FILE, or search with `run`.",
            )
        if listed is not None:
            _refuse_strays(listed, columns, planned, origin)
        designs = Designs.from_named(job.space, columns, 1 if listed is None else len(listed))
        cases.extend([planned])
        found.append(Fixed(cases, len(cases) - 1, designs, _pinned(job)))
    jobs[0].inputs.refuse_idle_keys()
    return found


def evaluate_fixed(cases: Sequence[Fixed], farm: Farm) -> list[Table]:
    """Each scenario's designs, with their metrics beside them."""
    tables = []
    keys = farm.share([fixed.cases.to_share(fixed.case) for fixed in cases])
    for key, fixed in zip(keys, cases, strict=True):
        problem = fixed.planned.problem
        columns = problem.evaluate_all(farm, key, fixed.designs.codes)
        tables.append(Table(fixed.table().columns | columns, fixed.planned.units(problem.model.metrics)))
    return tables


def by_step(cases: Sequence[Fixed], asked_by: str) -> Table:
    """The hourly table of the one design, with a row for each time step."""
    if len(cases) > 1 or len(cases[0].designs) > 1:
        raise InputError(f"{asked_by}: it takes one design in one scenario. Leave it out.")
    if not (trace := getattr(cases[0].planned.problem.model, "by_step", None)):
        raise InputError(f"{asked_by}: only the dispatch model has time steps. Leave it out.")
    table: Table = trace(cases[0].designs)
    return table


def unanswered(cases: Sequence[Fixed], tables: Sequence[Table]) -> list[str]:
    """A warning if some of the designs got no value for any metric, and one for each fault on a network."""
    count = sum(
        int(np.isnan([table[name] for name in fixed.planned.problem.names]).all(axis=0).sum())
        for fixed, table in zip(cases, tables, strict=True)
    )
    total, job = sum(map(len, tables)), cases[0].planned.job
    which = "The design has" if total == 1 else f"{count:,} of the {total:,} designs have"
    why = getattr(builder(job), "NO_ANSWER", "the model gave none")
    faults = (
        text
        for fixed, table in zip(cases, tables, strict=True)
        for text in network_cautions(
            fixed.planned.job.header.model, table.columns, fixed.planned.problem.goal.limits
        )
    )
    return [f"{which} no value for any metric: {why}."] * bool(count) + list(dict.fromkeys(faults))


def _read_designs(path: Path) -> tuple[Table, list[str]]:
    """A user's list of designs, and the warnings from reading it."""
    from hpcsizing.readers.tables.parsing import read_table

    if not os.path.isfile(path):  # noqa: PTH113  (Path.is_file raises on a name that is too long)
        raise InputError(f"--designs {path}: there is no such file. Check the path.")
    table = read_table(path)
    columns: dict[str, np.ndarray] = {}
    for name in filter(None, table.names):
        numeric = table.is_numeric(name)
        columns[name] = table.numbers(name, blank=np.nan) if numeric else np.array(table.text(name), str)
    return Table(columns), table.remarks.notes + table.remarks.warnings


def _key_columns(listed: Table, job: Job, origin: str) -> dict[str, np.ndarray]:
    """The columns that name keys of the model, under the job's own spelling."""
    if not len(listed):
        raise InputError(f"{origin}: it lists no design. Give a header, then one row for each design.")
    spelling = {path.lower(): path for path in (*flatten(job.own_tree), *job.space.columns)}
    columns = {}
    for name, values in listed.columns.items():
        path = spelling.get(name.lower(), name.lower())
        if "." in path and path.partition(".")[0] in job.own_tree and path not in job.scenario:
            numeric = values.dtype.kind in "iuf"
            if len(blank := np.flatnonzero(~np.isfinite(values) if numeric else values == "")):
                raise InputError(f"{origin}: design {blank[0] + 1} has no {name}. Give every design a value.")
            columns[path] = values.astype(float if numeric else str)
    if not columns:
        known = list(job.space.columns) or list(flatten(job.own_tree))
        first = next(iter(listed.columns))
        raise InputError(
            f"{origin}: no column is a key of {job.source.path}. {suggest(first, known, IN_REFERENCE)}"
        )
    return columns


def _variable_over(values: np.ndarray) -> dict[str, Any]:
    """A variable that takes in all of a column's values."""
    distinct = np.unique(values).tolist()
    if values.dtype.kind == "U":
        return {"choices": distinct}
    if any(value % 1 for value in distinct):
        return {"min": distinct[0], "max": distinct[-1]}
    whole = list(map(int, distinct))
    return (
        {"choices": whole} if len(whole) <= _MOST_CHOICES else {"min": whole[0], "max": whole[-1], "step": 1}
    )


def _refuse_strays(listed: Table, keys: Mapping[str, Any], planned: Planned, origin: str) -> None:
    """Beside the keys, a list may hold only what `show --csv` writes, so that a misspelt key is not lost."""
    known = [*keys, *planned.problem.names, *planned.job.scenario, *_BOOKKEEPING]
    for name in listed.columns:
        if name.lower() not in map(str.lower, known):
            hint = suggest(name, [*flatten(planned.job.own_tree), *known], IN_REFERENCE)
            raise InputError(f"{origin}: column '{name}' is neither a key nor a metric of the job. {hint}")


def _pinned(job: Job) -> dict[str, Any]:
    written = flatten(replace(job.source, overrides={}).tree())
    names = [path.rpartition(".")[0] for path in written if path.endswith((".min", ".choices"))]
    now = flatten(job.own_tree)
    return {name: now[name] for name in names if name in now}
