"""Kernels that find the most likely biomass in every year, given the parameters.

The state is x = ln(B / K) at the start of a year, and h is the curve in `equations.production`:

    x[0] = ln(initial depletion) - v / 2 + e[0],  e[0] ~ N(0, v)
    x[y + 1] = g(x[y]) - tau^2 / 2 + e[y + 1],    e ~ N(0, tau^2)
    g(x) = x + ln s,    s = 1 + Fmsy h(B / K) - C / B

Each state touches only its neighbours, so the Hessian by the states is tridiagonal.
"""

import math
from typing import NamedTuple

from harvestgrid.equations.production import density_dependence, per_capita_production
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.compiled import inlined, kernel

# The positions of the parameters: ln r, ln K, ln(1 + mu), ln of the initial depletion and ln tau.
# Then each index has two, ln(q K) and ln sigma.
R, K, SHAPE, DEPLETION, TAU, INDICES = range(6)

LEAST_SURVIVAL = 0.05
"""Below this s, ln s continues as a parabola, so that a search can pass through a collapse."""

# The rows of the workspace, which has a column for each state.
(
    WEIGHT,  # The sum of the precisions of the year's observations.
    OBSERVED,  # Their weighted mean, on the scale of x.
    ERROR,  # e
    GROWTH,  # Fmsy h
    CROWDING,  # -d GROWTH / dx
    HARVEST,  # C / B
    PER_S,  # d ln s / ds
    PER_S_TWICE,  # Its derivative by s.
    SLOPE,  # g'
    CURVATURE,  # g''
    SCORE,  # The derivative of the joint negative log-likelihood by x.
    PIVOT,  # 1 / D, where the Hessian is L D L'.
    LOWER,  # The band of L below its diagonal.
    STEP,
    START,
    VARIANCE,  # Of x, given the data and the parameters.
    COVARIANCE,  # With the next year's x.
    ROWS,
) = range(18)

_MOST_STEPS = 100
_per_capita_production = inlined(per_capita_production)
_density_dependence = inlined(density_dependence)


class StateSpaceProblem(NamedTuple):
    """One replicate's data and settings."""

    catch: Floats
    """(years,)"""
    log_index: Floats
    """ln I, (indices, years + 1), with NaN in gaps."""
    specified_variance: Floats
    """The variance of ln I that came with the data, shaped as `log_index`."""
    used: Booleans
    """Whether each index has data, (indices,)."""
    later: float
    """The weight of next year's x in what an index follows: 0, or 0.5 for the middle of a year."""
    initial_variance: float
    """v"""
    integrated: bool
    prior_mean: Floats
    """(parameters + 1,), as are the next two. The last is for sigma / tau."""
    prior_precision: Floats
    prior_of_log: Booleans


