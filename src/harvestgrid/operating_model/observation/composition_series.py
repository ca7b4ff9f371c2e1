"""A composition through the years: its real samples, and those that are simulated."""

from collections.abc import Sequence

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.foundation.arrays import Floats, positive
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.multinomial import dirichlet, multinomial
from harvestgrid.operating_model.dynamics.outcome import CatchStratum, Outcome
from harvestgrid.operating_model.observation.indices import Survey
from harvestgrid.operating_model.observation.settings import Observation
from harvestgrid.operating_model.years import Years


class CompositionSeries:
    """Records one composition. `values` is NaN, and `sizes` 0, in a year without a sample."""

    def __init__(
        self,
        name: str,
        settings: Observation,
        stock_ages: tuple[int, int],
        fleets: Sequence[str],
        years: Years,
        draw: Draws,
    ) -> None:
        assert draw.streams
        self._name, self._draw, self._streams = name, draw, draw.streams
        self._composition = composition = settings.compositions[name]
        index = settings.indices[composition.index] if composition.index else None
        named = (index.fleet or settings.fleet) if index else composition.fleet
        fleet = fleets.index(named or fleets[0])
        self._survey = Survey(index, fleet, draw) if index else None
        self.strata = [] if index else [CatchStratum((fleet,))]
        """The strata whose catch at age it needs."""
        self.classes = settings.classes_of(name, stock_ages)
        self._key: tuple[Biology, Floats] | None = None

        self._planned = composition.sample_sizes(years.calendar)
        self._simulated = composition.simulated(years, index)
        self.sizes = np.zeros((len(self._streams), years.total))
        """The effective number of fish in each sample, (R, years)."""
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

    def _shares(self, year: int, fish: Floats, biology: Biology, size: float) -> Floats:
        """Return the shares in a sample of `size` fish, (R, classes)."""
        if self._key is None or self._key[0] is not biology:
            self._key = biology, self._composition.key(biology, self.classes)
        key, entity = self._key[1], f"composition/{self._name}/{year}"
        # Not a matrix product, whose rounding would depend on the number of replicates.
        numbers = np.zeros((len(self._streams), len(self.classes)))
        for each in range(fish.shape[1]):
            numbers += fish[:, each, None] * key[:, each]
        if (theta := self._composition.dirichlet_theta) is not None:
            expected = np.nan_to_num(numbers / positive(numbers.sum(axis=-1, keepdims=True)))
            numbers = dirichlet(self._streams, entity, self._draw.column(theta) * size * expected)
        measured = self._composition.fish_measured(size, fish, self._draw)
        counts = multinomial(self._streams, entity, measured, numbers)
        return counts / positive(counts.sum(axis=-1, keepdims=True))

    def _mean_length(self, year: int, fish: Floats, biology: Biology, size: float) -> Floats:
        """Return a normal variate with the mean length of `fish` and variance Var(L) / n; (R,)."""
        assert biology.length is not None and biology.length_sd is not None
        fish = fish * self._composition.of_its_sex(biology)
        shares = fish / positive(fish.sum(axis=-1, keepdims=True))
        mean = (shares * biology.length).sum(axis=-1)
        squares = biology.length_sd**2 + (biology.length - mean[:, None]) ** 2
        z = self._streams.normal("mean_length", self._name, range(year, year + 1))[:, 0]
        return mean + z * np.sqrt((shares * squares).sum(axis=-1) / size)

    def observe(self, year: int, outcome: Outcome, biology: Biology) -> None:
        """Take the year's sample, if it is simulated. `biology` gives the lengths at age."""
        size = float(np.rint(self._planned[year]) if self.classes else self._planned[year])
        if not (self._simulated[year] and size):
            return
        sample, fish = self._shares if self.classes else self._mean_length, self._fish(outcome)
        self.values[:, year] = values = sample(year, fish, biology, size)
        measured = self._composition.fish_measured(size, fish, self._draw)
        self.sizes[:, year] = measured * np.isfinite(values[:, 0] if self.classes else values)
