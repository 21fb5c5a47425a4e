"""The `scaling` verb."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from hpcsizing.cli import arguments
from hpcsizing.cli.output import remark, say, say_json, say_table, warn, write_csv, writing
from hpcsizing.errors import HpcsizingError, InputError
from hpcsizing.job.scenarios import read_jobs
from hpcsizing.outputs import guard
from hpcsizing.parallel.farm import Farm
from hpcsizing.report import speedup
from hpcsizing.report.cluster import assumptions
from hpcsizing.report.plain import without
from hpcsizing.report.projection import WORTHWHILE_EFFICIENCY, advised_ranks
from hpcsizing.report.wording import counted
from hpcsizing.study import scaling as study
from hpcsizing.study.cases import plan_all
from hpcsizing.study.evaluation import fixed_designs
from hpcsizing.study.plan import Planned

_SHORT_SECONDS = 5


def scaling(
    farm: Farm,
    job: Path,
    ranks: str,
    launcher: str | None,
    samples: int | None,
    output: Path,
    settings: Sequence[str] | None,
    as_json: bool,
) -> None:
    """Launch the job on each number of ranks; print the speed-up, and save it as a table and a figure."""
    if farm.size > 1:
        raise InputError(
            "`scaling` starts its own ranks. Run it without mpiexec or srun, and give --launcher."
        )
    if not re.fullmatch(r"[1-9]\d*(,[1-9]\d*)*", ranks.replace(" ", "")):
        raise InputError(f"--ranks {ranks}: write whole numbers with commas, such as 1,2,4.")
    if output.suffix.lower() != ".csv":
        raise InputError(f"--output {output}: name a .csv file; the figure goes beside it.")
    counts, command = sorted(set(map(int, ranks.split(",")))), study.launch_command(launcher)
    verb = ["run", str(job)] if samples is None else ["validate", str(job), "--samples", str(samples)]
    verb += [word for setting in settings or () for word in ("--set", setting)]
    overrides = arguments.overrides(settings)
    if samples is None:
        cases: Sequence[Planned] = plan_all(read_jobs(job, overrides))
    else:
        cases = [fixed.planned for fixed in fixed_designs(job, overrides)]
    guard([output, output.with_suffix(".png")], [job, *cases[0].job.inputs.paths])
    grown = _growth(cases, samples)
    if grown and samples is None and cases[0].problem.settings.system_type_evaluations is None:
        verb += ["--set", "search.system_type_evaluations=0"]  # that work would not grow with the ranks
    with writing(output.with_suffix(".png")):
        timings = study.measure(verb, grown, counts, command, output.parent, remark)
        if not speedup.same_answers([timing.result for timing in timings if timing.kind == "strong"]):
            raise HpcsizingError("the launches gave different results, so the model depends on its batch.")
        table = speedup.speedup_table([(t.kind, t.ranks, t.wall_seconds, t.result) for t in timings])
        measured, ahead = (table.take(table["basis"] == b) for b in (speedup.MEASURED, speedup.PROJECTED))
        speedup.save_figure(measured, ahead, output.with_suffix(".png"))
    write_csv(table, output)
    first = timings[0].result.launches[0]
    if first.seconds < _SHORT_SECONDS:
        short = f"the first launch took under {_SHORT_SECONDS} s, so compilation distorts it."
        warn([f"{short} Time a longer job."])
    advised, assumed = advised_ranks(first), assumptions(first)
    if as_json:
        say_json({"rows": list(table.records()), "advised_ranks": advised, "assumptions": assumed})
        return
    say(
        "Measured; only the `wall_` columns include start-up. "
        "Every strong-scaling launch gave the same result, bit for bit."
    )
    say_table(without(measured, "basis"))
    say(f"\nA projection, not a measurement. {assumed}")
    say_table(without(ahead, "basis", "kind", "evaluations"))
    say(
        f"\nWith the start-up, the projected efficiency stays over {WORTHWHILE_EFFICIENCY:.0%} "
        f"up to {counted(advised, 'rank')}."
    )


def _growth(cases: Sequence[Planned], samples: int | None) -> Callable[[float], list[str]] | None:
    """The arguments that make the work so many times greater, if there are any."""
    if samples is not None:
        return lambda factor: ["--samples", str(round(samples * factor))]
    searches = [planned.problem.settings for planned in cases]
    varied = any(path.startswith("search") for path in cases[0].job.scenario)
    if varied or any(not hasattr(search, "population") or search.evaluations for search in searches):
        remark("Weak scaling was not measured, since this job's work does not grow with one population.")
        return None
    return lambda factor: ["--set", f"search.population={round(searches[0].population * factor)}"]
