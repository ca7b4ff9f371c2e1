"""Fitting movement to the sizes caught and to where the fish were found.

After Campbell & Dowling (2003, equations 4.9 to 4.14). Each kind of data is weighted by its
mean negative log-likelihood for one observation, so that none swamps the others.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.length_curves import Lengths
from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.parameters.numbers import normalised
from harvestgrid.operating_model.areas.geography import Geography
from harvestgrid.operating_model.areas.movement import Matrix, MovementFit, SizeSample
from harvestgrid.operating_model.areas.movement_matrices import MovementArrays
from harvestgrid.operating_model.dynamics.outcome import CatchStratum, Outcome

# Each factor, and each 1 + c, may be this many times its specified value, or that much smaller.
WIDEST = 10.0
_STEP = 1e-6

# From candidate movements and the strata wanted at age, to the outcome of each historical year.
SimulateHistory = Callable[[MovementArrays, Sequence[CatchStratum]], Iterable[Outcome]]


@dataclass(frozen=True)
class FittedMovement:
    """The fitted movement, with diagnostics of the fit."""

    moves: MovementArrays
    negative_log_likelihoods: dict[str, tuple[float, float]]
    """The mean for one observation of each kind of data, before and after the fit."""
    sizes: list[Floats]
    """Each sample's fitted proportions."""
    shares_by_area: Floats
    """(seasons, areas)"""
    at_bounds: int


