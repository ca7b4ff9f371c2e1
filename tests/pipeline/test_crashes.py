"""A user's function that ends its process fails its own cell, and a killed run leaves nothing."""

import json
import signal
import subprocess
import sys

import psutil
import pytest
from helpers.processes import alive, family, kill, wait_for
from support import COMMAND, NO_FIGURES, counts, cubes, harvestgrid, save, small_study

from harvestgrid.pipeline.planning.plan import Sizing, validate
from harvestgrid.pipeline.running.run import Run
from harvestgrid.store.layout import Results

OWN = """
import ctypes, os, pathlib, signal, sys

def end(how):
    if how == "abort":
        os.abort()
    if how == "segfault":
        ctypes.string_at(0)
    if how == "quit":
        os._exit(0)
    if how == "exit":
        sys.exit(3)
    if how == "killed":
        os.kill(os.getpid(), signal.SIGKILL)
    if how == "memory":
        raise MemoryError
    if how == "stuck":  # In compiled code, where no other thread of the process can run.
        pathlib.Path(__file__).with_name(f"stuck-{os.getpid()}").touch()
        ctypes.PyDLL(None).sleep(600)

def rule(data, how="", f=0.1):
    print("a rule may print")
    end(how)
    return f

def measure(run):
    os._exit(0)
"""
RULE = {"kind": "custom", "file": "own.py", "function": "rule"}
# With a size sample and these replicates, each cell is a task, so two cores start Dask workers.
SAMPLING, MANY = RULE | {"indicators": ["mean_length"]}, 1000


def study_in(folder, ways, rule=RULE, **keys):
    (folder / "own.py").write_text(OWN)
    levels = {how: {"rule": rule | {"parameters": {"how": how}}} for how in ways}
    study = small_study(factors={"rule": {"levels": levels}}, report=NO_FIGURES, **keys)
    return save(study, folder / "study.yaml")


def failures(folder):
    provenance = json.loads((folder / "results/small/provenance.json").read_text())
    return {each["cell"]["rule"]: each["error"] for each in provenance["failures"]}


def started(file):
    results = Results(file.parent / "results")
    run = Run(validate([str(file)], results, None), results, Sizing())
    run.start()
    return run


def job(run, name, threads=1):
    """The exit status of one job, started as Snakemake starts it."""
    arguments = (run.results.root, run.manifest.run, "small", name, str(threads))
    return subprocess.run([sys.executable, "-m", "harvestgrid.pipeline.job", *arguments]).returncode


def test_a_rule_that_aborts_fails_its_own_cell(tmp_path):
    study_in(tmp_path, ["abort", "fine"])
    done = harvestgrid("run", "study.yaml", "--cores", 1, cwd=tmp_path, status=1)
    assert counts(done.stdout)[:4] == (2, 1, 0, 1)
    assert "rule() of own.py was ended by signal 6" in done.stderr
    assert "--cell rule=abort" in done.stderr
    assert (cubes(tmp_path / "results/small")[0].advice.sel(rule="fine")[:, 5:] == 0.1).all()
    assert "1 of 2 cells failed" in (tmp_path / "results/small/report.html").read_text()

    replay = ("replay", "study.yaml", "--cell", "rule=abort")
    shown = harvestgrid(*replay, cwd=tmp_path, status=-signal.SIGABRT).stderr
    assert 'own.py", line 6 in end' in shown


@pytest.mark.slow
def test_each_way_of_dying_on_dask_workers(tmp_path):
    expected = {
        "segfault": "signal 11",
        "quit": "exited with status 0",
        "exit": "exit(3)",
        "killed": "lack of memory",
        "memory": "MemoryError",
    }
    study_in(tmp_path, ["first", *expected, "last"], SAMPLING, replicates=MANY)
    done = harvestgrid("run", "study.yaml", "--cores", 2, cwd=tmp_path, status=1)
    assert "Restarting worker" in (tmp_path / "results/logs/small/batch-1.log").read_text()
    assert counts(done.stdout)[:4] == (7, 2, 0, 5)
    found = failures(tmp_path)
    assert found.keys() == expected.keys()
    for how, words in expected.items():
        assert words in found[how] and "own.py" in found[how]


