"""The practical limit: one scenario's whole closed loop as a single compiled function.

It has one fleet, no options and no checks, is handed its schedules and length bins ready made,
and may reorder its arithmetic. It steps blocks of replicates side by side, and draws with the
fastest variates that the engine has.
"""

import math
from typing import NamedTuple

import numba
import numpy as np
from plain import closed_loop as reference_loop

from harvestgrid.equations.length_bins import LengthBins, length_bins
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.elementary import exp, log
from harvestgrid.foundation.randomness.binomials import binomials
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.randomness.variates import beta, gamma, normal

AGES, LANES, ROW = 20, 64, 72
WITHOUT_SIZES = ("ssb", "recruits", "catch", "f", "exploitable_biomass", "cpue")
OUTPUTS = (
    *WITHOUT_SIZES,
    *("mean_length", "mean_weight", "proportion_small", "proportion_big"),
    *("cpue_weight", "cpue_small", "cpue_big", "cpue_spawners"),
    *("median_length", "median_weight", "length_90", "weight_90"),
)
SSB, RECRUITS, CATCH, F, EXPLOITABLE, CPUE, MEAN_LENGTH = range(7)
fast = numba.njit(fastmath={"contract", "reassoc", "arcp", "nsz"}, error_model="numpy")


class Inputs(NamedTuple):
    """The set-up, which is not timed."""

    m: float
    h: float
    sigma: float
    concentration: float
    cpue_sigma: float
    sampled_fraction: float
    f_spr40: float
    trigger: float
    unfished: Floats
    selectivity: Floats
    weight: Floats
    spawning_weight: Floats
    bins: LengthBins


def inputs(fishery: reference_loop.Fishery, sampled: bool, catch_error: bool) -> Inputs:
    """For the binary rule on mean length, or on CPUE where nothing is `sampled`."""
    length, f_spr40 = fishery.length_at(fishery.ages), reference_loop.f_at_spr(fishery, 0.4)
    expected = reference_loop.expected_indicators(fishery, f_spr40)
    rows = (length, fishery.length_sd, np.array([2e-5, 2.9]), fishery.cutoffs)
    return Inputs(
        *(fishery.natural_mortality, fishery.steepness, fishery.recruitment_sigma),
        *(catch_error * fishery.dirichlet_alpha / 4, fishery.cpue_sigma),
        *(sampled * fishery.sampled_fraction, f_spr40),
        expected["mean_length"] if sampled else expected["cpue"] * fishery.r0,
        fishery.r0 * reference_loop.numbers_per_recruit(fishery, 0),
        *(fishery.selectivity, reference_loop.weight_of(length), fishery.spawning_weight),
        length_bins(*(row[None] for row in rows), 0.5),
    )


@fast
def _sample(caught, size, states, bins, tables, rows, out):  # type: ignore[no-untyped-def]
    """All size indicators of one year and block, into `out` (outputs, lanes)."""
    lanes, used, edges, line = len(states), bins.used[0], bins.edges[0], bins.weight_line[0]
    fish, length, left = tables[0], tables[1], tables[2]
    chance, remaining, spare = rows[0], rows[1], rows[2:5]
    tables.fill(0)
    for a in range(AGES):
        for j in range(bins.run[0, a]):
            b, share, moment = bins.first[0, a] + j, bins.share[0, a, j], bins.moment[0, a, j]
            for i in range(lanes):
                fish[b, i] += caught[a, i] * share
                length[b, i] += caught[a, i] * moment
    for b in range(used - 1, -1, -1):
        for i in range(lanes):
            left[b, i] = left[b + 1, i] + fish[b, i]
    sums = rows[5:10]
    sums.fill(0)
    for i in range(lanes):
        remaining[i] = size[i]
    for b in range(used):
        for i in range(lanes):
            chance[i] = min(fish[b, i] / max(left[b, i], 1e-300), 1.0)
            length[b, i] /= max(fish[b, i], 1e-300)
        binomials(states, remaining, chance, fish[b], spare)
        middle = (edges[b] + edges[b + 1]) / 2
        small, big, mature = (
            middle < bins.cuts[0, 0],
            middle > bins.cuts[0, 1],
            middle > bins.cuts[0, 2],
        )
        intercept, slope = line[b, 0], line[b, 1]
        for i in range(lanes):
            remaining[i] -= fish[b, i]
        for i in range(lanes):
            count, weight = fish[b, i], fish[b, i] * (intercept + slope * length[b, i])
            sums[0, i] += count * length[b, i]
            sums[1, i] += weight
            sums[2, i] += count * small
            sums[3, i] += count * big
            sums[4, i] += weight * mature
    for i in range(lanes):
        for j in range(4):
            out[MEAN_LENGTH + j, i] = sums[j, i] / size[i]
            out[MEAN_LENGTH + 4 + j, i] = out[CPUE, i] * sums[j + 1, i] / size[i]
        b, before = 0, 0.0
        for p, q in enumerate((0.5, 0.9)):
            # Order statistics, evenly spread within their bins.
            position, mixed = (size[i] - 1) * q + 1, 0.0
            passed = share = 0.0
            for rank in (np.floor(position), np.floor(position) + 1):
                while before + fish[b, i] < rank and b < used - 1:
                    b, before, passed, share = b + 1, before + fish[b, i], 0.0, 0.0
                own = rank - before
                states[i], further = beta(states[i], own - passed, max(fish[b, i] + 1 - own, 1))
                share, passed = share + (1 - share) * further, own
                span = edges[b + 1] - edges[b]
                tilt = min(max(6 * ((length[b, i] - edges[b]) / span - 0.5), -1.0), 1.0)
                within = 2 * share / (1 - tilt + math.sqrt((1 - tilt) ** 2 + 4 * tilt * share))
                mixed += (1 - abs(rank - position)) * (edges[b] + span * within)
            out[MEAN_LENGTH + 8 + 2 * p, i] = mixed
            out[MEAN_LENGTH + 9 + 2 * p, i] = 2e-5 * exp(2.9 * log(mixed))


