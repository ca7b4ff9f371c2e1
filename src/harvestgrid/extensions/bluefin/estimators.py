"""The Kalman filter of Polacheck et al. (2003, section A10), as an estimator for a rule."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.equations.indicators import IndicatorName
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.procedures.base import IndicatorLevels
from harvestgrid.procedures.estimators.base import Estimator, StockEstimate
from harvestgrid.procedures.estimators.fitting import (
    FIT_STATUS,
    check_abundance,
    gives_size,
    padded_series,
)
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.sources import Control


def newest_year(data: Information) -> int:
    """Return the newest year for which both the catch and the catch at age are known."""
    return min(data.last_seen("catch"), data.last_seen("ages"))


@dataclass(frozen=True, kw_only=True)
class TwoStageEstimate(StockEstimate):
    """The numbers of recruits and of adults in each year, from the first of the history."""

    description = "the numbers of recruits and adults"

    recruits: Floats
    """In each year of catch, (R, years)."""
    adults: Floats
    """In each year of catch and in the one after, (R, years + 1)."""
    catch_at_age: Floats
    """The catch that was fitted to, in single fish, (R, years, ages)."""
    survival: float
    """The share of adults that would survive a year without fishing."""
    unit: float
    """The number of fish that count as one in `recruits` and `adults`."""


class KalmanFilter(Estimator):
    """A filter of recruits and adults, fitted to the catch in numbers and an index of each."""

    gives = TwoStageEstimate
    fit_seconds = (4e-4, 4e-5)
    fits_catch = True
    reads_ages = True

    kind: Literal["kalman"]
    recruits: IndicatorName
    """An index of the number at the age before the adults' first."""
    adults: IndicatorName
    """An index of the number of adults, in the same unit."""
    survival: Annotated[Fixed, Field(gt=0, le=1)] = math.exp(-0.2)
    """The share of adults that would survive a year without fishing."""
    catchability_ratio: Annotated[Fixed, Field(gt=0)] = 1.0
    """The catchability of recruits over that of adults."""
    variance_ratio: Annotated[Fixed, Field(ge=0)] = 1.0
    """Process variance, in `unit` squared, over the variance of the indices as observed."""
    unit: Annotated[Fixed, Field(gt=0)] = 1e6
    """The number of fish that the filter counts as one."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("recruits", "adults"):
            check_abundance(getattr(self, key), key)
        if self.recruits == self.adults:
            raise Invalid("recruits and adults each need an index of their own", "adults")
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.recruits, self.adults)

    def levels_used(self, control: Control) -> IndicatorLevels:
        # The variance ratio compares a variance in fish with one in the units of the indices.
        return [(name, False) for name in self.uses] if self.variance_ratio else []

    def estimate(self, data: Information) -> TwoStageEstimate | None:
        from harvestgrid.extensions.bluefin.kalman import fit_kalman

        years = newest_year(data) - data.first_year + 1
        if not years:
            return None
        caught = data.catch_at_age[:, :years]
        earlier = ((0, 0), (1, 0))  # The states start a year before the history.
        recruits, adults = (
            np.pad(padded_series(data, name, years), earlier, constant_values=np.nan)
            for name in self.uses
        )
        fit = data.memory[self] = fit_kalman(
            np.pad(caught.sum(axis=-1) / self.unit, earlier),
            recruits,
            adults,
            survival=self.survival,
            catchability_ratio=self.catchability_ratio,
            variance_ratio=self.variance_ratio,
            previous=data.memory.get(self),
        )
        data.show(FIT_STATUS, fit.status)
        return TwoStageEstimate(
            usable=gives_size(fit),
            recruits=fit.recruits[:, 1 : years + 1],
            adults=fit.adults[:, 1:],
            catch_at_age=caught,
            survival=self.survival,
            unit=self.unit,
        )
