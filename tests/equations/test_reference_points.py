"""Reference points against a peer, the publication, and independent calculations."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers.cases import VARIED_LIFE_HISTORY, constant, run, scenario_of, stock
from plain import closed_loop as reference
from plain.closed_loop import Fishery
from scipy import optimize
from support import scenario_with, shared_file

from harvestgrid.equations.equilibrium import HIGHEST_F
from harvestgrid.report.reference_table import expected_row, reference_row

LONG_LIVED = Fishery()
SHORT_LIVED = Fishery(natural_mortality=0.4, k=0.6, maturity_age=3, age50=2)
FISHERIES = [replace(x, dome=dome) for x in (LONG_LIVED, SHORT_LIVED) for dome in (False, True)]
# Fish have spawned for years and stopped growing before any is caught.
CAUGHT_LATE = {"fleets.line.selectivity": {"kind": "knife_edge", "age": 11}}


@pytest.mark.parametrize("index", range(4))
def test_msy_agrees_with_msetool(index):
    peer = json.loads(shared_file("data/peer-values/reference-points.json").read_text())
    given = peer["stocks"][index]
    described = {
        "ages": {"first": 0, "last": given["ages"][-1], "plus_group": given["plus_group"]},
        "natural_mortality": given["M"],
        "spawning_time": given["spawn_time_frac"],
        "recruitment": {"kind": "beverton_holt", "r0": 1, "steepness": given["steepness"]},
        **{key: given[key] for key in ("weight", "catch_weight", "maturity")},
    }
    scenario = scenario_with({"stock": described, "fleets.line.selectivity": given["selectivity"]})
    row = reference_row(scenario, assumed=False)
    found = {
        "FMSY": row["f_msy"],
        "MSY_over_R0": row["msy"],
        "SSBMSY_over_SSB0": row["ssb_msy_ratio"],
        "SPR_MSY": row["spr_msy"],
        "SSB0_over_R0": row["ssb0"],
    }
    assert found == pytest.approx(given["expected"], rel=1e-5)


@pytest.mark.parametrize(
    ("life_history", "steepness", "flat", "dome"),
    [
        (LONG_LIVED, 0.9, 0.30, 0.52),
        (LONG_LIVED, 0.7, 0.17, 0.31),
        (LONG_LIVED, 0.5, 0.10, 0.18),
        (LONG_LIVED, 0.4, 0.065, 0.125),
        (SHORT_LIVED, 0.9, 1.38, 1.50),
        (SHORT_LIVED, 0.7, 0.70, 0.83),
        (SHORT_LIVED, 0.5, 0.37, 0.48),
        (SHORT_LIVED, 0.4, 0.25, 0.32),
    ],
)
def test_calibration_to_table_9(life_history, steepness, flat, dome):
    """1.2 Fmsy in Basson & Dowling (2008, Table 9).

    Growth and selectivity were chosen to fit these values, so this is no independent check.
    """
    for is_dome, printed, gap in ((False, flat, 0.07), (True, dome, 0.15)):
        scenario = scenario_of(replace(life_history, steepness=steepness, dome=is_dome))
        assert 1.2 * stock(scenario).reference("f_msy").f[0] == pytest.approx(printed, rel=gap)


def yield_per_recruit(fishery, f):
    weight = reference.weight_of(fishery.length_at(fishery.ages))
    return f * reference.catch_per_f(fishery, f) @ weight


def settled_recruits(fishery, f, kind="beverton_holt"):
    """R / R0 where the curve, in its usual alpha and beta, meets the replacement line."""
    h = fishery.steepness
    phi0, phi = (reference.spawners_per_recruit(fishery, x) for x in (0, f))
    if kind == "ricker":
        beta = np.log(5 * h) / (0.8 * phi0)
        return np.log(np.exp(beta * phi0) / phi0 * phi) / (beta * phi)
    alpha, beta = 4 * h / (5 * h - 1), phi0 * (1 - h) / (5 * h - 1)
    return alpha - beta / phi


def highest_point(function):
    """A scan comes first, since a dome's yield flattens out at high F and traps the optimiser."""
    grid = np.linspace(0, HIGHEST_F, 101)
    best = grid[np.argmax([function(f) for f in grid])]
    bounds = max(best - 0.1, 0), min(best + 0.1, HIGHEST_F)
    return optimize.minimize_scalar(
        lambda f: -function(f), bounds=bounds, options={"xatol": 1e-10}
    ).x


