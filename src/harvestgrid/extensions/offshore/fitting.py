"""Fitting the two-region model to samples of ages and lengths (Fisher 2012, eqs 5.28-5.30).

The likelihoods of the ages, and of the lengths at each age, multiply to one multinomial for each
region. It is maximised by Fisher scoring. The search is over the first length and the three gaps
between the four, so that every constraint is a bound.
"""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from harvestgrid.extensions.offshore.regions import (
    REGIONS,
    Cohort,
    MovingStock,
    OffshoreParameters,
    Size,
)
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import PositiveCount, Section

LOWEST_F = 1e-4
_MOST_STEPS = 200
_CLOSE = 1e-6
_LEAST_CATCH = 1e-100
# Fits whose log-likelihoods are this near have found the same maximum.
_SAME = 0.01


class Search(Section):
    """How the model is fitted."""

    class_width: Size = 20.0
    """The width of the length classes. The default suits lengths in mm."""
    min_gap: Size = 20.0
    """The least distance between each of the four fitted lengths and the next."""
    max_f: Annotated[Fixed, Field(ge=0.01, le=5)] = 0.6
    """The upper bound of each region's F, per year."""
    starts: Annotated[PositiveCount, Field(le=100)] = 2
    """The number of searches. The first starts from the data, and the others are jittered."""


class OffshoreFit(NamedTuple):
    """The fitted two-region model. Its numbers are NaN if no start converged."""

    values: OffshoreParameters
    log_likelihood: float
    bounded: bool
    """Whether the estimate lies on a constraint."""
    starts_agree: bool


def _values(point: Floats) -> Floats:
    return np.concatenate([point[:4].cumsum(), point[4:]])


