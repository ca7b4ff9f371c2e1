"""The 40/10 effort rule of Campbell & Dowling (2003, section 7.2.2)."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.foundation.arrays import Floats, positive
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed, Multiplier
from harvestgrid.foundation.parameters.plausible import YEAR_COUNT, Check
from harvestgrid.foundation.parameters.section import PositiveCount, one_of
from harvestgrid.procedures.base import IndicatorLevels, LocatedRules
from harvestgrid.procedures.catalogue import ESTIMATORS
from harvestgrid.procedures.estimators.base import Estimator, StockEstimate
from harvestgrid.procedures.estimators.production import (
    FleetModel,
    FleetProductionEstimate,
    ProductionEstimate,
)
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.model_based import DefaultKind, ModelBasedRule
from harvestgrid.procedures.nesting import CompositeRule
from harvestgrid.procedures.plausibility import RuleContext
from harvestgrid.procedures.rules.empirical import Ratio, Slope, Steps
from harvestgrid.procedures.rules.hockey_stick import hockey_stick
from harvestgrid.procedures.rules.ramp import Ramp
from harvestgrid.procedures.rules.scheduled import Constant, Trend
from harvestgrid.procedures.sources import Control

DEFAULT_FLEET_MODEL = FleetModel(kind="fleet_schaefer")

_WithoutModel = Slope | Ratio | Steps | Ramp | Constant | Trend


class FleetProduction(CompositeRule, ModelBasedRule):
    """F = at_target Fmsy s, where s runs from 0 at B / K = limit to 1 at the target.

    That F is of all fleets. `method` turns it into the effort of those that are managed.
    """

    controls: ClassVar[tuple[Control, ...]] = ("effort",)
    needs_newest_effort = True

    kind: Literal["fleet_production"]
    estimator: Annotated[Estimator, ESTIMATORS, DefaultKind("fleet_schaefer")] = DEFAULT_FLEET_MODEL
    """The model that is fitted at each decision. By default its `kind` is 'fleet_schaefer'."""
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
    def inner(self) -> LocatedRules:
        return ((("otherwise",), self.otherwise),) if self.otherwise else ()

    @property
    def needs(self) -> type[StockEstimate]:
        return FleetProductionEstimate if self.method == "effort_ratio" else ProductionEstimate

    @property
    def reads_effort(self) -> bool:
        return True

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        levels = self.estimator.levels_used(control)
        if self.otherwise and fell_back:
            return levels + self.otherwise.levels_used(control, year, fell_back)
        return levels

    def advice_from(self, estimate: ProductionEstimate, data: Information) -> Floats:
        fleets, fit, biomass = data.fleets, estimate.fit, estimate.biomass
        share = hockey_stick(estimate.depletion, self.limit, self.target, data, estimate.label)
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

    def warnings(self, context: RuleContext) -> Iterator[Check]:
        yield from ()  # A rejected fit is handled by `otherwise`, as in the publication.

    def unconstrained_advice(self, data: Information) -> Floats:
        advice = np.broadcast_to(super().unconstrained_advice(data), data.previous.shape)
        if self.otherwise is None:
            return advice
        failed = np.isnan(advice)
        data.note_fallback(failed)
        return np.where(failed, self._advice_of(self.otherwise, data, failed), advice)
