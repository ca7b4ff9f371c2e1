"""Departures that start in some year: creep in catchability, overcatch and misreporting."""

from typing import Annotated

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Number, Range
from harvestgrid.operating_model.years import Years

CreepRate = Annotated[Number, Range(-1, 1, open_low=True)]


def start_of(first_year: int | None, years: Years) -> int:
    """Return the calendar year in which a departure starts: by default, the first projected."""
    return years.first + years.history if first_year is None else first_year


def starts_in_history(first_year: int | None, years: Years) -> bool:
    """Return whether a departure acts in any historical year."""
    return start_of(first_year, years) < years.first + years.history


def compounded(
    rate: Floats, years: Years, first_year: int | None, last_year: int | None = None
) -> Floats:
    """Return (1 + rate)^(years of creep), (n, years), from a `rate` (n,). `first_year` counts."""
    until = years.calendar if last_year is None else years.calendar.clip(max=last_year)
    elapsed = np.maximum(until - start_of(first_year, years) + 1, 0)
    return np.exp(np.log1p(rate[:, None]) * elapsed)
