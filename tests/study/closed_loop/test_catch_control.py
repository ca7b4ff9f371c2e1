"""Catch and effort control, against the plain stock."""

import numpy as np
import pytest
from helpers.cases import assert_follows, assert_uncorrelated, run
from numpy.testing import assert_allclose
from plain import stock as plain
from plain.stock import limit, quiet, two_fleets
from scipy import stats

equations = pytest.mark.parametrize("equation", ["baranov", "pulse"])


def assert_f_returns_catch(found, equation="baranov"):
    expected = plain.project(found["fleet_f"], equation == "pulse")
    assert_allclose(found["fleet_catch"], expected["fleet_catch"], rtol=1e-9)
    assert_allclose(found["ssb"], expected["ssb"], rtol=1e-9)


@equations
def test_one_fleet_takes_its_history_and_its_limit(equation):
    past = [900, 0, 7000, 3000, 2000]
    settings = {"fishing.catch_equation": equation, "fleets.line.history": {"catch": past}}
    found = quiet(settings | {"rule": limit(4000)})
    assert_allclose(found["catch"], past + [4000] * 15, rtol=1e-11)
    assert found["advice"].tolist() == past + [4000] * 15
    assert found["shortfalls"] == found["history_shortfalls"] == 0
    assert_f_returns_catch(found, equation)


@equations
def test_fleets_share_a_limit_after_histories_of_catch_and_of_f(equation):
    fleets = two_fleets("catch_share", 1, 3, ({"catch": 1500}, {"f": 0.2}))
    found = quiet({"fishing.catch_equation": equation, "fleets": fleets, "rule": limit(4000)})
    assert_allclose(found["fleet_catch"][5:], [[1000, 3000]] * 15, rtol=1e-8)
    assert_allclose(found["fleet_catch"][:5, 0], 1500, rtol=1e-11)
    assert (found["fleet_f"][:5, 1] == 0.2).all()
    assert_allclose(found["advice"][:5], found["catch"][:5])
    assert_f_returns_catch(found, equation)


@pytest.mark.parametrize(
    ("equation", "stated", "cap"),
    [("baranov", None, 5), ("pulse", None, 0.9), ("baranov", 0.6, 0.6), ("pulse", 0.5, 0.5)],
)
def test_an_unreachable_limit_is_a_counted_shortfall(equation, stated, cap):
    history = {"catch": [100, 1e7, 100, 100, 100]}
    fishing = {"catch_equation": equation, "max_f": stated}
    found = quiet({"fishing": fishing, "fleets.line.history": history, "rule": limit(1e6)})
    assert (found["advice"][5:] == 1e6).all() and found["advice"][1] == 1e7
    assert (found["f"][5:] == cap).all()
    assert (found["shortfalls"], found["history_shortfalls"]) == (15, 1)
    assert_allclose(found["fleet_shortfall"][5:, 0], 1 - found["catch"][5:] / 1e6)
    assert_f_returns_catch(found, equation)


def test_one_fleet_at_the_cap_leaves_the_other_its_catch():
    fleets = two_fleets("f_share", histories=({"catch": 500}, {"catch": 1e6}))
    found = quiet({"fleets": fleets, "fishing.max_f": 0.7})
    assert_allclose(found["fleet_catch"][:5, 0], 500, rtol=1e-11)
    assert (found["fleet_f"][:5, 1] == 0.7).all() and not found["fleet_shortfall"][:, 0].any()
    assert_f_returns_catch(found)


def test_a_capped_f_is_a_counted_shortfall():
    found = quiet({"fishing.max_f": 0.6, "fleets.line.history.f": 0.1, "rule.value": 0.8})
    assert (found["f"][5:] == 0.6).all() and found["shortfalls"] == 15
    assert_allclose(found["fleet_shortfall"][5:], 0.25)


def test_pulses_that_together_ask_for_more_fish_than_there_are_fall_short():
    fleets = two_fleets("f_share", 1, 1, ({"f": 0}, {"f": 0}))
    found = quiet({"fishing.catch_equation": "pulse", "fleets": fleets, "rule.value": 1.4})
    asked = plain.one_year(plain.R0 * plain.per_recruit([0]), [0.7, 0.7], pulse=True)[1]
    assert_allclose(
        found["fleet_shortfall"][5], 1 - found["fleet_catch"][5] / (asked @ plain.WEIGHT)
    )
    assert found["shortfalls"] == 15


