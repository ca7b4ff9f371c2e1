"""Fitting the catch-at-age model, and judging whether the fit can be used."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harvestgrid.estimation.catch_at_age.dynamics import summaries
from harvestgrid.estimation.catch_at_age.likelihood import terms
from harvestgrid.estimation.catch_at_age.model import DOME, Problem
from harvestgrid.estimation.catch_at_age.search import hessian, minimise, objective
from harvestgrid.foundation.arrays import Floats, Integers, dense

# A fit has converged if a Newton step would lower the objective by less than this. It is then
# within 0.002 standard errors of the minimum.
CONVERGED = 1e-6
_SEARCH_TOLERANCE = 1e-10
_ROUNDS = 12
# The least eigenvalue of a Hessian that has been scaled to a diagonal of ones.
_SINGULAR = 1e-10
# With a larger standard error on the log scale, a 95% interval spans a factor of 2,500.
UNDETERMINED = 2.0
_PLAUSIBLE_F = (0.01, 1.5)


@dataclass(frozen=True, eq=False)
class Fit:
    """The result of a search, on the scale of x."""

    problem: Problem
    x: Floats
    """(positions,)"""
    objective: float
    free: Integers
    """The positions of the estimates that are not on a bound."""
    covariance: Floats
    """The inverse of the Hessian, (free, free). It is NaN unless that is positive definite."""
    failure: str | None
    """Why the fit cannot be used, with the likely cause."""

    @property
    def on_bound(self) -> Integers:
        """The positions of the estimates that ended on a bound."""
        return np.setdiff1d(self.problem.estimated, self.free)

    @cached_property
    def terms(self) -> dict[str, float]:
        """Each term of the objective function, by name."""
        found = terms(self.problem.model, self.x, np.empty(len(self.x)))
        return dict(zip(self.problem.terms, found.tolist(), strict=True))

    @cached_property
    def series(self) -> Floats:
        """SSB, F, recruits, each catch and the abundance behind each index; (rows, years)."""
        return summaries(self.problem.model, self.x[None].copy())[0]

    @cached_property
    def slopes(self) -> Floats:
        """The derivatives of `series` with respect to the free parameters, (free, rows, years)."""
        steps = np.zeros((len(self.free), len(self.x)))
        steps[np.arange(len(self.free)), self.free] = 1e-5
        above, below = (summaries(self.problem.model, self.x + each) for each in (steps, -steps))
        return (above - below) / 2e-5

    @cached_property
    def series_se(self) -> Floats:
        """The standard errors of `series`, by the delta method."""
        slopes = self.slopes.reshape(len(self.free), self.series.size)
        return np.sqrt((self.covariance @ slopes * slopes).sum(axis=0)).reshape(self.series.shape)


def _match_catches(problem: Problem, x: Floats) -> float:
    """Set each estimated F, in place, to about that which takes the catch. Return the highest."""
    fleets, cap = problem.model.fleets, math.log(_PLAUSIBLE_F[1])
    fished = np.isfinite(fleets.log_catch)
    positions, wanted = fleets.f[fished], fleets.log_catch[fished]
    for _ in range(30):
        catches = summaries(problem.model, x[None])[0, 3 : 3 + len(fished)][fished]
        before = x[positions]
        x[positions] = np.minimum(before + wanted - np.log(np.maximum(catches, 1e-300)), cap)
        if not (abs(x[positions] - before) > 0.01).any():
            break
    return math.exp(x[positions].max(initial=-math.inf))


def plausible_start(problem: Problem, x: Floats) -> Floats:
    """Return x with the Fs that take the catches, and with an R0 at which those are plausible."""
    model, x, (lowest, highest) = problem.model, x.copy(), _PLAUSIBLE_F
    r0, peak = model.recruitment.r0, _match_catches(problem, x)
    too_small = peak >= highest * 0.999
    while r0 in problem.estimated and (peak >= highest * 0.999 if too_small else peak < lowest):
        moved = x[r0] + (math.log(2) if too_small else -math.log(2))
        if not problem.lower[r0] <= moved <= problem.upper[r0]:
            break
        x[r0] = moved
        peak = _match_catches(problem, x)
    return np.clip(x, problem.lower, problem.upper)


def at_a_corner(problem: Problem, x: Floats) -> Integers:
    """Return the positions of the estimates of each dome that has a corner on one of its ages.

    The gradient jumps there, and need not be zero at a minimum.
    """
    curves, found = problem.model.curves, np.zeros(len(x), bool)
    for k in np.flatnonzero(curves.kind == DOME):
        age50, full_ages, decline, rise = problem.values(x)[curves.positions[k]]
        offset = curves.at[k] - age50
        rising, falling = 0.5 + offset / rise, 1 - (offset - full_ages) / decline
        gaps = np.array([rising, rising - 1, falling, falling - 1, rising - falling])
        found[curves.positions[k]] |= abs(gaps).min() < 1e-4
    return problem.estimated[found[problem.estimated]]


def _scaled_eigenvalues(second: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the eigenvalues and vectors of a Hessian with a unit diagonal, and the scales."""
    scale = 1 / np.sqrt(np.maximum(abs(np.diag(second)), 1e-8))
    values, vectors = np.linalg.eigh((second + second.T) / 2 * scale * scale[:, None])
    return values, vectors, scale


