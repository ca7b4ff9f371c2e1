"""Which tests run, and how they are shared among xdist's workers."""

import gc
import os

import pytest
from helpers.analysed import analysed  # noqa: F401
from helpers.commands import _one_thread, command, saved  # noqa: F401

# Started first, so that no worker is left alone with one of them at the end.
LONGEST = ("pipeline/", "test_installing.py", "study/advice/", "browser/", "extensions/")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="Also run the tests marked slow.")


def _rank(item):
    path = item.nodeid.removeprefix("tests/")
    return next((i for i, start in enumerate(LONGEST) if path.startswith(start)), len(LONGEST))


@pytest.hookimpl(tryfirst=True)  # Before xdist reads the groups.
def pytest_collection_modifyitems(config, items):
    everything = config.getoption("slow") or os.environ.get("CI")
    for item in items:
        if item.get_closest_marker("slow") and not everything:
            item.add_marker(pytest.mark.skip("slow: runs in CI, in `make test-all` or with --slow"))
        # A file stays on one worker, which then makes its fixtures and compiles its kernels once.
        if config.pluginmanager.has_plugin("xdist") and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
    items.sort(key=_rank)


def pytest_collection_finish():
    gc.freeze()  # Or each full collection would search all that the tests imported.
