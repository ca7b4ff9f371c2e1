"""Kernels that minimise one replicate's objective within bounds, by Newton's method."""

import math

import numpy as np

from harvestgrid.estimation.production.state_space.likelihood import objective
from harvestgrid.estimation.production.state_space.states import StateSpaceProblem
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.compiled import kernel

DIFFERENCE = 1e-5
"""The change in a parameter over which the gradient is differenced."""
_MOST_STEPS = 100
_MOST_TRIES = 20
_LONGEST_STEP = 1.0
_LEAST_DAMPING = 1e-6
_CONVERGED = 1e-7
"""Twice the gain in ln L that a further step would bring."""


@kernel
def _copy(source: Floats, target: Floats) -> None:
    # A slice assignment does the same, but takes seconds to compile.
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _newton_step(
    hessian: Floats, gradient: Floats, free: Integers, damping: float, factor: Floats, step: Floats
) -> float:
    """Solve (H + damping I) step = gradient in the free parameters, by Cholesky's method.

    Return the step's largest size, which is infinite if the matrix is not positive definite.
    """
    for i in range(len(free)):
        for j in range(i + 1):
            rest = (hessian[free[i], free[j]] + hessian[free[j], free[i]]) / 2
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = rest / factor[j, j]
            elif rest + damping > 0:
                factor[i, i] = math.sqrt(rest + damping)
            else:
                return math.inf
        rest = gradient[free[i]]
        for k in range(i):
            rest -= factor[i, k] * step[k]
        step[i] = rest / factor[i, i]
    largest = 0.0
    for i in range(len(free) - 1, -1, -1):
        for k in range(i + 1, len(free)):
            step[i] -= factor[k, i] * step[k]
        step[i] /= factor[i, i]
        largest = max(largest, abs(step[i]))
    return largest


@kernel
def minimise(
    problem: StateSpaceProblem, theta: Floats, x: Floats, lower: Floats, upper: Floats, work: Floats
) -> float:
    """Move the parameters `theta` and the states `x` to a minimum. Return it, or NaN on failure.

    A parameter is held while the gradient presses it on a bound. The Hessian is damped until it
    is positive definite, its step is short, and the step lowers the objective (Marquardt 1963).
    """
    size = len(theta)
    gradient, tried_gradient = np.empty(size), np.empty(size)
    tried, step, tried_x = np.empty(size), np.empty(size), np.empty(len(x))
    hessian, factor = np.empty((size, size)), np.empty((size, size))
    places = np.empty(size, np.int64)
    value = objective(problem, theta, x, work, gradient)
    if not value < math.inf:
        return math.nan
    for _ in range(_MOST_STEPS):
        count = 0
        for p in range(size):
            at_lower, at_upper = theta[p] <= lower[p], theta[p] >= upper[p]
            if not ((at_lower and gradient[p] >= 0) or (at_upper and gradient[p] <= 0)):
                places[count] = p
                count += 1
        free = places[:count]
        for p in free:
            _copy(theta, tried)
            _copy(x, tried_x)
            tried[p] += DIFFERENCE
            if not objective(problem, tried, tried_x, work, tried_gradient) < math.inf:
                return math.nan
            for other in range(size):
                hessian[p, other] = (tried_gradient[other] - gradient[other]) / DIFFERENCE

        damping, share, tried_value = _LEAST_DAMPING, 1.0, math.inf
        for _ in range(_MOST_TRIES):
            while not _newton_step(hessian, gradient, free, damping, factor, step) <= share:
                damping *= 3
                if damping > 1e15:
                    return math.nan
            _copy(theta, tried)
            _copy(x, tried_x)
            gain, largest = 0.0, 0.0
            for i in range(count):
                p = free[i]
                tried[p] = min(max(theta[p] - step[i], lower[p]), upper[p])
                gain, largest = gain + gradient[p] * step[i], max(largest, abs(step[i]))
            if gain < _CONVERGED and share == _LONGEST_STEP:
                return value if damping < 1e-2 else math.nan
            tried_value = objective(problem, tried, tried_x, work, tried_gradient)
            if tried_value < value:
                break
            share = largest / 2
        if not tried_value < value:
            return math.nan
        value = tried_value
        _copy(tried, theta)
        _copy(tried_x, x)
        _copy(tried_gradient, gradient)
    return math.nan
