"""What a job is refused or warned for, and the jobs that ship."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from hpcsizing.errors import InputError
from hpcsizing.job.scenarios import read_jobs
from hpcsizing.study.cases import plan_all
from hpcsizing.study.plan import plan
from tests.models.dispatch.plants import JOBS, Built, column, job_text, pv, random_plant, wind

SETS, BANK = {"kw": 90, "fuel_l_per_kwh": 0.25}, {"kwh": 100}
BOTH = {"diesel": SETS, "battery": BANK}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            BOTH | {"control": {"soc_set_point": 0.7}},
            "control.soc_set_point: would have no effect: only cycle",
        ),
        (BOTH | {"control": {"strategy": "combined", "soc_threshold": 0.5}}, "control.soc_threshold: would"),
        (BOTH | {"control": {"reserve_pv": 0.5}}, r"control.reserve_pv: .*no \[pv\]"),
        ({"battery": BANK, "control": {"n_minus_1": True}}, r"control.n_minus_1: .*no \[diesel\]"),
        ({"pv": pv(1, bus="dc")}, "pv.bus: .*one bus"),
        ({"pv": pv(1, tilt_deg=30)}, "pv.tilt_deg: would have no effect"),
        ({"pv": pv(1, capital_per_m2=30)}, "pv.capital_per_m2: .*no area_m2"),
        ({"pv": pv(1, area_m2=30)}, "pv.area_m2: cannot go with"),
        ({"pv": {"kw": 1}}, "pv: has no irradiance"),
        ({"wind": wind(1, shear_exponent=0.1)}, "wind.shear_exponent: .*no hub_height_m"),
        ({"wind": wind(1, hub_height_m=30, shear_exponent=0.1, roughness_m=0.1)}, "wind.roughness_m: cannot"),
        ({"wind": wind(1, rated_ms=2)}, "wind.rated_ms: must be above"),
        ({"wind": wind(1, curve="cubik")}, 'wind.curve: found "cubik"'),
        ({"wind": wind(1, outage_rate=0.1)}, "wind.mttr_hours: is missing"),
        ({"battery": BANK | {"charge_efficiency": 95}}, "battery.charge_efficiency: .*write 0.95"),
        ({"battery": BANK | {"soc_min": 0.6, "soc_max": 0.5}}, "battery.soc_min: is above"),
        ({"battery": BANK | {"soc_min": 0.6, "soc_initial": 0.5}}, "battery.soc_initial: must be"),
        ({"battery": BANK | {"round_trip_efficiency": 0.8, "charge_efficiency": 0.9}}, "cannot go with"),
        ({"battery": BANK | {"max_current_a": 10}}, "battery.voltage_v: is missing"),
        ({"regulator": {}}, r"regulator: .*no \[battery\]"),
        ({"converter": {"no_load_loss": 0.01}}, "converter.no_load_loss: .*no kw"),
        ({"grid": {"export_kw": 0, "export_price_per_kwh": 0.1}}, "grid.export_price_per_kwh: would"),
        ({"water": {"value": 1}}, "pump: is missing"),
        ({"heat": {"backup_price_per_kwh": 0.1}}, "heat.backup_price_per_kwh: .*no thermal load"),
        ({"pv": pv([0, 500])}, r"pv.kw: found a list.*choices = \[...\].*\[scenarios\]"),
        (BOTH | {"control": {"strategy": ["combined"]}}, "control.strategy: found a list.*choices"),
        ({"economics": {"discount_rate": 6}}, "economics.discount_rate: .*write 0.06"),
    ],
)
def test_contradictions_and_idle_settings_are_refused_by_name(plant, tables, message):
    with pytest.raises(InputError, match=message):
        plant(**tables)


def test_bounds_that_cannot_meet_the_load_are_warned_of(plant):
    goal = {"minimize": ["npc"], "limits": {"lpsp": {"max": 0.01}}}
    diesel = SETS | {"kw": {"min": 0, "max": 120}}
    assert "fuel is free" in plant(diesel=diesel, goal=goal).job.inputs.warnings[0]
    diesel["fuel_price"] = 1
    assert not plant(diesel=diesel, goal=goal).job.inputs.warnings
    (warning,) = plant(diesel=diesel, goal=goal, load={"value": 160}).job.inputs.warnings
    assert "25 % of the load is still unmet" in warning and "diesel.kw" in warning
    (warning,) = plant(diesel=diesel, goal={"minimize": ["npc"]}).job.inputs.warnings
    assert "does not ask for reliability" in warning


def test_the_worst_year_of_a_life_counts_as_a_constraint_on_reliability(plant):
    goal = {"minimize": ["npc.P90"], "limits": {"worst_year_lpsp.P90": {"max": 0.01}}}
    diesel = {"kw": {"min": 0, "max": 200}, "fuel_l_per_kwh": 0.25, "fuel_price": 1, "capital_per_kw": 500}
    job = plant(diesel=diesel, goal=goal, uncertainty={"samples": 4, "sample": "life"}).job
    assert not any("reliability" in warning for warning in job.inputs.warnings)


TIED = {"grid": {"price_per_kwh": 0.2}, "pv": pv({"min": 0, "max": 50}), "goal": {"minimize": ["npc"]}}
OUTAGES = {"grid": TIED["grid"] | {"outage_rate": 0.05, "mttr_hours": 8}}
TURBINE = {"curve": "curve.csv", "speed": column("wind_ms")}
SUNLIT = {"weather": {"file": "builtin:greensboro"}}


@pytest.mark.parametrize(
    ("slip", "sound", "message"),
    [
        (OUTAGES, OUTAGES | {"uncertainty": {"samples": 4}}, "sees no outages of [grid]"),
        (
            {"grid": TIED["grid"] | {"kw": 95}},  # the load peaks at 105 kW
            {"grid": TIED["grid"] | {"kw": 110}},
            "does not ask for reliability",
        ),
        (
            {"grid": TIED["grid"] | {"export_price_per_kwh": 4}},
            {"grid": TIED["grid"] | {"export_price_per_kwh": 0.4}},
            "grid.export_price_per_kwh pays up to 4 ",
        ),
        (
            {"goal": {"minimize": ["co2_kg"]}},
            {"goal": {"minimize": ["co2_kg"]}, "grid": TIED["grid"] | {"co2_kg_per_kwh": 0.4}},
            "the grid's energy as free of CO2",
        ),
        ({"control": {"strategy": "cycle-charging"}}, {}, "control.strategy has no generator to start"),
        ({"wind": TURBINE | {"kw": 50}}, {"wind": TURBINE | {"kw": 9}}, "peaks at 12 kW and is not scaled"),
        ({"wind": TURBINE | {"kw": 1}}, {"wind": TURBINE | {"kw": 1, "curve_kw": 10}}, "wind.kw is 1, but"),
        (
            SUNLIT | {"pv": {"kw": 9, "temperature_coefficient_per_c": 0.004}},
            SUNLIT | {"pv": {"kw": 9, "temperature_coefficient_per_c": -0.004}},
            "Check its sign",
        ),
    ],
)
def test_a_likely_slip_is_warned_of_and_its_sound_twin_is_not(plant, write, slip, sound, message):
    write("curve.csv", "wind_ms,kw\n3,0\n8,5\n12,12\n20,12\n")
    (warning,) = plant(**TIED | slip).job.inputs.warnings
    assert message in warning
    assert not plant(**TIED | sound).job.inputs.warnings


@pytest.mark.parametrize(
    ("varied", "warned"),
    [('diesel = [{}, "absent"]', False), ('diesel = ["absent", {}]', False), ('diesel = ["absent"]', True)],
)
def test_a_strategy_is_warned_of_only_if_no_scenario_has_sets(write, varied, warned):
    tables = {"load": {"value": 50}, "diesel": SETS, "control": {"strategy": "cycle-charging"}}
    jobs = read_jobs(write("job.toml", f"{job_text(tables)}\n[scenarios]\n{varied}\n"))
    plan_all(jobs)
    assert any("no generator to start" in warning for warning in jobs[0].inputs.warnings) == warned


def test_a_grid_that_is_too_small_is_named(plant):
    goal = {"minimize": ["npc"], "limits": {"lpsp": {"max": 0.01}}}
    (warning,) = plant(**TIED | {"grid": TIED["grid"] | {"kw": 20}, "goal": goal}).job.inputs.warnings
    assert "Raise grid.kw or the max of pv.kw" in warning


@pytest.mark.parametrize(
    ("limits", "hint"),
    [
        ({"lpsp": {"max": 1}}, "For 1 % write 0.01."),
        ({"renewable_fraction": {"min": 80}}, "For 80 % write 0.8."),
        ({"renewable_fraction": {"min": 1}, "unmet_hours": {"max": 5}}, None),
    ],
)
def test_a_limit_in_per_cent_is_warned_of(plant, limits, hint):
    job = plant(**TIED | {"goal": {"minimize": ["npc"], "limits": limits}}).job
    plan(job)
    assert [warning.partition(". ")[2] for warning in job.inputs.warnings] == [hint] * bool(hint)


@pytest.mark.parametrize("name", ["island", "papers/suchitra-plant", "papers/ghazvini-plant"])
def test_a_shipped_job_builds_with_no_warning_and_has_feasible_designs(name):
    built = Built(read_jobs(JOBS / f"{name}.toml")[0])
    metrics = built.model.evaluate(built.random_designs(256))
    _, violation = built.job.header.goal.score(list(metrics), np.column_stack(list(metrics.values())))
    assert list(metrics) == list(built.model.metrics)
    assert (violation == 0).any() and not built.job.inputs.warnings
    if "suchitra" in name:
        assert built.job.space.size == 12_000_000  # Table 6
    if "ghazvini" in name:
        assert len(built.job.space) == 11  # eq. 8


WORKER = """
import pickle, sys
model, designs = pickle.load(sys.stdin.buffer)
found = model.evaluate(designs), model.simulation.kernel(len(designs)).assembly(), set(sys.modules)
pickle.dump(found, sys.stdout.buffer)
"""


def test_a_worker_with_only_avx2_gives_the_same_bits_with_vector_code_and_no_heavy_import(plant):
    from llvmlite.binding import get_host_cpu_features

    if not get_host_cpu_features().get("avx2"):
        pytest.skip("this processor has no AVX2")
    job = random_plant(1, "set-points")
    job["pv"]["kw"] = job["battery"]["kwh"] = job["wind"]["hub_height_m"] = {"min": 10, "max": 200}
    built = plant(**job)
    designs = built.random_designs(40)
    avx2 = os.environ | {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma"}
    sent = pickle.dumps((built.model, designs))
    done = subprocess.run(
        [sys.executable, "-c", WORKER], input=sent, env=avx2, capture_output=True, check=True
    )
    metrics, assembly, modules = pickle.loads(done.stdout)
    for name, values in built.model.evaluate(designs).items():
        np.testing.assert_array_equal(metrics[name], values, name)
    arithmetic = [
        line for line in assembly.splitlines() if line.strip().startswith(("vadd", "vmul", "vmin", "vfm"))
    ]
    assert "zmm" not in assembly and sum("ymm" in line for line in arithmetic) > 0.9 * len(arithmetic) > 100
    assert not modules & {"pandas", "pvlib", "numba"}


def test_a_constraint_on_a_critical_load_that_the_job_lacks_is_refused(job_from):
    goal = {"minimize": ["npc"], "limits": {"critical_lpsp": {"max": 0.1}}}
    tables = {"load": {"value": 50}, "diesel": SETS | {"kw": {"min": 10, "max": 90}}, "goal": goal}
    with pytest.raises(InputError, match="this job has no metric 'critical_lpsp'"):
        plan(job_from(job_text(tables)))


def test_advice_on_a_plant_inside_another_job_names_its_own_tables(job_from):
    """A feeder has a [grid] of its own beside [plant.grid]."""
    outer = job_from(job_text({"load": {"value": 50}, "diesel": SETS | {"capital_per_kw": 500}, "grid": {}}))
    inputs = Built(outer.derive(outer.tree, "plant.")).job.inputs
    said = " ".join(inputs.notes + inputs.warnings)
    assert "Set plant.grid.price_per_kwh" in said and "Set plant.diesel.fuel_price" in said
