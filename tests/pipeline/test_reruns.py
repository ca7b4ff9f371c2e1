"""Each change simulates what it must and no more, and gives the bits of a run from nothing."""

import os
import shutil
import sys

import pytest
import xarray as xr
from support import NO_FIGURES, ROOT, counts, cubes, harvestgrid, save

pytestmark = pytest.mark.xdist_group("project")
NOTHING = (8, 0, 8, 0, 0)
CELL = 8 * 20


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_comments_touching_moving_and_a_lost_snakemake_folder(project):
    file = project.folder / "study.yaml"
    file.write_text("# A comment\n" + file.read_text())
    for name in ("f.csv", "own.py", "settings.py"):
        (project.folder / name).touch()
    shutil.rmtree(project.results / ".snakemake")
    before = contents(project.folder)
    assert "Nothing to do" in project.plan()
    assert contents(project.folder) == before

    built = (project.output / "report.html").stat().st_mtime_ns
    assert project.run(by=harvestgrid) == NOTHING
    assert (project.output / "report.html").stat().st_mtime_ns == built
    project.assert_as_from_nothing()


def test_reordered_and_renamed_levels(project):
    factors = project.study["factors"]
    levels = factors["rule"]["levels"]
    factors["rule"]["levels"] = {f"new {name}": levels[name] for name in reversed(levels)}
    project.study["factors"] = dict(reversed(factors.items()))
    project.save()
    assert project.run() == NOTHING
    assert "new cpue" in (project.output / "report.html").read_text()
    project.assert_as_from_nothing()


def test_a_level_edited_and_one_added_then_both_undone(project, without_figures):
    levels = project.study["factors"]["rule"]["levels"]
    levels["cpue"]["rule"]["max"] = 0.3
    levels["closed"] = {"rule": {"kind": "constant", "value": 0}}
    project.save()
    shutil.rmtree(project.results / ".snakemake")
    plan = project.plan()
    assert "Simulate 2: its scenario, or code or a file that it uses, changed (rule: cpue)" in plan
    assert "Simulate 2: new cell (rule: closed)" in plan
    assert project.run(by=harvestgrid) == (10, 4, 6, 0, 4 * CELL)
    project.assert_as_from_nothing()

    shutil.copy(without_figures.folder / "study.yaml", project.folder)
    assert project.run() == NOTHING
    project.assert_as_from_nothing()


def test_more_replicates_then_fewer(project):
    project.study["replicates"] = 19
    project.save()
    assert "Simulate 8: more replicates" in project.plan()
    assert project.run() == (8, 8, 0, 0, 8 * 11 * 20)
    project.assert_as_from_nothing()

    assert project.run("--replicates", 11) == NOTHING
    project.study["replicates"] = 11
    project.save()
    project.assert_as_from_nothing()


@pytest.mark.parametrize(
    ("file", "old", "new", "cells", "which"),
    [
        ("f.csv", "0.5", "0.6", 4, "history: from_file"),
        ("own.py", "GAIN *", "GAIN +", 2, "rule: own"),
        ("settings.py", "0.4", "0.3", 2, "rule: own"),
    ],
)
def test_an_edited_file_reruns_only_its_cells(project, file, old, new, cells, which):
    path = project.folder / file
    stat = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert f"changed ({which})" in project.plan()
    assert project.run() == (8, cells, 8 - cells, 0, cells * CELL)
    project.assert_as_from_nothing()


def test_recording_less_reuses_and_recording_more_simulates(illustrated):
    project = illustrated
    project.study |= {"record": ["performance"], "performance": {"limit": 0.3}}
    project.save()
    assert project.run() == NOTHING
    assert "ssb" not in cubes(project.output)[0]
    assert not list(project.output.glob("figures/trajectory*"))
    # From nothing, the measures come from the workers and not from stored years.
    project.assert_as_from_nothing()

    project.study |= {"record": ["standard", "mean_length"], "report": NO_FIGURES}
    project.save()
    assert "stored without the variables" in project.plan()
    assert project.run() == (8, 8, 0, 0, 8 * CELL)
    project.assert_as_from_nothing()


