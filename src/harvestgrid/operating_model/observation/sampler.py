"""Drawing and measuring a sample of one part of the catch."""

from collections.abc import Sequence

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.indicators import (
    MATURE,
    SIZE_STATISTICS,
    SPATIAL,
    of_subset,
    split,
    statistics_for,
)
from harvestgrid.equations.length_bins import LengthBins, length_bins
from harvestgrid.foundation.arrays import Floats, States, dense, positive
from harvestgrid.foundation.parameters.numbers import Draws, Number
from harvestgrid.foundation.randomness.streams import mix
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.dynamics.outcome import CatchStratum
from harvestgrid.operating_model.observation.settings import Observation, Subset
from harvestgrid.operating_model.observation.size_kernels import mean_at_age, size_statistics
from harvestgrid.operating_model.stock.settings import Stock

_PERCENTILES = (
    ("median_length", "median_weight"),
    ("length_90", "weight_90"),
    ("length_95", "weight_95"),
)


def _length_at(biology: Biology, age: Floats) -> Floats:
    """Return mean length at `age`, (n,), interpolated in age and averaged over groups."""
    assert biology.length is not None
    length = biology.by_group(biology.length)
    last = length.shape[-1] - 1
    position = np.clip((age[:, None] - biology.first_age) * biology.seasons, 0, last)
    nearness = np.maximum(1 - abs(np.arange(last + 1) - position), 0)
    return ((nearness[:, None] * length).sum(axis=-1) * biology.group_shares).sum(axis=-1)


def _of_sex(values: Floats, sex: int | None) -> Floats:
    """Return the females' half of the last axis (sex 0), the males' (sex 1), or all of it."""
    half = values.shape[-1] // 2
    return values if sex is None else dense(values[..., sex * half : (sex + 1) * half])


def _bins(
    biology: Biology,
    assumed: Biology,
    fleet: int,
    sex: int | None,
    specified: tuple[Number | None, ...],
    width: float,
    weighed_share: float,
    draw: Draws,
) -> LengthBins:
    """Return the length bins. The assumed biology sets the limits of small and big fish."""
    assert biology.length is not None and biology.length_sd is not None
    selected = assumed.selection_age[:, fleet]
    ages = (selected + 1, selected + 3, assumed.maturity_age)
    cuts = [
        _length_at(assumed, age) if length is None else draw(length)
        for length, age in zip(specified, ages, strict=True)
    ]
    # A stock without a length-weight relation is never asked for sampled weights.
    relations = np.ones((1, 2, 2)) if biology.length_weight is None else biology.length_weight
    return length_bins(
        _of_sex(biology.length, sex),
        _of_sex(biology.length_sd, sex),
        relations[:, sex or 0] * (weighed_share, 1),
        np.stack(np.broadcast_arrays(*cuts), axis=-1),
        width,
    )


