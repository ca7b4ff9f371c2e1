"""A world in which all has already happened, so that the closed loop meets real data."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from harvestgrid.extensions.recreational.assumed_biology import AssumedLengthBiology
from harvestgrid.extensions.recreational.samples import Samples
from harvestgrid.extensions.recreational.scenarios import FLEET, LengthScenario
from harvestgrid.foundation.arrays import Floats, positive, read_only
from harvestgrid.foundation.parameters.controls import CONTROLS, checked
from harvestgrid.foundation.parameters.levels import AtEquilibrium, Level, Trigger
from harvestgrid.foundation.parameters.numbers import Distribution, Draws, Number
from harvestgrid.operating_model.by_length.conditioned_model import length_model
from harvestgrid.operating_model.observation.observer import AGES_NOT_KEPT
from harvestgrid.operating_model.observation.settings import ReferenceYears
from harvestgrid.pipeline.tested_rule import AnyScenario
from harvestgrid.procedures.information import Control, FleetRecords, Truth
from harvestgrid.study.advice.columns import by_fleet, compositions, managed, scale_of
from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology
from harvestgrid.study.scenario.by_age import Scenario

Working = list[tuple[str, Any]]


class ShownAssumptions:
    """The scenario's assumed biology, built only if the rule asks about it."""

    def __init__(self, scenario: AnyScenario, draw: Draws, working: Working) -> None:
        self._scenario, self._draw, self._working = scenario, draw, working
        self.asked = False

    @cached_property
    def biology(self) -> Any:
        """`Beliefs` or `LengthBeliefs`."""
        scenario, draw, self.asked = self._scenario, self._draw, True
        if isinstance(scenario, Scenario):
            return AssumedBiology(scenario, draw, scenario.rule.uses, assumed=True)
        return AssumedLengthBiology(scenario, draw, assumed=True)

    def _shown(self, name: str, value: Floats) -> Floats:
        if not any(name == old and np.array_equal(value, was) for old, was in self._working):
            self._working.append((name, value))
        return value

    def value(self, number: Number) -> Floats:
        if isinstance(number, Distribution):
            return self._shown(f"the draw of {number.stream}", self._draw(number))
        return self._draw(number)

    def f(self, level: Level) -> Floats:
        f = self.biology.f(level)
        return self._shown(f"assumed {level}", f) if isinstance(level, str) else f

    def trigger(self, indicator: str, trigger: Trigger) -> Floats:
        if not isinstance(trigger, str | AtEquilibrium):
            return self.value(trigger)
        name = trigger if isinstance(trigger, str) else f"F = {trigger.at}"
        return self._shown(
            f"{indicator}: assumed at {name}", self.biology.trigger(indicator, trigger)
        )

    def at_equilibrium(self, f: Floats, control: Control) -> Floats:
        return self.biology.at_equilibrium(f, control)

    def catch_per_spawner(self, f: Floats) -> Floats:
        return self._shown("assumed catch per spawner", self.biology.catch_per_spawner(f))

    @property
    def managed_share(self) -> Floats:
        return self.biology.managed_share

    @property
    def ages(self) -> Floats:
        return self.biology.ages

    @property
    def catch_weight(self) -> Floats:
        return self.biology.catch_weight


class _Indicators:
    """Serves indicators from the record, and keeps the years that were read of each."""

    def __init__(
        self, scenario: AnyScenario, series: Mapping[str, Floats], unfished: Mapping[str, Floats]
    ) -> None:
        self._series, self.read = series, dict[str, set[int]]()
        self.divisors: dict[str, Floats] = {}
        for name in scenario.rule.uses:
            scale, first = scale_of(scenario, name), scenario.years.first
            divisor = unfished[name] if scale == "unfished" else np.ones(1)
            if isinstance(scale, ReferenceYears):
                divisor = scale.mean(series[name], first)
            self.divisors[name] = positive(divisor)

    def indicator(self, name: str, years: slice = slice(None)) -> Floats:
        self.read.setdefault(name, set()).update(range(self._series[name].shape[1])[years])
        return self._series[name][:, years]

    def scaled(self, name: str, years: slice = slice(None)) -> Floats:
        return self.indicator(name, years) / self.divisors[name][:, None]


class _RecordedData(_Indicators):
    def __init__(
        self, scenario: Scenario, series: Mapping[str, Floats], unfished: Mapping[str, Floats]
    ) -> None:
        super().__init__(scenario, series, unfished)
        self._settings = scenario.observation
        names = compositions(scenario).get("caught")
        self._ages = _stacked(series, names) if names else None

    def delay(self, name: str) -> int:
        return self._settings.delay(name)

    def catch_at_age(self, years: slice) -> Floats:
        if self._ages is None:
            raise LookupError(AGES_NOT_KEPT)
        return self._ages[:, years]


class _RecordedSurvey(_Indicators, Samples):
    def __init__(
        self,
        scenario: LengthScenario,
        series: Mapping[str, Floats],
        unfished: Mapping[str, Floats],
        assumed: AssumedLengthBiology,
        controls: Mapping[str, Floats],
    ) -> None:
        _Indicators.__init__(self, scenario, series, unfished)
        Samples.__init__(self, scenario, len(series["catch"]), assumed, controls)
        # A year without a sample has no fish in it.
        self.aged, self.measured = (
            np.nan_to_num(_stacked(series, names)) for names in compositions(scenario).values()
        )
        self.landed_fish = series["landed_fish"]


def _stacked(series: Mapping[str, Floats], names: list[str]) -> Floats:
    return read_only(np.stack([series[name] for name in names], axis=-1))


class RecordedFishery:
    """`series` are (R, years), and `unfished` values (R,). Advice changes nothing in them."""

    def __init__(
        self,
        scenario: AnyScenario,
        series: Mapping[str, Floats],
        unfished: Mapping[str, Floats],
        draw: Draws,
    ) -> None:
        self.working: Working = []
        self.assumed = ShownAssumptions(scenario, draw, self.working)
        self.catch, self.in_force = read_only(series["catch"]), series["advice"]
        self.controls: dict[str, Floats] = {}
        self._control: str = scenario.rule.control
        self.observed: _RecordedData | _RecordedSurvey
        if isinstance(scenario, Scenario):
            names = tuple(scenario.fleet_names)
            self.observed = _RecordedData(scenario, series, unfished)
        else:
            names, model = (FLEET,), length_model(scenario.stock, scenario.fishery, draw)
            self.controls, self._f = dict(model.controls), model.f
            self.observed = _RecordedSurvey(
                scenario, series, unfished, self.assumed.biology, self.controls
            )
        self.fleets = FleetRecords(
            names,
            tuple(name for name, own in zip(names, managed(scenario), strict=True) if own),
            *(_stacked(series, by_fleet(scenario, what)) for what in ("catch", "effort")),
        )

    @property
    def truth(self) -> Truth:
        raise LookupError("no data give the true stock")

    def repeat_history(self, year: int) -> Floats:
        stated = self.in_force[:, year]
        return np.where(np.isnan(stated), self.controls.get(self._control, np.nan), stated)

    def follow(self, year: int, advice: Floats) -> None:
        if self.controls and self._control in CONTROLS:
            self.controls[self._control] = checked(self._control, advice, len(advice))
        elif self.controls:
            self.controls["effort"] = advice / self._f

    def regulate(self, controls: Mapping[str, Floats]) -> None:
        self.controls.update(controls)

    def results(self) -> dict[str, Floats]:
        return {}
