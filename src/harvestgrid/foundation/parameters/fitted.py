"""The values that a fit to the historical data gives to each replicate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from harvestgrid.foundation.arrays import Floats


class Residuals(NamedTuple):
    """The spread of a fit's log residuals, with which that error goes on in the projection."""

    sigma: float
    autocorrelation: float | None
    """None leaves it as specified."""


@dataclass(frozen=True, eq=False)
class FittedValues:
    """Each replicate's estimates. n is the number of replicates, or 1 if they are all alike."""

    parameters: Mapping[str, Floats]
    """The value of each `Estimate`, by its name; (n,)."""
    f: Mapping[str, Floats]
    """The realised F of each fleet whose history is of catch, (n, historical years)."""
    deviations: Floats
    """The multipliers of the stock-recruit curve, (n, historical years)."""
    residuals: Mapping[str, Residuals]
    """By an index's name, or 'recruitment'. An error that is absent goes on as specified."""
