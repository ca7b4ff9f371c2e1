"""The `stock` section of a scenario by length."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.equations.growth import LengthWeight
from harvestgrid.equations.life_history import hoenig, ogive
from harvestgrid.equations.recruitment.bootstrapped import Bootstrapped
from harvestgrid.equations.stock_recruit import Recruitment
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    Distribution,
    Draws,
    Fixed,
    NonNegative,
    Number,
    Positive,
    Range,
    Real,
    Share,
    ends,
)
from harvestgrid.foundation.parameters.plausible import YEARLY_RATE
from harvestgrid.foundation.parameters.section import Section, choose, one_of
from harvestgrid.operating_model.stock.ages import Ages

MOST_LENGTH_CLASSES = 300
_FEWEST_LENGTH_CLASSES = 5


def likely_ends(value: Number) -> tuple[float, float]:
    """Return the range of a number, or of a distribution without its outer millionths."""
    if not isinstance(value, Distribution) or value.uniform:
        return ends(value)
    lowest, highest = value.quantile(np.array([1e-6, 1 - 1e-6])).tolist()
    return lowest, highest


class LengthOgive(Section):
    """A logistic curve in length."""

    length50: Real
    """The length at which the curve is half way up."""
    length95: Positive
    """The length at which the curve is 95% of the way up."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if ends(self.length95)[1] <= ends(self.length50)[0]:
            raise Invalid("this must be above 'length50'", "length95")
        return self

    def at(self, length: Floats, draw: Draws) -> Floats:
        """Return the curve at each length, (n, classes)."""
        length50, length95 = draw.column(self.length50), draw.column(self.length95)
        if (length95 <= length50).any():
            raise ValueError(
                "a 'length95' was drawn below its 'length50': narrow their distributions, "
                "or give them one 'stream'"
            )
        return ogive(length, length50, length95)


class SexChange(LengthOgive):
    """The share of an unfished stock that is of the terminal sex, by length (equation 19)."""

    to: Literal["male", "female"]
    """The terminal sex: male if protogynous, female if protandrous."""
    most: Share = 1.0
    """The share of the terminal sex among the largest fish."""


class GrowthCurve(Section):
    """Length = linf (1 - exp(-k (age - t0))), with differences between fish."""

    linf: Positive
    """The mean asymptotic length."""
    k: Annotated[Number, Range(0, 5, open_low=True)]
    """The mean growth rate, per year."""
    t0: Real = 0.0
    """The mean age at zero length, in years."""
    linf_sd: NonNegative = 0.0
    """The standard deviation of linf among fish."""
    k_sd: NonNegative = 0.0
    """The standard deviation of k among fish."""
    t0_sd: NonNegative = 0.0
    """The standard deviation of t0 among fish."""
    length_sd: NonNegative = 0.0
    """The standard deviation of length at age, beyond what the other three give."""


class PowerFecundity(Section):
    """Eggs = exp(exponent ln(length) + intercept) (equation 28)."""

    kind: Literal["power"]
    exponent: Positive
    """The power of length."""
    intercept: Real
    """The log of the eggs at a length of 1."""

    def at(self, length: Floats, draw: Draws) -> Floats:
        """Return the eggs of a mature female at each length, (n, classes)."""
        return np.exp(draw.column(self.exponent) * np.log(length) + draw.column(self.intercept))


class CubicFecundity(Section):
    """Eggs = (slope length + intercept)^3, and not below 0 (equation 29)."""

    kind: Literal["cubic"]
    slope: Positive
    """The rise in the cube root of eggs, per unit of length."""
    intercept: Real
    """The cube root of eggs at zero length."""

    def at(self, length: Floats, draw: Draws) -> Floats:
        """Return the eggs of a mature female at each length, (n, classes)."""
        root = np.maximum(draw.column(self.slope) * length + draw.column(self.intercept), 0)
        return root * root * root


