"""No command writes over a user's file, or replaces results, without a word."""

import shutil

import pytest
from support import NO_FIGURES, ROOT, cubes, harvestgrid, in_process, save, small_study

import harvestgrid as hg
from harvestgrid.pipeline.job import run_job
from harvestgrid.pipeline.planning.plan import Sizing, validate
from harvestgrid.pipeline.running.run import Run
from harvestgrid.store.layout import Results, files_under, read_json

pytestmark = pytest.mark.xdist_group("project")
MINE = "my,own\n1,2\n"


def tiny(**keys):
    return small_study(factors={}, replicates=2, report=NO_FIGURES) | keys


def mine(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(MINE)
    return path


@pytest.mark.parametrize(
    "name",
    [
        *("index.html", "findings.csv", "reproduction.csv", "logs", "logs/snakemake.log"),
        *("logs/small/cubes.log", "small", "small/report.html", "small/provenance.json"),
        *("small/performance.nc", "small/trajectories.zarr/notes.txt"),
    ],
)
def test_a_file_in_the_way_is_refused_before_any_work(tmp_path, name):
    save(tiny(), tmp_path / "study.yaml")
    mine(tmp_path / name)
    before = {path: path.read_bytes() for path in files_under(tmp_path)}
    for command in ("plan", "run"):
        error = in_process(command, "study.yaml", "--out", ".", cwd=tmp_path, status=2).stderr
        assert name.removesuffix("/notes.txt") in error
    with pytest.raises(hg.InputError):
        hg.run(tmp_path / "study.yaml", tmp_path)
    assert {path: path.read_bytes() for path in files_under(tmp_path)} == before


def test_other_files_are_kept_and_cause_no_refusal(tmp_path):
    save(tiny(), tmp_path / "study.yaml")
    names = ("small/figures/map.png", "small/tables/mine.csv", "logs/small/batch-notes.log")
    kept = [mine(tmp_path / "results" / name) for name in names]
    shutil.copy(ROOT / "results/README.md", readme := tmp_path / "results/README.md")
    for seed in (1, 2):
        save(tiny(seed=seed), tmp_path / "study.yaml")
        assert "warning" not in in_process("run", "study.yaml", cwd=tmp_path).stderr
        in_process("clean", cwd=tmp_path)
    assert [path.read_text() for path in kept] == [MINE] * 3
    assert readme.read_bytes() == (ROOT / "results/README.md").read_bytes()


@pytest.mark.parametrize("by", [in_process, pytest.param(harvestgrid, marks=pytest.mark.slow)])
def test_a_table_in_the_way_stops_the_report_and_keeps_the_cells(tmp_path, by):
    save(tiny(), tmp_path / "study.yaml")
    table = mine(tmp_path / "results/small/tables/summary.csv")
    assert "tables/summary.csv" in by("run", "study.yaml", cwd=tmp_path, status=2).stderr
    assert table.read_text() == MINE
    table.unlink()
    assert "0 simulated" in in_process("run", "study.yaml", cwd=tmp_path).stdout


def test_our_own_files_are_known_without_their_records(project):
    shutil.rmtree(project.output / ".state")
    findings = project.results / "findings.csv"
    findings.write_text("\ufeff" + findings.read_text().replace(",", ";"), encoding="utf-8")
    assert project.run() == (8, 0, 8, 0, 0)
    project.command("verify")


def test_an_edited_table_is_named_before_it_is_replaced(project):
    mine(project.output / "tables/summary.csv")
    for command in ("plan", "run"):
        said = project.command(command, "study.yaml").stderr
        assert "replaces results/small/tables/summary.csv" in said


@pytest.mark.parametrize("other", ["copy.yaml", "elsewhere/study.yaml"])
def test_another_file_of_the_same_name_is_told_that_it_replaces_results(tmp_path, other):
    save(tiny(), tmp_path / "study.yaml")
    save(tiny(seed=8), tmp_path / other)
    in_process("run", "study.yaml", cwd=tmp_path)
    for command in ("plan", "run"):
        said = in_process(command, other, cwd=tmp_path).stderr
        assert "results/small holds the results of study.yaml" in said
    assert "warning" not in in_process("run", other, cwd=tmp_path).stderr
    assert f"results of {other}" in in_process("plan", "study.yaml", cwd=tmp_path).stderr
    # As the first release left it.
    (tmp_path / "results/small/.state/source.json").unlink()
    save(tiny(), tmp_path / "third.yaml")
    assert "holds the results of" in in_process("plan", "third.yaml", cwd=tmp_path).stderr


def test_editing_moving_or_renaming_a_study_gets_no_warning(project):
    project.study["seed"] += 1
    project.save()
    assert not project.command("plan", "study.yaml").stderr
    project.study["seed"] -= 1
    project.save()
    (project.folder / "study.yaml").rename(project.folder / "renamed.yaml")
    assert not project.command("plan", "renamed.yaml").stderr


def test_export_says_that_it_replaces_a_file(project):
    export = ("export", "results/small/performance.zarr", "out.csv")
    assert "replacing" not in project.command(*export).stderr
    assert "replacing out.csv" in project.command(*export).stderr


def test_export_refuses_a_cube_whose_checksums_are_lost(project):
    (project.output / ".state/cubes.json").unlink()
    project.command("export", "results/small/performance.zarr", "out.csv", status=2)


def test_a_failed_cell_that_was_stored_since_reaches_the_cubes(tmp_path):
    """The run that stores it is cut short before the cubes."""
    (tmp_path / "own.py").write_text(
        "import pathlib\n\ndef rule(data):\n"
        "    assert not pathlib.Path(__file__).with_name('broken').exists()\n    return 0.1\n"
    )
    own = {"rule": {"kind": "custom", "file": "own.py", "function": "rule"}}
    file = save(tiny(factors={"rule": {"levels": {"own": own, "f": {}}}}), tmp_path / "s.yaml")
    (tmp_path / "broken").touch()
    in_process("run", file, cwd=tmp_path, status=1)
    (tmp_path / "broken").unlink()
    results = Results(tmp_path / "results")
    run = Run(validate([str(file)], results, None), results, Sizing())
    run.start()
    run_job(run.manifest, "small", "batch-1", 1)
    assert "2 reused, 0 failed" in in_process("run", file, cwd=tmp_path).stdout
    assert not cubes(results.study("small"))[1].status.any()
    assert not read_json(results.study("small") / "provenance.json")["failures"]
