"""Sampling the posterior of a fit by MCMC, and judging whether the chains have mixed."""

from typing import Any, NamedTuple

import numpy as np

from harvestgrid.estimation.catch_at_age.dynamics import summaries
from harvestgrid.estimation.catch_at_age.fit import Fit
from harvestgrid.estimation.catch_at_age.search import objective
from harvestgrid.estimation.mcmc import Posterior, sample_posterior
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.conditioning.settings import Conditioning

# Vehtari et al. (2021) ask for R-hat below 1.01, and Gelman et al. (2013) for below 1.1.
_GOOD_RHAT, _WORST_RHAT = 1.01, 1.1
_LEAST_EFFECTIVE_SIZE = 400
_MOST_DIVERGENT = 0.01
_MOST_STORED = 2_000_000
_QUANTILES = {"": 0.5, "_low": 0.05, "_high": 0.95}


class Sampled(NamedTuple):
    """A sample of the posterior, with its diagnostics."""

    samples: Floats
    """Rows of the estimated parameters, in random order."""
    tables: dict[str, list[dict[str, Any]]]
    alerts: list[str]
    failure: str | None


def _sample(found: Fit, settings: Conditioning, seed: int) -> Posterior:
    problem, x = found.problem, found.x.copy()
    estimated = problem.estimated
    # A density of a parameter is one of its log, once it is multiplied by the parameter.
    jacobian = 1.0 * np.isin(estimated, problem.uniform)

    def negative_log_density(point: Floats) -> tuple[float, Floats]:
        x[estimated], gradient = point, np.empty(len(point))
        value = objective(problem.model, x, estimated, gradient)
        return value - float(jacobian @ point), gradient - jacobian

    # The covariance only sets the first metric, so a rough variance serves on a bound.
    covariance, free = np.eye(len(estimated)) * 0.01, np.isin(estimated, found.free)
    covariance[np.ix_(free, free)] = found.covariance
    bounds = problem.lower[estimated], problem.upper[estimated]
    sizes = settings.chains, settings.samples
    return sample_posterior(negative_log_density, x[estimated], covariance, *bounds, seed, *sizes)


def _tables(found: Fit, posterior: Posterior, xs: Floats) -> dict[str, list[dict[str, Any]]]:
    problem = found.problem
    own = np.isin(problem.estimated, problem.specified)
    worst = np.argsort(-np.where(own, -np.inf, posterior.rhat))[: min(3, (~own).sum())]
    values = np.quantile(problem.values(xs)[:, problem.estimated], [0.5, 0.05, 0.95], axis=0)
    columns = dict(zip(("median", "low", "high"), values, strict=True))
    columns |= {name: getattr(posterior, name) for name in ("rhat", "ess_bulk", "ess_tail")}
    parameters = [
        {"parameter": problem.names[problem.estimated[k]]}
        | {name: float(each[k]) if np.isfinite(each[k]) else None for name, each in columns.items()}
        for k in (*np.flatnonzero(own), *worst)
    ]
    series = np.quantile(summaries(problem.model, xs)[:, :3], list(_QUANTILES.values()), axis=0)
    history = [
        {"year": problem.first_year + y}
        | {
            name + ending: float(series[q, row, y])
            for row, name in enumerate(("ssb", "f", "recruits"))
            for q, ending in enumerate(_QUANTILES)
        }
        for y in range(series.shape[-1])
    ]
    return {"mcmc": parameters, "posterior": history}


def sampled(found: Fit, settings: Conditioning, seed: int) -> Sampled:
    """Sample the posterior about a usable fit. A large sample is thinned for storage."""
    posterior, problem = _sample(found, settings, seed), found.problem
    draws = posterior.samples.reshape(-1, len(problem.estimated))
    order = Streams(seed, range(len(draws))).uniform("posterior_order")[:, 0].argsort()
    samples = draws[order[: _MOST_STORED // draws.shape[1]]]
    xs = np.tile(found.x, (len(samples), 1))
    xs[:, problem.estimated] = samples

    rhat = np.nan_to_num(posterior.rhat, nan=np.inf)
    size = np.nan_to_num(np.minimum(posterior.ess_bulk, posterior.ess_tail))
    worst, scarcest = (problem.names[problem.estimated[k]] for k in (rhat.argmax(), size.argmin()))
    remedy = "Raise conditioning.samples, or give poorly known parameters a prior"
    alerts, failure = [], None
    if rhat.max() > _WORST_RHAT:
        failure = f"the Markov chains disagree: R-hat is {rhat.max():.2f} for {worst}. {remedy}"
    elif rhat.max() > _GOOD_RHAT or size.min() < _LEAST_EFFECTIVE_SIZE:
        alerts.append(
            f"The Markov chains have not mixed well: R-hat is up to {rhat.max():.3f}, for {worst}, "
            f"and the effective sample size is down to {size.min():.0f}, for {scarcest}. {remedy}."
        )
    if posterior.divergences > _MOST_DIVERGENT * len(draws):
        alerts.append(
            f"{posterior.divergences} of the {len(draws)} steps of the Markov chains diverged, so "
            "the sample may miss part of the posterior. Give poorly known parameters a prior."
        )
    return Sampled(samples, _tables(found, posterior, xs), alerts, failure)
