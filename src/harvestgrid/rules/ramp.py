"""The 20-40 and 10-40 rules (Basson & Dowling 2008, section 10.2.2.6)."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.arrays import Floats
from harvestgrid.errors import Invalid
from harvestgrid.observation.indicators import INDICATORS, IndicatorName, IndicatorNames
from harvestgrid.parameters.levels import Level, Trigger, spr_target
from harvestgrid.parameters.numbers import Positives
from harvestgrid.rules.base import Rule
from harvestgrid.rules.information import Information


class Ramp(Rule):
    """F = value x s, where s = (indicator - limit) / (target - limit), within [0, 1]."""

    kind: Literal["ramp"]
    indicator: IndicatorName | None = None
    indicators: IndicatorNames | None = None
    """Several indicators, each with its own s, in place of `indicator`."""
    limit: Trigger
    target: Trigger
    value: Level | None = None
    """F at the target. Default: `max`, or in a sequence what the step before gave."""
    combine: Literal["mean", "minimum"] = "mean"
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
        if self._limit_is_not_beyond_target():
            raise Invalid("the limit must stand for a more fished stock than the target", "limit")
        return self

    def _limit_is_not_beyond_target(self) -> bool:
        if isinstance(self.limit, float) and isinstance(self.target, float):
            rise = self.target - self.limit
            return any(INDICATORS[name].direction * rise <= 0 for name in self.uses)
        limit, target = spr_target(f"f_{self.limit}"), spr_target(f"f_{self.target}")
        return self.limit == self.target or bool(limit and target and limit > target)

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.indicator,) if self.indicator else self.indicators or ()

    def check_can_lead(self) -> None:
        if self.value is None and self.max is None:
            raise Invalid("a ramp needs 'max' or 'value': the F that it gives at its target")

    def _score(self, name: str, data: Information) -> Floats:
        limit = data.assumed.trigger(name, self.limit)
        span = data.assumed.trigger(name, self.target) - limit
        # Where the assumed biology puts the two in the wrong order there is no ramp to follow.
        span = np.where(INDICATORS[name].direction * span > 0, span, np.nan)
        return np.minimum(np.maximum((data.latest(name) - limit) / span, 0), 1)

    def law(self, data: Information) -> Floats:
        scores = np.stack([self._score(name, data) for name in self.uses], axis=-1)
        score: Floats
        if self.combine == "minimum":
            score = scores.min(axis=-1)
        elif self.weights:
            weights = np.stack(np.broadcast_arrays(*map(data.assumed.value, self.weights)), axis=-1)
            score = (scores * weights).sum(axis=-1) / weights.sum(axis=-1)
        else:
            score = scores.sum(axis=-1) / len(self.uses)
        top = self.max if self.value is None else self.value
        return score * (data.previous if top is None else data.assumed.f(top))
