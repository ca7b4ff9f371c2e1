"""Stock-recruit curves, in terms of steepness h: recruitment at 0.2 SSB0 over R0."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Reference
from harvestgrid.foundation.parameters.numbers import (
    ByYear,
    Correlation,
    LogSd,
    Number,
    Positive,
    Range,
    SumsToOne,
    is_distribution,
)
from harvestgrid.foundation.parameters.plausible import RATIO, only_with
from harvestgrid.foundation.parameters.section import Section, Year, choose, one_of


class SizedByCatch(Section):
    """The R0 at which the equilibrium catch at a reference F is as stated."""

    catch: Positive | None = None
    """The yearly catch, in weight."""
    catch_numbers: Positive | None = None
    """In place of `catch`: the yearly catch, in fish."""
    at: Reference = "f_msy"
    """The reference F, such as f_msy or f_spr40."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.catch is None) == (self.catch_numbers is None):
            raise Invalid("give exactly one of 'catch' and 'catch_numbers'")
        return self


class Conditioned(Section):
    """The R0 at which the catch history ends at a stated depletion, in each replicate."""

    depletion: Annotated[Positive, RATIO]
    """The SSB to reach, over unfished SSB."""
    year: Year | None = None
    """The year of that SSB. Default: the last of the history. The next is allowed if spawning
    starts the year."""
    relative_to: Year | None = None
    """Divide by the SSB of this year of the history, in place of SSB0."""
    if_unreachable: Literal["error", "nearest"] = "error"
    """'nearest' goes on with the nearest depletion found, and counts the miss."""


def _r0_form(value: Any) -> Any:
    if not isinstance(value, dict) or is_distribution(value):
        return Positive
    return SizedByCatch if value.keys() & SizedByCatch.model_fields.keys() else Conditioned


class _Recruitment(Section):
    r0: Annotated[Number | SizedByCatch | Conditioned, choose(_r0_form)]
    """Unfished recruits a year, in fish, at the first age. Or {catch} or {depletion}, to derive
    it."""
    sigma: LogSd = 0.0
    """Standard deviation of log recruitment about the curve."""
    autocorrelation: Annotated[Correlation, only_with("sigma", "deviations")] = 0.0
    """The correlation of log deviations one year apart."""
    seasons: SumsToOne | None = None
    """Each season's share of the year's recruits, with its own deviation. Default: the first."""
    deviations: ByYear | None = None
    """Known multipliers of the curve, in place of random ones. A null year stays random."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for index, value in enumerate(self.deviations.values) if self.deviations else ():
            if value == 0:
                message = "these multiply the curve, so must be above 0: give exp(log deviation)"
                raise Invalid(message, "deviations", "values", index)
        return self


def with_known(random: Floats, known: Floats, autocorrelation: Floats) -> Floats:
    """Multipliers (R, years, seasons), with those `known` (years,) where they are not NaN.

    The years after a known one carry on from it: ln x'[t] = ln x[t] + rho (ln x'[t-1] - ln x[t-1]).
    """
    found = random.copy()
    for year, value in enumerate(known):
        if not np.isnan(value):
            found[:, year] = value
        elif year:
            carried = np.log(found[:, year - 1] / random[:, year - 1])
            found[:, year] *= np.exp(autocorrelation[:, None] * carried)
    return found


class BevertonHolt(_Recruitment):
    """R / R0 = 4 h d / (1 - h + (5 h - 1) d), where d = SSB / SSB0."""

    kind: Literal["beverton_holt"]
    steepness: Annotated[Number, Range(0.2, 1, open_low=True)]
    """h: recruitment at 20% of unfished SSB, over R0. Above 0.2, and at most 1."""

    @staticmethod
    def relative(depletion: Floats, h: Floats) -> Floats:
        """R / R0 from spawners at `depletion`."""
        # The floor makes no spawners give no recruits even at h = 1.
        return 4 * h * depletion / np.maximum(1 - h + (5 * h - 1) * depletion, 1e-300)

    @staticmethod
    def equilibrium(spr: Floats, h: Floats) -> Floats:
        """R / R0 where spawners per recruit are `spr` of unfished. Negative past the crash."""
        return (4 * h * spr - (1 - h)) / ((5 * h - 1) * spr)


class Ricker(_Recruitment):
    """R / R0 = d (5 h)^(1.25 (1 - d)), where d = SSB / SSB0."""

    kind: Literal["ricker"]
    steepness: Annotated[Number, Range(0.2, 20, open_low=True)]
    """h: recruitment at 20% of unfished SSB, over R0. Above 0.2, and it may pass 1."""

    @staticmethod
    def relative(depletion: Floats, h: Floats) -> Floats:
        """R / R0 from spawners at `depletion`."""
        return depletion * np.exp(1.25 * np.log(5 * h) * (1 - depletion))

    @staticmethod
    def equilibrium(spr: Floats, h: Floats) -> Floats:
        """R / R0 where spawners per recruit are `spr` of unfished. Negative past the crash."""
        return (1 + np.log(spr) / (1.25 * np.log(5 * h))) / spr


StockRecruit = BevertonHolt | Ricker
Recruitment = Annotated[StockRecruit, one_of(StockRecruit)]
