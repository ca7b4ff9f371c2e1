"""Sizing each replicate's stock so that its catch history ends at a stated depletion."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root

from harvestgrid.arrays import Booleans, Floats, Integers

# The unfished spawning biomasses searched, as multiples of the largest yearly catch.
_SIZES = (0.01, 1e7)
# Near a collapse, depletion can move a thousand times as fast as the stock's size.
_TOLERANCES = {"fatol": 1e-7, "xatol": 1e-14}
MISSED = 1e-3


@dataclass(frozen=True)
class Conditioning:
    """The outcome for each replicate, (R,)."""

    r0: Floats
    target: Floats
    reached: Floats
    lowest: Floats
    """With `highest`, the depletions at the ends of the search: the feasible range."""
    highest: Floats

    @property
    def missed(self) -> Booleans:
        """Where the target was not reached."""
        return ~(abs(self.reached - self.target) <= MISSED)


def condition(
    depletion: Callable[[Floats], Floats], target: Floats, unit_r0: Floats
) -> Conditioning:
    """Solve depletion(R0) = target, for each replicate on its own.

    `unit_r0` (R,) is the R0 whose unfished spawning biomass equals the largest catch. Where the
    target is out of reach, R0 is the end of the search that comes nearest.
    """
    small, large = (np.full(len(unit_r0), np.log(size)) for size in _SIZES)
    at_small, at_large = (depletion(unit_r0 * np.exp(size)) for size in (small, large))
    size = np.where(abs(at_small - target) < abs(at_large - target), small, large)

    def gap(trial: Floats, rows: Integers) -> Floats:
        sizes = size.copy()
        sizes[rows] = trial
        return (depletion(unit_r0 * np.exp(sizes)) - target)[rows]

    rows = np.flatnonzero((at_small - target) * (at_large - target) < 0)
    if rows.size:
        size[rows] = find_root(
            gap, (small[rows], large[rows]), args=(rows,), tolerances=_TOLERANCES
        ).x
    r0 = unit_r0 * np.exp(size)
    ends = np.minimum(at_small, at_large), np.maximum(at_small, at_large)
    return Conditioning(r0, target, depletion(r0), *ends)
