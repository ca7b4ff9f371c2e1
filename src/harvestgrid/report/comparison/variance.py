"""Partitioning of a measure's variance among the factors and their two-way interactions."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array, hstack
from scipy.sparse.linalg import lsqr

from harvestgrid.foundation.arrays import Floats, Integers

OTHER, CHANCE = "(other interactions)", "(between replicates)"
_MOST_PAIRED = 8


class _SequentialAnova:
    """Weighted least squares on indicator variables, with terms added one at a time."""

    def __init__(self, values: Floats, weights: Floats, balanced: bool) -> None:
        self._weights, self._balanced = weights, balanced
        self._residuals = values - weights @ values
        self._columns: list[csr_array] = []

    @property
    def unexplained(self) -> float:
        return float(self._weights @ self._residuals**2)

    def add(self, groups: Integers) -> float:
        """Give each group of cells its own effect, and return the variance that this explains."""
        before, weights = self.unexplained, self._weights
        mass = np.bincount(groups, weights)[groups]
        if self._balanced:  # Orthogonal terms leave earlier effects unchanged.
            self._residuals -= np.bincount(groups, weights * self._residuals)[groups] / mass
        else:
            rows, root = np.arange(len(groups)), np.sqrt(weights)
            self._columns.append(csr_array((root / np.sqrt(mass), (rows, groups))))
            design = hstack(self._columns, format="csr")
            effects = lsqr(design, root * self._residuals, atol=1e-10, btol=1e-10)[0]
            self._residuals -= design @ effects / root
        return max(before - self.unexplained, 0)


def variance_shares(
    means: Floats, variances: Floats, level_weights: Mapping[str, Floats]
) -> dict[str, float]:
    """Return each source's share of the weighted variance over all runs.

    The shares sum to one, and the result is empty if there is no variance. `means` and `variances`
    are taken over each cell's replicates, and have an axis for each factor. If some cells are NaN
    the design is unbalanced, and each term gets its sequential (type I) sum of squares.
    """
    present = ~np.isnan(means)
    if not present.any():
        return {}
    levels = dict(zip(level_weights, np.nonzero(present), strict=True))
    weights = np.prod([level_weights[name][each] for name, each in levels.items()], axis=0)
    weights /= weights.sum()
    varied = {name: each for name, each in levels.items() if np.ptp(each)}
    balanced = present.sum() == np.prod([len(np.unique(each)) for each in varied.values()])
    fit, chance = (
        _SequentialAnova(means[present], weights, balanced),
        float(weights @ variances[present]),
    )
    total = fit.unexplained + chance
    if total <= 1e-24 * np.max(means[present] ** 2):
        return {}
    parts = {name: fit.add(each) for name, each in varied.items()}
    paired = sorted(parts, key=parts.__getitem__)[-_MOST_PAIRED:]
    for first, second in combinations([name for name in varied if name in paired], 2):
        groups = varied[first] * len(level_weights[second]) + varied[second]
        parts[f"{first} \N{MULTIPLICATION SIGN} {second}"] = fit.add(groups)
    if len(varied) > 2:
        parts[OTHER] = fit.unexplained
    return {name: part / total for name, part in (parts | {CHANCE: chance}).items()}
