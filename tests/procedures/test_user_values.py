"""What a user's code is given, and what it returns."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers.anglers import ANGLERS
from helpers.cases import constant, custom, run
from support import SCENARIO, cubes, cubes_from_nothing, save, scenario_with, small_study

import harvestgrid as hg
from harvestgrid.extensions.recreational import operating_model
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.closed_loop.loop import RuleError
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

SPOILING = """
def spoil(value, depth=0):
    if isinstance(value, np.ndarray):
        while isinstance(value.base, np.ndarray):
            value = value.base
        value.setflags(write=True)
        value[...] = 7
    elif isinstance(value, (dict, list, tuple)):
        for each in list(value.values() if isinstance(value, dict) else value):
            spoil(each, depth)
        if not isinstance(value, tuple):
            value.clear()
    elif depth < 2 and not isinstance(value, (str, int, float, range)):
        for name in dir(value):
            if not name.startswith(("_", "model_", "overall_risk")):
                spoil(getattr(value, name, None), depth + 1)

def hcr(data, spoils, table, drawn):
    assumed, seen = data.assumed, data.series("cpue", scaled=False)
    given = [data.level(x) for x in ("msy", "last", "previous")] + [drawn, assumed.f("f_spr40")]
    given += [assumed.trigger("cpue", "spr40"), assumed.catch_weight[:, 3], data.catch[:, -1]]
    if isinstance(data, hg.Evidence):
        given += [data.lengths[:1], data.assess().natural_mortality, data.controls["effort"]]
    advice = 0.15 + 0.05 * np.sin(sum(given) + seen[:, -1] + table["a"][0])
    if spoils:
        spoil([data, seen, table, given, data.assess() if isinstance(data, hg.Evidence) else 0])
    return advice
"""


@pytest.mark.parametrize(
    ("base", "loop"), [(SCENARIO, simulate), (ANGLERS, operating_model.simulate)]
)
def test_writing_to_all_that_a_rule_is_handed_changes_nothing(tmp_path, base, loop):
    def results(spoils):
        parameters = {"spoils": spoils, "table": {"a": [1]}, "drawn": {"uniform": [0, 1]}}
        source = f"import harvestgrid as hg\n{SPOILING}"
        rule = custom(tmp_path, source, indicators=["cpue"], ages=True, parameters=parameters)
        return loop(scenario_with({"rule": rule}, base), Streams(1, range(3)))

    before, spoiled, after = map(results, (False, True, False))
    np.testing.assert_equal(spoiled, before)
    np.testing.assert_equal(after, before)


def test_a_level_can_be_scaled_in_place(tmp_path):
    source = "def hcr(data):\n    tac = data.level('msy')\n    tac *= 0.8\n    return tac"
    results = run({"rule": custom(tmp_path, source, control="catch")})
    np.testing.assert_allclose(results["advice"][0, 5:], 0.8 * results["msy"][0])


def test_a_program_that_decides_by_hand_gets_copies_too():
    study = small_study(factors={}, replicates=2)
    study["scenario"]["rule"] = constant("msy") | {"control": "catch"}
    simulation = hg.start(study)
    simulation.pause()
    simulation.information.level("msy")[:] = 0
    with pytest.raises(hg.InputError, match="finite"):
        simulation.resume(np.ma.array([1.0, 1.0], mask=[0, 1]))
    xr.testing.assert_identical(simulation.finish(), hg.simulate(study))


def test_an_array_that_is_returned_and_then_changed_keeps_its_value(tmp_path):
    source = (
        "limit = np.zeros(1)\ndef hcr(data):\n    limit[:] = 4 if data.decision == 1 else np.nan\n"
        "    return {'bag_limit': limit}"
    )
    scenario = scenario_with({"rule": custom(tmp_path, source)}, ANGLERS)
    results = operating_model.simulate(scenario, Streams(1, range(1)))
    assert (results["bag_limit_in_force"][0, scenario.years.history :] == 4).all()


def test_a_function_that_is_in_a_blend_twice_has_two_memories(tmp_path):
    source = (
        "def hcr(data, step):\n    assert bool(data.memory) != data.first_decision\n"
        "    data.memory['working'] = data.memory.get('working', 0) + step\n"
        "    return data.memory['working'] + 0 * data.level('msy')"
    )
    parts = [custom(tmp_path, source, parameters={"step": step}) for step in (0.01, 0.03)]
    results = run({"rule": {"kind": "blend", "rules": parts, "weights": [1, 1]}})
    np.testing.assert_allclose(results["advice"][0, 5:], 0.02 * np.arange(1, 16))


def test_a_measure_starts_afresh_in_each_cell(tmp_path):
    (tmp_path / "own.py").write_text(
        "import numpy as np\ncalls = []\ndef last(run, w):\n    w.reverse()\n    calls.append(1)\n"
        "    catch = run.catch.base\n    catch.setflags(write=True)\n    catch[:] = 0\n"
        "    return np.full(len(run.msy), w[0] * len(calls))\n"
        "def least(run): return np.ma.masked_greater_equal(run.catch, 0).min(axis=1)"
    )
    measures = {
        "last": {"file": "own.py", "parameters": {"w": [1, 8]}},
        "least": {"file": "own.py", "allow_missing": True},
    }
    file = save(small_study(performance={"measures": measures}), tmp_path / "study.yaml")
    years, found = cubes(cubes_from_nothing(file, tmp_path / "out"))
    assert (found["last"] == 8).all() and found["least"].isnull().all()
    masked = {"least": lambda run: np.ma.masked_greater_equal(run.catch, 0).min(axis=1)}
    with pytest.raises(hg.InputError, match="least returned nan"):
        hg.performance(years, measures=masked)


def returning(folder, value, **keys):
    source = f"import pandas as pd, xarray as xr\ndef hcr(data): return {value}"
    return run({"rule": custom(folder, source, **keys)}, replicates=2)


@pytest.mark.parametrize(
    "value",
    [
        "np.ma.array([0.1, 0.2], mask=[0, 1])",
        "[0.1, np.ma.masked]",
        "(0.1, None)",
        "[0.1, pd.NA]",
        "pd.Series([0.1, pd.NA])",
        "pd.Series([0.1, None], dtype='Float64')",
    ],
)
def test_a_missing_value_takes_the_fallback(tmp_path, value):
    results = returning(tmp_path, value, fallback=0.07)
    assert results["advice"][:, -1].tolist() == [0.1, 0.07]
    assert results["fallbacks"].tolist() == [0, 15]


def test_a_series_of_controls_sets_them_by_name(tmp_path):
    source = "import pandas as pd\ndef hcr(data): return pd.Series({'bag_limit': 4})"
    scenario = scenario_with({"rule": custom(tmp_path, source)}, ANGLERS)
    results = operating_model.simulate(scenario, Streams(1, range(1)))
    assert results["bag_limit_in_force"][0, -1] == 4 and len(set(results["advice"][0])) == 1


def test_a_masked_control_stays_as_it_is(tmp_path):
    source = "def hcr(data): return {'bag_limit': np.ma.masked if data.decision > 1 else 4}"
    scenario = scenario_with({"rule": custom(tmp_path, source)}, ANGLERS)
    results = operating_model.simulate(scenario, Streams(1, range(1)))
    assert results["bag_limit_in_force"][0, -1] == 4 and results["fallbacks"][0] > 0


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("np.ma.masked", "not a number"),
        ("np.emath.sqrt([0.01, -0.01])", "complex number"),
        ("data.previous > 0", "True, not an amount"),
        ("np.datetime64('2020')", "not numbers"),
        ("pd.Series([0.2, 0.1]).sort_values()", "Series whose labels are the replicates"),
        ("xr.DataArray([0.2, 0.1], {'replicate': [1, 0]})", "in another order"),
        ("data.assumed.at_equilibrium(data.previous, 'Catch')", "unknown control 'Catch'"),
    ],
)
def test_what_would_turn_into_a_wrong_number_is_refused(tmp_path, value, message):
    with pytest.raises(RuleError, match=message):
        returning(tmp_path, value)


@pytest.mark.parametrize(
    "value",
    [
        "np.array([0.25, 0j])",
        "['0.25', '0']",
        "[0.25, False]",
        "pd.Series([0.25, 0], index=[2020, 2010])",
        "xr.DataArray([0.25, 0])",
        "np.ma.array([0.25, 0])",
    ],
)
def test_what_has_one_meaning_is_taken(tmp_path, value):
    assert returning(tmp_path, value)["advice"][:, -1].tolist() == [0.25, 0]


def test_a_masked_value_in_a_study_from_python_is_not_read():
    study = small_study(factors={})
    study["scenario"]["fleets"]["line"]["history"]["f"] = np.ma.masked_equal([0.1] * 4 + [9], 9)
    with pytest.raises(hg.InputError, match=r"history\.f"):
        hg.build_study(study)


ORDERED = """
def hcr(data, steps, scale=1, **more):
    return scale * next(iter((more or steps[0]).values()))
