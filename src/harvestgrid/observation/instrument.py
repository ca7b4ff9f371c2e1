"""Measuring a catch, and what the measurements are expected to be at equilibrium."""

from functools import lru_cache

import numpy as np

from harvestgrid.arrays import Floats, States, dense
from harvestgrid.model.biology import Biology
from harvestgrid.model.reference_points import ReferencePoints
from harvestgrid.observation.indicators import QUANTILES, SIZE_STATISTICS, statistics_for
from harvestgrid.observation.length_bins import LengthBins, length_bins
from harvestgrid.observation.sampling import mean_at_age, size_statistics
from harvestgrid.observation.settings import Observation
from harvestgrid.parameters.numbers import Draws, Number
from harvestgrid.randomness.streams import mix


def _length_at(biology: Biology, age: Floats) -> Floats:
    """Mean length at `age` (n,), interpolated between whole ages."""
    assert biology.length is not None
    position = np.clip(age[:, None] - biology.first_age, 0, biology.length.shape[1] - 1)
    nearness = np.maximum(1 - abs(np.arange(biology.length.shape[1]) - position), 0)
    length: Floats = (nearness * biology.length).sum(axis=-1)
    return length


@lru_cache(maxsize=4)
def _bins(
    biology: Biology,
    assumed: Biology,
    stated: tuple[Number | None, ...],
    width: float,
    draw: Draws,
) -> LengthBins:
    """Size classes are the manager's, so the same lengths serve the sample and the triggers."""
    assert biology.length is not None and biology.length_sd is not None
    ages = (assumed.selection_age + 1, assumed.selection_age + 3, assumed.maturity_age)
    cuts = [
        _length_at(assumed, age) if length is None else draw(length)
        for length, age in zip(stated, ages, strict=True)
    ]
    # A stock without a length-weight relation is never asked for sampled weights.
    length_weight = np.ones((1, 2)) if biology.length_weight is None else biology.length_weight
    stacked = np.stack(np.broadcast_arrays(*cuts), axis=-1)
    return length_bins(biology.length, biology.length_sd, length_weight, stacked, width)


class Instrument:
    """Takes the size statistics that some indicators need from a catch of one biology."""

    def __init__(
        self,
        stock: ReferencePoints,
        assumed: Biology,
        settings: Observation,
        indicators: tuple[str, ...],
        draw: Draws,
    ) -> None:
        self._stock = stock
        self.statistics = statistics_for(indicators)
        # With weight given at age, each sampled fish has the catch weight of its age.
        self._weight_at_age = stock.biology.length_weight is None
        self._bins = None
        if self.statistics - ({"mean_weight"} if self._weight_at_age else set()):
            stated = (settings.small_length, settings.big_length, settings.spawner_length)
            self._bins = _bins(stock.biology, assumed, stated, settings.length_bin_width, draw)

    def measure(self, catch: Floats, sample_size: Floats, states: States) -> dict[str, Floats]:
        """Size statistics (R,) of `sample_size` fish from `catch` (R, classes)."""
        found = {}
        if self._bins is not None:
            percentiles = bool(self.statistics & QUANTILES)
            values = size_statistics(catch, sample_size, states, self._bins, percentiles)
            found = dict(zip(SIZE_STATISTICS, values, strict=True))
        if self._weight_at_age and "mean_weight" in self.statistics:
            # Mixed, so that these draws do not repeat those of the lengths.
            weights, own_states = self._stock.biology.catch_weight, mix(states)
            found["mean_weight"] = mean_at_age(catch, weights, sample_size, own_states)
        return found

    def expected(self, f: Floats, per_recruit: bool = False) -> dict[str, Floats]:
        """CPUE and the size statistics, without error, at the equilibrium of `f` (n,).

        At F = 0 they are the limit of a vanishingly small fishery. `per_recruit` holds
        recruitment at R0.
        """
        settled = self._stock.equilibrium(f)
        rate = settled.per_recruit.catch_rate
        weights = self._stock.biology.catch_weight
        n = max(len(rate), len(weights), 1 if self._bins is None else len(self._bins.used))
        whole, unused = np.full(n, np.inf), np.zeros(n, np.uint64)
        sizes = self.measure(dense(rate, (n, rate.shape[1])), whole, unused)
        recruits = self._stock.r0 if per_recruit else settled.recruits
        return sizes | {"cpue": recruits * rate.sum(axis=-1)}
