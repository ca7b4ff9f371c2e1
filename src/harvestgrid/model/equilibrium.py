"""The stock at a constant F, per recruit.

`f` is (..., n) and may be complex, which gives exact slopes by the complex step.
"""

from dataclasses import dataclass

import numpy as np

from harvestgrid.arrays import Floats
from harvestgrid.model.biology import Biology


@dataclass(frozen=True)
class PerRecruit:
    """What one recruit amounts to over its life."""

    numbers: Floats
    """Survivors to the start of each age, (..., n, ages)."""
    catch_rate: Floats
    """Catch in numbers at each age over F, which is finite at F = 0; (..., n, ages)."""
    spawners: Floats
    """Spawning biomass, (..., n)."""
    yield_: Floats
    """Catch in weight, (..., n)."""


def per_recruit(biology: Biology, f: Floats) -> PerRecruit:
    """With Z = M + F s: l[a+1] = l[a] exp(-Z[a]), and l / (1 - exp(-Z)) in a plus group.

    Catch is l F s (1 - exp(-Z)) / Z; spawners are l exp(-Z spawning_time) maturity weight.
    """
    z = biology.natural_mortality + f[..., None] * biology.selectivity
    dying = -np.expm1(-z)
    numbers = np.ones_like(z)
    numbers[..., 1:] = np.exp(-np.cumsum(z[..., :-1], axis=-1))
    if biology.plus_group:
        numbers[..., -1] /= dying[..., -1]
    catch_rate = numbers * biology.selectivity * dying / z
    spawning = numbers * np.exp(-z * biology.spawning_time[:, None]) * biology.spawning_weight
    return PerRecruit(
        numbers=numbers,
        catch_rate=catch_rate,
        spawners=spawning.sum(axis=-1),
        yield_=f * (catch_rate * biology.catch_weight).sum(axis=-1),
    )


def unfished(biology: Biology) -> PerRecruit:
    """Per recruit at F = 0."""
    return per_recruit(biology, np.zeros(1))
