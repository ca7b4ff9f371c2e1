"""An age-structured stock, its fleets and its data, as the closed loop meets them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from harvestgrid.arrays import Floats, dense, read_only
from harvestgrid.model.operating import OperatingModel
from harvestgrid.model.population import CatchNoise, Demand, Outcome, Population
from harvestgrid.observation.observer import Observer
from harvestgrid.parameters.levels import Level, Multiple
from harvestgrid.parameters.numbers import Draws
from harvestgrid.randomness.streams import Streams
from harvestgrid.rules.information import FleetRecords
from harvestgrid.simulation.beliefs import Beliefs, operating_model_of
from harvestgrid.simulation.scenario import Scenario


class _Fishery:
    """Turns advice into what each fleet sets out to do, and back."""

    def __init__(self, scenario: Scenario, model: OperatingModel, streams: Streams) -> None:
        draw, years = Draws(streams), scenario.years.total
        self._model, self._control = model, scenario.rule.control
        errors = [
            streams.lognormal(
                "implementation", name, years, draw(scenario.fleets[name].implementation_sigma)
            )
            for name in scenario.fleet_names
        ]
        self._errors = dense(np.array(errors).transpose(2, 0, 1))
        stock = model.stock
        self._shares = (stock.catch_shares if self._control == "catch" else stock.biology.mix).T
        self._per_unit = model.catchability if self._control == "effort" else np.ones(1)

    def demand(self, advice: Floats, year: int) -> tuple[Demand, Floats]:
        """With each fleet's nominal F where that is set, (fleets, R)."""
        aimed = advice * self._shares * self._errors[year]
        if self._control == "catch":
            return Demand(np.zeros_like(aimed), aimed), np.zeros_like(aimed)
        nominal = aimed * self._per_unit
        return Demand(nominal * self._model.creep[year]), nominal

    def effort(self, demand: Demand, stated: Floats, outcome: Outcome, year: int) -> Floats:
        """Each fleet's nominal F: as stated, unless a catch or the cap decided it."""
        if demand.catch is None and not outcome.shortfall.any():
            return stated
        return np.where(outcome.f == demand.f, stated, outcome.f / self._model.creep[year])

    def as_advice(self, demand: Demand, effort: Floats, outcome: Outcome) -> Floats:
        """A year of the history in the units of the rule's control, (R,)."""
        if self._control != "catch":
            return _total(effort) / self._per_unit
        stated = outcome.catch if demand.catch is None else demand.catch
        return _total(np.where(np.isnan(stated), outcome.catch, stated))


def _total(by_fleet: Floats) -> Floats:
    """Added in turn, since NumPy would order the sum by the array's shape."""
    return sum(by_fleet[1:], by_fleet[0])


@dataclass(frozen=True)
class _Truth:
    """What only a rule labelled as having perfect information is given."""

    beliefs: Beliefs
    model: OperatingModel
    population: Population

    def f(self, level: Level) -> Floats:
        if isinstance(level, Multiple):
            return self.beliefs.value(level.times) * self.f(level.of)
        if not isinstance(level, str):
            return self.beliefs.value(level)
        reference = self.model.stock_in(self.population.year).reference(level)
        self.beliefs.bounded = self.beliefs.bounded | reference.bounded
        return reference.f

    def creep(self) -> Floats:
        return _total(self.model.stock.biology.mix.T * self.model.creep[self.population.year])

    def catch_at(self, f: Floats) -> Floats:
        mix = self.model.stock.biology.mix.T
        demand = Demand(dense(f * mix, (len(mix), self.model.replicates)))
        biology = self.model.biology_in(self.population.year)
        return _total(self.population.foresee(biology, demand).catch)


def _catch_noise(scenario: Scenario, streams: Streams) -> CatchNoise | None:
    draw, observation, years = Draws(streams), scenario.observation, range(scenario.years.total)
    if observation.dirichlet_alpha is None:
        return None
    states = [streams.states("catch_at_age", name, years) for name in scenario.fleet_names]
    concentration = draw(observation.dirichlet_alpha) * draw(observation.dirichlet_scale)
    return CatchNoise(concentration, np.array(states).transpose(2, 0, 1).copy())


