"""Stock-recruit fits, against plain searches on synthetic pairs and EqSim's on North Sea saithe."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares
from support import shared_file

from harvestgrid.equations.recruitment.bootstrapped import Pairs
from harvestgrid.estimation.stock_recruit import NAMES, CurveFits, best_curves, fit_curve

PLAIN = {
    "ricker": lambda s, a, b: a * s * np.exp(-b * s),
    "segmented_regression": lambda s, a, b: a * np.minimum(s, b),
    "beverton_holt": lambda s, a, b: a * s / (1 + b * s),
}
TRUE_B = {"ricker": 0.002, "segmented_regression": 400, "beverton_holt": 0.004}


def synthetic(name, sigma, samples=6):
    """Rows of pairs with repeats, as a resample has."""
    random = np.random.default_rng(3)
    ssb = random.choice(np.linspace(50, 1000, 25), (samples, 30))
    return ssb, PLAIN[name](ssb, 3, TRUE_B[name]) * np.exp(random.normal(0, sigma, ssb.shape))


@pytest.mark.parametrize("name", NAMES)
def test_exact_pairs_give_back_their_curve(name):
    fits = best_curves(NAMES, *synthetic(name, 0))
    assert {NAMES[i] for i in fits.curve} == {name}
    np.testing.assert_allclose(fits.a, 3, rtol=1e-5)
    np.testing.assert_allclose(fits.b, TRUE_B[name], rtol=1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_no_plain_search_finds_a_better_fit(name):
    ssb, recruits = synthetic(name, 0.4)
    fits = fit_curve(name, ssb, recruits)
    for i, (s, r) in enumerate(zip(ssb, recruits, strict=True)):

        def residuals(logs, s=s, r=r):
            return np.log(r / PLAIN[name](s, *np.exp(logs)))

        starts = TRUE_B[name] * np.geomspace(0.3, 2.2, 8)
        least = min(least_squares(residuals, np.log([3, b])).cost for b in starts)
        own = residuals(np.log([fits.a[i], fits.b[i]]))
        assert fits.sigma[i] == pytest.approx(np.sqrt(np.mean(own**2)))
        assert fits.sigma[i] <= np.sqrt(2 * least / len(s)) + 1e-9


def test_only_the_segmented_regression_limits_a_stock_without_density_dependence():
    ssb = np.linspace(100, 1000, 12)[None]
    for name in ("ricker", "beverton_holt"):
        assert fit_curve(name, ssb, ssb**1.2).sigma == np.inf
    fits = best_curves(NAMES, ssb, ssb**1.2)
    assert (NAMES[fits.curve[0]], fits.b[0]) == ("segmented_regression", pytest.approx(1000))


@pytest.fixture
def saithe():
    table = pd.read_csv(shared_file("data/eqsim/stock_recruit_pairs.csv"))
    return Pairs(*(table[name].to_numpy() for name in ("year", "ssb", "rec")))


def test_the_fits_to_saithe_against_eqsim(saithe):
    peer = pd.read_csv(shared_file("data/eqsim/stock_recruit_fits.csv"), index_col="model")
    ricker, stick = (fit_curve(x, saithe.ssb[None], saithe.recruits[None]) for x in NAMES[:2])
    found = [ricker.a[0], ricker.b[0], ricker.sigma[0]]
    np.testing.assert_allclose(found, peer.loc["Ricker", ["a", "b", "cv"]], rtol=1e-6)
    # EqSim stopped with its breakpoint below all the data, where the likelihood is flat. Ours is at
    # the second lowest SSB, which fits slightly better.
    theirs = peer.loc["Segreg"]
    assert theirs.b < saithe.ssb.min()
    assert theirs.cv - 1e-4 < stick.sigma[0] < theirs.cv
    assert stick.a[0] * stick.b[0] == pytest.approx(theirs.a * theirs.b, rel=1e-3)


def test_the_autocorrelation_about_eqsims_own_curves(saithe):
    draws = pd.read_csv(shared_file("data/eqsim/stock_recruit_draws_seed1.csv"))
    curve = draws.model.map({"Ricker": 0, "Segreg": 1})
    fits = CurveFits(*(each.to_numpy() for each in (curve, draws.a, draws.b, draws.cv)))
    expected = pd.read_csv(shared_file("data/eqsim/expected.csv")).mean_rho[0]
    assert fits.autocorrelation(saithe).mean() == pytest.approx(expected, abs=1e-8)
