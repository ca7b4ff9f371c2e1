"""Drawn parameters, correlated life histories, and curves at age."""

import numpy as np
import pytest
from helpers.cases import (
    VARIED_LIFE_HISTORY,
    assert_follows,
    assert_mean,
    assert_uncorrelated,
    scenario_of,
    stock,
)
from plain.closed_loop import Fishery
from scipy import stats
from support import scenario_with

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws, NonNegative, Real
from harvestgrid.foundation.parameters.section import validate_as
from harvestgrid.foundation.randomness.streams import Streams


@pytest.mark.parametrize(
    ("form", "written", "distribution"),
    [
        (Real, {"uniform": [-1, 3]}, stats.uniform(-1, 4)),
        (Real, {"normal": [2, 3]}, stats.norm(2, 3)),
        (Real, {"lognormal": [2, 0.5]}, stats.lognorm(0.5, scale=2)),
        (Real, {"normal": [2, 3], "min": 1, "max": 8}, stats.truncnorm(-1 / 3, 2, 2, 3)),
        (Real, {"normal": [0, 1], "min": 4}, stats.truncnorm(4, np.inf)),
        (NonNegative, {"normal": [2.4, 1]}, stats.truncnorm(-2.4, np.inf, 2.4, 1)),
    ],
)
def test_draws_follow_their_distribution(form, written, distribution):
    number = validate_as(form, written | {"stream": "x"})
    values = Draws(Streams(1, range(50_000)))(number)
    assert_follows(values, distribution)
    assert distribution.support()[0] < values.min() and values.max() < distribution.support()[1]
    assert Draws()(number)[0] == pytest.approx(distribution.median())


def test_a_truncated_lognormal_is_a_truncated_normal_in_logs():
    number = validate_as(Real, {"lognormal": [1, 2], "min": 1, "max": np.e, "stream": "x"})
    values = Draws(Streams(1, range(50_000)))(number)
    assert_follows(np.log(values), stats.truncnorm(0, 0.5, 0, 2))


def test_much_of_a_distribution_is_not_cut_off_unasked():
    with pytest.raises(InputError, match=r"15\.9% of this distribution is out of range"):
        scenario_with({"stock.recruitment.steepness": {"normal": [0.9, 0.1]}})


def test_values_are_independent_unless_they_name_one_stream():
    def drawn(**stream):
        paths = ("stock.recruitment.steepness", "stock.spawning_time")
        scenario = scenario_with({path: {"uniform": [0.3, 1], **stream} for path in paths})
        biology = stock(scenario, 5000).biology
        return biology.stock_recruit.steepness, biology.spawning_time

    assert_uncorrelated(*drawn())
    np.testing.assert_array_equal(*drawn(stream="both"))


def test_the_assumed_stock_keeps_true_draws_and_draws_its_own_apart():
    drawn = {"uniform": [0.3, 1]}
    paths = {"stock.recruitment.steepness": drawn, "stock.spawning_time": drawn}
    scenario = scenario_with(paths | {"assumed": {"stock.spawning_time": drawn}})
    true, assumed = (stock(scenario, 5000, assumed=x).biology for x in (False, True))
    np.testing.assert_array_equal(true.stock_recruit.steepness, assumed.stock_recruit.steepness)
    assert_uncorrelated(true.spawning_time, assumed.spawning_time)


@pytest.mark.parametrize("whole_ages", [True, False])
def test_correlated_life_histories(whole_ages):
    """Basson & Dowling (2008, section 9.2.5), for the long-lived stock."""
    varied = {"stock.correlated_life_history": VARIED_LIFE_HISTORY | {"whole_ages": whole_ages}}
    biology = stock(scenario_of(Fishery(), varied), 20_000).biology
    m, k = biology.natural_mortality[:, 0], -np.log(1 - biology.length[:, 0] / 250) / 2.25
    assert_follows(np.log(m), stats.norm(np.log(0.1), 0.02**0.5))
    assert_follows(np.log(k), stats.norm(np.log(0.2), 0.02**0.5))
    assert_mean(np.log(m / 0.1) * np.log(k / 0.2), 0.7 * 0.02)

    rounded = np.round if whole_ages else np.asarray
    same_survival = rounded(0.1 * 6 / m)
    same_length = rounded(-np.log(1 - Fishery().length_at(6) / 250) / k - 1.25)
    ages = np.arange(1, 21)
    np.testing.assert_array_equal(biology.spawning_weight > 0, ages >= same_survival[:, None])
    logistic = 1 / (1 + np.exp(-0.7 * (ages - same_length[:, None])))
    np.testing.assert_allclose(biology.selectivity, logistic)


@pytest.mark.parametrize(
    ("curve", "expected", "age50"),
    [
        ({"kind": "knife_edge", "age": 3}, [0, 0, 1, 1, 1, 1, 1, 1], 3),
        ({"kind": "knife_edge", "age": 3.5}, [0, 0, 0, 1, 1, 1, 1, 1], 3.5),
        (
            {"kind": "logistic", "age50": 2, "slope": float(np.log(3))},
            [1 / 4, 1 / 2, 3 / 4, 9 / 10, 27 / 28, 81 / 82, 243 / 244, 729 / 730],
            2,
        ),
        (
            {"kind": "dome", "age50": 2, "full_ages": 2, "decline": 4},
            [0, 0.5, 1, 1, 0.75, 0.5, 0.25, 0],
            2,
        ),
        (
            {"kind": "dome", "age50": 3, "full_ages": 3, "decline": 2, "rise": 4},
            [0, 0.25, 0.5, 0.75, 1, 1, 0.5, 0],
            3,
        ),
        ([0, 0.2, 0.4, 0.6, 1, 0.4, 0, 0], [0, 0.2, 0.4, 0.6, 1, 0.4, 0, 0], 4),
    ],
)
def test_selectivity(curve, expected, age50):
    biology = stock(scenario_with({"stock.ages.last": 8, "fleets.line.selectivity": curve})).biology
    np.testing.assert_allclose(biology.selectivity[0], expected)
    assert biology.selection_age == age50


def test_growth_weight_and_maturity():
    settings = {
        "stock.ages": {"first": 0, "last": 3},
        "stock.growth": {"linf": 80, "k": float(np.log(2)), "t0": 1, "length_cv": 0.1},
        "stock.weight": {"a": 0.01, "b": 2},
        "stock.maturity": {"kind": "logistic", "age50": 2, "slope": float(np.log(3))},
    }
    biology = stock(scenario_with(settings)).biology
    np.testing.assert_allclose(biology.length[0], [0, 0, 40, 60])
    np.testing.assert_allclose(biology.length_sd[0], [0, 0, 4, 6])
    np.testing.assert_allclose(biology.catch_weight[0], [0, 0, 16, 36])
    np.testing.assert_allclose(biology.spawning_weight[0], [0, 0, 8, 27])
