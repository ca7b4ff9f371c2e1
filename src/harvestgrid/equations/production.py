"""The surplus production curve of Pella and Tomlinson, of which Schaefer's and Fox's are cases.

With depletion d = B / K and shape mu, the production in one time step is P = Fmsy B h(d):

    Pella-Tomlinson   h = (1 - d^mu) (1 + mu) / mu
    Schaefer          h = 2 (1 - d)                  mu = 1
    Fox               h = -ln d                      the limit as mu tends to 0

Fmsy = MSY / Bmsy is a share of the biomass. It is the parameter here because r has two definitions,
which agree only for Schaefer's curve. Each is converted where it is read or reported:

    Geromont & Butterworth (2010)      r B (1 - d^mu)         Fox: r B (1 - ln B / ln K)
    Polacheck, Hilborn & Punt (1993)   (r / mu) B (1 - d^mu)  Fox: r B ln(K / B)

The first serves rules and the stability analyses, and the second `harvestgrid assess production`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

Values = Any
"""A number, or an array of them. Arrays broadcast against each other."""

FOX = 0.0
SCHAEFER = 1.0
# In place of a shape of 0 this gives Fox's limit exactly, since it is a tiny power of two.
_NEARLY_FOX = 2.0**-500
# B ln B tends to 0 with B, so an empty stock is given this depletion and produces nothing.
_LEAST_DEPLETION = 1e-300


def per_capita_production(depletion: Values, shape: Values) -> Values:
    """Return h(d), the production per unit of biomass over Fmsy. Numba can compile this."""
    if np.isscalar(shape):
        if shape == FOX:
            return -np.log(depletion)
        if shape == SCHAEFER:
            return 2 * (1 - depletion)
    mu = shape + _NEARLY_FOX * (shape == FOX)
    return -np.expm1(mu * np.log(depletion)) * (1 + mu) / mu


def density_dependence(per_capita: Values, shape: float) -> Values:
    """Return c = -d h'(d) = (1 + mu) d^mu, given h(d). Numba can compile this.

    The first and second derivatives of d h(d) are h - c and -(1 + mu) c / d.
    """
    return 1.0 if shape == FOX else 1 + shape - shape * per_capita


def depletion_at_msy(shape: Values) -> Values:
    """Return Bmsy / K = (1 + mu)^(-1 / mu), which is 1 / e for Fox's curve."""
    mu = shape + _NEARLY_FOX * (shape == FOX)
    return np.exp(-np.log1p(mu) / mu)


def geromont_r_per_f_msy(shape: float, capacity: Values) -> Values:
    """Return r / Fmsy for the r of Geromont & Butterworth (2010, eqs 1.33 and 1.34).

    For Fox's curve this is ln K, so that r depends on the unit of K and is negative if K < 1.
    """
    return np.log(capacity) if shape == FOX else (1 + shape) / shape


def polacheck_r_per_f_msy(shape: Values) -> Values:
    """Return r / Fmsy for the r of Polacheck, Hilborn & Punt (1993), which is 1 for Fox's curve."""
    return 1 + shape


@dataclass(frozen=True)
class ProductionCurve:
    """Surplus production as a function of biomass, in the unit of K per time step."""

    f_msy: Values
    capacity: Values
    """K, the unfished biomass."""
    shape: float
    """mu, which is above -1."""

    def surplus(self, biomass: Values) -> Values:
        """Return P(B), which is zero where B <= 0."""
        biomass = np.maximum(biomass, 0.0)
        depletion = np.maximum(biomass / self.capacity, _LEAST_DEPLETION)
        return self.f_msy * biomass * per_capita_production(depletion, self.shape)

    def slope(self, biomass: Values) -> Values:
        """Return dP/dB. At B = 0 it is infinite for Fox's curve."""
        with np.errstate(divide="ignore"):
            per_capita = per_capita_production(biomass / self.capacity, self.shape)
        return self.f_msy * (per_capita - density_dependence(per_capita, self.shape))

    def equilibrium_biomass(self, f: Values) -> Values:
        """Return the biomass at which P(B) = f B, or zero if the stock cannot sustain f."""
        mu, multiple = self.shape, f / self.f_msy
        if mu == FOX:
            return self.capacity * np.exp(-multiple)
        return self.capacity * np.maximum(1 - multiple * mu / (1 + mu), 0) ** (1 / mu)

    @property
    def biomass_msy(self) -> Values:
        """The biomass at which production is greatest."""
        return self.capacity * depletion_at_msy(self.shape)

    @property
    def msy(self) -> Values:
        """The maximum sustainable yield, Fmsy Bmsy."""
        return self.f_msy * self.biomass_msy
