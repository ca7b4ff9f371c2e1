"""The short-term forecast of an age-structured stock, by the simulator's own kernels.

Values by fleet are (fleets, R), and numbers are (R, classes).
"""

from typing import NamedTuple

import numpy as np

from harvestgrid.equations import mortality
from harvestgrid.equations.biology import MAX_HARVEST_RATE, Biology
from harvestgrid.equations.catch_equation import solve_for_catch
from harvestgrid.equations.reference_points import ReferencePoints
from harvestgrid.foundation.arrays import Floats, dense

# The highest F with which a fleet pursues a catch that the estimated stock cannot give.
_HIGHEST_F = 5.0
# Iterations that find both the recruits of a late spawning and the F that takes a catch.
_ITERATIONS = 8


class ForecastYear(NamedTuple):
    """One year of a forecast."""

    ssb: Floats
    """At spawning time, (R,)."""
    recruits: Floats
    """(R,)"""
    f: Floats
    """By fleet."""
    exploitable: Floats
    """The catch in weight per unit of F, by fleet."""
    survivors: Floats
    """The numbers at the start of the next year, before its recruits are added."""


def forecast_year(
    stock: ReferencePoints,
    survivors: Floats,
    recruits: Floats | None,
    f: Floats,
    catch: Floats | None = None,
) -> ForecastYear:
    """Add recruits to `survivors`, and take them through one year.

    Each fleet fishes for its `catch` where that is not NaN, and otherwise at its `f`. If `recruits`
    is None they are the young of this year's spawners, by the stock-recruit curve.
    """
    biology, numbers = stock.biology, dense(survivors)
    time, natural = biology.spawning_time, biology.natural_mortality
    spawning = (natural, biology.spawning_weight, time, biology.fished_by(time))
    fishing = np.zeros(numbers.shape)
    for _ in range(_ITERATIONS if recruits is None and time.any() else 1):
        young = recruits
        if young is None:
            young = stock.recruitment(mortality.spawning_biomass(numbers, fishing, *spawning))
        biology.by_group(numbers)[..., 0] = young[:, None] * biology.group_shares
        fleet_f = dense(f) if catch is None else _f_for_catch(biology, numbers, f, catch)
        asked = np.zeros(numbers.shape)
        mortality.of_all_fleets(fleet_f, biology.fleet_selectivity, asked)
        fishing = -np.log1p(-np.minimum(asked, MAX_HARVEST_RATE)) if biology.pulse else asked
    assert young is not None
    alive, exposure, older = (np.empty(numbers.shape) for _ in range(3))
    mortality.survive(numbers, fishing, natural, alive, exposure)
    if biology.pulse:
        reached = MAX_HARVEST_RATE / np.maximum(asked, MAX_HARVEST_RATE)
        exposure = numbers * biology.half_survival * reached
    ages = numbers.shape[1] // biology.groups
    mortality.grow_older(alive.ravel(), older.ravel(), ages, biology.plus_group)
    ssb = mortality.spawning_biomass(numbers, fishing, *spawning)
    exploitable = mortality.exploitable_biomass(exposure, biology.landed_weight)
    return ForecastYear(ssb, young, fleet_f, exploitable, older)


def _f_for_catch(biology: Biology, numbers: Floats, f: Floats, catch: Floats) -> Floats:
    """Return each fleet's F: that which takes its `catch`, or `f` where that is NaN."""
    if biology.pulse:
        there = mortality.exploitable_biomass(
            numbers * biology.half_survival, biology.landed_weight
        )
        rate = np.minimum(catch, MAX_HARVEST_RATE * there) / np.maximum(there, 1e-300)
        return dense(np.where(np.isnan(catch), f, rate))
    found, spans, cap = dense(f), np.ones(len(f), np.int64), np.array([_HIGHEST_F])
    schedules = (biology.natural_mortality, biology.fleet_selectivity, biology.fleet_yield)
    solve_for_catch(found, dense(catch), spans, np.ones(f.shape), cap, numbers, *schedules, 1.0)
    return found
