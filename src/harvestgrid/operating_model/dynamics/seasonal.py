"""One year of a stock with seasons or areas."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.mortality import weigh
from harvestgrid.foundation.arrays import Floats, dense, in_all
from harvestgrid.operating_model.areas.geography import Geography
from harvestgrid.operating_model.areas.movement_matrices import MovementArrays, unfished_by_area
from harvestgrid.operating_model.dynamics.outcome import (
    ByArea,
    CatchStratum,
    FishingTarget,
    MaxF,
    Outcome,
    shortfall,
)
from harvestgrid.operating_model.dynamics.population import PopulationState, Recruits
from harvestgrid.operating_model.dynamics.season_kernels import pooled, simulate_year
from harvestgrid.operating_model.dynamics.season_plan import (
    BY_DENSITY,
    BY_F,
    BY_LOCAL_CATCH,
    BY_SHARES,
    BY_YEARLY_CATCH,
    LANDED,
    MOVING_ON,
    WEIGHED,
    FishingPlan,
    SeasonalBiology,
    SeasonalResults,
)
from harvestgrid.operating_model.fleets.effort_allocation import ByDensity, MoveOn


def _selected(variants: tuple[Biology, ...]) -> Floats:
    """Return the array that `SeasonalBiology.selected` describes."""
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
class SpatialStock:
    """A stock's biology, with its areas and its movement among them."""

    biology: Biology
    curve_biology: Biology
    geography: Geography
    moves: MovementArrays
    _latest: dict[tuple[Biology, ...], Floats] = field(default_factory=dict)

    def recruits(self, by_season: Floats) -> Floats:
        """Split recruits, (n, seasons), among areas and groups; (n, seasons, areas, groups)."""
        by_area = by_season[:, :, None] * self.geography.recruits
        return by_area[..., None] * self.biology.group_shares[:, None, None, :]

    def stay(self, biology: Biology) -> Floats:
        """Return the factors by length on the chance of staying, (n, areas, classes)."""
        return self.moves.length_factors(biology.length, biology.ages.size)

    @cached_property
    def unfished(self) -> Floats:
        """The unfished numbers per recruit at the start of the year, (n, areas, classes)."""
        return self._unfished_under(self.biology)

    @cached_property
    def initial(self) -> Floats:
        """The same under the biology of the stock-recruit curve, from which the stock starts."""
        same = self.curve_biology is self.biology
        return self.unfished if same else self._unfished_under(self.curve_biology)

    def _unfished_under(self, biology: Biology) -> Floats:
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
        """An unfished year per recruit, without noise, at each fleet's initial effort shares."""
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
            in_stratum=np.zeros((0, *geography.usual_shares.shape), bool),
        )
        ssb = weigh(state, biology.spawning_weight)
        return _by_area(ssb, self.simulate_year(state, (biology,), recruits, np.ones(1), plan))

    @cached_property
    def _constant_plan(self) -> dict[str, np.ndarray]:
        """The parts of a plan that are the same every year."""
        geography = self.geography
        fleets = list(geography.fleets.values())
        route, move_on = (
            np.full((len(fleets), len(geography.areas)), -1),
            np.zeros((len(fleets), 3)),
        )
        spread = np.full(len(fleets), BY_SHARES)
        for i, fleet in enumerate(fleets):
            route[i, : len(geography.routes[i])] = geography.routes[i]
            if isinstance(fleet.spread, ByDensity):
                spread[i] = BY_DENSITY
            elif isinstance(fleet.spread, MoveOn):
                spread[i] = MOVING_ON
                move_on[i] = fleet.spread.share, fleet.spread.below, fleet.spread.all_below
        return {"spread": spread, "route": route, "move_on": move_on, "timing": geography.timing}

    def plan(self, fishing_target: FishingTarget, **of_the_year: np.ndarray) -> FishingPlan:
        """Convert a fishing target to the arrays that the kernel takes."""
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
        return FishingPlan(
            control=control,
            unit=unit,
            amount=dense(amount.T),
            local_catch=dense(local),
            power=dense(power),
            **self._constant_plan,
            **of_the_year,
        )

    def _selected(self, variants: tuple[Biology, ...]) -> Floats:
        if variants not in self._latest:
            self._latest.clear()
            self._latest[variants] = _selected(variants)
        return self._latest[variants]

    def simulate_year(
        self,
        state: Floats,
        variants: tuple[Biology, ...],
        recruits: Floats,
        noise: Floats,
        plan: FishingPlan,
    ) -> SeasonalResults:
        """Step `state` through a year in place. `noise` multiplies the chances of moving."""
        biology = variants[0]
        of_the_year = SeasonalBiology(
            natural=biology.natural_mortality,
            half=biology.half_survival,
            selected=self._selected(variants),
            recruits=dense(recruits),
            moves=dense(self.moves.weights() * noise),
            stay=self._specified_stay if biology is self.biology else self.stay(biology),
            plus_group=biology.plus_group,
            pulse=biology.pulse,
        )
        shape = (len(state), *self.geography.usual_shares.shape)
        results = SeasonalResults(
            *np.zeros((6, *shape)),
            *np.zeros((2, *shape[:2])),
            np.zeros((len(plan.in_stratum), len(state), state.shape[-1])),
        )  # type: ignore[call-arg]
        simulate_year(
            state, of_the_year, plan._replace(amount=dense(plan.amount, shape[:2])), results
        )
        return results

    @cached_property
    def _specified_stay(self) -> Floats:
        return self.stay(self.biology)


