"""What a rule is told and when: lags, intervals, fallbacks, and the assumed biology."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.cases import QUIET, constant, custom, run, scenario_of
from plain import closed_loop as reference
from plain.closed_loop import INDICATORS, Fishery

from harvestgrid.foundation.parameters.levels import AtEquilibrium
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology
from harvestgrid.study.closed_loop.loop import RuleError

RAMP = {"kind": "ramp", "indicator": "cpue", "limit": 0, "target": 4, "max": 1.2}


@pytest.mark.parametrize("lag", [1, 2, 5])
def test_advice_rests_on_the_year_that_the_lag_names(lag):
    results = run({"rule": RAMP | {"lag": lag}}, replicates=3)
    np.testing.assert_allclose(
        results["advice"][:, 5:], 0.3 * results["cpue_ratio"][:, 5 - lag : -lag]
    )


@pytest.mark.parametrize("lag", [1, 3])
@pytest.mark.parametrize(
    ("view", "name"),
    [("series('cpue')", "cpue_ratio"), ("series('cpue', 99)", "cpue_ratio"), ("catch", "catch")],
)
def test_no_rule_sees_past_its_lag(tmp_path, lag, view, name):
    hcr = f"def hcr(data): return 1e-6 * data.{view}.sum(axis=1)"
    results = run({"rule": custom(tmp_path, hcr, lag=lag, indicators=["cpue"])}, replicates=2)
    known = results[name].cumsum(axis=1)[:, 5 - lag : -lag]
    np.testing.assert_allclose(results["advice"][:, 5:], 1e-6 * known)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("data.latest('mean_length')", "only the indicators that it lists"),
        *((f"data.{x}[:] = 0", "read-only") for x in ("previous", "advice", "catch")),
        ("data.assumed.f('f_msy')[:] = 0", "read-only"),
        ("return np.zeros(7)", "shape"),
    ],
)
def test_a_rule_that_oversteps_is_stopped(tmp_path, statement, message):
    rule = custom(tmp_path, f"def hcr(data): {statement}", indicators=["cpue"])
    with pytest.raises(RuleError, match=f"year 6.*{message}"):
        run({"rule": rule}, replicates=2, indicators=["mean_length"])


def test_advice_stands_between_decisions():
    results = run({"rule": RAMP | {"interval": 4}}, replicates=3)
    decided = 0.3 * results["cpue_ratio"][:, 4::4]
    np.testing.assert_allclose(results["advice"][:, 5:], decided.repeat(4, axis=1)[:, :15])


def test_the_change_cap_applies_to_each_decision_from_the_last_of_the_history():
    rule = constant(0) | {"max_change": 0.5, "interval": 5}
    advice = run({"fleets.line.history.f": [0, 0, 0, 0.1, 0.8], "rule": rule})["advice"][0]
    np.testing.assert_allclose(advice[5:], np.repeat([0.4, 0.2, 0.1], 5))


def test_steps_build_on_the_advice_and_not_on_realised_f():
    settings = {
        "fleets.line.history.f": 0.5,
        "fleets.line.implementation_sigma": 0.3,
        "fleets.line.effort_creep": 0.05,
        "rule": {"kind": "binary", "indicator": "cpue", "trigger": 4, "max": 0.2},
    }
    np.testing.assert_allclose(run(settings)["advice"][0, 5:], 0.2 * 0.9 ** np.arange(1, 16))


@pytest.mark.parametrize("bad", ["np.nan", "np.inf", "-np.inf"])
@pytest.mark.parametrize(("fallback", "taken"), [("previous", 0.07), (0.5, 0.5)])
def test_advice_that_is_no_number_takes_the_fallback_and_is_counted(tmp_path, bad, fallback, taken):
    hcr = f"def hcr(data): return [{bad} if data.year in (8, 9) else 0.01 * data.year, 0.1]"
    results = run({"rule": custom(tmp_path, hcr, fallback=fallback)}, replicates=2)
    np.testing.assert_allclose(results["advice"][0, 5:10], [0.06, 0.07, taken, taken, 0.1])
    assert results["fallbacks"].tolist() == [2, 0]


def test_a_closed_fishery_gives_no_data_until_a_fallback_reopens_it():
    closing = RAMP | {"limit": 3}
    closed, probed = (run({"rule": closing | {"fallback": x}}) for x in ("previous", 0.01))
    assert not closed["advice"][0, 5:].any() and closed["fallbacks"] == 14
    assert probed["advice"][0, 5:9].tolist() == [0, 0.01, 0, 0.01] and probed["fallbacks"] == 7


def test_triggers_in_the_wrong_order_give_no_advice():
    results = run({"rule": RAMP | {"limit": {"at": 0.1}, "target": {"at": 0.3}}})
    assert results["fallbacks"] == 15


def test_a_minimum_above_the_maximum_is_an_error():
    with pytest.raises(RuleError, match="'min' is above its 'max'"):
        run({"rule": constant(0.1) | {"min": "f_spr20", "max": "f_spr40"}})


def test_a_ramp_without_noise_settles_at_its_target():
    rule = RAMP | {"limit": "spr10", "target": "msy", "value": "f_msy"}
    results = run(QUIET | {"years.projection": 200, "rule": rule})
    assert results["ssb"][0, -1] == pytest.approx(results["ssb_msy"][0])


TRUE = Fishery(steepness=0.5)
BELIEVED = replace(TRUE, natural_mortality=0.15, k=0.25, maturity_age=5, age50=4, dome=True)
ASSUMED = {
    "stock.natural_mortality": 0.15,
    "stock.growth.k": 0.25,
    "stock.maturity.age": 5,
    "fleets.line.selectivity": {"kind": "dome", "age50": 4, "full_ages": 4, "decline": 6},
}


def test_the_rule_takes_assumed_reference_points_and_the_history_true_ones():
    results = simulate(scenario_of(TRUE, {"assumed": ASSUMED}), Streams(1, range(1)))
    np.testing.assert_allclose(results["advice"][0, :10], 3 * reference.f_at_spr(TRUE, 0.4))
    np.testing.assert_allclose(results["advice"][0, 10:], reference.f_at_spr(BELIEVED, 0.4))
    unmistaken = simulate(scenario_of(TRUE), Streams(1, range(1)))
    for name in ("ssb0", "f_msy", "msy", "ssb_msy"):
        assert results[name] == unmistaken[name]
    np.testing.assert_array_equal(results["ssb"][:, :11], unmistaken["ssb"][:, :11])


@pytest.mark.parametrize("scale", ["unfished", "absolute"])
def test_spr_triggers_are_the_assumed_stocks_values_per_recruit(scale):
    scenario = scenario_of(TRUE, {"assumed": ASSUMED, "observation.scale": scale})
    assumed_biology = AssumedBiology(scenario, Draws(), INDICATORS, assumed=True)
    fished, unfished = (
        reference.expected_indicators(BELIEVED, f) for f in (reference.f_at_spr(BELIEVED, 0.4), 0)
    )
    for name in INDICATORS:
        absolute = fished[name] * (TRUE.r0 if "cpue" in name else 1)
        expected = absolute if scale == "absolute" else fished[name] / unfished[name]
        assert assumed_biology.trigger(name, "spr40")[0] == pytest.approx(expected, rel=1e-3), name


def test_a_trigger_at_equilibrium_includes_the_fall_in_recruitment():
    assumed_biology = AssumedBiology(scenario_of(TRUE), Draws(), ("cpue",), assumed=True)
    # At h = 0.5 and 40% SPR, R / R0 = (4 h 0.4 - (1 - h)) / ((5 h - 1) 0.4) = 1/2.
    settled = assumed_biology.trigger("cpue", AtEquilibrium(at="f_spr40"))
    assert settled == pytest.approx(assumed_biology.trigger("cpue", "spr40") / 2)


def test_size_classes_are_the_managers():
    stated = dict(
        zip(
            ("small_length", "big_length", "spawner_length"), BELIEVED.cutoffs.tolist(), strict=True
        )
    )
    mistaken, told = (
        simulate(
            scenario_of(TRUE, {"observation": lengths} | more), Streams(1, range(2)), INDICATORS
        )
        for lengths, more in (({}, {"assumed": ASSUMED}), (stated, {}))
    )
    for name in INDICATORS:
        np.testing.assert_allclose(mistaken[name][:, :10], told[name][:, :10], err_msg=name)
