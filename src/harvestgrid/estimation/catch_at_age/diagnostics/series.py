"""The fits to the catches and the indices."""

from collections.abc import Collection

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings, calendar, listed
from harvestgrid.estimation.catch_at_age.diagnostics.statistics import (
    ALERT_LEVEL,
    Z90,
    add_residual_tests,
    judge_runs,
    root_mean_square,
    too_large,
)
from harvestgrid.estimation.catch_at_age.fit import Fit
from harvestgrid.estimation.catch_at_age.residuals import index_fits

# A catch that is missed by less than this, on the log scale, is fitted well enough.
_CLOSE = 0.05
# No real index has so small an error.
_LEAST_SD = 0.01


def add_catches(found: Findings, fit: Fit) -> None:
    """Add the fit to each fleet's catches."""
    from scipy.special import ndtri

    fleets = fit.problem.model.fleets
    for j, name in enumerate(fit.problem.fleets):
        observed, expected = np.exp(fleets.log_catch[j]), fit.series[3 + j]
        sd, residuals = np.sqrt(fleets.variance[j]), np.log(observed / expected)
        found.add(
            "series",
            series=f"catch of {name}",
            kind="catch",
            year=calendar(fit.problem),
            observed=observed,
            expected=expected,
            low=observed * np.exp(-Z90 * sd),
            high=observed * np.exp(Z90 * sd),
            residual=residuals / sd,
        )
        limit = -ndtri(ALERT_LEVEL / 2 / fleets.log_catch.size) * sd
        if (missed := abs(residuals) > np.maximum(limit, _CLOSE)).any():
            worst = np.nanargmax(abs(residuals) * missed)
            found.alerts.append(
                f"The model does not take the catch of {name} in "
                f"{listed(calendar(fit.problem)[missed])}: at worst it takes "
                f"{expected[worst] / observed[worst]:.0%} of it. Check those catches and their "
                "unit, and whether R0 or the limit on F leaves too few fish to catch."
            )


def add_indices(found: Findings, fit: Fit, contradicted: Collection[str]) -> None:
    """Add the fit to each index, and the tests of its residuals.

    Those that are `contradicted` have an alert already, and get no more.
    """
    problem, indices = fit.problem, index_fits(fit)
    for name, each in indices.items():
        i, level = problem.indices.index(name), ALERT_LEVEL / len(indices)
        observed, sd = np.exp(problem.model.indices.log_observed[i]), np.sqrt(each.variances)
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
        if name in contradicted:
            continue
        specified = root_mean_square(sd[np.isfinite(observed)])
        if too_large(each.residuals / sd, level):
            found.alerts.append(
                f"The residuals of {name} are far larger than its specified error: their root mean "
                f"square is {root_mean_square(each.residuals):.2f}, against {specified:.2g}. It "
                "has too much weight, and the intervals are too narrow. Estimate its sigma."
            )
        elif specified < _LEAST_SD and problem.model.indices.sigma[i] in problem.estimated:
            found.alerts.append(
                f"The estimated sigma of {name} has shrunk to nothing, so the fit follows its "
                "noise as if that were the stock. Give its sigma a 'min', or a value."
            )
        remedy = "Check whether its catchability has changed, and split it there if so."
        judge_runs(found, name, each.residuals, level, remedy)
