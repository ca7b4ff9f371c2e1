"""The tables and warnings of a production model that was fitted to a user's data."""

from typing import Any

import numpy as np

from harvestgrid.estimation.production.intervals import ProductionAssessment
from harvestgrid.estimation.production.state_space.assessment import StateSpaceAssessment
from harvestgrid.report.terminal import Rows

_WIDE = 10  # An interval whose ends differ by more than this factor says little.
_AT_BOUND = {
    "r": "r is at an end of its range",
    "k": "K is at its upper bound: the indices show no effect of the catches",
    "small_k": "K is at its lower bound",
    "prior_of_k": "K is at its upper bound, which its prior sets",
    "shape": "the shape is at an end of its range",
    "initial_depletion": "the initial depletion is at its lower bound",
    "collapse": "the stock only just yields the catches",
}


def _autocorrelation(residuals: np.ndarray, steps: np.ndarray) -> float:
    """Return the autocorrelation of residuals that are one year apart."""
    centred = residuals - residuals.mean()
    products = (centred[1:] * centred[:-1])[np.diff(steps) == 1]
    return float(products.sum() / max((centred**2).sum(), 1e-12))


def index_rows(result: ProductionAssessment) -> Rows:
    """Return a row for each index, with its errors on the log scale.

    `sigma` is the error beyond any specified standard errors, and `rmse` is the whole error.
    """
    rows = [
        {
            "index": index.name,
            "observations": len(index.values),
            "stated_errors": index.errors is not None,
            "q": float(np.exp(fit.log_q)),
            "sigma": float(np.sqrt(fit.variance)),
            "rmse": float(np.sqrt(np.mean(fit.residuals**2))),
            "autocorrelation": _autocorrelation(fit.residuals, index.steps),
        }
        for index, fit in zip(result.surface.indices, result.fits, strict=True)
    ]
    if isinstance(result, StateSpaceAssessment):
        for row, sigma in zip(rows, result.observation_sigma, strict=True):
            row |= {"sigma_lower": sigma.lower, "sigma_upper": sigma.upper}
    return rows


def year_rows(result: ProductionAssessment, first_year: int) -> Rows:
    """Return a row for each year. The last is the year after the catches."""
    catch = np.append(result.surface.catch, np.nan)
    columns = {
        "year": first_year + np.arange(len(catch)),
        "catch": catch,
        "biomass": result.biomass,
        "biomass_lower": result.biomass_band[0],
        "biomass_upper": result.biomass_band[1],
        "b_to_b_msy": result.biomass / result.estimates["b_msy"].value,
        "f_to_f_msy": catch / result.biomass / result.estimates["f_msy"].value,
    }
    if isinstance(result, StateSpaceAssessment):
        columns["process_error"] = np.pad(result.process_errors, 1, constant_values=np.nan)
    if not is_determined(result):
        columns["biomass_lower"] = columns["biomass_upper"] = np.full(len(catch), np.nan)
    return [{name: each[i].item() for name, each in columns.items()} for i in range(len(catch))]


def residual_rows(result: ProductionAssessment, first_year: int) -> Rows:
    """Return a row for each observation."""
    return [
        {
            "index": index.name,
            "year": first_year + int(step),
            "observed": float(value),
            "fitted": float(value / np.exp(residual)),
            "residual": float(residual),
        }
        for index, fit in zip(result.surface.indices, result.fits, strict=True)
        for step, value, residual in zip(index.steps, index.values, fit.residuals, strict=True)
    ]


def estimate_rows(result: ProductionAssessment) -> Rows:
    """Return a row for each quantity. An end that the data do not bound reads 'open'."""

    def end(value: float | None) -> Any:
        return "open" if value is None else value

    return [
        {"quantity": name, "estimate": value, "lower": end(lower), "upper": end(upper)}
        for name, (value, lower, upper) in result.estimates.items()
    ]


def _doubts(result: ProductionAssessment) -> list[str]:
    doubts = [f"at the best fit, {_AT_BOUND[name]}" for name in result.bounds]
    if result.open_ended:
        doubts.append(f"the data leave an end open for {', '.join(result.open_ended)}")
    for name in ("k", "msy"):
        _, lower, upper = result.estimates[name]
        if lower and upper and upper > _WIDE * lower:
            doubts.append(f"the interval of {name} spans a factor of {upper / lower:.0f}")
    return doubts


def is_determined(result: ProductionAssessment) -> bool:
    """Return whether the data, and not the bounds of the search, determine r, K and MSY."""
    return not _doubts(result)


def warnings_of(result: ProductionAssessment) -> list[str]:
    """Return the warnings that a reader needs, with the most serious first."""
    found = []
    if doubts := _doubts(result):
        found.append(
            f"The data do not determine this fit: {'; '.join(doubts)}. "
            "Do not set a catch limit from these estimates."
        )
    if isinstance(result, StateSpaceAssessment) and result.led_by_prior:
        names = ", ".join(result.led_by_prior)
        found.append(f"These owe more to their priors than to the data: {names}.")
    rows, seen = index_rows(result), np.log(result.surface.indexed_biomass(result.biomass))
    against = [
        index.name
        for index in result.surface.indices
        if np.cov(np.log(index.values), seen[index.steps])[0, 1] < 0
    ]
    if against:
        found.append(f"These move against the fitted biomass: {', '.join(against)}.")
    runs = [r["index"] for r in rows if r["autocorrelation"] > 1.645 / np.sqrt(r["observations"])]
    if runs:
        found.append(
            f"Residuals come in runs for {', '.join(runs)}, so the intervals are too narrow."
        )
    return found
