"""Mangled studies and data files are used or refused, and never give a traceback."""

import contextlib
import io
import tempfile
from pathlib import Path

import pytest
from properties import samples
from properties.mangling import mangled_bytes, mangled_data, mangled_table
from properties.samples import FILES
from properties.searching import Chance, note, searched
from properties.studies import SCENARIOS, study_of
from threadpoolctl import threadpool_limits

from harvestgrid.cli.app import main
from harvestgrid.foundation.bundled import bundled_studies
from harvestgrid.study.reading.loading import load_study
from harvestgrid.study.reading.writing import as_yaml, resolved

CURVE = "assess catch-curve {} --no-plot"
# Each table, with a command that reads it.
READERS = [
    ("catch.csv", "assess production {} --json"),
    ("openmse.csv", "assess production {} --model fox"),
    ("ages.csv", CURVE),
    ("ages.csv", f"{CURVE} --method weighted --year 2001 --json"),
    ("ages.csv", f"{CURVE} --change 2"),
    ("openmse.csv", CURVE),
    ("fish.csv", "standardise {}"),
    ("fish.csv", "standardise {} --big 50 --json"),
    ("trips.csv", "standardise {}"),
    ("openmse.csv", "standardise {}"),
    ("seen.csv", "advise advised.yaml --data {} --json"),
    *((name, "plan seasons.yaml") for name in ("log.csv", "sizes.csv")),
    *((name, "plan files.yaml") for name in ("catch.csv", "weights.csv", "stocks.csv")),
    ("printed.csv", "plan files.yaml"),
]


@pytest.fixture(autouse=True, scope="module")
def _in_a_folder_of_samples():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), threadpool_limits(1):
        for name, text in FILES.items():
            Path(name).write_text(text, encoding="utf-8")
        yield


def status_of(command):
    printed = io.StringIO()
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(printed),
        pytest.raises(SystemExit) as stop,
    ):
        main(command.split())
    assert stop.value.code in (0, 2), printed.getvalue()
    assert ("error: " in printed.getvalue()) == bool(stop.value.code), printed.getvalue()
    return stop.value.code


def try_with(name, content, command, *if_accepted):
    note(f"harvestgrid {command.format(name)}\n{content.decode(errors='backslashreplace')}")
    Path(name).write_bytes(content)
    try:
        for each in (command, *if_accepted):
            if status_of(each.format(name)):
                break
    finally:
        Path(name).write_text(FILES.get(name, ""), encoding="utf-8")


def try_study(chance, study, name="study.yaml"):
    if chance.one_in(5):
        content = mangled_bytes(chance, as_yaml(study).encode())
    else:
        content = as_yaml(mangled_data(chance, study)).encode()
    try_with(name, content, "plan {}", "refpoints {} --at f_msy")


def test_the_samples_are_valid():
    commands = [command.format(name) for name, command in READERS]
    commands += [f"plan {name}" for name in samples.STUDIES]
    assert {command: status_of(command) for command in commands} == dict.fromkeys(commands, 0)


@searched(60)
def test_random_studies(seed):
    chance = Chance(seed)
    try_study(chance, study_of(chance, SCENARIOS[chance.of("by_age", *SCENARIOS)](chance)))


@searched(80)
def test_studies_that_name_files(seed):
    chance = Chance(seed)
    name = chance.of("files.yaml", "files.yaml", *samples.STUDIES)
    try_study(chance, samples.STUDIES[name], name)


@searched(10)
def test_the_analyses_of_bundled_studies(seed):
    """One at a time, over the study's own cells."""
    chance = Chance(seed)
    name = chance.choice(sorted(bundled_studies()))
    analyses = resolved(load_study(name)).get("analyses") or {"none": {"kind": "contrast"}}
    key = chance.choice(sorted(analyses))
    study = {"extends": name, "analyses": {key: mangled_data(chance, analyses[key])}}
    try_with("study.yaml", as_yaml(study).encode(), "plan {}")


@pytest.mark.filterwarnings("ignore:overflow encountered:RuntimeWarning")  # As by 1 / 1e-300.
@searched(100)
def test_tables(seed):
    chance = Chance(seed)
    name, command = chance.choice(READERS)
    try_with(name, mangled_table(chance, FILES[name]), command)


@searched(20)
def test_workbooks(seed):
    chance = Chance(seed)
    try_with("ages.xlsx", mangled_bytes(chance, samples.workbook(FILES["ages.csv"])), CURVE)


@searched(25)
def test_stock_synthesis_reports(seed):
    chance = Chance(seed)
    text = chance.choice(samples.REPORTS).read_text()
    try_with("Report.sso", mangled_table(chance, text, " "), "import ss3 {}")
