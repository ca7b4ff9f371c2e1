"""Measures of spawning biomass."""

from harvestgrid.foundation.arrays import Floats
from harvestgrid.study.performance.base import LESS, MORE, Projection, mean_over_years, measure


@measure("Mean SSB / SSB0", MORE)
def mean_ssb_ratio(projection: Projection) -> Floats:
    return mean_over_years(projection.depletion)


@measure("Lowest SSB / SSB0", MORE)
def min_ssb_ratio(projection: Projection) -> Floats:
    return projection.depletion.min(axis=-1)


@measure("Final SSB / SSB0", MORE)
def final_ssb_ratio(projection: Projection) -> Floats:
    return projection.depletion[..., -1]


@measure("Final SSB / SSBmsy", MORE)
def final_ssb_to_ssb_msy(projection: Projection) -> Floats:
    return projection.ssb[..., -1] / projection.ssb_msy[..., 0]


@measure("Share of years below 0.2 SSB0", LESS, share=True)
def time_below_20(projection: Projection) -> Floats:
    return mean_over_years(projection.depletion < 0.2)


@measure("Share of years below 0.3 SSB0", LESS, share=True)
def time_below_30(projection: Projection) -> Floats:
    return mean_over_years(projection.depletion < 0.3)
