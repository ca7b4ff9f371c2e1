"""Advice that ignores the data."""

from typing import Literal

from harvestgrid.arrays import Floats
from harvestgrid.parameters.levels import Level
from harvestgrid.rules.base import Rule
from harvestgrid.rules.information import Information


class Constant(Rule):
    """F = value"""

    kind: Literal["constant"]
    value: Level

    def law(self, data: Information) -> Floats:
        return data.assumed.f(self.value)
