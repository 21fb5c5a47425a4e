"""The `validate` verb."""

from dataclasses import replace

from hpcsizing.cli.output import remark, say, say_json, warn
from hpcsizing.cli.progress import watching
from hpcsizing.cli.validation_text import say_validation
from hpcsizing.errors import STOPPED_EARLY, HpcsizingError
from hpcsizing.parallel.farm import Farm
from hpcsizing.report.summary import validation_summary, views
from hpcsizing.report.wording import title
from hpcsizing.study.monte_carlo.crosscheck import Asked, cross_check
from hpcsizing.study.result_file import Options


def validate(farm: Farm, asked: Asked, options: Options, as_json: bool) -> int:
    """Validate, print the outcome, and give the exit status."""
    with watching() as watch:
        result, validations = cross_check(asked, farm, replace(options, watch=watch))
    warn(result.about.warnings)
    if as_json:
        say_json(validation_summary(result, validations))
    else:
        best = {view.number: view.best["design"] for view in views(result) if view.best}
        for validation in validations:
            if heading := title(result.cases[validation.case]):
                say(f"\n== {heading}")
            say_validation(result, validation, best.get(validation.case))
    if not validations[-1].complete:
        if not (options.output or asked.is_result):
            raise HpcsizingError(
                f"stopped by {farm.stop.reason}, and nothing was kept. Give --output FILE.h5."
            )
        remark(f"Stopped by {farm.stop.reason}. The same command resumes.")
        return STOPPED_EARLY
    if asked.precision and any(v.samples == v.request["samples"] for v in validations):
        most = validations[-1].request["samples"]
        warn([f"all {most:,} samples were used, so the precision may not be reached."])
    return 0
