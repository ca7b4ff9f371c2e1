"""Surplus production in one step: B' = B + P(B) - C. Arrays broadcast against each other."""

from dataclasses import dataclass
from typing import Any

import numpy as np

Values = Any
"""A number, or an array of them."""


@dataclass(frozen=True)
class Production:
    """`r` is per step, and `k` is the unfished biomass."""

    r: Values
    k: Values

    def surplus(self, biomass: Values) -> Values:
        """P(B)"""
        raise NotImplementedError

    def surplus_slope(self, biomass: Values) -> Values:
        """dP/dB"""
        raise NotImplementedError

    def settled_biomass(self, f: Values) -> Values:
        """The B at which P(B) = F B."""
        raise NotImplementedError

    @property
    def f_msy(self) -> Values:
        """The share of the biomass that is taken at MSY."""
        raise NotImplementedError

    @property
    def msy(self) -> Values:
        """The largest surplus."""
        return self.surplus(self.settled_biomass(self.f_msy))


class Schaefer(Production):
    """P = r B (1 - B / K)"""

    def surplus(self, biomass: Values) -> Values:
        return self.r * biomass * (1 - biomass / self.k)

    def surplus_slope(self, biomass: Values) -> Values:
        return self.r * (1 - 2 * biomass / self.k)

    def settled_biomass(self, f: Values) -> Values:
        return self.k * np.maximum(1 - f / self.r, 0)

    @property
    def f_msy(self) -> Values:
        return self.r / 2


class Fox(Production):
    """P = r B (1 - ln B / ln K), in which the meaning of r depends on the unit of K."""

    def surplus(self, biomass: Values) -> Values:
        # B ln B tends to 0 with B.
        return self.r * biomass * (1 - np.log(np.maximum(biomass, 1e-300)) / np.log(self.k))

    def surplus_slope(self, biomass: Values) -> Values:
        with np.errstate(divide="ignore"):
            return self.r * (1 - (np.log(biomass) + 1) / np.log(self.k))

    def settled_biomass(self, f: Values) -> Values:
        return self.k ** (1 - f / self.r)

    @property
    def f_msy(self) -> Values:
        return self.r / np.log(self.k)


MODELS: dict[str, type[Production]] = {"schaefer": Schaefer, "fox": Fox}
