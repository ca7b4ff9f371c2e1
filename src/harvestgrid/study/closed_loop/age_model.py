"""The closed loop's operating model for an age-structured stock."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from harvestgrid.equations.length_curves import LengthPoints, Lengths
from harvestgrid.foundation.arrays import Floats, dense, in_all, read_only
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.conditioned_model import ConditionedModel
from harvestgrid.operating_model.dynamics.annual import CatchNoise
from harvestgrid.operating_model.dynamics.outcome import CatchStratum, FishingTarget, Outcome
from harvestgrid.operating_model.dynamics.population import PopulationState
from harvestgrid.operating_model.observation.observation_model import ObservationModel
from harvestgrid.operating_model.observation.observer import HistoricalData, Observer
from harvestgrid.operating_model.observation.reporting import reported_over_true
from harvestgrid.operating_model.observation.sampling_programme import ReportedEffort
from harvestgrid.procedures.model_based import estimators_in
from harvestgrid.procedures.sources import FleetRecords
from harvestgrid.study.closed_loop.area_record import AreaRecord
from harvestgrid.study.closed_loop.assumed_biology import (
    catchabilities_of,
    operating_model_of,
    stock_of,
)
from harvestgrid.study.closed_loop.fishery import Fishery, total
from harvestgrid.study.closed_loop.index_triggers import RuleAssumptions
from harvestgrid.study.closed_loop.interface import OneControl
from harvestgrid.study.closed_loop.loop import ClosedLoop
from harvestgrid.study.closed_loop.reference_levels import ReferenceLevels
from harvestgrid.study.closed_loop.truth import TrueStock
from harvestgrid.study.scenario.by_age import Scenario
from harvestgrid.study.variables import ON_REQUEST

# The variables that are recorded each year. The last is the history's fishing, in units of advice.
_YEARLY = ("ssb", "recruits", "catch", "catch_value", "exploitable_biomass", "as_advice")
_BY_FLEET = ("fleet_f", "fleet_catch", "fleet_effort", "fleet_shortfall")


def _catch_noise(scenario: Scenario, draw: Draws) -> CatchNoise | None:
    streams, observation, years = draw.streams, scenario.observation, range(scenario.years.total)
    if observation.dirichlet_alpha is None:
        return None
    assert streams
    states = [streams.states("catch_at_age", name, years) for name in scenario.fleet_names]
    concentration = draw(observation.dirichlet_alpha) * draw(observation.dirichlet_scale)
    return CatchNoise(concentration, np.array(states).transpose(2, 0, 1).copy())


def _model_constants(model: ConditionedModel) -> dict[str, Any]:
    """Return the constants that do not depend on the rule."""
    reference, conditioning = model.performance_reference, model.conditioning
    return {
        "ssb0": model.stock.ssb0,
        "ssb_msy": reference.msy.ssb,
        "msy": reference.msy.catch,
        "f_msy": reference.reference("f_msy").f,
        "f_msy_bounded": reference.reference("f_msy").bounded,
        "depletion_target": conditioning.target if conditioning else np.nan,
        "depletion_reached": conditioning.reached if conditioning else np.nan,
        "depletion_missed": conditioning.missed if conditioning else 0,
    }


@dataclass(frozen=True)
class HistoricalState:
    """The operating model at the end of the historical period.

    Scenarios that differ only in the projection continue from the same one.
    """

    records: dict[str, Floats]
    """The recorded variables, each (R, historical years, ...)."""
    population: PopulationState
    data: HistoricalData


class AgeOperatingModel(OneControl):
    """Simulates the stock, fishery and data year by year, and records the results."""

    def __init__(
        self,
        scenario: Scenario,
        streams: Streams,
        indicators: tuple[str, ...],
        cache: ModelCache | None = None,
        draw: Draws | None = None,
    ) -> None:
        years, rule, names = scenario.years, scenario.rule, scenario.fleet_names
        self._dynamic = any(name in ON_REQUEST for name in indicators)
        indicators = tuple(name for name in indicators if name not in ON_REQUEST)
        self._cache = cache or ModelCache()
        self._model = model = operating_model_of(scenario, draw or Draws(streams), self._cache)
        draw = model._draw  # It has the fitted values, if there are any.
        self._true_levels = ReferenceLevels(draw, model.stock.reference, scaled=False)
        catchabilities = catchabilities_of(model, scenario.observation, self._cache)
        self._fishery = fishery = Fishery(model, catchabilities, rule.control, draw)
        observation_model = ObservationModel(
            stock=model.stock,
            described=scenario.stock,
            assumed=stock_of(scenario, draw, True, self._cache).biology,
            settings=scenario.observation,
            fleets=names,
            indicators=indicators,
            draw=draw,
            catchabilities=catchabilities,
            cache=self._cache,
        )
        samples = (rule.reads_ages, rule.compositions_used)
        self._reporting = reported_over_true(model.fleets, years, draw)
        self.observed = Observer(
            observation_model, scenario.sampling, model, draw, *samples, self._reporting
        )
        self.assumed = RuleAssumptions(scenario, draw, self.observed.catchability, self._cache)
        self._price, self._priced = scenario.fishing.price, [CatchStratum(tuple(fishery.managed))]
        if any(fleet.weighs_its_own for fleet in scenario.fleets.values()):
            self._priced = [CatchStratum((fleet,)) for fleet in fishery.managed]
        strata = (*self.observed.strata, *self._priced * (self._price is not None))
        self._population = model.population(_catch_noise(scenario, draw), strata)
        self._indicators, self._observes = indicators, bool(indicators) or any(samples)
        self._draw, shape = draw, (len(streams), years.total)
        self._records: dict[str, Floats] = {name: np.full(shape, np.nan) for name in _YEARLY}
        self._records |= {name: np.full((*shape, len(names)), np.nan) for name in _BY_FLEET}
        keeps_numbers = any(each.knows_truth for _, each in estimators_in(rule))
        if keeps_numbers:
            self._records["survivors"] = np.full((*shape, scenario.stock.classes), np.nan)
        self.truth = TrueStock(self._true_levels, model, self._population, fishery, self._records)
        observed = scenario.observation.fleet
        self._observed_fleet = names.index(observed) if observed else fishery.managed[0]
        self._areas = None
        if scenario.stock.areas:
            self._areas = AreaRecord(model, fishery.managed, self._observed_fleet)
            self._records |= self._areas.records
        # In a fitted model the rule sees the real catches, which differ from each replicate's.
        self._real_catch = model.fishing_targets.reported_catch
        seen = "" if self._real_catch is None and self._reporting is None else "reported_"
        for name in ("catch", "fleet_catch") if seen else ():
            self._records[seen + name] = self._records[name].copy()
        self.catch = read_only(self._records[f"{seen}catch"])
        self.fleets = FleetRecords(
            tuple(names),
            tuple(names[i] for i in fishery.managed),
            read_only(self._records[f"{seen}fleet_catch"]),
            read_only(self._records["fleet_effort"]),
        )
        self._history_key = (
            scenario.past,
            model.by_season,
            to_json([scenario.observation, scenario.assumed, sorted(indicators)]),
            rule.control,
            seen,
            samples,
            keeps_numbers,
            streams,
            draw.fitted,
        )

    def _catch_value(self, outcome: Outcome) -> Floats:
        """Return the value of the managed fleets' catch, (R,)."""
        biology, price = outcome.biology, self._price
        if isinstance(price, LengthPoints):
            assert biology.length is not None
            lengths, draw = Lengths(biology.length, biology.length_sd), self._draw
            key = (price, biology, draw)
            prices = self._cache.get("prices", key, lambda: price.mean(lengths, draw))
        else:
            prices = self._draw.column(price or 0.0)
        first, *others = (
            outcome.catch_at_age[part] * (biology.weight_caught_by(part.fleets[0]) * prices)
            for part in self._priced
        )
        return sum((each.sum(axis=-1) for each in others), first.sum(axis=-1))

    def _reported_catch(self, year: int, outcome: Outcome) -> Floats:
        """Return each fleet's real catch if it has one, or else what it reports; (fleets, R)."""
        caught = outcome.catch if self._reporting is None else outcome.catch * self._reporting[year]
        if self._real_catch is None or year >= self._model.years.history:
            return caught
        return np.where(np.isnan(self._real_catch[year]), caught, self._real_catch[year])

    def _step(
        self, year: int, fishing_target: FishingTarget, specified: Floats
    ) -> tuple[Outcome, Floats]:
        model, fishery = self._model, self._fishery
        outcome = self._population.step(model.biology_in(year), fishing_target)
        local = fishery.local_effort(outcome, year)
        if local is None:
            effort = reported = fishery.effort(fishing_target, specified, outcome, year)
        else:
            if self._areas:
                self._areas.add(year, outcome, local)
            effort, local = in_all(local).T, fishery.catchabilities.as_reported(year, local)
            reported = in_all(local).T
        records = self._records
        records["ssb"][:, year], records["recruits"][:, year] = outcome.ssb, outcome.recruits
        records["catch"][:, year] = total(outcome.catch.take(fishery.managed, axis=0))
        records["exploitable_biomass"][:, year] = outcome.exploitable_biomass[self._observed_fleet]
        if "survivors" in records:
            records["survivors"][:, year] = sum(self._population.numbers.swapaxes(0, 1))
        records["fleet_f"][:, year] = outcome.f.T
        records["fleet_catch"][:, year] = outcome.catch.T
        records["fleet_effort"][:, year] = (reported / fishery.catchabilities.per_effort).T
        records["fleet_shortfall"][:, year] = outcome.shortfall.T
        if "reported_catch" in records:
            caught = self._reported_catch(year, outcome)
            records["reported_catch"][:, year] = total(caught[fishery.managed])
            records["reported_fleet_catch"][:, year] = caught.T
        if self._price is not None:
            records["catch_value"][:, year] = self._catch_value(outcome)
        if self._observes:
            logged = ReportedEffort(reported, local, model.fishing_targets.creep[year])
            self.observed.observe(year, outcome, logged, model.mean_biology_in(year))
        return outcome, effort

    def _simulate_history(self) -> HistoricalState:
        targets, history = self._model.fishing_targets, self._model.years.history
        as_advice = self._records["as_advice"]
        for year in range(history):
            fishing_target = targets.past(year)
            outcome, effort = self._step(year, fishing_target, targets.past_f[year])
            caught = self._reported_catch(year, outcome)
            as_advice[:, year] = self._fishery.as_advice(fishing_target, effort, caught)
        records = {name: values[:, :history].copy() for name, values in self._records.items()}
        return HistoricalState(records, self._population.state(), self.observed.historical_data())

    def _restore(self, state: HistoricalState) -> None:
        for name, values in state.records.items():
            self._records[name][:, : state.population.year] = values
        self._population.restore(state.population)
        self.observed.restore(state.data)

    def repeat_history(self, year: int) -> Floats:
        if year == 0:  # No rule acts in the history, so all its years are simulated at once.
            self._restore(self._cache.get("history", self._history_key, self._simulate_history))
        return self._records["as_advice"][:, year]

    def follow(self, year: int, advice: Floats) -> None:
        self._step(year, *self._fishery.fishing_target(advice, year))

    def results(self) -> dict[str, Floats]:
        model, observer, history = self._model, self.observed, self._model.years.history
        records = self._records
        if not (np.isfinite(records["ssb"]).all() and np.isfinite(records["catch"]).all()):
            raise ArithmeticError("biomass or catch overflowed: check the scale of the parameters")
        short, sized_at = records["fleet_shortfall"].max(axis=-1) > 0, model.stock.sized_at
        constants: dict[str, Any] = _model_constants(model) | {
            "reference_bounded": model.fishing_targets.bounded
            | (model.stock.reference(sized_at).bounded if sized_at else False)
            | self._true_levels.bounded
            | self.assumed.bounded,
            "history_shortfalls": short[:, :history].sum(axis=-1),
            "shortfalls": short[:, history:].sum(axis=-1),
        }
        dynamic = {}
        if self._dynamic:
            unfished = model.dynamic_ssb0
            dynamic = {"dynamic_ssb0": unfished, "dynamic_ssb_ratio": records["ssb"] / unfished}
        return {
            **dynamic,
            **{name: records[name] for name in ("ssb", "recruits", "catch", "exploitable_biomass")},
            "ssb_ratio": records["ssb"] / model.stock.ssb0[:, None],
            "f": records["fleet_f"].sum(axis=-1),
            "reported_catch": records.get("reported_catch", records["catch"]),
            "fleet_reported_catch": records.get("reported_fleet_catch", records["fleet_catch"]),
            "total_catch": records["fleet_catch"].sum(axis=-1),
            **({"catch_value": records["catch_value"]} if self._price is not None else {}),
            **(self._areas.results() if self._areas else {}),
            **{name: records[name] for name in _BY_FLEET},
            **{name: observer.indicator(name) for name in self._indicators},
            **{f"{name}_ratio": observer.scaled(name) for name in self._indicators},
            **{name: dense(value, (model.replicates,)) for name, value in constants.items()},
        }


def start(
    scenario: Scenario,
    streams: Streams,
    indicators: Collection[str] = (),
    cache: ModelCache | None = None,
) -> ClosedLoop:
    """Return the closed loop at its first year, ready to `pause`, `resume` and `finish`."""
    observed = tuple(dict.fromkeys((*scenario.rule.uses, *indicators)))
    operating_model = AgeOperatingModel(scenario, streams, observed, cache)
    return ClosedLoop(operating_model, scenario.rule, scenario.years, streams)


def simulate(
    scenario: Scenario,
    streams: Streams,
    indicators: Collection[str] = (),
    cache: ModelCache | None = None,
) -> dict[str, Floats]:
    """Run the closed loop, and return yearly variables, (R, years, ...), and constants, (R,).

    The results include `indicators` and those that the rule reads, both as observed and as
    scaled. `indicators` may also name variables that are `ON_REQUEST`. Scenarios that are given the
    same `cache` share a history where they can.
    """
    return start(scenario, streams, indicators, cache).finish()
