"""Rules that move the advice by a fixed step (Basson & Dowling 2008, section 10.2.2)."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.arrays import Floats
from harvestgrid.errors import Invalid
from harvestgrid.observation.indicators import INDICATORS, IndicatorName
from harvestgrid.parameters.levels import Trigger
from harvestgrid.parameters.numbers import NonNegative, Number, Range, Share
from harvestgrid.parameters.section import PositiveCount
from harvestgrid.rules.base import Rule, check_distinct
from harvestgrid.rules.information import Information


class _Stepping(Rule):
    step: Share = 0.1
    """The cut, as a share of the advice in force."""
    step_up: NonNegative | None = None
    """The rise, as a share of the advice in force. Default: `step`."""

    def _move(self, start: Floats, sign: Floats, data: Information) -> Floats:
        """start (1 - step) where `sign` is -1, start (1 + step_up) where 1, start where 0."""
        down = data.assumed.value(self.step)
        up = down if self.step_up is None else data.assumed.value(self.step_up)
        return start * (1 + sign * np.where(sign > 0, up, down))


def trend(series: Floats, significance: Floats) -> Floats:
    """The sign of the least-squares slope of `series` (R, years), (R,).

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
    years: Annotated[PositiveCount, Field(ge=2)] = 2
    """The number of yearly values in the slope."""
    significance: Annotated[Number, Range(0, 1, open_low=True)] = 0.05
    """The level of the slope's test, with over two years. 1 accepts any slope."""

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.indicator,)

    def law(self, data: Information) -> Floats:
        series = data.series(self.indicator, self.years)
        if series.shape[1] < self.years:
            return np.full(1, np.nan)
        sign = trend(series, data.assumed.value(self.significance))
        return self._move(data.previous, INDICATORS[self.indicator].direction * sign, data)


class _Triggered(_Stepping):
    trigger: Trigger

    def _step_on_lights(self, red_lights: int, data: Information) -> Floats:
        """Down if at least `red_lights` indicators are on the wrong side of the trigger, or up."""
        reds = np.zeros_like(data.previous)
        for name in self.uses:
            margin = data.latest(name) - data.assumed.trigger(name, self.trigger)
            reds += np.heaviside(-INDICATORS[name].direction * margin, 0)
        start = data.previous
        if data.first_decision and self.max is not None:
            start = np.minimum(start, data.assumed.f(self.max))
        return self._move(start, np.sign(red_lights - 0.5 - reds), data)


class Binary(_Triggered):
    """Step down when the indicator is on the wrong side of its trigger, and otherwise up.

    The first step starts from `max` if the history's F was above it.
    """

    kind: Literal["binary"]
    indicator: IndicatorName

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.indicator,)

    def law(self, data: Information) -> Floats:
        return self._step_on_lights(1, data)


class TrafficLight(_Triggered):
    """As `binary`, stepping down when at least `red_lights` indicators are past the trigger."""

    kind: Literal["traffic_light"]
    indicators: Annotated[tuple[IndicatorName, ...], Field(min_length=1)]
    red_lights: PositiveCount

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_distinct(self.indicators, "indicators")
        if self.red_lights > len(self.indicators):
            raise Invalid(f"there are only {len(self.indicators)} indicators", "red_lights")
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        return self.indicators

    def law(self, data: Information) -> Floats:
        return self._step_on_lights(self.red_lights, data)
