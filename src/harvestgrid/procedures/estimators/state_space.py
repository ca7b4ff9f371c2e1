"""The surplus production model with both process and observation error."""

from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import StrictBool, model_validator

from harvestgrid.estimation.production.state_space.settings import (
    ProductionPriors,
    StateSpaceModel,
)
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.procedures.estimators.fitting import gives_size, padded_series
from harvestgrid.procedures.estimators.production import ProductionEstimate, ProductionModel
from harvestgrid.procedures.information import Information

if TYPE_CHECKING:
    from harvestgrid.estimation.production.state_space.fit import StateSpaceFit


class StateSpaceProduction(ProductionModel):
    """A surplus production model whose biomass has process error, fitted to catch and indices."""

    fit_seconds = (2e-3, 3e-4)

    kind: Literal["state_space_production"]  # type: ignore[assignment]
    model: Literal["fox", "schaefer", "pella_tomlinson"] = "schaefer"
    """The shape of the production curve."""
    mid_year: StrictBool = False
    """Whether the indices follow the geometric mean of a year's first and last biomass."""
    initial_sigma: Fixed | None = None
    """The standard deviation of the log of the first biomass, about `initial_depletion`.

    The default is 0.2, or 0.001 if `initial_depletion` has a prior and so is estimated.
    """
    process_sigma: Fixed | None = None
    """The standard deviation of the yearly error in log biomass. Default: estimated."""
    observation_sigma: Fixed | None = None
    """The standard deviation of the log of every index. Default: estimated for each."""
    priors: ProductionPriors | None = None
    """Priors. Unless they are replaced, there is one on r and one on the sigmas' ratio."""
    penalised: StrictBool = False
    """Whether to estimate each biomass and not integrate it out. Both sigmas must be given."""

    @model_validator(mode="after")
    def _check_assumptions(self) -> Self:
        if "initial_depletion" in self._assumptions.priors_used and self.initial_depletion != 1:
            raise Invalid("give a value or a prior, but not both", "initial_depletion")
        return self

    @property
    def _assumptions(self) -> StateSpaceModel:
        return StateSpaceModel(
            shape=self.mu,
            process_sigma=self.process_sigma,
            observation_sigma=self.observation_sigma,
            priors=self.priors,
            mid_year=self.mid_year,
            penalised=self.penalised,
            initial_sigma=self.initial_sigma,
        )

    def estimate(self, data: Information) -> ProductionEstimate | None:
        from harvestgrid.estimation.production.state_space.fit import fit_state_space

        def refit(previous: "StateSpaceFit | None") -> "StateSpaceFit":
            catch, model = data.total_catch, self._assumptions
            years = catch.shape[1] + (not self.mid_year)
            estimated = "initial_depletion" in model.priors_used
            return fit_state_space(
                catch,
                np.stack([padded_series(data, name, years) for name in self.indicators], axis=1),
                model,
                initial_depletion=None if estimated else data.assumed.value(self.initial_depletion),
                previous=previous,
            )

        if not data.catch.size:
            return None
        fit = self.warm_fit(data, refit)
        estimate = ProductionEstimate.of(fit, gives_size(fit), data)
        data.show("fit: process sigma", fit.process_sigma)
        for name, sigma in zip(self.indicators, fit.sigma.T, strict=True):
            data.show(f"fit: sigma of {name}", sigma)
        return estimate
