"""The state-space production model, against plain integration, finite differences and the truth."""

import numpy as np
import pytest
from scipy import optimize, stats

from harvestgrid.estimation.production.state_space.fit import StateSpaceProblems, fit_state_space
from harvestgrid.estimation.production.state_space.intervals import assess_state_space
from harvestgrid.estimation.production.state_space.likelihood import objective
from harvestgrid.estimation.production.state_space.settings import ProductionPriors, StateSpaceModel
from harvestgrid.estimation.production.state_space.states import ROWS
from harvestgrid.estimation.production.surface import AbundanceIndex, LikelihoodSurface
from harvestgrid.estimation.status import Bound, FitStatus

R, K = 0.35, 1000.0
FLAT = {"r": {"uniform": [0.005, 2]}}


def grown(biomass, r, k, p):
    per_head = np.log(k / biomass) if p == 0 else (1 - (biomass / k) ** p) / p
    return biomass * (1 + r * per_head)


def synthetic(replicates, years=40, tau=0.08, sigma=0.2, p=1, indices=1, first=1.0):
    """A stock that is fished down and rebuilt: its catch, indices and biomass."""
    random = np.random.default_rng(0)
    multiples = np.interp(np.linspace(0, 1, years), [0, 0.4, 0.55, 0.7, 1], [0.1, 1.7, 1.7, 0.5, 1])
    rates = R / (1 + p) * multiples
    biomass = random.lognormal(-(tau**2) / 2, tau, (replicates, years + 1))
    biomass[:, 0] *= first * K
    for year, rate in enumerate(rates):
        biomass[:, year + 1] *= grown(biomass[:, year], R, K, p) - rate * biomass[:, year]
    errors = random.lognormal(0, sigma, (replicates, indices, years))
    return rates * biomass[:, :-1], 0.01 * biomass[:, None, :-1] * errors, biomass


def filtered(catch, indices, r, k, p, tau, qs, sigmas):
    """-ln L by summing over a fine grid of log biomass in each year, with no approximation."""
    x, total = np.log(k) + np.linspace(-3, 1, 300), 0.0
    chance = stats.norm.pdf(x, np.log(k) - 0.2**2 / 2, 0.2) * (x[1] - x[0])
    for year, taken in enumerate(catch):
        for index, q, sigma in zip(indices, qs, sigmas, strict=True):
            if not np.isnan(index[year]):
                chance *= np.exp(-((np.log(index[year] / q) - x) ** 2) / (2 * sigma**2)) / sigma
        total -= np.log(chance.sum())
        mean = np.log(np.maximum(grown(np.exp(x), r, k, p) - taken, 1e-9)) - tau**2 / 2
        chance = stats.norm.pdf(x[:, None], mean, tau) @ chance / chance.sum() * (x[1] - x[0])
    return total


@pytest.mark.parametrize("p", [0, 1, 2.5])
def test_the_likelihood_is_near_the_exact_integral(p):
    catch, indices, _ = synthetic(1, 25, p=p, indices=2)
    indices[0, 0, :8] = indices[0, 1, 1::2] = np.nan
    fit = fit_state_space(catch, indices, StateSpaceModel(p))
    found = fit.f_msy[0] * (1 + p), fit.capacity[0], p, fit.process_sigma[0]
    exact = filtered(catch[0], indices[0], *found, fit.catchability[0], fit.sigma[0])
    assert fit.negative_log_likelihood[0] == pytest.approx(exact, abs=0.2)


@pytest.mark.parametrize("mid_year", [False, True])
def test_the_penalised_fit_with_priors_is_that_of_plain_least_squares(mid_year):
    (catch,), ((index,),), _ = synthetic(1, 25, first=0.8)
    priors = {"r": {"lognormal": [0.2, 0.3]}, "k": {"normal": [900, 100]}}
    model = StateSpaceModel(1, 0.1, 0.2, ProductionPriors(**priors), mid_year, True, 0.15)
    fit = fit_state_space(catch[None], index[None, None], model, initial_depletion=0.8)

    def residuals(logs):
        (r, k, q), x = np.exp(logs[:3]), logs[3:]
        seen = (x[1:] + x[:-1]) / 2 if mid_year else x[:-1]
        return np.r_[
            (x[0] - np.log(0.8 * k) + 0.15**2 / 2) / 0.15,
            (x[1:] - np.log(grown(np.exp(x[:-1]), r, k, 1) - catch) + 0.1**2 / 2) / 0.1,
            (np.log(index / q) - seen) / 0.2,
            np.log(r / 0.2) / 0.3,
            (k - 900) / 100,
        ]

    start = np.log([0.3, 1000, 0.01, *[700] * 26])
    plain = np.exp(optimize.least_squares(residuals, start, ftol=1e-14, xtol=1e-14).x)
    found = np.r_[fit.growth_rate, fit.capacity, fit.catchability[0], fit.biomass[0]]
    np.testing.assert_allclose(found, plain, rtol=1e-3)


