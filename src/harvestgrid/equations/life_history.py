"""The equations of life history that the operating models and the assessments share."""

import math

import numpy as np

from harvestgrid.foundation.arrays import Floats


def logistic(x: Floats) -> Floats:
    """Return 1 / (1 + exp(-x)), without overflow."""
    return np.exp(-np.logaddexp(0, -x))


def dome(offset: Floats, full_ages: Floats, decline: Floats, rise: Floats) -> Floats:
    """Return min(1/2 + offset / rise, 1 - (offset - full_ages) / decline), within [0, 1]."""
    rising, falling = 0.5 + offset / rise, 1 - (offset - full_ages) / decline
    return np.minimum(np.maximum(np.minimum(rising, falling), 0.0), 1.0)


def double_normal(offset: Floats, left_sd: Floats, right_sd: Floats) -> Floats:
    """Return exp(-(offset / sd)^2 / 2), where sd is `left_sd` for a negative offset."""
    z = np.minimum(offset, 0.0) / left_sd + np.maximum(offset, 0.0) / right_sd
    return np.exp(-z * z / 2)


def ogive(x: Floats, x50: Floats | float, x95: Floats | float) -> Floats:
    """Return the logistic curve that passes through 0.5 at `x50` and 0.95 at `x95`."""
    return logistic(math.log(19) * (x - x50) / (x95 - x50))


def von_bertalanffy(age: Floats, linf: Floats, k: Floats, t0: Floats | float) -> Floats:
    """Return length at age: linf (1 - exp(-k (age - t0))), and 0 before t0."""
    return -linf * np.expm1(-k * np.maximum(age - t0, 0))


def weight_at(length: Floats, a: Floats | float, b: Floats | float) -> Floats:
    """Return weight at length: a length^b."""
    # Not **, whose shortcuts for a lone exponent round differently.
    with np.errstate(divide="ignore"):
        return a * np.exp(b * np.log(length))


def hoenig(oldest_age: int) -> float:
    """Return natural mortality per year: exp(1.46 - 1.01 ln(oldest age)) (Hoenig 1983)."""
    return math.exp(1.46 - 1.01 * math.log(oldest_age))
