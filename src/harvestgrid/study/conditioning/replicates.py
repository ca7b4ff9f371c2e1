"""Giving each replicate its own parameters and history, from a scenario's stored fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.fitted import FittedValues, Residuals
from harvestgrid.foundation.parameters.numbers import Distribution, Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.study.conditioning.estimates import is_fitted
from harvestgrid.study.conditioning.inputs import fit_inputs
from harvestgrid.study.conditioning.stored_estimates import StoredEstimates


def _rows(scenario: Any, stored: StoredEstimates, streams: Streams | None) -> Floats:
    """Return x for each replicate, (n, estimated). Without streams it is the fit itself."""
    # These load the fit's kernels, which a scenario without estimates has no need of.
    from harvestgrid.estimation.catch_at_age.draws import draws_about
    from harvestgrid.study.conditioning.fitting import fit_replicates
    from harvestgrid.study.conditioning.problem import problem_of

    uncertainty, inputs = scenario.conditioning.uncertainty, fit_inputs(scenario)
    if streams is None:
        return stored.normal.mode[None]
    replicates, own = np.array(streams.replicates), streams.purpose == "evaluation"
    if inputs.has_draws:
        if own and replicates.max() < len(stored.samples):
            return stored.samples[replicates]
        # Tuning has replicates of its own, which are fitted here.
        return fit_replicates(inputs, stored, uncertainty == "normal", streams)
    if uncertainty == "mcmc":
        # The samples are shuffled, so taking them in turn repeats none until all are used.
        first = replace(streams, replicates=range(1)).uniform("posterior")[0, 0] * len(
            stored.samples
        )
        return stored.samples[(int(first) + replicates) % len(stored.samples)]
    if uncertainty == "normal":
        return draws_about(problem_of(inputs, Draws()), stored.normal, streams)
    return stored.normal.mode[None]


def _residuals(scenario: Any) -> dict[str, Residuals]:
    if scenario.conditioning.future_errors == "specified":
        return {}
    specified = {"recruitment": scenario.stock.recruitment, **scenario.observation.indices}
    found = {}
    for name, (sigma, rho) in scenario.conditioning.fit["estimates"]["errors"].items():
        own = specified[name]
        # What the fit cannot have used, and what is drawn, was specified for the future's sake.
        kept = own.autocorrelation != 0 and name != "recruitment"
        kept |= isinstance(own.autocorrelation, Distribution)
        if not isinstance(own.sigma, Distribution):
            found[name] = Residuals(sigma, None if kept else rho)
    return found


def _fitted_values(scenario: Any, streams: Streams | None) -> FittedValues:
    stored = StoredEstimates.from_json(scenario.conditioning.fit["estimates"])
    x = _rows(scenario, stored, streams)
    values = np.pad(np.exp(x, out=x.copy(), where=stored.logged), ((0, 0), (0, 1)))
    years, known = scenario.years, scenario.stock.recruitment.known_deviations
    deviations = values[:, stored.deviations]
    if not stored.deviations.size:  # The fit had these on the curve, so the history does too.
        given = known.on(years.calendar[: years.history]) if known else np.ones(years.history)
        deviations = np.nan_to_num(given, nan=1.0)[None]
    return FittedValues(
        parameters={name: values[:, column].copy() for name, column in stored.specified.items()},
        f={name: values[:, columns] for name, columns in zip(stored.fleets, stored.f, strict=True)},
        deviations=deviations,
        residuals=_residuals(scenario),
    )


def with_estimates(scenario: Any, draw: Draws, cache: ModelCache) -> Draws:
    """Return `draw` with its replicates' fitted values, if the scenario is fitted."""
    settings = scenario.conditioning
    if draw.fitted or not (settings.fit or is_fitted(scenario)):
        return draw
    if settings.fit is None:
        raise ValueError("the operating model has estimates, and has not been fitted yet")
    if settings.fit["failure"]:
        raise ValueError(f"the fit to the data failed: {settings.fit['failure']}")
    key = (settings.fit["fingerprint"], tuple(_residuals(scenario).items()), draw.streams)
    return replace(
        draw, fitted=cache.get("fits", key, lambda: _fitted_values(scenario, draw.streams))
    )
