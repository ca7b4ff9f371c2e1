"""The fits to the catches and the indices."""

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings, calendar
from harvestgrid.estimation.catch_at_age.diagnostics.statistics import Z90, add_residual_tests
from harvestgrid.estimation.catch_at_age.fit import Fit
from harvestgrid.estimation.catch_at_age.residuals import index_fits


def add_catches(found: Findings, fit: Fit) -> None:
    """Add the fit to each fleet's catches."""
    fleets = fit.problem.model.fleets
    for j, name in enumerate(fit.problem.fleets):
        observed, expected = np.exp(fleets.log_catch[j]), fit.series[3 + j]
        sd = np.sqrt(fleets.variance[j])
        found.add(
            "series",
            series=f"catch of {name}",
            kind="catch",
            year=calendar(fit.problem),
            observed=observed,
            expected=expected,
            low=observed * np.exp(-Z90 * sd),
            high=observed * np.exp(Z90 * sd),
            residual=np.log(observed / expected) / sd,
        )


def add_indices(found: Findings, fit: Fit) -> None:
    """Add the fit to each index, and the tests of its residuals."""
    problem = fit.problem
    for name, each in index_fits(fit).items():
        observed = np.exp(problem.model.indices.log_observed[problem.indices.index(name)])
        sd = np.sqrt(each.variances)
        # An interval holds the expected value exactly when the residual is within Z90.
        low, high = (observed * np.exp(each.variances / 2 + z * sd) for z in (-Z90, Z90))
        found.add(
            "series",
            series=name,
            kind="index",
            year=calendar(problem),
            observed=observed,
            expected=each.expected,
            low=low,
            high=high,
            residual=each.residuals / sd,
        )
        add_residual_tests(found, name, "index", each.residuals, sd)
