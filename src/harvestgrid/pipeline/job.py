"""The command that Snakemake runs: python -m harvestgrid.pipeline.job OUT RUN STUDY JOB THREADS."""

import faulthandler
import gc
import os
import sys
from contextlib import suppress
from pathlib import Path

from harvestgrid.foundation.files.writing import FileInTheWay
from harvestgrid.pipeline.jobs import crashes
from harvestgrid.pipeline.jobs.manifest import JobManifest
from harvestgrid.pipeline.running import watchdog
from harvestgrid.store.layout import Results
from harvestgrid.store.products import Products


def run_job(manifest: JobManifest, study: str, job: str, threads: int) -> None:
    """Run one job, importing only the code that it needs."""
    results = manifest.results
    if job == "cubes":
        from harvestgrid.pipeline.jobs.assemble import assemble

        assemble(manifest, study, threads)
    elif job == "analyses":
        from harvestgrid.pipeline.jobs.analyse import analyse

        analyse(manifest, study)
    elif job == "report":
        from harvestgrid.report.pages.study import write_report

        fingerprint = manifest.get(study, "report")
        # On a cluster, hours can pass after the cubes were checked.
        if faults := Products(results, study, "cubes").faults():
            raise RuntimeError(faults[0])
        with results.scratch() as made:
            write_report(results.study(study), made)
            Products(results, study, "report").publish(made, fingerprint)
    elif job == "index":
        from harvestgrid.report.pages.index import index_files

        for name, text in index_files(results).items():
            results.write(results.root / name, text.encode())
    else:
        from harvestgrid.pipeline.jobs.simulate import run_batch, run_upstream

        (run_batch if job.startswith("batch") else run_upstream)(manifest, study, job, threads)


def main(out: str, run: str, study: str, job: str, threads: str, supervised: str = "") -> None:
    """Run one job, and record the reason if it fails."""
    watchdog.follow(watchdog.end_job)
    faulthandler.enable()
    manifest = JobManifest(Results(Path(out).absolute()), run)
    if not supervised and job not in ("report", "index") and manifest.has_own_code(study):
        command = [sys.executable, "-P", "-m", "harvestgrid.pipeline.job"]
        sys.exit(
            crashes.supervise(
                manifest, study, job, [*command, out, run, study, job, threads, "supervised"]
            )
        )
    try:
        run_job(manifest, study, job, int(threads))
    except Exception as error:
        refusal = isinstance(error, FileInTheWay)
        message = str(error) if refusal else f"{type(error).__name__}: {error}"
        with suppress(OSError):  # The disk may be full.
            manifest.report_error(study, job, message, refusal)
        raise
    if supervised:
        crashes.finished(manifest, study, job).touch()


if __name__ == "__main__":
    # Each process has one core to itself.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    main(*sys.argv[1:])
    # Spares half a second of collecting at exit, where no user's code can have left a file open.
    if sys.argv[4] in ("report", "index"):
        gc.freeze()
