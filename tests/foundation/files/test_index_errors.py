"""An index's errors are read as errors of its log, or refused where the file shows otherwise."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.catch_indices import ColumnChoices, read_catch_and_indices
from harvestgrid.foundation.files.options import ReadOptions

CPUE = np.array([9.1, 8.2, 6.4, 4.9, 5.5, 7.3])
CV = np.array([0.2, 0.25, 0.15, 0.3, 0.22, 0.18])
LOG_SE = np.sqrt(np.log(1 + CV**2))
SE = CPUE * CV
SURVEY = [31, 12, 26, 15, 40, 22]


@pytest.fixture
def errors(tmp_path):
    def read(columns, apart=None, index="cpue"):
        years = {"year": range(2001, 2007)}
        stock = years | {"catch": [40, 120, 200, 150, 60, 90], "cpue": CPUE} | columns
        pd.DataFrame(stock).round(4).to_csv(tmp_path / "stock.csv", index=False)
        if apart:
            pd.DataFrame(years | apart).to_csv(tmp_path / "se.csv", index=False)
        found = read_catch_and_indices(
            [tmp_path / "stock.csv"],
            apart and tmp_path / "se.csv",
            ColumnChoices(indices=[index]),
            ReadOptions(),
            years_ahead=1,
            fewest_values=4,
        )
        return found.indices[index].errors

    return read


@pytest.mark.parametrize(
    ("columns", "apart"),
    [
        ({"se": LOG_SE}, None),
        ({"se": SE, "log_se": LOG_SE}, None),
        ({"se": SE, "cv": CV}, None),
        ({"cpue CV (%)": 100 * CV}, None),
        ({"cv": CV, "survey": SURVEY}, None),
        ({"se": LOG_SE, "upper": CPUE * np.exp(1.96 * LOG_SE)}, None),
        ({}, {"cpue (CV)": CV}),
    ],
)
def test_errors_are_those_of_the_log(errors, columns, apart):
    assert_allclose(errors(columns, apart), LOG_SE, atol=1e-4)


@pytest.mark.parametrize(
    ("columns", "apart", "cause"),
    [
        ({"cpue_se": SE, "cv": CV}, None, "'cv' shows that this error is in the units"),
        ({"se": SE, "lower": CPUE - 1.96 * SE}, None, "'lower' shows that"),
        ({"SE (fish/hook)": SE}, None, "has a unit"),
        ({}, {"cpue (kg/h)": SE}, "has a unit"),
    ],
)
def test_errors_in_the_units_of_the_index_are_refused(errors, columns, apart, cause):
    with pytest.raises(InputError, match=cause):
        errors(columns, apart)


def test_the_errors_of_one_index_are_not_given_to_another(errors):
    with pytest.raises(InputError, match="could be those of 'survey' or of 'cpue'"):
        errors({"cv": CV, "survey": SURVEY}, index="survey")
    assert errors({"cpue cv": CV, "survey": SURVEY}, index="survey") is None
