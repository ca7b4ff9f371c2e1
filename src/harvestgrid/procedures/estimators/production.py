"""Surplus production models, fitted to catch and indices or to each fleet's catch and effort."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from harvestgrid.equations.indicators import IndicatorName
from harvestgrid.estimation.status import HIGHEST_CONTINUOUS_R
from harvestgrid.foundation.arrays import Booleans, Floats, positive
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Level, Multiple, Trigger
from harvestgrid.foundation.parameters.numbers import Fixed, Number, Range
from harvestgrid.procedures.base import IndicatorLevels
from harvestgrid.procedures.estimators.base import AssessedHistory, BiomassEstimate, Estimator
from harvestgrid.procedures.estimators.fitting import (
    FIT_STATUS,
    check_abundance,
    gives_size,
    padded_series,
)
from harvestgrid.procedures.information import WORKING, Information
from harvestgrid.procedures.sources import Control

if TYPE_CHECKING:
    from harvestgrid.estimation.production.fit import ProductionFit
    from harvestgrid.estimation.production.fleets import FleetFit


@dataclass(frozen=True, kw_only=True)
class ProductionEstimate(BiomassEstimate):
    """A fitted production curve, and the biomass at the start of the year after the newest catch.

    Its reference points are the model's own. Its F is a harvest rate: the catch over the biomass
    at the start of a year.
    """

    description = "a fitted production curve"
    has_dynamics = True

    fit: "ProductionFit"

    @classmethod
    def of(cls, fit: "ProductionFit", usable: Booleans, data: Information) -> Self:
        """Return the estimate from a fit, and add the fit to the working of the decision."""
        biomass = fit.biomass[:, -1]
        if WORKING in data.memory:
            data.show(FIT_STATUS, fit.status)
            data.show("fit: K", fit.capacity)
            data.show("fit: Fmsy", fit.f_msy)
            data.show("fit: biomass after the newest catch", biomass)
            data.show("fit: that over Bmsy", biomass / fit.biomass_msy)
        past = fit.biomass[:, :-1]
        return cls(
            fit=fit,
            usable=usable,
            history=AssessedHistory(past, data.total_catch / positive(past)),
            biomass=biomass,
            depletion=biomass / fit.capacity,
            label="B / K",
        )

    def _effort_per_rate(self, data: Information) -> Floats:
        """Return the F or effort that gives a harvest rate of 1, judged by all years seen; (R,)."""
        rates = data.total_catch / positive(self.fit.biomass[:, :-1])
        past_advice = data.advice[:, : rates.shape[1]]
        return positive(past_advice.sum(axis=-1)) / positive(rates.sum(axis=-1))

    def forecast(self, data: Information) -> Self:
        """Project through the years whose catch is not yet known, as if the advice was followed."""
        biomass = self.fit.biomass[:, -1]
        for advice in data.advice[:, data.catch.shape[1] :].T:
            catch = (
                advice / data.assumed.managed_share
                if data.control == "catch"
                else biomass * advice / self._effort_per_rate(data)
            )
            biomass = np.maximum(biomass + self.fit.surplus(biomass) - catch, 0)
        return replace(self, biomass=biomass, depletion=biomass / self.fit.capacity)

    def unfished_biomass(self, data: Information) -> Floats:
        return self.fit.capacity

    def trigger(self, trigger: Trigger, data: Information) -> Floats:
        if trigger == "msy":
            return self.fit.biomass_msy / self.fit.capacity
        return super().trigger(trigger, data)

    def f(self, level: Level, data: Information) -> Floats:
        if isinstance(level, Multiple):
            return data.assumed.value(level.times) * self.fit.f_msy
        return self.fit.f_msy

    def advice_at(self, f: Floats, data: Information) -> Floats:
        if data.control == "catch":
            return f * (self.biomass * data.assumed.managed_share)
        # The model's rate is not the fleets' F, so F and effort are scaled by past experience.
        return f * self._effort_per_rate(data)

    def biomass_after(self, f: Floats, data: Information) -> Floats:
        return np.maximum(self.biomass * (1 - f) + self.fit.surplus(self.biomass), 0)


@dataclass(frozen=True, kw_only=True)
class FleetProductionEstimate(ProductionEstimate):
    """A production estimate whose fit has the catchability of each fleet, (R, fleets).

    The model is continuous in time. A rule that takes any production curve reads its Fmsy as a
    harvest rate, which is exact only while the biomass is steady.
    """

    description = "a production curve with the catchability of each fleet"


class _ProductionEstimator(Estimator):
    fits_catch = True

    initial_depletion: Annotated[Number, Range(0, 1, open_low=True)] = 1.0
    """B / K at the start of the history."""

    def levels_used(self, control: Control) -> IndicatorLevels:
        return []  # The model estimates each index's catchability.

    def check_years(self, first: int, history: int, total: int) -> None:
        if not history:
            raise Invalid("a production model needs a history to be fitted to")

    def check_trigger(self, trigger: Trigger) -> None:
        if trigger == "msy":
            return
        try:
            super().check_trigger(trigger)
        except Invalid:
            raise Invalid(
                "a production model estimates B / K: give a share from 0 to 1, or 'msy'. "
                "Write a weight as {ssb: WEIGHT}"
            ) from None

    def check_f(self, level: Level) -> None:
        if (level.of if isinstance(level, Multiple) else level) != "f_msy":
            raise Invalid(
                "a production model has no ages, and its harvest rate is not on the scale of the "
                "fleets' F: give 'f_msy', or a multiple such as {times: 0.8, of: f_msy}"
            )


class ProductionModel(_ProductionEstimator):
    """A surplus production model, fitted to the catch and indices of all years seen."""

    gives = ProductionEstimate
    fit_seconds = (3.7e-4, 1.4e-5)

    kind: Literal["production"]
    model: Literal["fox", "schaefer", "pella_tomlinson"]
    """The shape of the production curve."""
    shape: Annotated[Fixed, Field(gt=-1, le=10)] | None = None
    """The mu of a Pella-Tomlinson model: 1 is Schaefer's, and 0 is Fox's."""
    indicators: Annotated[tuple[IndicatorName, ...], Field(min_length=1)] = ("index",)
    """The indices or CPUEs to fit to. Each has its own catchability and variance."""
    mid_year: StrictBool = False
    """Whether they follow the mean of a year's first and last biomass, and not the first."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.model == "pella_tomlinson") != (self.shape is not None):
            raise Invalid("give 'shape' for a pella_tomlinson model, and for no other", "shape")
        for position, name in enumerate(self.indicators):
            check_abundance(name, "indicators", position)
            if name in self.indicators[:position]:
                raise Invalid(f"{name} is listed twice", "indicators", position)
        return self

    @property
    def mu(self) -> float:
        """The shape of the curve, whether it was given by `model` or by `shape`."""
        return float(self.model == "schaefer") if self.shape is None else self.shape

    @property
    def uses(self) -> tuple[str, ...]:
        return self.indicators

    def estimate(self, data: Information) -> ProductionEstimate | None:
        from harvestgrid.estimation.production.fit import fit_production

        def refit(previous: "ProductionFit | None") -> "ProductionFit":
            catch = data.total_catch
            years = catch.shape[1] + (not self.mid_year)
            return fit_production(
                catch,
                np.stack([padded_series(data, name, years) for name in self.indicators], axis=1),
                self.mu,
                initial_depletion=data.assumed.value(self.initial_depletion),
                mid_year=self.mid_year,
                previous=previous,
            )

        if not data.catch.size:
            return None
        fit = self.warm_fit(data, refit)
        return ProductionEstimate.of(fit, gives_size(fit), data)


