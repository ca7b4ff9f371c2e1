"""Weighted statistics of runs, (..., scenarios, replicates), with their Monte Carlo intervals.

Rules and scenarios share random numbers, so the independent unit is a replicate, not a run.
NaNs are left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.study.performance.summaries import divide, mean

# Fewer replicates say too little about their own spread to settle anything.
LEAST_REPLICATES = 10


class Interval(NamedTuple):
    """An estimate, and the ends of its interval."""

    value: Floats
    low: Floats
    high: Floats


def student(replicates: Any, alpha: float = 0.05) -> Floats:
    """Standard errors to each side of a mean of so many values; NaN for fewer than two."""
    return stdtrit(np.where(replicates > 1, replicates - 1.0, np.nan), 1 - alpha / 2)


@dataclass(frozen=True)
class Estimate:
    """A mean, and what each replicate adds to it."""

    value: Floats
    deviations: Floats
    """(..., R). Without NaNs, each replicate's own weighted mean less `value`."""
    replicates: Integers
    """How many have a value."""

    def __getitem__(self, index: Any) -> "Estimate":
        return Estimate(self.value[index], self.deviations[index], self.replicates[index])

    def __sub__(self, other: "Estimate") -> "Estimate":
        """Replicate by replicate, so that the luck that both share cancels."""
        fewer = np.minimum(self.replicates, other.replicates)
        return Estimate(self.value - other.value, self.deviations - other.deviations, fewer)

    @property
    def error(self) -> Floats:
        """The standard error."""
        squares = (self.deviations**2).sum(axis=-1) / self.deviations.shape[-1] ** 2
        return np.sqrt(squares * divide(self.replicates, self.replicates - 1))

    def interval(self, share: bool = False, alpha: float = 0.05) -> Interval:
        """Student's interval, or for a `share` Wilson's, at the sample size that gives its error.

        Wilson's does not shrink to a point where an event was never seen.
        """
        p, t = self.value, student(self.replicates, alpha)
        if not share:
            return Interval(p, p - t * self.error, p + t * self.error)
        spread = np.maximum(p * (1 - p), 0)
        k = t**2 * np.where(
            spread > 1e-12, divide(self.error**2, spread), divide(1, self.replicates)
        )
        centre, half = p + k / 2, np.sqrt(k * spread + k**2 / 4)
        low, high = np.clip(np.array([centre - half, centre + half]) / (1 + k), 0, 1)
        return Interval(p, np.minimum(low, p), np.maximum(high, p))

    @property
    def clear(self) -> Any:
        """Whether its 95% interval leaves out zero."""
        _, low, high = self.interval()
        return (self.replicates >= LEAST_REPLICATES) & ((low > 0) | (high < 0))


def weighted_mean(values: Floats, weights: Floats) -> Floats:
    """Along the last axis."""
    return divide(np.nansum(values * weights, axis=-1), (~np.isnan(values) * weights).sum(axis=-1))


def pooled_mean(runs: Floats, weights: Floats) -> Estimate:
    """The weighted mean of the scenarios' means."""
    if not weights.all():
        runs, weights = runs[..., weights > 0, :], weights[weights > 0]
    known = ~np.isnan(runs)
    counts, means = known.sum(axis=-1), mean(runs, -1)
    shares = divide(weights, (weights * (counts > 0)).sum(axis=-1, keepdims=True))
    pulls = shares * runs.shape[-1] / np.maximum(counts, 1)
    deviations = np.einsum("...s,...sr->...r", pulls, np.where(known, runs - means[..., None], 0))
    return Estimate(weighted_mean(means, weights), deviations, known.any(axis=-2).sum(axis=-1))


def pooled_quantiles(runs: Floats, weights: Floats, shares: Sequence[float] | Floats) -> Floats:
    """The lowest values that have these shares of the weight at or below them, (..., shares)."""
    if not weights.all():
        runs, weights = runs[..., weights > 0, :], weights[weights > 0]
    wanted = np.broadcast_to(shares, (*runs.shape[:-2], np.shape(shares)[-1])) * (1 - 1e-9)
    if not weights.size:
        return np.full(wanted.shape, np.nan)
    values = runs.reshape(*runs.shape[:-2], -1)
    if np.ptp(weights) == 0:
        ordered = np.sort(values)
        ranks = np.ceil(wanted * (~np.isnan(values)).sum(axis=-1, keepdims=True)).astype(int) - 1
    else:
        order = np.argsort(values)
        ordered = np.take_along_axis(values, order, -1)
        below = np.cumsum(np.repeat(weights, runs.shape[-1])[order] * ~np.isnan(ordered), axis=-1)
        marks = np.moveaxis(wanted * below[..., -1:], -1, 0)
        ranks = np.stack([(below < mark[..., None]).sum(axis=-1) for mark in marks], axis=-1)
    return np.take_along_axis(ordered, np.maximum(ranks, 0), -1)


def quantile_interval(runs: Floats, weights: Floats, share: float, alpha: float = 0.05) -> Interval:
    """Woodruff's: an interval for the share below the quantile, read back off the distribution.

    An end that lies beyond the runs is infinite.
    """
    value = pooled_quantiles(runs, weights, [share])
    below = pooled_mean(np.where(np.isnan(runs), np.nan, runs <= value[..., None]), weights)
    binomial = np.sqrt(divide(share * (1 - share), below.replicates))
    half = student(below.replicates, alpha) * np.where(below.error > 1e-12, below.error, binomial)
    ends = share + np.multiply.outer(np.nan_to_num(half, nan=1), [-1, 1])
    found = pooled_quantiles(runs, weights, np.clip(ends, 0, 1))
    low = np.where(ends[..., 0] > 0, found[..., 0], -np.inf)
    return Interval(value[..., 0], low, np.where(ends[..., 1] < 1, found[..., 1], np.inf))
