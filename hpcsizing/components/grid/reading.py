"""Read a grid's tariff, put it on the job's calendar, and say what its bill leaves out. Rank 0 only."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hpcsizing.arrays import Floats
from hpcsizing.components.grid.table import GridTable
from hpcsizing.economics.tariff.bill import Tariff
from hpcsizing.economics.tariff.schedule import lay_out, limits_of_register, month_of_register
from hpcsizing.economics.tariff.table import SCALES, TariffTable
from hpcsizing.errors import InputError
from hpcsizing.job import toml_text
from hpcsizing.job.job import Job, explain
from hpcsizing.job.section import KeyFault
from hpcsizing.readers.hints import Hints, Remarks
from hpcsizing.readers.tables.files import contents
from hpcsizing.readers.time.calendar import Clock
from hpcsizing.readers.urdb import read_urdb
from hpcsizing.site.calendar import loads_of
from hpcsizing.site.reading import row_minutes
from hpcsizing.site.site import Site

_USUAL_MINUTES = 15  # over which a utility measures demand


def with_tariff(name: str, keys: GridTable, site: Site) -> tuple[GridTable, dict[str, Floats]]:
    """The keys with a `Tariff` and their metering settled, and the series that its meter needs."""
    job, path = site.job, f"{name}.tariff"
    table, export_rule = _read(job, path, keys.tariff or TariffTable(fixed_per_month=0))
    for own in ("price_per_kwh", "hourly_price"):
        if table.energy and keys.given(own):
            raise job.refuse(f"{name}.{own}", "the tariff already prices energy. Remove it.")
    if not (table.energy or keys.given("price_per_kwh") or keys.hourly_price):
        job.inputs.warn(f"The grid's energy is free. Set {path}.energy, or {name}.price_per_kwh.")
    if table.energy:
        job.inputs.defaults.pop(f"{job.prefix}{name}.price_per_kwh", None)
    for scale, rates in SCALES.items():
        if table.given(scale):
            idle = job.refuse(
                f"{path}.{scale}", f"would have no effect: there is no {rates} rate. Remove it."
            )
            job.heed(f"{path}.{scale} on its rates", None if getattr(table, rates) else idle)
    table = table.scaled()
    clock = _clock(path, table, site)
    try:
        tariff, register = job.inputs.once((repr(table), id(clock)), lambda: lay_out(table, clock))
    except KeyFault as fault:
        if file := keys.tariff and keys.tariff.file:
            raise job.refuse(path, f"{file}: {fault.key}: {fault}") from None
        raise job.refuse(f"{path}.{fault.key}", str(fault)) from None
    sells = any(tier.export_price for tier in tariff.energy_tiers)
    metering = keys.metering or (
        "net-billing" if keys.exports or (sells and keys.export_kw is None) else "no-export"
    )
    if not keys.metering:
        job.inputs.defaults.setdefault(f"{job.prefix}{name}.metering", metering)
    if sells and keys.prices_exports:
        job.inputs.note(f"{job.prefix}{path}: the grid's own export price replaces the tariff's.")
        tariff = _without_export_prices(tariff)
    tariff = replace(tariff, net_metering=metering == "net-metering", true_up_month=keys.true_up_month)
    remarks = Remarks()
    if metering == "net-billing" and not (sells or keys.prices_exports):
        remarks.warnings.append(
            f"it has no export price, so exports earn nothing. Set {name}.export_price_per_kwh."
        )
    if export_rule.lower().startswith("buy all"):
        remarks.warnings.append(
            f'its "{export_rule}" (dgrules) is not modelled: the plant serves the load first.'
        )
    elif export_rule and not export_rule.lower().startswith(metering.replace("-", " ")):
        remarks.notes.append(f'the rate offers "{export_rule}", and {name}.metering is "{metering}".')
    _check_the_charges(table, tariff, site, remarks)
    _report(job, path, remarks)
    series = {"register": register}
    if tariff.timed_limits:
        series["month"] = month_of_register(tariff)[register]
        series |= {f"limit_{tier}": ends[register] for tier, ends in enumerate(limits_of_register(tariff))}
    settled = keys.model_copy(update={"tariff": tariff, "metering": metering})
    return settled, {f"{name}.{key}": values.astype(float) for key, values in series.items()}


def _report(job: Job, path: str, remarks: Remarks) -> None:
    for say, remarked in ((job.inputs.note, remarks.notes), (job.inputs.warn, remarks.warnings)):
        for remark in remarked:
            say(f"{job.prefix}{path}: {remark}")


def _read(job: Job, path: str, own: TariffTable) -> tuple[TariffTable, str]:
    """The file's keys under the job's own, and what the file says of exports."""
    if own.file is None:
        return own, ""
    file = job.file(f"{path}.file", own.file)
    table, export_rule, remarks = job.inputs.once(
        (_from_file, file, own.label), lambda: _from_file(file, own.label)
    )
    _report(job, f"{path}: {file.name}", remarks)
    return table.model_copy(update={key: value for key, value in own if own.given(key)}), export_rule


def _from_file(file: Path, label: str | None) -> tuple[TariffTable, str, Remarks]:
    remarks, export_rule = Remarks(), ""
    text = contents(file, Hints(), remarks)
    tree: Any
    text, is_toml = text if isinstance(text, str) else "", file.suffix.lower() == ".toml"
    if is_toml:
        tree = toml_text.parse(text, str(file))
        if label is not None or "file" in tree:
            raise InputError(
                f"{file}: a TOML tariff holds one rate's own charges. Remove `file` and `label`."
            )
    elif text.lstrip()[:1] in ("{", "["):
        tree, export_rule = read_urdb(text, file, label, remarks)
    else:
        raise InputError(
            f"{file}: is neither a URDB rate in JSON nor a .toml file. Download the rate as JSON."
        )
    try:
        return TariffTable.model_validate(tree), export_rule, remarks
    except ValidationError as error:
        key, problem = explain(error)
        line = dict(toml_text.key_lines(text) if is_toml else ()).get(key.partition(".")[0])
        raise InputError(
            ": ".join(filter(None, (f"{file}, line {line}" if line else str(file), key, problem)))
        ) from None


def _clock(path: str, table: TariffTable, site: Site) -> Clock:
    calendar, job = site.calendar, site.job
    if table.clock == "wall" and not calendar.zone:
        problem = 'the site\'s time zone is not known. Set load.time_zone, such as "America/Chicago".'
        raise job.refuse(f"{path}.clock", problem)
    on_wall_clock = table.clock == "wall" or (not table.clock and calendar.load_on_wall_clock)
    if any(period.hours for period in (*table.energy, *table.demand)):
        job.inputs.defaults.setdefault(f"{job.prefix}{path}.clock", "wall" if on_wall_clock else "standard")
    return calendar.wall if on_wall_clock else calendar.standard


def _without_export_prices(tariff: Tariff) -> Tariff:
    def unpaid(period: Any) -> Any:
        return replace(period, tiers=tuple(replace(tier, export_price=0.0) for tier in period.tiers))

    return replace(
        tariff, months=tuple(replace(m, energy=tuple(map(unpaid, m.energy))) for m in tariff.months)
    )


def _check_the_charges(table: TariffTable, tariff: Tariff, site: Site, remarks: Remarks) -> None:
    step, periods = 60 // site.calendar.steps_per_hour, (*table.energy, *table.demand)
    warn = remarks.warnings.append
    by_time = any(len(month.registers) > 1 for month in tariff.months)
    if by_time and any(period.days for period in periods) and not site.calendar.has_weekdays:
        warn("it depends on the day of the week, and 1 January is taken as a Monday. Set load.first_weekday.")
    if any(edge % step for period in periods for hours in period.hours or () for edge in hours):
        warn(
            f"a period starts or ends within a step of {step} minutes, and a step is priced as it starts. "
            "Lower time_step_minutes."
        )
    if tariff.ratchet_share:
        if not any(month.by_demand or any(window.flat for window in month.demand) for month in tariff.months):
            warn(
                "the ratchet is not in the bill: it acts on flat demand charges and kWh/kW tiers, and there are none."
            )
        elif any(not window.flat for month in tariff.months for window in month.demand):
            remarks.notes.append("the ratchet does not act on the time-of-use demand charges.")
    if tariff.needs_peaks:
        remarks.warnings += _mismatched_intervals(site.job, step, table.demand_minutes)


def _mismatched_intervals(job: Job, step: int, demand_minutes: float | None) -> Iterator[str]:
    if demand_minutes and demand_minutes != step:
        yield (
            f"the utility measures demand over {demand_minutes:g} minutes and the job over {step}, so demand "
            f"charges may be too {'low' if demand_minutes < step else 'high'}. "
            "Give the load at that interval, and set time_step_minutes."
        )
    for path, load in loads_of(job).items():
        if (
            load.file
            and not demand_minutes
            and (minutes := row_minutes(job, path, load)) < step > _USUAL_MINUTES
        ):
            yield (
                f"a step of {step} minutes hides the peaks of {path}, which has a row for every {minutes:g} "
                "minutes, "
                f"so demand charges may be too low. "
                f"Set time_step_minutes to the utility's interval, which is often {_USUAL_MINUTES}."
            )
