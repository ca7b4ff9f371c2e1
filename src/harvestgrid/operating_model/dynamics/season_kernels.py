"""One year of a stock with seasons and areas, a replicate at a time.

In each season fish recruit, effort is spread, and fish die, move and age. Rates are per year.
"""

import math

import numpy as np

from harvestgrid.equations.biology import MAX_HARVEST_RATE
from harvestgrid.equations.catch_equation import solve_for_catch
from harvestgrid.equations.mortality import grow_older
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.compiled import dot, kernel
from harvestgrid.operating_model.dynamics.season_plan import (
    BY_DENSITY,
    BY_F,
    BY_LOCAL_CATCH,
    BY_SHARES,
    BY_YEARLY_CATCH,
    DEAD,
    LANDED,
    WEIGHED,
    FishingPlan,
    SeasonalBiology,
    SeasonalResults,
)


@kernel
def _spread(
    plan: FishingPlan, i: int, exploitable: Floats, unfished: Floats, shares: Floats
) -> None:
    route = plan.route[i]
    while route[-1] < 0:
        route = route[:-1]
    shares[:] = 0
    if plan.spread[i] == BY_DENSITY:
        total = 0.0
        for a in route:
            total += exploitable[a]
        for a in route:
            shares[a] = exploitable[a] / total if total > 0 else 1 / len(route)
        return
    moving, below, all_below = plan.move_on[i, 0], plan.move_on[i, 1], plan.move_on[i, 2]
    arriving = 1.0
    for a in route[:-1]:
        poor, empty = exploitable[a] < below * unfished[a], exploitable[a] < all_below * unfished[a]
        passed = arriving * (1.0 if empty else moving if poor else 0.0)
        shares[a], arriving = arriving - passed, passed
    shares[route[-1]] = arriving


@kernel
def _fishing_at_class(f: Floats, selected: Floats, variant: Integers, total: Floats) -> None:
    """Fill `total` with the sum over fleets of `f`, (fleets,), x selectivity."""
    total[:] = 0
    for i in range(len(f)):
        if f[i] > 0:
            level, dead = f[i], selected[i, variant[i], DEAD]
            for c in range(len(total)):
                total[c] += level * dead[c]


@kernel
def _die(
    numbers: Floats, natural: Floats, half: Floats, fishing: Floats, step: float, pulse: bool
) -> None:
    """Leave the survivors in `numbers`, and the catch per unit of F x selectivity in `fishing`."""
    if pulse:
        for c in range(len(numbers)):
            taken, alive = fishing[c] * step, numbers[c] * half[c]
            fishing[c] = alive * step * (MAX_HARVEST_RATE / max(taken, MAX_HARVEST_RATE))
            numbers[c] = alive * half[c] * (1 - min(taken, MAX_HARVEST_RATE))
        return
    last, survival, share = -1.0, 0.0, 0.0
    for c in range(len(numbers)):
        z = natural[c] + fishing[c]
        if z != last:
            survival, last = math.exp(-z * step), z
            share = (1 - survival) / z
        fishing[c] = numbers[c] * share
        numbers[c] *= survival


@kernel
def _move(numbers: Floats, weights: Floats, stay: Floats, moved: Floats) -> None:
    """Move the fish in `numbers`, (areas, classes), into `moved`. `numbers` is overwritten."""
    areas, classes = numbers.shape
    for a in range(areas):
        own, here, there, factor = weights[a, a], numbers[a], moved[a], stay[a]
        away = weights[a, :a].sum() + weights[a, a + 1 :].sum()
        for c in range(classes):
            here[c] /= away + own * factor[c]
            there[c] = here[c] * own * factor[c]
    for b in range(areas):
        for a in range(areas):
            chance, here, there = weights[a, b], numbers[a], moved[b]
            if a != b and chance > 0:
                for c in range(classes):
                    there[c] += here[c] * chance


@kernel
def _pulse_for_catch(
    f: Floats, wanted: float, relative_f: Floats, cap: float, exploitable: Floats
) -> None:
    """Set one fleet's `f` in some areas, so that a pulse takes the catch `wanted` from them all.

    The catch is F x `exploitable` in each, so no iteration is needed. All arrays are (areas,).
    """
    per_f, peak = 0.0, relative_f.max()
    for a in range(len(f)):
        per_f += exploitable[a] * relative_f[a]
    for a in range(len(f) if peak > 0 else 0):
        f[a] = min(wanted * peak / per_f, cap) * (relative_f[a] / peak)


@kernel
def _exceeds(values: Floats, limit: float) -> bool:
    count = 0
    for c in range(len(values)):
        count += values[c] > limit
    return count > 0


@kernel
def _row(values: Floats, r: int) -> Floats:
    return values[min(r, len(values) - 1)]


