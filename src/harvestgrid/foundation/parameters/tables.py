"""Tables by year and age, or by year and length."""

from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed, is_by_year, is_vector
from harvestgrid.foundation.parameters.section import Count, Section, Year

MOST_CLASSES = 501
_Value = Annotated[Fixed, Field(ge=0)]


class YearTable(Section):
    """Values by year and by age or length. A file that has both is read into this form."""

    first_year: Year
    """The year of the first row."""
    ages: Annotated[tuple[Count, ...], Field(min_length=1, max_length=MOST_CLASSES)] | None = None
    """The age of each column, rising one by one."""
    lengths: Annotated[tuple[_Value, ...], Field(min_length=2, max_length=MOST_CLASSES)] | None = (
        None
    )
    """In place of `ages`: the lower limit of each column's length class, rising."""
    values: Annotated[tuple[tuple[_Value, ...] | None, ...], Field(min_length=1)]
    """One row for each year. A null marks a year without values."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.ages is None) == (self.lengths is None):
            raise Invalid("give exactly one of 'ages' and 'lengths', to label the columns")
        for index, (lower, upper) in enumerate(pairwise(self.classes), 1):
            if self.ages and upper != lower + 1:
                raise Invalid(f"{upper} follows {lower}: ages must rise one by one", "ages", index)
            if upper <= lower:
                raise Invalid(f"{upper:g} follows {lower:g}: lengths must rise", "lengths", index)
        for index, row in enumerate(self.values):
            if row is not None and len(row) != len(self.classes):
                raise Invalid(f"{len(row)} values for {len(self.classes)} columns", "values", index)
        return self

    @property
    def classes(self) -> tuple[float, ...]:
        """The age or length of each column."""
        return self.ages or self.lengths or ()

    @property
    def last_year(self) -> int:
        """The year of the last row."""
        return self.first_year + len(self.values) - 1

    def on(self, calendar: Integers) -> Floats:
        """Return the row of each of some calendar years, (years, classes), or NaN for none."""
        known, absent = dict(enumerate(self.values, self.first_year)), (None,) * len(self.classes)
        rows = [known.get(year) or absent for year in calendar.tolist()]
        return np.array(rows, dtype=float).reshape(len(calendar), len(absent))


def is_year_table(value: Any) -> bool:
    """Return whether a raw value is written as a `YearTable`, rather than as `ByYear`."""
    if not is_by_year(value):
        return False
    rows = value.get("values")
    return bool({"ages", "lengths"} & value.keys()) or (
        is_vector(rows) and any(map(is_vector, rows))
    )
