"""The stored result of a fit: its verdict, its diagnostics, and what replicates are drawn from."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics.diagnosis import diagnose, verdict
from harvestgrid.estimation.catch_at_age.restarts import best_of, restarts
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.conditioning.fitting import fit_replicates, stored_estimates
from harvestgrid.study.conditioning.inputs import FitInputs
from harvestgrid.study.conditioning.posterior import sampled
from harvestgrid.study.conditioning.problem import problem_of
from harvestgrid.study.conditioning.settings import Conditioning
from harvestgrid.study.conditioning.stored_estimates import StoredEstimates
from harvestgrid.study.grid.upstream import Calls, Compute

_REPLICATES_AT_ONCE = 50


def _at_medians(
    inputs: FitInputs, settings: Conditioning, seed: int
) -> tuple[dict[str, Any], StoredEstimates | None]:
    """Fit with any drawn values at their medians. Return the record, and the usable estimates."""
    searches = restarts(problem_of(inputs, Draws()), settings.restarts)
    best = best_of(searches)
    estimates = None if best.failure else stored_estimates(inputs, best)
    compositions, ages = inputs.observation.compositions, inputs.stock.ages
    diagnostics = diagnose(
        best,
        searches,
        settings.peels,
        {n: inputs.observation.classes_of(n, (ages.first, ages.last)) for n in compositions},
        estimates.normal if estimates and settings.uncertainty == "normal" else None,
        of_lengths=[name for name, each in compositions.items() if each.of == "lengths"],
        sexes=len(inputs.stock.sexes),
    )
    failure = best.failure
    if estimates and settings.uncertainty == "mcmc":
        posterior = sampled(best, settings, seed)
        diagnostics["tables"] |= posterior.tables
        diagnostics["alerts"] += posterior.alerts
        failure = posterior.failure
        estimates = None if failure else replace(estimates, samples=posterior.samples)
    record = {
        "failure": failure,
        "negative_log_likelihood": best.objective if math.isfinite(best.objective) else None,
        "diagnostics": diagnostics,
    }
    return record, estimates


def fit_record(
    inputs: FitInputs, settings: Conditioning, seed: int, replicates: int, compute: Compute
) -> dict[str, Any]:
    """Fit a historical period, and return the result as data that JSON can hold.

    If it has drawn values, the first `replicates` replicates are then each fitted with their own.
    """
    ((record, estimates),) = compute({"medians": partial(_at_medians, inputs, settings, seed)})
    if estimates and inputs.has_draws and replicates:
        refit = partial(fit_replicates, inputs, estimates, settings.uncertainty == "normal")
        everyone = range(replicates)
        calls: Calls = {
            str(first): partial(refit, Streams(seed, everyone[first:][:_REPLICATES_AT_ONCE]))
            for first in everyone[::_REPLICATES_AT_ONCE]
        }
        try:
            estimates = replace(estimates, samples=np.concatenate(compute(calls)))
        except ValueError as error:
            record["failure"], estimates = str(error), None
    record["diagnostics"]["verdict"] = verdict(record["failure"], record["diagnostics"]["alerts"])
    return record | {"converged": bool(estimates), "estimates": estimates and estimates.as_json()}
