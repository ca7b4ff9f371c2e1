"""Curves by length. Each class takes the curve's mean over its normal distribution of length."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.equations.life_history import logistic
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    Draws,
    EstimableNonNegatives,
    EstimablePositive,
    Fixed,
    NonNegative,
)
from harvestgrid.foundation.parameters.section import Section

# Even steps integrate a smooth bell to about 1e-9.
NORMAL_NODES, LOGISTIC_NODES = np.linspace(-7, 7, 29), np.linspace(-21, 21, 85)
WIDEST_NORMAL = 1.5


class Lengths(NamedTuple):
    """The normal distribution of length in each class of fish, (n, classes)."""

    mean: Floats
    sd: Floats | None
    at_age: Callable[[Floats], Floats] | None = None
    """Their growth curve, from ages (n, 1)."""

    @property
    def identity(self) -> tuple[bytes, ...]:
        """A value that is the same in all years with the same lengths."""
        return tuple(each.tobytes() for each in (self.mean, self.sd) if each is not None)

    def above(self, length: Floats) -> Floats:
        """Return P(L >= length) for each class."""
        from scipy.special import ndtr

        if self.sd is None:
            return (self.mean >= length).astype(float)
        return ndtr((self.mean - length) / np.maximum(self.sd, 1e-100))

    def excess(self, length: Floats) -> Floats:
        """Return E[max(L - length, 0)] for each class."""
        gap = self.mean - length
        if self.sd is None:
            return np.maximum(gap, 0)
        z = np.clip(gap / np.maximum(self.sd, 1e-100), -30, 30)
        return gap * self.above(length) + self.sd * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


class LengthKnifeEdge(Section):
    """The curve is 0 below a length, and 1 from that length on."""

    kind: Literal["length_knife_edge"]
    length: NonNegative | None = None
    """The first length at which the curve is 1."""
    length_at_age: NonNegative | None = None
    """In place of `length`: each sex's, and each growth group's, own mean length at this age."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.length is None) == (self.length_at_age is None):
            raise Invalid("give exactly one of 'length' and 'length_at_age'")
        return self

    def edge(self, fish: Lengths, draw: Draws) -> Floats:
        """Return the first length at which the curve is 1, (n, 1 or classes)."""
        if self.length is not None:
            return draw.column(self.length)
        assert self.length_at_age is not None and fish.at_age is not None
        return fish.at_age(draw.column(self.length_at_age))

    def mean(self, fish: Lengths, draw: Draws) -> Floats:
        """Return the curve's mean in each class, (n, classes)."""
        return fish.above(self.edge(fish, draw))


class LengthLogistic(Section):
    """1 / (1 + exp(-slope (length - length50)))"""

    kind: Literal["length_logistic"]
    length50: EstimablePositive
    """The length at which the curve is one half."""
    slope: EstimablePositive
    """The rise in the logit, per unit of length."""

    def mean(self, fish: Lengths, draw: Draws, shift: float = 1.0) -> Floats:
        """Return the curve's mean in each class, with `length50` multiplied by `shift`."""
        from scipy.special import ndtr

        slope = draw.column(self.slope)
        x = slope * (fish.mean - shift * draw.column(self.length50))
        if fish.sd is None:
            return logistic(x)
        # This is P(x + normal > logistic). Integrate over the narrower of the two.
        x, spread = np.broadcast_arrays(x, slope * fish.sd)
        mean, gentle = np.empty(x.shape), spread <= WIDEST_NORMAL
        density = np.exp(-(NORMAL_NODES**2) / 2)
        values = logistic(x[gentle, None] + spread[gentle, None] * NORMAL_NODES)
        mean[gentle] = (values * density).sum(axis=-1) / density.sum()
        density = logistic(LOGISTIC_NODES) * logistic(-LOGISTIC_NODES)
        values = ndtr((x[~gentle, None] - LOGISTIC_NODES) / spread[~gentle, None])
        mean[~gentle] = (values * density).sum(axis=-1) / density.sum()
        return mean


class LengthPoints(Section):
    """Linear interpolation between points, flat beyond them. A repeated length makes a step."""

    kind: Literal["length_points"]
    lengths: Annotated[tuple[Annotated[Fixed, Field(ge=0)], ...], Field(min_length=2)]
    """The points' lengths, in rising order."""
    values: EstimableNonNegatives
    """The curve's value at each of them."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.values) != len(self.lengths):
            raise Invalid(f"{len(self.values)} values for {len(self.lengths)} lengths", "values")
        for index, (lower, upper) in enumerate(pairwise(self.lengths), 1):
            if upper < lower:
                raise Invalid(f"{upper:g} follows {lower:g}: lengths cannot fall", "lengths", index)
        return self

    def mean(self, fish: Lengths, draw: Draws) -> Floats:
        """Return the curve's mean in each class, (n, classes)."""
        mean = draw.column(self.values[0]) + 0 * fish.mean
        for (lower, upper), (first, second) in zip(
            pairwise(np.array(self.lengths)), pairwise(self.values), strict=True
        ):
            passed = (
                fish.above(lower)
                if lower == upper
                else (fish.excess(lower) - fish.excess(upper)) / (upper - lower)
            )
            mean = mean + (draw.column(second) - draw.column(first)) * passed
        return np.maximum(mean, 0)


ByLength = LengthKnifeEdge | LengthLogistic | LengthPoints
