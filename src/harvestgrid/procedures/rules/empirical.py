"""Rules that adjust the advice in force by a slope, a ratio, or steps at thresholds."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.equations.indicators import IndicatorName, indicator
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Amount
from harvestgrid.foundation.parameters.numbers import Distribution, NonNegative, Positive, Real
from harvestgrid.foundation.parameters.plausible import PROPORTION, RATIO, Check, Effect
from harvestgrid.foundation.parameters.section import PositiveCount, Section
from harvestgrid.procedures.base import IndicatorLevels, Rule
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.plausibility import RuleContext, outside
from harvestgrid.procedures.signals import (
    Baseline,
    IndicatorMeanRule,
    check_window,
    linear_slope,
    log_slope,
)
from harvestgrid.procedures.sources import Control


class Slope(Rule):
    """Advice = previous (1 + the sum of gain x the slope of each indicator)."""

    kind: Literal["slope"]
    gains: Annotated[dict[IndicatorName, Real], Field(min_length=1)]
    """The gain of each indicator, by name. One that rises with fishing needs a negative gain."""
    years: Annotated[PositiveCount, Field(ge=2)] = 5
    """The number of yearly values in a slope."""
    slope_of: Literal["log", "scaled", "observed"] = "log"
    """The indicator's log, its scaled values, or its values in their own units. The last is the
    effort rule of Campbell & Dowling (2003, eq. 7.1), whose gain depends on those units."""
    conversions: dict[IndicatorName, Positive] = {}
    """What to multiply an indicator by, to put it in the units that its gain is for."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in self.conversions:
            if self.slope_of == "log":
                raise Invalid("the slope of a log has no units: see 'slope_of'", "conversions")
            if name not in self.gains:
                raise Invalid(f"{name} has no gain", "conversions", name)
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        return tuple(sorted(self.gains))

    def check_years(self, first: int, history: int, total: int) -> None:
        check_window(self.years, total)

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        if self.slope_of == "log":
            return []
        return [(name, self.slope_of == "scaled") for name, gain in self.gains.items() if gain != 0]

    def unconstrained_advice(self, data: Information) -> Floats:
        value, change = data.assumed.value, np.zeros(1)
        slope = log_slope if self.slope_of == "log" else linear_slope
        for name in self.uses:
            series = data.series(name, self.years, scaled=self.slope_of != "observed")
            if series.shape[1] < self.years:
                return np.full(1, np.nan)
            gain = value(self.gains[name]) * value(self.conversions.get(name, 1.0))
            found = slope(series)
            data.show(f"{name}: slope ({self.slope_of})", found)
            data.show(f"{name}: gain", gain)
            change = change + gain * found
        return data.previous * (1 + change)


class Ratio(IndicatorMeanRule):
    """Advice = previous x Z, where Z = recent / baseline, unless Z is within `dead_band` of 1."""

    kind: Literal["ratio"]
    indicator: IndicatorName
    """The indicator whose ratio is taken. It must fall with fishing."""
    baseline: Baseline
    """The years whose mean is the divisor."""
    dead_band: Annotated[NonNegative, PROPORTION] = 0.0
    """The advice is unchanged while the ratio is within this of 1."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if indicator(self.indicator).direction < 0:
            raise Invalid("this rises with fishing, so its ratio points the wrong way", "indicator")
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.indicator,)

    def unconstrained_advice(self, data: Information) -> Floats:
        z = self.ratio(self.indicator, data)
        return data.previous * np.where(abs(z - 1) <= data.assumed.value(self.dead_band), 1, z)


class Step(Section):
    """A change to make when the ratio is strictly above, or below, a threshold."""

    above: NonNegative | None = None
    """The step applies when the ratio is above this."""
    below: NonNegative | None = None
    """In place of `above`: it applies when the ratio is below this."""
    change: Real
    """The change in the advice, as a share of the rule's `of`: -0.1 is a cut."""
    baseline: Baseline | None = None
    """A baseline for this step, in place of the rule's own."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.above is None) == (self.below is None):
            raise Invalid("give exactly one of 'above' and 'below'")
        return self


class Steps(IndicatorMeanRule):
    """Advice = previous + change x `of`, by the last of the steps that applies."""

    kind: Literal["steps"]
    indicator: IndicatorName
    """The indicator whose recent mean, over any baseline, meets the thresholds."""
    steps: Annotated[tuple[Step, ...], Field(min_length=1)]
    """The thresholds and their changes. Where none applies, the advice is unchanged."""
    of: Amount = "previous"
    """The amount that each change is a share of."""

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.indicator,)

    def check_years(self, first: int, history: int, total: int) -> None:
        super().check_years(first, history, total)
        for index, step in enumerate(self.steps):
            if step.baseline:
                step.baseline.check_years(first, history, total, "steps", index, "baseline")

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        if all(step.baseline for step in self.steps):
            return []
        return super().levels_used(control, year, fell_back)

    def warnings(self, context: RuleContext) -> Iterator[Check]:
        falls = indicator(self.indicator).direction > 0
        for index, step in enumerate(self.steps):
            here = (*context.path, "steps", index)
            if not isinstance(self.of, float | Distribution):
                yield from outside(PROPORTION, step, here, "change")
            if falls and (context.scaled or step.baseline or self.baseline):
                yield from outside(RATIO, step, here, "above", "below")
            side, sign = ("below", 1) if step.above is None else ("above", -1)
            if isinstance(threshold := getattr(step, side), float):
                later = [
                    getattr(s, side) for s in self.steps[index + 1 :] if s.baseline == step.baseline
                ]
                hidden = any(isinstance(x, float) and sign * (x - threshold) >= 0 for x in later)
                why = "a later step applies whenever this one does, and the last that applies"
                yield Effect(here, not hidden, f"{why} is taken: list the mildest step first")

    def unconstrained_advice(self, data: Information) -> Floats:
        value, change = data.assumed.value, np.zeros(1)
        for step in self.steps:
            ratio = self.ratio(self.indicator, data, step.baseline)
            applies = (
                ratio < value(step.below or 0.0)
                if step.above is None
                else ratio > value(step.above)
            )
            change = np.where(
                np.isnan(ratio), np.nan, np.where(applies, value(step.change), change)
            )
        data.show("step", change)
        return data.previous + change * data.level(self.of)
