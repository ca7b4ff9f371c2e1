"""Advice below zero is raised by the constraints, and is counted and shown."""

import numpy as np
import pandas as pd
import pytest
from helpers.cases import constant, custom, run
from support import NO_FIGURES, cubes, cubes_from_nothing, in_process, save, small_study

import harvestgrid as hg
from harvestgrid.report.pages.study import write_report

# From the history's 0.25: 0.15 and 0.05, and then 13 decisions that pass zero.
FALLING = {"kind": "trend", "change": -0.1, "of": 1}


def blend(weight):
    return {
        "kind": "blend",
        "rules": [FALLING | {"change": -1}, constant(0.2)],
        "weights": [weight, 1],
    }


@pytest.mark.parametrize(
    ("rule", "count", "last"),
    [
        (FALLING, 13, 0),
        (FALLING | {"interval": 5}, 1, 0),
        (FALLING | {"min": 0.12}, 0, 0.12),
        (FALLING | {"change": -1, "max_change": 0.5}, 15, 0.25 / 2**15),
        (blend(1), 15, 0.1),
        (blend(0), 0, 0.2),
        (constant(0), 0, 0),
        ({"kind": "ramp", "indicator": "cpue", "limit": 3, "target": 4, "max": 0.2}, 0, 0),
    ],
)
def test_each_decision_below_zero_is_counted(rule, count, last):
    results = run({"fleets.line.history.f": 0.25, "rule": rule})
    assert results["negative_advice"] == count
    assert results["advice"][0, -1] == pytest.approx(last)


def test_it_is_counted_by_replicate_and_apart_from_fallbacks(tmp_path):
    rule = custom(tmp_path, "def hcr(data): return [-0.2, 0.1, -np.inf]", fallback=0.3)
    results = run({"rule": rule}, replicates=3)
    assert results["advice"][:, -1].tolist() == [0, 0.1, 0.3]
    assert results["negative_advice"].tolist() == [15, 0, 0]
    assert results["fallbacks"].tolist() == [0, 0, 15]


@pytest.fixture
def study(tmp_path):
    study = small_study(factors={}, replicates=3, report=NO_FIGURES)
    study["scenario"]["fleets"]["line"]["history"]["f"] = 0.25
    study["scenario"]["rule"] = FALLING
    return save(study, tmp_path / "study.yaml")


def test_replay_and_advise_show_it(study, command, tmp_path):
    assert "(negative_advice): 13" in in_process("replay", study, cwd=tmp_path).stderr
    for year, negative in ((7, False), (8, True)):
        (data := tmp_path / "seen.csv").write_text(command("observations", study, "--year", year))
        found = command("advise", study, "--data", data, "--json", "--out", tmp_path / "out")
        assert found["negative_advice"] == negative == (found["advice"] == 0)
        assert any("negative advice" in each for each in found["warnings"]) == negative


def test_the_report_shows_it_and_older_results_do_without(study, tmp_path):
    folder = cubes_from_nothing(study, tmp_path / "out")
    write_report(folder, folder)
    (row,) = pd.read_csv(folder / "tables/diagnostics.csv").itertuples()
    assert (row.replicates_with_negative_advice, row.negative_advice_decisions) == (3, 39)
    assert "a rule gave negative advice in 3," in (folder / "report.html").read_text()

    years, measures = cubes(folder)
    older = years.drop_vars("negative_advice").drop_encoding()
    np.testing.assert_array_equal(hg.performance(older).mean_catch, measures.mean_catch)
    older.to_zarr(folder / "trajectories.zarr", mode="w", zarr_format=2)
    write_report(folder, folder)
    assert "negative advice" not in (folder / "report.html").read_text()
