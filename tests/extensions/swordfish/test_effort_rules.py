"""The effort rules of Campbell & Dowling (2003), by hand and in the closed loop."""

import numpy as np
import pytest
from helpers.cases import run
from helpers.logbooks import CAPACITY, CATCHABILITY, GROWTH, information, logbooks
from numpy.testing import assert_allclose, assert_array_equal
from support import scenario_with

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.section import validate_as
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.procedures.catalogue import AnyRule
from harvestgrid.procedures.sources import FleetRecords
from harvestgrid.study.closed_loop.age_model import simulate

SLOPE = {"kind": "slope", "gains": {"cpue": 0.1}, "slope_of": "observed"}
MODEL = {"kind": "fleet_production", "control": "effort"}
TABLE_7_1 = np.array([22, 25, 39, 28, 33, 28, 23, 10])


@pytest.mark.parametrize(
    ("keys", "unit"),
    [
        ({}, 1),
        ({"conversions": {"cpue": 1000}}, 1000),
        ({"slope_of": "scaled", "conversions": {"cpue": 40}}, 1),
    ],
)
def test_the_worked_example(keys, unit):
    rule, found = validate_as(AnyRule, SLOPE | keys), [100]
    for years in range(5, 9):
        data = information(rule, {"cpue": TABLE_7_1 / unit}, found[-1], years=years, unfished=40)
        found.append(rule.advise(data)[0].item())
    assert_allclose(found[1:], [125, 125, 85, 46], atol=0.5)
    assert found[-1] == pytest.approx(85 * (1 - 0.46))


@pytest.mark.parametrize("floor", [0, 2])
def test_a_steep_fall_stops_at_the_floor(floor):
    rule = validate_as(AnyRule, SLOPE | {"gains": {"cpue": 0.3}, "min": floor})
    assert rule.advise(information(rule, {"cpue": TABLE_7_1}, 100))[0] == floor


def test_the_initial_advice_is_not_capped_and_stands_for_an_interval():
    keys = {"initial": 0.02, "interval": 4, "max_change": 0.3}
    out = run({"rule": {"kind": "trend", "change": 1} | keys})
    assert_allclose(out["advice"][0, 5:14], [0.02] * 4 + [0.026] * 4 + [0.0338])
    assert out["fallbacks"] == 0


def on_logbooks(keys, late_effort=8.0):
    """The advice and fallback where the advice in force is 10, and the true biomass."""
    catch, effort, start, mean = logbooks(late_effort=late_effort)
    fleets = FleetRecords(("far", "home", "near"), ("home",), catch, effort)
    rule = validate_as(AnyRule, MODEL | keys)
    data = information(rule, {"cpue": 100 - np.arange(32)}, 10, _fleets=fleets)
    return *(each.item() for each in rule.advise(data)), start, mean


@pytest.mark.parametrize(("effort", "depletion"), [(4, (0.4, 1)), (20, (0.1, 0.4)), (40, (0, 0.1))])
def test_both_ways_from_the_40_10_rule_to_effort(effort, depletion):
    advice, fell_back, start, mean = on_logbooks({}, effort)
    left = start[-1] / CAPACITY
    assert depletion[0] < left < depletion[1] and not fell_back
    f = 0.9 * GROWTH / 2 * np.clip(10 * (left - 0.1) / 3, 0, 1)
    assert advice == pytest.approx(10 * f / CATCHABILITY.mean() / (25 + effort), rel=1e-4)
    for years in (1, 3):
        advice, *_ = on_logbooks({"method": "catch_rate", "catch_rate_years": years}, effort)
        catch = f * start[-1] * effort / (25 + effort)
        assert advice == pytest.approx(catch / (CATCHABILITY[1] * mean[-years:].mean()), rel=1e-4)


def test_the_cap_holds_back_a_closure():
    assert on_logbooks({"max_change": 0.3}, 40)[0] == pytest.approx(7)


@pytest.mark.parametrize("plausible", [[0.31, 1], [0.05, 0.29]])
def test_an_implausible_r_goes_to_the_other_rule_and_is_counted(plausible):
    keys = {"estimator": {"plausible_r": plausible}}
    assert on_logbooks(keys)[:2] == (10, 1)
    assert on_logbooks(keys | {"otherwise": SLOPE})[:2] == pytest.approx((9, 1))
    assert on_logbooks({"otherwise": SLOPE})[:2] == on_logbooks({})[:2]


def test_in_the_closed_loop_fallbacks_are_counted_in_any_batch():
    other = {"kind": "constant", "value": 0.123}
    model = MODEL | {"estimator": {"plausible_r": [0.3, 1]}, "otherwise": other}
    for rule in model, {"kind": "sequence", "control": "effort", "rules": [model]}:
        scenario = scenario_with({"rule": rule, "years.history": 15})
        out = simulate(scenario, Streams(1, range(6)))
        assert 0 < out["fallbacks"].sum() < 6 * 15
        assert_array_equal(out["fallbacks"], (out["advice"] == 0.123).sum(axis=-1))
        assert_array_equal(
            simulate(scenario, Streams(1, range(4, 5)))["advice"], out["advice"][4:5]
        )


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (MODEL | {"control": "catch"}, "can control only: effort"),
        (MODEL | {"target": 40}, "target.*shares of K"),
        (MODEL | {"limit": 0.5}, "limit.*shares of K"),
        (MODEL | {"catch_rate_years": 3}, "needs 'method: catch_rate'"),
        (MODEL | {"estimator": {"plausible_r": [1, 0.05]}}, "lowest and then the highest"),
        (MODEL | {"otherwise": SLOPE | {"interval": 4}}, "otherwise.interval.*whole rule"),
        (MODEL | {"otherwise": SLOPE | {"years": 40}}, "otherwise.years"),
        (SLOPE | {"conversions": {"mean_length": 2}}, "mean_length has no gain"),
        (SLOPE | {"conversions": {"cpue": 2}, "slope_of": "log"}, "has no units"),
        (SLOPE | {"initial": 1, "start": 2}, "would do nothing"),
    ],
)
def test_refusals(rule, message):
    with pytest.raises(InputError, match=message):
        scenario_with({"rule": rule})
