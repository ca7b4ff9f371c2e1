"""Each rule and constraint, on cases worked by hand. A row of data is one replicate."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from support import SCENARIO, save

from harvestgrid.foundation.parameters.section import validate_as
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.procedures.catalogue import AnyRule
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.rules.stepping import trend
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

NAN = np.nan


class AsStated:
    """Assumptions for rules whose levels and triggers are all plain numbers."""

    def f(self, level):
        return np.array([level])

    value = f

    def trigger(self, indicator, trigger):
        return np.array([trigger])


def advise(rule, previous=0.2, first=False, **series):
    """The advice, and where it fell back, from each indicator's latest value or its years."""
    series = {name: np.array(x, float).reshape(len(x), -1) for name, x in series.items()}
    shape = next(iter(series.values())).shape if series else (np.size(previous), 1)
    rule = validate_as(AnyRule, rule)
    observed = SimpleNamespace(delay=lambda _: 0, scaled=lambda name, years: series[name][:, years])
    data = Information(
        year=shape[1] + 1,
        first_year=1,
        history_years=shape[1],
        decision=1 if first else 2,
        control="f",
        previous=np.broadcast_to(np.array(previous, float), shape[0]),
        advice=np.zeros(shape),
        assumed=AsStated(),
        truth=None,
        memory={},
        _lag=1,
        _indicators=rule.uses,
        _catch=np.zeros(shape),
        _observed=observed,
        _streams=Streams(1, range(10, 10 + shape[0])),
    )
    return rule.advise(data)


def check(rule, expected, fell_back=0, **data):
    advice, failed = advise(rule, **data)
    np.testing.assert_allclose(advice, np.array(expected, float), atol=1e-15, strict=True)
    np.testing.assert_array_equal(failed, fell_back)


UP_DOWN = {"kind": "up_down", "indicator": "cpue"}
BINARY = {"kind": "binary", "indicator": "cpue", "trigger": 0.5}
RAMP = {"kind": "ramp", "indicator": "cpue", "limit": 0.2, "target": 0.6, "max": 0.4}
TWO = RAMP | {"indicator": None, "indicators": ["cpue", "mean_length"]}
SMALL = {"indicator": "proportion_small"}


def test_constant():
    check({"kind": "constant", "value": 0.3}, [0.3, 0.3], previous=[0, 1])


def test_up_down_follows_the_last_change():
    changes = [[9, 2, 1], [0, 1, 1], [9, 1, 2]]
    check(UP_DOWN, [0.18, 0.2, 0.22], cpue=changes)
    check(UP_DOWN | SMALL, [0.22, 0.2, 0.18], proportion_small=changes)
    check(UP_DOWN | {"step": 0.5, "step_up": 0.05}, [0.1, 0.2, 0.21], cpue=changes)
    check(UP_DOWN | {"max": 0.19}, [0.18, 0.19, 0.19], cpue=changes)


def test_up_down_over_more_years_needs_a_significant_slope():
    series = [[1, 2, 3, 4], [4, 3.1, 1.9, 1], [1, 4, 2, 3], [0.1] * 4]
    check(UP_DOWN | {"years": 4}, [0.22, 0.18, 0.2, 0.2], cpue=series)
    check(UP_DOWN | {"years": 4, "significance": 1}, [0.22, 0.18, 0.22, 0.2], cpue=series)


@pytest.mark.parametrize("years", [3, 5, 12])
def test_the_trend_agrees_with_scipy(years):
    series = np.random.default_rng(1).normal(size=(150, years)).cumsum(axis=1)
    fits = [stats.linregress(np.arange(years), row) for row in series]
    expected = [np.sign(fit.slope) * (fit.pvalue < 0.1) for fit in fits]
    assert set(expected) == {-1, 0, 1}
    np.testing.assert_array_equal(trend(series, np.array([0.1])), expected)


def test_up_down_falls_back_on_a_short_or_broken_series():
    check(UP_DOWN | {"years": 3}, [0.2], fell_back=1, cpue=[[1, 2]])
    check(UP_DOWN | {"years": 3}, [0.2, 0.22], [1, 0], cpue=[[0, 1, NAN, 3], [NAN, 1, 2, 3]])


def test_binary_counts_the_trigger_itself_as_healthy():
    check(BINARY, [0.18, 0.22, 0.22], cpue=[0.49, 0.5, 0.51])
    check(BINARY | SMALL, [0.22, 0.22, 0.18], proportion_small=[0.49, 0.5, 0.51])


def test_binary_takes_its_first_step_from_the_maximum():
    data = {"previous": [0.9, 0.9, 0.1, 0.1], "cpue": [0.4, 0.6, 0.4, 0.6]}
    check(BINARY | {"max": 0.3}, [0.27, 0.3, 0.09, 0.11], first=True, **data)


