import json
import re
import subprocess
import sys

import numpy as np
import pytest

from hpcsizing.errors import InputError
from hpcsizing.job.variables import Designs
from hpcsizing.models.feeder.build import build, next_stages
from hpcsizing.models.protocol import Outcome, Stage
from hpcsizing.study.plan import plan
from tests.network.cases import network_table, shipped, solved, with_injections

# A plant's load is 0.5 of its mean for half the day and 1.5 for the other half, and it has one diesel set.
JOB = f"""
model = "feeder"
{network_table("baran-wu-33")}
v_min_pu = 0.92
[dg]
a = {{ bus = {{ min = 2, max = 33, step = 1 }}, kw = {{ min = 0, max = 800, step = 400 }} }}
b = {{ bus = 30, kw = 100, count = 2, power_factor = 0.8 }}
[goal]
minimize = ["loss_kw"]
[search]
method = "exhaustive"
[grid]
price_per_kwh = 0.1
[stages]
load.daily = {[1] * 12 + [2] * 12}
[plant]
load.daily = {[1] * 12 + [3] * 12}
diesel.kw = {{ choices = [300, 400] }}
goal.maximize = ["eir"]
search.method = "exhaustive"
"""


def walk(job, choices):
    """Every stage's outcome, where `choices` stands in for each search."""
    finished, waiting = [], [Stage("", job, build(job))]
    while waiting:
        for stage in waiting:
            design = Designs(stage.job.space, np.array([choices.get(stage.name, [])], float))
            metrics = {name: float(values[0]) for name, values in stage.model.evaluate(design).items()}
            finished.append(Outcome(stage, design, metrics))
        waiting = next_stages(finished)
    return {outcome.stage.name: outcome for outcome in finished}


def pypower(bus, a_kw, b_kw, scale):
    return solved(
        with_injections(shipped("baran-wu-33"), [(bus, a_kw + 0j), (30, b_kw * (1 + 0.75j))], scale)
    )


def test_the_stages_follow_the_closed_form(job_from):
    outcomes = walk(job_from(JOB), {"": [18, 400], "plant a": [1], "plant b": [0]})
    assert list(outcomes) == ["", "plant a", "plant b", "derated", "year"]
    # Plant a gives 200 and 400 of the 200 and 600 kW asked of it. Plant b gives all of its 100 and 300 kW.
    assert [outcomes[f"plant {name}"].metrics["eir"] for name in "ab"] == pytest.approx([0.75, 1])
    assert outcomes["derated"].metrics["loss_kw"] == pytest.approx(pypower(18, 300, 200, 1)[1])
    halves = pypower(18, 200, 100, 0.5), pypower(18, 400, 300, 1)
    expected = {
        "loss_kwh": 4380 * (halves[0][1] + halves[1][1]),
        "base_loss_kwh": 4380 * (pypower(18, 0, 0, 0.5)[1] + pypower(18, 0, 0, 1)[1]),
        "grid_cost": 0.1 * 4380 * (halves[0][2] + halves[1][2]).real,
        "dg_kwh": 8760 * 500,
        "v_min_pu": abs(halves[1][0]).min(),
        "hours_outside_band": 0,
        "base_hours_outside_band": 4380,  # at full load the bare feeder falls to 0.913 p.u.
    }
    year = outcomes["year"]
    assert {name: year.metrics[name] for name in expected} == pytest.approx(expected)
    assert year.stage.model.describe(year.design)["feeder_hours"]["dg.a_kw"][[0, 12]] == pytest.approx(
        [200, 400]
    )


def test_a_second_search_moves_the_buses_but_not_the_sizes(job_from):
    job = job_from(JOB, {"stages.after_plants": "search"})
    outcomes = walk(job, {"": [18, 400], "plant a": [1], "plant b": [0], "sited again": [9]})
    again = outcomes["sited again"]
    assert list(again.stage.job.space.columns) == ["dg.a.bus"]
    assert again.metrics["loss_kw"] == pytest.approx(pypower(9, 300, 200, 1)[1])
    assert outcomes["year"].metrics["v_min_pu"] == pytest.approx(abs(pypower(9, 400, 300, 1)[0]).min())


def test_a_generator_of_no_size_gets_no_plant(job_from):
    outcomes = walk(job_from(JOB), {"": [18, 0], "plant b": [0]})
    assert list(outcomes) == ["", "plant b", "derated", "year"]
    assert outcomes["year"].metrics["dg_kwh"] == pytest.approx(8760 * 200)


def test_the_plants_files_are_read_before_any_search(job_from, write):
    job = job_from(JOB, {"plant.load": {"file": str(write("load.csv", "kw\n" + "5\n6\n" * 4380))}})
    plan(job, searching=False)
    assert any(name.endswith("load.csv") for name in job.inputs.hashes)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"plant.diesel.kww": 1}, "plant.diesel.kww: unknown key"),
        ({"plant.load.mean": 5}, "plant.load.mean: would undo"),
        ({"plant.goal": "absent"}, "plant.goal: a search needs an objective"),
        ({"plant.goal.minimize": ["ncp"]}, "plant.goal.minimize: this job has no metric 'ncp'"),
        ({"plant.search.method": "nsga"}, "plant.search.method"),
        ({"plant.model": "plf"}, 'plant.model: must be "dispatch"'),
        ({"stages.load.scale": 2}, "stages.load: gives the shape alone"),
        ({"stages.after_plants": "search", "dg.a.bus": 5}, "no bus or power factor is a variable"),
    ],
)
def test_a_later_stages_fault_is_found_at_once(job_from, overrides, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan(job_from(JOB, overrides), searching=False)


def test_a_run_goes_through_every_stage_and_can_be_resumed_when_complete(write, tmp_path):
    def run():
        line = ["run", str(write("job.toml", JOB)), "--output", str(tmp_path / "result.h5"), "--json"]
        return json.loads(subprocess.check_output([sys.executable, "-m", "hpcsizing", *line]))

    first = run()
    assert [each["stage"] for each in first["runs"]][1:] == ["plant a", "plant b", "derated", "year"]
    derated, year = (each["best"]["metrics"] for each in first["runs"][-2:])
    assert year["dg_kwh"] == pytest.approx(8760 * derated["dg_kw"])
    assert derated["dg_kw"] == pytest.approx(400 + 200)  # the larger set gives 400 of the 800 kW all day
    again = run()
    assert (again["runs"], again["evaluations"]) == (first["runs"], first["evaluations"])


def test_every_remark_on_the_plant_says_that_it_is_the_plants(job_from):
    sunny = 'weather.file = "builtin:sand-point"\npv = { kw = 10, azimuth_deg = 0 }\n'
    warnings = plan(job_from(JOB + sunny)).job.inputs.warnings
    assert any(text.startswith("In [plant]: pv.azimuth_deg = 0 faces away") for text in warnings)
    assert any(text.startswith("The generators burn no fuel. Set plant.diesel.") for text in warnings)
