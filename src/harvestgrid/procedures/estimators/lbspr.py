"""The estimator of spawning potential from the lengths in the catch."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, Self, cast

import numpy as np
from pydantic import model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import NonNegative, Number, Positive, Range, median
from harvestgrid.foundation.parameters.plausible import YEAR_COUNT
from harvestgrid.foundation.parameters.section import PositiveCount
from harvestgrid.procedures.estimators.base import Estimator, SprEstimate
from harvestgrid.procedures.estimators.fitting import FIT_STATUS
from harvestgrid.procedures.information import SIZE_SAMPLE, Information
from harvestgrid.procedures.length_indicators import has_new_value, pooled_numbers, show_newest_year
from harvestgrid.procedures.life_history import Trait, UsesLifeHistory, trait

if TYPE_CHECKING:
    from harvestgrid.estimation.lbspr.fit import LifeHistory


@dataclass(frozen=True, kw_only=True)
class LengthEstimate(SprEstimate):
    """The spawning potential ratio that a length composition implies at equilibrium."""

    fitted_spr: Floats

    @property
    def spr(self) -> Floats:
        return self.fitted_spr


class Lbspr(Estimator, UsesLifeHistory):
    """Length-based SPR (Hordyk et al. 2016): F / M and selectivity from the newest lengths."""

    gives = LengthEstimate
    fit_seconds = (1e-3, 1e-3)

    kind: Literal["lbspr"]
    composition: str = SIZE_SAMPLE
    """The composition of lengths. Default: the length frequencies of the size sample."""
    pooled_years: Annotated[PositiveCount, YEAR_COUNT] = 1
    """The number of newest samples that are added together for the fit."""
    linf: Positive | None = None
    """The mean asymptotic length. Default, here and below: from the assumed biology of females."""
    linf_cv: Annotated[Number, Range(0, 0.4, open_low=True)] | None = None
    """Its coefficient of variation. Default: that of length at the oldest age."""
    m_over_k: Positive | None = None
    """M / k. Default: with the mean M of the mature ages."""
    l50: Positive | None = None
    """The length at 50% maturity."""
    l95: Positive | None = None
    """The length at 95% maturity."""
    fecundity_power: NonNegative | None = None
    """Fecundity rises as this power of length. Default: that of weight, or else 3."""
    mortality_at: Literal["lower_edge", "midpoint"] = "lower_edge"
    """The point of a class whose selectivity sets its mortality. The lower edge is as in the LBSPR
    package's fit. The midpoint is more exact in wide classes, and gives a lower SPR."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.l50 is None) != (self.l95 is None):
            raise Invalid("give both of 'l50' and 'l95', or neither")
        if self.l50 and self.l95 and median(self.l95) <= median(self.l50):
            raise Invalid("this must be above 'l50'", "l95")
        return self

    @property
    def compositions_used(self) -> tuple[str, ...]:
        return (self.composition,)

    def check_growth(self, k: float | None) -> None:
        if k is None and not (self.linf and self.m_over_k):
            raise Invalid("the assumed growth has no 'linf' and 'k': give 'linf' and 'm_over_k'")

    def _life_history(self, data: Information) -> "LifeHistory":
        from harvestgrid.estimation.lbspr.fit import LifeHistory

        names = cast(tuple[Trait, ...], LifeHistory._fields)
        life = LifeHistory(*(trait(name, data, getattr(self, name)) for name in names))
        if not np.all((life.l50 < life.l95) & (life.l50 < life.linf) & (life.linf_cv < 0.5)):
            raise ValueError("LBSPR needs 'l50' below 'l95' and 'linf', and 'linf_cv' below 0.5")
        return life

    def estimate(self, data: Information) -> LengthEstimate:
        from harvestgrid.estimation.lbspr.fit import fit_lbspr

        numbers = pooled_numbers(self.composition, self.pooled_years, data)
        limits, life = data.classes(self.composition), self._life_history(data)
        fit = fit_lbspr(limits, numbers, life, self.mortality_at)
        sampled = data.composition(self.composition)[..., 0]
        show_newest_year("the lengths", sampled, data)
        usable = fit.usable & has_new_value(sampled, self, data)
        data.show(FIT_STATUS, fit.status.astype(float))
        data.show("LBSPR: length at 50% selection", fit.sl50)
        data.show("LBSPR: length at 95% selection", fit.sl95)
        data.show("LBSPR: F / M", fit.f_over_m)
        return LengthEstimate(fitted_spr=fit.spr, usable=usable)
