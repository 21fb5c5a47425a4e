"""The grid's scheduled outages, and its random ones as utilities publish them."""

import re
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from hpcsizing.arrays import HOURS, Floats
from hpcsizing.job.section import REQUIRED, KeyFault, Range, Section, key, shown
from hpcsizing.readers.time.leap import MONTH_DAYS

SAIFI = Range(0, 8000, above=True, varies=False)
SAIDI = Range(0, 60 * (HOURS - 1), above=True, varies=False)


def _minute_of_the_year(text: Any) -> int:
    if found := isinstance(text, str) and re.fullmatch(r"(\d\d)-(\d\d)(?:[ T](\d\d?):([0-5]\d))?", text):
        month, day, hour, minute = (int(part or 0) for part in found.groups())
        if 1 <= month <= 12 and 1 <= day <= MONTH_DAYS[month - 1] and hour < 24:
            return (24 * int(MONTH_DAYS[: month - 1].sum() + day - 1) + hour) * 60 + minute
    raise ValueError(
        f'found {shown(text)}, but it must be a month, a day and a time in quotes, such as "07-15 14:00".'
    )


class Outage(Section):
    """A scheduled outage. One that runs past the year's end goes on in January."""

    start: Annotated[int, str, PlainValidator(_minute_of_the_year)] = key(
        REQUIRED, 'The month, the day and the standard time, such as `"07-15 14:00"`.'
    )
    hours: Annotated[float, Range(0, HOURS, above=True, varies=False)] = key(REQUIRED, "Its length.")


def availability(outages: list[Outage], steps: int) -> Floats:
    """1 or 0 for each step of the year. The grid is down in every step that an outage touches."""
    up, minutes = np.ones(steps), 60 * HOURS / steps
    for outage in outages:
        end = int(np.ceil((outage.start + 60 * outage.hours) / minutes - 1e-9))
        up[np.arange(int(outage.start // minutes), end) % steps] = 0.0
    return up


def with_mean_times(table: Any) -> Any:
    """A grid's table, with the mean times that its SAIFI and SAIDI stand for."""
    if not isinstance(table, dict):
        return table
    if isinstance(table.get("available"), list):
        raise KeyFault(
            "available", "found a list. Write { daily = [...] } for a day, or list events under `outages`."
        )
    if not table.keys() & {"saifi", "saidi_minutes"}:
        return table
    indices = []
    for name, check in (("saifi", SAIFI), ("saidi_minutes", SAIDI)):
        if name not in table:
            raise KeyFault(name, "is missing. Give both saifi and saidi_minutes.")
        for other in table.keys() & {"mttf_hours", "mttr_hours", "outage_rate"}:
            raise KeyFault(
                other, "cannot go with saifi and saidi_minutes. Keep one way of giving the outages."
            )
        try:
            indices.append(check(table[name]))
        except ValueError as error:
            raise KeyFault(name, str(error)) from None
    saifi, down_hours = indices[0], indices[1] / 60
    if HOURS - down_hours < saifi:
        raise KeyFault("saifi", "leaves the grid up for under an hour at a time. Lower it, or saidi_minutes.")
    return table | {"mttf_hours": (HOURS - down_hours) / saifi, "mttr_hours": down_hours / saifi}
