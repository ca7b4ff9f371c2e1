"""The reverse pass through the dynamics, which gives the exact gradient.

`d_name` is the derivative of the objective function with respect to `name` in the forward pass.
"""

import math

import numpy as np

from harvestgrid.estimation.catch_at_age.curves import reverse_curves, reverse_schedule
from harvestgrid.estimation.catch_at_age.dynamics import History, Unfished
from harvestgrid.estimation.catch_at_age.model import BEVERTON_HOLT, Model, Stock
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.compiled import kernel


@kernel
def _log_slopes(kind: int, depletion: float, h: float) -> tuple[float, float]:
    """Return the derivatives of ln(R / R0) with respect to ln(depletion) and to steepness."""
    if kind == BEVERTON_HOLT:
        denominator = 1 - h + (5 * h - 1) * depletion
        return (1 - h) / denominator, 1 / h - (5 * depletion - 1) / denominator
    return 1 - 1.25 * math.log(5 * h) * depletion, 1.25 * (1 - depletion) / h


@kernel
def _through_sources(
    model: Model, history: History, d_fish: Floats, d_f: Floats, d_selectivity: Floats
) -> tuple[Floats, Floats, Floats]:
    """Reverse the catches and the indices. Return d_numbers, d_z and d_index_selectivity."""
    numbers, z, dying, fish = history.numbers, history.z, history.dying, history.fish
    survival, selectivity, kept = history.survival, history.selectivity, model.fleets.kept
    alive, index_selectivity = history.alive, history.index_selectivity
    (years, classes), fleets = numbers.shape, len(d_f)
    d_numbers, d_z = np.zeros((years, classes)), np.zeros((years, classes))
    d_index_selectivity = np.empty(index_selectivity.shape)
    for j in range(fleets):
        for y in range(years):
            f = history.f[j, y]
            for c in range(classes):
                # The catch is N F s kept (1 - exp(-Z)) / Z.
                d, s = d_fish[j, y, c] * kept[y, j, c], selectivity[y, j, c]
                d_numbers[y, c] += d * dying[y, c] * f * s
                d_z[y, c] += d * numbers[y, c] * f * s * (survival[y, c] - dying[y, c]) / z[y, c]
                d_selectivity[y, j, c] += d * numbers[y, c] * dying[y, c] * f
                d_f[j, y] += d * numbers[y, c] * dying[y, c] * s
    for i in range(len(alive)):
        time = model.indices.time[i]
        for y in range(years):
            for c in range(classes):
                d = d_fish[fleets + i, y, c]
                d_numbers[y, c] += d * alive[i, y, c] * index_selectivity[y, i, c]
                d_z[y, c] -= d * fish[fleets + i, y, c] * time
                d_index_selectivity[y, i, c] = d * alive[i, y, c] * numbers[y, c]
    return d_numbers, d_z, d_index_selectivity


@kernel
def _through_years(
    model: Model, history: History, d_numbers: Floats, d_z: Floats, d_values: Floats
) -> tuple[float, float]:
    """Reverse survival, spawning and recruitment. Return d_spawners and d_initial_spawners."""
    stock, recruitment, values = model.stock, model.recruitment, history.values
    numbers, survival, spawning = history.numbers, history.survival, history.spawning
    (years, classes), lag, shares = numbers.shape, stock.first_age, stock.group_shares
    ages, r0, unfished = classes // len(shares), values[recruitment.r0], history.unfished
    d_ssb, d_spawners, d_initial_spawners = np.zeros(years), 0.0, 0.0
    for y in range(years - 1, -1, -1):
        d_recruits = 0.0
        for group in range(len(shares)):
            first, last = group * ages, (group + 1) * ages - 1
            for c in range(first, last + stock.plus_group if y + 1 < years else first):
                d_survivors = d_numbers[y + 1, min(c + 1, last)] * survival[y, c]
                d_numbers[y, c] += d_survivors
                d_z[y, c] -= d_survivors * numbers[y, c]
            d_recruits += (d_numbers[y, first] + d_ssb[y] * spawning[y, first]) * shares[group]

        d_log_recruits = d_recruits * history.recruits[y]
        by_depletion, by_steepness = _log_slopes(
            recruitment.kind, history.depletion[y], values[recruitment.steepness]
        )
        d_values[recruitment.deviations[y]] += d_log_recruits / values[recruitment.deviations[y]]
        d_values[recruitment.steepness] += d_log_recruits * by_steepness
        d_values[recruitment.r0] += d_log_recruits / r0
        d_log_depletion = d_log_recruits * by_depletion
        d_spawners -= d_log_depletion / unfished.spawners
        if y >= lag:
            d_ssb[y - lag] += d_log_depletion / history.ssb[y - lag]
            d_values[recruitment.r0] -= d_log_depletion / r0
        else:
            d_initial_spawners += d_log_depletion / unfished.initial_spawners

        for c in range(classes):
            d_numbers[y, c] += d_ssb[y] * spawning[y, c]
            d_z[y, c] -= d_ssb[y] * spawning[y, c] * numbers[y, c] * stock.spawning_time
    return d_spawners, d_initial_spawners


