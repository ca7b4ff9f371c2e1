"""Reaching Dask workers: new ones on this machine, or a cluster that is running."""

import logging
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import dask
from distributed import Client, LocalCluster
from distributed.comm.addressing import get_address_host_port

from harvestgrid.foundation.errors import InputError

_PATIENCE_SECONDS = 5


def require_scheduler(address: str) -> None:
    """Refuse an address at which no Dask scheduler answers."""
    try:
        if not all(get_address_host_port(address)):
            raise ValueError("the host or the port is missing")
    except (ValueError, NotImplementedError) as error:
        raise InputError(f"--scheduler {address!r}: expected tcp://HOST:PORT ({error})") from None
    try:
        with Client(address, timeout=_PATIENCE_SECONDS) as client:
            if not client.nthreads():
                print(f"{address} has no workers yet: the run will wait for some", file=sys.stderr)
    except (OSError, RuntimeError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None


@contextmanager
def connect(scheduler: str | None, workers: int) -> Iterator[Client]:
    """A client of `scheduler`, or of `workers` local processes that listen on loopback alone."""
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
