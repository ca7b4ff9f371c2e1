"""What a user waits for, on two cores: help, a first study, and the main study at full size.

Usage: python benchmarks/budgets.py [FIRST_STUDY]. The default is the study that `init` writes.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import hardware, measure


def help_seconds() -> float:
    """Return the best of five times, since `measure` looks only ten times a second."""
    times = []
    for _ in range(5):
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "harvestgrid", "--help"], capture_output=True, check=True
        )
        times.append(time.perf_counter() - started)
    return min(times)


def main(first: str = "new/study.yaml") -> None:
    print(hardware())
    print(f"--help: {help_seconds():.2f} s (under 0.5)")
    study = str(Path(first).resolve()) if Path(first).exists() else first
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(folder, "init", "new")
        measure(folder, "run", study, "main", "--replicates", "1", "--out", "compiled")
        run = measure(folder, "run", study, "--cores", "2")
        print(f"{run.seconds:.1f} s (under 20) for {run.last_line}", flush=True)

        run = measure(folder, "run", "main", "--replicates", "1000", "--cores", "2")
        timings = json.loads((folder / "results/main/provenance.json").read_text())["timings"]
    engine = timings["engine_cpu_seconds"]
    print(
        f"{run.last_line}\n  {run.to_cubes:.0f} s to the cubes, and {run.peak_gb:.2f} GB. "
        f"The engine took {engine:.0f} CPU s, storing its results "
        f"{timings['simulation_cpu_seconds'] - engine:.0f}, and the cubes "
        f"{timings['cube_seconds']:.0f} s\n  Wall time over half the engine's: "
        f"{run.to_cubes / (engine / 2):.2f} (at most 1.4)"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
