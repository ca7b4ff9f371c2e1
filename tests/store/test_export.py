"""Exports hold the cube's own numbers, and R can read them."""

import io
import os
import shutil
import subprocess

import pandas as pd
import pyarrow.parquet
import pytest
import xarray as xr
from support import ROOT, RULES, cubes_from_nothing, save, small_study

from harvestgrid.cli.app import app
from harvestgrid.foundation.errors import InputError
from harvestgrid.report.tables import write_rows

INDEX = ["steepness", "rule", "replicate", "year"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    study = small_study(name="example", replicates=3, record=["standard", "fleets"])
    levels = {"constant": "fixed", "ramp": "cpue", "=1+1, or 2": "length"}
    study["factors"]["rule"]["levels"] = {k: {"rule": RULES[v]} for k, v in levels.items()}
    study["exclude"] = [{"steepness": 0.8, "rule": "=1+1, or 2"}]
    return cubes_from_nothing(save(study, folder / "study.yaml"), folder / "results")


@pytest.fixture
def cube(study, monkeypatch):
    monkeypatch.setattr("harvestgrid.store.exports.BLOCK_VALUES", 900)
    return xr.open_zarr(study / "trajectories.zarr").load()


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_a_tidy_table_has_every_value_exactly(command, study, cube, tmp_path, ending):
    command("export", study / "trajectories.zarr", file := tmp_path / f"all.{ending}")
    if ending == "csv":
        table = pd.read_csv(file, engine="pyarrow")
        assert set(table.rule) == {"constant", "ramp", "'=1+1, or 2"}
        table["rule"] = table.rule.str.lstrip("'")
    else:
        table, stored = pd.read_parquet(file), pyarrow.parquet.ParquetFile(file)
        assert stored.num_row_groups > 5
        assert stored.schema_arrow.field("ssb").metadata[b"units"].decode() == cube.ssb.units
    expected = cube.drop_dims("fleet").to_dataframe(INDEX).reset_index()
    assert table.ssb.isna().sum() == 3 * 20
    pd.testing.assert_frame_equal(
        table, expected, check_like=True, check_dtype=False, rtol=0, atol=0
    )


def test_a_slice(command, study, cube, tmp_path):
    where = ["rule==1+1, or 2", "rule=ramp", "year=18:", "steepness=.5", "replicate=0,2"]
    options = ["--variable", "fleet_catch,ssb", *(f"--where={each}" for each in where)]
    for name in ("slice.nc", "slice.parquet"):
        command("export", study / "trajectories.zarr", tmp_path / name, *options)
    expected = cube.isel(rule=[1, 2], year=[17, 18, 19], steepness=[0], replicate=[0, 2])
    xr.testing.assert_identical(
        xr.load_dataset(tmp_path / "slice.nc"), expected[["fleet_catch", "ssb", "status"]]
    )
    table = pd.read_parquet(tmp_path / "slice.parquet")
    assert table.fleet_catch.tolist() == expected.fleet_catch.values.ravel().tolist()
    assert set(table.fleet) == {"line"}


@pytest.mark.parametrize(
    ("source", "target", "options", "message"),
    [
        ("", "a.csv", (), "Give one: .*performance.zarr"),
        ("performance.zarr", "a.xls", (), "end the name in"),
        ("performance.zarr", "a.csv", ("--where", "rule=rmap"), "Did you mean 'ramp'"),
        ("performance.zarr", "a.csv", ("--where", "year=1"), "unknown dimension 'year'"),
        ("performance.zarr", "a.csv", ("--where", "replicate=7:9"), "selects nothing"),
        ("performance.zarr", "a.csv", ("--variable", "mean_cach"), "Did you mean 'mean_catch'"),
    ],
)
def test_refusals(command, study, tmp_path, source, target, options, message):
    with pytest.raises(InputError, match=message):
        command("export", study / source, tmp_path / target, *options)
    assert not any(tmp_path.iterdir())


def test_no_header_or_cell_of_a_table_is_a_formula():
    write_rows(file := io.StringIO(), ["=a", "b"], [["\t@x", "-1.5"], ["-x", -2.0]])
    assert file.getvalue() == "'=a,b\n'\t@x,-1.5\n'-x,-2\n"


def test_the_manuals_example_in_r(study, cube, monkeypatch):
    has_r = shutil.which("Rscript") and not subprocess.call(["Rscript", "-e", "library(ncdf4)"])
    if not has_r and not os.environ.get("CI"):
        pytest.skip("needs R and its package ncdf4")
    page = (ROOT / "docs/guide/python-and-r.md").read_text()
    monkeypatch.chdir(study.parents[1])
    for line in page.splitlines():
        if line.startswith("harvestgrid export "):
            app(line.split()[1:], standalone_mode=False)
    script = page.split("```r\n")[1].split("```")[0]
    script += 'cat("\\n", format(c(by_year["20", "ramp"], by_rule["ramp"]), digits = 15))'
    printed = subprocess.check_output(["Rscript", "-"], input=script, text=True)
    catch = xr.open_zarr(study / "performance.zarr").mean_catch.sel(rule="ramp").mean()
    expected = [cube.ssb_ratio.sel(rule="ramp", year=20).median(), catch.compute()]
    assert list(map(float, printed.split()[-2:])) == pytest.approx(list(map(float, expected)))
