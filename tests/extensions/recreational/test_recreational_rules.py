"""Samples, assessment and rules of a stock by length, and pausing a closed loop."""

import copy

import numpy as np
import pytest
from helpers.anglers import QUIET, paused, run
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import linregress, norm
from support import scenario_with

from harvestgrid.extensions.recreational import risk
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop import age_model as by_age
from harvestgrid.study.closed_loop.age_model import AgeOperatingModel
from harvestgrid.study.closed_loop.loop import RuleError

RUNGS = [{"closed_months": 3}, {"bag_limit": 1}, {"closed_months": 8, "boat_limit": "none"}]
LADDER = {"kind": "f_ladder", "rungs": RUNGS, "interval": 2}
RATIO = {"kind": "f_ratio", "interval": 2, "gain": 0.5, "max": 1e9, "set": {"minimum_length": 280}}
DRAWN = {
    "stock.growth.linf": {"normal": [400, 10]},
    "stock.natural_mortality": {"uniform": [0.3, 0.4]},
    "stock.recruitment.steepness": {"uniform": [0.7, 0.9]},
    "stock.recruitment_process": "episodic",
    "fishery.catch_per_trip": {"uniform": [1, 2]},
    "fishery.f": {"times": 1.2, "of": "f_spr40"},
    "fishery.implementation_sigma": 0.1,
    "observation.cpue_sigma": 0.1,
}
ONE_BY_ONE = [
    {"stock.weight.a": {"uniform": [1e-5, 2e-5]}},
    {"stock.recruitment.r0": {"uniform": [1e5, 2e5]}},
    {"stock.maturity.length50": {"uniform": [200, 230]}},
    {"fishery.high_grading": {"uniform": [0, 1]}},
    {"fishery.party_efficiency": {"uniform": [0.8, 1]}},
    {"fishery.controls.closed_area": {"uniform": [0, 0.5]}},
    {"assumed.stock.natural_mortality": {"uniform": [0.3, 0.4]}},
]


def assert_same(first, second):
    assert first.keys() == second.keys()
    for name in first:
        assert_array_equal(first[name], second[name], err_msg=name)


@pytest.mark.parametrize(
    "settings",
    [
        DRAWN | {"rule": LADDER, "assessment.method": "chapman-robson"},
        DRAWN | {"rule": RATIO | {"control": "quota"}},
        *({"rule": RATIO} | each for each in ONE_BY_ONE),
    ],
)
def test_no_result_depends_on_the_batch(settings):
    whole, *parts = (
        run(settings, each, ("cpue", "mean_length")) for each in (range(5), range(1), range(1, 5))
    )
    assert_same(whole, {name: np.concatenate([part[name] for part in parts]) for name in whole})


@pytest.mark.parametrize("rule", [LADDER, RATIO])
def test_pausing_looking_and_copying_change_no_bit(rule):
    loop, years = paused({"rule": rule}), []
    twin = copy.deepcopy(loop)
    while True:
        years.append(loop.information.year)
        assert loop.information.assess().overall_risk.shape == (3,)
        if not loop.resume():
            break
    assert years == [2, 4, 6, 8]
    assert_same(loop.finish(), run({"rule": rule}))
    assert_same(twin.finish(), loop.finish())
    with pytest.raises(RuntimeError, match="no decision is due"):
        loop.resume()


def test_a_decision_by_hand_is_the_same_as_by_a_rule():
    controls = {"bag_limit": 1, "closed_months": 6, "effort": 0.9}
    loop = paused()
    for bad, message in [
        ({"bag_limit": 1, "closed_months": 13}, "closed_months is 13: .* at most 12"),
        ({"bag_limt": 1}, "Did you mean 'bag_limit'"),
        ({"closed_area": [0.1, 0.2]}, "give one number, or 3"),
        ({"minimum_length": np.nan}, "minimum_length is nan"),
        ({"effort": -1}, "effort must be a finite number"),
    ]:
        with pytest.raises(ValueError, match=message):
            loop.resume(bad)
    assert loop.information.controls["bag_limit"].tolist() == [3, 3, 3]
    loop.resume(controls)
    assert_same(loop.finish(), run({"rule.set": controls}))


