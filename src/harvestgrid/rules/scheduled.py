"""Advice that ignores the data."""

from typing import Literal

import numpy as np

from harvestgrid.arrays import Floats
from harvestgrid.parameters.levels import Level
from harvestgrid.parameters.numbers import NonNegative, Positive
from harvestgrid.rules.base import Rule
from harvestgrid.rules.information import Information


class Constant(Rule):
    """F = value"""

    kind: Literal["constant"]
    value: Level

    def law(self, data: Information) -> Floats:
        return data.assumed.f(self.value)


class Wave(Rule):
    """F = value (offset + sin(year / years_per_radian)), to take a stock through many states.

    The defaults are those of Basson & Dowling (2008, section 9.2.5).
    """

    kind: Literal["wave"]
    value: Level
    offset: NonNegative = 1.1
    years_per_radian: Positive = 10.0

    def law(self, data: Information) -> Floats:
        wave = np.sin(data.year / data.assumed.value(self.years_per_radian))
        return data.assumed.f(self.value) * (data.assumed.value(self.offset) + wave)
