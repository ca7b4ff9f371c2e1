"""The data that a fishery gathers, year by year."""

import numpy as np

from harvestgrid.arrays import Floats
from harvestgrid.observation.indicators import INDICATORS
from harvestgrid.observation.instrument import Instrument
from harvestgrid.observation.settings import Observation, ReferenceYears
from harvestgrid.parameters.numbers import Draws
from harvestgrid.randomness.streams import Streams


class Observer:
    """Observes one fleet's catch. A year without effort or without a sampled fish is NaN."""

    def __init__(
        self,
        instrument: Instrument,
        settings: Observation,
        fleet: str,
        years: int,
        streams: Streams,
    ) -> None:
        draw = Draws(streams)
        self._instrument = instrument
        self._scale = settings.scale
        fraction = settings.sampled_fraction
        self._fraction = None if fraction is None else draw(fraction)
        self._whole = np.full(len(streams), np.inf)
        self._cpue_error = streams.lognormal("cpue", fleet, years, draw(settings.cpue_sigma))
        self._states = streams.states("size_sample", fleet, range(years)).T.copy()
        names = ("cpue", *instrument.statistics)
        self._data = {name: np.full((len(streams), years), np.nan) for name in names}
        self._unfished = instrument.expected(np.zeros(1))
        self._divisors: dict[str, Floats] = {}

    def observe(self, year: int, catch_at_age: Floats, effort: Floats) -> None:
        """CPUE = catch in numbers / nominal F x error; round(fraction x catch) fish are sized."""
        number = catch_at_age.sum(axis=-1)
        cpue = self._data["cpue"][:, year]
        np.divide(number * self._cpue_error[:, year], effort, out=cpue, where=effort > 0)
        if self._instrument.statistics:
            size = self._whole if self._fraction is None else np.rint(self._fraction * number)
            measured = self._instrument.measure(catch_at_age, size, self._states[year])
            for name in self._instrument.statistics:
                self._data[name][:, year] = measured[name]

    def indicator(self, name: str, years: slice = slice(None)) -> Floats:
        """An indicator in its own units, (R, years)."""
        indicator = INDICATORS[name]
        return indicator.compute({key: self._data[key][:, years] for key in indicator.factors})

    def scaled(self, name: str, years: slice = slice(None)) -> Floats:
        """An indicator as a rule sees it, (R, years)."""
        if name not in self._divisors:
            divisor = self._divisor(name)
            self._divisors[name] = np.where(divisor > 0, divisor, np.nan)[:, None]
        return self.indicator(name, years) / self._divisors[name]

    def _divisor(self, name: str) -> Floats:
        if isinstance(self._scale, ReferenceYears):
            seen = self.indicator(name, slice(self._scale.first_year - 1, self._scale.last_year))
            mean: Floats = np.nansum(seen, axis=-1) / np.maximum(np.isfinite(seen).sum(axis=-1), 1)
            return mean
        return np.ones(1) if self._scale == "absolute" else INDICATORS[name].compute(self._unfished)
