"""The age classes of a stock, and checks of the values that are given by age."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from harvestgrid.equations.age_curves import SDS_TO_HALF, Dome, DoubleNormal, KnifeEdge, Logistic
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    ends,
)
from harvestgrid.foundation.parameters.section import Count, Section
from harvestgrid.foundation.parameters.tables import YearTable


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
        """Refuse a vector or table that does not have one value for each age."""
        count = self.last - self.first + 1
        if isinstance(value, YearTable) and value.ages != tuple(range(self.first, self.last + 1)):
            given = f"this has ages {value.classes[0]} to {value.classes[-1]}"
            raise Invalid(f"{given}, but the stock has {self.first} to {self.last}", *path, "ages")
        if isinstance(value, tuple) and len(value) != count:
            raise Invalid(
                f"{len(value)} values, but ages {self.first} to {self.last} need {count}", *path
            )

    def check_curve(self, curve: Any, *path: str) -> None:
        """Refuse a curve, vector or table that does not fit, or can be zero at every age."""
        self.check_vector(curve, *path)
        if isinstance(curve, tuple) and not any(curve):
            raise Invalid("it is zero at every age", *path)
        for index, row in enumerate(curve.values) if isinstance(curve, YearTable) else ():
            if not any(row or ()):
                message = f"it is zero at every age in year {curve.first_year + index}"
                raise Invalid(message, *path, "values", index)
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
        if isinstance(curve, DoubleNormal):
            if min(ends(curve.peak)) - SDS_TO_HALF * max(ends(curve.left_sd)) > self.last:
                message = f"the curve reaches one half only beyond the last age, {self.last}"
                raise Invalid(message, *path, "peak")
            if max(ends(curve.peak)) + 3 * max(ends(curve.right_sd)) < self.first:
                raise Invalid(f"the dome ends before the first age, {self.first}", *path, "peak")
