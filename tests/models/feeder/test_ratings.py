"""Ratings, reactive limits, phase shifts and a promoted slack bus, from both kinds of file, in both models."""

import numpy as np
import pytest
from pypower import api

import hpcsizing
from hpcsizing.errors import InputError
from hpcsizing.job.variables import Designs
from hpcsizing.models import builder
from hpcsizing.models.feeder.year import YearModel
from hpcsizing.models.protocol import Samples
from tests.network.cases import as_text, loadings, results, shipped, solved, with_injections, within_limits

WIND = (
    "[wind]\nbus = {}\nkw = {}\ncurve = 'linear'\ncut_in_ms = 4\nrated_ms = 13\ncut_out_ms = 23\n"
    "weibull_shape = 2\nweibull_scale_ms = 9\n"
)


def as_tables(case, write):
    """A case with one generator a bus and no conductance, as tables at 10 kV."""
    ohm, rows = (
        100 / case["baseMVA"],
        "bus,type,load_kw,load_kvar,shunt_kvar,generation_kw,q_max_kvar,q_min_kvar,v_pu\n",
    )
    for number, kind, p, q, _, b in case["bus"][:, :6].tolist():
        own, generator = case["gen"][(case["gen"][:, 0] == number) & (case["gen"][:, 7] > 0)].tolist(), ",,,"
        for _, mw, _, most, least, v_pu, *_ in own:
            generator = f"{1000 * mw * (kind == 2)},{1000 * most},{1000 * least},{v_pu}"
        rows += f"{number},{kind if own else 1},{1000 * p},{1000 * q},{1000 * b},{generator}\n"
    write("buses.csv", rows)
    rows = "from,to,r_ohm,x_ohm,b_microsiemens,rating_kva,tap,shift_deg,status\n"
    for start, end, r, x, b, mva, _, _, tap, shift, status in case["branch"][:, :11].tolist():
        rows += (
            f"{start},{end},{r * ohm},{x * ohm},{b / ohm * 1e6},{1000 * mva or ''},{tap},{shift},{status}\n"
        )
    write("branches.csv", rows)
    return "buses = 'buses.csv'\nbranches = 'branches.csv'\nkv = 10\n"


@pytest.fixture(params=["matpower", "tables"])
def text_of(request, write):
    def text_of(case, model="feeder"):
        write("case.m", as_text(case))
        files = "file = 'case.m'\n" if request.param == "matpower" else as_tables(case, write)
        return f"model = '{model}'\n[network]\n{files}"

    return text_of


def evaluate(job):
    found = builder(job).build(job).evaluate(Designs(job.space, np.empty((1, 0))))
    return {name: values[0] for name, values in found.items()}


def rated_feeder():
    case = shipped("baran-wu-33")
    case["branch"][[0, 16], 5] = 5, 1
    return case


@pytest.mark.parametrize("kind", ["shifted", "heavy", "promoted", "limited"])
def test_both_models_agree_with_pypower(kind, text_of, job_from):
    case = shipped("baran-wu-33") if kind in ("shifted", "heavy") else api.case30()
    case, key = with_injections(case, [], {"heavy": 3.62, "limited": 1.5}.get(kind, 1)), ""
    case["branch"][32, 10], case["gen"][0, 7] = kind != "heavy", kind != "promoted"
    voltage, loss_kw, _ = solved(within_limits(case) if kind == "limited" else case)
    if kind == "shifted":  # a shift in the only branch from the source changes nothing but angles
        case["branch"][0, 9] = 150
    if kind == "limited":
        key = "enforce_reactive_limits = true\n"
    job = job_from(text_of(case) + key)
    assert evaluate(job)["loss_kw"] == pytest.approx(loss_kw)
    said = " ".join(job.inputs.warnings)
    assert "no solution" not in said
    assert "break their reactive" not in said
    assert ("the first pv bus, 2, is the slack bus" in said) == (kind == "promoted")
    job = job_from(text_of(case, "plf") + key)
    buses = builder(job).build(job).describe(Designs(job.space, np.empty((1, 0))))["buses"]
    np.testing.assert_allclose(buses["median_v_pu"], abs(voltage), atol=1e-8)


