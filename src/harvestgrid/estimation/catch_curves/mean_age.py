"""Catch curves that estimate survival S = exp(-Z) from the mean age of fully recruited fish.

Counts are (R, ages), with one column for each successive age. Below, n is the number of fish and
T the sum of their ages, counted from the first age used. A sample with no estimate gets NaN.
"""

from typing import Literal, NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats, positive

Truncation = Literal["none", "plus_group", "cut_off"]


class SurvivalEstimate(NamedTuple):
    """Annual survival and total mortality, each (R,), with the fitted numbers at age."""

    survival: Floats
    survival_se: Floats
    z: Floats
    se: Floats
    """The error of Z if fish were sampled independently, and recruitment was constant."""
    expected: Floats
    """The fitted number of fish, (R, ages); NaN at the ages that were not used."""


def _totals(counts: Floats) -> tuple[Floats, Floats]:
    """Return n and T. T is NaN in place of zero, where Z would be infinite."""
    years = (counts * np.arange(counts.shape[-1])).sum(axis=-1)
    return counts.sum(axis=-1), positive(years)


def _sampling_error(z: Floats, fish: Floats) -> Floats:
    return -np.expm1(-z) / np.sqrt(fish * np.exp(-z))


def geometric(counts: Floats) -> SurvivalEstimate:
    """Return S = T / (n + T), which maximises the likelihood with p[a] = (1 - S) S^a.

    Column 0 is the first fully recruited age.
    """
    fish, years = _totals(counts)
    survival = years / (fish + years)
    z = -np.log(survival)
    se = _sampling_error(z, fish)
    at_first = (fish * (1 - survival))[..., None]
    expected = at_first * survival[..., None] ** np.arange(counts.shape[-1])
    return SurvivalEstimate(survival, survival * se, z, se, expected)


def _unbiased(counts: Floats, corrected: bool) -> tuple[Floats, Floats, Floats, Floats]:
    """Return S = T / (n + T - 1), its error, Z and its error."""
    fish, years = _totals(counts)
    fish = np.where(fish > 1, fish, np.nan)
    survival = years / (fish + years - 1)
    z = -np.log(survival)
    if corrected:
        z = z - (fish - 1) * (fish - 2) / (fish * (years + 1) * (fish + years - 1))
    variance = survival * (survival - (years - 1) / positive(fish + years - 2))
    return survival, np.sqrt(variance), z, _sampling_error(z, fish)


def _truncated_geometric(counts: Floats, steps: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the Z that gives the observed mean age, its error, and the shares at age.

    `steps` are the years past the first age used. They are NaN before it, where `counts` is zero.
    """
    fish, ages = counts.sum(axis=-1), np.nan_to_num(steps)
    fish = np.where(fish > 1, fish, np.nan)
    mean_age, z = (counts * ages).sum(axis=-1) / fish, np.zeros(len(counts))
    for step in 2.0 ** np.arange(2, -45, -1):  # Bisection.
        weights = np.nan_to_num(np.exp(-z[:, None] * steps))
        shares = weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)
        z = z + step * np.sign((shares * ages).sum(axis=-1) - mean_age)
    variance = (shares * (ages - mean_age[:, None]) ** 2).sum(axis=-1)
    z = np.where((mean_age > 0) & (variance > 1e-2 / fish), z, np.nan)
    return z, 1 / np.sqrt(fish * np.where(np.isnan(z), np.nan, variance)), shares


def chapman_robson(
    counts: Floats, used: Booleans | None = None, *, truncation: Truncation, corrected: bool = True
) -> SurvivalEstimate:
    """Estimate survival and Z by the method of Chapman and Robson.

    `used` (R, ages) marks a run of fully recruited ages, and defaults to every column.
    `truncation` says what became of the fish that are older than the last column:

    - "none": there were none, though they could have been caught. S = T / (n + T - 1).
    - "plus_group": they are counted among the last column's m fish. S = T / (n - m + T - 1).
    - "cut_off": they could not be in the sample. Z maximises the likelihood of the truncated
      geometric distribution. Taking such a sample as "none" makes Z too high.

    In the first two, Z = -ln S, less (n - 1)(n - 2) / (n (T + 1)(n + T - 1)) if it is `corrected`
    for bias (Fisher 2012, eqs 4.5-4.7). With a plus group, n - m stands for n there too.
    """
    used = np.ones(counts.shape, bool) if used is None else used
    columns, start = np.arange(counts.shape[1]), used.argmax(axis=-1)[:, None]
    limb, steps = np.where(used, counts, 0), np.where(columns >= start, columns - start, np.nan)
    if truncation == "cut_off":
        z, se, shares = _truncated_geometric(limb, steps)
        survival, survival_se = np.exp(-z), np.exp(-z) * se
    else:
        from_first = np.take_along_axis(limb, (columns + start) % columns.size, -1)
        if truncation == "plus_group":
            from_first[:, 0] -= limb[:, -1]  # Lowers n by m, and leaves T as it is.
        survival, survival_se, z, se = _unbiased(from_first, corrected)
        shares = np.exp(steps * np.log(survival[:, None]))
        shares[:, : -1 if truncation == "plus_group" else None] *= 1 - survival[:, None]
    expected = np.where(used, limb.sum(axis=-1, keepdims=True) * shares, np.nan)
    return SurvivalEstimate(survival, survival_se, z, se, expected)