def test_an_age_structured_run_can_pause_too():
    streams = Streams(1, range(2))
    scenario = scenario_with({"rule": {"kind": "trend", "change": 0}})
    loop = by_age.ClosedLoop(
        AgeOperatingModel(scenario, streams, ()), scenario.rule, scenario.years, streams
    )
    assert loop.pause() and loop.information.year == 6
    with pytest.raises(ValueError, match="one control, the rule's"):
        loop.resume({"bag_limit": 1})
    loop.resume(0.15)
    assert_same(loop.finish(), by_age.simulate(scenario_with({"rule.value": 0.15}), streams))


def test_samples_are_multinomial_from_the_selected_legal_fish():
    loop = paused(QUIET | {"years.history": 2, "observation.pooled_years": 2}, range(1500))
    data, numbers = loop.information, loop.operating_model.population.numbers[0]
    legal = np.clip((data.lengths + 15 - 260) / 30, 0, 1)
    fish = numbers * legal / (1 + 19 ** ((230 - data.lengths) / 70))
    for counts, axes in ((data.age_sample, (0, 2)), (data.length_sample, (0, 1))):
        share = fish.sum(axis=axes) / fish.sum()
        variance, common = 800 * share * (1 - share), share > 0.01
        assert (counts.sum(axis=1) == 800).all()
        assert (abs(counts.mean(axis=0) - 800 * share) <= 4.5 * np.sqrt(variance / 1500)).all()
        assert_allclose(counts.var(axis=0)[common], variance[common], rtol=0.15)


def test_an_assessment_is_a_regression_and_a_normal_tail():
    loop = paused({"assumed.stock.natural_mortality": 0.45})
    found = loop.information.assess()
    for r, counts in enumerate(found.counts):
        ages = [a for a in range(counts[:-1].argmax() + 1, 11) if counts[a]]
        line = linregress(ages, np.log(counts[ages]))
        f = -line.slope - 0.45
        assert_allclose([found.f[r], found.se[r]], [f, line.stderr])
        tail = norm(f, line.stderr).sf
        target = 0.667 * 0.45
        expected = [tail(target), tail(0.45), tail(0.9 * target) - tail(1.1 * target)]
        assert_allclose(np.array(found.chances)[:, r], expected, atol=1e-12)
    results = loop.finish()
    assert_array_equal(results["estimated_f"][:, 0], found.f)
    assert_array_equal(results["chance_above_limit"][:, 0], found.chances.above_limit)
    assert_array_equal(results["estimated_z"][:, -1], loop.information.assess().z)


def test_a_large_sample_of_fully_selected_ages_gives_the_true_f_and_spawning_ratio():
    settings = {"observation.sample_size": 10**7, "assessment.first_age": 7, "fishery.f": 0.3}
    loop = paused(QUIET | settings | {"fishery.controls": {"minimum_length": 260}}, range(1))
    found = loop.information.assess()
    assert found.f == pytest.approx(0.3, rel=0.01)
    results = loop.finish()
    spr = results["ssb_ratio"][0, 0] / (results["recruits"][0, 0] / 1e5)
    each = found.per_recruit(0.3)
    assert each.spawner_ratio == pytest.approx(spr) == each.egg_ratio
    assert each.yield_ * results["recruits"][0, 0] == pytest.approx(results["catch"][0, 0])
    assert spr > 0.4 and 0.667 * 0.35 < 0.3 < 0.35
    likelihoods = {name: each[0] for name, each in found.likelihoods.items()}
    assert likelihoods["fishing_mortality"] == 3 and likelihoods["spawners_per_recruit"] == 1
    assert found.overall_risk == (12 + 3 * likelihoods["yield_per_recruit"] + 5 + 5) / 4


def test_likelihood_scores_follow_table_b2():
    target, limit = np.array(
        [[1e-5, 0], [0.3, 0], [0.7, 0], [1, 0], [1, 0.2], [1, 0.6], [1, 0.9999], [np.nan] * 2]
    ).T
    scores = risk.likelihood(risk.Chances(target, limit, target))
    assert_array_equal(scores, [1, 2, 2, 3, 4, 5, 6, np.nan])
    words = [risk.band(score) for score in (8, 12, 16, 20, 24, 25, np.nan)]
    assert words == ["minor", "minor", "moderate", "high", "high", "extreme", "unknown"]


def test_only_the_years_that_are_assessed_are_sampled_and_paid_for():
    creel = {"sample_size": 100, "pooled_years": 2, "sampled": "when_assessed", "cost_per_fish": 3}
    results = run({"years.history": 4, "observation": creel, "rule.interval": 5, "rule.lag": 2})
    assert (results["sampling_cost"][0] / 300).tolist() == [0, 1, 1, 0, 0, 0, 1, 1, 0, 1, 1, 0]
    assert np.flatnonzero(np.isfinite(results["estimated_z"]).any(axis=0)).tolist() == [2, 7, 10]


