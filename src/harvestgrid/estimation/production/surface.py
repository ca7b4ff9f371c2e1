"""The likelihood of one real stock's production model, at many parameter values at once.

In the form of Polacheck, Hilborn & Punt (1993), with B at the start of the year:

    B[y + 1] = B[y] + (r / p) B[y] (1 - (B[y] / K)^p) - C[y]
    ln I[y] = ln(q B[y]) + error,   error ~ N(0, se[y]^2 + sigma^2)

Schaefer has p = 1, and Fox is the limit at p = 0, r B ln(K / B). Then Fmsy = r / (1 + p) and
Bmsy = K (1 + p)^(-1 / p). Each index has its own q and sigma, always at their best values.

The closed loop's fit, in `production`, is built for thousands of replicates. This one adds stated
errors, and lets p and the first year's depletion vary.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from harvestgrid.foundation.arrays import Floats

LOWEST_DEPLETION = 1e-4
_VARIANCE_FLOOR = 1e-12  # Keeps the likelihood finite on data without noise.
_VARIANCE_STEPS = 25


class Index(NamedTuple):
    """The observations of one index, (n,)."""

    name: str
    steps: np.ndarray
    """Years after the first catch."""
    values: Floats
    errors: Floats | None = None
    """Stated standard errors of the log."""


class Parameters(NamedTuple):
    """Arrays that broadcast together."""

    r: Floats
    shape: Floats
    initial_depletion: Floats
    k: Floats

    @property
    def f_msy(self) -> Floats:
        """MSY / Bmsy"""
        return self.r / (1 + self.shape)

    @property
    def depletion_msy(self) -> Floats:
        """Bmsy / K"""
        return np.exp(-1 / exprel(np.log1p(self.shape)))


class IndexFit(NamedTuple):
    """One index against some biomass paths."""

    misfit: Floats
    """The negative log-likelihood."""
    log_q: Floats
    variance: Floats
    """sigma^2"""
    residuals: Floats
    """ln I - ln(q B), (..., n)."""


@dataclass(frozen=True)
class Surface:
    """Catch by year, and indices. With `mid_year` they follow (B[y] + B[y + 1]) / 2."""

    catch: Floats
    indices: tuple[Index, ...]
    mid_year: bool = False

    def depletion(self, at: Parameters) -> Floats:
        """B / K in each catch year and the next, (..., years + 1); NaN once the stock has gone."""
        path = np.empty((len(self.catch) + 1, *np.broadcast(*at).shape))
        path[0] = at.initial_depletion
        for year, catch in enumerate(self.catch):
            log = np.log(path[year])
            after = path[year] * (1 - at.r * log * exprel(at.shape * log)) - catch / at.k
            path[year + 1] = np.where(after >= LOWEST_DEPLETION, after, np.nan)
        return np.moveaxis(path, 0, -1)

    def seen(self, biomass: Floats) -> Floats:
        """The biomass that an index follows in each year."""
        return (biomass[..., :-1] + biomass[..., 1:]) / 2 if self.mid_year else biomass

    def fits(self, at: Parameters) -> list[IndexFit]:
        """Each index's fit; NaN if the stock cannot yield the catches."""
        depletion = self.depletion(at)
        alive = np.where(np.isnan(depletion[..., -1]), np.nan, at.k)
        seen = self.seen(depletion * alive[..., None])
        return [
            _fit(index, np.log(index.values / seen[..., index.steps])) for index in self.indices
        ]

    def misfit(self, at: Parameters) -> Floats:
        """The negative log-likelihood; infinite if the stock cannot yield the catches."""
        total = np.sum([fit.misfit for fit in self.fits(at)], axis=0)
        return np.where(np.isnan(total), np.inf, total)


def _fit(index: Index, log_ratio: Floats) -> IndexFit:
    log_q = log_ratio.mean(axis=-1, keepdims=True)
    variance = log_ratio.var(axis=-1, keepdims=True)
    stated = np.full(len(index.values), _VARIANCE_FLOOR)
    if index.errors is not None:
        stated += index.errors**2
        for _ in range(_VARIANCE_STEPS):  # Fisher scoring.
            weights, before = 1 / (stated + variance), variance
            log_q = _mean(log_ratio, weights)
            variance = np.maximum(_mean((log_ratio - log_q) ** 2 - stated, weights**2), 0)
            if not (np.abs(variance - before) > 1e-6 * (before + stated.min())).any():
                break
    residuals, total = log_ratio - log_q, stated + variance
    misfit = (np.log(2 * np.pi * total) + residuals**2 / total).sum(axis=-1) / 2
    return IndexFit(misfit, log_q[..., 0], variance[..., 0], residuals)


def _mean(values: Floats, weights: Floats) -> Floats:
    return (values * weights).sum(axis=-1, keepdims=True) / weights.sum(axis=-1, keepdims=True)
