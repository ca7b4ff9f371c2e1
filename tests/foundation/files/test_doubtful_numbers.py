"""Numbers that could be misread are refused with their row, and the remedy reads them."""

import numpy as np
import pytest

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.reading import read_table


@pytest.fixture
def catch(tmp_path):
    def read(text, **options):
        (tmp_path / "data.csv").write_text(text)
        table = read_table(tmp_path / "data.csv", ["year", "catch"], ReadOptions(**options))
        return table.numbers("catch", gaps=True).tolist()

    return read


def by_year(*cells, header="year,catch", separator=","):
    rows = [f"{year}{separator}{cell}" for year, cell in enumerate(cells, 2001)]
    return "\n".join([header.replace(",", separator), *rows])


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (by_year("640", "3,215", "980", header="year,catch,comment"), 3),
        (by_year("640,", "980,", "3,215,", header="year,catch,cpue"), 4),
        (by_year("640,1.5", "3,215", "980,1.1", header="year,catch,cpue"), 3),
        (by_year("4,310", "3,215", "3,980", header="year,catch,notes"), 2),
        (by_year("4,310", "3,015", "3,980", header="year,catch,effort"), 2),
        (by_year("640,,1.5", "3,215,1.2", "980,,1.1", header="year,catch,,cpue"), 3),
        (by_year("6", "7,5", "8", header="year,catch,notes"), 3),
        (by_year("640 1.5", "3 215", "980 1.1", header="year,catch,cpue", separator=" "), 3),
    ],
)
def test_a_number_cut_in_two_is_refused(catch, text, row):
    with pytest.raises(InputError, match=f"row {row}, column 'catch': .* spilled into the next"):
        catch(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (by_year("1,120", "900,1400", "2300,2100", header="year,catch,effort"), [1, 900, 2300]),
        (by_year("640", "700,215", "980,310", header="year,catch,effort"), [640, 700, 980]),
        (by_year("12,310", "15,215", "18,980", header="year,catch,effort"), [12, 15, 18]),
        (by_year("640,1", "700,", "980,2", header="year,catch,notes"), [640, 700, 980]),
        (by_year("640", "3.0,215", "980", header="year,catch,notes"), [640, 3, 980]),
    ],
)
def test_two_real_values_are_not_taken_for_one(catch, text, expected):
    assert catch(text) == expected


@pytest.mark.parametrize(
    ("cells", "separator", "as_thousands"),
    [
        (["64", "3.215", "4.118"], "\t", [64, 3215, 4118]),
        (["2.640", "3.215", "4.118"], "\t", [2640, 3215, 4118]),
        (["2640", "3.215", "4118"], ",", [2640, 3215, 4118]),
        (["2640", "3.215", "4118"], " ", [2640, 3215, 4118]),
    ],
)
def test_a_point_that_may_part_thousands_needs_the_users_word(
    catch, cells, separator, as_thousands
):
    text = by_year(*cells, separator=separator)
    with pytest.raises(InputError, match=r"row [23], column 'catch': .* ambiguous.* --decimal"):
        catch(text)
    assert catch(text, decimal="comma") == as_thousands
    assert catch(text, decimal="point") == list(map(float, cells))


def test_one_cell_in_thousands_among_decimals_is_refused(catch):
    with pytest.raises(InputError, match=r"row 3, column 'catch': 3\.215 is ambiguous"):
        catch(by_year("2640.5", "3.215", "4118.2"))


@pytest.mark.parametrize(
    "cells", [["2.640", "3.215"], ["3", "3.215", "2.118"], ["2.568", "451.25", "1234.567"]]
)
def test_three_decimals_that_fit_their_column_are_decimals(catch, cells):
    assert catch(by_year(*cells)) == list(map(float, cells))


@pytest.mark.parametrize("code", ["99", "999", "999.0", "99999", "-99", "-9", "99.9", "1e+20"])
def test_a_code_for_a_missing_value_needs_the_users_word(catch, code):
    text = by_year("1.5", "2.25", code, "0.75")
    with pytest.raises(InputError, match=r"row 4, column 'catch': .* --missing .* --not-missing"):
        catch(text)
    stated = (code.removesuffix(".0"),)
    np.testing.assert_array_equal(catch(text, missing=stated), [1.5, 2.25, np.nan, 0.75])
    assert catch(text, not_missing=stated) == [1.5, 2.25, float(code), 0.75]


@pytest.mark.parametrize("cells", [[52000, 999, 61000], [300, 999, 9999, 420], [90, 999, 999, 600]])
def test_codes_below_the_values_or_recurring_are_noticed(catch, cells):
    with pytest.raises(InputError, match="row 3, column 'catch': 999 looks like a code"):
        catch(by_year(*cells))


@pytest.mark.parametrize(
    "cells", [[640, 999, 1500], [950, 999, 960], [99, 45, 20, 9], [99, 700, 9000], [5, 1234, 6]]
)
def test_nines_near_the_other_values_are_numbers(catch, cells):
    assert catch(by_year(*cells)) == cells


def test_a_code_can_be_text_and_can_be_kept_to_one_column(catch):
    assert np.isnan(catch(by_year("n.d.", "5"), missing=("N.D.",))[0])
    assert catch(by_year("0", "5"), missing=("cpue=0",)) == [0, 5]
    assert np.isnan(catch(by_year("0", "5"), missing=("Catch=0",))[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year catch cpue\n2001 640 1.5\n2002 1.2\n2003 980 1.1\n", "row 3: this row has 2 cells"),
        ("year catch cpue\n" + "2001 640 1.5\n" * 200 + "2002 1.2\n", "row 202: this row has 2"),
        ("year\tcatch\t\tcpue\n2001\t640\t\t1.5\n2002\t\t700\t1.2\n", "row 3.* under no header"),
        ("year,catch\n2001,5\n2002,6\nyear,catch,cpue\n2001,7,1\n", "row 4: a second table"),
        ("year,catch\n2001,3,215\n2002,4,310\n", "row 2, column 3: this row has 3 cells"),
    ],
)
def test_rows_that_do_not_fit_the_header_are_named(catch, text, message):
    with pytest.raises(InputError, match=message):
        catch(text)


@pytest.mark.parametrize("separator", [" ", "\t", ","])
def test_row_names_from_r_are_passed_over(catch, separator):
    rows = ['"year" "catch" "cpue"', '"7" 2001 640 1.5', '"8" 2002 700 NA']
    assert catch("\n".join(rows).replace(" ", separator)) == [640, 700]
    assert catch("year catch\n1 2001 640\n2 2002 700\n".replace(" ", separator)) == [640, 700]
