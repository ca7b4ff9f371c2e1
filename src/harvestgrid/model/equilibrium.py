"""The stock at a constant F, per recruit.

`f` is (..., n) and may be complex, which gives exact slopes by the complex step.
"""

from dataclasses import dataclass

import numpy as np

from harvestgrid.arrays import Floats
from harvestgrid.model.biology import MOST_TAKEN, Biology


@dataclass(frozen=True)
class PerRecruit:
    """What one recruit amounts to over its life."""

    numbers: Floats
    """Survivors to the start of each age, (..., n, ages)."""
    fishing: Floats
    """The instantaneous fishing mortality at each age, (..., n, ages)."""
    exposure: Floats
    """Catch in numbers at each age, per unit of F x selectivity; (..., n, ages)."""
    catch_rate: Floats
    """Catch in numbers at each age over F, which is finite at F = 0; (..., n, ages)."""
    spawners: Floats
    """Spawning biomass, (..., n)."""
    yield_: Floats
    """Catch in weight, (..., n)."""


def per_recruit(biology: Biology, f: Floats) -> PerRecruit:
    """With Z = M + F s: l[a+1] = l[a] exp(-Z[a]), and l / (1 - exp(-Z)) in a plus group.

    Catch is l F s (1 - exp(-Z)) / Z. In a pulse it is l F s exp(-M / 2), and Z = M - ln(1 - F s).
    Spawners are those alive at spawning x maturity x weight.
    """
    natural, time = biology.natural_mortality, biology.spawning_time
    fishing = f[..., None] * biology.selectivity
    if biology.pulse:
        taken = np.where(fishing.real < MOST_TAKEN, fishing, MOST_TAKEN)
        caught = (
            biology.half_survival * MOST_TAKEN / np.where(fishing == taken, MOST_TAKEN, fishing)
        )
        fishing = -np.log(1 - taken)
    z = natural + fishing
    dying = -np.expm1(-z)
    numbers = np.ones_like(z)
    numbers[..., 1:] = np.exp(-np.cumsum(z[..., :-1], axis=-1))
    if biology.plus_group:
        numbers[..., -1] /= dying[..., -1]
    exposure = numbers * (caught if biology.pulse else dying / z)
    catch_rate = exposure * biology.selectivity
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
        yield_=f * (catch_rate * biology.catch_weight).sum(axis=-1),
    )


def unfished(biology: Biology) -> PerRecruit:
    """Per recruit at F = 0."""
    return per_recruit(biology, np.zeros(1))
