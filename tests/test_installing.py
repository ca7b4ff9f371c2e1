"""The wheel, built and installed as a user would, away from the checkout. Needs PyPI."""

import os
import subprocess
import sys
import zipfile

import pytest
from support import ROOT, counts

pytestmark = pytest.mark.slow
# Without the last, each job would compile every library anew.
UNSET = ("PYTHONPATH", "VIRTUAL_ENV", "PYTHONDONTWRITEBYTECODE")


def call(*command, cwd, status=0):
    env = {name: value for name, value in os.environ.items() if name not in UNSET}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == status, f"{done.stdout}\n{done.stderr}"
    return done


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """With the sdist beside it."""
    folder = tmp_path_factory.mktemp("dist")
    call(sys.executable, "-m", "hatchling", "build", "--directory", folder, cwd=ROOT)
    (found,) = folder.glob("*.whl")
    return found


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """The command, in a new environment that has none of the extras."""
    folder = tmp_path_factory.mktemp("venv")
    call(sys.executable, "-m", "venv", folder, cwd=folder)
    options = ("--no-compile", "--constraint", ROOT / "constraints.txt")
    call(folder / "bin/pip", "install", *options, wheel, cwd=folder)
    return folder / "bin/harvestgrid"


def sources(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)) for path in files if "__pycache__" not in path.parts}


def test_the_wheel_holds_the_package_and_its_workflow_and_nothing_else(wheel):
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    expected = sources(ROOT / "src") | {"harvestgrid/_bundled/Snakefile"}
    for name in ("config", "profiles", "workflow"):
        expected |= {f"harvestgrid/_bundled/{name}/{each}" for each in sources(ROOT / name)}
    assert held == expected
    assert held >= {
        "harvestgrid/py.typed",
        "harvestgrid/cli/templates/study.yaml",
        "harvestgrid/report/templates/report.html",
        "harvestgrid/extensions/workshop/static/style.css",
    }


def test_the_sdist_builds_the_same_wheel(wheel, tmp_path):
    (sdist,) = wheel.parent.glob("*.tar.gz")
    options = ("--no-deps", "--no-build-isolation", "--no-cache-dir")
    call(sys.executable, "-m", "pip", "wheel", *options, sdist, cwd=tmp_path)
    assert (tmp_path / wheel.name).read_bytes() == wheel.read_bytes()


def test_a_new_study_and_a_bundled_one_run(installed, tmp_path):
    call(installed, "init", "mine", cwd=tmp_path)
    printed = call(installed, "run", "study.yaml", "reference-points", cwd=tmp_path / "mine").stdout
    results = tmp_path / "mine/results"
    for line, name in enumerate(("life-history", "reference-points")):
        found = counts(printed, line)
        assert found.cells == found.simulated > 0
        assert (results / name / "report.html").is_file()
    assert list(results.glob("life-history/figures/*.png"))
    assert ",match," in (results / "reproduction.csv").read_text()


def test_a_missing_extra_is_named(installed, tmp_path):
    assert "summarise" in call(installed, "workshop", "--help", cwd=tmp_path).stdout
    assert "harvestgrid[workshop]" in call(installed, "workshop", cwd=tmp_path, status=2).stderr
