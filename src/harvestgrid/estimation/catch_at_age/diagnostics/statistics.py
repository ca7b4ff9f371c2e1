"""Tests of a series of residuals. Gaps are NaN, and are passed over.

An alert needs a result that is both unlikely by chance and large enough to matter.
"""

import math
from typing import NamedTuple

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings
from harvestgrid.estimation.catch_at_age.residuals import LEAST_RESIDUALS
from harvestgrid.foundation.arrays import Floats

# A 90% interval of a normal distribution spans this many standard deviations each way.
Z90 = 1.6448536269514722
# The chance of a false alert from one kind of test, which its series share (Bonferroni). There are
# about ten kinds, so a correct model should raise an alert less than one time in twenty.
ALERT_LEVEL = 0.004
NOTE_LEVEL = 0.05
# A spread matters if it is this many times that specified: the data then have over twice the
# weight that they should.
LARGE_RATIO = 1.5
# A difference in abundance matters if it is this large on the log scale.
LARGE_CHANGE = math.log(1.25)


def runs_p(residuals: Floats) -> float:
    """Return the exact chance of so few runs of one sign, if the signs came in a random order.

    If all have one sign, it is the chance of that in tosses of a coin.
    """
    from statsmodels.sandbox.stats.runs import TotalRunsProb

    above = residuals[np.isfinite(residuals)] > 0
    if len(above) < LEAST_RESIDUALS:
        return math.nan
    runs = 1 + int((above[1:] != above[:-1]).sum())
    if runs == 1:
        return 0.5 ** (len(above) - 1)
    return min(float(TotalRunsProb(above.sum(), (~above).sum()).cdf(runs)), 1.0)


def root_mean_square(values: Floats) -> float:
    """Return the root of the mean of the squares."""
    known = values[np.isfinite(values)]
    return math.sqrt(np.mean(known**2)) if known.size else math.nan


def too_large(standardised: Floats, level: float) -> bool:
    """Return whether residuals are far larger than standard normal ones, by a chi-squared test."""
    from scipy.special import chdtrc

    count, spread = np.isfinite(standardised).sum(), root_mean_square(standardised)
    return spread > LARGE_RATIO and chdtrc(count, count * spread**2) < level


class Line(NamedTuple):
    """A line fitted by least squares."""

    slope: float
    change: float
    """Its rise from the least x to the greatest."""
    p: float
    """The two-sided chance of such a slope, given the scatter about the line."""


def line(x: Floats, y: Floats, variances: Floats) -> Line:
    """Regress y on x, weighting by 1 / `variances`. Only the ratios of those matter."""
    from statsmodels.regression.linear_model import WLS

    known = np.isfinite(x + y)
    x, y = x[known], y[known]
    if len(x) < LEAST_RESIDUALS or np.ptp(x) < 1e-9:
        return Line(math.nan, math.nan, math.nan)
    result = WLS(y, np.vander(x - x.mean(), 2), 1 / variances[known]).fit()
    return Line(result.params[0], result.params[0] * np.ptp(x), result.pvalues[0])


def add_residual_tests(found: Findings, name: str, kind: str, raw: Floats, sd: Floats) -> None:
    """Add a series' row to `residual_tests`, given its residuals and their standard deviations."""
    standardised, p = (raw / sd)[np.isfinite(raw / sd)], runs_p(raw)
    found.add(
        "residual_tests",
        series=name,
        kind=kind,
        count=len(standardised),
        sdnr=standardised.std(ddof=1) if len(standardised) > 1 else math.nan,
        rmse=root_mean_square(raw),
        runs_p=p,
        passes=None if math.isnan(p) else p >= NOTE_LEVEL,
    )


def judge_runs(found: Findings, name: str, residuals: Floats, level: float, remedy: str) -> None:
    """Raise an alert, or else a note, if a series' residuals come in long runs."""
    if (p := runs_p(residuals)) < level:
        found.alerts.append(
            f"The residuals of {name} stay above or below zero for years on end (runs test, "
            f"p = {p:.1g}), so the model misses a lasting change in it. {remedy}"
        )
    elif p < NOTE_LEVEL:
        found.notes.append(
            f"The residuals of {name} fail the runs test (p = {p:.1g}), as up to one series in "
            "twenty does by chance."
        )
