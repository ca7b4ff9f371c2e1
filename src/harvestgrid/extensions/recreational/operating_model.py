"""The closed loop's operating model for a stock by length and its recreational fishery."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from harvestgrid.extensions.recreational.assumed_biology import AssumedLengthBiology
from harvestgrid.extensions.recreational.scenarios import FLEET, LengthScenario
from harvestgrid.extensions.recreational.several_controls import Evidence, checked_controls
from harvestgrid.extensions.recreational.survey import Survey
from harvestgrid.foundation.arrays import Floats, dense, positive, read_only
from harvestgrid.foundation.parameters.controls import CONTROLS, checked
from harvestgrid.foundation.parameters.levels import Level
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.by_length.conditioned_model import length_model
from harvestgrid.operating_model.by_length.population import Harvest, LengthPopulation
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.sources import FleetRecords
from harvestgrid.study.closed_loop.loop import ClosedLoop

_OF_THE_STOCK = ("ssb", "male_ssb", "eggs", "recruits")
_IN_FORCE = {name: f"{name}_in_force" for name in CONTROLS}


@dataclass(frozen=True)
class _PerfectInformation:
    """The true state, which is given only to a rule that declares perfect information."""

    assumed_biology: AssumedLengthBiology
    population: LengthPopulation
    controls: Mapping[str, Floats]
    creeps: Floats

    def f(self, level: Level) -> Floats:
        return self.assumed_biology.f(level)

    def creep(self) -> Floats:
        return self.creeps[:, self.population.year]

    def catch_at(self, f: Floats) -> Floats:
        effort = self.assumed_biology.at_equilibrium(f / self.creep(), "effort")
        unlimited = {**self.controls, "effort": effort, "catch": np.array([np.inf])}
        return self.population.preview(unlimited, self.creep()).catch


class LengthOperatingModel:
    """Simulates the samples, fishery and stock year by year, and records the results."""

    information_class: ClassVar[type[Information]] = Evidence

    def __init__(
        self,
        scenario: LengthScenario,
        streams: Streams,
        indicators: tuple[str, ...],
        cache: ModelCache | None = None,
    ) -> None:
        cache = cache or ModelCache()
        years, fishery, draw = scenario.years, scenario.fishery, Draws(streams)
        self._model = model = length_model(scenario.stock, fishery, draw, cache)
        self._control, self._rows = scenario.rule.control, len(streams)
        self._indicators = indicators
        self.population = LengthPopulation(model, years.total, streams)
        self._controls = dict(model.controls)

        self._assumed_biology = AssumedLengthBiology(scenario, draw, assumed=False, cache=cache)
        self.assumed = AssumedLengthBiology(scenario, draw, assumed=True, cache=cache)
        unfished = {name: self._assumed_biology.unfished(name) for name in indicators}
        self.observed = Survey(scenario, streams, self.assumed, self._controls, unfished)

        years_on = np.maximum(np.arange(years.total) + 1 - years.history, 0)
        self._creep = np.exp(np.log1p(draw.column(fishery.effort_creep)) * years_on)
        sigma = draw(fishery.implementation_sigma)
        self._errors = streams.lognormal("implementation", FLEET, years.total, sigma)
        self._errors[:, : years.history] = 1
        self.truth = _PerfectInformation(
            self._assumed_biology, self.population, self._controls, self._creep
        )
        self._shortfalls = np.zeros(self._rows)
        self._record = {
            name: np.full((self._rows, years.total), np.nan)
            for name in (*_OF_THE_STOCK, *Harvest._fields, *_IN_FORCE.values())
        }

    @property
    def catch(self) -> Floats:
        """The weight landed, (R, years)."""
        return read_only(self._record["catch"])

    @property
    def fleets(self) -> FleetRecords:
        """The one fleet's records. Effort is relative to the history's with nothing closed."""
        model = self._model
        effort = self._record["trips"] * (model.catchability / model.f)[:, None]
        return FleetRecords((FLEET,), (FLEET,), self.catch[..., None], effort[..., None])

    def regulate(self, controls: Mapping[str, Floats]) -> None:
        """Put these in force, each (n,), until they are set again."""
        self._controls.update(checked_controls(controls, self._control, self._rows))

    def _step(self, year: int) -> Harvest:
        population, schedules = self.population, self._model.schedules
        self.observed.sample(year, population)
        found = {
            "ssb": population.total(schedules.female_spawning),
            "male_ssb": population.total(schedules.male_spawning),
            "eggs": population.total(schedules.eggs),
            "recruits": population.recruits,
            **{_IN_FORCE[name]: value for name, value in self._controls.items()},
        }
        missed = {
            n: self._controls[n] * self._errors[:, year] for n in ("effort", "quota", "catch")
        }
        harvest = population.step(self._controls | missed, self._creep[:, year])
        self.observed.log(year, harvest)
        for name, values in (found | harvest._asdict()).items():
            self._record[name][:, year] = values
        return harvest

    def repeat_history(self, year: int) -> Floats:
        harvest = self._step(year)
        done = {"f": self._model.f, "catch": harvest.catch, "quota": harvest.landed_fish}
        return (self._controls | done)[self._control]

    def follow(self, year: int, advice: Floats) -> None:
        name, value = self._control, advice
        if name == "f":
            name, value = "effort", advice / self._model.f
        self._controls[name] = checked(name, value, self._rows)
        harvest = self._step(year)
        if name in ("catch", "quota"):  # Effort caps F, so some of the advice may go untaken.
            taken = harvest.catch if name == "catch" else harvest.landed_fish
            self._shortfalls += taken < (1 - 1e-9) * value * self._errors[:, year]

    def _constants(self) -> dict[str, Any]:
        model, reference_points = self._model, self._model.reference_points
        f_msy = reference_points.reference("f_msy")
        return {
            "ssb0": reference_points.ssb0,
            "ssb_msy": reference_points.msy.ssb,
            "msy": reference_points.msy.catch,
            "f_msy": f_msy.f,
            "f_msy_bounded": f_msy.bounded,
            "reference_bounded": model.bounded
            | self._assumed_biology.bounded
            | self.assumed.bounded,
            "shortfalls": self._shortfalls,
            # The history is of F, and R0 is given.
            **dict.fromkeys(("history_shortfalls", "depletion_missed"), 0),
            **dict.fromkeys(("depletion_target", "depletion_reached"), np.nan),
        }

    def results(self) -> dict[str, Floats]:
        record, survey, reference_points = (
            dict(self._record),
            self.observed,
            self._model.reference_points,
        )
        if not (np.isfinite(record["ssb"]).all() and np.isfinite(record["catch"]).all()):
            raise ArithmeticError("biomass or catch overflowed: check the scale of the parameters")

        def over_unfished(values: Floats, per_recruit: Floats) -> Floats:
            return values / (reference_points.r0 * positive(per_recruit))[:, None]

        unfished = reference_points.unfished
        del record["cpue"]  # The true one. The indicator of that name is as observed.
        ratios = {
            "ssb_ratio": over_unfished(record["ssb"], unfished.spawners),
            "male_ssb_ratio": over_unfished(record.pop("male_ssb"), unfished.male_spawners),
            "egg_ratio": over_unfished(record.pop("eggs"), unfished.eggs),
        }
        return {
            **record,
            **ratios,
            **{n: np.where(np.isinf(record[n]), np.nan, record[n]) for n in _IN_FORCE.values()},
            **survey.results(record["minimum_length_in_force"]),
            **{name: survey.indicator(name) for name in self._indicators},
            **{f"{name}_ratio": survey.scaled(name) for name in self._indicators},
            **{name: dense(value, (self._rows,)) for name, value in self._constants().items()},
        }


def start(
    scenario: LengthScenario,
    streams: Streams,
    indicators: Collection[str] = (),
    cache: ModelCache | None = None,
) -> ClosedLoop:
    """Return the closed loop at its first year, ready to `pause`, `resume` and `finish`."""
    names = tuple(dict.fromkeys((*scenario.rule.uses, *indicators)))
    scenario.check_observable(names)
    return ClosedLoop(
        LengthOperatingModel(scenario, streams, names, cache),
        scenario.rule,
        scenario.years,
        streams,
    )


def simulate(
    scenario: LengthScenario,
    streams: Streams,
    indicators: Collection[str] = (),
    cache: ModelCache | None = None,
) -> dict[str, Floats]:
    """Run the closed loop, and return yearly variables, (R, years), and constants, (R,)."""
    return start(scenario, streams, indicators, cache).finish()
