"""The output and exit status of `harvestgrid run`."""

import shlex
import signal
import sys
from pathlib import Path
from typing import Any

from harvestgrid.cli.warnings import print_warnings
from harvestgrid.pipeline.clusters.profiles import Profile
from harvestgrid.pipeline.planning.plan import validate
from harvestgrid.pipeline.planning.result_warnings import result_warnings
from harvestgrid.pipeline.running.launch import RunError, launch
from harvestgrid.pipeline.running.run import Run, locked
from harvestgrid.store.layout import Results

_AGAIN = "Finished work is kept: the same command resumes from there."


def _print_failures(study: Path, failures: list[dict[str, Any]], replicates: int | None) -> None:
    first = failures[0]
    cell = [f"{factor}={level}" for factor, level in first["cell"].items()]
    command = ["harvestgrid", "replay", str(study), *(w for each in cell for w in ("--cell", each))]
    command += ["--replicates", str(replicates)] if replicates else []
    print(
        f"{len(failures)} failed in {study}; the report lists them. The first: {first['error']}\n"
        f"  To see it happen: {shlex.join(command)}",
        file=sys.stderr,
    )


def run_studies(references: list[str], out: Path, replicates: int | None, profile: Profile) -> int:
    """Run studies into a folder, and return the exit status."""
    results = Results(out)
    grids = validate(references, results, replicates)
    print_warnings(warning for grid, _ in grids for warning in grid.warnings)
    profile.check()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with locked(results):
        run = Run(grids, results, profile.sizing)
        for path in run.damaged:
            print(f"{path} is damaged, and is dropped", file=sys.stderr)
        print_warnings(run.warnings)
        try:
            run.start()
            launch(run, profile)
        except KeyboardInterrupt:
            print(f"Interrupted. {_AGAIN}", file=sys.stderr)
            return 130
        except RunError as error:
            print(f"error: {error}\n{_AGAIN}", file=sys.stderr)
            return 1
        outcomes = run.finish()
    for plan, outcome in zip(run.plans, outcomes, strict=True):
        if outcome.failures:
            _print_failures(plan.grid.study.file, outcome.failures, replicates)
        print_warnings(result_warnings(plan, results, ran=True))
        print(f"Report: {results.study(outcome.study) / 'report.html'}", file=sys.stderr)
    print(*outcomes, sep="\n")
    return int(any(outcome.failures for outcome in outcomes))
