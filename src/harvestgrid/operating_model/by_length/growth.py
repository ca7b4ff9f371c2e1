"""Lengths of recruits, and the growth matrix. Fisher (2012) prints no formula for either.

Each takes the variance of length from that of the growth parameters, to first order.
"""

import numpy as np
from scipy.special import ndtr

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.by_length.stock import GrowthCurve

# A smaller chance than this is rounding error, and would only make the matrix dense.
_NEGLIGIBLE = 1e-10


def _shares(below: Floats) -> Floats:
    """Return the share in each class, from the cumulative probability at each inner edge."""
    shares = np.diff(below, prepend=0, append=1)
    shares = np.where(shares > _NEGLIGIBLE, shares, 0)
    return shares / shares.sum(axis=-1, keepdims=True)


def _sd(edges: Floats, *parts: Floats) -> Floats:
    """Return the standard deviation of a sum of independent parts, kept just above zero."""
    return np.sqrt(sum(part * part for part in parts) + (1e-6 * edges[1]) ** 2)


def lengths_at_age(growth: GrowthCurve, age: int, edges: Floats, draw: Draws) -> Floats:
    """Return the share of fish in each class, (n, classes). Length at age is normal."""
    linf, k = draw.column(growth.linf), draw.column(growth.k)
    time = age - draw.column(growth.t0)
    lacking = np.exp(-k * time)
    sd = _sd(
        edges,
        (1 - lacking) * draw.column(growth.linf_sd),
        linf * time * lacking * draw.column(growth.k_sd),
        linf * k * lacking * draw.column(growth.t0_sd),
        draw.column(growth.length_sd),
    )
    return _shares(ndtr((edges[1:-1] - linf * (1 - lacking)) / sd))


def a_year_on(growth: GrowthCurve, length: Floats, draw: Draws) -> Floats:
    """Return the expected length a year later, L + (linf - L) (1 - exp(-k)); (n, lengths)."""
    return length - (draw.column(growth.linf) - length) * np.expm1(-draw.column(growth.k))


def _integral_of_normal(z: Floats) -> Floats:
    return z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


def growth_matrix(growth: GrowthCurve, edges: Floats, draw: Draws) -> Floats:
    """Return the chance of growing from one class to another in a year, (n, from, to).

    Fish are spread evenly through their class, so that slow growth still carries some out of it.
    A year on, a fish is normal about its expected length, with the variance

        ((1 - exp(-k)) linf_sd)^2 + ((linf - L) exp(-k) k_sd)^2 + (1 - exp(-2 k)) length_sd^2

    The last term is what keeps a spread of `length_sd` at every age. No fish shrinks.
    """
    middle, lacking = (edges[:-1] + edges[1:]) / 2, np.exp(-draw.column(growth.k))
    sd = _sd(
        edges,
        (1 - lacking) * draw.column(growth.linf_sd),
        (draw.column(growth.linf) - middle) * lacking * draw.column(growth.k_sd),
        np.sqrt(1 - lacking * lacking) * draw.column(growth.length_sd),
    )[..., None]
    grown, tops = a_year_on(growth, edges, draw)[..., None], edges[1:-1]
    high, low = (tops - grown[:, :-1]) / sd, (tops - grown[:, 1:]) / sd
    # Far above the mean both integrals are nearly z, and their difference would be all rounding.
    side = np.where(high + low > 0, -1, 1)
    tail = (_integral_of_normal(side * high) - _integral_of_normal(side * low)) / (high - low)
    below = np.where(side > 0, tail, 1 + tail)
    return _shares(np.where(tops > edges[:-1, None], below, 0))
