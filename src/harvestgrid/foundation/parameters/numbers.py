"""Numbers that may be distributions, drawn once for each replicate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, GetCoreSchemaHandler, model_validator
from pydantic_core import CoreSchema, core_schema

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.plausible import LOG_SD, MULTIPLIER
from harvestgrid.foundation.parameters.section import Section, Year, choose
from harvestgrid.foundation.randomness.streams import Streams

Fixed = Annotated[float, Field(strict=True, allow_inf_nan=False)]
FAMILIES = ("uniform", "normal", "lognormal")
# Cutting off more than this would change the distribution enough that the user must ask for it.
MOST_CUT_UNASKED = 0.01


class Distribution(Section):
    """A value that is drawn once for each replicate."""

    uniform: tuple[Fixed, Fixed] | None = None
    """[lowest, highest]"""
    normal: tuple[Fixed, Fixed] | None = None
    """[mean, standard deviation]"""
    lognormal: tuple[Fixed, Fixed] | None = None
    """[median, standard deviation of the log]"""
    min: Fixed | None = None
    """Truncates a normal or lognormal from below."""
    max: Fixed | None = None
    """Truncates a normal or lognormal from above."""
    stream: str | None = None
    """Values with one stream name share their quantile. Default: the value's own path."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [family for family in FAMILIES if getattr(self, family) is not None]
        if len(given) != 1:
            raise Invalid(f"a distribution needs exactly one of: {', '.join(FAMILIES)}")
        first, second = getattr(self, given[0])
        if self.uniform:
            if first > second:
                raise Invalid("expected [lowest, highest], in that order", "uniform")
            if self.min is not None or self.max is not None:
                raise Invalid("'min' and 'max' do not apply to a uniform: change its ends")
            return self
        if second <= 0:
            raise Invalid("the standard deviation must be above 0", given[0])
        if self.lognormal and first <= 0:
            raise Invalid("expected [median, sd of the log], with a median above 0", "lognormal")
        lowest, highest = self.ends
        if self.share_below(highest) - self.share_below(lowest) < 1e-6:
            raise Invalid("'min' and 'max' leave nothing of the distribution")
        return self

    @property
    def ends(self) -> tuple[float, float]:
        """The lowest and highest value that can be drawn."""
        if self.uniform:
            return self.uniform
        floor = 0.0 if self.lognormal else -math.inf
        return (floor if self.min is None else self.min, math.inf if self.max is None else self.max)

    def share_below(self, value: float) -> float:
        """Evaluate the distribution function of a normal or lognormal, before truncation."""
        if self.normal:
            return NormalDist(*self.normal).cdf(value)
        assert self.lognormal
        centre, sigma = self.lognormal
        return NormalDist(math.log(centre), sigma).cdf(math.log(value)) if value > 0 else 0.0

    def quantile(self, share: Floats) -> Floats:
        """Return the value below which `share` of the draws lie."""
        from scipy.special import ndtri

        lowest, highest = self.ends
        if self.uniform:
            return lowest + (highest - lowest) * share
        below, above = self.share_below(lowest), self.share_below(highest)
        z: Floats = ndtri(below + (above - below) * share)
        if self.normal:
            return self.normal[0] + self.normal[1] * z
        assert self.lognormal
        return self.lognormal[0] * np.exp(self.lognormal[1] * z)


@dataclass(frozen=True)
class Range:
    """The values that a parameter may take."""

    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False

    def __str__(self) -> str:
        limits = []
        if self.low > -math.inf:
            limits.append(f"{'above' if self.open_low else 'at least'} {self.low:g}")
        if self.high < math.inf:
            limits.append(f"{'below' if self.open_high else 'at most'} {self.high:g}")
        return " and ".join(limits)

    def __contains__(self, value: float) -> bool:
        above = value > self.low if self.open_low else value >= self.low
        return above and (value < self.high if self.open_high else value <= self.high)

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_wrap_validator_function(
            lambda value, _: self.validate(value), handler(source)
        )

    def validate(self, value: Any) -> float | Distribution:
        """Return a number in this range or a distribution truncated to it, or raise `Invalid`."""
        if isinstance(value, dict | Distribution):
            return self._confine(Distribution.model_validate(value))
        if isinstance(value, bool) or not isinstance(value, int | float):
            shown = "a list" if isinstance(value, list) else repr(value)
            raise Invalid(f"expected a number or a distribution, not {shown}")
        if not abs(value) < 1e100:
            raise Invalid(f"expected a finite number below 1e100, not {value}")
        if value not in self:
            raise Invalid(f"{value:g} is out of range: it must be {self}")
        return float(value) + 0.0  # Adding zero makes -0.0 hash as 0.0.

    def _confine(self, drawn: Distribution) -> Distribution:
        if drawn.uniform:
            low, high = drawn.uniform
            if low < self.low or high > self.high or (low + high) / 2 not in self:
                raise Invalid(f"[{low:g}, {high:g}] is out of range: it must be {self}", "uniform")
            return drawn
        for key, end in (("min", drawn.min), ("max", drawn.max)):
            if end is not None and not self.low <= end <= self.high:
                raise Invalid(f"{end:g} is out of range: it must be {self}", key)
        ends, outside = {}, 0.0
        if drawn.min is None and self.low > -math.inf:
            ends["min"] = float(self.low)
            outside += drawn.share_below(self.low)
        if drawn.max is None and self.high < math.inf:
            ends["max"] = float(self.high)
            outside += 1 - drawn.share_below(self.high)
        if outside > MOST_CUT_UNASKED:
            raise Invalid(
                f"{outside:.1%} of this distribution is out of range: values must be {self}. "
                "Narrow it, or truncate it with 'min' and 'max'"
            )
        return Distribution.model_validate(vars(drawn) | ends)


