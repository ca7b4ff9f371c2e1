"""Statistics that pass over missing values, without a warning where all are missing."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers

FEWEST_PAIRS = 3


def divide(top: Any, bottom: Any) -> Floats:
    """NaN where `bottom` is not above zero."""
    return top / np.where(bottom > 0, bottom, np.nan)


def mean(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    """The mean of the values that are not NaN; NaN if there are none."""
    return divide(np.nansum(values, axis=axis), (~np.isnan(values)).sum(axis=axis))


def quantiles(values: Floats, shares: Sequence[float]) -> Floats:
    """Along the first axis, without NaNs: (shares, ...)."""
    ordered = np.sort(values, axis=0)
    last = np.maximum((~np.isnan(values)).sum(axis=0) - 1, 0)
    position = np.multiply.outer(shares, last)
    below = np.take_along_axis(ordered, np.floor(position).astype(int), axis=0)
    above = np.take_along_axis(ordered, np.ceil(position).astype(int), axis=0)
    found: Floats = below + (above - below) * (position % 1)
    return found


def correlation(first: Floats, second: Floats) -> Floats:
    """Pearson's, of each row of (R, years), over the years in both; NaN if either is constant."""
    both = np.isfinite(first) & np.isfinite(second)
    pair = np.where(both, [first, second], np.nan)
    varies = (np.fmax.reduce(pair, axis=-1) > np.fmin.reduce(pair, axis=-1)).all(axis=0)
    x, y = np.nan_to_num(pair - mean(pair, -1)[..., None])
    spread = np.sqrt((x * x).sum(axis=-1) * (y * y).sum(axis=-1))
    enough = varies & (both.sum(axis=-1) >= FEWEST_PAIRS)
    return (x * y).sum(axis=-1) / np.where(enough, spread, np.nan)


def autocorrelation(series: Floats, lags: int) -> Floats:
    """sum(x[t] x[t + lag]) / sum(x^2) of each centred row: (R, lags + 1) from (R, steps)."""
    known, steps = np.isfinite(series), series.shape[-1]
    centred = np.nan_to_num(series - mean(series, -1)[:, None])
    sums = np.full((len(series), lags + 1), np.nan)
    for lag in range(min(lags + 1, steps)):
        paired = (known[:, lag:] & known[:, : steps - lag]).any(axis=-1)
        sums[paired, lag] = (centred[:, lag:] * centred[:, : steps - lag]).sum(axis=-1)[paired]
    return divide(sums, sums[:, :1])


def spread(count: int, most: int) -> Integers:
    """At most `most` positions of `count`, evenly from first to last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
