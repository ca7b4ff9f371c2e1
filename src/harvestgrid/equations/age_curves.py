"""Selectivity and maturity at age. Ages are in years; curves return (n, ages)."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator

from harvestgrid.equations.length_curves import ByLength, LengthPoints
from harvestgrid.equations.life_history import logistic
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    Draws,
    NonNegative,
    Number,
    Positive,
    Real,
    Shares,
    ends,
    is_vector,
)
from harvestgrid.foundation.parameters.section import Section, choose, of_kind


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
    age50: Real
    """The age at which the curve rises through one half."""

    @property
    def midpoint(self) -> Number:
        """The age at which the curve rises through one half, in years."""
        return self.age50


class Logistic(_Sloped):
    """1 / (1 + exp(-slope (age - age50)))"""

    kind: Literal["logistic"]
    slope: Positive
    """The rise in the logit, per year of age."""

    def shape(self, offset: Floats, draw: Draws) -> Floats:
        """Return the curve at `offset` years past its midpoint."""
        return logistic(draw.column(self.slope) * offset)


class Dome(_Sloped):
    """min(1/2 + (age - age50) / rise, 1 - (age - age50 - full_ages) / decline), within [0, 1]"""

    kind: Literal["dome"]
    full_ages: NonNegative
    """Years from `age50` to the last fully selected age."""
    decline: Positive
    """Years over which it falls from 1 to 0."""
    rise: Positive = 2.0
    """Years over which it climbs from 0 to 1."""

    def shape(self, offset: Floats, draw: Draws) -> Floats:
        """Return the curve at `offset` years past its midpoint."""
        rising = 0.5 + offset / draw.column(self.rise)
        falling = 1 - (offset - draw.column(self.full_ages)) / draw.column(self.decline)
        return np.clip(np.minimum(rising, falling), 0, 1)


Curve = KnifeEdge | Logistic | Dome
_ANY_CURVE = Curve | ByLength
_OGIVE = KnifeEdge | Logistic | ByLength


def _curve_form(forms: Any, value: Any) -> Any:
    return Shares if is_vector(value) else of_kind(forms, value)


def _within_one(curve: Any) -> Any:
    for index, value in enumerate(curve.values) if isinstance(curve, LengthPoints) else ():
        if ends(value)[1] > 1:
            raise Invalid("this is a share of the fish, so at most 1", "values", index)
    return curve


AtAge = Curve | ByLength | tuple[Number, ...]
Selectivity = Annotated[
    AtAge, choose(lambda value: _curve_form(_ANY_CURVE, value)), AfterValidator(_within_one)
]
Maturity = Annotated[
    _OGIVE | tuple[Number, ...],
    choose(lambda value: _curve_form(_OGIVE, value)),
    AfterValidator(_within_one),
]
