"""Per-recruit analysis of an age-structured stock at a constant F.

`f` is (..., n) and may be complex, which gives exact slopes by the complex step.
"""

from dataclasses import dataclass

import numpy as np

from harvestgrid.equations.biology import MAX_HARVEST_RATE, Biology
from harvestgrid.foundation.arrays import Floats


@dataclass(frozen=True)
class PerRecruit:
    """The lifetime totals of one recruit at a constant F."""

    numbers: Floats
    """The numbers alive at the start of the year, (..., n, classes)."""
    fishing: Floats
    """The instantaneous fishing mortality over a time step, (..., n, classes)."""
    exposure: Floats
    """Catch in numbers at each age, per unit of F x selectivity; (..., n, classes)."""
    catch_rate: Floats
    """Catch in numbers at each age over F, which is finite at F = 0; (..., n, classes)."""
    spawners: Floats
    """Spawning biomass, (..., n)."""
    yield_: Floats
    """Catch in weight, (..., n)."""


def _at_start_of_year(biology: Biology, numbers: Floats, survival: Floats) -> Floats:
    """Convert survivorship, (..., groups, ages), to the numbers at the start of a year.

    An age is present in proportion to the recruitment of the season in which it arrived.
    """
    shares, seasons = np.array(biology.season_shares), biology.seasons
    steps = np.arange(numbers.shape[-1] + seasons)
    present = shares[-steps % seasons]
    at_start = numbers * present[: numbers.shape[-1]]
    if biology.plus_group:
        staying = survival[..., None] ** steps[:seasons]
        weights = present[numbers.shape[-1] - 1 :][:seasons]
        at_start[..., -1] = numbers[..., -1] * (staying * weights).sum(-1) / staying.sum(-1)
    return at_start


def per_recruit(biology: Biology, f: Floats) -> PerRecruit:
    """Return the per-recruit results at `f`.

    Over one time step, Z = M + F s and survivorship is l[a+1] = l[a] exp(-Z[a]).

    A plus group holds l / (1 - exp(-Z)). Catch is l F s (1 - exp(-Z)) / Z. In a pulse it is
    l F s exp(-M / 2), and Z = M - ln(1 - F s). Spawners are those alive at spawning x maturity x
    weight. Areas play no part, since F is the same in all of them.
    """
    step, time = 1 / biology.seasons, biology.spawning_time
    natural = biology.natural_mortality * step
    fishing = f[..., None] * step * biology.selectivity
    if biology.pulse:
        # At the limit itself, a slope is that from below.
        taken = np.where(fishing.real <= MAX_HARVEST_RATE + 1e-12, fishing, MAX_HARVEST_RATE)
        caught = (
            biology.half_survival
            * MAX_HARVEST_RATE
            / np.where(fishing == taken, MAX_HARVEST_RATE, fishing)
        )
        fishing = -np.log(1 - taken)
    z = natural + fishing
    dying = -np.expm1(-z)
    by_age, dying_last = biology.by_group(z), biology.by_group(dying)[..., -1]
    survivors = np.ones_like(by_age)
    survivors[..., 1:] = np.exp(-np.cumsum(by_age[..., :-1], axis=-1))
    if biology.plus_group:
        survivors[..., -1] /= dying_last
    if biology.groups > 1:
        survivors = survivors * biology.group_shares[..., None]
    numbers = survivors.reshape(*survivors.shape[:-2], -1)
    exposure = numbers * (caught if biology.pulse else dying / z) * step
    if biology.seasons > 1:
        numbers = _at_start_of_year(biology, survivors, 1 - dying_last).reshape(numbers.shape)
    catch_rate = exposure * biology.landed
    alive = numbers
    if time.any():
        alive = numbers * np.exp(
            -natural * time[:, None] - fishing * biology.fished_by(time)[:, None]
        )
    return PerRecruit(
        numbers=numbers,
        fishing=fishing,
        exposure=exposure,
        catch_rate=catch_rate,
        spawners=(alive * biology.spawning_weight).sum(axis=-1),
        yield_=f * (catch_rate * biology.mean_catch_weight).sum(axis=-1),
    )


def initial_depletion(biology: Biology) -> Floats:
    """Return SSB / SSB0 of the first year's numbers, without fishing before spawning; (n,)."""
    if biology.initial_ratio is None:
        return np.ones(1)
    alive = np.exp(-biology.natural_mortality * biology.spawning_time[:, None])
    spawners = per_recruit(biology, np.zeros(1)).numbers * alive * biology.spawning_weight
    return (spawners * biology.initial_ratio).sum(axis=-1) / spawners.sum(axis=-1)
