"""The multinomial catch curve, with a change in Z and recruitment deviations, for one sample.

It is fitted as a Poisson model with a free intercept, which has the same maximum:

    ln mu[a] = intercept - z_new min(a, T) - z_old max(a - T, 0) + deviation[a]

The log-likelihood is concave, and each deviation touches one age. Newton's method therefore
needs only a 3 x 3 system, once the deviations are eliminated.
"""

import math

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.compiled import kernel

INTERCEPT, Z_NEW, Z_OLD, FIRST_AGE = range(4)
# Stands for an infinite Z: nothing survives it, to rounding.
INFINITE_Z = 40.0
_MOST_STEPS = 200
_CLOSE = 1e-9


@kernel
def _log_likelihood(
    counts: Floats, change: int, sigma: float, point: Floats, expected: Floats
) -> float:
    """Return the penalised log-likelihood, and fill `expected`, which ends in the plus group."""
    plus, total = len(counts), 0.0
    for age in range(plus + 1):
        log_mean = (
            point[INTERCEPT] - point[Z_NEW] * min(age, change) - point[Z_OLD] * max(age - change, 0)
        )
        if age == plus:
            expected[age] = math.exp(log_mean) / -math.expm1(-point[Z_OLD])
        else:
            deviation = point[FIRST_AGE + age]
            log_mean += deviation - sigma**2 / 2
            expected[age] = math.exp(log_mean)
            total += counts[age] * log_mean - (0.5 * (deviation / sigma) ** 2 if deviation else 0)
        total -= expected[age]
    return total


@kernel
def _reduced_system(
    counts: Floats,
    change: int,
    sigma: float,
    chosen: Booleans,
    point: Floats,
    expected: Floats,
    system: Floats,
) -> None:
    """Fill `system` (3, 4) with the information and then the score of the three shared values."""
    plus = len(counts)
    system[:] = 0
    for age in range(plus + 1):
        mean, old = expected[age], float(max(age - change, 0))
        weight, residual = mean, (counts[age] if age < plus else 0.0) - mean
        if age == plus:
            further = 1 / math.expm1(point[Z_OLD])  # Its mean age, beyond its first.
            old += further
            system[Z_OLD, Z_OLD] += mean * further * (1 + further)
        elif chosen[age]:
            weight = mean / (1 + mean * sigma**2)
            residual = (residual + mean * point[FIRST_AGE + age]) / (1 + mean * sigma**2)
        slopes = (1.0, -float(min(age, change)), -old)
        for i in range(3):
            system[i, 3] += residual * slopes[i]
            for j in range(3):
                system[i, j] += weight * slopes[i] * slopes[j]


@kernel
def _solve(system: Floats, hold_new: bool, hold_old: bool) -> tuple[float, ...]:
    """Return Newton's step in the three shared values, and the variances of z_new and z_old."""
    level, on_new, on_old = system[0, 0], system[0, 1], system[0, 2]
    new = 1.0 if hold_new else system[1, 1] - on_new**2 / level
    old = 1.0 if hold_old else system[2, 2] - on_old**2 / level
    both = 0.0 if hold_new or hold_old else system[1, 2] - on_new * on_old / level
    score_new = 0.0 if hold_new else system[1, 3] - on_new * system[0, 3] / level
    score_old = 0.0 if hold_old else system[2, 3] - on_old * system[0, 3] / level
    determinant = new * old - both**2
    step_new = (old * score_new - both * score_old) / determinant
    step_old = (new * score_old - both * score_new) / determinant
    step = (system[0, 3] - on_new * step_new - on_old * step_old) / level
    return step, step_new, step_old, old / determinant, new / determinant