@pytest.mark.parametrize("fishery", FISHERIES)
def test_per_recruit_points_agree_with_scipy(fishery):
    def slope(f):
        return (yield_per_recruit(fishery, f + 1e-6) - yield_per_recruit(fishery, f - 1e-6)) / 2e-6

    expected = {
        "f_max": highest_point(lambda f: yield_per_recruit(fishery, f)),
        "f_01": optimize.brentq(lambda f: slope(f) - 0.1 * slope(0), 0, 2),
        **{f"f_spr{n}": reference.f_at_spr(fishery, n / 100) for n in (10, 20, 30, 40)},
    }
    row = reference_row(scenario_of(fishery), assumed=False)
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-6)
    assert stock(scenario_of(fishery)).reference("f_spr99").f[0] == pytest.approx(
        reference.f_at_spr(fishery, 0.99), rel=1e-6
    )


@pytest.mark.parametrize("fishery", FISHERIES)
@pytest.mark.parametrize(
    ("kind", "steepness"),
    [*(("beverton_holt", h) for h in (0.21, 0.7, 1)), *(("ricker", h) for h in (0.3, 2))],
)
def test_msy_agrees_with_scipy(fishery, kind, steepness):
    fishery = replace(fishery, steepness=steepness)
    f = highest_point(lambda f: yield_per_recruit(fishery, f) * settled_recruits(fishery, f, kind))
    recruits = fishery.r0 * settled_recruits(fishery, f, kind)
    row = reference_row(scenario_of(fishery, {"stock.recruitment.kind": kind}), assumed=False)
    assert row["f_msy"] == pytest.approx(f, rel=1e-5)
    assert row["msy"] == pytest.approx(recruits * yield_per_recruit(fishery, f), rel=1e-5)
    ssb = recruits * reference.spawners_per_recruit(fishery, f)
    assert row["ssb_msy"] == pytest.approx(ssb, rel=1e-5)
    assert 0 < row["ssb_msy"] < row["ssb0"]


@pytest.mark.parametrize("fishery", FISHERIES)
@pytest.mark.parametrize("f", [0.0, 0.2, 0.6])
def test_expected_indicators_agree_with_quadrature(fishery, f):
    """With narrow bins, so that this tests the equations; the default's error is tested apart."""
    scenario = scenario_of(fishery, {"observation.length_bin_width": 0.05})
    each, unfished = (reference.expected_indicators(fishery, x) for x in (f, 0))
    for per_recruit, recruits in ((True, 1), (False, settled_recruits(fishery, f))):
        row = expected_row(scenario, False, f, per_recruit)
        for name in reference.INDICATORS:
            relative, r0 = (recruits, fishery.r0) if "cpue" in name else (1, 1)
            assert row[name] == pytest.approx(each[name] * relative * r0, rel=1e-5), name
            ratio = each[name] * relative / unfished[name]
            assert row[f"{name}_ratio"] == pytest.approx(ratio, rel=1e-5), name


