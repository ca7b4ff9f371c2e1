"""Catch curves that estimate total mortality Z by regression of ln(count) on age.

Counts are (R, ages), with one column for each successive age. A sample that gives no estimate
gets NaN.
"""

from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats, Integers, positive


class RegressionLine(NamedTuple):
    """The line ln(count) = intercept - z x column, with each value (R,)."""

    z: Floats
    se: Floats
    """NaN with fewer than three ages, which leave no residual."""
    intercept: Floats


def descending_limb(
    counts: Floats, first: int | Integers | None = None, last: int | Integers | None = None
) -> Booleans:
    """Mark the columns from `first` to `last`, (R, ages).

    By default they run from the one after the mode (the youngest, of equals) to the last that
    has fish.
    """
    columns = np.arange(counts.shape[-1])
    start = counts.argmax(axis=-1) + 1 if first is None else np.asarray(first)
    stop = np.where(counts > 0, columns, -1).max(axis=-1) if last is None else np.asarray(last)
    used = (columns >= start[..., None]) & (columns <= stop[..., None])
    return np.broadcast_to(used, counts.shape)


def _least_squares(counts: Floats, weights: Floats) -> RegressionLine:
    x, y = np.arange(counts.shape[-1]), np.log(np.where(counts > 0, counts, 1))
    points = (weights > 0).sum(axis=-1)
    total = np.where(points > 1, weights.sum(axis=-1), np.nan)
    mean_x, mean_y = ((weights * each).sum(axis=-1) / total for each in (x, y))
    dx, dy = x - mean_x[..., None], y - mean_y[..., None]
    sum_of_squares = (weights * dx**2).sum(axis=-1)
    z = -(weights * dx * dy).sum(axis=-1) / sum_of_squares
    residual = (weights * (dy + z[..., None] * dx) ** 2).sum(axis=-1)
    return RegressionLine(
        z, np.sqrt(residual / positive((points - 2) * sum_of_squares)), mean_y + z * mean_x
    )


def regression(counts: Floats, used: Booleans | None = None) -> RegressionLine:
    """Fit a line to ln(count) by least squares, over the `used` ages that have fish.

    `used` defaults to the descending limb. Z may come out negative.
    """
    used = descending_limb(counts) if used is None else used
    return _least_squares(counts, (used & (counts > 0)).astype(float))


def weighted_regression(counts: Floats, used: Booleans | None = None) -> RegressionLine:
    """Refit `regression`, weighting each age by the ln(count) that the first line gives it.

    That discounts the old ages, whose few fish are noisy. An age where the first line is below
    one fish gets no weight.
    """
    used = descending_limb(counts) if used is None else used
    first = regression(counts, used)
    fitted = first.intercept[..., None] - first.z[..., None] * np.arange(counts.shape[-1])
    return _least_squares(counts, np.where(used & (counts > 0) & (fitted > 0), fitted, 0))
