"""Reference points and triggers of a stock by length, under the history's minimum length."""

from functools import cached_property

import numpy as np

from harvestgrid.extensions.recreational.scenarios import LengthScenario
from harvestgrid.foundation.arrays import Floats, read_only
from harvestgrid.foundation.parameters.levels import AtEquilibrium
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.by_length.conditioned_model import length_model
from harvestgrid.operating_model.by_length.kernels import by_age
from harvestgrid.operating_model.by_length.per_recruit import LengthReferencePoints
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.study.closed_loop.reference_levels import ReferenceLevels


class AssumedLengthBiology(ReferenceLevels):
    """The reference points and expected indicators of the assumed stock, or of the true one."""

    def __init__(
        self, scenario: LengthScenario, draw: Draws, assumed: bool, cache: ModelCache | None = None
    ) -> None:
        self._model = model = length_model(scenario.stock, scenario.fishery, draw, cache)
        self._reference_points = model.reference_points
        if assumed and scenario.assumed:
            mortality = draw(scenario.assumed.stock.natural_mortality)
            length = model.controls["minimum_length"]
            self._reference_points = LengthReferencePoints(
                scenario.stock, model.schedules, mortality, length, draw
            )
        super().__init__(draw, self._reference_points.reference, scaled=True)

    def under(self, minimum_length: Floats) -> LengthReferencePoints:
        """Return the reference points under a minimum length, (n,)."""
        unchanged = (minimum_length == self._model.controls["minimum_length"]).all()
        return self._reference_points if unchanged else self._reference_points.under(minimum_length)

    @property
    def ages(self) -> Floats:
        """The ages, in years; (ages,)."""
        ages = self._model.stock.ages
        return np.arange(ages.first, ages.last + 1.0)

    @cached_property
    def catch_weight(self) -> Floats:
        """The mean weight of legal fish caught at the historical F, (n, ages); 0 if none are."""
        schedules, reference_points = self._model.schedules, self._reference_points
        keepable = schedules.selectivity * reference_points.legal
        numbers = reference_points.numbers_at(self._model.f)
        rows = max(len(numbers), len(schedules.weight))
        numbers = np.ascontiguousarray(np.broadcast_to(numbers, (rows, *numbers.shape[1:])))
        weight, fish = (by_age(numbers, keepable * each) for each in (schedules.weight, 1))
        return read_only(weight / np.where(fish > 0, fish, np.inf))

    def at_equilibrium(self, f: Floats, control: str) -> Floats:
        """Return the F, effort, catch or quota at equilibrium under `f`, (n,)."""
        if control in ("f", "effort"):
            return f / self._model.f if control == "effort" else f
        each = self._reference_points.per_recruit(f)
        landed = {"catch": each.yield_, "quota": each.landed}[control]
        return self._reference_points.recruits(each.spawners) * landed

    @property
    def managed_share(self) -> Floats:
        """The managed share of the catch. It is 1, since the rule applies to every fisher."""
        return np.ones(1)

    def catch_per_spawner(self, f: Floats) -> Floats:
        """Return catch divided by female SSB at equilibrium under `f`, (n,)."""
        each = self._reference_points.per_recruit(f)
        return each.yield_ / each.spawners

    def expected(self, indicator: str, at: AtEquilibrium) -> Floats:
        """Return the expected 'cpue' or 'mean_length' at an equilibrium, in its own units."""
        reference_points, schedules = self._reference_points, self._model.schedules
        each = reference_points.per_recruit(self.f(at.at))
        if indicator == "cpue":
            recruits = (
                reference_points.r0 if at.per_recruit else reference_points.recruits(each.spawners)
            )
            return recruits * each.legal_stock
        sampled = each.numbers * schedules.selectivity * reference_points.legal
        return (sampled * schedules.length).sum(axis=-1) / sampled.sum(axis=-1)
