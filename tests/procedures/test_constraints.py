"""Separate caps, the smallest change, and banking and borrowing, in the closed loop."""

import numpy as np
import pytest
from support import scenario_with

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate

HISTORY = 5
RAMP = {"kind": "ramp", "indicator": "cpue", "limit": 0.05, "target": 0.3, "control": "catch"}
RAMP |= {"value": 9000}


def run(rule, replicates=range(6), **settings):
    scenario = scenario_with({"rule": rule, "observation": {"cpue_sigma": 0.4}, **settings})
    return simulate(scenario, Streams(3, replicates))


def wanted_and_below(results):
    """The ramp's own advice in each projected year, and whether CPUE was below its target."""
    cpue = results["cpue_ratio"][:, HISTORY - 1 : -1]
    below = cpue < 0.3
    assert 0.1 < below.mean() < 0.9
    return 9000 * np.clip((cpue - 0.05) / 0.25, 0, 1), below


@pytest.mark.parametrize(
    "caps",
    [
        {"up": 0.1, "down": 0.3},
        {"up": 0.1},
        {"down": 0.05},
        {"up": 0.1, "down": 0.05, "lifted_below_trigger": True},
    ],
)
def test_each_cap_acts_in_its_own_direction(caps):
    results = run(RAMP | {"max_change": caps})
    wanted, below = wanted_and_below(results)
    before = results["advice"][:, HISTORY - 1 : -1]
    capped = np.clip(wanted, before * (1 - caps.get("down", 1)), before * (1 + caps.get("up", 1e9)))
    free = (before == 0) | (below & caps.get("lifted_below_trigger", False))
    expected = np.where(free, wanted, capped)
    assert not np.allclose(expected, wanted)
    np.testing.assert_allclose(results["advice"][:, HISTORY:], expected, rtol=1e-12)


def test_equal_caps_are_the_one_cap():
    one, two = (run(RAMP | {"max_change": cap}) for cap in (0.2, {"up": 0.2, "down": 0.2}))
    np.testing.assert_array_equal(one["advice"], two["advice"])


def test_a_cap_lifts_by_any_part_of_a_rule_that_is_used():
    cap = {"max_change": {"down": 0.05, "lifted_below_trigger": True}}
    never, always = RAMP | {"limit": 0, "target": 1e-6}, RAMP | {"target": 1}
    blend = {"kind": "blend", "control": "catch", "rules": [RAMP, always], "weights": [1, 0]}
    sequence = {"kind": "sequence", "control": "catch", "rules": [RAMP, never]}
    alone = run(RAMP | cap)["advice"]
    for whole in (blend, sequence):
        np.testing.assert_allclose(run(whole | cap)["advice"], alone, rtol=1e-12)


def test_a_small_change_leaves_the_advice_as_it_is():
    results = run(RAMP | {"min_change": 0.25})
    wanted, _ = wanted_and_below(results)
    before = results["advice"][:, HISTORY - 1 : -1]
    expected = np.where(abs(wanted - before) < 0.25 * before, before, wanted)
    assert not np.allclose(expected, wanted)
    np.testing.assert_allclose(results["advice"][:, HISTORY:], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("behaviour", "catches"),
    [
        # The limits are 500, 500, 400, 400, 0, 0, 300, 300, and a tenth may be moved.
        ("bank", [450, 500, 410, 400, 40, 0, 270, 300]),
        ("borrow", [550, 500, 390, 400, 0, 0, 290, 300]),
        ("alternate", [450, 600, 310, 480, 0, 0, 230, 360]),
        ("borrow_against_cuts", [500, 500, 440, 400, 0, 0, 260, 300]),
    ],
)
def test_what_is_banked_or_borrowed_is_settled_in_the_next_open_year(behaviour, catches):
    parts = [{"kind": "constant", "value": value} for value in (500, 400, 0, 300)]
    rule = {"kind": "phases", "rules": parts, "until": [7, 9, 11], "control": "catch"}
    rule |= {"interval": 2, "banking_and_borrowing": {"share": 0.1, "behaviour": behaviour}}
    results = run(rule, range(1), **{"years.projection": 8, "fleets.line.history": {"catch": 500}})
    np.testing.assert_array_equal(results["advice"][0, HISTORY:], np.repeat([500, 400, 0, 300], 2))
    np.testing.assert_allclose(results["catch"][0, HISTORY:], catches, atol=1e-6)


def test_borrowing_stops_below_the_trigger_and_the_cap_acts_on_the_limit():
    keys = {"share": 0.1, "behaviour": "borrow", "suspended_below_trigger": True}
    rule = RAMP | {"banking_and_borrowing": keys, "max_change": 0.2, "min": 2500}
    results = run(rule)
    wanted, below = wanted_and_below(results)
    limits, before = results["advice"][:, HISTORY:], results["advice"][:, HISTORY - 1 : -1]
    np.testing.assert_allclose(
        limits, np.maximum(np.clip(wanted, 0.8 * before, 1.2 * before), 2500)
    )
    assert not results["shortfalls"].any()
    owed = np.cumsum(results["catch"][:, HISTORY:] - limits, axis=1)
    np.testing.assert_allclose(owed, np.where(below, 0, 0.1 * limits), atol=1e-4)
    np.testing.assert_array_equal(run(rule, range(4, 6))["catch"], results["catch"][4:])


CONSTANT = {"kind": "constant", "value": 100, "control": "catch"}
BANK = {"share": 0.1, "behaviour": "bank"}


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (CONSTANT | {"max_change": {"up": 0.2, "lifted_below_trigger": True}}, "has no trigger"),
        (
            CONSTANT | {"banking_and_borrowing": BANK | {"suspended_below_trigger": True}},
            "has no trigger",
        ),
        (RAMP | {"max_change": {"lifted_below_trigger": True}}, "give 'up', 'down' or both"),
        (RAMP | {"max_change": {"down": 30}}, "at most 1"),
        (RAMP | {"control": "f", "banking_and_borrowing": BANK}, "needs 'control: catch'"),
        (
            {"kind": "sequence", "control": "catch", "rules": [RAMP | {"min_change": 0.1}]},
            "on the whole rule",
        ),
    ],
)
def test_constraints_that_cannot_work_are_refused(rule, message):
    with pytest.raises(InputError, match=message):
        scenario_with({"rule": rule})
