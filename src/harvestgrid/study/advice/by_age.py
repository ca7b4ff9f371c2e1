"""Advice for an age-structured stock."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers, positive
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.observation.observer import AGES_NOT_KEPT
from harvestgrid.procedures.information import Information
from harvestgrid.study.advice.data_layout import DataLayout, year_ranges
from harvestgrid.study.advice.recorded_fishery import RecordedFishery, RecordedIndicators, stacked
from harvestgrid.study.advice.support import AdviceSupport
from harvestgrid.study.closed_loop.age_model import AgeOperatingModel
from harvestgrid.study.closed_loop.index_triggers import RuleAssumptions
from harvestgrid.study.scenario.by_age import Scenario


class AgeDataLayout(DataLayout):
    """Catch and effort by fleet, indices, and the catch at age and samples that the rule reads."""

    scenario: Scenario

    @property
    def fleets(self) -> dict[str, bool]:
        scenario = self.scenario
        return {name: not scenario.fleets[name].unmanaged for name in scenario.fleet_names}

    def classes_of(self, name: str) -> tuple[float, ...]:
        """Return the classes of one of the scenario's compositions."""
        ages = self.scenario.stock.ages
        return self.scenario.observation.classes_of(name, (ages.first, ages.last))

    def columns_of(self, name: str) -> list[str]:
        """Return the columns of one of the scenario's compositions."""
        labels = [f"{each:.10g}" for each in self.classes_of(name)] or ["mean"]
        return [f"sampled_{name}_{label}" for label in labels]

    @property
    def compositions(self) -> dict[str, list[str]]:
        ages, rule = self.scenario.stock.ages, self.scenario.rule
        columns = [f"caught_{age}" for age in range(ages.first, ages.last + 1)]
        found = {"caught": columns} if rule.reads_ages else {}
        for name in rule.compositions_used:
            found[f"sampled_{name}"] = self.columns_of(name)
            found[f"sample_size_{name}"] = [f"sample_size_{name}"]
        return found

    @property
    def sampled_compositions(self) -> tuple[str, ...]:
        return tuple(f"sampled_{name}" for name in self.scenario.rule.compositions_used)

    def check_samples(self, series: Mapping[str, Floats], first_year: int) -> None:
        for name in self.scenario.rule.compositions_used:
            if not (columns := [each for each in self.columns_of(name) if each in series]):
                continue
            values = np.array([series[each] for each in columns])
            for column, blank in zip(columns, np.isnan(values), strict=True):
                if (partly := blank & ~np.isnan(values).all(axis=0)).any():
                    raise InputError(
                        f"{column} is blank in {year_ranges(first_year + np.flatnonzero(partly))}, "
                        "and other classes of that sample are not. Write 0 for no fish"
                    )
            if not self.classes_of(name) and not values.all():
                raise InputError(f"{columns[0]} must be above 0; leave a missing value blank")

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
        found = dict(zip(names, data.catch_at_age[0].T, strict=True)) if names else {}
        for name in self.scenario.rule.compositions_used:
            by_class = np.atleast_2d(data.composition(name)[0].T)
            found |= zip(self.columns_of(name), by_class, strict=True)
            found[f"sample_size_{name}"] = data.sample_size(name)[0]
        return found


class _RecordedObservations(RecordedIndicators):
    def __init__(
        self, layout: AgeDataLayout, series: Mapping[str, Floats], unfished: Mapping[str, Floats]
    ) -> None:
        super().__init__(layout, series, unfished)
        self._layout, self._settings = layout, layout.scenario.observation
        names = layout.compositions.get("caught")
        self._ages = stacked(series, names) if names else None

    def delay(self, name: str) -> int:
        return self._settings.delay(name)

    def catch_at_age(self, years: slice) -> Floats:
        if self._ages is None:
            raise LookupError(AGES_NOT_KEPT)
        return self._ages[:, years]

    def composition(self, name: str, years: slice) -> Floats:
        values = stacked(self._series, self._layout.columns_of(name))[:, years]
        if not self.classes(name):
            return values[..., 0]
        return values / positive(values.sum(axis=-1, keepdims=True))

    def sample_size(self, name: str, years: slice) -> Floats:
        return self._series[f"sample_size_{name}"][:, years]

    def classes(self, name: str) -> tuple[float, ...]:
        return self._layout.classes_of(name)


def _catchability(scenario: Scenario, draw: Draws, name: str) -> Floats:
    """Return an index's catchability as it was in the simulations, (n,)."""
    index = scenario.observation.indices[name]
    if index.catchability is not None or not index.observed:
        return draw(index.catchability or 1.0)
    if draw.streams is None:
        raise ValueError(
            f"a trigger of {name} at an equilibrium needs its catchability, which each replicate "
            "finds from its own history: give --replicate, or give the index a 'catchability'"
        )
    simulated = AgeOperatingModel(scenario, draw.streams, scenario.rule.uses)
    simulated.repeat_history(0)
    return simulated.observed.catchability(name)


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
        biology = partial(
            RuleAssumptions, scenario, draw, cache(partial(_catchability, scenario, draw))
        )
        super().__init__(layout, series, biology, draw)
        self.observed = _RecordedObservations(layout, series, unfished)


SUPPORT = AdviceSupport(Scenario, AgeDataLayout, RecordedAgeFishery)
