"""Kernels that find the maximum-likelihood f = ln Fmsy and k = ln K of each replicate.

The likelihood has a narrow, curved ridge, next to the values of K at which the stock crashes. So
two one-dimensional searches are nested: the inner finds the ridge at a given f, and the outer
follows it.
"""

import math
from typing import NamedTuple

import numpy as np

from harvestgrid.estimation.newton import MOST_STEPS, bracketed, newton_step
from harvestgrid.estimation.production.derivatives import Expansion
from harvestgrid.estimation.production.likelihood import (
    ProductionProblem,
    mean_log_ratio,
    objective,
    project,
    residual_variance,
)
from harvestgrid.estimation.status import LOWEST_DEPLETION
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.compiled import kernel

TOLERANCE = 1e-7
"""The tolerance on ln Fmsy, ln K and the log of the biomass in the critical year."""
ROUGH_TOLERANCE = 1e-2
ROUNDING = 1e-12
"""A rise in the objective that is too small to count."""
SLOPE_TOLERANCE = 1e-4
"""The steepest slope of the objective along the ridge that can be called a minimum."""
FLAT = 1e-11
"""The curvature of the objective along the ridge below which the data do not determine Fmsy."""
SCAN_SPACING = 0.5
"""The spacing of the values of f that a cold start tries."""


class RidgePoint(NamedTuple):
    """The best k at one f, and the direction of the ridge there."""

    f: float
    k: float
    objective: float
    slope: float
    """The derivative of the objective along the ridge, by f."""
    curvature: float
    dk_df: float
    """dk/df along the ridge."""
    d2k_df2: float
    """The second derivative of k by f, were the critical year's depletion to change steadily."""
    collapsed: bool
    solved: bool


@kernel
def _unsolved(f: float, k: float, value: float) -> RidgePoint:
    return RidgePoint(f, k, value, 0.0, 0.0, 0.0, 0.0, False, False)


@kernel
def _second_derivative(of: Expansion, dk_df: float) -> float:
    return of.ff + 2 * of.fk * dk_df + of.kk * dk_df * dk_df


@kernel
def _on_ridge(
    f: float, k: float, fit: Expansion, critical: Expansion, collapsed: bool, capped: bool
) -> RidgePoint:
    """Describe the ridge at (f, k). Where a bound holds k, the ridge follows that bound."""
    dk_df = 0.0 if capped else -critical.f / critical.k if collapsed else -fit.fk / fit.kk
    d2k_df2 = (
        0.0 if capped or critical.k <= 0 else -_second_derivative(critical, dk_df) / critical.k
    )
    curvature = _second_derivative(fit, dk_df) + (fit.k * d2k_df2 if collapsed else 0.0)
    return RidgePoint(
        f, k, fit.value, fit.f + fit.k * dk_df, curvature, dk_df, d2k_df2, collapsed, True
    )


@kernel
def find_ridge(problem: ProductionProblem, f: float, k: float, tolerance: float) -> RidgePoint:
    """Find the nearest minimum over k, from a guess that may crash the stock."""
    low, high, best, retreat = -math.inf, math.inf, math.inf, 0.002
    k = min(k, problem.highest_k)
    for _ in range(MOST_STEPS):
        critical = project(problem, f, k)
        if critical.value <= 0:
            step = retreat
            retreat *= 4
        else:
            fit = objective(problem)
            best = min(best, fit.value)
            step = newton_step(fit.k, fit.kk, 1.0)
            collapsed = False
            if critical.k > 0:
                # Approach collapse by stages, since the slope steepens towards it.
                to_edge = (max(LOWEST_DEPLETION, critical.value / 4) - critical.value) / critical.k
                collapsed = step < to_edge
                step = max(step, to_edge)
            capped = k == problem.highest_k and step > 0
            if capped or abs(step) * max(1.0, abs(critical.k) / critical.value) < tolerance:
                return _on_ridge(f, k, fit, critical, collapsed, capped)
        candidate = min(k + step, problem.highest_k)
        if candidate == k:
            break
        k, low, high = bracketed(k, candidate, low, high)
        if not low < k < high:
            break
    return _unsolved(f, k, best)