"""


def test_mappings_arrive_in_the_order_written_which_is_in_the_key(tmp_path):
    low, high = {"low": 0.1}, {"high": 0.3}
    given = [
        {"steps": [low | high], "scale": 1},
        {"scale": 1, "steps": [low | high]},
        {"steps": [high | low], "scale": 1},
        {"steps": []} | low | high,
        {"steps": []} | high | low,
    ]
    rules = [custom(tmp_path, ORDERED, parameters=each) for each in given]
    levels = {
        f"r{i}": {"rule": {"kind": "blend", "rules": [rule], "weights": [1]}}
        for i, rule in enumerate(rules)
    }
    file = save(small_study(factors={"rule": {"levels": levels}}), tmp_path / "study.yaml")
    keys = [cell.key for cell in expand(load_study(file)).cells]
    assert keys[0] == keys[1] and len(set(keys)) == 4
    folder = cubes_from_nothing(file, tmp_path / "out")
    assert cubes(folder)[0].advice.values[:, 0, -1].tolist() == [0.1, 0.1, 0.3, 0.1, 0.3]
    written = json.loads((folder / "provenance.json").read_text())["study"]
    assert [c.key for c in expand(load_study(save(written, tmp_path / "again.yaml"))).cells] == keys


@pytest.mark.parametrize("key", ["data.year", "str(data.year)"])
def test_a_mapping_by_year_finds_its_years(tmp_path, key):
    source = f"def hcr(data, by_year): return by_year.get({key}, 0.1)"
    results = run({"rule": custom(tmp_path, source, parameters={"by_year": {7: 0.3}})})
    assert results["advice"][0, 5:8].tolist() == [0.1, 0.3, 0.1]


def test_a_measure_from_python_may_be_a_series_or_true_and_false():
    years = hg.simulate(small_study(factors={}, replicates=3))
    measures = {"rich": lambda run: pd.Series(run.msy > 0)}
    assert hg.performance(years, measures=measures).rich.values.tolist() == [1, 1, 1]
