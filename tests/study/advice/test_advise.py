"""`advise`, on simulated replicates, cases worked by hand and real files."""

import copy
import json

import numpy as np
import pandas as pd
import pytest
import typer
from helpers.anglers import ANGLERS
from support import SCENARIO, cubes, cubes_from_nothing, save, shared_file, small_study

from harvestgrid.cli.commands import advice
from harvestgrid.extensions.recreational.several_controls import RECREATIONAL_RULES
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.advice.support import data_layout
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

RAMP = {"kind": "ramp", "indicator": "cpue", "limit": "spr10", "target": "spr40", "max": "f_spr40"}
SLOPE = {"kind": "slope", "gains": {"index": 1}, "control": "catch"}
STEP = {"kind": "binary", "indicator": "mean_length", "trigger": "spr40", "max": "f_msy"}
PAST = {"ending": "history", "years": 3}
MINE = {"kind": "custom", "file": "own.py"}
LEAVES = {"red": {"verdict": "depleted"}, "green": {"verdict": "healthy"}}
BY_AGE = {
    "no_fishing": {},
    "constant": {"value": "msy", "control": "catch"},
    "trend": {"change": 0.03, "of": "recent", "initial": 0.1},
    "wave": {"value": "f_spr40"},
    "up_down": {"indicator": "cpue_big", "years": 4, "significance": 0.5},
    "binary": STEP | {"lag": 2},
    "traffic_light": {
        "indicators": ["cpue", "proportion_small"],
        "trigger": "spr40",
        "red_lights": 1,
    },
    "tree": {"trigger": "spr40", "tree": {"indicator": "cpue", "years_back": 1} | LEAVES},
    "ramp": RAMP | {"smoothing": 0.3, "max_change": 0.2, "interval": 3},
    "hockey_stick": {"indicator": "index_ssb", "control": "catch"},
    "forty_ten": {"estimator": {"kind": "production", "model": "fox"}, "lag": 2, "target": 0.9},
    "ices_msy": {"estimator": {"kind": "production", "model": "fox"}, "control": "catch"}
    | {"trigger": {"times": 1.5, "of": "ssb_msy"}, "limit": {"times": 1, "of": "ssb_msy"}},
    "slope": SLOPE | {"start": {"times": 0.8, "of": "recent_catch"}, "start_at": 2},
    "ratio": {"indicator": "cpue", "baseline": {"ending": "latest", "skip": 1}},
    "steps": {"indicator": "index", "baseline": PAST, "steps": [{"below": 1.3, "change": -0.1}]},
    "decision_tree": {"preset": "decision_tree"},
    "production_rate": {"control": "catch", "estimator": {"model": "fox"}, "lag": 2},
    "production_ramp": {"estimator": {"model": "schaefer"}, "gain": 0.5, "learning": 0.5},
    "fleet_production": {"control": "effort", "otherwise": {"kind": "trend", "change": -0.1}},
    "kalman_rebuild": {
        "control": "catch",
        "estimator": {"recruits": "index_young", "adults": "index_old", "unit": 1000},
        **{"adult_age": 4, "spawner_age": 5, "reference_year": 8, "target_year": 30},
    },
    "sequence": {
        "compound": False,
        "rules": [STEP, {"kind": "spatial_trigger", "indicator": "cpue", "baseline": PAST}],
    },
    "phases": {"rules": [STEP, RAMP], "until": [22]},
    "blend": {"rules": [STEP, RAMP], "weights": [1, {"uniform": [1, 3]}]},
    "custom": MINE
    | {"function": "remembering", "indicators": ["cpue"]}
    | {"parameters": {"top": {"uniform": [0.2, 0.4]}}},
    "rb": {"indicator": "index", "multiplier": 1},
    "rfb": {"indicator": "index", "lag": 2},
    "chr": {"indicator": "index", "multiplier": 0.9, "f_over_m": 3},
    "spr_target": {"control": "effort", "estimator": {"kind": "lbspr", "pooled_years": 2}},
}
BY_LENGTH = {
    "fixed": {"set": {"bag_limit": 2}},
    "f_ratio": {"interval": 2, "gain": 0.5, "max": 2},
    "f_ladder": {
        "control": "closed_months",
        "rungs": [{"closed_months": n, "minimum_length": 260 + 5 * n} for n in range(1, 9)],
    },
    "custom": MINE | {"function": "controls", "control": "effort", "ages": True},
    "ramp": RAMP,
}


