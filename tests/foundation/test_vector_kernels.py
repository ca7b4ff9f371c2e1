"""Kernels that work on many replicates at once, against those that take one at a time."""

import math

import numpy as np
import pytest
from study.closed_loop.test_replicates import DRAWN, RULES, assert_any_split_agrees
from support import scenario_with

from harvestgrid.foundation import elementary
from harvestgrid.foundation.randomness.binomials import binomials
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.randomness.variates import binomial

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("exp", np.r_[RANDOM.uniform(-708, 709, 9000), RANDOM.normal(0, 1, 9000), 0, -1e-300]),
        ("log", np.r_[10 ** RANDOM.uniform(-307, 308, 9000), RANDOM.uniform(0.5, 2, 9000), 1]),
    ],
)
def test_exp_and_log_are_within_three_units_in_the_last_place(name, values):
    ours, exact = (
        np.array([getattr(module, name)(x) for x in values]) for module in (elementary, math)
    )
    assert (abs(ours - exact) <= 3 * np.spacing(abs(exact))).all()


def test_exp_underflows_to_zero_and_keeps_nan():
    assert [elementary.exp(x) for x in (-709.0, -1e300, -np.inf)] == [0, 0, 0]
    assert np.isnan(elementary.exp(np.nan))


@pytest.mark.parametrize("lanes", [1, 7, 50_000])
def test_binomials_side_by_side_are_those_drawn_one_by_one(lanes):
    random = np.random.default_rng(lanes)
    n = np.floor(10 ** random.uniform(-0.2, 6, lanes))
    p = np.minimum(10 ** random.uniform(-2, 2.5, lanes) / np.maximum(n, 1), random.random(lanes))
    p = np.choose(random.choice(4, lanes, p=[0.6, 0.36, 0.02, 0.02]), [p, 1 - p, 0, 1])
    states = Streams(1, range(lanes)).states("test")[:, 0].copy()
    expected = [
        binomial(state, trials, chance) if trials and chance else (int(state), 0)
        for state, trials, chance in zip(states, n, p, strict=True)
    ]
    counts = np.empty(lanes)
    binomials(states, n, p, counts, np.empty((3, lanes)))
    assert list(zip(states.tolist(), counts.tolist(), strict=True)) == expected


@pytest.mark.parametrize("control", ["f", "catch"])
def test_no_result_depends_on_a_replicates_block_or_lane(control):
    rule = RULES["binary"] | {"control": control}
    scenario = scenario_with(DRAWN | {"years": {"history": 3, "projection": 4}, "rule": rule})
    assert_any_split_agrees(scenario, sizes=(1, 70, 3, 64, 17))
