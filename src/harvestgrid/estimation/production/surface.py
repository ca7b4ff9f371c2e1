"""The likelihood of one real stock's production model, at many parameter values at once.

B is the biomass at the start of the year, and P the curve in `equations.production`, with the r of
Polacheck, Hilborn & Punt (1993):

    B[y + 1] = B[y] + P(B[y]) - C[y]
    ln I[y] = ln(q B[y]) + error,   error ~ N(0, se[y]^2 + sigma^2)

Each index has its own q and sigma, which are concentrated out. Without standard errors this is the
likelihood that `fit` maximises in the closed loop. It is evaluated here by NumPy, because loading
the compiled kernels takes longer than a whole assessment of one stock.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harvestgrid.equations.production import (
    depletion_at_msy,
    per_capita_production,
    polacheck_r_per_f_msy,
)
from harvestgrid.estimation.status import LOWEST_DEPLETION
from harvestgrid.foundation.arrays import Floats

_VARIANCE_FLOOR = 1e-12  # Keeps the likelihood finite on data without noise.
_VARIANCE_STEPS = 25


class AbundanceIndex(NamedTuple):
    """The observations of one index of abundance. Each array is (n,)."""

    name: str
    steps: np.ndarray
    """The year of each, counted from the first catch."""
    values: Floats
    errors: Floats | None = None
    """The standard errors of ln I that came with the data, if any."""


class ProductionParameters(NamedTuple):
    """The parameters of a production model, as arrays that broadcast together."""

    r: Floats
    shape: Floats
    initial_depletion: Floats
    k: Floats

    @property
    def f_msy(self) -> Floats:
        """The harvest rate at MSY, MSY / Bmsy."""
        return self.r / polacheck_r_per_f_msy(self.shape)

    @property
    def depletion_msy(self) -> Floats:
        """The depletion at MSY, Bmsy / K."""
        return depletion_at_msy(self.shape)


class IndexFit(NamedTuple):
    """The fit of one index to each of some biomass trajectories."""

    negative_log_likelihood: Floats
    log_q: Floats
    variance: Floats
    """sigma^2, the variance beyond the specified standard errors."""
    residuals: Floats
    """ln I - ln(q B), (..., n)."""


@dataclass(frozen=True)
class LikelihoodSurface:
    """One stock's catch by year and its indices, which define a likelihood.

    With `mid_year` the indices follow (B[y] + B[y + 1]) / 2, and otherwise B[y].
    """

    catch: Floats
    indices: tuple[AbundanceIndex, ...]
    mid_year: bool = False

    def depletion(self, at: ProductionParameters) -> Floats:
        """Return B / K in each catch year and the next, (..., years + 1); NaN after collapse."""
        path = np.empty((len(self.catch) + 1, *np.broadcast(*at).shape))
        path[0], f_msy = at.initial_depletion, at.f_msy
        # The curve has shortcuts for a single shape.
        shape = at.shape if np.ptp(at.shape) else np.ravel(at.shape)[0]
        for year, catch in enumerate(self.catch):
            growth = f_msy * per_capita_production(path[year], shape)
            after = path[year] * (1 + growth) - catch / at.k
            path[year + 1] = np.where(after >= LOWEST_DEPLETION, after, np.nan)
        return np.moveaxis(path, 0, -1)

    def indexed_biomass(self, biomass: Floats) -> Floats:
        """Return the biomass that an index follows in each year."""
        return (biomass[..., :-1] + biomass[..., 1:]) / 2 if self.mid_year else biomass

    def fits(self, at: ProductionParameters) -> list[IndexFit]:
        """Return each index's fit, which is NaN if the stock cannot yield the catches."""
        depletion = self.depletion(at)
        alive = np.where(np.isnan(depletion[..., -1]), np.nan, at.k)
        seen = self.indexed_biomass(depletion * alive[..., None])
        return [
            _fit(index, np.log(index.values / seen[..., index.steps])) for index in self.indices
        ]

    def negative_log_likelihood(self, at: ProductionParameters) -> Floats:
        """Return the total over indices, which is infinite if the stock collapses."""
        total = np.sum([fit.negative_log_likelihood for fit in self.fits(at)], axis=0)
        return np.where(np.isnan(total), np.inf, total)


def _fit(index: AbundanceIndex, log_ratio: Floats) -> IndexFit:
    log_q = log_ratio.mean(axis=-1, keepdims=True)
    variance = log_ratio.var(axis=-1, keepdims=True)
    specified = np.full(len(index.values), _VARIANCE_FLOOR)
    if index.errors is not None:
        specified += index.errors**2
        for _ in range(_VARIANCE_STEPS):  # Fisher scoring.
            weights, before = 1 / (specified + variance), variance
            log_q = _mean(log_ratio, weights)
            variance = np.maximum(_mean((log_ratio - log_q) ** 2 - specified, weights**2), 0)
            if not (np.abs(variance - before) > 1e-6 * (before + specified.min())).any():
                break
    residuals, total = log_ratio - log_q, specified + variance
    nll = (np.log(2 * np.pi * total) + residuals**2 / total).sum(axis=-1) / 2
    return IndexFit(nll, log_q[..., 0], variance[..., 0], residuals)


def _mean(values: Floats, weights: Floats) -> Floats:
    return (values * weights).sum(axis=-1, keepdims=True) / weights.sum(axis=-1, keepdims=True)
