"""Advice for an age-structured stock."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any, Literal

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers, positive
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.observation.observer import AGES_NOT_KEPT
from harvestgrid.procedures.information import SIZE_SAMPLE, Information
from harvestgrid.study.advice.composition_files import check_classes
from harvestgrid.study.advice.data_layout import ByColumn, DataLayout, HeldSeries, year_ranges
from harvestgrid.study.advice.recorded_fishery import RecordedFishery, RecordedIndicators, stacked
from harvestgrid.study.advice.support import AdviceSupport
from harvestgrid.study.closed_loop.index_catchability import index_catchability
from harvestgrid.study.closed_loop.index_triggers import RuleAssumptions
from harvestgrid.study.conditioning.estimates import is_fitted
from harvestgrid.study.reading.sample_files import Samples
from harvestgrid.study.scenario.by_age import Scenario
from harvestgrid.study.scenario.size_sample import greatest_length


class AgeDataLayout(DataLayout):
    """Catch and effort by fleet, indices, and the catch at age and samples that the rule reads."""

    scenario: Scenario

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.observation = scenario.sampling
        self._classes_in_file: dict[str, tuple[float, ...]] = {}

    @property
    def fleets(self) -> dict[str, bool]:
        scenario = self.scenario
        return {name: not scenario.fleets[name].unmanaged for name in scenario.fleet_names}

    def classes_of(self, name: str) -> tuple[float, ...]:
        ages = self.scenario.stock.ages
        in_study = self.observation.classes_of(name, (ages.first, ages.last))
        return self._classes_in_file.get(name, in_study)

    @property
    def by_class(self) -> dict[str, Literal["age", "length"]]:
        of = {x: self.observation.compositions[x].of for x in self.scenario.rule.compositions_used}
        return {x: "age" if of[x] == "ages" else "length" for x in of if of[x] != "mean_length"}

    def _is_size_sample(self, name: str) -> bool:
        return name == SIZE_SAMPLE and self.scenario.reads_size_sample

    def take_samples(self, name: str, samples: Samples, notes: list[str]) -> ByColumn:
        limits, file = np.array(self.classes_of(name)), samples.table.file
        if self.by_class[name] == "length":
            middle = np.average(samples.values, weights=samples.numbers)
            longest = greatest_length((self.scenario.assumed or self.scenario).stock) or middle
            if not longest / 8 < middle < 1.5 * longest:
                raise InputError(
                    f"{file}: the mean length is {middle:.3g}, in a stock that grows to "
                    f"{longest:g}. Give the lengths in the unit of the study"
                )
        if self._is_size_sample(name):
            width, limits = limits[1], samples.length_classes(None, limits[1])
            if not np.allclose(np.diff(limits)[1:], width):
                notes.append(f"The classes of {file} are kept. Those simulated are {width:g} wide.")
        else:
            check_classes(samples, name, limits)
        self._classes_in_file[name] = tuple(limits.tolist())
        by_year = samples.counted(limits)
        return {
            column: {year: float(numbers[i]) for year, numbers in by_year.items()}
            for i, column in enumerate(self.columns_of(name))
        }

    def held_in_study(self) -> list[HeldSeries]:
        scenario, calendar, found = self.scenario, self.scenario.years.calendar, []

        def known(values: Floats) -> dict[int, float]:
            pairs = zip(calendar.tolist(), values.tolist(), strict=False)
            return {year: value for year, value in pairs if not np.isnan(value)}

        for name in scenario.rule.compositions_used:
            composition = self.observation.compositions[name]
            if composition.observed:
                real = composition.observed.on(calendar).reshape(len(calendar), -1)
                real[composition.sample_sizes(calendar) == 0] = np.nan
                columns = zip(self.columns_of(name), map(known, real.T), strict=True)
                found.append(HeldSeries(name, dict(columns)))
        # The catches of a study that is not fitted may be invented.
        for fleet, column in zip(self.fleets, self.by_fleet("catch"), strict=True):
            history = scenario.fleets[fleet].history
            if history and history.catch is not None and is_fitted(scenario):
                fixed = [x if isinstance(x, float) else np.nan for x in history.levels]
                past = np.broadcast_to(fixed, scenario.years.history)
                found.append(HeldSeries(column, {column: known(past)}))
        return found

    def fill_sample_sizes(self, series: Mapping[str, Floats], first_year: int) -> list[str]:
        notes = []
        for name in self.scenario.rule.compositions_used:
            sizes, composition = series[f"sample_size_{name}"], self.observation.compositions[name]
            fish = np.sum([series[column] for column in self.columns_of(name)], axis=0)
            blank = np.isnan(sizes) & (fish > 0)
            sizes[np.isnan(sizes) & ~blank] = 0
            if self._is_size_sample(name):
                sizes[blank] = fish[blank]
                continue
            if not (composition.observed or name in self._classes_in_file):
                continue  # The columns of `observations` come with their own sizes.
            planned = composition.sample_sizes(self.scenario.years.first + np.arange(len(sizes)))
            # A sample that the study did not plan for has no weight that could be taken from it.
            sizes[blank] = positive(planned[blank])
            if years := year_ranges(first_year + np.flatnonzero(blank & (planned > 0))):
                notes.append(
                    f"In {years}, {name} has the study's sample size. A column "
                    f"'sample_size_{name}' gives another."
                )
        return notes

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
        self._layout, self._settings = layout, layout.observation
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
        total = values.sum(axis=-1, keepdims=True)
        # Shares are left as they are, so that a replicate's data give its advice to the last bit.
        return values / np.where(abs(total - 1) < 1e-12, 1.0, positive(total))

    def sample_size(self, name: str, years: slice) -> Floats:
        return self._series[f"sample_size_{name}"][:, years]

    def classes(self, name: str) -> tuple[float, ...]:
        return self._layout.classes_of(name)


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
            RuleAssumptions, scenario, draw, cache(partial(index_catchability, scenario, draw))
        )
        super().__init__(layout, series, biology, draw)
        self.observed = _RecordedObservations(layout, series, unfished)


SUPPORT = AdviceSupport(Scenario, AgeDataLayout, RecordedAgeFishery)
