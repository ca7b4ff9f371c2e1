"""Minimising the objective function within bounds, and finding its Hessian.

The search is compiled, since one call from SciPy's optimisers costs several gradients.
"""

import math

import numpy as np

from harvestgrid.estimation.catch_at_age.likelihood import terms
from harvestgrid.estimation.catch_at_age.model import Model
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.compiled import dot, kernel

# No parameter moves further than this in one step, on the scale of x.
_LONGEST_STEP = 1.0
_MOST_HALVINGS = 40
_STEP = 1e-6


@kernel
def objective(model: Model, x: Floats, free: Integers, gradient: Floats) -> float:
    """Return the objective function, and fill in its gradient for the positions `free`.

    It is infinite where it or its gradient cannot be computed.
    """
    whole, total = np.empty(len(x)), 0.0
    for term in terms(model, x, whole):
        total += term
    for i in range(len(free)):
        gradient[i] = whole[free[i]]
        total += 0 * gradient[i]
    return total if math.isfinite(total) else math.inf


@kernel
def hessian(model: Model, x: Floats, rows: Integers, free: Integers, central: bool) -> Floats:
    """Return the second derivatives, (rows, free), by differences of the exact gradient."""
    found, moved = np.empty((len(rows), len(free))), x.copy()
    below, above = np.empty(len(free)), np.empty(len(free))
    objective(model, x, free, below)
    for i, p in enumerate(rows):
        if central:
            moved[p] = x[p] - _STEP
            objective(model, moved, free, below)
        moved[p] = x[p] + _STEP
        objective(model, moved, free, above)
        moved[p] = x[p]
        for j in range(len(free)):
            found[i, j] = (above[j] - below[j]) / (_STEP * (1 + central))
    return found


@kernel
def _hold(inverse: Floats, i: int) -> None:
    """Turn an inverse Hessian into that of the other parameters, with parameter i held fixed."""
    column = inverse[i].copy()
    for j in range(len(column)):
        for k in range(len(column)):
            inverse[j, k] -= column[j] * column[k] / column[i]
    for j in range(len(column)):
        inverse[i, j] = inverse[j, i] = 0.0


@kernel
def _update(inverse: Floats, step: Floats, change: Floats) -> None:
    """Apply the BFGS update for a `step` that changed the gradient by `change`."""
    curvature, scaled = dot(step, change), np.empty(len(step))
    if curvature <= 0:
        return
    for i in range(len(step)):
        scaled[i] = dot(inverse[i], change) / curvature
    half = (1 + dot(scaled, change)) / (2 * curvature)
    for i in range(len(step)):
        scaled[i] -= half * step[i]
    for i in range(len(step)):
        row, first, second = inverse[i], step[i], scaled[i]
        for j in range(len(step)):
            row[j] -= first * scaled[j] + second * step[j]


@kernel
def minimise(
    model: Model,
    x: Floats,
    free: Integers,
    lower: Floats,
    upper: Floats,
    inverse: Floats,
    tolerance: float,
    most_steps: int,
) -> tuple[float, bool]:
    """Move the positions `free` of x to a minimum, in place. Return it, and whether it converged.

    This is the BFGS method with an active set of bounds, from an `inverse` Hessian, (free, free),
    which it updates. It has converged when a step is expected to gain less than `tolerance`.
    """
    size, trial = len(free), x.copy()
    gradient, next_gradient, step = np.empty(size), np.empty(size), np.empty(size)
    value, variances = objective(model, x, free, gradient), np.diag(inverse).copy()
    for _ in range(most_steps if value < math.inf else 0):
        for i, p in enumerate(free):
            inwards = gradient[i] < 0 if x[p] <= lower[p] else gradient[i] > 0
            if inverse[i, i] == 0 and inwards:
                inverse[i, i] = variances[i]
        length = 0.0
        while length == 0:  # Hold each parameter that the step would push through its bound.
            length = 1.0
            for i, p in enumerate(free):
                step[i] = -dot(inverse[i], gradient)
                room = upper[p] - x[p] if step[i] > 0 else x[p] - lower[p]
                if step[i] != 0:
                    length = min(length, min(room, _LONGEST_STEP) / abs(step[i]))
                if length == 0:
                    _hold(inverse, i)
                    break
        slope = dot(step, gradient)
        if not -slope / 2 > tolerance:
            return value, slope <= 0
        for _ in range(_MOST_HALVINGS):
            for i, p in enumerate(free):
                trial[p] = x[p] + length * step[i]
                if trial[p] < lower[p] + 1e-12 and step[i] < 0:
                    trial[p] = lower[p]
                if trial[p] > upper[p] - 1e-12 and step[i] > 0:
                    trial[p] = upper[p]
            next_value = objective(model, trial, free, next_gradient)
            if next_value <= value + 1e-4 * length * slope:
                break
            # The minimum of the parabola through the two values and the slope.
            length *= max(
                0.1, min(0.5, -slope * length / (2 * (next_value - value - slope * length)))
            )
        else:
            break
        for i, p in enumerate(free):
            step[i], x[p] = trial[p] - x[p], trial[p]
            change = next_gradient[i] - gradient[i]
            gradient[i], next_gradient[i] = next_gradient[i], change
        _update(inverse, step, next_gradient)
        value = next_value
    return value, False
