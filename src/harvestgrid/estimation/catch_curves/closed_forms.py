"""Catch curves with closed forms: total mortality Z from the fall in numbers at age.

Counts are (R, ages), with one column for each successive age. A sample that gives no estimate
gets NaN.
"""

from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats, Integers, positive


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


def _least_squares(counts: Floats, weights: Floats) -> Line:
    x, y = np.arange(counts.shape[-1]), np.log(np.where(counts > 0, counts, 1))
    points = (weights > 0).sum(axis=-1)
    total = np.where(points > 1, weights.sum(axis=-1), np.nan)
    mean_x, mean_y = ((weights * each).sum(axis=-1) / total for each in (x, y))
    dx, dy = x - mean_x[..., None], y - mean_y[..., None]
    spread = (weights * dx**2).sum(axis=-1)
    z = -(weights * dx * dy).sum(axis=-1) / spread
    residual = (weights * (dy + z[..., None] * dx) ** 2).sum(axis=-1)
    return Line(z, np.sqrt(residual / positive((points - 2) * spread)), mean_y + z * mean_x)


def regression(counts: Floats, used: Booleans | None = None) -> Line:
    """The least-squares line through ln(count), over the `used` ages that have fish.

    `used` defaults to the descending limb. Z may come out negative.
    """
    used = descending_limb(counts) if used is None else used
    return _least_squares(counts, (used & (counts > 0)).astype(float))


def weighted_regression(counts: Floats, used: Booleans | None = None) -> Line:
    """`regression` again, with each age weighted by the ln(count) that the first line gives it.

    That discounts the old ages, whose few fish are noisy. An age where the first line is below
    one fish gets no weight.
    """
    used = descending_limb(counts) if used is None else used
    first = regression(counts, used)
    fitted = first.intercept[..., None] - first.z[..., None] * np.arange(counts.shape[-1])
    return _least_squares(counts, np.where(used & (counts > 0) & (fitted > 0), fitted, 0))


class Survival(NamedTuple):
    """Estimates from the mean age, each (R,)."""

    survival: Floats
    survival_se: Floats
    z: Floats
    se: Floats
    """If fish were sampled independently from a stock with constant recruitment."""


def _totals(counts: Floats) -> tuple[Floats, Floats]:
    """The number of fish, and the sum of their ages; NaN if that is zero, as Z is infinite."""
    years = (counts * np.arange(counts.shape[-1])).sum(axis=-1)
    return counts.sum(axis=-1), positive(years)


def _sampling_error(z: Floats, fish: Floats) -> Floats:
    return -np.expm1(-z) / np.sqrt(fish * np.exp(-z))


def geometric(counts: Floats) -> Survival:
    """The maximum of the likelihood with p[a] = (1 - S) S^a, which is S = T / (n + T).

    Column 0 is the first fully recruited age, n the number of fish and T the sum of their ages.
    """
    fish, years = _totals(counts)
    survival = years / (fish + years)
    z = -np.log(survival)
    se = _sampling_error(z, fish)
    return Survival(survival, survival * se, z, se)


def chapman_robson(counts: Floats, corrected: bool = True) -> Survival:
    """S = T / (n + T - 1), with n, T and the columns as in `geometric`.

    Z = -ln S, less (n - 1)(n - 2) / (n (T + 1)(n + T - 1)) if `corrected` for bias (Fisher 2012,
    eqs 4.5-4.7).
    """
    fish, years = _totals(counts)
    fish = np.where(fish > 1, fish, np.nan)
    survival = years / (fish + years - 1)
    z = -np.log(survival)
    if corrected:
        z = z - (fish - 1) * (fish - 2) / (fish * (years + 1) * (fish + years - 1))
    variance = survival * (survival - (years - 1) / positive(fish + years - 2))
    return Survival(survival, np.sqrt(variance), z, _sampling_error(z, fish))


def cut_off_geometric(limb: Floats, steps: Floats) -> tuple[Floats, Floats, Floats]:
    """Z, its error and the shares, by the geometric likelihood over ages that end for good.

    `steps` are the years past the first age fitted, and NaN before it, where `limb` is zero.
    """
    fish, ages = limb.sum(axis=-1), np.nan_to_num(steps)
    fish = np.where(fish > 1, fish, np.nan)
    mean_age, z = (limb * ages).sum(axis=-1) / fish, np.zeros(len(limb))
    for step in 2.0 ** np.arange(2, -45, -1):  # Bisection.
        weights = np.nan_to_num(np.exp(-z[:, None] * steps))
        shares = weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)
        z = z + step * np.sign((shares * ages).sum(axis=-1) - mean_age)
    spread = (shares * (ages - mean_age[:, None]) ** 2).sum(axis=-1)
    z = np.where((mean_age > 0) & (spread > 1e-2 / fish), z, np.nan)
    return z, 1 / np.sqrt(fish * np.where(np.isnan(z), np.nan, spread)), shares
