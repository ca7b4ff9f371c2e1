"""Tests of a series of residuals. Gaps are NaN, and are passed over."""

import math

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings
from harvestgrid.estimation.catch_at_age.residuals import LEAST_RESIDUALS
from harvestgrid.foundation.arrays import Floats

# A 90% interval of a normal distribution spans this many standard deviations each way.
Z90 = 1.6448536269514722
_PASS_LEVEL = 0.05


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
        passes=None if math.isnan(p) else p >= _PASS_LEVEL,
    )
