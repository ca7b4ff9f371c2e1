"""The `stock` section of a scenario."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from harvestgrid.errors import Invalid
from harvestgrid.model.changes import Change
from harvestgrid.model.curves import Dome, KnifeEdge, Logistic, Maturity
from harvestgrid.model.growth import Growth, LengthWeight, Weight
from harvestgrid.model.recruitment import Recruitment
from harvestgrid.parameters.numbers import (
    NonNegative,
    NonNegatives,
    Number,
    PositiveAtAge,
    Range,
    Share,
    ends,
)
from harvestgrid.parameters.section import Count, Section


class Ages(Section):
    """The age classes. Recruits enter at `first`, from the spawners of `first` years before."""

    first: Count
    last: Annotated[Count, Field(le=500)]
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


class CorrelatedLifeHistory(Section):
    """Joint variation among replicates (Basson & Dowling 2008, section 9.2.5).

    ln M and ln k are bivariate normal about the stated values. The age at maturity moves to
    keep survival to it, and the age at selection moves to keep its length.
    """

    log_variance: NonNegative
    """The variance of ln M, and of ln k."""
    correlation: Annotated[Number, Range(-1, 1)]
    selection_keeps: Literal["length", "survival"] = "length"
    """'survival' moves the age at selection with M, as the age at maturity moves."""
    whole_ages: bool = True
    """Round the two moved ages to whole years."""
    stream: str | None = None
    """The name of its random stream. Default: its own path."""


class Stock(Section):
    """The biology of one stock."""

    ages: Ages
    natural_mortality: PositiveAtAge
    """Per year."""
    growth: Growth | None = None
    weight: Weight
    """Of one fish, in the unit in which biomass and catch are reported."""
    catch_weight: NonNegatives | None = None
    """Of one fish in the catch, at each age. Default: `weight`."""
    catch_time: Share = 0.0
    """The share of the year by which fish have grown when caught: 0.5 for mid-year sizes."""
    maturity: Maturity
    spawning_time: Share = 0.0
    """The share of the year's mortality that precedes spawning."""
    recruitment: Recruitment
    correlated_life_history: CorrelatedLifeHistory | None = None
    changes: tuple[Change, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("natural_mortality", "weight", "catch_weight"):
            vector = getattr(self, key)
            self.ages.check_vector(vector, key)
            if isinstance(vector, tuple) and not any(vector):
                raise Invalid("it is zero at every age", key)
        self.ages.check_curve(self.maturity, "maturity")
        if self.growth:
            for key in ("length", "length_cv", "length_sd"):
                self.ages.check_vector(getattr(self.growth, key), "growth", key)
            if min(ends(self.growth.t0)) >= self.ages.last:
                raise Invalid(f"this is beyond the last age, {self.ages.last}", "growth", "t0")
        elif isinstance(self.weight, LengthWeight):
            raise Invalid("a length-weight relation needs 'growth'; or give a vector", "weight")
        if self.ages.first == 0 and isinstance(self.maturity, tuple) and self.maturity[0] != 0:
            raise Invalid("age 0 must be 0: recruits cannot be their own parents", "maturity", 0)
        if self.correlated_life_history:
            self._check_movable()
        by_curve = self.growth is not None and self.growth.length is None
        if self.catch_time != 0 and not by_curve:
            raise Invalid("this needs a growth curve; or give 'catch_weight'", "catch_time")
        for index, change in enumerate(self.changes):
            follows = by_curve and isinstance(self.weight, LengthWeight) and not self.catch_weight
            if change.of in ("k", "linf") and not follows:
                message = (
                    "this needs a growth curve with weights that follow it; or change 'weight'"
                )
                raise Invalid(message, "changes", index, "of")
        return self

    def _check_movable(self) -> None:
        vectors = {
            "natural_mortality": self.natural_mortality,
            "maturity": self.maturity,
            "weight": self.weight,
            "catch_weight": self.catch_weight,
            "growth.length": self.growth and self.growth.length,
        }
        for key, value in vectors.items():
            if isinstance(value, tuple):
                raise Invalid(f"this cannot vary a {key!r} vector", "correlated_life_history")
