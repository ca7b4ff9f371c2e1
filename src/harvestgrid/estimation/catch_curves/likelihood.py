"""Catch curves by maximum likelihood (Fisher 2012, eqs 4.9-4.21).

Counts are (R, ages), from the first fully recruited age. If Z changed T years ago,

    N[a] = exp(e[a] - sigma^2 / 2) exp(-z_new min(a, T) - z_old max(a - T, 0))

up to the oldest fish. Older ages are one plus group with mean recruitment. The deviations e are
zero, but for those chosen by forward selection; each costs e^2 / (2 sigma^2) of log-likelihood.
"""

from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats, dense

USUAL_SIGMA = 0.6
# Half the 95% point of chi-squared with one degree of freedom.
SIGNIFICANT_GAIN = 1.9207294


class CatchCurveFit(NamedTuple):
    """Estimates, each (R,) or (R, ages). They are NaN if no fish is above the first age.

    The errors take the chosen deviations as the only ones, so they are too small where
    recruitment varies.
    """

    z: Floats
    """Z since the change, if there was one. It is held at 0 or above."""
    se: Floats
    z_old: Floats
    """Z before the change. It is NaN without a change, or without a fish older than T."""
    z_old_se: Floats
    log_likelihood: Floats
    deviations: Floats
    expected: Floats
    """Numbers at age. Beyond the oldest fish they are at mean recruitment."""


def fit_catch_curve(counts: Floats, change: int = 0, sigma: float = 0.0) -> CatchCurveFit:
    """Fit with a change in Z `change` years ago, and deviations of prior SD `sigma`; 0 is none."""
    from harvestgrid.estimation.catch_curves import kernels

    if change < 0 or sigma < 0 or not (counts >= 0).all():
        raise ValueError("the counts, the years since the change and sigma cannot be negative")
    ages = np.arange(counts.shape[1])
    padded = dense(np.pad(counts, ((0, 0), (0, max(change - len(ages), 0)))))
    points = np.zeros((len(counts), kernels.FIRST_AGE + padded.shape[1]))
    found = np.full((len(counts), 3), np.nan)
    kernels.fit_each(padded, change, float(sigma), SIGNIFICANT_GAIN, points, found)
    points[np.isnan(found[:, 0])] = np.nan
    intercept, z_new, z_old = points.T[: kernels.FIRST_AGE]
    deviations = points[:, kernels.FIRST_AGE :][:, : len(ages)]
    deaths = z_new[:, None] * np.minimum(ages, change) + z_old[:, None] * (ages - change).clip(0)
    oldest = np.where(counts > 0, ages, 0).max(axis=-1, keepdims=True)
    strength = np.where(ages <= np.maximum(oldest, change - 1), deviations - sigma**2 / 2, 0)
    expected = np.exp(intercept[:, None] + strength - deaths)
    log_likelihood, (new_se, old_se) = found[:, 0], np.sqrt(found[:, 1:].T)
    if not change:
        absent = np.full(len(counts), np.nan)
        return CatchCurveFit(z_old, old_se, absent, absent, log_likelihood, deviations, expected)
    z_old, old_se = np.where(z_old == kernels.INFINITE_Z, np.nan, (z_old, old_se))
    return CatchCurveFit(z_new, new_se, z_old, old_se, log_likelihood, deviations, expected)


def change_p_value(constant: CatchCurveFit, changed: CatchCurveFit) -> Floats:
    """Return the likelihood-ratio test's p for one Z against two, in fits without deviations.

    It takes recruitment as constant, and finds false changes far too often where it is not.
    """
    from scipy.special import erfc

    return erfc(np.sqrt(np.maximum(changed.log_likelihood - constant.log_likelihood, 0)))
