"""The ICES MSY advice rule, for stocks with an analytical assessment."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Level
from harvestgrid.foundation.parameters.numbers import Distribution, median
from harvestgrid.foundation.parameters.plausible import YEARLY_RATE
from harvestgrid.procedures.biomass_levels import BiomassLevel, SsbInWeight
from harvestgrid.procedures.biomass_rule import BiomassRule
from harvestgrid.procedures.estimators.base import BiomassEstimate
from harvestgrid.procedures.information import Information

# These find the F that rebuilds the stock to within a billionth of the rule's.
_BISECTIONS = 30


def _number_as_weight(level: Any) -> Any:
    if not isinstance(level, float | Distribution):
        return level
    if 0 < (value := median(level)) <= 1:
        raise Invalid(
            f"here a number is a weight, and {value:g} looks like a share. Write "
            f"{{times: {value:g}, of: ssb0}} for a share, or {{ssb: {value:g}}} for a weight"
        )
    return SsbInWeight.model_construct(ssb=level)


_WeightByDefault = Annotated[BiomassLevel, AfterValidator(_number_as_weight)]


class IcesMsy(BiomassRule):
    """F = `f` x min(1, SSB / `trigger`), where SSB is forecast for the year being set.

    If that SSB is below `limit`, and the next year's would be too, F is cut to the highest that
    brings the next year's up to `limit`. If no F does, the advice is zero.
    """

    level_keys = ("limit", "trigger")

    kind: Literal["ices_msy"]
    f: Annotated[Level, YEARLY_RATE] = "f_msy"
    """The level of F at and above the trigger. A reference point is the estimator's own."""
    trigger: _WeightByDefault
    """MSY Btrigger. A number is in the unit of SSB. Or 'msy', or {times, of: ssb0 or ssb_msy}."""
    limit: _WeightByDefault | None = None
    """Blim, in any form that `trigger` takes. Default: there is none."""
    below_limit: Literal["rebuild", "close", "continue"] = "rebuild"
    """Below the limit: cut F so as to be back at it in a year, close the fishery, or let F go on
    falling in proportion to SSB."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_estimator_serves(self.f)
        self._check_levels_in_order()
        if self.limit is None and self.below_limit == "close":
            raise Invalid("this needs a 'limit'", "below_limit")
        rebuilds = self.limit is not None and self.below_limit == "rebuild"
        if rebuilds and not self.estimator.gives.has_dynamics:
            message = "this estimator cannot forecast a rebuilding: give 'close' or 'continue'"
            raise Invalid(message, "below_limit")
        return self

    def advice_from(self, estimate: BiomassEstimate, data: Information) -> Floats:
        estimate = self._forecast(estimate, data)
        trigger = estimate.level(self.trigger, data)
        self._note_status(estimate, trigger, data)
        ratio = estimate.depletion / np.maximum(trigger, 1e-100)
        data.show("SSB / trigger", ratio)
        f = estimate.f(self.f, data)
        data.show("F at and above the trigger", f)
        f = f * np.where(trigger == 0, 1, np.minimum(ratio, 1))
        if self.limit is not None and self.below_limit != "continue":
            data.show("F, before the limit is considered", f)
            f = self._within_limit(f, estimate.level(self.limit, data), estimate, data)
        data.show("F", f)
        return estimate.advice_at(f, data)

    def _within_limit(
        self, f: Floats, limit: Floats, estimate: BiomassEstimate, data: Information
    ) -> Floats:
        data.show("SSB / limit", estimate.depletion / np.maximum(limit, 1e-100))
        f, below = np.where(np.isnan(limit), np.nan, f), estimate.depletion < limit
        if self.below_limit == "close" or not below.any():
            return np.where(below, 0, f)
        needed, after = limit * estimate.unfished_biomass(data), estimate.biomass_after(f, data)
        data.show("SSB a year later, at that F", after)
        below &= after < needed
        low, high = np.zeros(below.shape), dense(f, below.shape)
        for _ in range(_BISECTIONS if below.any() else 0):
            middle = (low + high) / 2
            enough = estimate.biomass_after(middle, data) >= needed
            low, high = np.where(enough, middle, low), np.where(enough, high, middle)
        return np.where(below, low, f)
