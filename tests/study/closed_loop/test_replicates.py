"""A replicate's results depend on its seed and number, and on nothing else in the run."""

import numpy as np
import pytest
from helpers.cases import VARIED_LIFE_HISTORY, assert_uncorrelated, constant, custom, run
from support import scenario_with

from harvestgrid.equations.indicators import INDICATORS
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.performance.base import Projection
from harvestgrid.study.performance.catalogue import performance


def uniform(low, high):
    return {"uniform": [low, high]}


DRAWN = {
    "years": {"history": 5, "projection": 20},
    "stock.natural_mortality": {"lognormal": [0.25, 0.2]},
    "stock.growth.linf": {"normal": [100, 8]},
    "stock.growth.t0": uniform(-1, 0),
    "stock.growth.length_cv": uniform(0.04, 0.15),
    "stock.weight.b": uniform(2.8, 3.2),
    "stock.spawning_time": uniform(0, 1),
    "stock.recruitment.r0": {"catch_numbers": uniform(200, 4000)},
    "stock.recruitment.steepness": uniform(0.4, 1),
    "stock.recruitment.sigma": uniform(0.2, 0.6),
    "stock.recruitment.autocorrelation": uniform(0, 0.9),
    "stock.correlated_life_history": VARIED_LIFE_HISTORY,
    "fleets.line.selectivity.slope": uniform(0.7, 3),
    "fleets.line.history.f.times": uniform(1, 3),
    "fleets.line.effort_creep": uniform(0, 0.03),
    "fleets.line.implementation_sigma": uniform(0, 0.2),
    "observation.cpue_sigma": uniform(0.1, 0.4),
    "observation.sampled_fraction": {"lognormal": [0.02, 2], "max": 1},
    "observation.dirichlet_alpha": uniform(0.05, 2),
    "assumed": {"stock.natural_mortality": uniform(0.2, 0.3)},
}
THREE = ["median_weight", "cpue_spawners", "proportion_small"]
RAMP = {"kind": "ramp", "limit": "spr10", "target": "msy", "min": 0.005, "max": "f_01"}
RULES = {
    "constant": constant({"times": uniform(0.5, 1), "of": "f_max"}),
    "up_down": {
        "kind": "up_down",
        "indicator": "cpue",
        "years": 9,
        "significance": uniform(0.1, 1),
    },
    "binary": {"kind": "binary", "indicator": "length_90", "trigger": "msy", "step": uniform(0, 1)},
    "lights": {"kind": "traffic_light", "indicators": THREE, "red_lights": 2, "trigger": "spr40"},
    "ramp": RAMP | {"indicators": THREE, "weights": [1, uniform(1, 2), 3], "max_change": 0.3},
    "sequence": {
        "kind": "sequence",
        "lag": 2,
        "interval": 2,
        "rules": [
            RAMP | {"indicator": "cpue"},
            {"kind": "binary", "indicator": "mean_length", "trigger": uniform(0.8, 0.9)},
        ],
    },
}
RANDOM_HCR = "def hcr(data, top): return top * data.uniform() * np.exp(0.1 * data.normal())"


def everything(scenario, replicates, indicators):
    results = simulate(scenario, Streams(3, replicates), indicators)
    return results | performance(Projection(results, scenario.years.history, 0.2))


def assert_any_split_agrees(scenario, sizes=(1, 2, 7, 33, 1), indicators=INDICATORS):
    ends = np.cumsum(sizes).tolist()
    whole = everything(scenario, range(ends[-1]), indicators)
    parts = [
        everything(scenario, range(end - n, end), indicators)
        for end, n in zip(ends, sizes, strict=True)
    ]
    for name, values in whole.items():
        np.testing.assert_array_equal(np.concatenate([x[name] for x in parts]), values, name)
    return whole


@pytest.mark.parametrize("kind", [*RULES, "custom"])
def test_any_split_gives_the_same_bits(kind, tmp_path):
    rule = RULES.get(kind) or custom(tmp_path, RANDOM_HCR, parameters={"top": uniform(0.1, 0.4)})
    assert_any_split_agrees(scenario_with(DRAWN | {"rule": rule}))


@pytest.mark.parametrize("path", list(DRAWN)[1:])
def test_any_split_gives_the_same_bits_when_one_value_alone_is_drawn(path):
    """Arrays then mix one row with many, which sends NumPy down other loops."""
    settings = {"years.projection": 2, path: DRAWN[path], "rule": RULES["ramp"]}
    assert_any_split_agrees(scenario_with(settings), sizes=(1, 8))


