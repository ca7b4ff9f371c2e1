"""A study takes a file's rows in the order of their years or ages, under any header."""

import pytest
from support import save, small_study

from harvestgrid.foundation.errors import InputError
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

CATCH = (100, 200, 300, 400, 500)
WEIGHT = tuple(age / 10 for age in range(1, 13))


def grid_of(folder, text, first_year=2001, **changes):
    (folder / "data.csv").write_text(text)
    study = small_study(factors={})
    study["scenario"] |= {"years": {"first": first_year, "history": 5, "projection": 3}} | changes
    return expand(load_study(save(study, folder / "study.yaml")))


def scenario_of(*arguments, **changes):
    return grid_of(*arguments, **changes).cells[0].scenario()


def table(header, steps, values):
    return "\n".join([header, *(f"{s},{v}" for s, v in zip(steps, values, strict=True))])


def catches(folder, text, first_year=2001, **keys):
    history = {"catch": {"file": "data.csv", "column": "catch", **keys}}
    fleets = {"line": {"selectivity": [1] * 12, "history": history}}
    return scenario_of(folder, text, first_year, fleets=fleets).fleets["line"].history.levels


def weights(folder, text, **keys):
    stock = small_study()["scenario"]["stock"] | {"weight": {"file": "data.csv", "column": "w"}}
    stock["weight"] |= keys
    return scenario_of(folder, text, stock=stock).stock.weight


@pytest.mark.parametrize("header", ["Yr", "Año", "saison", "調査年", ""])
@pytest.mark.parametrize("form", ["{}", "{}.0", "FY{}", "{}-07-01", "31/12/{}", "{0}/{0}"])
@pytest.mark.parametrize("first_year", [1, 2001])
def test_years_order_the_rows(tmp_path, header, form, first_year):
    years = [form.format(year) for year in range(2005, 2000, -1)]
    assert catches(tmp_path, table(f"{header},catch", years, CATCH[::-1]), first_year) == CATCH


def test_two_digit_years_run_through_the_century(tmp_path):
    text = table("Yr,catch", ["01", "00", "99", "98", "97"], CATCH[::-1])
    assert catches(tmp_path, text, 1997) == CATCH


@pytest.mark.parametrize(
    ("years", "message"),
    [
        (range(2002, 2007), "starts in 2002, but years.first is 2001"),
        ([2001, 2002, 2004, 2005, 2006], "2003 is missing"),
        ([2001, 2002, 2002, 2003, 2004], "2002 is repeated"),
        ([2001, 2002, "2OO3", 2004, 2005], "row 4, column 'saison': expected a number"),
    ],
)
def test_years_under_another_header_must_fit_the_study_too(tmp_path, years, message):
    with pytest.raises(InputError, match=message):
        catches(tmp_path, table("saison,catch", years, CATCH))


def test_a_column_that_could_order_the_rows_is_asked_about(tmp_path):
    text = table("t,catch", [5, 4, 3, 2, 1], CATCH[::-1])
    with pytest.raises(InputError, match=r"'year_column: t'.*'in_order: true'"):
        catches(tmp_path, text, 1)
    assert catches(tmp_path, text, 1, year_column="t") == CATCH
    assert catches(tmp_path, text, 1, in_order=True) == CATCH[::-1]
    assert catches(tmp_path, table("t,catch", range(5), CATCH)) == CATCH


@pytest.mark.parametrize("header", ["age", "Age class", "Edad"])
def test_ages_order_the_rows_and_may_end_in_a_plus_group(tmp_path, header):
    ages = ["12+", *range(11, 0, -1)]
    assert weights(tmp_path, table(f"{header},w", ages, WEIGHT[::-1])) == WEIGHT
    with pytest.raises(InputError, match="starts at age 0, and the stock at 1"):
        weights(tmp_path, table(f"{header},w", range(12), WEIGHT))


def test_ages_under_an_unknown_header(tmp_path):
    assert weights(tmp_path, table("ikäryhmä,w", range(1, 13), WEIGHT)) == WEIGHT
    assert weights(tmp_path, table("row,w", range(12), WEIGHT)) == WEIGHT
    shifted = table("ikäryhmä,w", range(12), WEIGHT)
    with pytest.raises(InputError, match="if the column 'ikäryhmä' holds the ages"):
        weights(tmp_path, shifted)
    assert weights(tmp_path, shifted, in_order=True) == WEIGHT
    backwards = table("ikäryhmä,w", range(12, 0, -1), WEIGHT[::-1])
    with pytest.raises(InputError, match="'age_column: ikäryhmä'"):
        weights(tmp_path, backwards)
    assert weights(tmp_path, backwards, age_column="ikäryhmä") == WEIGHT


