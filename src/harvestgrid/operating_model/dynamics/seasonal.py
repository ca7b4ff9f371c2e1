"""The true stock through time, by season and area."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.mortality import weigh
from harvestgrid.equations.per_recruit import initial_depletion
from harvestgrid.foundation.arrays import Floats, dense, in_all
from harvestgrid.operating_model.areas.geography import Geography
from harvestgrid.operating_model.areas.movement_matrices import Moves, unfished_by_area
from harvestgrid.operating_model.dynamics.outcome import (
    ByArea,
    CatchStratum,
    FishingTarget,
    Outcome,
    shortfall,
)
from harvestgrid.operating_model.dynamics.population import PopulationState
from harvestgrid.operating_model.dynamics.season_kernels import live_a_year, pooled
from harvestgrid.operating_model.dynamics.season_plan import (
    BY_DENSITY,
    BY_F,
    BY_LOCAL_CATCH,
    BY_YEARLY_CATCH,
    LANDED,
    MOVING_ON,
    STATED,
    WEIGHED,
    Life,
    Plan,
    Record,
)
from harvestgrid.operating_model.fleets.effort_allocation import ByDensity, MoveOn


def _selected(variants: tuple[Biology, ...]) -> Floats:
    """As `Life.selected`."""
    each = [
        values
        for b in variants
        for values in (
            b.fleet_selectivity,
            b.fleet_landed,
            b.landed_weight.swapaxes(0, 1),
        )
    ]
    stacked = np.stack(np.broadcast_arrays(*each), axis=2)
    return dense(stacked.reshape(*stacked.shape[:2], len(variants), 3, -1))


@dataclass(frozen=True, eq=False)
class Habitat:
    """A biology in its areas."""

    biology: Biology
    geography: Geography
    moves: Moves
    _latest: dict[tuple[Biology, ...], Floats] = field(default_factory=dict)

    def recruits(self, by_season: Floats) -> Floats:
        """From (n, seasons) to (n, seasons, areas, groups)."""
        by_area = by_season[:, :, None] * self.geography.recruits
        return by_area[..., None] * self.biology.group_shares[:, None, None, :]

    def stay(self, biology: Biology) -> Floats:
        """(n, areas, classes)"""
        return self.moves.length_factors(biology.length, biology.ages.size)

    @cached_property
    def unfished(self) -> Floats:
        """Numbers per yearly recruit at the start of the year, (n, areas, classes)."""
        biology = self.biology
        numbers = unfished_by_area(
            np.moveaxis(self.recruits(np.array([biology.season_shares])), -1, 1),
            biology.by_group(biology.half_survival**2),
            self.moves.weights(),
            biology.by_group(self.stay(biology)),
            biology.plus_group,
        )
        return numbers.reshape(*numbers.shape[:2], -1)

    @cached_property
    def unfished_year(self) -> ByArea:
        """Per yearly recruit, without noise. Each fleet's shares are those that it starts with."""
        biology, geography = self.biology, self.geography
        state = dense(
            self.unfished, (max(len(self.unfished), biology.size), *self.unfished.shape[1:])
        )
        recruits = self.recruits(np.tile(biology.season_shares, (len(state), 1)))
        fleets, nowhere = len(geography.fleets), np.zeros((1, *geography.usual_shares.shape))
        plan = self.plan(
            FishingTarget(np.zeros((fleets, len(state)))),
            shares=dense(geography.usual_shares[None]),
            unfished=nowhere,
            variant=np.zeros((1, fleets, geography.seasons), np.int64),
            caps=np.ones((1, 2)),
            tallied=np.zeros((0, *geography.usual_shares.shape), bool),
        )
        ssb = weigh(state, biology.spawning_weight)
        return _by_area(ssb, self.live(state, (biology,), recruits, np.ones(1), plan), ())

    @cached_property
    def _habits(self) -> dict[str, np.ndarray]:
        """The parts of a plan that are the same every year."""
        geography = self.geography
        fleets = list(geography.fleets.values())
        route, move_on = (
            np.full((len(fleets), len(geography.areas)), -1),
            np.zeros((len(fleets), 3)),
        )
        spread = np.full(len(fleets), STATED)
        for i, fleet in enumerate(fleets):
            route[i, : len(geography.routes[i])] = geography.routes[i]
            if isinstance(fleet.spread, ByDensity):
                spread[i] = BY_DENSITY
            elif isinstance(fleet.spread, MoveOn):
                spread[i] = MOVING_ON
                move_on[i] = fleet.spread.share, fleet.spread.below, fleet.spread.all_below
        return {"spread": spread, "route": route, "move_on": move_on, "timing": geography.timing}

    def plan(self, fishing_target: FishingTarget, **of_the_year: np.ndarray) -> Plan:
        """A demand in the kernel's terms."""
        geography = self.geography
        shape = (1, *geography.usual_shares.shape)
        control, amount = np.full(shape[1], BY_F), fishing_target.f
        unit, local = np.full(shape[1], WEIGHED), np.zeros(shape)
        if fishing_target.catch is not None:
            control[~np.isnan(fishing_target.catch[:, 0])] = BY_YEARLY_CATCH
            amount = np.where(np.isnan(fishing_target.catch), amount, fishing_target.catch)
        if fishing_target.local_catch is not None:
            local = np.nan_to_num(fishing_target.local_catch)
            for i, fleet in enumerate(geography.fleets.values()):
                if fleet.logbook:
                    control[i] = BY_LOCAL_CATCH
                    unit[i] = LANDED if fleet.logbook.catch_in == "numbers" else unit[i]
        power = geography.power * (
            np.ones(shape) if fishing_target.power is None else fishing_target.power
        )
        return Plan(
            control=control,
            unit=unit,
            amount=dense(amount.T),
            local_catch=dense(local),
            power=dense(power),
            **self._habits,
            **of_the_year,
        )

    def _selected(self, variants: tuple[Biology, ...]) -> Floats:
        if variants not in self._latest:
            self._latest.clear()
            self._latest[variants] = _selected(variants)
        return self._latest[variants]

    def live(
        self,
        state: Floats,
        variants: tuple[Biology, ...],
        recruits: Floats,
        noise: Floats,
        plan: Plan,
    ) -> Record:
        """Step `state` through a year in place. `noise` multiplies the chances of moving."""
        biology = variants[0]
        life = Life(
            natural=biology.natural_mortality,
            half=biology.half_survival,
            selected=self._selected(variants),
            recruits=dense(recruits),
            moves=dense(self.moves.weights() * noise),
            stay=self._stay_of_stated if biology is self.biology else self.stay(biology),
            plus_group=biology.plus_group,
            pulse=biology.pulse,
        )
        shape = (len(state), *self.geography.usual_shares.shape)
        record = Record(
            *np.zeros((6, *shape)),
            *np.zeros((2, *shape[:2])),
            np.zeros((len(plan.tallied), len(state), state.shape[-1])),
        )  # type: ignore[call-arg]
        live_a_year(state, life, plan._replace(amount=dense(plan.amount, shape[:2])), record)
        return record

    @cached_property
    def _stay_of_stated(self) -> Floats:
        return self.stay(self.biology)


