"""The true stock through time, in one area and by whole years."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from harvestgrid.equations import mortality
from harvestgrid.equations.biology import MAX_HARVEST_RATE, Biology
from harvestgrid.equations.per_recruit import PerRecruit, initial_depletion
from harvestgrid.foundation.arrays import Floats, States, dense
from harvestgrid.operating_model.dynamics.outcome import (
    FishingTarget,
    Outcome,
    per_unit_f,
    shortfall,
)

# Rounds in which the recruits of a late spawning and the F that takes a catch settle together.
_ROUNDS = 25


@dataclass(frozen=True)
class CatchNoise:
    """Dirichlet error in the catch at age."""

    concentration: Floats
    """Per fish caught, (n,)."""
    states: States
    """(years, fleets, R)"""


class PopulationState:
    """All that a population carries from one year to the next."""

    numbers: Floats
    _parents: tuple[Floats, ...]
    """Spawners of earlier years whose young have yet to recruit."""
    year: int

    def state(self) -> "PopulationState":
        """A copy of it."""
        kept = PopulationState()
        kept.go_on_from(self)
        return kept

    def go_on_from(self, other: "PopulationState") -> None:
        """Take a copy of another's."""
        self.numbers, self._parents, self.year = other.numbers.copy(), other._parents, other.year


