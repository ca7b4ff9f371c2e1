"""One year of a stock with one area and no seasons. It is the fast case of the dynamics."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harvestgrid.equations import mortality
from harvestgrid.equations.biology import MAX_HARVEST_RATE, Biology
from harvestgrid.equations.catch_equation import solve_for_catch
from harvestgrid.equations.reference_points import ReferencePoints
from harvestgrid.foundation.arrays import Floats, States
from harvestgrid.operating_model.dynamics.outcome import (
    CatchStratum,
    FishingTarget,
    MaxF,
    Outcome,
    shortfall,
)
from harvestgrid.operating_model.dynamics.population import PopulationState, Recruits

# Iterations that find both the recruits of a late spawning and the F that takes a catch.
_ITERATIONS = 25


@dataclass(frozen=True)
class CatchNoise:
    """Dirichlet error in the catch at age."""

    concentration: Floats
    """The Dirichlet's concentration per fish caught, (n,)."""
    states: States
    """The states of the random streams, (years, fleets, R)."""


class AnnualDynamics:
    """The `Dynamics` of a single pool of fish, stepped by whole years."""

    def __init__(
        self,
        stock: ReferencePoints,
        max_f: MaxF,
        strata: Sequence[CatchStratum] = (),
        catch_noise: CatchNoise | None = None,
    ) -> None:
        """Outcomes give the catch at age of `strata`, and of each fleet."""
        self.unfished = stock.curve.unfished.numbers[:, None]
        self._max_f, self._catch_noise = max_f, catch_noise
        fleets = stock.biology.mix.shape[1]
        each = (CatchStratum((fleet,)) for fleet in range(fleets))
        self._strata, self._spans = {*each, *strata}, np.ones(fleets, np.int64)

    def step(
        self,
        state: PopulationState,
        biology: Biology,
        fishing_target: FishingTarget,
        recruits: Recruits,
        catch_noise: bool,
    ) -> tuple[Outcome, Floats]:
        numbers = state.numbers[:, 0]
        if state.parents:
            recruited = _recruit(biology, numbers, recruits(state.parents[0]))
            f, asked, fishing = self._fishing_mortality(biology, numbers, fishing_target)
            ssb = _spawning_biomass(biology, numbers, fishing)
        else:
            # Recruits come from this year's spawners. If those spawn after some fishing, and F
            # depends on how many recruits there are to catch, each depends on the other.
            late = bool(biology.spawning_time.any())
            fishing = np.zeros_like(numbers)
            for _ in range((2 if fishing_target.catch is None else _ITERATIONS) if late else 1):
                ssb = _spawning_biomass(biology, numbers, fishing)
                recruited = _recruit(biology, numbers, recruits(ssb))
                f, asked, fishing = self._fishing_mortality(biology, numbers, fishing_target)

        survivors, exposure = np.empty(numbers.shape), np.empty(numbers.shape)
        mortality.survive(numbers, fishing, biology.natural_mortality, survivors, exposure)
        reached = exposure
        if biology.pulse:  # It may have asked for more of some age than there is.
            exposure = numbers * biology.half_survival
            reached = exposure * (MAX_HARVEST_RATE / np.maximum(asked, MAX_HARVEST_RATE))
        caught = np.empty((len(f), *numbers.shape))
        mortality.land(reached, f, biology.fleet_landed, caught)
        effective_f, catch = f, mortality.in_weight(caught, biology.catch_weights)
        exploitable = mortality.exploitable_biomass(exposure, biology.landed_weight)
        if biology.pulse:
            whole = f * exploitable
            effective_f = f * np.divide(catch, whole, out=np.ones_like(f), where=whole > 0)
        if catch_noise and (noise := self._catch_noise):
            catch = _perturb(noise, state.year, biology, survivors, caught, catch, fishing_target)
        unmet = _shortfall(fishing_target, effective_f, catch)
        at_age = {stratum: _of_fleets(caught, *stratum.fleets) for stratum in self._strata}
        older, ages = np.empty(state.numbers.shape), numbers.shape[1] // biology.groups
        mortality.grow_older(survivors.ravel(), older.ravel(), ages, biology.plus_group)
        results = (ssb, recruited, f, catch, unmet, exploitable, at_age, numbers, fishing)
        return Outcome(biology, *results), older

    def _fishing_mortality(
        self, biology: Biology, numbers: Floats, fishing_target: FishingTarget
    ) -> tuple[Floats, Floats, Floats]:
        """Return each fleet's F, the sum of F x selectivity, and that as an instantaneous rate."""
        f = np.minimum(fishing_target.f, self._max_f.when_set, order="C")
        wanted, cap = fishing_target.catch, self._max_f.for_catch
        if wanted is not None and biology.pulse:
            exposure = numbers * biology.half_survival
            exploitable = mortality.exploitable_biomass(exposure, biology.landed_weight)
            with np.errstate(over="ignore"):
                needed = np.minimum(wanted / np.maximum(exploitable, 1e-300), cap)
            f = np.where(np.isnan(wanted), f, needed)
        elif wanted is not None:
            schedules = (biology.natural_mortality, biology.fleet_selectivity, biology.fleet_yield)
            solve_for_catch(f, wanted, self._spans, np.ones(f.shape), cap, numbers, *schedules, 1.0)
        asked = np.zeros(numbers.shape)
        mortality.of_all_fleets(f, biology.fleet_selectivity, asked)
        return f, asked, -np.log1p(-np.minimum(asked, MAX_HARVEST_RATE)) if biology.pulse else asked


