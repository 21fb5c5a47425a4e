"""A rate of OpenEI's Utility Rate Database, as the keys of a tariff written by hand.

The fields are those of versions 3 to 7 of https://openei.org/services/doc/rest/util_rates, or the bulk
download's spellings of them.
"""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from hpcsizing.errors import InputError, suggest
from hpcsizing.readers.hints import Remarks
from hpcsizing.readers.time.leap import MONTH_DAYS

Keys = dict[str, Any]

_KW_PER_HP = 0.7457
_A_MONTH = {"$/month": 1.0, "$/day": 365 / 12, "$/year": 1 / 12}
_DEMAND_UNITS = [f"{unit}{daily}" for daily in ("", " daily") for unit in ("kW", "kVA", "hp")]
_ENERGY_UNITS = ["kWh", "kWh daily", *(f"kWh/{unit}" for unit in _DEMAND_UNITS)]
_NO_LIMIT = 1e30  # SAM writes 1e38

_NOT_MODELLED = {
    "demandreactivepowercharge": "the reactive power charge",
    "coincidentratestructure": "the coincident demand charge",
    "demandratchetpercentage": "the ratchet by month",
    "fixedchargeeaaddl": "the fixed charge for each additional meter",
}
_BULK = {  # how a field's name ends in the bulk download, and in the API
    "Strux": "structure",
    "Sched": "schedule",
    "KeyVals": "attrs",
    "RateUnits": "rateunit",
    "flatDemandUnits": "flatdemandunit",
    "utilityName": "utility",
    "rateName": "name",
    "_id": "label",
}
_IN_WORDS = ("energyattrs", "demandattrs", "fixedattrs")
_MODELLED = """energyratestructure flatdemandstructure demandratestructure fixedchargefirstmeter fixedmonthlycharge
mincharge minmonthlycharge annualmincharge fueladjustmentsmonthly lookbackpercent""".split()  # noqa: SIM905
_OF_MONEY = ("charge", "structure", "adjustment", "ratchet", "fee", "tax")  # in the name of an unknown field


def read_urdb(text: str, path: Path, label: str | None, remarks: Remarks) -> tuple[Keys, str]:
    """The tariff's keys, and what the rate says of exports (its `dgrules`). `label` picks one of several."""
    rate = _Rate(_pick(text, path, label), path, remarks)
    keys = {
        "energy": list(rate.by_time("energy")),
        "demand": [*rate.flat_demand(), *rate.by_time("demand")],
        **rate.fixed_and_minimum(),
        "ratchet": rate.ratchet(),
        "demand_minutes": max(rate.number("demandwindow"), 0.0),
    }
    if not (keys["energy"] or keys["demand"] or keys["fixed_per_month"]):
        raise InputError(
            f"{path}: has no energy, demand or fixed charge. Download the rate with detail=full."
        )
    rate.name_what_is_left_out()
    title = ", ".join(str(rate.fields[name]) for name in ("utility", "name") if name in rate.fields)
    remarks.notes.insert(0, f"took the rate '{title or path.stem}'.")
    rule = rate.fields.get("dgrules") or ("Net Metering" if rate.fields.get("usenetmetering") else "")
    return {name: value for name, value in keys.items() if value}, str(rule)


def _pick(text: str, path: Path, label: str | None) -> Keys:
    try:
        found = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON: {error}. Download the rate again, as JSON.") from None
    if isinstance(found, dict) and "error" in found:
        raise InputError(f"{path}: holds an error from the server, and no rate. Download it again.")
    found = found.get("items", found) if isinstance(found, dict) else found
    rates = found if isinstance(found, list) else [found]
    if not rates or not all(isinstance(rate, dict) for rate in rates):
        raise InputError(f"{path}: holds no rate. Download it again, with getpage set to the rate's label.")
    rates = list(map(_as_in_the_api, rates))
    chosen = [rate for rate in rates if label is None or label in (rate.get("label"), rate.get("name"))]
    if len(chosen) == 1:
        return dict(chosen[0])
    labels = suggest(label or "", [str(rate.get("label", rate.get("name"))) for rate in chosen or rates])
    problem = f"holds {len(chosen)} rates" if chosen else f"has no rate '{label}'"
    raise InputError(
        f"{path}: {problem}. Pick one with grid.tariff = {{ file = ..., label = ... }}. {labels}"
    )


def _as_in_the_api(rate: Keys) -> Keys:
    fields = {}
    for name, value in rate.items():
        if name.endswith("Strux") and isinstance(value, list):  # each period is an object around its tiers
            inner = name.replace("Strux", "Tiers")
            value = [
                period.get(inner, period or []) if isinstance(period, dict) else period for period in value
            ]
        elif name == "_id" and isinstance(value, dict):
            value = value.get("$oid")
        fields[re.sub(f"({'|'.join(_BULK)})$", lambda end: _BULK[end[0]], name).lower()] = value
    return fields