def rich_scenario():
    """Drawn biology, two fleets of which one is unmanaged, and sources with their own delays."""
    scenario = copy.deepcopy(SCENARIO)
    scenario["years"] = {"history": 20, "projection": 6}
    scenario["stock"]["natural_mortality"] = {"uniform": [0.2, 0.3]}
    scenario["stock"]["recruitment"]["sigma"] = 0.1
    line = scenario["fleets"]["line"]
    line["history"] = {"f": np.interp(range(20), [0, 9, 14, 19], [0.05, 0.6, 0.1, 0.2]).tolist()}
    line["implementation_sigma"] = 0.1
    other = {"history": {"f": 0.02}, "unmanaged": {"f": 0.02}}
    scenario["fleets"]["net"] = {"selectivity": line["selectivity"]} | other
    numbers = {"of": "exploitable_numbers", "sigma": 0.05, "bias": 0.001}
    scenario["observation"] = {
        **{"fleet": "line", "cpue_sigma": 0.1, "sample_size": 100, "delays": {"sizes": 1}},
        "indices": {
            "index": {"sigma": 0.05},
            "index_ssb": {"of": "ssb", "sigma": 0.1, "delay": 1},
            "index_young": numbers | {"ages": [3, 3]},
            "index_old": numbers | {"ages": [4, 12]},
        },
    }
    return scenario


def steps(found):
    return {step["name"]: step["value"] for step in found["steps"]}


def test_every_kind_of_rule_is_in_the_round_trip():
    kinds = RECREATIONAL_RULES.kinds.keys()
    assert kinds - BY_AGE.keys() - BY_LENGTH.keys() == {"perfect_information", "spatial_trigger"}


@pytest.mark.parametrize(
    ("by_age", "kind"), [*((True, x) for x in BY_AGE), *((False, x) for x in BY_LENGTH)]
)
def test_a_replicates_observations_give_its_advice(study, command, advise, tmp_path, by_age, kind):
    rule = {"kind": kind} | (BY_AGE if by_age else BY_LENGTH)[kind]
    file = study(rule, rich_scenario() if by_age else ANGLERS)
    cell = expand(load_study(file)).cells[0]
    run = cell.kind.simulate(cell.scenario(), Streams(3, range(4)))
    if kind.startswith(("production", "kalman")):
        assert run["fallbacks"][2] == 0
    for year in (cell.history + 1, cell.years):
        data = tmp_path / "seen.csv"
        data.write_text(command("observations", file, "--replicate", 2, "--year", year))
        found = advise(file, data, "--replicate", 2)
        assert (found["year"], found["advice"]) == (year, run["advice"][2, year - 1])
        assert not any(check["outside"] for check in found["checks"])
        for name, value in found["other_controls"].items():
            assert value == run[f"{name}_in_force"][2, year - 1]
    if not by_age and kind in ("fixed", "f_ladder", "custom"):
        assert found["other_controls"]


def test_advice_repeats_the_constraints_on_reported_catch_and_shows_them(study, command, advise):
    scenario = rich_scenario()
    scenario["fleets"]["line"] |= {"implementation_bias": 1.1, "reported_share": 0.8}
    rule = RAMP | {"control": "catch", "max": None, "value": "recent_catch", "min_change": 0.02}
    rule["max_change"] = {"up": 0.1, "down": 0.05, "lifted_below_trigger": True}
    rule["banking_and_borrowing"] = {"share": 0.1, "behaviour": "alternate"}
    file = study(rule, scenario)
    cell, data = expand(load_study(file)).cells[0], file.with_name("seen.csv")
    data.write_text(command("observations", file, "--replicate", 2, "--year", 26))
    found = advise(file, data, "--replicate", 2)
    assert (
        found["advice"]
        == cell.kind.simulate(cell.scenario(), Streams(3, range(4)))["advice"][2, 25]
    )
    assert steps(found)["share that may be banked or borrowed"] == 0.1
    assert {"after the smallest change", "after the cap on change"} < steps(found).keys()