@kernel
def joint(problem: StateSpaceProblem, theta: Floats, x: Floats, work: Floats) -> float:
    """Return the terms of the joint -ln L that depend on x, and fill the rows ERROR to SCORE."""
    shape, variance = math.expm1(theta[SHAPE]), math.exp(2 * theta[TAU])
    if abs(shape - 1) < 1e-15:
        shape = 1.0  # The curve has a shortcut for Schaefer's shape.
    f_msy, per_capacity = math.exp(theta[R] - theta[SHAPE]), math.exp(-theta[K])
    catch, later, years = problem.catch, problem.later, len(problem.catch)
    precision, per_variance = 1 / problem.initial_variance, 1 / variance
    error = x[0] - theta[DEPLETION] + problem.initial_variance / 2
    total, passed_on = 0.0, 0.0
    for y in range(years + 1):
        gap = x[y] + later * (x[min(y + 1, years)] - x[y]) - work[OBSERVED, y]
        total += (precision * error * error + work[WEIGHT, y] * gap * gap) / 2
        work[ERROR, y] = error
        work[SCORE, y] = precision * error + (1 - later) * work[WEIGHT, y] * gap + passed_on
        passed_on = later * work[WEIGHT, y] * gap
        if y == years:
            break
        depletion, precision = math.exp(x[y]), per_variance
        per_capita = _per_capita_production(depletion, shape)
        growth, crowding = f_msy * per_capita, f_msy * _density_dependence(per_capita, shape)
        harvest = catch[y] * per_capacity / depletion
        s = 1 + growth - harvest
        edge = max(s, LEAST_SURVIVAL)
        per_edge = 1 / edge
        short = (s - edge) * per_edge
        per_s, per_s_twice, s_by_x = (
            (1 - short) * per_edge,
            -per_edge * per_edge,
            harvest - crowding,
        )
        error = x[y + 1] - x[y] - (math.log(edge) + short - short * short / 2) + variance / 2
        if y == years - 1 and work[WEIGHT, years] == 0 == later * work[WEIGHT, y]:
            # Nothing observes the last state, so it is its prediction, however far that falls.
            x[years], error = x[years] - error, 0.0
        work[GROWTH, y], work[CROWDING, y], work[HARVEST, y] = growth, crowding, harvest
        work[PER_S, y], work[PER_S_TWICE, y] = per_s, per_s_twice
        work[SLOPE, y] = 1 + per_s * s_by_x
        work[CURVATURE, y] = per_s_twice * s_by_x * s_by_x - per_s * (shape * crowding + harvest)
        work[SCORE, y] -= precision * error * work[SLOPE, y]
    return total


@kernel
def factorise(problem: StateSpaceProblem, theta: Floats, exact: float, work: Floats) -> bool:
    """Factorise the Hessian by x, and return whether it is positive definite.

    With `exact` = 0 and not 1, g'' is left out. That is the Gauss-Newton form, which always is.
    """
    precision, later = math.exp(-2 * theta[TAU]), problem.later
    last, passed_on = work.shape[1] - 1, 1 / problem.initial_variance
    for y in range(last + 1):
        weight = work[WEIGHT, y]
        pivot, band = weight * (1 - later) ** 2 + passed_on, 0.0
        if y < last:
            slope = work[SLOPE, y]
            pivot += precision * (slope * slope - exact * work[ERROR, y + 1] * work[CURVATURE, y])
            band = weight * later * (1 - later) - precision * slope
        if not 0 < pivot < math.inf:
            return False
        work[PIVOT, y] = 1 / pivot
        work[LOWER, y] = band * work[PIVOT, y]
        passed_on = precision + weight * later * later - band * work[LOWER, y]
    return True


@kernel
def solve(work: Floats) -> float:
    """Multiply the row STEP by the inverse of the factorised Hessian.

    Return its largest size, apart from that of a last state that is not observed.
    """
    for y in range(1, work.shape[1]):
        work[STEP, y] -= work[LOWER, y - 1] * work[STEP, y - 1]
    after, largest = 0.0, 0.0
    for y in range(work.shape[1] - 1, -1, -1):
        after = work[STEP, y] = work[STEP, y] * work[PIVOT, y] - work[LOWER, y] * after
        if y < work.shape[1] - 1 or work[WEIGHT, y] > 0:
            largest = max(largest, abs(after))
    return largest


@kernel
def find_states(problem: StateSpaceProblem, theta: Floats, x: Floats, work: Floats) -> bool:
    """Move x to the minimum of `joint` by Newton's method, and return whether it got there."""
    least, share = math.inf, 0.0
    for _ in range(_MOST_STEPS):
        value = joint(problem, theta, x, work)
        if value <= least + 1e-9:
            exact = factorise(problem, theta, 1.0, work)
            if not (exact or factorise(problem, theta, 0.0, work)):
                return False
            for y in range(len(x)):
                work[START, y], work[STEP, y] = x[y], work[SCORE, y]
            largest = solve(work)
            if largest < 1e-8:
                return exact and value < math.inf
            least, share = value, min(1.0, 1 / largest)
        elif share == 0:
            return False
        else:
            share /= 3
        for y in range(len(x)):
            x[y] = work[START, y] - share * work[STEP, y]
    return False
