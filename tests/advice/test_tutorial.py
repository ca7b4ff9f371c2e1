"""The tutorial's commands, run as a reader would, and the files that `init` writes."""

import re
import shlex
import subprocess

import numpy as np
import pandas as pd
import pytest
import yaml
from support import COMMAND, ROOT, cubes, cubes_from_nothing, save, small_study

from harvestgrid.cli.init import TEMPLATES
from harvestgrid.errors import InputError


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_the_tutorial(tmp_path):
    alias = f'harvestgrid() {{ {shlex.join(COMMAND)} "$@"; }}'
    script = "\n".join([alias, *blocks("tutorial.md", "sh")])
    done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    printed, folder = done.stdout.splitlines(), tmp_path / "tutorial"
    shown = "".join(blocks("tutorial.md", "text")).splitlines()
    assert [line for line in shown if line not in printed] == []
    assert "Warnings" not in printed
    for block in blocks("tutorial.md", "yaml"):
        assert block in (folder / "catch-history.yaml").read_text()
    assert (folder / "fit/report.html").is_file()
    assert "my_rule" in (folder / "results/catch-history/report.html").read_text()

    # Every replicate has the file's history, so each took the same first decision.
    first = cubes(folder / "results/catch-history")[0].advice.sel(rule="my_rule", year=2026)
    last_catch = pd.read_csv(folder / "catch-cpue.csv", comment="#").catch.iloc[-1]
    np.testing.assert_allclose(first, 0.85 * last_catch)
    assert f"Advice for 2026: catch limit {0.85 * last_catch:g}." in done.stdout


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
    assert TEMPLATES.parent.name == "harvestgrid"
    assert (TEMPLATES / "catch-cpue.csv").read_text().startswith("# SYNTHETIC")


def test_the_manuals_measure(tmp_path):
    (tmp_path / "mine.py").write_text(
        next(x for x in blocks("results.md", "python") if "lean_years" in x)
    )
    (stated,) = (x for x in blocks("results.md", "yaml") if "lean_years" in x)
    file = save(small_study(**yaml.safe_load(stated)), tmp_path / "study.yaml")
    years, found = cubes(cubes_from_nothing(file, tmp_path / "out"))
    lean = years.catch.sel(year=slice(6, None)) < 0.4 * years.msy
    np.testing.assert_allclose(found.lean_years, lean.mean("year"))
