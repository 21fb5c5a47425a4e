import pickle
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from hpcsizing.errors import InputError
from hpcsizing.job.scenarios import read_jobs
from hpcsizing.job.variables import Designs
from hpcsizing.models.plf.build import build, sampler
from hpcsizing.models.plf.sampling import simulate
from hpcsizing.models.protocol import VALIDATION, Samples
from tests.network.cases import as_text, network_table, random_case

ISLAND = Path(__file__).resolve().parents[3] / "jobs" / "papers" / "ye-island.toml"
WIND = """
[wind]
bus = 18
count = 8
kw = 200
weibull_shape = 2.2
weibull_scale_ms = 9
curve = "linear"
cut_in_ms = 4
rated_ms = 13
cut_out_ms = 23
outage_rate = 0.04
"""
PV = """
[pv]
bus = 33
count = 100
area_m2 = 150
efficiency = 0.229
beta_a = 2.96
beta_b = 1.57
max_irradiance_kw_m2 = 0.83
outage_rate = 0.02
"""
LOADS_33 = f"model = 'plf'\n{network_table('baran-wu-33')}load_std = 0.1\n"
PLF_33 = LOADS_33 + WIND + PV
METHODS = pytest.mark.parametrize("method", ["states", "cumulants"])


def designs_of(job, *codes):
    return Designs(job.space, np.array(codes or [[]], float))


def evaluate(job, *codes):
    return build(job).evaluate(designs_of(job, *codes))


def monte_carlo(job, samples, *codes, seed=1):
    """The means of the sampled metrics with the sampler's figures, and its tables."""
    check, design, sums = sampler(job, build(job)), designs_of(job, *codes), {}
    means = Counter()
    for first in range(0, samples, check.chunk):
        draws = check.draw(design, Samples(seed, VALIDATION, first, min(check.chunk, samples - first)))
        means.update({name: values.sum() / samples for name, values in draws.metrics.items()})
        sums = {name: sums.get(name, 0) + counts[0] for name, counts in draws.counts.items()}
    findings = check.conclude(design, sums, samples)
    return dict(means) | findings.figures, findings.tables


@pytest.fixture
def line(write, job_from):
    """1,000 kW behind 0.1 p.u. of resistance. A net load of P kW gives V = (1 + sqrt(1 - P / 2500)) / 2."""
    write("buses.csv", "bus,load_kw,load_kvar\n1,0,0\n18,1000,0\n")
    write("branches.csv", "from,to,r_ohm,x_ohm\n1,18,10,0\n")
    network = "model = 'plf'\n[network]\nbuses = 'buses.csv'\nbranches = 'branches.csv'\nkv = 10\n"
    return lambda text, overrides=None: job_from(network + text, overrides)


def test_the_33_bus_case_matches_an_independent_monte_carlo(job_from):
    # Two million samples on the AC equations, made outside this project, gave 0.9389 and 0.2424.
    job = job_from(PLF_33)
    metrics, (sampled, tables) = evaluate(job), monte_carlo(job, 1_000_000)
    for name, expected in (("inadequacy_probability", 0.9389), ("worst_bus_violation_probability", 0.2424)):
        assert [metrics[name][0], sampled[name]] == pytest.approx([expected] * 2, abs=1.5e-3)
    assert metrics["violation_probability"] == pytest.approx(sampled["violation_probability"], abs=3e-3)
    assert sampled["worst_bus_violation_probability"] < sampled["any_bus_violation_probability"] < 0.3
    assert sampled["greatest_arms"] < 0.0015  # the paper's is 0.0081
    assert sampled["worst_bus"] == 18
    assert tables["cdf"]["monte_carlo"][[0, -1]] == pytest.approx([0.001, 0.999], abs=5e-4)


def test_the_papers_method_is_further_off(job_from):
    # Linearising at the mean alone leaves 0.016 at bus 18, by a convolution made outside this project.
    sampled, _ = monte_carlo(job_from(PLF_33, {"plf.method": "cumulants"}), 100_000)
    assert 0.016 < sampled["worst_bus_arms"] < 0.03


