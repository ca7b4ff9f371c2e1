"""An index through the years: its real values, its catchability and its errors."""

from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import ByYear, Draws, in_years
from harvestgrid.foundation.randomness.streams import autoregress
from harvestgrid.operating_model.observation.indices import Index, distorted
from harvestgrid.operating_model.years import Years

_TINY = 1e-100


class IndexState(NamedTuple):
    """What the real values so far say about the simulated ones."""

    catchability: Floats
    """The index per unit of abundance, (n,). If it is not given, the history must be over."""
    residual: Floats | None = None
    """In a fitted model, ln I - ln(q E) + s^2 / 2 in the last year with a real value; (R,)."""


class IndexSeries:
    """Gives an index's real value, or simulates I = q E exp(s x - s^2 / 2).

    E is the abundance with any bias, hyperstability and creep, q the catchability, s the year's
    standard deviation of the log, and x an AR(1) series of variance 1.
    """

    def __init__(self, name: str, index: Index, years: Years, draw: Draws) -> None:
        assert draw.streams
        self._fitted = draw.fitted is not None
        self._replicates = len(draw.streams)
        distortion = (index.bias, index.hyperstability)
        self._distortion = None if distortion == (1, 1) else tuple(map(draw, distortion))
        self._simulated = index.simulated(years)
        self._creep = None if index.creep == 0 else index.creep_in(years, draw)

        self._sigma, self._rho = draw(index.sigma), draw(index.autocorrelation)
        self._sampling = index.sampling_variance(years.calendar)
        self._variance = self._sampling + self._sigma[:, None] ** 2
        self._sd = np.where(self._sampling > 0, np.sqrt(self._variance), self._sigma[:, None])
        self._residual_variance: float | None = None
        if draw.fitted and (found := draw.fitted.residuals.get(name)):
            stated = self._simulated & isinstance(index.cv, ByYear)
            stated &= np.isfinite(in_years(index.cv or 0.0, years.calendar))
            self._sd = np.where(stated, self._sd, found.sigma)
            self._residual_variance = found.sigma**2
            if found.autocorrelation is not None:
                self._rho = draw(found.autocorrelation)
        self._x = np.zeros((self._replicates, years.total))
        if self._sd.any():
            self._x = draw.streams.normal("index", name, range(years.total))
            if self._rho.any():
                autoregress(self._x, self._rho)
        self._error = np.exp(self._sd * self._x - self._sd**2 / 2)

        self._real = np.full(years.total, np.nan)
        if index.observed:
            self._real = index.observed.on(years.calendar)
        known: list[int] = np.flatnonzero(np.isfinite(self._real)).tolist()
        self._last_real = known[-1] if known else -1
        past = [year for year in known if year < years.history and index.catchability is None]
        self._scaling_years = past[-index.scale_years :] if index.scale_years else past
        self._log_ratios: dict[int, Floats] = {}
        self.state = IndexState(draw(1.0 if index.catchability is None else index.catchability))

    def _catchability(self) -> Floats:
        """Return q from ln q = sum(w (ln I - ln E + s^2 / 2)) / sum(w).

        The weight w is 1 / s^2 in a fitted model, as in its likelihood, and otherwise 1. Where
        errors go on as the residuals, s^2 / 2 is theirs, so that the index does not jump.
        """
        ratios, sampling, total = np.zeros((3, self._replicates))
        for year in self._scaling_years:
            weight = 1 / np.maximum(self._variance[:, year], _TINY) if self._fitted else 1.0
            ratios += weight * self._log_ratios[year]
            sampling += weight * self._sampling[year]
            total += weight
        if self._residual_variance is not None:
            return np.exp(ratios / total + self._residual_variance / 2)
        return np.exp(ratios / total + (self._sigma**2 + sampling / total) / 2)

    def _note_real(self, year: int, expected: Floats) -> None:
        self._log_ratios[year] = np.log(self._real[year]) - np.log(np.maximum(expected, _TINY))
        if self._scaling_years and year == self._scaling_years[-1]:
            self.state = IndexState(self._catchability())
        if self._fitted and year == self._last_real:
            catchability = self.state.catchability
            residual = self._log_ratios[year] - np.log(catchability) + self._sd[:, year] ** 2 / 2
            self.state = IndexState(catchability, residual)

    def _error_in(self, year: int) -> Floats:
        if self.state.residual is None:
            return self._error[:, year]
        # An AR(1) series that is moved in one year is moved by rho^k times as much k years later.
        last, sd = self._last_real, self._sd
        start = self.state.residual / np.where(sd[:, last] > 0, sd[:, last], np.inf)
        moved = self._rho ** (year - last) * (start - self._x[:, last])
        return self._error[:, year] * np.exp(sd[:, year] * moved)

    def observe(self, year: int, abundance: Floats, unfished: Floats) -> Floats:
        """Return the year's index, (R,), from the true `abundance` and its `unfished` value."""
        expected = (
            distorted(abundance, unfished, *self._distortion) if self._distortion else abundance
        )
        if self._creep is not None:
            expected = expected * self._creep[:, year]
        if self._simulated[year]:
            return self.state.catchability * expected * self._error_in(year)
        if np.isfinite(self._real[year]):
            self._note_real(year, expected)
        return np.full(self._replicates, self._real[year])
