"""Ageing error: the chance that a fish of one age is read as another."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed, SumsToOne, is_vector, normalised
from harvestgrid.foundation.parameters.plausible import CV
from harvestgrid.foundation.parameters.section import Section, choose
from harvestgrid.foundation.parameters.tables import MOST_CLASSES

_Spread = Annotated[Fixed, Field(ge=0, le=1000)]
_Spreads = Annotated[tuple[_Spread, ...], Field(min_length=1, max_length=MOST_CLASSES)]


def _sd_form(value: Any) -> Any:
    return _Spreads if is_vector(value) else _Spread


class AgeingError(Section):
    """The age that is read is normal about the true one, and rounded; or it follows a matrix."""

    sd: Annotated[float | tuple[float, ...], choose(_sd_form)] | None = None
    """The standard deviation of the age read, in years: one, or one for each age of the stock."""
    cv: Annotated[_Spread, CV] | None = None
    """In place of `sd`: that standard deviation over the true age."""
    matrix: (
        Annotated[tuple[SumsToOne, ...], Field(min_length=1, max_length=MOST_CLASSES)] | None
    ) = None
    """In place of `sd`: a row for each true age of the stock, with the chance of reading each."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(each is not None for each in (self.sd, self.cv, self.matrix)) != 1:
            raise Invalid("give exactly one of 'sd', 'cv' and 'matrix'")
        return self

    def check_ages(self, first: int, last: int) -> None:
        """Refuse values that are not one for each age of the stock."""
        count = last - first + 1
        needed = f"the stock has {count} ages, from {first} to {last}"
        if isinstance(self.sd, tuple) and len(self.sd) != count:
            raise Invalid(f"there are {len(self.sd)} values, but {needed}", "sd")
        if self.matrix and {len(self.matrix), *map(len, self.matrix)} != {count}:
            raise Invalid(f"this needs {count} rows of {count} values, since {needed}", "matrix")

    def chances(self, first: int, last: int) -> Floats:
        """Return P(age read | true age), (true ages, ages read), over the stock's ages.

        A reading beyond them counts as the first or last. The plus group is of the last age.
        """
        from scipy.special import ndtr

        if self.matrix:
            return normalised(self.matrix)
        ages = np.arange(first, last + 1.0)
        sd = np.array(self.sd) if self.cv is None else self.cv * ages
        with np.errstate(divide="ignore", over="ignore"):
            below = ndtr((ages[1:] - 0.5 - ages[:, None]) / abs(sd).reshape(-1, 1))
        return np.diff(below, prepend=0.0, append=1.0)
