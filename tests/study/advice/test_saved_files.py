"""`advise` takes the right column and the right years from files as people save them."""

import numpy as np
import pytest
from study.advice.test_advise import FALLING, INDEXED, SLOPE

from harvestgrid.foundation.errors import InputError

CATCH, INDEX, YEARS = FALLING["catch"], FALLING["index"], np.arange(2001, 2006)
# The log of the index falls by 0.1 a year, and the last catch is 100.
ADVICE = pytest.approx(90)


@pytest.fixture
def advice(study, advise, saved):
    def of(columns, *options):
        data = saved(**columns)
        return advise(study(SLOPE, INDEXED), data, "--rule-starts", 2006, *options)["advice"]

    return of


@pytest.mark.parametrize("form", ["X{}", "{}年", "{}-12-31", "31/12/{}"])
def test_years_may_be_labels_of_one_form(advice, form):
    years = [form.format(year) for year in YEARS]
    assert advice({"year": years[::-1], "catch": CATCH[::-1], "index": INDEX[::-1]}) == ADVICE


def test_a_row_with_a_label_of_its_own_is_refused(advice):
    with pytest.raises(InputError, match="forecast 2005"):
        advice({"year": [*YEARS[:-1], "forecast 2005"], "catch": CATCH, "index": INDEX})


@pytest.mark.parametrize(
    ("header", "values", "message"),
    [
        ("index", [1, 2, 3, 4, 5], "the numbers of the rows"),
        ("index", [15, 14, 13, 12, 11], "the numbers of the rows"),
        ("Index (CV)", [0.2, 0.3, 0.2, 0.25, 0.3], "errors, bounds or logarithms"),
        ("index [log]", np.log(10 * INDEX), "errors, bounds or logarithms"),
    ],
)
def test_a_column_that_only_shares_the_name_is_refused(advice, header, values, message):
    columns = {header: values, "year": YEARS, "catch": CATCH, "cpue": INDEX}
    with pytest.raises(InputError, match=f"{message}.*--column index=COLUMN"):
        advice(columns)
    assert advice(columns, "--column", "index=cpue") == ADVICE


def test_a_unit_in_the_header_is_harmless(advice):
    assert advice({"year": YEARS, "Catch (t)": CATCH, "Index (kg/h)": INDEX}) == ADVICE


def test_an_index_beside_its_own_years_does_not_take_the_catches(advice, command, saved):
    columns = {"year": YEARS, "catch": CATCH, "survey year": YEARS[::-1], "index": INDEX[::-1]}
    with pytest.raises(InputError, match="2005 is not this row's 'year'"):
        advice(columns)
    with pytest.raises(InputError, match="2005 is not this row's 'year'"):
        command("assess", "production", saved(**columns))
    assert advice(columns | {"survey year": YEARS, "index": INDEX}) == ADVICE
