"""Sizing the stock to its catch history."""

import numpy as np
import pytest
import yaml
from helpers.cases import assert_follows, run
from numpy.testing import assert_allclose, assert_array_equal
from plain.stock import limit, project, quiet
from scipy import stats
from support import ROOT, scenario_with

from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate

STUDY = yaml.safe_load((ROOT / "config/studies/data-poor.yaml").read_text())
PROCEDURES = STUDY["factors"]["procedure"]["levels"]


def data_poor(procedure, settings=None, replicates=1):
    scenario = scenario_with(PROCEDURES[procedure] | (settings or {}), STUDY["scenario"])
    return simulate(scenario, Streams(1, range(replicates)))


def conditioned(**keys):
    history = {"catch": [500, 900, 900, 700, 300]}
    settings = {"years.first": 1990, "fleets.line.history": history, "observation": {}}
    return settings | {"stock.recruitment.r0": keys}


@pytest.mark.parametrize(
    ("rule", "final"), [("CC_100", 0.4087), ("CC_80", 0.4895), ("CC_60", 0.5643)]
)
def test_the_data_poor_stock_without_noise(rule, final):
    """The values are from a separate implementation of Geromont & Butterworth (2010)."""
    recruitment = {"kind": "beverton_holt", "steepness": 0.7, "r0": {"depletion": 0.2}}
    settings = {"stock.natural_mortality": 0.3, "stock.recruitment": recruitment}
    found = data_poor(rule, settings | {"fleets.trawl.selectivity_noise": None})
    assert found["ssb0"][0] == pytest.approx(9840.4, abs=0.05)
    ours = [found["f"][0, 39], found["ssb_msy"][0] / found["ssb0"][0], found["ssb_ratio"][0, -1]]
    assert_allclose(ours, [0.2848, 0.3253, final], atol=5e-5)


def test_every_replicate_reaches_its_own_target_and_all_rules_share_the_history():
    first, second = (data_poor(name, replicates=200) for name in ("CC_60", "Ltarget_105"))
    assert_follows(first["depletion_target"], stats.uniform(0.1, 0.2))
    assert_allclose(first["ssb_ratio"][:, 39], first["depletion_target"], atol=1e-6)
    assert_array_equal(first["ssb_ratio"][:, 39], first["depletion_reached"])
    assert not first["depletion_missed"].any()
    for name in ("ssb", "f", "recruits", "catch"):
        assert_array_equal(first[name][:, :40], second[name][:, :40])
    assert (first["catch"][:, 40] != second["catch"][:, 40]).all()


@pytest.mark.parametrize(
    "settings",
    [
        {"stock.spawning_time": {"uniform": [0.2, 0.6]}, "fishing.max_f": {"uniform": [1, 2]}},
        {"stock.ages.first": 0, "stock.recruitment.kind": "ricker"},
        {"stock.ages": {"first": 3, "last": 9, "plus_group": False}, "stock.initial_ratio": 0.7},
        {"stock.males": {"share": {"uniform": [0.3, 0.6]}, "natural_mortality": 0.4}},
        {
            "stock.natural_mortality": {"uniform": [0.2, 0.3]},
            "stock.changes": [{"of": "weight", "times": 0.8, "first_year": 1992}],
            "fleets.line.selectivity_noise": {"sigma": 0.3},
            "fleets.line.retention": {"kind": "knife_edge", "age": 3},
            "fleets.net": {
                "selectivity": {"kind": "knife_edge", "age": 2},
                "history": {"f": 0.05},
                "unmanaged": {"f": 0.05},
            },
        },
    ],
)
def test_the_search_for_r0_sees_the_very_ssb_that_is_then_simulated(settings):
    found = run(conditioned(depletion={"uniform": [0.2, 0.5]}) | settings, 20)
    assert_array_equal(found["ssb_ratio"][:, 4], found["depletion_reached"])
    assert_allclose(found["ssb_ratio"][:, 4], found["depletion_target"], atol=1e-6)


def test_a_depletion_in_one_year_relative_to_another():
    found = run(conditioned(depletion=0.6, year=1993, relative_to=1991), 20)
    assert_allclose(found["ssb"][:, 3] / found["ssb"][:, 1], 0.6, atol=1e-6)


