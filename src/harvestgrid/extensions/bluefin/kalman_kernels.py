"""Kernels for the two-state Kalman filter.

At a given q the gains do not depend on A0, R0 or sigma^2, and the states are linear in A0 and R0.
Those three then have closed forms, which leaves a search over ln q alone.
"""

import math
from typing import NamedTuple

import numpy as np

from harvestgrid.estimation.newton import MOST_STEPS, bracketed, newton_step
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.compiled import kernel

TOLERANCE = 1e-6
DIFFERENCE = 2e-4
"""The step in ln q for numerical derivatives."""
SCAN_SPACING = 0.6
"""The spacing of the values of ln q that are tried first."""
ROUNDING = 1e-14
"""The share of the sum of squares that is lost to rounding in the normal equations."""

Linear = tuple[float, float, float]
"""(x, y, z) stands for x + y A0 + z R0."""
Products = tuple[float, float, float, float, float, float]
"""The sums of xx, xy, xz, yy, yz and zz over the standardised innovations."""


class FilterInputs(NamedTuple):
    """One replicate's series, from the year of A0 and R0, and the settings."""

    catch: Floats
    recruit_index: Floats
    adult_index: Floats
    survival: float
    catchability_ratio: float
    variance_ratio: float


class ProfileFit(NamedTuple):
    """The best A0, R0 and sigma^2 at one q, and their negative log-likelihood, `nll`."""

    nll: float
    adults: float
    recruits: float
    variance: float
    observations: int


@kernel
def _plus(first: Linear, weight: float, second: Linear) -> Linear:
    return (
        first[0] + weight * second[0],
        first[1] + weight * second[1],
        first[2] + weight * second[2],
    )


@kernel
def _add_products(sums: Products, innovation: Linear, weight: float) -> Products:
    x, y, z = innovation
    return (
        sums[0] + weight * x * x,
        sums[1] + weight * x * y,
        sums[2] + weight * x * z,
        sums[3] + weight * y * y,
        sums[4] + weight * y * z,
        sums[5] + weight * z * z,
    )


@kernel
def run_filter(inputs: FilterInputs, q: float, states: Floats) -> tuple[Products, float, int]:
    """Return the innovations' products, the sum of their log variances, and their number.

    Variances are in units of sigma^2. The two observations of a year are independent, so they
    are taken in turn. `states` (years + 1 or none, 2, 3) receives the filtered R and A.
    """
    recruits, adults = (0.0, 0.0, 1.0), (0.0, 1.0, 0.0)
    recruit_variance = covariance = adult_variance = 0.0
    survival, recruit_q = inputs.survival, q * inputs.catchability_ratio
    sums = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    log_variances, variances, count = 0.0, 1.0, 0
    indexed = len(inputs.adult_index)
    for year in range(max(indexed, len(states))):
        if year > 0:
            adults = _plus(recruits, survival, adults)
            adults = (adults[0] - inputs.catch[year - 1], adults[1], adults[2])
            adult_variance = (
                survival * (survival * adult_variance + 2 * covariance)
                + recruit_variance
                + inputs.variance_ratio
            )
            covariance = survival * covariance + recruit_variance
            recruit_variance += inputs.variance_ratio
        if year < indexed and not math.isnan(inputs.recruit_index[year]):
            innovation = _plus((inputs.recruit_index[year], 0.0, 0.0), -recruit_q, recruits)
            variance = 1 + recruit_q * recruit_q * recruit_variance
            weight = 1 / variance
            recruits = _plus(recruits, recruit_q * recruit_variance * weight, innovation)
            adults = _plus(adults, recruit_q * covariance * weight, innovation)
            adult_variance -= (recruit_q * covariance) ** 2 * weight
            recruit_variance, covariance = recruit_variance * weight, covariance * weight
            sums = _add_products(sums, innovation, weight)
            variances, count = variances * variance, count + 1
        if year < indexed and not math.isnan(inputs.adult_index[year]):
            innovation = _plus((inputs.adult_index[year], 0.0, 0.0), -q, adults)
            variance = 1 + q * q * adult_variance
            weight = 1 / variance
            recruits = _plus(recruits, q * covariance * weight, innovation)
            adults = _plus(adults, q * adult_variance * weight, innovation)
            recruit_variance -= (q * covariance) ** 2 * weight
            adult_variance, covariance = adult_variance * weight, covariance * weight
            sums = _add_products(sums, innovation, weight)
            variances, count = variances * variance, count + 1
        if variances > 1e100:  # A product is faster than a logarithm each year, until it overflows.
            log_variances, variances = log_variances + math.log(variances), 1.0
        if year < len(states):
            for term in range(3):
                states[year, 0, term], states[year, 1, term] = recruits[term], adults[term]
    return sums, log_variances + math.log(variances), count


