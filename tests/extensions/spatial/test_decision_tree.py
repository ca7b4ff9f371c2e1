"""The decision tree, the spatial trigger and the ramp with a floor, by hand and in the loop."""

from itertools import product

import numpy as np
import pytest
from helpers.cases import QUIET, run
from helpers.logbooks import information
from numpy.testing import assert_allclose, assert_array_equal
from support import scenario_with

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.section import validate_as
from harvestgrid.procedures.catalogue import AnyRule

NAN = np.nan
TREE = {"kind": "decision_tree", "prime": "cpue", "target": 0.5, "trigger": 0.4}
NO_CUTS = TREE | {"branches": {"all": {"cuts": 0}}}
PRESET = {"preset": "decision_tree", "prime": "cpue"}
STEADY = {"cpue_big": [0.5] * 5, "proportion_big": [0.5] * 5, "cpue_small": [0.5] * 5}


def advise(rule, series, previous=100, **fields):
    rule = validate_as(AnyRule, rule) if isinstance(rule, dict) else rule
    return rule.advise(information(rule, series, previous, **fields))


@pytest.mark.parametrize(
    ("prime", "expected"),
    [
        ([0.5] * 5, 100),
        ([0.75] * 5, 112),  # S = (0 + 0.25 / 5) / 0.5
        ([0.25] * 5, 88),
        ([0.05, 0.1, 0.15, 0.2, 0.25], 100),  # On course for the target.
        ([1.0, 0.9, 0.8, 0.7, 0.6], 80.8),  # Above the target, but falling past it.
        ([1.0, NAN, 0.8, NAN, 0.6], 80.8),
        ([4, 3, 2, 1, 0], 0),
    ],
)
def test_the_first_level_follows_the_slope_to_target(prime, expected):
    assert_allclose(advise(NO_CUTS, STEADY | {"cpue": prime}), [[expected], [0]])


def test_every_set_of_answers_reaches_its_own_branch():
    """Each series is just to one side of its threshold."""
    line = np.arange(5) - 2
    trends = {"falling": [-0.051], "stable": [-0.049, 0.049], "rising": [0.051]}
    sides, branches, rows, expected = {"below": 0.39, "above": 0.41}, {}, [], []
    cases = product(trends, sides, sides, (True, False), (True, False))
    for cuts, (trend, old, share, high, declining) in enumerate(cases):
        answers = {"trend": trend, "old": old, "proportion_old": share, "recruits_high": high}
        branches[f"b{cuts}"] = answers | {"recruits_declining": declining, "cuts": cuts}
        recruits = 1 - (0.101 if declining else 0.099) * line
        recruits *= (0.71 if high else 0.69) / recruits[-1]
        for slope in trends[trend]:
            rows.append([3 * (1 + slope * line), [sides[old]] * 5, [sides[share]] * 5, recruits])
            expected.append(100 * 0.95**cuts)
    series = dict(zip(("cpue", *STEADY), np.transpose(rows, (1, 0, 2)), strict=True))
    advice, _ = advise(TREE | {"gain": 0, "cut": 0.05, "branches": branches}, series)
    assert_allclose(advice, expected)


@pytest.mark.parametrize("missing", ["cpue", *STEADY])
def test_a_missing_indicator_is_a_fallback(missing):
    series = STEADY | {"cpue": [0.75] * 5} | {missing: [0.5] * 4 + [NAN]}
    assert_array_equal(advise(NO_CUTS | {"cut": 0}, series), [[100], [1]])


def test_one_branch_of_the_preset_can_be_edited():
    series = STEADY | {"cpue": [0.5] * 5}
    for edit, expected in ({}, 100), ({"branches.stable_a.cuts": 2}, 81):
        rule = scenario_with({"rule": PRESET | {"target": 0.5, "trigger": 0.4} | edit}).rule
        assert_allclose(advise(rule, series)[0], expected)


def test_the_tree_without_cuts_settles_at_msy():
    rule = NO_CUTS | {"target": "msy", "trigger": "spr40", "control": "catch"}
    out = run(QUIET | {"rule": rule, "years.projection": 300})
    assert_allclose(out["catch"][:, -1], out["msy"], rtol=1e-3)
    assert_allclose(out["ssb"][:, -1], out["ssb_msy"], rtol=1e-2)


# The share of small fish rises with fishing, as the fleet's distance offshore does.
FAR = "proportion_small"
TRIGGER = {"kind": "spatial_trigger", "indicator": FAR, "baseline": {"ending": 4, "years": 3}}
CONSTANT = {"kind": "constant", "value": 10}


