"""Kernels for one time step of mortality.

A class is one age in one area, sex and growth group. Numbers and fishing mortality are
(R, classes); schedules are (n, classes).
"""

import math

import numpy as np

from harvestgrid.arrays import Floats, States
from harvestgrid.compiled import kernel
from harvestgrid.randomness.variates import gamma


@kernel
def spawning_biomass(
    numbers: Floats, fishing: Floats, natural: Floats, weight: Floats, time: Floats
) -> Floats:
    """Sum of N exp(-Z time) x spawning weight, (R,)."""
    total = np.zeros(len(numbers))
    for r in range(len(numbers)):
        m, w = min(r, len(natural) - 1), min(r, len(weight) - 1)
        elapsed = time[min(r, len(time) - 1)]
        for c in range(numbers.shape[1]):
            alive = math.exp(-(natural[m, c] + fishing[r, c]) * elapsed) if elapsed else 1.0
            total[r] += numbers[r, c] * alive * weight[w, c]
    return total


@kernel
def baranov(numbers: Floats, fishing: Floats, natural: Floats) -> Floats:
    """Return the catch N F (1 - exp(-Z)) / Z, and leave the survivors N exp(-Z) in `numbers`."""
    catch = np.empty_like(numbers)
    for r in range(len(numbers)):
        m = min(r, len(natural) - 1)
        for c in range(numbers.shape[1]):
            z = natural[m, c] + fishing[r, c]
            survival = math.exp(-z)
            catch[r, c] = numbers[r, c] * (1 - survival) * fishing[r, c] / z
            numbers[r, c] *= survival
    return catch


@kernel
def perturb_catch(
    survivors: Floats, catch: Floats, half_survival: Floats, concentration: Floats, states: States
) -> None:
    """Redraw the catch's composition in place, and correct the survivors.

    C' = sum(C) Dirichlet(concentration C), and N' = N + (C - C') exp(-M / 2). No class gives
    more fish than it has: the excess goes back to the classes drawn short, in proportion to
    their shortfall, so the total catch is kept.
    """
    classes = catch.shape[1]
    drawn = np.empty(classes)
    for r in range(len(catch)):
        m = min(r, len(half_survival) - 1)
        per_fish = concentration[min(r, len(concentration) - 1)]
        state = states[r]
        total = total_drawn = 0.0
        for c in range(classes):
            drawn[c] = 0.0
            if per_fish * catch[r, c] > 0:
                state, drawn[c] = gamma(state, per_fish * catch[r, c])
            total += catch[r, c]
            total_drawn += drawn[c]
        if total_drawn < 1e-200:  # No catch, or so small a part of one fish that all underflow.
            continue
        excess = shortfall = 0.0
        for c in range(classes):
            wanted = drawn[c] * (total / total_drawn)
            drawn[c] = min(wanted, catch[r, c] + survivors[r, c] / half_survival[m, c])
            excess += wanted - drawn[c]
            shortfall += max(catch[r, c] - drawn[c], 0.0)
        returned = min(excess / shortfall, 1.0) if shortfall > 0 else 0.0
        for c in range(classes):
            taken = drawn[c] + returned * max(catch[r, c] - drawn[c], 0.0)
            spared = (catch[r, c] - taken) * half_survival[m, c]
            survivors[r, c] = max(survivors[r, c] + spared, 0.0)
            catch[r, c] = taken
