"""The calendar of a scenario."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.foundation.arrays import Integers
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.plausible import Plausible
from harvestgrid.foundation.parameters.section import Count, PositiveCount, Section, Year

MOST_YEARS = 2000
_COUNTS = "'history' and 'projection' are numbers of years, and 'first' is the calendar year"
_HISTORY = Plausible(1799, "a very long history", remedy=_COUNTS)


class Years(Section):
    """The calendar of a study."""

    history: Annotated[Count, _HISTORY]
    """Years of fishing before the rule starts."""
    projection: PositiveCount
    """Years under the rule."""
    first: Annotated[Year, Field(le=100_000)] = 1
    """The first year's number. Every other year in a study is on this calendar."""

    @property
    def total(self) -> int:
        """The number of years simulated."""
        return self.history + self.projection

    @property
    def calendar(self) -> Integers:
        """The calendar year of each simulated year."""
        return self.first + np.arange(self.total)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.total > MOST_YEARS:
            raise Invalid(f"{self.total:,} years in all; the limit is {MOST_YEARS:,}. {_COUNTS}")
        return self

    def check_within(self, year: int | None, count: int, *path: str | int) -> None:
        """Refuse a year that is not among the first `count`."""
        if year is not None and not self.first <= year < self.first + count:
            span = f"from {self.first} to {self.first + count - 1}" if count else "in the history"
            raise Invalid(f"year {year} is out of range: it must be {span}", *path)