def test_the_stored_tuned_value_and_tree_are_used(study, command, advise, tmp_path, capsys):
    save(small_study(name="training"), tmp_path / "training.yaml")
    training = {"study": "training.yaml", "indicators": ["cpue", "mean_length"]}
    aim = {"parameter": "rule.step", "between": [0, 0.2], "measure": "mean_f", "target": 0.2}
    scenario = SCENARIO | {
        "observation": SCENARIO["observation"] | {"scale": {"first_year": 1, "last_year": 2}}
    }
    file = study({"kind": "tree", "trigger": "spr40", "training": training}, scenario, tuning=[aim])
    stored = cubes(cubes_from_nothing(file, tmp_path / "results"))[0].advice
    (tmp_path / "seen.csv").write_text(command("observations", file, "--replicate", 1))
    found = advise(file, "seen.csv")
    assert found["advice"] == stored.sel(replicate=1, year=20).item()
    assert found["settings"]["step"] == found["tuning"]["value"] > 0
    assert not any("lack" in line for line in found["warnings"])
    for folder, computed in (("results", 0), ("empty", 2)):
        capsys.readouterr()
        advice.advise(str(file), [tmp_path / "seen.csv"], out=tmp_path / folder, as_json=True)
        printed = capsys.readouterr()
        assert printed.err.count("computing it") == computed
        assert json.loads(printed.out)["advice"] == found["advice"]


def test_the_worked_example_of_campbell_and_dowling(study, advise, saved):
    """Their Table 7.1, from an effort of 100."""
    rule = {"kind": "slope", "control": "effort", "gains": {"cpue": 0.1}, "slope_of": "observed"}
    data = saved(year=range(1, 9), cpue=[22, 25, 39, 28, 33, 28, 23, 10], effort=[100] * 8)
    with pytest.raises(InputError, match="units of cpue"):
        advise(study(rule), data, "--followed")
    options = ("--followed", "--conversion", "cpue=1", "--year")
    found = [advise(study(rule), data, *options, year)["advice"] for year in (6, 7, 8, 9)]
    assert found == pytest.approx([125, 125, 85, 46], abs=0.5)


def test_each_step_by_hand(study, advise, command, saved):
    rule = RAMP | {"limit": 0.2, "target": 0.6, "value": 0.4, "max": 0.25, "min": 0.01}
    file = study(rule | {"smoothing": 0.5, "max_change": 0.1})
    data = saved(year=range(1, 6), cpue=[9, 8, 7, 6, 3], advice=[0.3] * 5)
    found = advise(file, data, "--unfished", "cpue=10")
    assert found["data"]["cpue"]["years"] == [5] and found["data"]["cpue"]["scaled"] == [0.3]
    expected = {
        "the advice in force": 0.3,
        "cpue: place from limit (0) to target (1)": 0.25,
        "the rule gives": 0.1,
        "after smoothing": 0.2,
        "after the cap on change": 0.27,
        "upper bound": 0.25,
    }
    assert {name: steps(found)[name] for name in expected} == pytest.approx(expected)
    text = command("advise", file, "--data", data, "--unfished", "cpue=10")
    assert "Advice for 6: fishing mortality 0.25." in text and "after smoothing" in text


INDEXED = SCENARIO | {"observation": {"indices": {"index": {"sigma": 0.2}}}}
FALLING = {
    "year": range(1, 6),
    "catch": [90, 90, 90, 90, 100],
    "index": np.exp(-0.1 * np.arange(5)),
}
TRIGGER = {"kind": "binary", "indicator": "index", "trigger": 0.5, "control": "catch"}


