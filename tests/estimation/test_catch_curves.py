"""Catch curves, against a peer's answers, derivations and a plain optimiser."""

import numpy as np
import pytest
from scipy import optimize, stats

from harvestgrid.estimation.catch_curves.age_sample import estimate_z
from harvestgrid.estimation.catch_curves.likelihood import change_p_value, fit_catch_curve
from harvestgrid.estimation.catch_curves.mean_age import chapman_robson, geometric
from harvestgrid.estimation.catch_curves.regression import (
    descending_limb,
    regression,
    weighted_regression,
)
from harvestgrid.foundation.errors import Invalid

COUNTS = np.array([[90, 31, 75, 40, 12, 25, 6, 0, 4, 1, 0, 0]], float)


def plain_log_likelihood(counts, z_new, z_old, change, sigma=0.0, deviations=None):
    """Eqs 4.9, 4.15 and 4.21, with the plus group summed term by term."""
    seen, ages = np.trim_zeros(counts, "b"), np.arange(300)
    numbers = np.exp(
        np.where(ages < change, -z_new * ages, -z_new * change - z_old * (ages - change))
    )
    numbers[: len(seen)] *= np.exp(-(sigma**2) / 2)
    penalty = 0
    for age, value in (deviations or {}).items():
        numbers[age] *= np.exp(value)
        penalty += value**2 / (2 * sigma**2)
    return seen @ np.log(numbers[: len(seen)] / numbers.sum()) - penalty


def plain_fit(counts, change, sigma=0.0, ages=()):
    found = optimize.minimize(
        lambda x: (
            -plain_log_likelihood(
                counts, *x[:2], change, sigma, dict(zip(ages, x[2:], strict=True))
            )
        ),
        [0.4, 0.4, *np.zeros(len(ages))],
        bounds=[(0, 3), (0.1, 3), *[(-4, 4)] * len(ages)],
        tol=1e-13,
    )
    return -found.fun, found.x


def test_the_regression_takes_the_ages_above_the_mode_that_have_fish():
    counts = np.array([[5, 80, 50, 20, 0, 9, 2, 0], [9, 9, 0, 0, 0, 0, 0, 0]], float)
    line, peer = (
        regression(counts),
        stats.linregress([2, 3, 5, 6], np.log([50, 20, 9, 2])),
    )
    assert [each[0] for each in line] == pytest.approx([-peer.slope, peer.stderr, peer.intercept])
    assert np.isnan(line.z[1])


def test_the_weights_are_the_first_line():
    ages, logs = np.arange(7), np.log(COUNTS[0, :7])
    weights = np.polyval(np.polyfit(ages, logs, 1), ages)
    (slope, _), covariance = np.polyfit(ages, logs, 1, w=np.sqrt(weights), cov=True)
    line = weighted_regression(COUNTS, descending_limb(COUNTS, 0, 6))
    assert (line.z[0], line.se[0]) == pytest.approx((-slope, np.sqrt(covariance[0, 0])))


def test_chapman_robson_survival_and_its_variance_are_unbiased():
    """The sum of n geometric ages is negative binomial, so the means are exact sums."""
    fish, survival, totals = 40, 0.6, np.arange(1, 600)
    counts = np.zeros((len(totals), 600))
    counts[:, 0], counts[totals - 1, totals] = fish - 1, 1
    chance = stats.nbinom.pmf(totals, fish, 1 - survival)
    found = chapman_robson(counts, truncation="none")
    assert chance @ found.survival == pytest.approx(survival)
    assert chance @ found.survival_se**2 == pytest.approx(chance @ (found.survival - survival) ** 2)
    # -ln S is high by half its variance, and eq 4.6 takes away the whole variance.
    half = (1 - survival) ** 2 / (fish * survival) / 2
    plain = chapman_robson(counts, truncation="none", corrected=False)
    biases = [chance @ z + np.log(survival) for z in (plain.z, found.z)]
    assert biases == pytest.approx([half, -half], rel=0.1)


