"""The errors, scale and years of an index, with and without a fit. All data are synthetic."""

from functools import partial

import numpy as np
import pytest
from helpers.cases import assert_follows, assert_mean, custom, run
from numpy.testing import assert_allclose, assert_array_equal
from plain import stock as plain
from plain.stock import SELECTIVITY, WEIGHT, M
from scipy import stats
from support import scenario_with

from harvestgrid.foundation.parameters.fitted import FittedValues, Residuals
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.study.closed_loop import age_model

LINE = SELECTIVITY["line"]
STEADY = {"years.first": 2000, "fleets.line.history.f": 0.3, "stock.recruitment.sigma": 0}
F = np.array([0.3] * 5 + [0.1] * 15)[:, None]
TRUE = plain.project(F)
SURVIVORS = TRUE["numbers"] * np.exp(-(M + F * LINE) / 2)
ABUNDANCE = SURVIVORS @ (LINE * WEIGHT)


def by_year(values, first_year=2000):
    return {"first_year": first_year, "values": [x and float(x) for x in values]}


def settings_for(rule=None, scale="unfished", **keys):
    observation = {"scale": scale, "indices": {"index": keys}}
    return STEADY | {"observation": observation, "rule": rule or {"kind": "constant", "value": 0.1}}


def index(replicates=1, **keys):
    return run(settings_for(**keys), replicates, ["index"])["index"]


@pytest.fixture
def fit(monkeypatch):
    """Gives the simulator fitted values that are written by hand."""

    def use(f=None, **residuals):
        values = FittedValues({}, f or {}, np.ones((1, 5)), residuals)
        monkeypatch.setattr(age_model, "Draws", partial(Draws, fitted=values))

    return use


def test_a_cv_adds_to_sigma_and_later_years_have_the_mean_of_the_last_five():
    cv = by_year([0.9, 0.1, 0.2, 0.3, 0.4, 1.0])
    errors = index(3000, cv=cv, sigma=0.2, autocorrelation=0.5) / ABUNDANCE
    variance = np.log(1 + np.array([*cv["values"], *[0.4] * 14]) ** 2) + 0.04
    z = (np.log(errors) + variance / 2) / np.sqrt(variance)
    for year in (0, 1, 5, 12):
        assert_follows(z[:, year], stats.norm())
    assert_mean(errors, 1)
    assert_mean(z[:, 1:] * z[:, :-1], 0.5)


def test_a_survey_with_its_own_selectivity_catchability_and_end():
    curve = {"kind": "logistic", "age50": 1.5, "slope": 3}
    (found,) = index(selectivity=curve, catchability=0.002, bias=1.5, last_year=2010)
    counted = WEIGHT / (1 + np.exp(-3 * (plain.AGES - 1.5)))
    assert_allclose(found[:11], 0.003 * (SURVIVORS @ counted)[:11])
    assert np.isnan(found[11:]).all()


@pytest.mark.parametrize("given", [None, 0.5])
def test_real_values_after_the_history_are_seen_but_do_not_set_the_scale(given):
    real = [3 * ABUNDANCE[0], None, None, None, None, None, 7, None, 9]
    (found,) = index(observed=by_year(real), catchability=given)
    assert_array_equal(found[:9], np.array(real, dtype=float))
    assert_allclose(found[9:], (given or 3) * ABUNDANCE[9:])


@pytest.mark.parametrize(
    ("rule", "fallbacks"),
    [
        # The decisions are in 2005 to 2019, and the index ends in 2008.
        ({"kind": "slope", "gains": {"index": 1}, "years": 4}, 8),
        ({"kind": "ratio", "indicator": "index", "baseline": {"ending": "history"}}, 10),
        ({"kind": "hockey_stick", "indicator": "index", "control": "catch"}, 10),
        ({"kind": "ramp", "indicator": "index", "limit": 0.1, "target": 0.4, "max": 0.2}, 10),
        ({"kind": "binary", "indicator": "index", "trigger": "spr40", "max": 0.2}, 10),
    ],
)
def test_a_rule_falls_back_once_its_index_has_ended(rule, fallbacks):
    found = run(settings_for(rule, of="ssb", last_year=2008))
    assert found["fallbacks"] == fallbacks
    assert np.isfinite(found["advice"]).all()


@pytest.mark.parametrize(
    "keys", [{"catchability": 1e-3}, {"observed": by_year(ABUNDANCE[:5] / 1e3)}]
)
@pytest.mark.parametrize("target", ["msy", {"at": 0.05}])
def test_the_units_of_an_index_do_not_change_what_a_trigger_means(keys, target):
    rule = {"kind": "ramp", "indicator": "index", "limit": "spr10", "target": target, "max": 1}
    scaled, absolute = (run(settings_for(rule, x, **keys)) for x in ("unfished", "absolute"))
    assert 0 < scaled["advice"][0, -1] < 1  # On the ramp, where both triggers matter.
    assert_allclose(absolute["advice"], scaled["advice"])


CV = np.array([0.1, 0.6, 0.3, 0.5])
VARIANCE = np.log(1 + CV**2) + 0.01
EXPECTED = 2 * ABUNDANCE
REAL = 1e-3 * EXPECTED[:4] * np.exp([0.2, -0.5, 0.1, 0.9])
LOG_RATIOS = np.log(REAL / EXPECTED[:4]) + VARIANCE / 2
SURVEY = {"observed": by_year(REAL), "cv": by_year(CV), "sigma": 0.1, "bias": 2}