@pytest.mark.parametrize("control", ["effort", "f", "quota", "bag_limit", "closed_months"])
def test_the_ratio_rule_scales_its_control(control):
    results = run({"rule": RATIO | {"control": control}}, range(20))
    advice, f = results["advice"], results["estimated_f"][:, :-1:2]
    scaled = 12 - advice if control == "closed_months" else advice
    expected = scaled[:, :-1:2] * np.sqrt(0.667 * 0.35 / np.maximum(f, 0.667 * 0.35 / 2))
    expected = np.minimum(expected, 12) if control == "closed_months" else expected
    assert_allclose(scaled[:, 1::2], expected)
    in_force = {"f": 0.5 * results["effort_in_force"]}.get(control)
    in_force = results[f"{control}_in_force"] if in_force is None else in_force
    assert_allclose(in_force[:, 1:], advice[:, 1:], atol=0.5 * (control == "bag_limit"))
    assert results["minimum_length_in_force"][0, :2].tolist() == [260, 280]


def test_the_ratio_rule_needs_a_ceiling_and_keeps_to_it():
    # An assumed M far above Z makes every estimate of F negative, so effort doubles each year.
    misled = {"assumed.stock.natural_mortality": 5, "rule": {"kind": "f_ratio"}}
    with pytest.raises(InputError, match="'max' is missing: give the highest effort"):
        run(misled)
    capped = run(misled | {"rule": {"kind": "f_ratio", "max": 3}})
    assert_allclose(capped["advice"], [[1, 2, *[3] * 7]] * 3)
    months = {"kind": "f_ratio", "control": "closed_months"}
    opened = run(misled | {"rule": months, "fishery.controls.closed_months": 9})
    assert_allclose(opened["advice"], [[9, 6, *[0] * 7]] * 3, atol=1e-12)


def test_the_ladder_moves_by_the_assessed_chances():
    results = run({"rule": LADDER | {"interval": 1}, "years.projection": 25}, range(10))
    packages = [(0, 3, 7), (3, 3, 7), (3, 1, 7), (8, 1, np.nan)]
    names = ("closed_months", "bag_limit", "boat_limit")
    moves = set()
    for r in range(10):
        rung = 0
        for year in range(1, 26):
            target, limit = (results[f"chance_above_{x}"][r, year - 1] for x in ("target", "limit"))
            move = 2 if limit > 0.5 else 1 if target > 0.5 else -1 if target < 0.1 else 0
            rung, moves = min(max(rung + move, 0), 3), moves | {move}
            assert_array_equal([results[f"{n}_in_force"][r, year] for n in names], packages[rung])
    assert moves == {-1, 0, 1, 2}


@pytest.mark.parametrize("method", ["regression", "weighted", "chapman-robson"])
@pytest.mark.parametrize("rule", [LADDER, RATIO])
def test_a_sample_too_small_for_a_catch_curve_is_a_counted_fallback(rule, method):
    results = run({"rule": rule, "assessment.method": method, "observation.sample_size": 1})
    assert (results["fallbacks"] == 4).all() and (results["advice"] == 1).all()
    assert not results["closed_months_in_force"].any()


def test_the_usual_rules_manage_this_stock_too():
    long_run = QUIET | {"years.projection": 80, "fishery.controls": {"minimum_length": 260}}
    perfect = {"kind": "perfect_information", "control": "catch", "f": 0.2}
    for rule, f in [
        ({"kind": "constant", "control": "effort", "value": "f_msy"}, None),
        (perfect, 0.2),
    ]:
        results = run(long_run | {"rule": rule}, range(1))
        assert results["f"][:, -1] == pytest.approx(f or results["f_msy"])
        assert f or results["catch"][:, -1] == pytest.approx(results["msy"])
    rule = {"kind": "constant", "value": "f_spr40"}
    loop = paused(long_run | {"rule": rule}, range(1))
    at_spr40 = {"at": "f_spr40"}
    ramp = {"kind": "ramp", "indicator": "cpue", "limit": 0.1, "target": at_spr40, "max": "f_spr40"}
    assert run(long_run | {"rule": ramp})["ssb"][0, -1] == pytest.approx(
        loop.finish()["ssb"][0, -1], rel=1e-3
    )
    unfished = run(long_run | {"rule.set.effort": 1e-9}, range(50), ("cpue", "mean_length"))
    assert unfished["cpue_ratio"][0, -1] == pytest.approx(1, rel=1e-5)
    assert unfished["mean_length_ratio"][:, -1].mean() == pytest.approx(1, abs=0.004)


