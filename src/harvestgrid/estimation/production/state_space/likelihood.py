"""Kernels for the likelihood with the states integrated out, and for its exact gradient.

    ln I[y] = ln(q K) + m[y] + error,    error ~ N(0, se[y]^2 + sigma^2)

where m is x[y], or the mean of x[y] and x[y + 1]. With J the joint negative log-likelihood, x its
minimum and A its Gauss-Newton Hessian there, Laplace's approximation is

    -ln L = J + ln det(A) / 2

The gradient allows for the movement of x with the parameters. That takes one solution of
H a = d(-ln L) / dx, with the exact Hessian H, whatever the number of parameters.
"""

import math

from harvestgrid.estimation.production.state_space.states import (
    COVARIANCE,
    CROWDING,
    CURVATURE,
    DEPLETION,
    ERROR,
    GROWTH,
    HARVEST,
    INDICES,
    LOWER,
    OBSERVED,
    PER_S,
    PER_S_TWICE,
    PIVOT,
    SCORE,
    SHAPE,
    SLOPE,
    STEP,
    TAU,
    VARIANCE,
    WEIGHT,
    K,
    R,
    StateSpaceProblem,
    factorise,
    find_states,
    solve,
)
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.compiled import kernel


@kernel
def _pool_indices(log_index: Floats, specified: Floats, theta: Floats, work: Floats) -> None:
    """Fill the rows WEIGHT and OBSERVED."""
    for y in range(work.shape[1]):
        work[WEIGHT, y] = work[OBSERVED, y] = 0.0
    for i in range(len(log_index)):
        log_q, variance = theta[INDICES + 2 * i], math.exp(2 * theta[INDICES + 2 * i + 1])
        for y in range(work.shape[1]):
            if not math.isnan(log_index[i, y]):
                weight = 1 / (variance + specified[i, y])
                work[WEIGHT, y] += weight
                change = log_index[i, y] - log_q - work[OBSERVED, y]
                work[OBSERVED, y] += change * weight / work[WEIGHT, y]


@kernel
def _invert(work: Floats) -> float:
    """Fill the rows VARIANCE and COVARIANCE from the factorised A, and return ln det(A) / 2."""
    variance, total = 0.0, 0.0
    for y in range(work.shape[1] - 1, -1, -1):
        work[COVARIANCE, y] = -work[LOWER, y] * variance
        variance = work[VARIANCE, y] = work[PIVOT, y] - work[LOWER, y] * work[COVARIANCE, y]
        total -= math.log(work[PIVOT, y]) / 2
    return total


@kernel
def _process_terms(
    problem: StateSpaceProblem, theta: Floats, x: Floats, work: Floats, gradient: Floats
) -> float:
    """Return the process errors' part of J, and add to the gradient. The row STEP holds a."""
    precision, shape = math.exp(-2 * theta[TAU]), math.expm1(theta[SHAPE])
    integrated, initial = 1.0 if problem.integrated else 0.0, problem.initial_variance
    total = (math.log(initial) + work[ERROR, 0] ** 2 / initial) / 2
    gradient[DEPLETION] -= (work[ERROR, 0] - work[STEP, 0]) / initial
    for y in range(len(x) - 1):
        slope, growth, crowding = work[SLOPE, y], work[GROWTH, y], work[CROWDING, y]
        error, shift = work[ERROR, y + 1], work[STEP, y + 1] - slope * work[STEP, y]
        spread = slope * work[VARIANCE, y] - work[COVARIANCE, y]
        variance = work[VARIANCE, y + 1] + slope * (spread - work[COVARIANCE, y])
        total += theta[TAU] + precision * error * error / 2
        squares = error * (error - 2 * shift) + integrated * variance
        gradient[TAU] += 1 - precision * squares + error - shift
        # The derivatives of -ln L by g', and then by s and by ds / dx.
        by_slope = precision * (integrated * spread + error * work[STEP, y])
        by_s = by_slope * work[PER_S_TWICE, y] * (work[HARVEST, y] - crowding)
        by_s -= precision * (error - shift) * work[PER_S, y]
        by_s_slope = by_slope * work[PER_S, y]
        s_by_shape = -(x[y] * crowding + growth) / shape if abs(shape) > 1e-7 else x[y] * growth / 2
        gradient[R] += by_s * growth - by_s_slope * crowding
        gradient[K] += (by_s - by_s_slope) * work[HARVEST, y]
        gradient[SHAPE] += (1 + shape) * (by_s * s_by_shape - by_s_slope * x[y] * crowding)
    return total


