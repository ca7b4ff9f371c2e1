"""The years in which an index or a composition is real, is simulated, or has no value."""

from typing import Annotated

import numpy as np
from pydantic import Field

from harvestgrid.foundation.arrays import Booleans, Floats, Integers
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import ByYear, in_years
from harvestgrid.foundation.parameters.section import Year
from harvestgrid.foundation.parameters.tables import YearTable
from harvestgrid.operating_model.years import MOST_YEARS, Years

_RECENT_YEARS = 5
YearList = Annotated[tuple[Year, ...], Field(min_length=1, max_length=MOST_YEARS)]


def years_given(series: ByYear | YearTable) -> list[int]:
    """Return the calendar years that have a value, in order."""
    return [year for year, each in enumerate(series.values, series.first_year) if each is not None]


def continued(value: float | ByYear, calendar: Integers, skip_zero: bool = False) -> Floats:
    """Return a value in each year, with the mean of its last five in the years after them.

    A gap is NaN. With `skip_zero`, that mean is of the last five that are above zero.
    """
    values = in_years(value, calendar)
    if isinstance(value, ByYear):
        given = [each for each in value.values if each is not None and (each or not skip_zero)]
        values[calendar > years_given(value)[-1]] = np.mean(given[-_RECENT_YEARS:])
    return values


def simulated_years(
    years: Years, first_year: int | None, last_year: int | None, real: ByYear | YearTable | None
) -> Booleans:
    """Return whether each year is simulated. `real` data hold until they and the history end."""
    calendar, first = years.calendar, years.first if first_year is None else first_year
    if real:
        first = max(first, years.first + years.history, years_given(real)[-1] + 1)
    return (calendar >= first) & (calendar <= (calendar[-1] if last_year is None else last_year))


def scheduled(calendar: Integers, every: int, start: int, listed: YearList | None) -> Booleans:
    """Return whether each year is `listed`, or else is a multiple of `every` from `start`."""
    return np.isin(calendar, listed) if listed else (calendar - start) % every == 0


def check_schedule(every: int, listed: YearList | None) -> None:
    """Refuse two ways of giving the years of a series at once."""
    if listed and every != 1:
        raise Invalid("give 'every' or 'years', not both", "years")


def check_observed(
    observed: ByYear | YearTable, last_year: int | None, key: str, needed: float | ByYear | None
) -> None:
    """Refuse real data that are empty, go past `last_year`, or lack the yearly value at `key`."""
    years = years_given(observed)
    if not years:
        raise Invalid("every value is missing", "observed")
    if last_year is not None and years[-1] > last_year:
        raise Invalid(f"'observed' has a value after this, in {years[-1]}", "last_year")
    if isinstance(needed, ByYear) and (lacking := set(years) - set(years_given(needed))):
        raise Invalid(f"there is no value for {min(lacking)}, which 'observed' has", key)
