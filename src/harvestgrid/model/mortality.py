"""Kernels for one time step of mortality.

Numbers and fishing mortality are
(R, classes); schedules are (n, classes).
"""

import math

import numpy as np

from harvestgrid.arrays import Floats, States
from harvestgrid.compiled import kernel
from harvestgrid.randomness.variates import gamma


@kernel
def spawning_biomass(
    numbers: Floats, fishing: Floats, natural: Floats, weight: Floats, time: Floats, fished: Floats
) -> Floats:
    """Sum of N exp(-M time - F fished) x spawning weight, (R,)."""
    total = np.zeros(len(numbers))
    for r in range(len(numbers)):
        m, w, t = min(r, len(natural) - 1), min(r, len(weight) - 1), min(r, len(time) - 1)
        for c in range(numbers.shape[1]):
            alive = (
                math.exp(-natural[m, c] * time[t] - fishing[r, c] * fished[t]) if time[t] else 1.0
            )
            total[r] += numbers[r, c] * alive * weight[w, c]
    return total


@kernel
def survive(numbers: Floats, fishing: Floats, natural: Floats, pulse: bool) -> Floats:
    """Leave the survivors N exp(-Z) in `numbers`, and return the catch per unit of F at age.

    That is N (1 - exp(-Z)) / Z, or N exp(-M / 2) in a mid-year pulse.
    """
    exposure = np.empty_like(numbers)
    for r in range(len(numbers)):
        m = min(r, len(natural) - 1)
        for c in range(numbers.shape[1]):
            z = natural[m, c] + fishing[r, c]
            survival = math.exp(-z)
            caught = math.exp(-natural[m, c] / 2) if pulse else (1 - survival) / z
            exposure[r, c] = numbers[r, c] * caught
            numbers[r, c] *= survival
    return exposure


@kernel
def solve_for_catch(
    f: Floats,
    wanted: Floats,
    cap: Floats,
    numbers: Floats,
    natural: Floats,
    selectivity: Floats,
    weight: Floats,
) -> None:
    """Set `f` (fleets, R) so that Baranov's equation gives each catch `wanted` that is not NaN.

    `selectivity`, and the `weight` landed for each fish killed, are (n, fleets, classes). A
    fleet's catch is concave in its own F and falls with the others', so Newton's steps from zero,
    fleet by fleet, rise to the solution or to `cap`.
    """
    fleets = len(f)
    catch, slope = np.empty(fleets), np.empty(fleets)
    for r in range(len(numbers)):
        m, s, w = min(r, len(natural) - 1), min(r, len(selectivity) - 1), min(r, len(weight) - 1)
        highest = cap[min(r, len(cap) - 1)]
        for i in range(fleets):
            if not math.isnan(wanted[i, r]):
                f[i, r] = 0.0
        for _ in range(2000):
            catch[:] = 0
            slope[:] = 0
            for c in range(numbers.shape[1]):
                z = natural[m, c]
                for i in range(fleets):
                    z += f[i, r] * selectivity[s, i, c]
                survival = math.exp(-z)
                share = (1 - survival) / z
                for i in range(fleets):
                    available = numbers[r, c] * weight[w, i, c] * selectivity[s, i, c]
                    catch[i] += f[i, r] * available * share
                    slope[i] += available * (
                        share + f[i, r] * selectivity[s, i, c] * (survival - share) / z
                    )
            settled = True
            for i in range(fleets):
                lacking = wanted[i, r] - catch[i]
                if lacking > 1e-13 * wanted[i, r] and f[i, r] < highest:
                    f[i, r] = min(f[i, r] + lacking / slope[i], highest)
                    settled = False
            if settled:
                break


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
