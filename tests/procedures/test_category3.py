"""ICES's rfb, rb and chr rules, against the answers of cat3advice 0.1.1 for plaice."""

import numpy as np
import pandas as pd
import pytest
from helpers.cases import run
from support import SCENARIO, save, scenario_with, shared_file

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.procedures.length_indicators import coarsened, length_at_capture, mean_length_above
from harvestgrid.study.closed_loop.age_model import AgeOperatingModel
from harvestgrid.study.closed_loop.loop import ClosedLoop
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

STEPS = {
    "A": "the advice in force",
    "index_mean_last2": "mean index in the last 2 years",
    "index_mean_previous3": "mean index in the 3 years before",
    "r": "r, the index ratio",
    "Lc": "Lc, the length at first capture",
    "Lmean": "Lmean, the mean length",
    "Lref": "Lref, the reference length",
    "f": "f, the fishing pressure proxy",
    "I": "I, the newest index",
    "Iloss": "Iloss",
    "Itrigger": "Itrigger",
    "b": "b, the biomass safeguard",
    "target_harvest_rate": "H, the target harvest rate",
    "m": "m, the multiplier",
    "advice_uncapped": "the rule gives",
    "landings": "landings",
}
OBSERVATION = {"scale": "absolute", "sample_size": 300, "indices": {"index": {"sigma": 0.3}}}


def plaice(name):
    return shared_file(f"data/ices-cat3/{name}.csv")


@pytest.fixture
def advise_plaice(tmp_path, command):
    """Advises for 2023 on the real files. The stock that the study simulates is invented."""

    def advise(rule, k=0.1, linf=585, previous=1742, more=()):
        scenario = SCENARIO | {
            "years": {"first": 2003, "history": 20, "projection": 2},
            "stock": SCENARIO["stock"] | {"growth": {"linf": linf, "k": k, "length_cv": 0.1}},
            "observation": OBSERVATION,
            "rule": {"indicator": "index", "lag": 2, "discard_rate": 0.27} | rule,
        }
        study = save({"replicates": 2, "scenario": scenario}, tmp_path / "plaice.yaml")
        catch = pd.read_csv(plaice("plaice_catch"))
        catch.loc[catch.year == 2022, "advice"] = previous
        catch.to_csv(tmp_path / "catch.csv", index=False)
        files = [tmp_path / "catch.csv", plaice("plaice_index"), plaice("plaice_lengths")]
        reads_lengths = rule["kind"] != "rb" and "target_years" not in rule
        given = [x for file in files[: 2 + reads_lengths] for x in ("--data", file)]
        found = command("advise", study, *given, "--json", "--out", tmp_path, *more)
        assert found["year"] == 2023
        return found, {step["name"]: step["value"] for step in found["steps"]}

    return advise


@pytest.mark.parametrize("kind", ["rfb", "rb", "chr"])
@pytest.mark.parametrize("name", ["vignette", "below_trigger", "low_previous_advice"])
def test_every_component_and_advice_is_the_peers(advise_plaice, name, kind):
    case = pd.read_csv(plaice("cases"), index_col="case").loc[name].dropna()
    expected = pd.read_csv(plaice("expected"), index_col=["case", "rule"]).loc[name, kind].dropna()
    rule, more = {"kind": kind}, ()
    if kind == "chr":
        rule |= {"reference_length": float(case.Lref_for_chr), "multiplier": 0.5}
    if kind == "rfb" and "Lc_for_Lref" in case:  # The vignette types another Lc into Lref.
        rule["reference_length"] = float(0.75 * case.Lc_for_Lref + 0.25 * case.Linf)
    if "Iloss" in case:
        rule["lowest_index"], more = float(case.Iloss), ("--conversion", "index=1")
    found, steps = advise_plaice(rule, float(case.k), float(case.Linf), case.get("A", 1742), more)

    for column in expected.index.intersection(list(STEPS)):
        assert steps[STEPS[column]] == pytest.approx(expected[column], rel=1e-6), column
    assert found["advice"] == pytest.approx(expected.advice, rel=1e-6)
    assert (found["advice"] != steps["the rule gives"]) == expected.cap_applied
    assert found["next_decision"] == 2023 + (1 if kind == "chr" else 2)
    years = [step.split()[3].strip(",") for step in steps if step.endswith("a target year")]
    assert years == expected.get("target_years", "").split()


