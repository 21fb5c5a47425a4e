import numpy as np
import pytest

from hpcsizing.tape import Tape, apply


def calculation(x, calls):
    def halved(values):
        calls.append(len(values))
        return values / 2

    apply(np.sort, apply(halved, x + 1))  # nothing depends on it
    big = np.where(apply(halved, x) > 1, np.expm1(x) * 3, -x)
    return {"big": big, "again": apply(halved, x) + (2 - big), "plain": 7.0}


def test_a_replay_gives_the_bits_of_a_call_and_repeats_no_step():
    calls, x = [], np.random.default_rng(0).normal(0, 3, 50)
    tape = Tape(lambda x: calculation(x, calls), np.zeros(1))
    replayed = tape(x)
    assert calls.count(50) == 1
    assert all(np.array_equal(replayed[name], value) for name, value in calculation(x, []).items())


def test_a_tape_takes_several_arrays():
    tape = Tape(lambda x, y: {"z": x - 2 * y[1]}, np.zeros(1), np.zeros((2, 1)))
    assert tape(np.array([10.0, 20.0]), np.array([[0.0, 0.0], [1.0, 3.0]]))["z"].tolist() == [8, 14]


@pytest.mark.parametrize("misuse", [lambda x: max(x, 0.0), lambda x: np.arange(3.0)[x], np.add.reduce])
def test_what_cannot_be_recorded_raises(misuse):
    with pytest.raises((TypeError, IndexError)):
        Tape(lambda x: {"y": misuse(x)}, np.zeros(1))
