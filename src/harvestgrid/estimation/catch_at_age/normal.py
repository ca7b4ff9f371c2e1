"""The normal approximation to the distribution of the estimates, and draws from it."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.randomness.streams import Streams

# A bound that is more standard errors away than this is taken never to be reached.
_NEAR = 6.0


class NormalApproximation(NamedTuple):
    """x = mode + L z, where L L' is the covariance and z is standard normal, within the bounds."""

    mode: Floats
    """(parameters,), as are the next two."""
    lower: Floats
    upper: Floats
    order: Integers
    """The parameters that vary, with those that are nearest to a bound first."""
    factor: Floats
    """L, in that order."""

    @classmethod
    def about(
        cls, mode: Floats, lower: Floats, upper: Floats, free: Integers, covariance: Floats
    ) -> Self:
        """Return the distribution in which the parameters `free` have a `covariance`."""
        room = np.minimum(mode - lower, upper - mode)[free] / np.sqrt(np.diag(covariance))
        order = np.argsort(np.minimum(room, _NEAR), kind="stable")
        factor = np.linalg.cholesky(covariance[np.ix_(order, order)]).astype(float)
        return cls(mode, lower, upper, free[order], factor)

    def draw(self, names: Sequence[str], streams: Streams) -> Floats:
        """Return one x for each replicate, (R, parameters). Each name has its own random stream.

        Parameters are drawn in turn, each from its normal distribution given the earlier ones,
        truncated to its bounds.
        """
        from scipy.special import ndtr, ndtri

        x = np.tile(self.mode, (len(streams), 1))
        for k, column in enumerate(self.order):
            share, sd = streams.uniform("estimate", names[column])[:, 0], self.factor[k, k]
            low, high = ((bound[column] - x[:, column]) / sd for bound in (self.lower, self.upper))
            below, above = ndtr(low.clip(max=_NEAR)), ndtr(high.clip(min=-_NEAR))
            z = ndtri(below + share * (above - below)).clip(-9, 9).clip(low, high)
            x[:, self.order[k:]] += z[:, None] * self.factor[k:, k]
        return x.clip(self.lower, self.upper)