def _recruit(biology: Biology, numbers: Floats, by_season: Floats) -> Floats:
    """Put the recruits, (1, R), in the first age of each group, and return them, (R,)."""
    recruits: Floats = by_season[0]
    biology.by_group(numbers)[..., 0] = recruits[:, None] * biology.group_shares
    return recruits


def _spawning_biomass(biology: Biology, numbers: Floats, fishing: Floats) -> Floats:
    time, schedules = biology.spawning_time, (biology.natural_mortality, biology.spawning_weight)
    return mortality.spawning_biomass(numbers, fishing, *schedules, time, biology.fished_by(time))


def _of_fleets(caught: Floats, first: int, *others: int) -> Floats:
    return sum((caught[i] for i in others), caught[first]) if others else caught[first]


def _shortfall(fishing_target: FishingTarget, f: Floats, catch: Floats) -> Floats:
    if fishing_target.catch is None:
        return shortfall(fishing_target.f, f)
    by_f = np.isnan(fishing_target.catch)
    wanted = np.where(by_f, fishing_target.f, fishing_target.catch)
    return shortfall(wanted, np.where(by_f, f, catch))


def _perturb(
    noise: CatchNoise,
    year: int,
    biology: Biology,
    survivors: Floats,
    caught: Floats,
    landed: Floats,
    fishing_target: FishingTarget,
) -> Floats:
    """Redraw each fleet's catch at age in place, and return its weight, (fleets, R).

    A fleet keeps its number of fish, or the weight `landed` if its target is a catch.
    """
    half = biology.half_survival
    for fleet, own in enumerate(caught):
        states = noise.states[year, fleet]
        mortality.perturb_catch(survivors, own, half, noise.concentration, states)
        if fishing_target.catch is not None:
            drawn = mortality.in_weight(caught, biology.catch_weights)[fleet]
            by_weight = ~np.isnan(fishing_target.catch[fleet]) & (drawn > 0)
            scale = np.divide(landed[fleet], drawn, out=np.ones_like(drawn), where=by_weight)
            extra = np.minimum(own * (scale[:, None] - 1), survivors / half)
            own += extra
            survivors[:] = np.maximum(survivors - extra * half, 0)
    return mortality.in_weight(caught, biology.catch_weights)
