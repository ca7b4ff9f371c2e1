"""Unbounded coordinates z in which a bounded, nearly normal posterior is nearly standard normal.

With L the Cholesky factor of the covariance, each parameter in turn is

    c[i] = mode[i] + sum(L[i, j] w[j] for j < i)    its mean, given those before it
    y[i] = c[i] + s z[i], where s = L[i, i]         its value, if it had no bounds
    x[i] = y[i] + s softplus((lower[i] - y[i]) / s) - s softplus((y[i] - upper[i]) / s)
    w[i] = (x[i] - c[i]) / s                        its standardised residual

where softplus(a) = log(1 + exp(a)). A few s inside the bounds, x = y: this is a dense metric, and
a distant bound changes nothing. Near a bound, z is the logarithm of the distance from it. Later
parameters follow x, not y, so a bound does not bend a ridge of correlated parameters.
"""

from collections.abc import Callable

import numpy as np

from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.compiled import dot, kernel

Objective = Callable[[Floats], tuple[float, Floats]]
"""From parameters (P,) to the negative log density and its gradient (P,)."""


class Whitened:
    """A density of P bounded parameters, as a density of z."""

    def __init__(
        self, objective: Objective, mode: Floats, covariance: Floats, lower: Floats, upper: Floats
    ) -> None:
        # Those nearest a bound come first, where s is widest and so the bound is softest.
        room = np.minimum(mode - lower, upper - mode) / np.sqrt(np.diag(covariance))
        self._order = order = np.argsort(room, kind="stable")
        self._restore = np.argsort(order)
        self._factor = np.ascontiguousarray(np.linalg.cholesky(covariance[np.ix_(order, order)]))
        self._mode_and_bounds = tuple(dense(values[order]) for values in (mode, lower, upper))
        self._objective = objective

    def parameters(self, z: Floats) -> Floats:
        """Return the parameters x, (P,)."""
        return _forward(z, self._factor, *self._mode_and_bounds)[0][self._restore]

    def objective(self, z: Floats) -> tuple[float, Floats]:
        """Return the negative log density of z and its gradient: infinity and zero on failure."""
        x, log_jacobian, slope, log_slope_by_y = _forward(z, self._factor, *self._mode_and_bounds)
        if np.isfinite(x).all():
            value, gradient = self._objective(x[self._restore])
            if np.isfinite(value) and np.isfinite(gradient).all():
                by_z = _reverse(gradient[self._order], self._factor, slope, log_slope_by_y)
                return value - log_jacobian, by_z
        return np.inf, np.zeros_like(z)


@kernel
def _forward(
    z: Floats, factor: Floats, mode: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, float, Floats, Floats]:
    """Return x, the log Jacobian up to a constant, dx/dy, and the derivative of log(dx/dy) by y.

    dx/dy = logistic(a) logistic(b) (1 - exp(-a - b)), where a and b are the distances of y inside
    the bounds, in units of s. Their sum is constant. The Jacobian is triangular.
    """
    x, w = np.empty_like(z), np.empty_like(z)
    slope, log_slope_by_y = np.empty_like(z), np.empty_like(z)
    log_jacobian = 0.0
    for i in range(len(z)):
        s = factor[i, i]
        centre = mode[i] + dot(factor[i][:i], w[:i])
        y = centre + s * z[i]
        a, b = (y - lower[i]) / s, (upper[i] - y) / s
        # softplus(a) = max(a, 0) + log(1 + exp(-|a|)), which cannot overflow.
        tail_a, tail_b = np.log1p(np.exp(-abs(a))), np.log1p(np.exp(-abs(b)))
        value = min(max(y, lower[i]), upper[i]) + s * (tail_a - tail_b)
        x[i] = min(max(value, lower[i]), upper[i])  # Against rounding only.
        w[i] = (x[i] - centre) / s
        log_a, log_b = min(a, 0.0) - tail_a, min(b, 0.0) - tail_b
        log_jacobian += log_a + log_b
        slope[i] = -np.exp(log_a + log_b) * np.expm1((lower[i] - upper[i]) / s)
        log_slope_by_y[i] = (np.exp(log_b) - np.exp(log_a)) / s
    return x, log_jacobian, slope, log_slope_by_y


@kernel
def _reverse(by_x: Floats, factor: Floats, slope: Floats, log_slope_by_y: Floats) -> Floats:
    """Return the gradient by z of the objective less the log Jacobian, by the chain rule."""
    by_z, by_w = np.empty_like(by_x), np.zeros_like(by_x)
    for i in range(len(by_x) - 1, -1, -1):
        s = factor[i, i]
        by_y = (by_x[i] + by_w[i] / s) * slope[i] - log_slope_by_y[i]
        by_z[i] = s * by_y
        by_centre = by_y - by_w[i] / s
        for j in range(i):
            by_w[j] += by_centre * factor[i, j]
    return by_z