def _inverse(values: Floats, vectors: Floats, scale: Floats) -> Floats:
    roots = vectors * scale[:, None] / np.sqrt(values)
    return roots @ roots.T


def _guide(second: Floats) -> Floats:
    """Return a positive-definite inverse of any Hessian, which makes no step absurdly long."""
    values, vectors, scale = _scaled_eigenvalues(second + np.eye(len(second)) * 0.1)
    return _inverse(np.maximum(abs(values), 1e-6), vectors, scale)


def _move_to_bounds(problem: Problem, x: Floats, value: float, free: Integers, se: Floats) -> bool:
    """Put on its bound any estimate that the search was only approaching. Return whether any was.

    A selectivity that tends to zero, for instance, has a gradient that vanishes on the log scale.
    """
    moved, unused = False, np.empty(0)
    for position in free[~(se < 1)]:
        for bound in (problem.lower[position], problem.upper[position]):
            trial = x.copy()
            trial[position] = bound
            if (there := objective(problem.model, trial, free[:0], unused)) < value:
                x[position], value, moved = bound, there, True
    return moved


def _named(problem: Problem, positions: Integers, sizes: Floats) -> str:
    """Name the parameters with the largest `sizes`, putting the study's own first."""
    large = np.flatnonzero(abs(sizes) >= 0.3 * abs(sizes).max())
    names = [problem.names[p] for p in sorted(positions[large])]
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def _remedy(problem: Problem, positions: Integers, sizes: Floats) -> str:
    if abs(sizes[positions == problem.model.recruitment.r0]).sum() >= 0.3 * abs(sizes).max():
        return (
            "The data do not show the stock's size. That happens when no index falls as the "
            "catches are taken, or when the indices contradict each other. Check the data, or "
            "give R0 a prior"
        )
    curves = problem.model.curves
    if positions[abs(sizes).argmax()] in curves.positions[curves.kind == DOME]:
        return "Give one of the dome's parameters a value or a prior, or use 'double_normal'"
    return "Give a value, a prior or narrower bounds, or add data that bear on it"


def _undetermined(problem: Problem, x: Floats, free: Integers, se: Floats) -> str | None:
    """Refuse estimates that run off without limit, or are too uncertain to draw replicates from."""
    model, spread = problem.model, np.zeros(len(x))
    spread[free] = np.minimum(se, (problem.upper - problem.lower)[free] / math.sqrt(12))
    wide = spread > np.where(model.logged, UNDETERMINED, model.curves.at.shape[1])
    wide[problem.unbounded] |= (x >= problem.upper)[problem.unbounded]
    wide[problem.never_zero] |= (x <= problem.lower)[problem.never_zero]
    wide[problem.of_errors] = wide[model.recruitment.deviations] = False
    if not wide.any():
        return None
    which = np.flatnonzero(wide), np.ones(wide.sum())
    return f"the data do not determine {_named(problem, *which)}. {_remedy(problem, *which)}"