@fast
def _loop(c, history, all_states, results):  # type: ignore[no-untyped-def]
    r0, half = c.unfished[0], math.exp(-c.m / 2)
    ssb0 = (c.unfished * c.spawning_weight).sum()
    numbers, caught = np.empty((AGES + 1, ROW)), np.empty((AGES, ROW))
    drawn, tables, rows = (
        np.empty(AGES),
        np.empty((3, c.bins.used[0] + 1, ROW)),
        np.empty((10, ROW)),
    )
    f, total, parents, errors = np.empty(ROW), np.empty(ROW), np.empty(ROW), np.empty((2, ROW))
    indicator = MEAN_LENGTH if c.sampled_fraction else CPUE
    for block in range(len(results)):
        states = all_states[block * LANES : (block + 1) * LANES]
        lanes = len(states)
        for a in range(AGES):
            numbers[a].fill(c.unfished[a])
        parents.fill(1.0)
        f.fill(3 * c.f_spr40)
        for year in range(results.shape[1]):
            out = results[block, year]
            for i in range(lanes if year >= history else 0):
                low = results[block, year - 1, indicator, i] < c.trigger
                f[i] = min(min(f[i], c.f_spr40) * (0.9 if low else 1.1), c.f_spr40)
            for i in range(lanes):
                state, errors[0, i] = normal(states[i])
                states[i], errors[1, i] = normal(state)
            for i in range(lanes):
                curve = 4 * c.h * parents[i] / (1 - c.h + parents[i] * (5 * c.h - 1))
                numbers[0, i] = r0 * curve * exp(c.sigma * (errors[0, i] - c.sigma / 2))
                errors[1, i] = exp(c.cpue_sigma * (errors[1, i] - c.cpue_sigma / 2))
            for i in range(lanes):
                out[RECRUITS, i], out[F, i] = numbers[0, i], f[i]
                out[SSB, i] = out[EXPLOITABLE, i] = total[i] = 0
            for a in range(AGES - 1, -1, -1):
                selected, weight, spawning = c.selectivity[a], c.weight[a], c.spawning_weight[a]
                for i in range(lanes):
                    out[SSB, i] += numbers[a, i] * spawning
                for i in range(lanes):
                    z = c.m + f[i] * selected
                    survival = exp(-z)
                    caught[a, i] = f[i] * selected * numbers[a, i] * (1 - survival) / z
                    numbers[a + 1, i] = numbers[a, i] * survival
                for i in range(lanes):
                    total[i] += caught[a, i]
                    out[EXPLOITABLE, i] += caught[a, i] * weight
            for i in range(lanes):
                out[CATCH, i] = out[EXPLOITABLE, i]
                out[EXPLOITABLE, i] /= f[i]
                out[CPUE, i] = total[i] / f[i] * errors[1, i]
                parents[i] = out[SSB, i] / ssb0
            for i in range(lanes if c.concentration else 0):
                state, all_drawn, landed = states[i], 0.0, 0.0
                for a in range(AGES):
                    state, drawn[a] = gamma(state, c.concentration * caught[a, i])
                    all_drawn += drawn[a]
                for a in range(AGES):
                    taken = drawn[a] * (total[i] / all_drawn)
                    numbers[a + 1, i] = max(numbers[a + 1, i] + (caught[a, i] - taken) * half, 0)
                    caught[a, i], landed = taken, landed + taken * c.weight[a]
                states[i], out[CATCH, i] = state, landed
            for i in range(lanes):
                numbers[AGES - 1, i] += numbers[AGES, i]
                total[i] = np.rint(c.sampled_fraction * total[i])
            if c.sampled_fraction:
                _sample(caught, total, states, c.bins, tables, rows, out)


def simulate(setup: Inputs, history: int, years: int, streams: Streams) -> dict[str, Floats]:
    """Each output by replicate and year."""
    names = OUTPUTS if setup.sampled_fraction else WITHOUT_SIZES
    results = np.empty((-(-len(streams) // LANES), years, len(names), LANES))
    _loop(setup, history, streams.states("fused")[:, 0].copy(), results)
    by_name = results.transpose(2, 0, 3, 1).reshape(len(names), -1, years)
    return dict(zip(names, by_name[:, : len(streams)], strict=True))
