"""Compare this checkout's CPU time with that of another commit, through the public interface.

Usage: python benchmarks/against.py COMMIT [CASE ...] [--replicates N ...] [--rounds N]

The two versions take turns, so that a busy spell slows both, and each keeps its best time.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from against_cases import CASES
from measuring import hardware

ROOT = Path(__file__).resolve().parents[1]
ALLOWED = 1.1


@contextmanager
def _worker(checkout: Path) -> Iterator[subprocess.Popen[str]]:
    """Start a process that times cases with the source of `checkout`."""
    paths = filter(None, (str(checkout / "src"), os.environ.get("PYTHONPATH")))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", str(Path(__file__).with_name("against_cases.py"))]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True) as process:
        assert process.stdout
        loaded = Path(process.stdout.readline().strip())
        if not loaded.resolve().is_relative_to(checkout.resolve()):
            sys.exit(f"harvestgrid was not imported from {checkout}")
        yield process


def _seconds(worker: subprocess.Popen[str], case: str, replicates: int) -> float:
    assert worker.stdin and worker.stdout
    print(case, replicates, file=worker.stdin, flush=True)
    return float(worker.stdout.readline() or sys.exit(f"the case {case} failed"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("cases", nargs="*", help=f"default: {', '.join(CASES)}")
    parser.add_argument("--replicates", nargs="+", type=int, default=[100, 1000])
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    print(hardware())
    print(f"{'CPU seconds':24}{'replicates':>11}{options.commit[:10]:>11}{'here':>9}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as name:
        archive = subprocess.check_output(["git", "archive", options.commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", name], input=archive, check=True)
        with _worker(Path(name)) as other, _worker(ROOT) as here:
            for case in options.cases or CASES:
                for worker in (other, here):  # This compiles or loads the kernels.
                    _seconds(worker, case, 2)
                for count in options.replicates:
                    times = [
                        [_seconds(worker, case, count) for worker in (other, here)]
                        for _ in range(options.rounds)
                    ]
                    before, after = map(min, zip(*times, strict=True))
                    figures = f"{count:>11}{before:>11.3f}{after:>9.3f}{after / before:>7.2f}"
                    print(
                        f"{case:24}{figures}{'  SLOWER' * (after > ALLOWED * before)}", flush=True
                    )


if __name__ == "__main__":
    main()
