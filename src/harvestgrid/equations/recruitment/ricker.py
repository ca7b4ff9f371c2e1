"""The Ricker stock-recruit curve."""

from typing import Annotated, Literal

import numpy as np

from harvestgrid.equations.stock_recruit import RecruitmentCurve
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Estimable, Range


class Ricker(RecruitmentCurve):
    """R / R0 = d (5 h)^(1.25 (1 - d)), where d = SSB / SSB0."""

    kind: Literal["ricker"]
    steepness: Annotated[Estimable, Range(0.2, 20, open_low=True, estimable=True)]
    """h: recruitment at 20% of unfished SSB, over R0. Above 0.2, and it may pass 1."""

    @staticmethod
    def relative(depletion: Floats, steepness: Floats) -> Floats:
        """Return R / R0 at `depletion`, which is SSB / SSB0."""
        return depletion * np.exp(1.25 * np.log(5 * steepness) * (1 - depletion))

    @classmethod
    def equilibrium(cls, spr: Floats, steepness: Floats) -> Floats:
        """Return R / R0 at equilibrium: (1 + ln(SPR) / (1.25 ln(5 h))) / SPR."""
        return (1 + np.log(spr) / (1.25 * np.log(5 * steepness))) / spr
