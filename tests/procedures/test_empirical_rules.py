"""Empirical and reference rules, on cases worked by hand."""

import json

import numpy as np
import pytest
from helpers.cases import custom, run
from numpy.testing import assert_allclose
from plain import stock as plain
from plain.stock import quiet
from support import scenario_with, shared_file

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.procedures.information import Information
from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology

INDICES = {"indices": {"index": {}, "index_ssb": {"of": "ssb"}}}


class Given:
    """Series that stand in for the observer."""

    def __init__(self, series):
        self.series = series

    def delay(self, name):
        return 0

    def scaled(self, name, years):
        return np.array([self.series[name]], dtype=float)[:, years]


def advice(rule, series, previous=100, catch=None, history=10, decision=None):
    """The limit for the year after the series end, and whether it was the fallback."""
    settings = {"years.history": history, "observation": INDICES}
    scenario = scenario_with(settings | {"rule": {"control": "catch"} | rule})
    years = len(next(iter(series.values())))
    past = np.array([catch or [200] * years], dtype=float)
    data = Information(
        year=years + 1,
        first_year=1,
        history_years=history,
        decision=decision or years - history + 1,
        control="catch",
        previous=np.array([previous], dtype=float),
        advice=past,
        assumed=AssumedBiology(scenario, Draws(), (), assumed=True),
        truth=None,
        memory={},
        _lag=1,
        _indicators=scenario.rule.uses,
        _catch=past,
        _observed=Given(series),
        _streams=None,
    )
    return tuple(each.item() for each in scenario.rule.advise(data))


BASE = {"indicator": "index", "baseline": {"ending": 4, "years": 3}}
SLOPE = {"kind": "slope", "gains": {"index": 2}, "years": 3}
RATIO = {"kind": "ratio", **BASE}
LADDER = [
    {"above": 1.25, "change": 0.1},
    {"below": 1, "change": -0.1},
    {"below": 0.5, "change": -0.3},
]
STEPS = {"kind": "steps", "steps": LADDER, **BASE}
RAMP = {"kind": "ramp", "limit": 0.5, "target": 1.5, "value": "recent", **BASE}
HALF, TENFOLD = {"kind": "trend", "change": -0.5}, {"kind": "constant", "value": 1000}
GROWING = (2 * np.exp([0, 0.3, 0.2])).tolist()

# The rule, the index's last three values, and the limit. The baseline's mean is 2, the limit in
# force 100, and recent catches 200.
CASES = [
    (SLOPE, GROWING, 120),
    (SLOPE, [np.nan, *GROWING[1:]], 80),
    (SLOPE | {"years": 2}, GROWING, 80),
    (SLOPE | {"gains": {"index": -20}}, GROWING, 0),
    (SLOPE | {"gains": {"index": 2, "index_ssb": -0.5}}, GROWING, 115),
    (SLOPE | {"start": {"times": 0.6, "of": "recent"}}, GROWING, 144),
    (SLOPE | {"start": 50, "start_at": 2}, GROWING, 120),
    (SLOPE | {"start": 50, "smoothing": 0.75}, GROWING, 52.5),
    (RATIO, [1, 2, 3], 150),
    (RATIO | {"years": 2}, [1, 2, 3], 125),
    (RATIO | {"years": 3}, [2, np.nan, 3], 125),
    (RATIO | {"dead_band": 0.5}, [1, 2, 3], 100),
    (RATIO | {"dead_band": 0.4}, [1, 2, 1], 50),
    (RATIO | {"baseline": {"ending": "latest", "skip": 2}}, [1, 2, 3], 300),
    (RATIO | {"baseline": {"ending": "history", "skip": 1, "years": 2}}, [1, 2, 3], 200),
    (RATIO | {"smoothing": 0.5, "max_change": 0.3}, [1, 2, 3], 125),
    (RATIO | {"smoothing": 0.5, "max_change": 0.2}, [1, 2, 3], 120),
    (RATIO | {"max_change": 0.1, "min": {"times": 0.7, "of": "last"}}, [1, 2, 3], 140),
    (STEPS, [9, 9, 2.6], 110),
    (STEPS, [9, 9, 2.5], 100),
    (STEPS, [9, 9, 2], 100),
    (STEPS, [9, 9, 1], 90),
    (STEPS | {"of": "recent"}, [9, 9, 0.9], 40),
    (STEPS | {"steps": [LADDER[1] | {"baseline": {"ending": 9}}]}, [9, 9, 3], 90),
    (RAMP, [9, 9, 2.5], 150),
    (RAMP, [9, 9, 5], 200),
    (RAMP, [9, 9, 0.5], 0),
    (RAMP | {"above_target": "rising"}, [9, 9, 5], 400),
    (RAMP | {"at_limit": 0.4}, [9, 9, 2], 140),
    (RAMP | {"at_limit": 0.4}, [9, 9, 0.5], 20),
    (RAMP | {"smoothing": 0.5}, [9, 9, 0.5], 50),
    (HALF, [1, 1, 1], 50),
    (HALF | {"of": 30}, [1, 1, 1], 85),
    ({"kind": "no_fishing"}, [1, 1, 1], 0),
    ({"kind": "phases", "rules": [HALF, TENFOLD], "until": [11]}, [1, 1, 1], 50),
    ({"kind": "phases", "rules": [HALF, TENFOLD], "until": [10]}, [1, 1, 1], 1000),
    ({"kind": "blend", "rules": [HALF, TENFOLD | {"max": 250}], "weights": [3, 1]}, [1] * 3, 100),
    ({"kind": "blend", "rules": [HALF, RATIO], "weights": [3, 0]}, [1, 1, np.nan], 50),
]


