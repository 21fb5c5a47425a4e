"""Metrics, variables and keys as a person reads them: a label, and a rounded value with its unit."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from hpcsizing.job.goal import Limit
from hpcsizing.report import vocabulary
from hpcsizing.report.wording import readable
from hpcsizing.store.records import Case

_STATISTIC = re.compile(r"(.+?)\.(mean|[pP]\d+(?:\.\d+)?|cvar\d+(?:\.\d+)?)")
_PRICE = re.compile(r"(^|_)(price|capital|replacement|salvage|om|cost|value|grant)(_|$)")
_AROUND = (
    ("baseline_(.+)", "Baseline {}"),
    ("base_(.+)", "{} before"),
    ("(.+)_per_week", "{} per week"),
    ("(.+)_(?:highest)_year", "{} in the highest year"),
    ("(.+)_(?:lowest)_year", "{} in the lowest year"),
)
_LEAST_PERCENT = 1e-4
_NOISE_DECIMALS = 8  # beyond which a sum of a year's flows holds only rounding
_LONGEST = 44


def label(case: Case, name: str) -> str:
    """A metric, a variable or a key in words. The names in a user's own function are the user's, so they stay."""
    return name.removeprefix("variables.") if case.model == "python" else key_label(name)


def with_key(case: Case, name: str) -> str:
    """A label with the key beside it, for where the reader must type that."""
    return name if case.model == "python" else f"{key_label(name)} ({name})"


def key_label(name: str) -> str:
    """The same without a case, such as `PV (roof) rating` for `pv.roof.kw`."""
    if found := _STATISTIC.fullmatch(name):
        return f"{key_label(found[1])}, {_statistic(found[2])}"
    if known := vocabulary.METRICS.get(name) or vocabulary.WHOLE_KEYS.get(name):
        return known
    table, _, key = name.rpartition(".")
    if table.partition(".")[0] in vocabulary.SILENT_TABLES:
        return key_label(name.partition(".")[2])
    if table:
        words = vocabulary.KEYS.get(key) or lowered(key_label(key))
        owner = part_title(table)
        return f"{owner} {words.removeprefix(lowered(owner.partition(' (')[0]) + ' ')}"
    for pattern, form in _AROUND:
        if found := re.fullmatch(pattern, name):
            return _capital(form.format(lowered(key_label(found[1]))))
    *stem, last = name.split("_")
    bare = (
        stem and "per" not in stem and last in vocabulary.UNITS | vocabulary.OTHER_UNITS and last != "hours"
    )
    return part_title("_".join(stem) if bare else name)


def part_title(name: str) -> str:
    """A component or a kind of cost, such as `pv`, `pv.roof` or `om`. A name that the user chose stays as it is."""
    kind, _, own = name.partition(".")
    words = " ".join(vocabulary.WORDS.get(word, word) for word in kind.split("_"))
    return _capital(words) + (f" ({own})" if own else "")


def lowered(text: str) -> str:
    """A label for the middle of a sentence. An abbreviation keeps its capitals."""
    return text[0].lower() + text[1:] if text[1:2].islower() else text


def unit_of(case: Case, name: str) -> str:
    """The stored unit of a metric, or that of a key of the job, which carries it in its name."""
    if name in case.metrics:
        return str(case.metrics[name]["unit"])
    return "" if case.model == "python" else unit_in(name)


def unit_in(name: str) -> str:
    """The unit that a name ends in."""
    words = name.replace(".", "_").split("_")
    return (
        "" if "per" in words else "kWh/m²" if name.endswith("kwh_m2") else vocabulary.UNITS.get(words[-1], "")
    )


def is_share(case: Case, name: str) -> bool:
    """Whether it is a fraction, a rate or a probability."""
    base = found[1] if (found := _STATISTIC.fullmatch(name)) else name
    key = re.sub("_(with_foresight|with_failures|(highest|lowest)_year)$", "", base.rpartition(".")[2])
    named = key in vocabulary.SHARES or key.rpartition("_")[2] in vocabulary.SHARES
    return case.model != "python" and named and not key.endswith("c_rate")


def currency_of(case: Case) -> str:
    """Empty if the case has no costs."""
    costs = (name for name in ("npc", "investment", "grid_cost") if name in case.metrics)
    return unit_of(case, next(costs, "")).removesuffix("/year") if case.model != "python" else ""


def shown_unit(case: Case, name: str) -> tuple[float, str]:
    """The factor from a stored value to the one that people read, and that one's unit: (100, "%") for a share."""
    unit = unit_of(case, name)
    if is_share(case, name):
        return 100.0, "%" + unit.removeprefix("fraction")
    if unit or name in case.metrics or case.model == "python":
        return 1.0, unit
    key = name.rpartition(".")[2]
    if _PRICE.search(key):
        per = [vocabulary.UNITS.get(word, word) for word in key.partition("_per_")[2].split("_") if word]
        return 1.0, "/".join([currency_of(case), *(per or ["l"] * (key == "fuel_price"))])
    return 1.0, vocabulary.OTHER_UNITS.get(key.rpartition("_")[2], "")


