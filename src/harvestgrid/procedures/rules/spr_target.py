"""The rule that steps towards a target spawning potential ratio."""

from typing import Annotated, Literal

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import NonNegative, Number, Range
from harvestgrid.procedures.estimators.base import SprEstimate, StockEstimate
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.model_based import ModelBasedRule


class SprTarget(ModelBasedRule):
    """Advice = previous x (1 + gain x (SPR / target - 1)).

    This is a linear form of the iterative rule of Hordyk, Loneragan and Prince (2015).
    """

    needs_age_structure = True

    kind: Literal["spr_target"]
    target: Annotated[Number, Range(0, 1, open_low=True, open_high=True)] = 0.4
    """The target spawning potential ratio."""
    gain: NonNegative = 0.3
    """The change in the advice for each unit by which SPR / target differs from 1."""

    @property
    def needs(self) -> type[StockEstimate]:
        return SprEstimate

    def advice_from(self, estimate: SprEstimate, data: Information) -> Floats:
        data.show("estimated SPR", spr := estimate.spr)
        data.show("SPR / target", ratio := spr / data.assumed.value(self.target))
        return data.previous * (1 + data.assumed.value(self.gain) * (ratio - 1))
