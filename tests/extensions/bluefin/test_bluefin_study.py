"""The bluefin study in the closed loop, on its synthetic history and on real files."""

import csv
import json
import shutil
from functools import cache

import numpy as np
import pytest
import yaml
from manual import blocks
from support import ROOT, cubes, cubes_from_nothing, save, scenario_with, shared_file

from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.procedures.estimators.production import ProductionModel
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

(RULE,) = blocks("guide/procedures.md", "yaml", "Rules on a production model")
(REAL_DATA,) = blocks("case-studies/publications.md", "yaml", "Southern bluefin tuna")


@cache
def cells(study="bluefin"):
    grid = expand(load_study(study))
    return {
        tuple(factor.labels[i] for factor, i in zip(grid.factors, cell.index, strict=True)): cell
        for cell in grid.cells
    }


def scenario(rule, model="h6M15", noise="stochastic", study="bluefin"):
    return cells(study)[model, noise, rule].scenario()


def run(scenario, replicates=range(4), indicators=()):
    return simulate(scenario, Streams(2003, replicates), indicators)


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize(("weights", "parent"), [((1.0, 0.0), "fox_v7"), ((0.0, 1.0), "cpue_v5")])
def test_the_composite_at_either_end_is_its_parent(weights, parent):
    mixed = scenario("comp_fc_v5")
    alone = mixed.model_copy(update={"rule": mixed.rule.model_copy(update={"weights": weights})})
    np.testing.assert_array_equal(run(alone)["advice"], run(scenario(parent))["advice"])


@pytest.mark.parametrize("rule", ["fox_var_v5", "kaltac_v6", "comp_fc_v5", "manual", "effort"])
def test_no_split_of_the_replicates_changes_a_bit(rule):
    if rule in ("manual", "effort"):
        keys = yaml.safe_load(RULE)["rule"] | (
            {"control": rule, "lag": 2} if rule == "effort" else {}
        )
        own = scenario_with({"rule": keys, "observation.indices": {"index": {}}}).rule
        chosen = scenario("fox_v7", "h9M10").model_copy(update={"rule": own})
    else:
        chosen = scenario(rule, "h9M10")
    whole, parts = run(chosen, range(12)), [run(chosen, r) for r in (range(1), range(1, 12))]
    assert len(set(whole["advice"][:, -1])) > 6
    for name, values in whole.items():
        np.testing.assert_array_equal(values, np.concatenate([part[name] for part in parts]), name)


def test_the_cpue_goes_on_from_its_last_three_given_values():
    given = scenario("const_v1", "h9M10", "deterministic")
    bare = given.observation.indices["index"].model_copy(update={"observed": None})
    observation = given.observation.model_copy(update={"indices": {"index": bare}})
    true = run(given.model_copy(update={"observation": observation}), range(1), ["index"])["index"]
    scale = 0.75 / true[0, 47:50].prod() ** (1 / 3)
    assert run(given, range(1), ["index"])["index"][0, 50:] == pytest.approx(scale * true[0, 50:])


def test_every_printed_number_is_listed():
    def listed(path, column):
        return [(r["table"], r["scenario"], r["quantity"], r[column]) for r in rows(path)]

    printed = listed(shared_file("published/polacheck-2003.csv"), "value")
    assert listed(ROOT / "config/published/bluefin.csv", "published") == printed


def test_the_stand_in_is_labelled():
    spec = load_study("bluefin").spec
    texts = [spec.title, spec.description, *(finding.note for finding in spec.findings)]
    texts += [row["note"] for row in rows(ROOT / "config/published/bluefin.csv")]
    texts.append((ROOT / "config/data/bluefin-synthetic.csv").read_text().splitlines()[0])
    assert [t for t in texts if "stand-in" not in t.lower() or "synthetic" not in t.lower()] == []


def test_worms_and_risks_agree_with_the_cube(tmp_path):
    where = {"operating_model": "h3M10", "noise": "stochastic", "rule": "kaltac_v1"}
    grid = load_study("bluefin").spec.factors
    risk = {"of": "ssb", "years": [2020, 2020], "relative_to": 1980, "below": 0.42}
    study = {
        "extends": "bluefin",
        "replicates": 9,
        "exclude": [{k: [x for x in grid[k].levels if x != kept]} for k, kept in where.items()],
        "analyses": {
            "worms": {"kind": "worms", "of": "ssb", "relative_to": 1980, "replicates": 2},
            "risk": {"kind": "statistics", "measures": {"low": risk}},
        },
    }
    folder = cubes_from_nothing(save(study, tmp_path / "one.yaml"), tmp_path / "out")
    ssb = cubes(folder)[0].ssb.sel(where)
    ratio = (ssb / ssb.sel(year=1980)).sel(year=slice(2002, None))
    answers = json.loads((folder / ".state/answers.json").read_text())
    worms, median = answers["worms"]["tables"], ratio.median("replicate")
    expected = [*ratio.values[0], *ratio.values[1], *median.values]
    assert [row["value"] for row in worms["values"]] == pytest.approx(expected)
    assert [row["year"] for row in worms["values"]] == list(range(2002, 2023)) * 3
    assert worms["lowest"][0]["year"] == median.idxmin()
    share = float((ratio.sel(year=2020) < 0.42).mean())
    assert 0 < share < 1
    assert answers["risk"]["tables"]["values"][0]["mean"] == pytest.approx(share)


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    """The manual's study of real data, beside those data."""
    folder = tmp_path_factory.mktemp("real")
    shutil.copy(shared_file("data/sbt/sbt-catch-cpue.csv"), folder)
    (folder / "real.yaml").write_text(REAL_DATA)
    return folder / "real.yaml"


@pytest.mark.parametrize("rule", ["cpue_v5", "stinky_v11", "kaltac_v1", "comp_fc_v5"])
def test_real_files_become_the_history(real, rule):
    data = rows(real.with_name("sbt-catch-cpue.csv"))
    catch = [sum(float(row[key]) for key in row if key.endswith("_t")) for row in data]
    results = run(scenario(rule, "h3M10", "deterministic", real), range(1), ["index"])
    assert results["catch"][0, :50] == pytest.approx(catch)
    np.testing.assert_array_equal(
        results["index"][0, :50], [float(row["cpue"] or "nan") for row in data]
    )
    assert results["ssb"][0, 49] / results["ssb"][0, 28] == pytest.approx(0.45, abs=1e-3)
    assert results["fallbacks"] == 0


def test_the_first_fox_fit_to_real_files_agrees_with_an_independent_one(real, monkeypatch):
    """That gave r = 1.08, K = 848,000 t and B2001 / Bmsy = 0.37, from the data up to 2000."""
    fits, fit = [], ProductionModel.warm_fit
    monkeypatch.setattr(ProductionModel, "warm_fit", lambda *a: fits.append(fit(*a)) or fits[-1])
    run(scenario("fox_v7", "h3M10", "deterministic", real), range(1))
    assert fits[0].growth_rate == pytest.approx(1.08, abs=0.005)
    assert fits[0].capacity == pytest.approx(848_000, abs=500)
    assert fits[0].biomass[:, -1] / fits[0].biomass_msy == pytest.approx(0.37, abs=0.005)
