"""Kernels for one year of fishing, and for growing older. Numbers are (R, classes, ages)."""

import math
from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.compiled import kernel
from harvestgrid.operating_model.by_length.schedules import Transitions


class FishingPressure(NamedTuple):
    """One year's fishing in the open area. Arrays are (R,) unless noted."""

    capture: Floats
    """The rate at which fully selected fish are hooked."""
    open_area: Floats
    natural_mortality: Floats
    catchability: Floats
    """One fisher's catch on a trip, per selected fish in a stock of the open area's density."""
    undersized_kept: Floats
    undersized_dead: Floats
    over_limit_kept: Floats
    over_limit_dead: Floats
    most_fish: Floats
    most_weight: Floats
    party_share: Floats
    """(R, sizes of party), as are the next two."""
    party_power: Floats
    party_limit: Floats
    selectivity: Floats
    """(R, classes), as are the next two."""
    legal: Floats
    weight: Floats


# The columns of a year's totals.
HOOKED, LANDED, LANDED_WEIGHT, KILLED, LEGAL_STOCK, KEEPABLE_STOCK, OPEN_F, CAPTURE = range(8)


@kernel
def mean_kept(mean: float, limit: float) -> float:
    """Return E[min(Y, limit)], for a Poisson Y and a whole limit (equations 85 and 88).

    That is the sum of P(Y > y) for y below the limit.
    """
    reach = 10 * math.sqrt(mean) + 20
    if limit > mean + reach:
        return mean
    y = max(np.floor(mean - reach), 0.0)  # No trip catches fewer.
    if limit <= y:
        return limit
    chance = math.exp(y * math.log(mean) - mean - math.lgamma(y + 1) if y else -mean)
    above, total = 1 - chance if y else -math.expm1(-mean), y
    while y < limit:
        total += above
        y += 1
        chance *= mean / y
        above -= chance
    return total


@kernel
def _share_within_limits(per_trip: float, share: Floats, power: Floats, limit: Floats) -> float:
    """Return the share of hooked legal fish that is within the limits (equation 92)."""
    kept = hooked = 0.0
    for x in range(len(share)):
        if share[x] > 0:
            hooked += share[x] * per_trip * power[x]
            kept += share[x] * mean_kept(per_trip * power[x], limit[x])
    return min(kept / hooked, 1.0) if hooked > 0 else min(limit[0], 1.0)


@kernel
def _fish_open_area(
    present: Floats,
    capture: float,
    p: FishingPressure,
    r: int,
    steps: int,
    alive: Floats,
    totals: Floats,
) -> None:
    """Fill in the share of each class that lives through the year there, and the `totals`."""
    selectivity, legal, natural = p.selectivity[r], p.legal[r], p.natural_mortality[r]
    steps = steps if p.party_limit[r, 0] < math.inf else 1  # Without a limit, one step is exact.
    time, hooking = 1 / steps, capture * p.open_area[r]
    # Legal, selected fish in the course of a step, per fish at its start (equations 75 and 80).
    met = np.empty(len(present))
    for c in range(len(present)):
        z = (natural + capture * selectivity[c]) * time
        met[c] = selectivity[c] * legal[c] * -math.expm1(-z) / z
    alive[:], totals[:] = 1.0, 0.0
    totals[CAPTURE] = capture
    for _ in range(steps):
        per_trip = 0.0
        for c in range(len(present)):
            per_trip += p.catchability[r] * met[c] * present[c] * alive[c]
        within = _share_within_limits(
            per_trip, p.party_share[r], p.party_power[r], p.party_limit[r]
        )
        legal_kept = within + (1 - within) * p.over_limit_kept[r]
        legal_dead = within + (1 - within) * p.over_limit_dead[r]
        totals[OPEN_F] += capture * legal_dead * time
        for c in range(len(present)):
            kept = legal[c] * legal_kept + (1 - legal[c]) * p.undersized_kept[r]
            dead = legal[c] * legal_dead + (1 - legal[c]) * p.undersized_dead[r]
            rate = natural + capture * selectivity[c] * dead  # Equation 68.
            dying = -math.expm1(-rate * time)
            exposed = present[c] * alive[c] * selectivity[c] * dying / rate
            alive[c] *= 1 - dying
            totals[HOOKED] += hooking * exposed
            totals[LANDED] += hooking * exposed * kept
            totals[LANDED_WEIGHT] += hooking * exposed * kept * p.weight[r, c]
            totals[KILLED] += hooking * exposed * dead
            totals[LEGAL_STOCK] += exposed * legal[c]
            totals[KEEPABLE_STOCK] += exposed * legal[c] * within


