"""The estimators written plainly, one replicate at a time, for SciPy to minimise.

They use the publications' own parameters and share no code with harvestgrid.
"""

import math

import numpy as np
from scipy.optimize import minimize

CRASHED = 1e6


def surplus(biomass, r, capacity, shape):
    """Geromont & Butterworth (2010), eqs 1.33 and 1.34."""
    if shape == 0:
        return r * biomass * (1 - math.log(biomass) / math.log(capacity))
    return r * biomass * (1 - (biomass / capacity) ** shape)


def growth_rate(f_msy, capacity, shape):
    return f_msy * (math.log(capacity) if shape == 0 else (1 + shape) / shape)


def trajectory(catch, r, capacity, shape, initial=1.0):
    """Biomass by year, or None if the stock collapses."""
    biomass = [initial * capacity]
    for taken in catch.tolist():
        biomass.append(biomass[-1] + surplus(biomass[-1], r, capacity, shape) - taken)
        if biomass[-1] < 1e-4 * capacity:
            return None
    return np.array(biomass)


def production_nll(logs, catch, indices, shape, initial=1.0, mid_year=False):
    """Eqs 1.36-1.38 at ln Fmsy and ln K, for `indices` of shape (indices, years)."""
    f_msy, capacity = math.exp(logs[0]), math.exp(logs[1])
    biomass = trajectory(catch, growth_rate(f_msy, capacity, shape), capacity, shape, initial)
    if biomass is None:
        return CRASHED - logs[0] - logs[1]
    if mid_year:
        biomass = (biomass[:-1] + biomass[1:]) / 2
    total = 0.0
    for index in indices:
        residuals = np.log(index / biomass[: len(index)])[~np.isnan(index)]
        total += len(residuals) * (math.log(residuals.std()) + 0.5)
    return total


def production_bounds(catch, shape):
    return np.log([(1e-3, 1 / (1 + shape)), (catch.max() / 2, 1e3 * catch.max())])


def best_production(catch, indices, shape, *settings):
    """The best of Nelder-Mead from three starts."""
    fits = [
        minimize(
            production_nll,
            np.log([f_msy, size * catch.max()]),
            args=(catch, indices, shape, *settings),
            method="Nelder-Mead",
            bounds=production_bounds(catch, shape),
            options={"xatol": 1e-7, "fatol": 1e-9, "maxfev": 1500},
        )
        for f_msy, size in [(0.01, 60), (0.1, 20), (0.3, 8)]
    ]
    return min(fits, key=lambda fit: fit.fun)


def kalman(
    parameters,
    catch,
    recruit_index,
    adult_index,
    survival=0.8187307530779818,
    catchability_ratio=1.0,
    variance_ratio=1.0,
):
    """The textbook matrix filter at A0, R0, sigma^2 and q: -ln L, and (R, A) by year."""
    adults, recruits, variance, q = parameters
    transition = np.array([[1, 0], [1, survival]])
    design = np.diag([q * catchability_ratio, q])
    observations = np.column_stack([recruit_index, adult_index])
    identity = np.eye(2)
    state, covariance = np.array([recruits, adults]), np.zeros((2, 2))
    nll, states = 0.0, [state]
    for year, taken in enumerate(catch, start=1):
        state = transition @ state - [0, taken]
        covariance = transition @ covariance @ transition.T + variance_ratio * variance * identity
        if year < len(observations) and (seen := ~np.isnan(observations[year])).any():
            rows = design[seen]
            innovation = observations[year, seen] - rows @ state
            spread = rows @ covariance @ rows.T + variance * np.eye(len(rows))
            inverse = np.linalg.inv(spread)
            nll += (math.log(np.linalg.det(spread)) + innovation @ inverse @ innovation) / 2
            gain = covariance @ rows.T @ inverse
            state, covariance = state + gain @ innovation, (identity - gain @ rows) @ covariance
        states.append(state)
    return nll, np.array(states)


def best_kalman(catch, recruit_index, adult_index, **settings):
    """The best of two starts over all four parameters: -ln L, then A0, R0, sigma^2 and q."""

    def natural(x):
        q = math.exp(x[3])
        return x[0] / q, x[1] / q, math.exp(x[2]), q

    fits = [
        minimize(
            lambda x: kalman(natural(x), catch, recruit_index, adult_index, **settings)[0],
            [np.nanmean(adult_index), np.nanmean(recruit_index), -4, math.log(q)],
            method="SLSQP",
            bounds=[(0, None), (0, None), (-12, 3), (-7, 4)],
            options={"ftol": 1e-11},
        )
        for q in (0.1, 2)
    ]
    best = min(fits, key=lambda fit: fit.fun)
    return best.fun, natural(best.x)
