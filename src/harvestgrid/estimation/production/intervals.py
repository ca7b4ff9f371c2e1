"""One real stock's production model: estimates, with profile-likelihood intervals.

An interval is the range of a quantity over all parameters whose negative log-likelihood is within
(n / 2) ln(1 + F(1, n - m) / (n - m)) of the least, for n observations and m parameters besides the
variances. That is exact for a linear model, and tends to half of chi-squared as n grows.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import fdtri

from harvestgrid.estimation.production.profile import (
    CapacityProfile,
    SearchBounds,
    pattern_search,
    profile_nll,
)
from harvestgrid.estimation.production.surface import (
    IndexFit,
    LikelihoodSurface,
    ProductionParameters,
)
from harvestgrid.foundation.arrays import Floats

R_RANGE = (0.005, 2.0)
SHAPE_RANGE = (-0.8, 4.0)
DEPLETION_RANGE = (0.05, 1.0)
_STARTS = 3


class ProfileEstimate(NamedTuple):
    """An estimate and its profile-likelihood interval. An end that the data leave open is None."""

    value: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class ProductionAssessment:
    """A production model fitted to one stock. Biomass is in the unit of the catch."""

    surface: LikelihoodSurface
    estimates: dict[str, ProfileEstimate]
    level: float
    bounds: tuple[str, ...]
    """The parameters whose best values are at a bound of the search; or 'collapse'."""
    parameter_count: int
    fits: list[IndexFit]
    biomass: Floats
    """The biomass at the start of each year, (years + 1,)."""
    biomass_band: Floats
    """The lowest and highest biomass over the confidence region, (2, years + 1)."""
    status_region: Floats
    """Points on the region's edge: the last catch year's B / Bmsy and F / Fmsy, (2, n)."""

    @property
    def negative_log_likelihood(self) -> float:
        """The total over the indices, with its constants."""
        return float(sum(fit.negative_log_likelihood for fit in self.fits))

    @property
    def open_ended(self) -> list[str]:
        """The names of those among r, K and MSY that the data do not bound."""
        return [name for name in ("r", "k", "msy") if None in self.estimates[name]]


def quantities(surface: LikelihoodSurface, at: ProductionParameters) -> dict[str, Floats]:
    """Return the quantities that are reported, by name.

    Biomass is that after the last catch, and F is that catch over the biomass before it.
    """
    depletion = surface.depletion(at)
    b_msy = at.k * at.depletion_msy
    found = {
        "r": at.r,
        "k": at.k,
        "msy": at.f_msy * b_msy,
        "b_msy": b_msy,
        "f_msy": at.f_msy,
        "biomass": depletion[..., -1] * at.k,
        "depletion": depletion[..., -1],
        "b_to_b_msy": depletion[..., -1] / at.depletion_msy,
        "f_to_f_msy": surface.catch[-1] / (depletion[..., -2] * at.k) / at.f_msy,
        "shape": at.shape,
        "initial_depletion": at.initial_depletion,
    }
    return dict(zip(found, np.broadcast_arrays(*found.values()), strict=True))


def _box(shape: float | None, initial_depletion: float | None) -> SearchBounds:
    shapes = SHAPE_RANGE if shape is None else (shape, shape)
    depletions = DEPLETION_RANGE if initial_depletion is None else (initial_depletion,) * 2
    return SearchBounds(*np.stack([np.log(R_RANGE), np.log1p(shapes), np.log(depletions)], axis=-1))


def _bounds(
    box: SearchBounds, points: Floats, along_k: CapacityProfile, at: ProductionParameters
) -> dict[str, Floats]:
    """Return which bounds each point is on. An unfished start does not count as a bound."""
    low = box.free & (points <= box.low + 1e-9)
    high = box.free & (points >= box.high - 1e-9)
    found = {
        "r": (low | high)[:, :1],
        "shape": (low | high)[:, 1:2],
        "initial_depletion": low[:, 2:],
        "k": at.k >= 0.999 * along_k.largest,
        "collapse": along_k.at_collapse(at),
    }
    return dict(zip(found, np.broadcast_arrays(*found.values()), strict=True))


class _ConfidenceRegion:
    """The parameters whose negative log-likelihood is at most `limit`."""

    def __init__(
        self, surface: LikelihoodSurface, box: SearchBounds, limit: float, known: Floats
    ) -> None:
        """Start from `known`, which are some points inside the region."""
        self._surface, self._box, self._limit = surface, box, limit
        near = box.around(known)
        grid = near.grid()
        self._step = near.step
        self.points = np.concatenate([known, grid[profile_nll(surface, grid) <= limit]])

    def _reach(self, points: Floats, names: list[str]) -> Floats:
        """Return each quantity, then each negated, at both edges of K: (2 names, n, 2)."""
        along_k = CapacityProfile(self._surface, points)
        found = quantities(self._surface, along_k.edges(self._limit))
        values = np.array([sign * found[name] for sign in (1, -1) for name in names])
        return np.where((along_k.least_nll <= self._limit)[:, None], values, np.inf)

    def intervals(self, names: list[str]) -> dict[str, list[float | None]]:
        """Return each quantity's least and greatest value, and add their places to `points`."""
        each = np.arange(2 * len(names))

        def objective(candidates: Floats) -> Floats:
            distinct, where = np.unique(candidates.reshape(-1, 3), axis=0, return_inverse=True)
            reach = self._reach(distinct, names).min(axis=-1)
            return reach[each[:, None], where.reshape(candidates.shape[:2])]

        starts = self.points[self._reach(self.points, names).min(axis=-1).argmin(axis=-1)]
        precision = 1e-2 if self._box.free.sum() == 1 else 0.1
        ends = pattern_search(objective, starts, self._step, self._box, precision)
        self.points = np.concatenate([self.points, ends])
        reach, along_k = self._reach(ends, names)[each, each], CapacityProfile(self._surface, ends)
        bounds = _bounds(self._box, ends, along_k, along_k.edges(self._limit))
        stopped = np.any(list(bounds.values()), axis=0)[each, reach.argmin(axis=-1)]
        values = reach.min(axis=-1) * np.repeat([1, -1], len(names))
        found = [None if stop else float(x) for x, stop in zip(values, stopped, strict=True)]
        return {name: found[i :: len(names)] for i, name in enumerate(names)}

    def edge(self) -> ProductionParameters:
        """Return parameters all round the region's edge, (n, 2)."""
        return CapacityProfile(self._surface, self.points).edges(self._limit)


