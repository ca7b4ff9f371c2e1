"""Cutting a large grid down to what a page can hold."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.study.performance.objectives import Scenarios

# Merged groups are summarised one by one.
_MOST_MERGED = 300


def reduced_sizes(
    sizes: Sequence[int], most: float, least: Sequence[int] | None = None
) -> list[int]:
    """Shorten the longest in turn, until their product is at most `most` or none can be."""
    sizes, least = list(sizes), least or [1] * len(sizes)
    while math.prod(sizes) > most and (free := [i for i, n in enumerate(least) if sizes[i] > n]):
        i = max(free, key=sizes.__getitem__)
        sizes[i] = max(least[i], sizes[i] - 1 - sizes[i] // 8)
    return sizes


def flat_indices(levels: Sequence[Integers], shape: Sequence[int]) -> Integers:
    """The flat positions of every combination of these levels."""
    return np.arange(math.prod(shape)).reshape(shape)[np.ix_(*levels)].ravel()


def _split(kinds: list[list[int]], count: int) -> list[Integers]:
    parts = [1] * len(kinds)
    for _ in range(count - len(kinds)):
        parts[int(np.argmax([len(kind) / n for kind, n in zip(kinds, parts, strict=True)]))] += 1
    found = (part for kind, n in zip(kinds, parts, strict=True) for part in np.array_split(kind, n))
    return sorted(found, key=min)


class ScenarioGroups:
    """The scenarios as the page's filters see them: alone, or with neighbouring levels merged.

    Levels are merged only if they belong to the same sets, so that every set stays exact.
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
        """Each scenario's group."""
        if self.merged:
            whole = self.index.reshape(scenarios.shape)
            for group, levels in enumerate(product(*self.levels)):
                whole[np.ix_(*levels)] = group

    def labels(self, axis: int) -> list[str]:
        """Of one factor's groups."""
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
        """From (rules, ..., scenarios, R) to (rules, groups, ..., k), by `summary(runs, weights)`.

        `among` lists the scenarios that `runs` has, if not all. Every group must have one.
        """
        if not self.merged:
            return np.moveaxis(summary(runs[..., None, :], np.ones(1)), -2, 1)
        held = slice(None) if among is None else among
        index, weights = self.index[held], self._scenarios.weights[held]
        members = (np.flatnonzero(index == group) for group in range(self.count))
        return np.stack([summary(runs[..., own, :], weights[own]) for own in members], axis=1)

    def total(self, values: Any) -> Floats:
        """From (rules, scenarios) to their sums, (rules, groups)."""
        return np.array([np.bincount(self.index, own, self.count) for own in values])

    def highest(self, values: Floats) -> Floats:
        """Likewise, passing over NaNs."""
        found = np.full((len(values), self.count), np.nan)
        np.fmax.at(found.T, self.index, values.T)
        return found

    def sample(self, most: float) -> list[Integers]:
        """Levels of each factor that make about `most` scenarios, with some from every group."""
        shape = self._scenarios.shape
        sizes = reduced_sizes(shape, most, list(map(len, self.levels)))
        return [
            np.sort(np.concatenate([_middles(own, len(own) * size // whole) for own in groups]))
            for groups, size, whole in zip(self.levels, sizes, shape, strict=True)
        ]


def _middles(levels: Integers, count: int) -> Integers:
    return np.array([part[len(part) // 2] for part in np.array_split(levels, max(count, 1))])
