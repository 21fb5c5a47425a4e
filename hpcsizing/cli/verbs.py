"""The verbs and their arguments. Each imports its work only when it is called, to keep `--help` quick."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Context, Option

from hpcsizing.version import VERSION

app = typer.Typer(
    add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)

Job = Annotated[Path, Argument(metavar="JOB", help="The job's TOML file.")]
Target = Annotated[Path, Argument(metavar="JOB|RESULT.h5", help="A job with a fixed design, or a result.")]
Results = Annotated[
    list[Path], Argument(metavar="RESULT.h5...", help="One result file, or all those of a job array.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="PATH=VALUE", help="Override a key of the job; `absent` removes it. Repeatable."),
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of text.")]
MovedJob = Annotated[
    Path | None, Option("--job", metavar="JOB", help="Where a result's job is now, if it has moved.")
]
Designs = Annotated[
    Path | None, Option(metavar="FILE", help="A table of designs, with a column for each key.")
]
TimeLimit = Annotated[
    str | None,
    Option(metavar="TIME", help="Save a checkpoint and stop after this time: seconds, or H:MM:SS."),
]
Every = Annotated[str, Option(metavar="TIME", help="The time between checkpoints: seconds, or H:MM:SS.")]
Fresh = Annotated[bool, Option("--fresh", help="Rename any existing result to FILE.old1, and start again.")]
Limits = Annotated[
    list[str] | None,
    Option(
        "--limit",
        metavar="NAME<=VALUE",
        help="Choose from the stored Pareto front under an extra constraint. Repeatable.",
    ),
]
Compromise = Annotated[
    str | None,
    Option(metavar="RULE", help="The rule that picks the recommended design: `fuzzy` or `variance`."),
]


def _output(suffix: str, help: str) -> Any:
    return Option("--output", "-o", metavar=f"FILE.{suffix}", help=help)


def _csv(help: str) -> Any:
    return Option(metavar="FILE.csv", help=help)


def _version(asked: bool) -> None:
    if asked:
        print(f"hpcsizing {VERSION}")
        raise typer.Exit


@app.callback()
def common(
    context: Context,
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Size a hybrid power system. The same command runs on one core, under mpiexec and under srun.

    Exit status: 0 success; 2 invalid job or input; 3 no design meets the constraints; 75 stopped early (run the
    same command to resume); 1 any other error.
    """
    if context.invoked_subcommand not in ("run", "validate", "batch"):
        context.obj.stop.end_at_once()


@app.command()
def init(folder: Annotated[Path, Argument(metavar="DIR", help="The folder to copy them into.")]) -> None:
    """Copy the example jobs, inputs and batch scripts."""
    from hpcsizing.cli import init

    init.copy_examples(folder)


@app.command()
def check(
    job: Job,
    settings: Settings = None,
    json: Json = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE.png", help="Draw each series as a heat map of hour against day.")
    ] = None,
) -> None:
    """Check a job for errors, and list its inputs and assumptions."""
    from hpcsizing.cli import check

    check.check(job, settings, json, plot)


@app.command()
def evaluate(
    context: Context,
    job: Job,
    settings: Settings = None,
    designs: Designs = None,
    hourly: Annotated[Path | None, _csv("Write the design's hourly power flows.")] = None,
    steps: Annotated[Path | None, _csv("Write the power flows with a row for each time step.")] = None,
    csv: Annotated[Path | None, _csv("Write each design with its metrics.")] = None,
    json: Json = False,
) -> None:
    """Evaluate one fixed design, or a table of them."""
    from hpcsizing.cli import evaluate

    evaluate.evaluate(context.obj.farm, job, settings, designs, hourly, csv, json, steps)


@app.command()
def run(
    context: Context,
    job: Job,
    output: Annotated[
        Path | None, _output("h5", "The result file. Default: JOB's name, in this folder.")
    ] = None,
    settings: Settings = None,
    time_limit: TimeLimit = None,
    checkpoint_every: Every = "60",
    fresh: Fresh = False,
    part: Annotated[
        str, Option(metavar="K/N", help="Run part K of N of the study, for a SLURM job array.")
    ] = "1/1",
    json: Json = False,
) -> None:
    """Search for the best designs. Run the same command again to resume."""
    from hpcsizing.cli import arguments, run

    options = arguments.options(
        context.obj.farm, output or Path(f"{job.stem}.h5"), time_limit, checkpoint_every, fresh
    )
    raise typer.Exit(run.run(context.obj.farm, job, settings, options, arguments.part(part), json))


@app.command()
def show(
    results: Results,
    limit: Limits = None,
    compromise: Compromise = None,
    csv: Annotated[Path | None, _csv("Write the whole Pareto front; - prints it.")] = None,
    json: Json = False,
) -> None:
    """Show the Pareto front, the recommended design and each system type's best, even during a run."""
    from hpcsizing.cli import show

    raise typer.Exit(show.show(results, limit, compromise, csv, json))


