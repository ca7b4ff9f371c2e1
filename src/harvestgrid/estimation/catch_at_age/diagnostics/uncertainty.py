"""Whether the estimates are determined well enough, and replicates can be drawn about them."""

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings, listed, rounded
from harvestgrid.estimation.catch_at_age.diagnostics.statistics import Z90
from harvestgrid.estimation.catch_at_age.draws import draws_about
from harvestgrid.estimation.catch_at_age.dynamics import summaries
from harvestgrid.estimation.catch_at_age.fit import Fit
from harvestgrid.estimation.catch_at_age.model import Model
from harvestgrid.estimation.catch_at_age.normal import NormalApproximation
from harvestgrid.foundation.arrays import Integers, positive
from harvestgrid.foundation.randomness.streams import Streams

# With this CV, a 90% interval spans a factor of five.
_WIDEST_CV = 0.5
_DRAWS = 200
# The standard deviation of so many draws has an error of 5%, so chance does not reach this ratio.
_SPREAD_RATIO = 4 / 3
# A replicate strays if its catches are out by this share of the total, beyond their own error.
_STRAY = 0.2
_MOST_STRAYING = 0.1


def _of_size_or_productivity(model: Model) -> Integers:
    """Return the positions of R0, steepness, M, each catchability, each F and each deviation."""
    of_mortality = np.isin(model.curves.terms[:, 0], model.stock.natural_mortality.curve)
    recruitment = model.recruitment
    return np.concatenate(
        [
            [recruitment.r0, recruitment.steepness],
            model.curves.terms[of_mortality, 2],
            model.indices.catchability,
            model.fleets.f.ravel(),
            recruitment.deviations,
        ]
    )


def judge_bounds(found: Findings, fit: Fit) -> None:
    """Name the estimates that are on a bound. Those of selectivity and of errors get a note."""
    problem, values = fit.problem, fit.problem.values(fit.x)
    serious = np.isin(fit.on_bound, _of_size_or_productivity(problem.model))
    grave, mild = (
        [f"{problem.names[p]} ({rounded(values[p])})" for p in fit.on_bound[which]]
        for which in (serious, ~serious)
    )
    if grave:
        found.alerts.append(
            f"The fit ended on a bound of {listed(grave)}. The bound then decides the result in "
            "place of the data, and the intervals leave out that uncertainty. Check the data, and "
            "widen the bound or give a prior."
        )
    if mild:
        found.notes.append(f"The fit ended on a bound of {listed(mild)}.")


def judge_precision(found: Findings, fit: Fit) -> None:
    """Raise an alert if the last SSB is barely known."""
    if (cv := fit.series_se[0, -1] / fit.series[0, -1]) > _WIDEST_CV:
        low, high = (rounded(fit.series[0, -1] * np.exp(z * cv)) for z in (-Z90, Z90))
        found.alerts.append(
            f"The data say little about the stock's size: the last SSB has a 90% interval of "
            f"{low} to {high}. Results in units of catch or biomass mean little. Add data, or "
            "give R0 or a catchability a prior."
        )


def judge_approximation(found: Findings, fit: Fit, normal: NormalApproximation) -> None:
    """Raise an alert if draws from `normal` lose the real catches, or the fit's spread of SSB."""
    problem, fleets = fit.problem, fit.problem.model.fleets
    xs = np.tile(fit.x, (_DRAWS, 1))
    xs[:, problem.estimated] = draws_about(
        problem, normal, Streams(0, range(_DRAWS), "diagnostics")
    )
    drawn, faults = summaries(problem.model, xs), []

    real = np.exp(fleets.log_catch)
    errors = np.nansum(abs(drawn[:, 3 : 3 + len(real)] - real), axis=(1, 2))
    allowed = np.nansum(real * (_STRAY + np.sqrt(fleets.variance)))
    if (straying := np.mean(errors > allowed)) > _MOST_STRAYING:
        faults.append(
            f"in {straying:.0%} of replicates the historical catches are more than {_STRAY:.0%} "
            "from the real ones"
        )
    spread = np.sqrt(np.mean(np.log(drawn[:, 0, -1] / fit.series[0, -1]) ** 2))
    ratio = spread / positive(fit.series_se[0, -1] / fit.series[0, -1])
    if abs(np.log(ratio)) > np.log(_SPREAD_RATIO):
        faults.append(f"the replicates' last SSB has {ratio:.2g} times the fit's standard error")
    if faults:
        found.alerts.append(
            f"The normal approximation to the fit's uncertainty is poor: {listed(faults)}. Set "
            "'uncertainty: mcmc' under 'conditioning'."
        )
