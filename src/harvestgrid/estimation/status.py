"""How each replicate's fit ended, in the same terms for every estimator."""

from dataclasses import dataclass
from enum import IntEnum, IntFlag

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats, Integers

HIGHEST_CONTINUOUS_R = 2.0
"""The upper bound of r in the continuous Schaefer model."""
LOWEST_DEPLETION = 1e-4
"""A production model's stock has collapsed if B / K falls below this."""


class FitStatus(IntEnum):
    """How a fit ended. The first two have estimates, and the rest are failures with NaN."""

    CONVERGED = 0
    AT_BOUND = 1
    """The best fit lies on a `Bound`, so it reflects that bound as well as the data."""
    TOO_FEW_DATA = 2
    """Too few observations, an index that never changes, or no catch to give the stock a size."""
    INVALID_DATA = 3
    """A catch that is missing, negative or infinite, or an index that the model cannot give."""
    NOT_CONVERGED = 4
    """The search found no single best point."""


class Bound(IntFlag):
    """The limits that a fit can reach, several at once."""

    LOW_PRODUCTIVITY = 1
    """The lowest Fmsy. The catches alone explain the decline, as often in a one-way trip."""
    HIGH_PRODUCTIVITY = 2
    """The highest Fmsy. The index follows the catch with almost no delay."""
    LARGE_STOCK = 4
    """The largest K or the lowest q. The catches leave no mark, so the size is unknown."""
    SMALL_STOCK = 8
    """The highest q, at which the catch is many times the stock."""
    COLLAPSE = 16
    """The estimated stock runs out in some year."""
    NO_INITIAL_ADULTS = 32
    """The initial number of adults is zero."""
    NO_INITIAL_RECRUITS = 64
    """The initial number of recruits is zero."""


@dataclass(frozen=True)
class ReplicateFits:
    """What every estimator reports about its fits to R replicates. Each array is (R,)."""

    status: Integers
    """A `FitStatus` for each replicate."""
    bounds: Integers
    """The sum of the `Bound` flags reached; zero unless the status is `AT_BOUND`."""
    negative_log_likelihood: Floats
    """It leaves out the constant ln(2 pi) / 2 for each observation."""

    @property
    def converged(self) -> Booleans:
        """Whether each fit found an optimum that is clear of every bound."""
        return self.status == FitStatus.CONVERGED

    @property
    def at_bound(self) -> Booleans:
        """Whether each fit has estimates that lie on a bound."""
        return self.status == FitStatus.AT_BOUND

    @property
    def failed(self) -> Booleans:
        """Whether each fit failed, so that its estimates are NaN."""
        return self.status > FitStatus.AT_BOUND


def status_and_bounds(
    valid: Booleans, enough: Booleans, solved: Booleans, reached: dict[Bound, Booleans]
) -> tuple[Integers, Integers]:
    """Return each replicate's `FitStatus`, and the sum of the `Bound` flags that it reached."""
    bounds = np.zeros(len(solved), dtype=np.int64)
    for bound, where in reached.items():
        bounds[where & solved] |= bound.value
    status = np.where(bounds > 0, FitStatus.AT_BOUND.value, FitStatus.CONVERGED.value)
    status[~solved] = FitStatus.NOT_CONVERGED
    status[~enough] = FitStatus.TOO_FEW_DATA
    status[~valid] = FitStatus.INVALID_DATA
    return status, bounds
