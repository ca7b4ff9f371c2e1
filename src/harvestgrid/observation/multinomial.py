"""Samples of fish by age or length."""

import numpy as np

from harvestgrid.arrays import Floats, States
from harvestgrid.compiled import kernel
from harvestgrid.randomness.variates import binomial


@kernel
def multinomial(fish: Floats, size: float, states: States) -> Floats:
    """Counts (R, classes) of `size` draws in proportion to `fish`; all zero where there is none."""
    counts = np.zeros_like(fish)
    for r in range(len(fish)):
        left, remaining, state = np.cumsum(fish[r, ::-1])[::-1], size, states[r]
        for c in range(fish.shape[1]):
            if fish[r, c] > 0 and remaining > 0:
                state, counts[r, c] = binomial(state, remaining, fish[r, c] / left[c])
                remaining -= counts[r, c]
    return counts
