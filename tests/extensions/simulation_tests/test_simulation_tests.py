"""Simulation tests as grids: their checks, cubes, reruns, analysis and report."""

import math

import jsonschema
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from manual import blocks
from support import ROOT, SCENARIO, counts, cubes_from_nothing, in_process, save, scenario_with

from harvestgrid.cli.refpoints import print_reference_points
from harvestgrid.cli.replay import replay_cell
from harvestgrid.extensions.simulation_tests.analyses import errors
from harvestgrid.extensions.simulation_tests.scenarios import SIMULATION_TEST
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.pipeline.planning.plan import validate
from harvestgrid.pipeline.upkeep import verify
from harvestgrid.store.layout import Results
from harvestgrid.study.json_schema import study_schema
from harvestgrid.study.reading.loading import load_study

CONSTANT = {"kind": "catch_curve", "z": {"uniform": [0.3, 0.6]}, "sample_size": 200}
CHANGE = {"kind": "change_in_z", "z_old": 0.5, "z_new": 0.25, "years_since": 3, "sampling_cv": 0.1}
OFFSHORE = {
    "kind": "offshore",
    "stock": {"max_age": 12, "linf": 900, "linf_sd": 60, "k": 0.15, "k_sd": 0.01}
    | {"steps_a_year": 4, "growth_groups": 7},
    "vulnerable": {"length50": 200, "length95": 300},
    "moved": {"length50": 500, "length95": 600},
    "f": [0.3, 0.1],
    "sample_sizes": [300, 200],
}


def study(**keys):
    levels = {"constant": {"trial": CONSTANT}, "change": {"trial": CHANGE}}
    return {"name": "both", "replicates": 30, "factors": {"case": {"levels": levels}}} | keys


def run(settings, replicates):
    return SIMULATION_TEST.simulate(scenario_with(base={"trial": settings}), Streams(0, replicates))


@pytest.mark.parametrize(
    "settings",
    [CONSTANT | {"recruitment_sigma": 0.7}, CHANGE, OFFSHORE, OFFSHORE | {"bootstrap": True}],
)
def test_results_do_not_depend_on_the_batch(settings):
    whole, parts = run(settings, range(5)), [run(settings, range(1)), run(settings, range(1, 5))]
    for name, values in whole.items():
        assert np.isfinite(values).all()
        np.testing.assert_array_equal(values, np.concatenate([part[name] for part in parts]))


@pytest.mark.parametrize(("z", "fish"), [(0.2, 466), (0.5, 166), (0.8, 91)])
def test_samples_have_the_printed_size_and_the_geometric_variance(z, fish):
    found = run({"kind": "catch_curve", "z": z, "sampling_cv": 0.2}, range(1000))
    assert (found["fish"] == fish).all()
    error = (1 - math.exp(-z)) / math.sqrt(fish * math.exp(-z))
    assert found["corrected"].mean() == pytest.approx(z, abs=3 * error / math.sqrt(1000))
    assert found["corrected"].std() == pytest.approx(error, rel=0.08)


def test_only_the_late_change_point_has_the_bias_of_table_4_4():
    for point, bias in (("stated", 0), ("one_year_late", -20.4)):
        found = run(CHANGE | {"change_point": point}, range(1000))
        assert errors(found["z_new"], found["true_z_new"])["bias"] == pytest.approx(bias, abs=2)


