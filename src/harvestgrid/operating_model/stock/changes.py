"""Trends and steps in the true biology, which are unknown to the rule."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.parameters.numbers import Draws, Positive
from harvestgrid.foundation.parameters.plausible import MULTIPLIER
from harvestgrid.foundation.parameters.section import Section, Year, check_last_year

Changing = Literal["natural_mortality", "k", "linf", "weight", "recruitment"]


class Change(Section):
    """Multiplies a parameter from some year on. Several changes to one parameter multiply.

    Size at age follows each year's own growth curve, with no memory of earlier years.
    """

    of: Changing
    """The parameter that changes. 'recruitment' is the height of the stock-recruit curve."""
    times: Annotated[Positive, MULTIPLIER]
    """Its multiplier, once the change is complete."""
    first_year: Year
    """The first year that differs."""
    last_year: Year | None = None
    """For a straight trend, the year in which `times` is reached. Default: a step."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_last_year(self.first_year, self.last_year)
        return self

    def progress(self, years: Integers) -> Floats:
        """Return the share of the change that has happened by each year, from 0 to 1."""
        length = 1 if self.last_year is None else self.last_year - self.first_year + 1
        return np.clip((years - self.first_year + 1) / length, 0, 1)


def multipliers(changes: Sequence[Change], of: Changing, years: Integers, draw: Draws) -> Floats:
    """Return the combined multiplier of the parameter `of`, (n, years)."""
    product = np.ones((1, len(years)))
    for change in changes:
        if change.of == of:
            product = product * (1 + (draw.column(change.times) - 1) * change.progress(years))
    return product
