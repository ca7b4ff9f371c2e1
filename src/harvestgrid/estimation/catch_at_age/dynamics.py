"""The forward pass: a history of the stock, given the parameters.

It calls the simulator's kernels, with the years in the place of the replicates.
"""

import math
from typing import NamedTuple

import numpy as np

from harvestgrid.equations import mortality
from harvestgrid.equations.recruitment.beverton_holt import BevertonHolt
from harvestgrid.equations.recruitment.ricker import Ricker
from harvestgrid.estimation.catch_at_age.curves import evaluate_curves, evaluate_schedule
from harvestgrid.estimation.catch_at_age.model import BEVERTON_HOLT, Model, Stock
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.compiled import dot, for_numbers, kernel

_beverton_holt, _ricker = for_numbers(BevertonHolt.relative), for_numbers(Ricker.relative)


class Unfished(NamedTuple):
    """The stock per recruit without fishing, and the first year's departure from it."""

    mortality: Floats
    """(classes,), as are the next three."""
    numbers: Floats
    spawning: Floats
    """What one fish at the start of the year adds to SSB."""
    initial_ratio: Floats
    spawners: float
    initial_spawners: float


class History(NamedTuple):
    """The results of the forward pass, with all that the reverse pass needs."""

    values: Floats
    """The parameters on their own scales, (positions,)."""
    curves: Floats
    """(curves, classes)"""
    slopes: Floats
    """The derivatives of the curves."""
    unfished: Unfished
    f: Floats
    """(fleets, years)"""
    selectivity: Floats
    """(years, fleets, classes)"""
    index_selectivity: Floats
    """(years, indices, classes)"""
    z: Floats
    """(years, classes), as are the next four."""
    survival: Floats
    dying: Floats
    """(1 - exp(-Z)) / Z"""
    spawning: Floats
    numbers: Floats
    alive: Floats
    """The share that is alive when each index is taken, (indices, years, classes)."""
    ssb: Floats
    """(years,), as are the next two."""
    recruits: Floats
    depletion: Floats
    """The SSB of the recruits' parents, over that at which the curve gives R0."""
    fish: Floats
    """The numbers landed by each fleet or counted by each index, (sources, years, classes)."""
    totals: Floats
    """Each fleet's catch in weight, and the abundance behind each index; (sources, years)."""


@kernel
def _unfished(stock: Stock, curves: Floats) -> Unfished:
    natural = evaluate_schedule(stock.unfished_mortality, curves)[0, 0]
    ratio = evaluate_schedule(stock.initial_ratio, curves)[0, 0]
    ages, numbers, spawning = len(natural) // len(stock.group_shares), natural * 0, natural * 0
    spawners = initial_spawners = 0.0
    for c in range(len(natural)):
        group, age = divmod(c, ages)
        numbers[c] = (
            numbers[c - 1] * math.exp(-natural[c - 1]) if age else stock.group_shares[group]
        )
        if stock.plus_group and age == ages - 1:
            numbers[c] /= -math.expm1(-natural[c])
        alive = math.exp(-natural[c] * stock.spawning_time)
        spawning[c] = alive * stock.unfished_spawning_weight[c]
        spawners += numbers[c] * spawning[c]
        initial_spawners += numbers[c] * spawning[c] * ratio[c]
    return Unfished(natural, numbers, spawning, ratio, spawners, initial_spawners)


@kernel
def _alive_at(time: float, z: Floats, alive: Floats) -> None:
    for y in range(z.shape[0]):
        for c in range(z.shape[1]):
            alive[y, c] = math.exp(-z[y, c] * time) if time else 1.0


