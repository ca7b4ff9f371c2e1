"""Conditioning: finding the R0 at which a catch history ends at a specified depletion."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root

from harvestgrid.foundation.arrays import Booleans, Floats, Integers

# The unfished spawning biomasses searched, as multiples of the largest yearly catch.
_SIZES = (0.01, 1e7)
# Near a collapse, depletion can move a thousand times as fast as the stock's size.
_TOLERANCES = {"fatol": 1e-7, "xatol": 1e-14}
_NEAR = 2.0
_SCANS, _SCAN_POINTS = 3, 25
MISSED = 1e-3


@dataclass(frozen=True)
class Conditioning:
    """The result of conditioning in each replicate, (R,)."""

    r0: Floats
    target: Floats
    reached: Floats
    lowest: Floats
    """The lowest depletion met in the search. After a miss, it bounds the feasible range."""
    highest: Floats

    @property
    def missed(self) -> Booleans:
        """Whether each replicate missed its target depletion."""
        return ~(abs(self.reached - self.target) <= MISSED)


def _scan(
    depletion: Callable[[Floats], Floats], target: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Bracket the largest size that meets the target, or else the one that comes nearest.

    Return a bracket of log sizes, then the lowest and highest depletion met; each (R,).
    """
    columns, met = np.arange(len(target)), []
    for _ in range(_SCANS):
        sizes = low + np.arange(_SCAN_POINTS)[:, None] * ((high - low) / (_SCAN_POINTS - 1))
        met.append(np.array([depletion(size) for size in sizes]))
        gaps = met[-1] - target
        crosses = gaps[:-1] * gaps[1:] <= 0
        last, nearest = len(crosses) - 1 - crosses[::-1].argmax(axis=0), abs(gaps).argmin(axis=0)
        below = np.where(crosses.any(axis=0), last, np.maximum(nearest - 1, 0))
        above = np.where(crosses.any(axis=0), last + 1, np.minimum(nearest + 1, len(crosses)))
        low, high = sizes[below, columns], sizes[above, columns]
    return low, high, np.min(met, axis=(0, 1)), np.max(met, axis=(0, 1))


def condition(
    depletion: Callable[[Floats, Integers], Floats],
    target: Floats,
    unit_r0: Floats,
    guess: Floats | None = None,
) -> Conditioning:
    """Solve depletion(R0) = target, for each replicate on its own.

    `unit_r0` (R,) is the R0 whose unfished spawning biomass equals the largest catch. Where the
    target is out of reach, R0 is the one that comes nearest. The search starts near a `guess` (1,).
    `depletion` takes every replicate's R0, and returns the depletion of the rows that it is given.

    Under a long history, depletion falls from a healthy level to nothing within a tiny range of
    R0. A few replicates then need three times the usual number of runs, so those that have
    converged are not run again.
    """
    tried: dict[bytes, Floats] = {}
    latest, reached = np.full((2, len(unit_r0)), np.nan)

    def at(size: Floats) -> Floats:
        if size.tobytes() not in tried:
            moved = np.flatnonzero(size != latest)
            latest[moved], reached[moved] = size[moved], depletion(unit_r0 * np.exp(size), moved)
            tried[size.tobytes()] = reached.copy()
        return tried[size.tobytes()]

    small, large = (np.full(len(unit_r0), np.log(size)) for size in _SIZES)
    if guess is None:
        at_small, at_large = at(small), at(large)
    else:
        near = [np.log(guess * times / unit_r0) for times in (1 / _NEAR, _NEAR)]
        at_small, at_large = map(at, near)
        within = (at_small - target) * (at_large - target) < 0
        small, large = np.where(within, near, (small, large))
        if not within.all():
            at_small, at_large = at(small), at(large)
    lowest, highest = np.minimum(at_small, at_large), np.maximum(at_small, at_large)
    outside = (at_small - target) * (at_large - target) >= 0
    if outside.any():
        # The ends need not be the extremes: only a stock of middling size shows a recovery.
        scanned = _scan(at, target, small, large)
        small, large, lowest, highest = np.where(outside, scanned, (small, large, lowest, highest))
        at_small, at_large = at(small), at(large)
    size = np.where(abs(at_small - target) < abs(at_large - target), small, large)

    def gap(candidate: Floats, rows: Integers) -> Floats:
        size[rows] = candidate
        return (at(size) - target)[rows]

    rows = np.flatnonzero((at_small - target) * (at_large - target) < 0)
    if rows.size:
        size[rows] = find_root(
            gap, (small[rows], large[rows]), args=(rows,), tolerances=_TOLERANCES
        ).x
    return Conditioning(unit_r0 * np.exp(size), target, at(size), lowest, highest)