@pytest.mark.parametrize("scenario", [1, 3])
@pytest.mark.parametrize("design", [[5, 5, 5, 5, 5, 5, 3, 5], [50, 500, 30, 150, 100, 150, 25, 130]])
def test_the_island_is_within_the_papers_arms(scenario, design):
    job = read_jobs(ISLAND)[scenario]
    (sampled, _), metrics = monte_carlo(job, 1_000_000, design), evaluate(job, design)
    assert sampled["greatest_arms"] < 0.0081
    for name in ("inadequacy_probability", "worst_bus_violation_probability"):
        assert metrics[name] == pytest.approx(sampled[name], abs=0.006)


def test_the_investment_is_eq_1():
    # Row 1 of the paper's Table 2, whose variables break Table 1's limits: 20,670.2 × 10⁴ by hand.
    metrics = evaluate(read_jobs(ISLAND)[0], [62, 17, 28, 29, 119, 500, 20, 119])
    assert metrics["investment"] == pytest.approx(20_670.2e4)


def test_wind_on_a_line_follows_the_closed_form(line):
    def below(kw):  # the chance that the farm gives at most so much
        speed = stats.weibull_min(2.2, scale=9)
        rising = [
            speed.cdf(4 + 9 * kw / (200 * up)) + speed.sf(23) if kw < 200 * up else 1 for up in range(9)
        ]
        return stats.binom.pmf(range(9), 8, 0.96) @ rising

    job = line("v_max_pu = 1.03\n" + WIND, {"network.load_scale": 0.9})
    # V = 0.95 at a net load of 475 kW, and 1.03 at -309 kW.
    expected = {
        "worst_bus_violation_probability": below(425) + 1 - below(1209),
        "inadequacy_probability": below(900),
    }
    metrics, (sampled, _), buses = (
        evaluate(job),
        monte_carlo(job, 200_000),
        build(job).describe(designs_of(job))["buses"],
    )
    for name, chance in expected.items():
        assert [metrics[name][0], sampled[name]] == pytest.approx([chance] * 2, abs=4e-3)
    assert buses["undervoltage_probability"] == pytest.approx([0, below(425)], abs=3e-3)


@METHODS
def test_a_small_normal_load_follows_the_closed_form(line, method):
    low_pu = (1 + (1 - 1010 / 2500) ** 0.5) / 2
    job = line(f"load_std_kw = {{ 18 = 10 }}\nv_min_pu = {low_pu}\n", {"plf.method": method})
    assert evaluate(job)["violation_probability"] == pytest.approx(stats.norm.sf(1), abs=2e-3)
    tables = build(job).describe(designs_of(job))
    load_kw = 2500 * (1 - (2 * tables["cdf"]["v_pu"] - 1) ** 2)
    np.testing.assert_allclose(tables["cdf"]["probability"], stats.norm.sf(load_kw, 1000, 10), atol=3e-3)


def test_a_collapse_is_a_violation_and_at_the_mean_spoils_the_design(line):
    job = line("v_min_pu = 0\nload_scale = { min = 0, max = 9 }\n" + PV, {"pv.bus": 18, "pv.outage_rate": 0})
    chance = stats.beta.cdf(1000 / (15_000 * 0.229 * 0.83), 2.96, 1.57)  # that the net load is over 2,500 kW
    metrics, (sampled, _) = evaluate(job, [3.5], [9]), monte_carlo(job, 100_000, [3.5])
    for name in ("collapse_probability", "worst_bus_violation_probability"):
        assert [metrics[name][0], sampled[name]] == pytest.approx([chance] * 2, abs=4e-3)
    assert all(np.isnan(values[1]) for values in metrics.values())
    assert np.isnan(build(job).describe(designs_of(job, [9]))["buses"]["violation_probability"]).all()
    assert monte_carlo(job, 100, [9])[0]["collapse_probability"] == 1