def test_each_truncation_recovers_z_from_the_sample_that_it_describes():
    """With k ages left, the mean age is 1 / (exp(Z) - 1) - k / (exp(k Z) - 1)."""
    z, kept = 0.348, 7
    whole = 1e9 * np.exp(-z * np.arange(150))[None]
    cut = whole[:, :kept]
    pooled = np.c_[whole[:, : kept - 1], whole[:, kept - 1 :].sum()]
    for truncation, counts in (("none", whole), ("plus_group", pooled), ("cut_off", cut)):
        found = chapman_robson(counts, truncation=truncation)
        assert found.z[0] == pytest.approx(z)
        np.testing.assert_allclose(found.expected, counts, rtol=1e-6)
    mean_age = 1 / np.expm1(z) - kept / np.expm1(kept * z)
    too_high = np.log1p(1 / mean_age)
    assert too_high == pytest.approx(0.456, abs=5e-4)
    assert chapman_robson(cut, truncation="none").z[0] == pytest.approx(too_high)
    assert estimate_z(cut[0], "chapman-robson", first=0).z == pytest.approx(too_high)


def test_a_sample_that_was_cut_off_gets_the_maximum_and_curvature_of_its_likelihood():
    counts = COUNTS[:, :7]

    def nll(z):
        numbers = np.exp(-z * np.arange(5))
        return -counts[0, 2:] @ np.log(numbers / numbers.sum())

    best, h = optimize.minimize_scalar(nll, (0.1, 1), tol=1e-10).x, 1e-4
    curvature = (nll(best + h) - 2 * nll(best) + nll(best - h)) / h**2
    found = chapman_robson(counts, descending_limb(counts, 2), truncation="cut_off")
    assert (found.z[0], found.se[0]) == pytest.approx((best, curvature**-0.5), rel=1e-5)
    assert np.isnan(found.expected[0, :2]).all()


def test_the_likelihood_without_extras_is_the_geometric_estimate():
    fit, closed = fit_catch_curve(COUNTS), geometric(COUNTS)
    assert (fit.z, fit.se) == (pytest.approx(closed.z), pytest.approx(closed.se))
    assert fit.z[0] == pytest.approx(plain_fit(COUNTS[0], 0)[1][1], abs=1e-5)


def test_a_change_is_recovered_from_exact_numbers():
    ages = np.arange(60)
    counts = 1000 * np.exp(-0.25 * np.minimum(ages, 4) - 0.6 * np.maximum(ages - 4, 0))[None]
    fit = fit_catch_curve(counts, 4)
    assert (fit.z[0], fit.z_old[0]) == pytest.approx((0.25, 0.6), abs=1e-5)
    np.testing.assert_allclose(fit.expected, counts, rtol=1e-4)


@pytest.mark.parametrize(
    ("counts", "change"),
    [(COUNTS[0], 0), (COUNTS[0], 3), (np.array([10, 30, 45, 50, 20, 9, 2.0]), 3)],
)
def test_forward_selection_agrees_with_a_plain_one(counts, change):
    chosen, (height, point) = [], plain_fit(counts, change, 0.6)
    while True:
        left = set(range(len(np.trim_zeros(counts, "b")))) - set(chosen)
        tried = {age: plain_fit(counts, change, 0.6, [*chosen, age]) for age in left}
        age = max(tried, key=lambda age: tried[age][0])
        if 2 * (tried[age][0] - height) < stats.chi2.ppf(0.95, 1):
            break
        chosen.append(age)
        height, point = tried[age]
    fit = fit_catch_curve(counts[None], change, 0.6)
    assert np.flatnonzero(fit.deviations[0]).tolist() == sorted(chosen)
    assert fit.log_likelihood[0] == pytest.approx(height, abs=1e-6)
    assert fit.z[0] == pytest.approx(point[0 if change else 1], abs=1e-4)
    np.testing.assert_allclose(fit.deviations[0, chosen], point[2:], atol=1e-4)