@kernel
def _step_through_years(
    model: Model, values: Floats, unfished: Unfished, survival: Floats, spawning: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the numbers, SSB, recruits and parents' depletion of each year."""
    stock, recruitment = model.stock, model.recruitment
    (years, classes), lag, shares = survival.shape, stock.first_age, stock.group_shares
    r0, steepness, ages = (
        values[recruitment.r0],
        values[recruitment.steepness],
        classes // len(shares),
    )
    numbers, survivors = np.empty((years, classes)), np.empty(classes)
    ssb, recruits, depletion = np.empty(years), np.empty(years), np.empty(years)
    for c in range(classes):
        numbers[0, c] = r0 * unfished.numbers[c] * unfished.initial_ratio[c]
    for y in range(years):
        if lag == 0:  # Age 0 never spawns, so SSB is known before the recruits are.
            ssb[y] = dot(numbers[y], spawning[y])
        parents = ssb[y - lag] if y >= lag else r0 * unfished.initial_spawners
        depletion[y] = parents / (r0 * unfished.spawners)
        if recruitment.kind == BEVERTON_HOLT:
            relative = _beverton_holt(depletion[y], steepness)
        else:
            relative = _ricker(depletion[y], steepness)
        recruits[y] = r0 * relative * values[recruitment.deviations[y]] * recruitment.multipliers[y]
        for group in range(len(shares)):
            numbers[y, group * ages] = recruits[y] * shares[group]
        ssb[y] = dot(numbers[y], spawning[y])
        if y + 1 < years:
            for c in range(classes):
                survivors[c] = numbers[y, c] * survival[y, c]
            mortality.grow_older(survivors, numbers[y + 1], ages, stock.plus_group)
    return numbers, ssb, recruits, depletion


@kernel
def forward(model: Model, x: Floats) -> History:
    """Return the stock's history, its catches and the abundance behind each index."""
    stock, fleets, indices = model.stock, model.fleets, model.indices
    (years, classes), count = stock.spawning_weight.shape, len(fleets.f)
    values, f = x.copy(), np.empty((count, years))
    for p in range(len(x)):
        if model.logged[p]:
            values[p] = math.exp(x[p])
    for j in range(count):
        for y in range(years):
            f[j, y] = values[fleets.f[j, y]]
    curves, slopes = evaluate_curves(model.curves, values)
    natural = evaluate_schedule(stock.natural_mortality, curves).reshape(years, classes)
    selectivity = evaluate_schedule(fleets.selectivity, curves)
    index_selectivity = evaluate_schedule(indices.selectivity, curves)

    fishing, survival = np.zeros((years, classes)), np.empty((years, classes))
    dying, spawning = np.empty((years, classes)), np.empty((years, classes))
    mortality.of_all_fleets(f, selectivity, fishing)
    mortality.survive(np.ones((years, classes)), fishing, natural, survival, dying)
    z = natural + fishing
    _alive_at(stock.spawning_time, z, spawning)
    spawning = spawning * stock.spawning_weight
    unfished = _unfished(stock, curves)
    numbers, ssb, recruits, depletion = _step_through_years(
        model, values, unfished, survival, spawning
    )

    fish, alive = np.empty(model.weight.shape), np.empty((len(indices.time), years, classes))
    mortality.land(numbers * dying, f, selectivity * fleets.kept, fish[:count])
    for i in range(len(alive)):
        _alive_at(indices.time[i], z, alive[i])
        for y in range(years):
            for c in range(classes):
                fish[count + i, y, c] = numbers[y, c] * alive[i, y, c] * index_selectivity[y, i, c]
    totals = mortality.in_weight(fish, model.weight)
    rates = (f, selectivity, index_selectivity, z, survival, dying, spawning)
    states = (numbers, alive, ssb, recruits, depletion)
    return History(values, curves, slopes, unfished, *rates, *states, fish, totals)


@kernel
def summaries(model: Model, xs: Floats) -> Floats:
    """Return SSB, F, recruits, and then each source's total; (len(xs), 3 + sources, years).

    F is the sum over fleets.
    """
    sources, years = model.weight.shape[:2]
    found = np.zeros((len(xs), 3 + sources, years))
    for r in range(len(xs)):
        history = forward(model, xs[r])
        for y in range(years):
            found[r, 0, y], found[r, 2, y] = history.ssb[y], history.recruits[y]
            for j in range(len(history.f)):
                found[r, 1, y] += history.f[j, y]
            for s in range(sources):
                found[r, 3 + s, y] = history.totals[s, y]
    return found
