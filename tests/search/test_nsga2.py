import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem

from hpcsizing.job.variables import Space, Variable
from hpcsizing.search.box import Box
from hpcsizing.search.nsga2 import crossover_spread, mutation_shares
from hpcsizing.search.seen import Seen

REALS = Space(tuple(Variable(f"x{k}", 0.0, 1.0) for k in range(10)))
DRAWS = np.linspace(0, 1, 999, endpoint=False)


def crossed(search):
    """A generation's children before they mutate."""
    mating = search._mating()
    return search.crossed(search.parents, mating.winners, mating.pull)


def test_the_operators_invert_their_distribution_functions():
    spread, share = crossover_spread(DRAWS, 2), mutation_shares(DRAWS, 20)
    assert np.where(spread <= 1, spread**3 / 2, 1 - np.maximum(spread, 1) ** -3 / 2) == pytest.approx(DRAWS)
    assert np.where(share < 0, (1 + share) ** 21 / 2, 1 - (1 - share) ** 21 / 2) == pytest.approx(DRAWS)


def test_crossover_keeps_each_pairs_middle_and_crosses_half_the_variables(begin):
    search = begin("nsga2", REALS, population=4000, crossover_probability=0.8, mutation_probability=0)
    search.proposed = np.tile([[0.45], [0.55]], (2000, 10))
    search.tell(np.zeros((4000, 1)), np.zeros(4000))
    first, second = np.split(crossed(search), 2)
    unlike = np.isclose(first + second, 1).all(axis=1)
    assert unlike.mean() == pytest.approx(0.5, abs=0.04)
    assert (unlike | (first == second).all(axis=1)).all()
    assert (~np.isclose(abs(first[unlike] - 0.5), 0.05, 0, 1e-12)).mean() == pytest.approx(0.8 / 2, abs=0.03)


def test_a_tournament_of_two_favours_the_better_half_three_to_one(begin):
    search = begin("nsga2", REALS, population=4000, crossover_probability=0)
    search.tell(search.ask()[:, :1], np.zeros(4000))
    assert (crossed(search)[:, 0] < 0.5).mean() == pytest.approx(0.75, abs=0.03)


def test_a_mutation_always_moves_a_stepped_variable_and_any_choice_can_follow():
    box = Box(Space((Variable("count", 0, 4, 1), Variable("type", 0, 3, 1, tuple("abcd")))))
    shares, columns = 0.01 * (2 * DRAWS - 1), np.zeros(999, int)
    for value, reached in ((0, {1}), (2, {1, 3}), (4, {3})):
        assert set(box.shifted(np.full(999, float(value)), columns, shares, DRAWS)) == reached
    choices = box.shifted(np.ones(999), columns + 1, shares, DRAWS).astype(int)
    assert np.bincount(choices) == pytest.approx([333, 0, 333, 333], abs=1)


def test_seen_admits_a_design_once():
    seen, designs = Seen(2, 10_000), np.array([[1, 2], [2, 1], [1, 2], [0, 0], [5, 5]], float)
    assert seen.admit(designs, 3).tolist() == [0, 1, 3]
    assert seen.admit(designs, 3).tolist() == [4]
    assert seen.admit(-0.0 * designs, 3).tolist() == []


def test_a_converged_run_on_a_grid_spends_little_on_repeats(begin, drive):
    space = Space(tuple(Variable(name, 0, 24, 1) for name in "abcd"))
    batches = drive(begin("nsga2", space), lambda x: (((x - 7) ** 2).sum(axis=1)[:, None], np.zeros(len(x))))
    codes = np.concatenate(batches)
    assert len(np.unique(codes, axis=0)) > 0.9 * len(codes)
    assert [7] * 4 in codes.tolist()


def test_zdt1_comes_close_to_its_true_hypervolume(begin, drive):
    problem, search = get_problem("zdt1", n_var=10), begin("nsga2", REALS, 2, population=100)
    drive(search, lambda codes: (problem.evaluate(codes), np.zeros(len(codes))))
    truth = 2 / 3 + 0.21  # under 1 - sqrt(x), and the margin out to (1.1, 1.1)
    assert moocore.hypervolume(search.parents.objectives, ref=1.1) > 0.99 * truth