def test_the_higher_of_two_humps_is_found():
    # A light F takes the heavy old fish; a heavy F takes the barely selected young instead.
    def f_max(young_weight):
        described = {
            "ages": {"first": 1, "last": 4},
            "natural_mortality": 0.05,
            "weight": [young_weight, 0.001, 0.001, 10],
            "maturity": [0, 0, 1, 1],
            "recruitment": {"kind": "beverton_holt", "r0": 1, "steepness": 1},
        }
        found = stock(
            scenario_with({"stock": described, "fleets.line.selectivity": [0.1, 1, 1, 1]})
        )
        grid = np.geomspace(1e-3, HIGHEST_F, 5000)
        best = grid[found.equilibrium(grid).per_recruit.yield_.argmax()]
        assert found.reference("f_max").f[0] == pytest.approx(best, rel=2e-3)
        return best

    assert f_max(5) < 1 < f_max(12)


def test_past_the_crash_there_is_no_stock():
    settled = stock(scenario_of(replace(LONG_LIVED, steepness=0.4))).equilibrium(np.array([2, 1e6]))
    assert not (settled.ssb.any() or settled.catch.any() or settled.recruits.any())


def test_points_that_do_not_exist_are_flagged():
    row = reference_row(scenario_with(CAUGHT_LATE), assumed=False)
    assert set(row["bounded"].split()) >= {"f_msy", "f_max", "f_spr40", "f_spr10"}
    assert row["f_msy"] == HIGHEST_F
    assert reference_row(scenario_of(LONG_LIVED), assumed=False)["bounded"] == ""


@pytest.mark.parametrize(
    ("settings", "flagged"),
    [
        ({}, 0),
        ({"fleets.line.history.f": "f_spr10"}, 1),
        ({"rule": constant({"times": 0.1, "of": "f_spr10"})}, 1),
        ({"rule": {"kind": "binary", "indicator": "cpue", "trigger": "spr10"}}, 1),
        ({"stock.recruitment.r0": {"catch": 100, "at": "f_spr10"}}, 1),
        ({"assumed": {"stock.recruitment.r0": {"catch": 100, "at": "f_spr10"}}}, 1),
    ],
)
def test_a_run_flags_every_use_of_a_point_that_does_not_exist(settings, flagged):
    plain = {"fleets.line.history.f": 0.1, "rule": constant(0.1)}
    results = run(CAUGHT_LATE | plain | settings)
    assert (results["f_msy_bounded"], results["reference_bounded"]) == (1, flagged)


def test_the_table_flags_any_point_that_it_uses():
    assert "f_spr15" in expected_row(scenario_with(CAUGHT_LATE), False, "f_spr15", True)["bounded"]
    sized = scenario_with(CAUGHT_LATE | {"stock.recruitment.r0": {"catch": 1, "at": "f_spr15"}})
    assert "f_spr15" in reference_row(sized, assumed=False)["bounded"]


def test_the_table_describes_the_median_of_the_simulated_stocks():
    varied = {"stock.correlated_life_history": VARIED_LIFE_HISTORY | {"log_variance": 0}}
    scenario = scenario_with(varied | {"fleets.line.selectivity.age50": 3.4})
    simulated = stock(scenario, replicates=1).reference("f_msy").f[0]
    assert reference_row(scenario, assumed=False)["f_msy"] == simulated


@pytest.mark.parametrize("key", ["catch", "catch_numbers"])
def test_derived_r0_gives_the_specified_catch(key):
    f = reference.f_at_spr(LONG_LIVED, 0.3)
    numbers = f * reference.catch_per_f(LONG_LIVED, f).sum()
    each = yield_per_recruit(LONG_LIVED, f) if key == "catch" else numbers
    scenario = scenario_of(LONG_LIVED, {"stock.recruitment.r0": {key: 4000, "at": "f_spr30"}})
    assert stock(scenario).r0[0] == pytest.approx(4000 / each / settled_recruits(LONG_LIVED, f))


def test_no_r0_gives_a_catch_past_the_crash():
    settings = {"stock.recruitment.r0": {"catch": 1, "at": "f_spr10"}}
    with pytest.raises(ValueError, match="the stock crashes"):
        stock(scenario_of(replace(LONG_LIVED, steepness=0.4), settings))