@pytest.mark.slow
def test_a_rule_that_dies_while_it_is_tuned(tmp_path):
    tuning = {"parameter": "rule.parameters.f", "between": [0.05, 0.5], "where": {"rule": "quit"}}
    tuning |= {"measure": "mean_ssb_ratio", "target": 0.4}
    run = started(study_in(tmp_path, ["quit", "fine"], tuning=[tuning]))
    assert [job(run, name) for name in ("tune-1", "batch-1", "cubes")] == [0, 0, 0]
    assert failures(tmp_path) == {
        "quit": "tuning failed: the process that ran rule() of own.py exited with status 0"
    }


@pytest.mark.slow
def test_a_rule_that_dies_on_dask_workers_while_a_tree_is_trained(tmp_path):
    study_in(tmp_path, ["abort", "fine"], name="training").rename(tmp_path / "training.yaml")
    tree = {"kind": "tree", "trigger": "spr40", "training": {"study": "training.yaml"}}
    factors = {"rule": {"levels": {"tree": {"rule": tree}, "fixed": {}}}}
    run = started(save(small_study(factors=factors), tmp_path / "study.yaml"))
    assert [job(run, "fit-1", 2), job(run, "batch-1"), job(run, "cubes")] == [0, 0, 0]
    ((cell, error),) = failures(tmp_path).items()
    assert cell == "tree" and "tree failed: the process that ran rule() of own.py" in error


@pytest.mark.slow
def test_a_cluster_retries_with_more_memory_before_the_cell_fails(tmp_path):
    run = started(study_in(tmp_path, ["killed", "fine"]))
    run.manifest.allow_retries(2)
    assert [job(run, name) for name in ("batch-1",) * 3 + ("cubes",)] == [1, 1, 0, 0]
    assert list(failures(tmp_path)) == ["killed"]


@pytest.mark.slow
def test_a_measure_that_ends_its_process_is_named(tmp_path):
    measures = {"lowest": {"file": "own.py", "function": "measure"}}
    study_in(tmp_path, ["fine"], performance={"measures": measures})
    done = harvestgrid("run", "study.yaml", "--cores", 1, cwd=tmp_path, status=1)
    assert "the process that ran the measure lowest exited with status 0" in done.stderr


def kill_and_see_all_end(run, folder):
    def left():
        """Found by their folder, so that a process started after the kill counts too."""
        here = str((folder / "results").resolve())
        return [p for p in psutil.process_iter(["cwd"]) if p.info["cwd"] == here and alive(p)]

    try:
        run.kill()
        run.wait()
        wait_for(lambda: not left())
    finally:
        kill(left())


def test_a_kill_before_snakemake_has_read_the_workflow(tmp_path):
    study_in(tmp_path, ["fine"])
    with psutil.Popen([*COMMAND, "run", "study.yaml"], cwd=tmp_path) as run:
        wait_for(lambda: any("snakemake" in each.cmdline() for each in family(run)[1:]))
        kill_and_see_all_end(run, tmp_path)
    assert not list(tmp_path.glob("results/logs/small/*"))


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["the program", "snakemake"])
def test_a_kill_ends_workers_that_are_stuck_in_compiled_code(tmp_path, victim):
    study_in(tmp_path, ["stuck", "fine", "good"], SAMPLING, replicates=MANY)
    program = (
        "import harvestgrid, time\n"
        "try: harvestgrid.run('study.yaml', cores=2)\n"
        "except harvestgrid.RunError: time.sleep(600)"
    )
    everyone = []
    with psutil.Popen([sys.executable, "-c", program], cwd=tmp_path) as run:
        try:
            wait_for(lambda: list(tmp_path.glob("stuck-*")))
            everyone = family(run)[1:]
            assert sum("--multiprocessing-fork" in each.cmdline() for each in everyone) == 2
            (snakemake,) = run.children()
            (run if victim == "the program" else snakemake).kill()
            wait_for(lambda: not any(map(alive, everyone)))
        finally:
            kill([*family(run), *everyone])
