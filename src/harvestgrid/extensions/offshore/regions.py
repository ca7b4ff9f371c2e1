"""A stock at equilibrium whose fish recruit inshore, and move offshore for good as they grow.

The share vulnerable and the share that has moved are logistic in length. Each region has its own
F. Fish differ in Linf and k, so the fast growers of each age leave first.
"""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.equations.life_history import hoenig, ogive, von_bertalanffy
from harvestgrid.foundation.arrays import Floats, Integers, dense
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import PositiveCount, Section

REGIONS = ("inshore", "offshore")
Size = Annotated[Fixed, Field(gt=0)]
FishingMortality = Annotated[Fixed, Field(ge=0, le=5)]
# The growth groups span this many standard deviations on each side of the mean.
_REACH = 4
_RAREST_GROUP = 1e-9
_MOST_CLASSES = 500
# The groups' variances may be out by this share, and so their SDs by half of it.
_COARSEST = 0.1


class OffshoreParameters(NamedTuple):
    """The lengths at which 50% and 95% are vulnerable and have moved, and each region's F."""

    vulnerable_length50: float
    vulnerable_length95: float
    moved_length50: float
    moved_length95: float
    f_inshore: float
    f_offshore: float

    @classmethod
    def of(cls, vulnerable: "Ogive", moved: "Ogive", f_inshore: float, f_offshore: float) -> Self:
        """Collect the parameters from the two curves and the two values of F."""
        lengths = (vulnerable.length50, vulnerable.length95, moved.length50, moved.length95)
        return cls(*lengths, f_inshore, f_offshore)


class Ogive(Section):
    """A share that is logistic in length."""

    length50: Size
    """The length at which the share is one half."""
    length95: Size
    """The length at which the share is 0.95."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.length95 <= self.length50:
            raise Invalid("this must be above length50", "length95")
        return self

    def at(self, lengths: Floats) -> Floats:
        """Return 1 / (1 + exp(-ln 19 (L - length50) / (length95 - length50)))."""
        return ogive(lengths, self.length50, self.length95)


class MovingStock(Section):
    """The biology that is taken as known. Linf and k are bivariate normal among fish."""

    max_age: Annotated[PositiveCount, Field(le=150)]
    """The oldest age, in years."""
    natural_mortality: Annotated[Size, Field(le=5)] | None = None
    """Per year. Default: exp(1.46 - 1.01 ln max_age) (Hoenig 1983)."""
    linf: Size
    """The mean asymptotic length."""
    linf_sd: Size
    """The standard deviation of linf among fish."""
    k: Size
    """The mean von Bertalanffy growth rate, per year."""
    k_sd: Size
    """The standard deviation of k among fish."""
    correlation: Annotated[Fixed, Field(ge=-0.99, le=0.99)] = 0.0
    """The correlation of linf and k among fish."""
    t0: Fixed = 0.0
    """The age at zero length, in years."""
    steps_a_year: Annotated[PositiveCount, Field(le=100)] = 20
    """Time steps in a year."""
    growth_groups: Annotated[int, Field(strict=True, ge=3, le=101)] = 17
    """The number of classes of linf, and of k, over 4 standard deviations each way."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("linf", "k"):
            if _REACH * getattr(self, f"{name}_sd") >= getattr(self, name):
                message = f"this must be under a quarter of {name}, or some fish would not grow"
                raise Invalid(message, f"{name}_sd")
        linf, k, shares = self.groups()
        scores = np.array([linf / self.linf_sd, k / self.k_sd])
        specified = [[1, self.correlation], [self.correlation, 1]]
        if np.abs(np.cov(scores, aweights=shares, bias=True) - specified).max() > _COARSEST:
            message = "these are too few to give linf and k their specified SDs and correlation"
            raise Invalid(message, "growth_groups")
        return self

    @property
    def m(self) -> float:
        """Natural mortality."""
        return self.natural_mortality or hoenig(self.max_age)

    def check_width(self, width: float, *path: str) -> None:
        """Refuse length classes that are too many to hold."""
        if not width >= (least := (self.linf + _REACH * self.linf_sd) / _MOST_CLASSES):
            raise Invalid(f"length classes must be at least {least:.3g} wide", *path)

    def groups(self) -> tuple[Floats, Floats, Floats]:
        """Return Linf, k and the share of recruits for each growth group."""
        scores = np.linspace(-_REACH, _REACH, self.growth_groups)
        x, y = (each.ravel() for each in np.meshgrid(scores, scores))
        rho = self.correlation
        density = np.exp(-(x**2 - 2 * rho * x * y + y**2) / (2 * (1 - rho**2)))
        kept = density > _RAREST_GROUP * density.sum()
        shares = density[kept] / density[kept].sum()
        return self.linf + self.linf_sd * x[kept], self.k + self.k_sd * y[kept], shares

    def length(self, linf: Floats, k: Floats, ages: Floats) -> Floats:
        """Return each growth group's length at each age, (groups, ages)."""
        return von_bertalanffy(ages, linf[:, None], k[:, None], self.t0)


class ExpectedCatch(NamedTuple):
    """The expected numbers and catch from one recruit, by region and class."""

    numbers: Floats
    """The numbers alive, summed over the steps in the class."""
    catch: Floats
    slopes: Floats
    """The derivatives of the catch by each of the `OffshoreParameters` along a last axis."""


@dataclass(frozen=True)
class Cohort:
    """A stock's growth groups through their lives, and the class that each step counts in."""

    stock: MovingStock
    lengths: Floats
    shares: Floats
    classes: Integers
    shape: tuple[int, ...]

    @classmethod
    def by_age_and_length(cls, stock: MovingStock, width: float) -> Self:
        """Build a cohort whose classes are whole ages by lengths in steps of `width`."""
        stock.check_width(width)
        linf, k, shares = stock.groups()
        steps = np.arange((stock.max_age + 1) * stock.steps_a_year + 1)
        lengths = stock.length(linf, k, steps / stock.steps_a_year)
        bins = (lengths[:, :-1] // width).astype(np.int64)
        shape = (stock.max_age + 1, int(bins.max()) + 1)
        return cls(
            stock, lengths, shares, steps[:-1] // stock.steps_a_year * shape[1] + bins, shape
        )

    @classmethod
    def of_mean_growth(cls, stock: MovingStock) -> Self:
        """Build a cohort of mean growth, in which each time step is a class.

        Its lengths are those at the middle of each step.
        """
        steps = np.arange(stock.max_age * stock.steps_a_year + 1)
        ages = (steps + 0.5) / stock.steps_a_year
        lengths = stock.length(np.array([stock.linf]), np.array([stock.k]), ages)
        return cls(stock, lengths, np.ones(1), steps[None, :-1].copy(), (len(steps) - 1,))

    def expected(self, values: OffshoreParameters | Floats) -> ExpectedCatch:
        """Return the expected numbers and catch, each (2, *shape), with their derivatives."""
        from harvestgrid.extensions.offshore.kernels import accumulate

        flat = (2, math.prod(self.shape))
        found = np.zeros(flat), np.zeros(flat), np.zeros((*flat, 6))
        rates = dense(np.asarray(values)), self.stock.m, 1 / self.stock.steps_a_year
        accumulate(*rates, self.lengths, self.shares, self.classes, *found)
        return ExpectedCatch(*(each.reshape(2, *self.shape, *each.shape[2:]) for each in found))
