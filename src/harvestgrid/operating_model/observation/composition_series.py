"""A composition through the years: its real samples, and those that are simulated."""

from typing import Any

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.length_selection import length_key
from harvestgrid.foundation.arrays import Floats, positive
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.multinomial import dirichlet, multinomial
from harvestgrid.operating_model.dynamics.outcome import CatchStratum, Outcome
from harvestgrid.operating_model.observation.indices import Survey
from harvestgrid.operating_model.observation.settings import Observation
from harvestgrid.operating_model.stock.timeline import Timeline


class CompositionSeries:
    """Records one composition. `values` is NaN, and `sizes` 0, in a year without a sample."""

    def __init__(
        self,
        name: str,
        settings: Observation,
        stock_ages: tuple[int, int],
        timeline: Timeline,
        draw: Draws,
    ) -> None:
        assert draw.streams
        self._name, self._draw, self._streams = name, draw, draw.streams
        self._timeline, years, fleets = timeline, timeline.years, list(timeline.fleets)
        self._composition = composition = settings.compositions[name]
        index = settings.indices[composition.index] if composition.index else None
        named = (index.fleet or settings.fleet) if index else composition.fleet
        fleet = fleets.index(named or fleets[0])
        self._source = index, timeline.fleets[fleets[fleet]]
        self._survey = Survey(index, fleet, draw) if index else None
        self.strata = [] if index else [CatchStratum((fleet,))]
        """The strata whose catch at age it needs."""
        self.classes = settings.classes_of(name, stock_ages)
        self._last_key: tuple[Any, Floats] | None = None

        self._planned = composition.sample_sizes(years.calendar)
        self._simulated = composition.simulated(years, index)
        self.sizes = np.zeros((len(self._streams), years.total))
        """Each year's sample size, before any `dirichlet_theta` reduces it; (R, years)."""
        by_class = (len(self.classes),) if self.classes else ()
        self.values = np.full((*self.sizes.shape, *by_class), np.nan)
        """Shares, (R, years, classes), or mean lengths, (R, years)."""
        if composition.observed:
            real = composition.observed.on(years.calendar)
            totals = real.sum(axis=-1) if self.classes else real
            sampled = (totals > 0) & (self._planned > 0)
            self.sizes[:, sampled] = self._planned[sampled]
            self.values[:, sampled] = real[sampled]
            if self.classes:
                self.values[:, sampled] /= totals[sampled, None]

    def _fish(self, outcome: Outcome) -> Floats:
        """Return the numbers from which the sample is drawn, (R, classes of fish)."""
        if self._survey is None:
            return outcome.catch_at_age[self.strata[0]]
        return self._survey.fish_counted(outcome.biology, outcome.numbers, outcome.fishing)

    def _key(self, year: int, biology: Biology) -> Floats:
        """Return what one fish of each class adds to each bin, (n, classes of fish, bins)."""
        composition, timeline = self._composition, self._timeline
        if composition.of == "ages":
            self._last_key = self._last_key or (None, composition.age_key(biology, self.classes))
            return self._last_key[1]
        fish = timeline.lengths_in(year)
        by_sex = composition.selection(*self._source, timeline.years.first + year, biology.sexes)
        if self._last_key is None or self._last_key[0] != (by_sex, fish.identity):
            key = length_key(fish, self.classes, by_sex, self._draw)
            self._last_key = (by_sex, fish.identity), key * composition.of_its_sex(biology)[:, None]
        return self._last_key[1]

    def _shares(self, year: int, numbers: Floats, size: float, measured: Floats) -> Floats:
        """Return the shares of the fish `measured`, given the expected `numbers`; (R, classes)."""
        entity = f"composition/{self._name}/{year}"
        if (theta := self._composition.dirichlet_theta) is not None:
            expected = np.nan_to_num(numbers / positive(numbers.sum(axis=-1, keepdims=True)))
            numbers = dirichlet(self._streams, entity, self._draw.column(theta) * size * expected)
        counts = multinomial(self._streams, entity, measured, numbers)
        return counts / positive(counts.sum(axis=-1, keepdims=True))

    def _mean_length(self, year: int, moments: Floats, size: float) -> Floats:
        """Return a normal variate with the fish's mean length and variance Var(L) / n; (R,)."""
        mean, square = moments[:, 1:].T / positive(moments[:, 0])
        z = self._streams.normal("mean_length", self._name, range(year, year + 1))[:, 0]
        return mean + z * np.sqrt(np.maximum(square - mean**2, 0) / size)

    def observe(self, year: int, outcome: Outcome, biology: Biology) -> None:
        """Take the year's sample, if it is simulated."""
        size = float(np.rint(self._planned[year]) if self.classes else self._planned[year])
        if not (self._simulated[year] and size):
            return
        fish, key = self._fish(outcome), self._key(year, biology)
        measured = self._composition.fish_measured(size, fish, self._draw)
        # Not a matrix product, whose rounding would depend on the number of replicates.
        expected = np.zeros((len(self._streams), key.shape[-1]))
        for each in range(fish.shape[1]):
            expected += fish[:, each, None] * key[:, each]
        if self.classes:
            values = self._shares(year, expected, size, measured)
        else:
            values = self._mean_length(year, expected, size)
        self.values[:, year] = values
        self.sizes[:, year] = measured * np.isfinite(values[:, 0] if self.classes else values)
