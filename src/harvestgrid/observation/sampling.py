"""The size sample: from catch at age to statistics of length and weight.

Measuring fish one by one gives a multinomial count in each length bin, so the counts are drawn
directly and the cost does not grow with the sample. A mean takes each fish at its bin's expected
length. A percentile interpolates between order statistics, as R and NumPy do by default, and
those are drawn within their bins.
"""

import math

import numpy as np

from harvestgrid.arrays import Floats, States
from harvestgrid.compiled import kernel
from harvestgrid.observation.indicators import SIZE_STATISTICS
from harvestgrid.observation.length_bins import BIG, SMALL, SPAWNER, LengthBins
from harvestgrid.randomness.variates import beta, binomial

_STATISTICS = len(SIZE_STATISTICS)
_PERCENTILES = (0.5, 0.9)
_LENGTHS, _WEIGHTS = SIZE_STATISTICS.index("median_length"), SIZE_STATISTICS.index("median_weight")


@kernel
def _within(lower: float, upper: float, mean: float, share: float) -> float:
    """The length with `share` of a bin's fish below it, under a straight density with `mean`."""
    tilt = min(max(6 * ((mean - lower) / (upper - lower) - 0.5), -1.0), 1.0)
    root = math.sqrt(max((1 - tilt) ** 2 + 4 * tilt * share, 0.0))
    return lower + (upper - lower) * 2 * share / max(1 - tilt + root, 1e-300)


@kernel
def size_statistics(
    catch: Floats, sample_size: Floats, states: States, bins: LengthBins, percentiles: bool
) -> Floats:
    """`SIZE_STATISTICS` (statistic, R) of samples from `catch` (R, classes).

    An infinite `sample_size` (R,) gives the values of the whole size distribution. An empty
    sample gives NaN, and so do the percentiles unless they are asked for.
    """
    result = np.full((_STATISTICS, len(catch)), np.nan)
    most = bins.share.shape[2]
    fish, length, counts = np.empty(most), np.empty(most), np.empty(most)
    left = np.empty(most)
    ranks, ordered = np.empty(4), np.empty(4)
    for r in range(len(catch)):
        k = min(r, len(bins.used) - 1)
        used, size, state = bins.used[k], sample_size[r], states[r]

        fish[:] = 0
        length[:] = 0
        for c in range(catch.shape[1]):
            caught = catch[r, c]
            if caught > 0:
                for b in range(most):
                    fish[b] += caught * bins.share[k, c, b]
                    length[b] += caught * bins.moment[k, c, b]
        total = 0.0
        for b in range(used - 1, -1, -1):
            total += fish[b]
            left[b] = total
        if not (size >= 1 and total > 0):
            continue

        whole = math.isinf(size)
        if whole:
            size = total
        remaining = size
        sum_length = sum_weight = small = big = spawners = 0.0
        for b in range(used):
            count = 0.0
            if whole:
                count = fish[b]
            elif remaining > 0 and fish[b] > 0:
                state, count = binomial(state, remaining, fish[b] / left[b])
                remaining -= count
            counts[b] = count
            if count > 0:
                length[b] /= fish[b]
                weight = max(bins.weight_line[k, b, 0] + bins.weight_line[k, b, 1] * length[b], 0.0)
                middle = (bins.edges[k, b] + bins.edges[k, b + 1]) / 2
                sum_length += count * length[b]
                sum_weight += count * weight
                small += count * (middle < bins.cuts[k, SMALL])
                big += count * (middle > bins.cuts[k, BIG])
                spawners += count * weight * (middle > bins.cuts[k, SPAWNER])
        result[0, r], result[1, r] = sum_length / size, sum_weight / size
        result[2, r], result[3, r], result[4, r] = small / size, big / size, spawners / size
        if not percentiles:
            continue

        # Walk up the sample to the fish on either side of each percentile.
        b, before, passed, share = 0, 0.0, 0.0, 0.0
        for i in range(4):
            q = _PERCENTILES[i // 2]
            ranks[i] = q * size if whole else min(np.floor((size - 1) * q) + 1 + i % 2, size)
            repeated = False
            for j in range(i):
                if ranks[j] == ranks[i]:
                    ordered[i], repeated = ordered[j], True
            if repeated:
                continue
            while before + counts[b] < ranks[i]:
                b, before, passed, share = b + 1, before + counts[b], 0.0, 0.0
            rank = ranks[i] - before
            if whole:
                share = rank / counts[b]
            else:
                state, further = beta(state, rank - passed, counts[b] + 1 - rank)
                share, passed = share + (1 - share) * further, rank
            ordered[i] = _within(bins.edges[k, b], bins.edges[k, b + 1], length[b], share)
        scale, power = bins.length_weight[k, 0], bins.length_weight[k, 1]
        for p in range(2):
            part = 0.0 if whole else (size - 1) * _PERCENTILES[p] % 1
            lower, upper = ordered[2 * p], ordered[2 * p + 1]
            result[_LENGTHS + p, r] = (1 - part) * lower + part * upper
            result[_WEIGHTS + p, r] = scale * ((1 - part) * lower**power + part * upper**power)
    return result


@kernel
def mean_at_age(catch: Floats, values: Floats, sample_size: Floats, states: States) -> Floats:
    """The mean (R,) of `values` (n, classes) over samples from `catch` (R, classes).

    As in `size_statistics`, an infinite sample is the whole catch and an empty one gives NaN.
    """
    result = np.full(len(catch), np.nan)
    left = np.empty(catch.shape[1])
    for r in range(len(catch)):
        k, size, state = min(r, len(values) - 1), sample_size[r], states[r]
        total = 0.0
        for c in range(catch.shape[1] - 1, -1, -1):
            total += catch[r, c]
            left[c] = total
        if not (size >= 1 and total > 0):
            continue
        whole, remaining, summed = math.isinf(size), size, 0.0
        for c in range(catch.shape[1]):
            count = catch[r, c]
            if count > 0 and not whole:
                state, count = binomial(state, remaining, count / left[c])
                remaining -= count
            summed += count * values[k, c]
        result[r] = summed / (total if whole else size)
    return result
