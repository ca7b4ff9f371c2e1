"""The two-region model, against a plain loop and by recovering known values."""

import math

import numpy as np
import pytest
from scipy import optimize

from harvestgrid.extensions.offshore.fitting import OffshoreFitter, Search
from harvestgrid.extensions.offshore.growth import back_calculate, fit_growth, length_radius
from harvestgrid.extensions.offshore.per_recruit import TwoRegions
from harvestgrid.extensions.offshore.regions import Cohort, MovingStock, OffshoreParameters

GROWTH = {"linf": 1246, "linf_sd": 85, "k": 0.075, "k_sd": 0.007, "correlation": -0.829, "t0": -0.2}
STOCK = MovingStock(max_age=18, **GROWTH)
COARSE = MovingStock(max_age=18, steps_a_year=5, growth_groups=11, **GROWTH)
TRUTH = OffshoreParameters(200, 300, 550, 700, 0.3, 0.1)


def logistic(length, length50, length95):
    return 1 / (1 + math.exp(-math.log(19) * (length - length50) / (length95 - length50)))


def plain_life(linf, k, values, step, steps, offset=0.0):
    """Eqs 5.11-5.22: each step's length, and each region's numbers and catch."""
    m, numbers = math.exp(1.46 - 1.01 * math.log(18)), np.array([1.0, 0.0])
    for j in range(steps):
        now, then = (linf * (1 - math.exp(-k * ((j + i + offset) * step + 0.2))) for i in (0, 1))
        f = logistic(now, *values[:2]) * np.array(values[4:])
        survival = np.exp(-(f + m) * step)
        yield now, numbers, f / (f + m) * (1 - survival) * numbers
        inshore, later = (1 - logistic(length, *values[2:4]) for length in (now, then))
        movers = numbers[0] * survival[0] * (inshore - later) / inshore
        numbers = numbers * survival + [-movers, movers]


def test_the_growth_groups_have_the_stated_moments():
    linf, k, shares = STOCK.groups()
    covariance = np.cov(linf, k, aweights=shares, bias=True)
    assert (shares @ linf, shares @ k) == pytest.approx((1246, 0.075))
    both = -0.829 * 85 * 0.007
    np.testing.assert_allclose(covariance, [[85**2, both], [both, 0.007**2]], rtol=2e-3)


