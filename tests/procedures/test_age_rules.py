"""The shortcut, the short-term forecast, and the rules that act on it."""

import numpy as np
import pytest
import yaml
from helpers.cases import run
from plain import stock as plain
from plain.stock import quiet, two_fleets
from scipy.optimize import brentq
from support import NO_FIGURES, SCENARIO, in_process, save, scenario_with, shared_file, small_study

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate

HISTORY, SSB0 = 5, float(plain.curve()[0])
EXACT = {"kind": "shortcut"}
INDEX = {"observation": {"indices": {"index": {"of": "ssb"}}}}
PRODUCTION = {"kind": "production", "model": "schaefer"}
# A collapsing stock, so that a forecast which skipped a year would be far out.
FALLING = {"fleets.line.history.f": 0.6}


def ices(**keys):
    rule = {"kind": "ices_msy", "control": "catch", "f": 0.2, "trigger": 0, "estimator": EXACT}
    return rule | keys


def plain_year(past_f, f):
    """SSB and catch in a year fished at `f` after `past_f`, and the SSB of the year after."""
    found = plain.project(np.array([*past_f, f, 0])[:, None])
    return found["ssb"][-2], found["fleet_catch"][-2, 0], found["ssb"][-1]


STOCKS = {
    "plain": {},
    "age 0": {"stock.ages.first": 0},
    "age 3": {"stock.ages.first": 3},
    "older than the history": {"stock.ages.first": 6, "stock.maturity.age": 7},
    "late spawning": {"stock.spawning_time": 0.6},
    "late spawning at age 0": {"stock.spawning_time": 0.6, "stock.ages.first": 0},
    "two sexes": {"stock.males": {"natural_mortality": 0.35}},
    "pulse": {"fishing.catch_equation": "pulse"},
    "discards": {"fleets.line.retention": {"kind": "knife_edge", "age": 4}},
    "new regime": {"stock.changes": [{"of": "recruitment", "first_year": 1, "times": 0.6}]},
}


@pytest.mark.parametrize("lag", [1, 2, 3])
@pytest.mark.parametrize("stock", STOCKS)
def test_an_exact_shortcut_realises_the_rules_f(stock, lag):
    found = quiet(FALLING | STOCKS[stock] | {"rule": ices(lag=lag)})
    np.testing.assert_allclose(found["f"][HISTORY:], 0.2, rtol=1e-8)


@pytest.mark.parametrize("control", ["f", "effort", "catch"])
@pytest.mark.parametrize("lag", [1, 2, 3])
def test_f_falls_with_the_ssb_of_the_year_being_set(control, lag):
    rule = ices(control=control, lag=lag, trigger=0.45 * SSB0, interval=2)
    found = quiet(FALLING | {"rule": rule, "fishing.catchability": 0.01})
    wanted = 0.2 * np.minimum(found["ssb"] / (0.45 * SSB0), 1)
    assert wanted[HISTORY] < 0.15
    np.testing.assert_allclose(found["f"][HISTORY::2], wanted[HISTORY::2], rtol=1e-8)


@pytest.mark.parametrize("share", ["catch_share", "f_share"])
def test_several_fleets_together_realise_the_rules_f_beside_an_unmanaged_one(share):
    other = {"selectivity": plain.CURVES["net"], "history": {"f": 0.1}, "unmanaged": {"f": 0.1}}
    found = quiet({"fleets": two_fleets(share) | {"other": other}, "rule": ices(lag=1)})
    np.testing.assert_allclose(found["fleet_f"][HISTORY:, :2].sum(axis=-1), 0.2, rtol=1e-7)
    # The history did not split the catch as the limit does, so the first forecast is inexact.
    found = quiet({"fleets": two_fleets(share) | {"other": other}, "rule": ices(lag=2)})
    np.testing.assert_allclose(found["fleet_f"][HISTORY + 1 :, :2].sum(axis=-1), 0.2, rtol=1e-7)


@pytest.mark.parametrize("share", ["catch_share", "f_share"])
def test_the_forecast_keeps_the_split_of_the_limit_after_a_gear_has_changed(share):
    fleets = two_fleets(share)
    fleets["net"]["periods"] = [{"first_year": 2, "selectivity": {"kind": "knife_edge", "age": 8}}]
    found = quiet({"fleets": fleets, "rule": ices(lag=2)})
    # The first forecast goes through a historical year, which had no limit to split.
    np.testing.assert_allclose(found["f"][HISTORY + 1 :], 0.2, rtol=1e-6)