def _by_area(ssb: Floats, results: SeasonalResults) -> ByArea:
    return ByArea(
        ssb=ssb,
        f=results.f,
        shares=results.shares,
        effort=results.effort,
        exploitable=results.exploitable,
        rate=results.rate,
        weight_rate=results.weight_rate,
    )


class SeasonalDynamics:
    """The `Dynamics` of a stock with seasons or areas.

    Spawning is at the start of the year, and the recruits arrive over the seasons.
    """

    def __init__(
        self,
        spatial_stock: SpatialStock,
        unfished_recruits: Floats,
        max_f: MaxF,
        noisy: Callable[[int], tuple[Biology, ...]],
        creep: Floats,
        strata: Sequence[CatchStratum] = (),
    ) -> None:
        """Outcomes give the catch at age of `strata`.

        `noisy` gives a year's biology at each level of the noise in length50. `creep` is realised
        over nominal F, (years, fleets, R).
        """
        self.unfished, self._unfished_recruits = spatial_stock.initial, unfished_recruits
        self._spatial_stock, self._noisy, self._creep = spatial_stock, noisy, creep
        self._caps = dense(np.stack(np.broadcast_arrays(*max_f), axis=-1))
        self._strata = tuple(dict.fromkeys(strata))
        shape = (len(self._strata), *spatial_stock.geography.usual_shares.shape)
        self._in_stratum = np.zeros(shape, bool)
        for mask, stratum in zip(self._in_stratum, self._strata, strict=True):
            seasons, areas = stratum.seasons or range(mask.shape[1]), stratum.areas
            mask[np.ix_(stratum.fleets, seasons, areas or range(mask.shape[2]))] = True

    def _recruit(
        self, state: PopulationState, biology: Biology, recruits: Recruits
    ) -> tuple[Floats, Floats]:
        """Return the year's recruits, (R, seasons, areas, groups), and its SSB, (R, areas)."""
        numbers = state.numbers
        ssb = None if state.parents else weigh(numbers, biology.spawning_weight)
        parents = state.parents[0] if ssb is None else ssb.sum(axis=-1)
        by_season = recruits(parents).T * biology.season_shares
        arriving = self._spatial_stock.recruits(dense(by_season, (len(numbers), biology.seasons)))
        biology.by_group(numbers)[..., 0] = arriving[:, 0]
        return arriving, weigh(numbers, biology.spawning_weight) if ssb is None else ssb

    def _unfished_exploitable(self, year: int) -> Floats:
        """Return the exploitable numbers that give the unfished catch rate, after effort creep."""
        spatial_stock = self._spatial_stock
        if not any(isinstance(f.spread, MoveOn) for f in spatial_stock.geography.fleets.values()):
            return np.zeros((1, *spatial_stock.geography.usual_shares.shape))
        scale = self._unfished_recruits[:, None] / self._creep[year].T
        return dense(spatial_stock.unfished_year.exploitable * scale[:, :, None, None])

    def step(
        self,
        state: PopulationState,
        biology: Biology,
        fishing_target: FishingTarget,
        recruits: Recruits,
        catch_noise: bool,
    ) -> tuple[Outcome, Floats]:
        spatial_stock, geography, year = (
            self._spatial_stock,
            self._spatial_stock.geography,
            state.year,
        )
        arriving, ssb = self._recruit(state, biology, recruits)
        at_start = pooled(state.numbers)
        plan = spatial_stock.plan(
            fishing_target,
            shares=geography.shares(year),
            unfished=self._unfished_exploitable(year),
            variant=geography.variants[year],
            caps=self._caps,
            in_stratum=self._in_stratum,
        )
        variants, noise = (biology, *self._noisy(year)), geography.movement_noise[year]
        results = spatial_stock.simulate_year(state.numbers, variants, arriving, noise, plan)
        available = in_all(results.rate).T
        outcome = Outcome(
            biology=biology,
            ssb=ssb.sum(axis=-1),
            recruits=arriving.reshape(len(arriving), -1).sum(axis=-1),
            f=in_all(results.f * results.rate).T / np.where(available > 0, available, np.inf),
            catch=in_all(results.f * results.weight_rate).T,
            shortfall=shortfall(results.asked, results.achieved).T,
            exploitable_biomass=in_all(results.weight_rate).T,
            catch_at_age=dict(zip(self._strata, results.catch_at_age, strict=True)),
            numbers=at_start,
            fishing=np.zeros((1, at_start.shape[-1])),
            by_area=_by_area(ssb, results),
        )
        return outcome, state.numbers
