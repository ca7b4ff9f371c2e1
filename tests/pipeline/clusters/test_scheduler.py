"""--scheduler, with a real Dask scheduler and workers on loopback."""

import os
import socket
import subprocess
import sys

import pytest
from pipeline.clusters.tools import started, wait_for
from support import assert_same_cubes, counts, harvestgrid

from harvestgrid.foundation.errors import InputError
from harvestgrid.pipeline.running.dask_workers import require_scheduler
from harvestgrid.store.layout import read_json

pytestmark = pytest.mark.xdist_group("cluster")
LOOPBACK = ("--host", "127.0.0.1", "--protocol", "tcp", "--dashboard-address", "127.0.0.1:0")


def dask(command, *options, **keywords):
    program = (sys.executable, "-m", "dask", command, *options, *LOOPBACK, "--no-dashboard")
    return started(program, stdout=subprocess.DEVNULL, stderr=None, **keywords)


@pytest.mark.slow
def test_workers_elsewhere_give_the_bits_of_a_local_run(study, local, tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (trace := tmp_path / "trace").mkdir()
    file, env = elsewhere / "scheduler.json", os.environ | {"TRACE": str(trace)}
    with dask("scheduler", "--port", 0, "--scheduler-file", file, cwd=elsewhere):
        address = wait_for(lambda: read_json(file).get("address"), "the scheduler")
        options = (address, "--no-nanny", "--nthreads", 2, "--local-directory", elsewhere)
        with (
            dask("worker", *options, cwd=elsewhere, env=env) as first,
            dask("worker", *options, cwd=elsewhere, env=env) as second,
        ):
            relative = os.path.relpath(study, tmp_path)
            done = harvestgrid("run", relative, "--scheduler", address, cwd=tmp_path)
            assert first.poll() is None and second.poll() is None
    ran_the_rule = {int(path.name) for path in trace.iterdir()}
    assert ran_the_rule and ran_the_rule <= {first.pid, second.pid}
    assert counts(done.stdout)[:4] == (8, 8, 0, 0)
    assert_same_cubes(tmp_path / "results" / "small", local / "small")


def test_an_unreachable_scheduler_is_refused_before_any_work(study, tmp_path):
    with socket.socket() as reserved:  # Bound, so that nobody takes the port, but not listening.
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        done = harvestgrid("run", study, "--scheduler", address, cwd=tmp_path, status=2)
    assert done.stderr.startswith(f"error: no Dask scheduler answers at {address}")
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1:port", "tpc://127.0.0.1:0"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="expected tcp://HOST:PORT"):
        require_scheduler(address)
