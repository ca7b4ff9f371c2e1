"""Numbers that are given, drawn once for each replicate, or estimated from data."""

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
from harvestgrid.foundation.parameters.fitted import FittedValues
from harvestgrid.foundation.parameters.plausible import LOG_SD, MULTIPLIER
from harvestgrid.foundation.parameters.section import Section, Year, choose
from harvestgrid.foundation.randomness.streams import Streams

Fixed = Annotated[float, Field(strict=True, allow_inf_nan=False)]
FAMILIES = ("uniform", "normal", "lognormal")
# Cutting off more than this would change the distribution enough that the user must ask for it.
MOST_CUT_UNASKED = 0.01
# The names of the estimates of an assessment alone start so. Elsewhere their starts stand for them.
ASSUMED = "assumed."
NOT_ESTIMABLE = (
    "this cannot be estimated: give a number or a distribution. In an age-structured stock, an "
    "estimate may stand for R0, steepness, natural mortality, the initial ratio, a parameter of "
    "selectivity other than a knife edge, an index's sigma or catchability, and dirichlet_theta"
)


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


class Estimate(Section):
    """A value that is estimated, by fitting the operating model to the historical data."""

    estimate: Fixed
    """The value at which the search starts."""
    min: Fixed | None = None
    """The lowest value that it may take."""
    max: Fixed | None = None
    """The highest value that it may take."""
    prior: Distribution | None = None
    """A distribution whose negative log density is added to the negative log-likelihood."""
    name: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """Estimates with one name are one parameter. Default: the value's own path."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        lowest, highest = self.ends
        if lowest >= highest:
            raise Invalid(f"its limits leave no room: they are {lowest:g} and {highest:g}")
        if not lowest <= self.estimate <= highest or self.estimate == lowest == 0:
            limits = Range(lowest, highest, open_low=lowest == 0)
            raise Invalid(f"the search starts here, so it must be {limits}", "estimate")
        return self

    @property
    def ends(self) -> tuple[float, float]:
        """The lowest and highest value that its bounds and its prior allow."""
        lowest, highest = self.prior.ends if self.prior else (-math.inf, math.inf)
        return (
            lowest if self.min is None else max(self.min, lowest),
            highest if self.max is None else min(self.max, highest),
        )


@dataclass(frozen=True)
class Range:
    """The values that a parameter may take."""

    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False
    estimable: bool = False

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

    def validate(self, value: Any) -> float | Distribution | Estimate:
        """Return a number, distribution or estimate within this range, or raise `Invalid`."""
        if is_estimate(value) or isinstance(value, Estimate):
            if not self.estimable:
                raise Invalid(NOT_ESTIMABLE)
            return self._bound(Estimate.model_validate(value))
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

    def _bound(self, estimate: Estimate) -> Estimate:
        for key in ("estimate", "min", "max"):
            value = getattr(estimate, key)
            if value is not None and value not in self and (key, value, self.low) != ("min", 0, 0):
                raise Invalid(f"{value:g} is out of range: it must be {self}", key)
        # A search can stop on a bound, so an open end is moved inwards. Zero is never reached.
        ends = {"min": self.low * (1 + 1e-3 * self.open_low), "max": self.high}
        unset = {k: float(v) for k, v in ends.items() if getattr(estimate, k) is None}
        finite = {key: end for key, end in unset.items() if math.isfinite(end)}
        return Estimate.model_validate(vars(estimate) | finite)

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

Estimable = Number | Estimate
EstimableReal = Annotated[Estimable, Range(estimable=True)]
EstimablePositive = Annotated[Estimable, Range(0, open_low=True, estimable=True)]
EstimableNonNegative = Annotated[Estimable, Range(0, estimable=True)]
EstimablePositives = Annotated[tuple[EstimablePositive, ...], Field(min_length=1)]
EstimableNonNegatives = Annotated[tuple[EstimableNonNegative, ...], Field(min_length=1)]
EstimableShares = Annotated[
    tuple[Annotated[Estimable, Range(0, 1, estimable=True)], ...], Field(min_length=1)
]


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


def is_estimate(value: Any) -> bool:
    """Return whether a raw value is written as an estimate."""
    return isinstance(value, dict) and "estimate" in value


EstimableAtAge = Annotated[
    Estimable | tuple[Estimable, ...],
    choose(lambda value: EstimablePositives if is_vector(value) else EstimablePositive),
]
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


_NotNegative = Annotated[Fixed, Field(ge=0)]
# One value for all years, or one for each.
Yearly = Annotated[
    float | ByYear, choose(lambda value: ByYear if isinstance(value, dict) else _NotNegative)
]


def in_years(value: float | ByYear, calendar: Integers) -> Floats:
    """Return a `Yearly` value in each of some calendar years, or NaN where there is none."""
    return value.on(calendar) if isinstance(value, ByYear) else np.full(len(calendar), value)


def ends(value: Estimable) -> tuple[float, float]:
    """Return the lowest and highest value that a replicate can get."""
    return value.ends if isinstance(value, Distribution | Estimate) else (value, value)


def median(value: Estimable) -> float:
    """Return a number itself, the median of a distribution, or the start of an estimate."""
    if isinstance(value, Estimate):
        return value.estimate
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
    fitted: FittedValues | None = None
    """The same replicates' estimates, if the operating model is fitted."""

    def __call__(self, value: Estimable) -> Floats:
        """Return a number as (1,), or each replicate's draw or estimate, (R,)."""
        if isinstance(value, Estimate):
            if self.fitted and value.name and value.name in self.fitted.parameters:
                return self.fitted.parameters[value.name]
            if not str(value.name).startswith(ASSUMED):
                raise ValueError(f"{value.name} is estimated, and has no value before the fit")
            value = value.estimate
        if not isinstance(value, Distribution):
            return np.array([value], dtype=float)
        if self.streams is None:
            return value.quantile(np.array([0.5]))
        if value.stream is None:
            raise ValueError(f"the distribution {value!r} has no stream name")
        return value.quantile(self.streams.uniform("parameter", value.stream)[:, 0])

    def column(self, value: Estimable) -> Floats:
        """Return a number's values as (n, 1), to broadcast along ages or years."""
        return self(value)[:, None]

    def vector(self, value: Estimable | tuple[Estimable, ...], size: int) -> Floats:
        """Return values of shape (n, size), from one number for all or from a list.

        Where ages are counted in seasons, each value of a list by year of age is repeated.
        """
        if isinstance(value, tuple):
            values = np.stack(np.broadcast_arrays(*map(self, value)), axis=-1)
            return values if size == len(value) else np.repeat(values, size // len(value), axis=-1)
        return np.repeat(self.column(value), size, axis=-1)