class FleetModel(_ProductionEstimator):
    """The continuous Schaefer model, fitted to every fleet's catch and effort in all years seen."""

    gives = FleetProductionEstimate
    fit_seconds = (1e-3, 2e-4)
    reads_effort = True
    rejects_collapse = True

    kind: Literal["fleet_schaefer"]
    plausible_r: tuple[Fixed, Fixed] = (0.05, 1.0)
    """A fit whose r is outside this range is not used."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 <= self.plausible_r[0] < self.plausible_r[1] <= HIGHEST_CONTINUOUS_R:
            message = f"give the lowest and then the highest, from 0 to {HIGHEST_CONTINUOUS_R:g}"
            raise Invalid(message, "plausible_r")
        return self

    def accepts(self, fit: "FleetFit") -> Booleans:
        """Return where the fit is clear of every bound, and its r is plausible."""
        lowest, highest = self.plausible_r
        return fit.converged & (fit.growth_rate >= lowest) & (fit.growth_rate <= highest)

    def estimate(self, data: Information) -> FleetProductionEstimate | None:
        from harvestgrid.estimation.production.fleets import fit_fleets

        def refit(previous: "FleetFit | None") -> "FleetFit":
            fleets, depletion = data.fleets, data.assumed.value(self.initial_depletion)
            return fit_fleets(
                fleets.catch, fleets.effort, initial_depletion=depletion, previous=previous
            )

        if not data.catch.size:
            return None
        fit = self.warm_fit(data, refit)
        return FleetProductionEstimate.of(fit, self.accepts(fit), data)
