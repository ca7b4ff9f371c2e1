"""Running a command in this process, which spares each test the imports."""

import json

import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

from harvestgrid.cli.app import app


@pytest.fixture(autouse=True, scope="module")
def _one_thread():
    """As in the pipeline's jobs. Beside other tests, threads make small fits far slower."""
    with threadpool_limits(1):
        yield


@pytest.fixture
def command(capsys):
    """Returns what is printed, parsed if it is JSON. Bad input raises `InputError`."""

    def run(*arguments):
        app(list(map(str, arguments)), standalone_mode=False)
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in arguments else printed

    return run


@pytest.fixture
def saved(tmp_path):
    """Writes columns as a CSV file."""

    def save(name="data.csv", **columns):
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return save
