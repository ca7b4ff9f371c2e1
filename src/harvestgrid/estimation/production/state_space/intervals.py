"""One real stock's state-space model: estimates, with intervals from the Hessian.

A quantity's log has two variances, which add (Kass & Steffey 1989). One is that of the parameters,
carried over by the delta method, and the other is that of the biomass given the parameters. The
quantile is Student's, with as many degrees of freedom as observations less parameters.
"""

import numpy as np
from scipy.special import stdtrit

from harvestgrid.equations.production import depletion_at_msy
from harvestgrid.estimation.production.intervals import ProfileEstimate
from harvestgrid.estimation.production.state_space.assessment import StateSpaceAssessment
from harvestgrid.estimation.production.state_space.fit import (
    POSITIONS,
    QS,
    SIGMAS,
    StateSpaceFit,
    StateSpaceProblems,
)
from harvestgrid.estimation.production.state_space.likelihood import objective
from harvestgrid.estimation.production.state_space.settings import StateSpaceModel
from harvestgrid.estimation.production.state_space.states import (
    DEPLETION,
    ERROR,
    ROWS,
    SHAPE,
    TAU,
    VARIANCE,
    K,
    R,
)
from harvestgrid.estimation.production.surface import IndexFit, LikelihoodSurface
from harvestgrid.estimation.status import Bound, FitStatus
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.errors import InputError

_DIFFERENCE = 1e-4
_FAILURES = {
    FitStatus.TOO_FEW_DATA: "it needs an index that changes, with values after the first catch",
    FitStatus.INVALID_DATA: "it needs a catch in every year, and indices above zero",
    FitStatus.NOT_CONVERGED: "the search did not converge. Fix a sigma, or give a prior",
}
_BOUNDS = {
    "r": Bound.LOW_PRODUCTIVITY | Bound.HIGH_PRODUCTIVITY,
    "k": Bound.LARGE_STOCK,
    "small_k": Bound.SMALL_STOCK,
    "collapse": Bound.COLLAPSE,
}


class _GeometricSurface(LikelihoodSurface):
    def indexed_biomass(self, biomass: Floats) -> Floats:
        return np.sqrt(biomass[..., :-1] * biomass[..., 1:]) if self.mid_year else biomass


def _logs(theta: Floats, x: Floats) -> dict[str, Floats]:
    """Return the log of each quantity, from arrays of parameters and states along the first axis.

    The shape's is ln(1 + mu), and that of F / Fmsy leaves out the catch.
    """
    f_msy, at_msy = theta[R] - theta[SHAPE], np.log(depletion_at_msy(np.expm1(theta[SHAPE])))
    return {
        "r": theta[R],
        "k": theta[K],
        "msy": f_msy + at_msy + theta[K],
        "b_msy": at_msy + theta[K],
        "f_msy": f_msy,
        "biomass": x[-1] + theta[K],
        "depletion": x[-1],
        "b_to_b_msy": x[-1] - at_msy,
        "f_to_f_msy": -x[-2] - theta[K] - f_msy,
        "shape": theta[SHAPE],
        "initial_depletion": theta[DEPLETION],
        "process_sigma": theta[TAU],
        "observation_sigma": theta[SIGMAS],
        "path": x + theta[K],
        "last_status": x[-2] - at_msy,
    }


def _effects(problems: StateSpaceProblems, fit: StateSpaceFit, free: Booleans) -> dict[str, Floats]:
    """Return the effect on each log of independent standard normal errors in the parameters.

    These are along the last axis. They are NaN if the Hessian is not positive definite.
    """
    steps, work = _DIFFERENCE * np.eye(len(free))[free], np.empty((ROWS, fit.states.shape[1]))
    thetas = fit.parameters + np.array([steps, -steps])
    paths, gradients = np.tile(fit.states, (2, len(steps), 1)), np.full(thetas.shape, np.nan)
    for at in np.ndindex(thetas.shape[:2]):
        objective(problems[0], thetas[at], paths[at], work, gradients[at])
    hessian = (gradients[0] - gradients[1])[:, free] / (2 * _DIFFERENCE)
    try:
        root = np.linalg.inv(np.linalg.cholesky((hessian + hessian.T) / 2)).T
    except np.linalg.LinAlgError:
        root = np.full(hessian.shape, np.nan)
    above, below = (_logs(theta.T, x.T) for theta, x in zip(thetas, paths, strict=True))
    return {name: (above[name] - below[name]) / (2 * _DIFFERENCE) @ root for name in above}


def _estimate(log: float, reach: float, lowest: float, highest: float) -> ProfileEstimate:
    """Return exp(log) and its interval. An end is open if it passes a bound of the search."""
    lower = float(np.exp(log - reach)) if log - reach > lowest else None
    upper = float(np.exp(log + reach)) if log + reach < highest else None
    return ProfileEstimate(float(np.exp(log)), lower, upper)


def _problems(
    surface: LikelihoodSurface, model: StateSpaceModel, initial_depletion: float | None
) -> StateSpaceProblems:
    values, errors = np.full((2, len(surface.indices), len(surface.catch) + 1), np.nan)
    for row, index in enumerate(surface.indices):
        values[row, index.steps] = index.values
        if index.errors is not None:
            errors[row, index.steps] = index.errors
    seen = slice(-1 if model.mid_year else None)
    data = surface.catch[None], values[None, :, seen]
    return StateSpaceProblems(*data, model, initial_depletion, errors[:, seen])