def test_a_recovery_that_neither_a_tiny_nor_a_huge_stock_would_show():
    settings = conditioned(depletion=1.5, relative_to=2000) | {"years.history": 20}
    settings["fleets.line.history"] = {"catch": [1000] * 10 + [300] * 10}
    found = run(settings | {"stock.recruitment.sigma": 0.05}, 5)
    assert_allclose(found["ssb"][:, 19] / found["ssb"][:, 10], 1.5, atol=1e-6)
    assert not found["history_shortfalls"].any()


def test_an_unreachable_target_names_the_feasible_range():
    floor = project([[0.1]] * 5)["ssb"]
    message = rf"r0\.depletion: 0\.2 cannot .* range is {floor[-1] / floor[0]:.4g} to 1,"
    with pytest.raises(ValueError, match=message):
        quiet(conditioned(depletion=0.2) | {"fishing.max_f": 0.1})


def test_the_nearest_depletion_is_counted_as_a_miss():
    floor = project([[0.1]] * 5)["ssb"]
    settings = conditioned(depletion={"uniform": [0.6, 0.9]}, if_unreachable="nearest")
    found = run(settings | {"fishing.max_f": 0.1, "stock.recruitment.sigma": 0}, 40)
    expected = np.maximum(found["depletion_target"], floor[-1] / floor[0])
    assert_allclose(found["ssb_ratio"][:, 4], expected, atol=1e-6)
    assert_array_equal(found["depletion_missed"], expected - found["depletion_target"] > 1e-3)
    assert 0 < found["depletion_missed"].sum() < 40


def test_a_rule_s_msy_is_that_of_the_conditioned_stock():
    found = run(conditioned(depletion=0.5) | {"rule": limit("msy")}, 5)
    assert_allclose(found["advice"][:, 5], found["msy"])
    assert len(set(found["msy"])) == 5


def test_any_split_of_replicates_gives_the_same_bits():
    def drawn(low, high):
        return {"uniform": [low, high]}

    noise = {"sigma": drawn(0.1, 0.3), "year_correlation": 0.5, "age_correlation": drawn(0, 0.5)}
    line = {"selectivity": {"kind": "logistic", "age50": drawn(1, 3), "slope": 1.5}}
    line |= {"history": {"catch": 800}, "catch_share": drawn(1, 2), "selectivity_noise": noise}
    net = {"selectivity": {"kind": "knife_edge", "age": 4}, "history": {"effort": drawn(1, 2)}}
    net |= {"catch_share": 1, "implementation_sigma": 0.2, "effort_creep": 0.02}
    observed = {"first_year": 1990, "values": [2, None, 1.5, 1.2]}
    indices = {
        "index": {"sigma": 0.2, "hyperstability": drawn(0.5, 1), "observed": observed},
        "index_ssb": {"of": "ssb", "sigma": 0.3, "autocorrelation": 0.5, "delay": 1},
    }
    baseline = {"ending": "history", "years": 4}
    parts = [
        {"kind": "slope", "gains": {"index": drawn(0.5, 1), "cpue": 0.2}, "years": 9},
        {"kind": "ratio", "indicator": "mean_length_from_ages", "years": 9, "baseline": baseline},
        {"kind": "hockey_stick", "indicator": "index_ssb"},
        {"kind": "perfect_information"},
    ]
    changes = [
        {"of": of, "times": drawn(0.8, 1.2), "first_year": 1993, "last_year": 1996}
        for of in ("natural_mortality", "k", "linf", "weight", "recruitment")
    ]
    settings = {
        "years": {"first": 1990, "history": 5, "projection": 7},
        "stock.ages.first": 0,
        "stock.catch_time": 0.5,
        "stock.changes": changes,
        "stock.natural_mortality": drawn(0.2, 0.3),
        "stock.recruitment.r0": {"depletion": drawn(0.2, 0.5)},
        "fleets": {"line": line, "net": net},
        "observation": {"fleet": "line", "age_sigma": 0.2, "indices": indices},
        "rule": {"kind": "blend", "control": "catch", "rules": parts, "weights": [1, 1, 1, 1]},
    }
    for equation in ("baranov", "pulse"):
        fishing = {"catch_equation": equation, "catchability": 0.02, "reference_year": 1997}
        scenario = scenario_with(settings | {"fishing": fishing})
        whole, *pieces = (
            simulate(scenario, Streams(3, rows), ["mean_length"])
            for rows in (range(10), range(1), range(1, 10))
        )
        assert (whole["fallbacks"] < 7).all()
        for name, values in whole.items():
            assert_array_equal(values, np.concatenate([p[name] for p in pieces]), name)