@pytest.mark.parametrize("model", ["feeder", "plf"])
def test_check_warns_of_what_the_file_breaks(model, text_of, write, cli):
    case = with_injections(api.case30(), [], 1.5)
    case["gen"][0, 4] = 50
    _, said = cli("check", write("job.toml", text_of(case, model)))
    said, gen = " ".join(said.split()), results(case)["gen"]
    assert f"from bus 6 to 8 carries {100 * loadings(case).max():.1f} % of its rating" in said
    assert f"by up to {1000 * (gen[1:, 2] - gen[1:, 3]).max():,.6g} kvar" in said
    assert f"the slack bus supplies {1000 * gen[0, 2]:,.6g} kvar" in said


def test_a_network_within_its_ratings_gets_no_warning(text_of, job_from):
    job = job_from(text_of(rated_feeder()))
    assert evaluate(job)["max_branch_loading"] == pytest.approx(loadings(rated_feeder()).max())
    assert not job.inputs.warnings


def test_a_constraint_on_loading_bounds_the_hosting_capacity(text_of, write, cli, tmp_path):
    text = text_of(rated_feeder()) + "[dg.a]\nbus = 18\nkw = { min = 0, max = 1500, step = 10 }\n"
    job = write("job.toml", text + "[search]\nmethod = 'exhaustive'\n[goal]\nmaximize = ['dg_kw']\n")
    assert "A branch is loaded beyond its rating" in "".join(cli("run", job, "--output", tmp_path / "a.h5"))
    assert "A branch is loaded beyond its rating" in cli("evaluate", job, "--set", "dg.a.kw=1500")[1]
    result = hpcsizing.run(job, tmp_path / "b.h5", set={"goal.limits.max_branch_loading.max": 1})
    kw = result.best["design"]["dg.a.kw"]
    at, beyond = (loadings(with_injections(rated_feeder(), [(18, own)])) for own in (kw, kw + 10))
    assert at.max() <= 1 < beyond.max()
    np.testing.assert_allclose(result.tables["branches"]["loading"].dropna(), at)


def test_a_rating_in_amperes_limits_the_current(write, job_from):
    write("buses.csv", "bus,load_kw,load_kvar\n1,0,0\n2,3000,4000\n")
    write("branches.csv", "from,to,r_ohm,x_ohm,rating_a\n1,2,1,2,400\n")
    found = evaluate(
        job_from("model = 'feeder'\n[network]\nbuses = 'buses.csv'\nbranches = 'branches.csv'\nkv = 10")
    )
    assert found["max_branch_loading"] == pytest.approx(5000 / (3**0.5 * 10 * found["v_min_pu"]) / 400)


@pytest.mark.parametrize(
    ("bus", "branch", "message"),
    [
        ("pv,,", "-1,", "branches.csv, line 2: the rating is negative"),
        ("pv,,", "5,5", "line 2: has both rating_kva and rating_a"),
        ("pv,5,-5", ",", "buses.csv, line 3: q_min_kvar is above q_max_kvar"),
        ("pq,5,", ",", "line 3: generation_kvar is outside"),
        ("pv,,", ",", "enforce_reactive_limits: would have no effect"),
    ],
)
def test_a_fault_is_named(bus, branch, message, write, job_from):
    write(
        "buses.csv",
        f"bus,load_kw,load_kvar,kv,type,q_min_kvar,q_max_kvar\n1,0,0,10,slack,,\n2,30,40,10,{bus}\n",
    )
    write("branches.csv", f"from,to,r_ohm,x_ohm,rating_kva,rating_a\n1,2,1,2,{branch}\n")
    text = "model = 'feeder'\n[network]\nbuses = 'buses.csv'\nbranches = 'branches.csv'\n"
    with pytest.raises(InputError, match=message):
        evaluate(job_from(text + "enforce_reactive_limits = true"))


