"""What is true of an age-structured stock at equilibrium, or what its manager assumes."""

from functools import cached_property
from typing import get_args

import numpy as np

from harvestgrid.equations.indicators import SPATIAL, split
from harvestgrid.equations.indicators import indicator as named
from harvestgrid.equations.per_recruit import per_recruit
from harvestgrid.equations.recruitment import Conditioned
from harvestgrid.equations.reference_points import ReferencePoints, reference_points
from harvestgrid.foundation.arrays import Floats, read_only
from harvestgrid.foundation.errors import unknown
from harvestgrid.foundation.parameters.levels import AtEquilibrium
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.conditioned_model import ConditionedModel, conditioned_model
from harvestgrid.operating_model.fleets.effort import Catchabilities, catchabilities
from harvestgrid.operating_model.fleets.settings import gears
from harvestgrid.operating_model.observation.observation_model import ObservationModel
from harvestgrid.procedures.information import Control
from harvestgrid.study.closed_loop.lookup import Lookup
from harvestgrid.study.scenario.by_age import Scenario


def operating_model_of(scenario: Scenario, draw: Draws) -> ConditionedModel:
    """The truth, which every rule and observation of one stock and fishery shares."""
    fleets = tuple(sorted(scenario.fleets.items()))
    return conditioned_model(scenario.years, scenario.stock, fleets, scenario.fishing, draw)


def stock_of(scenario: Scenario, draw: Draws, assumed: bool = False) -> ReferencePoints:
    """The true stock, or the one that the manager assumes."""
    described = (assumed and scenario.assumed) or scenario
    fishery = gears(scenario.fleets, described.fleets, scenario.fishing)
    stock = reference_points(described.stock, fishery, draw)
    if isinstance(described.stock.recruitment.r0, Conditioned):
        return stock.sized(operating_model_of(scenario, draw).stock.r0)
    return stock


class AssumedBiology(Lookup):
    """Answers a rule's questions from the assumed biology, or the history's from the true one."""

    def __init__(
        self, scenario: Scenario, draw: Draws, indicators: tuple[str, ...], assumed: bool
    ) -> None:
        self._scenario, self._indicators = scenario, indicators
        self._stock = stock_of(scenario, draw, assumed)
        super().__init__(draw, self._stock.reference, scenario.observation.scale != "absolute")
        self._described = ((assumed and scenario.assumed) or scenario).stock
        self._expected: dict[AtEquilibrium, dict[str, Floats]] = {}
        if self._stock.sized_at:
            self.bounded = self._stock.reference(self._stock.sized_at).bounded

    @cached_property
    def observation_model(self) -> ObservationModel:
        """Measures this biology with the manager's size classes."""
        assumed = stock_of(self._scenario, self._draw, assumed=True).biology
        settings, fleets = self._scenario.observation, self._scenario.fleet_names
        return ObservationModel(
            *(self._stock, self._described, assumed, settings, fleets, self._indicators),
            *(self._draw, self.catchabilities),
        )

    @cached_property
    def catchabilities(self) -> Catchabilities:
        """The manager is taken to know what a unit of effort does, and where."""
        seen = self._scenario.observation
        model = operating_model_of(self._scenario, self._draw)
        return catchabilities(model, seen.effort == "standardised", seen.cpue == "fished_areas")

    @property
    def managed_share(self) -> Floats:
        """Of the whole stock's catch, (n,)."""
        return self.value(self._scenario.fishing.managed_share)

    @property
    def ages(self) -> Floats:
        """(ages,)"""
        return self._stock.biology.first_age + np.arange(self.catch_weight.shape[1], dtype=float)

    @property
    def catch_weight(self) -> Floats:
        """(n, ages)"""
        biology = self._stock.biology
        if biology.groups == biology.seasons == 1:
            return read_only(biology.mean_catch_weight)
        caught = self._stock.unfished.exposure * (biology.landed + 1e-100)
        return biology.by_year_of_age(caught * biology.mean_catch_weight) / biology.by_year_of_age(
            caught
        )

    def at_equilibrium(self, f: Floats, control: Control) -> Floats:
        """The F, effort or catch of a stock that has settled at `f`, (n,)."""
        if control == "catch":
            return self._stock.equilibrium(f).catch * self.managed_share
        if control == "f":
            return f
        if control != "effort":
            raise ValueError(unknown("control", control, get_args(Control)))
        return f / (self._stock.biology.mix * self.catchabilities.per_effort.T).sum(axis=-1)

    def catch_per_spawner(self, f: Floats) -> Floats:
        """Catch over spawning biomass, in a stock that has settled at `f`; (n,)."""
        each = per_recruit(self._stock.biology, f)
        return each.yield_ / each.spawners

    def expected(self, indicator: str, at: AtEquilibrium) -> Floats:
        """An indicator's expected value in its own units, (n,)."""
        if split(indicator)[0] in SPATIAL:
            raise ValueError(f"{indicator} has no expected value: give its trigger as a number")
        if at not in self._expected:
            self._expected[at] = self.observation_model.expected(self.f(at.at), at.per_recruit)
        return named(indicator).compute(self._expected[at])