@kernel
def profile(inputs: FilterInputs, log_q: float, states: Floats) -> ProfileFit:
    """Find A0 >= 0 and R0 >= 0 by least squares, then sigma^2 as the mean square, and -ln L."""
    (xx, xy, xz, yy, yz, zz), log_variances, count = run_filter(inputs, math.exp(log_q), states)
    determinant = yy * zz - yz * yz
    adults, recruits = (xz * yz - xy * zz) / determinant, (xy * yz - xz * yy) / determinant
    if adults < 0 or recruits < 0:
        adults, recruits = max(-xy / yy, 0.0), max(-xz / zz, 0.0)
        if adults * xy < recruits * xz:
            recruits = 0.0
        else:
            adults = 0.0
    variance = (max(xx + adults * xy + recruits * xz, 0.0) + ROUNDING * xx) / count
    nll = (count * (math.log(variance) + 1) + log_variances) / 2
    return ProfileFit(nll, adults, recruits, variance, count)


@kernel
def descend(
    inputs: FilterInputs, log_q: float, lowest: float, highest: float, no_states: Floats
) -> tuple[float, float, bool]:
    """Descend to the nearest minimum. Return its ln q, its -ln L, and whether it was reached.

    The steps are taken on exp(-2 ln L / n), which is nearer a parabola than -ln L.
    """
    low, high = -math.inf, math.inf
    for _ in range(MOST_STEPS):
        here = profile(inputs, log_q, no_states)
        scale = 2 / here.observations
        below = profile(inputs, log_q - DIFFERENCE, no_states).nll - here.nll
        above = profile(inputs, log_q + DIFFERENCE, no_states).nll - here.nll
        if not math.isfinite(below + above):
            break
        below, above = math.expm1(scale * below), math.expm1(scale * above)
        slope, curvature = (above - below) / (2 * DIFFERENCE), (above + below) / DIFFERENCE**2
        step = newton_step(slope, curvature, SCAN_SPACING / 2)
        candidate = min(max(log_q + step, lowest), highest)
        if abs(step) < TOLERANCE or candidate == log_q or high - low < TOLERANCE:
            return log_q, here.nll, True
        log_q, low, high = bracketed(log_q, candidate, low, high)
    return log_q, here.nll, False


@kernel
def best_log_catchability(
    inputs: FilterInputs, start: float, lowest: float, highest: float
) -> float:
    """Return the best ln q, or NaN on failure. Search each local minimum of a scan of ln q.

    The search starts from `start` if that lies by the minimum.
    """
    no_states = np.empty((0, 2, 3))
    grid = np.linspace(lowest, highest, math.ceil((highest - lowest) / SCAN_SPACING) + 1)
    nlls = [profile(inputs, log_q, no_states).nll for log_q in grid]
    best, least = math.nan, math.inf
    for place in range(len(grid)):
        before, after = max(place - 1, 0), min(place + 1, len(grid) - 1)
        if nlls[place] <= nlls[before] and nlls[place] <= nlls[after]:
            guess = grid[place]
            near = grid[before] < start < grid[after]
            if near and profile(inputs, start, no_states).nll < nlls[place]:
                guess = start
            log_q, nll, solved = descend(inputs, guess, lowest, highest, no_states)
            if nll < least:
                best, least = log_q if solved else math.nan, nll
    return best


@kernel
def fit_replicates(
    catch: Floats,
    recruit_index: Floats,
    adult_index: Floats,
    wanted: Booleans,
    start: Floats,
    settings: tuple[float, float, float],
    harvest_range: tuple[float, float],
) -> tuple[Floats, Floats, Floats, Booleans]:
    """Fit the wanted replicates, none of which has an observation in the first year.

    `start` (R,) is an earlier q or NaN, and `settings` are the last three fields of `FilterInputs`.
    Returns q, A0, R0, sigma^2 and -ln L (5, R); recruits and adults (R, years + 1); and whether
    q is lowest and highest (2, R).
    """
    replicates, years = catch.shape
    estimates = np.full((5, replicates), np.nan)
    recruits = np.full((replicates, years + 1), np.nan)
    adults = np.full((replicates, years + 1), np.nan)
    reached = np.zeros((2, replicates), dtype=np.bool_)
    for r in range(replicates):
        if not wanted[r]:
            continue
        first = 0
        while math.isnan(recruit_index[r, first + 1]) and math.isnan(adult_index[r, first + 1]):
            first += 1
        inputs = FilterInputs(
            catch[r, first:], recruit_index[r, first:], adult_index[r, first:], *settings
        )
        scale = np.nanmean(inputs.adult_index) / inputs.catch.max()
        lowest, highest = math.log(harvest_range[0] * scale), math.log(harvest_range[1] * scale)
        if not math.isfinite(highest - lowest):
            continue
        log_q = best_log_catchability(inputs, math.log(start[r]), lowest, highest)
        if math.isnan(log_q):
            continue
        states = np.empty((years + 1 - first, 2, 3))
        best = profile(inputs, log_q, states)
        filtered = states[:, :, 0] + best.adults * states[:, :, 1] + best.recruits * states[:, :, 2]
        recruits[r, first:], adults[r, first:] = filtered[:, 0], filtered[:, 1]
        estimates[0, r], estimates[1, r] = math.exp(log_q), best.adults
        estimates[2, r], estimates[3, r] = best.recruits, best.variance
        estimates[4, r] = best.nll
        reached[0, r], reached[1, r] = log_q == lowest, log_q == highest
    return estimates, recruits, adults, reached
