"""Recruitment deviations of a stock by length, as multipliers with a mean of one."""

import numpy as np
from scipy.special import ndtr

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.by_length.stock import LengthStock

# The exponential of a lognormal has no mean, so an episode is capped at this many deviations.
LARGEST_EPISODE = 3.0
_SMALLEST = -9.0


def _episode(z: Floats, sigma: Floats) -> Floats:
    """Return exp(exp(sigma z - 1)), from equations 36 and 39."""
    return np.exp(np.exp(sigma[:, None] * np.minimum(z, LARGEST_EPISODE) - 1))


def _mean_episode(sigma: Floats) -> Floats:
    """Return the mean of `_episode` over a standard normal z, by quadrature; (n, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(96)
    half = (LARGEST_EPISODE - _SMALLEST) / 2
    z = _SMALLEST + half * (nodes + 1)
    chances = half * weights * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    z, chances = np.append(z, LARGEST_EPISODE), np.append(chances, ndtr(-LARGEST_EPISODE))
    return (chances * _episode(z, sigma)).sum(axis=-1, keepdims=True)


def recruitment_multipliers(stock: LengthStock, years: int, streams: Streams) -> Floats:
    """Return the multipliers of the recruitment curve, (R, years).

    A moving average is z[t] = rho e[t-1] + sqrt(1 - rho^2) e[t] (equation 38). Its correlation
    is rho sqrt(1 - rho^2) at one year, and none beyond. Episodes follow the same z.
    """
    draw = Draws(streams)
    sigma, rho = draw(stock.recruitment.sigma), draw(stock.recruitment.autocorrelation)
    if stock.recruitment_process == "autoregressive":
        return streams.lognormal("recruitment", "", years, sigma, rho)
    shocks, rho = streams.normal("recruitment", "", range(years)), rho[:, None]
    before = np.hstack([streams.normal("recruitment", "year before"), shocks[:, :-1]])
    z = rho * before + np.sqrt(1 - rho * rho) * shocks
    if stock.recruitment_process == "episodic":
        return _episode(z, sigma) / _mean_episode(sigma)
    return np.exp(sigma[:, None] * z - (sigma * sigma)[:, None] / 2)
