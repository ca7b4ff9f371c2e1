"""Refusing a scenario that has estimates, but that the catch-at-age model cannot fit."""

import re
from typing import Any

import numpy as np

from harvestgrid.equations.stock_recruit import Conditioned, SizedByCatch
from harvestgrid.estimation.catch_at_age.model import MOST_PARAMETERS
from harvestgrid.foundation.errors import Invalid, under
from harvestgrid.foundation.parameters.levels import Multiple
from harvestgrid.foundation.parameters.numbers import (
    ASSUMED,
    NOT_ESTIMABLE,
    Estimate,
    ends,
    in_years,
    median,
)
from harvestgrid.operating_model.areas.geography import goes_by_season
from harvestgrid.operating_model.fleets.settings import Fleet
from harvestgrid.study.conditioning.estimates import Path, numbers_in
from harvestgrid.study.conditioning.inputs import FitInputs

_ESTIMABLE = re.compile(
    r"stock(\.periods\.\d+)?(\.males)?\.natural_mortality(\.\d+)?"
    r"|stock\.(recruitment\.(r0|steepness)|initial_ratio(\.\d+)?)"
    r"|fleets\.[^.]+(\.periods\.\d+)?\.(male_)?selectivity\..+"
    r"|observation\.indices\.[^.]+\.(sigma|catchability|selectivity\..+)"
    r"|observation\.compositions\.[^.]+\.dirichlet_theta"
)
_SECTIONS = ("stock", "fleets", "fishing", "observation")


def _estimates(scenario: Any) -> dict[Path, Estimate]:
    return dict(numbers_in({name: getattr(scenario, name) for name in _SECTIONS}, Estimate))


def _where(scenario: Any) -> Path:
    """Return the path of some estimate, to which an error about the whole fit can point."""
    return next(iter(_estimates(scenario)), ("stock", "recruitment", "deviations"))


def check_assumed(scenario: Any) -> None:
    """Refuse an estimate in the assumed biology that no assessment could have."""
    true = _estimates(scenario).values()
    for path, each in numbers_in(scenario.assumed, Estimate):
        if not _ESTIMABLE.fullmatch(".".join(map(str, path))):
            raise Invalid(NOT_ESTIMABLE, "assumed", *path)
        if each not in true and not str(each.name).startswith(ASSUMED):
            message = (
                "the operating model has no such estimate. To estimate it in the assessment alone, "
                f"write {{estimate: START}}, with no 'name' or one that starts with {ASSUMED!r}"
            )
            raise Invalid(message, "assumed", *path)


def check_model(scenario: Any) -> None:
    """Refuse estimates in a model, or at a key, for which the fit has no equations."""
    stock, seen = scenario.stock, dict[str | None, Estimate]()
    for path, each in _estimates(scenario).items():
        if not _ESTIMABLE.fullmatch(".".join(map(str, path))):
            raise Invalid(NOT_ESTIMABLE, *path)
        if seen.setdefault(each.name, each) != each:
            raise Invalid(f"another estimate named {each.name!r} has other settings", *path)
    if goes_by_season(stock, scenario.fleets) or stock.areas:
        message = (
            "a model with seasons, areas, a logbook or 'length50_sigma' cannot be fitted yet: give "
            "a value here, or take those out"
        )
        raise Invalid(message, *_where(scenario))
    if isinstance(stock.recruitment.r0, Conditioned | SizedByCatch):
        message = "in a fitted model the data set the stock's size: write {estimate: START}"
        raise Invalid(message, "stock", "recruitment", "r0")
    if stock.recruitment.kind not in ("beverton_holt", "ricker"):
        message = "a fitted model needs 'beverton_holt' or 'ricker'"
        raise Invalid(message, "stock", "recruitment", "kind")
    if scenario.fishing.catch_equation == "pulse":
        raise Invalid("a fitted model needs 'baranov'", "fishing", "catch_equation")
    random: dict[Path, Any] = {
        ("stock", "correlated_life_history"): stock.correlated_life_history,
        ("observation", "dirichlet_alpha"): scenario.observation.dirichlet_alpha,
        **{
            ("fleets", n, "selectivity_noise"): x.selectivity_noise
            for n, x in scenario.fleets.items()
        },
    }
    for path, value in random.items():
        if value is not None:
            raise Invalid("this would alter the history that is fitted: take it out", *path)


