"""The base classes of ICES's rules for category 3 stocks, with the terms that they share.

I is a biomass index, and Y is the last year in which it has a value.
"""

from collections.abc import Callable
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.equations.indicators import IndicatorName, indicator
from harvestgrid.foundation.arrays import Floats, Integers, mean_of_known, positive
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    Fixed,
    NonNegative,
    Number,
    Positive,
)
from harvestgrid.foundation.parameters.plausible import PROPORTION_BOUND, YEAR_COUNT
from harvestgrid.foundation.parameters.section import PositiveCount, choose
from harvestgrid.procedures.base import IndicatorLevels, Rule
from harvestgrid.procedures.constraints import Caps, cap_form
from harvestgrid.procedures.estimators.fitting import check_abundance
from harvestgrid.procedures.information import SIZE_SAMPLE, Information, note_below_trigger
from harvestgrid.procedures.length_indicators import (
    coarsened,
    has_new_value,
    length_at_capture,
    mean_length_above,
    pooled_numbers,
    show_newest_year,
)
from harvestgrid.procedures.life_history import UsesLifeHistory, trait
from harvestgrid.procedures.sources import Control

YearCount = Annotated[PositiveCount, YEAR_COUNT]


def _years_before_newest(series: Floats) -> Integers:
    """Return Y - year for each year of a series, (R, years)."""
    steps = np.arange(series.shape[1])
    return np.where(np.isfinite(series), steps, -1).max(axis=-1, initial=-1)[:, None] - steps


def recent_mean(series: Floats, first: int, last: int) -> Floats:
    """Return the mean over those of the years Y - first to Y - last that have a value, (R,)."""
    before = _years_before_newest(series)
    return mean_of_known(np.where((before >= first) & (before <= last), series, np.nan))


class Category3Rule(Rule):
    """What the three rules share: the safeguard b = min(1, I(Y) / Itrigger), and the cap."""

    needs_age_structure = True

    control: Control = "catch"
    """What the advice sets."""
    interval: YearCount = 2
    """The number of years between decisions."""
    max_change: Annotated[Number | Caps, choose(cap_form), PROPORTION_BOUND] | None = Caps(
        up=0.2, down=0.3, lifted_below_trigger=True
    )
    """The largest change at one decision. Default: 20% up and 30% down, but only while b is 1."""
    indicator: IndicatorName
    """The index of biomass."""
    trigger: Positive | None = None
    """Itrigger, on the scale of `observation.scale`. Default: `trigger_ratio` x Iloss."""
    lowest_index: Positive | None = None
    """Iloss, on the same scale. Default: the lowest value that the first decision sees."""
    trigger_ratio: Positive = 1.4
    """Itrigger / Iloss."""
    discard_rate: Annotated[Fixed, Field(ge=0, lt=1)] = 0.0
    """The share of the catch that is discarded. The steps then show the landings too."""

    @model_validator(mode="after")
    def _check_index(self) -> Self:
        check_abundance(self.indicator, "indicator")
        if self.trigger is not None and (self.lowest_index or self.trigger_ratio != 1.4):
            raise Invalid("give this, or 'lowest_index' and 'trigger_ratio', not both", "trigger")
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.indicator,)

    @property
    def has_trigger(self) -> bool:
        return True

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        return [(self.indicator, True)] if self.trigger or self.lowest_index else []

    def advise(self, data: Information) -> tuple[Floats, Floats]:
        advice, fell_back = super().advise(data)
        if self.discard_rate:
            data.show("landings", advice * (1 - self.discard_rate))
        return advice, fell_back

    def _kept(self, name: str, find: Callable[[], Floats], data: Information) -> Floats:
        """Return a value that each replicate sets at its first chance, and then keeps; (n,)."""
        kept = data.memory.get((self, name), np.full(1, np.nan))
        if np.isnan(kept).any():
            kept = data.memory[self, name] = np.where(np.isnan(kept), find(), kept)
        return kept

    def _safeguard(self, data: Information, years: int = 1) -> Floats:
        """Return b, (R,), from the mean of the index over its last `years`."""
        value, is_given = data.assumed.value, bool(self.trigger or self.lowest_index)
        index = data.series(self.indicator, scaled=is_given)
        if self.trigger:
            trigger = value(self.trigger)
        else:
            lowest = (
                value(self.lowest_index)
                if self.lowest_index
                else self._kept("Iloss", lambda: np.fmin.reduce(index, -1, initial=np.nan), data)
            )
            data.show("Iloss", lowest)
            trigger = value(self.trigger_ratio) * lowest
        newest = recent_mean(index, 0, years - 1)
        b = np.minimum(1, newest / positive(trigger))
        show_newest_year("the index", index, data)
        data.show("I, the newest index", newest)
        data.show("Itrigger", trigger)
        data.show("b, the biomass safeguard", b)
        note_below_trigger(b < 1, data)
        return b

    def _trend(self, data: Information) -> Floats:
        """Return r, (R,): the mean index in Y and Y - 1, over that in Y - 2 to Y - 4."""
        index = data.series(self.indicator, scaled=False)
        newer, older = recent_mean(index, 0, 1), recent_mean(index, 2, 4)
        data.show("mean index in the last 2 years", newer)
        data.show("mean index in the 3 years before", older)
        data.show("r, the index ratio", r := newer / positive(older))
        return np.where(has_new_value(index, self, data), r, np.nan)

    @staticmethod
    def _multiplier(m: Floats, data: Information) -> Floats:
        data.show("m, the multiplier", m)
        return m


