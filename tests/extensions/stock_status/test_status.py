"""Overfished and overfishing, against counts by hand and Beverton-Holt algebra."""

import math

import numpy as np
import pytest
from pydantic import ValidationError
from support import scenario_with

from harvestgrid.extensions.stock_status.analyses import Status
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.analysis.base import CellData
from harvestgrid.study.closed_loop.age_model import simulate

QUIET = {"stock.recruitment.sigma": 0, "observation": {}}
NUMBERS = {"ssb": {"target": 0.4, "limit": 0.2}, "f": {"target": 0.1, "limit": 0.2}}


def tables(changes, replicates=4, made_up=None, **settings):
    """`made_up` replaces the simulated SSB / SSB0 and F."""
    scenario, streams = scenario_with(changes), Streams(3, range(replicates))
    values = simulate(scenario, streams)
    if made_up:
        values |= {"ssb": np.array(made_up[0]) * values["ssb0"][:, None], "f": np.array(made_up[1])}
    cell = CellData({}, "", "", streams, lambda: scenario, values.__getitem__, None)
    status = Status.model_validate({"kind": "status", **settings})
    status.check(scenario)
    return status.run([cell]).tables


def by_point(rows):
    return {row["point"]: row for row in rows}


SHORT = {"years": {"history": 1, "projection": 2}}
MADE_UP = (
    [[0.1, 0.1, 0.1], [0.1, 0.1, 0.3], [0.1, 0.3, 0.5], [0.1, 0.2, 0.5]],
    [[0.9, 0.3, 0.05], [0.9, 0.05, 0.05], [0.9, 0.2, 0.15], [0.9, 0.05, 0.05]],
)


def test_the_two_breaches_are_counted_apart():
    found = tables(SHORT, made_up=MADE_UP, **NUMBERS, accepted_probability=0.5)
    assert [row["overfished"] for row in found["yearly"]] == [1, 0.5, 0.25]
    assert [row["overfishing"] for row in found["yearly"]] == [1, 0.25, 0]
    expected = {
        "overfished": 3 / 8,
        "overfished_se": np.std([1, 0.5, 0, 0], ddof=1) / 2,
        "overfished_ever": 0.5,
        "overfished_last_year": 0.25,
        "overfished_worst_year": 0.5,
        "overfished_verdict": "too likely",
        "overfishing": 1 / 8,
        "overfishing_verdict": "accepted",
        "both": 1 / 8,
        "ssb_below_target": 6 / 8,
        "f_above_target": 3 / 8,
    }
    assert {name: found["summary"][0][name] for name in expected} == pytest.approx(expected)


def test_the_first_years_can_be_left_out():
    (row,) = tables(SHORT, made_up=MADE_UP, **NUMBERS, after_years=1)["summary"]
    assert (row["overfished_worst_year"], row["overfishing"]) == (0.25, 0)


def test_a_historical_limit_is_each_replicates_own():
    ssb = [[0.8, 0.5, 0.3], [0.2, 0.15, 0.15], [0.6, 0.2, 0.2], [0.4, 0.3, 0.3]]
    points = {"target": {"year": 1}, "limit": {"year": 1, "times": 0.5}}
    yearly = tables(SHORT, made_up=(ssb, MADE_UP[1]), ssb=points)["yearly"]
    assert [row["overfished"] for row in yearly] == [0, 0.25, 0.5]


def test_each_replicate_is_judged_by_its_own_true_fmsy():
    changes = {"stock.recruitment.steepness": {"uniform": [0.4, 0.9]}, "rule.value": "f_msy"}
    (row,) = tables(changes, 20, f={"target": {"times": 0.99, "of": "f_msy"}, "limit": "f_msy"})[
        "summary"
    ]
    assert (row["overfishing"], row["f_above_target"]) == (0, 1)
    too_hopeful = changes | {"assumed": {"stock.recruitment.steepness": 0.95}}
    assert tables(too_hopeful, 20)["summary"][0]["overfishing"] == 1


def test_reference_values():
    points = {"target": {"at": "f_spr40"}, "limit": {"times": 0.5, "of": "ssb_msy"}}
    found = tables(QUIET, ssb=points)
    chosen, usual = by_point(found["references"]), by_point(found["candidates"])
    assert chosen["ssb_target"]["ssb_ratio"] == pytest.approx((1.6 * 0.7 - 0.3) / 2.5)
    at_msy = (2.8 * usual["f_msy"]["spr"] - 0.3) / 2.5
    assert chosen["ssb_limit"]["ssb_ratio"] == pytest.approx(at_msy / 2)
    assert chosen["f_target"]["value"] == pytest.approx(2 / 3 * chosen["f_limit"]["value"])
    assert usual["f_spr40"]["spr"] == pytest.approx(0.4)


def test_a_limit_that_does_not_exist_gives_no_probability():
    """Fish that do not grow yield most when all are caught, so there is no Fmax."""
    found = tables({"stock.weight": [1.0] * 12}, f={"target": "f_spr40", "limit": "f_max"})
    (row,) = found["summary"]
    assert by_point(found["references"])["f_limit"]["bounded"] == 1
    assert math.isnan(row["overfishing"])
    assert not math.isnan(row["overfished"])
    assert (
        row["overfishing_verdict"] == found["compatibility"][0]["verdict"] == "no reference point"
    )


@pytest.mark.parametrize(
    ("sigma", "limit", "at_equilibrium", "verdict"),
    [
        (0, 0.32, 0, "compatible"),
        (0, 0.34, 1, "not compatible"),
        (0.5, 0.32, 0, "not compatible"),
        (0.5, 0.1, 0, "compatible"),
    ],
)
def test_a_limit_just_under_the_targets_biomass_fails_with_noise(
    sigma, limit, at_equilibrium, verdict
):
    """Fspr40 holds this stock at 0.328 SSB0."""
    points = {
        "ssb": {"target": 0.4, "limit": limit},
        "f": {"target": "f_spr40", "limit": "f_spr20"},
    }
    changes = QUIET | {"stock.recruitment.sigma": sigma, "rule.value": 0}
    (row,) = tables(changes, 20, **points)["compatibility"]
    assert (row["equilibrium_overfished"], row["verdict"]) == (at_equilibrium, verdict)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ssb": {"target": 0.2, "limit": 0.4}}, "limit is above the target"),
        ({"ssb": {"target": 40, "limit": 20}}, "less than or equal to 1"),
        ({"ssb": {"target": {"year": 6}, "limit": 0.2}}, "must be from 1 to 5"),
        ({"ssb": {"target": {"year": 2, "of": "ssb0"}, "limit": 0.2}}, "exactly one of"),
        ({"f": {"target": "f_spr20", "limit": "f_spr40"}}, "lower F than the target"),
        ({"f": {"target": "fmsy", "limit": 1}}, "Did you mean 'f_msy'"),
        ({"after_years": 15}, "leaves none"),
        ({"pool": ["rule"]}, "nothing can be pooled"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises((ValidationError, Invalid), match=message):
        Status.model_validate({"kind": "status", **settings}).check(scenario_with())
