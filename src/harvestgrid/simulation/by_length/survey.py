"""The samples and logbooks of a recreational fishery, and their assessment."""

from collections.abc import Mapping

import numpy as np

from harvestgrid.arrays import Floats, read_only
from harvestgrid.assessment.f_status import Assessment
from harvestgrid.model.by_length.population import Harvest, LengthPopulation
from harvestgrid.parameters.levels import AtEquilibrium
from harvestgrid.parameters.numbers import Draws
from harvestgrid.randomness.streams import Streams
from harvestgrid.simulation.by_length.beliefs import LengthBeliefs
from harvestgrid.simulation.by_length.scenario import LengthScenario
from harvestgrid.simulation.trials.sampling import multinomial


class Survey:
    """All that a manager has, by year. It keeps nothing of the true stock."""

    def __init__(
        self,
        scenario: LengthScenario,
        streams: Streams,
        assumed: LengthBeliefs,
        controls: Mapping[str, Floats],
        unfished: Mapping[str, Floats],
    ) -> None:
        years, stock, creel = scenario.years, scenario.stock, scenario.observation
        self._creel, self._settings, self._assumed = creel, scenario.assessment, assumed
        self._streams, self._unfished, self._plus_group = streams, unfished, stock.ages.plus_group
        self.controls, self._lag = controls, scenario.rule.lag
        self.lengths = stock.lengths.interval * (np.arange(stock.length_classes) + 0.5)
        decisions = (*range(years.history, years.total, scenario.rule.interval), years.total)
        seen = (year + 1 - scenario.rule.lag for year in decisions)
        self._assessed = [each for each in seen if each > 0 and creel.sample_size]
        self._sampled = np.full(years.total, creel.sampled == "yearly" and creel.sample_size > 0)
        for each in self._assessed:
            self._sampled[self._pooled(each)] = True
        shape = (len(streams), years.total)
        self._ages = np.zeros((*shape, assumed.ages.size))
        self._lengths = np.zeros((*shape, self.lengths.size))
        self._landed, self._cpue = np.full((2, *shape), np.nan)
        sigma = Draws(streams)(creel.cpue_sigma)
        self._cpue_errors = streams.lognormal("cpue", "", years.total, sigma)

    def _pooled(self, seen: int) -> slice:
        return slice(max(seen - self._creel.pooled_years, 0), seen)

    def sample(self, year: int, population: LengthPopulation) -> None:
        """At the start of a year, if it is one that is sampled."""
        if not self._sampled[year]:
            return
        by_age, by_length = population.compositions(self.controls["minimum_length"])
        size = np.array([self._creel.sample_size], float)
        self._ages[:, year] = multinomial(self._streams, f"ages in {year}", size, by_age)
        self._lengths[:, year] = multinomial(self._streams, f"lengths in {year}", size, by_length)

    def log(self, year: int, harvest: Harvest) -> None:
        """At the end of a year."""
        self._landed[:, year] = harvest.landed_fish
        self._cpue[:, year] = harvest.cpue * self._cpue_errors[:, year]

    def delay(self, name: str) -> int:
        """No source is later than the rule's own lag."""
        return 0

    def indicator(self, name: str, years: slice = slice(None)) -> Floats:
        """'cpue' or 'mean_length', (R, years); NaN in a year without fishing, or a sample."""
        if name == "cpue":
            return self._cpue[:, years]
        return (_shares(self._lengths[:, years]) * self.lengths).sum(axis=-1)

    def scaled(self, name: str, years: slice = slice(None)) -> Floats:
        """Over its true unfished value, which is taken as known."""
        return self.indicator(name, years) / self._unfished[name][:, None]

    def catch_at_age(self, years: slice) -> Floats:
        """The fish landed, shared out as the age sample is; (R, years, ages), or NaN."""
        return _shares(self._ages[:, years]) * self._landed[:, years, None]

    def age_sample(self, seen: int) -> Floats:
        """Pooled over the newest of `seen` years, (R, ages)."""
        return self._ages[:, self._pooled(seen)].sum(axis=1)

    def length_sample(self, seen: int) -> Floats:
        """Likewise, (R, lengths)."""
        return self._lengths[:, self._pooled(seen)].sum(axis=1)

    def assess(self, seen: int, minimum_length: Floats | None = None) -> Assessment:
        """Of `age_sample`, by default under the minimum length in force."""
        if not self._creel.sample_size:
            raise ValueError("there is nothing to assess: give observation.sample_size")
        assumed = self._assumed
        length = self.controls["minimum_length"] if minimum_length is None else minimum_length
        return Assessment(
            self._settings,
            assumed.ages,
            read_only(self.age_sample(seen)),
            self._plus_group,
            assumed.under(length),
            assumed.value,
        )

    def results(self, minimum_length: Floats) -> dict[str, Floats]:
        """The cost of each year, and each assessment in the year of its newest sample.

        `minimum_length` (R, years) is that in force.
        """
        found = np.full((6, *self._landed.shape), np.nan)
        for seen in self._assessed:
            each = self.assess(seen, minimum_length[:, seen + self._lag - 2])
            found[:, :, seen - 1] = each.z, each.se, each.f, *each.chances
            self._assumed.bounded = self._assumed.bounded | each.bounded
        names = (
            *("estimated_z", "estimated_z_error", "estimated_f"),
            *("chance_above_target", "chance_above_limit", "chance_near_target"),
        )
        cost = Draws(self._streams).column(self._creel.cost_per_fish) * self._ages.sum(axis=-1)
        return dict(zip(names, found, strict=True)) | {"sampling_cost": cost}


def unfished_values(truth: LengthBeliefs, indicators: tuple[str, ...]) -> dict[str, Floats]:
    """What each indicator is scaled by, (n,)."""
    return {name: truth.expected(name, AtEquilibrium(at=0.0)) for name in indicators}


def _shares(counts: Floats) -> Floats:
    total = counts.sum(axis=-1, keepdims=True)
    return counts / np.where(total > 0, total, np.nan)
