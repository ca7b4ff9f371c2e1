"""The size sample: from catch at age to statistics of length and weight.

Measuring fish one by one gives a multinomial count in each length bin, so the counts are drawn
directly and the cost does not grow with the sample. A mean takes each fish at its bin's expected
length. A percentile interpolates between order statistics, as R and NumPy do by default, and
those are drawn within their bins.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from harvestgrid.equations.indicators import SIZE_STATISTICS
from harvestgrid.equations.length_bins import BIG, SMALL, SPAWNER, LengthBins
from harvestgrid.foundation.arrays import Floats, States
from harvestgrid.foundation.compiled import kernel
from harvestgrid.foundation.randomness.binomials import binomials
from harvestgrid.foundation.randomness.variates import beta, binomial

_STATISTICS = len(SIZE_STATISTICS)
PERCENTILES = (0.5, 0.9, 0.95)
_LENGTHS, _WEIGHTS = SIZE_STATISTICS.index("median_length"), SIZE_STATISTICS.index("median_weight")
# Replicates are sampled side by side, this many at a time.
_LANES = 64


class _Workspace(NamedTuple):
    """Working arrays for one block of replicates."""

    fish: Floats
    """The fish in the catch, with their summed `length`; (bins, lanes)."""
    length: Floats
    counts: Floats
    """The fish in the sample, with their `summed` length."""
    summed: Floats
    left: Floats
    """The catch in this bin and those above, (bins + 1, lanes)."""
    size: Floats
    """(lanes,), as are the next three."""
    trials: Floats
    chance: Floats
    drawn: Floats
    spare: Floats
    own_fish: Floats
    """The catch of one replicate, (bins,)."""
    own_length: Floats
    ranks: Floats
    """The ranks of the fish on either side of each percentile, whose lengths are `ordered`."""
    ordered: Floats

    @classmethod
    def for_bins(cls, bins: int) -> "_Workspace":
        # Rows that are a power of two apart would crowd each other out of the processor's cache.
        row = _LANES + 8
        tables, ends = [(bins, row)] * 4, [2 * len(PERCENTILES)] * 2
        shapes: list[Any] = [*tables, (bins + 1, row), *[row] * 4, (3, row), bins, bins, *ends]
        return cls._make(map(np.empty, shapes))


@kernel
def _within(lower: float, upper: float, mean: float, share: float) -> float:
    """Return the length below which `share` of a bin's fish lie, under a linear density."""
    tilt = min(max(6 * ((mean - lower) / (upper - lower) - 0.5), -1.0), 1.0)
    root = math.sqrt(max((1 - tilt) ** 2 + 4 * tilt * share, 0.0))
    return lower + (upper - lower) * 2 * share / max(1 - tilt + root, 1e-300)


@kernel
def _clear(table: Floats) -> None:
    for b in range(len(table)):
        for i in range(table.shape[1]):
            table[b, i] = 0


@kernel
def _at_length(
    catch: Floats, rows: range, classes: range, bins: LengthBins, work: _Workspace
) -> None:
    """Fill `work.fish` and `work.length` from some rows and classes of `catch`."""
    fish, length, lanes = work.fish, work.length, len(rows)
    if len(bins.used) == 1:  # Bins that all share are read once for the whole block.
        _clear(fish)
        _clear(length)
        for c in classes:
            caught = work.trials
            for i in range(lanes):
                caught[i] = catch[rows.start + i, c]
            for j in range(bins.run[0, c]):
                b, share, moment = bins.first[0, c] + j, bins.share[0, c, j], bins.moment[0, c, j]
                for i in range(lanes):
                    fish[b, i] += caught[i] * share
                    length[b, i] += caught[i] * moment
        return
    own_fish, own_length = work.own_fish, work.own_length
    for i, r in enumerate(rows):
        for b in range(len(fish)):
            own_fish[b] = own_length[b] = 0
        for c in classes:
            # An unsigned index spares the check for a negative one.
            first, number = np.uint64(bins.first[r, c]), catch[r, c]
            for j in range(np.uint64(bins.run[r, c])):
                own_fish[first + j] += number * bins.share[r, c, j]
                own_length[first + j] += number * bins.moment[r, c, j]
        for b in range(len(fish)):
            fish[b, i], length[b, i] = own_fish[b], own_length[b]


@kernel
def _count(states: States, work: _Workspace) -> None:
    """Add a sample of `work.size` from `work.fish` to `work.counts` and `work.summed`.

    A size below zero stands for its expected sample, and an infinite one for the catch itself.
    """
    fish, left, size, remaining, lanes = work.fish, work.left, work.size, work.trials, len(states)
    for i in range(lanes):
        left[-1, i], remaining[i] = 0, size[i] if 0 < size[i] < math.inf else 0
    for b in range(len(fish) - 1, -1, -1):
        for i in range(lanes):
            left[b, i] = left[b + 1, i] + fish[b, i]
    for b in range(len(fish)):
        for i in range(lanes):
            work.chance[i] = fish[b, i] / left[b, i] if fish[b, i] > 0 else 0
        binomials(states, remaining, work.chance, work.drawn, work.spare)
        for i in range(lanes):
            remaining[i] -= work.drawn[i]
            count = -size[i] * fish[b, i] / left[0, i] if size[i] < 0 else work.drawn[i]
            count = fish[b, i] if size[i] == math.inf else count
            work.counts[b, i] += count if fish[b, i] > 0 else 0
            work.summed[b, i] += count * (work.length[b, i] / fish[b, i]) if fish[b, i] > 0 else 0


