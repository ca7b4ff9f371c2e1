"""Kernels for one time step of mortality.

Numbers and fishing mortality are (R, classes), schedules are (n, classes), and `f` is (fleets, R).
"""

import math

import numpy as np

from harvestgrid.foundation.arrays import Floats, States
from harvestgrid.foundation.compiled import dot, kernel
from harvestgrid.foundation.randomness.variates import gamma


@kernel
def spawning_biomass(
    numbers: Floats, fishing: Floats, natural: Floats, weight: Floats, time: Floats, fished: Floats
) -> Floats:
    """Return SSB, the sum of N exp(-M time - F fished) x spawning weight; (R,)."""
    total = np.empty(len(numbers))
    for r in range(len(numbers)):
        m, w, t = min(r, len(natural) - 1), min(r, len(weight) - 1), min(r, len(time) - 1)
        summed = 0.0
        for c in range(numbers.shape[1]):
            alive = (
                math.exp(-natural[m, c] * time[t] - fishing[r, c] * fished[t]) if time[t] else 1.0
            )
            summed += numbers[r, c] * alive * weight[w, c]
        total[r] = summed
    return total


@kernel
def weigh(state: Floats, weight: Floats) -> Floats:
    """Return the biomass, (R, areas), of `state`, (R, areas, classes), at each class's weight."""
    total = np.empty(state.shape[:2])
    for r in range(len(state)):
        for a in range(state.shape[1]):
            total[r, a] = dot(state[r, a], weight[min(r, len(weight) - 1)])
    return total


@kernel
def exploitable_biomass(exposure: Floats, landed_weight: Floats) -> Floats:
    """Return the catch per unit of F, (fleets, R). `landed_weight` is (fleets, n, classes)."""
    total = np.empty((len(landed_weight), len(exposure)))
    for i in range(len(total)):
        own = landed_weight[i]
        for r in range(len(exposure)):
            total[i, r] = dot(exposure[r], own[min(r, len(own) - 1)])
    return total


@kernel
def of_all_fleets(f: Floats, selectivity: Floats, fishing: Floats) -> None:
    """Add F x `selectivity` (n, fleets, classes) to `fishing`."""
    for i in range(len(f)):
        for r in range(len(fishing)):
            s, level = min(r, len(selectivity) - 1), f[i, r]
            for c in range(fishing.shape[1]):
                fishing[r, c] += level * selectivity[s, i, c]


@kernel
def survive(
    numbers: Floats, fishing: Floats, natural: Floats, survivors: Floats, exposure: Floats
) -> None:
    """Fill in the survivors N exp(-Z), and the catch per unit of F at age, N (1 - exp(-Z)) / Z."""
    for r in range(len(numbers)):
        m = min(r, len(natural) - 1)
        for c in range(numbers.shape[1]):
            z = natural[m, c] + fishing[r, c]
            survival = math.exp(-z)
            survivors[r, c] = numbers[r, c] * survival
            exposure[r, c] = numbers[r, c] * ((1 - survival) / z)


@kernel
def land(exposure: Floats, f: Floats, landed: Floats, caught: Floats) -> None:
    """Fill in the catch at age (fleets, R, classes); `landed` is (n, fleets, classes)."""
    for i in range(len(f)):
        for r in range(len(exposure)):
            s, level = min(r, len(landed) - 1), f[i, r]
            for c in range(exposure.shape[1]):
                caught[i, r, c] = exposure[r, c] * (level * landed[s, i, c])


@kernel
def in_weight(caught: Floats, weights: Floats) -> Floats:
    """Return the weight of `caught`, (fleets, R). `weights` are (fleets or 1, n, classes)."""
    total = np.empty(caught.shape[:2])
    for i in range(len(caught)):
        own = weights[min(i, len(weights) - 1)]
        for r in range(caught.shape[1]):
            total[i, r] = dot(caught[i, r], own[min(r, len(own) - 1)])
    return total


@kernel
def grow_older(young: Floats, old: Floats, ages: int, plus_group: bool) -> None:
    """Move `young` up one age into `old`. Each holds one group of `ages` after another."""
    earlier, later = young[:-1], old[1:]
    for c in range(len(later)):
        later[c] = earlier[c]
    for first in range(0, len(old), ages):
        old[first] = 0
        if plus_group:
            old[first + ages - 1] += young[first + ages - 1]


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
