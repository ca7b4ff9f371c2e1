"""The double normal selectivity, against SciPy's normal density."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm
from support import scenario_with

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.assumed_biology import stock_of

CURVE = {"kind": "double_normal", "peak": 5, "left_sd": 1.5, "right_sd": 4}
AGES = np.arange(1, 13)


def expected(age):
    sd = np.where(age < 5, 1.5, 4)
    return norm.pdf(age, 5, sd) / norm.pdf(5, 5, sd)


AGE50 = brentq(lambda age: expected(age) - 0.5, 0, 5)


def biology(settings):
    scenario = scenario_with({"fleets.line.selectivity": CURVE} | settings)
    return stock_of(scenario, Draws(Streams(1, range(5)))).biology


def test_the_curve_and_its_age_at_selection():
    found = biology({})
    np.testing.assert_allclose(found.selectivity[0], expected(AGES))
    assert found.selection_age[0, 0] == pytest.approx(AGE50)


def test_a_correlated_life_history_keeps_survival_to_the_age_at_half_selection():
    joint = {"log_variance": 0.05, "correlation": 0.5, "whole_ages": False}
    found = biology({"stock.correlated_life_history": joint | {"selection_keeps": "survival"}})
    moved = AGE50 * 0.25 / found.natural_mortality[:, :1]
    assert np.ptp(moved) > 0.1
    np.testing.assert_allclose(found.selection_age, moved)
    np.testing.assert_allclose(found.selectivity, expected(AGES - moved + AGE50))


@pytest.mark.parametrize(
    ("peak", "message"), [(14, "beyond the last age, 12"), (-12, "ends before the first age, 1")]
)
def test_a_curve_that_misses_the_ages_is_refused(peak, message):
    with pytest.raises(InputError, match=message):
        biology({"fleets.line.selectivity": CURVE | {"peak": peak}})
