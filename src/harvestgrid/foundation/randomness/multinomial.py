"""Random samples of a fixed number of fish."""

import math

import numpy as np

from harvestgrid.foundation.arrays import Floats, States, dense
from harvestgrid.foundation.compiled import kernel
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.randomness.variates import binomial, gamma, uniform


@kernel
def _draw(states: States, sizes: Floats, shares: Floats, counts: Floats) -> None:
    for row in range(len(states)):
        state, left = states[row], sizes[row]
        for column in range(shares.shape[1]):
            if left > 0 and shares[row, column] > 0:
                state, counts[row, column] = binomial(state, left, shares[row, column])
                left -= counts[row, column]


def multinomial(streams: Streams, entity: str, sizes: Floats, numbers: Floats) -> Floats:
    """Sample `sizes` (n,) fish in proportion to `numbers` (n, classes), as counts (R, classes)."""
    shape = (len(streams), numbers.shape[-1])
    from_here = numbers[:, ::-1].cumsum(axis=-1)[:, ::-1]
    shares = numbers / np.where(from_here > 0, from_here, 1)
    counts, states = np.zeros(shape), streams.states("sample", entity)[:, 0].copy()
    _draw(states, dense(sizes, shape[:1]), dense(shares, shape), counts)
    return counts


@kernel
def _log_gammas(states: States, shapes: Floats, logs: Floats) -> None:
    """Draw the logs of gamma variates, since those of a small shape would underflow."""
    for row in range(len(states)):
        state = states[row]
        for column in range(shapes.shape[1]):
            if shapes[row, column] > 1e-290:
                state, larger = gamma(state, shapes[row, column] + 1)
                state, u = uniform(state)
                logs[row, column] = math.log(larger) + math.log(u) / shapes[row, column]


def dirichlet(streams: Streams, entity: str, alpha: Floats) -> Floats:
    """Draw shares (R, classes) with parameters `alpha` (n, classes). A row of zeros gives zeros."""
    shape = (len(streams), alpha.shape[-1])
    logs, states = np.full(shape, -np.inf), streams.states("dirichlet", entity)[:, 0].copy()
    _log_gammas(states, dense(alpha, shape), logs)
    weights = np.exp(logs - logs.max(axis=-1, keepdims=True, initial=-1e300))
    return weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1)