def test_tables_with_no_slack_or_pv_bus_are_refused(write, job_from):
    write("buses.csv", "bus,load_kw,load_kvar,kv,type\n1,0,0,10,pq\n2,30,40,10,pq\n")
    write("branches.csv", "from,to,r_ohm,x_ohm\n1,2,1,2\n")
    with pytest.raises(InputError, match="has no slack bus"):
        evaluate(job_from("model = 'feeder'\n[network]\nbuses = 'buses.csv'\nbranches = 'branches.csv'\n"))


def test_a_year_gives_its_worst_loading_and_pays_for_each_hours_import(text_of, job_from):
    case = rated_feeder()
    job = job_from(text_of(case) + "[dg.a]\nbus = 2\nkw = 10000\n[grid]\nprice_per_kwh = 0.1")
    year = YearModel(builder(job).build(job), np.tile([0.0, 1.0], (1, 4380)), np.ones(8760))
    found = year.evaluate(Designs(job.space, np.empty((1, 0))))
    assert found["max_branch_loading"] == pytest.approx(loadings(with_injections(case, [(2, 1e4)])).max())
    assert found["grid_cost"] == pytest.approx(0.1 * 4380 * solved(case)[2].real)


@pytest.mark.parametrize("method", ["states", "cumulants"])
def test_the_chance_of_overload_by_reverse_flow_is_the_winds(method, text_of, job_from):
    case, low, high = rated_feeder(), 1000, 2000
    for _ in range(20):  # PYPOWER's greatest output that overloads nothing
        kw = (low + high) / 2
        low, high = (low, kw) if loadings(with_injections(case, [(18, kw)])).max() > 1 else (kw, high)
    expected = np.exp(-(((4 + 9 * low / 1500) / 9) ** 2)) - np.exp(-((23 / 9) ** 2))
    found = evaluate(job_from(text_of(case, "plf") + WIND.format(18, 1500) + f"[plf]\nmethod = '{method}'"))
    assert found["worst_branch_overload_probability"] == pytest.approx(expected, abs=0.003)


def test_the_number_of_states_sets_the_overloads_under_either_method(text_of, job_from):
    text = text_of(rated_feeder(), "plf") + WIND.format(18, 1500)

    def overload(method, states):
        job = job_from(text, {"plf.method": method, "plf.states": states})
        return evaluate(job)["worst_branch_overload_probability"]

    assert overload("cumulants", 2) == overload("states", 2) != overload("cumulants", 144)


def test_the_chances_agree_with_monte_carlo_whatever_the_batch(write, job_from):
    case = with_injections(api.case30(), [], 1.25)
    case["branch"][:, 5] *= 2
    case["branch"][9, 5], case["gen"][:, 3] = 42, 999
    case["gen"][1, 3] = results(case)["gen"][1, 2]
    write("case.m", as_text(case))
    text = "model = 'plf'\n[network]\nfile = 'case.m'\nload_std = 0.1\n" + WIND.format(
        8, "{ min = 0, max = 2e4 }"
    )
    job = job_from(text)
    model, designs = builder(job).build(job), Designs(job.space, np.array([[1e4], [0.0], [2e4]]))
    together, sampler = model.evaluate(designs), builder(job).sampler(job, model)
    counts = sampler.draw(designs[:1], Samples(0, 2, 0, sampler.chunk)).counts
    figures = sampler.conclude(designs[:1], {k: v[0] for k, v in counts.items()}, sampler.chunk).figures
    for name in ("worst_branch_overload_probability", "reactive_limit_probability"):
        assert 0.02 < figures[name] < 0.98
        assert together[name][0] == pytest.approx(figures[name], abs=4 * figures[f"{name}.standard_error"])
        assert [model.evaluate(designs[at : at + 1])[name][0] for at in range(3)] == together[name].tolist()


@pytest.mark.parametrize("model", ["feeder", "plf"])
def test_a_result_of_the_first_release_gains_no_metric(model, text_of, job_from):
    job = job_from(text_of(api.case30(), model))
    job.inputs.defaults_version = 1
    assert not [name for name in evaluate(job) if "branch" in name or "reactive" in name]