def custom(tmp_path, returned, **keys):
    file = tmp_path / "mine.py"
    file.write_text(f"import numpy as np\n\ndef rule(data):\n    return {returned}\n")
    return run({"rule": {"kind": "custom", "file": str(file), "function": "rule"} | keys})


def test_a_custom_rule_sets_several_controls(tmp_path):
    returned = """{
        "effort": 0.5,
        "bag_limit": data.controls["bag_limit"] + 1,
        "closed_area": np.where(data.assess().f > 0, [0.2, np.nan, 0.4], 0),
    }"""
    results = custom(tmp_path, returned, control="effort", ages=True, max_change=0.25)
    assert results["bag_limit_in_force"][0, :3].tolist() == [3, 4, 5]
    assert results["advice"][0, :4].tolist() == [1, 0.75, 0.5625, 0.5]
    assert results["closed_area_in_force"][:, 1].tolist() == [0.2, 0, 0.4]
    assert results["fallbacks"][0] == 0 < results["fallbacks"][1]
    assert (custom(tmp_path, "0.25")["effort_in_force"][:, 1:] == 0.5).all()


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        ("{'bag': 1}", "unknown control 'bag'"),
        ("{'closed_area': 40}", "closed_area is 40"),
        ("{'effort': 0.5}", "give the rule 'control: effort'"),
        ("{'quota': [1, 2]}", r"returned shape \(2,\)"),
        ("data.truth.f('f_msy')", "NoneType"),
    ],
)
def test_a_custom_rule_s_mistakes_are_named(tmp_path, returned, message):
    with pytest.raises(RuleError, match=message):
        custom(tmp_path, returned)


def test_the_other_catch_curves_start_after_each_replicate_s_mode():
    by_mean, by_line = (
        paused({"assessment.method": method, "years.history": 6}, range(8)).information.assess()
        for method in ("chapman-robson", "weighted")
    )
    assert len(set(by_mean.counts.argmax(axis=1))) > 1
    for r, counts in enumerate(by_mean.counts):
        limb = np.trim_zeros(counts[counts.argmax() + 1 :], "b")
        steps = np.arange(len(limb))
        n, t = limb.sum() - counts[-1], limb @ steps
        s = t / (n + t - 1)
        z = -np.log(s) - (n - 1) * (n - 2) / (n * (t + 1) * (n + t - 1))
        expected = limb.sum() * (1 - s) * s**steps
        expected[-1] /= 1 - s * (counts[-1] > 0)
        widening = max(((limb - expected) ** 2 / expected).sum() / (len(limb) - 2), 1)
        se = (1 - np.exp(-z)) * np.sqrt(widening / (n * np.exp(-z)))
        assert_allclose([by_mean.z[r], by_mean.se[r]], [z, se])
        assert_allclose(by_mean.fitted[r][np.isfinite(by_mean.fitted[r])], expected)

        ages = np.array([a for a in range(counts.argmax() + 1, 11) if counts[a]])
        logs = np.log(counts[ages])
        weights = np.maximum(np.polyval(np.polyfit(ages, logs, 1), ages), 0)
        line = np.polyfit(ages, logs, 1, w=np.sqrt(weights))
        assert_allclose(np.log(by_line.fitted[r, ages]), np.polyval(line, ages), atol=1e-9)


@pytest.mark.parametrize("plus_group", [True, False])
def test_chapman_robson_allows_for_where_the_ages_end(plus_group):
    settings = QUIET | {
        "stock.ages": {"first": 1, "last": 8, "plus_group": plus_group},
        "stock.natural_mortality": 0.2,
        "fishery.f": 0.1,
        "fishery.controls": {},
        "fishery.selectivity": {"length50": 100, "length95": 130},
        "observation.sample_size": 1_000_000,
        "assessment": {"method": "chapman-robson", "first_age": 3},
    }
    found = paused(settings).information.assess()
    assert_allclose(found.z, 0.3, atol=0.003)
    assert (found.se < 0.002).all()
