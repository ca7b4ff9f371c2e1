"""The second promise: what a release stored opens, whole, in every later one."""

import json
import runpy
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from players import bundled_design, code_of
from support import harvestgrid
from typer.testing import CliRunner

import harvestgrid as hg
from harvestgrid.cli.app import app
from harvestgrid.extensions.workshop.decisions import read_decisions
from harvestgrid.extensions.workshop.participants import Participants
from harvestgrid.store.cells import CellStore, read
from harvestgrid.store.layout import FORMAT_VERSION, Results, files_under

STUDIES = ("kept", "by-length", "trial")


def unpacked(version, folder):
    shutil.copytree(Path(__file__).with_name(f"format-{version}"), folder, dirs_exist_ok=True)
    with tarfile.open(folder / "stored.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def kept(request, tmp_path):
    return unpacked(request.param, tmp_path)


def expected(folder, cube, study="kept"):
    with np.load(folder / "expected.npz") as arrays:
        return {n.partition(".")[2]: arrays[n] for n in arrays if n.startswith(f"{study}/{cube}.")}


def assert_holds(cube, arrays, rtol=0):
    assert len(arrays) > 3
    for name, values in arrays.items():
        assert cube[name].long_name
        found = np.array(cube[name].values.tolist())
        if values.dtype.kind == "f":
            np.testing.assert_allclose(found, values, rtol, atol=rtol * 1e-3, err_msg=name)
        else:
            np.testing.assert_array_equal(found, values, err_msg=name)


def assert_study_holds(folder, study, rtol=0):
    results = hg.open_results(folder / "results" / study)
    assert_holds(results.performance, expected(folder, "performance", study), rtol)
    with xr.open_dataset(results.folder / "performance.nc") as netcdf:
        assert_holds(netcdf, expected(folder, "performance", study), rtol)
    if study != "trial":
        assert_holds(results.trajectories, expected(folder, "trajectories", study), rtol)


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_the_cubes_open_whole(kept):
    for study in STUDIES:
        assert_study_holds(kept, study)
    results = hg.open_results(kept / "results/kept")
    assert results.table("summary").rule.tolist() == ["tuned", "own"]
    assert [each["reached"] for each in results.provenance["tunings"].values()] == [True]


def test_the_cubes_can_be_measured_exported_and_verified(kept):
    results = hg.open_results(kept / "results/kept")
    catch = expected(kept, "trajectories")["catch"]
    measures = expected(kept, "performance")
    assert 0 < np.nanmean(measures["risk1"]) < 1
    lowest = {"lowest_catch": lambda run: run["catch"].min(axis=1)}
    assert_holds(hg.performance(results.trajectories, measures=lowest), measures, 1e-12)
    command("export", results.folder / "trajectories.zarr", kept / "c.csv", "--variable", "catch")
    np.testing.assert_allclose(pd.read_csv(kept / "c.csv").catch, catch.ravel())
    assert "no faults" in command("verify", "--out", kept / "results").stdout
    assert "Dropped 0 unused" in command("clean", "--out", kept / "results").stdout


def test_the_stored_cells_are_those_of_the_cubes(kept):
    keys = hg.open_results(kept / "results/kept").provenance["cell_keys"]
    stored = CellStore(Results(kept / "results")).find(keys)
    assert len(stored) == 3
    for key, ssb in zip(keys, expected(kept, "trajectories")["ssb"].reshape(4, 3, 9), strict=True):
        for _, replicates, rows in read([stored[key]]) if key else ():
            np.testing.assert_array_equal(rows["ssb"][0], ssb[replicates])


def test_the_studies_still_run_into_their_folder_and_mean_the_same(kept):
    """Only the correction of a wrong result may change these numbers."""
    files = [file.name for file in kept.glob("*.yaml")]
    harvestgrid("run", *files, "--cores", 1, cwd=kept)
    for study in STUDIES:
        assert_study_holds(kept, study, 1e-6)


def test_a_program_still_runs(kept, monkeypatch):
    monkeypatch.chdir(kept)
    assert runpy.run_path("program.py")["curve"]["z"] > 0


def test_a_workshop_resumes_from_its_log(kept):
    read_decisions([kept / "workshop-log"])
    room = Participants(bundled_design(), kept / "workshop-log")
    room.log.close()
    assert room.warnings == [] and room.find(code_of(0)).finished


def contents(folder):
    return {path: path.read_bytes() for path in files_under(folder)}


@pytest.mark.parametrize(
    "place",
    [
        "kept/.state/format.json",
        "kept/provenance.json",
        "kept/trajectories.zarr/.zattrs",
        "other/.state/format.json",
        f".harvestgrid/cells-v{FORMAT_VERSION + 1}/pack",
    ],
)
def test_a_newer_store_is_refused_and_left_untouched(tmp_path, place):
    out = unpacked(1, tmp_path) / "results"
    (file := out / place).parent.mkdir(parents=True, exist_ok=True)
    was = json.loads(file.read_text()) if file.exists() else {}
    file.write_text(json.dumps(was | {"format_version": FORMAT_VERSION + 1}))
    before, study = contents(out), tmp_path / "study.yaml"
    calls = [
        lambda: hg.run(study, out),
        lambda: command("run", study, "--out", out),
        lambda: command("plan", study, "--out", out),
        lambda: command("verify", "--out", out),
        lambda: command("clean", "--out", out),
    ]
    for call in calls + [lambda: hg.open_results(out / "kept")] * place.startswith("kept"):
        with pytest.raises(hg.InputError, match=f"format version {FORMAT_VERSION + 1}.*upgrade"):
            call()
    assert contents(out) == before


def test_a_newer_workshop_log_is_refused_and_left_untouched(tmp_path):
    log = unpacked(1, tmp_path) / "workshop-log/decisions.jsonl"
    log.write_text(log.read_text().replace('"format":1', '"format":2'))
    before = log.read_bytes()
    for call in (lambda: Participants(bundled_design(), log.parent), lambda: read_decisions([log])):
        with pytest.raises(hg.InputError, match=r"format version 2.*upgrade"):
            call()
    assert log.read_bytes() == before
