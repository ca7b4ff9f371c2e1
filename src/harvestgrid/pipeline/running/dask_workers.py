"""Connecting to Dask workers: new ones on this machine, or those of a running cluster."""

import logging
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import dask
from distributed import Client, LocalCluster

from harvestgrid.foundation.errors import InputError

_TIMEOUT_SECONDS = 5


def require_scheduler(address: str) -> None:
    """Refuse an address at which no Dask scheduler answers."""
    try:
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        if not (parts.hostname and parts.port):
            raise ValueError("the host or the port is missing")
    except ValueError as error:
        raise InputError(f"--scheduler {address!r}: expected tcp://HOST:PORT ({error})") from None
    try:
        with Client(address, timeout=_TIMEOUT_SECONDS) as client:
            if not client.nthreads():
                print(f"{address} has no workers yet: the run will wait for some", file=sys.stderr)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None


@contextmanager
def connect(scheduler: str | None, workers: int) -> Iterator[Client]:
    """Yield a client of `scheduler`, or of `workers` new processes that listen only on loopback."""
    if scheduler is not None:
        with Client(scheduler) as client:
            yield client
        return
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        tempfile.TemporaryDirectory(prefix="harvestgrid-") as folder,
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            # Dask's defaults listen on every interface.
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            worker_dashboard_address=None,
            memory_limit=0,
            local_directory=folder,
            silence_logs=logging.WARNING,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client
