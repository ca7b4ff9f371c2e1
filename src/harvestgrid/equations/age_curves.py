"""Selectivity and maturity at age. Ages are in years; curves return (n, ages)."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.length_curves import ByLength, LengthPoints, Lengths
from harvestgrid.equations.life_history import dome, double_normal, logistic
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    Draws,
    Estimable,
    EstimableNonNegative,
    EstimablePositive,
    EstimableReal,
    EstimableShares,
    NonNegative,
    Number,
    ends,
    is_vector,
)
from harvestgrid.foundation.parameters.section import Section, choose, of_kind

# The standard deviations from its peak at which a normal curve is one half.
SDS_TO_HALF = math.sqrt(2 * math.log(2))


class KnifeEdge(Section):
    """The curve is 0 below `age`, and 1 from that age on."""

    kind: Literal["knife_edge"]
    age: NonNegative
    """The first age at which the curve is 1, in years."""

    @property
    def midpoint(self) -> Number:
        """The age at which the curve steps up, in years."""
        return self.age

    def shape(self, offset: Floats, draw: Draws) -> Floats:
        """Return the curve at `offset` years past its midpoint."""
        return (offset >= 0).astype(float)


class _Sloped(Section):
    age50: EstimableReal
    """The age at which the curve rises through one half."""

    @property
    def midpoint(self) -> Estimable:
        """The age at which the curve rises through one half, in years."""
        return self.age50


class Logistic(_Sloped):
    """1 / (1 + exp(-slope (age - age50)))"""

    kind: Literal["logistic"]
    slope: EstimablePositive
    """The rise in the logit, per year of age."""

    def shape(self, offset: Floats, draw: Draws) -> Floats:
        """Return the curve at `offset` years past its midpoint."""
        return logistic(draw.column(self.slope) * offset)


class Dome(_Sloped):
    """min(1/2 + (age - age50) / rise, 1 - (age - age50 - full_ages) / decline), within [0, 1]"""

    kind: Literal["dome"]
    full_ages: EstimableNonNegative
    """Years from `age50` to the last fully selected age."""
    decline: EstimablePositive
    """Years over which it falls from 1 to 0."""
    rise: EstimablePositive = 2.0
    """Years over which it climbs from 0 to 1."""

    def shape(self, offset: Floats, draw: Draws) -> Floats:
        """Return the curve at `offset` years past its midpoint."""
        return dome(offset, *map(draw.column, (self.full_ages, self.decline, self.rise)))


class DoubleNormal(Section):
    """exp(-(age - peak)^2 / (2 sd^2)), with one sd below the peak and another above it.

    It has no corners, so it is easier to estimate than `dome`.
    """

    kind: Literal["double_normal"]
    peak: EstimableReal
    """The age at which the curve is 1."""
    left_sd: EstimablePositive
    """The width of the rising side, in years."""
    right_sd: EstimablePositive
    """The width of the falling side, in years."""

    @property
    def midpoint(self) -> Estimable:
        """The age from which the curve's shape is measured: its peak."""
        return self.peak

    def shape(self, offset: Floats, draw: Draws) -> Floats:
        """Return the curve at `offset` years past its peak."""
        return double_normal(offset, draw.column(self.left_sd), draw.column(self.right_sd))


Curve = KnifeEdge | Logistic | Dome | DoubleNormal
_ANY_CURVE = Curve | ByLength
_OGIVE = KnifeEdge | Logistic | ByLength


def _curve_form(forms: Any, value: Any) -> Any:
    return EstimableShares if is_vector(value) else of_kind(forms, value)


def _within_one(curve: Any) -> Any:
    for index, value in enumerate(curve.values) if isinstance(curve, LengthPoints) else ():
        if ends(value)[1] > 1:  # An estimate needs its own 'max'.
            raise Invalid("this is a share of the fish, so at most 1", "values", index)
    return curve


AtAge = Curve | ByLength | tuple[Estimable, ...]
Selectivity = Annotated[
    AtAge, choose(lambda value: _curve_form(_ANY_CURVE, value)), AfterValidator(_within_one)
]
Maturity = Annotated[
    _OGIVE | tuple[Number, ...],
    choose(lambda value: _curve_form(_OGIVE, value)),
    AfterValidator(_within_one),
]


def in_each_class(curve: AtAge, biology: Biology, draw: Draws) -> Floats:
    """Return a curve that is the same for all groups, (n, classes). Lengths are the catch's."""
    if isinstance(curve, tuple):
        return np.tile(draw.vector(curve, biology.ages.size // biology.groups), biology.groups)
    if isinstance(curve, ByLength):
        assert biology.length is not None
        return np.minimum(curve.mean(Lengths(biology.length, biology.length_sd), draw), 1)
    return curve.shape(biology.ages - draw.column(curve.midpoint), draw)
