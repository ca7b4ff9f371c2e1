"""The ICES risks 1 and 2. Risk 3 needs all of a cell's replicates, and is in `catalogue`."""

from harvestgrid.foundation.arrays import Floats
from harvestgrid.study.performance.base import LESS, Projection, mean_over_years, measure


@measure("Share of years below the limit", LESS, share=True, uses_limit=True)
def risk1(projection: Projection) -> Floats:
    return mean_over_years(projection.below_limit)


@measure("Below the limit at least once", LESS, share=True, binary=True, uses_limit=True)
def risk2(projection: Projection) -> Floats:
    return projection.below_limit.any(axis=-1).astype(float)
