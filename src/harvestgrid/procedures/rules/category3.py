"""ICES's rules for category 3 stocks: rfb, rb and chr (Fischer et al. 2020, 2022; ICES 2022).

I is a biomass index, Y is the last year in which it has a value, and A is the advice in force.
"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.foundation.arrays import Floats, positive
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    ByYear,
    Multiplier,
    Positive,
    Share,
)
from harvestgrid.foundation.parameters.section import Year
from harvestgrid.procedures.base import IndicatorLevels
from harvestgrid.procedures.category3 import (
    Category3LengthRule,
    Category3Rule,
    YearCount,
    recent_mean,
)
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.length_indicators import (
    show_newest_year,
)
from harvestgrid.procedures.life_history import trait
from harvestgrid.procedures.sources import Control

# The von Bertalanffy k from which ICES lowers the multiplier of rfb, and from which it uses chr.
MEDIUM_K, FAST_K = 0.2, 0.32
_TOO_FAST = (
    f"ICES does not use rfb where von Bertalanffy k is {FAST_K} or more, and the assumed k is "
    "{:.3g}. Use chr, or give a 'multiplier'"
)


class Rb(Category3Rule):
    """ICES's rb rule: advice = A x r x b x m, for a stock with an index and no lengths."""

    kind: Literal["rb"]
    multiplier: Multiplier = 0.5
    """m."""

    def unconstrained_advice(self, data: Information) -> Floats:
        r, b = self._trend(data), self._safeguard(data)
        return data.previous * r * b * self._multiplier(data.assumed.value(self.multiplier), data)


class Rfb(Category3LengthRule):
    """ICES's rfb rule: advice = A x r x f x b x m, where f = Lmean / Lref."""

    kind: Literal["rfb"]
    multiplier: Multiplier | None = None
    """m. Default: 0.95 if the assumed k is below 0.2, and 0.9 if it is below 0.32 or unknown."""

    def check_growth(self, k: float | None) -> None:
        super().check_growth(k)
        if self.multiplier is None and k is not None and k >= FAST_K:
            raise Invalid(_TOO_FAST.format(k))

    def _m(self, data: Information) -> Floats:
        if self.multiplier is not None:
            return data.assumed.value(self.multiplier)
        if ((k := trait("k", data)) >= FAST_K).any():
            raise ValueError(_TOO_FAST.format(k.max()) + ", or fix k under 'assumed'")
        return np.where(k < MEDIUM_K, 0.95, 0.9)

    def unconstrained_advice(self, data: Information) -> Floats:
        r = self._trend(data)
        means, reference = self._mean_and_reference(data)
        show_newest_year("the lengths", means, data)
        data.show("Lmean, the mean length", newest := recent_mean(means, 0, 0))
        data.show("f, the fishing pressure proxy", f := newest / reference)
        return data.previous * r * f * self._safeguard(data) * self._multiplier(self._m(data), data)


class Chr(Category3LengthRule):
    """ICES's chr rule: advice = I(Y) x H x b x m, where H is a target harvest rate."""

    controls = ("catch",)

    kind: Literal["chr"]
    interval: YearCount = 1
    """The number of years between decisions."""
    multiplier: Multiplier = 0.5
    """m."""
    harvest_rate: Positive | None = None
    """H: dead catch over the index in its own units. Default: its mean over `target_years`."""
    target_years: Annotated[tuple[Year, ...], Field(min_length=1, max_length=500)] | None = None
    """Default: the years, among those that the first decision sees, with Lmean >= Lref."""
    harvest_rate_multiplier: Multiplier = 1.0
    """Multiplies H, as in a tuned rule."""
    index_years: YearCount = 1
    """I is the mean of the index over this many years up to Y."""
    discard_survival: Share = 0.0
    """The share of discards that survives. The advice is that for dead catch, divided by
    1 - `discard_rate` x this."""
    past_discard_rates: ByYear | None = None
    """The discard rate by year, for the dead catch in H. Default: `discard_rate` in every year."""

    @model_validator(mode="after")
    def _check_rate(self) -> Self:
        for key in ("target_years", "past_discard_rates") if self.harvest_rate else ():
            if getattr(self, key):
                raise Invalid("this only serves to find 'harvest_rate', which is given", key)
        if self.discard_survival and not self.discard_rate:
            raise Invalid("this needs a 'discard_rate'", "discard_survival")
        if (past := self.past_discard_rates) and not all(0 <= (x or 0) < 1 for x in past.values):
            raise Invalid("each is a share, from 0 to below 1", "past_discard_rates")
        return self

    @property
    def _reads_lengths(self) -> bool:
        return not (self.harvest_rate or self.target_years)

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        own = [(self.indicator, False)] if self.harvest_rate else []
        return super().levels_used(control, year, fell_back) + own

    def check_years(self, first: int, history: int, total: int) -> None:
        for index, year in enumerate(self.target_years or ()):
            if not first <= year <= first + history - self.lag:
                message = f"the first decision sees only {first} to {first + history - self.lag}"
                raise Invalid(message, "target_years", index)

    def _found_rate(self, data: Information) -> Floats:
        """Return the mean of dead catch / index over the target years, (R,)."""
        index, catch = data.series(self.indicator, scaled=False), data.catch
        years = data.first_year + np.arange(min(index.shape[1], catch.shape[1]))
        if self.target_years:
            chosen = np.isin(years, self.target_years)[None]
        else:
            means, reference = self._mean_and_reference(data)
            years = years[: means.shape[1]]
            chosen = means[:, : len(years)] >= reference[:, None]
        discarded = np.full(len(years), self.discard_rate)
        if self.past_discard_rates:
            discarded = np.nan_to_num(self.past_discard_rates.on(years), nan=self.discard_rate)
        surviving = discarded * data.assumed.value(self.discard_survival)[:, None]
        index = positive(index[:, : len(years)])
        chosen = chosen & np.isfinite(index)
        rates = np.where(chosen, catch[:, : len(years)] * (1 - surviving) / index, 0.0)
        for step in np.flatnonzero(chosen.any(axis=0)):
            rate = np.where(chosen[:, step], rates[:, step], np.nan)
            data.show(f"harvest rate in {years[step]}, a target year", rate)
        return rates.sum(axis=-1) / positive(chosen.sum(axis=-1))

    def unconstrained_advice(self, data: Information) -> Floats:
        value, given = data.assumed.value, self.harvest_rate
        rate = value(given) if given else self._kept("H", lambda: self._found_rate(data), data)
        rate = rate * value(self.harvest_rate_multiplier)
        data.show("H, the target harvest rate", rate)
        index = recent_mean(data.series(self.indicator, scaled=False), 0, self.index_years - 1)
        b = self._safeguard(data, self.index_years)
        dead = index * rate * b * self._multiplier(value(self.multiplier), data)
        if self.discard_survival:
            data.show("dead catch", dead)
        return dead / (1 - self.discard_rate * value(self.discard_survival))
