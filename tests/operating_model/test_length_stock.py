"""The stock by length and its controls, against a plain implementation and derivations."""

import copy

import numpy as np
import pytest
from helpers.anglers import ANGLERS, QUIET, anglers, paused, run
from numpy.testing import assert_allclose
from plain.lengths import Plain
from scipy.optimize import minimize_scalar
from scipy.stats import poisson

from harvestgrid.extensions.recreational.operating_model import start
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.by_length.deviations import recruitment_multipliers
from harvestgrid.operating_model.by_length.growth import growth_matrix
from harvestgrid.operating_model.by_length.kernels import mean_kept
from harvestgrid.operating_model.by_length.stock import GrowthCurve

CHANGE = {"length50": 300, "length95": 380, "most": 0.9}
STOCKS = {
    "separate sexes": {},
    "protogynous": {"sex_change": CHANGE | {"to": "male"}, "female_share": 0.9},
    "protandrous, no plus group, late recruits": {
        "sex_change": CHANGE | {"to": "female"},
        "female_share": 0.1,
        "ages": {"first": 2, "last": 9, "plus_group": False},
    },
}
DECISIONS = {
    1: {"bag_limit": 1, "minimum_length": 310},
    2: {"boat_limit": 2, "closed_months": 4},
    3: {"closed_area": 0.4, "effort": 0.8},
    4: {"quota": 900},
    5: {"catch": 2e5},
    6: {"quota": np.inf, "catch": np.inf, "bag_limit": np.inf, "boat_limit": np.inf},
}


@pytest.fixture(params=STOCKS.values(), ids=STOCKS)
def case(request):
    scenario = copy.deepcopy(ANGLERS)
    scenario["stock"] |= request.param
    scenario["fishery"]["controls"] |= {"closed_months": 1, "closed_area": 0.1}
    scenario["fishery"]["effort_creep"] = 0.03
    return Plain(scenario), anglers({key: scenario[key] for key in ("stock", "fishery")})


def test_every_control_acts_as_in_a_plain_implementation(case):
    plain, scenario = case
    streams = Streams(5, range(1))
    loop = start(scenario, streams)
    numbers = loop.operating_model.population.numbers[0]
    loop.pause()
    for year in range(1, 9):
        loop.resume(DECISIONS.get(year, {}))
    ours = loop.finish()
    q = plain.fishery["f"] * (1 - 1 / 12 / (1 + 19 ** ((0.3 - 1 / 12) / 0.5))) / ours["trips"][0, 0]

    # The start is an equilibrium of the plain model, with the stated catch per trip.
    first, again = plain.run(numbers, q, {}, [1])
    assert_allclose(again, numbers, rtol=1e-6, atol=1e-4)
    assert first["kept"] / first["trips"] == pytest.approx(2, rel=1e-8)

    multipliers = recruitment_multipliers(scenario.stock, 10, streams)[0, 1:]
    expected, last = plain.run(numbers, q, DECISIONS, multipliers)
    for name in ("ssb", "catch", "landed_fish", "killed_fish", "f", "open_area_f", "trips"):
        assert_allclose(ours[name][0], expected[name], rtol=1e-6, err_msg=name)
    assert_allclose(loop.operating_model.population.numbers[0], last, rtol=1e-6, atol=1e-4)
    assert ours["landed_fish"][0, 4] == pytest.approx(900, rel=1e-9)
    assert ours["catch"][0, 5] == pytest.approx(2e5, rel=1e-9)


def test_msy_and_other_reference_points_are_those_of_the_plain_implementation(case):
    plain, scenario = case
    loop = start(scenario, Streams(5, range(1)))
    ours, assumed = loop.finish(), loop.operating_model.assumed
    best = minimize_scalar(lambda f: -plain.equilibrium(f)[1], bounds=(0.1, 2), method="bounded")
    assert ours["f_msy"] == pytest.approx(best.x, rel=1e-3)
    assert ours["msy"] == pytest.approx(-best.fun, rel=1e-6)
    assert ours["ssb_msy"] == pytest.approx(plain.equilibrium(ours["f_msy"][0])[0], rel=1e-6)
    assert ours["ssb0"] == pytest.approx(plain.curve()[2], rel=1e-6)
    (f_spr40,), (f_01,) = assumed.f("f_spr40"), assumed.f("f_01")
    assert plain.per_recruit(f_spr40)[0] / plain.per_recruit(0)[0] == pytest.approx(0.4, rel=1e-6)
    slopes = [plain.per_recruit(f + 1e-5)[1] - plain.per_recruit(f)[1] for f in (f_01, 0)]
    assert slopes[0] / slopes[1] == pytest.approx(0.1, rel=1e-3)


@pytest.mark.parametrize("stock", list(STOCKS.values())[:2], ids=list(STOCKS)[:2])
def test_every_fish_survives_or_is_killed(stock):
    settings = {f"stock.{key}": value for key, value in stock.items()}
    settings |= {"stock.natural_mortality": 1e-5, "stock.recruitment.steepness": 1}
    loop = paused(settings | {"years.projection": 6})
    population, counts = loop.operating_model.population, []
    for year in range(1, 7):
        before = population.numbers.sum(axis=(1, 2, 3))
        loop.resume(DECISIONS[year])
        counts.append((before, population.numbers[:, :, 1:].sum(axis=(1, 2, 3))))
    results = loop.finish()
    before, after = np.transpose(counts, (1, 2, 0))
    lost = (before - after - results["killed_fish"][:, 1:]) / before
    assert ((lost > 0.5e-5) & (lost < 1.0001e-5)).all()  # What natural mortality takes.
    assert (results["landed_fish"] < results["killed_fish"]).all()
    assert (results["killed_fish"] < results["landed_fish"] + results["released_fish"]).all()


