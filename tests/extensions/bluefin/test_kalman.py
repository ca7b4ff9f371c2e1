"""The Kalman filter against a matrix filter, SciPy and known stocks."""

import math
from dataclasses import fields

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from plain import fits as plain

from harvestgrid.estimation.status import Bound, FitStatus
from harvestgrid.extensions.bluefin.kalman import fit_kalman

ADULTS, RECRUITS, Q = 12.0, 2.0, 0.4
OTHER = {"survival": 0.9, "catchability_ratio": 0.5, "variance_ratio": 2.0}
USUAL = {"survival": math.exp(-0.2), "catchability_ratio": 1.0, "variance_ratio": 1.0}


def stock(replicates, years=30, sigma=0.05, settings=USUAL):
    """Catch and the two indices, drawn from the filter's own model."""
    noise = np.random.default_rng(0).normal(0, sigma, (4, replicates, years))
    process = noise[:2] * math.sqrt(settings["variance_ratio"])
    catch = np.tile(0.6 + 0.5 * np.sin(np.arange(years) / 2), (replicates, 1))
    recruits, adults = np.full_like(catch, RECRUITS), np.full_like(catch, ADULTS)
    for t in range(years - 1):
        recruits[:, t + 1] = recruits[:, t] + process[0, :, t]
        adults[:, t + 1] = (
            settings["survival"] * adults[:, t] + recruits[:, t] - catch[:, t] + process[1, :, t]
        )
    indices = Q * np.array([settings["catchability_ratio"] * recruits, adults]) + noise[2:]
    indices[:, :, 0] = np.nan
    return catch, *indices


def parameters(fit, r):
    return fit.initial_adults[r], fit.initial_recruits[r], fit.variance[r], fit.catchability[r]


@pytest.mark.parametrize("settings", [{}, OTHER])
def test_a_matrix_filter_and_scipy_agree(settings):
    catch, recruit_index, adult_index = stock(2, years=20, settings=USUAL | settings)
    recruit_index[1, [1, 5, 9]] = adult_index[1, [5, 12]] = np.nan
    data = (catch, recruit_index[:, :-2], adult_index[:, :-2])
    fit = fit_kalman(*data, **settings)
    assert fit.converged.all()
    for r in range(2):
        own = [series[r] for series in data]
        nll, states = plain.kalman(parameters(fit, r), *own, **settings)
        assert_allclose(np.transpose([fit.recruits[r], fit.adults[r]]), states, rtol=1e-10)
        assert fit.negative_log_likelihood[r] == pytest.approx(nll, abs=1e-7)
        least, best = plain.best_kalman(*own, **settings)
        assert nll <= least + 1e-7
        assert_allclose(parameters(fit, r), best, rtol=1e-4)


@pytest.mark.parametrize(
    ("series", "bound", "place"),
    [(1, Bound.NO_INITIAL_RECRUITS, 1), (2, Bound.NO_INITIAL_ADULTS, 0)],
)
def test_an_initial_state_is_never_negative(series, bound, place):
    data = stock(1, years=14)
    data[series][0, 1:6] = 0
    if bound == Bound.NO_INITIAL_RECRUITS:
        data[2][0, 1:6] *= np.geomspace(1, 0.1, 5)
    fit = fit_kalman(*data)
    least, best = plain.best_kalman(*(each[0] for each in data))
    assert best[place] == pytest.approx(0, abs=1e-8)
    assert fit.at_bound[0] and fit.bounds[0] & bound
    assert fit.negative_log_likelihood[0] <= least + 1e-7
    assert_allclose(parameters(fit, 0), best, rtol=1e-4, atol=1e-8)


def test_data_without_noise_give_back_the_stock():
    fit = fit_kalman(*stock(1, sigma=0))
    assert_allclose(parameters(fit, 0), [ADULTS, RECRUITS, 0, Q], rtol=1e-5, atol=1e-10)


def test_noisy_data_give_back_the_stock_on_average():
    fit = fit_kalman(*stock(300, years=40, sigma=0.02))
    assert fit.converged.all()
    assert np.mean(fit.catchability) == pytest.approx(Q, rel=0.01)
    assert np.mean(fit.initial_adults) == pytest.approx(ADULTS, rel=0.01)
    assert np.mean(fit.initial_recruits) == pytest.approx(RECRUITS, rel=0.01)
    # Three parameters of the mean are fitted to 78 points.
    assert np.mean(fit.variance) == pytest.approx(0.02**2 * 75 / 78, rel=0.03)


