"""The continuous multi-fleet Schaefer fit, against integration, SciPy and known values."""

import numpy as np
import pytest
from helpers.logbooks import CAPACITY, CATCHABILITY, GROWTH, integrated, logbooks
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

from harvestgrid.estimation.production.continuous import continuous_biomass, continuous_year
from harvestgrid.estimation.production.derivatives import Expansion
from harvestgrid.estimation.production.fleets import fit_fleets
from harvestgrid.estimation.status import Bound, FitStatus


@pytest.mark.parametrize("r", [0.01, 0.3, 1.2])
def test_biomass_from_catches_agrees_with_numerical_integration(r):
    f = np.array([0, 0.05, r, r + 1e-9, r - 9e-4, r + 1.1e-3, 0, 0.9, 0.2])
    start, mean = integrated(f, r, 500, 0.8)
    found = continuous_biomass((f * mean)[None], *np.array([[r], [500], [0.8]]))
    assert_allclose(found[0][0], start, rtol=1e-8)
    assert_allclose(found[1][0], mean, rtol=1e-8)


def test_a_catch_that_no_f_can_take_ends_the_series():
    start, mean = continuous_biomass(np.array([[10.0, 200, 1]]), *np.array([[0.3], [100], [1]]))
    assert_array_equal(np.isnan(start[0]), [False, False, True, True])
    assert_array_equal(np.isnan(mean[0]), [False, True, True])


@pytest.mark.parametrize("catch", [0, 0.1405, 0.3])
def test_derivatives_agree_with_differences(catch):
    def year(f, k):
        d, r, y = 0.5 * np.exp(f + k), 0.3 * np.exp(f), catch * np.exp(-k)
        inputs = (d, d, d, d, d, d), (r, r, 0, r, 0, 0), (y, 0, -y, 0, 0, y)
        return np.array(continuous_year(*(Expansion(*map(float, each)) for each in inputs)))

    h = 1e-5
    by_f, by_k = (year(h, 0) - year(-h, 0)) / (2 * h), (year(0, h) - year(0, -h)) / (2 * h)
    expected = [by_f[:, 0], by_k[:, 0], by_f[:, 1], by_k[:, 1], by_k[:, 2]]
    assert_allclose(year(0, 0)[:, 1:].T, expected, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("depletion", [1, 0.7])
def test_known_values_are_recovered_though_fleets_start_late_and_pause(depletion):
    catch, effort, start, mean = logbooks(depletion=depletion)
    assert (effort == 0).any()
    fit = fit_fleets(catch, effort, initial_depletion=depletion)
    assert fit.converged.all()
    assert_allclose([fit.growth_rate[0], fit.capacity[0]], [GROWTH, CAPACITY], rtol=1e-5)
    assert_allclose(fit.msy, GROWTH * CAPACITY / 4, rtol=1e-5)
    assert_allclose(fit.catchability[0], CATCHABILITY, rtol=1e-5)
    assert_allclose(fit.biomass[0], start, rtol=1e-5)
    assert_allclose(fit.mean_biomass[0], mean, rtol=1e-5)


def effort_residuals(logs, catch, effort):
    """Prager's equations as printed, with F by iteration and every q as a parameter."""
    r, k, *q = np.exp(logs)
    biomass, crowding, predicted = k, r / k, []
    for by_fleet in catch:
        f = by_fleet.sum() / biomass
        for _ in range(40):
            a = r - f
            f = crowding * by_fleet.sum() / np.log1p(crowding * biomass * np.expm1(a) / a)
        biomass = a * biomass * np.exp(a) / (a + crowding * biomass * np.expm1(a))
        predicted.append(by_fleet / by_fleet.sum() * f / q)
    return np.log(effort[effort > 0] / np.array(predicted)[effort > 0])


def test_the_fit_agrees_with_scipy_on_noisy_effort():
    catch, effort, *_ = logbooks(replicates=3, sigma=[0.1, 0.3, 0.2])
    fit = fit_fleets(catch, effort)
    for each in range(3):
        peer = optimize.least_squares(
            effort_residuals,
            np.log([GROWTH, CAPACITY, *CATCHABILITY]),
            args=(catch[each], effort[each]),
            method="lm",
            xtol=1e-12,
            ftol=1e-14,
        )
        found = [fit.growth_rate[each], fit.capacity[each], *fit.catchability[each]]
        assert_allclose(found, np.exp(peer.x), rtol=1e-4)


def test_neither_the_batch_nor_a_warm_start_changes_the_fit():
    catch, effort, *_ = logbooks(replicates=8, sigma=0.2)
    cold = fit_fleets(catch, effort)
    assert cold.converged.all()
    assert_array_equal(fit_fleets(catch[5:6], effort[5:6]).biomass, cold.biomass[5:6])
    warm = fit_fleets(catch, effort, previous=fit_fleets(catch[:, :-4], effort[:, :-4]))
    assert_allclose(warm.biomass, cold.biomass, rtol=1e-5)


def test_catch_without_effort_still_leaves_the_stock():
    catch, effort, start, _ = logbooks()
    effort[:, 3:, 0] = np.nan
    fit = fit_fleets(catch, effort)
    assert_allclose(fit.catchability[0], [np.nan, *CATCHABILITY[1:]], rtol=1e-4)
    assert_allclose(fit.biomass[0], start, rtol=1e-4)


def test_bad_data_fail_only_their_own_replicate():
    catch, effort, *_ = logbooks(replicates=6)
    catch[0, 25, 1], catch[1, 4, 0], effort[2, 4, 0], effort[3] = -1, np.nan, -1, 0
    catch[4] = effort[4] * np.linspace(1, 2, catch.shape[1])[:, None]  # Fishing leaves no mark.
    fit = fit_fleets(catch, effort)
    expected = [FitStatus.INVALID_DATA] * 3 + [
        FitStatus.TOO_FEW_DATA,
        FitStatus.AT_BOUND,
        FitStatus.CONVERGED,
    ]
    assert fit.status.tolist() == expected
    assert fit.bounds[4] & Bound.LARGE_STOCK
    assert np.isnan(fit.mean_biomass[:4]).all()
    with pytest.raises(ValueError, match="must both be"):
        fit_fleets(catch, effort[:, 1:])
