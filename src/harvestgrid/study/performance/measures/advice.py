"""Measures of the advice, and of the fishing mortality that follows from it."""

from harvestgrid.foundation.arrays import Floats
from harvestgrid.study.performance.base import (
    LESS,
    NEITHER,
    ROUNDING,
    Projection,
    mean_over_years,
    measure,
)


@measure("Mean realised F", NEITHER, units="1/year")
def mean_f(projection: Projection) -> Floats:
    return mean_over_years(projection.f)


@measure("Mean advice", NEITHER, units="those of the rule's control")
def mean_advice(projection: Projection) -> Floats:
    return mean_over_years(projection.advice)


@measure("Mean absolute relative change in the advice", LESS)
def mean_absolute_advice_change(projection: Projection) -> Floats:
    return mean_over_years(projection.advice_change)


@measure("Share of yearly changes that cut the advice", LESS, share=True)
def time_reduced(projection: Projection) -> Floats:
    return mean_over_years(
        projection.advice[..., 1:] < projection.advice[..., :-1] * (1 - ROUNDING)
    )


@measure("Share of years with advice at its minimum", LESS, share=True)
def time_at_minimum(projection: Projection) -> Floats:
    return mean_over_years(projection.advice <= projection.lowest_advice)
