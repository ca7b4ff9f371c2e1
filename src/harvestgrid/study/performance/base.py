"""What a performance measure is, and the projection that it is computed from.

To add a measure, put a decorated function in a new file in `measures`:

    @measure("Lowest catch / MSY", MORE)
    def min_catch_to_msy(projection: Projection) -> Floats:
        return (projection.catch / projection.msy).min(axis=-1)

The function's name is the measure's name in study files, cubes, tables and the reference.
"""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.study.performance.limit import RiskLimit
from harvestgrid.study.performance.summaries import divide

INPUTS = ("ssb", "catch", "f", "advice")
"""The yearly variables that the measures are computed from."""
MORE, LESS, NEITHER = 1, -1, 0
"""The direction in which a measure is better."""
ROUNDING = 1e-9
"""A relative margin, so that rounding puts a stock held at a reference point on neither side."""


class Projection:
    """The projected years of replicates that have the same numbers of years.

    The yearly variables `ssb`, `catch`, `f` and `advice` are (..., years). The constants `ssb0`,
    `ssb_msy`, `msy`, `f_msy` and `lowest_advice` are (..., 1), so that they broadcast against them.
    """

    def __init__(
        self, results: Mapping[str, Floats], history: int, limit: RiskLimit | float
    ) -> None:
        self.ssb, self.catch, self.f, self.advice = (results[x][..., history:] for x in INPUTS)
        self.ssb0, self.ssb_msy, self.msy, self.f_msy, self.lowest_advice = (
            results[x][..., None] for x in ("ssb0", "ssb_msy", "msy", "f_msy", "lowest_advice")
        )
        self._limit: RiskLimit | None = limit if isinstance(limit, RiskLimit) else RiskLimit(limit)
        self._advice_from_history = results["advice"][..., max(history - 1, 0) :]

    def without_limit(self) -> Self:
        """Return the same projection for measures that have not declared `uses_limit`."""
        other = copy(self)
        other._limit = None
        return other

    @property
    def limit(self) -> Floats | float:
        """The study's limit as a share of unfished spawning biomass: one number, or (..., 1)."""
        if self._limit is None:
            # Otherwise a value tuned under one limit would be reused under another.
            raise ValueError("a measure that reads the limit must declare uses_limit=True")
        value, unit = self._limit
        if unit == "ssb0":
            return value
        return (value if unit == "weight" else value * self.ssb_msy * (1 - ROUNDING)) / self.ssb0

    @property
    def below_limit(self) -> Booleans:
        """Whether SSB is below the limit in each year."""
        return self.depletion < self.limit

    @cached_property
    def depletion(self) -> Floats:
        """SSB / SSB0 in each year."""
        return self.ssb / self.ssb0

    @cached_property
    def overfished(self) -> Booleans:
        """Whether SSB is below SSBmsy in each year."""
        return self.ssb < self.ssb_msy * (1 - ROUNDING)

    @cached_property
    def overfishing(self) -> Booleans:
        """Whether F is above Fmsy in each year."""
        return self.f > self.f_msy * (1 + ROUNDING)

    @cached_property
    def advice_change(self) -> Floats:
        """|A[t] - A[t-1]| / A[t-1] from the last historical year on, or 0 where A[t-1] is zero."""
        advice = self._advice_from_history
        return np.nan_to_num(divide(abs(np.diff(advice)), advice[..., :-1]))

    @cached_property
    def catch_change(self) -> Floats:
        """(C[t+1] - C[t]) / C[t], or NaN where C[t] is zero."""
        return divide(np.diff(self.catch), self.catch[..., :-1])


def mean_over_years(values: Floats | Booleans) -> Floats:
    """Return the mean along the last axis. It is NaN if any year is NaN, or there are no years."""
    total: Floats = values.sum(axis=-1)
    return total / (values.shape[-1] or np.nan)


@dataclass(frozen=True)
class Measure:
    """A performance measure, with all that a study or a report needs to know about it."""

    name: str
    long_name: str
    sign: int
    """Whether MORE, LESS or NEITHER is better."""
    compute: Callable[[Projection], Floats] | None = None
    """Gives one number for each replicate. It is None if the measure is computed elsewhere."""
    units: str = "1"
    share: bool = False
    """Whether it is a share of years or a probability, and so lies from 0 to 1."""
    binary: bool = False
    """Whether it is 0 or 1 in each replicate, so that only its mean is informative."""
    years: int = 1
    """The shortest projection that has this measure."""
    uses_limit: bool = False
    """Whether it depends on the study's `performance.limit`."""

    @property
    def label(self) -> str:
        """The long name, followed by the units if there are any."""
        return self.long_name if self.units == "1" else f"{self.long_name} ({self.units})"


def measure(
    long_name: str,
    sign: int,
    *,
    units: str = "1",
    share: bool = False,
    binary: bool = False,
    years: int = 1,
    uses_limit: bool = False,
) -> Callable[[Callable[[Projection], Floats]], Measure]:
    """Turn a function into a `Measure` of the same name. The arguments are that class's fields."""

    def declare(compute: Callable[[Projection], Floats]) -> Measure:
        name = compute.__name__
        return Measure(name, long_name, sign, compute, units, share, binary, years, uses_limit)

    return declare
