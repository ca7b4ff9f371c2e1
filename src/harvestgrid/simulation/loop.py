"""The closed loop: advise, fish, observe, for all replicates at once."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from harvestgrid.arrays import Floats, dense, read_only
from harvestgrid.model.operating import OperatingModel
from harvestgrid.model.population import CatchNoise, Demand, Outcome, Population
from harvestgrid.observation.observer import Observer
from harvestgrid.parameters.levels import Level, Multiple
from harvestgrid.parameters.numbers import Draws
from harvestgrid.randomness.streams import Streams
from harvestgrid.rules.information import Control, Information
from harvestgrid.simulation.beliefs import Beliefs, operating_model_of
from harvestgrid.simulation.scenario import Scenario


class RuleError(Exception):
    """A rule could not give advice."""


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
        "history_years": model.years.history,
        "projection_years": model.years.projection,
    }


def simulate(
    scenario: Scenario, streams: Streams, indicators: Collection[str] = ()
) -> dict[str, Floats]:
    """Yearly variables (R, years), those by fleet (R, years, fleets), and constants (R,).

    The result includes `indicators`, and those that the rule reads, as observed and as scaled.
    """
    years, rule, names = scenario.years, scenario.rule, scenario.fleet_names
    indicators = tuple(dict.fromkeys((*rule.uses, *indicators)))
    draw = Draws(streams)
    model = operating_model_of(scenario, draw)
    truth = Beliefs(scenario, draw, indicators, assumed=False)
    assumed = Beliefs(scenario, draw, rule.uses, assumed=True)
    population = model.population(_catch_noise(scenario, streams))
    fishery = _Fishery(scenario, model, streams)
    observer = Observer(
        truth.instrument, scenario.observation, names, years, streams, rule.reads_ages
    )

    ssb, recruits, catch, advice = np.full((4, len(streams), years.total), np.nan)
    fleet_f, fleet_catch, shortfall = np.empty((3, len(streams), years.total, len(names)))
    past_advice, past_catch = read_only(advice), read_only(catch)
    fallbacks, lowest = np.zeros(len(streams)), np.zeros(1)
    memory: dict[Any, Any] = {}

    for year in range(years.total):
        decision, waiting = divmod(year - years.history, rule.interval)
        if decision >= 0 and waiting:
            advice[:, year] = advice[:, year - 1]
        elif decision >= 0:
            data = Information(
                year=years.first + year,
                first_year=years.first,
                history_years=years.history,
                decision=decision + 1,
                control=rule.control,
                previous=past_advice[:, year - 1] if year else np.zeros(len(streams)),
                advice=past_advice[:, :year],
                assumed=assumed,
                truth=_Truth(truth, model, population) if rule.knows_truth else None,
                memory=memory,
                _lag=rule.lag,
                _indicators=rule.uses,
                _catch=past_catch,
                _observed=observer,
                _streams=streams,
            )
            try:
                advice[:, year], fell_back = rule.advise(data)
                lowest = lowest if decision else rule.lowest(data)
            except Exception as error:
                where = f"the {rule.kind} rule failed in year {data.year}"
                raise RuleError(f"{where}: {type(error).__name__}: {error}") from error
            fallbacks += fell_back

        if decision < 0:
            demand, stated = model.past_demand(year), model.past_nominal_f(year)
        else:
            demand, stated = fishery.demand(advice[:, year], year)
        outcome = population.step(model.biology_in(year), demand)
        effort = fishery.effort(demand, stated, outcome, year)
        if decision < 0:
            advice[:, year] = fishery.as_advice(demand, effort, outcome)
        ssb[:, year], recruits[:, year], catch[:, year] = (
            outcome.ssb,
            outcome.recruits,
            _total(outcome.catch),
        )
        fleet_f[:, year], fleet_catch[:, year] = outcome.f.T, outcome.catch.T
        shortfall[:, year] = outcome.shortfall.T
        if indicators or rule.reads_ages:
            observer.observe(year, outcome, effort, model.mean_biology_in(year))

    if not (np.isfinite(ssb).all() and np.isfinite(catch).all()):
        raise ArithmeticError("biomass or catch overflowed: check the scale of the parameters")
    short = shortfall.max(axis=-1) > 0
    constants: dict[str, Any] = _of_the_model(model) | {
        "control": get_args(Control).index(rule.control),
        "perfect_information": rule.knows_truth,
        "lowest_advice": lowest,
        "reference_bounded": model.bounded | truth.bounded | assumed.bounded,
        "fallbacks": fallbacks,
        "history_shortfalls": short[:, : years.history].sum(axis=-1),
        "shortfalls": short[:, years.history :].sum(axis=-1),
    }
    return {
        "ssb": ssb,
        "ssb_ratio": ssb / model.stock.ssb0[:, None],
        "recruits": recruits,
        "catch": catch,
        "f": fleet_f.sum(axis=-1),
        "advice": advice,
        "fleet_f": fleet_f,
        "fleet_catch": fleet_catch,
        "fleet_shortfall": shortfall,
        **{name: observer.indicator(name) for name in indicators},
        **{f"{name}_ratio": observer.scaled(name) for name in indicators},
        **{name: dense(value, (len(streams),)) for name, value in constants.items()},
    }
