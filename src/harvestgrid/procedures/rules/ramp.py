"""Rules that set the advice in a line between a limit and a target.

They include the 20-40 and 10-40 rules (Basson & Dowling 2008, section 10.2.2.6), and the target
rules of Geromont & Butterworth (2010, equations 1.26 and 1.31).
"""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.equations.indicators import IndicatorName, IndicatorNames, indicator
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Amount, Trigger
from harvestgrid.foundation.parameters.numbers import Distribution, Positives, Share
from harvestgrid.foundation.parameters.plausible import RATIO, Check, only_with
from harvestgrid.procedures.information import Information, note_below_trigger
from harvestgrid.procedures.plausibility import RuleContext, outside
from harvestgrid.procedures.rules.hockey_stick import check_order, hockey_stick
from harvestgrid.procedures.signals import IndicatorMeanRule


class Ramp(IndicatorMeanRule):
    """Advice = value x s, where s = (indicator - limit) / (target - limit), within [0, 1]."""

    kind: Literal["ramp"]
    indicator: IndicatorName | None = None
    """The indicator that sets s."""
    indicators: IndicatorNames | None = None
    """Several indicators, each with its own s, in place of `indicator`."""
    limit: Trigger
    """The indicator's level at the foot of the ramp. With a baseline, a multiple of that."""
    target: Trigger
    """The indicator's level at which s is 1. With a baseline, a multiple of that."""
    value: Amount | None = None
    """The advice at the target. Default: `max`, or in a sequence what the step before gave."""
    above_target: Literal["flat", "rising"] = "flat"
    """Whether s stays at 1 past the target, or goes on rising."""
    at_limit: Share = 0.0
    """s at the limit."""
    below_limit: Annotated[Literal["square", "flat"], only_with("at_limit")] = "square"
    """Below the limit, s is at_limit x (indicator / limit)^2, or stays at at_limit."""
    combine: Literal["mean", "minimum"] = "mean"
    """How the s of several indicators become one."""
    weights: Positives | None = None
    """Weights for the mean, one for each indicator. They are divided by their sum."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.indicator is None) == (self.indicators is None):
            raise Invalid("give exactly one of 'indicator' and 'indicators'")
        if self.weights and self.combine != "mean":
            raise Invalid("weights apply only where 'combine' is 'mean'", "weights")
        if self.weights and len(self.weights) != len(self.uses):
            raise Invalid(f"{len(self.weights)} weights for {len(self.uses)} indicators", "weights")
        for key in ("limit", "target") if self.baseline else ():
            if not isinstance(getattr(self, key), float | Distribution):
                raise Invalid("with a baseline, give this as a multiple of it", key)
        squared = self.at_limit != 0 and self.below_limit == "square"
        if squared and any(indicator(name).direction < 0 for name in self.uses):
            raise Invalid("this needs indicators that fall with fishing", "at_limit")
        check_order(self.limit, self.target, *(indicator(name).direction for name in self.uses))
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.indicator,) if self.indicator else self.indicators or ()

    @property
    def has_trigger(self) -> bool:
        return True

    def check_can_lead(self) -> None:
        if self.value is None and self.max is None:
            raise Invalid("a ramp needs 'max' or 'value': the advice that it gives at its target")

    def warnings(self, context: RuleContext) -> Iterator[Check]:
        if self.baseline:
            yield from outside(RATIO, self, context.path, "limit", "target")

    def lowest(self, data: Information) -> Floats:
        top = self.max if self.value is None else self.value
        moving = {"value", "max"} & {
            *self.keys_naming("previous"),
            *self.keys_naming("recent_catch"),
        }
        if self.below_limit != "flat" or top is None or moving:
            return super().lowest(data)
        return self.within_bounds(data.assumed.value(self.at_limit) * data.level(top), data)

    def _share(self, name: str, data: Information) -> Floats:
        value, direction = self.ratio(name, data), indicator(name).direction
        limit = data.assumed.trigger(name, self.limit)
        target = data.assumed.trigger(name, self.target)
        rising = self.above_target == "rising"
        s = hockey_stick(value, limit, target, data, name, direction=direction, rising=rising)
        if self.at_limit == 0:
            return s
        floor = data.assumed.value(self.at_limit)
        share = floor + (1 - floor) * s
        if self.below_limit == "flat":
            return share
        below = (value < limit) & ~np.isnan(s)
        return np.where(below, floor * (value / np.maximum(limit, 1e-100)) ** 2, share)

    def unconstrained_advice(self, data: Information) -> Floats:
        shares = np.stack([self._share(name, data) for name in self.uses], axis=-1)
        if self.combine == "minimum":
            share = shares.min(axis=-1)
        elif self.weights:
            weights = np.stack(np.broadcast_arrays(*map(data.assumed.value, self.weights)), axis=-1)
            share = (shares * weights).sum(axis=-1) / weights.sum(axis=-1)
        else:
            share = shares.sum(axis=-1) / len(self.uses)
        data.show("share of the advice at the target", share)
        note_below_trigger(share < 1, data)
        top = self.max if self.value is None else self.value
        return share * (data.previous if top is None else data.level(top))