@pytest.mark.slow
def test_changes_to_harvestgrid_itself(project, tmp_path):
    copy = tmp_path / "checkout"
    for name in ("src", "workflow", "profiles", "config"):
        shutil.copytree(ROOT / name, copy / name)
    shutil.copy(ROOT / "Snakefile", copy)
    path = os.pathsep.join(filter(None, (str(copy / "src"), os.environ.get("PYTHONPATH"))))
    env = os.environ | {"PYTHONPATH": path}
    edited = {
        "by": harvestgrid,
        "command": (sys.executable, ROOT / "tests/one_process.py"),
        "env": env,
    }

    def edit(file, old, new):
        path = copy / "src/harvestgrid" / file
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    trajectories, _ = cubes(project.output)
    edit("report/templates/base.html", "</body>", "<p>What we found</p></body>")
    assert "Build the cubes" not in project.plan(**edited)
    assert project.run(**edited) == NOTHING
    assert "What we found" in (project.output / "report.html").read_text()

    edit("study/performance/measures/biomass.py", "depletion < 0.3)", "depletion < 0.35)")
    assert project.run(**edited) == NOTHING
    expected = (trajectories.ssb_ratio.sel(year=slice(6, None)) < 0.35).mean("year")
    xr.testing.assert_allclose(cubes(project.output)[1].time_below_30, expected)

    edit(
        "study/closed_loop/age_model.py",
        "{name: records[name] for",
        '{name: (1 + (name == "catch")) * records[name] for',
    )
    assert "Simulate 8: the simulation code" in project.plan(**edited)
    assert project.run(**edited) == (8, 8, 0, 0, 8 * CELL)
    xr.testing.assert_equal(cubes(project.output)[0].catch, 2 * trajectories.catch)


@pytest.mark.slow
def test_studies_of_one_run_share_their_cells(project):
    project.study["seed"] = 8
    project.save()
    save({"extends": "study.yaml", "exclude": [{"rule": "own"}]}, project.folder / "part.yaml")
    output = project.command("run", "study.yaml", "part.yaml", by=harvestgrid).stdout
    assert counts(output, -2) == (8, 8, 0, 0, 8 * CELL)
    assert counts(output, -1) == (6, 0, 6, 0, 0)
    whole, part = (cubes(project.results / name)[0].ssb for name in ("small", "part"))
    xr.testing.assert_equal(part.drop_sel(rule="own"), whole.drop_sel(rule="own"))
    index = (project.results / "index.html").read_text()
    assert 'href="part/report.html"' in index and 'href="small/report.html"' in index


def test_clean_drops_only_unused_cells_that_it_wrote(project):
    del project.study["factors"]["rule"]["levels"]["length"]
    project.save()
    assert project.run() == (6, 0, 6, 0, 0)
    store = project.results / ".harvestgrid/cells-v1"
    mine = [store / "notes.cells", project.results / "notes", project.output / "figures/mine.png"]
    for path in mine:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")

    def size():
        return sum(path.stat().st_size for path in store.iterdir())

    before = size()
    foreseen = project.command("clean", "--dry-run").stdout
    assert size() == before
    said = project.command("clean").stdout
    assert said == f"Dropped 2 unused cells, which frees {(before - size()) / 1e3:.1f} kB\n"
    assert foreseen == said.replace("Dropped", "Would drop")

    shutil.rmtree(project.output / "trajectories.zarr")
    project.study["report"] = {"sections": ["trajectories"]}  # Figures are put beside mine.
    project.save()
    assert project.run() == (6, 0, 6, 0, 0)
    assert [path.read_text() for path in mine] == ["mine"] * 3
    project.assert_as_from_nothing()
