"""The inputs and outputs of the kernel that simulates a year by season and area."""

from typing import NamedTuple

from harvestgrid.foundation.arrays import Booleans, Floats, Integers

BY_SHARES, BY_DENSITY, MOVING_ON = range(3)
BY_F, BY_YEARLY_CATCH, BY_LOCAL_CATCH = range(3)
DEAD, LANDED, WEIGHED = range(3)


class SeasonalBiology(NamedTuple):
    """The stock's mortality, selectivity, recruitment and movement in one year."""

    natural: Floats
    """M, (n, classes), as is `half`: the survival from it over half a season."""
    half: Floats
    selected: Floats
    """Per unit of F: the fish killed, the fish landed, and their weight.

    (n, fleets, variants, 3, classes). Variant 0 is the specified curve. The rest have noise.
    """
    recruits: Floats
    """(R, seasons, areas, groups)"""
    moves: Floats
    """(n, seasons, from, to), to be rescaled once `stay` (n, areas, classes) has acted."""
    stay: Floats
    plus_group: bool
    pulse: bool


class FishingPlan(NamedTuple):
    """The fleets' targets for one year. Local F = F x seasons x timing x share x power."""

    control: Integers
    """(fleets,), as are `unit` (LANDED or WEIGHED) and `spread`."""
    unit: Integers
    spread: Integers
    amount: Floats
    """The year's F or catch, (R, fleets)."""
    local_catch: Floats
    """(n, fleets, seasons, areas), as are `shares`, `power` and `unfished`."""
    shares: Floats
    power: Floats
    unfished: Floats
    """The exploitable numbers that give the unfished catch rate."""
    timing: Floats
    """(fleets, seasons)"""
    route: Integers
    """Each fleet's areas in order, then -1; (fleets, areas)."""
    move_on: Floats
    """Share, below and all_below; (fleets, 3)."""
    variant: Integers
    """(n, fleets, seasons)"""
    caps: Floats
    """On local F where it is set, and where it follows from a catch; (n, 2)."""
    in_stratum: Booleans
    """The fleets, seasons and areas of each catch stratum, (strata, fleets, seasons, areas)."""


class SeasonalResults(NamedTuple):
    """The results of one year, (R, fleets, seasons, areas) unless noted."""

    f: Floats
    shares: Floats
    effort: Floats
    """The part of the year's nominal F that was spent there."""
    exploitable: Floats
    """Exploitable numbers, kept only for a fleet whose effort follows them."""
    rate: Floats
    """The fish landed per unit of local F, whether or not there was any; and their weight."""
    weight_rate: Floats
    asked: Floats
    """The catch aimed at, or that an uncapped F would take; (R, fleets), as is `achieved`."""
    achieved: Floats
    catch_at_age: Floats
    """The catch in numbers of each stratum, (strata, R, classes)."""
