"""Timing the real command, and measuring the memory of all its processes."""

import json
import os
import platform
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

SHARED = Path(__file__).resolve().parents[2] / "shared"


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


def cpu_seconds(work: Callable[[], object], rounds: int = 21) -> float:
    """Return the median CPU time of some work, after one call that is not timed."""
    work()
    times = []
    for _ in range(rounds):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return statistics.median(times)


def samtool(rscript: str = "Rscript") -> dict[str, Any] | None:
    """Return the times of SAMtool's fits. Without R, SAMtool or the data, say so instead."""
    data, script = SHARED / "data" / "age" / "noaa-c1", Path(__file__).with_name("samtool.R")
    if shutil.which(rscript) and data.is_dir():
        done = subprocess.run([rscript, script, data], capture_output=True, text=True)
        if done.returncode == 0:
            return json.loads(done.stdout)
    print(f"SAMtool is not timed: it needs {rscript} with that package, and the data in {data}")
    return None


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
