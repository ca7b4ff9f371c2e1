"""Weighted means and quantiles of simulated runs, and their Monte Carlo errors.

Runs are (..., scenarios, replicates), and NaNs are left out. Rules and scenarios share random
numbers, so the independent unit is a replicate and not a run.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.study.performance.summaries import divide, mean

LEAST_REPLICATES = 10
"""Fewer replicates estimate their own variance too poorly to support a conclusion."""
_BATCHES = 10


class Interval(NamedTuple):
    """An estimate, and the ends of its interval."""

    value: Floats
    low: Floats
    high: Floats


def student(replicates: Any, alpha: float = 0.05) -> Floats:
    """Return the half-width of Student's t interval in standard errors, or NaN for n < 2."""
    from scipy.special import stdtrit  # The study's schema imports this module.

    return stdtrit(np.where(replicates > 1, replicates - 1.0, np.nan), 1 - alpha / 2)


def _error_of_mean(deviations: Floats, count: Any) -> Floats:
    """Return s / sqrt(n), from the deviations of n values about their mean along the last axis."""
    return divide(np.sqrt(divide((deviations**2).sum(axis=-1), count - 1)), np.sqrt(count))


def standard_error(values: Floats) -> float:
    """Return the Monte Carlo error of the mean of independent values, or NaN if under two."""
    known = values[~np.isnan(values)]
    return float(_error_of_mean(known - mean(known, 0), known.size))


def batch_errors(
    statistics: Callable[[Floats], Any], runs: Floats, batches: int = _BATCHES
) -> list[float]:
    """Return the Monte Carlo error of each of some statistics of `runs` (scenarios, replicates).

    The replicates are split into batches, and each error is that of the mean over the batches.
    """
    parts = np.array_split(runs, min(runs.shape[1], batches), axis=1)
    by_batch = np.array([np.atleast_1d(statistics(part)) for part in parts])
    return [standard_error(each) for each in by_batch.T]


@dataclass(frozen=True)
class PooledMean:
    """A weighted mean over scenarios, with each replicate's contribution to its error."""

    value: Floats
    deviations: Floats
    """(..., R). If no run is NaN, they are each replicate's own weighted mean less `value`."""
    replicates: Integers
    """The number of replicates that have a value."""

    def __getitem__(self, index: Any) -> "PooledMean":
        return PooledMean(self.value[index], self.deviations[index], self.replicates[index])

    def __sub__(self, other: "PooledMean") -> "PooledMean":
        """Return the paired difference, in which common random numbers cancel."""
        fewer = np.minimum(self.replicates, other.replicates)
        return PooledMean(self.value - other.value, self.deviations - other.deviations, fewer)

    @property
    def error(self) -> Floats:
        """The Monte Carlo standard error."""
        known_share = self.replicates / self.deviations.shape[-1]
        return known_share * _error_of_mean(self.deviations, self.replicates)

    def interval(self, share: bool = False, alpha: float = 0.05) -> Interval:
        """Return Student's t interval, or Wilson's interval if the mean is a `share`.

        Wilson's interval uses the effective sample size that gives the same error. It does not
        shrink to a point where an event was never seen.
        """
        p, t = self.value, student(self.replicates, alpha)
        if not share:
            return Interval(p, p - t * self.error, p + t * self.error)
        variance = np.maximum(p * (1 - p), 0)
        k = t**2 * np.where(
            variance > 1e-12, divide(self.error**2, variance), divide(1, self.replicates)
        )
        centre, half = p + k / 2, np.sqrt(k * variance + k**2 / 4)
        low, high = np.clip(np.array([centre - half, centre + half]) / (1 + k), 0, 1)
        return Interval(p, np.minimum(low, p), np.maximum(high, p))

    @property
    def clear(self) -> Any:
        """Whether there are enough replicates, and the 95% interval excludes zero."""
        _, low, high = self.interval()
        return (self.replicates >= LEAST_REPLICATES) & ((low > 0) | (high < 0))


def weighted_mean(values: Floats, weights: Floats) -> Floats:
    """Return the weighted mean along the last axis."""
    return divide(np.nansum(values * weights, axis=-1), (~np.isnan(values) * weights).sum(axis=-1))


def pooled_mean(runs: Floats, weights: Floats) -> PooledMean:
    """Return the weighted mean of the scenarios' means."""
    if not weights.all():
        runs, weights = runs[..., weights > 0, :], weights[weights > 0]
    known = ~np.isnan(runs)
    counts, means = known.sum(axis=-1), mean(runs, -1)
    shares = divide(weights, (weights * (counts > 0)).sum(axis=-1, keepdims=True))
    pulls = shares * runs.shape[-1] / np.maximum(counts, 1)
    deviations = np.einsum("...s,...sr->...r", pulls, np.where(known, runs - means[..., None], 0))
    return PooledMean(weighted_mean(means, weights), deviations, known.any(axis=-2).sum(axis=-1))


def pooled_quantiles(
    runs: Floats, weights: Floats, shares: Sequence[float] | Floats, margin: float = 1e-9
) -> Floats:
    """Return the lowest values with these shares of the weight at or below them, (..., shares).

    This is NumPy's weighted `inverted_cdf` quantile. NumPy's own is several times slower at equal
    weights, and cannot take other shares for each row, as `quantile_interval` needs.

    A share that is missed by under a relative `margin` counts as reached. With a margin of 0,
    rounding in the sum of the weights decides an exact tie, as it does in NumPy.
    """
    if not weights.all():
        runs, weights = runs[..., weights > 0, :], weights[weights > 0]
    wanted = np.broadcast_to(shares, (*runs.shape[:-2], np.shape(shares)[-1])) * (1 - margin)
    if not weights.size:
        return np.full(wanted.shape, np.nan)
    values = runs.reshape(*runs.shape[:-2], -1)
    if margin and np.ptp(weights) == 0:
        ordered = np.sort(values)
        ranks = np.ceil(wanted * (~np.isnan(values)).sum(axis=-1, keepdims=True)).astype(int) - 1
    else:
        order = np.argsort(values)
        ordered = np.take_along_axis(values, order, -1)
        below = np.cumsum(np.repeat(weights, runs.shape[-1])[order] * ~np.isnan(ordered), axis=-1)
        below, marks = divide(below, below[..., -1:]), np.moveaxis(wanted, -1, 0)
        ranks = np.stack([(below < mark[..., None]).sum(axis=-1) for mark in marks], axis=-1)
    return np.take_along_axis(ordered, np.maximum(ranks, 0), -1)


def quantile_interval(runs: Floats, weights: Floats, share: float, alpha: float = 0.05) -> Interval:
    """Return a quantile with Woodruff's interval.

    An interval for the share of runs below the quantile is mapped back through the empirical
    distribution. An end that lies beyond the runs is infinite.
    """
    value = pooled_quantiles(runs, weights, [share])
    below = pooled_mean(np.where(np.isnan(runs), np.nan, runs <= value[..., None]), weights)
    binomial = np.sqrt(divide(share * (1 - share), below.replicates))
    half = student(below.replicates, alpha) * np.where(below.error > 1e-12, below.error, binomial)
    ends = share + np.multiply.outer(np.nan_to_num(half, nan=1), [-1, 1])
    found = pooled_quantiles(runs, weights, np.clip(ends, 0, 1))
    low = np.where(ends[..., 0] > 0, found[..., 0], -np.inf)
    return Interval(value[..., 0], low, np.where(ends[..., 1] < 1, found[..., 1], np.inf))
