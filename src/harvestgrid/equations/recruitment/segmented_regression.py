"""The segmented regression, or hockey stick."""

from typing import Annotated, Literal

import numpy as np

from harvestgrid.equations.stock_recruit import RecruitmentCurve
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Number, Range


class SegmentedRegression(RecruitmentCurve):
    """The hockey stick: R / R0 = min(d / breakpoint, 1), where d = SSB / SSB0."""

    # The manual's examples of a user's own curve have the names 'segmented' and 'hockey_stick'.
    kind: Literal["segmented_regression"]
    breakpoint: Annotated[Number, Range(0, 1, open_low=True, open_high=True)]
    """The SSB below which recruitment falls, over unfished SSB."""

    @staticmethod
    def relative(depletion: Floats, breakpoint: Floats) -> Floats:
        """Return R / R0 at `depletion`, which is SSB / SSB0."""
        return np.minimum(depletion / breakpoint, 1)

    @classmethod
    def equilibrium(cls, spr: Floats, breakpoint: Floats) -> Floats:
        """Return R / R0 at equilibrium: 1, until the stock crashes at an SPR of `breakpoint`."""
        return np.where(spr.real >= breakpoint, 1, 1 - breakpoint / spr)
