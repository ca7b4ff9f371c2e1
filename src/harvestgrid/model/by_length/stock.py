"""The `stock` section of a scenario by length."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.arrays import Floats
from harvestgrid.errors import Invalid
from harvestgrid.model.growth import LengthWeight
from harvestgrid.model.recruitment import Recruitment
from harvestgrid.model.stock import Ages
from harvestgrid.parameters.numbers import (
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
from harvestgrid.parameters.section import Section, choose, of_kind

MOST_LENGTH_CLASSES = 300
_FEWEST_LENGTH_CLASSES = 5
_RECRUITMENT_KEYS = ("kind", "r0", "steepness", "sigma", "autocorrelation")


def logistic(x: Floats, x50: Floats, x95: Floats) -> Floats:
    """1 / (1 + exp(-ln(19) (x - x50) / (x95 - x50)))"""
    return np.exp(-np.logaddexp(0, -math.log(19) * (x - x50) / (x95 - x50)))


def likely_ends(value: Number) -> tuple[float, float]:
    """Those of a number, or of a distribution without its outer millionths."""
    if not isinstance(value, Distribution) or value.uniform:
        return ends(value)
    lowest, highest = value.quantile(np.array([1e-6, 1 - 1e-6])).tolist()
    return lowest, highest


class LengthOgive(Section):
    """A logistic curve in length."""

    length50: Real
    """Where it rises through one half."""
    length95: Positive
    """Where it reaches 0.95."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if ends(self.length95)[1] <= ends(self.length50)[0]:
            raise Invalid("this must be above 'length50'", "length95")
        return self

    def at(self, length: Floats, draw: Draws) -> Floats:
        """(n, classes)"""
        length50, length95 = draw.column(self.length50), draw.column(self.length95)
        if (length95 <= length50).any():
            raise ValueError(
                "a 'length95' was drawn below its 'length50': narrow their distributions, "
                "or give them one 'stream'"
            )
        return logistic(length, length50, length95)


class SexChange(LengthOgive):
    """The share of an unfished stock that is of the terminal sex, by length (equation 19)."""

    to: Literal["male", "female"]
    """The terminal sex: male if protogynous, female if protandrous."""
    most: Share = 1.0
    """The share among the largest fish."""


class GrowthCurve(Section):
    """Length = linf (1 - exp(-k (age - t0))), with differences between fish."""

    linf: Positive
    k: Annotated[Number, Range(0, 5, open_low=True)]
    """Per year."""
    t0: Real = 0.0
    linf_sd: NonNegative = 0.0
    k_sd: NonNegative = 0.0
    t0_sd: NonNegative = 0.0
    length_sd: NonNegative = 0.0
    """Of length at age, beyond what the three parameters' own give."""


class PowerFecundity(Section):
    """Eggs = exp(exponent ln(length) + intercept) (equation 28)."""

    kind: Literal["power"]
    exponent: Positive
    intercept: Real

    def at(self, length: Floats, draw: Draws) -> Floats:
        """(n, classes)"""
        return np.exp(draw.column(self.exponent) * np.log(length) + draw.column(self.intercept))


class CubicFecundity(Section):
    """Eggs = (slope length + intercept)^3, and not below 0 (equation 29)."""

    kind: Literal["cubic"]
    slope: Positive
    intercept: Real

    def at(self, length: Floats, draw: Draws) -> Floats:
        """(n, classes)"""
        root = np.maximum(draw.column(self.slope) * length + draw.column(self.intercept), 0)
        return root * root * root


class Lengths(Section):
    """The length classes, from 0. The last holds all larger fish too."""

    interval: Fixed
    largest: Fixed | None = None
    """Default: 1.5 times the largest linf."""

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
    lengths: Lengths
    natural_mortality: Annotated[Number | _Hoenig, choose(_mortality_form)]
    """Per year. 'hoenig' is exp(1.46 - 1.01 ln(the last age)) (Hoenig 1983)."""
    growth: GrowthCurve
    male_growth: GrowthCurve | None = None
    weight: LengthWeight
    maturity: LengthOgive
    """With `sex_change`, of the first sex: fish of the terminal sex are all mature."""
    male_maturity: LengthOgive | None = None
    sex_change: SexChange | None = None
    female_share: Share | None = None
    """Of recruits. Default: one half, or with `sex_change` all of the first sex."""
    fecundity: Annotated[Fecundity, choose(lambda value: of_kind(Fecundity, value))] | None = None
    """Of a mature female. Default: her weight."""
    recruitment: Recruitment
    """From the spawning biomass of females."""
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

    def check_reaches(self, ogive: LengthOgive | None, *path: str) -> None:
        """Refuse a curve beyond the length classes, as one in another unit would be."""
        if ogive and ends(ogive.length50)[0] >= self.longest:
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
        if not isinstance(recruitment.r0, float | Distribution):
            raise Invalid("a stock by length needs this as a number of fish", "recruitment", "r0")
        for key, field in type(recruitment).model_fields.items():
            if key not in _RECRUITMENT_KEYS and getattr(recruitment, key) != field.default:
                raise Invalid("a stock by length does not have this", "recruitment", key)
        if self.recruitment_process == "episodic" and ends(recruitment.sigma)[1] > 1:
            message = "above 1, a few episodes would hold nearly all the recruits that ever come"
            raise Invalid(message, "recruitment", "sigma")

    @property
    def _largest_linf(self) -> float:
        return max(likely_ends(each.linf)[1] for each in (self.growth, self.male_growth) if each)

    @property
    def length_classes(self) -> int:
        """How many there are (equation 5)."""
        largest = self.lengths.largest or 1.5 * self._largest_linf
        return math.ceil(min(largest / self.lengths.interval, 1e9) - 1e-9)

    @property
    def longest(self) -> float:
        """The top of the last length class."""
        return self.length_classes * self.lengths.interval

    @property
    def females_born(self) -> Number:
        """The share of recruits."""
        if self.female_share is not None:
            return self.female_share
        return float(self.sex_change.to == "male") if self.sex_change else 0.5

    @property
    def mortality(self) -> Number:
        """Natural mortality as a number."""
        if self.natural_mortality == "hoenig":
            return math.exp(1.46 - 1.01 * math.log(self.ages.last))
        return self.natural_mortality
