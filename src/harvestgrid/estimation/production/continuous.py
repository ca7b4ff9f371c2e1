"""Kernels for one year of the continuous Schaefer model, given its catch (Prager 1994).

With d = B / K at the start of the year, y = catch / K, and m the mean of B / K over the year:

    a = r - F = r - y / m
    m = ln(1 + r d E(a)) / r,    E(a) = (exp(a) - 1) / a
    d' = d exp(a - r m)

The first two have a second solution, in which a far higher F takes the same catch by emptying the
sea early in the year. The lower F is the one found.
"""

import math

import numpy as np

from harvestgrid.estimation.production.derivatives import (
    Expansion,
    chain,
    constant,
    inverse,
    plus,
    times,
)
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.compiled import kernel

_MOST_STEPS = 40


@kernel
def _mean_growth(a: float) -> tuple[float, float, float]:
    """Return E(a) and its first two derivatives, by series where the closed forms cancel."""
    if abs(a) < 1e-3:
        return (
            1 + a * (1 / 2 + a * (1 / 6 + a * (1 / 24 + a / 120))),
            1 / 2 + a * (1 / 3 + a * (1 / 8 + a / 30)),
            1 / 3 + a * (1 / 4 + a / 10),
        )
    gain = math.expm1(a)
    slope = (1 + gain - gain / a) / a
    return gain / a, slope, (1 + gain - 2 * slope) / a


@kernel
def _solve_mean(d: float, r: float, y: float) -> tuple[float, float]:
    """Return m, and the derivative by m of m - ln(1 + r d E) / r; zeros if there is no solution."""
    m = d * (1 + r * (1 - d) / 2)
    for _ in range(_MOST_STEPS):
        growth, by_a, _ = _mean_growth(r - y / m)
        slope = 1 - d * by_a * y / (m * m * (1 + r * d * growth))
        step = (m - math.log1p(r * d * growth) / r) / slope
        m -= step
        if not (slope > 0 and m > 0):
            break
        # Newton's error is now about the square of this.
        if abs(step) < 1e-8 * m * slope:
            return m, slope
    return 0.0, 0.0


@kernel
def continuous_year(d: Expansion, r: Expansion, y: Expansion) -> tuple[Expansion, Expansion]:
    """Return m and d'. Their values are 0 if the stock cannot yield the catch."""
    mean, slope = _solve_mean(d.value, r.value, y.value)
    m = constant(mean)
    if mean == 0:
        return m, m
    growth, by_a, by_a_twice = _mean_growth(r.value - y.value / mean)
    crowding, per_r = times(r, d), inverse(r)
    log, share = math.log1p(crowding.value * growth), 1 / (1 + crowding.value * growth)
    # At the root, each of Newton's steps makes one more order of derivative exact.
    for _ in range(2):
        a = plus(r, -1.0, times(y, inverse(m)))
        inner = times(crowding, chain(a, growth, by_a, by_a_twice))
        gap = plus(m, -1.0, times(per_r, chain(inner, log, share, -share * share)))
        m = plus(m, -1 / slope, Expansion(0.0, gap.f, gap.k, gap.ff, gap.fk, gap.kk))
    change = plus(plus(r, -1.0, times(y, inverse(m))), -1.0, times(r, m))
    factor = math.exp(change.value)
    return m, times(d, chain(change, factor, factor, factor))


@kernel
def continuous_biomass(
    catch: Floats, growth_rate: Floats, capacity: Floats, initial_depletion: Floats
) -> tuple[Floats, Floats]:
    """Return B at the start of each year (R, years + 1), and its annual mean (R, years).

    Both are NaN once the stock cannot give a catch.
    """
    replicates, years = catch.shape
    start, mean = np.full((replicates, years + 1), np.nan), np.full((replicates, years), np.nan)
    for each in range(replicates):
        d, r, k = constant(initial_depletion[each]), constant(growth_rate[each]), capacity[each]
        start[each, 0] = d.value * k
        for year in range(years):
            m, d = continuous_year(d, r, constant(catch[each, year] / k))
            if m.value == 0:
                break
            start[each, year + 1], mean[each, year] = d.value * k, m.value * k
    return start, mean