def test_the_catch_agrees_with_a_plain_loop():
    found = Cohort.by_age_and_length(COARSE, 50).expected(TRUTH).catch
    plain = np.zeros_like(found)
    for linf, k, share in zip(*COARSE.groups(), strict=True):
        for j, (length, _, catch) in enumerate(plain_life(linf, k, TRUTH, 0.2, 95)):
            plain[:, j // 5, int(length // 50)] += share * catch
    np.testing.assert_allclose(found, plain, rtol=1e-7, atol=1e-20)


def test_the_slopes_are_the_derivatives():
    cohort, values = Cohort.by_age_and_length(COARSE, 50), np.array(TRUTH, float)
    for i, step in enumerate(np.diag(1e-6 * values)):
        rise = cohort.expected(values + step).catch - cohort.expected(values - step).catch
        slopes = cohort.expected(values).slopes[..., i]
        np.testing.assert_allclose(slopes, rise / (2 * step[i]), atol=1e-6 * abs(slopes).max())


def test_per_recruit_agrees_with_a_plain_loop():
    model = TwoRegions(
        stock=STOCK,
        vulnerable={"length50": 200, "length95": 300},
        moved={"length50": 550, "length95": 700},
        maturity={"length50": 310, "length95": 378},
        weight={"a": 1e-5, "b": 3},
    )
    plain = sum(
        1e-5 * length**3 * np.concatenate([catch, 0.05 * numbers * logistic(length, 310, 378)])
        for length, numbers, catch in plain_life(1246, 0.075, TRUTH, 0.05, 360, 0.5)
    )
    np.testing.assert_allclose(model.per_recruit(0.3, 0.1), plain)


@pytest.fixture(scope="module")
def fitter():
    return OffshoreFitter(COARSE, Search())


def sample(fitter, rng, fish):
    catch = fitter.cohort.expected(TRUTH).catch
    counts = [rng.multinomial(fish, each.ravel() / each.sum()) for each in catch]
    return np.reshape(counts, catch.shape).astype(float)


def test_the_fit_recovers_the_truth_from_the_expected_catch(fitter):
    found = fitter.fit(1e5 * fitter.cohort.expected(TRUTH).catch, np.random.default_rng(0))
    assert found.values == pytest.approx(TRUTH, rel=1e-3)
    assert found.starts_agree
    assert not found.bounded


def test_a_constrained_fit_is_the_constrained_maximum():
    fitter, rng = OffshoreFitter(COARSE, Search(max_f=0.15, min_gap=120)), np.random.default_rng(0)
    counts = sample(fitter, rng, 500)

    def nll(x):
        catch = fitter.cohort.expected(np.r_[100 * x[:4].cumsum(), x[4:]]).catch
        shares = catch / catch.sum(axis=(1, 2), keepdims=True)
        return -counts[counts > 0] @ np.log(shares[counts > 0])

    bounds = [(1, 4), *[(1.2, 4)] * 3, *[(1e-4, 0.15)] * 2]
    plain = optimize.minimize(nll, [2, 1.5, 2, 1.5, 0.1, 0.1], bounds=bounds, tol=1e-13)
    found = fitter.fit(counts, rng)
    assert found.bounded
    assert found.log_likelihood == pytest.approx(-plain.fun, abs=1e-3)


def test_the_bootstrap_spreads_as_new_samples_do(fitter):
    """In large samples. In small ones the spread depends on the estimate."""
    rng = np.random.default_rng(0)
    fresh = [fitter.fit(sample(fitter, rng, 50_000), rng).values for _ in range(40)]
    resampled = fitter.bootstrap(sample(fitter, rng, 50_000), rng, 40)
    # The log of a ratio of SDs from 40 values each has an error of 0.16.
    assert abs(np.log(resampled.std(axis=0) / np.std(fresh, axis=0))).max() < 0.5


def test_fish_are_tallied_and_impossible_ones_refused(fitter):
    counts = fitter.count_fish([False, False, True], [3, 3.6, 9], [281, 299, 640])
    assert (counts[0, 3, 14], counts[1, 9, 32], counts.sum()) == (2, 1, 3)
    with pytest.raises(ValueError, match="no fish of age 1 and length 900"):
        fitter.count_fish([True], [1], [900])
    with pytest.raises(ValueError, match="offshore sample is empty"):
        fitter.fit(fitter.count_fish([False], [3], [281]), np.random.default_rng(0))


def otoliths(rng, fish=60):
    """Ages, and lengths as each zone formed, of fish caught at ages 3 to 18."""
    both = -0.829 * 85 * 0.007
    linf, k = rng.multivariate_normal([1246, 0.075], [[85**2, both], [both, 0.007**2]], fish).T
    ages = np.arange(1.0, 19)
    lengths = linf[:, None] * (1 - np.exp(-k[:, None] * (ages + 0.2)))
    return ages, np.where(ages > rng.integers(3, 19, (fish, 1)), np.nan, lengths)


def test_back_calculation_recovers_past_lengths():
    rng = np.random.default_rng(0)
    _, lengths = otoliths(rng)
    zones = (lengths / 180) ** (1 / 1.4)
    caught, radii = np.nanmax(lengths, axis=1), np.nanmax(zones, axis=1)
    assert length_radius(caught, radii) == pytest.approx((180, 1.4))
    # A fish whose otolith is large for its length was so all its life.
    own = rng.lognormal(0, 0.01, len(radii))
    found = back_calculate(caught, radii * own, zones * own[:, None])
    np.testing.assert_allclose(found, lengths, rtol=0.04)
    with pytest.raises(ValueError, match="within its otolith"):
        back_calculate(caught, radii / 2, zones)


def test_the_random_effects_fit_recovers_known_growth():
    rng = np.random.default_rng(0)
    ages, lengths = otoliths(rng)
    found = fit_growth(ages, lengths + rng.normal(0, 5, lengths.shape), rng, 1600)
    assert found.r_hat < 1.1
    for name, true in (GROWTH | {"sigma": 5}).items():
        draws = found.draws[name]
        assert abs(draws.mean() - true) < 3 * draws.std() < 0.6 * abs(true), name


@pytest.mark.parametrize("groups", [3, 4, 5])
def test_growth_groups_too_few_for_the_stated_spread_are_refused(groups):
    with pytest.raises(ValueError, match="too few to give linf and k their specified SDs"):
        MovingStock(max_age=18, growth_groups=groups, **GROWTH)


@pytest.mark.parametrize("regions", [[0, np.nan], [0, 2], ["", "inshore"], [True]])
def test_a_region_that_is_not_true_or_false_is_refused(fitter, regions):
    with pytest.raises(ValueError, match="region"):
        fitter.count_fish(regions, [3, 9], [281, 640])
