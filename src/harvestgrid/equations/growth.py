"""Length and weight at age, at the start of the year."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.equations.life_history import von_bertalanffy
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    Draws,
    NonNegative,
    NonNegatives,
    Number,
    Positive,
    PositiveAtAge,
    Real,
    is_distribution,
    is_vector,
)
from harvestgrid.foundation.parameters.plausible import CV, YEARLY_RATE, Plausible
from harvestgrid.foundation.parameters.section import Section, choose

_EXPONENT = Plausible(
    5, "far from the usual 3", low=0.5, remedy="In weight = a length^b, 'b' is the exponent"
)


class RootAge(Section):
    """sd = slope sqrt(age / age_scale) + intercept.

    The defaults are equation 12 of Basson & Dowling (2008, Appendix 1), in cm.
    """

    kind: Literal["root_age"]
    slope: NonNegative = 5.4
    """What the standard deviation has gained by the age `age_scale`, in length."""
    age_scale: Positive = 4.0
    """In years."""
    intercept: Positive = 6.5
    """The standard deviation at age 0, in length."""


def _spread_form(value: Any) -> Any:
    return RootAge if isinstance(value, dict) and not is_distribution(value) else PositiveAtAge


class Growth(Section):
    """Mean length: linf (1 - exp(-k (age - t0))) and not below 0, or a vector.

    Lengths at one age are normal about the mean.
    """

    linf: Positive | None = None
    """The asymptotic length, in the unit of every other length in the study."""
    k: Annotated[Positive, YEARLY_RATE] | None = None
    """The von Bertalanffy growth rate, per year."""
    t0: Real = 0.0
    """The age at zero length, in years."""
    length: NonNegatives | None = None
    """Mean length at each age, in place of `linf`, `k` and `t0`."""
    length_cv: Annotated[PositiveAtAge, CV] | None = None
    """Standard deviation of length at age over its mean."""
    length_sd: Annotated[Number | tuple[Number, ...] | RootAge, choose(_spread_form)] | None = None
    """Standard deviation of length at age, in place of `length_cv`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("linf", "k"):
            if self.length is None and getattr(self, key) is None:
                raise Invalid(f"{key!r} is missing: give 'linf' and 'k', or a 'length' vector")
            if self.length is not None and getattr(self, key) is not None:
                raise Invalid(f"give {key!r} or a 'length' vector, not both", key)
        if self.length is not None and self.t0 != 0:
            raise Invalid("give 't0' or a 'length' vector, not both", "t0")
        if self.length_cv is not None and self.length_sd is not None:
            raise Invalid("give 'length_cv' or 'length_sd', not both", "length_sd")
        return self

    @property
    def has_spread(self) -> bool:
        """Whether length at age has a spread, which a size sample needs."""
        return self.length_cv is not None or self.length_sd is not None

    def mean_length(self, ages: Floats, k_multiplier: Floats, draw: Draws) -> Floats:
        """Return mean length, (n, ages), with k multiplied by `k_multiplier`, (n, 1)."""
        if self.length is not None:
            return draw.vector(self.length, ages.shape[-1])
        assert self.linf is not None and self.k is not None
        k = draw.column(self.k) * k_multiplier
        return von_bertalanffy(ages, draw.column(self.linf), k, draw.column(self.t0))

    def spread(self, ages: Floats, length: Floats, draw: Draws) -> Floats | None:
        """Return the standard deviation of length at age, (n, ages), if one is given."""
        if self.length_cv is not None:
            return draw.vector(self.length_cv, ages.size) * length
        if isinstance(self.length_sd, RootAge):
            root = np.sqrt(ages / draw.column(self.length_sd.age_scale))
            return draw.column(self.length_sd.slope) * root + draw.column(self.length_sd.intercept)
        return None if self.length_sd is None else draw.vector(self.length_sd, ages.size)


class LengthWeight(Section):
    """weight = a length^b"""

    a: Positive
    """The weight at a length of 1."""
    b: Annotated[Positive, _EXPONENT]
    """The power of length."""


Weight = Annotated[
    LengthWeight | tuple[Number, ...],
    choose(lambda value: NonNegatives if is_vector(value) else LengthWeight),
]
