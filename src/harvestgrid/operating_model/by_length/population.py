"""Numbers by sex, age and length, stepped a year at a time."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.by_length import kernels
from harvestgrid.operating_model.by_length.conditioned_model import LengthModel
from harvestgrid.operating_model.by_length.deviations import recruitment_multipliers


class Harvest(NamedTuple):
    """One year's fishing, each (R,). Fishing mortality is that of fully selected legal fish."""

    f: Floats
    """The fishing mortality over the whole area (equation 55)."""
    open_area_f: Floats
    """The fishing mortality in the open area, or NaN if all is closed."""
    catch: Floats
    """The weight landed, lawfully or not."""
    landed_fish: Floats
    released_fish: Floats
    """Hooked and put back, alive or dead."""
    killed_fish: Floats
    trips: Floats
    """The effort, in trips by one fisher alone."""
    catch_per_trip: Floats
    """Legal fish kept within the limits; NaN without trips."""
    cpue: Floats
    """Legal fish hooked per unit of F at the history's catchability; NaN likewise."""


class LengthPopulation:
    """A stock by length that starts at its fished equilibrium.

    Recruitment varies from the second year on.
    """

    def __init__(self, model: LengthModel, years: int, streams: Streams) -> None:
        self._model, self._rows = model, len(streams)
        self._numbers = dense(model.numbers, (self._rows, *model.numbers.shape[1:]))
        self._multipliers = recruitment_multipliers(model.stock, years + 1, streams)
        self.present = self._numbers.sum(axis=-1)
        """The numbers of all ages at the start of the year, (R, classes)."""
        self.recruits = dense(self._numbers[:, :, 0]).sum(axis=-1)
        self.year = 0
        self._spawners = [self.total(model.schedules.female_spawning)] * model.stock.ages.first

    @property
    def numbers(self) -> Floats:
        """The numbers at the start of the year, (R, sex, age, length), with females first."""
        by_sex = self._numbers.reshape(self._rows, 2, -1, self._numbers.shape[-1])
        order = [self._model.schedules.sexes.index(sex) for sex in ("female", "male")]
        return by_sex[:, order].swapaxes(2, 3)

    def total(self, per_fish: Floats) -> Floats:
        """Return the sum of numbers x `per_fish`, (n, classes), at the start of the year."""
        return (self.present * per_fish).sum(axis=-1)

    def compositions(self, minimum_length: Floats) -> tuple[Floats, Floats]:
        """Return selected fish of legal length by age and by length (equations 97-99)."""
        schedules = self._model.schedules
        keepable = schedules.selectivity * schedules.legal(minimum_length)
        return kernels.by_age(self._numbers, keepable), schedules.by_length(self.present * keepable)

    def _fish(self, controls: Mapping[str, Floats], creep: Floats) -> tuple[Floats, Harvest]:
        model = self._model
        pressure = model.pressure(controls, model.catchability, creep, self._rows)
        survival, totals = kernels.fish(self.present, pressure, model.fishery.steps_a_year)
        hooked, landed, weight, killed, legal, keepable, open_f, capture = totals.T
        area = pressure.open_area
        trips = capture * area / pressure.catchability
        fished = np.where(trips > 0, 1, np.nan)
        with np.errstate(divide="ignore"):  # Not used where the whole area is open.
            f = np.where(area < 1, -np.log1p(area * np.expm1(-open_f)) + 0.0, open_f)
        return survival, Harvest(
            f=f,
            open_area_f=np.where(area > 0, open_f, np.nan),
            catch=weight,
            landed_fish=landed,
            released_fish=hooked - landed,
            killed_fish=killed,
            trips=trips,
            catch_per_trip=fished * pressure.catchability * keepable,
            cpue=fished * creep * legal,
        )

    def preview(self, controls: Mapping[str, Floats], creep: Floats) -> Harvest:
        """Return the harvest that this year would give. Nothing is changed."""
        return self._fish(controls, creep)[1]

    def step(self, controls: Mapping[str, Floats], creep: Floats) -> Harvest:
        """Fish, change sex, grow, and recruit."""
        model, schedules, stock = self._model, self._model.schedules, self._model.stock
        survival, harvest = self._fish(controls, creep)
        self.year += 1
        reference_points = model.reference_points
        depletion = self._spawners.pop(0) / reference_points.ssb0
        expected = reference_points.r0 * reference_points.stock_recruit.relative(depletion)
        self.recruits = expected * self._multipliers[:, self.year]
        self._numbers = kernels.grow_older(
            self._numbers, survival, schedules.transitions, stock.ages.plus_group
        )
        self._numbers[:, :, 0] = self.recruits[:, None] * schedules.recruits
        self.present = self._numbers.sum(axis=-1)
        self._spawners.append(self.total(schedules.female_spawning))
        return harvest