@pytest.mark.parametrize("unit", [1, 1e-7, 3e5])
def test_a_rule_on_trends_needs_no_scale(study, advise, saved, unit):
    found = advise(study(SLOPE, INDEXED), saved(**FALLING | {"index": unit * FALLING["index"]}))
    assert found["advice"] == pytest.approx(90)
    checked = [x["value"] for x in found["checks"] if x["series"] == "index"]
    assert checked == pytest.approx(FALLING["index"] / FALLING["index"].mean())


def test_a_ratio_column_stands_for_the_unfished_value(study, advise, saved):
    file, ratio = study(TRIGGER, INDEXED), {"index_ratio": [0.9, 0.8, 0.7, 0.6, 0.45]}
    data = saved(year=range(1, 6), catch=[100] * 5, **ratio)
    assert advise(file, data)["advice"] == pytest.approx(90)
    data = saved(**FALLING, index_ratio=FALLING["index"] * 0.8)
    assert advise(file, data)["data"]["index"]["divisor"] == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("rule", "changes", "options", "message"),
    [
        (TRIGGER, {}, (), "unfished value of index"),
        ({"kind": "hockey_stick", "indicator": "index"}, {}, (), "--unfished index=VALUE"),
        (SLOPE | {"control": "f"}, {}, (), "'advice' has no value for 1-5"),
        ({"kind": "constant", "value": 0.1, "max_change": 0.1}, {}, (), "'advice' has no value"),
        (MINE | {"function": "of_catch"}, {"catch": [1, 1, 1, None, 1]}, (), "'catch', and 4 are"),
        (SLOPE, {"year": range(3, 8)}, (), "none for 6-7. Give it in a column 'advice'"),
        (SLOPE, {"year": range(2001, 2006)}, (), "--rule-starts"),
        (SLOPE, {}, ("--year", 7), "needs observations up to 6"),
        (SLOPE, {}, ("--year", 5), "the rule starts in 6"),
        (SLOPE, {"index": [1, 1, 0, 1, 1]}, (), "row 4, column 'index': 0 must be above 0"),
        (SLOPE, {"catch": [1, 1, -1, 1, 1]}, (), "row 4, column 'catch': -1 is negative"),
        (SLOPE, {"year": [1, 2, 2, 4, 5]}, (), "2 is repeated"),
        (SLOPE, {}, ("--column", "index=survey"), "unknown column 'survey'"),
        (SLOPE, {}, ("--unfished", "indx=1"), "Did you mean 'index'"),
        (SLOPE, {}, ("--unfished", "index=1,5"), "a number above 0"),
        (STEP, {}, (), "the rule reads mean_length"),
        ({"kind": "perfect_information"}, {}, (), "reads the true stock"),
        (SLOPE, {}, ("--rule", "slop"), "Did you mean 'slope'"),
    ],
)
def test_what_the_data_cannot_tell_is_refused(
    study, advise, saved, rule, changes, options, message
):
    scenario = SCENARIO | {"observation": {"indices": {"index": {"of": "ssb"}}}}
    with pytest.raises(InputError, match=message):
        advise(study(rule, scenario), saved(**FALLING | changes), *options)


def test_a_trigger_in_very_different_units_is_not_taken_as_met(study, advise, saved):
    scenario = INDEXED | {"observation": INDEXED["observation"] | {"scale": "absolute"}}
    file, data = study(TRIGGER | {"trigger": 5e6}, scenario), saved(**FALLING)
    with pytest.raises(InputError, match="--conversion index=FACTOR"):
        advise(file, data)
    assert advise(file, data, "--conversion", "index=1e7")["advice"] == pytest.approx(110)


def test_a_gap_that_does_not_matter_is_not_shown_as_a_number(study, advise, saved):
    found = advise(study({"kind": "constant", "value": 0.1}), saved(**FALLING))
    assert found["advice"] == 0.1 and steps(found)["the advice in force"] is None


