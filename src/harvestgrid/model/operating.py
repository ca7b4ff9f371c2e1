"""The operating model: all of the truth that is fixed before any rule acts."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import get_args

import numpy as np

from harvestgrid.arrays import Booleans, Floats, dense
from harvestgrid.model.biology import Biology, draw_biology
from harvestgrid.model.changes import Changing, multipliers
from harvestgrid.model.conditioning import Conditioning, condition
from harvestgrid.model.fleet import Fishing, Fleet, gears
from harvestgrid.model.population import CatchNoise, Demand, Population
from harvestgrid.model.recruitment import Conditioned
from harvestgrid.model.reference_points import ReferencePoints, reference_points
from harvestgrid.model.stock import Stock
from harvestgrid.model.years import Years
from harvestgrid.parameters.levels import Level, Multiple
from harvestgrid.parameters.numbers import Distribution, Draws

_PULSE_CAP, _CATCH_CAP = 0.9, 5.0


@lru_cache(maxsize=1024)
def _solved(*model: Hashable) -> list[Conditioning]:
    """Where a model's conditioning is kept: it is small and slow, so it outlives the model."""
    return []


class OperatingModel:
    """Drawn parameters, random errors, the history, and the stock's size.

    Fleets are in order of name. Without streams there is one replicate, at every median.
    """

    def __init__(
        self,
        years: Years,
        stock: Stock,
        fleets: tuple[tuple[str, Fleet], ...],
        fishing: Fishing,
        draw: Draws,
    ) -> None:
        self.years, self._stock, self._fleets = years, stock, dict(fleets)
        self._fishing, self._draw = fishing, draw
        self.replicates = len(draw.streams) if draw.streams else 1
        self._gears = gears(self._fleets, self._fleets, fishing)
        self._unsized = reference_points(stock, self._gears, draw)
        self._changed: dict[tuple[float, ...], Biology] = {}
        self.bounded: Booleans = np.zeros(1, bool)
        """Where the history names a reference F that is only the bound of its search."""
        self.catchability = draw(fishing.catchability)
        self.creep = self._by_fleet([fleet.creep(years, draw) for fleet in self._fleets.values()])
        """Realised over nominal F, (years, fleets, R)."""
        self._history = self._past_fishing()

    def _by_fleet(self, values: list[Floats], years: int | None = None) -> Floats:
        """From (n, years) for each fleet to (years, fleets, R)."""
        shape = (self.replicates, self.years.total if years is None else years)
        return dense(np.array([np.broadcast_to(each, shape) for each in values]).transpose(2, 0, 1))

    def _nominal_f(self, level: Level, fleet: int) -> Floats:
        if isinstance(level, Multiple):
            return self._draw(level.times) * self._nominal_f(level.of, fleet)
        if isinstance(level, float | Distribution):
            return self._draw(level)
        reference = self._unsized.reference(level)
        self.bounded = self.bounded | reference.bounded
        return reference.f * self._unsized.biology.mix[:, fleet]

    def _past_fishing(self) -> tuple[Floats, Floats]:
        """Nominal F, and catch or NaN; each (history, fleets, R)."""
        f, catch = [], []
        for index, fleet in enumerate(self._fleets.values()):
            control, values = "f", np.zeros((1, 1))
            if fleet.history and self.years.history:
                each = np.broadcast_arrays(
                    *(self._nominal_f(x, index) for x in fleet.history.levels)
                )
                control, values = fleet.history.control, np.stack(each, axis=-1)
            per_unit = self.catchability[:, None] if control == "effort" else float(control == "f")
            f.append(values * per_unit)
            catch.append(values if control == "catch" else np.full((1, 1), np.nan))
        return self._by_fleet(f, self.years.history), self._by_fleet(catch, self.years.history)

    def past_demand(self, year: int) -> Demand:
        """In a year of the history, counted from 0."""
        f, catch = (each[year] for each in self._history)
        return Demand(f * self.creep[year], None if np.isnan(catch).all() else catch)

    def past_nominal_f(self, year: int) -> Floats:
        """As stated, (fleets, R); zero for a fleet whose history is of catch."""
        return self._history[0][year]

    @cached_property
    def _multipliers(self) -> dict[Changing, Floats]:
        changes, calendar = self._stock.changes, self.years.calendar
        return {of: multipliers(changes, of, calendar, self._draw) for of in get_args(Changing)}

    @cached_property
    def _deviations(self) -> Floats:
        """Multipliers of the recruitment curve, (R, years)."""
        draw, recruitment = self._draw, self._stock.recruitment
        deviations = np.ones((self.replicates, self.years.total))
        if draw.streams:
            spread = draw(recruitment.sigma), draw(recruitment.autocorrelation)
            deviations = draw.streams.lognormal("recruitment", "", self.years.total, *spread)
        return deviations * self._multipliers["recruitment"]

    @cached_property
    def _selectivity_noise(self) -> Floats | None:
        """(years, R, fleets, ages)"""
        streams, noises = (
            self._draw.streams,
            {n: f.selectivity_noise for n, f in self._fleets.items()},
        )
        if streams is None or not any(noises.values()):
            return None
        shape = (self.years.total, self._unsized.biology.selectivity.shape[1])
        each = [
            noise.multipliers(name, *shape, streams) if noise else np.ones((len(streams), *shape))
            for name, noise in noises.items()
        ]
        return dense(np.array(each).transpose(2, 1, 0, 3))

    def mean_biology_in(self, year: int) -> Biology:
        """With that year's changes, but not its noise. Years that are alike share one object."""
        changes = [change for change in self._stock.changes if change.of != "recruitment"]
        stage = tuple(float(change.progress(self.years.calendar[year])) for change in changes)
        if not any(stage):
            return self._unsized.biology
        if stage not in self._changed:
            times = {of: values[:, year, None] for of, values in self._multipliers.items()}
            changed = draw_biology(self._stock, self._gears, self._draw, times)
            self._changed[stage] = replace(changed, mix=self._unsized.biology.mix)
        return self._changed[stage]

    def biology_in(self, year: int) -> Biology:
        """In a year counted from 0."""
        biology, noise = self.mean_biology_in(year), self._selectivity_noise
        if noise is None:
            return biology
        return replace(biology, fleet_selectivity=biology.fleet_selectivity * noise[year])

    def population(self, noise: CatchNoise | None = None, r0: Floats | None = None) -> Population:
        """The stock at the start of the first year."""
        usual = (_PULSE_CAP, _PULSE_CAP) if self._gears.pulse else (np.inf, _CATCH_CAP)
        stated = self._fishing.max_f
        set_cap, catch_cap = (
            np.array([cap]) if stated is None else self._draw(stated) for cap in usual
        )
        return Population(
            self.stock.r0 if r0 is None else r0,
            self._unsized.unfished,
            self._stock.ages.first,
            self._deviations,
            (set_cap, catch_cap),
            noise,
        )

    def _depletion(self, wanted: Conditioned, r0: Floats) -> Floats:
        first = self.years.first
        at = self.years.history - 1 if wanted.year is None else wanted.year - first
        base = None if wanted.relative_to is None else wanted.relative_to - first
        population = self.population(r0=r0)
        ssb = [
            population.step(self.biology_in(year), self.past_demand(year)).ssb
            for year in range(max(at, base or 0) + 1)
        ]
        reference = r0 * self._unsized.unfished.spawners if base is None else ssb[base]
        return ssb[at] / np.maximum(reference, 1e-300)

    @cached_property
    def conditioning(self) -> Conditioning | None:
        """How the stock was sized to its catch history, if it was."""
        wanted = self._stock.recruitment.r0
        if not isinstance(wanted, Conditioned):
            return None
        largest = np.nansum(self._history[1], axis=1).max(axis=0)
        target = dense(self._draw(wanted.depletion), (self.replicates,))
        unit_r0 = largest / self._unsized.unfished.spawners
        solved = _solved(
            self.years, self._stock, tuple(self._fleets.items()), self._fishing, self._draw
        )
        if not solved:
            solved.append(condition(lambda r0: self._depletion(wanted, r0), target, unit_r0))
        (found,) = solved
        if wanted.if_unreachable == "error" and found.missed.any():
            row = int(found.missed.argmax())
            which = (
                f"replicate {self._draw.streams.replicates[row]}"
                if self._draw.streams
                else "the median stock"
            )
            raise ValueError(
                f"stock.recruitment.r0.depletion: {target[row]:.4g} cannot be reached in {which}. "
                f"The feasible range is {found.lowest[row]:.4g} to {found.highest[row]:.4g}, and "
                f"the nearest found is {found.reached[row]:.4g}. Change it, or set "
                "'if_unreachable: nearest'"
            )
        return found

    @cached_property
    def stock(self) -> ReferencePoints:
        """The stated biology at its size."""
        return self._unsized.sized(self.conditioning.r0) if self.conditioning else self._unsized

    @cached_property
    def yardstick(self) -> ReferencePoints:
        """The stock whose MSY performance is judged by."""
        if self._fishing.reference_year is None:
            return self.stock
        year = self._fishing.reference_year - self.years.first
        return self.stock.changed(self.biology_in(year), self._multipliers["recruitment"][:, year])

    def stock_in(self, year: int) -> ReferencePoints:
        """With that year's changes, but not its noise."""
        if not any(change.progress(self.years.calendar[year]) for change in self._stock.changes):
            return self.stock
        regime = self._multipliers["recruitment"][:, year]
        return self.stock.changed(self.mean_biology_in(year), regime)


@lru_cache(maxsize=4)
def operating_model(
    years: Years, stock: Stock, fleets: tuple[tuple[str, Fleet], ...], fishing: Fishing, draw: Draws
) -> OperatingModel:
    """Remembered, so that the rules of one operating model share its conditioning."""
    return OperatingModel(years, stock, fleets, fishing, draw)
