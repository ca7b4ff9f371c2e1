"""Surplus production models, fitted to catch and indices with observation error only.

After Geromont & Butterworth (2010, eqs 1.32-1.38), with B at the start of the year:

    B[y + 1] = B[y] + P(B[y]) - C[y]
    ln I[y] = ln(q B[y]) + error,   error ~ N(0, sigma^2)

P is the curve in `equations.production`, and the parameters fitted are Fmsy and K. No estimate
depends on the unit of catch, except Fox's r.
"""

import math
from dataclasses import dataclass

import numpy as np

from harvestgrid.equations.production import SCHAEFER, ProductionCurve, geromont_r_per_f_msy
from harvestgrid.estimation import series
from harvestgrid.estimation.production.search import fit_replicates
from harvestgrid.estimation.status import Bound, ReplicateFits, status_and_bounds
from harvestgrid.foundation.arrays import Floats, dense

LOWEST_F_MSY = 1e-3
LARGEST_CAPACITY = 1e3
"""The upper bound of K, as a multiple of the largest catch."""


@dataclass(frozen=True)
class ProductionFit(ReplicateFits):
    """Production models fitted to R replicates.

    Arrays are (R,) unless another shape is given. Biomass is in the unit of the catch.
    """

    shape: float
    f_msy: Floats
    """MSY / Bmsy, the share of the starting biomass that is taken in a year."""
    capacity: Floats
    """K, the unfished biomass."""
    biomass: Floats
    """At the start of every catch year and of the one after, (R, years + 1)."""
    catchability: Floats
    """q, (R,) or (R, indices) as the index was given; NaN for an index that was left out."""
    sigma: Floats
    """The maximum-likelihood sd of the log residuals, shaped as `catchability`."""

    @property
    def curve(self) -> ProductionCurve:
        """Each replicate's fitted production curve."""
        return ProductionCurve(self.f_msy, self.capacity, self.shape)

    @property
    def growth_rate(self) -> Floats:
        """The r of Geromont & Butterworth (2010). For Fox's curve it is Fmsy ln K."""
        return self.f_msy * geromont_r_per_f_msy(self.shape, self.capacity)

    @property
    def biomass_msy(self) -> Floats:
        """The biomass at which production is greatest."""
        return self.curve.biomass_msy

    @property
    def msy(self) -> Floats:
        """The maximum sustainable yield."""
        return self.curve.msy

    def surplus(self, biomass: Floats) -> Floats:
        """Return each replicate's P(B), for B of shape (R,) or (R, years)."""
        return self.curve.surplus(biomass.T).T


def fit_production(
    catch: Floats,
    index: Floats,
    shape: float,
    *,
    initial_depletion: Floats | float = 1.0,
    mid_year: bool = False,
    previous: ProductionFit | None = None,
    f_msy_range: tuple[float, float] | None = None,
    continuous: bool = False,
    common_variance: bool = False,
) -> ProductionFit:
    """Fit every replicate by maximum likelihood, each on its own.

    `catch` is (R, years). `index` is (R, index years) or (R, indices, index years), with NaN in
    gaps. Both start in the same year, and the index may stop early or run one year longer. An
    index with under four observations, or with only one value, is left out. A zero in an index has
    no logarithm and fails the replicate: make it NaN to treat it as a gap.

    `shape` is `FOX`, `SCHAEFER` or any mu above -1. `initial_depletion` is B[1] / K, a number or
    (R,). With `mid_year` the index follows (B[y] + B[y + 1]) / 2 instead of B[y].
    `continuous` is the Schaefer model in continuous time, whose index follows the year's mean.
    With `common_variance` all indices share one sigma, so the fit is by least squares.

    `previous` is an earlier fit to the same replicates. The search then starts there and is many
    times faster, but stays with that optimum if new data have made a distant one better. Without
    it, and wherever a warm start fails or ends on a bound other than the lowest Fmsy, the whole
    range is scanned.

    The bounds are:

    - Fmsy within `f_msy_range`. By default that is 0.001 to 1 / (1 + mu), beyond which the yearly
      step overshoots K. It cannot go past 2 / (1 + mu), where an unfished stock starts to cycle.
    - K at most 1,000 times the largest catch.
    - B at least 0.0001 K in every year, those after the index ends included (`Bound.COLLAPSE`).

    A model stock that stays below Bmsy for decades can be so ill-conditioned that a change in the
    eighth digit of K doubles its biomass. If the best fit is of that kind, it cannot be located
    and the replicate is `NOT_CONVERGED`. A lower ceiling on Fmsy makes that rarer.
    """
    catch, index = dense(catch), dense(index)
    if index.ndim not in (2, 3):
        raise ValueError(
            f"the index must be (replicates, years) or (replicates, indices, years), "
            f"not {index.shape}"
        )
    series.check_shapes(catch, index)
    if mid_year and index.shape[-1] > catch.shape[1]:
        raise ValueError("a mid-year index needs the catch of its last year")
    if not -1 < shape < math.inf:
        raise ValueError(f"the shape of a production model must be above -1, not {shape}")
    if continuous and not (shape == SCHAEFER and mid_year):
        raise ValueError("the continuous model is Schaefer's, with a mid-year index")
    depletion = dense(np.asarray(initial_depletion), (len(catch),))
    if not ((depletion > 0) & (depletion <= 1)).all():
        raise ValueError("the initial depletion must be above 0 and at most 1")
    lowest, highest = f_msy_range or (LOWEST_F_MSY, 1 / (1 + shape))
    if not 0 < lowest < highest <= 2 / (1 + shape):
        raise ValueError(
            f"the range of Fmsy must rise from above 0 to at most {2 / (1 + shape):g}, "
            f"not from {lowest:g} to {highest:g}"
        )
    start = np.full((len(catch), 2), np.nan)
    if previous is not None:
        series.check_previous(previous.f_msy, catch)
        start[:, 0], start[:, 1] = previous.f_msy, previous.capacity

    indices = index if index.ndim == 3 else index[:, None]
    valid = series.valid_catch(catch) & ~((indices <= 0) | np.isinf(indices)).any(axis=(1, 2))
    indices[~series.informative(indices)] = np.nan
    enough = series.fished_before(catch, np.asarray((~np.isnan(indices)).any(axis=1)))
    (f_msy, capacity, nll), biomass, catchability, sigma, reached = fit_replicates(
        catch,
        indices,
        valid & enough,
        start,
        float(shape),
        depletion,
        bool(mid_year),
        bool(continuous),
        bool(common_variance),
        (float(lowest), float(highest)),
        LARGEST_CAPACITY,
    )
    limits = (Bound.LOW_PRODUCTIVITY, Bound.HIGH_PRODUCTIVITY, Bound.LARGE_STOCK, Bound.COLLAPSE)
    status, bounds = status_and_bounds(
        valid, enough, ~np.isnan(nll), dict(zip(limits, reached, strict=True))
    )
    return ProductionFit(
        status=status,
        bounds=bounds,
        negative_log_likelihood=nll,
        shape=float(shape),
        f_msy=f_msy,
        capacity=capacity,
        biomass=biomass,
        catchability=catchability.reshape(index.shape[:-1]),
        sigma=sigma.reshape(index.shape[:-1]),
    )
