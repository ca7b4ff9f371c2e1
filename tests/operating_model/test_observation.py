"""The size sample and its bins, CPUE error, empty samples, and the scaling of indicators."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.cases import (
    QUIET,
    assert_follows,
    assert_mean,
    assert_uncorrelated,
    constant,
    run,
    scenario_of,
)
from plain import closed_loop as reference
from plain.closed_loop import INDICATORS, SIZE_INDICATORS, Fishery
from scipy import integrate, stats

from harvestgrid.equations.indicators import SIZE_STATISTICS
from harvestgrid.equations.length_bins import length_bins
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.observation.size_kernels import size_statistics
from harvestgrid.report.reference_table import expected_row
from harvestgrid.study.closed_loop.age_model import simulate

SHORT_LIVED = Fishery(natural_mortality=0.4, k=0.6, maturity_age=3, age50=2)
FISHERIES = [replace(x, dome=dome) for x in (Fishery(), SHORT_LIVED) for dome in (False, True)]
ONE_YEAR = {"years": {"history": 0, "projection": 1}, "stock.recruitment.sigma": 0}


@pytest.mark.parametrize("fishery", FISHERIES)
@pytest.mark.parametrize("f", [0.0, 0.3, 1.5])
def test_the_default_bins_bias_no_indicator_by_a_thousandth(fishery, f):
    row = expected_row(scenario_of(fishery), False, f, per_recruit=True)
    exact = reference.expected_indicators(fishery, f)
    for name in SIZE_INDICATORS:
        binned_exactly = name in ("mean_length", "proportion_small", "proportion_big")
        assert row[name] == pytest.approx(exact[name], rel=1e-9 if binned_exactly else 1e-3), name


@pytest.mark.parametrize("width", [0.1, 0.5, 1.0])
def test_bins_hide_the_variance_that_sheppards_correction_gives(width):
    """One age is the worst case: there the hidden share is about width^2 / 12."""
    one = np.ones((1, 1))
    bins = length_bins(100 * one, 10 * one, np.ones((1, 2)), np.zeros((1, 3)), width)
    share, moment = bins.share[0, 0], bins.moment[0, 0]
    assert (share.sum(), moment.sum()) == pytest.approx((1, 100))
    hidden = 1 - ((moment**2 / share).sum() - 100**2) / 10**2
    assert hidden == pytest.approx(width**2 / 12, rel=0.1)


def test_a_negative_length_counts_as_zero():
    one = np.ones((1, 1))
    bins = length_bins(5 * one, 10 * one, np.ones((1, 2)), np.zeros((1, 3)), 0.5)
    mean = integrate.quad(lambda x: x * stats.norm.pdf(x, 5, 10), 0, 200)[0]
    assert (bins.share.sum(), bins.moment.sum()) == pytest.approx((1, mean))


@pytest.mark.parametrize("fish", [1e4, 1e12])
def test_a_sample_of_any_size_has_the_spread_that_theory_gives(fish):
    """A trillion fish could not be drawn one by one."""
    fishery, f = Fishery(), 0.2
    z = fishery.natural_mortality + f * fishery.selectivity
    catch = reference.numbers_per_recruit(fishery, 0) * f * fishery.selectivity / z
    catch *= 1 - np.exp(-z)
    shares = catch / catch.sum()
    fishery = replace(fishery, r0=float(fish / catch.sum() / fishery.sampled_fraction))
    settings = ONE_YEAR | {"rule": constant(f), "observation.dirichlet_alpha": None}
    results = simulate(scenario_of(fishery, settings), Streams(1, range(10_000)), INDICATORS)

    at_age = stats.norm(fishery.length_at(fishery.ages), fishery.length_sd)
    mean, small = shares @ at_age.mean(), shares @ at_age.cdf(fishery.cutoffs[0])
    assert_mean(results["mean_length"], mean)
    assert_mean(results["proportion_small"], small)
    variances = {
        "mean_length": shares @ (at_age.var() + (at_age.mean() - mean) ** 2),
        "proportion_small": small * (1 - small),
    }
    for name, q in (("median_length", 0.5), ("length_90", 0.9)):
        variances[name] = q * (1 - q) / (shares @ at_age.pdf(results[name].mean())) ** 2
    for name, variance in variances.items():
        assert_mean(fish * (results[name] - results[name].mean()) ** 2, variance)


@pytest.mark.parametrize("fish", [1, 11, 101])
def test_percentiles_follow_their_order_statistics(fish):
    """At these sizes each is one fish, and the k-th of n has a Beta(k, n + 1 - k) quantile."""
    one, count = np.ones((1, 1)), 50_000
    bins = length_bins(100 * one, 10 * one, np.ones((1, 2)), np.zeros((1, 3)), 0.5)
    states = Streams(1, range(count)).states("test").ravel()
    found = size_statistics(np.ones((count, 1)), np.full((count, 1), float(fish)), states, bins, 2)
    for name, q in (("median_length", 0.5), ("length_90", 0.9)):
        rank = round((fish - 1) * q) + 1
        shares = stats.norm.cdf(found[SIZE_STATISTICS.index(name)], 100, 10)
        assert_follows(shares, stats.beta(rank, fish + 1 - rank))


def test_cpue_error_is_lognormal_with_mean_one_and_independent_of_recruitment():
    exact, noisy = (run({"observation.cpue_sigma": x}, 1000, ["cpue"]) for x in (0, 0.45))
    error = np.log(noisy["cpue"] / exact["cpue"])
    assert_follows(error, stats.norm(-(0.45**2) / 2, 0.45))
    assert_uncorrelated(error, noisy["recruits"])
    assert_uncorrelated(error[:, 1:], error[:, :-1])


def test_a_year_without_fishing_has_no_indicator():
    results = run({"fleets.line.history.f": [0.1, 0, 0.1, 0, 0.1]}, 3, INDICATORS)
    for name in INDICATORS:
        assert (np.isnan(results[name][:, :5]) == [False, True, False, True, False]).all(), name


def test_an_empty_sample_leaves_only_cpue_in_numbers():
    results = run({"observation.sampled_fraction": 1e-6}, 3, INDICATORS)
    assert [name for name in INDICATORS if not np.isnan(results[name]).all()] == ["cpue"]


class TestWeightAtAge:
    """Without a length-weight relation, each fish weighs what its age does."""

    SETTINGS = ONE_YEAR | {
        "stock.ages": {"first": 1, "last": 2, "plus_group": False},
        "stock.natural_mortality": float(np.log(2)),
        "stock.weight": [1, 2],
        "stock.catch_weight": [1, 4],
        "stock.maturity": [0, 1],
        "fleets.line.selectivity": [1, 1],
        "rule": constant(float(np.log(2))),  # It catches 3,750 and 1,875 fish.
    }

    def mean_weight(self, **observation):
        results = run(self.SETTINGS | {"observation": observation}, 5000, ["mean_weight"])
        return results["mean_weight"][:, 0]

    def test_the_whole_catch_gives_its_mean(self):
        np.testing.assert_allclose(self.mean_weight(), 2)

    def test_a_sample_has_sampling_error(self):
        old_fish = (self.mean_weight(sampled_fraction=20 / 5625) - 1) / 3 * 20
        np.testing.assert_allclose(old_fish, old_fish.round(), atol=1e-9)
        assert_mean(old_fish, 20 / 3)
        assert_mean((old_fish - 20 / 3) ** 2, 20 * 2 / 9)

    def test_an_empty_sample_has_no_mean(self):
        assert np.isnan(self.mean_weight(sampled_fraction=1e-6)).all()


def test_specified_size_classes_replace_the_defaults():
    fishery = Fishery()
    lengths = {"small_length": 120, "big_length": 120, "spawner_length": 1e-3}
    row = expected_row(scenario_of(fishery, {"observation": lengths}), False, 0.3, True)
    catch = reference.catch_per_f(fishery, 0.3)
    below = catch @ stats.norm.cdf(120, fishery.length_at(fishery.ages), fishery.length_sd)
    assert row["proportion_small"] == pytest.approx(below / catch.sum())
    assert row["proportion_big"] == pytest.approx(1 - below / catch.sum())
    assert row["cpue_spawners"] == pytest.approx(row["cpue_weight"])


def test_by_default_indicators_are_scaled_by_their_unfished_value():
    fishery = Fishery()
    results = simulate(scenario_of(fishery), Streams(1, range(2)), INDICATORS)
    for name, unfished in reference.expected_indicators(fishery, 0).items():
        divisor = unfished * (fishery.r0 if "cpue" in name else 1)
        np.testing.assert_allclose(results[f"{name}_ratio"], results[name] / divisor, rtol=1e-3)


def test_a_barely_fished_stock_has_ratios_of_one():
    results = run(QUIET | {"fleets.line.history.f": 1e-9}, 1, INDICATORS)
    for name in INDICATORS:
        np.testing.assert_allclose(results[f"{name}_ratio"][:, :5], 1, rtol=1e-6)


def test_absolute_scale_leaves_indicators_as_they_are():
    results = run({"observation.scale": "absolute"}, 2, ["cpue_big"])
    np.testing.assert_array_equal(results["cpue_big_ratio"], results["cpue_big"])


def test_reference_years_scale_by_the_years_that_have_data():
    settings = {
        "observation.scale": {"first_year": 2, "last_year": 4},
        "fleets.line.history.f": [0.1, 0.1, 0, 0.1, 0.1],
    }
    results = run(settings, 3, ["cpue_big"])
    seen = results["cpue_big"]
    np.testing.assert_allclose(
        results["cpue_big_ratio"], seen / ((seen[:, [1]] + seen[:, [3]]) / 2)
    )