def test_each_years_lengths_and_harvest_rate_are_the_peers(advise_plaice):
    numbers = pd.read_csv(plaice("plaice_lengths")).pivot_table(
        "numbers", "year", "length", "sum", 0
    )
    lengths, by_year = numbers.columns.to_numpy(float), pd.read_csv(plaice("expected_by_year"))
    lc = length_at_capture(lengths, numbers.to_numpy())
    assert lc.tolist() == pd.read_csv(plaice("expected_lc_by_year")).Lc.tolist()
    means = mean_length_above(lengths, numbers.to_numpy()[None], np.array([260.0]))
    assert means[0] == pytest.approx(by_year.Lmean.dropna().to_numpy(), rel=1e-6)

    rates = by_year.dropna(subset="harvest_rate")
    rule = {"kind": "chr", "multiplier": 0.5, "target_years": rates.year.tolist()}
    _, steps = advise_plaice(rule)
    for row in rates.itertuples():
        found = steps[f"harvest rate in {row.year}, a target year"]
        assert found == pytest.approx(row.harvest_rate, rel=1e-6)


def test_chr_with_surviving_discards_works_in_dead_catch(advise_plaice):
    catch = pd.read_csv(plaice("plaice_catch"), index_col="year").loc[[2016, 2019]]
    index = pd.read_csv(plaice("plaice_index"), index_col="year")["index"]
    early, late = (catch.discards / catch.catch).tolist()
    rule = {"kind": "chr", "reference_length": 330, "multiplier": 0.6, "discard_survival": 0.5}
    rule["past_discard_rates"] = {"first_year": 2016, "values": [early, None, None, late]}
    _, steps = advise_plaice(rule | {"index_years": 2})
    rate = ((catch.catch - 0.5 * catch.discards) / index).mean()
    dead = index.loc[2020:].mean() * rate * 0.6
    assert steps["the rule gives"] == pytest.approx(dead / (1 - 0.27 * 0.5))


def test_classes_are_coarsened_downwards_and_half_of_the_fullest_counts():
    lengths, numbers = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6]), np.array([[1.0, 2, 3, 6, 4, 1]])
    assert length_at_capture(lengths, numbers) == 0.3
    assert coarsened(lengths, 0.2) == pytest.approx([0, 0.2, 0.2, 0.4, 0.4, 0.6])
    assert length_at_capture(coarsened(lengths, 0.2), numbers) == 0.2


def started(rule, replicates=range(6), **settings):
    slow = {} if "stock.growth" in settings else {"stock.growth.k": 0.15}
    scenario = scenario_with(
        slow | {"observation": OBSERVATION} | {"rule": {"indicator": "index"} | rule} | settings
    )

    streams = Streams(1, replicates)
    model = AgeOperatingModel(scenario, streams, scenario.rule.uses)
    return ClosedLoop(model, scenario.rule, scenario.years, streams)


def test_rb_keeps_its_first_trigger_and_lifts_its_cap_below_it():
    loop = started({"kind": "rb", "multiplier": 1.5}, range(40))
    advice = loop.finish()["advice"]
    index = loop.operating_model.observed.indicator("index")
    trigger, seen = 1.4 * index[:, :5].min(axis=1), set()
    for year in range(5, 20, 2):
        r = index[:, year - 2 : year].mean(axis=1) / index[:, year - 5 : year - 2].mean(axis=1)
        b = np.minimum(1, index[:, year - 1] / trigger)
        change = np.where(b < 1, r * b * 1.5, (r * 1.5).clip(0.7, 1.2))
        assert advice[:, year] == pytest.approx(advice[:, year - 1] * change)
        seen |= set(b < 1)
    assert seen == {True, False}


def test_chr_without_a_year_of_large_fish_falls_back_and_is_counted():
    results = started({"kind": "chr", "multiplier": 0.5, "reference_length": 140}).finish()
    assert (results["fallbacks"] == 15).all()