@pytest.mark.parametrize("f", [(0.05, 0.3), (0.3, 0.0), (0.0, 0.0)])
def test_spawning_potential_is_that_of_each_fleets_own_f_and_gear(f):
    net = {"selectivity": plain.CURVES["net"], "history": {"f": f[1]}, "unmanaged": {"f": f[1]}}
    rule = {"kind": "spr_target", "target": 0.4, "gain": 1, "start": 0.1, "estimator": EXACT}
    found = quiet({"fleets.line.history.f": f[0], "fleets.net": net, "rule": rule})
    fished, unfished = (plain.per_recruit(x) @ (plain.MATURE * plain.WEIGHT) for x in (f, [0]))
    assert found["advice"][HISTORY] == pytest.approx(0.1 * fished / unfished / 0.4)


def test_with_areas_it_is_close():
    areas = {
        "stock.areas": [{"name": "near", "habitat": 0.3}, {"name": "far", "habitat": 0.7}],
        "stock.movement": {"kind": "residency", "residency": 0.9},
    }
    found = quiet(areas | {"rule": ices(lag=2)})
    np.testing.assert_allclose(found["f"][HISTORY:], 0.2, rtol=0.02)


def test_the_status_quo_keeps_the_last_assessed_f():
    rule = ices(lag=3, forecast={"intermediate_year": "status_quo"})
    found = quiet({"fleets.line.history.f": [0.1, 0.1, 0.3, 0.7, 0.7], "rule": rule})
    assert found["advice"][HISTORY] == pytest.approx(plain_year([0.1, 0.1, 0.3, 0.3, 0.3], 0.2)[1])


def test_recruitment_may_be_a_recent_geometric_mean():
    found = quiet(FALLING | {"rule": ices(forecast={"recent_recruitment": 3})})
    numbers = plain.project(np.full((6, 1), 0.6))["numbers"]
    numbers[5, 0] = np.prod(numbers[2:5, 0]) ** (1 / 3)
    catch = plain.one_year(numbers[5], [0.2])[1][0] @ plain.WEIGHT
    assert found["advice"][HISTORY] == pytest.approx(catch, rel=1e-10)


def test_below_the_limit_f_is_the_highest_that_rebuilds():
    past, trigger = [0.6] * HISTORY, 0.4 * SSB0
    ssb, _, unfished = plain_year(past, 0)
    ramped = 0.2 * ssb / trigger
    fished = plain_year(past, ramped)[2]
    assert ssb < fished < unfished < trigger

    def first_f(limit, **keys):
        return quiet(FALLING | {"rule": ices(trigger=trigger, limit=float(limit), **keys)})["f"][5]

    between = (fished + unfished) / 2
    needed = brentq(lambda f: plain_year(past, f)[2] - between, 0, 1)
    assert first_f(between) == pytest.approx(needed, rel=1e-6)
    assert first_f((ssb + fished) / 2) == pytest.approx(ramped)
    assert first_f(1.01 * unfished) == 0
    assert first_f((ssb + fished) / 2, below_limit="close") == 0
    assert first_f(0.99 * ssb, below_limit="close") == pytest.approx(ramped)
    assert first_f(1.01 * unfished, below_limit="continue") == pytest.approx(ramped)


@pytest.mark.parametrize("estimator", [EXACT, {"kind": "index", "indicator": "index"}])
@pytest.mark.parametrize("kind", ["ices_msy", "hockey_stick", "forty_ten"])
@pytest.mark.parametrize("scale", ["unfished", "absolute"])
def test_a_level_means_the_same_in_every_form(kind, estimator, scale):
    def advice(level):
        levels = {"trigger": level} if kind == "ices_msy" else {"limit": 0, "target": level}
        rule = {"kind": kind, "estimator": estimator, **levels}
        seen = {"observation": INDEX["observation"] | {"scale": scale}}
        return quiet(FALLING | seen | {"rule": rule})["advice"][HISTORY:]

    f_msy = plain.f_msy()
    ssb_msy = float(plain.settled([f_msy])[0])
    in_weight = advice({"ssb": ssb_msy})
    assert in_weight[0] < 0.99 * f_msy or kind == "forty_ten"
    for level in ("msy", {"times": 1, "of": "ssb_msy"}, {"times": ssb_msy / SSB0, "of": "ssb0"}):
        np.testing.assert_allclose(advice(level), in_weight, rtol=1e-6)


