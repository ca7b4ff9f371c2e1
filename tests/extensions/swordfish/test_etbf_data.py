"""The transcribed swordfish data, against the other tables of Campbell & Dowling (2003)."""

import re

import numpy as np
import pandas as pd
import pytest
from support import ROOT, swordfish_report

# fmt: off
# Table 3.2, in thousands of hooks, and Table 3.3, in tonnes. Each runs to 2001.
JAPAN_HOOKS = [
    56372, 50144, 43312, 43208, 29879, 49050, 36844, 28000, 42766, 70761, 84419, 80826, 56277,
    46555, 52619, 42983, 35491, 51205, 51686, 47059, 38216, 30096, 38264, 44025, 41969, 30032,
    29280, 29286, 20484, 20386, 22869,
]
JAPAN_TONNES = [
    1372, 1427, 1102, 1352, 667, 1236, 345, 479, 893, 2306, 3166, 3377, 2099, 2032, 2385, 2670,
    2649, 3727, 1910, 1684, 1535, 2043, 1416, 1622, 1265, 1596, 1752, 1130, 657, 465, 387,
]
OTHER_NATIONS_TONNES = [
    80, 81, 88, 68, 72, 139, 101, 87, 207, 140, 126, 55, 50, 63, 83, 42, 38, 90, 106, 183, 110,
    96, 94, 132, 363, 277, 209, 210, 255, 218, 132,
]
AUSTRALIA_HOOKS = [1152, 1794, 2108, 1678, 2771, 3835, 4554, 6283, 9713, 10282, 9552, 11262]
AUSTRALIA_TONNES = [30, 76, 61, 41, 48, 87, 817, 2336, 2777, 3077, 2928, 2492]
NEW_ZEALAND_HOOKS = [2391, 2361, 3179, 2587, 3969, 2498, 3907, 4978, 7684, 8139, 9844]
NEW_ZEALAND_TONNES = [38, 29, 93, 93, 108, 178, 281, 554, 1004, 973, 1029]
# fmt: on
DATA = ROOT / "config" / "data"
HISTORY = pd.read_csv(DATA / "etbf-catch-effort.csv", keep_default_na=False)
WEIGHTS = pd.read_csv(DATA / "etbf-weights.csv")
LENGTHS = pd.read_csv(DATA / "etbf-lengths.csv")


def yearly(fleet, column):
    return HISTORY[HISTORY.fleet == fleet].groupby("year")[column].sum()


def printed(values):
    return pd.Series(values, range(2002 - len(values), 2002))


def test_each_fleet_has_every_quarter_in_its_areas():
    areas = {"australia": [1, 2, 3], "japan": [1, 2, 3, 4, 5], "new_zealand": [5]}
    assert list(HISTORY[["year", "season", "fleet", "area"]].itertuples(False, None)) == [
        (year, season, fleet, f"area{area}")
        for year in range(1971, 2002)
        for season in (1, 2, 3, 4)
        for fleet in areas
        for area in areas[fleet]
    ]
    assert (HISTORY.catch >= 0).all()
    assert (HISTORY.effort[HISTORY.catch > 0] > 0).all()


def test_australias_catch_is_that_of_table_d3():
    catch = yearly("australia", "catch")
    assert catch.loc[1997:2000].tolist() == [27431, 34956, 39758, 37546]
    # Table D.3 has fewer fish for 2001 than Table 3.3, but Table D.6 gives their mean weight.
    assert catch[2001] * 2327.788 / 30578 == pytest.approx(2492, rel=0.002)


def test_australias_hooks_are_those_of_table_3_2():
    share = (yearly("australia", "effort") / printed(AUSTRALIA_HOOKS)).dropna()
    assert share.drop([1991, 1993, 1994]).between(0.98, 1).all()  # 1993 rests on its total.
    assert share[[1991, 1994]].between(0.93, 1).all()  # 1991 is as printed, and 1994 is damaged.


def test_japans_hooks_are_nominal_and_not_raised():
    share = yearly("japan", "effort") / printed(JAPAN_HOOKS)
    assert share[1998] == pytest.approx(1, abs=0.5 / 29286)  # No cell of 1998 is repaired.
    assert share.loc[1993:1997].between(0.93, 1).all()
    assert share.loc[:1992].between(0.5, 0.9).all()


def test_new_zealands_hooks_are_near_table_3_2_only_from_1997():
    share = yearly("new_zealand", "effort") / printed(NEW_ZEALAND_HOOKS)
    assert share.loc[1997:].between(0.95, 1.2).all()
    assert share.loc[1991:1996].between(0.25, 0.85).all()


@pytest.mark.parametrize(
    ("fleet", "tonnes", "first", "last", "lightest", "heaviest"),
    [
        ("japan", JAPAN_TONNES, 1971, 1979, 47, 49.5),
        ("japan", JAPAN_TONNES, 1980, 1980, 88, 120),  # The most damaged year seems 15% short.
        ("japan", JAPAN_TONNES, 1981, 1988, 88, 104),
        ("japan", JAPAN_TONNES, 1989, 2001, 65, 80),
        ("australia", AUSTRALIA_TONNES, 1990, 1993, 62, 78),
        ("australia", AUSTRALIA_TONNES, 1994, 1994, 45, 78),
        ("australia", AUSTRALIA_TONNES, 1995, 2001, 62, 91),
        ("new_zealand", NEW_ZEALAND_TONNES, 1991, 2001, 65, 84),
    ],
)
def test_table_3_3_gives_a_steady_weight_for_a_fish(fleet, tonnes, first, last, lightest, heaviest):
    """The limits describe the tables; a lost row or a wrong thousand would break them."""
    kilograms = 1000 * printed(tonnes) / yearly(fleet, "catch")
    assert kilograms.loc[first:last].between(lightest, heaviest).all()


