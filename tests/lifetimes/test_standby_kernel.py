import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sparcs._sampling.kernel.operations import STRIP
from sparcs._sampling.kernel.standby import standby_chances, standby_room
from tests.lifetimes import reference
from tests.support.numbers import near


def chances(exposures, switch_fails=0.0):
    exposures = np.ascontiguousarray(np.atleast_2d(np.array(exposures, float)).T)
    trials = exposures.shape[1]
    works, fails, switch = np.empty(trials), np.empty(trials), np.full(trials, float(switch_fails))
    room = standby_room(len(exposures) + 1)
    for first in range(0, trials, STRIP):
        rows = (exposures, 1 - switch, switch, works, fails)
        standby_chances(*(each[..., first : first + STRIP] for each in rows), room)
    return np.stack([works, fails], axis=1)


@pytest.mark.parametrize(
    "exposures",
    [
        [0.3],
        [1, 1],
        [1, 1 + 1e-9, 1 + 2e-9],
        [1e-12, 1e-12, 1e-12],
        [1e-100, 1e-90],
        [0, 0],
        [3, 0, 2],
        [63.9, 63.9],
        [64, 64, 64],
        [500, 500.000001],
        [1e-9, 1e9],
        [1e100, 1e-7, 1e30],
        [2.0] * 12,
    ],
)
@pytest.mark.parametrize("switch_fails", [0, 1e-15, 0.25, 1])
def test_both_sides_keep_their_digits(exposures, switch_fails):
    expected = reference.standby_chances(exposures, switch_fails)
    assert chances(exposures, switch_fails)[0] == pytest.approx(expected, rel=1e-12, abs=1e-300)


@settings(max_examples=60)
@given(st.lists(st.floats(-12, 2.7), min_size=1, max_size=6), st.floats(0, 1))
def test_any_rates_agree_with_the_closed_form(exponents, switch_fails):
    exposures = [10**exponent for exponent in exponents]
    expected = reference.standby_chances(exposures, switch_fails)
    assert chances(exposures, switch_fails)[0] == pytest.approx(expected, rel=1e-12, abs=1e-300)


def test_a_unit_that_fails_at_once_leaves_the_mission_to_its_spare():
    assert chances([math.inf, 2])[0, 0] == near(math.exp(-2), rel=1e-14)
    assert chances([math.inf, math.inf])[0].tolist() == [0, 1]


def test_a_trial_has_the_same_bits_whatever_its_neighbours():
    exposures = 10 ** np.random.default_rng(1).uniform(-8, 2.5, (300, 3))
    alone = np.concatenate([chances(trial, 0.1) for trial in exposures])
    assert np.array_equal(chances(exposures, 0.1), alone)
