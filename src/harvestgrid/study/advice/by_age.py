"""Advice for an age-structured stock."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.observation.observer import AGES_NOT_KEPT
from harvestgrid.procedures.information import Information
from harvestgrid.study.advice.data_layout import DataLayout
from harvestgrid.study.advice.recorded_fishery import RecordedFishery, RecordedIndicators, stacked
from harvestgrid.study.advice.support import AdviceSupport
from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology
from harvestgrid.study.scenario.by_age import Scenario


class AgeDataLayout(DataLayout):
    """Catch and effort by fleet, indices, and catch at age if the rule reads it."""

    scenario: Scenario

    @property
    def fleets(self) -> dict[str, bool]:
        scenario = self.scenario
        return {name: not scenario.fleets[name].unmanaged for name in scenario.fleet_names}

    @property
    def compositions(self) -> dict[str, list[str]]:
        ages = self.scenario.stock.ages
        columns = [f"caught_{age}" for age in range(ages.first, ages.last + 1)]
        return {"caught": columns} if self.scenario.rule.reads_ages else {}

    @property
    def other_indices(self) -> list[str]:
        scenario = self.scenario
        return [name for name in scenario.observation.indices if name not in scenario.rule.uses]

    @property
    def catch_delay(self) -> int:
        return self.scenario.observation.delays.catch

    @property
    def effort_is_nominal(self) -> bool:
        return self.scenario.observation.effort == "nominal"

    def scale_of(self, indicator: str) -> object:
        return self.scenario.observation.scale_of(indicator)

    def index_in_study(self, name: str, years: Integers) -> Floats | None:
        real = self.scenario.observation.indices[name].observed
        return real.on(years) if real else None

    def simulated_samples(self, observed: Any, data: Information) -> dict[str, Floats]:
        names = self.compositions.get("caught")
        return dict(zip(names, data.catch_at_age[0].T, strict=True)) if names else {}


class _RecordedObservations(RecordedIndicators):
    def __init__(
        self, layout: AgeDataLayout, series: Mapping[str, Floats], unfished: Mapping[str, Floats]
    ) -> None:
        super().__init__(layout, series, unfished)
        self._settings = layout.scenario.observation
        names = layout.compositions.get("caught")
        self._ages = stacked(series, names) if names else None

    def delay(self, name: str) -> int:
        return self._settings.delay(name)

    def catch_at_age(self, years: slice) -> Floats:
        if self._ages is None:
            raise LookupError(AGES_NOT_KEPT)
        return self._ages[:, years]


class RecordedAgeFishery(RecordedFishery):
    """The observations of a fishery on an age-structured stock."""

    def __init__(
        self,
        layout: AgeDataLayout,
        series: Mapping[str, Floats],
        unfished: Mapping[str, Floats],
        draw: Draws,
    ) -> None:
        scenario = layout.scenario
        biology = partial(AssumedBiology, scenario, draw, scenario.rule.uses, assumed=True)
        super().__init__(layout, series, biology, draw)
        self.observed = _RecordedObservations(layout, series, unfished)


SUPPORT = AdviceSupport(Scenario, AgeDataLayout, RecordedAgeFishery)
