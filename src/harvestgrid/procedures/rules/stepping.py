"""Rules that move the advice by a fixed step (Basson & Dowling 2008, section 10.2.2)."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.equations.indicators import IndicatorName, IndicatorNames, indicator
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Trigger
from harvestgrid.foundation.parameters.numbers import NonNegative, Number, Range, Share
from harvestgrid.foundation.parameters.plausible import PROPORTION, OnlyIf
from harvestgrid.foundation.parameters.section import PositiveCount
from harvestgrid.procedures.base import IndicatorLevels, Rule
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.sources import Control


class _Stepping(Rule):
    step: Share = 0.1
    """The cut, as a share of the advice in force."""
    step_up: Annotated[NonNegative, PROPORTION] | None = None
    """The rise, as a share of the advice in force. Default: `step`."""

    def _move(self, start: Floats, sign: Floats, data: Information) -> Floats:
        """Return `start` cut by `step` where `sign` is -1, and raised by `step_up` where 1."""
        down = data.assumed.value(self.step)
        up = down if self.step_up is None else data.assumed.value(self.step_up)
        data.show("step down (-1) or up (1)", sign)
        return start * (1 + sign * np.where(sign > 0, up, down))


def trend(series: Floats, significance: Floats) -> Floats:
    """Return the sign of the least-squares slope of `series` (R, years), (R,).

    With over two years it is 0 unless a two-sided t test finds the slope significant.
    """
    from scipy.special import stdtrit

    years = series.shape[1]
    time = np.arange(years) - (years - 1) / 2
    # Measured from the first year, a flat series has a slope of exactly zero.
    change = series - series[:, :1]
    slope = (change * time).sum(axis=-1) / (time**2).sum()
    sign: Floats = np.sign(slope)
    if years == 2:
        return sign
    residuals = change - change.mean(axis=-1, keepdims=True) - slope[:, None] * time
    error = np.sqrt((residuals**2).sum(axis=-1) / (years - 2) / (time**2).sum())
    significant = abs(slope) > stdtrit(years - 2, 1 - significance / 2) * error
    signed: Floats = sign * significant
    return signed


class UpDown(_Stepping):
    """Step down when the indicator's recent trend is bad, and up when it is good."""

    kind: Literal["up_down"]
    indicator: IndicatorName
    """The indicator whose trend is followed."""
    years: Annotated[PositiveCount, Field(ge=2)] = 2
    """The number of yearly values in the slope."""
    significance: Annotated[
        Number,
        Range(0, 1, open_low=True),
        OnlyIf(lambda rule: rule.years > 2, "the slope of two years cannot be tested"),
    ] = 0.05
    """The level of the slope's test, with over two years. 1 accepts any slope."""

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.indicator,)

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        return []  # The indicator is compared only with itself.

    def unconstrained_advice(self, data: Information) -> Floats:
        series = data.series(self.indicator, self.years)
        if series.shape[1] < self.years:
            return np.full(1, np.nan)
        sign = trend(series, data.assumed.value(self.significance))
        return self._move(data.previous, indicator(self.indicator).direction * sign, data)


class TriggerRule(_Stepping):
    """A rule that steps the advice by whether indicators are past a trigger (red) or not."""

    trigger: Trigger
    """The level past which an indicator is red: a number, msy, spr40 and its like, or {at}."""

    def light(self, name: str, data: Information, years_back: int = 0) -> Floats:
        """Return 1 where an indicator is green, 0 where red and NaN where unobserved; (R,)."""
        series = data.series(name, years_back + 1)
        value = series[:, 0] if series.shape[1] > years_back else np.full(len(series), np.nan)
        light = indicator(name).light(value, data.assumed.trigger(name, self.trigger))
        data.show(f"{name}{', earlier' * bool(years_back)}: red (0) or green (1)", light)
        return light

    def step_on(self, sign: Floats, data: Information) -> Floats:
        """Step the advice in force down where `sign` is -1, and up where it is 1."""
        start = data.previous
        if data.first_decision and self.max is not None:
            start = np.minimum(start, data.level(self.max))
        return self._move(start, sign, data)


class Binary(TriggerRule):
    """Step down when the indicator is on the wrong side of its trigger, and otherwise up.

    The first step starts from `max` if the history's F was above it.
    """

    kind: Literal["binary"]
    indicator: IndicatorName
    """The indicator whose newest value is compared with the trigger."""

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.indicator,)

    def unconstrained_advice(self, data: Information) -> Floats:
        return self.step_on(2 * self.light(self.indicator, data) - 1, data)


class TrafficLight(TriggerRule):
    """As `binary`, stepping down when at least `red_lights` indicators are past the trigger."""

    kind: Literal["traffic_light"]
    indicators: IndicatorNames
    """The indicators whose newest values are compared with the trigger."""
    red_lights: PositiveCount
    """The fewest red indicators that make it step down."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.red_lights > len(self.indicators):
            raise Invalid(f"there are only {len(self.indicators)} indicators", "red_lights")
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        return self.indicators

    def unconstrained_advice(self, data: Information) -> Floats:
        reds = sum(1 - self.light(name, data) for name in self.indicators)
        return self.step_on(np.sign(self.red_lights - 0.5 - reds), data)
