"""Labels and rounded values, against what an engineer would write."""

import pytest

from hpcsizing.report import labels
from hpcsizing.report.wording import duration
from hpcsizing.store.records import Case

UNITS = {"npc": "EUR", "lcoe": "EUR/kWh", "lpsp": "", "lpsp.p95": "", "eir": "", "fuel_l": "l/year"}
CASE = Case({}, "", "dispatch", [], {name: {"unit": unit} for name, unit in UNITS.items()}, {}, {}, None)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("npc", 6_374_707.3, "Net present cost: EUR 6.37 million"),
        ("npc", -999_700, "Net present cost: -EUR 1.00 million"),
        ("npc", 413_976, "Net present cost: EUR 414,000"),
        ("lcoe", 0.14002, "Levelised cost of energy: EUR 0.140/kWh"),
        ("lpsp", 1.017e-05, "Unmet load: 0.001 %"),
        ("lpsp.p95", 1e-12, "Unmet load, percentile 95: under 0.0001 %"),
        ("eir", 0.99996, "Energy index of reliability: 99.996 %"),
        ("fuel_l", 37_612.5, "Fuel: 37,600 litres a year"),
        ("pv.roof.kw", 12_345, "PV (roof) rating: 12,345 kW"),
        ("pv.capital_per_kw", 1400, "PV capital cost per kW: EUR 1,400/kW"),
        ("economics.discount_rate", 0.08, "Discount rate: 8 %"),
        ("battery.charge_c_rate", 0.5, "Battery charge c rate: 0.5"),
        ("control.strategy", "optimal", "Dispatch strategy: optimal"),
        ("flywheel.kwh", 20, "Flywheel capacity: 20 kWh"),
    ],
)
def test_a_name_and_its_value_in_words(name, value, words):
    said = f"{labels.label(CASE, name)}: {labels.with_unit(CASE, name, value)}"
    assert said.replace("\xa0", " ") == words


@pytest.mark.parametrize(("seconds", "words"), [(6e-5, "0.06 ms"), (0.25, "0.25 s"), (150, "2.5 min")])
def test_a_time_has_no_exponent(seconds, words):
    assert duration(seconds) == words