@pytest.mark.parametrize(("rule", "newest", "expected"), CASES)
def test_by_hand(rule, newest, expected):
    index = [50, 1, 2, 3, 50, 50, 50, *newest]
    assert advice(rule, {"index": index, "index_ssb": index}) == pytest.approx((expected, 0))


@pytest.mark.parametrize("rule", [SLOPE, RATIO, STEPS, RAMP, RAMP | {"at_limit": 0.5}])
def test_no_data_takes_the_fallback(rule):
    assert advice(rule | {"fallback": 7}, {"index": [2] * 8 + [np.nan] * 2}) == (7, 1)


@pytest.mark.parametrize(
    ("amount", "expected"), [("last", 10), ("recent", 8), ("recent_catch", 11)]
)
def test_amounts_from_the_past(amount, expected):
    rule = {"kind": "constant", "value": amount}
    assert advice(rule, {"index": [1] * 13}, catch=list(range(1, 14))) == (expected, 0)


@pytest.mark.parametrize("preset", ["CC1", "LstepCC1", "Ltarget1", "Islope1", "Itarget1"])
def test_presets_give_dlmtool_s_advice(preset):
    cases = json.loads(shared_file("data/peer-values/dlmtool-advice.json").read_text())["cases"]
    assert len(cases) == 4
    for case in cases:
        series = {name: case[name] for name in ("index", "mean_length")}
        # With no previous limit DLMtool applies its starting level, as at the second decision.
        decision = 2 if case["previous_TAC"] is None and preset == "Islope1" else None
        previous = case["previous_TAC"] or case["catch"][-1]
        found = advice({"preset": preset}, series, previous, case["catch"], decision=decision)
        assert found == pytest.approx((case["TAC"][preset], 0), rel=1e-12), case["name"]


@pytest.mark.parametrize("control", ["f", "effort", "catch"])
def test_msy_in_the_units_of_each_control(control):
    best = plain.f_msy()
    expected = {"f": best, "effort": best / 0.01, "catch": plain.settled([best])[1][0]}
    rule = {"kind": "constant", "control": control, "value": "msy"}
    found = quiet({"fishing.catchability": 0.01, "rule": rule})
    assert_allclose(found["advice"][5:], expected[control], rtol=1e-6)


RELATIVE = [
    *(SLOPE, RATIO, STEPS, RAMP, HALF, {"kind": "no_fishing"}, {"kind": "wave", "value": "last"}),
    {"kind": "up_down", "indicator": "index"},
    {"kind": "binary", "indicator": "index", "trigger": "spr40"},
    {"kind": "traffic_light", "indicators": ["index", "cpue"], "trigger": 0.9, "red_lights": 1},
    {"kind": "sequence", "rules": [SLOPE, RATIO]},
]


@pytest.mark.parametrize("rule", RELATIVE, ids=[rule["kind"] for rule in RELATIVE])
def test_a_rule_makes_the_same_first_change_under_each_control(rule):
    settings = {"fishing.catchability": 0.01, "observation": INDICES, "years.projection": 1}
    settings["fleets.line.history.f"] = 0.1
    changes = []
    for control, realised, unit in (("f", "f", 1), ("effort", "f", 100), ("catch", "catch", 1)):
        found = quiet(settings | {"rule": rule | {"control": control}})
        assert_allclose(found["advice"], unit * found[realised])
        before = found["advice"][:5].mean() if rule is RAMP else found["advice"][4]
        changes.append(found["advice"][5] / before)
    assert changes[0] != 1
    assert_allclose(changes, changes[0])


