"""Production models against SciPy, known stocks and published fits."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from plain import fits as plain
from support import shared_file

from harvestgrid.equations.production import FOX, SCHAEFER
from harvestgrid.estimation.production.fit import fit_production
from harvestgrid.estimation.production.intervals import assess
from harvestgrid.estimation.production.surface import AbundanceIndex, LikelihoodSurface
from harvestgrid.estimation.status import Bound, FitStatus

CAPACITY, F_MSY, Q = 5000.0, 0.12, 0.002
SHAPES = [FOX, SCHAEFER, 0.3, 2.0, -0.4]
# Fishing as a multiple of Fmsy.
DOWN_AND_UP = np.interp(np.arange(40), [0, 15, 22, 39], [0.2, 2.0, 0.4, 0.6])
ONE_WAY = np.linspace(0.1, 1.6, 30)
ESTIMATES = (
    *("growth_rate", "capacity", "msy", "biomass_msy", "f_msy", "catchability", "sigma"),
    *("biomass", "negative_log_likelihood"),
)


def stock(shape, fishing=DOWN_AND_UP, sigma=0.15, replicates=4, initial=1.0):
    """Catch and index by replicate, and the true biomass."""
    r, biomass = plain.growth_rate(F_MSY, CAPACITY, shape), [initial * CAPACITY]
    for multiple in fishing:
        now = biomass[-1]
        biomass.append(now + plain.surplus(now, r, CAPACITY, shape) - multiple * F_MSY * now)
    biomass = np.array(biomass)
    noise = np.random.default_rng(0).normal(0, sigma, (replicates, len(fishing)))
    catch = np.tile(fishing * F_MSY * biomass[:-1], (replicates, 1))
    return catch, Q * biomass[:-1] * np.exp(noise), biomass


def assert_as_good_as_scipy(fit, catch, index, shape, *settings):
    """Return SciPy's Fmsy and K."""
    found = []
    for r in range(len(catch)):
        data = (catch[r], np.atleast_2d(index[r]), shape, *settings)
        best = plain.best_production(*data)
        ours = plain.production_nll(np.log([fit.f_msy[r], fit.capacity[r]]), *data)
        assert fit.negative_log_likelihood[r] == pytest.approx(ours, abs=1e-7)
        assert ours <= best.fun + 1e-7
        found.append(np.exp(best.x))
    return np.transpose(found)


@pytest.mark.parametrize("initial", [1.0, 0.6])
@pytest.mark.parametrize("shape", SHAPES)
def test_data_without_noise_give_back_the_stock(shape, initial):
    catch, index, biomass = stock(shape, sigma=0, replicates=1, initial=initial)
    fit = fit_production(catch, index[:, :-3], shape, initial_depletion=initial)
    r = plain.growth_rate(F_MSY, CAPACITY, shape)
    sizes = np.linspace(1, CAPACITY, 20_000)
    curve = np.array([plain.surplus(size, r, CAPACITY, shape) for size in sizes])
    assert fit.converged.all()
    assert_allclose(fit.biomass[0], biomass, rtol=1e-5)
    assert_allclose(
        [fit.growth_rate, fit.capacity, fit.f_msy, fit.catchability, fit.msy],
        [[r], [CAPACITY], [F_MSY], [Q], [curve.max()]],
        rtol=1e-5,
    )
    assert fit.biomass_msy[0] == pytest.approx(sizes[curve.argmax()], abs=0.25)
    assert_allclose(fit.surplus(sizes[None])[0], curve, atol=1e-5 * curve.max())


def test_noisy_data_give_back_the_stock_on_average():
    catch, index, _ = stock(FOX, replicates=400)
    fit = fit_production(catch, index, FOX)
    assert fit.converged.all()
    assert np.median(fit.f_msy) == pytest.approx(F_MSY, rel=0.03)
    assert np.median(fit.capacity) == pytest.approx(CAPACITY, rel=0.03)
    # Three parameters are fitted to 40 points.
    assert np.mean(fit.sigma**2) == pytest.approx(0.15**2 * 37 / 40, rel=0.04)


@pytest.mark.parametrize(
    ("shape", "initial", "mid_year"),
    [*((shape, 1.0, False) for shape in SHAPES), (FOX, 0.7, True)],
)
def test_scipy_finds_the_same_optimum(shape, initial, mid_year):
    catch, index, _ = stock(shape, replicates=2, initial=initial)
    index[:, :5] = index[0, 20:23] = np.nan
    index = index[:, :-2]
    fit = fit_production(catch, index, shape, initial_depletion=initial, mid_year=mid_year)
    found = assert_as_good_as_scipy(fit, catch, index, shape, initial, mid_year)
    assert fit.converged.all()
    assert_allclose([fit.f_msy, fit.capacity], found, rtol=1e-5)