def _by_area(ssb: Floats, record: Record, tallies: Sequence[CatchStratum]) -> ByArea:
    return ByArea(
        ssb=ssb,
        f=record.f,
        shares=record.shares,
        effort=record.effort,
        exploitable=record.exploitable,
        rate=record.rate,
        weight_rate=record.weight_rate,
        tallies=dict(zip(tallies, record.tallies, strict=True)),
    )


class SeasonalPopulation(PopulationState):
    """Numbers by replicate, area and class.

    It stands in for `Population`. Spawning is at the start of the year, and the recruits that it
    gives arrive over the seasons.
    """

    def __init__(
        self,
        r0: Floats,
        spawners: Floats,
        habitat: Habitat,
        deviations: Floats,
        caps: tuple[Floats, Floats],
        noisy: Callable[[int], tuple[Biology, ...]],
        creep: Floats,
        tallies: Sequence[CatchStratum] = (),
    ) -> None:
        """`spawners` are per unfished recruit, and `deviations` (n, years, seasons).

        `noisy` gives a year's biology with each level of noise in length50.
        """
        self._r0, self._ssb0, self._habitat = r0, r0 * spawners, habitat
        self._deviations, self._noisy, self._creep = deviations, noisy, creep
        self._caps = dense(np.stack(np.broadcast_arrays(*caps), axis=-1))
        biology = habitat.biology
        self._parents = (self._ssb0 * initial_depletion(biology),) * biology.first_age
        self._tallies = tuple(dict.fromkeys(tallies))
        self._tallied = np.zeros((len(self._tallies), *habitat.geography.usual_shares.shape), bool)
        for mask, tally in zip(self._tallied, self._tallies, strict=True):
            seasons, areas = tally.seasons or range(mask.shape[1]), tally.areas
            mask[np.ix_(tally.fleets, seasons, areas or range(mask.shape[2]))] = True
        numbers = r0[:, None, None] * habitat.unfished
        if biology.initial_ratio is not None:
            numbers = numbers * biology.initial_ratio[:, None]
        self.numbers = dense(numbers, (max(len(deviations), len(numbers)), *numbers.shape[1:]))
        self.year = 0

    def foresee(self, biology: Biology, fishing_target: FishingTarget) -> Outcome:
        """What `step` would give. The stock is left as it is."""
        twin = copy(self)
        twin.numbers = self.numbers.copy()
        return twin.step(biology, fishing_target)

    def _recruit(self, biology: Biology) -> tuple[Floats, Floats]:
        """The year's recruits (R, seasons, areas, groups), and SSB (R, areas)."""
        ssb = None if self._parents else weigh(self.numbers, biology.spawning_weight)
        parents = self._parents[0] if ssb is None else ssb.sum(axis=-1)
        expected = self._r0 * biology.stock_recruit.relative(parents / self._ssb0)
        by_season = expected[:, None] * self._deviations[:, self.year] * biology.season_shares
        recruits = self._habitat.recruits(dense(by_season, (len(self.numbers), biology.seasons)))
        biology.by_group(self.numbers)[..., 0] = recruits[:, 0]
        if ssb is None:
            ssb = weigh(self.numbers, biology.spawning_weight)
            self._parents = (*self._parents[1:], ssb.sum(axis=-1))
        return recruits, ssb

    def _unfished_exploitable(self) -> Floats:
        """What would now give a fleet the unfished catch rate, since creep flatters it."""
        habitat = self._habitat
        if not any(isinstance(f.spread, MoveOn) for f in habitat.geography.fleets.values()):
            return np.zeros((1, *habitat.geography.usual_shares.shape))
        scale = self._r0[:, None] / self._creep[self.year].T
        return dense(habitat.unfished_year.exploitable * scale[:, :, None, None])

    def step(self, biology: Biology, fishing_target: FishingTarget) -> Outcome:
        """Recruit, spawn, fish, move and age by one year, under that year's biology."""
        habitat, geography, year = self._habitat, self._habitat.geography, self.year
        recruits, ssb = self._recruit(biology)
        at_start = pooled(self.numbers)
        plan = habitat.plan(
            fishing_target,
            shares=geography.shares(year),
            unfished=self._unfished_exploitable(),
            variant=geography.variants[year],
            caps=self._caps,
            tallied=self._tallied,
        )
        variants = (biology, *self._noisy(year))
        record = habitat.live(
            self.numbers, variants, recruits, geography.movement_noise[year], plan
        )
        self.year += 1
        available = in_all(record.rate).T
        return Outcome(
            biology=biology,
            ssb=ssb.sum(axis=-1),
            recruits=recruits.reshape(len(recruits), -1).sum(axis=-1),
            f=in_all(record.f * record.rate).T / np.where(available > 0, available, np.inf),
            catch=in_all(record.f * record.weight_rate).T,
            shortfall=shortfall(record.asked, record.got).T,
            catch_at_age=record.tallies[:0],
            numbers=at_start,
            fishing=np.zeros((1, at_start.shape[-1])),
            by_area=_by_area(ssb, record, self._tallies),
        )
