"""Fitting stock-recruit curves to pairs of SSB, S, and recruits, R, with lognormal error.

    ricker                 R = a S exp(-b S)
    segmented_regression   R = a min(S, b)
    beverton_holt          R = a S / (1 + b S)

In each, a is the recruits per unit of SSB at the origin. Given b, the maximum-likelihood ln a is a
mean of logs, so only b is searched for. All have three parameters with sigma, so the one with the
least sigma has both the highest likelihood and the least AIC.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harvestgrid.equations.recruitment.bootstrapped import CANDIDATES, CurveName, Pairs
from harvestgrid.foundation.arrays import Floats, Integers

NAMES = tuple(CANDIDATES)
RICKER, SEGMENTED, BEVERTON_HOLT = range(3)
# Beverton-Holt's ln(b x the largest SSB), from recruitment in proportion to SSB to constant.
_LOG_SATURATION = np.linspace(-7, 21, 57)
_MOST_CORRELATION = 0.99


@dataclass(frozen=True)
class CurveFits:
    """One fitted curve for each of some samples. Arrays are (n,)."""

    curve: Integers
    """The index of the curve in `NAMES`."""
    a: Floats
    b: Floats
    sigma: Floats
    """The maximum-likelihood SD of log residuals. It is infinite where the pairs show no fall in
    recruits per spawner, so that the curve would let the stock grow without limit."""

    def log_recruits(self, ssb: Floats) -> Floats:
        """Return the log of median recruitment, (n, points), at `ssb`, (points,) or (n, points)."""
        b = self.b[:, None]
        losses = (b * ssb, np.log(np.maximum(ssb / b, 1)), np.log1p(b * ssb))
        return np.log(self.a[:, None] * ssb) - np.choose(self.curve[:, None], losses)

    def autocorrelation(self, pairs: Pairs) -> Floats:
        """Return the correlation of the real series' log residuals in successive years."""
        residuals = np.log(pairs.recruits) - self.log_recruits(pairs.ssb)
        followed = np.flatnonzero(np.diff(pairs.years) == 1)
        x, y = (_centred(residuals.take(followed + step, axis=-1)) for step in (0, 1))
        scale = np.sqrt((x * x).sum(axis=-1) * (y * y).sum(axis=-1))
        found: Floats = (x * y).sum(axis=-1) / np.maximum(scale, 1e-300)
        return found.clip(-_MOST_CORRELATION, _MOST_CORRELATION)


def _centred(values: Floats) -> Floats:
    return values - values.mean(axis=-1, keepdims=True)


def _ricker(ssb: Floats, log_ratio: Floats) -> Floats:
    """Return b, which is minus the slope of the regression of ln(R / S) on S."""
    x = _centred(ssb)
    spread = np.where(np.ptp(ssb, axis=-1) > 0, (x * x).sum(axis=-1), np.inf)
    return -(x * _centred(log_ratio)).sum(axis=-1) / spread


def _segmented(ssb: Floats, log_ratio: Floats) -> Floats:
    """Return the best breakpoint within the range of the data, exactly.

    Between two neighbouring SSBs, ln(R / S) = ln a on the left and ln R = ln a + ln b on the right.
    The best ln b there is the difference of the two means, or else an end of the interval.
    """
    order = ssb.argsort(axis=-1, kind="stable")
    x, left = np.log(np.take_along_axis(ssb, order, -1)), np.take_along_axis(log_ratio, order, -1)
    count = x.shape[-1]
    size = np.arange(1, count)

    def mean_and_squares(values: Floats) -> tuple[Floats, Floats]:
        """Return the mean, and sum of squares about it, of the first 1, 2, ... n - 1 values."""
        mean = values.cumsum(axis=-1)[:, :-1] / size
        return mean, (values**2).cumsum(axis=-1)[:, :-1] - size * mean**2

    left_mean, left_squares = mean_and_squares(left)
    right_mean, right_squares = (each[:, ::-1] for each in mean_and_squares((left + x)[:, ::-1]))
    free = right_mean - left_mean
    log_b = free.clip(x[:, :-1], x[:, 1:])
    squares = left_squares + right_squares + size * (count - size) / count * (free - log_b) ** 2
    return np.exp(log_b[np.arange(len(x)), squares.argmin(axis=-1)])


def _beverton_holt(ssb: Floats, log_ratio: Floats) -> Floats:
    """Return b, from a scan and then Chandrupatla's method. It is 0 at the scan's lower end."""
    from scipy.optimize.elementwise import find_minimum

    largest, rows = ssb.max(axis=-1), np.arange(len(ssb))

    def variance(log_saturation: Floats, rows: Integers) -> Floats:
        b = np.exp(log_saturation) / largest[rows]
        found: Floats = (log_ratio[rows] + np.log1p(b[..., None] * ssb[rows])).var(axis=-1)
        return found

    best = np.argmin([variance(each, rows) for each in _LOG_SATURATION], axis=0)
    found = _LOG_SATURATION[best]
    inner = rows[(best > 0) & (best < len(_LOG_SATURATION) - 1)]
    if inner.size:
        bracket = tuple(_LOG_SATURATION[best[inner] + step] for step in (-1, 0, 1))
        found[inner] = find_minimum(variance, bracket, args=(inner,)).x
    return np.where(best > 0, np.exp(found) / largest, 0)


def fit_curve(name: CurveName, ssb: Floats, recruits: Floats) -> CurveFits:
    """Fit one curve to each row of `ssb` and `recruits`, (n, pairs)."""
    index, ones = NAMES.index(name), np.ones(len(ssb))
    b = (_ricker, _segmented, _beverton_holt)[index](ssb, np.log(recruits / ssb))
    limited, curve = b > 0, np.full(len(ssb), index)
    b = np.where(limited, b, 1 / ssb.max(axis=-1))
    log_a = np.log(recruits) - CurveFits(curve, ones, b, ones).log_recruits(ssb)
    sigma = np.where(limited, log_a.std(axis=-1), np.inf)
    return CurveFits(curve, np.exp(log_a.mean(axis=-1)), b, sigma)


def best_curves(names: Sequence[CurveName], ssb: Floats, recruits: Floats) -> CurveFits:
    """Return the curve with the highest likelihood for each row of `ssb` and `recruits`."""
    fits = [fit_curve(name, ssb, recruits) for name in NAMES if name in names]
    best = np.argmin([each.sigma for each in fits], axis=0)
    return CurveFits(
        **{key: np.choose(best, [vars(each)[key] for each in fits]) for key in vars(fits[0])}
    )