def assess(
    surface: LikelihoodSurface,
    shape: float | None,
    initial_depletion: float | None = 1.0,
    level: float = 0.95,
) -> ProductionAssessment:
    """Fit by maximum likelihood. A `shape` or `initial_depletion` of None is estimated."""
    box = _box(shape, initial_depletion)
    grid = box.grid()
    nlls = profile_nll(surface, grid)
    peaks = pattern_search(
        lambda candidates: profile_nll(surface, candidates.reshape(-1, 3)).reshape(
            candidates.shape[:2]
        ),
        grid[np.argsort(nlls, kind="stable")[:_STARTS]],
        box.step,
        box,
        1e-4 if box.free.sum() == 1 else 2e-3,
    )
    peak = peaks[[profile_nll(surface, peaks).argmin()]]
    along_k = CapacityProfile(surface, peak)
    best = ProductionParameters(*(part[0, 0] for part in along_k.best()))

    count = sum(len(index.values) for index in surface.indices)
    fitted = 1 + int(box.free.sum()) + len(surface.indices)
    spare = count - fitted
    limit = along_k.least_nll[0] + count / 2 * np.log1p(fdtri(1, spare, level) / spare)
    region = _ConfidenceRegion(surface, box, limit, np.concatenate([peak, grid[nlls <= limit]]))
    values = quantities(surface, best)
    fixed = {"shape": shape, "initial_depletion": initial_depletion}
    intervals = region.intervals([name for name in values if fixed.get(name) is None])

    edge = region.edge()
    paths = surface.depletion(edge) * edge.k[..., None]
    status = [
        paths[..., -2] / (edge.k * edge.depletion_msy),
        quantities(surface, edge)["f_to_f_msy"],
    ]
    bounds = _bounds(box, peak, along_k, along_k.best())
    return ProductionAssessment(
        surface=surface,
        estimates={
            name: ProfileEstimate(float(values[name]), *ends) for name, ends in intervals.items()
        },
        level=level,
        bounds=tuple(name for name, reached in bounds.items() if reached.any()),
        parameter_count=fitted + len(surface.indices),
        fits=surface.fits(best),
        biomass=surface.depletion(best) * best.k,
        biomass_band=np.array([paths.min(axis=(0, 1)), paths.max(axis=(0, 1))]),
        status_region=np.reshape(status, (2, -1)),
    )