@kernel
def _excess(totals: Floats, p: FishingPressure, r: int) -> float:
    """Return landings divided by the tighter quota, less one."""
    return max(totals[LANDED] / p.most_fish[r], totals[LANDED_WEIGHT] / p.most_weight[r]) - 1


@kernel
def fish(present: Floats, p: FishingPressure, steps: int) -> tuple[Floats, Floats]:
    """Return each class's survival and the year's totals, given numbers (R, classes).

    Under a quota that binds, the capture rate falls until it is just landed (equation 96), found
    by the Illinois method. The open and closed areas mix at the year's end (equation 70).
    """
    survival, totals = np.empty_like(present), np.empty((len(present), CAPTURE + 1))
    for r in range(len(present)):
        allowed = p.most_fish[r] > 0 and p.most_weight[r] > 0
        high = p.capture[r] if allowed else 0.0
        _fish_open_area(present[r], high, p, r, steps, survival[r], totals[r])
        low, short, over, side = 0.0, -1.0, _excess(totals[r], p, r) if allowed else 0.0, 0
        for _ in range(500 if over > 0 else 0):
            candidate = low + (high - low) * short / (short - over)
            _fish_open_area(present[r], candidate, p, r, steps, survival[r], totals[r])
            miss = _excess(totals[r], p, r)
            if abs(miss) < 1e-11:
                break
            if miss > 0:
                high, over, short, side = candidate, miss, short / 2 if side > 0 else short, 1
            else:
                low, short, over, side = candidate, miss, over / 2 if side < 0 else over, -1
        closed = (1 - p.open_area[r]) * math.exp(-p.natural_mortality[r])
        for c in range(present.shape[1]):
            survival[r, c] = closed + p.open_area[r] * survival[r, c]
    return survival, totals


@kernel
def grow_older(
    numbers: Floats, survival: Floats, transitions: Transitions, plus_group: bool
) -> Floats:
    """Return next year's numbers after survival, sex change and growth (equation 9).

    Recruits are not added.
    """
    older, last = np.zeros_like(numbers), numbers.shape[2] - 1
    for r in range(len(numbers)):
        shares = transitions.share[min(r, len(transitions.share) - 1)]
        for way in range(len(shares)):
            here, there = (
                numbers[r, transitions.origin[way]],
                older[r, transitions.destination[way], 1:],
            )
            share = survival[r, transitions.origin[way]] * shares[way]
            for age in range(last):
                there[age] += share * here[age]
            if plus_group:
                there[last - 1] += share * here[last]
    return older


@kernel
def equilibrium_numbers(
    recruits: Floats, survival: Floats, transitions: Transitions, ages: int, plus_group: bool
) -> Floats:
    """Return numbers per recruit under a constant `survival`, (n, classes), real or complex.

    No fish moves to an earlier class, so the plus group is solved class by class.
    """
    numbers = np.zeros((len(survival), survival.shape[1], ages), survival.dtype)
    for r in range(len(survival)):
        own, chances = numbers[r], transitions.share[min(r, len(transitions.share) - 1)]
        shares = np.empty(len(chances), survival.dtype)
        for way in range(len(shares)):
            shares[way] = chances[way] * survival[r, transitions.origin[way]]
        for c in range(len(own)):
            own[c, 0] = recruits[min(r, len(recruits) - 1), c]
        for age in range(1, ages):
            for way in range(len(shares)):
                own[transitions.destination[way], age] += (
                    shares[way] * own[transitions.origin[way], age - 1]
                )
        for way in range(len(shares) if plus_group else 0):
            origin, destination = transitions.origin[way], transitions.destination[way]
            if origin == destination:
                own[origin, -1] /= 1 - shares[way]
            else:
                own[destination, -1] += shares[way] * own[origin, -1]
    return numbers


@kernel
def by_age(numbers: Floats, weights: Floats) -> Floats:
    """Return the sum over classes of numbers x `weights`, (n, classes); (R, ages)."""
    total = np.zeros((len(numbers), numbers.shape[2]))
    for r in range(len(numbers)):
        for c in range(numbers.shape[1]):
            weight = weights[min(r, len(weights) - 1), c]
            for age in range(numbers.shape[2]):
                total[r, age] += weight * numbers[r, c, age]
    return total
