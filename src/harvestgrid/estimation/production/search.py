"""Kernels that find the best f = ln Fmsy and k = ln K of each replicate.

The likelihood has a narrow, curved ridge beside a cliff where the stock crashes. So there are
two searches in one dimension: the inner finds the ridge at a given f, and the outer follows it.
"""

import math
from typing import NamedTuple

import numpy as np

from harvestgrid.estimation.newton import MOST_STEPS, bracketed, newton_step
from harvestgrid.estimation.production.derivatives import Expansion
from harvestgrid.estimation.production.likelihood import (
    LOWEST_DEPLETION,
    Problem,
    mean_log_ratio,
    misfit,
    project,
    residual_variance,
)
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.compiled import kernel

TOLERANCE = 1e-7
"""On ln Fmsy, ln K and the log of the biomass in the weakest year."""
ROUGH_TOLERANCE = 1e-2
ROUNDING = 1e-12
"""A rise in the misfit that is too small to count."""
LEVEL = 1e-4
"""The steepest slope of the misfit along the ridge that can be called a minimum."""
FLAT = 1e-11
"""The curvature of the misfit along the ridge below which the data do not determine Fmsy."""
SCAN_SPACING = 0.5
"""Between the values of f that a cold start tries."""


class Point(NamedTuple):
    """The best k at one f, and how the ridge runs from there."""

    f: float
    k: float
    misfit: float
    slope: float
    """Of the misfit along the ridge, by f."""
    curvature: float
    heading: float
    """dk/df along the ridge."""
    turn: float
    """The second derivative of k by f, were the weakest year's depletion to change steadily."""
    collapsed: bool
    solved: bool


@kernel
def _unsolved(f: float, k: float, value: float) -> Point:
    return Point(f, k, value, 0.0, 0.0, 0.0, 0.0, False, False)


@kernel
def _second_derivative(of: Expansion, heading: float) -> float:
    return of.ff + 2 * of.fk * heading + of.kk * heading * heading


@kernel
def _on_ridge(
    f: float, k: float, fit: Expansion, weakest: Expansion, collapsed: bool, capped: bool
) -> Point:
    """Where a bound holds k, the ridge is that bound."""
    heading = 0.0 if capped else -weakest.f / weakest.k if collapsed else -fit.fk / fit.kk
    turn = 0.0 if capped or weakest.k <= 0 else -_second_derivative(weakest, heading) / weakest.k
    curvature = _second_derivative(fit, heading) + (fit.k * turn if collapsed else 0.0)
    return Point(
        f, k, fit.value, fit.f + fit.k * heading, curvature, heading, turn, collapsed, True
    )


@kernel
def find_ridge(problem: Problem, f: float, k: float, tolerance: float) -> Point:
    """The nearest minimum over k, from a guess that may crash the stock."""
    low, high, best, retreat = -math.inf, math.inf, math.inf, 0.002
    k = min(k, problem.highest_k)
    for _ in range(MOST_STEPS):
        weakest = project(problem, f, k)
        if weakest.value <= 0:
            step = retreat
            retreat *= 4
        else:
            fit = misfit(problem)
            best = min(best, fit.value)
            step = newton_step(fit.k, fit.kk, 1.0)
            collapsed = False
            if weakest.k > 0:
                # Approach the cliff by stages, since the slope steepens towards it.
                to_edge = (max(LOWEST_DEPLETION, weakest.value / 4) - weakest.value) / weakest.k
                collapsed = step < to_edge
                step = max(step, to_edge)
            capped = k == problem.highest_k and step > 0
            if capped or abs(step) * max(1.0, abs(weakest.k) / weakest.value) < tolerance:
                return _on_ridge(f, k, fit, weakest, collapsed, capped)
        trial = min(k + step, problem.highest_k)
        if trial == k:
            break
        k, low, high = bracketed(k, trial, low, high)
        if not low < k < high:
            break
    return _unsolved(f, k, best)


@kernel
def _move(problem: Problem, start: Point, f: float, tolerance: float) -> Point:
    """Find the ridge at another f."""
    distance = f - start.f
    change = distance * (start.heading + start.turn * distance / 2)
    return find_ridge(problem, f, start.k + min(max(change, -1.0), 1.0), tolerance)


@kernel
def follow_ridge(problem: Problem, f: float, k: float) -> Point:
    """The nearest minimum over f and k."""
    low, high = -math.inf, math.inf
    point = find_ridge(problem, f, k, TOLERANCE)
    if not point.solved:
        return point
    curvature, blocked = point.curvature, False
    for _ in range(MOST_STEPS):
        step = newton_step(point.slope, curvature, SCAN_SPACING)
        trial = min(max(point.f + step, problem.lowest_f), problem.highest_f)
        if abs(point.slope) < FLAT and abs(curvature) < FLAT:
            break
        if trial == point.f or (abs(step) < TOLERANCE and abs(point.slope) < LEVEL):
            return point
        f, low, high = bracketed(point.f, trial, low, high)
        if high - low < TOLERANCE:
            if abs(point.slope) < LEVEL or not blocked:
                return point
            break
        moved = _move(problem, point, f, TOLERANCE)
        if moved.solved and moved.misfit <= point.misfit + ROUNDING:
            # On a knife-edge ridge the exact curvature is lost to rounding; the secant is not.
            secant = (moved.slope - point.slope) / (moved.f - point.f)
            curvature = moved.curvature if 0.5 < moved.curvature / secant < 2 else secant
            point = moved
        else:
            low, high = (low, f) if f > point.f else (f, high)
            blocked = True
    return _unsolved(point.f, point.k, point.misfit)


