"""What is asked of a population in a year, and what comes of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harvestgrid.equations import mortality
from harvestgrid.equations.biology import Biology
from harvestgrid.foundation.arrays import Floats, in_all


@dataclass(frozen=True)
class FishingTarget:
    """What each fleet sets out to do in one year, (fleets, R)."""

    f: Floats
    catch: Floats | None = None
    """In weight. Where it is not NaN, the fleet fishes for this catch and its `f` is ignored."""
    local_catch: Floats | None = None
    """(n, fleets, seasons, areas). Where it is not NaN, it stands for both of the above."""
    power: Floats | None = None
    """Multiplies local F, (n, fleets, seasons, areas)."""


class CatchStratum(NamedTuple):
    """A part of the catch. Empty `areas` or `seasons` stand for all."""

    fleets: tuple[int, ...]
    areas: tuple[int, ...] = ()
    seasons: tuple[int, ...] = ()


@dataclass(frozen=True)
class ByArea:
    """Where and when it happened, (R, fleets, seasons, areas) unless it says otherwise."""

    ssb: Floats
    """(R, areas)"""
    f: Floats
    """Local, as a rate per year."""
    shares: Floats
    """How the fleet would spread any effort in that season."""
    effort: Floats
    """The part of the year's F that was spent there."""
    exploitable: Floats
    """Numbers at the start of the season, for a fleet that spreads by them."""
    rate: Floats
    """The fish landed per unit of local F, whether or not there was any; and their weight."""
    weight_rate: Floats
    tallies: dict[CatchStratum, Floats]
    """The catches that were asked for beforehand, in numbers, (R, classes)."""


@dataclass(frozen=True)
class Outcome:
    """What happened in one year."""

    biology: Biology
    ssb: Floats
    """(R,), as is `recruits`."""
    recruits: Floats
    f: Floats
    """(fleets, R), as are `catch` (in weight) and `shortfall`."""
    catch: Floats
    shortfall: Floats
    """The share of a fleet's demand that the cap on F, or a lack of fish, left unmet."""
    catch_at_age: Floats
    """In numbers, (fleets, R, classes). With `by_area`, only `caught` gives it."""
    numbers: Floats
    """At the start of the year, (R, classes)."""
    fishing: Floats
    """The instantaneous fishing mortality of each class, (R, classes). Zero if `by_area`."""
    exposure: Floats | None = None
    """The fish killed per unit of F x selectivity, (R, classes); unless `by_area`."""
    by_area: ByArea | None = None

    def exploitable_biomass(self, fleet: int) -> Floats:
        """Its catch per unit of an F that is the same everywhere, (R,)."""
        if self.by_area:
            return in_all(self.by_area.weight_rate[:, fleet])
        assert self.exposure is not None
        return per_unit_f(self.biology, self.exposure, fleet)

    def caught(self, tally: CatchStratum) -> Floats:
        """In numbers, (R, classes)."""
        if self.by_area:
            return self.by_area.tallies[tally]
        first, *others = tally.fleets
        return sum((self.catch_at_age[i] for i in others), self.catch_at_age[first])


def per_unit_f(biology: Biology, exposure: Floats, fleet: int) -> Floats:
    """A fleet's catch in weight, (R,)."""
    return mortality.weigh(exposure[:, None], biology.landed_weight[fleet])[:, 0]


def shortfall(wanted: Floats, got: Floats) -> Floats:
    """The share of what was wanted that was not got, beyond rounding."""
    short = got < wanted * (1 - 1e-8)
    if not np.count_nonzero(short):
        return np.zeros(got.shape)
    return short * (1 - got / np.where(short, wanted, 1))
