"""A reference rule that knows the true stock, to judge usable rules against."""

from typing import Annotated, Literal

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.levels import Level
from harvestgrid.foundation.parameters.plausible import YEARLY_RATE
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.information import Information


class PerfectInformation(Rule):
    """Fish at a level of F of the true stock. No manager could, so it is only a reference."""

    kind: Literal["perfect_information"]
    f: Annotated[Level, YEARLY_RATE] = "f_msy"
    """The level of F, by the true biology of the year being set."""

    @property
    def knows_truth(self) -> bool:
        return True

    def unconstrained_advice(self, data: Information) -> Floats:
        assert data.truth is not None
        f = data.truth.f(self.f)
        if data.control == "catch":
            return data.truth.catch_at(f)
        return data.assumed.at_equilibrium(f / data.truth.creep(), data.control)