@kernel
def _maximise(
    counts: Floats,
    change: int,
    sigma: float,
    chosen: Booleans,
    point: Floats,
    work: Floats,
    system: Floats,
) -> tuple[float, float, float]:
    """Move `point` to the maximum with z_new >= 0. Return that maximum and the two variances."""
    expected, step, candidate = work[0], work[1], work[2]
    log_likelihood = _log_likelihood(counts, change, sigma, point, expected)
    infinite = point[Z_OLD] == INFINITE_Z
    for _ in range(_MOST_STEPS):
        _reduced_system(counts, change, sigma, chosen, point, expected, system)
        found = _solve(system, change == 0, infinite)
        variances = found[3], found[4]
        if point[Z_NEW] == 0 and found[1] < 0:
            found = _solve(system, True, infinite)
        step[INTERCEPT], step[Z_NEW], step[Z_OLD] = found[0], found[1], found[2]
        decrement = found[0] * system[0, 3] + found[1] * system[1, 3] + found[2] * system[2, 3]
        for age in range(len(counts)):
            step[FIRST_AGE + age] = 0
            if chosen[age]:
                mean = expected[age]
                shared = found[0] - found[1] * min(age, change) - found[2] * max(age - change, 0)
                score = counts[age] - mean - point[FIRST_AGE + age] / sigma**2
                step[FIRST_AGE + age] = (score - mean * shared) / (mean + 1 / sigma**2)
                decrement += score**2 / (mean + 1 / sigma**2)
        if decrement < _CLOSE:
            return log_likelihood, variances[0], variances[1]
        share = 1.0
        if point[Z_NEW] + step[Z_NEW] < 0:
            share = -point[Z_NEW] / step[Z_NEW]
        while share > 0:
            for i in range(len(point)):
                candidate[i] = point[i] + share * step[i]
            candidate[Z_NEW] = candidate[Z_NEW] if candidate[Z_NEW] > 1e-14 else 0.0
            if candidate[Z_OLD] > 0:
                reached = _log_likelihood(counts, change, sigma, candidate, expected)
                if reached >= log_likelihood - 1e-13 * abs(
                    log_likelihood
                ):  # Allowing for rounding.
                    log_likelihood = reached
                    point[:] = candidate
                    break
            share /= 2
    return math.nan, math.nan, math.nan


@kernel
def _fit(
    counts: Floats, change: int, sigma: float, least_gain: float, point: Floats
) -> tuple[float, float, float]:
    """Fit by forward selection, adding the best deviation for as long as it gains enough."""
    chosen = np.zeros(len(counts), np.bool_)
    work, system = np.empty((3, len(point))), np.empty((3, 4))
    candidate, best = point.copy(), point.copy()
    found = _maximise(counts, change, sigma, chosen, point, work, system)
    while sigma > 0:
        needed, winner = found[0] + least_gain, -1
        for age in range(len(counts)):
            if not chosen[age]:
                chosen[age] = True
                candidate[:] = point
                tried = _maximise(counts, change, sigma, chosen, candidate, work, system)
                chosen[age] = False
                if math.isnan(tried[0]):
                    return tried
                if tried[0] > needed:
                    needed, winner, found = tried[0], age, tried
                    best[:] = candidate
        if winner < 0:
            break
        chosen[winner] = True
        point[:] = best
    return found


@kernel
def fit_each(
    counts: Floats, change: int, sigma: float, least_gain: float, points: Floats, found: Floats
) -> None:
    """Fit each row of `counts` (R, ages) that has a fish above age 0.

    `points` (R, 3 + ages) holds zeros, and gets the parameters. `found` (R, 3) gets the
    multinomial log-likelihood, with its penalty, and the variances of z_new and z_old.
    """
    for row in range(len(counts)):
        fish, years, oldest = 0.0, 0.0, 0
        for age in range(counts.shape[1]):
            if counts[row, age] > 0:
                fish, years, oldest = fish + counts[row, age], years + age * counts[row, age], age
        if oldest == 0:
            continue
        ages = max(oldest + 1, change)
        point, z = points[row, : FIRST_AGE + ages], math.log1p(fish / years)
        point[INTERCEPT] = math.log(-fish * math.expm1(-z)) + sigma**2 / 2
        point[Z_NEW], point[Z_OLD] = z, z if oldest > change else INFINITE_Z
        log_likelihood, new, old = _fit(counts[row, :ages], change, sigma, least_gain, point)
        found[row, 0], found[row, 1], found[row, 2] = (
            log_likelihood + fish - fish * math.log(fish),
            new,
            old,
        )
