"""A statistical catch-at-age assessment: the conditioning model, refitted at each decision."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Protocol, cast

import numpy as np
from pydantic import AfterValidator, Field

from harvestgrid.equations.indicators import IndicatorName, is_index
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.section import check_distinct
from harvestgrid.procedures.base import IndicatorLevels
from harvestgrid.procedures.estimators.at_age import AgeEstimate
from harvestgrid.procedures.estimators.base import AssessedHistory, Estimator
from harvestgrid.procedures.estimators.fitting import padded_series
from harvestgrid.procedures.information import WORKING, Information
from harvestgrid.procedures.sources import Control

if TYPE_CHECKING:
    from harvestgrid.equations.reference_points import ReferencePoints
    from harvestgrid.estimation.catch_at_age.model import Problem
    from harvestgrid.estimation.catch_at_age.refit import Observations, Refit

_Estimable = Literal["r0", "deviations", "selectivity", "catchability"]
_Fits = list["Refit | None"]


class AssessmentModel(Protocol):
    """The manager's catch-at-age model, which `data.assumed.assessment_model` gives."""

    problems: Sequence["Problem"]
    """The model over all the study's years, without data: one for all replicates, or one each."""
    sample_sizes: Mapping[str, Floats]
    """By year, for the compositions that the manager weighs otherwise than they are sampled."""

    def distortion(self, name: str) -> Floats:
        """Return the bias times the creep that an index is assumed to have, (n, years)."""

    def stock(self, parameters: dict[str, Floats], year: int) -> "ReferencePoints":
        """Return the assumed stock in a calendar year's periods, with estimates, (R,), by name."""


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    check_distinct(names)
    return names


def _check_index(name: str) -> str:
    if not is_index(name):
        raise Invalid("expected an index, from observation.indices")
    return name


def _observations(
    data: Information, model: AssessmentModel, used: Sequence[str]
) -> list["Observations"]:
    """Return each replicate's data, for the years whose catch is known."""
    from harvestgrid.estimation.catch_at_age.refit import Observations

    problem, catch = model.problems[0], data.fleets.catch.swapaxes(1, 2).copy()
    count, _, years = catch.shape
    indices = np.full((count, len(problem.indices), years), np.nan)
    for i, name in enumerate(problem.indices):
        if name in used:
            indices[:, i] = padded_series(data, name, years) / model.distortion(name)[:, :years]
    sizes = np.zeros((count, len(problem.compositions), years))
    shares = np.zeros((*sizes.shape, problem.model.compositions.observed.shape[-1]))
    for k, name in enumerate(problem.compositions):
        seen = np.atleast_3d(data.composition(name)[:, :years])
        span, sampled = slice(seen.shape[1]), np.isfinite(seen).all(axis=-1)
        size = model.sample_sizes[name][span] if name in model.sample_sizes else None
        sizes[:, k, span] = np.where(
            sampled, data.sample_size(name)[:, span] if size is None else size, 0
        )
        shares[:, k, span, : seen.shape[2]] = np.nan_to_num(seen)
    return list(map(Observations, catch, indices, shares, sizes))


class CatchAtAge(Estimator):
    """The catch-at-age model of the conditioning, on the assumed biology, fitted to all data seen.

    It estimates each value that the assumed biology gives as `{estimate}`. Its reference points
    come from its own estimates. Each search starts from the last decision's fit, and afresh if that
    fails. If both fail, the rule takes its fallback.
    """

    gives = AgeEstimate
    fit_seconds = (0.015, 0.002)
    fits_catch = True

    kind: Literal["catch_at_age"]
    indicators: (
        Annotated[
            tuple[Annotated[IndicatorName, AfterValidator(_check_index)], ...],
            AfterValidator(_distinct),
        ]
        | None
    ) = None
    """The indices to fit to. Default: all; or in a fitted scenario, those with real values."""
    compositions: Annotated[tuple[str, ...], AfterValidator(_distinct)] | None = None
    """The compositions to fit to, with the same default."""
    estimates: Annotated[tuple[_Estimable, ...], Field(max_length=4)] | None = None
    """What to estimate besides. 'selectivity' is that of each source of ages or lengths. An index
    with no 'catchability' always has it estimated. Default: nothing more in a fitted scenario,
    otherwise all four."""

    @property
    def uses(self) -> tuple[str, ...]:
        return self.indicators or ()

    @property
    def compositions_used(self) -> tuple[str, ...]:
        return self.compositions or ()

    def levels_used(self, control: Control) -> IndicatorLevels:
        return []  # An index's scale matters only if its catchability is taken as known.

    def check_years(self, first: int, history: int, total: int) -> None:
        if not history:
            raise Invalid("a catch-at-age model needs a history to be fitted to")

    def estimate(self, data: Information) -> AgeEstimate | None:
        from harvestgrid.estimation.catch_at_age.refit import first_years, refit, with_data

        if not data.catch.size:
            return None
        model: AssessmentModel = cast(Any, data.assumed).assessment_model(self)
        shorter = [first_years(each, data.catch.shape[1]) for each in model.problems]
        observed = _observations(data, model, self.uses)
        problems = [with_data(shorter[r % len(shorter)], each) for r, each in enumerate(observed)]

        def refit_each(last: _Fits | None) -> _Fits:
            known = (np.isfinite(each.catch).all() for each in observed)
            each = zip(problems, last or [None] * len(problems), known, strict=True)
            return [refit(problem, before) if whole else None for problem, before, whole in each]

        return _estimate(model, problems, self.warm_fit(data, refit_each), data)


def _estimate(
    model: AssessmentModel, problems: list["Problem"], fits: _Fits, data: Information
) -> AgeEstimate:
    """Gather the replicates' fits. One that failed has its starting values, and is not usable."""
    from harvestgrid.estimation.catch_at_age.dynamics import forward
    from harvestgrid.estimation.catch_at_age.refit import survivors

    first, pairs = problems[0], zip(problems, fits, strict=True)
    histories = [forward(each.model, found.x if found else each.start) for each, found in pairs]
    values, f, ssb, recruits = (
        np.array([getattr(each, name) for each in histories])
        for name in ("values", "f", "ssb", "recruits")
    )
    parameters = {first.names[p]: values[:, p].copy() for p in first.specified}
    usable = np.array([found is not None for found in fits])
    if WORKING in data.memory:
        data.show("fit: converged (1) or failed (0)", 1.0 * usable)
        for name, each in parameters.items():
            data.show(f"fit: {name}", each)
    return AgeEstimate.of(
        stock=model.stock(parameters, data.first_year + ssb.shape[1] - 1),
        numbers=np.array([survivors(first.model.stock, each) for each in histories]),
        history=AssessedHistory(ssb, f.swapaxes(1, 2).copy().sum(axis=-1)),
        recruits=recruits,
        fleet_f=f[..., -1].copy(),
        usable=usable,
        data=data,
    )