class OffshoreFitter:
    """Fits the model to samples of one stock. Counts are (region, age, length class)."""

    def __init__(self, stock: MovingStock, search: Search) -> None:
        self.search = search
        self.cohort = Cohort.by_age_and_length(stock, search.class_width)
        self._possible = np.zeros(self.cohort.shape, bool)
        self._possible.flat[self.cohort.classes] = True
        longest = max(self.cohort.lengths.max(), 2 * search.min_gap)
        self._low = np.array([0, *[search.min_gap] * 3, LOWEST_F, LOWEST_F])
        self._high = np.array([*[longest] * 4, search.max_f, search.max_f])

    def count_fish(self, offshore: Floats, ages: Floats, lengths: Floats) -> Floats:
        """Return the counts, from each fish's region (true if offshore), age and length."""
        if not np.shape(offshore) == np.shape(ages) == np.shape(lengths):
            raise ValueError("give one region, one age and one length for every fish")
        if not np.isin(offshore, (0, 1)).all():
            raise ValueError("each fish's region must be true (offshore) or false (inshore)")
        index = np.floor([ages, np.divide(lengths, self.search.class_width)])
        for age, length, own in zip(ages, lengths, index.T, strict=True):
            inside = ((own >= 0) & (own < self.cohort.shape)).all()
            if not inside or not self._possible[tuple(own.astype(int))]:
                raise ValueError(f"the stock has no fish of age {age:g} and length {length:g}")
        counts = np.zeros((2, *self.cohort.shape))
        np.add.at(counts, (np.asarray(offshore, bool).astype(int), *index.astype(int)), 1)
        return counts

    def _evaluate(self, counts: Floats, point: Floats) -> tuple[float, Floats, Floats]:
        """Return the log-likelihood, its gradient and its expected information."""
        expected = self.cohort.expected(_values(point))
        catch = expected.catch[:, self._possible] + _LEAST_CATCH
        slopes = expected.slopes[:, self._possible]
        slopes[..., :4] = slopes[..., 3::-1].cumsum(axis=-1)[..., ::-1]  # A gap moves all above.
        total = catch.sum(axis=-1, keepdims=True)
        scores = slopes / catch[..., None] - (slopes.sum(axis=1) / total)[:, None]
        seen, shares = counts[:, self._possible], catch / total
        weights = seen.sum(axis=-1, keepdims=True) * shares
        return (
            float((seen * np.log(shares)).sum()),
            np.einsum("rc,rci->i", seen, scores),
            np.einsum("rci,rcj->ij", weights[..., None] * scores, scores),
        )

    def _step(self, point: Floats, gradient: Floats, information: Floats) -> Floats:
        """Return the step to the maximum of the quadratic approximation, within the bounds."""
        from scipy.optimize import lsq_linear

        span = self._high - self._low
        scaled = information * np.outer(span, span)
        root = np.linalg.cholesky(scaled + np.diag(1e-3 + 1e-12 * scaled.diagonal()))
        room = (self._low - point) / span, (self._high - point) / span
        return span * lsq_linear(root.T, np.linalg.solve(root, gradient * span), room, "bvls").x

    def _maximise(self, counts: Floats, point: Floats) -> tuple[float, Floats]:
        """Return the log-likelihood at a maximum, or -inf if none is reached, and its point."""
        point = point.clip(self._low, self._high)
        log_likelihood, gradient, information = self._evaluate(counts, point)
        for _ in range(_MOST_STEPS):
            step = self._step(point, gradient, information)
            if (decrement := (gradient * step).sum()) < _CLOSE:
                return log_likelihood, point
            for share in 0.5 ** np.arange(30):
                candidate = (point + share * step).clip(self._low, self._high)
                there = self._evaluate(counts, candidate)
                if there[0] > log_likelihood + 0.1 * share * decrement:
                    point, (log_likelihood, gradient, information) = candidate, there
                    break
            else:
                break
        return -np.inf, point

    def _first_guess(self, counts: Floats) -> Floats:
        """Return a start from quantiles of each region's lengths, with F in mid-range."""
        below = counts.sum(axis=1).cumsum(axis=-1)
        small, usual, offshore = (
            self.search.class_width * (0.5 + np.searchsorted(below[r], share * below[r, -1]))
            for r, share in ((0, 0.2), (0, 0.5), (1, 0.5))
        )
        gap = max(offshore - small, 3 * self.search.min_gap) / 3
        return np.array([small, max(usual - small, gap), gap, gap, *self._high[4:] / 2])

    def fit(self, counts: Floats, rng: np.random.Generator) -> OffshoreFit:
        """Return the best fit from the search's starts."""
        for region, own in zip(REGIONS, counts, strict=True):
            if (own < 0).any() or own[~self._possible].any() or not own.sum() > 0:
                raise ValueError(f"the {region} sample is empty, negative, or of impossible fish")
        jitter = np.exp(rng.uniform(-1, 1, (self.search.starts, 6)) * [0.2, 0.7, 0.7, 0.7, 1, 1])
        jitter[0] = 1
        found = [self._maximise(counts, start) for start in self._first_guess(counts) * jitter]
        log_likelihood, point = max(found, key=lambda each: each[0])
        if log_likelihood == -np.inf:
            return OffshoreFit(OffshoreParameters(*[np.nan] * 6), np.nan, False, False)
        room = np.minimum(point - self._low, self._high - point) / (self._high - self._low)
        agree = all(log_likelihood - other < _SAME for other, _ in found)
        return OffshoreFit(
            OffshoreParameters(*_values(point).tolist()),
            log_likelihood,
            bool(room.min() < 1e-7),
            agree,
        )

    def refit(self, counts: Floats, rng: np.random.Generator) -> OffshoreFit:
        """Fit to fish drawn with replacement from each region's sample."""
        again = [rng.multinomial(round(own.sum()), own.ravel() / own.sum()) for own in counts]
        return self.fit(np.reshape(again, counts.shape).astype(float), rng)

    def bootstrap(self, counts: Floats, rng: np.random.Generator, resamples: int = 1000) -> Floats:
        """Return the six estimates from each resample, (resamples, 6); NaN where a fit failed."""
        return np.array([self.refit(counts, rng).values for _ in range(resamples)])
