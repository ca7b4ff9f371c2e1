"""The shortcut: the true state with error, in place of an assessment."""

from dataclasses import replace
from typing import Annotated, Literal, cast

from harvestgrid.foundation.parameters.numbers import Correlation, LogSd, Positive
from harvestgrid.foundation.parameters.plausible import MULTIPLIER, only_with
from harvestgrid.procedures.estimators.at_age import AgeEstimate
from harvestgrid.procedures.estimators.base import AssessedHistory, Estimator
from harvestgrid.procedures.information import Information, errors_by_year
from harvestgrid.procedures.sources import TruthByAge


class Shortcut(Estimator):
    """The true numbers at age, as of the last year that the lag allows, times an error.

    The error of year t is `bias` x exp(`sigma` x[t] - `sigma`^2 / 2), where x is an AR(1) series of
    variance 1. It multiplies that year's SSB, recruits and survivors, and divides its F. No year is
    revised later, so there is no retrospective pattern.

    The reference points and the forecast use the true biology, selectivity and stock-recruit curve
    of that last year, without error. The assumed biology plays no part.
    """

    gives = AgeEstimate
    knows_truth = True
    imitates_assessment = True

    kind: Literal["shortcut"]
    bias: Annotated[Positive, MULTIPLIER] = 1.0
    """The mean of the estimate over the truth."""
    sigma: LogSd = 0.0
    """The standard deviation of the log error."""
    autocorrelation: Annotated[Correlation, only_with("sigma")] = 0.0
    """The correlation of log errors one year apart."""

    def estimate(self, data: Information) -> AgeEstimate:
        value = data.assumed.value
        error = errors_by_year("shortcut", value(self.sigma), value(self.autocorrelation), data)
        error = error * value(self.bias)[:, None]
        true, last = cast(TruthByAge, data.truth).state(error.shape[1]), error[:, -1:]
        history = AssessedHistory(true.ssb * error, true.fleet_f.sum(axis=-1) / error)
        estimate = AgeEstimate.of(
            stock=true.stock,
            numbers=true.survivors * last,
            history=history,
            recruits=true.recruits * error,
            fleet_f=true.fleet_f[:, -1] / last,
            usable=None,
            data=data,
        )
        return replace(estimate, catch_shares=true.catch_shares)