def test_the_filter_starts_in_the_year_before_the_first_observation():
    data = stock(2)
    longer = [
        np.pad(series, [(0, 0), (5, 0)], constant_values=fill)
        for series, fill in zip(data, (9, np.nan, np.nan), strict=True)
    ]
    fit = fit_kalman(*longer)
    assert fit.converged.all() and np.isnan(fit.adults[:, :5]).all()
    assert_array_equal(fit.adults[:, 5:], fit_kalman(*data).adults)


def test_a_warm_start_ends_where_a_cold_one_does_in_any_split():
    data = stock(21)
    data[2][4] = np.nan

    def refit(rows):
        earlier = fit_kalman(*(series[rows, :-1] for series in data))
        return fit_kalman(*(series[rows] for series in data), previous=earlier)

    whole = refit(slice(None))
    assert whole.converged.sum() == 20
    assert_allclose(whole.adults, fit_kalman(*data).adults, rtol=1e-5)
    for rows in (slice(0, 1), slice(1, 8), slice(None, None, -3)):
        part = refit(rows)
        for field in fields(whole):
            assert_array_equal(getattr(part, field.name), getattr(whole, field.name)[rows])


def test_adults_that_run_out_are_flagged():
    catch, recruit_index, adult_index = stock(2)
    catch[0, -1] = 50
    fit = fit_kalman(catch, recruit_index, adult_index)
    assert fit.bounds.tolist() == [Bound.COLLAPSE, 0]


def test_an_index_that_rises_with_the_catch_leaves_the_size_unknown():
    catch, recruit_index, adult_index = stock(1, sigma=0)
    unfished = (ADULTS - RECRUITS / (1 - math.exp(-0.2))) * np.exp(-0.2 * np.arange(30))
    mirrored = 2 * Q * (unfished + RECRUITS / (1 - math.exp(-0.2))) - adult_index
    fit = fit_kalman(catch, recruit_index, mirrored, variance_ratio=0)
    assert fit.bounds[0] == Bound.LARGE_STOCK


@pytest.mark.parametrize(
    ("series", "years", "value", "status"),
    [
        (1, slice(None), np.nan, FitStatus.TOO_FEW_DATA),
        (2, slice(None), np.nan, FitStatus.TOO_FEW_DATA),
        (2, slice(2, None), np.nan, FitStatus.TOO_FEW_DATA),
        (2, slice(1, None), 2.5, FitStatus.TOO_FEW_DATA),
        (0, slice(None), 0, FitStatus.TOO_FEW_DATA),
        (0, slice(1, -1), 0, FitStatus.TOO_FEW_DATA),
        (1, 7, -1, FitStatus.INVALID_DATA),
        (2, 7, np.inf, FitStatus.INVALID_DATA),
        (0, 7, np.nan, FitStatus.INVALID_DATA),
    ],
)
def test_bad_data_fail_only_their_replicate(series, years, value, status):
    data = stock(2)
    previous = fit_kalman(*data)
    data[series][0, years] = value
    fit = fit_kalman(*data, previous=previous)
    assert fit.status.tolist() == [status, FitStatus.CONVERGED]
    for name in {field.name for field in fields(fit)} - {"status", "bounds"}:
        assert np.isnan(getattr(fit, name)[0]).all() and np.isfinite(getattr(fit, name)[1]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"adult_index": np.ones((1, 30))}, "a year before the first observation"),
        ({"adult_index": np.ones((1, 29))}, "both indices"),
        ({"catch": np.ones((1, 20))}, "at least 29 years of catch"),
        ({"survival": 1.2}, "survival"),
        ({"catchability_ratio": 0}, "catchability ratio"),
        ({"variance_ratio": -1}, "variance ratio"),
    ],
)
def test_a_wrong_call_is_refused(change, message):
    call = dict(zip(("catch", "recruit_index", "adult_index"), stock(1), strict=True))
    with pytest.raises(ValueError, match=message):
        fit_kalman(**call | change)
