"""Fitting LBSPR to samples of lengths, each on its own."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from harvestgrid.estimation.lbspr.model import SPREAD, length_model, per_recruit
from harvestgrid.estimation.lbspr.search import HIGHEST, LOWEST, fit_samples
from harvestgrid.estimation.status import FitStatus
from harvestgrid.foundation.arrays import Booleans, Floats, Integers, dense, positive

# Three parameters need more than three shares.
FEWEST_CLASSES = 5
MOST_BINS = 5000
# A sample with more of its fish beyond the model's greatest length contradicts Linf.
MOST_TOO_LONG = 0.05

MortalityAt = Literal["lower_edge", "midpoint"]
"""Where in a class its mortality is taken. The lower edge is that of the LBSPR package's fit. It
delays fishing by half a class, so it gives a higher SPR than the limit of narrow classes."""
_POINTS = {"lower_edge": 0.0, "midpoint": 0.5}


class LifeHistory(NamedTuple):
    """What LBSPR takes as known. Each is a number or (n,), with lengths in the sample's unit."""

    linf: Floats | float
    linf_cv: Floats | float
    m_over_k: Floats | float
    l50: Floats | float
    """The length at 50% maturity. `l95` is that at 95%."""
    l95: Floats | float
    fecundity_power: Floats | float

    def rows(self, count: int) -> Floats:
        """Return the values as (count, 6)."""
        return dense(np.stack([np.broadcast_to(each, count) for each in self], axis=-1))


@dataclass(frozen=True)
class LbsprFits:
    """The fits to R samples. Each array is (R,), and NaN where the fit failed."""

    status: Integers
    """A `FitStatus`. `INVALID_DATA` means that too many fish are longer than the model allows."""
    usable: Booleans
    """Where it has estimates, and neither F / M nor SL50 is at its upper bound."""
    spr: Floats
    f_over_m: Floats
    sl50: Floats
    sl95: Floats
    too_long: Floats
    """The share of the fish that are in classes beyond the model's greatest length."""
    expected: Floats
    """The fitted share of each class, (R, classes)."""
    _hessians: Floats
    _spr_gradient: Floats

    def standard_errors(self, fish: Floats) -> Floats:
        """Return those of SPR, F / M, SL50 and SL95 in samples of `fish`, (R,), as (R, 4).

        They are by the delta method, and NaN for a fit at a bound.
        """
        errors = np.full((len(fish), 4), np.nan)
        for i in np.flatnonzero(self.status == FitStatus.CONVERGED):
            sl50, rise = self.sl50[i], self.sl95[i] - self.sl50[i]
            by_x = [self._spr_gradient[i], (0, 0, 1 + self.f_over_m[i]), (sl50, 0, 0)]
            gradients = np.array([*by_x, (sl50, rise, 0)])
            covariance = np.linalg.inv(self._hessians[i] + 1e-9 * np.eye(3)) / fish[i]
            errors[i] = np.sqrt(positive(np.diag(gradients @ covariance @ gradients.T)))
        return errors


def _bins(limits: Floats, longest: float) -> tuple[Floats, Integers]:
    """Continue the classes to 0 and to `longest`. Return the edges, and the class of each bin."""
    # The first class is open, so its own lower limit says nothing of the width.
    first, last = np.diff(limits)[[min(1, len(limits) - 2), -1]]
    below, above = np.ceil(limits[1] / first - 1e-9), np.ceil((longest - limits[-1]) / last)
    if below + above > MOST_BINS:
        raise ValueError(f"classes of {last:g} are too narrow for fish that reach {longest:g}")
    before = limits[1] - first * np.arange(below - 1, 0, -1)
    after = limits[-1] + last * np.arange(1, max(above, 1) + 1)
    edges = np.concatenate([[0], before, limits[1:], after])
    return edges, np.searchsorted(limits[1:], edges[:-1], side="right")


def _starts(limits: Floats, shares: Floats, linf: Floats) -> Floats:
    """Return starts with light, moderate and heavy fishing, (R, 3 starts, 3 parameters)."""
    middles = limits + np.diff(limits, append=2 * limits[-1] - limits[-2]) / 2
    quantiles = (shares.cumsum(axis=-1)[:, None] < np.array([[0.15], [0.3], [0.6]])).sum(axis=-1)
    sl50 = middles[quantiles.clip(max=len(limits) - 1)] / linf[:, None]
    x = np.stack(np.broadcast_arrays(sl50, sl50 * [0.1, 0.25, 0.3], [1.3, 2.0, 5.0]), axis=-1)
    return dense(np.log(x).clip(LOWEST, HIGHEST))


def fit_lbspr(
    limits: Floats, numbers: Floats, life: LifeHistory, mortality_at: MortalityAt
) -> LbsprFits:
    """Fit samples of `numbers` or shares, (R, classes), by multinomial maximum likelihood.

    `limits` are the classes' lower limits. The first and last classes are open-ended.
    """
    values, numbers = life.rows(len(numbers)), np.nan_to_num(dense(numbers))
    shares = np.nan_to_num(numbers / positive(numbers.sum(axis=-1, keepdims=True)))
    linf, longest = values[:, 0], values[:, 0] * (1 + SPREAD * values[:, 1])
    too_long = (shares * (limits >= longest[:, None])).sum(axis=-1)
    enough = (shares > 0).sum(axis=-1) >= FEWEST_CLASSES
    # A sample that cannot be fitted is searched as if it were empty, which ends at once.
    shares *= (enough & (too_long <= MOST_TOO_LONG))[:, None]
    x, objective, hessians, spr, catch = fit_samples(
        *_bins(limits, longest.max()),
        values,
        _POINTS[mortality_at],
        shares,
        _starts(limits, shares, linf),
    )
    status = np.where(((x <= LOWEST) | (x >= HIGHEST)).any(axis=-1), FitStatus.AT_BOUND.value, 0)
    status[~np.isfinite(objective + spr[:, 0])] = FitStatus.NOT_CONVERGED
    status[too_long > MOST_TOO_LONG] = FitStatus.INVALID_DATA
    status[~enough] = FitStatus.TOO_FEW_DATA
    fitted = status <= FitStatus.AT_BOUND
    x[~fitted], spr[~fitted], catch[~fitted] = np.nan, np.nan, np.nan
    sl50, rise = linf * np.exp(x[:, 0]), linf * np.exp(x[:, 1])
    usable = fitted & (x[:, 0] < HIGHEST[0]) & (x[:, 2] < HIGHEST[2])
    estimates = spr[:, 0], np.expm1(x[:, 2]), sl50, sl50 + rise
    expected = catch / positive(catch.sum(axis=-1, keepdims=True))
    return LbsprFits(status, usable, *estimates, too_long, expected, hessians, spr[:, 1:])


def spawning_potential(
    limits: Floats,
    life: LifeHistory,
    f_over_m: float,
    sl50: float,
    sl95: float,
    mortality_at: MortalityAt,
) -> float:
    """Return the SPR of one life history under some fishing, with no fitting."""
    (values,) = life.rows(1)
    linf, catch = values[0], np.empty((4, len(limits)))
    model = length_model(
        *_bins(limits, linf * (1 + SPREAD * values[1])), values, _POINTS[mortality_at]
    )
    fished = per_recruit(model, sl50 / linf, (sl95 - sl50) / linf, float(f_over_m), catch)
    return fished / per_recruit(model, 1.0, 1.0, 0.0, catch)