class Lengths(Section):
    """The length classes, from 0. The last holds all larger fish too."""

    interval: Fixed
    """The width of each class."""
    largest: Fixed | None = None
    """The length that the classes must reach. Default: 1.5 times the largest linf."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, value in vars(self).items():
            if value is not None and value <= 0:
                raise Invalid(f"{value:g} is out of range: it must be above 0", key)
        return self


Fecundity = PowerFecundity | CubicFecundity
_Hoenig = Literal["hoenig"]


def _mortality_form(value: Any) -> Any:
    return _Hoenig if isinstance(value, str) else Positive


class LengthStock(Section):
    """Numbers by sex, age and length class. Males are like females unless they have their own."""

    kind: Literal["by_length"]
    ages: Ages
    """The age classes, from age 1 or later."""
    lengths: Lengths
    """The length classes."""
    natural_mortality: Annotated[Number | _Hoenig, choose(_mortality_form), YEARLY_RATE]
    """Per year. 'hoenig' is exp(1.46 - 1.01 ln(the last age)) (Hoenig 1983)."""
    growth: GrowthCurve
    """Length at age, and its spread among fish."""
    male_growth: GrowthCurve | None = None
    """The males' own `growth`, where it differs."""
    weight: LengthWeight
    """The weight of one fish by length, in the unit in which biomass and catch are reported."""
    maturity: LengthOgive
    """The share that is mature, by length. With `sex_change` it is of the first sex: fish of the
    terminal sex are all mature."""
    male_maturity: LengthOgive | None = None
    """The males' own `maturity`, where it differs. Not with `sex_change`."""
    sex_change: SexChange | None = None
    """For a stock whose fish change sex as they grow."""
    female_share: Share | None = None
    """The share of recruits that is female. Default: one half, or with `sex_change` all are of the
    first sex."""
    fecundity: Annotated[Fecundity, one_of(Fecundity)] | None = None
    """The eggs of a mature female, by length. Default: her weight."""
    recruitment: Recruitment
    """The stock-recruit curve, from the spawning biomass of females. `r0` must be in fish."""
    recruitment_process: Literal["autoregressive", "moving_average", "episodic"] = "autoregressive"
    """How recruitment varies about its curve."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.ages.first < 1:
            raise Invalid("recruits enter at age 1 or later", "ages", "first")
        self._check_lengths()
        self._check_sexes()
        self._check_recruitment()
        return self

    def _check_lengths(self) -> None:
        if self.lengths.largest is not None and self.lengths.largest < self._largest_linf:
            raise Invalid(f"this is below linf, {self._largest_linf:g}", "lengths", "largest")
        if not _FEWEST_LENGTH_CLASSES <= self.length_classes <= MOST_LENGTH_CLASSES:
            raise Invalid(
                f"this gives {self.length_classes:,} length classes: there must be "
                f"{_FEWEST_LENGTH_CLASSES} to {MOST_LENGTH_CLASSES}",
                *("lengths", "interval"),
            )
        for key in ("maturity", "male_maturity", "sex_change"):
            self.check_reaches(getattr(self, key), key)

    def check_reaches(self, curve: LengthOgive | None, *path: str) -> None:
        """Refuse a curve beyond the length classes, as one in another unit would be."""
        if curve and ends(curve.length50)[0] >= self.longest:
            raise Invalid(f"the length classes end at {self.longest:g}", *path, "length50")

    def _check_sexes(self) -> None:
        change = self.sex_change
        if change and self.male_maturity:
            message = "with 'sex_change', 'maturity' is the first sex's and the other is all mature"
            raise Invalid(message, "male_maturity")
        lowest, highest = ends(self.females_born)
        if highest == 0 and not (change and change.to == "female" and ends(change.most)[1]):
            raise Invalid("there would be no females", "female_share")
        born = lowest if change and change.to == "female" else 1 - highest
        if change and ends(change.most)[1] < born:
            raise Invalid(f"more than this are born {change.to}", "sex_change", "most")

    def _check_recruitment(self) -> None:
        recruitment = self.recruitment
        if isinstance(recruitment, Bootstrapped):
            raise Invalid("this is only for a stock by age", "recruitment", "kind")
        if not isinstance(recruitment.r0, float | Distribution):
            raise Invalid("a stock by length needs this as a number of fish", "recruitment", "r0")
        for key in ("seasons", "deviations"):
            if getattr(recruitment, key) is not None:
                raise Invalid("a stock by length does not have this", "recruitment", key)
        if self.recruitment_process == "episodic" and ends(recruitment.sigma)[1] > 1:
            message = "above 1, a few episodes would hold nearly all the recruits that ever come"
            raise Invalid(message, "recruitment", "sigma")

    @property
    def _largest_linf(self) -> float:
        return max(likely_ends(each.linf)[1] for each in (self.growth, self.male_growth) if each)

    @property
    def length_classes(self) -> int:
        """The number of length classes (equation 5)."""
        largest = self.lengths.largest or 1.5 * self._largest_linf
        return math.ceil(min(largest / self.lengths.interval, 1e9) - 1e-9)

    @property
    def longest(self) -> float:
        """The top of the last length class."""
        return self.length_classes * self.lengths.interval

    @property
    def females_born(self) -> Number:
        """The share of recruits that is female."""
        if self.female_share is not None:
            return self.female_share
        return float(self.sex_change.to == "male") if self.sex_change else 0.5

    @property
    def mortality(self) -> Number:
        """Natural mortality per year, with 'hoenig' evaluated."""
        if self.natural_mortality == "hoenig":
            return hoenig(self.ages.last)
        return self.natural_mortality