def test_errors_are_in_percent_and_count_what_is_missing():
    found = errors(np.array([1.0, 2.0, 6.0, np.nan]), np.full(4, 2.0))
    assert [found[key] for key in ("bias", "rmse", "cv", "median", "max", "missing")] == (
        pytest.approx([50, math.sqrt((50**2 + 200**2) / 3), math.sqrt(7) / 3, 2, 6, 1])
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"record": ["ssb"]}, "'record' does not apply"),
        (
            {"scenario": {"years": {"history": 1, "projection": 2}}},
            "a simulation test has no 'years'",
        ),
        ({"analyses": {"a": {"kind": "contrast"}}}, "not for a simulation test"),
        ({"analyses": {"a": {"kind": "estimators", "outputs": ["geometrc"]}}}, "'geometric'"),
        ({"factors": {"fish": {"levels": {"a": {"trial": CHANGE}}}}}, "already use this name"),
        ({"factors": {"a": {"levels": {"b": {"trial": CHANGE}, "c": SCENARIO}}}}, "separate stud"),
        ({"factors": {}, "scenario": {"trial": CHANGE | {"sample_size": 9}}}, "give either"),
        (
            {"factors": {}, "scenario": SCENARIO, "analyses": {"a": {"kind": "estimators"}}},
            "not for an age-structured stock",
        ),
    ],
)
def test_what_does_not_fit_the_kind_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        validate([str(save(study(**keys), tmp_path / "s.yaml"))], Results(tmp_path), None)


@pytest.mark.parametrize("name", ["catch-curves", "change-in-z", "offshore"])
def test_the_bundled_trials_are_valid(tmp_path, name):
    ((grid, questions),) = validate([name], Results(tmp_path), None)
    assert grid.cells[0].kind is SIMULATION_TEST
    assert questions.printed


def test_a_simulation_test_is_extended_reported_verified_and_replayed(tmp_path, capsys):
    analyses = {"fits": {"kind": "estimators", "draw": ["spread", "rmse", "mean"]}}
    file = save(study(analyses=analyses), tmp_path / "s.yaml")
    folder = cubes_from_nothing(
        save(study(replicates=10), tmp_path / "a.yaml"), tmp_path / "results"
    )
    assert counts(in_process("run", file, "--cores", 1, cwd=tmp_path).stdout) == (2, 2, 0, 0, 0)
    cube = xr.open_zarr(folder / "performance.zarr").load()
    fresh = cubes_from_nothing(file, tmp_path / "fresh")
    xr.testing.assert_identical(cube, xr.open_zarr(fresh / "performance.zarr").load())
    assert cube.z_new.attrs == {"long_name": "New Z", "units": "1/year"}
    assert cube.z_new.sel(case="constant").isnull().all()
    assert verify(Results(tmp_path / "results"))[1] == []

    own = cube.z_new.sel(case="change").values
    table = pd.read_csv(folder / "tables" / "fits.errors.csv").set_index("output")
    assert table.bias["z_new"] == pytest.approx(100 * (own.mean() / 0.25 - 1))
    page = (folder / "report.html").read_text()
    assert "each with 30 replicates." in page
    assert "rule" not in page.partition("<h1>")[2].partition("<img")[0]

    assert replay_cell(str(file), ["case=change"], 17, False) == 0
    assert f"z_new,{own[17]:.10g},1/year" in capsys.readouterr().out
    with pytest.raises(InputError, match="is a simulation test"):
        print_reference_points(str(file), False, None, False)


def test_the_two_region_analysis_gives_the_printed_spawning_potential():
    found = load_study("offshore").spec.analyses["per_recruit"].run([]).tables
    limits = [row["f_at_spr_limit"] for row in found["references"][:4]]
    assert limits == pytest.approx([0.47, 0.36, 0.28, 0.22], abs=0.005)
    assert all(
        row["highest_yield"] >= point["total_yield"]
        for row in found["references"]
        for point in found["curves"]
        if point["f_inshore"] == row["f_inshore"]
    )


def test_the_manual_and_the_json_schema_take_a_simulation_test(tmp_path):
    (block,) = blocks("methods/estimators.md", "yaml", "Simulation tests")
    example = yaml.safe_load(block)
    ((grid, _),) = validate([str(save(example, tmp_path / "s.yaml"))], Results(tmp_path), None)
    assert len(grid.cells) == 3
    validator = jsonschema.Draft202012Validator(study_schema())
    validator.validate(yaml.safe_load((ROOT / "config/studies/offshore.yaml").read_text()))
    assert not validator.is_valid({"scenario": {"trial": {"kind": "catch_curve", "zz": 1}}})
