"""Rules on a fitted model, given data that the model itself made. A row is one replicate."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.optimize import brentq
from support import scenario_with

from harvestgrid.foundation.parameters.section import validate_as
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.procedures.catalogue import AnyRule
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.rules.production import share_of_f_msy
from harvestgrid.study.closed_loop.age_model import simulate

K, F_MSY = 1000.0, 0.2
CATCH = np.array([40.0] * 5 + [130] * 8 + [20] * 8 + [60] * 5)
MODELS = {"fox": 0, "schaefer": 1, "pella_tomlinson": 2.5}
# An index without any error has no likelihood.
WOBBLE = 1 + 1e-6 * np.cos(2.4 * np.arange(100))


def surplus(biomass, shape, f_msy=F_MSY):
    """Equations 1.33 and 1.34 of Geromont & Butterworth (2010)."""
    if shape == 0:
        return f_msy * math.log(K) * biomass * (1 - math.log(biomass) / math.log(K))
    return f_msy * (1 + shape) / shape * biomass * (1 - (biomass / K) ** shape)


def project(shape, start=K, f_msy=F_MSY):
    biomass = [start]
    for catch in CATCH:
        biomass.append(biomass[-1] + surplus(biomass[-1], shape, f_msy) - catch)
    return np.array(biomass)


def information(rule, catch, series, advice=None, ages=None, delays=None, memory=None):
    """For the year after those of `catch`, which are numbered from 1."""
    series = {name: np.atleast_2d(each) for name, each in series.items()}
    shape = len(next(iter(series.values()))), len(catch)
    advice = np.broadcast_to(catch if advice is None else advice, shape)
    return Information(
        year=len(catch) + 1,
        first_year=1,
        history_years=len(catch),
        decision=1,
        control=rule.control,
        previous=advice[:, -1],
        advice=advice,
        assumed=SimpleNamespace(
            managed_share=np.ones(1),
            value=np.atleast_1d,
            ages=np.arange(3.0),
            catch_weight=np.array([[1.0, 2, 4]]),
        ),
        truth=None,
        memory={} if memory is None else memory,
        _lag=rule.lag,
        _indicators=rule.uses,
        _catch=np.broadcast_to(catch, shape),
        _observed=SimpleNamespace(
            delay=lambda name: (delays or {}).get(name, 0),
            indicator=lambda name, years: series[name][:, years],
            catch_at_age=lambda years: ages[:, years],
        ),
        _streams=Streams(1, range(shape[0])),
    )


def production(kind="production_rate", model="fox", estimator=(), **keys):
    shape = {"shape": MODELS[model]} if model == "pella_tomlinson" else {}
    estimator = {"model": model, **shape, **dict(estimator)}
    return validate_as(AnyRule, {"kind": kind, "control": "catch", "estimator": estimator} | keys)


def index_of(biomass):
    return {"index": 0.003 * biomass[:-1] * WOBBLE[: len(CATCH)]}


def by_iteration(biomass, shape, x):
    """Equation 1.40, by putting each guess of the catch back into the next year's biomass."""
    catch = 0
    for _ in range(100):
        catch = x * F_MSY * (biomass + (biomass + surplus(biomass, shape) - catch)) / 2
    return catch


def test_the_multipliers_are_those_printed():
    """Geromont & Butterworth (2010), Appendix 3, Table 1."""
    slopes = (0.1, 0.2, 0.3, 0.4, 0.5)
    fox, schaefer = ([share_of_f_msy(slope, shape) for slope in slopes] for shape in (0, 1))
    assert fox == pytest.approx([0.782, 0.626, 0.504, 0.402, 0.315], abs=5e-4)
    assert schaefer == pytest.approx([0.9, 0.8, 0.7, 0.6, 0.5])


@pytest.mark.parametrize("shape", [-0.5, 0.3, 2.5])
@pytest.mark.parametrize("slope", [0, 0.1, 0.4])
def test_the_multiplier_gives_that_slope_of_equilibrium_yield(shape, slope):
    def yield_at(f):
        return f * brentq(lambda b: surplus(b, shape) / b - f, 1e-3, 2 * K)

    f = share_of_f_msy(slope, shape) * F_MSY
    assert (yield_at(f + 1e-6) - yield_at(f - 1e-6)) / 2e-6 / K == pytest.approx(slope, abs=1e-6)


