"""One GLM, fitted by statsmodels, and the comparison of several on one sample."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, fdtrc, gammaln, xlogy

from harvestgrid.estimation.standardisation.design import DesignMatrix
from harvestgrid.estimation.standardisation.samples import Sample
from harvestgrid.foundation.arrays import Floats, Integers


@dataclass(frozen=True)
class Glm:
    """A Gaussian model of a logarithm, or a binomial model with a logit link."""

    sample: Sample
    design: DesignMatrix
    coefficients: Floats
    unscaled_covariance: Floats
    deviance: float
    pearson: float
    converged: bool

    @property
    def observations(self) -> int:
        """The number of cells, or of records for CPUE."""
        records = self.sample.records
        return len(records[1] if records else self.sample.response)

    @property
    def residual_df(self) -> int:
        """The residual degrees of freedom."""
        return self.observations - len(self.coefficients)

    @property
    def dispersion(self) -> float:
        """The residual variance; for a binomial, its ratio to that of independent fish."""
        return self.pearson / self.residual_df if self.residual_df else math.nan

    @property
    def scale(self) -> float:
        """The multiplier of variances. A binomial model's are raised, but never lowered."""
        if self.sample.family == "gaussian":
            return self.dispersion
        return float(np.fmax(self.dispersion, 1))

    def predict(self, rows: Floats) -> tuple[Floats, Floats]:
        """Return predictions on the scale of the link, and their standard errors."""
        variance = ((rows @ self.unscaled_covariance) * rows).sum(axis=-1) * self.scale
        return rows @ self.coefficients, np.sqrt(np.maximum(variance, 0))

    def residuals(self) -> tuple[Integers, Floats, Floats]:
        """Return each observation's cell, linear predictor and deviance residual."""
        sample, linear = self.sample, self.design.matrix @ self.coefficients
        if sample.records:
            cell, values = sample.records
            return cell, linear[cell], values - linear[cell]
        if sample.family == "gaussian":
            found = sample.response - linear
        else:
            y, p = sample.response, np.clip(expit(linear), 1e-15, 1 - 1e-15)
            unit = 2 * (xlogy(y, y / p) + xlogy(1 - y, (1 - y) / (1 - p)))
            found = np.sign(y - p) * np.sqrt(np.maximum(unit, 0))
        return np.arange(len(linear)), linear, found * np.sqrt(sample.weights)

    def aic(self, overdispersion: float = 1.0) -> float:
        """Return AIC, with the variance as a parameter, or QAIC for a binomial model."""
        sample, count = self.sample, self.observations
        if sample.family == "binomial":
            y, n = sample.response, sample.weights
            ways = gammaln(n + 1) - gammaln(n * y + 1) - gammaln(n * (1 - y) + 1)
            saturated = (ways + n * (xlogy(y, y) + xlogy(1 - y, 1 - y))).sum()
            return (self.deviance - 2 * saturated) / overdispersion + 2 * len(self.coefficients)
        if not self.residual_df or self.deviance <= 0:
            return math.nan
        weighting = 0 if sample.records else np.log(sample.weights).sum()
        twice_nll = count * (math.log(2 * math.pi * self.deviance / count) + 1) - weighting
        return twice_nll + 2 * (len(self.coefficients) + 1)


def fit_glm(sample: Sample, design: DesignMatrix) -> Glm:
    """Fit a GLM by iteratively reweighted least squares."""
    from statsmodels.genmod.families import Binomial, Gaussian
    from statsmodels.genmod.generalized_linear_model import GLM

    family = Gaussian() if sample.family == "gaussian" else Binomial()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Saturation and separation are reported by the caller.
        model = GLM(
            sample.response, design.matrix, family, var_weights=sample.weights, hasconst=True
        )
        fit = model.fit(scale=1.0, atol=1e-9, rtol=1e-10, wls_method="qr")
        deviance, pearson = float(fit.deviance), float(fit.pearson_chi2)
    within = 0.0
    if sample.records:
        cell, values = sample.records
        within = float(((values - sample.response[cell]) ** 2).sum())
    parts = fit.params, fit.normalized_cov_params, deviance + within, pearson + within
    return Glm(sample, design, *parts, bool(fit.converged))


def compare(models: Sequence[Glm]) -> list[dict[str, Any]]:
    """Return each model's AIC, and an F test against the largest model that is nested in it."""
    largest = max(models, key=lambda model: (model.residual_df > 0, len(model.coefficients)))
    scores = np.array([model.aic(largest.scale) for model in models])
    rows = []
    for model, score in zip(models, scores, strict=True):
        nested = [
            other for other in models if model.residual_df and model.design.contains(other.design)
        ]
        against = max(nested, key=lambda other: len(other.coefficients), default=None)
        f = p = math.nan
        if against and model.scale > 0:
            extra = against.residual_df - model.residual_df
            f = max(against.deviance - model.deviance, 0) / extra / model.scale
            p = float(fdtrc(extra, model.residual_df, f))
        rows.append(
            {
                "formula": model.design.formula.text,
                "family": model.sample.family,
                "parameters": len(model.coefficients),
                "deviance": model.deviance,
                "dispersion": model.dispersion,
                "aic": float(score),
                "delta_aic": float(score - np.fmin.reduce(scores)),
                "against": against.design.formula.text if against else "",
                "f": f,
                "p": p,
            }
        )
    return rows
