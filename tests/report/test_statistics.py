"""Weighted means, intervals and shares of variance, against derivations and other libraries."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from harvestgrid.report.comparison.variance import CHANCE, OTHER, variance_shares
from harvestgrid.study.performance.monte_carlo import (
    pooled_mean,
    pooled_quantiles,
    quantile_interval,
)

NAN, ONE, X = np.nan, np.ones(1), " \N{MULTIPLICATION SIGN} "


def test_a_paired_difference_is_student_s_on_each_replicate_s_weighted_mean():
    rng = np.random.default_rng(1)
    runs, weights = rng.normal(size=(2, 3, 12)) + 9 * rng.normal(size=12), np.array([1.0, 2, 5])
    runs[0] += 2
    found = pooled_mean(runs, weights)
    each = np.average(runs, axis=1, weights=weights)
    gap = found[0] - found[1]
    np.testing.assert_allclose(gap.interval()[1:], stats.ttest_rel(*each).confidence_interval())
    assert gap.clear and stats.ttest_ind(*each).pvalue > 0.05
    assert not (pooled_mean(runs[0, :, :9], weights) - pooled_mean(runs[1, :, :9], weights)).clear


def test_missing_runs_are_left_out_of_the_error_too():
    found = pooled_mean(np.array([[1, NAN, 4, NAN, 10]]), ONE)
    assert (found.value, found.error) == pytest.approx((5, stats.sem([1, 4, 10])))
    assert np.isnan(pooled_mean(np.array([[1, NAN]]), ONE).error)


@pytest.mark.parametrize("events", [0, 300, 10_000])
def test_a_share_gets_wilson_s_interval(events):
    found = pooled_mean(1.0 * (np.arange(10_000) < events)[None], ONE).interval(share=True)
    wilson = stats.binomtest(events, 10_000).proportion_ci(method="wilson")
    np.testing.assert_allclose(found[1:], wilson, atol=1e-6)  # Student's t is not quite normal.


@pytest.mark.parametrize("weights", [(1, 1, 1), (1, 0, 3), (2, 1, 4)])
def test_a_weight_counts_as_so_many_copies(weights):
    runs = np.random.default_rng(2).normal(size=(2, 3, 20))
    runs[runs > 1.2] = NAN
    shares, copies = [0, 0.05, 0.5, 0.75, 1], np.repeat(runs, weights, axis=1)
    expected = np.nanquantile(copies, shares, axis=(1, 2), method="inverted_cdf").T
    np.testing.assert_array_equal(
        pooled_quantiles(runs, np.array(weights, float), shares), expected
    )


def test_a_quantile_s_interval_covers_it_though_scenarios_share_their_luck():
    rng = np.random.default_rng(3)
    runs = 0.8 * rng.normal(size=(1000, 1, 200)) + 0.6 * rng.normal(size=(1000, 4, 200))
    _, low, high = quantile_interval(runs, np.ones(4), 0.25)
    truth = stats.norm.ppf(0.25)
    assert ((low <= truth) & (truth <= high)).mean() == pytest.approx(0.95, abs=0.021)  # 3 errors.
    assert quantile_interval(runs[0, :1, :12], ONE, 0.01).low == -np.inf
    assert quantile_interval(runs[0, :1, :12], ONE, 0.99).high == np.inf


def test_variance_of_a_full_grid():
    """With signs a, b and c, 3a + 2b + ab + 2abc has orthogonal terms: 9 + 4 + 1 + 4."""
    a, b, c = np.meshgrid(*[[-1.0, 1]] * 3, indexing="ij")
    means = 7 + 3 * a + 2 * b + a * b + 2 * a * b * c
    found = variance_shares(means, np.full(a.shape, 2), dict.fromkeys("abc", np.ones(2)))
    parts = {"a": 9, "b": 4, "c": 0, f"a{X}b": 1, f"a{X}c": 0, f"b{X}c": 0, OTHER: 4, CHANCE: 2}
    assert found == pytest.approx({name: part / 20 for name, part in parts.items()})


def test_variance_with_an_excluded_cell():
    """0, 2 and 7 have a sum of squares of 26 about 3. The rows' means, 1 and 7, give 24."""
    means = np.array([[0, 2], [7, NAN]])
    found = variance_shares(means, 0 * means, dict.fromkeys("ab", np.ones(2)))
    assert found == pytest.approx({"a": 24 / 26, "b": 2 / 26, f"a{X}b": 0, CHANCE: 0})
    assert variance_shares(0 * means + 0.1, 0 * means, dict.fromkeys("ab", np.ones(2))) == {}


@pytest.mark.parametrize("excluded", [0, 7])
def test_weighted_variance_is_that_of_nested_regressions(excluded):
    from statsmodels.formula.api import wls

    rng = np.random.default_rng(4)
    runs = rng.normal(size=(3, 4, 3, 1)) + rng.normal(size=(3, 4, 3, 5))
    runs.reshape(36, 5)[rng.permutation(36)[:excluded]] = NAN
    weights = {name: rng.uniform(1, 4, n) for name, n in zip("abc", runs.shape, strict=False)}
    rows = pd.DataFrame(dict(zip("abcr", np.indices(runs.shape).reshape(4, -1), strict=True)))
    rows = rows.assign(y=runs.ravel()).dropna()
    each = np.prod([own[rows[name]] for name, own in weights.items()], axis=0)
    terms = ["1", "C(a)", "C(b)", "C(c)", "C(a):C(b)", "C(a):C(c)", "C(b):C(c)", "C(a):C(b):C(c)"]
    left = []
    for n in range(1, 9):
        model = wls(f"y ~ {' + '.join(terms[:n])}", rows, weights=each)
        effects = np.linalg.lstsq(model.wexog, model.wendog, rcond=1e-10)[0]
        left.append(((model.wendog - model.wexog @ effects) ** 2).sum())
    found = variance_shares(runs.mean(-1), runs.var(-1), weights)
    np.testing.assert_allclose(list(found.values()), -np.diff([*left, 0]) / left[0], atol=1e-9)
