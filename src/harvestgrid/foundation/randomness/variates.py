"""Random variates for kernels. Each takes a stream's state and returns (new state, value)."""

import math

import numpy as np

from harvestgrid.foundation.compiled import inlined, kernel
from harvestgrid.foundation.randomness.streams import INCREMENT, mix, to_unit

_mix = inlined(mix)
_to_unit = inlined(to_unit)
# The expected count from which a binomial is drawn by rejection.
MANY = 10
_LOG_FACTORIALS = np.array([math.lgamma(k + 1) for k in range(1024)])


@inlined
def uniform(state: np.uint64) -> tuple[np.uint64, float]:
    """Draw a uniform variate on (0, 1)."""
    state += INCREMENT
    return state, _to_unit(_mix(state))


@inlined
def normal(state: np.uint64) -> tuple[np.uint64, float]:
    """Draw a standard normal, by the ratio of uniforms with the bounds of Leva (1992)."""
    while True:
        state, u = uniform(state)
        state, v = uniform(state)
        v = 1.7156 * (v - 0.5)
        x, y = u - 0.449871, abs(v) + 0.386595
        q = x * x + y * (0.19600 * y - 0.25472 * x)
        if q < 0.27597 or (q <= 0.27846 and v * v <= -4 * u * u * math.log(u)):
            return state, v / u


@kernel
def gamma(state: np.uint64, shape: float) -> tuple[np.uint64, float]:
    """Draw a gamma variate with unit scale and `shape` > 0 (Marsaglia & Tsang 2000)."""
    factor = 1.0
    if shape < 1:
        state, u = uniform(state)
        factor = math.exp(math.log(u) / shape)
        shape += 1
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        state, x = normal(state)
        v = 1 + c * x
        if v <= 0:
            continue
        v = v * v * v
        state, u = uniform(state)
        if u < 1 - 0.0331 * x**4 or math.log(u) < x * x / 2 + d * (1 - v + math.log(v)):
            return state, factor * d * v


@kernel
def beta(state: np.uint64, a: float, b: float) -> tuple[np.uint64, float]:
    """Draw a beta variate. Both shapes must be at least one."""
    state, x = gamma(state, a)
    state, y = gamma(state, b)
    return state, x / (x + y)


@kernel
def _log_factorial(k: float) -> float:
    if k < _LOG_FACTORIALS.size:
        return float(_LOG_FACTORIALS[int(k)])
    # Stirling's series; the next term is below 3e-12 here.
    return (k + 0.5) * math.log(k) - k + 0.9189385332046727 + 1 / (12 * k)


@kernel
def _binomial_by_inversion(state: np.uint64, n: float, p: float) -> tuple[np.uint64, float]:
    state, u = uniform(state)
    if u <= 1 - n * p:  # A lower bound on the chance of none, which spares the exponential.
        return state, 0.0
    k, chance, odds = 0.0, math.exp(n * math.log1p(-p)), p / (1 - p)
    while u > chance > 0 and k < n:
        u -= chance
        chance *= odds * (n - k) / (k + 1)
        k += 1
    return state, k


@inlined
def binomial_trial(state: np.uint64, n: float, p: float) -> tuple[np.uint64, float, bool, float]:
    """Make one attempt at transformed rejection (Hörmann 1993), for n p >= 10 and p <= 1/2.

    Return the new state, a count k, whether the squeeze accepts k, and a height. The count is also
    accepted if the height is at most P(k) / P(mode).
    """
    sd = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    state, u = uniform(state)
    state, v = uniform(state)
    u -= 0.5
    margin = 0.5 - abs(u)
    k = np.floor((2 * a / margin + b) * u + n * p + 0.5)
    squeezed = (margin >= 0.07) & (v * b <= 0.92 * b - 4.2)
    return state, k, squeezed, v * (2.83 + 5.1 / b) * sd / (a / (margin * margin) + b)


@kernel
def _binomial_by_rejection(state: np.uint64, n: float, p: float) -> tuple[np.uint64, float]:
    while True:
        state, k, squeezed, height = binomial_trial(state, n, p)
        if squeezed:
            return state, k
        if k < 0 or k > n:
            continue
        mode = np.floor((n + 1) * p)
        log_ratio = (
            _log_factorial(mode)
            + _log_factorial(n - mode)
            - _log_factorial(k)
            - _log_factorial(n - k)
            + (k - mode) * math.log(p / (1 - p))
        )
        if math.log(height) <= log_ratio:
            return state, k


@kernel
def binomial(state: np.uint64, n: float, p: float) -> tuple[np.uint64, float]:
    """Draw the number of successes in `n` trials, at a cost that does not grow with `n`."""
    rarer = min(p, 1 - p)
    if n * rarer >= MANY:
        state, k = _binomial_by_rejection(state, n, rarer)
    else:
        state, k = _binomial_by_inversion(state, n, rarer)
    return state, k if p <= 0.5 else n - k
