"""The assessments that a rule can run at each decision, on the data that it may see.

The study's schema imports this module, so the compiled estimators are imported late.
"""

import math
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from harvestgrid.equations.indicators import IndicatorName, is_index
from harvestgrid.estimation.status import HIGHEST_CONTINUOUS_R, Bound, ReplicateFits
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed, Number, Range
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.procedures.information import WORKING, Information

if TYPE_CHECKING:
    from harvestgrid.estimation.production.fit import ProductionFit
    from harvestgrid.estimation.production.fleets import FleetFit
    from harvestgrid.extensions.bluefin.kalman import KalmanFit


def gives_size(fit: ReplicateFits) -> Booleans:
    """Where the fit succeeded, and the stock's size comes from the data and not from a bound."""
    return ~fit.failed & (fit.bounds & (Bound.LARGE_STOCK | Bound.SMALL_STOCK).value == 0)


def show_fit(fit: "ProductionFit", data: Information) -> None:
    """The estimates that a production model's rule rests on."""
    if WORKING in data.memory:
        data.show("fit: converged (0), at a bound (1) or failed (2 to 4)", fit.status)
        data.show("fit: K", fit.capacity)
        data.show("fit: Fmsy", fit.f_msy)
        data.show("fit: biomass after the newest catch", fit.biomass[:, -1])
        data.show("fit: that over Bmsy", fit.biomass[:, -1] / fit.biomass_msy)


def _check_abundance(name: str, *path: str | int) -> None:
    if not (is_index(name) or name.startswith("cpue")):
        raise Invalid("this is not in proportion to abundance: name an index or a CPUE", *path)


class ProductionModel(Section):
    """A surplus production model, fitted to the catch and indices of all years seen."""

    model: Literal["fox", "schaefer", "pella_tomlinson"]
    """The shape of the production curve."""
    shape: Annotated[Fixed, Field(gt=-1, le=10)] | None = None
    """The mu of a Pella-Tomlinson model: 1 is Schaefer's, and 0 is Fox's."""
    indicators: Annotated[tuple[IndicatorName, ...], Field(min_length=1)] = ("index",)
    """The indices or CPUEs to fit to. Each has its own catchability and variance."""
    mid_year: StrictBool = False
    """Whether they follow the mean of a year's first and last biomass, and not the first."""
    initial_depletion: Annotated[Number, Range(0, 1, open_low=True)] = 1.0
    """B / K at the start of the history."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.model == "pella_tomlinson") != (self.shape is not None):
            raise Invalid("give 'shape' for a pella_tomlinson model, and for no other", "shape")
        for position, name in enumerate(self.indicators):
            _check_abundance(name, "indicators", position)
            if name in self.indicators[:position]:
                raise Invalid(f"{name} is listed twice", "indicators", position)
        return self

    @property
    def mu(self) -> float:
        """The shape, whichever way it was given."""
        return float(self.model == "schaefer") if self.shape is None else self.shape

    def fit(self, data: Information) -> "ProductionFit":
        """Started from the last decision's fit. The catch must have at least one year."""
        from harvestgrid.estimation.production.fit import fit_production

        year, previous = data.memory.get(self, (None, None))
        if year != data.year:
            catch = data.total_catch
            years = catch.shape[1] + (not self.mid_year)
            indices = [_as_years(data, name, years) for name in self.indicators]
            fit = fit_production(
                catch,
                np.stack(indices, axis=1),
                self.mu,
                initial_depletion=data.assumed.value(self.initial_depletion),
                mid_year=self.mid_year,
                previous=previous,
            )
            data.memory[self] = data.year, fit
        return data.memory[self][1]


class FleetModel(Section):
    """The continuous Schaefer model, fitted to every fleet's catch and effort in all years seen."""

    initial_depletion: Annotated[Number, Range(0, 1, open_low=True)] = 1.0
    """B / K at the start of the history."""
    plausible_r: tuple[Fixed, Fixed] = (0.05, 1.0)
    """A fit whose r is outside this range is not used."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 <= self.plausible_r[0] < self.plausible_r[1] <= HIGHEST_CONTINUOUS_R:
            message = f"give the lowest and then the highest, from 0 to {HIGHEST_CONTINUOUS_R:g}"
            raise Invalid(message, "plausible_r")
        return self

    def fit(self, data: Information) -> "FleetFit":
        """Started from the last decision's fit. The catch must have at least one year."""
        from harvestgrid.estimation.production.fleets import fit_fleets

        year, previous = data.memory.get(self, (None, None))
        if year != data.year:
            fleets, depletion = data.fleets, data.assumed.value(self.initial_depletion)
            fit = fit_fleets(
                fleets.catch, fleets.effort, initial_depletion=depletion, previous=previous
            )
            data.memory[self] = data.year, fit
        return data.memory[self][1]

    def accepts(self, fit: "FleetFit") -> Booleans:
        """Where the fit is clear of every bound, and its r is plausible."""
        lowest, highest = self.plausible_r
        return fit.converged & (fit.growth_rate >= lowest) & (fit.growth_rate <= highest)


class KalmanFilter(Section):
    """A filter of recruits and adults, fitted to the catch in numbers and an index of each."""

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
            _check_abundance(getattr(self, key), key)
        if self.recruits == self.adults:
            raise Invalid("recruits and adults each need an index of their own", "adults")
        return self

    def fit(self, data: Information, numbers: Floats) -> "KalmanFit":
        """To a catch of `numbers` (R, years) of fish. States start a year before the history."""
        from harvestgrid.extensions.bluefin.kalman import fit_kalman

        earlier = ((0, 0), (1, 0))  # Room for the initial states.
        recruits, adults = (
            np.pad(_as_years(data, name, numbers.shape[1]), earlier, constant_values=np.nan)
            for name in (self.recruits, self.adults)
        )
        data.memory[self] = fit_kalman(
            np.pad(numbers / self.unit, earlier),
            recruits,
            adults,
            survival=self.survival,
            catchability_ratio=self.catchability_ratio,
            variance_ratio=self.variance_ratio,
            previous=data.memory.get(self),
        )
        return data.memory[self]


def _as_years(data: Information, indicator: str, years: int) -> Floats:
    """An indicator in its own units, cut or filled with NaN to (R, years)."""
    seen = data.series(indicator, scaled=False)[:, :years]
    return np.pad(seen, ((0, 0), (0, years - seen.shape[1])), constant_values=np.nan)
