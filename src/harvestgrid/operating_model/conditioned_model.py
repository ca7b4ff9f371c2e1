"""The conditioned operating model: everything that is fixed before a rule acts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import starmap
from typing import Any, TypeVar

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.reference_points import ReferencePoints
from harvestgrid.equations.stock_recruit import Conditioned
from harvestgrid.foundation.arrays import Floats, Integers, dense
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.areas.geography import Geography, goes_by_season
from harvestgrid.operating_model.areas.movement import Matrix
from harvestgrid.operating_model.areas.movement_fit import FittedMovement, fit_movement
from harvestgrid.operating_model.areas.movement_matrices import MovementArrays
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.conditioning import Conditioning, condition
from harvestgrid.operating_model.dynamics.annual import AnnualDynamics, CatchNoise
from harvestgrid.operating_model.dynamics.outcome import CatchStratum, FishingTarget, MaxF, Outcome
from harvestgrid.operating_model.dynamics.population import Dynamics, Population
from harvestgrid.operating_model.dynamics.seasonal import SeasonalDynamics, SpatialStock
from harvestgrid.operating_model.dynamics.ssb_only import SsbOnly
from harvestgrid.operating_model.fleets.catchability import Catchability, fit_catchability
from harvestgrid.operating_model.fleets.fishing_targets import FishingTargets
from harvestgrid.operating_model.fleets.settings import Fishing, Fleet, gears
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.operating_model.stock.sizing import draw_stock
from harvestgrid.operating_model.stock.timeline import Timeline
from harvestgrid.operating_model.years import Years

_PULSE_CAP, _CATCH_CAP = 0.9, 5.0
Found = TypeVar("Found")


class ConditionedModel(Timeline):
    """The drawn parameters, the random errors, the history, and the fits to that history.

    Fleets are in order of name. Without streams there is one replicate, at every median.
    """

    def __init__(
        self,
        years: Years,
        stock: Stock,
        fleets: dict[str, Fleet],
        fishing: Fishing,
        draw: Draws,
        cache: ModelCache,
    ) -> None:
        drawn = draw_stock(years, stock, gears(fleets, fleets, fishing), draw, cache)
        super().__init__(years, stock, fleets, fishing, draw, drawn)
        self._fishing = fishing
        self.by_season = goes_by_season(stock, self.fleets)
        self.geography = Geography(years, stock, self.fleets, fishing, draw)
        self.catchability = draw(fishing.catchability)
        """Nominal F per unit of effort, for the fleets without a fitted catchability."""
        self.fishing_targets = FishingTargets(
            years, self.fleets, self._unconditioned, self.geography, self.catchability, draw
        )
        past = {name: fleet.as_in_history(years) for name, fleet in fleets.items()}
        key = (years, stock, tuple(past.items()), fishing, draw, self.by_season)
        self._fits: dict[str, Any] = cache.get("fits", key, dict)
        self._median: ConditionedModel | None = None
        """The model at every median, where a fit to the history starts from that."""
        conditioned = isinstance(stock.recruitment.r0, Conditioned)
        fits_movement = isinstance(stock.movement, Matrix) and stock.movement.fit
        if draw.streams and (fits_movement or (conditioned and self.by_season)):
            self._median = ConditionedModel(years, stock, past, fishing, Draws(), cache)

    def _once(self, name: str, solve: Callable[[], Found]) -> Found:
        """Return a fit to the history, shared with models that differ only in the projection."""
        if name not in self._fits:
            self._fits[name] = solve()
        return self._fits[name]

    @cached_property
    def fitted_movement(self) -> FittedMovement | None:
        """The movement fitted at the median parameters, which all replicates share."""
        movement = self._stock.movement
        if not (isinstance(movement, Matrix) and movement.fit):
            return None
        if self._median:
            return self._median.fitted_movement

        def solve() -> FittedMovement:
            specified = self._in(self.geography.moves)
            sized = self._condition(specified)
            r0 = sized.r0 if sized else self._unconditioned.r0

            def past(moves: MovementArrays, strata: Sequence[CatchStratum]) -> Iterator[Outcome]:
                return self._history(self.population(None, strata, r0, self._in(moves)))

            return fit_movement(movement, specified.biology, self.geography, self.years.first, past)

        return self._once("movement", solve)

    def _in(self, moves: MovementArrays) -> SpatialStock:
        return SpatialStock(self._unconditioned.biology, self.curve_biology, self.geography, moves)

    @cached_property
    def spatial_stock(self) -> SpatialStock:
        """The stock in its areas, with any fitted movement factors applied to each replicate."""
        moves = self.geography.moves
        if fitted := self.fitted_movement:
            median = (self._median or self).geography.moves
            moves = replace(
                moves,
                by_season=moves.by_season * (fitted.moves.by_season / median.by_season),
                by_length=(1 + moves.by_length)
                * ((1 + fitted.moves.by_length) / (1 + median.by_length))
                - 1,
            )
        return self._in(moves)

    @cached_property
    def _max_f(self) -> MaxF:
        pulse_cap, specified = _PULSE_CAP * self._stock.seasons, self._fishing.max_f
        usual = (pulse_cap, pulse_cap) if self._gears.pulse else (np.inf, _CATCH_CAP)
        return MaxF(
            *(np.array([cap]) if specified is None else self._draw(specified) for cap in usual)
        )

    def population(
        self,
        noise: CatchNoise | None = None,
        strata: Sequence[CatchStratum] = (),
        r0: Floats | None = None,
        spatial_stock: SpatialStock | None = None,
        unfished: bool = False,
    ) -> Population:
        """Return the population at the start of the first year, `unfished` or as specified."""
        r0, max_f = self.stock.r0 if r0 is None else r0, self._max_f
        dynamics: Dynamics
        if self.by_season:
            noisy, creep = self._noisy_biologies, self.fishing_targets.creep
            recruits = r0 * (self._unconditioned.unfished_recruits / self._unconditioned.r0)
            dynamics = SeasonalDynamics(
                spatial_stock or self.spatial_stock, recruits, max_f, noisy, creep, strata
            )
        else:
            dynamics = AnnualDynamics(self._unconditioned, max_f, strata, noise)
        return Population(self._unconditioned, r0, self._deviations, dynamics, unfished)

    @cached_property
    def dynamic_ssb0(self) -> Floats:
        """The SSB had the stock never been fished, (R, years).

        It starts unfished, has the same biology and recruitment deviations in each year, and
        recruits from its own SSB.
        """
        population = self.population(unfished=True)
        idle = FishingTarget(0 * self.fishing_targets.creep[0])
        ssb = [population.step(self.mean_biology_in(y), idle).ssb for y in range(self.years.total)]
        return np.stack(ssb, axis=-1)

    def _history(self, population: Population, years: int | None = None) -> Iterator[Outcome]:
        """Yield the outcome of each historical year, or of the first `years`."""
        return starmap(population.step, self._past(self.years.history if years is None else years))

    def _past(self, years: int) -> Iterator[tuple[Biology, FishingTarget]]:
        """Yield each year's biology and fishing target. A year beyond the history is unfished."""
        for year in range(years):
            idle = year >= self.years.history
            fishing_target = (
                FishingTarget(0 * self.fishing_targets.creep[year])
                if idle
                else self.fishing_targets.past(year)
            )
            yield self.biology_in(year), fishing_target

    def _condition(
        self, spatial_stock: SpatialStock | None = None, guess: Floats | None = None
    ) -> Conditioning | None:
        wanted, first = self._stock.recruitment.r0, self.years.first
        if not isinstance(wanted, Conditioned):
            return None
        at = self.years.history - 1 if wanted.year is None else wanted.year - first
        base = None if wanted.relative_to is None else wanted.relative_to - first
        unfished = self._unconditioned.unfished

        years, ssb_only = max(at, base or 0) + 1, None
        if not self.by_season and SsbOnly.serves(self.curve_biology):
            past = list(self._past(years))
            ssb_only = SsbOnly(self._unconditioned, self._deviations, self._max_f, past)

        def depletion(r0: Floats, rows: Integers) -> Floats:
            population = self.population(r0=r0, spatial_stock=spatial_stock)
            if ssb_only:
                ssb = ssb_only(r0, population.state(), rows)
            else:
                ssb = [each.ssb[rows] for each in self._history(population, years)]
            reference = (r0 * self._unconditioned.ssb0)[rows] if base is None else ssb[base]
            return ssb[at] / np.maximum(reference, 1e-300)

        rate = unfished.catch_rate
        mean_weight = (rate * self._unconditioned.biology.mean_catch_weight).sum(
            axis=-1
        ) / rate.sum(axis=-1)
        unit_r0 = self.fishing_targets.largest_catch(mean_weight) / unfished.spawners
        target = dense(self._draw(wanted.depletion), (self.replicates,))
        return condition(depletion, target, unit_r0, guess)

    @cached_property
    def _nearest(self) -> Conditioning | None:
        def solve() -> Conditioning | None:
            # Runs by season are slow enough for a good start to be worth finding.
            median = self._median._nearest if self._median else None
            return self._condition(guess=median.r0 if median else None)

        conditioned = isinstance(self._stock.recruitment.r0, Conditioned)
        return self._once("conditioning", solve) if conditioned else None

    @cached_property
    def conditioning(self) -> Conditioning | None:
        """The R0 at which the catch history gives the specified depletion, if one is given."""
        found, streams = self._nearest, self._draw.streams
        strict = getattr(self._stock.recruitment.r0, "if_unreachable", None) == "error"
        if found and strict and found.missed.any():
            row = int(found.missed.argmax())
            which = f"replicate {streams.replicates[row]}" if streams else "the median stock"
            raise ValueError(
                f"stock.recruitment.r0.depletion: {found.target[row]:.4g} cannot be reached in "
                f"{which}. The feasible range is {found.lowest[row]:.4g} to "
                f"{found.highest[row]:.4g}, and the nearest found is {found.reached[row]:.4g}. "
                "Change it, or set 'if_unreachable: nearest'"
            )
        return found

    @cached_property
    def fitted_catchability(self) -> dict[int, Catchability]:
        """The fitted catchability of each fleet that has one, by the fleet's index."""

        def solve() -> dict[int, Catchability]:
            years = self._history(self.population())
            f = np.stack([each.by_area.f for each in years if each.by_area], axis=2)
            found = {}
            for i, (name, fleet) in enumerate(self.fleets.items()):
                if fleet.catchability and fleet.logbook:
                    effort = fleet.logbook.table("effort", self.geography.areas)
                    try:
                        found[i] = fit_catchability(fleet.catchability, f[:, i], effort, self.years)
                    except ValueError as error:
                        raise ValueError(f"fleets.{name}.catchability: {error}") from None
            return found

        wanted = any(fleet.catchability for fleet in self.fleets.values())
        return self._once("catchability", solve) if wanted else {}

    @cached_property
    def stock(self) -> ReferencePoints:
        """The specified biology with its R0, after any conditioning."""
        return (
            self._unconditioned.sized(self.conditioning.r0)
            if self.conditioning
            else self._unconditioned
        )

    @cached_property
    def performance_reference(self) -> ReferencePoints:
        """The stock whose reference points the performance statistics are relative to."""
        if self._fishing.reference_year is None:
            return self.stock
        year = self._fishing.reference_year - self.years.first
        return self.stock.changed(self.biology_in(year), self.recruitment_multipliers[:, year])

    def stock_in(self, year: int) -> ReferencePoints:
        """Return the stock with that year's biology, but without random errors or resampling."""
        changed = any(change.progress(self.years.calendar[year]) for change in self._stock.changes)
        if not (changed or year in self._spans or year in self._rows):
            return self.stock
        regime = self.recruitment_multipliers[:, year]
        return self.stock.changed(self._specified_biology(year), regime)


def conditioned_model(
    years: Years,
    stock: Stock,
    fleets: dict[str, Fleet],
    fishing: Fishing,
    draw: Draws,
    cache: ModelCache,
) -> ConditionedModel:
    """Return the model, from `cache` if an earlier scenario had the same stock and fleets."""
    by_name = tuple(sorted(fleets.items()))
    return cache.get(
        "model",
        (years, stock, by_name, fishing, draw),
        lambda: ConditionedModel(years, stock, dict(by_name), fishing, draw, cache),
    )
