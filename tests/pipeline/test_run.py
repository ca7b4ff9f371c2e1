"""From a study file to cubes, through the real Snakemake, Dask and Zarr."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from support import (
    NO_FIGURES,
    ROOT,
    assert_same_cubes,
    counts,
    cubes,
    cubes_from_nothing,
    harvestgrid,
    in_process,
    save,
    shared_file,
    small_study,
)

from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.pipeline.planning import batches
from harvestgrid.store import cubes as cube_writer
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study


@pytest.mark.slow
def test_one_core_two_cores_and_plain_snakemake_agree(tmp_path):
    study = save(
        small_study(replicates=1100, record=["standard", "indicators"], report=NO_FIGURES),
        tmp_path / "s.yaml",
    )
    one = harvestgrid(
        "run", study, "--cores", 1, "--out", "one", "--batch-minutes", 0.005, cwd=tmp_path
    )
    assert (
        one.stdout
        == "small: 6 cells, 6 simulated, 0 reused, 0 failed (132000 new replicate-years)\n"
    )
    assert "6/6 cells" in one.stderr and "rule simulate" not in one.stderr
    assert (tmp_path / "one/logs/snakemake.log").read_text().count("rule simulate") > 1

    snakemake = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", "2"]
    command = [*snakemake, "--config", f"studies={study}", "out=two"]
    subprocess.run([*command, "--dry-run"], cwd=tmp_path, check=True, capture_output=True)
    assert not (tmp_path / "two").exists()
    two = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    assert two.stdout == one.stdout and "threads: 2" in two.stderr
    assert_same_cubes(tmp_path / "one/small", tmp_path / "two/small")
    assert (tmp_path / "two/index.html").exists() and (tmp_path / "two/small/report.html").exists()


@pytest.mark.xdist_group("project")
def test_the_cubes_open_without_harvestgrid_or_a_warning(first_run):
    script = (
        "import sys, xarray\n"
        "for name in ('trajectories', 'performance'): xarray.open_zarr(name + '.zarr').load()\n"
        "assert 'harvestgrid' not in sys.modules"
    )
    subprocess.run([sys.executable, "-W", "error", "-c", script], cwd=first_run.output, check=True)


@pytest.mark.xdist_group("project")
def test_the_layout_of_the_results(first_run):
    trajectories, performance = cubes(first_run.output)
    assert trajectories.ssb.dims == ("rule", "history", "replicate", "year")
    assert trajectories.rule.values.tolist() == ["fixed", "length", "cpue", "own"]
    assert trajectories.year.values.tolist() == list(range(1, 21))
    assert {"ssb", "ssb_ratio", "catch", "f", "advice"} <= trajectories.keys()
    assert set(performance.dims) == {"rule", "history", "replicate"}
    for cube in (trajectories, performance):
        assert cube.format_version == 1
        assert all(
            each.attrs["long_name"] and each.attrs["units"] for each in cube.variables.values()
        )
    projection = trajectories.sel(year=slice(6, None))
    xr.testing.assert_allclose(performance.mean_catch, projection.catch.mean("year"))
    xr.testing.assert_allclose(performance.mean_ssb_ratio, projection.ssb_ratio.mean("year"))
    risk = (projection.ssb_ratio < 0.2).mean("replicate").max("year")
    assert risk.max() > 0
    xr.testing.assert_allclose(performance.risk3.mean("replicate"), risk)
    with xr.open_dataset(first_run.output / "performance.nc") as netcdf:
        xr.testing.assert_identical(netcdf.load(), performance)
    provenance = json.loads((first_run.output / "provenance.json").read_text())
    assert provenance["study"]["scenario"] == first_run.study["scenario"]
    assert provenance["hashes"]["inputs"].keys() == {"f.csv", "own.py"}
    assert provenance["versions"]["numpy"] == np.__version__


@pytest.mark.parametrize("record", [["standard"], ["recruits"]])
def test_every_cell_is_in_its_place_as_if_run_alone(tmp_path, monkeypatch, record):
    """With uneven years, an exclusion, twin levels, and many small packs and chunks."""
    study = small_study(exclude=[{"steepness": 0.5, "rule": "cpue"}], record=record)
    study["factors"]["span"] = {
        "levels": {"a": {}, "twin": {}, "b": {"years": {"history": 2, "projection": 9}}}
    }
    file = save(study, tmp_path / "study.yaml")
    monkeypatch.setattr(batches, "_MOST_REPLICATES", 3)
    monkeypatch.setattr(cube_writer, "_BLOCK_BYTES", 14_000)
    trajectories, performance = cubes(cubes_from_nothing(file, tmp_path / "out"))
    name = "catch" if record == ["standard"] else "recruits"
    assert len(list((tmp_path / "out/small/trajectories.zarr" / name).glob("[0-9]*"))) > 1
    assert trajectories.steepness.values.tolist() == [0.5, 0.8]
    for cell in expand(load_study(file)).cells:
        alone = simulate(cell.scenario(), Streams(7, range(8)))
        stored = trajectories[name].values[cell.index]
        np.testing.assert_array_equal(stored[:, : cell.years], alone[name])
        assert np.isnan(stored[:, cell.years :]).all()
        mean = alone["catch"][:, cell.history :].mean(axis=1)
        np.testing.assert_allclose(performance.mean_catch.values[cell.index], mean)
    excluded = performance.sel(steepness=0.5, rule="cpue")
    assert (excluded.status == 1).all() and excluded.risk3.isnull().all()
    assert performance.ssb_ratio_at_10.sel(span="b").isnull().all()


@pytest.mark.slow
def test_the_example_studies_run_unchanged(tmp_path):
    first, at_age = (shared_file(f"examples/{name}-study.yaml") for name in ("first", "at-age"))
    output = harvestgrid("run", first, at_age, cwd=tmp_path).stdout
    assert counts(output, 0) == (72, 72, 0, 0, 432_000)
    assert counts(output, 1) == (2, 2, 0, 0, 800)

    rows = list(csv.DictReader(in_process("refpoints", first, cwd=tmp_path).stdout.splitlines()))
    factors = ["life_history", "steepness", "selectivity"]
    assert list(rows[0])[:8] == [*factors, "f_msy", "msy", "ssb_msy", "ssb0", "f_spr40"]
    assert len(rows) == 12
    (points,) = csv.DictReader(in_process("refpoints", at_age, cwd=tmp_path).stdout.splitlines())
    final = cubes(tmp_path / "results/at-age-study")[0].sel(year=200, replicate=0)
    assert final.catch.sel(rule="msy") == pytest.approx(float(points["msy"]), rel=1e-6)
    assert final.ssb.sel(rule="no_fishing") == pytest.approx(float(points["ssb0"]), rel=1e-6)


def test_refpoints_gives_expected_indicators(tmp_path):
    study = save(small_study(), tmp_path / "study.yaml")
    output = in_process("refpoints", study, "--at", "f_spr40", cwd=tmp_path).stdout
    rows = list(csv.DictReader(output.splitlines()))
    assert [row["steepness"] for row in rows] == ["0.5", "0.8"] and "rule" not in rows[0]
    for row in rows:
        h = float(row["steepness"])
        assert float(row["ssb_ratio"]) == pytest.approx((1.6 * h - 1 + h) / (5 * h - 1))
        assert float(row["mean_length_ratio"]) < 1 < float(row["proportion_small_ratio"])
    assert (
        "'f_msy'?" in in_process("refpoints", study, "--at", "msy", cwd=tmp_path, status=2).stderr
    )
