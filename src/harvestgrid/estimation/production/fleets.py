"""The continuous Schaefer model, fitted to the catch and effort of several fleets (Prager 1994).

    dB/dt = r B (1 - B / K) - F B

Each year's F is the one that takes all fleets' catch, and is shared among them by their catches.
So a fleet's predicted effort is its catch / (q x the year's mean biomass). The fit minimises the
sum of squares of ln(effort / predicted effort) over all fleets and years.
"""

from dataclasses import dataclass

import numpy as np

from harvestgrid.equations.production import SCHAEFER
from harvestgrid.estimation.production.continuous import continuous_biomass
from harvestgrid.estimation.production.fit import (
    LOWEST_F_MSY,
    ProductionFit,
    fit_production,
)
from harvestgrid.estimation.status import HIGHEST_CONTINUOUS_R
from harvestgrid.foundation.arrays import Floats, dense


@dataclass(frozen=True)
class FleetFit(ProductionFit):
    """Continuous Schaefer models fitted to R replicates.

    `f_msy` = r / 2 is an instantaneous rate. `catchability` and `sigma` are (R, fleets).
    """

    mean_biomass: Floats
    """The mean biomass over each year, (R, years)."""


def fit_fleets(
    catch: Floats,
    effort: Floats,
    *,
    initial_depletion: Floats | float = 1.0,
    previous: ProductionFit | None = None,
) -> FleetFit:
    """Fit every replicate on its own, to `catch` and `effort` (R, years, fleets).

    Where a fleet's effort is 0 or NaN, or it caught nothing, that year adds no residual, but any
    catch still leaves the stock. A fleet with under four residuals gets no q. `previous` and the
    bounds are as for `fit_production`, with r from 0.002 to 2.
    """
    catch, effort = dense(catch), dense(effort)
    if catch.ndim != 3 or catch.shape != effort.shape:
        raise ValueError(
            f"catch and effort must both be (replicates, years, fleets), "
            f"not {catch.shape} and {effort.shape}"
        )
    # A bad value makes the total NaN, which fails its replicate as invalid.
    total = np.where((catch < 0) | (effort < 0) | np.isinf(effort), np.nan, catch).sum(axis=-1)
    rates = catch / np.where((catch > 0) & (effort > 0) & np.isfinite(effort), effort, np.nan)
    fit = fit_production(
        total,
        rates.transpose(0, 2, 1),
        SCHAEFER,
        initial_depletion=initial_depletion,
        mid_year=True,
        previous=previous,
        f_msy_range=(LOWEST_F_MSY, HIGHEST_CONTINUOUS_R / 2),
        continuous=True,
        common_variance=True,
    )
    depletion = dense(np.asarray(initial_depletion), (len(total),))
    _, mean = continuous_biomass(total, fit.growth_rate, dense(fit.capacity), depletion)
    return FleetFit(**vars(fit), mean_biomass=mean)
