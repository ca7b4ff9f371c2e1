"""Fitting one historical period, and each replicate of it where it has drawn values."""

from dataclasses import replace

import numpy as np

from harvestgrid.estimation.catch_at_age.draws import draws_about
from harvestgrid.estimation.catch_at_age.fit import Fit, fit, plausible_start
from harvestgrid.estimation.catch_at_age.normal import NormalApproximation
from harvestgrid.estimation.catch_at_age.residuals import future_errors
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.parameters.numbers import Distribution, Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.conditioning.estimates import numbers_in
from harvestgrid.study.conditioning.inputs import FitInputs
from harvestgrid.study.conditioning.problem import problem_of
from harvestgrid.study.conditioning.stored_estimates import StoredEstimates


def _columns(found: Fit, positions: Integers) -> Integers:
    """Return where some positions stand among the estimated ones, or -1 if they do not."""
    estimated = found.problem.estimated
    return np.where(np.isin(positions, estimated), np.searchsorted(estimated, positions), -1)


def normal_approximation(found: Fit) -> NormalApproximation:
    """Return the distribution of the estimated parameters.

    Those on a bound stay there, and those that only weigh the data stay at their estimates.
    """
    problem, varies = found.problem, ~np.isin(found.free, found.problem.of_errors)
    mode, lower, upper = (x[problem.estimated] for x in (found.x, problem.lower, problem.upper))
    free, covariance = _columns(found, found.free[varies]), found.covariance[np.ix_(varies, varies)]
    return NormalApproximation.about(mode, lower, upper, free, covariance)


def stored_estimates(inputs: FitInputs, found: Fit) -> StoredEstimates:
    """Return what replicates need of a usable fit, without any samples."""
    problem, model = found.problem, found.problem.model
    of_catch = [bool(x.history and x.history.control == "catch") for x in inputs.fleets.values()]
    deviations = _columns(found, model.recruitment.deviations)
    names = [problem.names[p] for p in problem.estimated]
    return StoredEstimates(
        specified={names[column]: column for column in _columns(found, problem.specified).tolist()},
        fleets=[name for name, wanted in zip(problem.fleets, of_catch, strict=True) if wanted],
        errors=future_errors(found),
        logged=model.logged[problem.estimated],
        f=_columns(found, model.fleets.f[of_catch]),
        deviations=deviations[deviations >= 0],
        normal=normal_approximation(found),
        samples=np.empty((0, len(names))),
    )


def fit_replicates(
    inputs: FitInputs, median: StoredEstimates, normal: bool, streams: Streams
) -> Floats:
    """Fit each replicate with its own drawn values, and return its x; (R, estimated).

    The search starts from the fit at the medians. With `normal`, x is a draw about the result.
    """
    rows = []
    for replicate in streams.replicates:
        own = replace(streams, replicates=range(replicate, replicate + 1))
        problem = problem_of(inputs, draw := Draws(own))
        start = problem.start.copy()
        start[problem.estimated] = median.normal.mode
        if (found := fit(problem, plausible_start(problem, start))).failure:
            drawn = [
                f"{'.'.join(map(str, path))} = {draw(each)[0]:.4g}"
                for path, each in numbers_in(inputs, Distribution)
            ]
            raise ValueError(
                f"in replicate {replicate}, where {', '.join(drawn[:5])}: {found.failure}. "
                "Or narrow what is drawn, or estimate it with that distribution as its prior"
            )
        distribution = normal_approximation(found)
        rows.append(draws_about(problem, distribution, own)[0] if normal else distribution.mode)
    return np.array(rows)
