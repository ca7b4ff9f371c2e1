"""Searching a production model's likelihood for its maximum and its confidence region.

A point is (ln r, ln(1 + shape), ln B1/K), and K is profiled out at each point. K is searched on the
scale of its headroom, ln(K / Kmin - 1), where Kmin is the smallest stock that yields the catches.
Good fits often lie in a narrow valley just above Kmin, which that scale widens. `nll` stands for
the negative log-likelihood.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from harvestgrid.estimation.production.surface import LikelihoodSurface, ProductionParameters
from harvestgrid.foundation.arrays import Floats

LARGEST_CAPACITY = 1e4
"""The upper bound of K, as a multiple of the largest catch."""
_LEAST_HEADROOM = -20.0
_HEADROOMS = 49
_MOST_AT_ONCE = 250  # Points; more would only take memory.
_GRID = {1: 61, 2: 21, 3: 11}


class CapacityProfile:
    """The likelihood as a function of K, at each of some points (n, 3)."""

    def __init__(self, surface: LikelihoodSurface, points: Floats) -> None:
        self._surface = surface
        log_r, log_shape, log_depletion = points.T[:, :, None]
        self._others = np.exp(log_r), np.expm1(log_shape), np.exp(log_depletion)
        self.largest = LARGEST_CAPACITY * surface.catch.max()
        self._smallest = self._smallest_capacity(len(points))
        top = np.log(np.maximum(self.largest / self._smallest - 1, 1e-3))
        self._grid = np.linspace(_LEAST_HEADROOM, top[:, 0], _HEADROOMS, axis=-1)
        self._nlls = self._evaluate(self._grid)
        self._best, self.least_nll = self._peak()

    def _at(self, headroom: Floats) -> ProductionParameters:
        return ProductionParameters(*self._others, self._smallest * (1 + np.exp(headroom)))

    def _evaluate(self, headroom: Floats) -> Floats:
        return self._surface.negative_log_likelihood(self._at(headroom))

    def _smallest_capacity(self, count: int) -> Floats:
        low, width = np.full((count, 1), np.log(self.largest * 1e-5)), np.log(1e5)
        for _ in range(13):
            width /= 8
            k = np.exp(low + width * np.arange(1, 8))
            gone = np.isnan(
                self._surface.depletion(ProductionParameters(*self._others, k))[..., -1]
            )
            low = low + width * (gone * np.arange(1, 8)).max(axis=-1, keepdims=True)
        return np.exp(low + width)

    def _peak(self) -> tuple[Floats, Floats]:
        candidates, nlls = self._grid, self._nlls
        step = candidates[:, 1:2] - candidates[:, :1]
        for _ in range(8):
            best = np.take_along_axis(candidates, nlls.argmin(axis=-1)[:, None], -1)
            step = step / 4
            candidates = np.clip(
                best + step * np.arange(-3, 4), self._grid[:, :1], self._grid[:, -1:]
            )
            nlls = self._evaluate(candidates)
        best = np.take_along_axis(candidates, nlls.argmin(axis=-1)[:, None], -1)
        return best, nlls.min(axis=-1)

    def best(self) -> ProductionParameters:
        """Return the parameters with the best K at each point, (n, 1)."""
        return self._at(self._best)

    def edges(self, limit: float) -> ProductionParameters:
        """Return the parameters with the least and greatest K whose nll <= `limit`, (n, 2)."""
        within = np.where(self._nlls <= limit, self._grid, self._best)
        within = np.concatenate([within, self._best], axis=-1)
        inner = np.stack([within.min(axis=-1), within.max(axis=-1)], axis=-1)
        step = (self._grid[:, 1:2] - self._grid[:, :1]) * [-1, 1]
        for _ in range(14):
            step = step / 2
            candidate = np.clip(inner + step, self._grid[:, :1], self._grid[:, -1:])
            inner = np.where(self._evaluate(candidate) <= limit, candidate, inner)
        return self._at(inner)

    def at_collapse(self, at: ProductionParameters) -> np.ndarray:
        """Return whether K is, to the search's precision, the smallest that yields the catches."""
        return at.k <= self._smallest * (1 + 1.01 * np.exp(_LEAST_HEADROOM))


@dataclass(frozen=True)
class SearchBounds:
    """The bounds of the points, (3,). They are equal for a parameter that is fixed."""

    low: Floats
    high: Floats

    @property
    def free(self) -> np.ndarray:
        """Whether each of the three parameters is estimated."""
        return self.high > self.low

    @property
    def step(self) -> Floats:
        """The spacing of `grid`."""
        return (self.high - self.low) / (_GRID[int(self.free.sum())] - 1)

    def grid(self) -> Floats:
        """Return evenly spaced points, (n, 3)."""
        counts = np.where(self.free, _GRID[int(self.free.sum())], 1)
        return np.array(list(itertools.product(*map(np.linspace, self.low, self.high, counts))))

    def around(self, points: Floats) -> "SearchBounds":
        """Return narrower bounds that hold `points`, with a margin of one step."""
        return SearchBounds(
            np.maximum(points.min(axis=0) - self.step, self.low),
            np.minimum(points.max(axis=0) + self.step, self.high),
        )


def profile_nll(surface: LikelihoodSurface, points: Floats) -> Floats:
    """Return the negative log-likelihood at the best K of each point, (n,)."""
    parts = np.array_split(points, -(-len(points) // _MOST_AT_ONCE))
    return np.concatenate([CapacityProfile(surface, part).least_nll for part in parts])


def pattern_search(
    objective: Callable[[Floats], Floats],
    starts: Floats,
    step: Floats,
    box: SearchBounds,
    precision: float,
) -> Floats:
    """Minimise from each start, until the steps fall to `precision` times the first.

    `objective` takes the candidates of all searches at once, (searches, candidates, 3).
    """
    reach = 4 if box.free.sum() == 1 else 2 if box.free.sum() == 2 else 1
    moves = sorted(range(-reach, reach + 1), key=abs)  # A tie stays where it is.
    pattern = np.array(list(itertools.product(*(moves if free else [0] for free in box.free))))
    points, scale = starts, np.full(len(starts), 1 / reach)
    for _ in range(60):
        candidates = points[:, None] + scale[:, None, None] * step * pattern
        candidates = np.clip(candidates, box.low, box.high)
        best = objective(candidates).argmin(axis=-1)
        points = candidates[np.arange(len(points)), best]
        on_rim = np.abs(pattern[best]).max(axis=-1) == reach
        scale = np.where(on_rim, scale, scale / max(reach, 2))
        if scale.max() < precision:
            break
    return points