@equations
def test_a_limit_of_zero(equation):
    found = quiet({"fishing.catch_equation": equation, "rule": limit(0)}, indicators=["cpue"])
    assert not found["f"][5:].any() and not found["catch"][5:].any() and not found["shortfalls"]
    assert np.isnan(found["cpue"][5:]).all()


def test_error_in_the_catch_at_age_keeps_a_specified_weight_of_catch():
    settings = {"stock.recruitment.sigma": 0, "fleets.line.history": {"catch": 900}}
    found = run(settings | {"rule": limit(2000)}, 400)
    assert_allclose(found["catch"], np.tile([900] * 5 + [2000] * 15, (400, 1)), rtol=1e-11)
    assert not found["shortfalls"].any()
    assert len(set(found["ssb"][:, 1])) == 400


def test_fish_added_to_make_up_the_weight_leave_the_stock():
    stock = {"ages": {"first": 1, "last": 3}, "natural_mortality": 0.2, "maturity": [0, 1, 1]}
    stock |= {"weight": [1, 1, 1], "catch_weight": [1, 3, 9]}
    stock["recruitment"] = {"kind": "beverton_holt", "r0": 1000, "steepness": 1}
    fleets = {"line": {"selectivity": [1, 1, 1], "history": {"catch": 500}}}
    # Every survivor spawns and weighs 1, and CPUE x F is the number caught.
    settings = {"observation.cpue_sigma": 0, "fishing.catch_equation": "pulse"}
    found = run(settings | {"stock": stock, "fleets": fleets}, 20, ["cpue"])
    caught = (found["cpue"] * found["f"])[:, 0]
    assert len(set(caught)) == 20
    assert_allclose(found["ssb"][:, 1], found["ssb0"] - caught * np.exp(-0.1))


def test_each_fleet_misses_its_limit_by_its_own_mean_one_error():
    fleets = two_fleets("catch_share", 1, 1)
    for fleet in fleets.values():
        fleet["implementation_sigma"] = 0.3
    found = run({"fleets": fleets, "rule": limit(400)}, 300)
    errors = np.log(found["fleet_catch"][:, 5:] / 200)
    assert_follows(errors, stats.norm(-0.045, 0.3))
    assert_uncorrelated(errors[..., 0], errors[..., 1])
    assert (found["advice"][:, 5:] == 400).all() and not found["shortfalls"].any()


@equations
@pytest.mark.parametrize("share", [None, "f_share", "catch_share"])
def test_fishing_at_f_msy_reaches_msy(equation, share):
    settings = {"fishing.catch_equation": equation, "years.projection": 150, "rule.value": "f_msy"}
    found = quiet(settings | ({"fleets": two_fleets(share)} if share else {}))
    mix, pulse = found["fleet_f"][-1] / found["f"][-1], equation == "pulse"
    best = plain.f_msy(mix, pulse=pulse)
    ssb, catch = plain.settled(best * mix, pulse)
    expected = [best, ssb, catch.sum()]
    assert_allclose([found[name] for name in ("f_msy", "ssb_msy", "msy")], expected, rtol=1e-6)
    assert_allclose([found[name][-1] for name in ("f", "ssb", "catch")], expected, rtol=1e-6)
    if share:
        assert_allclose(mix if share == "f_share" else catch / catch.sum(), [0.3, 0.7], rtol=1e-6)


