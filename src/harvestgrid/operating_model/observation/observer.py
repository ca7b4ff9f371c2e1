"""The data that are collected from a fishery, year by year."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.indicators import (
    AGE_LENGTH,
    indicator,
    of_subset,
)
from harvestgrid.foundation.arrays import Floats, positive
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.dynamics.outcome import CatchStratum, Outcome
from harvestgrid.operating_model.observation.composition_series import CompositionSeries
from harvestgrid.operating_model.observation.index_series import IndexSeries, IndexState
from harvestgrid.operating_model.observation.observation_model import (
    ObservationModel,
    length_from_ages,
)
from harvestgrid.operating_model.observation.sampling_programme import (
    ReportedEffort,
    SamplingProgramme,
)
from harvestgrid.operating_model.observation.settings import Observation, ReferenceYears
from harvestgrid.operating_model.stock.timeline import Timeline

AGES_NOT_KEPT = "the catch at age is kept only for a rule that says it reads ages"


class HistoricalData(NamedTuple):
    """The data that have been collected by the end of the historical period."""

    data: dict[str, Floats]
    ages: Floats | None
    indices: dict[str, IndexState]
    compositions: dict[str, tuple[Floats, Floats]]
    """The values and the sample sizes of each."""


class Observer:
    """Collects the data. A year without effort, or without a sampled fish, is NaN.

    `reporting` is the reported over the true catch, (years, fleets, R). It multiplies the data
    that come from catch returns, which are CPUE and the catch at age.
    """

    def __init__(
        self,
        observation_model: ObservationModel,
        settings: Observation,
        timeline: Timeline,
        draw: Draws,
        reads_ages: bool = False,
        compositions: Sequence[str] = (),
        reporting: Floats | None = None,
    ) -> None:
        years, fleets = timeline.years, list(timeline.fleets)
        self._observation_model, self._settings, self._years = observation_model, settings, years
        assert draw.streams
        self._streams = streams = draw.streams
        self._programmes = [
            SamplingProgramme(
                sampler, observation_model, settings, fleets[sampler.fleet], years.total, streams
            )
            for sampler in observation_model.samplers
        ]
        self._indices = {
            name: IndexSeries(name, settings.indices[name], years, draw)
            for name in observation_model.indices
        }
        ages = observation_model.described.ages
        self._compositions = {
            name: CompositionSeries(name, settings, (ages.first, ages.last), timeline, draw)
            for name in compositions
        }
        self._data: dict[str, Floats] = defaultdict(
            partial(np.full, (len(streams), years.total), np.nan)
        )
        self._reads_ages = reads_ages or observation_model.reads_ages
        self._reporting, everyone = reporting, tuple(range(len(fleets)))
        together = [everyone] if reporting is None else [(fleet,) for fleet in everyone]
        self._aged = [CatchStratum(each) for each in together]
        self.strata = [each.stratum for each in observation_model.samplers]
        """The strata whose catch at age the observer needs."""
        self.strata += self._aged * self._reads_ages
        self.strata += [part for each in self._compositions.values() for part in each.strata]
        self._ages: Floats | None = None
        self._unfished = observation_model.expected(np.zeros(1))
        self._divisors: dict[str, Floats] = {}

    def observe(
        self, year: int, outcome: Outcome, reported: ReportedEffort, sizes: Biology
    ) -> None:
        """Collect one year's data. `sizes` is the year's biology without its random errors."""
        observation_model, data = self._observation_model, self._data
        for programme in self._programmes:
            for name, values in programme.observe(
                year, outcome, reported, sizes, self._unfished
            ).items():
                data[name][:, year] = values
        if self._reporting is not None:
            for sampler in observation_model.samplers:
                cpue = data[of_subset("cpue", sampler.name)]
                cpue[:, year] *= self._reporting[year, sampler.fleet]
        for name, true in observation_model.abundances(
            outcome.biology, outcome.numbers, outcome.fishing
        ).items():
            data[name][:, year] = self._indices[name].observe(year, true, self._unfished[name])
        for composition in self._compositions.values():
            composition.observe(year, outcome, sizes)
        if self._reads_ages:
            caught = self._reported_at_age(year, outcome)
            by_age = sizes.by_year_of_age(caught)
            aged = self._age(year, by_age)
            if observation_model.reads_ages:
                misread = (aged / np.where(by_age > 0, by_age, 1))[
                    :, sizes.ages.astype(int) - sizes.first_age
                ]
                data[AGE_LENGTH][:, year] = length_from_ages(sizes, caught * misread)

    def _reported_at_age(self, year: int, outcome: Outcome) -> Floats:
        """Return the numbers that all fleets together report, (R, classes)."""
        caught = [outcome.catch_at_age[stratum] for stratum in self._aged]
        if self._reporting is not None:
            caught = [c * r[:, None] for c, r in zip(caught, self._reporting[year], strict=True)]
        return sum(caught[1:], caught[0])

    def historical_data(self) -> HistoricalData:
        """Return a copy of the data, once the historical period is over."""
        past = slice(self._years.history)
        return HistoricalData(
            {name: values[:, past].copy() for name, values in self._data.items()},
            None if self._ages is None else self._ages[:, past].copy(),
            {name: index.state for name, index in self._indices.items()},
            {
                name: (each.values[:, past].copy(), each.sizes[:, past].copy())
                for name, each in self._compositions.items()
            },
        )

    def restore(self, history: HistoricalData) -> None:
        """Take the historical period's data, in place of collecting them again."""
        past = slice(self._years.history)
        for name, values in history.data.items():
            self._data[name][:, past] = values
        if history.ages is not None:
            self._age_record(history.ages)[:, past] = history.ages
        for name, index in self._indices.items():
            index.state = history.indices[name]
        for name, each in self._compositions.items():
            each.values[:, past], each.sizes[:, past] = history.compositions[name]

    def _age_record(self, like: Floats) -> Floats:
        if self._ages is None:
            self._ages = np.full((len(like), self._years.total, like.shape[-1]), np.nan)
        return self._ages

    def _age(self, year: int, catch: Floats) -> Floats:
        """Record and return the catch at age, (R, ages), with error in its composition.

        The observed share of an age is proportional to P exp(x - v / 2), where P is the true share,
        x ~ N(0, v) and v = sigma^2 / P.

        This is equation 1.21 of Geromont & Butterworth (2010), normalised. Total numbers are kept.
        """
        if self._settings.age_sigma != 0:
            total = catch.sum(axis=-1, keepdims=True)
            share = np.maximum(catch / np.maximum(total, 1e-300), 1e-100)
            sd = Draws(self._streams).column(self._settings.age_sigma) / np.sqrt(share)
            z = self._streams.normal("age_composition", str(year), range(catch.shape[1]))
            log = np.log(share) + sd * z - sd**2 / 2
            weights = np.exp(log - log.max(axis=-1, keepdims=True)) * (catch > 0)
            catch = total * weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)
        self._age_record(catch)[:, year] = catch
        return catch

    def catch_at_age(self, years: slice) -> Floats:
        """Return the observed catch at age of all fleets, in numbers; (R, years, ages)."""
        if self._ages is None:
            raise LookupError(AGES_NOT_KEPT)
        return self._ages[:, years]

    def composition(self, name: str, years: slice) -> Floats:
        """Return a composition's shares, (R, years, classes), or mean lengths, (R, years)."""
        return self._compositions[name].values[:, years]

    def sample_size(self, name: str, years: slice) -> Floats:
        """Return a composition's sample size in each year, (R, years)."""
        return self._compositions[name].sizes[:, years]

    def classes(self, name: str) -> tuple[float, ...]:
        """Return the age or lower limit of length of each class of a composition."""
        return self._compositions[name].classes

    def catchability(self, name: str) -> Floats:
        """Return an index per unit of abundance, (n,). The history must be over."""
        return self._indices[name].state.catchability

    def delay(self, name: str) -> int:
        """Return the delay of an indicator, a composition, 'catch' or 'ages', beyond the lag."""
        return self._settings.delay(name)

    def indicator(self, name: str, years: slice = slice(None)) -> Floats:
        """Return an indicator in its own units, (R, years)."""
        wanted = indicator(name)
        return wanted.compute({key: self._data[key][:, years] for key in wanted.factors})

    def scaled(self, name: str, years: slice = slice(None)) -> Floats:
        """Return an indicator as a rule sees it, (R, years). The history must be over."""
        if name not in self._divisors:
            self._divisors[name] = positive(self.divisor(name))[:, None]
        return self.indicator(name, years) / self._divisors[name]

    def divisor(self, name: str) -> Floats:
        """Return the value that an indicator is divided by, (n,)."""
        scale = self._settings.scale_of(name)
        if scale == "absolute":
            return np.ones(1)
        if isinstance(scale, ReferenceYears):
            return scale.mean(self.indicator(name), self._years.first)
        unfished = indicator(name).compute(self._unfished)
        return unfished * self.catchability(name) if name in self._indices else unfished
