"""Reference points and triggers, looked up by name in one biology."""

from functools import cached_property

import numpy as np

from harvestgrid.arrays import Booleans, Floats, read_only
from harvestgrid.model.effort import Catchabilities, catchabilities
from harvestgrid.model.equilibrium import per_recruit
from harvestgrid.model.fleet import gears
from harvestgrid.model.operating import OperatingModel, operating_model
from harvestgrid.model.recruitment import Conditioned
from harvestgrid.model.reference_points import ReferencePoints, reference_points
from harvestgrid.observation.indicators import SPATIAL, split
from harvestgrid.observation.indicators import indicator as named
from harvestgrid.observation.instrument import Instrument
from harvestgrid.parameters.levels import AtEquilibrium, Level, Multiple, Trigger, named_trigger
from harvestgrid.parameters.numbers import Draws, Number
from harvestgrid.rules.information import Control
from harvestgrid.simulation.scenario import Scenario


def operating_model_of(scenario: Scenario, draw: Draws) -> OperatingModel:
    """The truth, which every rule and observation of one stock and fishery shares."""
    fleets = tuple(sorted(scenario.fleets.items()))
    return operating_model(scenario.years, scenario.stock, fleets, scenario.fishing, draw)


def stock_of(scenario: Scenario, draw: Draws, assumed: bool = False) -> ReferencePoints:
    """The true stock, or the one that the manager assumes."""
    described = (assumed and scenario.assumed) or scenario
    fishery = gears(scenario.fleets, described.fleets, scenario.fishing)
    stock = reference_points(described.stock, fishery, draw)
    if isinstance(described.stock.recruitment.r0, Conditioned):
        return stock.sized(operating_model_of(scenario, draw).stock.r0)
    return stock


class Beliefs:
    """Answers a rule's questions from the assumed biology, or the history's from the true one."""

    def __init__(
        self, scenario: Scenario, draw: Draws, indicators: tuple[str, ...], assumed: bool
    ) -> None:
        self._scenario, self._draw, self._indicators = scenario, draw, indicators
        self._stock = stock_of(scenario, draw, assumed)
        self._described = ((assumed and scenario.assumed) or scenario).stock
        self._levels: dict[Level, Floats] = {}
        self._triggers: dict[tuple[str, Trigger], Floats] = {}
        self._expected: dict[AtEquilibrium, dict[str, Floats]] = {}
        self.bounded: Booleans = np.zeros(1, bool)
        """Where any reference point used so far, for R0 too, lay at the bound of its search."""
        if self._stock.sized_at:
            self.bounded = self._stock.reference(self._stock.sized_at).bounded

    @cached_property
    def instrument(self) -> Instrument:
        """Measures this biology with the manager's size classes."""
        assumed = stock_of(self._scenario, self._draw, assumed=True).biology
        settings, fleets = self._scenario.observation, self._scenario.fleet_names
        return Instrument(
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

    def value(self, number: Number) -> Floats:
        """A number, or each replicate's draw from a distribution, (n,)."""
        return self.f(number)

    def f(self, level: Level) -> Floats:
        """A level of F, (n,)."""
        if (known := self._levels.get(level)) is not None:
            return known
        if isinstance(level, Multiple):
            f = self._draw(level.times) * self.f(level.of)
        elif isinstance(level, str):
            reference = self._stock.reference(level)
            f, self.bounded = reference.f, self.bounded | reference.bounded
        else:
            f = self._draw(level)
        return self._levels.setdefault(level, read_only(f))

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
            self._expected[at] = self.instrument.expected(self.f(at.at), at.per_recruit)
        return named(indicator).compute(self._expected[at])

    def trigger(self, indicator: str, trigger: Trigger) -> Floats:
        """A number as it stands, or the expected value over the unfished one; (n,)."""
        if (known := self._triggers.get((indicator, trigger))) is not None:
            return known
        at = named_trigger(trigger) if isinstance(trigger, str) else trigger
        if not isinstance(at, AtEquilibrium):
            return self.value(at)
        level = self.expected(indicator, at)
        if self._scenario.observation.scale != "absolute":
            unfished = self.expected(indicator, AtEquilibrium(at=0.0))
            level = level / np.where(unfished > 0, unfished, np.nan)
        return self._triggers.setdefault((indicator, trigger), read_only(level))