class Category3LengthRule(Category3Rule, UsesLifeHistory):
    """A rule that compares the mean length in the catch, Lmean, with a reference length, Lref."""

    composition: str = SIZE_SAMPLE
    """The composition of lengths. Default: the length frequencies of the size sample."""
    length_indicator: IndicatorName | None = None
    """An indicator such as mean_length, in place of the composition's mean length from Lc up."""
    length_at_capture: Positive | None = None
    """Lc. Default: the first class with half the fish of the fullest, at the first decision."""
    pooled_years: YearCount = 5
    """The number of newest samples that are added together to find Lc."""
    length_step: Annotated[Fixed, Field(gt=0)] | None = None
    """A width to which the length classes are coarsened. Default: they are used as they are."""
    reference_length: Positive | None = None
    """Lref. Default: (Linf k / M + (F / M + 1) Lc) / (k / M + F / M + 1)."""
    linf: Positive | None = None
    """The asymptotic length in Lref. Default: that of the assumed growth."""
    m_over_k: Positive = 1.5
    """M / k in Lref. ICES uses 1.5 unless it has a reason not to."""
    f_over_m: NonNegative = 1.0
    """F / M in Lref."""

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if self.length_indicator and indicator(self.length_indicator).units != "length":
            raise Invalid("this is not a length: name one such as mean_length", "length_indicator")
        for key in ("linf", "m_over_k", "f_over_m") if self.reference_length else ():
            if getattr(self, key) != type(self).model_fields[key].default:
                raise Invalid("this only serves to find 'reference_length', which is given", key)
        return self

    @property
    def _reads_lengths(self) -> bool:
        return True

    @property
    def uses(self) -> tuple[str, ...]:
        length = self.length_indicator if self._reads_lengths else None
        return (self.indicator, length) if length else (self.indicator,)

    @property
    def compositions_used(self) -> tuple[str, ...]:
        needless = self.length_indicator and (self.reference_length or self.length_at_capture)
        return (self.composition,) if self._reads_lengths and not needless else ()

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        return super().levels_used(control, year, fell_back) + [(x, False) for x in self.uses[1:]]

    def check_growth(self, k: float | None) -> None:
        if k is None and self._reads_lengths and not (self.linf or self.reference_length):
            raise Invalid("the assumed growth has no 'linf': give 'linf' or 'reference_length'")

    def _lc(self, data: Information) -> Floats:
        def found() -> Floats:
            lengths = coarsened(data.classes(self.composition), self.length_step)
            numbers = pooled_numbers(self.composition, self.pooled_years, data)
            return length_at_capture(lengths, numbers)

        given = self.length_at_capture
        lc = data.assumed.value(given) if given else self._kept("Lc", found, data)
        data.show("Lc, the length at first capture", lc)
        return lc

    def _mean_and_reference(self, data: Information) -> tuple[Floats, Floats]:
        """Return Lmean in each year, (R, years), and Lref, (n,)."""
        value = data.assumed.value
        lc = np.zeros(1) if self.length_indicator and self.reference_length else self._lc(data)
        if self.length_indicator:
            means = data.series(self.length_indicator, scaled=False)
        else:
            lengths = coarsened(data.classes(self.composition), self.length_step)
            means = mean_length_above(lengths, data.composition(self.composition), lc)
        if self.reference_length:
            reference = value(self.reference_length)
        else:
            theta, gamma = 1 / value(self.m_over_k), value(self.f_over_m)
            linf = trait("linf", data, self.linf)
            reference = (theta * linf + (gamma + 1) * lc) / (theta + gamma + 1)
        data.show("Lref, the reference length", reference)
        return means, reference
