"""The interface to the Snakefile. Every cluster job loads it, so it imports little."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harvestgrid.foundation.errors import InputError
from harvestgrid.pipeline.clusters.queues import Queue, adapter_in
from harvestgrid.pipeline.clusters.site import require_commands, site_resources
from harvestgrid.pipeline.jobs.manifest import JobManifest, jobs_file
from harvestgrid.pipeline.running import watchdog
from harvestgrid.store.layout import Results, read_json

if TYPE_CHECKING:
    from harvestgrid.pipeline.running.run import Run


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(2)  # Snakemake would turn SystemExit into status 1.


class Jobs:
    """The jobs of one run, with the input functions and resources of Snakemake's rules."""

    def __init__(self, config: Mapping[str, Any], workflow: Any) -> None:
        """Read the list of jobs that `harvestgrid run` planned, or plan under `snakemake`."""
        self._results = results = Results(Path(str(config["out"])))
        self._lock: ExitStack | None = None
        self._run: Run | None = None
        self._workflow = workflow
        with _refusing():
            self.site = site_resources(config)
        if workflow.is_main_process and not config.get("planned"):
            with _refusing():
                self._run = self._plan(config, workflow)
            listed = self._run.job_list
        else:
            atexit.register(gc.freeze)  # Spares a last collection of all that was imported.
            listed = read_json(jobs_file(results))
            if not listed:
                raise RuntimeError("the run that this job belongs to is over")
            if workflow.is_main_process:
                # A script that starts the run in the background leaves SIGINT ignored.
                signal.signal(signal.SIGINT, signal.default_int_handler)
                watchdog.follow(watchdog.end_workflow)
        self._jobs, self._awaits = listed["jobs"], listed["awaits"]
        self._manifest = JobManifest(results, str(listed["run"]))
        self.folder = self._manifest.folder
        self.logs = results.logs
        module = "harvestgrid.pipeline.job"
        self.command = [sys.executable, "-P", "-m", module, str(results.root), listed["run"]]

    def _plan(self, config: Mapping[str, Any], workflow: Any) -> "Run":
        from harvestgrid.pipeline.clusters.profiles import CLUSTER
        from harvestgrid.pipeline.planning.plan import Sizing, validate
        from harvestgrid.pipeline.running.run import Run

        studies = [config["studies"]] if isinstance(config["studies"], str) else config["studies"]
        grids = validate(studies, self._results, config.get("replicates"))
        # A --config on the command line displaces the whole of a profile's, hence these defaults.
        given = workflow.resource_settings
        usual = CLUSTER if given.nodes and not given.cores else Sizing(given.cores or 1)
        sizing = Sizing(
            cores=config.get("job_cores", usual.cores),
            batch_minutes=config.get("batch_minutes", usual.batch_minutes),
            scheduler=config.get("scheduler"),
            shared=usual.shared,
        )
        # A new folder is made only once jobs start, so that a lint or a listing leaves none.
        if self._results.private.is_dir() and not workflow.output_settings.dryrun:
            self._hold_lock()
        return Run(grids, self._results, sizing)

    def _hold_lock(self) -> None:
        from harvestgrid.pipeline.running.run import locked

        if self._lock is None:
            self._lock = ExitStack()
            self._lock.enter_context(locked(self._results))
            atexit.register(self._lock.close)

    def start(self) -> None:
        """Connect to a cluster's queue. Under plain `snakemake`, also write the job manifest."""
        with _refusing():
            adapter = adapter_in(getattr(self._workflow.executor_settings, "submit_cmd", ""))
            if self._run is not None:
                if adapter:
                    require_commands(adapter)
                if self._run.sizing.scheduler:
                    from harvestgrid.pipeline.running.dask_workers import require_scheduler

                    require_scheduler(self._run.sizing.scheduler)
                self._hold_lock()
                for warning in self._run.warnings:
                    print(f"warning: {warning}", file=sys.stderr, flush=True)
                self._run.start()
                os.environ.update(watchdog.lead())
        self._manifest.allow_retries(self._workflow.execution_settings.retries)
        if adapter:
            queue = Queue(self._manifest)
            os.environ.update(queue.open(adapter, self._workflow.execution_settings.latency_wait))
            atexit.register(queue.cancel)

    def _done(self, study: str, prefix: str) -> list[str]:
        jobs = (job for job in self._jobs[study] if job.startswith(prefix))
        return [str(self._manifest.mark(study, job)) for job in jobs]

    def fits(self, wildcards: Any) -> list[str]:
        """Return the outputs of the jobs that fit what a study's cells need."""
        return self._done(wildcards.study, "condition") + self._done(wildcards.study, "fit")

    def tunes(self, wildcards: Any) -> list[str]:
        """Return the outputs of the jobs that tune or confirm a study's values."""
        return self._done(wildcards.study, "tune") + self._done(wildcards.study, "confirm")

    def batches(self, wildcards: Any) -> list[str]:
        """Return the outputs of the jobs that simulate a study's cells."""
        return [
            path for other in self._awaits[wildcards.study] for path in self._done(other, "batch")
        ]

    def cubes(self, wildcards: Any) -> list[str]:
        """Return the output of a study's cube job, unless its cubes are up to date."""
        return self._done(wildcards.study, "cubes")

    def analyses(self, wildcards: Any) -> list[str]:
        """Return the output of a study's analysis job, if it has one."""
        return self._done(wildcards.study, "analyses")

    def reports(self, wildcards: Any) -> list[str]:
        """Return the outputs of the jobs that write reports."""
        return [path for study in self._jobs for path in self._done(study, "report")]

    def threads(self, wildcards: Any) -> int:
        """Return the number of cores that a job can use."""
        return int(self._jobs[wildcards.study][wildcards.job]["threads"])

    def request(self, resource: str) -> Callable[[Any, int], int]:
        """Return a function that gives a job's need of a resource, doubled at each retry."""
        return lambda wildcards, attempt: int(
            self._jobs[wildcards.study][wildcards.job][resource] * 2 ** (attempt - 1)
        )

    def finish(self) -> None:
        """Under plain `snakemake`, print the outcome as `harvestgrid run` does."""
        if self._run is not None:
            outcomes = self._run.finish()
            print(*outcomes, sep="\n", flush=True)
            if any(outcome.failures for outcome in outcomes):
                raise RuntimeError("some cells failed: the report names them")
