"""Lost and altered files, rules that raise, and a crash at each step of publishing."""

import itertools
import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import counts, cubes, cubes_from_nothing, harvestgrid

from harvestgrid.pipeline.planning.plan import Sizing, validate
from harvestgrid.pipeline.running.run import Run
from harvestgrid.pipeline.upkeep import verify
from harvestgrid.store.layout import Results
from harvestgrid.store.products import Products

pytestmark = pytest.mark.xdist_group("project")


def planned(project):
    results = Results(project.results)
    return Run(validate([str(project.folder / "study.yaml")], results, None), results, Sizing())


def flip(path, where):
    content = bytearray(path.read_bytes())
    content[int(where * (len(content) - 1))] ^= 1
    path.write_bytes(content)


HARMS = {
    "lost": Path.unlink,
    "emptied": lambda path: path.write_bytes(b""),
    "cut": lambda path: path.write_bytes(path.read_bytes()[:-9]),
    "head": lambda path: flip(path, 0.0005),
    "middle": lambda path: flip(path, 0.5),
    "tail": lambda path: flip(path, 1),
}
TARGETS = {
    ".harvestgrid/cells-v1/*": (True, ["cubes", "report"]),
    "small/trajectories.zarr/ssb/0*": (False, ["cubes", "report"]),
    "small/performance.zarr/.zmetadata": (False, ["cubes", "report"]),
    "small/performance.nc": (False, ["cubes", "report"]),
    "small/provenance.json": (False, ["cubes", "report"]),
    "small/tables/summary.csv": (False, ["report"]),
    "small/report.html": (False, ["report"]),
}


@pytest.mark.parametrize(("target", "harm"), list(itertools.product(TARGETS, HARMS)))
def test_all_damage_is_noticed(project, target, harm):
    assert verify(Results(project.results))[1] == []
    HARMS[harm](next(project.results.glob(target)))
    assert verify(Results(project.results))[1]
    (plan,) = planned(project).plans
    assert (bool(plan.missing), list(plan.stages)) == TARGETS[target]


def test_a_lost_chunk_is_never_zeros_and_is_rebuilt(project):
    next(project.output.glob("trajectories.zarr/catch/0*")).unlink()
    assert cubes(project.output)[0].catch.isnull().all()
    assert "catch/0.0.0.0: missing" in project.command("verify", status=1).stdout
    assert project.run() == (8, 0, 8, 0, 0)
    project.assert_as_from_nothing()


def test_an_altered_stored_file_is_simulated_again(project):
    flip(next(project.results.glob(".harvestgrid/cells-v1/*")), 0.5)
    assert "missing or damaged" in project.plan()
    assert project.run().simulated > 0
    assert "no faults" in project.command("verify").stdout
    project.assert_as_from_nothing()


def test_a_rule_that_raises_fails_its_own_cells(project):
    good = cubes(project.output)[0]
    (project.folder / "own.py").write_text(
        "def rule(data):\n"
        "    if data.year == 9 and data.advice[0, 0] == 0.1 and (data.uniform() > 0.5).any():\n"
        "        raise KeyError('<b>no such stock</b>')\n"
        "    return 0.1\n"
    )
    done = project.command("run", "study.yaml", status=1)
    assert counts(done.stdout) == (8, 1, 6, 1, 8 * 20)
    trajectories, performance = cubes(project.output)
    failed = {"rule": "own", "history": "from_file"}
    assert trajectories.status.sel(failed) == 2 and trajectories.status.sum() == 2
    assert all(v.isnull().all() for v in performance.sel(failed).drop_vars("status").values())
    assert trajectories.ssb.drop_sel(rule="own").equals(good.ssb.drop_sel(rule="own"))
    page = (project.output / "report.html").read_text()
    assert "1 of 8 cells failed" in page
    assert "failed in year 9: KeyError: &#39;&lt;b&gt;no such stock" in page
    assert "Simulate 1: failed in the last run" in project.plan()

    suggested = shlex.split(done.stderr.partition("To see it happen: ")[2].splitlines()[0])
    replayed = project.command(*suggested[1:], status=1, by=harvestgrid)
    assert 'own.py", line 3, in rule' in replayed.stderr


def test_replay_gives_the_cube_s_numbers(project):
    cell = ("--cell", "rule=length", "--cell", "history=steady")
    output = project.command("replay", "study.yaml", *cell, "--replicate", 5).stdout
    table = np.genfromtxt(output.splitlines(), delimiter=",", names=True)
    stored = cubes(project.output)[0].sel(rule="length", history="steady", replicate=5)
    for name in ("year", "ssb", "catch", "advice"):
        np.testing.assert_allclose(table[name], stored[name], rtol=1e-9)
    assert "history=" in project.command("replay", "study.yaml", *cell[:2], status=2).stderr


class Crash(BaseException):
    pass


def test_a_crash_at_any_rename_never_leaves_a_stale_report(illustrated, monkeypatch):
    """Each attempt dies one rename later than the last, until the cubes are through."""
    project = illustrated
    project.study["title"] = "Second"
    project.save()
    rename, old = Path.replace, (project.output / "report.html").read_bytes()
    fresh = cubes_from_nothing(project.folder / "study.yaml", project.folder / "fresh")
    shutil.rmtree(fresh / ".state")
    for allowed in itertools.count():
        run = planned(project)
        assert not run.plans[0].missing and "cubes" in run.plans[0].stages
        made = shutil.copytree(fresh, project.folder / f"made-{allowed}")
        renames = itertools.count()

        def replace(source, target, renames=renames, allowed=allowed):
            if next(renames) == allowed:
                raise Crash
            return rename(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", replace)
            try:
                Products(run.results, "small", "cubes").publish(
                    made, run.plans[0].fingerprints["cubes"]
                )
                break
            except Crash:
                pass
        if (project.output / "report.html").exists():
            assert (project.output / "report.html").read_bytes() == old
            assert (
                "title" not in json.loads((project.output / "provenance.json").read_text())["study"]
            )
    assert allowed >= 5
    assert not (project.output / "report.html").exists()
    assert not list(project.output.glob("figures/*"))
    assert list(planned(project).plans[0].stages) == ["report"]


def test_results_of_a_newer_format_are_left_alone(project):
    (project.output / ".state/format.json").write_text('{"format_version": 2}')
    assert "format version 2" in project.command("run", "study.yaml", status=2).stderr
    assert "format version 2" in project.command("clean", status=2).stderr