@app.command()
def validate(
    context: Context,
    target: Target,
    samples: Annotated[
        int | None,
        Option(metavar="N", help="Monte Carlo samples. Default: 1,000, or 10 million with --precision."),
    ] = None,
    precision: Annotated[
        float | None,
        Option(metavar="FRACTION", help="Stop when the goal's metrics have this relative standard error."),
    ] = None,
    best: Annotated[bool, Option("--best", help="Check only the recommended design of a result.")] = False,
    designs: Designs = None,
    job: MovedJob = None,
    output: Annotated[
        Path | None, _output("h5", "Save the validation here. Default for a result: in that file.")
    ] = None,
    settings: Settings = None,
    time_limit: TimeLimit = None,
    checkpoint_every: Every = "60",
    fresh: Fresh = False,
    json: Json = False,
) -> None:
    """Check a design or a Pareto front by Monte Carlo simulation. Run the same command again to resume."""
    from hpcsizing.cli import arguments, validate
    from hpcsizing.study.monte_carlo.crosscheck import Asked

    options = arguments.options(context.obj.farm, output, time_limit, checkpoint_every, fresh)
    asked = Asked(target, samples, precision, arguments.overrides(settings), designs, best, job)
    raise typer.Exit(validate.validate(context.obj.farm, asked, options, json))


@app.command()
def sensitivity(
    context: Context,
    target: Target,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY[=RANGE]", help="Also move this key: by 15%, -10%:+40% or 0.9:1.6. Repeatable."),
    ] = None,
    only: Annotated[bool, Option("--only", help="Move only the keys of --vary.")] = False,
    metric: Annotated[
        list[str] | None, Option(metavar="NAME", help="Rank by this. Default: each objective. Repeatable.")
    ] = None,
    settings: Settings = None,
    limit: Limits = None,
    compromise: Compromise = None,
    designs: Designs = None,
    job: MovedJob = None,
    output: Annotated[Path | None, _output("h5", "Keep it here. Default for a result: in that file.")] = None,
    fresh: Fresh = False,
    csv: Annotated[Path | None, _csv("Write every metric and input; - prints it.")] = None,
    json: Json = False,
) -> None:
    """Move each main input down and up for a fixed design, and rank them in a tornado chart."""
    from hpcsizing.cli import arguments, sensitivity
    from hpcsizing.report.summary import narrowing
    from hpcsizing.study.sensitivity.analysis import Question
    from hpcsizing.study.sensitivity.targets import Asked

    narrow = narrowing(arguments.limits(limit), compromise)
    question = Question(dict(map(sensitivity.varied, vary or ())), only, metric or ())
    asked = Asked(target, question, arguments.overrides(settings), designs, job, narrow, csv)
    sensitivity.sensitivity(context.obj.farm, asked, output, fresh, json)


@app.command()
def report(
    results: Results,
    output: Annotated[Path | None, _output("html", "Default: beside the result.")] = None,
    figures: Annotated[
        Path | None, Option(metavar="DIR", help="Also save each figure in this folder.")
    ] = None,
    format: Annotated[
        str | None, Option(metavar="svg|png", help="The format of --figures. Default: svg.")
    ] = None,
    limit: Limits = None,
    compromise: Compromise = None,
    excel: Annotated[
        Path | None, Option(metavar="FILE.xlsx", help="Also write the tables as an Excel workbook.")
    ] = None,
) -> None:
    """Write the report, as one HTML page that works offline."""
    from hpcsizing.cli import report

    report.report(results, output, figures, format, limit, compromise, excel)


@app.command()
def scaling(
    context: Context,
    job: Job,
    ranks: Annotated[str, Option(metavar="1,2,4", help="The numbers of ranks to launch.")] = "1,2",
    launcher: Annotated[
        str | None,
        Option(metavar="COMMAND", help="The command that starts the ranks. Default: 'mpiexec -n {ranks}'."),
    ] = None,
    samples: Annotated[
        int | None, Option(metavar="N", help="Time `validate` on N samples, in place of `run`.")
    ] = None,
    output: Annotated[
        Path,
        _output("csv", "The table of timings. Its chart is saved beside it."),
    ] = Path("scaling.csv"),
    settings: Settings = None,
    json: Json = False,
) -> None:
    """Measure strong and weak speed-up, and project it to 1,024 ranks."""
    from hpcsizing.cli import scaling

    scaling.scaling(context.obj.farm, job, ranks, launcher, samples, output, settings, json)


@app.command(context_settings={"allow_interspersed_args": False})
def batch(
    context: Context,
    words: Annotated[list[str], Argument(metavar="run|validate ...", help="The command and its arguments.")],
) -> None:
    """For batch scripts: launch the ranks, and requeue the job at its time limit or when it loses a rank."""
    from hpcsizing.cli import batch

    raise typer.Exit(batch.batch(words, context.obj.stop))
