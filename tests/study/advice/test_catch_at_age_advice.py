"""`advise` with a catch-at-age assessment, on one replicate's synthetic data."""

import io
import json

import pandas as pd
import pytest
from helpers.assessed import ASSESSED, RULE
from helpers.fits import study_of
from support import in_process, save

import harvestgrid as hg
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

pytestmark = pytest.mark.xdist_group("catch_at_age")
ESTIMATOR = {"estimator": {"kind": "catch_at_age"}}
RULES = {
    "ices_msy": RULE | {"trigger": 20000},
    "forty_ten": {"kind": "forty_ten", "control": "catch", "f": "f_spr45", "interval": 2},
}


@pytest.fixture
def case(study, command):
    """Gives a study's file, and the advice and the data of its replicate 2."""

    def make(rule, year):
        file = study(rule | ESTIMATOR, ASSESSED)
        cell = expand(load_study(file)).cells[0]
        run = cell.kind.simulate(cell.scenario(), Streams(3, range(4)))
        assert not run["fallbacks"].any()
        seen = command("observations", file, "--replicate", 2, "--year", year)
        table = pd.read_csv(io.StringIO(seen), index_col="year", comment="#")
        return file, run["advice"][2, year - 1], table

    return make


def steps_of(found):
    return {step["name"]: step["value"] for step in found["steps"]}


@pytest.mark.parametrize("kind", RULES)
def test_a_replicates_data_give_its_advice(case, advise, kind):
    file, expected, seen = case(RULES[kind], 18)
    seen.to_csv("seen.csv")
    found = advise(file, "seen.csv", "--replicate", 2)
    assert (found["year"], found["advice"]) == (18, pytest.approx(expected, rel=1e-9))
    last = 16 if kind == "ices_msy" else 17
    names = {"fit: assumed.stock.recruitment.r0", f"assessment: SSB in {last}"}
    assert names | {"forecast for 18: SSB"} <= steps_of(found).keys()
    assert None not in steps_of(found).values()


def test_catch_index_and_ages_may_be_in_files_of_their_own(case, advise):
    file, expected, seen = case(RULES["ices_msy"], 17)
    seen[["catch"]].to_csv("catch.csv")
    (1000 * seen[["index"]]).to_csv("index.csv")  # Its unit does not matter.
    ages = 200 * seen.filter(like="sampled_aged_")
    ages.rename(columns=lambda name: name.split("_")[-1]).to_csv("ages.csv")
    files = ("catch.csv", "--data", "index.csv", "--composition", "aged=ages.csv", "--year", 17)
    with pytest.raises(InputError, match="the advice in force, and there is none for 16"):
        advise(file, *files)  # The forecast needs it.
    found = advise(file, *files, "--followed")
    assert found["advice"] == pytest.approx(expected, rel=1e-4)
    assert steps_of(found)["forecast for 16: catch"] == pytest.approx(seen.advice[16], rel=1e-4)


@pytest.mark.parametrize(
    ("column", "words"), [("catch", "'catch', and 4 are blank"), ("sampled_aged_3", "aged_3")]
)
def test_a_gap_that_the_fit_would_read_is_refused(case, advise, column, words):
    file, _, seen = case(RULES["forty_ten"], 16)
    seen.loc[4, column] = None
    seen.to_csv("seen.csv")
    with pytest.raises(InputError, match=words):
        advise(file, "seen.csv")


def test_a_fitted_study_gives_a_replicates_advice_from_its_new_data_alone(tmp_path):
    content = study_of({"rule": RULE | ESTIMATOR}, replicates=3)
    save(content, tmp_path / "study.yaml")
    expected = hg.simulate(content).advice.sel(replicate=2, year=33).item()
    seen = in_process("observations", "study.yaml", "--replicate", 2, "--year", 33, cwd=tmp_path)
    table = pd.read_csv(io.StringIO(seen.stdout), index_col="year", comment="#")
    table.loc[30:].to_csv(tmp_path / "new.csv")
    found = in_process("advise", "study.yaml", "--data", "new.csv", "--json", cwd=tmp_path)
    assert json.loads(found.stdout)["advice"] == pytest.approx(expected, rel=1e-6)
