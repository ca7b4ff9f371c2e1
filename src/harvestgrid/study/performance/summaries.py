"""Unweighted statistics that skip missing values, and give NaN where all values are missing.

NumPy's `nan` functions warn about such rows, and some are slow along an axis.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers

FEWEST_PAIRS = 3
"""The fewest pairs of values that have a correlation."""


def divide(top: Any, bottom: Any) -> Floats:
    """Return top / bottom, or NaN where `bottom` is not above zero."""
    return top / np.where(bottom > 0, bottom, np.nan)


def mean(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    """Return the mean of the values that are not NaN."""
    return divide(np.nansum(values, axis=axis), (~np.isnan(values)).sum(axis=axis))


def median(values: Floats) -> Floats:
    """Return the median of the values that are not NaN, along the last axis."""
    padded = np.concatenate([np.sort(values), np.full((*values.shape[:-1], 1), np.nan)], axis=-1)
    count = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    return np.take_along_axis(padded, np.concatenate([count - 1, count], -1) // 2, -1).mean(axis=-1)


def quantiles(values: Floats, shares: Sequence[float]) -> Floats:
    """Return quantiles of all values that are not NaN, interpolated as NumPy does by default."""
    known = values[~np.isnan(values)]
    return np.quantile(known, shares) if known.size else np.full(len(shares), np.nan)


def correlation(first: Floats, second: Floats) -> Floats:
    """Return Pearson's correlation for each row of (R, years), over the years that both have.

    It is NaN where either series is constant, or they share fewer than `FEWEST_PAIRS` years.
    """
    both = np.isfinite(first) & np.isfinite(second)
    pair = np.where(both, [first, second], np.nan)
    varies = (np.fmax.reduce(pair, axis=-1) > np.fmin.reduce(pair, axis=-1)).all(axis=0)
    x, y = np.nan_to_num(pair - mean(pair, -1)[..., None])
    scale = np.sqrt((x * x).sum(axis=-1) * (y * y).sum(axis=-1))
    enough = varies & (both.sum(axis=-1) >= FEWEST_PAIRS)
    return (x * y).sum(axis=-1) / np.where(enough, scale, np.nan)


def autocorrelation(series: Floats, lags: int) -> Floats:
    """Return sum(x[t] x[t + lag]) / sum(x^2) for each centred row of (R, steps): (R, lags + 1)."""
    known, steps = np.isfinite(series), series.shape[-1]
    centred = np.nan_to_num(series - mean(series, -1)[:, None])
    sums = np.full((len(series), lags + 1), np.nan)
    for lag in range(min(lags + 1, steps)):
        paired = (known[:, lag:] & known[:, : steps - lag]).any(axis=-1)
        sums[paired, lag] = (centred[:, lag:] * centred[:, : steps - lag]).sum(axis=-1)[paired]
    return divide(sums, sums[:, :1])


def evenly_spaced(count: int, most: int) -> Integers:
    """Return at most `most` of the positions below `count`, evenly from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
