"""Rules whose advice does not depend on the data."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.levels import Amount
from harvestgrid.foundation.parameters.numbers import Distribution, NonNegative, Positive, Real
from harvestgrid.foundation.parameters.plausible import PROPORTION, Check
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.plausibility import RuleContext, outside


class NoFishing(Rule):
    """Advice = 0"""

    kind: Literal["no_fishing"]

    def unconstrained_advice(self, data: Information) -> Floats:
        return np.zeros(1)


class Trend(Rule):
    """Advice = previous + change x `of`, at every decision."""

    kind: Literal["trend"]
    change: Real
    """The change at each decision, as a share of `of`: -0.1 is a cut."""
    of: Amount = "previous"
    """The amount that the change is a share of."""

    def warnings(self, context: RuleContext) -> Iterator[Check]:
        if not isinstance(self.of, float | Distribution):
            yield from outside(PROPORTION, self, context.path, "change")

    def unconstrained_advice(self, data: Information) -> Floats:
        return data.previous + data.assumed.value(self.change) * data.level(self.of)


class Constant(Rule):
    """Advice = value"""

    kind: Literal["constant"]
    value: Amount
    """The advice, as an amount of the control."""

    def unconstrained_advice(self, data: Information) -> Floats:
        return data.level(self.value)


class Wave(Rule):
    """Advice = value (offset + sin(year / years_per_radian)), to take a stock through many states.

    The year is counted from 1. The defaults are those of Basson & Dowling (2008, section 9.2.5).
    """

    kind: Literal["wave"]
    value: Amount
    """The amplitude, as an amount of the control."""
    offset: NonNegative = 1.1
    """The mean, as a multiple of `value`."""
    years_per_radian: Positive = 10.0
    """The period in years, over 2 pi."""

    def unconstrained_advice(self, data: Information) -> Floats:
        wave = np.sin((data.year - data.first_year + 1) / data.assumed.value(self.years_per_radian))
        return data.level(self.value) * (data.assumed.value(self.offset) + wave)
