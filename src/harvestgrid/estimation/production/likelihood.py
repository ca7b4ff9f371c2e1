"""Kernels for the likelihood of one replicate's production model, with exact derivatives.

The parameters are f = ln Fmsy and k = ln K. The state is the depletion d = B / K.
"""

import math
from typing import NamedTuple

from harvestgrid.estimation.production.continuous import continuous_year
from harvestgrid.estimation.production.derivatives import Expansion, constant, plus
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.compiled import kernel

# Keeps the likelihood finite on data without noise.
VARIANCE_FLOOR = 1e-14
LOWEST_DEPLETION = 1e-4


class Problem(NamedTuple):
    """One replicate's data and settings."""

    catch: Floats
    """(years,)"""
    log_index: Floats
    """(indices, index years), NaN in gaps."""
    shape: float
    initial_depletion: float
    mid_year: bool
    continuous: bool
    common_variance: bool
    lowest_f: float
    highest_f: float
    highest_k: float
    depletion: Floats
    """Room for d, (years + 1,)."""
    path: Floats
    """Room for the `Expansion` of ln d as the index sees it, (years + 1, 6)."""


@kernel
def growth(depletion: float, log_depletion: float, shape: float) -> tuple[float, float, float]:
    """g(d) = d (1 - d^mu) (1 + mu) / mu, or -d ln d for mu = 0; then g' and g''."""
    if shape == 0:
        return -depletion * log_depletion, -log_depletion - 1, -1 / depletion
    excess = depletion - 1 if shape == 1 else math.expm1(shape * log_depletion)
    per_head = -excess * (1 + shape) / shape
    crowding = (1 + shape) * (1 + excess)
    return depletion * per_head, per_head - crowding, -(1 + shape) * crowding / depletion


@kernel
def _record(path: Floats, year: int, d: Expansion, log_d: float) -> None:
    per_d = 1 / d.value
    by_f, by_k = d.f * per_d, d.k * per_d
    path[year, 0], path[year, 1], path[year, 2] = log_d, by_f, by_k
    path[year, 3] = d.ff * per_d - by_f * by_f
    path[year, 4] = d.fk * per_d - by_f * by_k
    path[year, 5] = d.kk * per_d - by_k * by_k


@kernel
def _midway(first: Expansion, second: Expansion) -> Expansion:
    return Expansion(
        (first.value + second.value) / 2,
        (first.f + second.f) / 2,
        (first.k + second.k) / 2,
        (first.ff + second.ff) / 2,
        (first.fk + second.fk) / 2,
        (first.kk + second.kk) / 2,
    )


@kernel
def _project_continuous(problem: Problem, f: float, k: float) -> Expansion:
    """As `project`, by the continuous Schaefer model. The path is of each year's mean."""
    rate, per_capacity = 2 * math.exp(f), math.exp(-k)
    r, d = Expansion(rate, rate, 0.0, rate, 0.0, 0.0), constant(problem.initial_depletion)
    weakest, least_room = d, math.inf
    problem.depletion[0] = d.value
    for year in range(len(problem.catch)):
        taken = problem.catch[year] * per_capacity
        mean, d = continuous_year(d, r, Expansion(taken, 0.0, -taken, 0.0, 0.0, taken))
        if d.value <= 0:
            return d
        problem.depletion[year + 1] = d.value
        _record(problem.path, year, mean, math.log(mean.value))
        if d.k > 0 and d.value - LOWEST_DEPLETION < least_room * d.k:
            weakest, least_room = d, (d.value - LOWEST_DEPLETION) / d.k
    return weakest


