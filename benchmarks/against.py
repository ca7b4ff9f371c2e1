"""The plain model's CPU time in this checkout, over that at another commit.

Usage: python benchmarks/against.py COMMIT
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import hardware

ROOT = Path(__file__).resolve().parents[1]
# Each run has a new seed, so that none finds its set-up or its history in the engine's caches.
TIMING = """
import itertools, time
from harvestgrid.randomness.streams import Streams
from harvestgrid.simulation.loop import simulate
from harvestgrid.study.grid import expand
from harvestgrid.study.loading import load_study

seeds = itertools.count()
for study in ("main", "data-poor"):
    cells = [cell for cell in expand(load_study(study)).cells if not cell.upstream]
    scenarios = [cell.scenario() for cell in cells[:: len(cells) // 7 + 1]]
    for replicates in (100, 1000):
        times = []
        for _ in range(3):
            started = time.process_time()
            for scenario in scenarios:
                simulate(scenario, Streams(next(seeds), range(replicates)))
            times.append(time.process_time() - started)
        print(f"{study} at {replicates} replicates={min(times)}")
"""


def seconds(checkout: Path) -> dict[str, float]:
    """For a few cells of two studies."""
    env = os.environ | {"PYTHONPATH": str(checkout / "src")}
    output = subprocess.check_output([sys.executable, "-P", "-c", TIMING], env=env, text=True)
    return {name: float(value) for name, value in (x.split("=") for x in output.splitlines())}


def main(commit: str) -> None:
    print(hardware())
    with tempfile.TemporaryDirectory() as name:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", name], input=archive, check=True)
        then, now = seconds(Path(name)), seconds(ROOT)
    for case, before in then.items():
        print(f"{case:32}{before:8.3f} s then{now[case]:8.3f} s now{now[case] / before:7.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
