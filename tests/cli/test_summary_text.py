"""The terminal's summary of a design: labels, per cent, rounded money, and what it leaves out."""

import re

import pytest

JOB = """
model = "dispatch"
load.value = 100
economics = { years = 10, discount_rate = 0 }
pv = { kw = 20, output = { value = 0.5 }, capital_per_kw = 1234.5 }
diesel = { count = 2, kw = 60, fuel_l_per_kwh = 0.25, fuel_price = 1 }
"""


def figures(out):
    return {m[1]: m[2] for m in re.finditer(r"^  (\S.*?) {2,}(-?[\d,.]+|-)(?: |$)", out, re.M)}


@pytest.mark.parametrize("verb", ["run", "evaluate"])
def test_it_gives_counts_fuel_hours_and_returns(cli, write, tmp_path, monkeypatch, verb):
    """PV gives 10 of the 100 kW. It costs 24,690 $, and saves 10 kW * 8,760 h * 0.25 $/kWh = 21,900 $ a year."""
    monkeypatch.chdir(tmp_path)
    out = cli(verb, write("job.toml", JOB))[0]
    expected = {
        "Generator units": "2",
        "Capital cost": "24,700",
        "Fuel": "197,000",
        "Generator running hours": "8,760",
        "Renewable fraction": "10",
        "Lifetime savings": "194,000",
        "Simple payback": "1.1",
    }
    assert expected.items() <= figures(out).items() and "Mean yearly cost" not in out
    assert float(figures(out)["Internal rate of return"]) == pytest.approx(
        88.5, abs=0.1
    )  # 21.9 / 24.69, nearly
    assert ("renewable_fraction" in out) == (verb == "evaluate")


def test_a_missing_rate_of_return_has_its_reason_and_the_goal_can_name_wangs_cost(cli, write):
    keys = ["--set", "pv.capital_per_kw=0", "--set", 'goal.minimize=["mean_yearly_cost"]']
    out = cli("evaluate", write("job.toml", JOB), *keys)[0]
    assert figures(out)["Internal rate of return"] == "-" and figures(out)["Mean yearly cost"] == "197,000"
    assert "no investment to earn on" in " ".join(out.split())


def test_runs_are_compared_in_per_cent_where_the_objective_is_a_share(cli, write, tmp_path):
    """At best, 40 kW of PV give 20 of the 100 kW."""
    job = JOB.replace("kw = 20", "kw = { choices = [20, 40] }") + 'goal.maximize = ["renewable_fraction"]\n'
    job += 'search = { method = "ga", population = 16, generations = 2, repeats = 2 }'
    out = cli("run", write("job.toml", job), "-o", tmp_path / "r.h5")[0]
    assert re.search(r"Renewable fraction \(%\) +20 +20 +0 +20\n", out)
