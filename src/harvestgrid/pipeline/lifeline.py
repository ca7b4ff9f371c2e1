"""Ending a run's processes on this machine when the run itself is killed."""

import os
import socket
import threading
import time
from collections.abc import Callable

import psutil

_VARIABLE = "HARVESTGRID_RUN"


def _identity(process: psutil.Process) -> str:
    return f"{process.pid} {process.create_time():.0f} {socket.gethostname()}"


def lead() -> dict[str, str]:
    """The environment with which other processes can follow this one."""
    return {_VARIABLE: _identity(psutil.Process())}


def follow(stop: Callable[[], None]) -> None:
    """Call `stop` when the leader has gone. On another machine there is no leader to watch."""
    identity = os.environ.get(_VARIABLE, "")
    try:
        leader = psutil.Process(int(identity.partition(" ")[0]))
        if _identity(leader) != identity:
            return
    except (ValueError, psutil.Error):
        return

    def watch() -> None:
        try:
            while leader.is_running() and leader.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        except psutil.Error:
            pass
        stop()

    threading.Thread(target=watch, daemon=True).start()