@kernel
def project(problem: Problem, f: float, k: float) -> Expansion:
    """Fill the depletion and the path by d' = d + Fmsy g(d) - C / K.

    Returns d in the weakest year: the one that a fall in K would bring to `LOWEST_DEPLETION`
    first. If the stock crashes, that is the last year filled and its value is not positive.
    """
    if problem.continuous:
        return _project_continuous(problem, f, k)
    f_msy, per_capacity, path = math.exp(f), math.exp(-k), problem.path
    d = Expansion(problem.initial_depletion, 0.0, 0.0, 0.0, 0.0, 0.0)
    weakest, least_room = d, math.inf
    for year in range(len(path)):
        problem.depletion[year], log_d, start = d.value, math.log(d.value), d
        _record(path, year, d, log_d)
        if year == len(problem.catch):
            break
        surplus, slope, bend = growth(d.value, log_d, problem.shape)
        surplus, slope, bend = f_msy * surplus, f_msy * slope, f_msy * bend
        taken = problem.catch[year] * per_capacity
        d = Expansion(
            d.value - taken + surplus,
            (1 + slope) * d.f + surplus,
            (1 + slope) * d.k + taken,
            (1 + slope) * d.ff + bend * d.f * d.f + 2 * slope * d.f + surplus,
            (1 + slope) * d.fk + bend * d.f * d.k + slope * d.k,
            (1 + slope) * d.kk + bend * d.k * d.k - taken,
        )
        if d.value <= 0:
            return d
        if d.k > 0 and d.value - LOWEST_DEPLETION < least_room * d.k:
            weakest, least_room = d, (d.value - LOWEST_DEPLETION) / d.k
        if problem.mid_year:
            middle = _midway(start, d)
            _record(path, year, middle, math.log(middle.value))
    return weakest


@kernel
def mean_log_ratio(log_index: Floats, path: Floats) -> tuple[int, float]:
    """The number of observations, and the mean of ln I - ln d over them, which is ln(q K)."""
    count, total = 0, 0.0
    for year in range(len(log_index)):
        if not math.isnan(log_index[year]):
            count += 1
            total += log_index[year] - path[year, 0]
    return count, total / count if count else math.nan


@kernel
def residual_variance(log_index: Floats, path: Floats, count: int, mean: float) -> Expansion:
    """sigma^2, the mean square of ln I - ln(q B), with q at its best for every f and k."""
    squares = f = k = ff = fk = kk = total_f = total_k = 0.0
    for year in range(len(log_index)):
        if not math.isnan(log_index[year]):
            residual = log_index[year] - path[year, 0] - mean
            by_f, by_k = path[year, 1], path[year, 2]
            squares += residual * residual
            total_f += by_f
            total_k += by_k
            f -= residual * by_f
            k -= residual * by_k
            ff += by_f * by_f - residual * path[year, 3]
            fk += by_f * by_k - residual * path[year, 4]
            kk += by_k * by_k - residual * path[year, 5]
    return Expansion(
        squares / count,
        2 * f / count,
        2 * k / count,
        2 * (ff - total_f * total_f / count) / count,
        2 * (fk - total_f * total_k / count) / count,
        2 * (kk - total_k * total_k / count) / count,
    )


@kernel
def _pooled_variance(problem: Problem) -> Expansion:
    """The mean square of all residuals, each index with its own q."""
    squares, observations = constant(0.0), 0
    for series in range(len(problem.log_index)):
        count, mean = mean_log_ratio(problem.log_index[series], problem.path)
        if count:
            variance = residual_variance(problem.log_index[series], problem.path, count, mean)
            squares, observations = plus(squares, float(count), variance), observations + count
    return plus(constant(VARIANCE_FLOOR), 1 / observations, squares)


@kernel
def misfit(problem: Problem) -> Expansion:
    """V, the geometric mean of sigma^2 over all n observations, for the path last projected.

    -ln L = n (ln V + 1) / 2 has the same minimum, but V is nearer a parabola.
    """
    if problem.common_variance:
        return _pooled_variance(problem)
    total = f = k = ff = fk = kk = 0.0  # Of n ln V.
    observations = 0
    for series in range(len(problem.log_index)):
        count, mean = mean_log_ratio(problem.log_index[series], problem.path)
        if count == 0:
            continue
        variance = residual_variance(problem.log_index[series], problem.path, count, mean)
        floored = variance.value + VARIANCE_FLOOR
        weight = count / floored
        by_f, by_k = weight * variance.f, weight * variance.k
        observations += count
        total += count * math.log(floored)
        f += by_f
        k += by_k
        ff += weight * variance.ff - by_f * by_f / count
        fk += weight * variance.fk - by_f * by_k / count
        kk += weight * variance.kk - by_k * by_k / count
    value = math.exp(total / observations)
    scale = value / observations
    return Expansion(
        value,
        scale * f,
        scale * k,
        scale * (ff + f * f / observations),
        scale * (fk + f * k / observations),
        scale * (kk + k * k / observations),
    )
