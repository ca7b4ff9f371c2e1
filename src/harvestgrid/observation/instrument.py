"""Measuring a catch, and what the measurements are expected to be at equilibrium."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from harvestgrid.arrays import Floats, States, dense
from harvestgrid.model.biology import Biology
from harvestgrid.model.reference_points import ReferencePoints
from harvestgrid.observation.indicators import (
    AGE_LENGTH,
    QUANTILES,
    SIZE_STATISTICS,
    statistics_for,
)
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
    fleet: int,
    stated: tuple[Number | None, ...],
    width: float,
    draw: Draws,
) -> LengthBins:
    """Size classes are the manager's, so the same lengths serve the sample and the triggers."""
    assert biology.length is not None and biology.length_sd is not None
    selected = assumed.selection_age[:, fleet]
    ages = (selected + 1, selected + 3, assumed.maturity_age)
    cuts = [
        _length_at(assumed, age) if length is None else draw(length)
        for length, age in zip(stated, ages, strict=True)
    ]
    # A stock without a length-weight relation is never asked for sampled weights.
    length_weight = np.ones((1, 2)) if biology.length_weight is None else biology.length_weight
    stacked = np.stack(np.broadcast_arrays(*cuts), axis=-1)
    return length_bins(biology.length, biology.length_sd, length_weight, stacked, width)


class Instrument:
    """Measures one fleet's catch and the indices, as far as some indicators need."""

    def __init__(
        self,
        stock: ReferencePoints,
        assumed: Biology,
        settings: Observation,
        fleets: Sequence[str],
        indicators: tuple[str, ...],
        draw: Draws,
    ) -> None:
        self._stock, self._assumed, self._settings, self._draw = stock, assumed, settings, draw
        self.fleet = fleets.index(settings.fleet) if settings.fleet else 0
        self.statistics = statistics_for(indicators)
        self.indices = {
            name: (index, fleets.index(index.fleet) if index.fleet else self.fleet)
            for name, index in settings.indices.items()
            if name in indicators
        }
        self.reads_ages = AGE_LENGTH in indicators
        # With weight given at age, each sampled fish has the catch weight of its age.
        self._weight_at_age = stock.biology.length_weight is None
        self._binned = bool(self.statistics - ({"mean_weight"} if self._weight_at_age else set()))

    def _bins(self, biology: Biology) -> LengthBins:
        settings = self._settings
        stated = (settings.small_length, settings.big_length, settings.spawner_length)
        return _bins(
            biology, self._assumed, self.fleet, stated, settings.length_bin_width, self._draw
        )

    def measure(
        self, biology: Biology, catch: Floats, sample_size: Floats, states: States
    ) -> dict[str, Floats]:
        """Size statistics (R,) of `sample_size` fish from `catch` (R, classes)."""
        found = {}
        if self._binned:
            percentiles = bool(self.statistics & QUANTILES)
            values = size_statistics(catch, sample_size, states, self._bins(biology), percentiles)
            found = dict(zip(SIZE_STATISTICS, values, strict=True))
        if self._weight_at_age and "mean_weight" in self.statistics:
            # Mixed, so that these draws do not repeat those of the lengths.
            found["mean_weight"] = mean_at_age(
                catch, biology.catch_weight, sample_size, mix(states)
            )
        return found

    def abundances(self, biology: Biology, numbers: Floats, fishing: Floats) -> dict[str, Floats]:
        """What each index measures, (n,)."""
        return {
            name: index.abundance(biology, fleet, numbers, fishing, self._draw)
            for name, (index, fleet) in self.indices.items()
        }

    def expected(self, f: Floats, per_recruit: bool = False) -> dict[str, Floats]:
        """All that is observed, without error, at the equilibrium of `f` (n,).

        At F = 0 they are the limit of a vanishingly small fishery. `per_recruit` holds
        recruitment at R0.
        """
        biology, settled = self._stock.biology, self._stock.equilibrium(f)
        each = settled.per_recruit
        rate = each.exposure * biology.fleet_selectivity[:, self.fleet]
        n = max(len(rate), biology.size, len(self._bins(biology).used) if self._binned else 1)
        whole, unused = np.full(n, np.inf), np.zeros(n, np.uint64)
        found = self.measure(biology, dense(rate, (n, rate.shape[1])), whole, unused)
        recruits = self._stock.r0 if per_recruit else settled.recruits
        found |= self.abundances(biology, recruits[:, None] * each.numbers, each.fishing)
        if self.reads_ages:
            found[AGE_LENGTH] = length_from_ages(biology, each.catch_rate)
        return found | {"cpue": recruits * rate.sum(axis=-1)}


def length_from_ages(biology: Biology, catch: Floats) -> Floats:
    """Mean length (n,), with each fish of `catch` (n, ages) at its age's mean."""
    assert biology.length is not None
    total = catch.sum(axis=-1)
    return (catch * biology.length).sum(axis=-1) / np.where(total > 0, total, np.nan)
