"""One year of a stock with seasons and areas, a replicate at a time.

A season is: recruit, spread the effort, fish and die, move, grow older. Rates are per year.
"""

import math

import numpy as np

from harvestgrid.equations.biology import MAX_HARVEST_RATE
from harvestgrid.equations.mortality import grow_older
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.compiled import dot, kernel
from harvestgrid.operating_model.dynamics.season_plan import (
    BY_DENSITY,
    BY_F,
    BY_LOCAL_CATCH,
    BY_YEARLY_CATCH,
    DEAD,
    LANDED,
    STATED,
    WEIGHED,
    Life,
    Plan,
    Record,
)


@kernel
def _spread(plan: Plan, i: int, exploitable: Floats, unfished: Floats, shares: Floats) -> None:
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
    """The sum over fleets of `f` (fleets,) x selectivity."""
    total[:] = 0
    for i in range(len(f)):
        if f[i] > 0:
            level, dead = f[i], selected[i, variant[i], DEAD]
            for c in range(len(total)):
                total[c] += level * dead[c]


@kernel
def _baranov_catch(
    numbers: Floats,
    natural: Floats,
    fishing: Floats,
    dead: Floats,
    unit: Floats,
    f: float,
    step: float,
) -> tuple[float, float]:
    """One fleet's catch in one area, and its slope in the fleet's own F."""
    catch = slope = share = bend = 0.0
    last = -1.0
    for c in range(len(numbers)):
        z = natural[c] + fishing[c]
        if z != last:  # Neighbouring ages mostly share their rates.
            survival, last = math.exp(-z * step), z
            share = (1 - survival) / z
            bend = (step * survival - share) / z
        available = numbers[c] * unit[c]
        catch += available * share
        slope += available * (share + f * dead[c] * bend)
    return f * catch, slope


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
    """From `numbers` (areas, classes), which it spoils, into `moved`."""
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
def _solve(
    f: Floats,
    reach: Floats,
    wanted: Floats,
    local_catch: Floats,
    cap: float,
    numbers: Floats,
    natural: Floats,
    half: Floats,
    selected: Floats,
    variant: Integers,
    plan: Plan,
    pulse: bool,
    work: Floats,
) -> None:
    """Raise `f` (fleets, areas) from zero until each stated catch is taken, or to `cap`.

    A fleet with a yearly catch is after `wanted` (fleets,), with F in proportion to `reach`.
    Its catch is concave in its own F and falls with the others', so Newton's steps never overshoot.
    """
    fleets, areas = f.shape
    step = 1 / plan.timing.shape[1]
    catch, slope = np.zeros((fleets, areas)), np.zeros((fleets, areas))
    for _ in range(1 if pulse else 2000):
        for a in range(areas):
            ready = False
            for i in range(fleets):
                by_area = plan.control[i] == BY_LOCAL_CATCH
                if (local_catch[i, a] if by_area else wanted[i] * reach[i, a]) > 0:
                    if not ready and pulse:
                        for c in range(len(work)):
                            work[c] = numbers[a, c] * half[c]
                    elif not ready:
                        _fishing_at_class(f[:, a], selected, variant, work)
                    ready, own = True, selected[i, variant[i]]
                    if pulse:
                        slope[i, a] = step * dot(work, own[plan.unit[i]])
                    else:
                        catch[i, a], slope[i, a] = _baranov_catch(
                            numbers[a], natural, work, own[DEAD], own[plan.unit[i]], f[i, a], step
                        )
        settled = True
        for i in range(fleets):
            if plan.control[i] == BY_LOCAL_CATCH:
                for a in range(areas):
                    lacking = local_catch[i, a] - catch[i, a]
                    if lacking > 1e-13 * local_catch[i, a] and f[i, a] < cap:
                        f[i, a], settled = min(f[i, a] + lacking / slope[i, a], cap), False
            elif wanted[i] > 0:
                taken, steepness, widest = 0.0, 0.0, 0
                for a in range(areas):
                    taken += catch[i, a]
                    steepness += slope[i, a] * reach[i, a]
                    widest = a if reach[i, a] > reach[i, widest] else widest
                lacking = wanted[i] - taken
                if lacking > 1e-13 * wanted[i] and f[i, widest] < cap and reach[i, widest] > 0:
                    level = min(f[i, widest] + lacking * reach[i, widest] / steepness, cap)
                    for a in range(areas):
                        f[i, a] = level * (reach[i, a] / reach[i, widest])
                    settled = False
        if settled:
            break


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
def live_a_year(state: Floats, life: Life, plan: Plan, record: Record) -> None:
    """Step `state` (R, areas, classes) through every season, and fill `record`, which is zero."""
    _, areas, classes = state.shape
    fleets, seasons = plan.timing.shape
    groups, step = life.recruits.shape[-1], 1 / seasons
    ages = classes // groups
    moved, work = np.empty((areas, classes)), np.empty(classes)
    f, reach, aimed = (
        np.empty((fleets, areas)),
        np.empty((fleets, areas)),
        np.empty((fleets, areas)),
    )
    wanted, variant = np.empty(fleets), np.empty(fleets, np.int64)
    before, by_catch = np.empty(classes), False
    for i in range(fleets):
        by_catch |= plan.control[i] != BY_F
    for r in range(len(state)):
        numbers, natural, half = state[r], _row(life.natural, r), _row(life.half, r)
        selected, power, caps = _row(life.selected, r), _row(plan.power, r), _row(plan.caps, r)
        for s in range(seasons):
            for a in range(areas):
                for g in range(groups):
                    numbers[a, g * ages] = life.recruits[r, s, a, g]

            local_catch = _row(plan.local_catch, r)[:, s]
            f[:], aimed[:], wanted[:] = 0, 0, 0
            for i in range(fleets):
                variant[i] = plan.variant[min(r, len(plan.variant) - 1), i, s]
                shares, exploitable = record.shares[r, i, s], record.exploitable[r, i, s]
                for a in range(areas):
                    shares[a] = _row(plan.shares, r)[i, s, a]
                    if plan.spread[i] != STATED:
                        exploitable[a] = dot(numbers[a], selected[i, 0, LANDED])
                if plan.spread[i] != STATED:
                    _spread(plan, i, exploitable, _row(plan.unfished, r)[i, s], shares)
                for a in range(areas):
                    reach[i, a] = shares[a] * power[i, s, a]
                    if plan.control[i] == BY_F:
                        aimed[i, a] = plan.amount[r, i] * seasons * plan.timing[i, s] * reach[i, a]
                        f[i, a] = min(aimed[i, a], caps[0])
                    elif plan.control[i] == BY_LOCAL_CATCH:
                        record.asked[r, i] += local_catch[i, a]
                if plan.control[i] == BY_YEARLY_CATCH and plan.timing[i, s] > 0:
                    # What one season could not take is left for the later ones.
                    record.asked[r, i] = plan.amount[r, i]
                    left = max(plan.amount[r, i] - record.got[r, i], 0.0)
                    wanted[i] = left * plan.timing[i, s] / plan.timing[i, s:].sum()
            if by_catch:
                _solve(
                    f, reach, wanted, local_catch, caps[1], numbers, natural, half, selected,
                    variant, plan, life.pulse, work,
                )  # fmt: skip

            for a in range(areas):
                _fishing_at_class(f[:, a], selected, variant, work)
                crowded = life.pulse and _exceeds(work, MAX_HARVEST_RATE * seasons)
                for c in range(classes if crowded else 0):
                    before[c] = numbers[a, c] * half[c]
                _die(numbers[a], natural, half, work, step, life.pulse)
                for i in range(fleets):
                    own, local = selected[i, variant[i]], f[i, a]
                    rate, weight_rate = dot(work, own[LANDED]), dot(work, own[WEIGHED])
                    record.f[r, i, s, a] = local
                    record.rate[r, i, s, a], record.weight_rate[r, i, s, a] = rate, weight_rate
                    record.got[r, i] += local * (rate if plan.unit[i] == LANDED else weight_rate)
                    if aimed[i, a] > 0:
                        whole = step * dot(before, own[WEIGHED]) if crowded else weight_rate
                        record.asked[r, i] += aimed[i, a] * whole
                    if local > 0:
                        record.effort[r, i, s, a] = step * local / power[i, s, a]
                        for t in range(len(plan.tallied)):
                            if plan.tallied[t, i, s, a]:
                                tally, landed = record.tallies[t, r], own[LANDED]
                                for c in range(classes):
                                    tally[c] += local * work[c] * landed[c]

            _move(numbers, _row(life.moves, r)[s], _row(life.stay, r), moved)
            for a in range(areas):
                grow_older(moved[a], numbers[a], ages, life.plus_group)


@kernel
def pooled(state: Floats) -> Floats:
    """The sum over areas, (R, classes)."""
    total = np.zeros((len(state), state.shape[2]))
    for r in range(len(state)):
        for a in range(state.shape[1]):
            here, whole = state[r, a], total[r]
            for c in range(len(here)):
                whole[c] += here[c]
    return total
