"""Compositions in files of their own, and real values that the study holds. All are synthetic."""

import pandas as pd
import pytest
from helpers.cases import custom
from support import SCENARIO

from harvestgrid.foundation.errors import InputError

# The mean age in years 4 and 5, and the newest sample's size.
SOURCE = """def hcr(data):
    means = (data.composition("aged")[:, -2:] * data.classes("aged")).sum(axis=-1)
    return means[:, 0] / 10 + means[:, 1] / 100 + data.sample_size("aged")[:, -1] / 1e5"""
AGED = {"of": "ages", "ages": [2, 4], "sample_size": 50}
WIDE = pd.DataFrame([[1, 1, 2, 3, 1], [0, 4, 2, 1, 1]], pd.Index([4, 5], name="year"), range(1, 6))
LONG = WIDE.melt(var_name="age", value_name="number", ignore_index=False).reset_index()
# Ages 1 and 5 go into the open classes 2 and 4.
EXPECTED = (2 * 2 + 3 * 2 + 4 * 4) / 80 + (2 * 4 + 3 * 2 + 4 * 2) / 800 + 50 / 1e5


@pytest.fixture
def advice(study, advise, tmp_path):
    def given(text, compositions=None, flag=("--data", "ages.csv")):
        compositions = compositions or {"aged": AGED}
        rule = custom(tmp_path, SOURCE, compositions=list(compositions))
        file = study(rule, SCENARIO | {"observation": {"compositions": compositions}})
        (tmp_path / "ages.csv").write_text(text)
        (tmp_path / "catch.csv").write_text("year,catch\n5,100\n")
        return advise(file, "catch.csv", *flag)["advice"]

    return given


@pytest.mark.parametrize(
    "text",
    [
        LONG.to_csv(index=False),
        WIDE.add_prefix("age").to_csv(),
        WIDE.div(8).to_csv(),
        WIDE.T.rename_axis("age").to_csv(),
        LONG.loc[LONG.index.repeat(LONG.number), ["year", "age"]].to_csv(index=False),
    ],
    ids=["long", "ages across", "shares", "years across", "single fish"],
)
def test_any_usual_layout_is_summed_into_the_studys_classes(advice, text):
    assert advice(text) == pytest.approx(EXPECTED)


def test_a_series_beside_the_classes_is_read_too(advice):
    text = WIDE.assign(sample_size_aged=[10, 250]).to_csv()
    assert advice(text) == pytest.approx(EXPECTED + 200 / 1e5)


def test_a_file_that_may_be_either_composition_must_be_named(advice):
    both = {"aged": AGED, "other": AGED}
    with pytest.raises(InputError, match=r"aged, other\. Say which, with --composition"):
        advice(LONG.to_csv(index=False), both)
    named = ("--composition", "aged=ages.csv")
    assert advice(LONG.to_csv(index=False), both, named) == pytest.approx(EXPECTED)


def test_a_plus_group_below_the_studys_last_age_is_refused(advice):
    with pytest.raises(InputError, match="its last class, 3, may hold all fish above it"):
        advice("year,1,2,3+\n4,1,2,3\n5,3,2,1\n")


def test_length_classes_that_split_the_studys_are_refused(advice):
    lengths = {"aged": {"of": "lengths", "lengths": [30, 45, 60], "sample_size": 50}}
    with pytest.raises(InputError, match="starts at 45, inside one of the file's"):
        advice("year,30,40,50,60\n4,1,2,3,1\n5,3,2,1,1\n", lengths)


def test_samples_that_the_study_holds_need_not_be_repeated(advice):
    held = AGED | {
        "observed": {"first_year": 4, "ages": [2, 3, 4], "values": [[2, 2, 4], [9, 1, 1]]}
    }
    text = LONG.query("year == 5").to_csv(index=False)  # It replaces the study's for that year.
    assert advice(text, {"aged": held}) == pytest.approx(EXPECTED)


def test_an_index_is_joined_to_the_studys_only_in_known_units(study, advise, saved):
    index = {"observed": {"first_year": 1, "values": [3, 2.5, 2, 2]}}
    scenario = SCENARIO | {"observation": {"scale": "absolute", "indices": {"index": index}}}
    file = study({"kind": "rb", "indicator": "index", "max_change": None}, scenario)
    expected = 100 * (2 + 4) / 2 / 2.5 * 0.5
    overlapping = saved(year=[4, 5], index=[2, 4], catch=[100, 100])
    assert advise(file, overlapping)["advice"] == pytest.approx(expected)
    newest = saved(year=[5], index=[4], catch=[100])
    with pytest.raises(InputError, match=r"index in 1-4\. The study has it.*--conversion index=1"):
        advise(file, newest)
    assert advise(file, newest, "--conversion", "index=1")["advice"] == pytest.approx(expected)
