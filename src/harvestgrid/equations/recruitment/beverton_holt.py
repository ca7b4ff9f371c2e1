"""The Beverton-Holt stock-recruit curve."""

from typing import Annotated, Literal

import numpy as np

from harvestgrid.equations.stock_recruit import RecruitmentCurve
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Estimable, Range


class BevertonHolt(RecruitmentCurve):
    """R / R0 = 4 h d / (1 - h + (5 h - 1) d), where d = SSB / SSB0."""

    kind: Literal["beverton_holt"]
    steepness: Annotated[Estimable, Range(0.2, 1, open_low=True, estimable=True)]
    """h: recruitment at 20% of unfished SSB, over R0. Above 0.2, and at most 1."""

    @staticmethod
    def relative(depletion: Floats, steepness: Floats) -> Floats:
        """Return R / R0 at `depletion`, which is SSB / SSB0."""
        h = steepness
        # The floor makes zero SSB give zero recruits even at h = 1.
        return 4 * h * depletion / np.maximum(1 - h + (5 * h - 1) * depletion, 1e-300)

    @classmethod
    def equilibrium(cls, spr: Floats, steepness: Floats) -> Floats:
        """Return R / R0 at equilibrium: (4 h SPR - (1 - h)) / ((5 h - 1) SPR)."""
        h = steepness
        return (4 * h * spr - (1 - h)) / ((5 * h - 1) * spr)
