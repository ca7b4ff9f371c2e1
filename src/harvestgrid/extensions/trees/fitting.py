"""Fitting and pruning classification trees on red or green indicators, with scikit-learn.

Splitting on the Gini index and pruning by its cost-complexity is the same as a regression tree on
0s and 1s, which is what Basson & Dowling (2008, section 9.2.4) fitted.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from harvestgrid.extensions.indicators.triggers import Signals
from harvestgrid.extensions.trees.rules import Leaf, Split
from harvestgrid.foundation.arrays import Booleans, Floats, Integers

Feature = tuple[str, int]


class Patterns(NamedTuple):
    """How often each combination of lights and state occurred.

    Bit 0 of a code is the state of the stock, and bit i + 1 the light of feature i.
    """

    codes: Integers
    counts: Floats

    def bit(self, index: int) -> Floats:
        """Return one bit of every code, as 0 or 1."""
        return (self.codes >> index & 1).astype(float)

    def only(self, kept: Booleans) -> "Patterns":
        """Return the patterns for which `kept` is true."""
        return Patterns(self.codes[kept], self.counts[kept])


def encode(signals: Signals, healthy: Booleans, features: Sequence[Feature]) -> Integers:
    """Return the code of each year, (replicates, years), or -1 where an indicator is missing."""
    codes, missing = healthy.astype(np.int64), np.zeros_like(healthy)
    for index, feature in enumerate(features, 1):
        light = signals.light(*feature)
        codes |= (light == 1).astype(np.int64) << index
        missing |= np.isnan(light)
    return np.where(missing, -1, codes)


def count_patterns(codes: Integers) -> Patterns:
    """Count the patterns of the years that have every indicator."""
    found, counts = np.unique(codes[codes >= 0], return_counts=True)
    return Patterns(found, counts.astype(float))


def pooled(parts: Iterable[Patterns]) -> Patterns:
    """Add up the patterns of several runs. The result does not depend on their order."""
    codes, counts = map(np.concatenate, zip(*parts, strict=True))
    found, position = np.unique(codes, return_inverse=True)
    return Patterns(found, np.bincount(position, counts, len(found)).astype(float))


def _as_data(fitted: Any, features: Sequence[Feature], node: int = 0) -> Leaf | Split:
    tree = fitted.tree_
    if tree.children_left[node] < 0:
        share = float(tree.value[node, 0] @ fitted.classes_)
        return Leaf(verdict="healthy" if share > 0.5 else "depleted", healthy_share=round(share, 4))
    indicator, years_back = features[tree.feature[node]]
    red, green = (
        _as_data(fitted, features, side[node]) for side in (tree.children_left, tree.children_right)
    )
    return Split(indicator=indicator, years_back=years_back, red=red, green=green)


def pruned_trees(
    patterns: Patterns, features: Sequence[Feature], most: int
) -> dict[int, Leaf | Split]:
    """Return the nested trees that pruning gives, by their number of splits, up to `most`."""
    from sklearn.tree import DecisionTreeClassifier

    if not patterns.codes.size:
        raise ValueError("no year has a value for every indicator, so no tree can be fitted")
    data = np.stack([patterns.bit(i + 1) for i in range(len(features))], axis=-1), patterns.bit(0)
    # The state only orders indicators that split equally well.
    settings = {"random_state": 0}
    path = DecisionTreeClassifier(**settings).cost_complexity_pruning_path(*data, patterns.counts)
    alphas = np.unique(np.maximum(path.ccp_alphas, 0))
    trees = {}
    # Between the path's own values, at which rounding would decide.
    for alpha in [1.0, *((alphas[1:] + alphas[:-1]) / 2)[::-1]]:
        fitted = DecisionTreeClassifier(ccp_alpha=alpha, **settings).fit(*data, patterns.counts)
        if (splits := int(fitted.get_n_leaves()) - 1) > most:
            break
        trees[splits] = _as_data(fitted, features)
    return trees


def largest(trees: dict[int, Leaf | Split], splits: int) -> Leaf | Split:
    """Return the tree with the most splits, up to `splits`."""
    return trees[max(size for size in trees if size <= splits)]


def wrong(tree: Leaf | Split, codes: Integers, features: Sequence[Feature]) -> Booleans:
    """Return where a tree's verdict on a complete year is false, in the shape of `codes`."""
    verdict = tree.healthy(lambda *feature: (codes >> features.index(feature) + 1 & 1) * 1.0)
    return (verdict != (codes & 1)) & (codes >= 0)


class Surrogate(NamedTuple):
    """A split, and the other feature that best predicts which way it sends a year."""

    depth: int
    feature: Feature
    surrogate: Feature | None
    agreement: float
    """The share of the years at this split that the surrogate sends the same way."""


def surrogates(
    tree: Leaf | Split, patterns: Patterns, features: Sequence[Feature], depth: int = 1
) -> list[Surrogate]:
    """Return each split's surrogate, if any beats sending every year the commoner way."""
    if isinstance(tree, Leaf):
        return []
    own = (tree.indicator, tree.years_back)
    green, weights = patterns.bit(features.index(own) + 1), patterns.counts / patterns.counts.sum()
    best = Surrogate(depth, own, None, np.nan)
    to_beat = 0.5 + abs(green @ weights - 0.5) + 1e-12
    for index, feature in enumerate(features, 1):
        # It may stand in the other way round, too.
        agreement = 0.5 + abs((patterns.bit(index) == green) @ weights - 0.5)
        if feature != own and agreement > to_beat:
            best, to_beat = Surrogate(depth, own, feature, agreement), agreement
    below = [
        *surrogates(tree.red, patterns.only(green == 0), features, depth + 1),
        *surrogates(tree.green, patterns.only(green == 1), features, depth + 1),
    ]
    return sorted([best, *below], key=lambda each: each.depth)
