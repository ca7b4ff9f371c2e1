"""The jobs that simulate on Dask: a batch of cells, or an upstream step."""

import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from harvestgrid.foundation.hashing.stages import worker_fingerprint
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.pipeline.jobs.crashes import Crash, guarded
from harvestgrid.pipeline.jobs.manifest import JobManifest
from harvestgrid.pipeline.planning.batches import Task
from harvestgrid.store.cells import write_pack
from harvestgrid.store.contents import AnyContents
from harvestgrid.store.fits import read_fit, write_fit
from harvestgrid.store.layout import read_json
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.upstream import Calls, Compute, UpstreamStep


@dataclass(frozen=True)
class Context:
    """The settings that all the simulation jobs of a study share."""

    study: str
    seed: int
    contents: AnyContents
    engine: str
    scheduler: str | None


def _checked(context: Context, call: Callable[[], Any]) -> Any:
    """Run a call, unless this worker's code differs from the code that the keys describe."""
    if worker_fingerprint() != context.engine:
        raise RuntimeError(
            "this worker's harvestgrid, NumPy, Numba or SciPy is not the one that planned the run"
        )
    return call()


def _upstream(manifest: JobManifest, name: str) -> Any:
    """Return the stored result of an upstream step, or raise the error with which it failed."""
    if (found := read_fit(manifest.results, name)) is None:
        lost = "a fit or tuned value that it needs was lost or damaged during the run"
        raise ValueError(read_json(manifest.failure(name)).get("error", lost))
    return found


def _raise_if_more_memory_may_help(error: Exception, own: bool, retried: bool) -> None:
    """Fail the whole job on a lack of memory, so that a cluster retries it with more.

    Once no retry is left, a cell that runs the user's `own` code fails alone instead.
    """
    killed = isinstance(error, Crash) and error.killed
    if (killed or isinstance(error.__cause__ or error, MemoryError)) and (retried or not own):
        raise MemoryError(str(error)) from error


def _simulated(
    context: Context, cell: Cell, upstream: dict[str, Any], streams: Streams, models: ModelCache
) -> tuple[Any, float]:
    """Return what is stored of a cell, and the CPU seconds that its simulation took."""
    scenario, before = cell.scenario(upstream), time.thread_time()
    run = cell.kind.simulate(scenario, streams, context.contents.indicators, models)
    seconds = time.thread_time() - before
    return context.contents.to_store(run), seconds


def run_task(manifest: JobManifest, context: Context, job: str, task: Task) -> None:
    """Simulate and store a task's cells. A cell that fails is noted, and the rest go on."""
    if not manifest.folder.is_dir():
        raise RuntimeError(f"this worker cannot see {manifest.folder}")
    started, contents, first = time.thread_time(), context.contents, task.cells[0]
    streams = Streams(context.seed, task.replicates)
    records = np.empty(len(task.cells), contents.dtype(len(streams), first.history, first.years))
    upstream = cache(partial(_upstream, manifest))
    keys: list[str] = []
    failures: dict[str, str] = {}
    in_engine, models = 0.0, ModelCache()
    any_own = any(cell.has_own_code for cell in task.cells)
    with guarded(manifest, context.study, job, str(task.number), any_own) as call:
        for cell in task.cells:
            try:
                found = {name: upstream(name) for name in cell.upstream}
                work = partial(_simulated, context, cell, found, streams, models)
                records[len(keys)], seconds = call(work, cell.user_functions)
                in_engine += seconds
                keys.append(cell.key)
            except Exception as error:
                retried = manifest.will_be_retried(context.study, job)
                _raise_if_more_memory_may_help(error, cell.has_own_code, retried)
                if not failures:
                    traceback.print_exc()
                failures[cell.key] = str(error) or type(error).__name__
    if keys:
        write_pack(manifest.results, keys, task.replicates, records[: len(keys)])
    receipt = {
        "seconds": time.thread_time() - started,
        "in_engine": in_engine,
        "failures": failures,
    }
    manifest.results.write_json(manifest.receipt(context.study, task.number), receipt)


@contextmanager
def _workers(prefix: str, context: Context, count: int) -> Iterator[Compute]:
    """Yield a function that runs calls as Dask tasks: here, on local workers or a cluster."""

    def tasks(calls: Calls) -> Calls:
        return {f"{prefix}-{key}": partial(_checked, context, call) for key, call in calls.items()}

    def here(calls: Calls) -> list[Any]:
        from dask.local import get_sync  # Planning imports this module, and needs no Dask.

        graph = {key: (call,) for key, call in tasks(calls).items()}
        return list(get_sync(graph, list(graph)))

    if context.scheduler is None and count <= 1:
        yield here
        return

    from distributed import wait

    from harvestgrid.pipeline.running.dask_workers import connect

    with connect(context.scheduler, count) as client:

        def there(calls: Calls) -> list[Any]:
            futures = [client.submit(call, key=key) for key, call in tasks(calls).items()]
            wait(futures)  # Let every other task finish and be kept before an error is raised.
            return list(client.gather(futures))

        yield there


def run_batch(manifest: JobManifest, study: str, batch: str, threads: int) -> None:
    """Run those of a batch's tasks that an earlier attempt did not finish."""
    context, tasks = manifest.get(study, batch)
    calls: Calls = {
        str(task.number): partial(run_task, manifest, context, batch, task)
        for task in tasks
        if not manifest.receipt(study, task.number).exists()
    }
    with _workers(f"{manifest.run}-{study}", context, min(threads, len(calls))) as compute:
        compute(calls)


def _guarded_call(
    manifest: JobManifest, study: str, job: str, key: str, own: list[str], work: Callable[[], Any]
) -> Any:
    with guarded(manifest, study, job, key, bool(own)) as call:
        return call(work, own)


def _results_of(step: UpstreamStep, manifest: JobManifest, compute: Compute) -> dict[str, Any]:
    """Run a step and then its follow-up, and return their results by fingerprint."""
    found: dict[str, Any] = {}

    @cache
    def earlier(name: str) -> Any:
        return found[name] if name in found else _upstream(manifest, name)

    for each in filter(None, (step, step.follow_up)):
        found[each.fingerprint] = each.run(earlier, compute)
    return found


def run_upstream(manifest: JobManifest, study: str, job: str, threads: int) -> None:
    """Run one upstream step and store its result. If it fails, so will the cells that need it."""
    from harvestgrid.study.closed_loop.loop import RuleError

    context, step = manifest.get(study, job)
    own = step.user_functions
    guard = partial(partial, _guarded_call, manifest, study, job)
    try:
        with _workers(f"{manifest.run}-{study}-{job}", context, threads) as workers:

            def compute(calls: Calls) -> list[Any]:
                return workers({key: guard(key, own, call) for key, call in calls.items()})

            found = _checked(context, partial(_results_of, step, manifest, compute))
    except (RuleError, Crash, ValueError, ArithmeticError, MemoryError) as error:
        _raise_if_more_memory_may_help(error, bool(own), manifest.will_be_retried(study, job))
        if not step.needed_by_cells:
            raise  # No cell fails with it, so the run has to.
        traceback.print_exc()
        manifest.results.write_json(
            manifest.failure(step.fingerprint), {"error": f"{step.activity} failed: {error}"}
        )
    else:
        # A follow-up is stored first, so that an interrupted job leaves no result without it.
        for name, result in reversed(found.items()):
            write_fit(manifest.results, name, result)
