"""The jobs that simulate, on Dask: a batch of cells, or a step upstream of them."""

import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from dask.local import get_sync

from harvestgrid.fingerprints import engine_fingerprint
from harvestgrid.pipeline.batches import Task
from harvestgrid.pipeline.orders import Orders
from harvestgrid.pipeline.train import Calls
from harvestgrid.pipeline.tune import Compute, find
from harvestgrid.randomness.streams import Streams
from harvestgrid.store.cells import write_pack
from harvestgrid.store.contents import AnyContents
from harvestgrid.store.fits import read_fit, write_fit
from harvestgrid.store.layout import read_json
from harvestgrid.study.tunings import Tune


@dataclass(frozen=True)
class Context:
    """What the tasks of a batch share."""

    study: str
    seed: int
    contents: AnyContents
    engine: str
    scheduler: str | None


def _checked(context: Context, call: Callable[[], Any]) -> Any:
    """Results are stored under the planner's keys, so they must come from the planner's code."""
    if engine_fingerprint() != context.engine:
        raise RuntimeError(
            "this worker's harvestgrid, NumPy, Numba or SciPy is not the one that planned the run"
        )
    return call()


def _upstream(orders: Orders, name: str) -> Any:
    """A fitted tree or a tuned value."""
    if (found := read_fit(orders.results, name)) is None:
        lost = "its tree or tuned value was lost or damaged during the run"
        raise ValueError(read_json(orders.failure(name)).get("error", lost))
    return found


def _raise_if_out_of_memory(error: Exception) -> None:
    """That is the job's fault and not the cell's, and a cluster retries it with more."""
    if isinstance(error.__cause__ or error, MemoryError):
        raise MemoryError(str(error)) from error


def run_task(orders: Orders, context: Context, task: Task) -> None:
    """Simulate and store a task's cells. A cell that raises is noted, and the rest go on."""
    if not orders.folder.is_dir():
        raise RuntimeError(f"this worker cannot see {orders.folder}")
    started, contents, first = time.thread_time(), context.contents, task.cells[0]
    streams = Streams(context.seed, task.replicates)
    records = np.empty(len(task.cells), contents.dtype(len(streams), first.history, first.years))
    upstream = cache(partial(_upstream, orders))
    keys: list[str] = []
    failures: dict[str, str] = {}
    in_engine = 0.0
    for cell in task.cells:
        try:
            scenario = cell.scenario({name: upstream(name) for name in cell.upstream})
            before = time.thread_time()
            run = cell.kind.simulate(scenario, streams, contents.indicators)
            in_engine += time.thread_time() - before
            records[len(keys)] = contents.to_store(run)
            keys.append(cell.key)
        except Exception as error:
            _raise_if_out_of_memory(error)
            if not failures:
                traceback.print_exc()
            failures[cell.key] = str(error) or type(error).__name__
    if keys:
        write_pack(orders.results, keys, task.replicates, records[: len(keys)])
    receipt = {
        "seconds": time.thread_time() - started,
        "in_engine": in_engine,
        "failures": failures,
    }
    orders.results.write_json(orders.receipt(context.study, task.number), receipt)


@contextmanager
def _workers(prefix: str, context: Context, count: int) -> Iterator[Compute]:
    """Runs calls as Dask tasks: in this process, on local workers, or on a running cluster."""

    def tasks(calls: Calls) -> Calls:
        return {f"{prefix}-{key}": partial(_checked, context, call) for key, call in calls.items()}

    def here(calls: Calls) -> list[Any]:
        graph = {key: (call,) for key, call in tasks(calls).items()}
        return list(get_sync(graph, list(graph)))

    if context.scheduler is None and count <= 1:
        yield here
        return

    from distributed import wait

    from harvestgrid.pipeline.cluster import connect

    with connect(context.scheduler, count) as client:

        def there(calls: Calls) -> list[Any]:
            futures = [client.submit(call, key=key) for key, call in tasks(calls).items()]
            wait(futures)  # Let every other task finish and be kept before an error is raised.
            return list(client.gather(futures))

        yield there


def run_batch(orders: Orders, study: str, batch: str, threads: int) -> None:
    """Run those of a batch's tasks that an earlier attempt did not finish."""
    context, tasks = orders.get(study, batch)
    calls: Calls = {
        str(task.number): partial(run_task, orders, context, task)
        for task in tasks
        if not orders.receipt(study, task.number).exists()
    }
    with _workers(f"{orders.run}-{study}", context, min(threads, len(calls))) as compute:
        compute(calls)


def run_upstream(orders: Orders, study: str, job: str, threads: int) -> None:
    """Fit and store one tree, or tune and store one value. If it fails, so will its cells."""
    from harvestgrid.simulation.loop import RuleError

    context, step = orders.get(study, job)
    try:
        with _workers(f"{orders.run}-{study}-{job}", context, threads) as compute:
            found = _checked(context, partial(find, step, partial(_upstream, orders), compute))
    except (RuleError, ValueError, ArithmeticError) as error:
        _raise_if_out_of_memory(error)
        traceback.print_exc()
        what = "tuning" if isinstance(step, Tune) else "fitting its tree"
        orders.results.write_json(
            orders.failure(step.fingerprint), {"error": f"{what} failed: {error}"}
        )
    else:
        write_fit(orders.results, step.fingerprint, found)
