"""The simulation job: one batch of tasks, on Dask."""

import time
import traceback
from dataclasses import dataclass
from functools import partial

import numpy as np
from dask.local import get_sync

from harvestgrid.fingerprints import engine_fingerprint
from harvestgrid.pipeline.batches import Task
from harvestgrid.pipeline.orders import Orders
from harvestgrid.randomness.streams import Streams
from harvestgrid.store.cells import write_pack
from harvestgrid.store.contents import Contents
from harvestgrid.store.variables import indicators_in


@dataclass(frozen=True)
class Context:
    """What the tasks of a batch share."""

    study: str
    seed: int
    contents: Contents
    engine: str
    scheduler: str | None


def run_task(orders: Orders, context: Context, task: Task) -> None:
    """Simulate and store a task's cells. A cell that raises is noted, and the rest go on."""
    from harvestgrid.simulation.loop import simulate

    if engine_fingerprint() != context.engine:
        raise RuntimeError(
            "this worker's harvestgrid, NumPy, Numba or SciPy is not the one that planned the run"
        )
    if not orders.folder.is_dir():
        raise RuntimeError(f"this worker cannot see {orders.folder}")
    started, contents, first = time.thread_time(), context.contents, task.cells[0]
    streams = Streams(context.seed, task.replicates)
    indicators = indicators_in(contents.yearly)
    records = np.empty(len(task.cells), contents.dtype(len(streams), first.history, first.years))
    keys: list[str] = []
    failures: dict[str, str] = {}
    for cell in task.cells:
        try:
            records[len(keys)] = contents.to_store(simulate(cell.scenario(), streams, indicators))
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


def run_batch(orders: Orders, study: str, batch: str, threads: int) -> None:
    """Run those of a batch's tasks that an earlier attempt did not finish."""
    context, tasks = orders.get(study, batch)
    calls = {
        f"{orders.run}-{study}-{task.number}": partial(run_task, orders, context, task)
        for task in tasks
        if not orders.receipt(study, task.number).exists()
    }
    workers = min(threads, len(calls))
    if context.scheduler is None and workers <= 1:
        get_sync({key: (call,) for key, call in calls.items()}, list(calls))
        return

    from distributed import wait

    from harvestgrid.pipeline.cluster import connect

    with connect(context.scheduler, workers) as client:
        futures = [client.submit(call, key=key) for key, call in calls.items()]
        wait(futures)  # Let every other task finish and be kept before an error is raised.
        client.gather(futures)
