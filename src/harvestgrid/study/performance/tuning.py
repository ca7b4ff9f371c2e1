"""Choosing a rule's parameter so that a performance measure meets a target."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import PositiveCount, Section
from harvestgrid.study.performance.monte_carlo import batch_errors, pooled_quantiles, weighted_mean
from harvestgrid.study.performance.user_measures import naming_a_measure

_SCAN_POINTS = 7
_PRECISION = 1e-4


class Tuning(Section):
    """Tune each of some rules, over some operating models."""

    where: dict[str, Any] = {}
    """The cells whose rule gets the tuned value. Each rule among them is tuned on its own."""
    parameter: str
    """A dotted path that starts with `rule`, as in rule.max."""
    between: tuple[Fixed, Fixed]
    """[lowest, highest]: the range of the parameter that is searched."""
    measure: Annotated[str, naming_a_measure("risk3")]
    """The performance measure to aim at, built in or the study's own."""
    quantile: Annotated[Fixed, Field(gt=0, lt=1)] | None = None
    """Aim at this quantile of the measure, in place of its mean."""
    target: Fixed
    """The value that its mean, or its quantile, should have."""
    tolerance: Annotated[Fixed, Field(gt=0)] | None = None
    """How near counts as reached. Default: 0.005, or 1% of a target beyond 1."""
    over: dict[str, Any] = {}
    """The cells, among those tuned, that the measure is taken over. Default: all."""
    weights: dict[str, dict[str, Annotated[Fixed, Field(ge=0)]]] = {}
    """Weights for levels of some factors; the default is 1. A cell's weight is their product."""
    replicates: Annotated[PositiveCount, Field(le=100_000)] | None = None
    """The replicates for tuning, and again for confirming. Default: the study's."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.parameter.startswith("rule."):
            raise Invalid("only a part of the rule can be tuned, as in rule.max", "parameter")
        if self.between[0] >= self.between[1]:
            raise Invalid("expected [lowest, highest], in that order", "between")
        return self

    @property
    def near(self) -> float:
        """The tolerance, or its default."""
        return self.tolerance or (0.005 if abs(self.target) <= 1 else 0.01 * abs(self.target))


def pooled(values: Floats, weights: Sequence[float], quantile: float | None = None) -> float:
    """Return the weighted mean or quantile of `values` (cells, R). NaNs are left out."""
    if quantile is None:
        return float(weighted_mean(values.ravel(), np.repeat(weights, values.shape[1])))
    return float(pooled_quantiles(values, np.array(weights), [quantile], margin=0)[0])


def pooled_error(values: Floats, weights: Sequence[float], quantile: float | None = None) -> float:
    """Return the Monte Carlo error of `pooled`. For a mean, each replicate is its own batch."""
    statistic = partial(pooled, weights=weights, quantile=quantile)
    if quantile is None:
        return batch_errors(statistic, values, batches=values.shape[1])[0]
    return batch_errors(statistic, values)[0]


class TuningResult(NamedTuple):
    """The value that came nearest to the target, and every value that was evaluated."""

    value: float
    achieved: float
    crossings: int
    """How often the scan crossed the target. With several, the lowest value is taken."""
    tried: dict[float, float]


def search(measure_at: Callable[[float], float], settings: Tuning) -> TuningResult:
    """Find the parameter value at which `measure_at` meets the target.

    It evaluates seven equally spaced values, then applies Brent's method to the first interval that
    brackets the target. `measure_at` must use the same random numbers at every value.
    """
    from scipy.optimize import brentq

    tried: dict[float, float] = {}

    def gap(value: float) -> float:
        if value not in tried:
            tried[value] = measure_at(value)
        if np.isnan(tried[value]):
            raise ValueError(f"{settings.measure} has no value at {settings.parameter} = {value:g}")
        missed = tried[value] - settings.target
        return 0.0 if abs(missed) <= settings.near / 10 else missed

    scan = np.linspace(*settings.between, _SCAN_POINTS).tolist()
    brackets = [(a, b) for a, b in pairwise(scan) if gap(a) * gap(b) <= 0]
    low, high = brackets[0] if brackets else settings.between
    if brackets:
        brentq(gap, low, high, xtol=_PRECISION * (scan[-1] - scan[0]))
    crossings = sum(a * b < 0 for a, b in pairwise(filter(None, map(gap, scan))))
    near = (value for value in tried if low <= value <= high)
    best = min(near, key=lambda value: (abs(tried[value] - settings.target), value))
    return TuningResult(best, tried[best], crossings, dict(sorted(tried.items())))
