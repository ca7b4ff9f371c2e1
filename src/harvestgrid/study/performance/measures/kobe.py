"""The share of years in each quadrant of the Kobe plot."""

from harvestgrid.foundation.arrays import Floats
from harvestgrid.study.performance.base import (
    LESS,
    MORE,
    NEITHER,
    Projection,
    mean_over_years,
    measure,
)


@measure("Share of years neither overfished nor overfishing", MORE, share=True)
def kobe_green(projection: Projection) -> Floats:
    return mean_over_years(~projection.overfished & ~projection.overfishing)


@measure("Share of years overfished, without overfishing", NEITHER, share=True)
def kobe_yellow(projection: Projection) -> Floats:
    return mean_over_years(projection.overfished & ~projection.overfishing)


@measure("Share of years overfishing, but not overfished", NEITHER, share=True)
def kobe_orange(projection: Projection) -> Floats:
    return mean_over_years(~projection.overfished & projection.overfishing)


@measure("Share of years overfished and overfishing", LESS, share=True)
def kobe_red(projection: Projection) -> Floats:
    return mean_over_years(projection.overfished & projection.overfishing)