def test_any_split_gives_the_same_bits_with_ricker_a_dome_and_reference_years():
    settings = {
        "stock.recruitment.kind": "ricker",
        "stock.ages.first": 0,
        "fleets.line.selectivity": {"kind": "dome", "age50": 3, "full_ages": 4, "decline": 6},
        "observation.scale": {"first_year": 1, "last_year": 3},
        "rule": RULES["ramp"],
    }
    drawn = {path: value for path, value in DRAWN.items() if "selectivity" not in path}
    assert_any_split_agrees(scenario_with(drawn | settings))


def test_any_split_gives_the_same_bits_with_drawn_weights_at_age():
    settings = {
        "stock.weight": [uniform(age, age + 1) for age in range(12)],
        "rule": {"kind": "binary", "indicator": "cpue_weight", "trigger": "spr40"},
    }
    assert_any_split_agrees(scenario_with(settings), indicators=["mean_length"])


def test_a_flag_does_not_depend_on_whether_another_replicate_fell_back(tmp_path):
    hcr = "def hcr(data): return np.where(data.uniform() < 0.2, np.nan, 0.1)"
    settings = {
        "years.projection": 1,
        "fleets.line.selectivity": {"kind": "knife_edge", "age": 11},
        "fleets.line.history.f": 0.1,
        "rule": custom(tmp_path, hcr, fallback={"times": 0.01, "of": "f_spr10"}),
    }
    whole = assert_any_split_agrees(scenario_with(settings), sizes=(1,) * 20)
    assert 0 < whole["fallbacks"].sum() < 20


def test_more_replicates_extend_the_old():
    few, many = (run(DRAWN | {"rule": RULES["ramp"]}, count) for count in (5, 12))
    for name, values in few.items():
        np.testing.assert_array_equal(many[name][:5], values, name)


def test_more_years_extend_the_old():
    short, long = (run(DRAWN | {"years": {"history": 5, "projection": n}}, 4) for n in (3, 9))
    for name in ("ssb", "catch", "f"):
        np.testing.assert_array_equal(long[name][:, :8], short[name])


@pytest.mark.parametrize("indicator", INDICATORS)
def test_recording_more_indicators_changes_no_other_value(indicator):
    settings = {"rule": {"kind": "binary", "indicator": indicator, "trigger": "spr40"}}
    alone, recorded = run(settings, 6), run(settings, 6, INDICATORS)
    for name, values in alone.items():
        np.testing.assert_array_equal(recorded[name], values, name)


def test_all_rules_meet_the_same_futures():
    # At steepness 1 recruits do not depend on spawners, so they show the deviations themselves.
    def future(rule):
        settings = DRAWN | {"stock.recruitment.steepness": 1, "rule": rule}
        results = run(settings, 8, ["cpue"])
        exact = run(settings | {"observation.cpue_sigma": 0}, 8, ["cpue"])
        slip = results["f"] / results["advice"]
        return results["recruits"], results["msy"], slip, results["cpue"] / exact["cpue"]

    rules = constant(0.1), constant(0.3), {"kind": "up_down", "indicator": "mean_length"}
    first, *others = map(future, (rule | {"min": 0.05} for rule in rules))
    for other in others:
        for mine, theirs in zip(first, other, strict=True):
            np.testing.assert_allclose(mine, theirs, rtol=1e-12)


def test_seeds_share_no_replicate():
    first, second = (run(DRAWN, 100, seed=seed) for seed in (1, 2))
    for name in ("recruits", "msy"):
        assert not np.isin(first[name], second[name]).any()


def test_a_rule_has_its_own_random_stream(tmp_path):
    plain = {"stock.recruitment.steepness": 1}

    def with_hcr(hcr):
        return run(plain | {"rule": custom(tmp_path, f"def hcr(data): return {hcr}")}, 400)

    once, other = with_hcr("data.uniform('a')"), with_hcr("data.uniform('b')")
    greedy = with_hcr("0 * data.normal('a') + 0 * data.uniform('b') + data.uniform('a')")
    np.testing.assert_array_equal(greedy["advice"], once["advice"])
    np.testing.assert_allclose(once["recruits"], run(plain, 400)["recruits"], rtol=1e-12)
    drawn = once["advice"][:, 5:]
    assert_uncorrelated(drawn, other["advice"][:, 5:])
    assert_uncorrelated(drawn, once["recruits"][:, 5:])
    assert_uncorrelated(drawn[:, 1:], drawn[:, :-1])