@pytest.mark.parametrize(
    "rule",
    [
        {"kind": "rfb", "indicator": "index"},
        {"kind": "rfb", "indicator": "index", "length_indicator": "mean_length", "lag": 2},
        {"kind": "chr", "indicator": "index", "multiplier": 0.5, "f_over_m": 3},
        {"kind": "spr_target", "control": "effort", "estimator": {"kind": "lbspr"}},
        {"kind": "spr_target", "estimator": {"kind": "lbspr", "pooled_years": 3}},
    ],
)
def test_a_replicates_data_give_its_advice_in_any_batch(rule, tmp_path, command):
    growth = {"linf": {"uniform": [95, 105]}, "k": 0.15, "length_cv": 0.1}
    scenario = SCENARIO | {"stock": SCENARIO["stock"] | {"growth": growth}, "rule": rule}
    scenario["observation"] = OBSERVATION | {
        "indices": {"index": {}} if "indicator" in rule else {}
    }
    file = save({"seed": 3, "replicates": 4, "scenario": scenario}, tmp_path / "study.yaml")
    cell = expand(load_study(file)).cells[0]
    together, alone = (
        cell.kind.simulate(cell.scenario(), Streams(3, rows)) for rows in (range(4), range(2, 3))
    )
    assert together["advice"][2].tolist() == alone["advice"][0].tolist()
    assert not alone["fallbacks"].any()
    (tmp_path / "seen.csv").write_text(
        command("observations", file, "--replicate", 2, "--year", 10)
    )
    found = command("advise", file, "--data", tmp_path / "seen.csv", "--replicate", 2, "--json")
    assert found["advice"] == pytest.approx(alone["advice"][0, 9], rel=1e-9)


VECTOR = {
    "stock.growth": {
        "length": list(range(20, 80, 5)),
        "length_cv": 0.1,
        "linf": None,
        "k": None,
        "t0": 0,
    }
}


@pytest.mark.parametrize(
    ("rule", "settings", "message"),
    [
        ({"kind": "rfb"}, {"stock.growth.k": 0.32}, "ICES does not use rfb"),
        ({"kind": "rfb"}, {"assumed.stock.growth.k": 0.4}, "assumed k is 0.4"),
        ({"kind": "rfb"}, VECTOR, "give 'linf' or 'reference_length'"),
        ({"kind": "rfb", "length_indicator": "cpue"}, {}, "not a length"),
        ({"kind": "rfb", "composition": "other"}, {}, "unknown composition"),
        (
            {"kind": "rfb", "composition": "aged"},
            {"observation.compositions": {"aged": {"of": "ages", "sample_size": 9}}},
            "this needs lengths",
        ),
        ({"kind": "rb", "trigger": 3, "lowest_index": 2}, {}, "not both"),
        ({"kind": "chr", "control": "f"}, {}, "can control only: catch"),
        ({"kind": "chr", "target_years": [6]}, {}, "sees only 1 to 5"),
    ],
)
def test_settings_that_cannot_work_are_refused(rule, settings, message):
    with pytest.raises(InputError, match=message):
        started(rule, **settings)


@pytest.mark.parametrize(
    "rule",
    [
        {"kind": "rb", "indicator": "index", "interval": 1},
        {"kind": "spr_target", "estimator": {"kind": "lbspr", "composition": "sized"}},
    ],
)
def test_a_step_is_not_repeated_once_the_data_have_ended(rule):
    sized = {"of": "lengths", "sample_size": 2000, "last_year": 12}
    sized["lengths"] = list(range(5, 130, 5))
    settings = {
        "years": {"first": 1, "history": 10, "projection": 10},
        "stock.growth": {"linf": 100, "k": 0.2, "length_cv": 0.1},
        "observation": {"indices": {"index": {"last_year": 12}}, "compositions": {"sized": sized}},
        "rule": rule | {"control": "catch"},
    }
    found = run(settings)
    # The decision for year 13 is the last that sees a new value.
    assert found["fallbacks"] == 7
    assert len(set(found["advice"][0, 10:13])) == 3 and len(set(found["advice"][0, 12:])) == 1