def test_the_advice_in_force_is_the_files(study, advise, saved):
    file = study(SLOPE | {"interval": 2}, INDEXED)
    columns = {"year": range(2011, 2018), "catch": [100] * 7, "index": np.exp(-0.1 * np.arange(7))}
    shifted = ("--rule-starts", 2016)
    followed = advise(file, saved(**columns), *shifted, "--followed")
    assert (followed["year"], followed["advice"]) == (2018, pytest.approx(81))
    data = saved(**columns, tac=[None] * 5 + [50, None])
    overruled = advise(file, data, *shifted)
    assert overruled["advice"] == pytest.approx(45) and "In 2016" in " ".join(overruled["notes"])
    standing = advise(file, data, *shifted, "--year", 2019)
    assert (standing["decided_in"], standing["advice"]) == (2018, overruled["advice"])
    assert advise(file, data, "--rule-starts", 2018)["advice"] == pytest.approx(90)


def test_scenarios_and_draws_must_agree_or_be_chosen(study, advise, saved):
    def with_mortality(value, **more):
        return SCENARIO | {"stock": SCENARIO["stock"] | {"natural_mortality": value}} | more

    rule, data = {"kind": "constant", "value": "f_spr40"}, saved(**FALLING)
    plain = advise(study(rule), data)["advice"]
    factors = {"m": {"vary": "stock.natural_mortality", "values": [0.2, 0.25]}}
    with pytest.raises(InputError, match="Choose with --cell m=LEVEL"):
        advise(study(rule, factors=factors), data)
    assert advise(study(rule, factors=factors), data, "--cell", "m=0.25")["advice"] == plain
    drawn = {"uniform": [0.2, 0.3]}
    with pytest.raises(InputError, match="--median"):
        advise(study(rule, with_mortality(drawn)), data)
    assert advise(study(rule, with_mortality(drawn)), data, "--median")["advice"] == pytest.approx(
        plain
    )
    fixed = with_mortality(drawn, assumed={"stock": {"natural_mortality": 0.25}})
    assert advise(study(rule, fixed, factors=factors), data)["advice"] == pytest.approx(plain)


def test_exceptional_circumstances(study, command, advise, tmp_path):
    file = study(SLOPE, INDEXED, replicates=30)
    (tmp_path / "seen.csv").write_text(command("observations", file, "--year", 12))
    assert not advise(file, "seen.csv")["exceptional"]
    cell = expand(load_study(file)).cells[0]
    simulated = cell.kind.simulate(cell.scenario(), Streams(3, range(30)))["index"][:, 10]
    table = pd.read_csv("seen.csv", comment="#")
    for value, words in (
        (0.99 * simulated.min(), "index is below every simulated value in 11"),
        (1.01 * simulated.max(), "index is above every simulated value in 11"),
        (np.nan, "index has no value for 11"),
        (1.01 * simulated.min(), None),
    ):
        table.loc[10, "index"] = value
        table.to_csv("changed.csv", index=False)
        flags = [
            x for x in advise(file, "changed.csv")["exceptional_circumstances"] if "index" in x
        ]
        assert [words in flag for flag in flags] == [True] * bool(words)


def test_a_rule_that_fails_on_the_data_exits_with_its_message(study, saved, capsys):
    file = study(SLOPE | {"fallback": "error"}, INDEXED)
    data = saved(**FALLING | {"index": [None] * 4 + [1]})
    with pytest.raises(typer.Exit):
        advice.advise(str(file), [data])
    assert "failed in year 6" in capsys.readouterr().err


def of_real_files(first, history, catch, index=None):
    scenario = copy.deepcopy(INDEXED)
    scenario["years"] = {"first": first, "history": history, "projection": 3}
    scenario["stock"]["recruitment"] |= {"r0": {"depletion": 0.4}, "sigma": 0}
    scenario["fleets"]["line"]["history"] = {"catch": catch}
    scenario["observation"]["indices"]["index"] |= {"observed": index} if index else {}
    return scenario


def by_slope(previous, index):
    index = np.array(index, dtype=float)[-5:]
    known = ~np.isnan(index)
    return previous * (1 + np.polyfit(np.arange(5)[known], np.log(index[known]), 1)[0])