@pytest.mark.parametrize("lag", [1, 3])
@pytest.mark.parametrize(
    ("model", "slope", "x"),
    [("fox", 0.1, 0.78152), ("schaefer", 0.2, 0.8), ("pella_tomlinson", 0, 1)],
)
def test_the_rate_rule_recovers_the_catch_of_the_true_parameters(model, slope, x, lag):
    rule, biomass = production(model=model, marginal_yield=slope, lag=lag), project(MODELS[model])
    advice, failed = rule.advise(information(rule, CATCH, index_of(biomass)))
    assert advice == pytest.approx(by_iteration(biomass[-1], MODELS[model], x), rel=1e-4)
    assert not failed.any()


def test_the_data_poor_procedure_smooths_and_then_caps():
    rule, biomass = production(marginal_yield=0.1, smoothing=0.5, max_change=0.15), project(0)
    unconstrained = by_iteration(biomass[-1], 0, 0.78152)
    for previous, expected in (
        (1.1 * unconstrained, 1.05 * unconstrained),
        (2 * unconstrained, 1.7 * unconstrained),
    ):
        data = information(rule, CATCH, index_of(biomass), advice=[*CATCH[:-1], previous])
        assert rule.advise(data)[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("delays", [{}, {"index_b": 3}, {"catch": 2}])
def test_mid_year_indices_of_a_depleted_stock_with_their_own_delays(delays):
    keys = {"mid_year": True, "initial_depletion": 0.7, "indicators": ["index", "index_b"]}
    rule, biomass = production(estimator=keys), project(0, start=0.7 * K)
    middle = (biomass[:-1] + biomass[1:]) / 2
    series = {"index": middle * WOBBLE[:26], "index_b": 9 * middle * WOBBLE[1:27]}
    advice, _ = rule.advise(information(rule, CATCH, series, delays=delays))
    assert advice == pytest.approx(by_iteration(biomass[-1], 0, 1), rel=1e-4)


@pytest.mark.parametrize("lag", [1, 3])
def test_effort_is_what_would_take_that_catch(lag):
    rule, biomass, catchability = production(control="effort", lag=lag), project(0), 0.004
    effort = CATCH / biomass[:-1] / catchability
    advice, _ = rule.advise(information(rule, CATCH, index_of(biomass), advice=effort))
    caught = catchability * advice * biomass[-1]
    assert caught == pytest.approx(by_iteration(biomass[-1], 0, 1), rel=1e-4)


def test_the_ramp_uses_the_biomass_after_the_newest_catch():
    rule, biomass = production("production_ramp", gain=1.2, at_target=0.7, lag=2), project(0)
    expected = biomass[-2] * F_MSY * (1.2 * biomass[-2] * math.e / K + 0.7 - 1.2)
    advice, _ = rule.advise(information(rule, CATCH, index_of(biomass)))
    assert advice == pytest.approx(expected, rel=1e-4)


def test_the_ramp_stops_at_zero():
    rule = production("production_ramp", gain=5, at_target=0, model="schaefer", lag=12)
    biomass = project(1, f_msy=0.15)
    assert 0 < biomass[-12] < K / 2
    assert rule.unconstrained_advice(information(rule, CATCH, index_of(biomass))) == 0


def test_a_fit_that_fails_or_cannot_size_the_stock_takes_the_fallback():
    rule, good = production(fallback=7), index_of(project(0))["index"]
    short = np.where(np.arange(26) < 23, np.nan, good)
    rises_with_fishing = 1 / good
    data = information(rule, CATCH, {"index": np.array([good, short, rises_with_fishing])})
    advice, failed = rule.advise(data)
    assert failed.tolist() == [0, 1, 1]
    assert advice == pytest.approx([by_iteration(project(0)[-1], 0, 1), 7, 7], rel=1e-4)
    assert rule.estimator.estimate(data).fit.failed.tolist() == [False, True, False]


def test_learning_starts_from_the_first_fit_that_succeeds():
    """Fmsy, and so r, is 0.2 at first and then 0.22: M2 = 1 / (1 - 2 x 0.1)."""
    rule, memory = production("production_ramp", gain=0, learning=2), {}
    nothing, later = {"index": np.full(26, np.nan)}, project(0, f_msy=0.22)
    for years, series in ((24, nothing), (25, index_of(project(0))), (26, index_of(later))):
        advice, _ = rule.advise(information(rule, CATCH[:years], series, memory=memory))
    assert advice == pytest.approx(0.22 * later[-1] / 0.8, rel=1e-4)


KALMAN = {
    "kind": "kalman_rebuild",
    "control": "catch",
    "lag": 2,
    "estimator": {"recruits": "index_r", "adults": "index_a", "survival": 0.8, "unit": 1000},
    "adult_age": 1,
    "spawner_age": 2,
    "reference_year": 6,
    "target_year": 35,
}


def kalman_case(**keys):
    """100,000 recruits a year, and a catch in thousands of equal numbers at each age."""
    rule, adults = validate_as(AnyRule, KALMAN | keys), [450.0]
    for catch in CATCH / 2:
        adults.append(0.8 * adults[-1] + 100 - catch)
    series = {
        "index_r": 0.01 * rule.estimator.catchability_ratio * 100 * WOBBLE[1:27],
        "index_a": 0.01 * np.array(adults[:-1]) * WOBBLE[:26],
    }
    ages = np.repeat(1000 * CATCH[None, :, None] / 6, 3, axis=2)
    return rule, series, ages, adults


@pytest.mark.parametrize(("target_year", "progress"), [(35, 3 / 10), (28, 1), (27, 1), (25, 1)])
@pytest.mark.parametrize("ratio", [1, 0.5])
def test_the_kalman_rule_puts_the_true_stock_on_the_line(target_year, progress, ratio):
    """Year 27 is set from the data of year 25, and aims at year 28."""
    estimator = KALMAN["estimator"] | {"catchability_ratio": ratio}
    rule, series, ages, adults = kalman_case(target_year=target_year, estimator=estimator)
    unconstrained = rule.unconstrained_advice(
        information(rule, 3000 * CATCH / 2, series, ages=ages)
    )
    next_year = 0.8 * adults[26] + 100 - unconstrained / 3000
    assert next_year == pytest.approx(adults[24] + progress * (adults[5] - adults[24]), rel=1e-4)


def test_the_kalman_rule_falls_back_without_a_mark_of_fishing_or_reference_spawners():
    rule, series, ages, _ = kalman_case(fallback=7)
    ages, good = np.repeat(ages, 3, axis=0), series["index_a"]
    ages[2, 5] = [ages[2, 5].sum() / 2] * 2 + [0]
    series = {"index_a": [good, 10 - good, good], "index_r": [series["index_r"]] * 3}
    data = information(rule, 3000 * CATCH / 2, series, ages=ages)
    advice, failed = rule.advise(data)
    assert failed.tolist() == [0, 1, 1]
    assert advice[1:].tolist() == [7, 7]


def test_the_kalman_rule_closes_a_fishery_that_catches_no_spawners():
    rule, series, ages, _ = kalman_case()
    ages[0, 24] = [ages[0, 24].sum() / 2] * 2 + [0]
    advice, failed = rule.advise(information(rule, 3000 * CATCH / 2, series, ages=ages))
    assert advice == 0 and not failed.any()


def test_the_loop_counts_each_decision_without_a_fit():
    """The index starts in year 5, so the decisions of years 6 to 8 have under four values."""
    rule = {"kind": "production_rate", "control": "catch", "estimator": {"model": "schaefer"}}
    settings = {
        "rule": rule | {"fallback": 11},
        "years.projection": 3,
        "observation.indices": {"index": {"first_year": 5}},
    }
    results = simulate(scenario_with(settings), Streams(1, range(2)))
    assert results["fallbacks"].tolist() == [3, 3]
    assert (results["advice"][:, 5:] == 11).all()


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (KALMAN | {"control": "f"}, "can control only: catch"),
        (KALMAN | {"spawner_age": 0}, "spawners are adults"),
        (KALMAN | {"target_year": 6}, "must be after 6"),
        (KALMAN | {"estimator": {"recruits": "index", "adults": "index"}}, "index of their own"),
        ({"estimator": {"model": "fox", "shape": 2}}, "and for no other"),
        ({"estimator": {"model": "pella_tomlinson"}}, "give 'shape'"),
        ({"estimator": {"model": "fox", "indicators": ["mean_length"]}}, "not in proportion"),
        ({"estimator": {"model": "fox", "indicators": ["cpue", "cpue"]}}, "listed twice"),
        ({"estimator": {"model": "fox"}, "marginal_yield": 1}, "less than 1"),
    ],
)
def test_refusals(rule, message):
    with pytest.raises(ValidationError, match=message):
        validate_as(AnyRule, {"kind": "production_rate"} | rule)
