"""Files as people keep them: each is read rightly, or refused with a remedy that works."""

import re
import shlex

import numpy as np
import pytest

from harvestgrid.cli.commands import data
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.age_samples import read_age_sample
from harvestgrid.foundation.files.catch_indices import ColumnChoices, read_catch_and_indices
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.reading import read_table

YEARS = list(range(2001, 2007))
CATCH = [40, 120, 200, 150, 60, 90]
INDEX = [2.5, 2.25, 1.5, 1.0, 1.25, 1.75]
OTHER = [31, 12, 26, 15, 40, 22]
AGES, FISH = [1, 2, 3, 4, 5, 6], [20, 128, 64, 32, 16, 8]


def csv(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows, ""])


@pytest.fixture
def write(tmp_path):
    def write(text, name="data.csv"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return write


@pytest.fixture
def stock(write):
    def read(*texts, **choices):
        files = [write(text, f"{i}.csv") for i, text in enumerate(texts)]
        return read_catch_and_indices(files, None, ColumnChoices(**choices), ReadOptions(), 1, 4)

    return read


PLAIN = csv("year,catch,cpue", YEARS, CATCH, INDEX)
ROWS = PLAIN.splitlines()
SEASONS = [f"{year}/{(year + 1) % 100:02}" for year in YEARS]
SAME_STOCK = {
    "Markdown": "".join(
        f"| {r.replace(',', ' | ')} |\n" for r in [ROWS[0], "---,--:,:-:", *ROWS[1:]]
    ),
    "psql": "\n".join([ROWS[0], "-----+-----+----", *ROWS[1:], "(6 rows)"]).replace(",", " | "),
    "units": "\n".join([ROWS[0], ",tonnes,kg/h", *ROWS[1:]]),
    "units in brackets": "\n".join([ROWS[0], "-,(live weight),[kg per trap lift]", *ROWS[1:]]),
    "no units": "\n".join([ROWS[0], ",-,-", *ROWS[1:]]),
    "code fence": f"```csv\n{PLAIN}```\n",
    "provisional": PLAIN.replace("2006", "2006*").replace("2005", "2005 (prov.)"),
    "dates": csv("year,catch,cpue", [f"{y}-01-01 00:00:00" for y in YEARS], CATCH, INDEX),
    "seasons": csv("Season,catch,cpue", SEASONS, CATCH, INDEX),
    "catch_mt": PLAIN.replace("catch", "catch_mt"),
    "Catch kg": PLAIN.replace("catch", "Catch kg"),
    "Std. CPUE": PLAIN.replace("cpue", "Std. CPUE"),
    "upwelling": csv("year,catch,cpue,Upwelling index", YEARS, CATCH, INDEX, OTHER),
    "one survey": csv("year,catch,survey,index", YEARS, CATCH, "AAAAAA", INDEX),
    "remarks": csv("year,catch,cpue,source", YEARS, CATCH, INDEX, "AAABBB"),
    "management unit": csv("year,catch,cpue,Unit", YEARS, CATCH, INDEX, "AAABBB"),
    "same total": csv("year,landings,total,cpue", YEARS, CATCH, CATCH, INDEX),
}


@pytest.mark.parametrize("form", SAME_STOCK)
def test_forms_of_one_stock(stock, form):
    found = stock(SAME_STOCK[form])
    (index,) = found.indices.values()
    assert [found.years.tolist(), found.catch.tolist()] == [YEARS, CATCH]
    assert index.values.tolist() == INDEX


@pytest.mark.parametrize(
    ("index", "error"),
    [("CPUE (kg/h)", "CPUE CV"), ("Trawl CPUE", "cpue_cv"), ("CPUE (trawl)", "CV CPUE (trawl)")],
)
def test_a_cv_is_found_without_the_unit_of_its_index(stock, index, error):
    found = stock(csv(f"year,catch,{index},{error}", YEARS, CATCH, INDEX, [0.5] * 6))
    assert found.indices[index].errors == pytest.approx([np.log(1.25) ** 0.5] * 6)


TOTAL = np.add(CATCH, OTHER).tolist()
STOCKS_REFUSED = {
    "--column catch=Landings+Discards": csv(
        "year,Landings,Discards,Total,cpue", YEARS, CATCH, OTHER, TOTAL, INDEX
    ),
    "--column 'catch=Total (t)'": csv("year,catch,Total (t),cpue", YEARS, CATCH, TOTAL, INDEX),
    "Nominal CPUE and Standardized CPUE may be two forms": csv(
        "year,catch,Nominal CPUE,Standardized CPUE", YEARS, CATCH, OTHER, INDEX
    ),
    "--column index=NAME, from: cpue, cpue_std": csv(
        "year,catch,cpue,cpue_std", YEARS, CATCH, OTHER, INDEX
    ),
    "cpue all areas may sum up": csv(
        "year,catch,cpue west,cpue east,cpue all areas", YEARS, CATCH, OTHER, INDEX, TOTAL
    ),
    "row 3, column 'area': 'All areas' sums up": csv(
        "year,area,catch,cpue", [2001, 2001], ["North", "All areas"], [1, 2], [3, 4]
    ),
    "row 5, column 'Catch unit': the unit changes from t to kg": csv(
        "year,catch,cpue,Catch unit", YEARS, CATCH, INDEX, ["t"] * 3 + ["kg"] * 3
    ),
    "this error has a unit": csv("year,catch,cpue,SE (kg/h)", YEARS, CATCH, INDEX, [0.5] * 6),
    "--column effort=NAME, from: Boat days": csv("year,catch,Boat days", YEARS, CATCH, OTHER),
    "row 8, column 'year': this row ('Total') sums up": PLAIN + "Total,660,\n",
    "If this row is a total, delete it": PLAIN + ",660,\n",
    "row 8, column 'year': this row ('Source: logbooks') is a note": PLAIN + "Source: logbooks\n",
    "row 8: this row ('From logbooks') is a note": PLAIN
    + "From logbooks, ports, sales, and more\n",
    "expected a number, not '2001-05'": PLAIN.replace("2001", "2001-05"),
    "save it as UTF-8": PLAIN.replace("catch", "漁獲量").encode("shift_jis"),
}


@pytest.mark.parametrize("message", STOCKS_REFUSED)
def test_stocks_in_doubt(stock, message):
    with pytest.raises(InputError, match=re.escape(message)):
        stock(STOCKS_REFUSED[message])


@pytest.mark.parametrize(
    ("header", "labels"), [("survey", "AABBBB"), ("fleet", "111222"), ("navire", "AAABBB")]
)
def test_surveys_one_after_another_are_not_one_index(stock, header, labels):
    files = csv("year,catch", YEARS, CATCH), csv(f"year,{header},index", YEARS, labels, INDEX)
    with pytest.raises(InputError, match=f"may hold several series.* --drop {header}"):
        stock(*files)
    assert stock(*files, dropped=[header]).indices["index"].values.tolist() == INDEX


@pytest.mark.parametrize("dashes", ["-,-,-", "--,--,--"])
def test_a_row_of_missing_values_keeps_its_place(write, dashes):
    table = read_table(write(f"a,b,c\n{dashes}\n1,2,3\n{dashes}\n"))
    np.testing.assert_array_equal(table.numbers("a", gaps=True), [np.nan, 1, np.nan])


def test_effort_can_be_named(stock):
    found = stock(csv("year,catch,Esfuerzo", YEARS, CATCH, OTHER), effort="esfuerzo")
    assert found.indices["catch / effort"].values == pytest.approx(np.divide(CATCH, OTHER))


def test_seasons_are_not_matched_with_calendar_years(stock):
    with pytest.raises(InputError, match="could match either year"):
        stock(csv("year,catch", SEASONS, CATCH), csv("year,cpue", YEARS, INDEX))


@pytest.fixture
def ages(write):
    def read(text, missing=(), where=None, pool=(), **columns):
        found = read_age_sample(
            write(text), ReadOptions(missing=missing), columns, None, where, pool
        )
        return found.counts.tolist()[1:]

    return read


COUNTED = csv("age,n", AGES, FISH)
SAME_AGES = {
    "dashes for units": COUNTED.replace("\n", "\n-,-\n", 1),
    "labels": csv("age,n", [f"Age-{age}" for age in AGES], FISH),
    "across": csv(
        "year," + ",".join(f"Age-{a}" for a in AGES) + ",Total",
        [1, 2],
        *([n // 2] * 2 for n in FISH),
        [134] * 2,
    ),
    "weights": csv("age,Catch (kg),No. fish", AGES, OTHER, FISH),
    "derived": csv("age,n,Frequency (%),Cumulative number", AGES, FISH, INDEX, np.cumsum(FISH)),
    "length at age": csv("age,n,Length at age", AGES, FISH, OTHER),
    "unaged": COUNTED + "NA,7\n",
    "seasons": csv("year,age,n", SEASONS, AGES, FISH),
}


@pytest.mark.parametrize("form", SAME_AGES)
def test_forms_of_one_sample_of_ages(ages, form):
    assert ages(SAME_AGES[form]) == FISH


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        (csv("Age,Catch kg", AGES, FISH), "a weight or a share", {"count": "Catch kg"}),
        (csv("Age,n,Expanded number", AGES, FISH, OTHER), "from: n, Expanded", {"count": "n"}),
        (csv("Age,Age_agreed,n", AGES[::-1], AGES, FISH), "age=NAME", {"age": "Age_agreed"}),
        (csv("Age (months),n", AGES, FISH), "not in years", None),
        ("age,n\nmonths,\n1,5\n", "not in years", None),
        (csv("age,n", np.repeat(AGES, FISH), range(sum(FISH))), "count=none", {"count": "none"}),
        (COUNTED + "-9,7\n", "--missing -9", {"missing": ("-9",)}),
        (COUNTED + ",268\n", "if this row is a total", None),
        ("Age 1,Age 2,Age 3+\n50,20,9\n", "pools older fish", None),
        ("age1,age2,age3\n5,5,6\n3,3,3\n", "--column age=NAME", None),
    ],
    ids=range(10),
)
def test_ages_in_doubt(ages, text, message, remedy):
    with pytest.raises(InputError, match=re.escape(message)):
        ages(text)
    assert remedy is None or ages(text, **remedy) == FISH


@pytest.mark.parametrize(
    ("name", "part", "whole"), [("Year", 2001, "All years"), ("Site", "A", "Total")]
)
def test_subtotals_of_ages_are_chosen_and_never_pooled(ages, name, part, whole):
    text = csv(f"{name},age,n", [part] * 6 + [whole] * 6, AGES * 2, [4] * 6 + FISH)
    with pytest.raises(InputError, match=f"--where {shlex.quote(f'{name}={whole}')}"):
        ages(text, pool=[name])
    assert ages(text, where={name: whole}) == FISH


def test_a_site_written_once_for_its_rows_is_not_chosen(ages):
    with pytest.raises(InputError, match="fill the values down"):
        ages(csv("site,age,n", ["A", *[""] * 5], AGES, FISH), where={"site": "A"})


@pytest.fixture
def standardised(write, monkeypatch):
    """The levels of each factor, the nominal index, and the notes."""
    from harvestgrid.estimation.standardisation.standardise import standardise

    found = []
    monkeypatch.setattr(
        "harvestgrid.cli.standardise.report_standardised",
        lambda table, request, *_: found.append(standardise(table, request)),
    )

    def run(text, **options):
        data.standardise(write(text), **options)
        levels = {
            name: each.levels for name, each in found[-1].models[0].main.sample.factors.items()
        }
        return levels, found[-1].nominal.tolist(), found[-1].notes

    return run


YEAR, AREA = [2001] * 4 + [2002] * 4, ["N", "N", "S", "S"] * 2
LENGTH = [10, 20, 30, 40, 20, 30, 40, 50]
MEANS = pytest.approx([25, 35])


@pytest.mark.parametrize("header", ["Fishing area", "ICES Division", "Subarea"])
@pytest.mark.parametrize("labels", [("27.1", "27.10"), ("N", "S")])
def test_areas(standardised, header, labels):
    areas = [f'"{labels[area == "S"]}"' for area in AREA]
    text = csv(f"year,{header},Length class,sex", YEAR, areas, LENGTH, "MF" * 4)
    levels, nominal, notes = standardised(text)
    assert (levels["area"], nominal) == (labels, MEANS)
    assert "Not used: sex." in notes


@pytest.mark.parametrize(
    ("header", "first", "third"),
    [
        ("Q", "1", "3"),
        ("MM", "02", "08"),
        ("month", "Mar", "September"),
        ("date", "01.02.{}", "25.08.{}"),
        ("date", "2/25/{} 10:30", "8/1/{} 9:00"),
        ("date", "01FEB{}", "01AUG{}:00:00:00"),
        ("date", "{}0201", "1 Aug {}"),
    ],
)
def test_quarters(standardised, header, first, third):
    cells = [(first, third)[area == "S"].format(y) for area, y in zip(AREA, YEAR, strict=True)]
    text = csv(f"{header},length", cells, LENGTH)
    text = text if header == "date" else csv(f"year,{header},length", YEAR, cells, LENGTH)
    assert standardised(text)[:2] == ({"year": ("2001", "2002"), "quarter": ("1", "3")}, MEANS)


@pytest.mark.parametrize("form", ["X{}", "{} cm", "L_{}"])
def test_labelled_length_classes(standardised, form):
    header = ",".join(["year", *(form.format(length) for length in (20, 30, 40))])
    assert standardised(csv(header, [2001, 2002], [1, 0], [1, 1], [0, 1]))[1] == MEANS


CODES = ["NA", "NA", "SA", "SA"] * 2
SETS = csv("year,Length (m),catch,effort", YEAR, [12] * 8, LENGTH, [1] * 8)
DATED = csv("year,date,length", YEAR, ["01.02.2015"] * 8, LENGTH)


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        (csv("year,length,Length unit", YEAR, LENGTH, ["cm", "mm"] * 4), "from cm to mm", None),
        (csv("year,catch,effort,EffortUnits", YEAR, LENGTH, YEAR, "AB" * 4), "unit changes", None),
        (csv("year,area,length", YEAR, ["N", "All areas"] * 4, LENGTH), "count twice", None),
        (csv("year,length", [2001, "", "", "", 2002, "", "", ""], LENGTH), "values down", None),
        (csv("year,area,length", YEAR, CODES, LENGTH), "--not-missing NA", {"not_missing": ["NA"]}),
        (SETS, "length of a vessel", {"indicator": "cpue"}),
        (DATED, "add a 'month' column", {"formula": ["year + date"]}),
        (
            csv("year,Subarea,Division,length", YEAR, AREA, AREA, LENGTH),
            "area=NAME",
            {"column": ["area=Division"]},
        ),
        (csv("year,talla", YEAR, LENGTH), "--column length=NAME", {"column": ["length=talla"]}),
        (
            csv("year,kg,days", YEAR, LENGTH, [1] * 8),
            "effort=NAME",
            {"column": ["catch=kg", "effort=days"]},
        ),
        (
            csv("fecha,length", [f"{y}-01-05" for y in YEAR], LENGTH),
            "date=NAME",
            {"column": ["date=fecha"]},
        ),
        ("year,20,30,40+\n2001,1,2,3\n", "open at one end", None),
        (csv("year,Длина", YEAR, LENGTH).encode("cp1251"), "save it as UTF-8", None),
    ],
    ids=range(13),
)
def test_records_in_doubt(standardised, text, message, remedy):
    with pytest.raises(InputError, match=re.escape(message)):
        standardised(text)
    assert remedy is None or standardised(text, **remedy)[1] == MEANS


def test_plain_lengths_beside_catch_rates_are_those_of_fish(standardised):
    assert standardised(csv("year,length,cpue", YEAR, LENGTH, [1.5] * 8))[1] == MEANS


def test_only_a_likely_code_is_offered_as_missing(standardised):
    for cell, offered in (("ND", True), ("22%", False)):
        with pytest.raises(InputError, match="expected a number") as refusal:
            standardised(csv("year,length", YEAR, [cell, *LENGTH[1:]]))
        assert ("--missing" in str(refusal.value)) == offered
