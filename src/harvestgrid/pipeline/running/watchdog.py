"""A watchdog that ends a run's processes on this machine when the run itself is killed."""

import os
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

_VARIABLE = "HARVESTGRID_RUN"
# The time that Snakemake gets to cancel the jobs in a cluster's queue.
GRACE_SECONDS = 20


def _machine() -> str:
    """Identify this machine and its space of process ids, which a container does not share."""
    names = [socket.gethostname()]
    with suppress(OSError):
        names.append(Path("/proc/sys/kernel/random/boot_id").read_text().strip())
        names.append(str(Path("/proc/self/ns/pid").readlink()))
    return " ".join(names)


def lead(local: bool = True) -> dict[str, str]:
    """Return the environment variables with which other processes can monitor this one.

    Unless all the jobs are `local`, Snakemake is given time to cancel them.
    """
    return {_VARIABLE: f"{os.getpid()} {0 if local else GRACE_SECONDS} {_machine()}"}


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def follow(stop: Callable[[int], None]) -> None:
    """Call `stop` with the seconds of grace as soon as the process that started the run has ended.

    On another machine that process cannot be seen, so this does nothing.
    """
    words = os.environ.get(_VARIABLE, "").split(" ", 2)
    if words[2:] != [_machine()]:
        return
    try:
        parent = psutil.Process(int(words[0]))
    except psutil.NoSuchProcess:
        parent = None
    if parent is None or not _is_alive(parent):
        stop(0)  # Nothing has been started that would need cancelling.
        return

    def wait_and_stop() -> None:
        while _is_alive(parent):
            time.sleep(0.1)
        stop(int(words[1]))

    threading.Thread(target=wait_and_stop, daemon=True).start()


def end_job(grace: int = 0) -> None:
    """End this process and all that it started, at once."""
    with suppress(psutil.Error):
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
    os._exit(1)


def end_workflow(grace: int) -> None:
    """End Snakemake and its jobs, after `grace` seconds in which to cancel queued jobs."""
    if grace:
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(grace)
    if os.getpgrp() == os.getpid():  # As a run starts it. This also takes a job being started.
        os.killpg(os.getpid(), signal.SIGKILL)
    end_job()
