"""harvestgrid run"""

import shlex
import signal
import sys
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from harvestgrid.pipeline.launch import Stopped, launch
from harvestgrid.pipeline.plan import validate
from harvestgrid.pipeline.profiles import Profile
from harvestgrid.pipeline.run import Run, locked
from harvestgrid.store.layout import Results, read_json

_AGAIN = "Finished work is kept: the same command goes on from there."


def _launch_with_progress(run: Run, profile: Profile) -> None:
    total = sum(len(plan.missing) for plan in run.plans)
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("cells, time left"),
        TimeRemainingColumn(),
    )
    console = Console(stderr=True)
    with Progress(*columns, console=console, disable=not total, speed_estimate_period=600) as bar:
        task = bar.add_task("Simulating", total=total)

        def show(done: float) -> None:
            stage = "Simulating" if round(done) < total else "Building cubes and reports"
            bar.update(task, completed=round(done), description=stage)

        launch(run, profile, show)
        bar.update(task, completed=total, description="Simulated")


def _tell_failures(study: Path, failures: list[dict[str, Any]]) -> None:
    first = failures[0]
    cell = [f"{factor}={level}" for factor, level in first["cell"].items()]
    command = ["harvestgrid", "replay", str(study), *(w for each in cell for w in ("--cell", each))]
    print(
        f"{len(failures)} failed in {study}; the report lists them. The first: {first['error']}\n"
        f"  To see it happen: {shlex.join(command)}",
        file=sys.stderr,
    )


def run_studies(references: list[str], out: Path, replicates: int | None, profile: Profile) -> int:
    """Run studies into a folder, and return the exit status."""
    results = Results(out)
    grids = validate(references, results, replicates)
    profile.check()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with locked(results):
        run = Run(grids, results, profile.sizing)
        for path in run.damaged:
            print(f"{path} is damaged, and is dropped", file=sys.stderr)
        try:
            run.start()
            _launch_with_progress(run, profile)
        except KeyboardInterrupt:
            print(f"Interrupted. {_AGAIN}", file=sys.stderr)
            return 130
        except Stopped as error:
            print(f"error: {error}\n{_AGAIN}", file=sys.stderr)
            return 1
        outcomes = run.finish()
    for plan, outcome in zip(run.plans, outcomes, strict=True):
        if outcome.failures:
            _tell_failures(plan.grid.study.file, outcome.failures)
        for tuning in read_json(results.study(outcome.study) / "provenance.json")[
            "tunings"
        ].values():
            if tuning.get("reached") is False:
                print(
                    f"warning: {tuning['rule']} could not be tuned to {tuning['aim']} = "
                    f"{tuning['target']:g}; the nearest reached is {tuning['achieved']:.4g}",
                    file=sys.stderr,
                )
        print(f"Report: {results.study(outcome.study) / 'report.html'}", file=sys.stderr)
    print(*outcomes, sep="\n")
    return int(any(outcome.failures for outcome in outcomes))