def then_trigger(first, **keys):
    return {"kind": "sequence", "rules": [first, TRIGGER], **keys}


def test_the_trigger_is_the_worst_of_the_baseline_years():
    early = [9, 1, 3, NAN, 9]
    series = {FAR: [[*early, last] for last in (2.9, 3, 3 + 1e-15, 3.1, NAN)]}
    advice, fell_back = advise(then_trigger(CONSTANT), series, previous=5)
    assert_allclose(advice, [10, 10, 10, 7, 5])
    assert_array_equal(fell_back, [0, 0, 0, 0, 1])
    assert_array_equal(advise(then_trigger(CONSTANT), series, years=3)[1], 1)
    falls = {"kind": "sequence", "rules": [CONSTANT, TRIGGER | {"indicator": "cpue"}]}
    assert_allclose(advise(falls, {"cpue": [[*early, 1], [*early, 0.9]]})[0], [10, 7])


RISE = {"kind": "trend", "change": 1}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (then_trigger(CONSTANT), [7, 7, 7, 10]),
        (then_trigger(RISE), [14, 19.6, 19.6, 39.2]),
        (then_trigger(RISE, compound=False), [14, 28, 28, 80]),
        (then_trigger({"kind": "phases", "rules": [RISE, CONSTANT], "until": [6]}), [14, 7, 7, 10]),
        (
            then_trigger({"kind": "blend", "rules": [RISE, CONSTANT], "weights": [1, 1]}),
            [10.5, 10.85, 10.85, 15.85],
        ),
    ],
)
def test_the_cut_compounds_only_through_the_advice_in_force(rule, expected):
    series, memory, found = {FAR: [1, 1, 1, 1, 2, 2, NAN, 1]}, {}, [10]
    for years in range(5, 9):
        found += [advise(rule, series, found[-1], years=years, memory=memory)[0].item()]
    assert_allclose(found[1:], expected)


RAMP = {"kind": "ramp", "indicator": "cpue", "at_limit": 0.05, "below_limit": "flat"}


def test_a_ramp_can_stay_at_its_floor():
    rule = RAMP | {"limit": 0.2, "target": 0.6, "value": 200}
    series = {"cpue": [[0], [0.1], [0.2], [0.3], [0.6], [0.9]]}
    assert_allclose(advise(rule, series)[0], [10, 10, 10, 57.5, 200, 200])
    rising = rule | {"indicator": FAR, "limit": 0.6, "target": 0.2}
    assert_allclose(advise(rising, {FAR: [[0.9], [0.5], [0.1]]})[0], [10, 57.5, 200])


def test_the_ramp_and_trigger_in_the_closed_loop():
    ramp = RAMP | {"limit": 0.6, "target": 0.8, "value": {"times": 1.5, "of": "msy"}}
    out = run({"rule": then_trigger(ramp, control="catch")}, replicates=10)
    share = np.interp(out["cpue_ratio"][:, 4:-1], [0.6, 0.8], [0.05, 1])
    cut = out[FAR][:, 4:-1] > out[FAR][:, 1:4].max(axis=-1, keepdims=True)
    assert 0 < cut.mean() < 1 and (share == 0.05).any() and (share == 1).any()
    assert_allclose(out["advice"][:, 5:], 1.5 * out["msy"][:, None] * share * np.where(cut, 0.7, 1))
    assert_allclose(out["lowest_advice"], 0.075 * out["msy"])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (PRESET | {"branches.stable_a": None}, "no branch takes.*trend: stable, old: above"),
        (PRESET | {"branches.mine": {"trend": "rising", "cuts": 1}}, "mine.*also takes the case"),
        (PRESET | {"recruits": FAR}, "recruits.*falls with fishing"),
        (PRESET | {"target": 0}, "target must be above 0"),
        (TRIGGER, "later in a 'sequence'"),
        ({"kind": "sequence", "rules": [TRIGGER, CONSTANT]}, "later in a 'sequence'"),
        (then_trigger({"kind": "phases", "rules": [RISE, RISE], "until": [99]}), r"rules.0.until"),
        (
            then_trigger({"kind": "blend", "rules": [RISE | {"control": "catch"}], "weights": [1]}),
            r"rules.0.rules.0.control",
        ),
    ],
)
def test_refusals(rule, message):
    with pytest.raises(InputError, match=message):
        scenario_with({"rule": rule})
