"""The generic profile, against a stand-in for PBS and SGE. Neither real system is tried."""

import json
import os
import shlex
import sys
from pathlib import Path

import pytest
import xarray as xr
from pipeline.clusters.tools import all_but_the_report, own_profile
from support import assert_same_cubes, counts, cubes_from_nothing, harvestgrid, save

from harvestgrid.pipeline.clusters.queues import Queue, QueueError
from harvestgrid.pipeline.clusters.schedulers import JobRequest, Pbs, Sge
from harvestgrid.pipeline.jobs.manifest import JobManifest
from harvestgrid.store.layout import Results

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    (folder := tmp_path / "stand-in").mkdir()
    program = [sys.executable, "-I", str(Path(__file__).with_name("stand_in.py")), str(folder)]
    for command in ("qsub", "qstat", "qdel"):
        (folder / command).write_text(f'#!/bin/sh\nexec {shlex.join(program)} {command} "$@"\n')
        (folder / command).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
    monkeypatch.delenv("SGE_ROOT", raising=False)
    return folder


def submissions(stand_in):
    return [" ".join(json.loads(path.read_text())) for path in sorted(stand_in.glob("*.options"))]


@pytest.mark.slow
def test_pbs_retries_a_job_that_dies_with_no_message(stand_in, study, local, tmp_path):
    (tmp_path / "die").touch()
    options = ("--profile", own_profile("generic", tmp_path), "--cores", 1, "--out", "my results")
    site = ("--partition", "workq", "--account", "fish")
    env = os.environ | {"TRAPS": str(tmp_path)}
    harvestgrid("run", study, *options, *site, cwd=tmp_path, env=env)
    first, retry, _cubes, _report = submissions(stand_in)
    memory = int(first.partition("mem=")[2].partition("mb")[0])
    assert first.endswith(f"ncpus=1:mem={memory}mb -l walltime=00:06:00 -q workq -A fish")
    assert retry.endswith(f"ncpus=1:mem={2 * memory}mb -l walltime=00:12:00 -q workq -A fish")
    assert_same_cubes(tmp_path / "my results" / "small", local / "small")


@pytest.mark.slow
def test_sge_replaces_a_job_in_its_error_state(stand_in, study, local, tmp_path):
    out = all_but_the_report(local, tmp_path / "results")
    (stand_in / "hold").touch()
    submit = 'sh "$HARVESTGRID_QUEUE" submit qsub -P cod-{threads}'
    changes = {"cluster-generic-submit-cmd": submit, "config": {"partition": "all.q"}}
    profile = own_profile("generic", tmp_path, changes)
    env = os.environ | {"SGE_ROOT": str(stand_in)}
    harvestgrid("run", study, "--profile", profile, cwd=tmp_path, env=env)
    first, retry = submissions(stand_in)
    assert first.endswith("h_rt=00:06:00 -q all.q -P cod-1")
    assert retry.endswith("h_rt=00:12:00 -q all.q -P cod-1")
    assert not list(stand_in.glob("*.listed"))
    assert (out / "small" / "report.html").is_file()


@pytest.mark.slow
def test_simulation_tests_run_as_several_jobs_with_the_bits_of_a_local_run(stand_in, tmp_path):
    levels = {
        "constant": {"trial": {"kind": "catch_curve", "z": 0.5}},
        "change": {"trial": {"kind": "change_in_z", "z_old": 0.5, "z_new": 0.3, "years_since": 3}},
    }
    for level in levels.values():
        level["trial"] |= {"sample_size": 200, "recruitment_sigma": 0.7}
    study = {"name": "curves", "replicates": 1000, "factors": {"case": {"levels": levels}}}
    file = save(study, tmp_path / "curves.yaml")
    options = ("--profile", own_profile("generic", tmp_path), "--cores", 1)
    done = harvestgrid("run", file, *options, "--batch-minutes", 0.004, cwd=tmp_path)
    assert counts(done.stdout)[:4] == (2, 2, 0, 0)
    assert len(submissions(stand_in)) >= 4  # Two batches or more, the cubes and the report.
    queued, here = (
        xr.open_zarr(folder / "performance.zarr").load()
        for folder in (tmp_path / "results" / "curves", cubes_from_nothing(file, tmp_path / "here"))
    )
    assert queued.corrected.sel(case="constant").notnull().all()
    xr.testing.assert_identical(queued, here)


def test_sge_is_asked_for_memory_by_slot():
    options = " ".join(Sge().options(JobRequest("name", "label", "log", 4, 1001, 125, None, None)))
    assert options.endswith("-l mem_free=251M,h_rt=02:05:00 -pe smp 4")


def open_queue(tmp_path, run="aaaa", latency=0):
    queue = Queue(JobManifest(Results(tmp_path / "results"), run))
    queue.open(Pbs(), latency)
    return queue


def submit_held(queue, stand_in, mem_mb=100):
    properties = {
        "wildcards": {"study": "small", "job": "cubes"},
        "threads": 1,
        "resources": {"mem_mb": mem_mb, "runtime": 5},
    }
    (stand_in / "script").write_text(f"#!/bin/sh\n# properties = {json.dumps(properties)}\n")
    (stand_in / "hold").touch()
    return queue.submit(stand_in / "script", [])


def leave_mark(queue):
    mark = queue.manifest.mark("small", "cubes")
    mark.parent.mkdir(exist_ok=True)
    mark.touch()


def test_a_queue_that_does_not_answer_fails_no_job(stand_in, tmp_path):
    queue = open_queue(tmp_path)
    job = submit_held(queue, stand_in)
    (stand_in / "1.listed").unlink()
    (stand_in / "silent").touch()
    assert queue.status(job) == "running"
    (stand_in / "silent").unlink()
    assert queue.status(job) == "failed"


def test_a_forgotten_job_succeeds_when_its_marker_file_comes_late(stand_in, tmp_path):
    queue = open_queue(tmp_path, latency=3600)
    job = submit_held(queue, stand_in)
    (stand_in / "1.listed").unlink()
    assert queue.status(job) == "running"
    leave_mark(queue)
    assert queue.status(job) == "success"


def test_a_refused_retry_does_not_hide_the_first_error(stand_in, tmp_path):
    queue = open_queue(tmp_path)
    submit_held(queue, stand_in)
    queue.manifest.report_error("small", "cubes", "MemoryError")
    (stand_in / "refuse").touch()
    for mem_mb in (200, 400):
        with pytest.raises(QueueError):
            submit_held(queue, stand_in, mem_mb)
    assert queue.manifest.errors() == [
        "small, cubes: MemoryError\n"
        "    The last retry: not submitted: qsub: Unknown queue (cores: 1, MB: 400, minutes: 5)"
    ]


def test_an_error_is_no_cause_once_its_job_has_succeeded(tmp_path):
    queue = open_queue(tmp_path)
    queue.manifest.report_error("small", "cubes", "MemoryError")
    queue.manifest.report_error("small", "report", "OSError")
    leave_mark(queue)
    assert queue.manifest.errors() == ["small, report: OSError"]


def test_cancelling_spares_another_run(stand_in, tmp_path):
    ours, theirs = open_queue(tmp_path), open_queue(tmp_path, "bbbb")
    for queue in (ours, theirs, ours):
        submit_held(queue, stand_in)
    ours.cancel()
    assert [path.stem for path in stand_in.glob("*.listed")] == ["2"]
