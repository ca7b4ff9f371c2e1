"""Simulating the samples and logbooks of a recreational fishery."""

from collections.abc import Mapping

import numpy as np

from harvestgrid.extensions.recreational.assumed_biology import AssumedLengthBiology
from harvestgrid.extensions.recreational.samples import Samples, shares
from harvestgrid.extensions.recreational.scenarios import LengthScenario
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.multinomial import multinomial
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.by_length.population import Harvest, LengthPopulation


class Survey(Samples):
    """The simulated data that a manager has, by year. It keeps nothing of the true stock."""

    def __init__(
        self,
        scenario: LengthScenario,
        streams: Streams,
        assumed: AssumedLengthBiology,
        controls: Mapping[str, Floats],
        unfished: Mapping[str, Floats],
    ) -> None:
        super().__init__(scenario, len(streams), assumed, controls)
        years, creel = scenario.years, scenario.observation
        self._streams, self._unfished, self._lag = streams, unfished, scenario.rule.lag
        decisions = (*range(years.history, years.total, scenario.rule.interval), years.total)
        seen = (year + 1 - scenario.rule.lag for year in decisions)
        self._assessed = [each for each in seen if each > 0 and creel.sample_size]
        self._sampled = np.full(years.total, creel.sampled == "yearly" and creel.sample_size > 0)
        for each in self._assessed:
            self._sampled[self._pooled(each)] = True
        self._cpue = np.full((len(streams), years.total), np.nan)
        sigma = Draws(streams)(creel.cpue_sigma)
        self._cpue_errors = streams.lognormal("cpue", "", years.total, sigma)

    def sample(self, year: int, population: LengthPopulation) -> None:
        """Draw the age and length samples at the start of a year, if that year is sampled."""
        if not self._sampled[year]:
            return
        by_age, by_length = population.compositions(self.controls["minimum_length"])
        size = np.array([self._creel.sample_size], float)
        self.aged[:, year] = multinomial(self._streams, f"ages in {year}", size, by_age)
        self.measured[:, year] = multinomial(self._streams, f"lengths in {year}", size, by_length)

    def log(self, year: int, harvest: Harvest) -> None:
        """Record the landings and CPUE at the end of a year."""
        self.landed_fish[:, year] = harvest.landed_fish
        self._cpue[:, year] = harvest.cpue * self._cpue_errors[:, year]

    def indicator(self, name: str, years: slice = slice(None)) -> Floats:
        """Return 'cpue' or 'mean_length', (R, years). A year without data is NaN."""
        if name == "cpue":
            return self._cpue[:, years]
        return (shares(self.measured[:, years]) * self.lengths).sum(axis=-1)

    def divisor(self, name: str) -> Floats:
        """Return an indicator's true unfished value, which is taken as known; (n,)."""
        return self._unfished[name]

    def scaled(self, name: str, years: slice = slice(None)) -> Floats:
        """Return an indicator as a rule sees it, (R, years)."""
        return self.indicator(name, years) / self.divisor(name)[:, None]

    def results(self, minimum_length: Floats) -> dict[str, Floats]:
        """Return each year's sampling cost, and each assessment in its latest sample's year.

        `minimum_length` (R, years) is that in force.
        """
        found = np.full((6, *self.landed_fish.shape), np.nan)
        for seen in self._assessed:
            each = self.assess(seen, minimum_length[:, seen + self._lag - 2])
            found[:, :, seen - 1] = each.z, each.se, each.f, *each.chances
            self._assumed.bounded = self._assumed.bounded | each.bounded
        names = (
            *("estimated_z", "estimated_z_error", "estimated_f"),
            *("chance_above_target", "chance_above_limit", "chance_near_target"),
        )
        cost = Draws(self._streams).column(self._creel.cost_per_fish) * self.aged.sum(axis=-1)
        return dict(zip(names, found, strict=True)) | {"sampling_cost": cost}
