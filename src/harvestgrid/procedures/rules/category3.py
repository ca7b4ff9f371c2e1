"""ICES's rules for category 3 stocks: rfb, rb and chr (Fischer et al. 2020, 2022; ICES 2022).

I is a biomass index, Y is the last year in which it has a value, and A is the advice in force.
"""

from collections.abc import Callable
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.equations.indicators import IndicatorName, indicator
from harvestgrid.foundation.arrays import Floats, Integers, mean_of_known, positive
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    ByYear,
    Fixed,
    Multiplier,
    NonNegative,
    Number,
    Positive,
    Share,
)
from harvestgrid.foundation.parameters.plausible import PROPORTION_BOUND, YEAR_COUNT
from harvestgrid.foundation.parameters.section import PositiveCount, Year, choose
from harvestgrid.procedures.base import IndicatorLevels, Rule
from harvestgrid.procedures.constraints import Caps, cap_form
from harvestgrid.procedures.estimators.fitting import check_abundance
from harvestgrid.procedures.information import SIZE_SAMPLE, Information, note_below_trigger
from harvestgrid.procedures.length_indicators import (
    coarsened,
    length_at_capture,
    mean_length_above,
    pooled_numbers,
    show_newest_year,
)
from harvestgrid.procedures.life_history import UsesLifeHistory, trait
from harvestgrid.procedures.sources import Control

# The von Bertalanffy k from which ICES lowers the multiplier of rfb, and from which it uses chr.
MEDIUM_K, FAST_K = 0.2, 0.32
_TOO_FAST = (
    f"ICES does not use rfb where von Bertalanffy k is {FAST_K} or more, and the assumed k is "
    "{:.3g}. Use chr, or give a 'multiplier'"
)
_Years = Annotated[PositiveCount, YEAR_COUNT]


def _years_before_newest(series: Floats) -> Integers:
    """Return Y - year for each year of a series, (R, years)."""
    steps = np.arange(series.shape[1])
    return np.where(np.isfinite(series), steps, -1).max(axis=-1, initial=-1)[:, None] - steps


def _mean_of(series: Floats, first: int, last: int) -> Floats:
    """Return the mean over those of the years Y - first to Y - last that have a value, (R,)."""
    before = _years_before_newest(series)
    return mean_of_known(np.where((before >= first) & (before <= last), series, np.nan))


class _Category3(Rule):
    """What the three rules share: the safeguard b = min(1, I(Y) / Itrigger), and the cap."""

    needs_age_structure = True

    control: Control = "catch"
    """What the advice sets."""
    interval: _Years = 2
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
        newest = _mean_of(index, 0, years - 1)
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
        newer, older = _mean_of(index, 0, 1), _mean_of(index, 2, 4)
        data.show("mean index in the last 2 years", newer)
        data.show("mean index in the 3 years before", older)
        data.show("r, the index ratio", r := newer / positive(older))
        return r

    @staticmethod
    def _multiplier(m: Floats, data: Information) -> Floats:
        data.show("m, the multiplier", m)
        return m


class Rb(_Category3):
    """ICES's rb rule: advice = A x r x b x m, for a stock with an index and no lengths."""

    kind: Literal["rb"]
    multiplier: Multiplier = 0.5
    """m."""

    def unconstrained_advice(self, data: Information) -> Floats:
        r, b = self._trend(data), self._safeguard(data)
        return data.previous * r * b * self._multiplier(data.assumed.value(self.multiplier), data)


class _WithLengths(_Category3, UsesLifeHistory):
    """A rule that compares the mean length in the catch, Lmean, with a reference length, Lref."""

    composition: str = SIZE_SAMPLE
    """The composition of lengths. Default: the length frequencies of the size sample."""
    length_indicator: IndicatorName | None = None
    """An indicator such as mean_length, in place of the composition's mean length from Lc up."""
    length_at_capture: Positive | None = None
    """Lc. Default: the first class with half the fish of the fullest, at the first decision."""
    pooled_years: _Years = 5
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


class Rfb(_WithLengths):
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
        data.show("Lmean, the mean length", newest := _mean_of(means, 0, 0))
        data.show("f, the fishing pressure proxy", f := newest / reference)
        return data.previous * r * f * self._safeguard(data) * self._multiplier(self._m(data), data)


class Chr(_WithLengths):
    """ICES's chr rule: advice = I(Y) x H x b x m, where H is a target harvest rate."""

    controls = ("catch",)

    kind: Literal["chr"]
    interval: _Years = 1
    """The number of years between decisions."""
    multiplier: Multiplier = 0.5
    """m."""
    harvest_rate: Positive | None = None
    """H: dead catch over the index in its own units. Default: its mean over `target_years`."""
    target_years: Annotated[tuple[Year, ...], Field(min_length=1, max_length=500)] | None = None
    """Default: the years, among those that the first decision sees, with Lmean >= Lref."""
    harvest_rate_multiplier: Multiplier = 1.0
    """Multiplies H, as in a tuned rule."""
    index_years: _Years = 1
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
        index = _mean_of(data.series(self.indicator, scaled=False), 0, self.index_years - 1)
        b = self._safeguard(data, self.index_years)
        dead = index * rate * b * self._multiplier(value(self.multiplier), data)
        if self.discard_survival:
            data.show("dead catch", dead)
        return dead / (1 - self.discard_rate * value(self.discard_survival))
