"""Rules that fit a surplus production model, then fish at some multiple of its Fmsy."""

import math
from functools import cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.foundation.arrays import Floats, positive
from harvestgrid.foundation.parameters.numbers import Fixed, Multiplier, NonNegative
from harvestgrid.procedures.catalogue import ESTIMATORS
from harvestgrid.procedures.estimators.base import Estimator, StockEstimate
from harvestgrid.procedures.estimators.production import ProductionEstimate
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.model_based import DefaultKind, ModelBasedRule


@cache
def share_of_f_msy(marginal_yield: float, shape: float) -> float:
    """Return the x = F / Fmsy at which the yield curve has `marginal_yield` of its slope at 0.

    That slope is (1 - x) (1 - x mu / (1 + mu))^(1 / mu - 1), or (1 - x) exp(-x) for Fox.
    """
    from scipy.optimize import brentq

    def slope(x: float) -> float:
        if shape == 0:
            return (1 - x) * math.exp(-x)
        return (1 - x) * math.exp(math.log1p(-x * shape / (1 + shape)) * (1 / shape - 1))

    return brentq(lambda x: slope(x) - marginal_yield, 0, 1, xtol=1e-14)


class _OnProductionModel(ModelBasedRule):
    """A rule that sets a harvest rate: the catch over the biomass at the start of a year."""

    estimator: Annotated[Estimator, ESTIMATORS, DefaultKind("production")]
    """The model that is fitted at each decision. Its `kind` is 'production' unless it is given."""

    @property
    def needs(self) -> type[StockEstimate]:
        return ProductionEstimate

    @staticmethod
    def _advice_at(rate: Floats, estimate: ProductionEstimate, data: Information) -> Floats:
        data.show("harvest rate", rate)
        data.show("the biomass that it applies to", estimate.biomass)
        return estimate.advice_at(rate, data)


class ProductionRate(_OnProductionModel):
    """Catch[t] = x Fmsy (B[t] + B[t + 1]) / 2, where B[t + 1] = B[t] + P(B[t]) - Catch[t].

    This is the f0.n strategy of Geromont & Butterworth (2010, eq. 1.40).
    """

    kind: Literal["production_rate"]
    marginal_yield: Annotated[Fixed, Field(ge=0, lt=1)] = 0.0
    """Sets x: 0.1 is f0.1, and 0 is Fmsy."""

    def advice_from(self, estimate: ProductionEstimate, data: Information) -> Floats:
        estimate = estimate.forecast(data)
        fit, biomass = estimate.fit, estimate.biomass
        f = share_of_f_msy(self.marginal_yield, fit.shape) * fit.f_msy
        growth = fit.surplus(biomass) / positive(biomass)
        rate = np.where(biomass == 0, 0, f * (2 + growth) / (2 + f))
        return self._advice_at(rate, estimate, data)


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

    def _boost(self, estimate: ProductionEstimate, data: Information) -> Floats:
        # Fox's r is negative if K is under one unit of catch, and its ratio then means nothing.
        r = positive(estimate.fit.growth_rate)
        if estimate.usable is not None:
            r = np.where(estimate.usable, r, np.nan)
        first = data.memory.get(("first r", self.estimator), r)
        first = data.memory["first r", self.estimator] = np.where(np.isnan(first), r, first)
        tau = data.assumed.value(self.learning)
        return np.where(tau > 0, 1 / np.maximum(1 + tau * (1 - r / first), 1 / self.max_boost), 1)

    def advice_from(self, estimate: ProductionEstimate, data: Information) -> Floats:
        fit, biomass, value = estimate.fit, estimate.biomass, data.assumed.value
        ramp = value(self.at_target) + value(self.gain) * (biomass / fit.biomass_msy - 1)
        rate = fit.f_msy * np.maximum(ramp, 0) * self._boost(estimate, data)
        return self._advice_at(rate, estimate, data)
