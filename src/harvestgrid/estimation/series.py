"""Checks on the series that estimators take.

A wrong shape is the caller's mistake and raises. A wrong value fails only its own replicate.
"""

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats

FEWEST_OBSERVATIONS = 4
"""Three points can be matched exactly, and the likelihood then has no maximum."""


def check_shapes(catch: Floats, index: Floats) -> None:
    """Refuse an index (R, ..., index years) that cannot go with the catch (R, years)."""
    if catch.ndim != 2 or catch.shape[1] == 0:
        raise ValueError(f"the catch must be (replicates, years), not {catch.shape}")
    if len(index) != len(catch):
        raise ValueError(f"the catch has {len(catch)} replicates, but the index has {len(index)}")
    if index.shape[-1] > catch.shape[1] + 1:
        raise ValueError(
            f"an index of {index.shape[-1]} years needs at least {index.shape[-1] - 1} years of "
            f"catch, not {catch.shape[1]}"
        )


def check_previous(estimates: Floats, catch: Floats) -> None:
    """Refuse a warm start from another number of replicates."""
    if len(estimates) != len(catch):
        raise ValueError(
            f"the catch has {len(catch)} replicates, but the previous fit has {len(estimates)}"
        )


def valid_catch(catch: Floats) -> Booleans:
    """Return whether every year's catch is known and not negative, (R,)."""
    return np.asarray((np.isfinite(catch) & (catch >= 0)).all(axis=-1))


def long_enough(index: Floats) -> Booleans:
    """Return whether each series along the last axis has enough observations."""
    return (~np.isnan(index)).sum(axis=-1) >= FEWEST_OBSERVATIONS


def informative(index: Floats) -> Booleans:
    """Return whether each series along the last axis is long enough, and is not constant."""
    highest = np.fmax.reduce(index, axis=-1, initial=-np.inf)
    return long_enough(index) & (highest > np.fmin.reduce(index, axis=-1, initial=np.inf))


def fished_before(catch: Floats, observed: Booleans) -> Booleans:
    """Return whether any catch precedes an observation, (R,). `observed` is (R, index years)."""
    later = observed[:, 1:]
    fished = np.logical_or.accumulate(catch > 0, axis=-1)[:, : later.shape[1]]
    return np.asarray((fished & later).any(axis=-1))