@pytest.mark.parametrize("case", range(12))
def test_the_gradient_matches_finite_differences(case):
    random = np.random.default_rng(case)
    catch, indices, _ = synthetic(1, 20, indices=2)
    indices[random.random(indices.shape) < 0.3] = np.nan
    if case == 11:
        catch[0, 12] = 2 * K  # More than the stock holds.
    priors = ProductionPriors(k={"normal": [900, 300]}, initial_depletion={"lognormal": [0.8, 1]})
    sigmas = (0.1, 0.1) if case % 3 == 0 else (None, None)
    model = StateSpaceModel(None, *sigmas, priors, case % 2 == 1, case % 3 == 0, 0.1)
    errors = random.uniform(0, 0.2, (2, 20)) * [[0], [1]]
    problem = StateSpaceProblems(catch, indices, model, None, errors)[0]
    theta = np.log([R, K, 2, 0.9, 0.1, 10, 0.2, 10, 0.2]) + random.normal(0, 0.2, 9)
    theta[2] *= case % 4 != 2  # Fox's shape.
    x, work, gradient = np.zeros(21), np.empty((ROWS, 21)), np.empty(9)

    def value(at):
        return objective(problem, at, x, work, gradient)

    differences = [(value(theta + step) - value(theta - step)) / 2e-4 for step in 1e-4 * np.eye(9)]
    assert np.isfinite(value(theta))
    np.testing.assert_allclose(gradient, differences, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize(("p", "first"), [(1, 1), (0, 1), (0.5, 0.6)])
def test_nearly_exact_data_give_back_the_truth(p, first):
    catch, indices, biomass = synthetic(3, tau=0.001, sigma=0.002, p=p, first=first)
    fit = fit_state_space(catch, indices, StateSpaceModel(p), initial_depletion=first)
    np.testing.assert_allclose(fit.f_msy, R / (1 + p), rtol=0.02)
    np.testing.assert_allclose(fit.biomass, biomass, rtol=0.02)


def test_estimates_are_nearly_unbiased_and_intervals_cover_the_truth():
    catch, indices, biomass = synthetic(200, 50)
    errors, covered = [], []
    for taken, (index,), path in zip(catch, indices, biomass, strict=True):
        surface = LikelihoodSurface(taken, (AbundanceIndex("cpue", np.arange(50), index),))
        result = assess_state_space(surface, StateSpaceModel())
        truth = {"r": R, "k": K, "msy": R * K / 4, "depletion": path[-1] / K}
        truth["f_to_f_msy"] = taken[-1] / path[-2] / (R / 2)
        found = [(*result.estimates[name], true) for name, true in truth.items()]
        errors.append([value / true - 1 for value, _, _, true in found])
        covered.append([(low or 0) < true < (high or np.inf) for _, low, high, true in found])
    assert np.abs(np.median(errors, axis=0)).max() < 0.1
    assert np.mean(covered, axis=0).min() > 0.85
    assert np.mean(covered) < 0.99


def test_many_indices_outweigh_the_prior_on_the_ratio():
    catch, indices, _ = synthetic(20, tau=0.15, sigma=0.05, indices=15)
    fit = fit_state_space(catch, indices, StateSpaceModel())
    assert np.median(fit.process_sigma) == pytest.approx(0.15, rel=0.15)


def test_warm_fits_match_cold_ones_in_any_batch_and_any_unit():
    catch, indices, _ = synthetic(12, indices=2)
    indices[:, 1, :28] = np.nan  # Too short to be used in the first fit.
    model = StateSpaceModel()

    def refitted(rows, unit=1.0):
        fit = None
        for years in (30, 33, 34, 40):
            data = unit * catch[rows, :years], indices[rows, :, :years]
            fit = fit_state_space(*data, model, previous=fit)
        return fit

    warm = refitted(slice(None))
    assert warm.converged.all()
    np.testing.assert_allclose(warm.biomass, fit_state_space(catch, indices, model).biomass, 2e-3)
    np.testing.assert_array_equal(refitted(slice(5, 6)).biomass, warm.biomass[5:6])
    np.testing.assert_allclose(refitted(slice(None), 1e6).msy, 1e6 * warm.msy, rtol=1e-3)


def test_a_bad_replicate_fails_alone_and_is_restarted_once_it_has_data():
    catch, indices, _ = synthetic(5)
    model, spoilt, lacking = StateSpaceModel(), catch.copy(), indices.copy()
    spoilt[1, 3], spoilt[2], lacking[3, 0, 3:], lacking[4, 0, 5] = np.nan, 0, np.nan, 0
    fit, whole = fit_state_space(spoilt, lacking, model), fit_state_space(catch, indices, model)
    invalid, few = FitStatus.INVALID_DATA, FitStatus.TOO_FEW_DATA
    assert fit.status.tolist() == [FitStatus.CONVERGED, invalid, few, few, invalid]
    assert np.isnan(fit.biomass[1:]).all()
    assert fit.msy[0] == whole.msy[0]
    again = fit_state_space(catch, indices, model, previous=fit)
    np.testing.assert_array_equal(again.msy[1:], whole.msy[1:])


def test_a_warm_start_that_fails_is_followed_by_a_cold_one():
    catch, indices, _ = synthetic(2)
    cold, broken = (fit_state_space(catch, indices, StateSpaceModel()) for _ in range(2))
    broken.states[0] = 1e4
    again = fit_state_space(catch, indices, StateSpaceModel(), previous=broken)
    assert again.msy[0] == cold.msy[0]


def test_bounds_are_flagged():
    catch, indices, _ = synthetic(1)
    model = StateSpaceModel(priors=ProductionPriors(k={"uniform": [100, 500]}))
    fit = fit_state_space(catch, indices, model)
    assert (fit.bounds[0], fit.capacity[0]) == (Bound.LARGE_STOCK, pytest.approx(500))
    catch[0, -1] = 5 * K
    model = StateSpaceModel(priors=ProductionPriors(**FLAT))
    assert fit_state_space(catch, indices, model).bounds[0] == Bound.COLLAPSE
