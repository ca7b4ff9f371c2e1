"""The 40/10 effort rule of Campbell & Dowling (2003, section 7.2.2)."""

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.foundation.arrays import Floats, positive
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed, Multiplier
from harvestgrid.foundation.parameters.plausible import YEAR_COUNT
from harvestgrid.foundation.parameters.section import PositiveCount, one_of
from harvestgrid.procedures.base import Located, Rule
from harvestgrid.procedures.estimators import FleetModel, show_fit
from harvestgrid.procedures.information import Control, Information
from harvestgrid.procedures.nesting import Nesting
from harvestgrid.procedures.rules.empirical import Ratio, Slope, Steps
from harvestgrid.procedures.rules.ramp import Ramp
from harvestgrid.procedures.rules.scheduled import Constant, Trend

if TYPE_CHECKING:
    from harvestgrid.estimation.production.fleets import FleetFit

_WithoutModel = Slope | Ratio | Steps | Ramp | Constant | Trend


class FleetProduction(Nesting):
    """F = at_target Fmsy s, where s runs from 0 at B / K = limit to 1 at the target.

    That F is of all fleets. `method` turns it into the effort of those that are managed.
    """

    controls: ClassVar[tuple[Control, ...]] = ("effort",)
    fit_seconds = (1e-3, 2e-4)
    needs_newest_effort = True

    kind: Literal["fleet_production"]
    estimator: FleetModel = FleetModel()
    """The model that is fitted at each decision."""
    limit: Fixed = 0.1
    """The estimated B / K at and below which F is 0."""
    target: Fixed = 0.4
    """The estimated B / K from which F is `at_target` x Fmsy."""
    at_target: Multiplier = 0.9
    """The multiple of Fmsy at and above the target."""
    method: Literal["effort_ratio", "catch_rate"] = "effort_ratio"
    """effort_ratio: the newest year's advice x (F / the fleets' mean q) / all fleets' effort.
    catch_rate: F B x the managed fleets' share of effort / their catch rate."""
    catch_rate_years: Annotated[PositiveCount, YEAR_COUNT] = 1
    """With `method: catch_rate`, the newest years whose catch over effort is the catch rate."""
    otherwise: Annotated[_WithoutModel, one_of(_WithoutModel)] | None = None
    """The rule to follow where the model gives no advice. Each use counts as a fallback."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 <= self.limit < self.target <= 1:
            key = "limit" if 0 < self.target <= 1 else "target"
            raise Invalid("these are shares of K, so 0 <= limit < target <= 1", key)
        if self.catch_rate_years != 1 and self.method != "catch_rate":
            raise Invalid("this needs 'method: catch_rate'", "catch_rate_years")
        return self

    @property
    def inner(self) -> Located:
        return ((("otherwise",), self.otherwise),) if self.otherwise else ()

    def check_years(self, first: int, history: int, total: int) -> None:
        if not history:
            raise Invalid("a production model needs a history to be fitted to", "estimator")
        super().check_years(first, history, total)

    def _effort(self, fit: "FleetFit", data: Information) -> Floats:
        fleets, biomass = data.fleets, fit.biomass[:, -1]
        share = np.clip((biomass / fit.capacity - self.limit) / (self.target - self.limit), 0, 1)
        f = data.assumed.value(self.at_target) * fit.f_msy * share
        data.show("F of all fleets", f)
        effort = np.nan_to_num(fleets.effort)
        all_effort = positive(effort[:, -1].sum(axis=-1))
        if self.method == "effort_ratio":
            fitted = positive(np.isfinite(fit.catchability).sum(axis=-1, dtype=float))
            mean_q = np.nansum(fit.catchability, axis=-1) / fitted
            advice = data.advice[:, effort.shape[1] - 1] * f / mean_q / all_effort
        else:
            managed = np.isin(fleets.names, fleets.managed) & (effort > 0)
            own_catch, own_effort = (
                (each * managed)[:, -self.catch_rate_years :].sum(axis=-1)
                for each in (fleets.catch, effort)
            )
            rate = positive(own_catch.sum(axis=-1)) / positive(own_effort.sum(axis=-1))
            advice = f * biomass * own_effort[:, -1] / all_effort / rate
        return np.where(f == 0, 0, advice)

    @property
    def reads_effort(self) -> bool:
        return True

    def active_parts(self, year: int, fell_back: bool) -> list[Rule]:
        return super().active_parts(year, fell_back) if fell_back else []

    def unconstrained_advice(self, data: Information) -> Floats:
        advice = np.full(len(data.previous), np.nan)
        if data.catch.size:
            fit = self.estimator.fit(data)
            show_fit(fit, data)
            advice = np.where(self.estimator.accepts(fit), self._effort(fit, data), np.nan)
        if self.otherwise is None:
            return advice
        failed = np.isnan(advice)
        data.note_fallback(failed)
        return np.where(failed, self._advice_of(self.otherwise, data, failed), advice)
