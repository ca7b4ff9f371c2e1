"""Recruitment whose curve is fitted, in each replicate, to resampled pairs of SSB and recruits."""

from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, StrictBool, field_validator, model_validator

from harvestgrid.equations.recruitment.beverton_holt import BevertonHolt
from harvestgrid.equations.recruitment.ricker import Ricker
from harvestgrid.equations.recruitment.segmented_regression import SegmentedRegression
from harvestgrid.equations.stock_recruit import RecruitmentCurve
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.errors import Invalid, under
from harvestgrid.foundation.parameters.numbers import ByYear, Correlation, Fixed, LogSd
from harvestgrid.foundation.parameters.section import INTERNAL, Span, check_distinct

CurveName = Literal["ricker", "segmented_regression", "beverton_holt"]
CANDIDATES: dict[CurveName, type[RecruitmentCurve]] = {
    "ricker": Ricker,
    "segmented_regression": SegmentedRegression,
    "beverton_holt": BevertonHolt,
}
LEAST_PAIRS, MOST_PAIRS = 10, 1000
# A value of the one parameter that is valid for every candidate.
_ANY_SHAPE = 0.5


class Pairs(NamedTuple):
    """Each year's SSB and the recruits that it gave, in order of year; (pairs,)."""

    years: Integers
    """The years of spawning."""
    ssb: Floats
    recruits: Floats


class Bootstrapped(RecruitmentCurve):
    """Each replicate resamples pairs of SSB and recruits, and takes the curve that fits them best.

    That fit gives the replicate's R0, the shape of its curve, and its variation about the curve.
    """

    kind: Literal["bootstrapped"]
    ssb: ByYear
    """SSB by year, in the unit of `stock.weight` times that of `recruits`. The years need not be
    the study's."""
    recruits: ByYear
    """Recruits by year, at the stock's first age."""
    recruits_by: Literal["spawning_year", "recruitment_year"]
    """'spawning_year' if recruits are already paired with the SSB that gave them.
    'recruitment_year' if they stand in the year in which they reach the first age."""
    spawning_years: Span | None = None
    """[first, last] years of spawning whose pairs are used. Default: all."""
    curves: Annotated[tuple[CurveName, ...], Field(min_length=1)] = tuple(CANDIDATES)
    """The candidate curves."""
    r0: Annotated[None, INTERNAL] = None  # type: ignore[assignment]
    sigma: LogSd | None = None  # type: ignore[assignment]
    """Standard deviation of log recruitment about the curve. Default: that of each fit."""
    autocorrelation: Correlation | None = None  # type: ignore[assignment]
    """The correlation of log deviations one year apart. Default: that of the real series about
    each fitted curve."""
    max_sds: Annotated[Fixed, Field(ge=1)] | None = None
    """A log deviation beyond this many standard deviations is set to that limit."""
    bias_correction: StrictBool = False
    """Subtract sigma^2 / 2 from log deviations, so that the curve gives mean recruitment. By
    default it gives the median, as it does of the data."""

    @field_validator("r0", mode="before")
    @classmethod
    def _no_r0(cls, value: Any) -> None:
        if value is not None:
            raise Invalid("the fitted curve sets R0: take this out")

    @model_validator(mode="after")
    def _check_data(self) -> Self:
        with under("curves"):
            check_distinct(self.curves)
        for key, series in (("ssb", self.ssb), ("recruits", self.recruits)):
            if 0 in series.values:
                message = "the fit is to logs, so this must be above 0: leave it empty to omit it"
                raise Invalid(message, key, "values", series.values.index(0))
        return self

    @field_validator("deviations")
    @classmethod
    def _not_estimated(cls, value: Any) -> Any:
        if value == "estimate":
            raise Invalid("a fitted model needs a curve of kind 'beverton_holt' or 'ricker'")
        return value

    def pairs(self, first_age: int) -> Pairs:
        """Return the years that have both an SSB and its recruits, or refuse too few of them."""
        years = self.ssb.first_year + np.arange(len(self.ssb.values))
        if span := self.spawning_years:
            years = years[(span[0] <= years) & (years <= span[1])]
        lag = first_age if self.recruits_by == "recruitment_year" else 0
        ssb, recruits = self.ssb.on(years), self.recruits.on(years + lag)
        both = ~np.isnan(ssb + recruits)
        if not LEAST_PAIRS <= both.sum() <= MOST_PAIRS:
            raise Invalid(
                f"{both.sum()} years have both an SSB and its recruits, and a bootstrap needs "
                f"from {LEAST_PAIRS} to {MOST_PAIRS:,}"
            )
        if np.ptp(ssb[both]) == 0:
            raise Invalid("this is the same in every year, so no curve can be fitted", "ssb")
        if self.autocorrelation is None and (np.diff(years[both]) == 1).sum() < LEAST_PAIRS / 2:
            raise Invalid("too few pairs are in successive years: give 'autocorrelation'")
        return Pairs(years[both], ssb[both], recruits[both])

    @staticmethod
    def relative(depletion: Floats, curve: Floats, shape: Floats) -> Floats:
        """Return R / R0. `curve` indexes `CANDIDATES`; `shape` is its steepness or breakpoint."""
        return _of_each("relative", depletion, curve, shape)

    @classmethod
    def equilibrium(cls, spr: Floats, curve: Floats, shape: Floats) -> Floats:
        """Return R / R0 at equilibrium, under each replicate's own curve."""
        return _of_each("equilibrium", spr, curve, shape)


def _of_each(function: str, x: Floats, curve: Floats, shape: Floats) -> Floats:
    chosen = [curve == index for index in range(len(CANDIDATES))]
    values = [
        getattr(form, function)(x, np.where(own, shape, _ANY_SHAPE))
        for form, own in zip(CANDIDATES.values(), chosen, strict=True)
    ]
    return np.select(chosen, values)