Number = float | Distribution
Real = Annotated[Number, Range()]
Positive = Annotated[Number, Range(0, open_low=True)]
NonNegative = Annotated[Number, Range(0)]
Share = Annotated[Number, Range(0, 1)]
Correlation = Annotated[Number, Range(-1, 1, open_low=True, open_high=True)]
LogSd = Annotated[NonNegative, LOG_SD]
Multiplier = Annotated[NonNegative, MULTIPLIER]

Positives = Annotated[tuple[Positive, ...], Field(min_length=1)]
NonNegatives = Annotated[tuple[NonNegative, ...], Field(min_length=1)]
Shares = Annotated[tuple[Share, ...], Field(min_length=1)]


def check_sum(shares: Sequence[float], what: str = "shares", *path: str | int) -> None:
    """Refuse shares whose sum differs from 1 by more than the rounding of a printed table."""
    if abs(math.fsum(shares) - 1) > 0.002 + 1e-12:
        raise Invalid(f"these {what} sum to {math.fsum(shares):.6g}, and must sum to 1", *path)


def _summing_to_one(shares: tuple[float, ...]) -> tuple[float, ...]:
    check_sum(shares)
    return shares


SumsToOne = Annotated[
    tuple[Annotated[Fixed, Field(ge=0, le=1)], ...], AfterValidator(_summing_to_one)
]


def normalised(shares: Any) -> Floats:
    """Divide shares by their sum along the last axis."""
    values = np.array(shares, dtype=float, order="C")
    return values / values.sum(axis=-1, keepdims=True)


def is_vector(value: Any) -> bool:
    """Return whether a raw or validated value is a list."""
    return isinstance(value, list | tuple)


def is_distribution(value: Any) -> bool:
    """Return whether a raw value is written as a distribution."""
    return isinstance(value, dict) and any(family in value for family in FAMILIES)


PositiveAtAge = Annotated[
    Number | tuple[Number, ...], choose(lambda value: Positives if is_vector(value) else Positive)
]


class ByYear(Section):
    """Values for consecutive years. A column of a file that has years is read into this form."""

    first_year: Year
    """The year of the first value."""
    values: Annotated[tuple[Annotated[Fixed, Field(ge=0)] | None, ...], Field(min_length=1)]
    """One value for each year. A null marks a year without a value."""

    def on(self, calendar: Integers) -> Floats:
        """Return the value in each of some calendar years, or NaN where there is none."""
        known = dict(enumerate(self.values, self.first_year))
        return np.array([known.get(year) for year in calendar.tolist()], dtype=float)


def is_by_year(value: Any) -> bool:
    """Return whether a raw value is written as `ByYear`."""
    return isinstance(value, dict) and bool({"first_year", "values"} & value.keys())


def ends(value: Number) -> tuple[float, float]:
    """Return the lowest and highest value that a replicate can get."""
    return value.ends if isinstance(value, Distribution) else (value, value)


def median(value: Number) -> float:
    """Return a number itself, or the median of a distribution."""
    if not isinstance(value, Distribution):
        return value
    if value.uniform:
        return sum(value.uniform) / 2
    # Not by `quantile`, since reading a study would then load SciPy.
    z = NormalDist().inv_cdf(sum(map(value.share_below, value.ends)) / 2)
    if value.normal:
        return value.normal[0] + value.normal[1] * z
    assert value.lognormal
    return value.lognormal[0] * math.exp(min(value.lognormal[1] * z, 200))


@dataclass(frozen=True)
class Draws:
    """Turns numbers into arrays over replicates. Without streams, it gives each one's median."""

    streams: Streams | None = None

    def __call__(self, value: Number) -> Floats:
        """Return a number as (1,), or one draw for each replicate from a distribution, (R,)."""
        if not isinstance(value, Distribution):
            return np.array([value], dtype=float)
        if self.streams is None:
            return value.quantile(np.array([0.5]))
        if value.stream is None:
            raise ValueError(f"the distribution {value!r} has no stream name")
        return value.quantile(self.streams.uniform("parameter", value.stream)[:, 0])

    def column(self, value: Number) -> Floats:
        """Return a number's values as (n, 1), to broadcast along ages or years."""
        return self(value)[:, None]

    def vector(self, value: Number | tuple[Number, ...], size: int) -> Floats:
        """Return values of shape (n, size), from one number for all or from a list.

        Where ages are counted in seasons, each value of a list by year of age is repeated.
        """
        if isinstance(value, tuple):
            values = np.stack(np.broadcast_arrays(*map(self, value)), axis=-1)
            return values if size == len(value) else np.repeat(values, size // len(value), axis=-1)
        return np.repeat(self.column(value), size, axis=-1)
