"""Refusals and warnings about indices and compositions, and the variables given on request."""

import numpy as np
import pytest
from helpers.anglers import ANGLERS
from helpers.cases import custom, run
from numpy.testing import assert_allclose
from plain.stock import two_fleets
from support import SCENARIO, save, scenario_with

import harvestgrid
from harvestgrid.foundation.errors import InputError
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

SLOPE = {"kind": "slope", "control": "catch", "gains": {"index": 1}}
AGES = {"of": "ages", "sample_size": 50}
TABLE = {"first_year": 1, "ages": [2, 3], "values": [[1, 2], [0, 0]]}
BY_LENGTH = {"first_year": 1, "lengths": [30, 50], "values": [[1, 2]]}


def by_year(*values, first_year=1):
    return {"first_year": first_year, "values": list(values)}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"observed": by_year(1, 2), "cv": by_year(0.1)}, "cv: there is no value for 2"),
        ({"cv": by_year(0.1, None, 0.1)}, "no value for 2, in which the index is simulated"),
        ({"cv": by_year(None)}, "every value is missing"),
        ({"selectivity": [1] * 12, "fleet": "line"}, "'fleet' or 'selectivity', not both"),
        ({"selectivity": [1] * 12, "of": "ssb"}, "'exploitable_biomass' or"),
        ({"selectivity": [1] * 11}, "selectivity: .*12"),
        ({"observed": by_year(1), "scale_years": 1, "catchability": 2}, "not both"),
        ({"observed": by_year(1, 2), "last_year": 1}, "has a value after this, in 2"),
        ({"first_year": 4, "last_year": 3}, "last_year"),
        ({"last_year": 0}, "before the study's first year"),
        ({"observed": by_year(1, first_year=6)}, "give its 'catchability'"),
        ({"observed": by_year(1, first_year=21), "catchability": 1}, "year 21 is out of range"),
    ],
)
def test_a_faulty_index_is_refused(keys, message):
    with pytest.raises(InputError, match=f"(?s)indices.index.*{message}"):
        scenario_with({"observation": {"indices": {"index": keys}}})


@pytest.mark.parametrize(
    ("keys", "settings", "message"),
    [
        ({"fleet": "net"}, {}, "unknown fleet"),
        ({}, {"fleets": two_fleets("f_share")}, "'fleet' is missing"),
        ({"index": "index_x"}, {}, "unknown index"),
        ({"index": "index"}, {}, "an index of 'ssb'"),
        ({"sex": "male"}, {}, "needs stock.males"),
        ({"of": "mean_length"}, {"stock.growth.length_cv": None}, "'length_cv' or 'length_sd'"),
        ({"of": "mean_length", "dirichlet_theta": 1}, {}, "only for 'of: ages' and"),
        ({"of": "lengths"}, {}, "'lengths' is missing"),
        ({"of": "lengths", "lengths": [30, 60], "observed": BY_LENGTH}, {}, "these differ"),
        ({"observed": BY_LENGTH}, {}, "needs values by year and age"),
        ({"of": "mean_length", "observed": TABLE}, {}, "needs one value for each year"),
        ({"ages": [0, 5]}, {}, "the stock's ages are 1 to 12"),
        ({"observed": TABLE, "sample_size": by_year(9, 0)}, {}, r"'ages: \[2, 3\]'"),
        ({"observed": TABLE, "sample_size": by_year(9)}, {}, "no value for 2"),
        ({"observed": TABLE}, {}, "the sample of 2 is empty"),
        ({"sample_size": 0}, {}, "must be above 0"),
        ({"sample_size": 1e10}, {}, "at most 1,000,000,000"),
        ({"sample_size": by_year(9, first_year=2001)}, {}, "no year from 1 to 20 has a sample"),
    ],
)
def test_a_faulty_composition_is_refused(keys, settings, message):
    observation = {"indices": {"index": {"of": "ssb"}}, "compositions": {"aged": AGES | keys}}
    with pytest.raises(InputError, match=f"(?s)compositions.aged.*{message}"):
        scenario_with({"observation": observation} | settings)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a b"], "letters, digits or _"),
        (["mean_length"], "names other data"),
        ([f"c{i}" for i in range(101)], "the limit is 100"),
        (["other"], "unknown composition 'aged'"),
    ],
)
def test_the_names_of_compositions(tmp_path, names, message):
    rule = custom(tmp_path, "def hcr(data): return 0", compositions=["aged"])
    with pytest.raises(InputError, match=message):
        scenario_with({"observation": {"compositions": dict.fromkeys(names, AGES)}, "rule": rule})