class Population(PopulationState):
    """Numbers by replicate, group and age.

    The closed loop knows it by `step` and `foresee` alone.
    """

    def __init__(
        self,
        r0: Floats,
        unfished: PerRecruit,
        biology: Biology,
        deviations: Floats,
        caps: tuple[Floats, Floats],
        catch_noise: CatchNoise | None = None,
    ) -> None:
        """`deviations` (R, years) multiply the recruitment curve.

        `caps` (n,) limit a fleet's F when that is set, and when it follows from a catch.
        """
        self._r0, self._ssb0 = r0, r0 * unfished.spawners
        self._deviations, self._caps, self._catch_noise = deviations, caps, catch_noise
        self._parents = (self._ssb0 * initial_depletion(biology),) * biology.first_age
        numbers = r0[:, None] * unfished.numbers
        if biology.initial_ratio is not None:
            numbers = numbers * biology.initial_ratio
        self.numbers = biology.by_group(dense(numbers, (len(deviations), numbers.shape[-1])))
        self.year = 0

    def foresee(self, biology: Biology, fishing_target: FishingTarget) -> Outcome:
        """What `step` would give without error in the catch at age. The stock is left as it is."""
        twin = copy(self)
        twin.numbers, twin._catch_noise = self.numbers.copy(), None
        return twin.step(biology, fishing_target)

    def step(self, biology: Biology, fishing_target: FishingTarget) -> Outcome:
        """Recruit, spawn, fish and age by one year, under that year's biology."""
        classes = self.numbers.reshape(len(self.numbers), -1)
        if self._parents:
            recruits = self._recruit(biology, self._parents[0])
            f, asked, fishing = self._mortality(biology, classes, fishing_target)
            ssb = self._spawn(biology, classes, fishing)
            self._parents = (*self._parents[1:], ssb)
        else:
            # Recruits come from this year's spawners. If those spawn after some fishing, and F
            # depends on how many recruits there are to catch, each depends on the other.
            late = bool(biology.spawning_time.any())
            fishing = np.zeros_like(classes)
            for _ in range((2 if fishing_target.catch is None else _ROUNDS) if late else 1):
                ssb = self._spawn(biology, classes, fishing)
                recruits = self._recruit(biology, ssb)
                f, asked, fishing = self._mortality(biology, classes, fishing_target)

        survivors, exposure = np.empty(classes.shape), np.empty(classes.shape)
        mortality.survive(classes, fishing, biology.natural_mortality, survivors, exposure)
        reached = exposure
        if biology.pulse:  # It may have asked for more of some age than there is.
            exposure = classes * biology.half_survival
            reached = exposure * (MAX_HARVEST_RATE / np.maximum(asked, MAX_HARVEST_RATE))
        caught = np.empty((len(f), *classes.shape))
        mortality.land(reached, f, biology.fleet_landed, caught)
        effective_f, catch = f, mortality.in_weight(caught, biology.catch_weights)
        if biology.pulse:
            whole = f * np.array([per_unit_f(biology, exposure, i) for i in range(len(f))])
            effective_f = f * np.divide(catch, whole, out=np.ones_like(f), where=whole > 0)
        if self._catch_noise:
            catch = self._perturb(
                self._catch_noise, biology, survivors, caught, catch, fishing_target
            )
        unmet = self._shortfall(fishing_target, effective_f, catch)
        self._age(biology, survivors)
        return Outcome(biology, ssb, recruits, f, catch, unmet, caught, classes, fishing, exposure)

    def _mortality(
        self, biology: Biology, classes: Floats, fishing_target: FishingTarget
    ) -> tuple[Floats, Floats, Floats]:
        """Each fleet's F (fleets, R), the sum of F x selectivity, and that as a rate."""
        f = np.minimum(fishing_target.f, self._caps[0], order="C")
        if fishing_target.catch is not None and biology.pulse:
            exposure = classes * biology.half_survival
            exploitable = np.array([per_unit_f(biology, exposure, i) for i in range(len(f))])
            with np.errstate(over="ignore"):
                needed = np.minimum(
                    fishing_target.catch / np.maximum(exploitable, 1e-300), self._caps[1]
                )
            f = np.where(np.isnan(fishing_target.catch), f, needed)
        elif fishing_target.catch is not None:
            schedules = (biology.natural_mortality, biology.fleet_selectivity, biology.fleet_yield)
            mortality.solve_for_catch(f, fishing_target.catch, self._caps[1], classes, *schedules)
        asked = np.zeros(classes.shape)
        mortality.of_all_fleets(f, biology.fleet_selectivity, asked)
        return f, asked, -np.log1p(-np.minimum(asked, MAX_HARVEST_RATE)) if biology.pulse else asked

    def _perturb(
        self,
        noise: CatchNoise,
        biology: Biology,
        survivors: Floats,
        caught: Floats,
        landed: Floats,
        fishing_target: FishingTarget,
    ) -> Floats:
        """Redraw each fleet's catch at age in place, and return its weight.

        It keeps its number of fish, or the weight `landed` if it is fishing for a stated catch.
        """
        half = biology.half_survival
        for fleet, own in enumerate(caught):
            states = noise.states[self.year, fleet]
            mortality.perturb_catch(survivors, own, half, noise.concentration, states)
            if fishing_target.catch is not None:
                drawn = mortality.in_weight(caught, biology.catch_weights)[fleet]
                by_weight = ~np.isnan(fishing_target.catch[fleet]) & (drawn > 0)
                scale = np.divide(landed[fleet], drawn, out=np.ones_like(drawn), where=by_weight)
                extra = np.minimum(own * (scale[:, None] - 1), survivors / half)
                own += extra
                survivors[:] = np.maximum(survivors - extra * half, 0)
        return mortality.in_weight(caught, biology.catch_weights)

    def _shortfall(self, fishing_target: FishingTarget, f: Floats, catch: Floats) -> Floats:
        wanted, got = fishing_target.f, f
        if fishing_target.catch is not None:
            by_f = np.isnan(fishing_target.catch)
            wanted, got = np.where(by_f, wanted, fishing_target.catch), np.where(by_f, got, catch)
        return shortfall(wanted, got)

    def _spawn(self, biology: Biology, classes: Floats, fishing: Floats) -> Floats:
        time = biology.spawning_time
        schedules = (biology.natural_mortality, biology.spawning_weight)
        return mortality.spawning_biomass(
            classes, fishing, *schedules, time, biology.fished_by(time)
        )

    def _recruit(self, biology: Biology, parents: Floats) -> Floats:
        expected = biology.stock_recruit.relative(parents / self._ssb0)
        recruits = self._r0 * expected * self._deviations[:, self.year]
        self.numbers[..., 0] = recruits[:, None] * biology.group_shares
        return recruits

    def _age(self, biology: Biology, survivors: Floats) -> None:
        older: Floats = np.empty(self.numbers.shape)
        mortality.grow_older(survivors.ravel(), older.ravel(), older.shape[-1], biology.plus_group)
        self.numbers = older
        self.year += 1
