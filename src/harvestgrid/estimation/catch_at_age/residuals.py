"""A fit's residuals, and the variance and autocorrelation with which its errors go on."""

from typing import NamedTuple

import numpy as np

from harvestgrid.estimation.catch_at_age.fit import Fit
from harvestgrid.estimation.catch_at_age.likelihood import index_residuals
from harvestgrid.foundation.arrays import Floats

# With fewer residuals, or pairs of them one year apart, the study's own values are used.
LEAST_RESIDUALS = 5
_HIGHEST_AUTOCORRELATION = 0.95


class IndexFit(NamedTuple):
    """How one index is fitted. Arrays are (years,)."""

    expected: Floats
    """q B^hyperstability, in every year. It leaves out any specified bias, as the data do."""
    residuals: Floats
    """ln(observed / expected) + variance / 2, which has a mean of zero. It is NaN in gaps."""
    variances: Floats
    catchability: float


def index_fits(fit: Fit) -> dict[str, IndexFit]:
    """Return the fit to each index that has values, by name."""
    problem, found = fit.problem, {}
    indices, values = problem.model.indices, problem.values(fit.x)
    for i, name in enumerate(problem.indices):
        abundance = fit.series[3 + len(problem.fleets) + i]
        residuals, variances, log_q = index_residuals(indices, i, values, abundance)
        if np.isfinite(indices.log_observed[i]).any():
            q = float(np.exp(log_q))
            found[name] = IndexFit(
                q * abundance ** indices.hyperstability[i], residuals, variances, q
            )
    return found


def recruitment_residuals(fit: Fit) -> Floats:
    """Return ln(deviation) + sigma^2 / 2, which has a mean of zero; (years,)."""
    recruitment = fit.problem.model.recruitment
    return np.log(fit.problem.values(fit.x)[recruitment.deviations]) + recruitment.sigma**2 / 2


def _spread(residuals: Floats, covariance: Floats) -> tuple[float, float | None] | None:
    """Return the standard deviation and the autocorrelation of the errors behind `residuals`.

    A fit shrinks residuals towards zero, so their own `covariance` is added to their products
    (Methot & Taylor 2011). Where the data say nothing, this returns what the fit assumed.
    """
    squares = residuals**2 + np.diag(covariance)
    products = residuals[1:] * residuals[:-1] + np.diag(covariance, 1)
    if np.isfinite(squares).sum() < LEAST_RESIDUALS:
        return None
    variance = max(float(np.nanmean(squares)), 1e-300)
    if np.isfinite(products).sum() < LEAST_RESIDUALS:
        return variance**0.5, None
    rho = np.clip(
        np.nanmean(products) / variance, -_HIGHEST_AUTOCORRELATION, _HIGHEST_AUTOCORRELATION
    )
    return variance**0.5, float(rho)


def future_errors(fit: Fit) -> dict[str, tuple[float, float | None]]:
    """Return sigma and the autocorrelation, if it is known, of 'recruitment' and of each index."""
    problem, found = fit.problem, {}
    if problem.model.recruitment.sigma:
        slopes = 1.0 * (fit.free[:, None] == problem.model.recruitment.deviations)
        residuals = recruitment_residuals(fit)
        centred = residuals - residuals.mean()
        found["recruitment"] = _spread(centred, slopes.T @ fit.covariance @ slopes)
    for name, each in index_fits(fit).items():
        i = problem.indices.index(name)
        row, seen = 3 + len(problem.fleets) + i, np.isfinite(each.residuals)
        slopes = problem.model.indices.hyperstability[i] * fit.slopes[:, row] / fit.series[row]
        # Catchability takes up the weighted mean, and so costs one degree of freedom.
        weights = 1 / each.variances[seen]
        slopes -= np.average(slopes[:, seen], axis=-1, weights=weights)[:, None]
        scaled = each.residuals * np.sqrt(seen.sum() / max(seen.sum() - 1, 1))
        found[name] = _spread(scaled, slopes.T @ fit.covariance @ slopes)
    return {name: spread for name, spread in found.items() if spread}
