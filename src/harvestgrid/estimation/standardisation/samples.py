"""Records, and the cells of like records to which the models are fitted."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers


class ModelFactor(NamedTuple):
    """A factor's levels in order, and the level of each record or cell."""

    levels: tuple[str, ...]
    codes: Integers


Factors = Mapping[str, ModelFactor]


def factor_of(values: Integers) -> ModelFactor:
    """Return a factor with a level for each different whole number."""
    levels, codes = np.unique(values, return_inverse=True)
    return ModelFactor(tuple(map(str, levels)), codes)


def subset(factors: Factors, kept: np.ndarray) -> dict[str, ModelFactor]:
    """Return the factors at some positions, with the same levels."""
    return {name: ModelFactor(levels, codes[kept]) for name, (levels, codes) in factors.items()}


def combinations(factors: Factors) -> tuple[dict[str, ModelFactor], Integers]:
    """Return the combinations of levels that occur, in order, and which one each record has."""
    key = np.zeros(len(next(iter(factors.values())).codes), dtype=np.int64)
    first = key[:1]
    for levels, codes in factors.values():
        _, first, key = np.unique(key * len(levels) + codes, True, True)
    return subset(factors, first), key


@dataclass(frozen=True)
class Sample:
    """A response in each cell, (cells,): a logarithm, or a share for the binomial family."""

    family: Literal["gaussian", "binomial"]
    factors: Factors
    response: Floats
    weights: Floats
    sizes: Floats
    """The fish, or the records of CPUE, in each cell."""
    records: tuple[Integers, Floats] | None = None
    """Where each record counts as an observation: its cell, and its own response."""

    @property
    def indicator(self) -> Floats:
        """The response in the indicator's own unit."""
        return np.exp(self.response) if self.family == "gaussian" else self.response

    def inverse_link(self, linear: Floats) -> Floats:
        """Convert a linear predictor to the indicator's own unit."""
        return np.exp(linear if self.family == "gaussian" else -np.logaddexp(0, -linear))


def _percentile(cell: Integers, values: Floats, counts: Floats, share: float) -> Floats:
    """Return each cell's least value with `share` of its fish at or below it.

    Where exactly that share is reached, the result is midway to the next value.
    """
    order = np.lexsort((values, cell))
    total = np.bincount(cell, counts)
    running = np.cumsum(counts[order] / total[cell[order]])  # Cell i runs from i to i + 1.
    wanted, slack = np.arange(len(total)) + share, 1e-8
    below, above = (np.searchsorted(running, wanted + side) for side in (-slack, slack))
    return (values[order[below]] + values[order[above]]) / 2


def size_sample(
    factors: Factors, sizes: Floats, counts: Floats, percent: int | None, weighted: bool
) -> Sample:
    """Return the log of each cell's mean size, or of a percentile. `counts` are above zero."""
    cells, cell = combinations(factors)
    fish = np.bincount(cell, counts).astype(float)
    if percent is None:
        values = np.bincount(cell, counts * sizes) / fish
    else:
        values = _percentile(cell, sizes, counts, percent / 100)
    return Sample("gaussian", cells, np.log(values), fish if weighted else np.ones_like(fish), fish)


def share_sample(factors: Factors, chosen: np.ndarray, counts: Floats) -> Sample:
    """Return the share of each cell's fish, or records, that are `chosen`."""
    cells, cell = combinations(factors)
    fish = np.bincount(cell, counts).astype(float)
    return Sample("binomial", cells, np.bincount(cell, counts * chosen) / fish, fish, fish)


def rate_sample(factors: Factors, rates: Floats) -> Sample:
    """Return each cell's mean log CPUE. Weighted by their records, these fit as the records do."""
    cells, cell = combinations(factors)
    logs, count = np.log(rates), np.bincount(cell).astype(float)
    return Sample("gaussian", cells, np.bincount(cell, logs) / count, count, count, (cell, logs))


def at_least(sample: Sample, fish: float) -> Sample:
    """Return the sample without the cells that have fewer fish than this."""
    kept = sample.sizes >= fish
    parts = (sample.response[kept], sample.weights[kept], sample.sizes[kept])
    return Sample(sample.family, subset(sample.factors, kept), *parts)
