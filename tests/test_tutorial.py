"""The tutorial's commands, run as a reader would, and the files that `init` writes."""

import json
import shlex
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import tutorial_data
from manual import blocks
from support import ROOT, cubes, cubes_from_nothing, harvestgrid

from harvestgrid.cli.init import TEMPLATES
from harvestgrid.foundation.errors import InputError


def test_the_tutorial(command, tmp_path, monkeypatch):
    """Only `run` gets a process of its own, which spares the others their imports."""
    monkeypatch.chdir(tmp_path)
    printed, folder = [], tmp_path / "tutorial"
    for line in "".join(blocks("start/tutorial.md", "sh")).splitlines():
        match shlex.split(line):
            case ["cd", there]:
                monkeypatch.chdir(there)
            case ["harvestgrid", "run", *arguments]:
                printed += harvestgrid("run", *arguments, cwd=folder).stdout.splitlines()
            case ["harvestgrid", *arguments]:
                printed += command(*arguments).splitlines()
            case _:
                subprocess.run(line, shell=True, check=True)
    shown = "".join(blocks("start/tutorial.md", "text")).splitlines()
    assert [line for line in shown if line not in printed] == []
    assert "Warnings" not in printed
    for block in blocks("start/tutorial.md", "yaml"):
        assert block in (folder / "fitted.yaml").read_text()
    assert (folder / "fit/report.html").is_file()
    assert "my_rule" in (folder / "results/fitted/report.html").read_text()

    # The truth that the page quotes is that of the data's stock, and is within each interval.
    ssb, f = tutorial_data.simulate()[1][-1], tutorial_data.F[-1]
    page = " ".join((ROOT / "docs/start/tutorial.md").read_text().split())
    assert f"(SSB) of {ssb:,.0f} t and an F of {f:g}." in page
    for name, true in (("SSB ", ssb), ("F ", f)):
        (line,) = (line for line in shown if line.startswith(name))
        low, high = map(float, line.replace(",", "").split()[-2:])
        assert low < true < high

    # Every replicate sees the real survey, so each took the same first decision.
    first = cubes(folder / "results/fitted")[0].advice.sel(rule="my_rule", year=2026)
    last_catch = pd.read_csv(folder / "synthetic-catch.csv", comment="#").catch.iloc[-1]
    np.testing.assert_allclose(first, 0.85 * last_catch)
    assert f"Advice for 2026: catch limit {0.85 * last_catch:g}." in "".join(printed)


def test_the_catch_history_template_runs_and_matches_its_cpue(command, tmp_path):
    command("init", tmp_path)
    folder = cubes_from_nothing(tmp_path / "catch-history.yaml", tmp_path / "out")
    last_catch = pd.read_csv(tmp_path / "catch-cpue.csv", comment="#").catch.iloc[-1]
    first = cubes(folder)[0].advice.sel(rule="my_rule", year=2026)
    np.testing.assert_allclose(first, 0.85 * last_catch)
    matches = json.loads((folder / "provenance.json").read_text())["index_matches"]
    assert [each["poor"] for each in matches["comparisons"]] == [False, False]


def test_the_life_history_template_runs(command, tmp_path):
    command("init", tmp_path / "new/folder")
    performance = cubes(cubes_from_nothing(tmp_path / "new/folder/study.yaml", tmp_path / "out"))[1]
    assert performance.status.size == 6 and not performance.status.any()
    assert (performance.lowest_catch <= performance.mean_catch).all()


@pytest.mark.parametrize("dangling", [False, True])
def test_init_writes_nothing_beside_a_file_that_it_would_replace(command, tmp_path, dangling):
    own = tmp_path / "study.yaml"
    own.symlink_to("elsewhere") if dangling else own.write_text("mine")
    with pytest.raises(InputError, match=r"already has study\.yaml"):
        command("init", tmp_path)
    assert list(tmp_path.iterdir()) == [own] and (dangling or own.read_text() == "mine")
    with pytest.raises(InputError, match="is a file"):
        command("init", own / "below")


def test_the_templates_are_in_the_package_and_their_data_are_labelled():
    assert TEMPLATES.is_relative_to(ROOT / "src/harvestgrid")
    assert {file.read_text()[:11] for file in TEMPLATES.glob("*.csv")} == {"# SYNTHETIC"}
    for name, text in tutorial_data.simulate()[0].items():
        assert (TEMPLATES / name).read_text() == text
