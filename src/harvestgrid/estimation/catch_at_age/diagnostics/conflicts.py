"""Indices that contradict the model or each other.

These tests take their errors from the scatter about a line, and not from the index's sigma, which
grows to hide a conflict if it is estimated.
"""

from itertools import combinations

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics.findings import (
    CONTRADICTION,
    Findings,
    calendar,
    movement,
)
from harvestgrid.estimation.catch_at_age.diagnostics.statistics import (
    ALERT_LEVEL,
    LARGE_CHANGE,
    NOTE_LEVEL,
    Line,
    line,
)
from harvestgrid.estimation.catch_at_age.dynamics import History, summaries
from harvestgrid.estimation.catch_at_age.fit import Fit, plausible_start
from harvestgrid.estimation.catch_at_age.residuals import IndexFit, index_fits
from harvestgrid.foundation.arrays import Booleans, Floats

# Two indices are of similar fish if their shares by age have at least this much in common.
_SIMILAR = 0.5
_CHECK = "Check that it is the right way up and in the right years"


def _observed(fit: Fit, name: str) -> Floats:
    return fit.problem.model.indices.log_observed[fit.problem.indices.index(name)]


def _trend(values: Floats, variances: Floats, years: Booleans) -> Line:
    return line(np.where(years, np.arange(len(years)), np.nan), values, variances)


def _span(fit: Fit, years: Booleans) -> str:
    first, last = calendar(fit.problem)[years][[0, -1]]
    return f"in the years {first} to {last}"


def _against_the_fit(fit: Fit, name: str, each: IndexFit, level: float) -> str | None:
    """Say how an index departs from the fitted stock, if it clearly does."""
    seen, expected = np.isfinite(each.residuals), np.log(each.expected)
    drift = _trend(each.residuals, each.variances, seen)
    if drift.p < level and abs(drift.change) > LARGE_CHANGE:
        own, stock = (_trend(x, each.variances, seen) for x in (_observed(fit, name), expected))
        return (
            f"{_span(fit, seen)}, {name} {movement(own.change)}, while the fitted stock that it "
            f"measures {movement(stock.change)}"
        )
    # A constant fits as well as the model if this slope is -1/2. Below -1, the two are opposed.
    response = line(expected, each.residuals, each.variances)
    if response.p < level and response.slope < -0.5 and -response.change > LARGE_CHANGE:
        if response.slope < -1:
            return f"{name} tends to be high when the fitted stock is low, and low when it is high"
        return f"{name} does not follow the fitted stock, and a constant fits it better"
    return None


def _against_the_catches(fit: Fit, name: str, each: IndexFit, level: float) -> str | None:
    """Say so if an index rises in years in which the catches alone would deplete the stock."""
    problem, seen = fit.problem, np.isfinite(each.residuals)
    steady = summaries(problem.model, plausible_start(problem, problem.start)[None])[0]
    abundance = np.log(steady[3 + len(problem.fleets) + problem.indices.index(name)])
    own, stock = (_trend(x, each.variances, seen) for x in (_observed(fit, name), abundance))
    if own.p < level and own.change > LARGE_CHANGE and stock.change < 0:
        return (
            f"{_span(fit, seen)}, {name} {movement(own.change)}, while the catches would make "
            "the stock fall unless recruitment kept rising"
        )
    return None


def judge_against_model(found: Findings, fit: Fit, suspect: bool) -> list[str]:
    """Raise an alert for each index that contradicts the model, and return their names.

    Good recruitment can raise a fished stock. So an index is compared with the effect of the
    catches alone only if the fit is already `suspect`: it failed, or bent recruitment to suit.
    """
    indices, names = index_fits(fit), []
    for name, each in indices.items():
        how = _against_the_fit(fit, name, each, ALERT_LEVEL / len(indices))
        if suspect and not how:
            how = _against_the_catches(fit, name, each, NOTE_LEVEL / len(indices))
        if how:
            names.append(name)
            found.alerts.append(
                f"{CONTRADICTION} the model: {how}. {_CHECK}, and whether its catchability "
                "has changed. If it is sound, fit it in a scenario of its own."
            )
    return names


def _overlap(fit: Fit, history: History, names: tuple[str, str], years: Booleans) -> float:
    """Return the share of two indices that comes from the same classes of fish."""
    rows = [len(fit.problem.fleets) + fit.problem.indices.index(name) for name in names]
    parts = (history.fish[rows] * fit.problem.model.weight[rows])[:, years].sum(axis=1)
    return float((parts / parts.sum(axis=-1, keepdims=True)).min(axis=0).sum())


def judge_against_each_other(found: Findings, fit: Fit, history: History) -> None:
    """Raise an alert for each pair of indices of similar fish whose trends are opposed."""
    indices = index_fits(fit)
    pairs = list(combinations(indices, 2))
    for pair in pairs:
        first, second = (indices[name] for name in pair)
        difference = first.residuals - second.residuals
        shared = np.isfinite(difference)
        apart = _trend(difference, first.variances + second.variances, shared)
        a, b = (_trend(_observed(fit, name), indices[name].variances, shared) for name in pair)
        opposed = a.slope * b.slope < 0 and max(a.p, b.p) < NOTE_LEVEL
        clear = apart.p < ALERT_LEVEL / len(pairs) and abs(apart.change) > LARGE_CHANGE
        if opposed and clear and _overlap(fit, history, pair, shared) >= _SIMILAR:
            found.alerts.append(
                f"{CONTRADICTION} each other: {_span(fit, shared)}, "
                f"{pair[0]} {movement(a.change)} while {pair[1]} {movement(b.change)}. They "
                "count similar fish, so both cannot be right. Fit each in a scenario of its own."
            )
