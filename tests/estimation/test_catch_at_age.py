"""The catch-at-age model's objective, gradient and search, on synthetic data."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers.fits import DATA, FLEET, INDEX, LANDED, LENGTHS, OPTIONS, fit_with, problem_with
from plain import catch_at_age as plain
from scipy import optimize, stats

from harvestgrid.estimation.catch_at_age.fit import at_a_corner, fit, plausible_start
from harvestgrid.estimation.catch_at_age.restarts import restarts
from harvestgrid.estimation.catch_at_age.search import objective

pytestmark = pytest.mark.xdist_group("catch_at_age")


def value_and_gradient(problem, x):
    gradient = np.empty(len(problem.estimated))
    return objective(problem.model, x, problem.estimated, gradient), gradient


def estimates(found):
    return dict(zip(found.problem.names, found.problem.values(found.x), strict=True))


@pytest.mark.parametrize("option", OPTIONS)
def test_the_gradient_is_that_of_finite_differences(option):
    problem = problem_with(OPTIONS[option])
    x = plausible_start(problem, problem.start)
    x[problem.estimated] += np.random.default_rng(1).normal(0, 0.05, len(problem.estimated))
    differences = [
        (value_and_gradient(problem, x + step)[0] - value_and_gradient(problem, x - step)[0]) / 2e-5
        for step in 1e-5 * np.eye(len(x))[problem.estimated]
    ]
    np.testing.assert_allclose(value_and_gradient(problem, x)[1], differences, rtol=1e-6, atol=1e-5)


def plain_objective(data, named):
    def curve(path):
        return plain.logistic(named[f"{path}.age50"], named[f"{path}.slope"])

    return plain.negative_log_likelihood(
        data,
        [named[f"F of trawl in {year}"] for year in range(1, 31)],
        [named[f"recruitment deviation of {year}"] for year in range(1, 31)],
        named["stock.recruitment.r0"],
        curve(FLEET),
        curve(f"{INDEX}.selectivity"),
    )


@pytest.mark.parametrize("data", [DATA, LENGTHS], ids=["ages", "lengths"])
def test_the_objective_is_the_plain_model_s(data):
    found = fit_with(data=data)
    assert found.failure is None
    assert found.objective == pytest.approx(plain_objective(data, estimates(found)), abs=1e-6)


def test_the_other_likelihoods_are_scipy_s():
    settings = {f"{LANDED}.dirichlet_theta": 0.7, "stock.recruitment.autocorrelation": 0.6}
    settings |= {
        "stock.natural_mortality": 0.25,
        "stock.recruitment.r0.prior": {"normal": [4e3, 1e3]},
    }
    found = fit_with(settings | {f"{FLEET}.slope.prior": {"lognormal": [2, 0.3]}})
    named, years = estimates(found), range(1, 31)
    deviations = [named[f"recruitment deviation of {year}"] for year in years]
    r0, slope = named["stock.recruitment.r0"], named[f"{FLEET}.slope"]
    f, fleet = (
        [named[f"F of trawl in {y}"] for y in years],
        plain.logistic(named[f"{FLEET}.age50"], slope),
    )
    alpha = 0.7 * plain.SAMPLE * plain.shares(plain.history(f, deviations, r0, fleet)[1], "ages")
    covariance = plain.SIGMA**2 * 0.6 ** abs(np.subtract.outer(years, years))
    centred = np.log(deviations) + plain.SIGMA**2 / 2
    expected = {
        "landed": stats.dirichlet_multinomial.logpmf(DATA.landed, alpha, plain.SAMPLE).sum(),
        "recruitment": stats.multivariate_normal.logpdf(centred, cov=covariance),
        "priors": stats.norm.logpdf(r0, 4e3, 1e3) + stats.norm.logpdf(np.log(slope / 2), 0, 0.3),
    }
    assert {name: -found.terms[name] for name in expected} == pytest.approx(expected, abs=1e-6)


def test_a_mean_length_has_the_variance_of_the_lengths_over_the_sample_size():
    found = fit_with(OPTIONS["mean lengths"])
    named, years = estimates(found), range(1, 31)
    _, caught, _ = plain.history(
        [named[f"F of trawl in {year}"] for year in years],
        [named[f"recruitment deviation of {year}"] for year in years],
        named["stock.recruitment.r0"],
        plain.logistic(named[f"{FLEET}.age50"], named[f"{FLEET}.slope"]),
    )
    shares = plain.shares(caught, "ages")
    mean = shares @ plain.LENGTH
    between = (shares * (plain.LENGTH - mean[:, None]) ** 2).sum(axis=1)
    sd = np.sqrt((between + shares @ (plain.LENGTH_CV * plain.LENGTH) ** 2) / plain.SAMPLE)
    observed = OPTIONS["mean lengths"][f"{LANDED}.observed"]["values"]
    assert -found.terms["landed"] == pytest.approx(stats.norm.logpdf(observed, mean, sd).sum())


@pytest.mark.parametrize("option", ["free at age", "each initial ratio", "steepness and M"])
def test_the_search_finds_scipy_s_minimum_within_bounds(option):
    problem = problem_with(
        OPTIONS[option] | {"stock.recruitment.r0": {"estimate": 4e3, "max": 4.2e3}}
    )
    found, free, x = fit(problem), problem.estimated, plausible_start(problem, problem.start)

    def at(point):
        x[free] = point
        return value_and_gradient(problem, x)

    bounds = optimize.Bounds(problem.lower[free], problem.upper[free])
    options = {"ftol": 1e-15, "gtol": 1e-7, "maxiter": 20_000, "maxfun": 40_000}
    peer = optimize.minimize(at, x[free], jac=True, bounds=bounds, options=options)
    assert found.failure is None
    assert (
        found.objective == pytest.approx(peer.fun, abs=1e-3) and found.objective < peer.fun + 1e-6
    )


@pytest.mark.parametrize("start", [1.0, 1e9])
def test_a_start_in_the_wrong_unit_finds_the_same_fit(start):
    found = fit_with({"stock.recruitment.r0": {"estimate": start}})
    assert found.failure is None
    assert found.objective == pytest.approx(fit_with().objective, abs=1e-5)


def test_an_age_that_is_never_caught_ends_on_its_bound():
    data = plain.data_set(0, fleet=plain.FLEET * (plain.AGES > 1))
    found = fit_with(OPTIONS["free at age"], data)
    assert found.failure is None
    assert f"{FLEET}.0" in [found.problem.names[p] for p in found.on_bound]
    assert estimates(found)[f"{FLEET}.0"] < 1e-5


def test_a_dome_is_fitted_though_its_minimum_is_often_at_a_corner():
    truth = np.clip(np.minimum(0.5 + (plain.AGES - 2.5) / 3, 1 - (plain.AGES - 7) / 5), 0, 1)
    starts = {"age50": 2.2, "rise": 3.5, "full_ages": 4.2, "decline": 7}
    dome = {"kind": "dome"} | {key: {"estimate": start} for key, start in starts.items()}
    fits = [fit_with({FLEET: dome}, plain.data_set(seed, fleet=truth)) for seed in range(8)]
    usable = [each for each in fits if each.failure is None]
    # With only one age on a slope, its two parameters cannot be told apart.
    assert all("'double_normal'" in each.failure for each in fits if each.failure)
    assert len(usable) >= 6 and any(at_a_corner(each.problem, each.x).size for each in usable)
    for found in usable:
        assert estimates(found)[f"{FLEET}.age50"] == pytest.approx(2.5, abs=0.3)
        steps = 1e-3 * np.eye(len(found.x))[found.free]
        around = [value_and_gradient(found.problem, found.x + x)[0] for x in (*steps, *-steps)]
        assert min(around) > found.objective - 1e-6


def test_parameters_that_cannot_be_told_apart_are_named():
    # With no age held at 1, F and selectivity trade off exactly.
    found = fit_with({FLEET: [{"estimate": 0.1, "name": "all ages"}] * 10})
    assert "not positive definite" in found.failure and "all ages" in found.failure


def test_an_index_that_rises_with_the_catch_leaves_the_size_unknown():
    upside_down = {f"{INDEX}.observed": plain.by_year(1 / DATA.index)}
    searches = restarts(problem_with(OPTIONS["catch and one index"] | upside_down), 10)
    assert all("do not show the stock's size" in each.failure for each in searches)


def test_a_stock_that_is_too_small_for_its_catches_fails():
    small = OPTIONS["catch and one index"] | {"stock.recruitment.r0": plain.R0 / 50}
    assert "too small for its catches" in fit_with(small).failure


def test_natural_mortality_that_runs_down_to_zero_fails():
    # Older fish are seen so often that the samples call for a mortality below zero.
    older = {x: getattr(DATA, x) * np.exp(0.4 * plain.AGES) for x in ("landed", "surveyed")}
    older = {name: each / each.sum(axis=-1, keepdims=True) for name, each in older.items()}
    settings = {"stock.natural_mortality": {"estimate": 0.2}, "stock.ages.plus_group": False}
    settings |= {FLEET: plain.FLEET.tolist(), f"{INDEX}.selectivity": plain.SURVEY.tolist()}
    found = fit_with(settings, SimpleNamespace(**vars(DATA) | older))
    assert "do not determine" in found.failure and "natural_mortality" in found.failure
