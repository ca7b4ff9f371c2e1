"""Performance measures: one number for each replicate, over the years under the rule.

They cover Table 20 of Basson & Dowling (2008), the Kobe quadrants and the ICES risks.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats

# The yearly variables that the measures are computed from.
INPUTS = ("ssb", "catch", "f", "advice")
DECADES = (10, 20, 30, 40, 50)
# Which way a measure is better.
MORE, LESS, NEITHER = 1, -1, 0
# So that a stock held at a reference point is not put on either side of it by rounding.
ROUNDING = 1e-9


class Projection:
    """The years under the rule, of replicates that share a history and a projection length.

    Yearly values are (..., years) and constants (..., 1).
    """

    def __init__(self, results: Mapping[str, Floats], history: int, limit: float) -> None:
        self.ssb, self.catch, self.f, self.advice = (results[x][..., history:] for x in INPUTS)
        self.ssb0, self.ssb_msy, self.msy, self.f_msy, self.lowest_advice = (
            results[x][..., None] for x in ("ssb0", "ssb_msy", "msy", "f_msy", "lowest_advice")
        )
        self.limit = limit
        self._advice_from_history = results["advice"][..., max(history - 1, 0) :]

    @cached_property
    def advice_change(self) -> Floats:
        """|A[t] - A[t-1]| / A[t-1], from the history's last year on. From zero it counts as 0."""
        advice = self._advice_from_history
        return np.nan_to_num(_ratio(abs(np.diff(advice)), advice[..., :-1]))

    @cached_property
    def depletion(self) -> Floats:
        """SSB / SSB0"""
        return self.ssb / self.ssb0

    @cached_property
    def below_limit(self) -> Booleans:
        """SSB < limit x SSB0"""
        return self.depletion < self.limit

    @cached_property
    def overfished(self) -> Booleans:
        """SSB < SSBmsy"""
        return self.ssb < self.ssb_msy * (1 - ROUNDING)

    @cached_property
    def overfishing(self) -> Booleans:
        """F > Fmsy"""
        return self.f > self.f_msy * (1 + ROUNDING)

    @cached_property
    def catch_change(self) -> Floats:
        """(C[t+1] - C[t]) / C[t], and NaN where C[t] is zero."""
        return _ratio(np.diff(self.catch), self.catch[..., :-1])


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)


def _mean(values: Floats | Booleans) -> Floats:
    """Over the years; NaN if there are none."""
    total: Floats = values.sum(axis=-1)
    return total / (values.shape[-1] or np.nan)


def _mean_of_defined(values: Floats) -> Floats:
    defined = ~np.isnan(values)
    return _ratio(np.where(defined, values, 0).sum(axis=-1), defined.sum(axis=-1))


