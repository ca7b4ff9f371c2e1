"""`assess lbspr`, on one synthetic sample in every layout, and on other people's files."""

import numpy as np
import pandas as pd
import pytest
from support import shared_file

from harvestgrid.foundation.errors import InputError

FLAGS = ("--linf", 100, "--m-over-k", 1.5, "--l50", 66, "--l95", 70)
WIDE = pd.DataFrame(
    {
        2011: [0, 3, 12, 40, 71, 80, 66, 49, 30, 17, 9, 4, 1, 0],
        2012: [1, 4, 15, 52, 77, 70, 52, 33, 18, 8, 3, 1, 0, 0],
    },
    index=pd.Index(np.arange(32.5, 100, 5), name="Length"),
)
LONG = WIDE.melt(var_name="year", value_name="number", ignore_index=False).reset_index()
FISH = LONG.loc[LONG.index.repeat(LONG.number)].sample(frac=1, random_state=1)[["year", "Length"]]
RAW = pd.DataFrame({year: own.Length.reset_index(drop=True) for year, own in FISH.groupby("year")})
LAYOUTS = {
    "long": LONG.to_csv(index=False),
    "lower limits": LONG.assign(Length=LONG.Length - 2.5).query("number > 0").to_csv(index=False),
    "years across": WIDE.to_csv(),
    "years across, from R": WIDE.add_prefix("X").rename_axis("LMids").to_csv(),
    "an empty corner": WIDE.rename_axis(None).to_csv(),
    "no header": WIDE.to_csv(header=False),
    "no header, semicolons": "Lengths\n" + WIDE.to_csv(header=False, sep=";", decimal=","),
    "classes across": WIDE.T.rename_axis("year").to_csv(),
    "single fish": FISH.to_csv(index=False),
    "raw": RAW.to_csv(index=False),
    "raw, no header": RAW.to_csv(index=False, header=False),
}


@pytest.fixture
def assess(command, tmp_path):
    def run(text, *more):
        (tmp_path / "lengths.csv").write_text(text)
        return command("assess", "lbspr", tmp_path / "lengths.csv", *FLAGS, *more)

    return run


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_estimates(assess, layout):
    found = assess(LAYOUTS[layout], "--json")
    expected = assess(LONG.rename(columns={"Length": "length_mid"}).to_csv(index=False), "--json")
    assert found["year"] == ([1, 2] if "no header" in layout else [2011, 2012])
    assert found["fish"] == WIDE.sum().tolist()
    for name in ("spr", "f_over_m", "sl50", "sl95", "spr_se"):
        assert found[name] == pytest.approx(expected[name], rel=1e-3)


def test_classes_are_widened_as_single_fish_are_binned(assess):
    classes, fish = (assess(LAYOUTS[x], "--bin", 10, "--json") for x in ("long", "single fish"))
    assert classes["spr"] == pytest.approx(fish["spr"])
    assert classes["spr"] != pytest.approx(assess(LAYOUTS["long"], "--json")["spr"], rel=0.01)


@pytest.mark.parametrize(
    "name",
    ["lbspr/freq_lengths", "formats/lbspr/LFreq_MultiYr", "formats/lbspr/LFreq_MultiYrHead"],
)
def test_the_peers_files_need_no_more_flags(command, name):
    found = command("assess", "lbspr", shared_file(f"data/{name}.csv"), *FLAGS, "--json")
    expected = pd.read_csv(shared_file("data/lbspr/freq_expected.csv"))
    assert found["spr"] == pytest.approx(expected.SPR.tolist(), abs=0.03)


BY_SEX = pd.concat([LONG.assign(sex="f"), LONG.assign(sex="m")]).to_csv(index=False)


@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        (BY_SEX, (), "--where sex=f, or add them together with --pool sex"),
        ("41,52\n44,40\n52,61\n57,45\n", (), "--layout frequencies or --layout raw"),
        ("55,56,57,58\n" + "41,64,67,61\n35,57,66,75\n" * 9, (), "--header or --no-header"),
        (RAW.set_axis(RAW.index + 1).to_csv(), (), "may number the fish"),
        (LONG.query("number > 0").assign(year=1).to_csv(header=False, index=False), (), "unlike"),
        (WIDE.to_csv(index=False), (), "put the length classes in the first column"),
        ("#REF!,61\n" + LAYOUTS["raw, no header"], (), "neither a year nor a length"),
        (LAYOUTS["years across"].replace(",12,", ",,"), (), "--missing-is-zero"),
        (LAYOUTS["long"], ("--bin", 7), "steps of 5"),
        (LAYOUTS["long"], ("--linf", 1000, "--l50", 660, "--l95", 700), "in the file's unit"),
        (LAYOUTS["long"], ("--l95", 60), "must be below --l95"),
        (LAYOUTS["long"], ("--linf", 55, "--l50", 30), "no year could be fitted"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_what_is_unclear_or_wrong_is_refused(assess, text, more, message):
    with pytest.raises(InputError, match=message):
        assess(text, *more)


def test_rows_are_pooled_or_chosen_and_a_page_is_written(assess, tmp_path):
    assert assess(BY_SEX, "--pool", "sex", "--json")["fish"] == (2 * WIDE.sum()).tolist()
    assert "converged" in assess(BY_SEX, "--where", "sex=f", "--out", tmp_path / "page")
    fitted = pd.read_csv(tmp_path / "page" / "fitted_lengths.csv").groupby("year").sum()
    assert fitted.fitted.tolist() == pytest.approx(WIDE.sum().tolist(), rel=1e-4)
    assert "The fit to the lengths" in (tmp_path / "page" / "report.html").read_text()
