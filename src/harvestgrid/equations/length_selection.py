"""The lengths of the fish that are selected from within one class, as in Methot & Wetzel (2013).

Their density is in proportion to normal(L) S(L) R(L) (1 - P(L)), where S, R and P are those of
selectivity, retention and depredation that are curves by length. It is integrated over nodes.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from harvestgrid.equations.length_curves import (
    NORMAL_NODES,
    ByLength,
    LengthKnifeEdge,
    LengthPoints,
    Lengths,
)
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.parameters.numbers import Draws

# Added to the share of a class that is selected, so that a class with none has a key of zeros.
LEAST_SELECTED = 1e-100
_GAUSS_POINTS = (-(3**-0.5), 3**-0.5)


class Selection(NamedTuple):
    """The curves by length that decide which fish of one sex are sampled."""

    selectivity: ByLength | None = None
    retention: ByLength | None = None
    depredation: ByLength | None = None

    @classmethod
    def among(cls, *curves: Any) -> "Selection":
        """Keep the curves that are by length. One by age treats all fish of a class alike."""
        return cls(*(curve if isinstance(curve, ByLength) else None for curve in curves))

    def share(self, fish: Lengths, draw: Draws) -> Floats:
        """Return S R (1 - P) for fish whose lengths are exact."""
        selected, retained, lost = (
            curve.mean(fish, draw) if curve else np.full(fish.mean.shape, usual)
            for curve, usual in zip(self, (1.0, 1.0, 0.0), strict=True)
        )
        return selected * retained * np.maximum(1 - lost, 0)


def corners(by_sex: Sequence[Selection], fish: Lengths, draw: Draws) -> list[Floats | float]:
    """Return the lengths at which any of the curves has a step or a corner."""
    found: list[Floats | float] = []
    for curve in dict.fromkeys(curve for each in by_sex for curve in each):
        if isinstance(curve, LengthPoints):
            found += curve.lengths
        elif isinstance(curve, LengthKnifeEdge):
            found.append(curve.edge(fish, draw))
    return found


def selected_nodes(
    fish: Lengths, cuts: Sequence[Floats | float], by_sex: Sequence[Selection], draw: Draws
) -> tuple[Floats, Floats]:
    """Return the nodes' lengths, and their probabilities times S R (1 - P); (nodes, n, classes).

    Each class's lengths are divided at every half of a standard deviation and at `cuts`, and each
    part has two Gauss-Legendre nodes.
    """
    assert fish.sd is not None
    sd, reach = np.maximum(fish.sd, 1e-100), NORMAL_NODES[-1]
    scores = [np.clip((cut - fish.mean) / sd, -reach, reach) for cut in cuts]
    ends = np.sort(np.broadcast_arrays(*NORMAL_NODES, *scores, 0 * sd * fish.mean)[:-1], axis=0)
    half = np.diff(ends, axis=0) / 2
    z = np.concatenate([ends[:-1] + half * (1 + point) for point in _GAUSS_POINTS])
    probability = np.concatenate([half, half]) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    exact = fish._replace(mean=fish.mean + fish.sd * z, sd=None)
    share = by_sex[0].share(exact, draw)
    if by_sex[-1] != by_sex[0]:
        male = np.arange(z.shape[-1]) >= z.shape[-1] / 2
        share = np.where(male, by_sex[-1].share(exact, draw), share)
    return exact.mean, probability * share


def bins_of(lengths: Floats, limits: Sequence[float]) -> Integers:
    """Return the bin of each length, given the bins' lower `limits`. The ends are open."""
    return np.searchsorted(limits[1:], lengths, side="right")


def key_of_nodes(lengths: Floats, selected: Floats, limits: Sequence[float]) -> Floats:
    """Return P(bin | class), (n, classes, bins), from `selected_nodes`.

    Without `limits`, the bins hold E[1], E[length] and E[length^2].
    """
    # Sums are taken node by node, so that rounding does not depend on the number of replicates.
    shares = selected / sum(selected, LEAST_SELECTED)
    if not limits:
        return np.stack([sum(shares * lengths**power) for power in range(3)], axis=-1)
    rows = np.arange(shares[0].size).reshape(shares[0].shape)
    cells = rows * len(limits) + bins_of(lengths, limits)
    key = np.bincount(cells.ravel(), shares.ravel(), rows.size * len(limits)).astype(float)
    return key.reshape(*rows.shape, -1)


def length_key(
    fish: Lengths, limits: Sequence[float], by_sex: Sequence[Selection], draw: Draws
) -> Floats:
    """Return the key of the fish that are selected, as `key_of_nodes` does."""
    assert fish.sd is not None
    if any(map(any, by_sex)):
        cuts = [*limits[1:], *corners(by_sex, fish, draw)]
        return key_of_nodes(*selected_nodes(fish, cuts, by_sex, draw), limits)
    if not limits:
        moments = np.broadcast_arrays(1.0, fish.mean, fish.mean**2 + fish.sd**2)
        return np.stack(moments, axis=-1)
    above = Lengths(fish.mean[..., None], fish.sd[..., None]).above(np.array(limits[1:], float))
    return -np.diff(above, prepend=1.0, append=0.0)
