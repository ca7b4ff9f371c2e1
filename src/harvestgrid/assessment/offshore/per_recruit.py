"""Yield and spawning biomass per recruit in two regions (Fisher 2012, eqs 5.31-5.34)."""

from typing import Literal, NamedTuple

import numpy as np

from harvestgrid.assessment.offshore.regions import Cohort, MovingStock, Ogive, Parameters, Size
from harvestgrid.parameters.section import Section


class Weight(Section):
    """W = a L^b"""

    a: Size
    b: Size


class PerRecruit(NamedTuple):
    """Weights, for one recruit at age 0."""

    yield_inshore: float
    yield_offshore: float
    spawners_inshore: float
    spawners_offshore: float

    @property
    def total_yield(self) -> float:
        """Of both regions."""
        return self.yield_inshore + self.yield_offshore

    @property
    def spawners(self) -> float:
        """Of both regions."""
        return self.spawners_inshore + self.spawners_offshore


class TwoRegions(Section):
    """A stock and its fishery. Every fish follows the mean growth curve."""

    stock: MovingStock
    vulnerable: Ogive
    moved: Ogive
    maturity: Ogive
    weight: Weight
    catch_equation: Literal["stated", "whole_year"] = "stated"
    """`whole_year` takes a year's catch in every step, as Fisher's (2012) yields seem to."""

    def parameters(self, f_inshore: float, f_offshore: float) -> Parameters:
        """With these values of F."""
        lengths = (
            self.vulnerable.length50,
            self.vulnerable.length95,
            self.moved.length50,
            self.moved.length95,
        )
        return Parameters(*lengths, f_inshore, f_offshore)

    def per_recruit(self, f_inshore: float, f_offshore: float) -> PerRecruit:
        """Sums over the steps of catch x weight, and of numbers x maturity x weight.

        Spawners are summed over the steps, as the thesis has it, and then put on a yearly scale.
        """
        cohort = Cohort.of_mean_growth(self.stock)
        numbers, catch, _ = cohort.expected(self.parameters(f_inshore, f_offshore))
        lengths = cohort.lengths[0, :-1]
        weights = self.weight.a * lengths**self.weight.b
        if self.catch_equation == "whole_year":
            f = np.outer((f_inshore, f_offshore), self.vulnerable.at(lengths))
            catch = -numbers * f / (f + self.stock.m) * np.expm1(-f - self.stock.m)
        spawners = numbers * self.maturity.at(lengths) / self.stock.steps_a_year
        return PerRecruit(*(np.concatenate([catch, spawners]) * weights).sum(axis=-1).tolist())

    def spr(self, f_inshore: float, f_offshore: float) -> float:
        """Spawners per recruit, over those without fishing; NaN if no fish matures."""
        unfished = self.per_recruit(0, 0).spawners
        return self.per_recruit(f_inshore, f_offshore).spawners / (unfished or np.nan)
