"""State-space production models, fitted to the catch and indices of many replicates."""

import math
from dataclasses import dataclass

import numpy as np

from harvestgrid.equations.production import ProductionCurve, polacheck_r_per_f_msy
from harvestgrid.estimation import series
from harvestgrid.estimation.production.fit import ProductionFit
from harvestgrid.estimation.production.state_space.likelihood import prior_terms
from harvestgrid.estimation.production.state_space.search import minimise
from harvestgrid.estimation.production.state_space.settings import (
    CAPACITY_RANGE,
    DEFAULT_INITIAL_SIGMA,
    RANGES,
    StateSpaceModel,
)
from harvestgrid.estimation.production.state_space.states import (
    DEPLETION,
    INDICES,
    LEAST_SURVIVAL,
    ROWS,
    SHAPE,
    TAU,
    K,
    R,
    StateSpaceProblem,
)
from harvestgrid.estimation.status import LOWEST_DEPLETION, Bound, status_and_bounds
from harvestgrid.foundation.arrays import Booleans, Floats, dense
from harvestgrid.foundation.parameters.numbers import median

QS, SIGMAS = slice(INDICES, None, 2), slice(INDICES + 1, None, 2)
POSITIONS: dict[str, int | slice] = {
    "r": R,
    "k": K,
    "initial_depletion": DEPLETION,
    "process_sigma": TAU,
    "observation_sigma": SIGMAS,
}
# The starts of a cold search: r, MSY over the mean catch, tau and sigma.
_STARTS = ((0.3, 1.5, 0.1, 0.2), (0.08, 1.0, 0.05, 0.2), (0.8, 1.5, 0.05, 0.2), (0.3, 4, 0.2, 0.05))


@dataclass(frozen=True)
class StateSpaceFit(ProductionFit):
    """State-space models fitted to R replicates.

    `biomass` is the most likely path given all the data, and `sigma` is the observation error.
    `negative_log_likelihood` leaves out the priors. An estimated `shape` is only in `parameters`.
    """

    process_sigma: Floats
    """tau, the standard deviation of the process error in log biomass."""
    objective: Floats
    """What was minimised: the negative log-likelihood with the priors' penalty."""
    parameters: Floats
    """In the order and on the scales of `states`, (R, parameters)."""
    states: Floats
    """ln(B / K), (R, years + 1)."""