def _check_fleet(fleet: Fleet, inputs: FitInputs) -> int:
    """Check a fleet's history, and return the number of its Fs that are estimated."""
    history, calendar = fleet.history, inputs.years.calendar[:-1]
    assert history is not None
    if any(isinstance(level, str | Multiple) for level in history.levels):
        raise Invalid("reference points are not known before the fit: give F as numbers", "f")
    levels: Any = history.levels
    fished = np.broadcast_to([median(level) > 0 for level in levels], calendar.shape)
    if history.control != "catch":
        return 0
    cv = in_years(1.0 if history.catch_cv is None else history.catch_cv, calendar)
    for year in calendar[fished & ~(cv > 0)]:
        raise Invalid(f"the catch of {year} needs a CV above 0; 0.01 is nearly exact", "catch_cv")
    return int(fished.sum())


def _check_series(inputs: FitInputs) -> None:
    calendar = inputs.years.calendar[:-1]
    for name, index in inputs.observation.indices.items():
        if index.observed and ends(index.sigma)[1] == 0:
            exact = np.isfinite(index.observed.on(calendar)) & (
                index.sampling_variance(calendar) == 0
            )
            for year in calendar[exact]:
                message = (
                    f"the fit needs the error of its value for {year}: give 'sigma' or 'cv' above "
                    "0, or 'sigma: {estimate: 0.2}'"
                )
                raise Invalid(message, "indices", name)
        if index.catchability is not None and index.hyperstability != 1:
            message = "in a fitted model, this cannot be combined with 'hyperstability'"
            raise Invalid(message, "indices", name, "catchability")
    for name, composition in inputs.observation.compositions.items():
        history = inputs.fleets[composition.fleet or min(inputs.fleets)].history
        assert composition.observed is not None and history is not None
        levels: Any = history.levels
        idle = np.array([median(level) == 0 for level in levels]) & (composition.index is None)
        sampled = composition.observed.on(calendar).reshape(len(calendar), -1).sum(axis=-1) > 0
        for year in calendar[idle & sampled & (in_years(composition.sample_size, calendar) > 0)]:
            message = f"it has a sample for {year}, in which its fleet caught nothing"
            raise Invalid(message, "compositions", name, "observed")


def check_data(scenario: Any, inputs: FitInputs) -> None:
    """Refuse a fit whose data are incomplete, or that is too large. `inputs` are the scenario's."""
    observation, stock = inputs.observation, inputs.stock
    if not (observation.indices or observation.compositions):
        message = (
            "there is nothing to estimate this from: give an index or a composition its 'observed' "
            "values in the historical period, under 'observation'"
        )
        raise Invalid(message, *_where(scenario))
    fitted = {each.name for each in _estimates(inputs).values()}
    for path, each in _estimates(scenario).items():
        if each.name not in fitted:
            raise Invalid("no data of the historical period bear on this: give a value", *path)
    catches = 0
    for name, fleet in inputs.fleets.items():
        with under("fleets", name, "history"):
            catches += _check_fleet(fleet, inputs)
    with under("observation"):
        _check_series(inputs)
    scaled = catches or any(x.catchability is not None for x in observation.indices.values())
    if isinstance(r0 := stock.recruitment.r0, Estimate) and not (scaled or r0.prior):
        message = "only catches can show the stock's size: give a fleet a history of 'catch'"
        raise Invalid(message, "stock", "recruitment", "r0")
    ratios = [each for _, each in numbers_in(stock.initial_ratio, Estimate) if not each.prior]
    aged = any(each.of == "ages" for each in observation.compositions.values())
    if len({each.name for each in ratios}) > 2 and not aged:
        message = (
            "the first year's number at each age can only be estimated from age compositions. "
            "For one ratio for all ages, write {estimate: 0.5}"
        )
        raise Invalid(message, "stock", "initial_ratio")
    deviations = inputs.years.history * (stock.recruitment.deviations == "estimate")
    if (count := len(fitted) + catches + deviations) > MOST_PARAMETERS:
        message = (
            f"the fit has {count:,} parameters, counting each fleet's F and the recruitment of "
            f"each year; the limit is {MOST_PARAMETERS:,}. Combine fleets, or start later"
        )
        raise Invalid(message, *_where(scenario))
    if scenario.conditioning.uncertainty == "mcmc" and inputs.has_draws:
        message = (
            "'mcmc' cannot be combined with values that are drawn in the historical period: "
            "write each as {estimate: START, prior: DISTRIBUTION}, or make it a factor"
        )
        raise Invalid(message, "conditioning", "uncertainty")