def test_the_studys_years_are_taken_from_a_longer_series(tmp_path):
    text = table("year,catch", range(1999, 2008), [7, "", *CATCH, 8, ""])
    column = {"file": "data.csv", "column": "catch"}
    written = {"first_year": 2000, "values": [7, *CATCH, 8]}
    fleets = {
        name: {"selectivity": [1] * 12, "history": {"catch": catch}, "f_share": 0.5}
        for name, catch in (("line", column), ("net", written))
    }
    observation = {"fleet": "line", "indices": {"index": {"observed": column}}}
    grid = grid_of(tmp_path, text, fleets=fleets, observation=observation)
    assert sum("years are used: 2001 to 2005" in str(each) for each in grid.warnings) == 2
    assert sum("years are used: 2001 to 2007" in str(each) for each in grid.warnings) == 1
    scenario = grid.cells[0].scenario()
    assert [fleet.history.levels for fleet in scenario.fleets.values()] == [CATCH, CATCH]
    observed = scenario.observation.indices["index"].observed
    assert (observed.first_year, observed.values) == (2001, (*CATCH, 8, None))


def test_a_study_settles_doubts_with_keys(tmp_path):
    text = "year\tcatch\n2001\t64\n2002\t1.200\n2003\t2.300\n2004\t99.999\n2005\t1.500\n"
    with pytest.raises(InputError, match="'decimal: point' beside 'file'"):
        catches(tmp_path, text)
    with pytest.raises(InputError, match="'not_missing: 99999' beside 'file'"):
        catches(tmp_path, text, decimal="comma")
    assert catches(tmp_path, text, decimal="comma", not_missing=99999)[1:4] == (1200, 2300, 99999)
    with pytest.raises(InputError, match=r"row 5, column 'catch': a number is needed"):
        catches(tmp_path, text, decimal="comma", missing=[99999])
    with pytest.raises(InputError, match=r"study\.yaml:\d+: .*catch\.decimal: unknown value"):
        catches(tmp_path, text, decimal="dot")


@pytest.mark.parametrize("mark", [",", ".", " ", "'"])
def test_years_with_a_thousands_separator_run_through_2000(tmp_path, mark):
    years = ['"' + f"{year:,}".replace(",", mark) + '"' for year in range(2002, 1997, -1)]
    assert catches(tmp_path, table("when,catch", years, CATCH[::-1]), 1998) == CATCH


def test_ages_with_three_decimals_are_not_thousands(tmp_path):
    ages = [f"{age:.3f}" for age in range(12, 0, -1)]
    assert weights(tmp_path, table("age,w", ages, WEIGHT[::-1])) == WEIGHT


@pytest.mark.parametrize(
    "years",
    [
        "98 99 00 01 02",
        "FY98 FY99 FY00 FY01 FY02",
        "98/99 99/00 00/01 01/02 02/03",
        "1/7/98 1/7/99 1/7/00 1/7/01 1/7/02",
        "199812 199912 200012 200112 200212",
        "19980701 19990701 20000701 20010701 20020701",
        "2541 2542 2543 2544 2545",
        "35796 36161 36526 36892 37257",
        "-4 -3 -2 -1 0",
    ],
)
def test_years_in_any_notation_must_agree_with_the_rows(tmp_path, years):
    assert catches(tmp_path, table("period,catch", years.split(), CATCH)) == CATCH
    backwards = table("period,catch", years.split()[::-1], CATCH[::-1])
    with pytest.raises(InputError, match="column 'period': this column may hold the years"):
        catches(tmp_path, backwards)
    assert catches(tmp_path, backwards, in_order=True) == CATCH[::-1]


@pytest.mark.parametrize(
    "ages",
    [
        ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII+"],
        [*range(1, 12), "+gp"],
        ["recruits", *range(2, 13)],
        [age + 0.5 for age in range(1, 13)],
    ],
)
def test_ages_in_any_notation_must_agree_with_the_rows(tmp_path, ages):
    assert weights(tmp_path, table("group,w", ages, WEIGHT)) == WEIGHT
    with pytest.raises(InputError, match="write them as whole numbers under the header 'age'"):
        weights(tmp_path, table("group,w", ages[::-1], WEIGHT[::-1]))


def test_a_measurement_is_not_taken_for_an_order(tmp_path):
    rates = [5.1, 4.3, 3.9, 2.2, 1.4]
    assert catches(tmp_path, table("cpue,catch", rates, CATCH)) == CATCH


def test_year_classes_do_not_reverse_a_list_by_age(tmp_path):
    text = table("year class,w", range(2012, 2000, -1), WEIGHT)
    with pytest.raises(InputError, match="these look like years, and this list is by age"):
        weights(tmp_path, text)
    assert weights(tmp_path, text, in_order=True) == WEIGHT


def test_a_table_beside_another_does_not_take_its_years(tmp_path):
    def beside(years):
        return table("year,cpue,year.1,catch", [f"{2001 + i},1.5,{y}" for i, y in years], CATCH)

    text = beside(enumerate(range(2005, 2000, -1)))
    with pytest.raises(InputError, match=r"row 2, column 'year\.1': 2005 is not this row's 'year'"):
        catches(tmp_path, text)
    assert catches(tmp_path, text, year_column="year.1") == CATCH[::-1]
    assert catches(tmp_path, beside(enumerate(range(2001, 2006)))) == CATCH


@pytest.mark.parametrize("code", [7777, 9997])
def test_the_codes_of_questionnaires_are_refused(tmp_path, code):
    with pytest.raises(InputError, match=f"{code} looks like a code for a missing value"):
        catches(tmp_path, table("year,catch", range(2001, 2006), [100, 200, code, 400, 500]))
