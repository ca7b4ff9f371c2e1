"""Rules that fit a surplus production model, then fish at some multiple of its Fmsy."""

import math
from functools import cache
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.foundation.arrays import Floats, positive
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed, Multiplier, NonNegative
from harvestgrid.procedures.base import Levels, Rule
from harvestgrid.procedures.estimators import ProductionModel, gives_size, show_fit
from harvestgrid.procedures.information import Control, Information

if TYPE_CHECKING:
    from harvestgrid.estimation.production.fit import ProductionFit


@cache
def share_of_f_msy(marginal_yield: float, shape: float) -> float:
    """The x = F / Fmsy at which equilibrium yield rises `marginal_yield` times as fast as at 0.

    That slope is (1 - x) (1 - x mu / (1 + mu))^(1 / mu - 1), or (1 - x) exp(-x) for Fox.
    """
    from scipy.optimize import brentq

    def slope(x: float) -> float:
        if shape == 0:
            return (1 - x) * math.exp(-x)
        return (1 - x) * math.exp(math.log1p(-x * shape / (1 + shape)) * (1 / shape - 1))

    return brentq(lambda x: slope(x) - marginal_yield, 0, 1, xtol=1e-14)


def _effort_per_rate(fit: "ProductionFit", data: Information) -> Floats:
    """The F or effort that takes a catch / biomass of 1, judged by all years seen; (R,)."""
    rates = data.total_catch / positive(fit.biomass[:, :-1])
    return positive(data.advice[:, : rates.shape[1]].sum(axis=-1)) / positive(rates.sum(axis=-1))


class _OnProductionModel(Rule):
    """The law gives a harvest rate: the catch over a biomass at the start of a year."""

    fit_seconds = (3.7e-4, 1.4e-5)

    estimator: ProductionModel
    """The model that is fitted at each decision."""

    @property
    def uses(self) -> tuple[str, ...]:
        return self.estimator.indicators

    def check_years(self, first: int, history: int, total: int) -> None:
        if not history:
            raise Invalid("a production model needs a history to be fitted to", "estimator")

    def harvest(self, fit: "ProductionFit", data: Information) -> tuple[Floats, Floats]:
        """The rate, and the biomass that it applies to; each (R,)."""
        raise NotImplementedError

    def levels_used(self, control: Control, year: int, fell_back: bool) -> Levels:
        return []  # The model estimates each index's catchability.

    def unconstrained_advice(self, data: Information) -> Floats:
        if not data.catch.size:
            return np.full(1, np.nan)
        fit = self.estimator.fit(data)
        show_fit(fit, data)
        rate, biomass = self.harvest(fit, data)
        data.show("harvest rate", rate)
        data.show("the biomass that it applies to", biomass)
        # The model's rate is not the fleets' F, so F and effort are scaled by past experience.
        own = biomass * data.assumed.managed_share
        scale = own if data.control == "catch" else _effort_per_rate(fit, data)
        return np.where(gives_size(fit), rate * scale, np.nan)


class ProductionRate(_OnProductionModel):
    """Catch[t] = x Fmsy (B[t] + B[t + 1]) / 2, where B[t + 1] = B[t] + P(B[t]) - Catch[t].

    This is the f0.n strategy of Geromont & Butterworth (2010, eq. 1.40).
    """

    kind: Literal["production_rate"]
    marginal_yield: Annotated[Fixed, Field(ge=0, lt=1)] = 0.0
    """Sets x: 0.1 is f0.1, and 0 is Fmsy."""

    def harvest(self, fit: "ProductionFit", data: Information) -> tuple[Floats, Floats]:
        biomass = fit.biomass[:, -1]
        # Where the catch is not yet known, the advice is taken to have been followed.
        for advice in data.advice[:, data.catch.shape[1] :].T:
            catch = (
                advice / data.assumed.managed_share
                if data.control == "catch"
                else biomass * advice / _effort_per_rate(fit, data)
            )
            biomass = np.maximum(biomass + fit.surplus(biomass) - catch, 0)
        f = share_of_f_msy(self.marginal_yield, fit.shape) * fit.f_msy
        growth = fit.surplus(biomass) / positive(biomass)
        return np.where(biomass == 0, 0, f * (2 + growth) / (2 + f)), biomass


class ProductionRamp(_OnProductionModel):
    """Catch = B Fmsy M1 M2, where B is at the start of the year after the newest catch.

    M1 = at_target + gain (B / Bmsy - 1), and not below 0
    M2 = 1 / (1 + learning (1 - r / the first fit's r)), and not above `max_boost`

    These are the Fox and Fox_var rules of Polacheck et al. (2003, sections A8 and A9).
    """

    kind: Literal["production_ramp"]
    at_target: Multiplier = 1.0
    """beta: the multiple of Fmsy at Bmsy."""
    gain: NonNegative
    """eta: the change in the multiple of Fmsy, per unit of B / Bmsy."""
    learning: NonNegative = 0.0
    """tau: how much harder to fish as the estimate of r rises."""
    max_boost: Annotated[Fixed, Field(ge=1)] = 10.0
    """M2 has a pole at r / first r = 1 + 1 / tau. It takes this value near and beyond it."""

    def _boost(self, fit: "ProductionFit", data: Information) -> Floats:
        # Fox's r is negative if K is under one unit of catch, and its ratio then means nothing.
        r = np.where(gives_size(fit), positive(fit.growth_rate), np.nan)
        first = data.memory.get(("first r", self.estimator), r)
        first = data.memory["first r", self.estimator] = np.where(np.isnan(first), r, first)
        tau = data.assumed.value(self.learning)
        return np.where(tau > 0, 1 / np.maximum(1 + tau * (1 - r / first), 1 / self.max_boost), 1)

    def harvest(self, fit: "ProductionFit", data: Information) -> tuple[Floats, Floats]:
        biomass, value = fit.biomass[:, -1], data.assumed.value
        ramp = value(self.at_target) + value(self.gain) * (biomass / fit.biomass_msy - 1)
        return fit.f_msy * np.maximum(ramp, 0) * self._boost(fit, data), biomass