@kernel
def _means(counts: Floats, summed: Floats, bins: LengthBins, k: int, result: Floats) -> float:
    """Fill in the statistics that are not percentiles, and return the sample's size."""
    size = sum_length = sum_weight = small = prime = big = 0.0
    spawners = big_length = big_weight = 0.0
    for b in range(bins.used[k]):
        count = counts[b]
        mean = summed[b] / count if count > 0 else 0.0
        length = count * mean
        weight = count * max(bins.weight_line[k, b, 0] + bins.weight_line[k, b, 1] * mean, 0.0)
        middle = (bins.edges[k, b] + bins.edges[k, b + 1]) / 2
        size += count
        sum_length += length
        sum_weight += weight
        small += count if middle < bins.cuts[k, SMALL] else 0
        prime += count if bins.cuts[k, SMALL] < middle < bins.cuts[k, BIG] else 0
        spawners += weight if middle > bins.cuts[k, SPAWNER] else 0
        if middle > bins.cuts[k, BIG]:
            big += count
            big_length += length
            big_weight += weight
    if size > 0:
        result[0], result[1] = sum_length / size, sum_weight / size
        result[2], result[3], result[4] = small / size, big / size, spawners / size
        result[5] = prime / size
    if big > 0:
        result[6], result[7] = big_length / big, big_weight / big
    return size


@kernel
def _percentiles(
    counts: Floats,
    summed: Floats,
    size: float,
    whole: bool,
    edges: Floats,
    state: np.uint64,
    ranks: Floats,
    ordered: Floats,
) -> None:
    """Walk up the sample to the fish on either side of each percentile."""
    b, before, passed, share = 0, 0.0, 0.0, 0.0
    for i in range(len(ranks)):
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
        ordered[i] = _within(edges[b], edges[b + 1], summed[b] / counts[b], share)


@kernel
def _measure(
    catch: Floats,
    sample_size: Floats,
    states: States,
    bins: LengthBins,
    percentiles: int,
    work: _Workspace,
    result: Floats,
) -> None:
    ranks, ordered = work.ranks[: 2 * percentiles], work.ordered
    part = catch.shape[1] // sample_size.shape[1]
    for start in range(0, len(catch), _LANES):
        rows = range(start, min(start + _LANES, len(catch)))
        _clear(work.counts)
        _clear(work.summed)
        for p in range(sample_size.shape[1]):
            for i, r in enumerate(rows):
                work.size[i] = sample_size[r, p]
            _at_length(catch, rows, range(p * part, (p + 1) * part), bins, work)
            _count(states[start : start + _LANES], work)

        for i, r in enumerate(rows):
            k, counts, summed = min(r, len(bins.used) - 1), work.counts[:, i], work.summed[:, i]
            size = _means(counts, summed, bins, k, result[:, r])
            if not (size > 0 and percentiles):
                continue
            whole = not 0 <= sample_size[r, 0] < math.inf
            _percentiles(counts, summed, size, whole, bins.edges[k], states[r], ranks, ordered)
            scale, power = bins.length_weight[k, 0], bins.length_weight[k, 1]
            for p in range(percentiles):
                past = 0.0 if whole else (size - 1) * PERCENTILES[p] % 1
                lower, upper = ordered[2 * p], ordered[2 * p + 1]
                result[_LENGTHS + p, r] = (1 - past) * lower + past * upper
                result[_WEIGHTS + p, r] = scale * ((1 - past) * lower**power + past * upper**power)


def size_statistics(
    catch: Floats, sample_size: Floats, states: States, bins: LengthBins, percentiles: int
) -> Floats:
    """Return `SIZE_STATISTICS`, (statistics, R), of samples from `catch`, (R, classes).

    `sample_size` (R, parts) is for each equal part of the classes. An infinite one gives the values
    of the whole size distribution; a negative one, the expected values of a sample of that size.
    An empty sample gives NaN, and so do all but the first `percentiles` of `PERCENTILES`.
    """
    result = np.full((_STATISTICS, len(catch)), np.nan)
    work = _Workspace.for_bins(bins.weight_line.shape[1])
    _measure(catch, sample_size, states.copy(), bins, percentiles, work, result)
    return result


@kernel
def mean_at_age(catch: Floats, values: Floats, sample_size: Floats, states: States) -> Floats:
    """Return the mean, (R,), of `values`, (n, classes), over samples from `catch`.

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