@pytest.mark.parametrize("red_lights", [1, 2, 3])
def test_traffic_light(red_lights):
    lights = {  # With 0, 1, 2 and 3 red.
        "cpue": [0.6, 0.4, 0.6, 0.4],
        "mean_length": [0.6, 0.6, 0.4, 0.4],
        "proportion_small": [0.4, 0.4, 0.6, 0.6],
    }
    rule = {"kind": "traffic_light", "indicators": list(lights), "trigger": 0.5}
    expected = [0.22] * red_lights + [0.18] * (4 - red_lights)
    check(rule | {"red_lights": red_lights}, expected, **lights)


def test_ramp():
    cpue = [0.1, 0.2, 0.3, 0.6, 0.9]
    check(RAMP, [0, 0, 0.1, 0.4, 0.4], cpue=cpue)
    check(RAMP | {"min": 0.005}, [0.005, 0.005, 0.1, 0.4, 0.4], cpue=cpue)
    check(RAMP | {"value": 0.8}, [0, 0, 0.2, 0.4, 0.4], cpue=cpue)
    reversed_ramp = RAMP | SMALL | {"limit": 0.6, "target": 0.2}
    check(reversed_ramp, [0.4, 0.4, 0.3, 0, 0], proportion_small=cpue)


def test_a_ramp_clips_each_score_before_it_combines_them():
    data = {"cpue": [0.3, 0.0], "mean_length": [5.0, 0.4]}  # Scores 1/4 and 1; 0 and 1/2.
    check(TWO, [0.25, 0.1], **data)
    check(TWO | {"combine": "minimum"}, [0.1, 0], **data)
    check(TWO | {"weights": [3, 1]}, [0.175, 0.05], **data)


def test_later_steps_of_a_sequence_only_lower_the_advice():
    data = {"cpue": [0.4, 0.4, 0.9], "mean_length": [0.3, 0.9, 0.3]}
    length = {"indicator": "mean_length"}
    check({"kind": "sequence", "rules": [RAMP, BINARY | length]}, [0.18, 0.2, 0.36], **data)
    scaled = RAMP | length | {"max": None}
    check({"kind": "sequence", "rules": [RAMP, scaled]}, [0.05, 0.2, 0.1], **data)
    check({"kind": "sequence", "rules": [RAMP, scaled], "min": 0.08}, [0.08, 0.2, 0.1], **data)


def test_a_sequence_takes_its_first_step_from_its_maximum():
    check({"kind": "sequence", "rules": [BINARY], "max": 0.1}, [0.09], first=True, cpue=[0.4])


@pytest.mark.parametrize(
    "rule",
    [
        TWO,
        TWO | {"combine": "minimum"},
        {"kind": "traffic_light", "indicators": TWO["indicators"], "red_lights": 2, "trigger": 0.5},
        {"kind": "sequence", "rules": [RAMP, BINARY | {"indicator": "mean_length"}]},
    ],
)
def test_any_missing_indicator_takes_the_fallback(rule):
    data = {"cpue": [NAN, 0.4], "mean_length": [0.4, NAN]}
    check(rule, [0.2, 0.2], fell_back=1, **data)
    check(rule | {"fallback": 0.01}, [0.01, 0.01], fell_back=1, **data)


def test_the_fallback_is_constrained_like_any_advice():
    check(BINARY | {"max": 0.15}, [0.15], fell_back=1, cpue=[NAN])
    check(BINARY | {"fallback": 0, "max_change": 0.25}, [0.15], fell_back=1, cpue=[NAN])


def test_a_fallback_of_error_names_the_replicate():
    with pytest.raises(ValueError, match="replicate 11"):
        advise(BINARY | {"fallback": "error"}, cpue=[0.4, NAN])


def test_the_change_cap():
    check(RAMP | {"max_change": 0.25}, [0.15, 0.22, 0.25], cpue=[0, 0.42, 1])


def test_the_change_cap_lets_a_closed_fishery_reopen():
    check(RAMP | {"max_change": 0.25}, [0.4], previous=0, cpue=[1])


def test_bounds_beat_the_change_cap():
    rule = RAMP | {"max_change": 0.1, "min": 0.1}
    check(rule, [0.4, 0.1], previous=[1, 0.01], cpue=[0.4, 0.4])


def test_a_tree_inside_nested_rules_gets_its_fit(tmp_path):
    training = save({"scenario": SCENARIO}, tmp_path / "training.yaml").name
    tree = {"kind": "tree", "trigger": "spr40", "training": {"study": training}}
    rule = {"kind": "sequence", "rules": [{"kind": "phases", "until": [], "rules": [tree]}]}
    study = save({"scenario": SCENARIO | {"rule": rule}}, tmp_path / "study.yaml")
    (cell,) = expand(load_study(study)).cells
    scenario = cell.scenario({cell.upstream[0]: {"verdict": "depleted"}})
    advice = cell.kind.simulate(scenario, Streams(1, range(2)))["advice"]
    np.testing.assert_allclose(advice[:, 5:], 0.9 * advice[:, 4:-1])
