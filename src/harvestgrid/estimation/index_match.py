"""Whether a real index could have come from one of a set of simulated stocks.

The log of an index is summarised by its trend and its curvature, which do not depend on its
catchability, and by its level where the catchability is known. Each summary is a weighted sum
w'ln(I), so in replicate r it is normal, with mean w'ln(E_r) and variance w'C_r w. Here E is the
expected index, and C the covariance of the log errors. The real stock is one draw among the
replicates, so the real summary is compared with the mixture of those normal distributions.

Year-to-year differences are not tested: with random recruitment, no replicate should follow them.
"""

from math import erfc, sqrt

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers

LEAST_VALUES = 5
# Each summary has at least the error that moves the log index by this, as a root mean square.
_LEAST_SD = 0.01


def summary_weights(years: Integers) -> dict[str, Floats]:
    """Return the weights, (years,), of the level, the trend (per year) and the curvature.

    They are the coefficients of a least-squares fit of orthogonal polynomials in the year.
    """
    line = years - years.mean()
    bend = line**2 - (line**2).mean() - line * (line**3).sum() / (line**2).sum()
    shapes = {"level": np.ones(len(years)), "trend": line, "curvature": bend}
    return {name: shape / (shape**2).sum() for name, shape in shapes.items()}


def extra_variance(
    residuals: Floats, sd: Floats, autocorrelation: Floats, years: Integers
) -> Floats:
    """Return the variance, (R,), by which the `residuals` scatter more than `sd` says; both (R, n).

    It is found from successive differences, which a wrong trend hardly changes. An index whose
    error is understated, or not given, is therefore not a poor match for that alone.
    """
    correlation = autocorrelation[:, None] ** np.diff(years)
    stated = sd[:, 1:] ** 2 + sd[:, :-1] ** 2 - 2 * correlation * sd[:, 1:] * sd[:, :-1]
    return np.maximum((np.diff(residuals) ** 2 - stated).mean(axis=-1) / 2, 0)


def error_variance(weights: Floats, sd: Floats, autocorrelation: Floats, years: Integers) -> Floats:
    """Return w'Cw, (R,), where C[i, j] = sd[i] sd[j] rho^|years[i] - years[j]|."""
    terms = weights * sd
    total, earlier = (terms**2).sum(axis=-1), np.zeros(len(terms))
    for i, gap in enumerate(np.diff(years), 1):
        earlier = (earlier + terms[:, i - 1]) * autocorrelation**gap
        total = total + 2 * terms[:, i] * earlier
    return total


def _two_sided(value: float, means: Floats, variances: Floats) -> float:
    """Return twice the smaller tail at `value` of an equal mixture of normal distributions."""
    # Silverman's (1986) bandwidth smooths the gaps and the ends of a finite set of replicates.
    low, high = np.quantile(means, [0.25, 0.75])
    bandwidth = 0.9 * min(means.std(), (high - low) / 1.34) * len(means) ** -0.2
    z = (value - means) / np.sqrt(variances + bandwidth**2)
    return min(float(np.mean([erfc(side * each / sqrt(2)) for each in z])) for side in (1, -1))


def match_probabilities(
    years: Integers,
    real: Floats,
    expected: Floats,
    sd: Floats,
    autocorrelation: Floats,
    with_level: bool,
) -> dict[str, float]:
    """Return the chance of each summary being as extreme as the real one, if the model is right.

    `real` is ln I, (n,). `expected` is its mean in each replicate and `sd` its standard deviation,
    (R, n). The `autocorrelation`, (R,), is that of errors one year apart.
    """
    extra = extra_variance(real - np.median(expected, axis=0), sd, autocorrelation, years)
    found = {}
    for name, weights in summary_weights(years).items():
        if with_level or name != "level":
            variance = error_variance(weights, sd, autocorrelation, years)
            variance += (extra + _LEAST_SD**2 * len(years)) * (weights**2).sum()
            means = (expected * weights).sum(axis=-1)
            found[name] = _two_sided(float((real * weights).sum()), means, variance)
    return found
