"""Simulation tests of how well catch curves estimate a known Z (Fisher 2012, chapter 4)."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.estimation.catch_curves.likelihood import (
    USUAL_SIGMA,
    change_p_value,
    fit_catch_curve,
)
from harvestgrid.estimation.catch_curves.mean_age import chapman_robson, geometric
from harvestgrid.estimation.catch_curves.regression import (
    regression,
    weighted_regression,
)
from harvestgrid.extensions.simulation_tests.base import SimulationTest
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Draws, Fixed, Number, Range, ends
from harvestgrid.foundation.parameters.section import PositiveCount
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.variable import Variable

Mortality = Annotated[Number, Range(0.02, 5)]
# Ages are simulated until exp(-this) of a year class is left.
_DEATHS = 30


class _AgeSample(SimulationTest):
    """One sample of fully recruited fish, with ages counted from the first of them."""

    recruitment_sigma: Annotated[Number, Range(0, 3)] = 0.0
    """The standard deviation of the log of each year class's strength."""
    sample_size: Annotated[int, Field(strict=True, ge=2, le=10_000_000)] | None = None
    """The number of fish aged."""
    sampling_cv: Annotated[Fixed, Field(ge=0.01, le=1)] | None = None
    """In place of `sample_size`: the mean CV of the shares at age, under the first Z."""
    prior_sigma: Annotated[Fixed, Field(ge=0.01, le=3)] = USUAL_SIGMA
    """The standard deviation that the fit assumes for recruitment deviations."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if (self.sample_size is None) == (self.sampling_cv is None):
            raise Invalid("give either 'sample_size' or 'sampling_cv'")
        return self

    def _size(self, z: Floats, ages: Floats) -> Floats:
        """Return the sample size, (n,). From a CV it is floor((sum sqrt(p (1 - p)) / CV)^2).

        Fisher's (2012) eq 4.10 is printed without the square.
        """
        if self.sampling_cv is None:
            return np.array([self.sample_size], dtype=float)
        shares = -np.expm1(-z) * np.exp(-z * ages)
        return np.floor((np.sqrt(shares * (1 - shares)).sum(axis=-1) / self.sampling_cv) ** 2)

    def _counts(self, streams: Streams, z_old: Number, z_new: Number, change: int) -> Floats:
        """Draw the number of fish sampled at each age, (R, ages)."""
        from harvestgrid.foundation.randomness.multinomial import multinomial

        draw = Draws(streams)
        ages = np.arange(change + math.ceil(_DEATHS / ends(z_old)[0]), dtype=float)
        old, new = draw.column(z_old), draw.column(z_new)
        survivors = np.exp(-new * np.minimum(ages, change) - old * np.maximum(ages - change, 0))
        recruits = streams.lognormal("recruitment", "", len(ages), draw(self.recruitment_sigma))
        return multinomial(streams, "ages", self._size(old, ages), recruits * survivors)


class CatchCurveTest(_AgeSample):
    """Six estimators of a constant Z, on the same samples."""

    kind: Literal["catch_curve"]
    z: Mortality
    """The true total mortality, per year."""

    @property
    def outputs(self) -> dict[str, Variable]:
        estimators = {
            "regression": "Z by regression",
            "weighted": "Z by weighted regression",
            "chapman_robson": "Z by Chapman-Robson",
            "corrected": "Z by Chapman-Robson, corrected",
            "geometric": "Z by the geometric likelihood",
            "deviations": "Z with recruitment deviations",
        }
        return {
            "true_z": Variable("True Z", "1/year"),
            **{
                name: Variable(words, "1/year", estimates="true_z")
                for name, words in estimators.items()
            },
            "fish": Variable("Sample size", "fish"),
            "deviations_fitted": Variable("Recruitment deviations chosen"),
        }

    @property
    def seconds(self) -> float:
        return 1e-4 / ends(self.z)[0]

    def run(self, streams: Streams) -> dict[str, Floats]:
        counts = self._counts(streams, self.z, self.z, 0)
        fit = fit_catch_curve(counts, sigma=self.prior_sigma)
        return {
            "true_z": Draws(streams)(self.z),
            "regression": regression(counts).z,
            "weighted": weighted_regression(counts).z,
            "chapman_robson": chapman_robson(counts, truncation="none", corrected=False).z,
            "corrected": chapman_robson(counts, truncation="none").z,
            "geometric": geometric(counts).z,
            "deviations": fit.z,
            "fish": counts.sum(axis=-1),
            "deviations_fitted": abs(np.sign(fit.deviations)).sum(axis=-1),
        }


class ChangeInZTest(_AgeSample):
    """Z before and after a change at a known time, and the test for that change."""

    kind: Literal["change_in_z"]
    z_old: Mortality
    """The true total mortality before the change, per year."""
    z_new: Mortality
    """The true total mortality since the change, per year."""
    years_since: Annotated[PositiveCount, Field(le=100)]
    """The years from the change to the sample."""
    change_point: Literal["stated", "one_year_late"] = "stated"
    """Where the fit puts the change. Fisher's (2012) tables behave as if it were a year late."""
    significance: Annotated[Fixed, Field(gt=0, lt=1)] = 0.05
    """The level of the likelihood-ratio test for a change."""

    @property
    def _fitted_years(self) -> int:
        return self.years_since - (self.change_point == "one_year_late")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self._fitted_years:
            raise Invalid("a change point one year late needs 2 or more years", "years_since")
        return self

    @property
    def outputs(self) -> dict[str, Variable]:
        return {
            "true_z_new": Variable("True new Z", "1/year"),
            "true_z_old": Variable("True old Z", "1/year"),
            "z_new": Variable("New Z", "1/year", estimates="true_z_new"),
            "z_old": Variable("Old Z", "1/year", estimates="true_z_old"),
            "z_new_deviations": Variable(
                "New Z, with deviations", "1/year", estimates="true_z_new"
            ),
            "z_old_deviations": Variable(
                "Old Z, with deviations", "1/year", estimates="true_z_old"
            ),
            "z_constant": Variable("One Z for all ages", "1/year", estimates="true_z_new"),
            "significant": Variable("Share of tests that find a change"),
            "z_new_bounded": Variable("Share of fits with the new Z held at 0"),
            "fish": Variable("Sample size", "fish"),
        }

    @property
    def seconds(self) -> float:
        return 1e-4 / ends(self.z_old)[0]

    def run(self, streams: Streams) -> dict[str, Floats]:
        counts = self._counts(streams, self.z_old, self.z_new, self.years_since)
        constant, changed = fit_catch_curve(counts), fit_catch_curve(counts, self._fitted_years)
        varied = fit_catch_curve(counts, self._fitted_years, self.prior_sigma)
        return {
            "true_z_new": Draws(streams)(self.z_new),
            "true_z_old": Draws(streams)(self.z_old),
            "z_new": changed.z,
            "z_old": changed.z_old,
            "z_new_deviations": varied.z,
            "z_old_deviations": varied.z_old,
            "z_constant": constant.z,
            "significant": np.heaviside(self.significance - change_p_value(constant, changed), 0),
            "z_new_bounded": np.heaviside(-changed.z, 1),
            "fish": counts.sum(axis=-1),
        }
