"""The age classes of a stock, and checks of the values that are given by age."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from harvestgrid.equations.age_curves import Dome, KnifeEdge, Logistic
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    ends,
)
from harvestgrid.foundation.parameters.section import Count, Section


class Ages(Section):
    """The age classes. Recruits enter at `first`, from the spawners of `first` years before."""

    first: Count
    """The age of recruits, in years."""
    last: Annotated[Count, Field(le=500)]
    """The oldest age, in years."""
    plus_group: bool = True
    """Whether the last age holds all older fish too."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.last <= self.first:
            raise Invalid(f"the last age must be above the first, {self.first}", "last")
        return self

    def check_vector(self, value: Any, *path: str) -> None:
        """Refuse a vector that does not have one value for each age."""
        count = self.last - self.first + 1
        if isinstance(value, tuple) and len(value) != count:
            raise Invalid(
                f"{len(value)} values, but ages {self.first} to {self.last} need {count}", *path
            )

    def check_curve(self, curve: Any, *path: str) -> None:
        """Refuse a selectivity or maturity that does not fit, or can be zero at every age."""
        self.check_vector(curve, *path)
        if isinstance(curve, tuple) and not any(curve):
            raise Invalid("it is zero at every age", *path)
        if isinstance(curve, KnifeEdge) and min(ends(curve.age)) > self.last:
            raise Invalid(f"this is beyond the last age, {self.last}", *path, "age")
        if isinstance(curve, Logistic) and min(ends(curve.age50)) > self.last:
            raise Invalid(f"this is beyond the last age, {self.last}", *path, "age50")
        if isinstance(curve, Dome):
            if min(ends(curve.age50)) - max(ends(curve.rise)) / 2 >= self.last:
                raise Invalid(f"this is beyond the last age, {self.last}", *path, "age50")
            if (
                sum(max(ends(x)) for x in (curve.age50, curve.full_ages, curve.decline))
                <= self.first
            ):
                raise Invalid(f"the dome ends before the first age, {self.first}", *path, "age50")
