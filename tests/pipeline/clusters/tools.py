"""What the cluster tests share."""

import shutil
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil
import yaml
from support import ROOT, log_text


def wait_for(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


def end(process):
    """End a process that a test started, and its descendants."""
    if process.poll() is None:
        for member in [*psutil.Process(process.pid).children(recursive=True), process]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()


@contextmanager
def started(command, **options):
    """A process that is ended on leaving."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(list(map(str, command)), **pipes | options) as process:
        try:
            yield process
        finally:
            end(process)


def finished(process, folder, status=0):
    """A process's output and errors, once it has ended with this status."""
    out, errors = process.communicate(timeout=600)
    assert process.returncode == status, f"{out}\n{errors}\n{log_text(folder)}"
    return out, errors


def own_profile(name, folder, changes=None):
    """A user's copy of a bundled profile, which polls often."""
    options = yaml.safe_load((ROOT / "profiles" / name / "config.yaml").read_text())
    options |= {"seconds-between-status-checks": 1, "latency-wait": 1} | (changes or {})
    (folder / "own").mkdir()
    (folder / "own" / "config.yaml").write_text(yaml.safe_dump(options))
    return folder / "own"


def all_but_the_report(results, folder):
    """A copy of some results that is one job short of done."""
    shutil.copytree(results, folder)
    (folder / "small" / "report.html").unlink()
    return folder