def test_pulses_on_different_ages_reach_an_msy_at_which_their_f_sums_to_over_one():
    young, old = np.isin(plain.AGES, (3, 4)) * 1.0, (plain.AGES >= 5) * 1.0
    fleets = {
        name: {"selectivity": ages.tolist(), "f_share": 1, "history": {"f": 0.1}}
        for name, ages in (("line", young), ("net", old))
    }
    settings = {"fishing.catch_equation": "pulse", "stock.natural_mortality": 0.6}
    settings |= {"stock.recruitment.steepness": 0.9, "years.projection": 150, "rule.value": "f_msy"}
    found = quiet(settings | {"fleets": fleets})

    taken = np.linspace(0, 0.99, 9901)[:, None] * (young + old)
    survival = np.exp(-0.6) * (1 - taken)
    alive = np.cumprod(np.c_[np.ones(len(taken)), survival[:, :-1]], axis=1)
    alive[:, -1] /= 1 - survival[:, -1]
    spawners = alive @ (plain.MATURE * plain.WEIGHT)
    recruits = plain.R0 * (3.6 - 0.1 * spawners[0] / spawners) / 3.5
    catch = recruits * ((alive * taken * np.exp(-0.3)) @ plain.WEIGHT)
    assert found["f_msy"] > 1 and not found["f_msy_bounded"] and not found["shortfalls"]
    assert found["f_msy"] == pytest.approx(2 * taken[catch.argmax(), -1], abs=2e-4)
    assert_allclose([found["msy"], found["catch"][-1]], catch.max(), rtol=1e-6)


def test_f_shares_divide_a_limit_as_they_divide_msy():
    mix = np.array([0.3, 0.7])
    at_msy = plain.settled(plain.f_msy(mix) * mix)[1]
    found = quiet({"fleets": two_fleets("f_share"), "rule": limit({"times": 0.5, "of": "msy"})})
    assert_allclose(found["fleet_catch"][5], at_msy / 2, rtol=1e-6)


@equations
@pytest.mark.parametrize("time", [0.4, 0.8])
def test_late_spawners_and_their_fished_recruits_agree(equation, time):
    weight, selected = np.array([0.5, 1, 2]), np.array([1, 0.8, 0.6])
    stock = {
        "ages": {"first": 0, "last": 2},
        "natural_mortality": 0.4,
        "weight": weight.tolist(),
        "maturity": [0, 1, 1],
        "spawning_time": time,
        "recruitment": {"kind": "beverton_holt", "r0": 1000, "steepness": 0.5},
    }
    fleets = {"line": {"selectivity": selected.tolist(), "history": {"catch": 700}}}
    found = quiet({"stock": stock, "fleets": fleets, "fishing.catch_equation": equation})
    f, older = (
        found["f"][0] * selected,
        1000 * np.array([np.exp(-0.4), np.exp(-0.8) / -np.expm1(-0.4)]),
    )
    left = np.exp(-f * time) if equation == "baranov" else 1 - f * (time > 0.5)
    depletion = (older * left[1:]) @ weight[1:] / (older @ weight[1:])
    recruits = 1000 * 2 * depletion / (0.5 + 1.5 * depletion)
    taken = f / (0.4 + f) * -np.expm1(-0.4 - f) if equation == "baranov" else f * np.exp(-0.2)
    assert_allclose([found["ssb_ratio"][0], found["recruits"][0]], [depletion, recruits], 1e-9)
    assert_allclose((np.array([recruits, *older]) * taken) @ weight, 700, rtol=1e-9)


def test_effort_times_catchability_and_creep_is_f():
    found = quiet(
        {
            "years.first": 2001,
            "fishing.catchability": 0.002,
            "fleets.line.history": {"effort": 50},
            "fleets.line.effort_creep": 0.1,
            "fleets.line.creep_first_year": 2004,
            "rule": {"kind": "constant", "control": "effort", "value": {"times": 2, "of": "last"}},
        }
    )
    effort = np.array([50] * 5 + [100] * 15)
    assert_allclose(found["advice"], effort)
    assert_allclose(found["f"], 0.002 * effort * 1.1 ** np.maximum(np.arange(20) - 2, 0))


def test_cpue_under_catch_control_is_per_unit_of_the_effort_that_it_took():
    found = quiet({"fleets.line.effort_creep": 0.1, "rule": limit(3000)}, indicators=["cpue"])
    caught = plain.project(found["fleet_f"])["catch_at_age"].sum(axis=1)
    assert_allclose(found["cpue"], caught / found["f"] * 1.1 ** np.maximum(np.arange(20) - 4, 0))
