"""Length bins, and how each age falls into them."""

import math
from typing import NamedTuple

import numpy as np

from harvestgrid.arrays import Floats, Integers
from harvestgrid.compiled import kernel

SMALL, BIG, SPAWNER = range(3)
# Beyond this many standard deviations, the first and last bins take the tails.
_REACH = 4.5
# And beyond this many, an age has no fish.
_TAIL = 8
# Bounds the number of bins, at this over the bin width, where some age has almost no spread.
_LEAST_SD_OF_RANGE = 1 / 400


class LengthBins(NamedTuple):
    """Each replicate has bins of its own, padded to the most that any has."""

    used: Integers
    """The number of bins, (n,)."""
    edges: Floats
    """(n, bins + 1)"""
    cuts: Floats
    """The small, big and spawner lengths, which are edges; (n, 3)."""
    first: Integers
    """Where each age's run of bins starts, (n, ages). It has no fish outside the run."""
    share: Floats
    """P(bin | age), (n, ages, run)."""
    moment: Floats
    """P(bin | age) x mean length in the bin, (n, ages, run)."""
    length_weight: Floats
    """a and b of weight = a length^b, (n, 2)."""
    weight_line: Floats
    """Mean weight in a bin is intercept + slope x its mean length; (n, bins, 2)."""


@kernel
def _edges(mean: Floats, sd: Floats, cuts: Floats, width: float) -> Floats:
    """Edges for one replicate, spaced by the spread of the ages that reach each length."""
    lowest, highest = max(np.min(mean - _REACH * sd), 0.0), np.max(mean + _REACH * sd)
    least = (highest - lowest) * _LEAST_SD_OF_RANGE
    edges = np.empty(int(1 / (width * _LEAST_SD_OF_RANGE)) + len(cuts) + 3)
    edges[0], count = lowest, 0
    while edges[count] < highest:
        here, local = edges[count], math.inf
        for a in range(len(mean)):
            # Wider than an age's own spread only when well clear of its mean.
            local = min(local, max(sd[a], (abs(here - mean[a]) - 2 * sd[a])))
        following = min(here + width * max(local, least), highest)
        for cut in cuts:
            if here < cut < following:
                following = cut
        count += 1
        edges[count] = following
    return edges[: count + 1]


@kernel
def _fill(
    mean: Floats, sd: Floats, edges: Floats, first: Integers, share: Floats, moment: Floats
) -> None:
    """Normal probabilities and partial means. A length below zero counts as zero."""
    for a in range(len(mean)):
        spread = max(sd[a], 1e-12)
        below = partial = 0.0
        for e in range(first[a], min(first[a] + share.shape[1] + 1, len(edges))):
            z = ((edges[e] if e else 0.0) - mean[a]) / spread
            if e == len(edges) - 1 or z > _TAIL:
                cumulative, density = 1.0, 0.0
            elif z < -_TAIL:
                cumulative, density = 0.0, 0.0
            else:
                cumulative = math.erfc(-z / math.sqrt(2)) / 2
                density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
            partial_mean = mean[a] * cumulative - spread * density
            if e > first[a]:
                b = e - 1 - first[a]
                share[a, b], moment[a, b] = cumulative - below, partial_mean - partial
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
    each = [_edges(mean[r], sd[r], cuts[r], width) for r in range(n)]
    count = np.array([len(edges) - 1 for edges in each])
    edges = np.ones((n, count.max() + 1))
    spread = np.maximum(sd, 1e-12) * _TAIL * 1.001
    first, last = (
        np.array([np.searchsorted(own[1:-1], ends) for own, ends in zip(each, reach, strict=True)])
        for reach in (mean - spread, mean + spread)
    )
    run = (last - first).max() + 1
    first = np.minimum(first, count.max() - run)
    share, moment = np.zeros((2, n, mean.shape[1], run))
    for r in range(n):
        edges[r, : count[r] + 1] = each[r]
        _fill(mean[r], sd[r], each[r], first[r], share[r], moment[r])

    # Weight to second order about each bin's middle, with the variance of an even spread.
    a, b = length_weight[:, :1], length_weight[:, 1:]
    middle, span = (edges[:, 1:] + edges[:, :-1]) / 2, np.diff(edges)
    weight = a * np.exp(b * np.log(middle))
    slope = b * weight / middle
    intercept = weight * (1 + b * (b - 1) * (span / middle) ** 2 / 24) - slope * middle
    line = np.stack([intercept, slope], axis=-1)
    return LengthBins(count, edges, cuts, first, share, moment, length_weight, line)