def _median_of_defined(values: Floats) -> Floats:
    """NumPy's own warns of empty rows, and is slow."""
    padded = np.concatenate([np.sort(values), np.full((*values.shape[:-1], 1), np.nan)], axis=-1)
    count = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    return np.take_along_axis(padded, np.concatenate([count - 1, count], -1) // 2, -1).mean(axis=-1)


@dataclass(frozen=True)
class Measure:
    """A function of the projection, and all that a study or a report needs to know of it."""

    long_name: str
    compute: Callable[[Projection], Floats] | None
    """None for one that is not a function of one replicate's projection."""
    sign: int
    """Whether MORE, LESS or NEITHER is better."""
    units: str = "1"
    share: bool = False
    """Whether it is a share of years or a chance, and so lies from 0 to 1."""
    binary: bool = False
    """Whether each run is 0 or 1, so that only its mean says anything."""
    years: int = 1
    """The shortest projection that has this measure."""

    @property
    def label(self) -> str:
        """Its meaning, with its units."""
        return self.long_name if self.units == "1" else f"{self.long_name} ({self.units})"


def _share(when: str, holds: Callable[[Projection], Booleans], sign: int) -> Measure:
    return Measure(f"Share of {when}", lambda p: _mean(holds(p)), sign, share=True)


def _of_decade(end: int) -> dict[str, Measure]:
    at, block = end - 1, slice(end - 10, end)
    year, years = f"in year {end} of the rule", f"in years {end - 9}-{end} of the rule"
    measures: dict[str, tuple[str, Callable[[Projection], Floats]]] = {
        f"ssb_ratio_at_{end}": (f"SSB / SSB0 {year}", lambda p: p.depletion[..., at]),
        f"ssb_to_ssb_msy_at_{end}": (
            f"SSB / SSBmsy {year}",
            lambda p: p.ssb[..., at] / p.ssb_msy[..., 0],
        ),
        f"catch_to_msy_at_{end}": (
            f"Catch / MSY {year}",
            lambda p: p.catch[..., at] / p.msy[..., 0],
        ),
        f"mean_ssb_ratio_{end - 9}_{end}": (
            f"Mean SSB / SSB0 {years}",
            lambda p: _mean(p.depletion[..., block]),
        ),
        f"mean_catch_to_msy_{end - 9}_{end}": (
            f"Mean catch / MSY {years}",
            lambda p: _mean(p.catch[..., block]) / p.msy[..., 0],
        ),
    }
    return {name: Measure(*measure, MORE, years=end) for name, measure in measures.items()}


MEASURES = {
    "mean_ssb_ratio": Measure("Mean SSB / SSB0", lambda p: _mean(p.depletion), MORE),
    "min_ssb_ratio": Measure("Lowest SSB / SSB0", lambda p: p.depletion.min(axis=-1), MORE),
    "final_ssb_ratio": Measure("Final SSB / SSB0", lambda p: p.depletion[..., -1], MORE),
    "final_ssb_to_ssb_msy": Measure(
        "Final SSB / SSBmsy", lambda p: p.ssb[..., -1] / p.ssb_msy[..., 0], MORE
    ),
    "time_below_20": _share("years below 0.2 SSB0", lambda p: p.depletion < 0.2, LESS),
    "time_below_30": _share("years below 0.3 SSB0", lambda p: p.depletion < 0.3, LESS),
    "mean_f": Measure("Mean realised F", lambda p: _mean(p.f), NEITHER, "1/year"),
    "mean_advice": Measure(
        "Mean advice", lambda p: _mean(p.advice), NEITHER, "those of the rule's control"
    ),
    "mean_absolute_advice_change": Measure(
        "Mean absolute relative change in the advice", lambda p: _mean(p.advice_change), LESS
    ),
    "time_reduced": _share(
        "yearly changes that cut the advice",
        lambda p: p.advice[..., 1:] < p.advice[..., :-1] * (1 - ROUNDING),
        LESS,
    ),
    "time_at_minimum": _share(
        "years with advice at its minimum", lambda p: p.advice <= p.lowest_advice, LESS
    ),
    "mean_catch": Measure("Mean catch", lambda p: _mean(p.catch), MORE, "weight"),
    "mean_catch_to_msy": Measure(
        "Mean catch / MSY", lambda p: _mean(p.catch) / p.msy[..., 0], MORE
    ),
    "final_catch_to_msy": Measure(
        "Final catch / MSY", lambda p: p.catch[..., -1] / p.msy[..., 0], MORE
    ),
    "mean_catch_change": Measure(
        "Mean relative change in catch, with its sign",
        lambda p: _mean_of_defined(p.catch_change),
        NEITHER,
    ),
    "mean_absolute_catch_change": Measure(
        "Mean absolute relative change in catch",
        lambda p: _mean_of_defined(abs(p.catch_change)),
        LESS,
    ),
    "median_absolute_catch_change": Measure(
        "Median absolute relative change in catch",
        lambda p: _median_of_defined(abs(p.catch_change)),
        LESS,
    ),
    "catch_variability": Measure(
        "Mean absolute change in catch / mean catch",
        lambda p: _ratio(_mean(abs(np.diff(p.catch))), _mean(p.catch)),
        LESS,
    ),
    "kobe_green": _share(
        "years neither overfished nor overfishing", lambda p: ~p.overfished & ~p.overfishing, MORE
    ),
    "kobe_yellow": _share(
        "years overfished, without overfishing", lambda p: p.overfished & ~p.overfishing, NEITHER
    ),
    "kobe_orange": _share(
        "years overfishing, but not overfished", lambda p: ~p.overfished & p.overfishing, NEITHER
    ),
    "kobe_red": _share(
        "years overfished and overfishing", lambda p: p.overfished & p.overfishing, LESS
    ),
    "risk1": _share("years below the limit", lambda p: p.below_limit, LESS),
    "risk2": Measure(
        "Below the limit at least once",
        lambda p: p.below_limit.any(axis=-1).astype(float),
        LESS,
        share=True,
        binary=True,
    ),
    **{name: measure for end in DECADES for name, measure in _of_decade(end).items()},
}
RISK3 = "Below the limit in the cell's riskiest year"
# Those that depend on the study's `performance.limit`.
USING_THE_LIMIT = ("risk1", "risk2", "risk3")
# All that a performance cube can have, but for a study's own.
BUILT_IN = MEASURES | {"risk3": Measure(RISK3, None, LESS, share=True, binary=True)}


def performance(projection: Projection) -> dict[str, Floats]:
    """Every measure that the projection is long enough for, (...)."""
    years = projection.ssb.shape[-1]
    return {
        name: measure.compute(projection)
        for name, measure in MEASURES.items()
        if measure.compute and measure.years <= years
    }


def risk3(below_limit: Booleans) -> Floats:
    """(..., R), from (..., R, years). Its mean over replicates is the highest yearly risk.

    Unlike the other measures, it depends on all of a cell's replicates.
    """
    worst = below_limit.sum(axis=-2, keepdims=True).argmax(axis=-1, keepdims=True)
    return np.take_along_axis(below_limit, worst, axis=-1)[..., 0].astype(float)
