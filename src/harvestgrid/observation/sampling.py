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
PERCENTILES = (0.5, 0.9, 0.95)
_LENGTHS, _WEIGHTS = SIZE_STATISTICS.index("median_length"), SIZE_STATISTICS.index("median_weight")


@kernel
def _within(lower: float, upper: float, mean: float, share: float) -> float:
    """The length with `share` of a bin's fish below it, under a straight density with `mean`."""
    tilt = min(max(6 * ((mean - lower) / (upper - lower) - 0.5), -1.0), 1.0)
    root = math.sqrt(max((1 - tilt) ** 2 + 4 * tilt * share, 0.0))
    return lower + (upper - lower) * 2 * share / max(1 - tilt + root, 1e-300)


@kernel
def _count(
    catch: Floats,
    first_class: int,
    size: float,
    state: np.uint64,
    bins: LengthBins,
    k: int,
    work: Floats,
) -> np.uint64:
    """Add a sample of `size` from some classes to the counts and summed lengths in each bin.

    Those are the first two rows of `work`. A size below zero stands for its expected sample, and
    an infinite one for the catch itself.
    """
    counts, summed, fish, length, left = work[0], work[1], work[2], work[3], work[4]
    fish[:] = 0
    length[:] = 0
    for c in range(first_class, first_class + len(catch)):
        caught = catch[c - first_class]
        if caught > 0:
            start, share, moment = bins.first[k, c], bins.share[k, c], bins.moment[k, c]
            some_fish, some_length = fish[start:], length[start:]
            for b in range(len(share)):
                some_fish[b] += caught * share[b]
                some_length[b] += caught * moment[b]
    total = 0.0
    for b in range(bins.used[k] - 1, -1, -1):
        total += fish[b]
        left[b] = total
    remaining = size
    for b in range(bins.used[k]):
        if fish[b] > 0 and remaining != 0:
            count = fish[b] if math.isinf(size) else -size * fish[b] / total
            if 0 < size < math.inf:
                state, count = binomial(state, remaining, fish[b] / left[b])
                remaining -= count
            counts[b] += count
            summed[b] += count * (length[b] / fish[b])
    return state


@kernel
def size_statistics(
    catch: Floats, sample_size: Floats, states: States, bins: LengthBins, percentiles: int
) -> Floats:
    """`SIZE_STATISTICS` (statistic, R) of samples from `catch` (R, classes).

    `sample_size` (R, parts) is for each equal part of the classes. An infinite one gives the values
    of the whole size distribution; a negative one, the expected values of a sample of that size.
    An empty sample gives NaN, and so do all but the first `percentiles` of `PERCENTILES`.
    """
    result = np.full((_STATISTICS, len(catch)), np.nan)
    work = np.empty((5, bins.weight_line.shape[1]))
    counts, length = work[0], work[1]
    ranks, ordered = np.empty(2 * len(PERCENTILES)), np.empty(2 * len(PERCENTILES))
    part = catch.shape[1] // sample_size.shape[1]
    for r in range(len(catch)):
        k = min(r, len(bins.used) - 1)
        used, state = bins.used[k], states[r]
        work[:2] = 0
        for p in range(sample_size.shape[1]):
            own = catch[r, p * part : (p + 1) * part]
            state = _count(own, p * part, sample_size[r, p], state, bins, k, work)
        whole = not 0 <= sample_size[r, 0] < math.inf

        size = sum_length = sum_weight = small = prime = big = 0.0
        spawners = big_length = big_weight = 0.0
        for b in range(used):
            count = counts[b]
            if count > 0:
                length[b] /= count
                weight = max(bins.weight_line[k, b, 0] + bins.weight_line[k, b, 1] * length[b], 0.0)
                middle = (bins.edges[k, b] + bins.edges[k, b + 1]) / 2
                size += count
                sum_length += count * length[b]
                sum_weight += count * weight
                small += count * (middle < bins.cuts[k, SMALL])
                prime += count * (bins.cuts[k, SMALL] < middle < bins.cuts[k, BIG])
                spawners += count * weight * (middle > bins.cuts[k, SPAWNER])
                if middle > bins.cuts[k, BIG]:
                    big += count
                    big_length += count * length[b]
                    big_weight += count * weight
        if not size > 0:
            continue
        result[0, r], result[1, r] = sum_length / size, sum_weight / size
        result[2, r], result[3, r], result[4, r] = small / size, big / size, spawners / size
        result[5, r] = prime / size
        if big > 0:
            result[6, r], result[7, r] = big_length / big, big_weight / big

        # Walk up the sample to the fish on either side of each percentile.
        b, before, passed, share = 0, 0.0, 0.0, 0.0
        for i in range(2 * percentiles):
            q = PERCENTILES[i // 2]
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
        for p in range(percentiles):
            past = 0.0 if whole else (size - 1) * PERCENTILES[p] % 1
            lower, upper = ordered[2 * p], ordered[2 * p + 1]
            result[_LENGTHS + p, r] = (1 - past) * lower + past * upper
            result[_WEIGHTS + p, r] = scale * ((1 - past) * lower**power + past * upper**power)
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
