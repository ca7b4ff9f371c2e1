"""Running Snakemake for a planned run, with its output sent to a log."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress

import psutil
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from harvestgrid.foundation.bundled import ROOT
from harvestgrid.foundation.errors import InputError
from harvestgrid.pipeline.clusters.profiles import Profile
from harvestgrid.pipeline.clusters.queues import Queue
from harvestgrid.pipeline.clusters.site import site_environment
from harvestgrid.pipeline.planning import costs
from harvestgrid.pipeline.running import watchdog
from harvestgrid.pipeline.running.run import Run

# With less free than this, the disk is named as a likely cause of a stopped run.
_NEARLY_FULL = 100e6


class RunError(Exception):
    """The workflow stopped before its work was done, or some cells failed.

    Examples
    --------
    This continues the example of `build_study`.

    >>> try:
    ...     results = hg.run(study, "results", cores=1)
    ... except hg.RunError:
    ...     results = hg.open_results("results/example")  # The cells that did finish.
    """


def _command(run: Run, profile: Profile) -> list[str]:
    return [
        *(sys.executable, "-P", "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")),
        *("--profile", str(profile.folder), "--workflow-profile", "none"),
        *("--config", "out=.", "planned=True"),
        # The run holds its own lock, and decides for itself what is up to date.
        *("--nolock", "--drop-metadata", "--keep-going", "--scheduler", "greedy", "--nocolor"),
        *(("--cores", str(run.sizing.cores)) if profile.local else ()),
    ]


def _cells_done(run: Run) -> Callable[[], float]:
    """Return a function that counts the simulated cells. A split cell counts in parts."""
    shares = {
        run.manifest.receipt(plan.design.name, task.number): sum(
            len(task.replicates) / sum(map(len, plan.missing[cell.key][1])) for cell in task.cells
        )
        for plan in run.plans
        for batch in plan.batches
        for task in batch
    }
    names = [plan.design.name for plan in run.plans]
    return lambda: sum(shares[path] for name in names for path in run.manifest.receipts(name))


def _stop(process: subprocess.Popen[bytes], local: bool) -> None:
    """Interrupt Snakemake, which cancels its cluster jobs, then end whatever is left."""
    family = [psutil.Process(process.pid)]
    with suppress(psutil.Error):
        family += family[0].children(recursive=True)
    try:
        if not local:
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(watchdog.GRACE_SECONDS)
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        for member in family:
            with suppress(psutil.Error):
                member.kill()
        process.wait()


def _launch(run: Run, profile: Profile, progress: Callable[[float], None]) -> None:
    """Run the workflow to its end, telling `progress` how many cells are simulated."""
    results, cells_done = run.results, _cells_done(run)
    results.logs.mkdir(exist_ok=True)
    site = site_environment(profile.partition, profile.account)
    with (results.logs / "snakemake.log").open("wb") as log:
        process = subprocess.Popen(
            _command(run, profile),
            cwd=results.root,
            env=os.environ | watchdog.lead(profile.local) | site,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,  # Ctrl-C reaches only this process, which passes it on.
        )
    try:
        while process.returncode is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
            progress(cells_done())
    finally:
        try:
            if process.returncode is None:
                _stop(process, profile.local)
            elif process.returncode:  # Snakemake may have been killed, and left its jobs.
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
        finally:
            Queue(run.manifest).cancel()
    if process.returncode or not (run.manifest.folder / "index.done").exists():
        if refusals := run.manifest.errors(refusals=True):
            raise InputError("\n".join(refusals))
        causes = run.manifest.errors()[:5]
        if results.free_bytes() < _NEARLY_FULL:
            causes.append(f"the disk is nearly full: {costs.in_bytes(results.free_bytes())} free")
        raise RunError("\n  ".join([f"the workflow stopped; see {results.logs}", *causes]))


def launch(run: Run, profile: Profile) -> None:
    """Run the workflow to its end, with a progress bar on standard error."""
    total = sum(len(plan.missing) for plan in run.plans)
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("cells, time left"),
        TimeRemainingColumn(),
    )
    console = Console(stderr=True, force_jupyter=False)  # A notebook's own bar needs ipywidgets.
    with Progress(*columns, console=console, disable=not total, speed_estimate_period=600) as bar:
        task = bar.add_task("Simulating", total=total)

        def show(done: float) -> None:
            stage = "Simulating" if round(done) < total else "Building cubes and reports"
            bar.update(task, completed=round(done), description=stage)

        _launch(run, profile, show)
        bar.update(task, completed=total, description="Simulated")
