"""Refitting the catch-at-age model as years of data arrive, starting from the last fit."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harvestgrid.equations.mortality import grow_older
from harvestgrid.estimation.catch_at_age.dynamics import History, summaries
from harvestgrid.estimation.catch_at_age.fit import UNDETERMINED, fit, plausible_start
from harvestgrid.estimation.catch_at_age.model import Problem, Schedule, Stock
from harvestgrid.estimation.catch_at_age.search import hessian, minimise, objective
from harvestgrid.foundation.arrays import Floats, Integers

# A warm search stops when it expects to gain less than this: at about 0.005 standard errors.
_TOLERANCE = 1e-5
_MOST_STEPS = 300
# A catch below this share of the largest is taken as none.
_NO_CATCH = 1e-9
# The variance with which a parameter that is on a bound may leave it.
_ON_BOUND = 0.01


class Observations(NamedTuple):
    """One replicate's data, in the order of a `Problem`. Gaps are NaN."""

    catch: Floats
    """(fleets, years)"""
    indices: Floats
    """(indices, years)"""
    shares: Floats
    """(compositions, years, bins). They are 0 where there is no sample, as is its size."""
    sample_size: Floats
    """(compositions, years)"""


class Refit(NamedTuple):
    """A usable fit, with what the next search starts from."""

    x: Floats
    objective: float
    estimated: Integers
    """Positions, in the order in which they were first estimated."""
    inverse: Floats
    """An approximate inverse of the Hessian, (estimated, estimated)."""


def first_years(problem: Problem, years: int) -> Problem:
    """Return the problem of the first `years` of a longer one. No parameter changes position."""

    def cut(values: Floats, axis: int = 1) -> Floats:
        return values.take(range(years), axis)

    def early(schedule: Schedule) -> Schedule:
        return Schedule(schedule.scale[:years], schedule.curve[:years])

    model = problem.model
    stock, recruitment, fleets, indices = (
        model.stock,
        model.recruitment,
        model.fleets,
        model.indices,
    )
    later = np.concatenate([fleets.f[:, years:].ravel(), recruitment.deviations[years:]])
    shorter = model._replace(
        stock=stock._replace(
            natural_mortality=early(stock.natural_mortality),
            spawning_weight=stock.spawning_weight[:years],
        ),
        recruitment=recruitment._replace(deviations=recruitment.deviations[:years]),
        fleets=fleets._replace(
            f=fleets.f[:, :years].copy(),
            selectivity=early(fleets.selectivity),
            kept=fleets.kept[:years],
            variance=cut(fleets.variance),
        ),
        indices=indices._replace(
            selectivity=early(indices.selectivity), sampling_variance=cut(indices.sampling_variance)
        ),
        weight=cut(model.weight),
    )
    return replace(problem, model=shorter, estimated=np.setdiff1d(problem.estimated, later))


def with_data(problem: Problem, data: Observations) -> Problem:
    """Return a problem with other data. A year without catch has the lowest F, not an estimate."""
    model, fished = problem.model, data.catch > _NO_CATCH * data.catch.max()
    with np.errstate(divide="ignore", invalid="ignore"):
        log_catch = np.where(fished, np.log(data.catch), np.nan)
        log_indices = np.where(data.indices > 0, np.log(data.indices), np.nan)
    model = model._replace(
        fleets=model.fleets._replace(log_catch=log_catch),
        indices=model.indices._replace(log_observed=log_indices),
        compositions=model.compositions._replace(
            observed=data.shares, sample_size=data.sample_size
        ),
    )
    if fished.all():
        return replace(problem, model=model)
    idle, start = model.fleets.f[~fished], problem.start.copy()
    start[idle] = problem.lower[idle]
    return replace(
        problem, model=model, start=start, estimated=np.setdiff1d(problem.estimated, idle)
    )


def _without_unused(problem: Problem, x: Floats) -> Problem:
    """Hold the parameters on which no data bear yet, such as those of a survey still to start."""
    gradient = np.empty(len(problem.specified))
    objective(problem.model, x, problem.specified, gradient)
    unused = np.setdiff1d(problem.specified[gradient == 0], problem.model.priors.position)
    return replace(problem, estimated=np.setdiff1d(problem.estimated, unused))