def test_raising_adds_the_other_nations_to_japan_in_area_4():
    factor = 1 + printed(OTHER_NATIONS_TONNES) / printed(JAPAN_TONNES)
    np.testing.assert_allclose(
        yearly("japan", "raised_catch"), factor * yearly("japan", "catch"), atol=2
    )
    raised = (HISTORY.fleet == "japan") & (HISTORY.area == "area4")
    own, rest = HISTORY[raised], HISTORY[~raised]
    np.testing.assert_allclose(own.raised_catch, own.catch * own.raised_effort / own.effort, atol=1)
    assert (rest.raised_catch == rest.catch).all()
    assert (rest.raised_effort == rest.effort).all()
    foreign = HISTORY[(HISTORY.fleet != "australia") & (HISTORY.year >= 1999)]
    assert foreign.raised_effort.sum() / 3 == pytest.approx(60700, rel=0.1)  # Section 6.2


def source_rows(after, before):
    """The cells of a table in the publication's text."""
    text = swordfish_report()
    start = text.rindex(after)
    return [line.split("\t") for line in text[start : text.index(before, start)].splitlines()]


@pytest.mark.parametrize(
    ("fleets", "after", "before"),
    [
        (["japan"], "Appendix E: Data Tables", "Table E.1 (cont'd)"),
        (["australia", "new_zealand"], "Table E.1 (cont'd)", "Table E.2"),
    ],
)
def test_unflagged_numbers_stand_in_their_columns_of_the_source_in_order(fleets, after, before):
    lines = iter(
        [re.sub("[ ,.]", "", cell) or "0" for cell in row[2:]]
        for row in source_rows(after, before)
        if row[0].isdigit()
    )
    for (year, season), rows in HISTORY[HISTORY.fleet.isin(fleets)].groupby(["year", "season"]):
        cells = {}
        for index, row in enumerate(rows.itertuples()):
            flagged = [note.split()[0] for note in row.repair.split("; ") if note]
            if "effort" not in flagged:
                cells[2 * index] = str(round(1000 * row.effort))
            if "catch" not in flagged:
                cells[2 * index + 1] = str(row.catch)
        if cells and rows.effort.any():
            found = (all(line[i] == cell for i, cell in cells.items()) for line in lines)
            assert any(found), (year, season)


@pytest.mark.parametrize(
    ("table", "sizes"),
    [
        (WEIGHTS, [823, 1813, 1914, 908, 24706, 17829, 24736, 28360, 663]),
        (LENGTHS, [1409, 1143, 326, 163]),  # As in Table 3.5
    ],
)
def test_counts_give_back_the_printed_percentages_and_sample_sizes(table, sizes):
    for size, (_, sample) in zip(sizes, table.groupby(["fleet", "area", "season"]), strict=True):
        assert sample["count"].sum() == pytest.approx(size, rel=0.0005)
        np.testing.assert_allclose(100 * sample["count"] / size, sample.percent, atol=0.005)
        assert sample["from"].tolist()[1:] == sample["to"].tolist()[:-1]


@pytest.mark.parametrize(
    ("table", "after", "before"),
    [(WEIGHTS, "Table E.2 Quarterly", "Table E.3"), (LENGTHS, "Table E.3 Sword", "Table E.4")],
)
def test_size_percentages_are_those_of_the_source(table, after, before):
    rows = [row for row in source_rows(after, before) if row[0].isdigit() and row[1] != "Jap"]
    ours = table.assign(middle=(table["from"] + table["to"]) / 2).pivot_table(
        "percent", "middle", ["fleet", "area", "season"]
    )
    assert ours.reset_index().to_numpy().tolist() == [[float(x) for x in r if x] for r in rows]


def test_the_weights_are_processed():
    """Table D.4 has the number and mean processed weight of the fish weighed in 1997-2001."""
    mean = np.average(
        [59.895, 52.958, 51.588, 51.996, 47.317], weights=[14555, 26187, 31211, 29221, 8518]
    )
    middles = (WEIGHTS["from"] + WEIGHTS["to"]) / 2
    assert np.average(middles, weights=WEIGHTS["count"]) == pytest.approx(mean, rel=0.02)


def test_table_3_8_follows_from_tables_3_6_and_3_7():
    """Percentages by quarter (down) and area (across); section 3.5."""
    among_areas = [
        [8.8, 25.2, 10.3, 11.2, 44.4],
        [3.2, 31.9, 10.1, 6.3, 48.6],
        [6.7, 35.3, 9.4, 11.4, 37.2],
        [13.6, 32.0, 7.7, 17.5, 29.3],
    ]
    among_quarters = [
        [12.7, 28.4, 13.8, 16.6, 31.4],
        [29.1, 21.7, 36.4, 21.5, 39.9],
        [33.5, 23.8, 38.7, 33.3, 19.6],
        [24.8, 26.0, 11.2, 28.7, 9.1],
    ]
    synthesis = [
        [4.0, 34.5, 5.1, 7.5, 48.9],
        [7.6, 21.9, 11.0, 8.0, 51.5],
        [10.6, 29.2, 14.2, 15.2, 30.7],
        [11.1, 44.7, 5.8, 18.4, 20.1],
    ]
    levels = np.mean(among_areas, axis=0) * among_quarters
    np.testing.assert_allclose(100 * levels / levels.sum(1, keepdims=True), synthesis, atol=0.1)