@pytest.mark.parametrize("years", [4, 2])
def test_a_fitted_catchability_weighs_each_year_by_its_precision(fit, years):
    fit(index=Residuals(0, 0))
    log_q = np.average((LOG_RATIOS - VARIANCE / 2)[-years:], weights=1 / VARIANCE[-years:])
    assert_allclose(index(**SURVEY, scale_years=years)[0, 5:], np.exp(log_q) * EXPECTED[5:])


def test_without_a_fit_years_weigh_alike_and_errors_start_afresh():
    found = index(3000, **SURVEY, autocorrelation=0.9)
    assert_mean(found[:, 5:] / EXPECTED[5:], np.exp(LOG_RATIOS.mean()))


@pytest.mark.parametrize("residuals", [{"index": Residuals(0.25, 0.8)}, {}])
def test_fitted_errors_carry_on_from_the_last_residual(fit, residuals):
    fit(**residuals)
    ratios = LOG_RATIOS + (0.25**2 - VARIANCE) / 2 if residuals else LOG_RATIOS
    log_q = np.average(ratios, weights=1 / VARIANCE)
    specified = np.sqrt(np.log(1 + CV.mean() ** 2) + 0.01), -0.7, np.sqrt(VARIANCE[3])
    sd, rho, last_sd = (0.25, 0.8, 0.25) if residuals else specified
    errors = index(3000, **SURVEY, autocorrelation=-0.7) / EXPECTED / np.exp(log_q)
    x, start = (np.log(errors) + sd**2 / 2) / sd, (ratios[3] - log_q) / last_sd
    for k in (2, 3, 16):
        assert_follows(x[:, 3 + k], stats.norm(rho**k * start, np.sqrt(1 - rho ** (2 * k))))
    assert_follows(x[:, 7] - rho * x[:, 6], stats.norm(0, np.sqrt(1 - rho**2)))


def test_an_index_that_fits_badly_keeps_the_level_of_its_real_values(fit):
    fit(index=Residuals(0.8, 0))
    found = index(3000, observed=by_year(REAL), sigma=0.1) / ABUNDANCE
    assert_follows(np.log(found[:, 9]), stats.norm(np.log(REAL / ABUNDANCE[:4]).mean(), 0.8))


def test_a_cv_given_for_a_future_year_is_kept(fit):
    fit(index=Residuals(0.8, None))
    cv = by_year([0.3] * 6 + [0.05])
    found = np.log(index(3000, observed=by_year(REAL), cv=cv, sigma=0))
    assert found[:, 5:8].std(axis=0) == pytest.approx([0.294, 0.05, 0.8], rel=0.05)


def test_the_last_residual_may_be_after_the_history(fit):
    fit(index=Residuals(0.1, 0.9))
    real = by_year([ABUNDANCE[6] * np.exp(0.7)], 2006)
    errors = np.log(index(1000, observed=real, sigma=0.2, catchability=1) / ABUNDANCE)
    assert_follows(errors[:, 7], stats.norm(0.9 * 0.705 - 0.005, 0.1 * np.sqrt(1 - 0.81)))


def test_a_fitted_index_depends_on_neither_the_batch_nor_the_cache(fit):
    drawn = {"stock.natural_mortality": {"uniform": [0.2, 0.3]}}
    scenario, cache = scenario_with(settings_for(**SURVEY) | drawn), ModelCache()

    def simulate(replicates, cache=None):
        return age_model.simulate(scenario, Streams(1, replicates), ["index"], cache)["index"]

    simulate(range(9), cache)
    fit(index=Residuals(0.25, 0.8))
    whole = simulate(range(9), cache)
    assert_array_equal(simulate(range(9), cache), whole)
    assert_array_equal(simulate(range(4, 5)), whole[4:5])


def test_a_rule_sees_the_real_catches_of_a_fitted_history(fit, tmp_path):
    fit(f={"line": np.full((1, 5), 0.3)})
    real = [900.0, 800, 700, 600, 500]
    source = f"""def hcr(data):
    assert (data.catch[:, :5] == {real}).all() and (data.advice[:, :5] == {real}).all()
    assert (data.fleets.catch[..., 0] == data.catch).all()
    return data.catch[:, -1] + 1"""
    rule = custom(tmp_path, source, control="catch")
    settings = settings_for(rule) | {"fleets.line.history": {"catch": real}}
    del settings["fleets.line.history.f"]
    (catch,) = run(settings)["catch"]
    assert_allclose(catch[:5], TRUE["catch_at_age"][:5] @ WEIGHT)
    assert_allclose(catch[5:], 501 + np.arange(15))


def test_a_selectivity_by_length_follows_a_change_in_growth():
    curve = {"kind": "length_knife_edge", "length": 60}
    settings = settings_for(of="exploitable_numbers", selectivity=curve)
    settings["stock.changes"] = [{"of": "linf", "times": 0.8, "first_year": 2008}]
    (found,) = run(settings | {"stock.recruitment.steepness": 1}, 1, ["index"])["index"]
    lengths = np.where(np.arange(20)[:, None] < 8, 1, 0.8) * plain.LENGTH
    # With a steepness of 1, recruitment is constant whatever the fish weigh.
    z, numbers = M + F * LINE, [TRUE["numbers"][0]]
    for year in range(19):
        left = numbers[-1] * np.exp(-z[year])
        numbers.append(np.array([numbers[0][0], *left[:-2], left[-2:].sum()]))
    assert_allclose(
        found, (numbers * np.exp(-z / 2) * stats.norm(lengths, 0.08 * lengths).sf(60)).sum(axis=1)
    )