@kernel
def _move(problem: ProductionProblem, start: RidgePoint, f: float, tolerance: float) -> RidgePoint:
    """Find the ridge at another f."""
    distance = f - start.f
    change = distance * (start.dk_df + start.d2k_df2 * distance / 2)
    return find_ridge(problem, f, start.k + min(max(change, -1.0), 1.0), tolerance)


@kernel
def follow_ridge(problem: ProductionProblem, f: float, k: float) -> RidgePoint:
    """Find the nearest minimum over f and k."""
    low, high = -math.inf, math.inf
    point = find_ridge(problem, f, k, TOLERANCE)
    if not point.solved:
        return point
    curvature, blocked = point.curvature, False
    for _ in range(MOST_STEPS):
        step = newton_step(point.slope, curvature, SCAN_SPACING)
        candidate = min(max(point.f + step, problem.lowest_f), problem.highest_f)
        if abs(point.slope) < FLAT and abs(curvature) < FLAT:
            break
        if candidate == point.f or (abs(step) < TOLERANCE and abs(point.slope) < SLOPE_TOLERANCE):
            return point
        f, low, high = bracketed(point.f, candidate, low, high)
        if high - low < TOLERANCE:
            if abs(point.slope) < SLOPE_TOLERANCE or not blocked:
                return point
            break
        moved = _move(problem, point, f, TOLERANCE)
        if moved.solved and moved.objective <= point.objective + ROUNDING:
            # On a very narrow ridge, rounding spoils the exact curvature but not the secant.
            secant = (moved.slope - point.slope) / (moved.f - point.f)
            curvature = moved.curvature if 0.5 < moved.curvature / secant < 2 else secant
            point = moved
        else:
            low, high = (low, f) if f > point.f else (f, high)
            blocked = True
    return _unsolved(point.f, point.k, point.objective)


@kernel
def _scan_capacity(problem: ProductionProblem, f: float) -> RidgePoint:
    """Scan from the largest K down to collapse, then find the ridge from the best value."""
    k, best_k, best = problem.highest_k, problem.highest_k, math.inf
    step = 0.0
    for _ in range(MOST_STEPS):
        critical = project(problem, f, k - step)
        if critical.value <= 0:
            step /= 2
            continue
        k -= step
        value = objective(problem).value
        if value < best:
            best_k, best = k, value
        step = min(1.5, 0.4 * critical.value / abs(critical.k))
        if critical.value < 0.01 or step < 1e-10:
            break
    return find_ridge(problem, f, best_k, ROUGH_TOLERANCE)


@kernel
def _better(first: RidgePoint, second: RidgePoint) -> RidgePoint:
    """Return the better point. A clearly better unsolved one wins, to hide no better optimum."""
    margin = 1e-9 * (int(first.solved) - int(second.solved))
    return second if second.objective < first.objective - margin else first


@kernel
def cold_start(problem: ProductionProblem) -> RidgePoint:
    """Scan the whole range of f, refine every local minimum, and return the best."""
    count = math.ceil((problem.highest_f - problem.lowest_f) / SCAN_SPACING) + 1
    scan = [
        _scan_capacity(problem, f) for f in np.linspace(problem.lowest_f, problem.highest_f, count)
    ]
    best = _unsolved(math.nan, math.nan, math.inf)
    for place, point in enumerate(scan):
        downhill = place - 1 if point.slope > 0 else place + 1
        if 0 <= downhill < count:
            beyond = scan[downhill]
            if beyond.objective < point.objective and beyond.slope * point.slope > 0:
                continue
        best = _better(best, follow_ridge(problem, point.f, point.k))
    return best


@kernel
def warm_start(problem: ProductionProblem, f: float, k: float) -> RidgePoint:
    """Follow the ridge from an earlier estimate, and scan too if that ends on a bound."""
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
        problem = ProductionProblem(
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
        estimates[2, r] = observations * (math.log(best.objective) + 1) / 2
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
