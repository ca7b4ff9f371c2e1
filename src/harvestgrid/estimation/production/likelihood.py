"""Kernels for the likelihood of one replicate's production model, with exact derivatives.

The parameters are f = ln Fmsy and k = ln K. The state is the depletion d = B / K.
"""

import math
from typing import NamedTuple

from harvestgrid.equations.production import density_dependence, per_capita_production
from harvestgrid.estimation.production.continuous import continuous_year
from harvestgrid.estimation.production.derivatives import Expansion, constant, plus
from harvestgrid.estimation.status import LOWEST_DEPLETION
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.compiled import inlined, kernel

# Keeps the likelihood finite on data without noise.
VARIANCE_FLOOR = 1e-14

_per_capita_production = inlined(per_capita_production)
_density_dependence = inlined(density_dependence)


class ProductionProblem(NamedTuple):
    """One replicate's data and settings."""

    catch: Floats
    """The catch in each year, (years,)."""
    log_index: Floats
    """ln I, (indices, index years), with NaN in gaps."""
    shape: float
    initial_depletion: float
    mid_year: bool
    continuous: bool
    common_variance: bool
    lowest_f: float
    highest_f: float
    highest_k: float
    depletion: Floats
    """Workspace for d, (years + 1,)."""
    path: Floats
    """Workspace for the `Expansion` of the ln d that the index follows, (years + 1, 6)."""


@kernel
def _record(path: Floats, year: int, d: Expansion) -> None:
    """Store ln d and its derivatives in one year of the path."""
    per_d = 1 / d.value
    by_f, by_k = d.f * per_d, d.k * per_d
    path[year, 0], path[year, 1], path[year, 2] = math.log(d.value), by_f, by_k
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
def _project_continuous(problem: ProductionProblem, f: float, k: float) -> Expansion:
    """Project the continuous Schaefer model as `project` does. The path holds annual means."""
    rate, per_capacity = 2 * math.exp(f), math.exp(-k)
    r, d = Expansion(rate, rate, 0.0, rate, 0.0, 0.0), constant(problem.initial_depletion)
    critical, least_margin = d, math.inf
    problem.depletion[0] = d.value
    for year in range(len(problem.catch)):
        taken = problem.catch[year] * per_capacity
        mean, d = continuous_year(d, r, Expansion(taken, 0.0, -taken, 0.0, 0.0, taken))
        if d.value <= 0:
            return d
        problem.depletion[year + 1] = d.value
        _record(problem.path, year, mean)
        if d.k > 0 and d.value - LOWEST_DEPLETION < least_margin * d.k:
            critical, least_margin = d, (d.value - LOWEST_DEPLETION) / d.k
    return critical


@kernel
def project(problem: ProductionProblem, f: float, k: float) -> Expansion:
    """Project d' = d + Fmsy d h(d) - C / K, and fill the problem's depletion and path.

    Return d in the critical year, which is the one that a fall in K would bring to
    `LOWEST_DEPLETION` first. If the stock crashes, the projection stops there and the value
    returned is not positive.
    """
    if problem.continuous:
        return _project_continuous(problem, f, k)
    f_msy, per_capacity, path = math.exp(f), math.exp(-k), problem.path
    d = Expansion(problem.initial_depletion, 0.0, 0.0, 0.0, 0.0, 0.0)
    critical, least_margin = d, math.inf
    for year in range(len(path)):
        problem.depletion[year], start = d.value, d
        _record(path, year, d)
        if year == len(problem.catch):
            break
        per_capita = _per_capita_production(d.value, problem.shape)
        crowding = _density_dependence(per_capita, problem.shape)
        surplus, slope = f_msy * (d.value * per_capita), f_msy * (per_capita - crowding)
        curvature = f_msy * (-(1 + problem.shape) * crowding / d.value)
        taken = problem.catch[year] * per_capacity
        d = Expansion(
            d.value - taken + surplus,
            (1 + slope) * d.f + surplus,
            (1 + slope) * d.k + taken,
            (1 + slope) * d.ff + curvature * d.f * d.f + 2 * slope * d.f + surplus,
            (1 + slope) * d.fk + curvature * d.f * d.k + slope * d.k,
            (1 + slope) * d.kk + curvature * d.k * d.k - taken,
        )
        if d.value <= 0:
            return d
        if d.k > 0 and d.value - LOWEST_DEPLETION < least_margin * d.k:
            critical, least_margin = d, (d.value - LOWEST_DEPLETION) / d.k
        if problem.mid_year:
            _record(path, year, _midway(start, d))
    return critical


@kernel
def mean_log_ratio(log_index: Floats, path: Floats) -> tuple[int, float]:
    """Return the number of observations, and the mean of ln I - ln d, which is ln(q K)."""
    count, total = 0, 0.0
    for year in range(len(log_index)):
        if not math.isnan(log_index[year]):
            count += 1
            total += log_index[year] - path[year, 0]
    return count, total / count if count else math.nan


@kernel
def residual_variance(log_index: Floats, path: Floats, count: int, mean: float) -> Expansion:
    """Return sigma^2, the mean square of ln I - ln(q B), with q at its conditional estimate."""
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
def _pooled_variance(problem: ProductionProblem) -> Expansion:
    """Return the mean square of all residuals, where each index has its own q."""
    squares, observations = constant(0.0), 0
    for series in range(len(problem.log_index)):
        count, mean = mean_log_ratio(problem.log_index[series], problem.path)
        if count:
            variance = residual_variance(problem.log_index[series], problem.path, count, mean)
            squares, observations = plus(squares, float(count), variance), observations + count
    return plus(constant(VARIANCE_FLOOR), 1 / observations, squares)


@kernel
def objective(problem: ProductionProblem) -> Expansion:
    """Return V, the geometric mean of sigma^2 over all n observations, for the last projection.

    The negative log-likelihood n (ln V + 1) / 2 has the same minimum, but V is nearer a parabola,
    which suits Newton's method.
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
