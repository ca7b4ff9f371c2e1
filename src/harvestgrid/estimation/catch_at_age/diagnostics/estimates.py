"""Tables of what was estimated, with 90% intervals."""

from itertools import pairwise

import numpy as np

from harvestgrid.equations.recruitment.beverton_holt import BevertonHolt
from harvestgrid.equations.recruitment.ricker import Ricker
from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings, calendar
from harvestgrid.estimation.catch_at_age.diagnostics.statistics import Z90
from harvestgrid.estimation.catch_at_age.dynamics import History
from harvestgrid.estimation.catch_at_age.fit import Fit
from harvestgrid.estimation.catch_at_age.likelihood import index_residuals
from harvestgrid.estimation.catch_at_age.model import BEVERTON_HOLT
from harvestgrid.estimation.catch_at_age.residuals import (
    future_errors,
    index_fits,
    recruitment_residuals,
)
from harvestgrid.foundation.arrays import Floats, positive

_STEP = 1e-5
_CURVE_POINTS = 51


def standard_errors(fit: Fit) -> Floats:
    """Return those of x, (positions,). They are NaN on a bound, and in a failed fit."""
    se = np.full(len(fit.x), np.nan)
    if not fit.failure:
        se[fit.free] = np.sqrt(np.diag(fit.covariance))
    return se


def add_history(found: Findings, fit: Fit, history: History) -> None:
    """Add SSB, F and recruits with lognormal intervals, and the stock-recruit curve."""
    recruitment = fit.problem.model.recruitment
    columns: dict[str, Floats] = {}
    for row, name in enumerate(("ssb", "f", "recruits")):
        value = fit.series[row]
        se = value * np.nan if fit.failure else fit.series_se[row]
        factor = np.exp(Z90 * se / np.where(value > 0, value, 1))
        columns |= {name: value, f"{name}_se": se}
        columns |= {f"{name}_low": value / factor, f"{name}_high": value * factor}
    r0, steepness = history.values[[recruitment.r0, recruitment.steepness]]
    unfished = r0 * history.unfished.spawners
    found.add(
        "history",
        {"year": calendar(fit.problem)} | columns,
        deviation=recruitment_residuals(fit),
        parent_ssb=history.depletion * unfished,
    )
    depletion = np.linspace(0, max(1, history.depletion.max()), _CURVE_POINTS)
    curve = BevertonHolt if recruitment.kind == BEVERTON_HOLT else Ricker
    relative = np.where(depletion > 0, curve.relative(positive(depletion), steepness), 0)
    found.add("stock_recruit", ssb=depletion * unfished, recruits=r0 * relative)


def _log_catchability_se(fit: Fit, i: int, variances: Floats) -> float:
    """Return the standard error of a closed-form ln q: its own, and that from the parameters."""
    problem, row = fit.problem, 3 + len(fit.problem.fleets) + i
    indices, slopes = problem.model.indices, np.empty(len(fit.free))
    for k, position in enumerate(fit.free):
        ends = []
        for step in (_STEP, -_STEP):
            x = fit.x.copy()
            x[position] += step
            abundance = fit.series[row] + step * fit.slopes[k, row]
            ends.append(index_residuals(indices, i, problem.values(x), abundance)[2])
        slopes[k] = (ends[0] - ends[1]) / (2 * _STEP)
    own = 1 / (1 / variances[np.isfinite(indices.log_observed[i])]).sum()
    return float(np.sqrt(own + slopes @ fit.covariance @ slopes))


def add_parameters(found: Findings, fit: Fit) -> None:
    """Add the study's own estimates, each catchability, and the terms of the objective."""
    problem, se, own = fit.problem, standard_errors(fit), fit.problem.specified
    values = problem.values(fit.x)
    low, high = (
        problem.values(np.clip(fit.x + z * se, problem.lower, problem.upper)) for z in (-Z90, Z90)
    )
    side = np.where(fit.x <= problem.lower, "lower", np.where(fit.x >= problem.upper, "upper", ""))
    found.add(
        "parameters",
        parameter=np.array(problem.names)[own],
        estimate=values[own],
        se=(se * np.where(problem.model.logged, values, 1))[own],
        low=low[own],
        high=high[own],
        on_bound=side[own],
    )
    for name, each in index_fits(fit).items():
        i, q = problem.indices.index(name), each.catchability
        if problem.model.indices.catchability[i] < 0:
            spread = np.nan if fit.failure else _log_catchability_se(fit, i, each.variances)
            found.add(
                "parameters",
                parameter=f"catchability of {name}",
                estimate=q,
                se=q * spread,
                low=q * np.exp(-Z90 * spread),
                high=q * np.exp(Z90 * spread),
                on_bound="",
            )
    found.add(
        "likelihood", source=list(fit.terms), negative_log_likelihood=list(fit.terms.values())
    )


def add_selectivity(found: Findings, fit: Fit, history: History, sexes: int) -> None:
    """Add each source's selectivity at age, for each run of years in which it is the same."""
    problem, stock, years = fit.problem, fit.problem.model.stock, calendar(fit.problem)
    by_class = np.concatenate([history.selectivity, history.index_selectivity], axis=1)
    shares = stock.group_shares.reshape(sexes, -1, 1)
    for s, name in enumerate((*problem.fleets, *problem.indices)):
        by_group = by_class[:, s].reshape(len(years), sexes, shares.shape[1], -1)
        curves = (by_group * shares).sum(axis=2) / shares.sum(axis=1)
        same = np.isclose(curves[1:], curves[:-1], equal_nan=True).all(axis=(1, 2))
        for first, after in pairwise([0, *(np.flatnonzero(~same) + 1), len(years)]):
            alike = np.allclose(curves[first], curves[first, 0])
            span = dict.fromkeys(years[[first, after - 1]].tolist())
            for sex, curve in zip(("",) if alike else ("female", "male"), curves[first]):  # noqa: B905
                found.add(
                    "selectivity",
                    source=name,
                    years="-".join(map(str, span)),
                    sex=sex,
                    age=stock.first_age + np.arange(len(curve)),
                    selectivity=curve,
                )


def add_future_errors(found: Findings, fit: Fit) -> None:
    """Add the spread of each series' residuals, beside that which the fit gave it."""
    specified = {"recruitment": fit.problem.model.recruitment.sigma}
    for name, each in index_fits(fit).items():
        specified[name] = float(np.sqrt(each.variances[np.isfinite(each.residuals)].mean()))
    for name, (sigma, autocorrelation) in future_errors(fit).items():
        found.add(
            "future_errors",
            series=name,
            specified_sigma=specified[name],
            sigma=sigma,
            autocorrelation=autocorrelation,
        )
