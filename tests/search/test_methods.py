"""Reading `[search]`, and the exhaustive search."""

import itertools
import pickle
import subprocess
import sys

import numpy as np
import pytest

from hpcsizing.errors import InputError
from hpcsizing.job.scenarios import read_jobs
from hpcsizing.job.variables import Space, Variable
from hpcsizing.search.methods import METHODS, batch_size, planned_evaluations, read_settings

GRID = "{ min = 0, max = 9, step = 1 }"


def text(search, goal='["a"]', variable=GRID):
    return f'model = "python"\n[variables]\nx = {variable}\n[goal]\nminimize = {goal}\n[search]\n{search}\n'


@pytest.mark.parametrize(
    ("method", "printed"),
    [
        # Wang and Singh, section V-B
        (
            "cmimopso",
            "population=100 archive_size=100 generations=500 c1=1 c2=1 turbulence=.02 niche_radius=.02",
        ),
        # Suchitra et al., eq. 32 and the text around it
        ("imopso", "population=50 generations=100 archive_size=25 c1=1.05 c2=1.05 inertia=1"),
        # Cho et al., Table 2
        ("tlbo-cs", "population=100 clones=5 mutation_probability=.25"),
        ("ga", "population=100 generations=100 crossover_probability=.65 mutation_probability=.05"),
        ("pso", "population=100 generations=100 inertia=1 c1=2 c2=2"),
        # Ghazvini et al., sections 4 and 4.1
        ("psopc", "population=40 generations=300 c1=1.4 c2=1.4 c3=.8"),
    ],
)
def test_defaults_are_the_papers(job_from, method, printed):
    settings = read_settings(job_from(text(f'method = "{method}"')))
    for name, value in (pair.split("=") for pair in printed.split()):
        assert getattr(settings, name) == float(value)


@pytest.mark.parametrize("method", METHODS)
def test_settings_travel(job_from, method):
    settings = pickle.loads(pickle.dumps(read_settings(job_from(text(f'method = "{method}"')))))
    assert (settings.method, settings.repeats) == (method, 1)
    assert settings.front_size == (None if method == "exhaustive" else 500)
    assert f"`{method}`" in type(settings).model_fields["method"].description


@pytest.mark.parametrize(
    ("search", "planned", "batch"),
    [
        ("", 25_600, 256),
        ("evaluations = 1e6", 1_000_000, 256),
        ("evaluations = 10", 10, 10),
        ("evaluations = 1000\ngenerations = 2", 512, 256),
        ('method = "tlbo-cs"\ngenerations = 3', 100 + 2 * 205, 100),
        ('method = "exhaustive"', 10, 10),
    ],
)
def test_budgets(job_from, search, planned, batch):
    job = job_from(text(search))
    settings = read_settings(job)
    assert (planned_evaluations(settings, job.space), batch_size(settings, job.space)) == (planned, batch)


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (text('method = "nsga"'), "search.method: .*Did you mean 'nsga2'"),
        (text('method = ["ga", "pso"]'), r"search.method: .*\[scenarios\]"),
        (
            text('method = "pso"', '["a", "b"]'),
            "pso takes one objective.*nsga2, cmimopso, imopso, exhaustive",
        ),
        (text('method = "exhaustive"', variable="{ min = 0, max = 1 }"), "variables.x: .*Give it a step"),
        (text('method = "exhaustive"', variable=f"{GRID}\ny = {GRID}".replace("9", "1e12")), "too many"),
        (text('method = "exhaustive"\nrepeats = 2'), "search.repeats: would have no effect"),
        (text("c3 = 1"), "search.c3: would have no effect: it is a key of psopc, not of nsga2"),
        (text("populaton = 8"), "Did you mean 'population'"),
        (text("population = 3"), "search.population: .*from 4 to 1,000,000"),
        (text(f"population = {GRID}"), "search.population: found a table"),
        (text("", str([f"m{k}" for k in range(32)])), "31 objectives at most"),
        (text("generations = 0"), "search.generations"),
        (text("crossover_probability = 90"), "write 0.9"),
        (text("front_size = 10"), "search.front_size: would have no effect"),
        (text('method = "cmimopso"\nconstriction = 1'), "moves as bits"),
        (
            text('method = "cmimopso"\nbinary = true', variable="{ min = 0, max = 1 }"),
            "every variable is continuous",
        ),
    ],
    ids=lambda value: "job" if "\n" in value else value,
)
def test_refusals(job_from, job, message):
    with pytest.raises(InputError, match=message):
        read_settings(job_from(job))


def test_changing_the_method_from_outside_leaves_the_files_keys_behind(job_from):
    job = job_from(text("population = 8"), {"search.method": "exhaustive"})
    assert read_settings(job).method == "exhaustive"
    assert job.inputs.notes == ["search.population does not apply to exhaustive."]
    with pytest.raises(InputError, match="no effect"):
        read_settings(job_from(text(""), {"search.method": "exhaustive", "search.population": 8}))


def test_a_scenario_over_methods_gives_each_its_own_keys(write):
    scenarios = '[scenarios]\n"search.method" = ["ga", "psopc"]'
    ga, psopc = map(read_settings, read_jobs(write("job.toml", text("c3 = 0.1\npopulation = 8") + scenarios)))
    assert (ga.population, psopc.population, psopc.c3) == (8, 8, 0.1)
    with pytest.raises(InputError, match="it is a key of tlbo-cs"):
        read_settings(read_jobs(write("job.toml", text("clones = 3") + scenarios))[0])


def test_a_key_is_refused_only_if_it_has_no_effect_in_any_scenario(write):
    def read(methods):
        scenarios = f'[scenarios]\n"search.method" = {methods}'
        jobs = read_jobs(write("job.toml", text("constriction = 0.5") + scenarios))
        settings = list(map(read_settings, jobs))
        jobs[0].inputs.refuse_idle_keys()
        return settings

    assert read(["cmimopso", "psopc"])[1].constriction == 0.5
    with pytest.raises(InputError, match=r"search\.constriction: would have no effect: .* moves as bits"):
        read(["cmimopso", "ga"])


def test_exhaustive_gives_every_design_once(begin, drive):
    space = Space((Variable("a", 0, 0.9, 0.1), Variable("b", 1, 500, 1), Variable("c", 7, 7)))
    search = begin("exhaustive", space)
    codes = np.concatenate(drive(search, lambda codes: (codes[:, :1], np.zeros(len(codes)))))
    assert list(map(tuple, codes)) == list(itertools.product(np.arange(10) / 10, range(1, 501), [7]))
    resumed, search = begin("exhaustive", space), begin("exhaustive", space)
    search.advance(4990)
    resumed.restore(search.state())
    assert (resumed.cursor, resumed.progress) == (4990, 0.998)
    assert np.array_equal(resumed.ask(), codes[4990:])


def test_exhaustive_on_no_variables_is_one_design(begin, drive):
    batches = drive(begin("exhaustive", Space()), lambda codes: (np.zeros((1, 0)), np.zeros(1)))
    assert [batch.shape for batch in batches] == [(1, 0)]


def test_searching_needs_no_heavy_library():
    code = "import sys, hpcsizing.search.methods; print({'numba', 'scipy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
