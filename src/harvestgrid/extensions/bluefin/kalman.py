"""A Kalman filter of recruits R and adults A, after Polacheck et al. (2003, section A10.1.1).

    R[t + 1] = R[t] + error                      each of variance Vratio sigma^2
    A[t + 1] = s A[t] + R[t] - C[t] + error

    recruit index[t] = q qratio R[t] + error     each of variance sigma^2
    adult index[t] = q A[t] + error

The errors are normal and independent. A0 and R0, the states in the year before the first
observation, have no variance. They are estimated by maximum likelihood, with q and sigma^2.

Vratio compares a variance in fish with one in index units, so the estimates depend on both units.
The publication counts fish in millions.
"""

import math
from dataclasses import dataclass

import numpy as np

from harvestgrid.estimation import series
from harvestgrid.estimation.status import Bound, ReplicateFits, status_and_bounds
from harvestgrid.extensions.bluefin.kalman_kernels import fit_replicates
from harvestgrid.foundation.arrays import Floats, dense

ADULT_SURVIVAL = math.exp(-0.2)
HARVEST_RANGE = (1e-4, 100.0)
"""The bounds of q x largest catch / mean adult index: that catch as a share of the mean stock."""


@dataclass(frozen=True)
class KalmanFit(ReplicateFits):
    """The filter's estimates, (R,) unless noted. Numbers of fish are in the unit of the catch."""

    catchability: Floats
    """The catchability of adults, q."""
    initial_adults: Floats
    initial_recruits: Floats
    variance: Floats
    """The variance of the indices, sigma^2."""
    recruits: Floats
    """The filtered, not smoothed, recruits in every catch year and the next, (R, years + 1).

    NaN before the year of R0, and a forecast in years with no observation. It can be negative.
    """
    adults: Floats
    """The adults, likewise. A value that is not positive, after A0, sets `Bound.COLLAPSE`."""


def fit_kalman(
    catch: Floats,
    recruit_index: Floats,
    adult_index: Floats,
    *,
    survival: float = ADULT_SURVIVAL,
    catchability_ratio: float = 1.0,
    variance_ratio: float = 1.0,
    previous: KalmanFit | None = None,
) -> KalmanFit:
    """Fit every replicate by maximum likelihood, each on its own.

    `catch` is in numbers, (R, years). The indices are (R, index years), with NaN in gaps; zero is
    an observation. All start in the same year, and the indices may stop early or run one year
    longer. Their first year must be NaN, to make room for A0 and R0: a state with no variance
    would match its own observation exactly, and the likelihood would have no maximum.

    Each index needs four observations. `catchability_ratio` is qratio, and `variance_ratio` is
    Vratio. `previous` is an earlier fit to the same replicates. It only shortens the last part of
    the search, since the whole range of q is always scanned.

    The bounds are A0 >= 0, R0 >= 0, and `HARVEST_RANGE` for q.
    """
    catch, recruit_index, adult_index = dense(catch), dense(recruit_index), dense(adult_index)
    if adult_index.ndim != 2 or recruit_index.shape != adult_index.shape:
        raise ValueError(
            f"both indices must be (replicates, years), not {recruit_index.shape} and "
            f"{adult_index.shape}"
        )
    series.check_shapes(catch, adult_index)
    if not 0 < survival <= 1:
        raise ValueError(f"survival must be above 0 and at most 1, not {survival}")
    if not 0 < catchability_ratio < math.inf:
        raise ValueError(f"the catchability ratio must be above 0, not {catchability_ratio}")
    if not 0 <= variance_ratio < math.inf:
        raise ValueError(f"the variance ratio must be 0 or more, not {variance_ratio}")
    observed = ~(np.isnan(recruit_index) & np.isnan(adult_index))
    if observed[:, :1].any():
        raise ValueError(
            "the series must start at least a year before the first observation, with NaN in "
            "the indices"
        )
    start = np.full(len(catch), np.nan)
    if previous is not None:
        series.check_previous(previous.catchability, catch)
        start[:] = previous.catchability

    valid = series.valid_catch(catch)
    for index in (recruit_index, adult_index):
        valid &= ~((index < 0) | np.isinf(index)).any(axis=-1)
    # A catch before the first observation cannot be told from a smaller A0.
    begun = np.logical_or.accumulate(observed, axis=-1)[:, : catch.shape[1]]
    enough = (
        series.long_enough(recruit_index)
        & series.informative(adult_index)
        & series.fished_before(
            np.where(begun, catch[:, : begun.shape[1]], 0.0), ~np.isnan(adult_index)
        )
    )
    estimates, recruits, adults, (lowest, highest) = fit_replicates(
        catch,
        recruit_index,
        adult_index,
        valid & enough,
        start,
        (float(survival), float(catchability_ratio), float(variance_ratio)),
        HARVEST_RANGE,
    )
    catchability, initial_adults, initial_recruits, variance, nll = estimates
    after_first = ~np.isnan(adults[:, :-1])
    reached = {
        Bound.LARGE_STOCK: lowest,
        Bound.SMALL_STOCK: highest,
        Bound.NO_INITIAL_ADULTS: initial_adults == 0,
        Bound.NO_INITIAL_RECRUITS: initial_recruits == 0,
        Bound.COLLAPSE: (after_first & (adults[:, 1:] <= 0)).any(axis=-1),
    }
    status, bounds = status_and_bounds(valid, enough, ~np.isnan(nll), reached)
    return KalmanFit(
        status=status,
        bounds=bounds,
        negative_log_likelihood=nll,
        catchability=catchability,
        initial_adults=initial_adults,
        initial_recruits=initial_recruits,
        variance=variance,
        recruits=recruits,
        adults=adults,
    )