@kernel
def _through_first_year(
    stock: Stock,
    unfished: Unfished,
    r0: float,
    d_first: Floats,
    d_spawners: float,
    d_initial_spawners: float,
    d_curves: Floats,
) -> float:
    """Reverse the unfished stock, given d_numbers of the first year. Return d_r0."""
    classes, ratio = len(d_first), unfished.initial_ratio
    ages, d_r0, d_older = classes // len(stock.group_shares), 0.0, 0.0
    d_mortality, d_ratio = np.zeros((1, 1, classes)), np.zeros((1, 1, classes))
    for c in range(classes - 1, -1, -1):
        numbers, oldest = unfished.numbers[c], c % ages == ages - 1
        d_number = d_first[c] * numbers if c % ages else 0.0  # Recruits replace the first age.
        spawners = numbers * unfished.spawning[c]
        d_r0 += d_number * ratio[c]
        d_ratio[0, 0, c] = d_number * r0 + d_initial_spawners * spawners
        d_log_spawners = (d_spawners + d_initial_spawners * ratio[c]) * spawners
        d_log_numbers = d_number * r0 * ratio[c] + d_log_spawners
        # M at one age lowers the log of the numbers at every older age by as much.
        d_older = 0.0 if oldest else d_older
        d_mortality[0, 0, c] = -d_older - d_log_spawners * stock.spawning_time
        if oldest and stock.plus_group:
            d_mortality[0, 0, c] -= d_log_numbers / math.expm1(unfished.mortality[c])
        d_older += d_log_numbers
    reverse_schedule(stock.unfished_mortality, d_mortality, d_curves)
    reverse_schedule(stock.initial_ratio, d_ratio, d_curves)
    return d_r0


@kernel
def reverse(
    model: Model, history: History, d_fish: Floats, d_curves: Floats, d_values: Floats
) -> None:
    """Add to `d_values` the derivatives that pass through `history.fish` and `history.curves`."""
    stock, fleets, selectivity = model.stock, model.fleets, history.selectivity
    years, classes = history.numbers.shape
    d_f, d_selectivity = np.zeros(history.f.shape), np.zeros(selectivity.shape)
    d_numbers, d_z, d_index_selectivity = _through_sources(
        model, history, d_fish, d_f, d_selectivity
    )
    d_spawners = _through_years(model, history, d_numbers, d_z, d_values)
    for j in range(len(d_f)):
        for y in range(years):
            f, d_level = history.f[j, y], d_f[j, y]
            for c in range(classes):
                d_selectivity[y, j, c] += d_z[y, c] * f
                d_level += d_z[y, c] * selectivity[y, j, c]
            d_values[fleets.f[j, y]] += d_level

    r0 = model.recruitment.r0
    d_values[r0] += _through_first_year(
        stock, history.unfished, history.values[r0], d_numbers[0], *d_spawners, d_curves
    )
    reverse_schedule(stock.natural_mortality, d_z.reshape(years, 1, classes), d_curves)
    reverse_schedule(fleets.selectivity, d_selectivity, d_curves)
    reverse_schedule(model.indices.selectivity, d_index_selectivity, d_curves)
    reverse_curves(model.curves, history.slopes, d_curves, d_values)