def _catch_not_taken(problem: Problem, x: Floats) -> str | None:
    """Refuse a fit in which the stock cannot supply a catch."""
    capped = problem.uncapped[(x >= problem.upper)[problem.uncapped]]
    if not capped.size:
        return None
    return (
        f"{_named(problem, capped, np.ones(capped.size))} reached {math.exp(x[capped[0]]):.3g}, so "
        "the stock is too small for its catches. Check their unit, and R0 and its bounds; or set "
        "fishing.max_f to accept such an F"
    )


def fit(problem: Problem, start: Floats | None = None) -> Fit:
    """Search from `start`, or else from the problem's own start with plausible Fs.

    Each round takes a Hessian, tests for convergence with it, and otherwise starts BFGS from it.
    At a corner of a dome, the Hessian is taken just beside it, and the fit has converged when a
    whole round gains nothing.
    """
    model, estimated = problem.model, problem.estimated
    x = plausible_start(problem, problem.start) if start is None else start.copy()
    gradient, bounds = np.empty(len(estimated)), (problem.lower, problem.upper)
    before = math.inf
    for done in range(_ROUNDS + 1):
        value = objective(model, x, estimated, gradient)
        corner, beside = at_a_corner(problem, x), x.copy()
        beside[corner] += 1e-3 * np.sqrt(np.arange(len(corner)) + 2)
        second = hessian(model, beside, estimated, estimated, done > 0)
        if not (math.isfinite(value) and np.isfinite(second).all()):
            failure = (
                "the likelihood cannot be computed. Check that each fleet and index selects some "
                "fish at the starting values, and that catches and weights are in the same unit"
            )
            return Fit(problem, x, value, estimated, second * np.nan, failure)
        inside = np.where(gradient > 0, *(x[estimated] != each[estimated] for each in bounds))
        free, slopes = estimated[inside], gradient[inside]
        if done:
            values, vectors, scale = _scaled_eigenvalues(second[np.ix_(inside, inside)])
            covariance = _inverse(np.maximum(abs(values), _SINGULAR), vectors, scale)
            se = np.sqrt(np.diag(covariance))
            converged = slopes @ covariance @ slopes / 2 < CONVERGED
            converged |= bool(corner.size) and before - value < CONVERGED
            if done == _ROUNDS or (not _move_to_bounds(problem, x, value, free, se) and converged):
                break
        steps = 20 * len(estimated) + 200
        before = value
        minimise(model, x, estimated, *bounds, _guide(second), _SEARCH_TOLERANCE, steps)
        smooth = ~np.isin(estimated, at_a_corner(problem, x))
        if not smooth.all():  # A corner can stop the search before the rest has converged.
            guide = _guide(second[np.ix_(smooth, smooth)])
            minimise(model, x, estimated[smooth], *bounds, guide, _SEARCH_TOLERANCE, steps)

    if values.size and values[0] < _SINGULAR:
        weakest, covariance = dense(vectors[:, 0]), covariance * np.nan
        cause = (
            f"the Hessian is not positive definite, in the direction of "
            f"{_named(problem, free, weakest)}. {_remedy(problem, free, weakest)}"
        )
        return Fit(problem, x, value, free, covariance, _catch_not_taken(problem, x) or cause)
    found = _catch_not_taken(problem, x) or _undetermined(problem, x, free, se)
    if not (found or converged):
        step = covariance @ slopes / se
        found = (
            f"the search did not converge, and was still moving {_named(problem, free, step)}. "
            f"{_remedy(problem, free, step)}"
        )
    return Fit(problem, x, value, free, covariance, found)
