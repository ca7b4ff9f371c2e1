"""Findings of Basson & Dowling (2008, section 10), in the set-up that they used.

The truth is fixed: long-lived, with flat selectivity and high noise. The life history behind the
triggers varies among replicates. Rules meet the same futures, so they are compared in pairs.
"""

import json
from functools import cache

import numpy as np
import pytest
from helpers.cases import VARIED_LIFE_HISTORY, scenario_of, standard_errors
from plain.closed_loop import Fishery

from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.performance.base import Projection
from harvestgrid.study.performance.catalogue import performance

REPLICATES = 200
SET_UP = {
    "stock.recruitment.r0": {"catch_numbers": 4000, "at": "f_msy"},
    "stock.recruitment.sigma": {"uniform": [0.2, 0.4]},
    "observation.dirichlet_alpha": {"uniform": [0.05, 0.15]},
    "observation.cpue_sigma": {"uniform": [0.4, 0.5]},
    "observation.sampled_fraction": {"uniform": [0.05, 0.15]},
    "assumed": {"stock.correlated_life_history": VARIED_LIFE_HISTORY},
}
TOO_HIGH = {"times": 3, "of": "f_spr40"}
FIVE = ["mean_length", "cpue_spawners", "cpue_big", "proportion_small", "cpue_small"]


def binary(indicator, top="f_spr40"):
    return {"kind": "binary", "indicator": indicator, "trigger": "spr40", "max": top}


def ramp(indicator, limit):
    rule = {"kind": "ramp", "indicator": indicator, "limit": limit, "target": "spr40"}
    return rule | {"min": 0.005, "max": "f_spr40"}


def lights(red):
    rule = {"kind": "traffic_light", "indicators": FIVE, "red_lights": red}
    return rule | {"trigger": "spr40", "max": "f_spr40"}


@cache
def _measures(rule, steepness, creep):
    settings = SET_UP | {"rule": json.loads(rule), "fleets.line.effort_creep": creep}
    scenario = scenario_of(Fishery(steepness=steepness), settings)
    results = simulate(scenario, Streams(2008, range(REPLICATES)))
    return performance(Projection(results, 10, 0.2)) | {"start": results["ssb_ratio"][:, 10]}


def measure(rule, name="mean_ssb_ratio", steepness=0.9, creep=0):
    return _measures(json.dumps(rule), steepness, creep)[name]


def assert_above(higher, lower):
    """By more than Monte Carlo error."""
    gap = higher - lower
    assert gap.mean() > standard_errors() * gap.std(ddof=1) / np.sqrt(gap.size)


@pytest.mark.parametrize("indicator", ["mean_length", "cpue"])
def test_up_down_rules_without_a_maximum_do_not_rebuild(indicator):
    rule = {"kind": "up_down", "indicator": indicator}
    assert measure(rule).mean() == pytest.approx(measure(rule, "start").mean(), abs=0.05)
    assert_above(0.3, measure(rule, "final_ssb_ratio"))
    assert_above(measure(rule | {"max": "f_spr40"}, "final_ssb_ratio"), 0.3)


@pytest.mark.parametrize(("level", "slope"), [("mean_length",) * 2, ("cpue_weight", "cpue")])
def test_with_too_high_a_maximum_binary_rules_keep_about_twice_the_biomass(level, slope):
    """Section 10.3.3 gives about 0.4 and about 0.2."""
    up_down = {"kind": "up_down", "indicator": slope, "max": TOO_HIGH}
    assert measure(binary(level, TOO_HIGH)).mean() == pytest.approx(0.4, abs=0.05)
    assert measure(up_down).mean() == pytest.approx(0.2, abs=0.05)


@pytest.mark.parametrize("indicator", ["mean_length", "cpue"])
@pytest.mark.parametrize("name", ["mean_catch_change", "mean_absolute_catch_change"])
def test_20_40_rules_change_the_catch_most(indicator, name):
    for steadier in (ramp(indicator, "spr10"), binary(indicator)):
        assert_above(measure(ramp(indicator, "spr20"), name), measure(steadier, name))


@pytest.mark.parametrize("name", ["mean_ssb_ratio", "min_ssb_ratio"])
@pytest.mark.parametrize(
    ("on_cpue", "other"),
    [
        (binary("cpue_weight"), binary("mean_length")),
        (binary("cpue_weight"), lights(4)),  # As in their Figure 93. With 3 lights it is a tie.
        (ramp("cpue", "spr10"), ramp("mean_length", "spr10")),
    ],
)
def test_cpue_rules_are_the_most_robust_to_low_steepness(on_cpue, other, name):
    def loss(rule):
        return measure(rule, name) - measure(rule, name, steepness=0.4)

    assert_above(loss(other), loss(on_cpue))


@pytest.mark.parametrize("other", [binary("cpue_weight"), lights(3)])
def test_mean_length_rules_are_the_most_robust_to_creep(other):
    def loss(rule):
        return measure(rule) - measure(rule, creep=0.02)

    assert_above(loss(other), loss(binary("mean_length")))
    assert_above(loss(binary("mean_length")), 0)


def test_fewer_red_lights_make_a_traffic_light_more_conservative():
    assert_above(measure(lights(1)), measure(lights(3)))
    assert_above(measure(lights(3)), measure(lights(4)))
