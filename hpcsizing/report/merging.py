"""Several result files, such as a job array's, as one result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hpcsizing.errors import InputError
from hpcsizing.report.summary import views
from hpcsizing.store import layout
from hpcsizing.store.records import Case, Result, RunRecord


def current(paths: Sequence[Path]) -> tuple[Sequence[Path], list[str]]:
    """The files without the superseded ones that a pattern has caught beside them, and a warning for each."""
    kept = [path for path in paths if not layout.is_superseded(path)] or paths
    return kept, [
        f"{path.name} is left out, since its name marks it as set aside by --fresh or as an older checkpoint. "
        "To include it, rename it."
        for path in paths
        if path not in kept
    ]


def read_together(paths: Sequence[str | Path]) -> Result:
    """Runs that differ only in their seed become repeats. Any other key that differs becomes a scenario."""
    kept, left_out = current(list(map(Path, paths)))
    result = _merged(kept)
    return replace(result, about=replace(result.about, warnings=[*left_out, *result.about.warnings]))


def _merged(paths: Sequence[Path]) -> Result:
    results = [layout.read(path).with_outdated() for path in paths]
    if len(results) == 1:
        return results[0]
    numbers: dict[str, int] = {}
    cases: list[Case] = []
    described: dict[int, list[Case]] = {}
    runs: dict[tuple[int, int], RunRecord] = {}
    validations, failure_checks, type_searches, sensitivities = [], [], [], []
    for path, result, own in zip(paths, results, _differences(results), strict=True):
        renumbered = []
        for case in result.cases:
            case = replace(case, scenario=own | case.scenario)
            number = numbers.setdefault(repr((sorted(case.scenario.items()), case.stage)), len(cases))
            renumbered.append(number)
            cases += [case] * (number == len(cases))
            if case.tables:
                described.setdefault(number, []).append(case)
        for run in result.runs:
            if (renumbered[run.case], run.seed) in runs:
                raise InputError(
                    f"{path}: another of the files holds its run with seed {run.seed}. Give one."
                )
            runs[renumbered[run.case], run.seed] = replace(run, case=renumbered[run.case])
        validations += [replace(check, case=renumbered[check.case]) for check in result.validations]
        failure_checks += [replace(check, case=renumbered[check.case]) for check in result.failure_checks]
        sensitivities += [replace(one, case=renumbered[one.case]) for one in result.sensitivities]
        type_searches += [replace(found, case=renumbered[found.case]) for found in result.type_searches]
    parts = {tuple(result.about.part) for result in results}
    whole = all((k, n) in parts for _, n in parts for k in range(1, n + 1))
    warnings = list(dict.fromkeys(text for result in results for text in result.about.warnings))
    merged = Result(
        about=replace(results[0].about, warnings=warnings, part=[1, 1]),
        job_text=results[0].job_text,
        complete=whole and all(result.complete for result in results),
        cases=cases,
        runs=list(runs.values()),
        validations=validations,
        failure_checks=failure_checks,
        sensitivities=sensitivities,
        type_searches=type_searches,
        launches=[launch for result in results for launch in result.launches],
        files=tuple(dict.fromkeys(file for result in results for file in result.files)),
    )
    return _with_tables_of_the_best(merged, described)


def _differences(results: Sequence[Result]) -> list[dict[str, Any]]:
    """For each file, its values of the keys and inputs that are not the same in all."""
    hashes = [result.about.input_hashes for result in results]
    changed = [name for name in hashes[0] if len({own[name] for own in hashes if name in own}) > 1]
    flat = [
        result.about.keys
        | {"defaults_version": result.about.defaults_version}
        | {name: own.get(name, "absent")[:8] for name in changed}
        for result, own in zip(results, hashes, strict=True)
    ]
    paths = dict.fromkeys(path for keys in flat for path in keys if not path.startswith("scenarios."))
    # Other Monte Carlo years, or another first stage, make another problem and not a repeat.
    apart = any(result.about.seeded or any(case.stage for case in result.cases) for result in results)
    repeating = ("search.repeats",) if apart else ("seed", "search.repeats")
    differing = [
        path
        for path in paths
        if path not in repeating and any(keys.get(path) != flat[0].get(path) for keys in flat)
    ]
    return [{path: keys.get(path, "absent") for path in differing} for keys in flat]


def _with_tables_of_the_best(merged: Result, described: Mapping[int, list[Case]]) -> Result:
    """Each file describes its own best design; keep the tables of the one that is best overall, if any is."""
    cases = list(merged.cases)
    for view in views(merged):
        same = described.get(view.number, [])
        best = [case for case in same if view.best and case.described == view.best["design"]]
        cases[view.number] = next(iter(best + same), view.case)
    return replace(merged, cases=cases)