@pytest.mark.parametrize("control", ["f", "effort", "catch"])
def test_perfect_information_fishes_at_the_true_f_msy(control):
    rule = {"kind": "perfect_information", "control": control}
    settings = {"fishing.catchability": 0.01, "assumed.stock.natural_mortality": 0.1}
    found = run(settings | {"rule": rule}, 4)
    assert_allclose(found["f"][:, 5:], plain.f_msy(), rtol=1e-6)
    assert found["perfect_information"].all()


@pytest.mark.parametrize("control", ["f", "effort", "catch"])
def test_perfect_information_knows_of_changes_and_creep(control):
    settings = {
        "stock.changes": [
            {"of": "natural_mortality", "times": 1.2, "first_year": 10},
            {"of": "recruitment", "times": 0.7, "first_year": 15},
        ],
        "fleets.line.effort_creep": 0.05,
        "rule": {
            "kind": "perfect_information",
            "control": control,
            "f": {"times": 0.5, "of": "f_msy"},
        },
    }
    best = [plain.f_msy(), plain.f_msy(m=0.3), plain.f_msy(m=0.3, regime=0.7)]
    assert_allclose(quiet(settings)["f"][5:], 0.5 * np.repeat(best, [4, 5, 6]), rtol=1e-6)


def test_no_other_rule_gets_the_truth(tmp_path):
    spy = custom(tmp_path, "def hcr(data): return 0.1 if data.truth is None else 0.9")
    beside = {"kind": "blend", "rules": [spy, {"kind": "perfect_information"}], "weights": [1, 0]}
    for rule, labelled in ((spy, 0), (beside, 1)):
        found = quiet({"rule": rule})
        assert (found["advice"][5:] == 0.1).all() and found["perfect_information"] == labelled


@pytest.mark.parametrize("control", ["f", "effort", "catch"])
def test_a_hockey_stick_on_a_biased_estimate(control):
    rule = {"kind": "hockey_stick", "control": control, "indicator": "index", "f": 0.2}
    found = quiet(
        {
            "fishing.catchability": 0.01,
            "fleets.line.history.f": 1.5,
            "observation": {"indices": {"index": {"of": "ssb", "bias": 1.2}}},
            "rule": rule,
        }
    )
    estimate = 1.2 * found["ssb"][4:-1]
    f = 0.2 * np.clip((estimate / plain.curve()[0] - 0.1) / 0.3, 0, 1)
    assert f.min() == 0 and f.max() == 0.2 and len(set(f)) > 3
    per_spawner = [catch[0] / ssb for ssb, catch in (plain.settled([each]) for each in f)]
    expected = {"f": f, "effort": f / 0.01, "catch": estimate * per_spawner}
    assert_allclose(found["advice"][5:], expected[control])


@pytest.mark.parametrize(
    ("control", "limit", "target"),
    [("catch", 0.1, 0.4), ("catch", 0.08, 0.25), ("f", 0.1, 0.4), ("effort", 0.1, 0.4)],
)
def test_the_forty_ten_rule_ramps_the_catch(control, limit, target):
    rule = {"kind": "forty_ten", "control": control, "indicator": "index", "f": 0.2}
    found = quiet(
        {
            "fishing.catchability": 0.01,
            "fleets.line.history.f": 1.5,
            "observation": {"indices": {"index": {"of": "ssb", "bias": 1.2}}},
            "rule": rule | ({"limit": limit, "target": target} if limit != 0.1 else {}),
        }
    )
    estimate, ssb0 = 1.2 * found["ssb"][4:-1], plain.curve()[0]
    d = estimate / ssb0
    assert (d < limit).any() and ((limit < d) & (d < target)).any() and (d > target).any()
    # The catch is a straight line in SSB, from nothing at the limit to the catch at the target.
    fished_ssb = np.where(d < target, np.interp(d, [limit, target], [0, target * ssb0]), estimate)
    ssb, catch = plain.settled([0.2])
    f = 0.2 * fished_ssb / estimate
    expected = {"f": f, "effort": f / 0.01, "catch": fished_ssb * catch[0] / ssb}
    assert_allclose(found["advice"][5:], expected[control])


@pytest.mark.parametrize("percent", ["48.08", "40.0", "9.5"])
def test_an_spr_target_may_have_decimals(percent):
    f = quiet({"rule": {"kind": "constant", "value": f"f_spr{percent}"}})["advice"][-1]
    fished, unfished = (plain.per_recruit([x]) @ (plain.MATURE * plain.WEIGHT) for x in (f, 0))
    assert_allclose(100 * fished / unfished, float(percent))


@pytest.mark.parametrize("name", ["f_spr0.0", "f_spr100.5", "f_spr48.", "f_spr48,08", "f_spr.5"])
def test_an_spr_target_must_be_a_percentage(name):
    with pytest.raises(InputError, match="unknown amount"):
        scenario_with({"rule": {"kind": "constant", "value": name}})