@kernel
def _index_terms(
    problem: StateSpaceProblem, theta: Floats, x: Floats, work: Floats, gradient: Floats
) -> float:
    """Return the observations' part of J, and add to the gradient."""
    log_index, specified = problem.log_index, problem.specified_variance
    total, later, now = 0.0, problem.later, 1 - problem.later
    for i in range(len(log_index)):
        q, sigma = INDICES + 2 * i, INDICES + 2 * i + 1
        variance = math.exp(2 * theta[sigma])
        for y in range(len(x)):
            if math.isnan(log_index[i, y]):
                continue
            after, weight = min(y + 1, len(x) - 1), 1 / (variance + specified[i, y])
            residual = log_index[i, y] - theta[q] - (now * x[y] + later * x[after])
            shift = now * work[STEP, y] + later * work[STEP, after]
            squares = residual * (residual + 2 * shift)
            if problem.integrated:
                squares += now * (now * work[VARIANCE, y] + 2 * later * work[COVARIANCE, y])
                squares += later * later * work[VARIANCE, after]
            total += weight * residual * residual / 2
            total += -math.log(weight) / 2 if specified[i, y] else theta[sigma]
            gradient[q] -= weight * (residual + shift)
            gradient[sigma] += variance * weight * (1 - weight * squares)
    return total


@kernel
def prior_terms(problem: StateSpaceProblem, theta: Floats, gradient: Floats) -> float:
    """Return the priors' penalty, and add to the gradient."""
    mean, precision, total = problem.prior_mean, problem.prior_precision, 0.0
    for p in range(len(theta)):
        if precision[p]:
            value = theta[p] if problem.prior_of_log[p] else math.exp(theta[p])
            total += precision[p] * (value - mean[p]) ** 2 / 2
            slope = 1.0 if problem.prior_of_log[p] else value
            gradient[p] += precision[p] * (value - mean[p]) * slope
    # The ratio's prior is on the mean of ln sigma, so that many indices do not pin tau down.
    # Each ln sigma varies about that mean by the same standard deviation.
    count, centre = 0, 0.0
    for i in range(len(problem.used)):
        if problem.used[i]:
            count += 1
            centre += (theta[INDICES + 2 * i + 1] - centre) / count
    gap = centre - theta[TAU] - mean[-1]
    total += precision[-1] * gap * gap / 2
    gradient[TAU] -= precision[-1] * gap
    for i in range(len(problem.used)):
        if problem.used[i]:
            deviation = theta[INDICES + 2 * i + 1] - centre
            total += precision[-1] * deviation * deviation / 2
            gradient[INDICES + 2 * i + 1] += precision[-1] * (deviation + gap / count)
    return total


@kernel
def objective(
    problem: StateSpaceProblem, theta: Floats, x: Floats, work: Floats, gradient: Floats
) -> float:
    """Return -ln L with the priors' penalty, or infinity if the states cannot be found.

    The search for the states starts from `x` and ends there. `gradient` is filled.
    """
    _pool_indices(problem.log_index, problem.specified_variance, theta, work)
    if not find_states(problem, theta, x, work):
        return math.inf
    precision, integrated = math.exp(-2 * theta[TAU]), 1.0 if problem.integrated else 0.0
    if not factorise(problem, theta, 0.0, work):
        return math.inf
    total = integrated * _invert(work)
    for y in range(len(x)):
        work[STEP, y] = work[SCORE, y]
        if y < len(x) - 1:
            spread = work[SLOPE, y] * work[VARIANCE, y] - work[COVARIANCE, y]
            work[STEP, y] += integrated * precision * spread * work[CURVATURE, y]
    factorise(problem, theta, 1.0, work)
    solve(work)
    for p in range(len(gradient)):
        gradient[p] = 0.0
    total += _process_terms(problem, theta, x, work, gradient)
    total += _index_terms(problem, theta, x, work, gradient)
    return total + prior_terms(problem, theta, gradient)
