"""Grouping of the scenarios of a large grid, so that their summaries fit in one HTML page."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.study.performance.objectives import Scenarios

# Merged groups are summarised one at a time, so their number is limited.
_MOST_MERGED = 300


def reduced_sizes(
    sizes: Sequence[int], most: float, least: Sequence[int] | None = None
) -> list[int]:
    """Reduce the largest size repeatedly, until the product is at most `most`.

    No size goes below its entry in `least`, so the product may remain larger.
    """
    sizes, least = list(sizes), least or [1] * len(sizes)
    while math.prod(sizes) > most and (free := [i for i, n in enumerate(least) if sizes[i] > n]):
        i = max(free, key=sizes.__getitem__)
        sizes[i] = max(least[i], sizes[i] - 1 - sizes[i] // 8)
    return sizes


def flat_indices(levels: Sequence[Integers], shape: Sequence[int]) -> Integers:
    """Return the flat index of every combination of these levels in a grid of this shape."""
    return np.arange(math.prod(shape)).reshape(shape)[np.ix_(*levels)].ravel()


def _split(kinds: list[list[int]], count: int) -> list[Integers]:
    parts = [1] * len(kinds)
    for _ in range(count - len(kinds)):
        parts[int(np.argmax([len(kind) / n for kind, n in zip(kinds, parts, strict=True)]))] += 1
    found = (part for kind, n in zip(kinds, parts, strict=True) for part in np.array_split(kind, n))
    return sorted(found, key=min)


class ScenarioGroups:
    """The groups of scenarios that the page's filters select.

    Each scenario is its own group unless the grid is too large, when neighbouring levels are
    merged. Only levels that belong to the same scenario sets are merged, so every set stays exact.
    """

    def __init__(self, scenarios: Scenarios, most: float) -> None:
        self._scenarios = scenarios
        kinds = []
        for axis, size in enumerate(scenarios.shape):
            alike = defaultdict(list)
            for level in range(size):
                alike[tuple(each[axis][level] for each in scenarios.sets.values())].append(level)
            kinds.append(list(alike.values()))
        self.merged = scenarios.count > max(most, 1)
        sizes = list(scenarios.shape)
        if self.merged:
            sizes = reduced_sizes(sizes, min(most, _MOST_MERGED), list(map(len, kinds)))
        self.levels = list(map(_split, kinds, sizes))
        """For each factor, the levels in each of its groups."""
        self.count = math.prod(sizes)
        self.index = np.arange(scenarios.count)
        """The index of each scenario's group."""
        if self.merged:
            whole = self.index.reshape(scenarios.shape)
            for group, levels in enumerate(product(*self.levels)):
                whole[np.ix_(*levels)] = group

    def labels(self, axis: int) -> list[str]:
        """Return the labels of one factor's groups of levels."""
        names = self._scenarios.factors[axis].labels

        def words(levels: Integers) -> str:
            if len(levels) > 2 and np.ptp(levels) < len(levels):
                return f"{names[levels[0]]} to {names[levels[-1]]}"
            more = f" and {len(levels) - 3} more" * (len(levels) > 3)
            return ", ".join(str(names[i]) for i in levels[:3]) + more

        return list(map(words, self.levels[axis]))

    def apply(
        self, summary: Callable[[Floats, Floats], Any], runs: Floats, among: Integers | None = None
    ) -> Floats:
        """Apply `summary(runs, weights)` to each group.

        `runs` has shape (rules, ..., scenarios, replicates), and the result (rules, groups, ...,
        k). If `runs` has only some scenarios, `among` lists them, and must include one from every
        group.
        """
        if not self.merged:
            return np.moveaxis(summary(runs[..., None, :], np.ones(1)), -2, 1)
        held = slice(None) if among is None else among
        index, weights = self.index[held], self._scenarios.weights[held]
        members = (np.flatnonzero(index == group) for group in range(self.count))
        return np.stack([summary(runs[..., own, :], weights[own]) for own in members], axis=1)

    def total(self, values: Any) -> Floats:
        """Sum values of shape (rules, scenarios) within groups, to give (rules, groups)."""
        return np.array([np.bincount(self.index, own, self.count) for own in values])

    def highest(self, values: Floats) -> Floats:
        """Return the maximum within each group, ignoring NaNs, with shape (rules, groups)."""
        found = np.full((len(values), self.count), np.nan)
        np.fmax.at(found.T, self.index, values.T)
        return found

    def sample(self, most: float) -> list[Integers]:
        """Choose levels of each factor that give about `most` scenarios and cover every group."""
        shape = self._scenarios.shape
        sizes = reduced_sizes(shape, most, list(map(len, self.levels)))
        return [
            np.sort(np.concatenate([_middles(own, len(own) * size // whole) for own in groups]))
            for groups, size, whole in zip(self.levels, sizes, shape, strict=True)
        ]


def _middles(levels: Integers, count: int) -> Integers:
    return np.array([part[len(part) // 2] for part in np.array_split(levels, max(count, 1))])
