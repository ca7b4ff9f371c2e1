"""Length bins, and the age-length key that spreads each age over them."""

import math
from typing import NamedTuple

import numpy as np

from harvestgrid.equations.life_history import weight_at
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.compiled import kernel

SMALL, BIG, SPAWNER = range(3)
# Beyond this many standard deviations, the first and last bins take the tails.
_REACH = 4.5
# And beyond this many, an age has no fish.
_TAIL = 8
# Bounds the number of bins, at this over the bin width, where some age has almost no spread.
_LEAST_SD_OF_RANGE = 1 / 400


class LengthBins(NamedTuple):
    """The bins of each replicate, padded to the largest number that any replicate has."""

    used: Integers
    """The number of bins, (n,)."""
    edges: Floats
    """(n, bins + 1)"""
    cuts: Floats
    """The small, big and spawner lengths, which are edges; (n, 3)."""
    first: Integers
    """Where each age's run of bins starts, (n, ages). It has no fish outside the run."""
    run: Integers
    """The number of bins in that run, (n, ages)."""
    share: Floats
    """P(bin | age), (n, ages, longest run)."""
    moment: Floats
    """P(bin | age) x mean length in the bin, likewise."""
    length_weight: Floats
    """a and b of weight = a length^b, (n, 2)."""
    weight_line: Floats
    """Mean weight in a bin is intercept + slope x its mean length; (n, bins, 2)."""


@kernel
def _edges(mean: Floats, sd: Floats, cuts: Floats, width: float, edges: Floats) -> int:
    """Space one replicate's edges by the spread of the ages that reach each length.

    It returns the number of bins, though `edges` may be too short for them.
    """
    here, highest, count = math.inf, -math.inf, 0
    for a in range(len(mean)):
        here, highest = min(here, mean[a] - _REACH * sd[a]), max(highest, mean[a] + _REACH * sd[a])
    edges[0] = here = max(here, 0.0)
    least = (highest - here) * _LEAST_SD_OF_RANGE
    while here < highest:
        local = math.inf
        for a in range(len(mean)):
            # Wider than an age's own spread only when well clear of its mean.
            local = min(local, max(sd[a], (abs(here - mean[a]) - 2 * sd[a])))
        following = min(here + width * max(local, least), highest)
        for cut in cuts:
            if here < cut < following:
                following = cut
        here, count = following, count + 1
        if count < len(edges):
            edges[count] = here
    return count


@kernel
def _lay_out(
    mean: Floats, sd: Floats, cuts: Floats, width: float, edges: Floats, used: Integers
) -> None:
    for r in range(len(mean)):
        used[r] = _edges(mean[r], sd[r], cuts[r], width, edges[r])


@kernel
def _bin_of(lengths: Floats, edges: Floats, used: Integers, found: Integers) -> None:
    """Fill `found` with the bin of each of `lengths`, (n, ages). The end bins take the tails."""
    for r in range(len(lengths)):
        for a in range(lengths.shape[1]):
            found[r, a] = 0
            for e in range(1, used[r]):
                found[r, a] += edges[r, e] < lengths[r, a]


@kernel
def _fill(mean: Floats, sd: Floats, bins: LengthBins) -> None:
    """Fill in normal probabilities and partial means. A negative length counts as zero."""
    for r in range(len(mean)):
        for a in range(mean.shape[1]):
            spread, first = max(sd[r, a], 1e-12), bins.first[r, a]
            below = partial = 0.0
            for e in range(first, first + bins.run[r, a] + 1):
                z = ((bins.edges[r, e] if e else 0.0) - mean[r, a]) / spread
                if e == bins.used[r] or z > _TAIL:
                    cumulative, density = 1.0, 0.0
                elif z < -_TAIL:
                    cumulative, density = 0.0, 0.0
                else:
                    cumulative = math.erfc(-z / math.sqrt(2)) / 2
                    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
                partial_mean = mean[r, a] * cumulative - spread * density
                if e > first:
                    bins.share[r, a, e - 1 - first] = cumulative - below
                    bins.moment[r, a, e - 1 - first] = partial_mean - partial
                    below = cumulative
                partial = partial_mean


def length_bins(
    mean: Floats, sd: Floats, length_weight: Floats, cuts: Floats, width: float
) -> LengthBins:
    """Bin normal lengths at age, `mean` and `sd` (n, ages), `width` deviations to a bin."""
    n = max(map(len, (mean, sd, length_weight, cuts)))
    mean, sd, length_weight, cuts = (
        np.array(np.broadcast_to(x, (n, x.shape[1])), order="C")
        for x in (mean, sd, length_weight, cuts)
    )
    used = np.zeros(n, np.int64)
    for _ in range(2):  # The first time only counts the bins.
        edges = np.ones((n, used.max() + 1))
        _lay_out(mean, sd, cuts, width, edges, used)
    spread = np.maximum(sd, 1e-12) * _TAIL * 1.001
    first, last = np.empty((2, *mean.shape), np.int64)
    _bin_of(mean - spread, edges, used, first)
    _bin_of(mean + spread, edges, used, last)
    run = last - first + 1
    share, moment = np.zeros((2, *mean.shape, run.max()))

    # Weight to second order about each bin's middle, with the variance of an even spread.
    a, b = length_weight[:, :1], length_weight[:, 1:]
    middle, span = (edges[:, 1:] + edges[:, :-1]) / 2, np.diff(edges)
    weight = weight_at(middle, a, b)
    slope = b * weight / middle
    intercept = weight * (1 + b * (b - 1) * (span / middle) ** 2 / 24) - slope * middle
    line = np.stack([intercept, slope], axis=-1)
    bins = LengthBins(used, edges, cuts, first, run, share, moment, length_weight, line)
    _fill(mean, sd, bins)
    return bins
