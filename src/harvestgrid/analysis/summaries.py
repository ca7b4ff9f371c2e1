"""Means and quantiles that pass over missing values, without a warning where all are missing."""

from collections.abc import Sequence

import numpy as np

from harvestgrid.arrays import Floats


def mean(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    """The mean of the values that are not NaN; NaN if there are none."""
    count = (~np.isnan(values)).sum(axis=axis)
    total: Floats = np.nansum(values, axis=axis)
    return total / np.where(count > 0, count, np.nan)


def quantiles(values: Floats, shares: Sequence[float]) -> Floats:
    """Along the first axis, without NaNs: (shares, ...)."""
    ordered = np.sort(values, axis=0)
    last = np.maximum((~np.isnan(values)).sum(axis=0) - 1, 0)
    position = np.multiply.outer(shares, last)
    below = np.take_along_axis(ordered, np.floor(position).astype(int), axis=0)
    above = np.take_along_axis(ordered, np.ceil(position).astype(int), axis=0)
    found: Floats = below + (above - below) * (position % 1)
    return found
