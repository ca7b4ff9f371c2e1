"""Reference points and triggers of a stock by length, under the history's minimum length."""

from functools import cached_property

import numpy as np

from harvestgrid.extensions.recreational.scenarios import LengthScenario
from harvestgrid.foundation.arrays import Floats, read_only
from harvestgrid.foundation.parameters.levels import AtEquilibrium
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.by_length.conditioned_model import length_model
from harvestgrid.operating_model.by_length.equilibrium import Equilibria
from harvestgrid.operating_model.by_length.kernels import by_age
from harvestgrid.study.closed_loop.lookup import Lookup


class AssumedLengthBiology(Lookup):
    """Answers a rule's questions from one biology, true or assumed. Each answer is (n,)."""

    def __init__(self, scenario: LengthScenario, draw: Draws, assumed: bool) -> None:
        self._model = model = length_model(scenario.stock, scenario.fishery, draw)
        self._equilibria = model.equilibria
        if assumed and scenario.assumed:
            mortality = draw(scenario.assumed.stock.natural_mortality)
            length = model.controls["minimum_length"]
            self._equilibria = Equilibria(scenario.stock, model.schedules, mortality, length, draw)
        super().__init__(draw, self._equilibria.reference, scaled=True)

    def under(self, minimum_length: Floats) -> Equilibria:
        """The per-recruit model under a minimum length."""
        unchanged = (minimum_length == self._model.controls["minimum_length"]).all()
        return self._equilibria if unchanged else self._equilibria.under(minimum_length)

    @property
    def ages(self) -> Floats:
        """(ages,)"""
        ages = self._model.stock.ages
        return np.arange(ages.first, ages.last + 1.0)

    @cached_property
    def catch_weight(self) -> Floats:
        """Of one legal fish caught at the history's F, (n, ages); 0 at an age that has none."""
        schedules, equilibria = self._model.schedules, self._equilibria
        keepable = schedules.selectivity * equilibria.legal
        numbers = equilibria.per_recruit(self._model.f).numbers
        rows = max(len(numbers), len(schedules.weight))
        numbers = np.ascontiguousarray(np.broadcast_to(numbers, (rows, *numbers.shape[1:])))
        weight, fish = (by_age(numbers, keepable * each) for each in (schedules.weight, 1))
        return read_only(weight / np.where(fish > 0, fish, np.inf))

    def at_equilibrium(self, f: Floats, control: str) -> Floats:
        """The F, effort, catch or quota of a stock that has settled at `f`."""
        if control in ("f", "effort"):
            return f / self._model.f if control == "effort" else f
        each = self._equilibria.per_recruit(f)
        landed = {"catch": each.yield_, "quota": each.landed}[control]
        return self._equilibria.recruits(each.spawners) * landed

    @property
    def managed_share(self) -> Floats:
        """The rule binds every fisher."""
        return np.ones(1)

    def catch_per_spawner(self, f: Floats) -> Floats:
        """Catch over the spawning biomass of females, in a stock that has settled at `f`."""
        each = self._equilibria.per_recruit(f)
        return each.yield_ / each.spawners

    def expected(self, indicator: str, at: AtEquilibrium) -> Floats:
        """'cpue' or 'mean_length', in its own units."""
        equilibria, schedules = self._equilibria, self._model.schedules
        each = equilibria.per_recruit(self.f(at.at))
        if indicator == "cpue":
            recruits = equilibria.r0 if at.per_recruit else equilibria.recruits(each.spawners)
            return recruits * each.legal_stock
        sampled = each.numbers.sum(axis=-1) * schedules.selectivity * equilibria.legal
        return (sampled * schedules.length).sum(axis=-1) / sampled.sum(axis=-1)
