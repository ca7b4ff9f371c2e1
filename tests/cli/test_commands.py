"""The command line as a new user meets it: each message says what to do next."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from properties import samples
from support import cubes_from_nothing, save

from harvestgrid.cli.app import main

MISTAKES = [
    ("plan sub/advised.yaml", "there is no folder"),
    ("plan advisd.yaml", "Did you mean 'advised.yaml'?"),
    ("init catch.csv/new", "catch.csv is a file: name a folder"),
    ("refpoints regional-yields", "has no scenario"),
    ("replay regional-yields", "has no scenario"),
    ("replay files.yaml --cell stock", "expected FACTOR=LEVEL"),
    ("replay files.yaml --cell stock=cod --cell stock=sprat", "give it once"),
    ("replay advised.yaml --replicates 8 --replicate 8", "the study's last is 7"),
    ("advise advised.yaml --data sen.csv", "Did you mean 'seen.csv'?"),
    ("advise advised.yaml --data .", "this is a folder: name a file"),
    ("advise advised.yaml --data seen.csv --column index=a --column index=b", "give it once"),
    ("advise advised.yaml --data seen.csv --median --replicate 1", "not both"),
    ("assess production ages.csv", "--column catch=NAME"),
    ("assess production catch.csv ./catch.csv", "would count twice"),
    ("assess production catch.csv --column indx=cpue", "Did you mean 'index'?"),
    ("assess production catch.csv --drop cpue", "keep one"),
    ("assess production catch.csv --out catch.csv/page", "catch.csv is a file"),
    ("assess catch-curve catch.csv", "--column age=NAME"),
    ("assess catch-curve ages.csv --column count=age", "both ages and counts"),
    ("standardise fish.csv --big nan", "give a finite number"),
    ("standardise fish.csv --column count=fish", "unknown column 'fish'"),
    ("import ss3 Report.sso --name 'my cod'", "cannot name a folder"),
    ("export results x.csv", "Run a study"),
]


@pytest.fixture
def harvestgrid(tmp_path, monkeypatch, capsys):
    """Runs in this process, among the samples, and returns what is printed."""
    monkeypatch.chdir(tmp_path)
    for name, text in samples.FILES.items():
        Path(name).write_text(text)

    def run(command, status=0):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(command))
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return run


@pytest.mark.parametrize(("command", "words"), MISTAKES)
def test_a_mistake_is_refused_with_its_remedy(harvestgrid, command, words):
    assert words in harvestgrid(command, status=2).err


def test_every_command_names_columns_by_one_flag(harvestgrid):
    for file, command, names in (
        ("catch.csv", "assess production {}", {"catch": "catch", "index": "cpue"}),
        ("ages.csv", "assess catch-curve {} --no-plot", {"age": "age", "count": "count"}),
        ("fish.csv", "standardise {}", {"count": "count"}),
    ):
        usual, text = harvestgrid(command.format(file)).out, samples.TABLES[file]
        for column in names.values():
            text = text.replace(column, column[::-1])
        Path(file).write_text(text)
        options = "".join(f" --column {name}={column[::-1]}" for name, column in names.items())
        renamed = harvestgrid(command.format(file) + options).out
        for column in names.values():
            renamed = renamed.replace(column[::-1], column)
        assert renamed == usual


def test_a_workbook_with_its_start_cut_out_is_refused(harvestgrid):
    raw = samples.workbook(samples.TABLES["ages.csv"])
    Path("ages.xlsx").write_bytes(raw[:40] + raw[2000:])
    assert "save it again" in harvestgrid("assess catch-curve ages.xlsx", status=2).err


def test_a_damaged_cube_is_not_exported(harvestgrid, tmp_path):
    cube = cubes_from_nothing("advised.yaml", tmp_path / "results") / "performance.zarr"
    (chunk,) = (cube / "mean_catch").glob("0*")
    chunk.write_bytes(chunk.read_bytes()[:5])
    shutil.copytree(cube, "copy.zarr")
    chunk.unlink()
    for source in (cube, "copy.zarr"):
        assert "Run the study again" in harvestgrid(f"export {source} out.csv", status=2).err
    assert not Path("out.csv").exists()


def test_plan_warns_of_a_table_or_column_that_the_last_run_lacked(harvestgrid, tmp_path):
    def study(measure, *checks):
        analyses = {"all": {"kind": "contrast", "measures": [measure]}}
        findings = [{"claim": "Fish are caught.", "checks": [f"all.{x}() > 0" for x in checks]}]
        keys = {"extends": "advised.yaml", "analyses": analyses, "findings": findings}
        return save(keys, Path("claims.yaml"))

    cubes_from_nothing(study("mean_catch", "means.mean_catch"), tmp_path / "results")
    assert harvestgrid("plan claims.yaml").err == ""
    table, column = harvestgrid(
        f"plan {study('mean_catch', 'mean.mean_catch', 'means.mean_cach')}"
    ).err.splitlines()
    assert "checks.0: unknown table 'mean'. Did you mean 'means'?" in table
    assert "checks.1: unknown column 'mean_cach'. Did you mean 'mean_catch'?" in column
    assert harvestgrid(f"plan {study('mean_f', 'means.mean_f')}").err == ""


def test_help_imports_nothing_heavy():
    code = "import sys, harvestgrid.cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "yaml", "harvestgrid.study"} & set(loaded)


def test_the_commands_and_the_core_public_names_work_without_the_extensions():
    code = """
import sys
sys.modules["harvestgrid.extensions"] = None  # Importing it now fails.
from harvestgrid import fit_catch_curve
from harvestgrid.cli.app import main
main(["--help"])
"""
    shown = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "advise" in shown and "workshop" not in shown