def test_a_stock_by_length_has_no_compositions(tmp_path):
    rule = custom(tmp_path, "def hcr(data): return 0", compositions=["aged"], control="effort")
    with pytest.raises(InputError, match="needs an age-structured stock"):
        scenario_with({"rule": rule}, ANGLERS)


@pytest.fixture
def warned(tmp_path):
    def warnings(observation, rule=SLOPE, **sections):
        scenario = SCENARIO | {"years": {"history": 10, "projection": 5}, "rule": rule}
        study = {"scenario": scenario | {"observation": observation} | sections}
        grid = expand(load_study(save(study, tmp_path / "s.yaml")))
        return {".".join(map(str, each.path)): each.message for each in grid.warnings}

    return warnings


@pytest.mark.parametrize(
    ("values", "last_year", "warns"),
    [
        ([1] * 7, None, True),
        ([1] * 8, None, False),
        ([1, 1, 1, None, None, None, 1], None, False),
        ([1, 1, 1, 1, None, None, 1], None, True),
        ([1] * 7, 7, False),
        ([1] * 7, 99, False),
    ],
)
def test_an_index_that_seems_to_have_ended(warned, values, last_year, warns):
    found = warned({"indices": {"index": {"observed": by_year(*values), "last_year": last_year}}})
    assert list(found) == ["observation.indices.index.observed"] * warns
    assert all("'last_year: 7'" in message for message in found.values())


@pytest.mark.parametrize("fitted", [False, True])
def test_data_and_the_settings_of_a_fit_have_an_effect_only_if_it_is_fitted(warned, fitted):
    survey = {"observed": by_year(*[1] * 10), "sigma": {"estimate": 0.2} if fitted else 0.2}
    real = {"of": "mean_length", "sample_size": 9, "observed": by_year(70)}
    observation = {"indices": {"index": {}, "index_b": survey}}
    observation["compositions"] = {"real": real, "unread": AGES}
    line = SCENARIO["fleets"]["line"] | {"history": {"catch": 100, "catch_cv": 0.1}}
    found = warned(observation, fleets={"line": line}, conditioning={"peels": 3})
    unused = {"conditioning", "fleets.line.history.catch_cv", "observation.indices.index_b"}
    unused = set() if fitted else unused | {"observation.compositions.real"}
    assert set(found) == unused | {"observation.compositions.unread"}


@pytest.mark.parametrize("unit", [1, 10])
def test_lengths_in_another_unit(warned, tmp_path, unit):
    classes = {"of": "lengths", "lengths": [unit * x for x in range(0, 160, 10)], "index": "index"}
    means = {"of": "mean_length", "observed": by_year(*[70 * unit] * 10)}
    curve = {"kind": "length_logistic", "length50": 40 * unit, "slope": 0.2}
    observation = {"indices": {"index": {"selectivity": curve}}}
    observation["compositions"] = {"a": AGES | classes, "b": AGES | means}
    found = warned(
        observation, custom(tmp_path, "def hcr(data): return 0", compositions=["a", "b"])
    )
    assert len(found) == 3 * (unit == 10)
    assert all("grows to 100" in message for message in found.values())


def test_a_catch_limit_from_an_index_that_is_not_in_weight(warned):
    rule = {"kind": "hockey_stick", "indicator": "index", "control": "catch"}
    found = warned({"indices": {"index": {"of": "ssb", "catchability": 0.01}}}, rule)
    assert list(found) == ["observation.indices.index.catchability"]


def test_dynamic_ssb0_is_the_ssb_without_fishing_and_is_given_only_on_request():
    scenario = SCENARIO | {"observation": {}}
    record = ["ssb", "dynamic_ssb0", "dynamic_ssb_ratio"]
    study = {"name": "s", "seed": 1, "replicates": 3, "scenario": scenario, "record": record}
    found = harvestgrid.simulate(study)
    unfished = run({"observation": {}, "fleets.line.history.f": 0, "rule.value": 0}, 3)
    assert "dynamic_ssb0" not in unfished
    assert_allclose(np.squeeze(found["dynamic_ssb0"]), unfished["ssb"])
    assert_allclose(
        np.squeeze(found["dynamic_ssb_ratio"]), np.squeeze(found["ssb"]) / unfished["ssb"]
    )


@pytest.mark.parametrize(
    ("trigger", "doubted"), [(6000, ["observation.indices.index.catchability"]), ("msy", [])]
)
def test_a_trigger_in_weight_needs_an_index_in_weight_under_any_control(warned, trigger, doubted):
    estimator = {"kind": "index", "indicator": "index"}
    rule = {"kind": "ices_msy", "control": "f", "trigger": trigger, "estimator": estimator}
    found = warned({"indices": {"index": {"of": "ssb", "catchability": 0.01}}}, rule)
    assert list(found) == doubted
