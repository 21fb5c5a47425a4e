"""The `sensitivity` verb."""

from pathlib import Path

from hpcsizing.cli.output import remark, say_json, warn, write_csv
from hpcsizing.cli.sensitivity_text import say_sensitivity
from hpcsizing.errors import InputError
from hpcsizing.parallel.farm import Farm
from hpcsizing.report.sensitivity import summary, whole_table
from hpcsizing.study.result_file import Options
from hpcsizing.study.sensitivity.moves import Span, parse_span
from hpcsizing.study.sensitivity.targets import Asked, study_sensitivity
from hpcsizing.study.stored_job import is_result


def sensitivity(farm: Farm, asked: Asked, output: Path | None, fresh: bool, as_json: bool) -> None:
    """Move the inputs, and print them ranked."""
    target, csv = asked.target, asked.also_writes
    if as_json and str(csv) == "-":
        raise InputError("only one of --json and --csv - can print. Give --csv a file.")
    result, found = study_sensitivity(asked, farm, Options(output, fresh=fresh, tell=remark))
    warn(result.about.warnings)
    if csv:
        write_csv(whole_table(result, found), csv)
    if as_json:
        say_json({"designs": [summary(result, one) for one in found]})
    elif str(csv) != "-":
        for one in found:
            say_sensitivity(result, one)
    if output or is_result(target):
        remark(f"Stored in {output or target}, for `report`.")


def varied(text: str) -> tuple[str, Span | None]:
    """`KEY` or `KEY=RANGE`."""
    key, equals, given = (part.strip() for part in text.partition("="))
    return key, parse_span(key, given if equals else None)