def _chances(sample: SizeSample, biology: Biology) -> Floats:
    """Return P(size class | class of fish), (sizes, classes)."""
    assert biology.length is not None
    edges = np.array(sample.edges)[:, None]
    if sample.of == "weight":
        assert biology.length_weight is not None
        a, b = np.repeat(biology.length_weight[0], biology.ages.size // biology.sexes, axis=0).T
        edges = (edges / sample.weighed_share / a) ** (1 / b)
    above = Lengths(biology.length, biology.length_sd).above(edges)
    return -np.diff(above, axis=0, prepend=1.0, append=0.0)


def _robust(fitted: Floats, counts: Floats, largest: int) -> Floats:
    """Return residuals whose squares are -2 ln((exp(-d^2 / 2v) + 0.01) / 1.01).

    d is the fitted less the observed proportion p, and v = (p (1 - p) + 0.1 / bins) / n.
    """
    p = counts / counts.sum()
    variance = (p * (1 - p) + 0.1 / len(p)) / min(counts.sum(), largest)
    shortfall = np.expm1(-((fitted - p) ** 2) / (2 * variance)) / 1.01
    return np.sign(fitted - p) * np.sqrt(-2 * np.log1p(shortfall))


class _MovementProblem:
    def __init__(
        self,
        movement: Matrix,
        biology: Biology,
        geography: Geography,
        first_year: int,
        past: SimulateHistory,
    ) -> None:
        assert movement.fit
        self._fit: MovementFit = movement.fit
        self._specified, self._first_year, self._past = geography.moves, first_year, past
        fleets, areas = list(geography.fleets), geography.areas
        self._fleet = fleets.index(self._fit.fleet) if self._fit.fleet else 0
        self._areas = np.array([areas.index(name) for name in self._fit.areas])
        self._seasons = np.array(self._fit.seasons, dtype=int) - 1
        self._by_length = movement.reference_length is not None
        self.size = len(self._areas) * (len(self._seasons) + self._by_length)
        self._strata = [
            CatchStratum((fleets.index(each.fleet),), (areas.index(each.area),), (each.season - 1,))
            for each in self._fit.sizes
        ]
        self._chances = [_chances(each, biology) for each in self._fit.sizes]

    def moves(self, candidates: Floats) -> MovementArrays:
        """Return movement from log multiples of the specified values, (candidates, size)."""
        times, specified = (
            np.exp(candidates).reshape(len(candidates), -1, len(self._areas)),
            self._specified,
        )
        by_season, by_length = (
            dense(each, (len(candidates), *each.shape[1:]))
            for each in (specified.by_season, specified.by_length)
        )
        by_season[:, self._seasons[:, None], self._areas] *= times[:, : len(self._seasons)]
        if self._by_length:
            by_length[:, self._areas] = (1 + by_length[:, self._areas]) * times[:, -1] - 1
        return replace(specified, by_season=by_season, by_length=by_length)

    def predict(self, candidates: Floats) -> tuple[list[Floats], Floats, Floats]:
        """Return each sample's proportions, and the mean shares by area and by season."""
        samples, rates = self._fit.sizes, []
        caught = [np.zeros((len(candidates), each.shape[1])) for each in self._chances]
        outcomes = self._past(self.moves(candidates), self._strata)
        for year, outcome in enumerate(outcomes, self._first_year):
            assert outcome.by_area
            rates.append(outcome.by_area.rate[:, self._fleet] + 1e-100)
            for sample, stratum, total in zip(samples, self._strata, caught, strict=True):
                if sample.years[0] <= year <= sample.years[1]:
                    total += outcome.catch_at_age[stratum]
        for sample, total in zip(samples, caught, strict=True):
            if not total.any(axis=-1).all():
                where = f"{sample.area} in season {sample.season}"
                raise ValueError(f"{sample.fleet} has a size sample from {where}, but no catch")
        sizes = [
            normalised((total[:, None] * chances).sum(axis=-1))
            for total, chances in zip(caught, self._chances, strict=True)
        ]
        by_season = normalised(np.swapaxes(rates, -1, -2))
        return sizes, normalised(rates).mean(axis=0), by_season.mean(axis=0)

    def residuals(self, candidates: Floats) -> dict[str, Floats]:
        """Return the residuals of each kind of data, (candidates, observations).

        Their squares sum to the mean negative log-likelihood of one observation.
        """
        fit, (sizes, *shares) = self._fit, self.predict(candidates)
        found: dict[str, list[Floats]] = {}
        for sample, fitted in zip(fit.sizes, sizes, strict=True):
            residuals = _robust(fitted, np.array(sample.counts), fit.max_sample)
            found.setdefault(sample.of, []).append(residuals)
        for key, fitted in zip(("shares_by_area", "shares_by_season"), shares, strict=True):
            if specified := getattr(fit, key):
                residuals = np.log(fitted / normalised(specified)) / fit.share_sigma
                found[key] = [residuals.reshape(len(candidates), -1)]
        joined = {key: np.hstack(each) for key, each in found.items()}
        return {key: each / np.sqrt(2 * each.shape[1]) for key, each in joined.items()}


def fit_movement(
    movement: Matrix, biology: Biology, geography: Geography, first_year: int, past: SimulateHistory
) -> FittedMovement:
    """Fit by least squares. The finite differences are simulated together, as replicates."""
    problem = _MovementProblem(movement, biology, geography, first_year, past)
    start, steps = np.zeros(problem.size), _STEP * np.eye(problem.size + 1, problem.size, -1)

    @lru_cache(maxsize=1)
    def around(point: tuple[float, ...]) -> Floats:
        return np.hstack(list(problem.residuals(np.array(point) + steps).values()))

    found = least_squares(
        lambda x: around(tuple(x))[0],
        start,
        lambda x: (around(tuple(x))[1:] - around(tuple(x))[0]).T / _STEP,
        bounds=(-np.log(WIDEST), np.log(WIDEST)),
        ftol=1e-4,
        max_nfev=100,
    )
    if not found.success:
        raise ValueError(f"stock.movement.fit did not converge: {found.message}")
    negative_log_likelihoods = {
        key: tuple((each**2).sum(axis=-1).tolist())
        for key, each in problem.residuals(np.array([start, found.x])).items()
    }
    sizes, by_area, _ = problem.predict(found.x[None])
    return FittedMovement(
        moves=problem.moves(found.x[None]),
        negative_log_likelihoods=negative_log_likelihoods,
        sizes=[each[0] for each in sizes],
        shares_by_area=by_area[0],
        at_bounds=int((abs(found.x) > 0.999 * np.log(WIDEST)).sum()),
    )
