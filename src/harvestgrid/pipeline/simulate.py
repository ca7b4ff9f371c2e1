"""The jobs that simulate, on Dask: a batch of cells, or the training of a tree."""

import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from dask.local import get_sync

from harvestgrid.fingerprints import engine_fingerprint
from harvestgrid.pipeline.batches import Task
from harvestgrid.pipeline.orders import Orders
from harvestgrid.pipeline.train import Calls, fitted_tree, training_calls
from harvestgrid.randomness.streams import Streams
from harvestgrid.store.cells import write_pack
from harvestgrid.store.contents import Contents
from harvestgrid.store.fits import read_fit, write_fit
from harvestgrid.store.variables import indicators_in


@dataclass(frozen=True)
class Context:
    """What the tasks of a batch share."""

    study: str
    seed: int
    contents: Contents
    engine: str
    scheduler: str | None


def _checked(context: Context, call: Callable[[], Any]) -> Any:
    """Results are stored under the planner's keys, so they must come from the planner's code."""
    if engine_fingerprint() != context.engine:
        raise RuntimeError(
            "this worker's harvestgrid, NumPy, Numba or SciPy is not the one that planned the run"
        )
    return call()


def run_task(orders: Orders, context: Context, task: Task) -> None:
    """Simulate and store a task's cells. A cell that raises is noted, and the rest go on."""
    from harvestgrid.simulation.loop import simulate

    if not orders.folder.is_dir():
        raise RuntimeError(f"this worker cannot see {orders.folder}")
    started, contents, first = time.thread_time(), context.contents, task.cells[0]
    streams = Streams(context.seed, task.replicates)
    indicators = indicators_in(contents.yearly)
    records = np.empty(len(task.cells), contents.dtype(len(streams), first.history, first.years))
    trees = {
        name: read_fit(orders.results, name) for name in {n for c in task.cells for n in c.fits}
    }
    if None in trees.values():
        raise RuntimeError("a fitted tree was lost or damaged during the run")
    keys: list[str] = []
    failures: dict[str, str] = {}
    for cell in task.cells:
        try:
            records[len(keys)] = contents.to_store(
                simulate(cell.scenario(trees), streams, indicators)
            )
            keys.append(cell.key)
        except Exception as error:
            # Too little memory is the job's fault, and a cluster retries it with more.
            if isinstance(error.__cause__ or error, MemoryError):
                raise MemoryError(str(error)) from error
            if not failures:
                traceback.print_exc()
            failures[cell.key] = str(error) or type(error).__name__
    if keys:
        write_pack(orders.results, keys, task.replicates, records[: len(keys)])
    receipt = {"seconds": time.thread_time() - started, "failures": failures}
    orders.results.write_json(orders.receipt(context.study, task.number), receipt)


def _compute(calls: Calls, prefix: str, scheduler: str | None, threads: int) -> list[Any]:
    """Run calls as Dask tasks: in this process, on local workers, or on a running cluster."""
    calls = {f"{prefix}-{key}": call for key, call in calls.items()}
    workers = min(threads, len(calls))
    if scheduler is None and workers <= 1:
        return list(get_sync({key: (call,) for key, call in calls.items()}, list(calls)))

    from distributed import wait

    from harvestgrid.pipeline.cluster import connect

    with connect(scheduler, workers) as client:
        futures = [client.submit(call, key=key) for key, call in calls.items()]
        wait(futures)  # Let every other task finish and be kept before an error is raised.
        return list(client.gather(futures))


def run_batch(orders: Orders, study: str, batch: str, threads: int) -> None:
    """Run those of a batch's tasks that an earlier attempt did not finish."""
    context, tasks = orders.get(study, batch)
    calls: Calls = {
        str(task.number): partial(_checked, context, partial(run_task, orders, context, task))
        for task in tasks
        if not orders.receipt(study, task.number).exists()
    }
    _compute(calls, f"{orders.run}-{study}", context.scheduler, threads)


def run_fit(orders: Orders, study: str, job: str, threads: int) -> None:
    """Fit and store one tree."""
    context, fit = orders.get(study, job)
    calls: Calls = {
        key: partial(_checked, context, call) for key, call in training_calls(fit).items()
    }
    counts = _compute(calls, f"{orders.run}-{study}-{job}", context.scheduler, threads)
    tree = _checked(context, partial(fitted_tree, fit, counts))
    write_fit(orders.results, fit.fingerprint, tree)
