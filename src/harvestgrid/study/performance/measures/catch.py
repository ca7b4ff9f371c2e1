"""Measures of the catch and its stability. A relative change from a zero catch is left out."""

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.study.performance.base import (
    LESS,
    MORE,
    NEITHER,
    Projection,
    mean_over_years,
    measure,
)
from harvestgrid.study.performance.summaries import divide, mean, median


@measure("Mean catch", MORE, units="weight")
def mean_catch(projection: Projection) -> Floats:
    return mean_over_years(projection.catch)


@measure("Mean catch / MSY", MORE)
def mean_catch_to_msy(projection: Projection) -> Floats:
    return mean_over_years(projection.catch) / projection.msy[..., 0]


@measure("Final catch / MSY", MORE)
def final_catch_to_msy(projection: Projection) -> Floats:
    return projection.catch[..., -1] / projection.msy[..., 0]


@measure("Mean relative change in catch, with its sign", NEITHER)
def mean_catch_change(projection: Projection) -> Floats:
    return mean(projection.catch_change, axis=-1)


@measure("Mean absolute relative change in catch", LESS)
def mean_absolute_catch_change(projection: Projection) -> Floats:
    return mean(abs(projection.catch_change), axis=-1)


@measure("Median absolute relative change in catch", LESS)
def median_absolute_catch_change(projection: Projection) -> Floats:
    return median(abs(projection.catch_change))


@measure("Mean absolute change in catch / mean catch", LESS)
def catch_variability(projection: Projection) -> Floats:
    return divide(
        mean_over_years(abs(np.diff(projection.catch))), mean_over_years(projection.catch)
    )
