"""Advice from compositions, and from an index in its own units. All data are synthetic."""

import pandas as pd
import pytest
from helpers.cases import custom
from support import SCENARIO, in_process

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

SOURCE = """def hcr(data):
    shares = data.composition("length_line")[:, -1]
    mean = (shares * data.classes("length_line")).sum(axis=1) + data.composition("mean")[:, -1]
    return mean / 1000 + data.sample_size("mean")[:, -1] / 1000"""
COMPOSITIONS = {
    "length_line": {"of": "lengths", "lengths": [0, 5.5, 55, 80], "sample_size": 30},
    "mean": {"of": "mean_length", "sample_size": 20, "delay": 1},
}
DATA = {
    "year": [4, 5],
    **{f"sampled_length_line_{x}": [None, n] for x, n in {0: 0, 5.5: 1, 55: 3, 80: 4}.items()},
    "sampled_mean_mean": [60, 99],
    "sample_size_mean": [10, 99],
}


@pytest.fixture
def sampled(study, tmp_path):
    rule = custom(tmp_path, SOURCE, compositions=list(COMPOSITIONS))
    return study(rule, SCENARIO | {"observation": {"compositions": COMPOSITIONS}})


def assert_round_trip(file, command, advise):
    cell = expand(load_study(file)).cells[0]
    simulated = cell.kind.simulate(cell.scenario(), Streams(3, range(4)))["advice"][2, 8]
    file.with_name("seen.csv").write_text(
        command("observations", file, "--replicate", 2, "--year", 9)
    )
    assert advise(file, "seen.csv", "--replicate", 2)["advice"] == pytest.approx(
        simulated, rel=1e-12
    )


def test_a_replicates_samples_give_its_advice(sampled, command, advise):
    assert_round_trip(sampled, command, advise)


def test_numbers_in_a_file_become_shares(sampled, advise):
    pd.DataFrame(DATA).to_csv("data.csv", index=False)
    expected = ((5.5 + 3 * 55 + 4 * 80) / 8 + 60 + 10) / 1000
    assert advise(sampled, "data.csv")["advice"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        ("sampled_length_line_80", [None, None], "line_80 is blank in 5, and other classes"),
        ("sampled_length_line_80", None, "no column 'sampled_length_line_80'"),
        ("sampled_length_line_55", None, "no column 'sampled_length_line_55'"),
        ("sampled_mean_mean", [0, 60], "must be above 0"),
        ("sample_size_mean", None, "'sample_size_mean', and there is no such column"),
    ],
)
def test_an_incomplete_sample_is_refused(sampled, advise, column, values, message):
    data = {name: each for name, each in (DATA | {column: values}).items() if each}
    pd.DataFrame(data).to_csv("data.csv", index=False)
    with pytest.raises(InputError, match=message):
        advise(sampled, "data.csv")


@pytest.mark.parametrize("keys", [{"catchability": 2e-5}, {}])
def test_a_trigger_is_in_the_units_of_the_index(study, command, advise, keys):
    index = {"observed": {"first_year": 1, "values": [3, 2.5, 2, 2, 1.8]}} | keys
    rule = {"kind": "ramp", "indicator": "index", "limit": 0, "target": {"at": 0}, "max": 0.2}
    file = study(
        rule, SCENARIO | {"observation": {"scale": "absolute", "indices": {"index": index}}}
    )
    assert_round_trip(file, command, advise)
    if not keys:
        done = in_process("advise", file, "--data", "seen.csv", "--median", cwd=".", status=1)
        assert "give --replicate" in done.stderr
