"""Selectivity and other schedules as functions of the parameters, with their reverse passes.

In a reverse pass, `d_name` is the derivative of the objective function with respect to `name`.
"""

import math

import numpy as np

from harvestgrid.equations import life_history
from harvestgrid.equations.length_curves import LOGISTIC_NODES, NORMAL_NODES, WIDEST_NORMAL
from harvestgrid.estimation.catch_at_age.model import (
    DOME,
    DOUBLE_NORMAL,
    LINEAR,
    LOGISTIC,
    Curves,
    Schedule,
)
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.compiled import for_numbers, kernel

_logistic = for_numbers(life_history.logistic)
_dome = for_numbers(life_history.dome)
_double_normal = for_numbers(life_history.double_normal)


@kernel
def _mean_logistic(logit: float, spread: float) -> tuple[float, float, float]:
    """Return E[logistic(logit + spread Z)] for a standard normal Z, and its two derivatives.

    The quadrature is that of `LengthLogistic.mean`.
    """
    total = mean = by_logit = by_spread = 0.0
    if spread <= WIDEST_NORMAL:
        for z in NORMAL_NODES:
            density, value = math.exp(-z * z / 2), _logistic(logit + spread * z)
            total += density
            mean += density * value
            by_logit += density * value * (1 - value)
            by_spread += density * value * (1 - value) * z
    else:
        for node in LOGISTIC_NODES:
            density, z = 1 / (2 + 2 * math.cosh(node)), (logit - node) / spread
            slope = math.exp(-z * z / 2) / (math.sqrt(2 * math.pi) * spread)
            total += density
            mean += density * math.erfc(-z / math.sqrt(2)) / 2
            by_logit += density * slope
            by_spread -= density * slope * z
    return mean / total, by_logit / total, by_spread / total


@kernel
def _with_slopes(
    kind: int, offset: float, length_sd: float, a: float, b: float, c: float, slopes: Floats
) -> float:
    """Return a curve at `offset` past its midpoint, given its other parameters a, b and c.

    `slopes` gets its derivatives with respect to the midpoint, a, b and c.
    """
    if kind == LOGISTIC:
        value = _logistic(a * offset)
        slopes[0], slopes[1] = -a * value * (1 - value), offset * value * (1 - value)
    elif kind == DOME:
        value = _dome(offset, a, b, c)
        if 0 < value < 1 and value == 0.5 + offset / c:
            slopes[0], slopes[3] = -1 / c, -offset / (c * c)
        elif 0 < value < 1:
            slopes[0], slopes[1], slopes[2] = 1 / b, 1 / b, (offset - a) / (b * b)
    elif kind == DOUBLE_NORMAL:
        value, sd = _double_normal(offset, a, b), a if offset < 0 else b
        slopes[0] = value * offset / (sd * sd)
        slopes[1 if offset < 0 else 2] = slopes[0] * offset / sd
    else:
        value, by_logit, by_spread = _mean_logistic(a * offset, a * length_sd)
        slopes[0], slopes[1] = -a * by_logit, offset * by_logit + length_sd * by_spread
    return value


@kernel
def evaluate_curves(curves: Curves, values: Floats) -> tuple[Floats, Floats]:
    """Return each curve, (curves, classes), and its derivatives, (curves, classes, 4)."""
    count, classes = curves.at.shape
    found, slopes = np.zeros((count, classes)), np.zeros((count, classes, 4))
    for t in range(len(curves.terms)):
        k, c, position = curves.terms[t, 0], curves.terms[t, 1], curves.terms[t, 2]
        found[k, c] += curves.coefficients[t] * values[position]
    for k in range(count):
        if curves.kind[k] != LINEAR:
            p = curves.positions[k]
            for c in range(classes):
                offset, sd = curves.at[k, c] - values[p[0]], curves.length_sd[k, c]
                others = values[p[1]], values[p[2]], values[p[3]]
                found[k, c] = _with_slopes(curves.kind[k], offset, sd, *others, slopes[k, c])
    return found, slopes


@kernel
def reverse_curves(curves: Curves, slopes: Floats, d_curves: Floats, d_values: Floats) -> None:
    """Add to `d_values` the derivatives that pass through the curves."""
    for t in range(len(curves.terms)):
        k, c, position = curves.terms[t, 0], curves.terms[t, 1], curves.terms[t, 2]
        d_values[position] += curves.coefficients[t] * d_curves[k, c]
    for k in range(len(slopes)):
        for c in range(slopes.shape[1]):
            for j in range(4):
                d_values[curves.positions[k, j]] += d_curves[k, c] * slopes[k, c, j]


@kernel
def evaluate_schedule(schedule: Schedule, curves: Floats) -> Floats:
    """Return a schedule's values, (years, rows, classes)."""
    scale, curve = schedule
    found = np.empty(scale.shape)
    for y in range(scale.shape[0]):
        for i in range(scale.shape[1]):
            for c in range(scale.shape[2]):
                found[y, i, c] = scale[y, i, c] * curves[curve[y, i, c], c]
    return found


@kernel
def reverse_schedule(schedule: Schedule, d_schedule: Floats, d_curves: Floats) -> None:
    """Add to `d_curves` the derivatives that pass through a schedule."""
    scale, curve = schedule
    for y in range(scale.shape[0]):
        for i in range(scale.shape[1]):
            for c in range(scale.shape[2]):
                d_curves[curve[y, i, c], c] += scale[y, i, c] * d_schedule[y, i, c]
