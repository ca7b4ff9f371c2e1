"""The fishing that is asked of a population in one year, and the outcome of that year."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.foundation.arrays import Floats


@dataclass(frozen=True)
class FishingTarget:
    """The F or the catch that each fleet aims for in one year, (fleets, R)."""

    f: Floats
    catch: Floats | None = None
    """In weight. Where it is not NaN, the fleet fishes for this catch and its `f` is ignored."""
    local_catch: Floats | None = None
    """(n, fleets, seasons, areas). Where it is not NaN, it replaces both `f` and `catch`."""
    power: Floats | None = None
    """The fishing power, which multiplies local F; (n, fleets, seasons, areas)."""


class MaxF(NamedTuple):
    """The caps on a fleet's F, each (n,)."""

    when_set: Floats
    """Where the target is an F."""
    for_catch: Floats
    """Where the target is a catch."""


class CatchStratum(NamedTuple):
    """The catch of some fleets, areas and seasons. Empty `areas` or `seasons` mean all."""

    fleets: tuple[int, ...]
    areas: tuple[int, ...] = ()
    seasons: tuple[int, ...] = ()


@dataclass(frozen=True)
class ByArea:
    """One year's results by season and area, (R, fleets, seasons, areas) unless noted."""

    ssb: Floats
    """(R, areas)"""
    f: Floats
    """The local fishing mortality, as a rate per year."""
    shares: Floats
    """The share of the fleet's effort in that season that goes, or would go, to the area."""
    effort: Floats
    """The part of the year's F that was spent there."""
    exploitable: Floats
    """Exploitable numbers at the start of the season, for a fleet whose effort follows them."""
    rate: Floats
    """The number of fish landed per unit of local F, whether or not there was any fishing."""
    weight_rate: Floats
    """The weight of those fish."""


class Outcome(NamedTuple):
    """The results of one year, under annual or seasonal dynamics."""

    biology: Biology
    ssb: Floats
    """(R,)"""
    recruits: Floats
    """(R,)"""
    f: Floats
    """(fleets, R), as are the next three."""
    catch: Floats
    """In weight."""
    shortfall: Floats
    """The share of the fishing target that was missed, for the cap on F or a lack of fish."""
    exploitable_biomass: Floats
    """The catch in weight per unit of an F that is the same in all areas."""
    catch_at_age: dict[CatchStratum, Floats]
    """Numbers, (R, classes), for at least the strata that the dynamics were set up with."""
    numbers: Floats
    """At the start of the year, in all areas together; (R, classes)."""
    fishing: Floats
    """The instantaneous fishing mortality of each class, (n, classes). It is zero with
    `by_area`, since it then differs among seasons and areas."""
    by_area: ByArea | None = None
    """The detail that only seasonal dynamics have."""


def shortfall(wanted: Floats, achieved: Floats) -> Floats:
    """Return the share of `wanted` that was not achieved, ignoring rounding error."""
    short = achieved < wanted * (1 - 1e-8)
    if not np.count_nonzero(short):
        return np.zeros(achieved.shape)
    return short * (1 - achieved / np.where(short, wanted, 1))