def test_the_buffer_is_the_lognormal_quantile_at_p_star():
    """The normal quantile at 0.45 is -0.12566, and exp(0.5 x -0.12566) is 0.9391."""
    rule = {"kind": "forty_ten", "control": "catch", "f": 0.2, "estimator": EXACT}
    found = quiet(FALLING | {"rule": rule | {"p_star": 0.45, "sigma": 0.5}})
    ssb, catch, _ = plain_year([0.6] * HISTORY, 0.2)
    ramp = 0.4 * (ssb / SSB0 - 0.1) / (0.3 * ssb / SSB0)
    assert ramp < 1
    assert found["advice"][HISTORY] / (catch * ramp) == pytest.approx(0.9391, abs=5e-5)


def test_the_hockey_stick_forecasts_only_with_an_estimator():
    file = shared_file("cases/hockey-stick-no-forecast/s.yaml")
    base = yaml.safe_load(file.read_text())["scenario"]
    settings = {"rule.indicator": None, "rule.estimator": EXACT}
    by_index, by_shortcut = (
        simulate(scenario_with(each, base), Streams(1, range(1)))["f"][0, 10:]
        for each in ({}, settings)
    )
    np.testing.assert_allclose(by_shortcut, 0.2, rtol=1e-9)
    assert abs(by_index / 0.2 - 1).max() > 0.1


def test_the_shortcuts_error_has_the_stated_moments():
    noisy = EXACT | {"bias": 1.2, "sigma": 0.3, "autocorrelation": 0.6}
    found = run({"rule": ices(control="f", estimator=noisy)}, replicates=2000)
    error = (found["estimated_ssb"] / found["ssb"])[:, HISTORY - 1 : -1]
    # Each tolerance is about four standard errors.
    assert error.mean() == pytest.approx(1.2, abs=0.016)
    assert np.log(error).std() == pytest.approx(0.3, abs=0.007)
    pairs = np.log(error[:, 1:]).ravel(), np.log(error[:, :-1]).ravel()
    assert np.corrcoef(*pairs)[0, 1] == pytest.approx(0.6, abs=0.02)
    np.testing.assert_allclose((found["f"] / found["estimated_f"])[:, HISTORY - 1 : -1], error)
    assert not found["perfect_information"].any()


def test_a_bias_in_the_numbers_is_a_bias_in_the_catch():
    rule = ices(estimator=EXACT | {"bias": 1.3}, forecast={"recent_recruitment": 1})
    found = quiet({"fleets.line.history.f": 0, "rule": rule})
    assert found["advice"][HISTORY] == pytest.approx(1.3 * plain_year([0] * HISTORY, 0.2)[1])


def test_results_do_not_depend_on_the_batch():
    rule = ices(lag=2, trigger="msy", limit=0.3 * SSB0, estimator=EXACT | {"sigma": 0.3})
    settings = {"fleets": two_fleets("catch_share"), "years.projection": 4, "rule": rule}
    settings["fleets"]["line"]["history"] = {"f": 0.35}
    scenario = scenario_with(settings | {"stock.natural_mortality": {"uniform": [0.2, 0.3]}})
    whole = simulate(scenario, Streams(1, range(6)))["advice"]
    parts = [simulate(scenario, Streams(1, r))["advice"] for r in (range(1), range(1, 6))]
    np.testing.assert_array_equal(whole, np.concatenate(parts))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"rule": ices(trigger=0.4)}, "looks like a share"),
        ({"rule": ices(trigger=100, limit=200)}, "must be below the trigger"),
        ({"rule": ices(below_limit="close")}, "needs a 'limit'"),
        ({"rule": ices(lag=6)}, "a history of 6 or more years"),
        ({"rule": ices(), "stock.seasons": 2}, "this stock has seasons"),
        ({"rule": ices(estimator=PRODUCTION)}, "give 'f_msy'"),
        ({"rule": ices(estimator=PRODUCTION, f="f_msy", forecast={})}, "numbers at age"),
        (
            {"rule": ices(estimator={"kind": "index", "indicator": "index"}, trigger=9, limit=5)},
            "cannot forecast a rebuilding",
        ),
        ({"rule": {"kind": "forty_ten", "estimator": EXACT, "p_star": 0.4}}, "needs both"),
        ({"rule": {"kind": "hockey_stick", "estimator": EXACT, "target": 3000}}, "ssb: WEIGHT"),
    ],
)
def test_what_cannot_work_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        scenario_with(INDEX | settings)


def test_advise_refuses_the_shortcut(tmp_path):
    study = small_study(factors={}, scenario=SCENARIO | {"rule": ices()}, report=NO_FIGURES)
    (data := tmp_path / "seen.csv").write_text("year,catch\n1,10\n")
    file = save(study, tmp_path / "study.yaml")
    done = in_process("advise", file, "--data", data, cwd=tmp_path, status=2)
    assert "stands in for an assessment" in done.stderr
