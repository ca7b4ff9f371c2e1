"""The spatial trigger of Basson & Dowling (2008, section 13 and Appendix 1)."""

from typing import Literal

import numpy as np

from harvestgrid.equations.indicators import IndicatorName, indicator
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Share
from harvestgrid.procedures.base import IndicatorLevels, Rule
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.signals import Baseline
from harvestgrid.procedures.sources import Control

# A fleet that is back where it was has the same mean distance, but for rounding.
_ROUNDING = 1e-9


class SpatialTrigger(Rule):
    """Cut what the step before gave, if the indicator is worse than in every baseline year."""

    kind: Literal["spatial_trigger"]
    indicator: IndicatorName = "distance_offshore"
    """The indicator whose newest value is judged."""
    baseline: Baseline
    """The years whose worst value is the trigger."""
    cut: Share = 0.3
    """The cut, as a share of what the step before gave."""

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.indicator,)

    def check_can_lead(self) -> None:
        raise Invalid("a spatial trigger cuts another rule's advice: put it later in a 'sequence'")

    def check_years(self, first: int, history: int, total: int) -> None:
        self.baseline.check_years(first, history, total, "baseline")

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        return []  # The indicator is compared only with itself.

    def unconstrained_advice(self, data: Information) -> Floats:
        name, direction = self.indicator, indicator(self.indicator).direction
        first, last = self.baseline.span(name, data)
        if first < data.first_year or last > data.last_seen(name):
            return np.full(1, np.nan)
        health = direction * data.series(name, data.last_seen(name) - first + 1, scaled=False)
        worst = np.fmin.reduce(health[:, : last - first + 1], axis=-1)
        beyond = np.heaviside(worst - health[:, -1] - _ROUNDING * abs(worst), 0)
        data.show(f"{name}: worst in the baseline", direction * worst)
        data.show(f"{name}: within that (0) or beyond (1)", beyond)
        return data.previous * (1 - data.assumed.value(self.cut) * beyond)