@METHODS
def test_nothing_random_gives_certainties_and_a_bus_on_its_limit_is_within_it(line, method):
    job = line("v_min_pu = 0.8\nv_max_pu = 1\nload_scale = { min = 0, max = 2 }\n", {"plf.method": method})
    metrics = evaluate(job, [0], [1], [2])
    assert metrics["violation_probability"].tolist() == [0, 0, 1]
    assert metrics["inadequacy_probability"].tolist() == [1, 1, 1]


def test_a_curve_from_a_file_gives_what_its_formula_does(job_from, write):
    curve = str(write("curve.csv", "speed_ms,kw\n0,0\n4,0\n13,200\n23,200\n"))
    keys = {f"wind.{name}": "absent" for name in ("kw", "cut_in_ms", "rated_ms", "cut_out_ms")}
    tabulated, formula = evaluate(job_from(PLF_33, keys | {"wind.curve": curve})), evaluate(job_from(PLF_33))
    for name, values in formula.items():
        assert tabulated[name] == pytest.approx(values, abs=2e-3)


def test_a_meshed_network_with_capacitors_agrees_with_monte_carlo(job_from, write):
    case = random_case(2, buses=20, loops=3, controlled=1)
    write("case.m", as_text(case))
    wind_bus, pv_bus = (int(number) for number in case["bus"][case["bus"][:, 1] == 1, 0][:2])
    keys = {
        "wind.bus": wind_bus,
        "pv.bus": pv_bus,
        "wind.capacitors": {"count": 3, "kvar": 300, "outage_rate": 0.05},
    }
    job = job_from("model = 'plf'\nnetwork = { file = 'case.m', load_std = 0.2 }\n" + WIND + PV, keys)
    sampled, _ = monte_carlo(job, 100_000)
    assert sampled["greatest_arms"] < 0.005
    assert evaluate(job)["inadequacy_probability"] == pytest.approx(
        sampled["inadequacy_probability"], abs=4e-3
    )


@METHODS
def test_any_design_gives_probabilities_and_the_same_ones_alone(job_from, method):
    varied = {
        "wind.bus": {"min": 1, "max": 33, "step": 1},
        "wind.count": {"min": 0, "max": 40, "step": 1},
        "wind.weibull_shape": {"min": 0.5, "max": 12},
        "wind.cut_in_ms": {"min": 0, "max": 15},
        "pv.outage_rate": {"min": 0, "max": 1},
        "pv.beta_a": {"min": 0.05, "max": 9},
        "pv.capacitors": {"count": {"min": 0, "max": 30, "step": 1}, "kvar": {"min": 0, "max": 99}},
        "network.load_scale": {"min": 0, "max": 2},
    }
    job = job_from(PLF_33, varied | {"plf.method": method})
    space, model = job.space, pickle.loads(pickle.dumps(build(job)))
    shares = np.random.default_rng(4).uniform(-0.2, 1.2, (60, len(space)))
    designs = Designs(space, space.snap(space.low + shares * (space.high - space.low)))
    together, alone = model.evaluate(designs), [model.evaluate(designs[at : at + 1]) for at in range(60)]
    for name, values in together.items():
        np.testing.assert_array_equal([metrics[name][0] for metrics in alone], values)
        assert ((values >= 0) & (values <= 1)).all()


def test_a_sample_does_not_depend_on_the_others_or_on_the_other_designs():
    job = read_jobs(ISLAND)[3]
    check = sampler(job, build(job))
    designs = designs_of(job, [9, 90, 9, 9, 9, 9, 9, 9], [30, 400, 9, 90, 50, 90, 9, 90])
    many, few = check.draw(designs, Samples(1, 2, 0, 900)), check.draw(designs[1:], Samples(1, 2, 0, 300))
    for name, values in few.metrics.items():
        np.testing.assert_array_equal(values[0], many.metrics[name][1, :300])
    assert 0 < few.metrics["inadequacy_probability"].mean() < 1


def test_the_standard_errors_are_the_spread_between_seeds(job_from):
    runs = [monte_carlo(job_from(PLF_33), 2050, seed=seed)[0] for seed in range(60)]
    for name in ("violation_probability", "worst_bus_violation_probability"):
        stated = np.mean([run[f"{name}.standard_error"] for run in runs])
        assert np.std([run[name] for run in runs], ddof=1) == pytest.approx(stated, rel=0.25)


