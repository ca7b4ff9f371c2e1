"""One run into a results folder: its lock, its job list and its outcome."""

import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import filelock

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.hashing.code import check_not_edited
from harvestgrid.foundation.hashing.stages import worker_fingerprint
from harvestgrid.pipeline.jobs.manifest import JobManifest, jobs_file
from harvestgrid.pipeline.jobs.simulate import Context
from harvestgrid.pipeline.planning import costs
from harvestgrid.pipeline.planning.batches import TASK_BYTES
from harvestgrid.pipeline.planning.overwriting import JOB_LOG
from harvestgrid.pipeline.planning.plan import Planner, Sizing, StudyPlan, check_disk
from harvestgrid.store.layout import FORMAT_VERSION, Results, read_json
from harvestgrid.study.analysis.checks import Questions
from harvestgrid.study.grid.expansion import Grid

# Memory for the keys and the store's index, beside the blocks being written or drawn.
_BYTES_PER_CELL = 2000
_STAGE_BYTES = 600e6
_MOST_CUBE_THREADS = 4


@contextmanager
def locked(results: Results) -> Iterator[None]:
    """Lock the results folder. The system frees the lock when this process ends, in any way."""
    lock = filelock.FileLock(results.private / "lock")
    try:
        results.private.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"another harvestgrid is working in {results.root}: wait for it to end, "
            "or choose another folder with --out"
        ) from None
    except OSError as error:
        raise InputError(f"{results.root}: cannot be written: {error.strerror}") from None
    try:
        shutil.rmtree(results.work, ignore_errors=True)
        yield
    finally:
        lock.release()


@dataclass(frozen=True)
class RunSummary:
    """How many of one study's cells were simulated, and which failed."""

    study: str
    cells: int
    simulated: int
    replicate_years: int
    failures: list[dict[str, Any]]

    def __str__(self) -> str:
        failed = len(self.failures)
        return (
            f"{self.study}: {self.cells} cells, {self.simulated} simulated, "
            f"{self.cells - self.simulated - failed} reused, {failed} failed "
            f"({self.replicate_years} new replicate-years)"
        )


def _has_own_code(plan: StudyPlan) -> bool:
    """Return whether any of a study's jobs may call a user's function."""
    trained_on = [cell for step in plan.upstream.values() for cell in step.cells]
    cells = (*plan.grid.cells, *trained_on)
    return bool(plan.grid.study.spec.performance.measures) or any(c.has_own_code for c in cells)


class Run:
    """Planned work for some studies. Only `start` and `finish` write, under `locked`."""

    def __init__(
        self, studies: Sequence[tuple[Grid, Questions]], results: Results, sizing: Sizing
    ) -> None:
        check_not_edited()
        planner = Planner(results, sizing)
        self.results, self.sizing = results, sizing
        self.plans = [planner.plan(*study) for study in studies]
        self.warnings = [warning for plan in self.plans for warning in plan.warnings]
        self.damaged = planner.store.damaged
        self.manifest = JobManifest(results, uuid.uuid4().hex[:12])
        check_disk(self.plans, results)

    def _jobs(self, plan: StudyPlan) -> dict[str, dict[str, Any]]:
        """Return each job's threads, and the resources that its first attempt asks of a cluster."""
        jobs: dict[str, dict[str, Any]] = {}
        # Enough studies fill the cores side by side, and need no workers of their own.
        simulating = sum(bool(each.batches) for each in self.plans)
        busy = self.sizing.shared and simulating >= 2 * self.sizing.cores
        for job, step in plan.upstream.items():
            seconds = costs.upstream_seconds(step)
            # Workers take seconds to start.
            threads = 1 if self.sizing.scheduler or busy or seconds < 10 else self.sizing.cores
            request = costs.request(seconds / threads, threads + 1, 4 * TASK_BYTES * threads)
            jobs[job] = {"threads": threads, **request}
        for number, batch in enumerate(plan.batches, 1):
            threads = 1 if self.sizing.scheduler or busy else min(self.sizing.cores, len(batch))
            seconds = sum(task.seconds for task in batch) / threads
            request = costs.request(seconds, threads + (threads > 1), 4 * TASK_BYTES * threads)
            jobs[f"batch-{number}"] = {"threads": threads, **request}
        for stage in plan.stages:
            threads = min(self.sizing.cores, _MOST_CUBE_THREADS) if stage == "cubes" else 1
            held = _STAGE_BYTES + 4 * TASK_BYTES * threads + _BYTES_PER_CELL * len(plan.design.keys)
            request = costs.request(costs.stage_seconds(stage, plan.cube_bytes), 1, held)
            jobs[stage] = {"threads": threads, **request}
        return jobs

    @property
    def job_list(self) -> dict[str, Any]:
        """All that the Snakefile needs to know."""
        return {
            "run": self.manifest.run,
            "jobs": {plan.design.name: self._jobs(plan) for plan in self.plans},
            "awaits": {plan.design.name: sorted(plan.awaits) for plan in self.plans},
        }

    def start(self) -> None:
        """Write the job manifest, which tells each job what to do."""
        results = self.results
        for path in self.damaged:
            path.unlink(missing_ok=True)
        for plan in self.plans:
            design, name = plan.design, plan.design.name
            results.write_json(
                results.state(name) / "format.json", {"format_version": FORMAT_VERSION}
            )
            # So that `clean` spares the cells of a run that was cut short.
            results.write_json(
                results.state(name) / "wanted.json",
                {
                    "cell_keys": design.keys,
                    "fits": [
                        each.fingerprint
                        for step in design.upstream.values()
                        for each in filter(None, (step, step.follow_up))
                    ],
                },
            )
            engine, scheduler = worker_fingerprint(), self.sizing.scheduler
            context = Context(name, design.seed, design.contents, engine, scheduler)
            if _has_own_code(plan):
                self.manifest.put(name, "own-code", True)
            for job, step in plan.upstream.items():
                self.manifest.put(name, job, (context, step))
            for number, batch in enumerate(plan.batches, 1):
                self.manifest.put(name, f"batch-{number}", (context, batch))
            if "cubes" in plan.stages:
                self.manifest.put(name, "cubes", (design, plan.awaits))
                for log in (results.logs / name).glob("batch-*.log"):
                    if JOB_LOG.fullmatch(log.name):
                        log.unlink()
            if "analyses" in plan.stages:
                inputs = (design, plan.questions, plan.fingerprints["analyses"])
                self.manifest.put(name, "analyses", inputs)
            if "report" in plan.stages:
                self.manifest.put(name, "report", plan.fingerprints["report"])
        results.write_json(jobs_file(results), self.job_list)

    def finish(self) -> list[RunSummary]:
        """Remove the job manifest and count the cells, once every job has succeeded."""
        shutil.rmtree(self.results.work, ignore_errors=True)
        outcomes = []
        for plan in self.plans:
            name = plan.design.name
            failures = read_json(self.results.study(name) / "provenance.json")["failures"]
            failed = {failure["key"] for failure in failures}
            done = [each for key, each in plan.missing.items() if key not in failed]
            years = sum(cell.years * len(gap) for cell, gaps in done for gap in gaps)
            outcomes.append(RunSummary(name, len(plan.grid.cells), len(done), years, failures))
        return outcomes