def test_the_test_and_the_errors_of_a_change():
    (one, _), (two, point) = plain_fit(COUNTS[0], 0), plain_fit(COUNTS[0], 3)
    fit = fit_catch_curve(COUNTS, 3)
    p_value = change_p_value(fit_catch_curve(COUNTS), fit)[0]
    assert p_value == pytest.approx(stats.chi2.sf(2 * (two - one), 1), rel=1e-4)

    def slope(x):
        return optimize.approx_fprime(x, lambda z: plain_log_likelihood(COUNTS[0], *z, 3), 1e-5)

    errors = np.sqrt(np.diag(np.linalg.inv(-optimize.approx_fprime(point, slope, 1e-5))))
    assert (fit.se[0], fit.z_old_se[0]) == pytest.approx(errors, rel=2e-3)


def test_samples_without_an_estimate_get_nan():
    counts = np.array([[0, 0, 0], [7, 0, 0], [8, 4, 0], [8, 4, 2]], float)
    for z in (geometric(counts).z, chapman_robson(counts, truncation="none").z):
        assert np.isnan(z).tolist() == [True, True, False, False]
    fit = fit_catch_curve(counts, 2)
    assert np.isnan(fit.z_old).all()
    assert np.isnan(fit.z[:2]).all()
    assert fit.z[3] == pytest.approx(np.log(2), abs=1e-5)


@pytest.mark.parametrize("method", ["chapman-robson", "regression", "weighted", "deviations"])
@pytest.mark.parametrize(
    ("counts", "first", "words"),
    [
        ([0, 0, 0], None, "empty"),
        ([9, -5, 2], 0, "negative"),
        ([0, 0, 40, 0], 2, "one usable age, Z would be infinite"),
        ([5, 50, 9, 0], None, "only one usable age, 2"),
        ([5, 50, 0, 9], None, "only one usable age, 3"),
        ([5, 9, 50], None, "no usable age"),
        ([0, 0, 50, 20, 5], 0, "cannot be fully recruited"),
    ],
)
def test_a_sample_without_an_estimate_says_why(method, counts, first, words):
    with pytest.raises(Invalid, match=words):
        estimate_z(np.array(counts, float), method, first)


def test_shares_and_rising_numbers_are_refused():
    with pytest.raises(Invalid, match="shares"):
        estimate_z(COUNTS[0] / COUNTS.sum())
    with pytest.raises(Invalid, match="do not fall"):
        estimate_z(np.array([3.0, 5, 9]), "regression", 0)
    with pytest.raises(Invalid, match="old Z would be infinite"):
        estimate_z(COUNTS[0], "geometric", 0, change=9)


@pytest.mark.parametrize("method", ["chapman-robson", "geometric", "deviations"])
def test_a_sample_that_was_cut_off_is_flagged_with_the_right_z(method):
    counts = np.round(1000 * np.exp(-0.1 * np.arange(200)))
    assert not any("too high" in note for note in estimate_z(counts, method, 0).notes)
    for found in (estimate_z(counts[:7], method, 0), estimate_z(counts, method, 0, 6)):
        assert found.z > 0.3
        assert found.notes[-1].endswith("too high. Allowing for the cut gives Z = 0.100.")


def test_a_cut_is_flagged_with_a_change_in_z_too():
    counts = np.round(1000 * np.exp(-np.cumsum([0] + [0.2] * 3 + [0.4] * 30)))
    for last, flagged in ((7, True), (None, False)):
        notes = estimate_z(counts[:last], "geometric", 0, change=3).notes
        assert any("too high" in note for note in notes) == flagged


def test_one_fish_that_is_far_too_old_is_flagged():
    counts = np.array([50.0, 25, 12, 6, 3, 2, 1])
    assert not estimate_z(counts, first=0).notes
    assert "no fish as old as 47" in estimate_z(np.r_[counts, [0] * 40, 1], first=0).notes[-1]