@pytest.mark.parametrize("shape", [FOX, SCHAEFER])
def test_scipy_does_no_better_on_a_noisy_one_way_trip(shape):
    catch, index, _ = stock(shape, ONE_WAY, sigma=0.35, replicates=12)
    fit = fit_production(catch, index, shape)
    assert_as_good_as_scipy(fit, catch, index, shape)
    assert fit.at_bound.any() and fit.converged.any()
    assert_array_equal(fit.bounds & Bound.LOW_PRODUCTIVITY > 0, np.isclose(fit.f_msy, 1e-3))
    highest = np.isclose(fit.f_msy, 1 / (1 + shape))
    assert_array_equal(fit.bounds & Bound.HIGH_PRODUCTIVITY > 0, highest)


def test_each_index_has_its_own_catchability_and_sigma():
    catch, precise, biomass = stock(SCHAEFER, sigma=0.1, replicates=2)
    rough = 3 * biomass[:-1] * np.random.default_rng(1).lognormal(0, 0.4, precise.shape)
    precise[:, 25:] = rough[:, :10] = np.nan
    short = np.where(np.arange(40) < 3, precise, np.nan)
    index = np.stack([precise, rough, short, np.ones_like(rough)], axis=1)
    fit = fit_production(catch, index, SCHAEFER)
    found = assert_as_good_as_scipy(fit, catch, index[:, :2], SCHAEFER)
    assert_allclose([fit.f_msy, fit.capacity], found, rtol=1e-5)
    residuals = np.log(index[:, :2] / fit.biomass[:, None, :-1])
    assert_allclose(fit.catchability[:, :2], np.exp(np.nanmean(residuals, axis=-1)))
    assert_allclose(fit.sigma[:, :2], np.nanstd(residuals, axis=-1))
    assert np.isnan(fit.catchability[:, 2:]).all() and np.isnan(fit.sigma[:, 2:]).all()


def test_albacore():
    data = pd.read_csv(shared_file("data/catch-cpue/albacore.csv"))
    fit = fit_production(data.catch.to_numpy()[None], data.cpue.to_numpy()[None], SCHAEFER)
    assert fit.growth_rate[0] == pytest.approx(0.3197, abs=5e-5)
    assert fit.capacity[0] == pytest.approx(243.4, abs=0.05)


def test_southern_bluefin():
    """The reference fit, to 2000, compares the index with mid-year biomass."""
    data = pd.read_csv(shared_file("data/sbt/sbt-catch-cpue.csv")).query("year <= 2000")
    catch = data.filter(regex="_t$").sum(axis=1).to_numpy()
    fit = fit_production(catch[None], data.cpue.to_numpy()[None], FOX, mid_year=True)
    assert fit.growth_rate[0] == pytest.approx(1.08, abs=0.005)
    assert fit.capacity[0] == pytest.approx(848_000, abs=500)
    assert fit.msy[0] == pytest.approx(24_800, abs=50)
    assert fit.biomass[0, -1] / fit.biomass_msy[0] == pytest.approx(0.37, abs=0.005)


def test_units_do_not_matter():
    catch, index, _ = stock(FOX)
    usual, scaled = fit_production(catch, index, FOX), fit_production(catch / 1e6, index * 1e9, FOX)
    assert_allclose(scaled.f_msy, usual.f_msy, rtol=1e-6)
    assert_allclose(scaled.biomass * 1e6, usual.biomass, rtol=1e-6)


def test_any_split_of_the_replicates_gives_the_same_bits():
    catch, index, _ = stock(FOX, ONE_WAY, sigma=0.35, replicates=21)
    index[4] = np.nan

    def refit(rows):
        earlier = fit_production(catch[rows, :-1], index[rows, :-1], FOX)
        return fit_production(catch[rows], index[rows], FOX, previous=earlier)

    whole = refit(slice(None))
    for rows in (slice(0, 1), slice(1, 8), slice(None, None, -3)):
        part = refit(rows)
        for name in {*ESTIMATES, *(field.name for field in fields(whole))} - {"shape"}:
            assert_array_equal(getattr(part, name), getattr(whole, name)[rows])


def test_a_warm_start_ends_where_a_cold_one_does():
    catch, index, _ = stock(FOX, replicates=40)
    warm = fit_production(catch[:, :3], index[:, :3], FOX)
    assert warm.failed.all()
    for years in range(30, 41):
        warm = fit_production(catch[:, :years], index[:, :years], FOX, previous=warm)
        cold = fit_production(catch[:, :years], index[:, :years], FOX)
        assert cold.converged.all()
        assert_allclose(warm.biomass, cold.biomass, rtol=1e-5)


@pytest.mark.parametrize("misleading", [np.linspace(1, 2, 40), np.geomspace(1, 0.002, 40)])
def test_a_warm_start_recovers_from_a_bound_or_a_crash(misleading):
    catch, index, _ = stock(FOX, replicates=1)
    previous = fit_production(catch / 3, misleading[None], FOX)
    assert not previous.failed.any()
    warm = fit_production(catch, index, FOX, previous=previous)
    assert_allclose(warm.biomass, fit_production(catch, index, FOX).biomass, rtol=1e-5)


