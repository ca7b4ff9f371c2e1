"""The true and the assumed biology of an age-structured scenario, at equilibrium."""

from functools import cached_property
from typing import Any, get_args

import numpy as np

from harvestgrid.equations.indicators import SPATIAL, split
from harvestgrid.equations.indicators import indicator as named
from harvestgrid.equations.reference_points import ReferencePoints
from harvestgrid.equations.stock_recruit import Conditioned
from harvestgrid.foundation.arrays import Floats, read_only
from harvestgrid.foundation.errors import unknown
from harvestgrid.foundation.parameters.levels import AtEquilibrium
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.conditioned_model import ConditionedModel, conditioned_model
from harvestgrid.operating_model.effort import Catchabilities
from harvestgrid.operating_model.fleets.settings import gears
from harvestgrid.operating_model.observation.observation_model import ObservationModel
from harvestgrid.operating_model.observation.settings import Observation
from harvestgrid.operating_model.stock.sizing import draw_stock
from harvestgrid.procedures.life_history import Trait
from harvestgrid.procedures.sources import Control
from harvestgrid.study.closed_loop.life_history import life_history_of
from harvestgrid.study.closed_loop.reference_levels import ReferenceLevels
from harvestgrid.study.conditioning.assessment import AssumedModel
from harvestgrid.study.conditioning.replicates import with_estimates
from harvestgrid.study.scenario.by_age import Scenario


def operating_model_of(
    scenario: Scenario, draw: Draws, cache: ModelCache | None = None
) -> ConditionedModel:
    """Return the scenario's true stock and fleets, conditioned on their history."""
    sections = (scenario.years, scenario.stock, scenario.fleets, scenario.fishing)
    cache = cache or ModelCache()
    return conditioned_model(*sections, with_estimates(scenario, draw, cache), cache)


def stock_of(
    scenario: Scenario, draw: Draws, assumed: bool = False, cache: ModelCache | None = None
) -> ReferencePoints:
    """Return the true stock, or the one that the manager assumes."""
    described, cache = (assumed and scenario.assumed) or scenario, cache or ModelCache()
    draw = with_estimates(scenario, draw, cache)
    fishery = gears(scenario.fleets, described.fleets, scenario.fishing)
    stock = draw_stock(scenario.years, described.stock, fishery, draw, cache)
    if isinstance(described.stock.recruitment.r0, Conditioned):
        return stock.sized(operating_model_of(scenario, draw, cache).stock.r0)
    return stock


def catchabilities_of(
    model: ConditionedModel, observation: Observation, cache: ModelCache
) -> Catchabilities:
    """Return the fleets' catchabilities, in the units in which effort is reported."""
    key = (model, observation.effort == "standardised", observation.cpue == "fished_areas")
    return cache.get("catchabilities", key, lambda: Catchabilities(*key))


class AssumedBiology(ReferenceLevels):
    """The reference points and expected indicators of the assumed stock, or of the true one."""

    def __init__(
        self,
        scenario: Scenario,
        draw: Draws,
        indicators: tuple[str, ...],
        assumed: bool,
        cache: ModelCache | None = None,
    ) -> None:
        self._scenario, self._indicators, self._cache = scenario, indicators, cache or ModelCache()
        draw = with_estimates(scenario, draw, self._cache)
        self._stock = stock_of(scenario, draw, assumed, self._cache)
        super().__init__(draw, self._stock.reference, scenario.observation.scale != "absolute")
        self._described = ((assumed and scenario.assumed) or scenario).stock
        self._expected: dict[AtEquilibrium, dict[str, Floats]] = {}
        self._assessments: dict[Any, AssumedModel] = {}
        if self._stock.sized_at:
            self.bounded = self._stock.reference(self._stock.sized_at).bounded

    @cached_property
    def _observation_model(self) -> ObservationModel:
        """The observation model of this biology, with the assumed size classes."""
        scenario, draw, cache = self._scenario, self._draw, self._cache
        return ObservationModel(
            stock=self._stock,
            described=self._described,
            assumed=stock_of(scenario, draw, True, cache).biology,
            settings=scenario.observation,
            fleets=scenario.fleet_names,
            indicators=self._indicators,
            draw=draw,
            catchabilities=self._catchabilities,
            cache=cache,
        )

    @cached_property
    def _catchabilities(self) -> Catchabilities:
        """The true catchabilities, since the manager is taken to know the F of a unit of effort."""
        model = operating_model_of(self._scenario, self._draw, self._cache)
        return catchabilities_of(model, self._scenario.observation, self._cache)

    def assessment_model(self, settings: Any) -> AssumedModel:
        """Return the model of a `catch_at_age` estimator, which holds no true estimate."""
        if settings not in self._assessments:
            self._assessments[settings] = AssumedModel(self._scenario, settings, self._draw.streams)
        return self._assessments[settings]

    @property
    def managed_share(self) -> Floats:
        """The managed fleets' share of the stock's catch, (n,)."""
        return self.value(self._scenario.fishing.managed_share)

    @property
    def ages(self) -> Floats:
        """The ages, in whole years; (ages,)."""
        return self._stock.biology.first_age + np.arange(self.catch_weight.shape[1], dtype=float)

    @property
    def catch_weight(self) -> Floats:
        """The mean weight of a landed fish at each age, (n, ages)."""
        biology = self._stock.biology
        if biology.groups == biology.seasons == 1:
            return read_only(biology.mean_catch_weight)
        caught = self._stock.unfished.exposure * (biology.landed + 1e-100)
        return biology.by_year_of_age(caught * biology.mean_catch_weight) / biology.by_year_of_age(
            caught
        )

    @cached_property
    def _life_history(self) -> dict[Trait, Floats]:
        return life_history_of(self._described, self._stock.biology, self._draw)

    def life_history(self, trait: Trait) -> Floats:
        """Return a trait of the females, (n,), or NaN if the stock's description lacks it."""
        return self._life_history[trait]

    def at_equilibrium(self, f: Floats, control: Control) -> Floats:
        """Return the F, effort or catch at equilibrium under `f`, (n,)."""
        if control == "catch":
            return self._stock.equilibrium(f).catch * self.managed_share
        if control == "f":
            return f
        if control != "effort":
            raise ValueError(unknown("control", control, get_args(Control)))
        return f / (self._stock.biology.mix * self._catchabilities.per_effort.T).sum(axis=-1)

    def catch_per_spawner(self, f: Floats) -> Floats:
        """Return catch divided by SSB at equilibrium under `f`, (n,)."""
        each = self._stock.per_recruit(f)
        return each.yield_ / each.spawners

    def expected(self, indicator: str, at: AtEquilibrium) -> Floats:
        """Return an indicator's expected value at an equilibrium, in its own units; (n,)."""
        if split(indicator)[0] in SPATIAL:
            raise ValueError(f"{indicator} has no expected value: give its trigger as a number")
        if at not in self._expected:
            self._expected[at] = self._observation_model.expected(self.f(at.at), at.per_recruit)
        return named(indicator).compute(self._expected[at])
