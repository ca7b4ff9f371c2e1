"""A rule that steers a Kalman filter's estimate of the stock back to that of a past year."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.extensions.bluefin.estimators import TwoStageEstimate, newest_year
from harvestgrid.foundation.arrays import Booleans, Floats, positive
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.plausible import YEAR_COUNT
from harvestgrid.foundation.parameters.section import Count, PositiveCount, Year
from harvestgrid.procedures.catalogue import ESTIMATORS
from harvestgrid.procedures.estimators.base import Estimator, StockEstimate
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.model_based import DefaultKind, ModelBasedRule


def _newest(values: Floats, known: Booleans | None = None) -> Floats:
    """Return the last of (R, years) that is `known` or a number. A closed fishery has no ages."""
    back = (np.isfinite(values) if known is None else known)[:, ::-1].argmax(axis=-1)
    return values[np.arange(len(values)), -1 - back]


class KalmanRebuild(ModelBasedRule):
    """The catch that puts next year's spawners on a straight line to those of `reference_year`.

    With A adults, R recruits, d spawning biomass per adult, n the newest year seen and 0 the
    reference year:

        now = A[n] d[n] / (A[0] d[0])
        aim = now + (1 - now) (t + 1 - n) / (target_year - n)
        Catch[t] = mean weight x (s A[t] + mean R - aim A[0] d[0] / d[n])

    This is Kaltac, of Polacheck et al. (2003, section A10). Their last equation is a year behind
    the projections that it solves; this follows the projections.
    """

    controls = ("catch",)

    kind: Literal["kalman_rebuild"]
    estimator: Annotated[Estimator, ESTIMATORS, DefaultKind("kalman")]
    """The filter that is fitted at each decision. Its `kind` is 'kalman' unless it is given."""
    adult_age: Count
    """The first age in the index of adults."""
    spawner_age: Count
    """The first age that counts as spawning."""
    reference_year: Year
    """The year of the history whose spawning biomass is the aim."""
    target_year: Year
    """When the line reaches the reference. In later years the aim is the reference itself."""
    recruit_years: Annotated[PositiveCount, YEAR_COUNT] = 5
    """The number of newest estimates whose mean is the recruitment to come."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.spawner_age < self.adult_age:
            raise Invalid(f"spawners are adults, so at least {self.adult_age}", "spawner_age")
        if self.target_year <= self.reference_year:
            raise Invalid(f"this must be after {self.reference_year}", "target_year")
        return self

    @property
    def needs(self) -> type[StockEstimate]:
        return TwoStageEstimate

    def check_years(self, first: int, history: int, total: int) -> None:
        super().check_years(first, history, total)
        if not first <= self.reference_year < first + history:
            raise Invalid(f"year {self.reference_year} is not in the history", "reference_year")

    def _spawning_per_adult(self, caught: Floats, data: Information) -> Floats:
        """Return d (R, years), taking the catch at age to have the stock's proportions."""
        ages, weight = data.assumed.ages, data.assumed.catch_weight[:, None]
        if self.spawner_age > ages[-1]:
            raise ValueError(f"'spawner_age' is beyond the last age, {ages[-1]:g}")
        spawning = (caught * weight * (ages >= self.spawner_age)).sum(axis=-1)
        return spawning / positive((caught * (ages >= self.adult_age)).sum(axis=-1))

    def unconstrained_advice(self, data: Information) -> Floats:
        if newest_year(data) < self.reference_year:
            return np.full(1, np.nan)
        return super().unconstrained_advice(data)

    def advice_from(self, estimate: TwoStageEstimate, data: Information) -> Floats:
        adults, recruits, s = estimate.adults, estimate.recruits, estimate.survival
        seen, reference = recruits.shape[1], self.reference_year - data.first_year
        newest = data.first_year + seen - 1
        numbers = estimate.catch_at_age.sum(axis=-1)
        d = self._spawning_per_adult(estimate.catch_at_age, data)
        mean_weights = data.total_catch[:, :seen] / positive(numbers)
        weight = _newest(mean_weights, numbers > 0) * estimate.unit
        mean_recruits = recruits[:, -self.recruit_years :].mean(axis=-1)

        projected, managed = adults[:, seen], data.assumed.managed_share
        for limit in data.advice[:, seen:].T:
            projected = s * projected + mean_recruits - limit / managed / weight

        # The adults that, at today's d, have the spawning biomass of the reference year.
        goal = adults[:, reference] * d[:, reference] / positive(_newest(d))
        now = adults[:, seen - 1] / positive(goal)
        on_the_way = data.year < self.target_year
        progress = (data.year + 1 - newest) / (self.target_year - newest) if on_the_way else 1
        aim = now + (1 - now) * progress
        data.show("adults, projected to this year", projected)
        data.show("mean recruits", mean_recruits)
        data.show("spawners over the reference year's", now)
        data.show("the aim for next year", aim)
        catch = managed * weight * (s * projected + mean_recruits - aim * goal)
        # No spawners in the newest catch: the limit of the equation as d falls to 0.
        return np.where((_newest(d) == 0) & (adults[:, reference] * d[:, reference] > 0), 0, catch)