def test_a_catch_after_the_index_that_the_stock_cannot_give_is_a_bound():
    catch, index, _ = stock(SCHAEFER, replicates=1)
    catch[0, -1] = 0.9 * CAPACITY
    fit = fit_production(catch, index, SCHAEFER)
    assert (fit.status[0], fit.bounds[0]) == (FitStatus.AT_BOUND, Bound.COLLAPSE)
    assert fit.biomass[0, -1] / fit.capacity[0] == pytest.approx(1e-4)
    best = plain.best_production(catch[0], index, SCHAEFER)
    assert best.fun - 0.01 < fit.negative_log_likelihood[0] <= best.fun + 1e-7


def test_an_index_that_rises_under_fishing_leaves_the_size_unknown():
    fit = fit_production(np.full((1, 20), 10.0), np.linspace(1, 2, 20)[None], FOX)
    assert fit.at_bound[0] and fit.bounds[0] & Bound.LARGE_STOCK
    assert fit.capacity[0] == pytest.approx(10_000)


def test_a_narrower_range_of_productivity_binds():
    catch, index, _ = stock(FOX, sigma=0, replicates=1)
    fit = fit_production(catch, index, FOX, f_msy_range=(0.01, 0.1))
    assert fit.bounds[0] == Bound.HIGH_PRODUCTIVITY and fit.f_msy[0] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("series", "years", "value", "status"),
    [
        ("index", slice(None), np.nan, FitStatus.TOO_FEW_DATA),
        ("index", slice(1, None), np.nan, FitStatus.TOO_FEW_DATA),
        ("index", slice(3, None), np.nan, FitStatus.TOO_FEW_DATA),
        ("index", slice(None), 2.5, FitStatus.TOO_FEW_DATA),
        ("catch", slice(None), 0, FitStatus.TOO_FEW_DATA),
        ("catch", slice(-1), 0, FitStatus.TOO_FEW_DATA),
        ("index", 7, 0, FitStatus.INVALID_DATA),
        ("index", 7, -1, FitStatus.INVALID_DATA),
        ("index", 7, np.inf, FitStatus.INVALID_DATA),
        ("catch", 7, np.nan, FitStatus.INVALID_DATA),
        ("catch", 7, -1, FitStatus.INVALID_DATA),
    ],
)
def test_bad_data_fail_only_their_replicate(series, years, value, status):
    catch, index, _ = stock(FOX, replicates=2)
    previous = fit_production(catch, index, FOX)
    {"catch": catch, "index": index}[series][0, years] = value
    fit = fit_production(catch, index, FOX, previous=previous)
    assert fit.status.tolist() == [status, FitStatus.CONVERGED]
    for name in ESTIMATES:
        assert np.isnan(getattr(fit, name)[0]).all() and np.isfinite(getattr(fit, name)[1]).all()


def test_one_year_of_fishing_cannot_determine_productivity():
    """No surplus has been produced by the last observation, so every Fmsy fits alike."""
    fit = fit_production(np.array([[0, 0, 0, 0, 30.0]]), np.array([[9, 11, 10, 9, 11, 7.0]]), FOX)
    assert fit.status[0] == FitStatus.NOT_CONVERGED and np.isnan(fit.f_msy[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"catch": np.ones(8)}, "the catch must be"),
        ({"index": np.ones(8)}, "the index must be"),
        ({"index": np.ones((3, 8))}, "the index has 3"),
        ({"index": np.ones((2, 10))}, "at least 9 years of catch"),
        ({"index": np.ones((2, 9)), "mid_year": True}, "catch of its last year"),
        ({"shape": -1}, "above -1"),
        ({"initial_depletion": 0}, "initial depletion"),
        ({"f_msy_range": (0.1, 3)}, "at most 2"),
        ({"previous": "one replicate"}, "previous fit has 1"),
    ],
)
def test_a_wrong_call_is_refused(change, message):
    call = {"catch": np.ones((2, 8)), "index": np.ones((2, 8)), "shape": FOX} | change
    if "previous" in call:
        call["previous"] = fit_production(np.ones((1, 8)), np.ones((1, 8)), FOX)
    with pytest.raises(ValueError, match=message):
        fit_production(**call)


@pytest.mark.parametrize(("shape", "mid_year"), [(FOX, True), (SCHAEFER, False), (-0.4, False)])
def test_the_profile_likelihood_is_that_of_the_batched_fit(shape, mid_year):
    catch, index, _ = stock(shape, replicates=1)
    fit = fit_production(catch, index, shape, mid_year=mid_year)
    surface = LikelihoodSurface(catch[0], (AbundanceIndex("", np.arange(40), index[0]),), mid_year)
    found = assess(surface, shape)
    constant = 40 * np.log(2 * np.pi) / 2
    assert found.negative_log_likelihood - constant == pytest.approx(
        fit.negative_log_likelihood[0], abs=1e-6
    )
    # The pattern search stops at steps of 1e-5 in ln r.
    assert_allclose(found.biomass, fit.biomass[0], rtol=1e-4)
    assert found.estimates["r"].value == pytest.approx(fit.f_msy[0] * (1 + shape), rel=1e-4)