def test_correlated_loads_widen_their_total_as_the_closed_form_says(job_from):
    job = job_from(LOADS_33, {"correlation.between_loads": 0.6})
    model = build(job)
    std_kw = model.flow.network.load.real * 100
    expected = (0.4 * (std_kw**2).sum() + 0.6 * std_kw.sum() ** 2) ** 0.5
    surplus_kw = simulate(model, designs_of(job), Samples(1, 2, 0, 40_000)).surplus_kw
    assert [surplus_kw.mean(), surplus_kw.std()] == pytest.approx([-3715, expected], rel=0.01)


@pytest.mark.parametrize("between_loads", [0, 0.5])
def test_sun_that_follows_the_load_agrees_with_an_integral_over_the_copula(job_from, between_loads):
    keys = {"correlation": {"sun_load": 0.8, "between_loads": between_loads}, "network.load_std": 0.5}
    job = job_from(LOADS_33 + PV, keys | {"pv.outage_rate": 0, "pv.area_m2": 250})
    own_kw = build(job).flow.network.load.real * 500
    std_kw = ((1 - between_loads) * (own_kw**2).sum() + between_loads * own_kw.sum() ** 2) ** 0.5

    def short(score):
        pv_kw = 25_000 * 0.229 * 0.83 * stats.beta.ppf(stats.norm.cdf(score), 2.96, 1.57)
        return stats.norm.pdf(score) * stats.norm.sf(pv_kw, 3715 + 0.8 * std_kw * score, 0.6 * std_kw)

    expected = integrate.fixed_quad(short, -6, 6, n=200)[0]
    assert monte_carlo(job, 100_000)[0]["inadequacy_probability"] == pytest.approx(expected, abs=4e-3)
    assert abs(evaluate(job)["inadequacy_probability"] - expected) > 0.02


def test_wind_that_shuns_the_sun_steadies_the_voltage(job_from):
    name = "any_bus_violation_probability"
    chances = [
        monte_carlo(job_from(PLF_33, {"correlation.wind_sun": r}), 20_000)[0][name] for r in (-0.6, 1e-9, 0.6)
    ]
    assert chances[0] + 0.02 < chances[1] < chances[2] - 0.02
    assert chances[1] == pytest.approx(monte_carlo(job_from(PLF_33), 20_000)[0][name], abs=0.015)


def test_a_worker_needs_no_pandas(job_from, tmp_path):
    job = job_from(PLF_33)
    (tmp_path / "sent").write_bytes(pickle.dumps((sampler(job, build(job)), designs_of(job))))
    script = "import pickle, sys\ns, d = pickle.load(open('sent', 'rb'))\ns.model.evaluate(d)\n"
    script += "print({'pandas', 'pvlib'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "set()\n"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"pv.bus": 34}, "pv.bus: the network has no bus 34"),
        ({"plf.order": 5}, 'plf.order: would have no effect: the method is "states"'),
        ({"plf.states": 9, "plf.method": "cumulants"}, "plf.states: would have no effect"),
        ({"plf.order": 10, "plf.method": "cumulants"}, "a whole number from 3 to 9"),
        ({"wind.om_per_kw_year": 5}, "`investment` is the capital cost alone"),
        ({"network.load_std_kw": {"40": 5}}, "the network has no bus 40"),
        ({"network.load_std_kw": {"1": 5}}, "is more than the 0 kW that bus 1 takes"),
        ({"network.load_std_kw": {"a": 5}}, "is not a bus"),
        ({"network.v_min_pu": 1.06}, "must be below v_max_pu"),
        ({"correlation": {"wind_sun": 0.9, "wind_load": 0.9, "sun_load": -0.9}}, "no three quantities"),
        ({"correlation.wind_sun": 0.5, "pv": "absent"}, "there is no [pv]"),
    ],
)
def test_a_fault_is_named(job_from, overrides, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build(job_from(PLF_33, overrides))
