"""Runs that are killed, interrupted, raced or starved of disk are finished by the same command."""

import shutil
import signal
import subprocess
from contextlib import contextmanager, suppress

import psutil
import pytest
from helpers.processes import alive, family, kill, wait_for
from support import (
    COMMAND,
    NO_FIGURES,
    assert_same_cubes,
    counts,
    cubes_from_nothing,
    harvestgrid,
    in_process,
    save,
    small_study,
)

from harvestgrid.store.cells import CellStore
from harvestgrid.store.layout import Results

pytestmark = pytest.mark.slow
RUN = ("run", "study.yaml", "--cores", "2")
GATED = """
import os, pathlib, time

def rule(data, f):
    folder = pathlib.Path(__file__).parent
    while f == 0.9 and (folder / "gate").exists():
        (folder / f"waiting-{os.getpid()}").touch()
        time.sleep(0.05)
    return f * data.latest("mean_length")
"""


@pytest.fixture
def folder(tmp_path, request):
    """Six cells, each a task of its own. The last waits for as long as the file `gate` exists."""
    (tmp_path / "gated.py").write_text(GATED)
    (tmp_path / "gate").touch()
    values = [0.1, 0.2, 0.3, 0.4, 0.5, 0.9]
    study = small_study(
        replicates=1000, factors={"f0": {"vary": "rule.parameters.f", "values": values}}
    )
    study["scenario"]["years"]["projection"] = 25
    rule = {"kind": "custom", "file": "gated.py", "function": "rule", "indicators": ["mean_length"]}
    study["scenario"]["rule"] = rule
    save(study | {"report": getattr(request, "param", NO_FIGURES)}, tmp_path / "study.yaml")
    return tmp_path


@contextmanager
def running(folder, *prefix):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with psutil.Popen([*prefix, *COMMAND, *RUN], cwd=folder, text=True, **pipes) as process:
        try:
            yield process
        finally:
            kill(family(process))


def wait_at_gate(folder, results=None):
    """The process of the last cell, once the other five are stored."""
    results = results or folder / "results"
    wait_for(lambda: len(list(results.glob(".harvestgrid/cells-v1/*"))) == 5)
    waiting = wait_for(lambda: list(folder.glob("waiting-*")))
    return psutil.Process(int(waiting[0].name.removeprefix("waiting-")))


def assert_finishes(folder, simulated):
    (folder / "gate").unlink(missing_ok=True)
    assert counts(harvestgrid(*RUN, cwd=folder).stdout)[:4] == (6, simulated, 6 - simulated, 0)
    assert_right(folder, folder / "results")


def assert_right(folder, results):
    assert_same_cubes(
        results / "small", cubes_from_nothing(folder / "study.yaml", folder / "fresh")
    )
    in_process("verify", "--out", results, cwd=folder)


@pytest.mark.parametrize("folder", [{"sections": ["trajectories"]}], indirect=True, ids=["drawn"])
def test_sigkill_of_everything_at_each_stage(folder):
    with running(folder) as run:
        wait_at_gate(folder)
        kill(family(run))
    (folder / "gate").unlink()
    work = folder / "results/.harvestgrid/work"
    for half_made in ("scratch-*/trajectories.zarr", "scratch-*/figures"):
        with running(folder) as run:
            wait_for(lambda: safe_glob(work, half_made))  # noqa: B023
            kill(family(run))
        assert not (folder / "results/small/report.html").exists()
    assert len(CellStore(Results(folder / "results")).packs) == 6
    assert_finishes(folder, simulated=0)


def safe_glob(folder, pattern):
    with suppress(FileNotFoundError):  # A scratch folder can go while it is being listed.
        return list(folder.glob(pattern))
    return []


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_signal_to_the_command_alone_leaves_no_process(folder, sent, status):
    with running(folder) as run:
        wait_at_gate(folder)
        started = family(run)
        try:
            run.send_signal(sent)
            _, error = run.communicate()
            assert run.returncode == status and "Traceback" not in error
            wait_for(lambda: not any(map(alive, started)))
        finally:
            kill(started)
    assert_finishes(folder, simulated=1)


def test_a_live_run_keeps_to_loopback_refuses_a_second_and_outlives_a_worker(folder):
    with running(folder) as run:
        worker = wait_at_gate(folder)
        sockets = [each for process in family(run) for each in process.net_connections("inet")]
        assert sum(each.status == psutil.CONN_LISTEN for each in sockets) >= 3
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}

        for command in (RUN, ("clean",)):
            assert "another harvestgrid" in harvestgrid(*command, cwd=folder, status=2).stderr

        worker.kill()
        wait_for(lambda: len(list(folder.glob("waiting-*"))) == 2)
        (folder / "gate").unlink()
        output, _ = run.communicate()
    assert run.returncode == 0 and counts(output)[:4] == (6, 6, 0, 0)
    assert_right(folder, folder / "results")


@pytest.fixture
def small_disk(folder):
    """A 40 MB `results` that only commands run with the prefix see; and the way to it from here."""
    if not shutil.which("unshare") or subprocess.run(["unshare", "--mount", "true"]).returncode:
        pytest.skip("mounting a small disk needs root and unshare")
    (folder / "results").mkdir()
    script = "mount -t tmpfs -o size=40m none results && echo mounted && cat"
    command = ["unshare", "--mount", "sh", "-c", script]
    with subprocess.Popen(command, cwd=folder, stdin=-1, stdout=-1) as holder:
        assert holder.stdout.readline() == b"mounted\n"
        prefix = ("nsenter", "--mount", f"--target={holder.pid}", "--wd")
        yield prefix, type(folder)(f"/proc/{holder.pid}/cwd/results")


def test_a_disk_that_fills_during_the_run(folder, small_disk):
    prefix, results = small_disk
    with running(folder, *prefix) as run:
        wait_at_gate(folder, results)
        with pytest.raises(OSError, match="No space"):
            (results / "filler").write_bytes(bytes(41_000_000))
        (folder / "gate").unlink()
        _, error = run.communicate()
    assert run.returncode == 1 and "disk is nearly full" in error and "Traceback" not in error

    (results / "filler").unlink()
    with running(folder, *prefix) as run:
        output, _ = run.communicate()
    assert counts(output)[:4] == (6, 1, 5, 0)
    assert_right(folder, shutil.copytree(results, folder / "copied"))
