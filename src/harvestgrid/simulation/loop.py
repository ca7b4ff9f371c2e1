"""The closed loop: advise, fish, observe, for all replicates at once."""

from collections.abc import Collection
from typing import Any

import numpy as np

from harvestgrid.arrays import Floats, dense, read_only
from harvestgrid.model.population import CatchNoise, Population
from harvestgrid.observation.observer import Observer
from harvestgrid.parameters.numbers import Draws
from harvestgrid.randomness.streams import Streams
from harvestgrid.rules.information import Information
from harvestgrid.simulation.beliefs import Beliefs, stock_of
from harvestgrid.simulation.scenario import Scenario


class RuleError(Exception):
    """A rule could not give advice."""


def _population(scenario: Scenario, streams: Streams) -> Population:
    draw, years = Draws(streams), scenario.years.total
    recruitment, observation = scenario.stock.recruitment, scenario.observation
    deviations = streams.lognormal(
        "recruitment", "", years, draw(recruitment.sigma), draw(recruitment.autocorrelation)
    )
    noise = None
    if observation.dirichlet_alpha is not None:
        noise = CatchNoise(
            concentration=draw(observation.dirichlet_alpha) * draw(observation.dirichlet_scale),
            states=streams.states("catch_at_age", scenario.fleet[0], range(years)).T.copy(),
        )
    return Population(stock_of(scenario, draw), deviations, noise)


def simulate(
    scenario: Scenario, streams: Streams, indicators: Collection[str] = ()
) -> dict[str, Floats]:
    """Yearly variables (R, years) and each replicate's constants (R,), by name.

    The result includes `indicators`, and those that the rule reads, as observed and as scaled.
    """
    history, years, rule = scenario.years.history, scenario.years.total, scenario.rule
    fleet_name, fleet = scenario.fleet
    indicators = tuple(dict.fromkeys((*rule.uses, *indicators)))
    draw = Draws(streams)
    stock = stock_of(scenario, draw)
    truth = Beliefs(scenario, draw, indicators, assumed=False)
    assumed = Beliefs(scenario, draw, rule.uses, assumed=True)
    population = _population(scenario, streams)
    observer = Observer(truth.instrument, scenario.observation, fleet_name, years, streams)
    catchability = fleet.catchability(history, years, draw)
    slip = streams.lognormal("implementation", fleet_name, years, draw(fleet.implementation_sigma))
    slip[:, :history] = 1

    ssb, recruits, catch, f, advice = np.full((5, len(streams), years), np.nan)
    if history and fleet.history:
        levels = fleet.history.f if isinstance(fleet.history.f, tuple) else (fleet.history.f,)
        advice[:, :history] = np.stack(np.broadcast_arrays(*map(truth.f, levels)), axis=-1)
    past_advice, past_catch = read_only(advice), read_only(catch)
    fallbacks = np.zeros(len(streams))
    memory: dict[Any, Any] = {}

    for year in range(years):
        if year >= history and (year - history) % rule.interval:
            advice[:, year] = advice[:, year - 1]
        elif year >= history:
            data = Information(
                year=year + 1,
                first_decision=year == history,
                previous=past_advice[:, year - 1] if year else np.zeros(len(streams)),
                advice=past_advice[:, :year],
                catch=past_catch[:, : max(year + 1 - rule.lag, 0)],
                assumed=assumed,
                memory=memory,
                _indicators=rule.uses,
                _read=observer.scaled,
                _streams=streams,
            )
            try:
                advice[:, year], fell_back = rule.advise(data)
            except Exception as error:
                raise RuleError(
                    f"the {rule.kind} rule failed in year {year + 1}: "
                    f"{type(error).__name__}: {error}"
                ) from error
            fallbacks += fell_back

        effort = advice[:, year] * slip[:, year]
        f[:, year] = effort * catchability[:, year]
        outcome = population.step(f[:, year, None] * stock.biology.selectivity)
        ssb[:, year], recruits[:, year], catch[:, year] = (
            outcome.ssb,
            outcome.recruits,
            outcome.catch,
        )
        if indicators:
            observer.observe(year, outcome.catch_at_age, effort)

    if not (np.isfinite(ssb).all() and np.isfinite(catch).all()):
        raise ArithmeticError("biomass or catch overflowed: check the scale of the parameters")
    f_msy = stock.reference("f_msy")
    constants: dict[str, Any] = {
        "ssb0": stock.ssb0,
        "ssb_msy": stock.msy.ssb,
        "msy": stock.msy.catch,
        "f_msy": f_msy.f,
        "f_msy_bounded": f_msy.bounded,
        "lowest_advice": np.maximum.reduce(
            np.broadcast_arrays(*(assumed.f(part.min) for part in rule.parts[:2]))
        ),
        "reference_bounded": truth.bounded | assumed.bounded,
        "fallbacks": fallbacks,
        "history_years": history,
        "projection_years": scenario.years.projection,
    }
    return {
        "ssb": ssb,
        "ssb_ratio": ssb / stock.ssb0[:, None],
        "recruits": recruits,
        "catch": catch,
        "f": f,
        "advice": advice,
        **{name: observer.indicator(name) for name in indicators},
        **{f"{name}_ratio": observer.scaled(name) for name in indicators},
        **{name: dense(value, (len(streams),)) for name, value in constants.items()},
    }
