import copy
import shutil

import pytest
from support import (
    NO_FIGURES,
    assert_same_cubes,
    counts,
    cubes_from_nothing,
    harvestgrid,
    in_process,
    save,
    small_study,
)


def study_with_files():
    """2 histories x 4 rules. One history is a data file, and one rule a Python file."""
    study = small_study()
    study["factors"]["history"] = {
        "levels": {
            "steady": {},
            "from_file": {"fleets.line.history.f": {"file": "f.csv", "column": "f"}},
        }
    }
    del study["factors"]["steepness"]
    own = {"kind": "custom", "file": "own.py", "function": "rule", "indicators": ["cpue"]}
    study["factors"]["rule"]["levels"]["own"] = {"rule": own}
    return study


class Project:
    """A user's folder, with a study and the files that it names.

    Commands run in this process, unless `by=harvestgrid` asks for the real one and Snakemake.
    """

    def __init__(self, folder, study):
        self.folder, self.study = folder, study
        self.results = folder / "results"
        self.output = self.results / "small"

    def save(self):
        save(self.study, self.folder / "study.yaml")

    def copy(self, parent):
        folder = shutil.copytree(self.folder, parent / "moved {here} $HOME")
        return Project(folder, copy.deepcopy(self.study))

    def command(self, *arguments, by=in_process, **options):
        return by(*arguments, cwd=self.folder, **options)

    def run(self, *arguments, **options):
        return counts(self.command("run", "study.yaml", "--cores", 1, *arguments, **options).stdout)

    def plan(self, **options):
        return self.command("plan", "study.yaml", **options).stdout

    def assert_as_from_nothing(self):
        shutil.rmtree(self.folder / "fresh", ignore_errors=True)
        fresh = cubes_from_nothing(self.folder / "study.yaml", self.folder / "fresh")
        assert_same_cubes(self.output, fresh)


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    """By the real command, with the whole report."""
    project = Project(tmp_path_factory.mktemp("first"), study_with_files())
    (project.folder / "f.csv").write_text("year,f\n1,0.1\n2,0.2\n3,0.3\n4,0.4\n5,0.5\n")
    (project.folder / "settings.py").write_text("GAIN = 0.4\n")
    (project.folder / "own.py").write_text(
        "from settings import GAIN\n\ndef rule(data):\n    return GAIN * data.latest('cpue')\n"
    )
    project.save()
    assert project.run(by=harvestgrid) == (8, 8, 0, 0, 8 * 8 * 20)
    return project


@pytest.fixture(scope="session")
def without_figures(first_run, tmp_path_factory):
    project = first_run.copy(tmp_path_factory.mktemp("plain"))
    project.study["report"] = NO_FIGURES
    project.save()
    assert project.run() == (8, 0, 8, 0, 0)
    return project


@pytest.fixture
def project(without_figures, tmp_path):
    """A project that has been run, and then moved."""
    return without_figures.copy(tmp_path)


@pytest.fixture
def illustrated(first_run, tmp_path):
    """The same, with figures in its report."""
    assert list(first_run.output.glob("figures/trajectory*"))
    return first_run.copy(tmp_path)