def test_cobia_in_the_rowwise_layout_serves_a_study_and_its_advice(study, advise):
    file = shared_file("data/msetool/Cobia.csv")
    rows = pd.read_csv(file, index_col=0, header=None).loc[["Catch", "Abundance index"]]
    catch, index = rows.astype(float).to_numpy()[:, :62]
    columns = ({"file": str(file), "column": name} for name in rows.index)
    found = advise(study(SLOPE, of_real_files(1950, 62, *columns)), file)
    assert (found["year"], found["advice"]) == (2012, pytest.approx(by_slope(catch[-1], index)))
    assert not found["exceptional"]


def test_bluefin_catches_add_over_fleets(study, advise):
    file = shared_file("data/sbt/sbt-catch-cpue.csv")
    table = pd.read_csv(file)
    catch = table.filter(like="_t").sum(axis=1).tolist()
    scenario = of_real_files(1952, 50, catch, {"file": str(file), "column": "cpue"})
    names = ("--column", "index=cpue", "--column", "catch=" + "+".join(table.filter(like="_t")))
    found = advise(study(SLOPE, scenario), file, *names)
    assert found["advice"] == pytest.approx(by_slope(catch[-1], table.cpue))


def test_swordfish_catch_and_index_come_from_two_files(study, advise):
    files = [shared_file(f"data/catch-cpue/{name}SWO_SA.csv") for name in ("Catch", "cpue")]
    catch, cpue = map(pd.read_csv, files)
    column = cpue.iloc[-5:, 1:].count().idxmax()
    scenario = of_real_files(int(catch.iloc[0, 0]), len(catch), catch.iloc[:, 1].tolist())
    names = ("--column", f"index={column}", "--column", f"catch={catch.columns[1]}")
    found = advise(study(SLOPE, scenario), files[0], "--data", files[1], *names)
    assert found["advice"] == pytest.approx(by_slope(catch.iloc[-1, 1], cpue[column]))


def test_albacore_gives_a_model_rule_the_independent_fit(study, advise):
    file = shared_file("data/catch-cpue/albacore.csv")
    table = pd.read_csv(file)
    rule = {"kind": "production_rate", "control": "catch", "estimator": {"model": "schaefer"}}
    scenario = of_real_files(int(table.year[0]), len(table), {"file": str(file), "column": "catch"})
    found = steps(advise(study(rule, scenario), file, "--column", f"index={table.columns[2]}"))
    assert [2 * found["fit: Fmsy"], found["fit: K"]] == pytest.approx([0.3197, 243.4], rel=1e-3)


def test_bluefin_lengths_at_age_give_a_rule_its_trigger(study, advise, saved):
    """Mean length in the catch at F = 0.1 over that unfished, by a plain per-recruit sum."""
    file = shared_file("data/sbt/sbt-length-at-age.csv")
    table = pd.read_csv(file)
    ages, length = table.age.to_numpy(), table.cm_2001_season1.to_numpy()
    scenario = copy.deepcopy(SCENARIO) | {"observation": {}}
    columns = {"length": "cm_2001_season1", "length_sd": "sd_cm"}
    scenario["stock"] |= {
        "ages": {"first": 0, "last": int(ages[-1])},
        "growth": {key: {"file": str(file), "column": name} for key, name in columns.items()},
    }
    scenario["fleets"]["line"]["selectivity"] = {"kind": "knife_edge", "age": 3}

    def mean_length(f):
        numbers = np.exp(-(0.25 + f) * (ages - 3)) * (ages >= 3)
        numbers[-1] /= 1 - np.exp(-0.25 - f)
        return np.average(length, weights=numbers)

    rule = {"kind": "binary", "indicator": "mean_length", "trigger": {"at": 0.1}}
    data = saved(year=[5], mean_length=[100], advice=[0.2])
    found = advise(study(rule, scenario), data, "--unfished", "mean_length=125")
    trigger = steps(found)["mean_length: assumed at F = 0.1"]
    assert trigger == pytest.approx(mean_length(0.1) / mean_length(0), rel=1e-4)
    assert found["advice"] == pytest.approx(0.18)


def test_a_kind_of_scenario_that_no_package_supports_is_refused():
    class Unsupported:
        pass

    with pytest.raises(InputError, match="AdviceSupport for Unsupported in its module 'advice'"):
        data_layout(Unsupported())
