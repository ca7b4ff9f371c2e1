"""The compiled search for selectivity and F / M, in each sample on its own.

The parameters x are ln SL50, ln(SL95 - SL50) and ln(1 + F / M), with lengths as shares of Linf.
"""

import math

import numpy as np

from harvestgrid.estimation.lbspr.model import LengthModel, length_model, per_recruit
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.compiled import kernel

HIGHEST_F_OVER_M = 50.0
LOWEST = (math.log(0.01), math.log(0.002), 0.0)
HIGHEST = (0.0, 0.0, math.log(1 + HIGHEST_F_OVER_M))
# Added to each expected share, so that a fish longer than the model allows does not end the fit.
FLOOR = 1e-6
_MOST_STEPS = 200
_STEP = 1e-6
# The search ends when Newton's step promises less than this gain in log-likelihood per fish.
_CONVERGED = 1e-13


@kernel
def _objective(model: LengthModel, x: Floats, shares: Floats, gradient: Floats) -> float:
    """Return the negative log-likelihood per fish, less its lowest; fill in its `gradient`."""
    catch = np.empty((4, len(shares)))
    per_recruit(model, math.exp(x[0]), math.exp(x[1]), math.expm1(x[2]), catch)
    totals, value = np.zeros(4), 0.0
    for c in range(len(shares)):
        for i in range(4):
            totals[i] += catch[i, c]
    gradient[:] = 0.0
    for c in range(len(shares)):
        if shares[c] > 0:
            p = catch[0, c] / totals[0]
            value -= shares[c] * math.log((p + FLOOR) / (shares[c] + FLOOR))
            for i in range(3):
                d_p = (catch[i + 1, c] - p * totals[i + 1]) / totals[0] * math.exp(x[i])
                gradient[i] -= shares[c] * d_p / (p + FLOOR)
    return value


@kernel
def _newton(hessian: Floats, gradient: Floats, damping: float, step: Floats) -> bool:
    """Solve (H + damping I) step = -gradient. Return False unless that is positive definite."""
    a = hessian.copy()
    for i in range(3):
        a[i, i] += damping
        step[i] = -gradient[i]
    for i in range(3):
        if not a[i, i] > 0:
            return False
        for j in range(i + 1, 3):
            factor = a[j, i] / a[i, i]
            step[j] -= factor * step[i]
            for k in range(3):
                a[j, k] -= factor * a[i, k]
    for i in range(2, -1, -1):
        for j in range(i + 1, 3):
            step[i] -= a[i, j] * step[j]
        step[i] /= a[i, i]
    return True


@kernel
def _minimise(model: LengthModel, x: Floats, shares: Floats, hessian: Floats) -> tuple[float, bool]:
    """Move `x` by damped Newton steps. Return the objective, and whether it converged."""
    gradient, moved, trial, step = np.empty(3), np.empty(3), np.empty(3), np.empty(3)
    damping = 0.1
    for _ in range(_MOST_STEPS):
        value = _objective(model, x, shares, gradient)
        for i in range(3):
            for j in range(3):
                trial[j] = x[j] + _STEP * (i == j)
            _objective(model, trial, shares, moved)
            for j in range(i + 1):
                hessian[i, j] = hessian[j, i] = (moved[j] - gradient[j]) / _STEP
        for i in range(3):  # A parameter that presses on its bound is held there.
            if (x[i] <= LOWEST[i] and gradient[i] > 0) or (x[i] >= HIGHEST[i] and gradient[i] < 0):
                for j in range(3):
                    hessian[i, j] = hessian[j, i] = 1.0 * (i == j)
                gradient[i] = 0.0
        if _newton(hessian, gradient, 1e-9, step):
            gain = -(gradient[0] * step[0] + gradient[1] * step[1] + gradient[2] * step[2]) / 2
            if gain < _CONVERGED:
                return value, True
        while damping < 1e9:
            if _newton(hessian, gradient, damping, step):
                for i in range(3):
                    trial[i] = min(max(x[i] + min(max(step[i], -1), 1), LOWEST[i]), HIGHEST[i])
                if _objective(model, trial, shares, moved) < value:
                    break
            damping *= 5
        else:
            return value, False
        for i in range(3):
            x[i] = trial[i]
        damping = max(damping / 10, 1e-10)
    return value, False


@kernel
def _spr(model: LengthModel, x: Floats, catch: Floats) -> float:
    """Return the spawning potential ratio, and leave the fished stock's catch in `catch`."""
    unfished = per_recruit(model, 1.0, 1.0, 0.0, catch)
    return per_recruit(model, math.exp(x[0]), math.exp(x[1]), math.expm1(x[2]), catch) / unfished


@kernel
def fit_samples(
    edges: Floats, class_of: Integers, life: Floats, point: float, shares: Floats, starts: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Fit each row of `shares`, (R, classes), from each of its `starts`, (R, starts, 3).

    Return the best x, (R, 3); the objective, (R,), which is infinite if no search converged; its
    second derivatives, (R, 3, 3); SPR and its gradient, (R, 4); and the catch, (R, classes).
    """
    count, classes = shares.shape
    best, lowest, hessians = np.zeros((count, 3)), np.full(count, np.inf), np.zeros((count, 3, 3))
    spr, expected = np.zeros((count, 4)), np.zeros((count, classes))
    hessian, catch = np.empty((3, 3)), np.empty((4, classes))
    for row in range(count):
        model = length_model(edges, class_of, life[row], point)
        for start in range(starts.shape[1]):
            x = starts[row, start].copy()
            value, converged = _minimise(model, x, shares[row], hessian)
            if converged and value < lowest[row] - 1e-10:
                lowest[row] = value
                for i in range(3):
                    best[row, i] = x[i]
                    for j in range(3):
                        hessians[row, i, j] = hessian[i, j]
        spr[row, 0] = _spr(model, best[row], catch)
        for c in range(classes):
            expected[row, c] = catch[0, c]
        for i in range(3):
            x = best[row].copy()
            x[i] += _STEP
            spr[row, i + 1] = (_spr(model, x, catch) - spr[row, 0]) / _STEP
    return best, lowest, hessians, spr, expected