@kernel
def simulate_year(
    state: Floats, biology: SeasonalBiology, plan: FishingPlan, results: SeasonalResults
) -> None:
    """Step `state` (R, areas, classes) through every season, and fill `results`, which is zero."""
    _, areas, classes = state.shape
    fleets, seasons = plan.timing.shape
    groups, step = biology.recruits.shape[-1], 1 / seasons
    ages = classes // groups
    moved, work = np.empty((areas, classes)), np.empty(classes)
    f, relative_f = np.empty((fleets, areas)), np.empty((fleets, areas))
    aimed, wanted = np.empty((fleets, areas)), np.empty((fleets, areas))
    variant, span = np.empty(fleets, np.int64), np.empty(fleets, np.int64)
    killed, per_death = np.empty((1, fleets, classes)), np.empty((1, fleets, classes))
    before, at_pulse = np.empty(classes), np.empty(areas)
    for i in range(fleets):
        span[i] = areas if plan.control[i] == BY_YEARLY_CATCH else 1
    for r in range(len(state)):
        numbers, natural, half = state[r], _row(biology.natural, r), _row(biology.half, r)
        selected, power, caps = _row(biology.selected, r), _row(plan.power, r), _row(plan.caps, r)
        for s in range(seasons):
            for a in range(areas):
                for g in range(groups):
                    numbers[a, g * ages] = biology.recruits[r, s, a, g]

            local_catch = _row(plan.local_catch, r)[:, s]
            f[:], aimed[:], wanted[:] = 0, 0, np.nan
            by_catch = False
            for i in range(fleets):
                variant[i] = plan.variant[min(r, len(plan.variant) - 1), i, s]
                shares, exploitable = results.shares[r, i, s], results.exploitable[r, i, s]
                for a in range(areas):
                    shares[a] = _row(plan.shares, r)[i, s, a]
                    if plan.spread[i] != BY_SHARES:
                        exploitable[a] = dot(numbers[a], selected[i, 0, LANDED])
                if plan.spread[i] != BY_SHARES:
                    _spread(plan, i, exploitable, _row(plan.unfished, r)[i, s], shares)
                for a in range(areas):
                    relative_f[i, a] = shares[a] * power[i, s, a]
                    if plan.control[i] == BY_F:
                        aimed[i, a] = (
                            plan.amount[r, i] * seasons * plan.timing[i, s] * relative_f[i, a]
                        )
                        f[i, a] = min(aimed[i, a], caps[0])
                    elif plan.control[i] == BY_LOCAL_CATCH:
                        results.asked[r, i] += local_catch[i, a]
                        wanted[i, a], relative_f[i, a] = local_catch[i, a], 1
                        by_catch |= local_catch[i, a] > 0
                if plan.control[i] == BY_YEARLY_CATCH and plan.timing[i, s] > 0:
                    # What one season could not take is left for the later ones.
                    results.asked[r, i] = plan.amount[r, i]
                    left = max(plan.amount[r, i] - results.achieved[r, i], 0.0)
                    wanted[i] = left * plan.timing[i, s] / plan.timing[i, s:].sum()
                    by_catch |= left > 0

            if by_catch and biology.pulse:
                for i in range(fleets):
                    unit = selected[i, variant[i], plan.unit[i]]
                    for a in range(areas):
                        at_pulse[a] = 0
                        if wanted[i, a] * relative_f[i, a] > 0:
                            for c in range(classes):
                                work[c] = numbers[a, c] * half[c]
                            at_pulse[a] = step * dot(work, unit)
                    for a in range(0, areas, span[i]):
                        if wanted[i, a] > 0:
                            part = slice(a, a + span[i])
                            _pulse_for_catch(
                                f[i, part],
                                wanted[i, a],
                                relative_f[i, part],
                                caps[1],
                                at_pulse[part],
                            )
            elif by_catch:
                for i in range(fleets):
                    dead, unit = (
                        selected[i, variant[i], DEAD],
                        selected[i, variant[i], plan.unit[i]],
                    )
                    for c in range(classes):
                        killed[0, i, c] = dead[c]
                        per_death[0, i, c] = unit[c] / dead[c] if dead[c] > 0 else 0.0
                solve_for_catch(
                    f, wanted, span, relative_f, caps[1:], numbers, natural.reshape(1, -1), killed,
                    per_death, step,
                )  # fmt: skip

            for a in range(areas):
                _fishing_at_class(f[:, a], selected, variant, work)
                crowded = biology.pulse and _exceeds(work, MAX_HARVEST_RATE * seasons)
                for c in range(classes if crowded else 0):
                    before[c] = numbers[a, c] * half[c]
                _die(numbers[a], natural, half, work, step, biology.pulse)
                for i in range(fleets):
                    own, local = selected[i, variant[i]], f[i, a]
                    rate, weight_rate = dot(work, own[LANDED]), dot(work, own[WEIGHED])
                    results.f[r, i, s, a] = local
                    results.rate[r, i, s, a], results.weight_rate[r, i, s, a] = rate, weight_rate
                    results.achieved[r, i] += local * (
                        rate if plan.unit[i] == LANDED else weight_rate
                    )
                    if aimed[i, a] > 0:
                        whole = step * dot(before, own[WEIGHED]) if crowded else weight_rate
                        results.asked[r, i] += aimed[i, a] * whole
                    if local > 0:
                        results.effort[r, i, s, a] = step * local / power[i, s, a]
                        for t in range(len(plan.in_stratum)):
                            if plan.in_stratum[t, i, s, a]:
                                caught, landed = results.catch_at_age[t, r], own[LANDED]
                                for c in range(classes):
                                    caught[c] += local * work[c] * landed[c]

            _move(numbers, _row(biology.moves, r)[s], _row(biology.stay, r), moved)
            for a in range(areas):
                grow_older(moved[a], numbers[a], ages, biology.plus_group)


@kernel
def pooled(state: Floats) -> Floats:
    """Return numbers summed over areas, (R, classes)."""
    total = np.zeros((len(state), state.shape[2]))
    for r in range(len(state)):
        for a in range(state.shape[1]):
            here, whole = state[r, a], total[r]
            for c in range(len(here)):
                whole[c] += here[c]
    return total
