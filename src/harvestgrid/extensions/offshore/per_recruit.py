"""Yield and spawning biomass per recruit in two regions (Fisher 2012, eqs 5.31-5.34)."""

from typing import Literal, NamedTuple

import numpy as np

from harvestgrid.equations.life_history import weight_at
from harvestgrid.extensions.offshore.regions import (
    Cohort,
    MovingStock,
    OffshoreParameters,
    Ogive,
    Size,
)
from harvestgrid.foundation.parameters.section import Section


class Weight(Section):
    """The weight at length, W = a L^b."""

    a: Size
    """The weight at a length of 1."""
    b: Size
    """The power of length."""


class RegionalPerRecruit(NamedTuple):
    """Yield and spawning biomass in each region, for one recruit at age 0."""

    yield_inshore: float
    yield_offshore: float
    spawners_inshore: float
    spawners_offshore: float

    @property
    def total_yield(self) -> float:
        """The yield from both regions."""
        return self.yield_inshore + self.yield_offshore

    @property
    def spawners(self) -> float:
        """The spawning biomass in both regions."""
        return self.spawners_inshore + self.spawners_offshore


class TwoRegions(Section):
    """A stock and its fishery. Every fish follows the mean growth curve."""

    stock: MovingStock
    """Growth and natural mortality."""
    vulnerable: Ogive
    """The share that is vulnerable to fishing, by length."""
    moved: Ogive
    """The share that has moved offshore, by length."""
    maturity: Ogive
    """The share that is mature, by length."""
    weight: Weight
    """The weight of one fish, by length."""
    catch_equation: Literal["stated", "whole_year"] = "stated"
    """`whole_year` takes a year's catch in every step, as Fisher's (2012) yields seem to."""

    def parameters(self, f_inshore: float, f_offshore: float) -> OffshoreParameters:
        """Return the model's parameters with these values of F."""
        return OffshoreParameters.of(self.vulnerable, self.moved, f_inshore, f_offshore)

    def per_recruit(self, f_inshore: float, f_offshore: float) -> RegionalPerRecruit:
        """Sum catch x weight, and numbers x maturity x weight, over the time steps.

        Spawners are summed over the steps, as the thesis has it, and then put on a yearly scale.
        """
        cohort = Cohort.of_mean_growth(self.stock)
        numbers, catch, _ = cohort.expected(self.parameters(f_inshore, f_offshore))
        lengths = cohort.lengths[0, :-1]
        weights = weight_at(lengths, self.weight.a, self.weight.b)
        if self.catch_equation == "whole_year":
            f = np.outer((f_inshore, f_offshore), self.vulnerable.at(lengths))
            catch = -numbers * f / (f + self.stock.m) * np.expm1(-f - self.stock.m)
        spawners = numbers * self.maturity.at(lengths) / self.stock.steps_a_year
        return RegionalPerRecruit(
            *(np.concatenate([catch, spawners]) * weights).sum(axis=-1).tolist()
        )

    def spr(self, f_inshore: float, f_offshore: float) -> float:
        """Return the spawning potential ratio, or NaN if no fish matures."""
        unfished = self.per_recruit(0, 0).spawners
        return self.per_recruit(f_inshore, f_offshore).spawners / (unfished or np.nan)