def test_an_unfished_stock_returns_to_its_unfished_size():
    fecundity = {"kind": "power", "exponent": 4, "intercept": -12}
    closed = {"years.projection": 120, "rule.set": {"closed_area": 1}, "stock.fecundity": fecundity}
    results = run(QUIET | closed)
    for name in ("ssb_ratio", "male_ssb_ratio", "egg_ratio"):
        assert_allclose(results[name][:, -1], 1, rtol=1e-8)
    assert (results["egg_ratio"][:, 0] < results["ssb_ratio"][:, 0]).all()
    assert not results["catch"][:, 1:].any() and not results["f"][:, 1:].any()
    assert np.isnan(results["open_area_f"][:, 1:]).all()


@pytest.mark.parametrize("shut", [{"closed_months": 12}, {"effort": 0}, {"quota": 0}])
def test_a_shut_fishery_kills_nothing(shut):
    results = run({"rule.set": shut})
    assert not results["killed_fish"][:, 1:].any() and not results["trips"][:, 1:].any()
    assert np.isnan(results["catch_per_trip"][:, 1:]).all()


def test_catch_and_release_kills_by_release_mortality_alone():
    lawful = {"fishery.compliance": 1, "fishery.bag_compliance": None, "fishery.high_grading": 0}
    results = run(lawful | {"rule.set": {"bag_limit": 0}})
    assert_allclose(results["f"][:, 1:], 0.5 * 0.3)
    assert not results["catch"][:, 1:].any()


@pytest.mark.parametrize("mean", [1e-9, 0.3, 7.0, 160.0, 2000.0])
def test_the_mean_of_a_capped_poisson(mean):
    y = np.arange(3000)
    for limit in (0, 1, 8, 150, 1990, 2900):
        expected = poisson.pmf(y, mean) @ np.minimum(y, limit)
        assert mean_kept(mean, float(limit)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("spread", [0, 20])
def test_coarse_classes_keep_the_mean_growth(spread):
    edges = np.arange(0, 1401.0, 50)
    middle = edges[1:] - 25
    matrix = growth_matrix(GrowthCurve(linf=929, k=0.111, linf_sd=spread), edges, Draws())[0]
    assert_allclose(matrix.sum(axis=1), 1)
    assert not np.tril(matrix, -1).any()
    expected = middle + (929 - middle) * (1 - np.exp(-0.111))
    assert_allclose((matrix @ middle)[:16], expected[:16], atol=2.7)  # 50 (1 - exp(-k)) / 2


def test_fecundity_is_zero_below_the_length_at_maturity():
    cubic = {"kind": "cubic", "slope": 0.1, "intercept": -10}
    schedules = paused({"stock.fecundity": cubic}).operating_model._model.schedules
    length, females = schedules.length[:22], schedules.eggs[0, :22]
    mature = 1 / (1 + 19 ** ((220 - length) / 60))
    assert_allclose(females, (0.1 * length - 10) ** 3 * mature * (length > 220))
    assert not schedules.eggs[0, 22:].any()


@pytest.mark.parametrize(
    ("deviations", "correlations"),
    [("autoregressive", [0.6, 0.36]), ("moving_average", [0.48, 0]), ("episodic", None)],
)
def test_recruitment_deviations_have_a_mean_of_one(deviations, correlations):
    settings = {"stock.recruitment_process": deviations, "stock.recruitment.autocorrelation": 0.6}
    found = recruitment_multipliers(anglers(settings).stock, 100, Streams(1, range(4000)))
    assert found.mean() == pytest.approx(1, abs=0.006)
    x = np.log(found)
    if correlations:
        assert x.std() == pytest.approx(0.5, rel=0.01)
        lagged = [np.corrcoef(x[:, lag:].ravel(), x[:, :-lag].ravel())[0, 1] for lag in (1, 2)]
        assert_allclose(lagged, correlations, atol=0.01)
    else:
        # The largest episode is at three standard deviations, and the median at none.
        assert x.max() - np.median(x) == pytest.approx(np.exp(0.5) - np.exp(-1), abs=0.003)


def test_implementation_error_has_the_specified_spread_and_spares_the_history():
    results = run({"fishery.implementation_sigma": 0.2}, range(400))
    effort = results["trips"] / results["trips"][:, :1]
    assert np.ptp(results["trips"][:, 0]) == 0
    assert effort[:, 1:].mean() == pytest.approx(1, abs=0.015)
    assert np.log(effort[:, 1:]).std() == pytest.approx(0.2, rel=0.05)


def test_hoenig_s_mortality():
    stock = anglers({"stock.natural_mortality": "hoenig", "stock.ages.last": 41}).stock
    assert stock.mortality == pytest.approx(0.101, abs=5e-4)  # Fisher (2012, Appendix B)


@pytest.mark.parametrize(("quota", "years_short"), [(1000, 0), (1e6, 8)])
def test_advice_that_effort_cannot_take_is_counted(quota, years_short):
    results = run({"rule.control": "quota", "rule.set.quota": quota})
    assert (results["shortfalls"] == years_short).all()
    assert (results["trips"] <= results["trips"][:, :1]).all()