def _index_fits(surface: LikelihoodSurface, fit: StateSpaceFit) -> list[IndexFit]:
    """Return each index's fit. The likelihood is not a sum over indices, so they share it."""
    seen = surface.indexed_biomass(fit.capacity[0] * np.exp(fit.states[0]))
    count = sum(len(index.values) for index in surface.indices)
    share = (fit.negative_log_likelihood[0] + count * np.log(2 * np.pi) / 2) / len(surface.indices)
    return [
        IndexFit(share, np.log(q), sigma**2, np.log(index.values / (q * seen[index.steps])))
        for index, q, sigma in zip(surface.indices, fit.catchability[0], fit.sigma[0], strict=True)
    ]


def assess_state_space(
    surface: LikelihoodSurface,
    model: StateSpaceModel,
    initial_depletion: float | None = 1.0,
    level: float = 0.95,
) -> StateSpaceAssessment:
    """Fit one stock, or raise `InputError`. An `initial_depletion` of None is estimated."""
    surface = _GeometricSurface(surface.catch, surface.indices, model.mid_year)
    problems = _problems(surface, model, initial_depletion)
    for index, used in zip(surface.indices, problems.used[0], strict=True):
        if problems.valid[0] and not used:
            raise InputError(f"the index {index.name} needs four values, not all the same")
    fit = problems.fit()
    if fit.failed[0]:
        reason = _FAILURES[FitStatus(fit.status[0])]
        raise InputError(f"the state-space model cannot be fitted: {reason}")
    theta, x, lower, upper = fit.parameters[0], fit.states[0], problems.lower[0], problems.upper[0]
    estimated, work = lower < upper, np.empty((ROWS, len(x)))
    objective(problems[0], theta, x.copy(), work, np.empty(len(theta)))

    low, high = estimated & (theta <= lower), estimated & (theta >= upper)
    reached = {name: fit.bounds[0] & bound.value for name, bound in _BOUNDS.items()}
    reached |= {"shape": (low | high)[SHAPE], "initial_depletion": low[DEPLETION]}
    if "k" in model.priors_used:
        reached["prior_of_k"] = reached.pop("k")
    bounds = tuple(name for name in reached if reached[name])
    # A sigma on its bound is held there. At any other bound, the Hessian says nothing.
    held = low | high
    held[:TAU] = held[QS] = False
    effects = _effects(problems, fit, estimated & ~held)
    of_states = dict.fromkeys(("biomass", "depletion", "b_to_b_msy"), work[VARIANCE, -1])
    of_states |= dict.fromkeys(("f_to_f_msy", "last_status"), work[VARIANCE, -2])
    of_states["path"] = work[VARIANCE]
    variance = {name: (each**2).sum(-1) + of_states.get(name, 0) for name, each in effects.items()}
    count = sum(len(index.values) for index in surface.indices)
    quantile = np.nan if bounds else stdtrit(max(count - estimated.sum(), 1), (1 + level) / 2)
    reach = {name: quantile * np.sqrt(each) for name, each in variance.items()}

    logs, positions = _logs(theta, x), POSITIONS | {"shape": SHAPE}
    with np.errstate(divide="ignore"):
        logs["f_to_f_msy"] = logs["f_to_f_msy"] + np.log(surface.catch[-1])

    def with_interval(name: str, at: int | None, *which: int) -> ProfileEstimate:
        log, span = float(logs[name][which]), float(reach[name][which])
        if at is None:
            return ProfileEstimate(0, 0, 0) if log == -np.inf else _estimate(log, span, -300, 300)
        if not estimated[at]:
            return _estimate(log, 0, -np.inf, np.inf)
        return _estimate(log, np.nan if held[at] else span, lower[at], upper[at])

    estimates = {}
    for name in list(logs)[: list(logs).index("observation_sigma")]:
        at = positions.get(name)
        assert not isinstance(at, slice)
        if at not in (SHAPE, DEPLETION) or estimated[at]:
            estimates[name] = with_interval(name, at)
    if "shape" in estimates:
        estimates["shape"] = ProfileEstimate(*(each and each - 1 for each in estimates["shape"]))  # type: ignore[arg-type]

    # The last year's status is bivariate normal on the log scale.
    across, up = np.sqrt([variance["last_status"], variance["f_to_f_msy"]])
    covariance = effects["last_status"] @ effects["f_to_f_msy"] - work[VARIANCE, -2]
    angles = np.linspace(0, 2 * np.pi, 60)
    turned = angles + np.arccos(np.clip(covariance / (across * up), -1, 1))
    outline = quantile * np.array([across * np.cos(angles), up * np.cos(turned)])
    region = np.exp(np.clip(outline, -50, 50) + np.c_[logs["last_status"], logs["f_to_f_msy"]].T)

    problem = problems[0]
    scales = np.where(problem.prior_of_log[:-1], 1, np.exp(2 * theta))
    precisions = problem.prior_precision[:-1] * scales
    return StateSpaceAssessment(
        surface=surface,
        estimates=estimates,
        level=level,
        bounds=bounds,
        parameter_count=int(estimated.sum()),
        fits=_index_fits(surface, fit),
        biomass=np.exp(logs["path"]),
        biomass_band=np.exp(logs["path"] + np.outer([-1, 1], np.minimum(reach["path"], 50))),
        status_region=region[:, np.isfinite(region).all(axis=0)],
        observation_sigma=[
            with_interval("observation_sigma", at, each)
            for each, at in enumerate(range(len(theta))[SIGMAS])
        ],
        initial_sigma=problems.initial_sigma,
        process_errors=work[ERROR, 1:-1],
        led_by_prior=tuple(
            name
            for name in ("r", "k", "initial_depletion")
            if variance[name] * precisions[POSITIONS[name]] > 0.5
        ),
    )
