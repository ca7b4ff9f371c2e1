"""Selecting fish one length at a time, on a fine grid. It shares no code with the product."""

import numpy as np
from scipy import stats

GRID = np.arange(-50, 250, 0.02) + 0.01


def logistic(length50, slope):
    return 1 / (1 + np.exp(-slope * (GRID - length50)))


def at_length(mean, cv):
    """The share of each age that is at each length of the grid, (ages, lengths)."""
    density = stats.norm.pdf(GRID, mean[:, None], cv * mean[:, None])
    return density / density.sum(axis=1, keepdims=True)


def measured(caught, present, selected):
    """Spread the numbers `caught` at age over the lengths that are selected, (years, lengths)."""
    taken = present * selected
    return caught @ (taken / taken.sum(axis=1, keepdims=True))


def shares(fish, limits):
    """The share of each length class, with open ends; (years, classes)."""
    counts = np.add.reduceat(fish, [0, *np.searchsorted(GRID, limits[1:])], axis=1)
    return counts / counts.sum(axis=1, keepdims=True)


def mean(fish):
    return fish @ GRID / fish.sum(axis=1)