def cold_fit(problem: Problem) -> Refit | None:
    """Fit from the study's own start, with the full test of convergence. Return None on failure."""
    start = plausible_start(problem, problem.start)
    problem = _without_unused(problem, start)
    found = fit(problem, start)
    if found.failure:
        return None
    inverse, free = np.zeros((len(problem.estimated),) * 2), np.isin(problem.estimated, found.free)
    inverse[np.ix_(free, free)] = found.covariance
    return Refit(found.x, found.objective, problem.estimated, inverse)


def _extended(problem: Problem, x: Floats, last: Refit, new: Integers) -> tuple[Integers, Floats]:
    """Add the `new` parameters that have an effect to the last fit's inverse Hessian, V.

    With the new rows of the Hessian, [H_no, H_nn], and B = H_nn^-1 H_no, the result is
    [[V, -V B'], [-B V, H_nn^-1 + B V B']]. This takes the new data to inform only the new
    parameters.
    """
    estimated, old = np.concatenate([last.estimated, new]), len(last.estimated)
    rows = hessian(problem.model, x, new, estimated, False)
    if not (has_effect := rows.any(axis=-1)).all():
        used = np.concatenate([np.ones(old, bool), has_effect])
        rows, estimated = rows[has_effect][:, used], estimated[used]
    values, vectors = np.linalg.eigh(rows[:, old:])
    own = vectors / np.maximum(abs(values), 1) @ vectors.T
    slopes, inverse = own @ rows[:, :old], np.empty((len(estimated),) * 2)
    inverse[:old, :old] = last.inverse
    (held,) = (last.inverse.diagonal() == 0).nonzero()
    inverse[held, held] = _ON_BOUND
    inverse[old:, :old] = -slopes @ inverse[:old, :old]
    inverse[:old, old:] = inverse[old:, :old].T
    inverse[old:, old:] = own - inverse[old:, :old] @ slopes.T
    return estimated, inverse


def warm_fit(problem: Problem, last: Refit) -> Refit | None:
    """Fit from the `last` fit, to data that go on from its data. Return None on failure."""
    model, x, is_new = problem.model, problem.start.copy(), np.zeros(len(last.x), bool)
    is_new[problem.estimated], is_new[last.estimated] = True, False
    x[last.estimated] = last.x[last.estimated]
    unknown = is_new[model.fleets.f]
    positions, wanted = model.fleets.f[unknown], model.fleets.log_catch[unknown]
    lowest, highest = problem.lower[positions], problem.upper[positions]
    # Each new F starts from the fleet's last, scaled by the ratio of its catch to that predicted.
    fleets, years = unknown.nonzero()
    x[positions] = x[model.fleets.f[fleets, years.min(initial=unknown.shape[1]) - 1]]
    catches = summaries(model, x[None])[0, 3 : 3 + len(unknown)][unknown]
    needed = x[positions] + wanted - np.log(np.maximum(catches, 1e-300))
    x[positions] = np.minimum(np.maximum(needed, lowest), highest)
    if not np.isfinite(x).all():
        return None
    estimated, inverse = _extended(problem, x, last, np.flatnonzero(is_new))
    bounds = problem.lower, problem.upper
    value, converged = minimise(model, x, estimated, *bounds, inverse, _TOLERANCE, _MOST_STEPS)
    size = inverse.diagonal()[estimated == model.recruitment.r0]
    at_upper = x >= problem.upper
    at_upper[problem.of_errors] = False
    runs_off = at_upper[problem.unbounded].any()
    runs_off |= (x <= problem.lower)[problem.never_zero].any()
    if not converged or not math.isfinite(value) or runs_off or (size > UNDETERMINED**2).any():
        return None
    return Refit(x, value, estimated, inverse)


def survivors(stock: Stock, history: History) -> Floats:
    """Return the numbers that start the year after a history, before its recruits; (classes,)."""
    alive = history.numbers[-1] * history.survival[-1]
    older = np.empty(len(alive))
    grow_older(alive, older, len(alive) // len(stock.group_shares), stock.plus_group)
    return older


def refit(problem: Problem, last: Refit | None) -> Refit | None:
    """Fit from the last fit if there is one, and afresh if that fails. Return None if both do."""
    return (last and warm_fit(problem, last)) or cold_fit(problem)