def is_money(case: Case, name: str) -> bool:
    currency = currency_of(case)
    return bool(currency) and re.split(r"/| \(", shown_unit(case, name)[1])[0] == currency


def quantity(case: Case, name: str, value: Any) -> tuple[str, str]:
    """A value and its unit apart, for a table: `("4,130,000", "$")`, `("0.12", "%")`. Sizes are not rounded."""
    unit = shown_unit(case, name)[1]
    if isinstance(value, bool) or not isinstance(value, int | float | np.number) or not math.isfinite(value):
        return readable(value), unit
    number = float(value)
    if is_share(case, name):
        return percent(number), unit
    if case.model == "python" or name not in case.metrics:
        return readable(number), unit
    if unit == "years" and abs(number) >= 0.1:
        return readable(round(number, 1)), unit
    return rounded(round(number, _NOISE_DECIMALS), 3 if is_money(case, name) or "/year" in unit else 4), unit


def with_unit(case: Case, name: str, value: Any) -> str:
    """A value for a sentence, such as `$4.13 million`, `$414,000 a year`, `0.12 %` or `300 kW`."""
    text, unit = quantity(case, name, value)
    if text == "-" or isinstance(value, str | bool):
        return text
    unit = unit.replace("/year", " a year")
    if is_money(case, name):
        return money(value, currency := currency_of(case)) + unit.removeprefix(currency)
    return f"{text}\u00a0{re.sub('^l a ', 'litres a ', unit).removeprefix('1 ')}".rstrip()


def bounds(case: Case, name: str, limit: Limit) -> str:
    """A constraint in words, such as `at most 0.1 %`."""
    sides = (("at least", limit.min), ("at most", limit.max))
    return " and ".join(f"{words} {_exact(case, name, bound)}" for words, bound in sides if bound is not None)


def is_met(limit: Limit, value: float) -> bool:
    """A value that is missing meets no constraint."""
    return bool(limit.excess(np.array([value], float))[0] == 0)


def violated(case: Case, values: Mapping[str, float]) -> dict[str, str]:
    """The constraints that these values violate, each as in `2 % and must be at most 1 %`."""
    return {
        name: _against(case, name, values[name], limit)
        for name, limit in case.goal.limits.items()
        if name in values and not is_met(limit, values[name])
    }


def _against(case: Case, name: str, value: float, limit: Limit) -> str:
    """A value beside its constraint, with every digit where rounding would make the two look alike."""
    said = with_unit(case, name, value)
    if any(said == with_unit(case, name, bound) for bound in (limit.min, limit.max) if bound is not None):
        said = _exact(case, name, value)
    return f"{said} and must be {bounds(case, name, limit)}"


def _exact(case: Case, name: str, value: float) -> str:
    factor, unit = shown_unit(case, name)
    return f"{value * factor:,.10g}\u00a0{unit}".rstrip()


def money(value: float, currency: str) -> str:
    """To three significant figures, such as `$414,000`, `-$4.13 million` or `EUR 0.214`."""
    if not math.isfinite(value):
        return readable(value)
    size, word = abs(float(f"{value:.3g}")), ""
    for factor, name in ((1e9, "billion"), (1e6, "million")):
        if size >= factor and not word:
            size, word = size / factor, f"\u00a0{name}"
    digits = f"{size:#.3g}" if 0.1 <= size < 100 and (word or size != int(size)) else rounded(size)
    space = "\u00a0" * currency[-1:].isalpha()
    return f"{'-' * bool(value < 0)}{currency}{space}{digits}{word}"


def rounded(value: float, digits: int = 3) -> str:
    """So many significant figures, with thousands apart."""
    return readable(float(f"{value:.{digits}g}"))


def percent(share: float) -> str:
    """A share in per cent, without the sign and never with an exponent. Nearly all does not read as all."""
    value = 100 * round(float(share), 14)  # less is rounding
    if 0 < value < _LEAST_PERCENT:
        return f"under {_LEAST_PERCENT:g}"
    digits = 2 if abs(value) < 0.1 else 3
    if 99.9 < value < 100:
        digits = min(8, 3 - math.floor(math.log10(100 - value)))
    return np.format_float_positional(value + 0, digits, fractional=False, trim="-")


def axis_label(case: Case, name: str) -> str:
    """Such as `Net present cost ($)`, for values in the unit that `shown_unit` gives."""
    unit = shown_unit(case, name)[1]
    return clipped(label(case, name)) + (f" ({unit})" if unit else "")


def clipped(text: str, longest: int = _LONGEST) -> str:
    """A user's text, short enough for a figure. Its end stays, since that is where scenarios differ."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= longest else f"{text[: longest // 3]}…{text[longest // 3 + 1 - longest :]}"


def _statistic(name: str) -> str:
    if name.startswith("cvar"):
        return f"mean of the worst {100 - float(name[4:]):g} %"
    return f"percentile {name[1:]}" if name.startswith("p") else name


def _capital(words: str) -> str:
    return words if words.startswith("kW") else words[:1].upper() + words[1:]