class Sampler:
    """Measures one part of the catch: the observed fleet's, or a subset."""

    def __init__(
        self,
        name: str,
        settings: Observation,
        stock: Stock,
        fleets: Sequence[str],
        indicators: tuple[str, ...],
        assumed: Biology,
        draw: Draws,
        cache: ModelCache,
    ) -> None:
        self._cache = cache
        subset = settings.subsets[name] if name else Subset()
        self.name, self._settings, self._assumed, self._draw = name, settings, assumed, draw
        self.fleet = fleets.index(subset.fleet or settings.fleet or fleets[0])
        self.stratum = CatchStratum(
            (self.fleet,), tuple(map(stock.area_names.index, subset.areas or ()))
        )
        self.sex = None if subset.sex is None else ("female", "male").index(subset.sex)
        own = {base for base, of in map(split, indicators) if of == name}
        self.statistics = statistics_for(indicators, name) | (own & {MATURE})
        self.spatial = own & set(SPATIAL)
        sampled = subset if subset.sampled_fraction or subset.sample_size else settings
        self._fraction = sampled.sampled_fraction and draw.column(sampled.sampled_fraction)
        self._size = sampled.sample_size
        self._parts = 2 if sampled is settings and settings.per_sex and subset.sex is None else 1
        # Without one relation to length, each sampled fish has the catch weight of its age.
        self._weight_at_age = not stock.weighs_by_length(subset.sex)
        self._binned = self.statistics - {MATURE, "mean_weight" * self._weight_at_age}
        self._percentiles = max(
            (i for i, names in enumerate(_PERCENTILES, 1) if self._binned & set(names)), default=0
        )

    def bins(self, biology: Biology) -> LengthBins | None:
        """Return the length bins, or None if no indicator needs them."""
        if not self._binned:
            return None
        settings = self._settings
        specified = (settings.small_length, settings.big_length, settings.spawner_length)
        key = (
            *(biology, self._assumed, self.fleet, self.sex, specified),
            *(settings.length_bin_width, settings.weighed_share, self._draw),
        )
        return self._cache.get("length_bins", key, lambda: _bins(*key))

    def own(self, catch: Floats) -> Floats:
        """Return the classes of `catch` that are of the sampled sex."""
        return _of_sex(catch, self.sex)

    def sample_size(self, catch: Floats) -> Floats:
        """Return round(sampled fraction x catch), or the fixed sample size; (R, parts)."""
        if self._fraction is None and self._size is None:
            return self.expected_size(len(catch))
        caught = catch.reshape(len(catch), self._parts, -1).sum(axis=-1)
        if self._size is None:
            return np.rint(self._fraction * caught)
        return np.minimum(np.rint(caught), self._size)

    def expected_size(self, count: int) -> Floats:
        """Return the sample size that stands for a sample without error, (count, parts)."""
        return np.full((count, self._parts), np.inf if self._parts == 1 else -1.0)

    def _mean(self, catch: Floats, values: Floats, size: Floats, states: States) -> Floats:
        """Return the mean of `values`, (n, classes), over a sample of the catch; (R,)."""
        if size.shape[1] == 1:
            return mean_at_age(catch, dense(values), dense(size[:, 0]), states)
        sums, counts = np.zeros((2, len(catch)))
        for sex, count in enumerate(size.T):
            own, states = (_of_sex(catch, sex), _of_sex(values, sex)), mix(states)
            mean = mean_at_age(*own, np.where(count < 0, np.inf, count), states)
            sums, counts = (
                sums + np.nan_to_num(mean) * abs(count),
                counts + abs(count) * (mean >= 0),
            )
        return sums / positive(counts)

    def _mature(self, catch: Floats, maturity: Floats, size: Floats, states: States) -> Floats:
        """Return the mature share of a sample, drawing maturity by each fish's sex and age."""
        pairs = np.stack([catch * maturity, catch * (1 - maturity)], axis=-1)
        by_part = dense(pairs.reshape(len(catch), size.shape[1], -1, 2).swapaxes(-1, -2)).sum(-1)
        is_mature = np.tile([[1.0, 0.0]], size.shape[1])
        return self._mean(by_part.reshape(len(catch), -1), is_mature, size, states)

    def measure(
        self, biology: Biology, catch: Floats, size: Floats, states: States
    ) -> dict[str, Floats]:
        """Return the statistics, each (R,), of a sample of `size` from `catch`, (R, classes)."""
        found = {}
        if bins := self.bins(biology):
            values = size_statistics(catch, size, states, bins, self._percentiles)
            found = dict(zip(SIZE_STATISTICS, values, strict=True))
        # Mixed, so that these draws do not repeat those of the lengths.
        if self._weight_at_age and "mean_weight" in self.statistics:
            weight = self.own(biology.weight_caught_by(self.fleet)) * self._settings.weighed_share
            found["mean_weight"] = self._mean(catch, weight, size, mix(states))
        if MATURE in self.statistics:
            found[MATURE] = self._mature(catch, self.own(biology.maturity), size, mix(~states))
        return {of_subset(name, self.name): found[name] for name in self.statistics}
