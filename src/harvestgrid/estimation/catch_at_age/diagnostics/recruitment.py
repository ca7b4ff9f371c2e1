"""Whether the recruitment deviations look like the random ones that the study specifies."""

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings, movement
from harvestgrid.estimation.catch_at_age.diagnostics.statistics import (
    ALERT_LEVEL,
    LARGE_CHANGE,
    LARGE_RATIO,
    add_residual_tests,
)
from harvestgrid.estimation.catch_at_age.fit import Fit
from harvestgrid.estimation.catch_at_age.residuals import (
    LEAST_RESIDUALS,
    future_errors,
    recruitment_residuals,
)

_NOTABLE_LEVEL = 0.1


def deviation_trend(fit: Fit) -> tuple[float, float]:
    """Return the rise of a line through the log deviations, and its sd if the model is right.

    A fit shrinks the deviations. The covariance of their estimates, over data sets, is that of the
    true deviations less that which the fit leaves.
    """
    recruitment = fit.problem.model.recruitment
    years = np.arange(len(recruitment.deviations))
    weights = (years - years.mean()) / (years.var() * len(years)) * years[-1]
    true = recruitment.sigma**2 * recruitment.autocorrelation ** abs(years - years[:, None])
    of_free = (fit.free[:, None] == recruitment.deviations) @ weights
    variance = weights @ true @ weights - of_free @ fit.covariance @ of_free
    return float(weights @ recruitment_residuals(fit)), float(np.sqrt(max(variance, 0)))


def _add_level(found: Findings, mean: float, sigma: float, spread: float, count: float) -> None:
    """Say if mean recruitment was off the curve, to which the projection returns."""
    from scipy.special import ndtri

    level = mean + (spread**2 - sigma**2) / 2
    if abs(level) > _NOTABLE_LEVEL:
        unlikely = abs(level) > -ndtri(ALERT_LEVEL / 2) * spread / np.sqrt(count)
        (found.alerts if unlikely else found.notes).append(
            f"Recruitment averaged {np.exp(level):.0%} of the stock-recruit curve in the history, "
            "but averages 100% in the projection. Estimate R0, bring sigma nearer to the "
            f"deviations' {spread:.2f}, or add a scenario in which the difference lasts."
        )


def add_recruitment(found: Findings, fit: Fit) -> bool:
    """Test the deviations. Return whether they have a trend, or too wide a spread."""
    from scipy.special import chdtr, ndtri

    recruitment, residuals = fit.problem.model.recruitment, recruitment_residuals(fit)
    sigma, rho = recruitment.sigma, recruitment.autocorrelation
    if not sigma:
        return False
    innovations = np.append(
        residuals[0], (residuals[1:] - rho * residuals[:-1]) / np.sqrt(1 - rho**2)
    )
    add_residual_tests(found, "recruitment", "recruitment", innovations, np.array(sigma))
    if fit.failure or len(residuals) < LEAST_RESIDUALS:
        return False

    change, sd = deviation_trend(fit)
    if trending := abs(change) > max(LARGE_CHANGE, -ndtri(ALERT_LEVEL / 2) * sd):
        found.alerts.append(
            f"Recruitment has a trend: relative to the stock-recruit curve, it {movement(change)} "
            "over the history. The fit may be using it to absorb an error in the catches, an index "
            "or steepness. If the change is real, add a scenario in which it lasts."
        )
    spread = future_errors(fit)["recruitment"][0]
    # Autocorrelated deviations say as much about sigma as this many independent ones.
    count = len(residuals) * (1 - rho**2) / (1 + rho**2)
    below = chdtr(count, count * (spread / sigma) ** 2)
    far = not 1 / LARGE_RATIO < spread / sigma < LARGE_RATIO
    if unlike := far and min(below, 1 - below) < ALERT_LEVEL / 2:
        found.alerts.append(
            f"The recruitment deviations have a standard deviation of {spread:.2f}, but the study "
            f"gives recruitment a sigma of {sigma:.2g}. Try a sigma near {spread:.2f}, and check "
            "that no conflict in the data is the cause."
        )
    _add_level(found, float(residuals.mean()), sigma, spread, count)
    return bool(trending or (unlike and spread > sigma))