def _any_amount(value: Any) -> bool:
    """Whether a field holds a number other than 0, apart from the limits of tiers."""
    if isinstance(value, dict):
        return any(_any_amount(below) for name, below in value.items() if name not in ("max", "unit"))
    if isinstance(value, list):
        return any(map(_any_amount, value))
    try:
        return bool(float(value))
    except (TypeError, ValueError, OverflowError):
        return False


def _titles(term: Any) -> list[Any]:
    """Of a term in words: `{title: value}`, or `{"key": title, ...}`."""
    return [term] if not isinstance(term, dict) else [term["key"]] if "key" in term else list(term)


@dataclass
class _Rate:
    fields: Keys
    path: Path
    remarks: Remarks

    def refuse(self, name: str, problem: str) -> InputError:
        return InputError(f"{self.path}: {name}: {problem} Fix it, or download the rate again.")

    def warn(self, text: str) -> None:
        if text not in self.remarks.warnings:
            self.remarks.warnings.append(text)

    def number(self, name: str, within: Keys | None = None, where: str = "") -> float:
        """0 if it is missing. Older files write numbers as text."""
        value = (self.fields if within is None else within).get(name) or 0
        try:
            if math.isfinite(number := float(value)) and (abs(number) < _NO_LIMIT or name == "max"):
                return number
        except (TypeError, ValueError, OverflowError):
            pass
        raise self.refuse(where + name, f"found {str(value)[:40]}, but it must be a number.")

    def unit(self, name: str, found: Any, known: list[str]) -> str:
        for unit in known:
            if str(found or known[0]).replace(" ", "").lower() == unit.replace(" ", "").lower():
                if "kVA" in unit:
                    self.warn(
                        f"{name} is in {unit}. A kVA is billed as a kW, which holds at a power factor of 1."
                    )
                return unit
        raise self.refuse(name, f'the unit "{found}" is not one of {", ".join(known)}.')

    def listed(self, name: str, value: Any, count: int) -> list[Any]:
        if not isinstance(value, list) or len(value) != count:
            raise self.refuse(name, f"must be a list of {count} values." if value else "is missing.")
        return value

    def structure(self, name: str) -> list[list[Keys]]:
        periods = self.fields.get(name) or []
        if not isinstance(periods, list) or not all(
            isinstance(tiers, list) and all(isinstance(tier, dict) for tier in tiers) for tiers in periods
        ):
            raise self.refuse(name, "must be a list of periods, each a list of tiers.")
        return [tiers or [{}] for tiers in periods]

    def periods(self, name: str, row: Any, count: int, structure: list[list[Keys]]) -> list[int]:
        for period in self.listed(name, row, count):
            if period not in range(len(structure)):
                raise self.refuse(
                    name, f"names period {period}, but there are only 0 to {len(structure) - 1}."
                )
        return list(map(int, row))

    def by_time(self, kind: str) -> Iterator[Keys]:
        """An entry for each period, on the weekdays and on the weekends of each month."""
        structure = self.structure(f"{kind}ratestructure")
        if not structure or (kind == "demand" and not _any_amount(structure)):
            return
        for days in ("weekday", "weekend"):
            name = f"{kind}{days}schedule"
            rows = self.fields.get(name) or ([[0] * 24] * 12 if len(structure) == 1 else None)
            for month, row in enumerate(self.listed(name, rows, 12), 1):
                spans: dict[int, list[str]] = {}
                for period, run in groupby(range(24), self.periods(name, row, 24, structure).__getitem__):
                    hours = list(run)
                    spans.setdefault(period, []).append(f"{hours[0]}-{hours[-1] + 1}")
                for period, own in spans.items():
                    where = f"{kind}ratestructure[{period}]."
                    tiers = (
                        self.energy_tiers(where, structure[period], month)
                        if kind == "energy"
                        else self.demand_tiers(where, structure[period], month, "demandrateunit")
                    )
                    yield {"name": where, "months": month, "days": f"{days}s", "hours": own, "tiers": tiers}

    def flat_demand(self) -> Iterator[Keys]:
        structure, name = self.structure("flatdemandstructure"), "flatdemandmonths"
        if _any_amount(structure):
            row = self.fields.get(name) or ([0] * 12 if len(structure) == 1 else None)
            for month, period in enumerate(self.periods(name, row, 12, structure), 1):
                where = f"flatdemandstructure[{period}]."
                yield {
                    "months": month,
                    "tiers": self.demand_tiers(where, structure[period], month, "flatdemandunit"),
                }

    def price(self, where: str, tier: Keys) -> float:
        return self.number("rate", tier, where) + self.number("adj", tier, where)

    def limit(self, where: str, tier: Keys) -> float:
        return limit if 0 < (limit := self.number("max", tier, where)) < _NO_LIMIT else math.inf

    def demand_tiers(self, where: str, tiers: list[Keys], month: int, unit_field: str) -> list[Keys]:
        unit = self.unit(unit_field, self.fields.get(unit_field), _DEMAND_UNITS)
        kw, days = _KW_PER_HP if "hp" in unit else 1.0, MONTH_DAYS[month - 1] if "daily" in unit else 1
        return self.closed(
            where,
            [
                {"price_per_kw": self.price(where, t) * days / kw, "up_to_kw": self.limit(where, t) * kw}
                for t in tiers
            ],
        )

    def energy_tiers(self, where: str, tiers: list[Keys], month: int) -> list[Keys]:
        """A kWh/kW tier that is followed by kWh tiers is only a heading: they divide it."""
        name = "fueladjustmentsmonthly"
        fuel = self.listed(name, self.fields.get(name) or [0] * 12, 12)
        adjustment = self.number(name, {name: fuel[month - 1]})
        units: list[str] = []
        for tier in tiers:  # the last often has no unit, having no limit
            units.append(self.unit(f"{where}unit", tier.get("unit") or (units and units[-1]), _ENERGY_UNITS))
        found, block = [], math.inf
        for at, (tier, unit) in enumerate(zip(tiers, units, strict=True)):
            limit = self.limit(where, tier) * (MONTH_DAYS[month - 1] if "daily" in unit else 1)
            if "/" in unit:
                block, limit = limit / (_KW_PER_HP if "hp" in unit else 1.0), math.inf
            leads = "/" in unit and at + 1 < len(tiers) and "/" not in units[at + 1]
            if leads and (
                not self.number("rate", tier, where) or self.limit(where, tiers[at + 1]) < math.inf
            ):
                continue
            prices = self.energy_prices(where, tier, adjustment)
            found.append(prices | {"up_to_kwh": limit, "up_to_kwh_per_kw": block})
            if leads:  # it has a price of its own, so the next tier starts where it ends
                block = math.inf
        return self.closed(where, found)

    def energy_prices(self, where: str, tier: Keys, adjustment: float) -> Keys:
        if (sell := self.number("sell", tier, where)) < 0:
            self.warn(f"the negative sell rate ({where}sell) is not modelled. It is taken as 0.")
        return {"price_per_kwh": self.price(where, tier) + adjustment, "export_price_per_kwh": max(sell, 0.0)}

    def closed(self, where: str, tiers: list[Keys]) -> list[Keys]:
        """The tiers up to the first with no limit. The last one's price holds beyond any limit."""
        found = []
        for tier in tiers:
            found.append({name: value for name, value in tier.items() if value < math.inf})
            if not any(name.startswith("up_to") for name in found[-1]):
                if len(found) < len(tiers):
                    self.warn(
                        f"{where[:-1]} has a tier with no max before its last. The later tiers are left out."
                    )
                return found
        self.warn(f"the last tier of {where[:-1]} has a max. Its price is taken to hold beyond that.")
        return [*found[:-1], {name: value for name, value in found[-1].items() if "price" in name}]

    def fixed_and_minimum(self) -> Keys:
        fixed, least = (
            self.unit(name, self.fields.get(name), list(_A_MONTH))
            for name in ("fixedchargeunits", "minchargeunits")
        )
        minimum, yearly = max(self.number("mincharge"), 0.0), least == "$/year"
        return {
            "fixed_per_month": self.number("fixedchargefirstmeter") * _A_MONTH[fixed]
            or self.number("fixedmonthlycharge"),
            "minimum_per_month": (not yearly) * minimum * _A_MONTH[least] or self.number("minmonthlycharge"),
            "minimum_per_year": yearly * minimum or self.number("annualmincharge"),
        }

    def ratchet(self) -> Keys:
        if not (share := self.number("lookbackpercent")):
            return {}
        flags = self.listed("lookbackmonths", self.fields.get("lookbackmonths") or [0] * 12, 12)
        months = [month for month, flag in enumerate(flags, 1) if _any_amount(flag)]
        if not ((back := round(self.number("lookbackrange"))) or months):
            self.warn("the ratchet (lookbackpercent) names no months, so it is taken to look back over 11.")
        keys = {
            "share": share / 100 if share > 1 else share,
            "lookback_months": min(back or 11, 11),
            "months": months,
        }
        return {name: value for name, value in keys.items() if value}

    def name_what_is_left_out(self) -> None:
        for name, value in self.fields.items():
            unknown = name not in _MODELLED and any(word in name for word in _OF_MONEY)
            if (name in _NOT_MODELLED or unknown) and _any_amount(value):
                self.warn(
                    f"{_NOT_MODELLED.get(name, 'a charge')} ({name}) is not modelled, and is left out of the bill."
                )
            elif name in _IN_WORDS and value:
                items = value if isinstance(value, list) else [value]
                titles = [str(t).strip() for item in items for t in _titles(item)]
                if titles := [title for title in titles if not title.startswith("TOU")]:  # the periods' names
                    self.warn(f"what {name} gives in words is not in the bill: {'; '.join(titles)}.")
        if comments := [name for name, value in self.fields.items() if name.endswith("comments") and value]:
            self.remarks.notes.append(
                f"read its {', '.join(comments)}: a term that stands only there is not billed."
            )
