"""Runs through a real Slurm that has no accounting."""

import json
import signal
import sys
from types import SimpleNamespace

import pytest
from manual import blocks
from pipeline.clusters.tools import all_but_the_report, finished, own_profile, started, wait_for
from support import COMMAND, ROOT, assert_same_cubes, counts

from harvestgrid.pipeline.planning.plan import Sizing, validate
from harvestgrid.pipeline.running.run import Run
from harvestgrid.store.layout import Results

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]
SEVERAL_BATCHES = ("--cores", 2, "--batch-minutes", 0.0005)


def run(slurm, folder, *arguments, **env):
    return started(slurm.inside(*COMMAND, "run", *arguments, cwd=folder), env=slurm.env | env)


def request(job):
    """Cores, megabytes and minutes, from Slurm's listing."""
    return int(job["cpus"]), int(job["memory"].removesuffix("M")), int(job["time"].split(":")[0])


@pytest.fixture(scope="module")
def submitted(slurm, study, tmp_path_factory):
    """A whole run, in which one job outgrows its memory once."""
    folder = tmp_path_factory.mktemp("slurm")
    out = folder / "my results, 100%"
    (folder / "take too much memory").touch()
    planned = Run(validate([str(study)], Results(out), None), Results(out), Sizing(2, 0.0005))
    profile = own_profile("slurm", folder, {"config": {"partition": "brief"}})
    site = ("--partition", "other", "--account", "0123")
    options = ("--out", out, "--profile", profile, *site, *SEVERAL_BATCHES)
    with run(slurm, folder, study, *options, TRAPS=str(folder)) as process:
        stdout, _ = finished(process, folder)
    attempts = {}
    for job in slurm.jobs(out):
        attempts.setdefault(job["label"].removeprefix("small/"), []).append(job)
    return SimpleNamespace(
        out=out, stdout=stdout, attempts=attempts, planned=planned.job_list["jobs"]["small"]
    )


def test_cubes_have_the_bits_of_a_local_run(submitted, local):
    assert {"batch-1", "batch-2", "cubes", "report"} <= submitted.attempts.keys()
    assert counts(submitted.stdout)[:4] == (8, 8, 0, 0)
    assert_same_cubes(submitted.out / "small", local / "small")


def test_jobs_ask_for_what_was_planned(submitted):
    asked = {name: request(jobs[0]) for name, jobs in submitted.attempts.items()}
    assert asked == {
        name: (job["threads"], job["mem_mb"], job["runtime"])
        for name, job in submitted.planned.items()
    }
    assert {cores for cores, _, _ in asked.values()} == {1, 2}


def test_the_command_line_sets_partition_and_account(submitted):
    jobs = [job for jobs in submitted.attempts.values() for job in jobs]
    assert {(job["partition"], job["account"]) for job in jobs} == {("other", "0123")}


def test_a_job_killed_for_memory_is_retried_with_twice_as_much(submitted):
    ((killed, retry),) = [jobs for jobs in submitted.attempts.values() if len(jobs) > 1]
    cores, memory, minutes = request(killed)
    assert request(retry) == (cores, 2 * memory, 2 * minutes)
    assert retry["state"] == "COMPLETED" != killed["state"]
    log = submitted.out / "logs" / f"{killed['label']}.queue.log"
    assert "exceeded memory limit" in log.read_text()


def test_plain_snakemake_resubmits_a_job_that_slurm_forgot(slurm, study, local, tmp_path):
    out = all_but_the_report(local, tmp_path / "my results")
    profile = own_profile("slurm", tmp_path)
    config = (f"studies={study}", f"out={out}", "partition=closed")
    snakemake = (sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile")
    command = slurm.inside(*snakemake, "--profile", profile, "--config", *config, cwd=tmp_path)
    with started(command, env=slurm.env) as process:
        (first,) = wait_for(lambda: slurm.jobs(tmp_path), "the job")
        slurm.forget_all_jobs()
        (second,) = wait_for(lambda: slurm.jobs(tmp_path), "its second submission")
        slurm.call("scontrol", "update", f"JobId={second['id']}", "Partition=main")
        stdout, stderr = finished(process, tmp_path)
    assert (first["partition"], first["state"]) == ("closed", "PENDING")
    assert f"job {first['id']} left the queue unfinished" in stderr
    assert counts(stdout).reused == 8
    assert (out / "small" / "report.html").is_file()


@pytest.mark.parametrize(
    ("partition", "cause"),
    [
        ("absent", "not submitted: sbatch: error: invalid partition specified: absent"),
        ("brief", "could never start: PartitionTimeLimit"),
    ],
)
def test_a_job_that_cannot_run_stops_with_the_cause(slurm, study, tmp_path, partition, cause):
    profile = own_profile("slurm", tmp_path, {"retries": 0, "config": [f"partition={partition}"]})
    with run(slurm, tmp_path, study, "--profile", profile) as process:
        _, stderr = finished(process, tmp_path, status=1)
    assert cause in stderr
    assert "PENDING" not in {job["state"] for job in slurm.jobs(tmp_path)}


def test_ctrl_c_cancels_the_jobs_of_this_run_alone(slurm, study, tmp_path):
    slurm.call("sbatch", "--partition=closed", f"--chdir={tmp_path}", "--wrap=true")
    options = ("--profile", "slurm", "--partition", "closed", *SEVERAL_BATCHES)
    with run(slurm, tmp_path, study, *options) as process:
        wait_for(lambda: slurm.jobs(tmp_path / "results"), "a job")
        process.send_signal(signal.SIGINT)
        finished(process, tmp_path, status=130)
    bystander, *jobs = slurm.jobs(tmp_path)
    assert bystander["state"] == "PENDING"
    assert {job["state"] for job in jobs} == {"CANCELLED"}


def test_killing_a_background_run_cancels_its_jobs(slurm, study, tmp_path):
    options = ("--profile", own_profile("slurm", tmp_path), "--partition", "closed")
    in_background = ("sh", "-c", 'trap "" INT; exec "$@"', "sh")
    command = slurm.inside(*in_background, *COMMAND, "run", study, *options, cwd=tmp_path)
    with started(command, env=slurm.env) as process:
        wait_for(lambda: slurm.jobs(tmp_path), "the job")
        process.kill()
        wait_for(lambda: slurm.jobs(tmp_path)[0]["state"] == "CANCELLED", "its cancellation")
    assert len(slurm.jobs(tmp_path)) == 1


def test_the_manuals_dask_jobqueue_example(slurm, study, local, tmp_path):
    (example,) = blocks("guide/running.md", "python")
    for theirs, ours in {"ib0": "lo", "short": "other", "my-study.yaml": str(study)}.items():
        assert f'"{theirs}"' in example
        example = example.replace(f'"{theirs}"', json.dumps(ours))
    (tmp_path / "example.py").write_text(example)
    (trace := tmp_path / "trace").mkdir()
    command = slurm.inside(sys.executable, "example.py", cwd=tmp_path)
    with started(command, env=slurm.env | {"TRACE": str(trace)}) as process:
        finished(process, tmp_path)
    ran_the_rule = {path.name for path in trace.iterdir()}
    assert ran_the_rule and ran_the_rule <= {job["id"] for job in slurm.jobs(tmp_path)}
    assert_same_cubes(tmp_path / "results" / "small", local / "small")
