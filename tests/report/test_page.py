"""The page's words, tables and files, on a function whose front is known."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import hpcsizing
from hpcsizing.report import prose
from hpcsizing.report.blocks import Fold, Grid
from hpcsizing.report.page import plates
from hpcsizing.report.sections.outline import outline
from hpcsizing.store import layout
from hpcsizing.tables import Table
from tests.commands import settings
from tests.report.reading import Page

HOSTILE = "<script>alert(1)</script> $\\bad{$ {{ 7*7 }} & </svg>"


@pytest.fixture
def reported(toy, cli):
    """Run the toy job with these keys, and read its report."""

    def reported(overrides=None, *flags, status=0):
        cli("run", toy, "-o", "r.h5", *settings(overrides or {}), *flags, status=status)
        cli("report", "r.h5")
        return Page(toy.parent / "r.html")

    return reported


def test_the_page_opens_with_the_design_and_lists_the_front(reported):
    page, result = reported(), hpcsizing.open_result("r.h5")
    a = result.best["design"]["variables.a"]
    assert page.lead.startswith(f"The recommended design has a = {a}, b = 0, c = 0 and kind = =good.")
    listed, front = page.column("front", "f2"), result.front["f2"].round(9).tolist()
    assert len(listed) >= 24 and set(np.round(listed, 9)) <= set(front)
    assert [listed[0], listed[-1]] == pytest.approx([front[0], front[-1]])
    assert page.figures == ["front", "convergence", "populations", "ranks"] + ["projection"] * (
        "Projection" in page.text
    )


def test_the_python_interface_writes_the_same_page_from_the_result_alone(reported, toy):
    page = reported()
    toy.unlink()
    toy.with_suffix(".py").unlink()
    hpcsizing.open_result("r.h5").report("again.html")
    assert Page(toy.parent / "again.html").html == page.html


def test_a_users_text_stays_text_in_the_page_and_in_every_figure(toy, cli):
    function = toy.with_suffix(".py")
    function.write_text(function.read_text().replace('"f2"', repr(HOSTILE)))
    text = toy.read_text().replace('"f2"', f"'{HOSTILE}'").replace('"=good"', f"'{HOSTILE}'")
    toy.write_text(f"# {HOSTILE}\nname = '{HOSTILE}'\n{text}\n[scenarios]\n'variables.x' = ['<b>$a$', '_風']")
    cli("run", toy, "-o", "r.h5")
    cli("report", "r.h5", "--figures", "out")
    page = Page(toy.parent / "r.html")
    assert page.tags.count("script") == 2 and "b" not in page.tags
    assert page.title == HOSTILE
    drawn = "".join(ElementTree.parse("out/fronts.svg").getroot().itertext())
    assert all(words in drawn for words in ("<script>alert(", "x = <b>$a$", "x = _風"))


@pytest.mark.parametrize("format", ["svg", "png"])
def test_each_figure_of_the_page_can_be_saved(reported, cli, toy, format):
    page = reported()
    cli("report", "r.h5", "--figures", "out", "--format", format)
    saved = sorted((toy.parent / "out").iterdir())
    assert [path.name for path in saved] == sorted(f"{name}.{format}" for name in page.figures)
    assert all(path.read_bytes().startswith(b"\x89PNG" if format == "png" else b"<?xml") for path in saved)


def test_bad_flags_are_refused_and_no_input_is_lost(toy, cli):
    cli("run", toy, "-o", "r.html")
    before = toy.read_bytes(), (toy.parent / "r.html").read_bytes()
    for flags, words in (
        (["--format", "png"], "Add --figures"),
        (["--figures", "out", "--format", "gif"], "svg, png"),
        ([], "is a result file, which would be lost"),
        (["-o", toy], "ends in .html"),
        (["-o", "toy.py/page.html"], "cannot write it"),
        (["-o", "p.html", "--figures", "toy.py"], "cannot write it"),
    ):
        assert words in cli("report", "r.html", *flags, status=2)[1]
    assert before == (toy.read_bytes(), (toy.parent / "r.html").read_bytes())


def test_a_limit_narrows_the_front(reported, cli, toy):
    assert max(reported().column("front", "f1")) == 1
    cli("report", "r.h5", "--limit", "f1<=0.1")
    assert max(Page(toy.parent / "r.html").column("front", "f1")) == 0.1


def test_it_warns_of_a_bound_and_of_a_search_cut_short(reported):
    page = reported({"variables.b.min": 0.2, "search.generations": 3, "search.population": 16})
    assert "still improving" in page.text
    page = reported({"variables.b.min": 0.2}, "--fresh")
    assert "b sits on its min of 0.2" in page.text and "still improving" not in page.text


def test_the_full_list_of_cautions_has_those_of_the_design(reported, toy):
    reported({"variables.b.min": 0.2})
    result = layout.read(toy.parent / "r.h5")
    result = replace(result, about=replace(result.about, warnings=[f"Warning {n}." for n in range(12)]))
    blocks = [block for section in outline(result) for block in section.blocks]
    fold = next(block for block in blocks if isinstance(block, Fold) and "cautions" in block.summary)
    cautions = [text for _, text in fold.blocks[0].rows]
    assert any("b sits on its min" in text for text in cautions) and "Warning 11." in cautions


def test_an_infeasible_design_is_not_recommended(reported):
    page = reported({"goal.limits.g.max": 0.5}, status=3)
    assert page.lead.startswith("No design meets the constraints. The nearest has")
    assert "g is 1 and must be at most 0.5" in page.text


def test_an_unfinished_job_says_so(reported):
    page = reported({"search.generations": 1_000_000}, "--time-limit", "0", status=75)
    assert "This job is not finished" in page.text


def test_a_job_without_variables_has_no_search(reported):
    page = reported({"variables.a": 0.25, "variables.b": 0, "variables.c": 0, "variables.kind": "=good"})
    assert page.lead == "It gives f1 = 0.25 and f2 = 0.5."  # ZDT1: 1 - sqrt(0.25)
    assert "Convergence" not in page.text


def test_methods_are_compared_and_the_best_run_leads(reported, toy):
    toy.write_text(toy.read_text() + '[scenarios]\n"search.method" = ["ga", "pso"]')
    page = reported({"goal.minimize": '["f2"]', "search.repeats": 2})
    assert "2 ways to search one problem" in page.text and page.lead.endswith("It gives f2 = 0.")
    assert {"runs", "convergence"} <= set(page.figures)


def test_hundreds_of_scenarios_are_summarised(reported):
    scenarios = f'{{"variables.b" = {[n / 20 for n in range(20)]}, "variables.c" = {list(range(10))}}}'
    page = reported({"scenarios": scenarios, "search.population": 8, "search.generations": 2})
    assert page.lead.startswith("The job compares 200 scenarios") and "sets out 2 in full" in page.text
    # The projection is drawn only where the run took some seconds, which depends on the machine.
    assert "scenarios" in page.figures and len(set(page.figures) - {"projection"}) < 8
    assert max(map(len, page.tables.values())) > 200


def test_a_long_front_is_sampled_but_keeps_its_recommended_design(toy):
    hpcsizing.run(toy, "r.h5")
    result, f1 = layout.read(toy.parent / "r.h5"), np.linspace(0, 1, 5001)
    front = result.runs[0].front.take(np.zeros(len(f1), int))
    front = Table(front.columns | {"variables.a": f1, "f1": f1, "f2": 1 - np.sqrt(f1)})
    sections = outline(replace(result, runs=[replace(result.runs[0], front=front)]))
    folds = (b for section in sections for b in section.blocks if isinstance(b, Fold))
    (grid,) = (b for fold in folds for b in fold.blocks if isinstance(b, Grid) and b.name)
    assert len(grid.rows) <= 25 and "even sample" in plates(sections)[0].caption
    assert grid.rows[grid.marked][0] == 0.25  # where f1 + f2 is least


@pytest.mark.parametrize(
    ("keys", "scenario", "words"),
    [
        ({"pv.kw": 120.5, "battery.kwh": 0}, {}, "120.5 kW of PV and no battery storage"),
        ({"wind.count": 3, "wind.kw": 900}, {"wind": {"count": 1}}, "1 wind turbine of 900 kW"),
        ({"pv.kw": 5, "diesel.kw": 8}, {"diesel": "absent"}, "5 kW of PV"),
        ({"wind.type": "E-53", "wind.count": 2}, {}, "2 wind turbines of type E-53"),
        (
            {"pv.kw": 5, "pv.existing": True, "battery.kwh": 8, "battery.install_year": 4},
            {},
            "5 kW of PV (existing) and 8 kWh of battery storage (in year 4)",
        ),
        ({"dg.a.kw": 1500, "dg.a.bus": 61}, {}, "1,500 kW of generation at bus 61 (a)"),
    ],
)
def test_equipment_in_words(toy, keys, scenario, words):
    hpcsizing.run(toy, "r.h5", {"search.generations": 1})
    result = layout.read(toy.parent / "r.h5")
    about = replace(result.about, model="dispatch", keys=keys)
    case = replace(result.cases[0], model="dispatch", scenario=scenario)
    assert re.sub(r"\s", " ", prose.equipment(about, case, {})) == words