def _of_the_model(model: OperatingModel) -> dict[str, Any]:
    """The constants that do not depend on the rule."""
    yardstick, conditioning = model.yardstick, model.conditioning
    return {
        "ssb0": model.stock.ssb0,
        "ssb_msy": yardstick.msy.ssb,
        "msy": yardstick.msy.catch,
        "f_msy": yardstick.reference("f_msy").f,
        "f_msy_bounded": yardstick.reference("f_msy").bounded,
        "depletion_target": conditioning.target if conditioning else np.nan,
        "depletion_reached": conditioning.reached if conditioning else np.nan,
        "depletion_missed": conditioning.missed if conditioning else 0,
    }


class AgeWorld:
    """Fishes and observes year by year, and keeps the record."""

    def __init__(self, scenario: Scenario, streams: Streams, indicators: tuple[str, ...]) -> None:
        years, rule, names = scenario.years, scenario.rule, scenario.fleet_names
        draw = Draws(streams)
        self._model = model = operating_model_of(scenario, draw)
        self._beliefs = Beliefs(scenario, draw, indicators, assumed=False)
        self.assumed = Beliefs(scenario, draw, rule.uses, assumed=True)
        self._population = model.population(_catch_noise(scenario, streams))
        self.truth = _Truth(self._beliefs, model, self._population)
        self._fishery = _Fishery(scenario, model, streams)
        self.observed = Observer(
            self._beliefs.instrument, scenario.observation, names, years, streams, rule.reads_ages
        )
        self._indicators, self._observes = indicators, bool(indicators) or rule.reads_ages
        self._ssb, self._recruits, self._catch = np.full((3, len(streams), years.total), np.nan)
        self._f, self._fleet_catch, self._effort, self._shortfall = np.full(
            (4, len(streams), years.total, len(names)), np.nan
        )
        self.catch = read_only(self._catch)
        self.fleets = FleetRecords(
            tuple(names), tuple(names), read_only(self._fleet_catch), read_only(self._effort)
        )

    def _step(self, year: int, demand: Demand, stated: Floats) -> tuple[Outcome, Floats]:
        model = self._model
        outcome = self._population.step(model.biology_in(year), demand)
        effort = self._fishery.effort(demand, stated, outcome, year)
        self._ssb[:, year], self._recruits[:, year] = outcome.ssb, outcome.recruits
        self._catch[:, year], self._fleet_catch[:, year] = _total(outcome.catch), outcome.catch.T
        self._f[:, year], self._shortfall[:, year] = outcome.f.T, outcome.shortfall.T
        self._effort[:, year] = (effort / model.catchability).T
        if self._observes:
            self.observed.observe(year, outcome, effort, model.mean_biology_in(year))
        return outcome, effort

    def repeat_history(self, year: int) -> Floats:
        demand = self._model.past_demand(year)
        outcome, effort = self._step(year, demand, self._model.past_nominal_f(year))
        return self._fishery.as_advice(demand, effort, outcome)

    def follow(self, year: int, advice: Floats) -> None:
        self._step(year, *self._fishery.demand(advice, year))

    def results(self) -> dict[str, Floats]:
        model, observer, history = self._model, self.observed, self._model.years.history
        if not (np.isfinite(self._ssb).all() and np.isfinite(self._catch).all()):
            raise ArithmeticError("biomass or catch overflowed: check the scale of the parameters")
        short = self._shortfall.max(axis=-1) > 0
        constants: dict[str, Any] = _of_the_model(model) | {
            "reference_bounded": model.bounded | self._beliefs.bounded | self.assumed.bounded,
            "history_shortfalls": short[:, :history].sum(axis=-1),
            "shortfalls": short[:, history:].sum(axis=-1),
        }
        return {
            "ssb": self._ssb,
            "ssb_ratio": self._ssb / model.stock.ssb0[:, None],
            "recruits": self._recruits,
            "catch": self._catch,
            "f": self._f.sum(axis=-1),
            "fleet_f": self._f,
            "fleet_catch": self._fleet_catch,
            "fleet_effort": self._effort,
            "fleet_shortfall": self._shortfall,
            **{name: observer.indicator(name) for name in self._indicators},
            **{f"{name}_ratio": observer.scaled(name) for name in self._indicators},
            **{name: dense(value, (model.replicates,)) for name, value in constants.items()},
        }
