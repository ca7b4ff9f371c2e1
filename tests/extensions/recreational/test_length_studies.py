"""Studies of a stock by length: what is refused, and a run through to its cubes."""

import json

import pytest
from helpers.anglers import ANGLERS, anglers, run
from numpy.testing import assert_allclose
from support import cubes, cubes_from_nothing, save

from harvestgrid.extensions.recreational.scenarios import RECREATIONAL
from harvestgrid.foundation.errors import InputError
from harvestgrid.study.reading.loading import load_study

SEX_CHANGE = {"to": "male", "length50": 300, "length95": 380}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stock.kind": "by_lenght"}, "by_length"),
        ({"stock.ages.first": 0}, "age 1 or later"),
        ({"stock.lengths.interval": 0.03}, "22,000 length classes"),
        ({"stock.lengths.interval": 0}, "above 0"),
        ({"stock.lengths.largest": 300}, "below linf, 440"),
        ({"stock.maturity.length95": 200}, "above 'length50'"),
        ({"stock.maturity": {"length50": 2200, "length95": 2800}}, "classes end at 660"),
        ({"stock.female_share": 0}, "no females"),
        ({"stock.sex_change": SEX_CHANGE | {"most": 0.2}}, "more than this are born male"),
        ({"stock.recruitment.r0": {"depletion": 0.4}}, "as a number of fish"),
        (
            {"stock.recruitment_process": "episodic", "stock.recruitment.sigma": 1.5},
            "a few episodes",
        ),
        ({"years.history": 0}, "at least 1"),
        ({"fishery.f": 0}, "above 0"),
        ({"fishery.compliance": 80}, "at most 1"),
        ({"fishery.controls.quota": 100}, "unknown key 'quota'"),
        ({"fishery.controls.bag_limit": 2.5}, "bag_limit"),
        ({"rule.set.minimum_length": 700}, "classes end at 660"),
        ({"rule.set.closed_months": 13}, "at most 12"),
        ({"rule": {"kind": "f_ratio", "control": "closed_area"}}, "can control only"),
        ({"rule": {"kind": "f_ratio", "set": {"effort": 1}}}, "the rule sets this"),
        ({"rule": {"kind": "f_ratio", "max": 2}, "observation": {}}, "the rule reads ages"),
        ({"rule": {"kind": "f_ratio", "max": 2}, "observation.pooled_years": 3}, "3 or more years"),
        ({"rule.control": "bag_limit", "rule.max": "f_msy"}, "no amount of bag_limit"),
        ({"rule.control": "boat_limit", "fishery.controls": {}}, "a boat_limit to start from"),
        ({"rule.control": "quota", "rule.set.quota": "none"}, "must be a number"),
        (
            {"rule": {"kind": "binary", "indicator": "length_90", "trigger": 0.9, "max": 1}},
            "does not give length_90",
        ),
        ({"assessment.first_age": 11}, "between ages 1 and 10"),
        ({"fleets.line.selectivity": [1]}, "a stock by length has no 'fleets'"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        anglers(settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fishery.catch_per_trip": 4}, "can be at most 2.74"),  # 0.95 x 5.7 / 1.9748
        ({"fishery.f": 9, "stock.recruitment.steepness": 0.21}, "cannot last under fishery.f"),
        ({"fishery.controls.minimum_length": 650, "stock.growth": {"linf": 400, "k": 0.4},
          "stock.male_growth": {"linf": 440, "k": 0.4}}, "no fish reaches"),
        ({"stock.maturity.length50": {"uniform": [270, 500]}}, "drawn below"),
        ({"assessment.target": 0.9}, "target is above assessment.limit"),
    ],
)  # fmt: skip
def test_a_stock_that_cannot_exist_fails_with_the_reason(settings, message):
    with pytest.raises(ValueError, match=message):
        run(settings)


def test_a_study_stores_what_the_loop_gives(tmp_path):
    measures = {"bag": {"of": "bag_limit_in_force", "years": [9, 9]}, "green": "kobe_green"}
    study = {
        "seed": 5,
        "replicates": 3,
        "scenario": ANGLERS,
        "record": ["standard", "recreational", "cpue"],
        "factors": {"bag": {"vary": "rule.set.bag_limit", "values": [1, 2]}},
        "analyses": {
            "a": {"kind": "statistics", "measures": measures},
            "b": load_study("recreational-assessment").spec.analyses["printed"].model_dump(),
        },
    }
    study["analyses"]["b"]["pool"] = []
    results = cubes_from_nothing(save(study, tmp_path / "anglers.yaml"), tmp_path / "out")
    trajectories, performance = cubes(results)
    expected = run({"rule.set.bag_limit": 2}, indicators=("cpue",))
    for name in (*RECREATIONAL, "ssb", "f", "cpue", "msy"):
        assert_allclose(trajectories[name].sel(bag=2), expected[name], rtol=1e-6, atol=1e-30)
    assert_allclose(performance.mean_catch.sel(bag=2), expected["catch"][:, 1:].mean(axis=1))
    answers = json.loads((results / ".state/answers.json").read_text())
    assert [row["mean"] for row in answers["a"]["tables"]["values"]][::2] == [1, 2]
    # Fisher (2012, Appendix B)
    (overall,), (_, after) = (answers["b"]["tables"][name] for name in ("overall", "chances"))
    assert overall == {"score": pytest.approx(22.45), "risk": "high"}
    assert after["above_target"] == pytest.approx(0.048, abs=5e-4)
