"""The samples and landings of a recreational fishery, simulated or real, and their assessment."""

from collections.abc import Mapping

import numpy as np

from harvestgrid.extensions.recreational.assumed_biology import AssumedLengthBiology
from harvestgrid.extensions.recreational.f_status import Assessment
from harvestgrid.extensions.recreational.scenarios import LengthScenario
from harvestgrid.foundation.arrays import Floats, positive, read_only


def shares(counts: Floats) -> Floats:
    """Return proportions along the last axis, or NaN for an empty sample."""
    return counts / positive(counts.sum(axis=-1, keepdims=True))


class Samples:
    """The samples and landings that a rule can read. They start empty, and are filled by year."""

    def __init__(
        self,
        scenario: LengthScenario,
        rows: int,
        assumed: AssumedLengthBiology,
        controls: Mapping[str, Floats],
    ) -> None:
        stock, shape = scenario.stock, (rows, scenario.years.total)
        self._creel, self._settings = scenario.observation, scenario.assessment
        self._assumed, self._plus_group = assumed, stock.ages.plus_group
        self.controls = controls
        """The controls in force."""
        self.lengths = stock.lengths.interval * (np.arange(stock.length_classes) + 0.5)
        """The middle of each length class."""
        self.aged: Floats = np.zeros((*shape, assumed.ages.size))
        """The fish sampled, (R, years, ages)."""
        self.measured: Floats = np.zeros((*shape, self.lengths.size))
        """The fish sampled, (R, years, lengths)."""
        self.landed_fish: Floats = np.full(shape, np.nan)
        """(R, years)"""

    def _pooled(self, seen: int) -> slice:
        return slice(max(seen - self._creel.pooled_years, 0), seen)

    def delay(self, name: str) -> int:
        """Return 0, since no source of data is later than the rule's own lag."""
        return 0

    def catch_at_age(self, years: slice) -> Floats:
        """Return the fish landed, split by the age sample; (R, years, ages), or NaN."""
        return shares(self.aged[:, years]) * self.landed_fish[:, years, None]

    def age_sample(self, seen: int) -> Floats:
        """Return the age sample, pooled over the most recent of `seen` years; (R, ages)."""
        return self.aged[:, self._pooled(seen)].sum(axis=1)

    def length_sample(self, seen: int) -> Floats:
        """Return the length sample, pooled over the most recent of `seen` years; (R, lengths)."""
        return self.measured[:, self._pooled(seen)].sum(axis=1)

    def assess(self, seen: int, minimum_length: Floats | None = None) -> Assessment:
        """Assess the age sample, by default under the minimum length in force."""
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
