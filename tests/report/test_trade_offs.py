"""Beside the compromise: the best design for each objective, and the price of moving between them."""

import json

import pytest

import hpcsizing
from hpcsizing.report.plain import strict
from tests.commands import ISLAND
from tests.report.reading import Page

# 87,600 kWh a year, from the grid at 0.10 $ and 0.8 kg a kWh, or from a generator at 0.25 $ and 0.5 kg a kWh.
# So any move costs 0.15 $ for 0.3 kg, which is 500 $ a tonne, whatever the discount rate.
SWITCH = """
model = "dispatch"
load = { value = 10 }
economics = { years = 20, discount_rate = 0.07 }
grid = { kw = { min = 0, max = 10, step = 1 }, price_per_kwh = 0.1, co2_kg_per_kwh = 0.8 }
diesel = { kw = 10, fuel_l_per_kwh = 0.25, fuel_price = 1, co2_kg_per_l = 2 }
goal = { minimize = ["co2_kg", "npc"] }
search = { method = "exhaustive" }
"""
CURVE = """
model = "python"
python = { function = "curve.py:curve" }
variables = { x = { min = 0, max = 10, step = 1 } }
goal = { minimize = ["cost"], maximize = ["gain"] }
search = { method = "exhaustive" }
"""


def test_a_tonne_of_co2_has_its_price_everywhere(cli, write, tmp_path):
    output = tmp_path / "r.h5"
    out, _ = cli("run", write("job.toml", SWITCH), "--output", output)
    (found,) = hpcsizing.open_result(output).trade_offs
    assert [(e["objective"], e["design"]["grid.kw"]) for e in found["best_for"]] == [
        ("co2_kg", 0),
        ("npc", 10),
    ]
    assert (found["moves"][-1]["from"], found["moves"][-1]["to"]) == ("least npc", "least co2_kg")
    assert [(m["price"], m["unit"]) for m in found["moves"]] == [(pytest.approx(500), "$ per tonne")] * len(
        found["moves"]
    )
    shown = json.loads(cli("show", output, "--json")[0])["cases"][0]["trade_offs"]
    assert shown | {"scenario": {}, "stage": ""} == strict(found)
    assert "Least CO2 emissions" in out and "500  $ per tonne" in out
    cli("report", output)
    page = Page(output.with_suffix(".html"))
    assert page.table_with("From", "Price")["Least cost"]["Price"] == pytest.approx(500)
    assert page.table_with("Design", "Grid rating")["Baseline: least cost"]["Grid rating"] == 10


def test_the_price_of_a_tonne_stands_when_the_load_grows(write):
    """With no discounting, annual cost and CO2 are both plain means over the years."""
    growing = {"load.growth": 0.01, "diesel.kw": 20, "economics.discount_rate": 0}
    (found,) = hpcsizing.run(write("job.toml", SWITCH), set=growing).trade_offs
    assert (found["moves"][-1]["price"], found["moves"][-1]["unit"]) == (pytest.approx(500), "$ per tonne")


def test_many_scenarios_each_have_their_price(cli, write, tmp_path):
    prices = f'scenarios."diesel.fuel_price"={list(range(1, 8))}'
    out, _ = cli("run", write("job.toml", SWITCH), "--set", prices, "--output", tmp_path / "r.h5")
    assert "500  $ per tonne" in out and "5,500  $ per tonne" in out  # (1.75 - 0.1) / 0.0003


def test_a_cap_that_the_compromise_never_reaches_moves_it_and_is_named(write):
    """With cost x² and gain x up to x = top, the sum of the memberships peaks at top / 2."""
    write("curve.py", "def curve(v):\n    return {'cost': v['x'] ** 2, 'gain': v['x']}\n")
    free = hpcsizing.run(write("job.toml", CURVE))
    capped = free.under({"cost": {"max": 36}})
    assert [r.best["design"]["variables.x"] for r in (free, capped)] == [5, 3]
    assert [move["price"] for move in free.trade_offs[0]["moves"]] == [25 / 5, 75 / 5, 100 / 10]
    assert free.trade_offs[0]["ended_by"] == ["the max of 10 on variables.x"]
    assert capped.trade_offs[0]["ended_by"] == ["the constraint that cost is at most 36"]
    assert free.under({"cost": {"max": 1000}}).trade_offs == free.trade_offs
    assert free.under({"cost": {"max": 0}}).trade_offs == []


def test_the_quick_start_names_its_cap_on_lcoe(cli, tmp_path):
    out = " ".join(cli("run", ISLAND, "--output", tmp_path / "r.h5")[0].split())
    assert "the Pareto front is cut short by the constraint that levelised cost of energy is at most" in out