@kernel
def _scan_capacity(problem: Problem, f: float) -> Point:
    """Walk from the largest stock down to the cliff, and find the ridge from the best place."""
    k, best_k, best = problem.highest_k, problem.highest_k, math.inf
    step = 0.0
    for _ in range(MOST_STEPS):
        weakest = project(problem, f, k - step)
        if weakest.value <= 0:
            step /= 2
            continue
        k -= step
        value = misfit(problem).value
        if value < best:
            best_k, best = k, value
        step = min(1.5, 0.4 * weakest.value / abs(weakest.k))
        if weakest.value < 0.01 or step < 1e-10:
            break
    return find_ridge(problem, f, best_k, ROUGH_TOLERANCE)


@kernel
def _better(first: Point, second: Point) -> Point:
    """An unsolved point wins if it is clearly better, so that a lesser optimum is not reported."""
    margin = 1e-9 * (int(first.solved) - int(second.solved))
    return second if second.misfit < first.misfit - margin else first


@kernel
def cold_start(problem: Problem) -> Point:
    """Scan the whole range of f, follow the ridge into every dip, and keep the best."""
    count = math.ceil((problem.highest_f - problem.lowest_f) / SCAN_SPACING) + 1
    scan = [
        _scan_capacity(problem, f) for f in np.linspace(problem.lowest_f, problem.highest_f, count)
    ]
    best = _unsolved(math.nan, math.nan, math.inf)
    for place, point in enumerate(scan):
        downhill = place - 1 if point.slope > 0 else place + 1
        if 0 <= downhill < count:
            beyond = scan[downhill]
            if beyond.misfit < point.misfit and beyond.slope * point.slope > 0:
                continue
        best = _better(best, follow_ridge(problem, point.f, point.k))
    return best


@kernel
def warm_start(problem: Problem, f: float, k: float) -> Point:
    """Follow the ridge from an earlier estimate. A bound can be a trap, so it needs a scan too."""
    point = follow_ridge(problem, min(max(f, problem.lowest_f), problem.highest_f), k)
    if point.solved and not (
        point.collapsed or point.f == problem.highest_f or point.k == problem.highest_k
    ):
        return point
    return _better(point, cold_start(problem))


@kernel
def fit_replicates(
    catch: Floats,
    index: Floats,
    wanted: Booleans,
    start: Floats,
    shape: float,
    initial_depletion: Floats,
    mid_year: bool,
    continuous: bool,
    common_variance: bool,
    f_msy_range: tuple[float, float],
    largest_capacity: float,
) -> tuple[Floats, Floats, Floats, Floats, Booleans]:
    """Fit the wanted replicates, from `start` (R, 2) = Fmsy and K, or cold where that is NaN.

    Returns Fmsy, K and -ln L (3, R); biomass (R, years + 1); q and sigma (R, indices); and
    whether Fmsy is lowest, Fmsy highest, K largest and the stock collapsed (4, R).
    """
    replicates, years = catch.shape
    estimates = np.full((3, replicates), np.nan)
    biomass = np.full((replicates, years + 1), np.nan)
    catchability = np.full(index.shape[:2], np.nan)
    sigma = np.full(index.shape[:2], np.nan)
    reached = np.zeros((4, replicates), dtype=np.bool_)
    depletion, path = np.empty(years + 1), np.empty((years + 1, 6))
    for r in range(replicates):
        if not wanted[r]:
            continue
        problem = Problem(
            catch[r],
            np.log(index[r]),
            shape,
            initial_depletion[r],
            mid_year,
            continuous,
            common_variance,
            math.log(f_msy_range[0]),
            math.log(f_msy_range[1]),
            math.log(largest_capacity * catch[r].max()),
            depletion,
            path,
        )
        if start[r, 0] > 0 and start[r, 1] > 0:
            best = warm_start(problem, math.log(start[r, 0]), math.log(start[r, 1]))
        else:
            best = cold_start(problem)
        if not best.solved:
            continue
        project(problem, best.f, best.k)
        estimates[0, r], estimates[1, r] = math.exp(best.f), math.exp(best.k)
        observations = np.isfinite(problem.log_index).sum()
        estimates[2, r] = observations * (math.log(best.misfit) + 1) / 2
        biomass[r] = math.exp(best.k) * depletion
        for series in range(index.shape[1]):
            count, mean = mean_log_ratio(problem.log_index[series], path)
            if count:
                variance = residual_variance(problem.log_index[series], path, count, mean)
                catchability[r, series] = math.exp(mean - best.k)
                sigma[r, series] = math.sqrt(variance.value)
        reached[0, r], reached[1, r] = best.f == problem.lowest_f, best.f == problem.highest_f
        reached[2, r], reached[3, r] = best.k == problem.highest_k, best.collapsed
    return estimates, biomass, catchability, sigma, reached
