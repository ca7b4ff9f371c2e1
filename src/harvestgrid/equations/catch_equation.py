"""Solving the Baranov catch equation for the F that takes a given catch."""

import math

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.compiled import kernel
from harvestgrid.foundation.elementary import exp

# This many pools are solved together, so that the processor can vectorise their exponentials.
_BLOCK = 16
_TOLERANCE = 1e-13


@kernel
def solve_for_catch(
    f: Floats,
    wanted: Floats,
    span: Integers,
    relative_f: Floats,
    cap: Floats,
    numbers: Floats,
    natural: Floats,
    selectivity: Floats,
    weight: Floats,
    step: float,
) -> None:
    """Set `f`, (fleets, pools), to take each catch in `wanted`, (fleets, pools), that is not NaN.

    A pool is the fish of one replicate or of one area, with `numbers` (pools, classes). Over a
    time `step`, in years, a fleet's catch from a pool is

        F sum(N s w (1 - exp(-Z step)) / Z),  where Z = M + the sum over fleets of F s.

    M is `natural`, (n, classes). s is `selectivity`, and w is the `weight` landed for each fish
    killed; both are (n, fleets, classes). n is 1 or the number of pools.

    A fleet's `span`, (fleets,), is 1 if it has a catch to take from each pool. It is the number
    of pools if it has one catch to take from them all, which `wanted` repeats. Its F in each is
    then in proportion to `relative_f`, (fleets, pools), which must otherwise be 1.

    A fleet's catch is concave in its own F and falls with the others'. Newton's method from
    F = 0, fleet by fleet, therefore rises to the solution, or to `cap`, (n,), without overshooting.
    """
    fleets, classes, block = len(f), numbers.shape[1], min(_BLOCK, len(numbers))
    for i in range(fleets):
        block = max(block, span[i])
        for p in range(len(numbers)):
            f[i, p] = f[i, p] if math.isnan(wanted[i, p]) else 0.0
    # Z; the deaths per fish and unit of Z, (1 - exp(-Z step)) / Z; and their derivative in Z.
    z, dying = np.empty((block, classes)), np.empty((block, classes))
    derivative = np.empty((block, classes))
    all_z, all_dying, all_derivative = z.reshape(-1), dying.reshape(-1), derivative.reshape(-1)
    for start in range(0, len(numbers), block):
        stop = min(start + block, len(numbers))
        # A pool that has converged stays as it is while the others go on.
        for _ in range(2000):
            for j, p in enumerate(range(start, stop)):
                m, s = min(p, len(natural) - 1), min(p, len(selectivity) - 1)
                for c in range(classes):
                    z[j, c] = natural[m, c]
                for i in range(fleets):
                    level = f[i, p]
                    for c in range(classes):
                        z[j, c] += level * selectivity[s, i, c]
            for c in range((stop - start) * classes):
                survival = exp(-all_z[c] * step)
                share = (1 - survival) / all_z[c]
                all_dying[c], all_derivative[c] = share, (step * survival - share) / all_z[c]
            converged = True
            for i in range(fleets):
                taken = slope = peak = at_peak = 0.0
                first, last = start, start + span[i] - 1
                for j, p in enumerate(range(start, stop)):
                    s, w = min(p, len(selectivity) - 1), min(p, len(weight) - 1)
                    per_f = curvature = 0.0
                    for c in range(classes):
                        available = numbers[p, c] * weight[w, i, c] * selectivity[s, i, c]
                        per_f += available * dying[j, c]
                        curvature += available * selectivity[s, i, c] * derivative[j, c]
                    taken += f[i, p] * per_f
                    slope += (per_f + f[i, p] * curvature) * relative_f[i, p]
                    if relative_f[i, p] > peak:
                        peak, at_peak = relative_f[i, p], f[i, p]
                    if p < last:
                        continue
                    lacking, highest = wanted[i, p] - taken, cap[min(p, len(cap) - 1)]
                    if lacking > _TOLERANCE * wanted[i, p] and at_peak < highest and peak > 0:
                        f[i, p] = level = min(at_peak + lacking * peak / slope, highest)
                        if first < p:
                            for q in range(first, p + 1):
                                f[i, q] = level * (relative_f[i, q] / peak)
                        converged = False
                    taken = slope = peak = at_peak = 0.0
                    first, last = p + 1, p + span[i]
            if converged:
                break