class StateSpaceProblems:
    """The data of R replicates as the kernels take them, with the bounds of their parameters.

    The arguments are those of `fit_state_space`. `lower` and `upper` are (R, parameters), and are
    equal for a parameter that is fixed.
    """

    def __init__(
        self,
        catch: Floats,
        indices: Floats,
        model: StateSpaceModel,
        initial_depletion: Floats | float | None = 1.0,
        errors: Floats | None = None,
    ) -> None:
        self.catch, indices = dense(catch), dense(indices)
        if indices.ndim != 3:
            raise ValueError(f"indices must be (replicates, indices, years), not {indices.shape}")
        series.check_shapes(self.catch, indices)
        (replicates, count, seen), years = indices.shape, self.catch.shape[1]
        if model.mid_year and seen > years:
            raise ValueError("a mid-year index needs the catch of its last year")
        impossible = ((indices <= 0) | np.isinf(indices)).any(axis=(1, 2))
        self.valid = series.valid_catch(self.catch) & ~impossible
        self.used = series.informative(indices) & self.valid[:, None]
        self.log_index = np.full((replicates, count, years + 1), np.nan)
        np.log(indices, out=self.log_index[..., :seen], where=self.used[..., None])
        observed = np.asarray((~np.isnan(self.log_index)).any(axis=1))
        self.enough = series.fished_before(self.catch, observed)
        self._variance = np.zeros((count, years + 1))
        if errors is not None:
            self._variance[:, :seen] = np.nan_to_num(errors) ** 2
        self._model = model
        # An estimated depletion is itself the first year's, and needs no error beside it.
        usual = RANGES["initial_sigma"][0] if initial_depletion is None else DEFAULT_INITIAL_SIGMA
        self.initial_sigma = model.initial_sigma or usual
        self._set_bounds(initial_depletion)
        self._set_priors()

    def _set_bounds(self, initial_depletion: Floats | float | None) -> None:
        model, priors = self._model, self._model.priors_used
        ends = np.empty((2, len(self.catch), INDICES + 2 * self.used.shape[1]))
        scale = np.where(self.enough, self.catch.max(axis=-1), 1.0)
        centre = median(priors["k"]) if "k" in priors else scale
        ends[0, :, K] = CAPACITY_RANGE[0] * np.minimum(scale, centre)
        ends[1, :, K] = CAPACITY_RANGE[1] * np.maximum(scale, centre)
        fixed = vars(model) | {"initial_depletion": initial_depletion}
        for name, at in POSITIONS.items():
            if fixed.get(name) is not None:
                ends[..., at] = fixed[name]
                continue
            if name in RANGES:
                ends[0][:, at], ends[1][:, at] = RANGES[name]
            if name in priors:
                ends[..., at] = np.clip(ends[..., at], *priors[name].ends)
        shapes = RANGES["shape"] if model.shape is None else (model.shape, model.shape)
        ends[..., SHAPE], ends[..., QS] = 1 + np.array(shapes)[:, None], 1.0
        self.lower, self.upper = np.log(ends)
        # An index that is left out has both its parameters fixed.
        self.lower[:, QS][self.used], self.upper[:, QS][self.used] = -np.inf, np.inf
        self.upper[:, SIGMAS] = np.where(self.used, self.upper[:, SIGMAS], self.lower[:, SIGMAS])

    def _set_priors(self) -> None:
        size = self.lower.shape[1]
        mean, precision, of_log = np.zeros(size + 1), np.zeros(size + 1), np.ones(size + 1, bool)
        for name, prior in self._model.priors_used.items():
            if normal := prior.normal or prior.lognormal:
                at = np.arange(size)[POSITIONS[name]] if name in POSITIONS else size
                mean[at] = normal[0] if prior.normal else math.log(normal[0])
                precision[at], of_log[at] = normal[1] ** -2, not prior.normal
        self._priors = mean, precision, of_log

    def __getitem__(self, each: int) -> StateSpaceProblem:
        settings = 0.5 * self._model.mid_year, self.initial_sigma**2, not self._model.penalised
        data = self.catch[each], self.log_index[each], self._variance, self.used[each]
        return StateSpaceProblem(*data, *settings, *self._priors)

    def cold_starts(self, each: int) -> Floats:
        """Return the parameters that one replicate's cold search starts from, (starts, size)."""
        r, yield_ratio, tau, sigma = np.array(_STARTS).T
        starts, used = np.zeros((len(r), self.lower.shape[1])), self.used[each]
        capacity = np.maximum(
            4 * yield_ratio * self.catch[each].mean() / r, self.catch[each].max() * 3
        )
        starts[:, R], starts[:, K], starts[:, TAU] = np.log([r, capacity, tau])
        starts[:, SHAPE], starts[:, SIGMAS] = math.log(2), np.log(sigma)[:, None]
        starts[:, QS][:, used] = np.nanmean(self.log_index[each, used], axis=-1) - math.log(0.6)
        return np.clip(starts, self.lower[each], self.upper[each])

    def bounds_reached(self, parameters: Floats, states: Floats) -> dict[Bound, Booleans]:
        """Return which replicates are at each bound, (R,)."""
        low, high = parameters <= self.lower, parameters >= self.upper
        r, capacity, exponent = np.exp(parameters[:, [R, K, SHAPE]]).T[..., None]
        biomass = capacity * np.exp(states[:, :-1])
        shape = exponent - 1 if self._model.shape is None else self._model.shape
        surplus = ProductionCurve(r / exponent, capacity, shape).surplus(biomass)
        emptied = (biomass + surplus - self.catch < LEAST_SURVIVAL * biomass).any(axis=-1)
        return {
            Bound.LOW_PRODUCTIVITY: low[:, R],
            Bound.HIGH_PRODUCTIVITY: high[:, R],
            Bound.LARGE_STOCK: high[:, K],
            Bound.SMALL_STOCK: low[:, K],
            Bound.COLLAPSE: emptied,
        }

    def fit(self, previous: StateSpaceFit | None = None) -> StateSpaceFit:
        """Fit every replicate, as `fit_state_space` describes."""
        solvable, years = self.valid & self.enough, self.catch.shape[1]
        least, work = np.full(len(solvable), np.nan), np.empty((ROWS, years + 1))
        parameters = np.full(self.lower.shape, np.nan)
        states = np.full((len(solvable), years + 1), np.nan)

        def search(each: int, theta: Floats, x: Floats) -> None:
            found = minimise(self[each], theta, x, self.lower[each], self.upper[each], work)
            if not (math.isnan(found) or found >= least[each]):
                least[each], parameters[each], states[each] = found, theta, x

        if previous is not None:
            series.check_previous(previous.f_msy, self.catch)
            same_indices = (np.isnan(previous.sigma) != self.used).all(axis=-1)
            starts = np.clip(previous.parameters, self.lower, self.upper)
            paths = dense(
                previous.states[:, np.minimum(range(years + 1), previous.states.shape[1] - 1)]
            )
            for each in np.flatnonzero(solvable & ~previous.failed & same_indices).tolist():
                search(each, starts[each], paths[each])
        doubtful = np.any([np.isnan(least), *self.bounds_reached(parameters, states).values()], 0)
        for each in np.flatnonzero(solvable & doubtful).tolist():
            for start in self.cold_starts(each):
                search(each, start, np.full(years + 1, math.log(0.6)))
        return self._result(least, parameters, states)

    def _result(self, least: Floats, parameters: Floats, states: Floats) -> StateSpaceFit:
        reached = self.bounds_reached(parameters, states)
        status, bounds = status_and_bounds(self.valid, self.enough, ~np.isnan(least), reached)
        unused = np.zeros(parameters.shape[1])
        penalty = [prior_terms(self[each], theta, unused) for each, theta in enumerate(parameters)]
        values, shape = np.exp(parameters), self._model.shape
        capacity = values[:, K]
        return StateSpaceFit(
            status=status,
            bounds=bounds,
            negative_log_likelihood=least - np.array(penalty),
            shape=math.nan if shape is None else shape,
            f_msy=values[:, R] / polacheck_r_per_f_msy(values[:, SHAPE] - 1),
            capacity=capacity,
            biomass=capacity[:, None] * np.maximum(np.exp(states), LOWEST_DEPLETION),
            catchability=np.where(self.used, values[:, QS] / capacity[:, None], np.nan),
            sigma=np.where(self.used, values[:, SIGMAS], np.nan),
            process_sigma=values[:, TAU],
            objective=least,
            parameters=parameters,
            states=states,
        )


def fit_state_space(
    catch: Floats,
    indices: Floats,
    model: StateSpaceModel,
    *,
    initial_depletion: Floats | float | None = 1.0,
    previous: StateSpaceFit | None = None,
) -> StateSpaceFit:
    """Fit every replicate on its own, at the greatest product of its likelihood and priors.

    `catch` is (R, years), and `indices` is (R, indices, index years) with NaN in gaps. They are
    checked and left out as in `fit_production`. `initial_depletion` is the expected B[1] / K, a
    number or (R,), or None to estimate it.

    `previous` is an earlier fit to the same replicates, from which the search then starts. Without
    it, and wherever that search fails or ends on a `Bound`, several fixed starts are tried too.
    """
    return StateSpaceProblems(catch, indices, model, initial_depletion).fit(previous)
