"""Catch curves with closed forms: total mortality Z from the fall in numbers at age.

Counts are (R, ages), with one column for each successive age. A sample that gives no estimate
gets NaN.
"""

from typing import NamedTuple

import numpy as np

from harvestgrid.arrays import Booleans, Floats, Integers


class Line(NamedTuple):
    """ln(count) = intercept - z x column, each (R,)."""

    z: Floats
    se: Floats
    """NaN with fewer than three ages, which leave no residual."""
    intercept: Floats


def descending_limb(
    counts: Floats, first: int | Integers | None = None, last: int | Integers | None = None
) -> Booleans:
    """The columns from `first` to `last`, (R, ages).

    By default they run from the one after the mode (the youngest, of equals) to the last that
    has fish.
    """
    columns = np.arange(counts.shape[-1])
    start = counts.argmax(axis=-1) + 1 if first is None else np.asarray(first)
    stop = np.where(counts > 0, columns, -1).max(axis=-1) if last is None else np.asarray(last)
    used = (columns >= start[..., None]) & (columns <= stop[..., None])
    return np.broadcast_to(used, counts.shape)


def _over(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)


def _least_squares(counts: Floats, weights: Floats) -> Line:
    x, y = np.arange(counts.shape[-1]), np.log(np.where(counts > 0, counts, 1))
    points = (weights > 0).sum(axis=-1)
    total = np.where(points > 1, weights.sum(axis=-1), np.nan)
    mean_x, mean_y = ((weights * each).sum(axis=-1) / total for each in (x, y))
    dx, dy = x - mean_x[..., None], y - mean_y[..., None]
    spread = (weights * dx**2).sum(axis=-1)
    z = -(weights * dx * dy).sum(axis=-1) / spread
    residual = (weights * (dy + z[..., None] * dx) ** 2).sum(axis=-1)
    return Line(z, np.sqrt(_over(residual, (points - 2) * spread)), mean_y + z * mean_x)


def regression(counts: Floats, used: Booleans | None = None) -> Line:
    """The least-squares line through ln(count), over the `used` ages that have fish.

    `used` defaults to the descending limb. Z may come out negative.
    """
    used = descending_limb(counts) if used is None else used
    return _least_squares(counts, (used & (counts > 0)).astype(float))
