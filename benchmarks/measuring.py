"""Timing the real command, and measuring the memory of all its processes."""

import os
import platform
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Measured(NamedTuple):
    """The time and memory that one command took."""

    seconds: float
    to_cubes: float
    """Seconds until the study's cubes were in place."""
    peak_gb: float
    """The highest sum of resident memory over its processes; shared pages count in each."""
    last_line: str


def hardware() -> str:
    """Return a description of the machine."""
    name = platform.processor()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        name = next(line for line in lines if line.startswith("model name")).partition(": ")[2]
    return f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}"


def _resident(process: psutil.Process) -> int:
    total = 0
    with suppress(psutil.Error):
        for each in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                total += each.memory_info().rss
    return total


def measure(folder: Path, *arguments: str) -> Measured:
    """Run harvestgrid in `folder`."""
    command = [sys.executable, "-m", "harvestgrid", *arguments]
    started, peak = time.time(), 0
    with psutil.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            peak = max(peak, _resident(process))
            time.sleep(0.1)
        seconds, output = time.time() - started, process.stdout.read()
    if process.returncode:
        sys.exit(f"harvestgrid {' '.join(arguments)} failed")
    built = [path.stat().st_ctime for path in folder.glob("results/*/provenance.json")]
    to_cubes = max([started, *built]) - started
    return Measured(seconds, to_cubes, peak / 1e9, output.splitlines()[-1])
