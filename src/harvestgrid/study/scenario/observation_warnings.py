"""Doubts about indices and compositions, and about the settings of a fit to them."""

from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from harvestgrid.foundation.parameters.numbers import ByYear
from harvestgrid.foundation.parameters.plausible import Check, Effect, Implausible, Plausible
from harvestgrid.operating_model.observation.compositions import Composition
from harvestgrid.operating_model.observation.indices import Index
from harvestgrid.operating_model.observation.series import years_given
from harvestgrid.operating_model.observation.settings import Observation
from harvestgrid.operating_model.years import Years
from harvestgrid.procedures.estimators.index import SpawnerIndex
from harvestgrid.study.conditioning.estimates import is_fitted
from harvestgrid.study.scenario.by_age import Scenario

_INDICES, _COMPOSITIONS = ("observation", "indices"), ("observation", "compositions")
_SILENT_YEARS = 3


def composition_lengths(observation: Observation, lengths: Plausible) -> Iterator[Implausible]:
    """Check that the middle of each composition of lengths is among the stock's lengths."""
    for name, composition in observation.compositions.items():
        observed, key = composition.observed, "lengths" if composition.lengths else "observed"
        if isinstance(observed, ByYear):
            given = [length for length in observed.values if length]
        else:
            given = list(composition.classes((0, 0))[1:]) if composition.of == "lengths" else []
        if given and (doubt := lengths.doubt(middle := float(np.median(given)))):
            yield Implausible((*_COMPOSITIONS, name, key), doubt, middle)


def _ended(series: Index | Composition, years: Years, *path: str) -> Iterator[Implausible]:
    """Doubt that a series goes on, if it has been silent for longer than it ever was before."""
    if not series.observed or series.last_year is not None:
        return
    given, end = years_given(series.observed), years.first + years.history - 1
    longest_gap = max((later - year - 1 for year, later in pairwise(given)), default=0)
    if end - given[-1] >= max(_SILENT_YEARS, longest_gap + 1):
        message = (
            f"the real values stop in {given[-1]}, but it is simulated again from {end + 1}. If it "
            f"has ended, give 'last_year: {given[-1]}'. If it resumes, give "
            f"'last_year: {years.first + years.total - 1}'"
        )
        yield Implausible((*path, "observed"), message)


def _used(observation: Observation, name: str) -> Iterator[Effect]:
    """Mark a composition, and the index whose fish it samples, as having an effect."""
    yield Effect((*_COMPOSITIONS, name), True, "")
    if index := observation.compositions[name].index:
        yield Effect((*_INDICES, index), True, "")


def of_series(scenario: Scenario, observed: Collection[str]) -> Iterator[Check]:
    """Yield the checks of indices and compositions. `observed` are the indicators in use."""
    observation, rule = scenario.observation, scenario.rule
    for name, index in observation.indices.items():
        if name in observed:
            yield from _ended(index, scenario.years, *_INDICES, name)
    for name, composition in observation.compositions.items():
        if name not in rule.compositions_used:
            yield Effect((*_COMPOSITIONS, name), False, "it is neither fitted nor read by the rule")
            continue
        yield from _used(observation, name)
        if not composition.index or observation.indices[composition.index].last_year is None:
            yield from _ended(composition, scenario.years, *_COMPOSITIONS, name)
    affected = "catch limit" if rule.control == "catch" else "estimate in weight"
    for part in rule.parts:
        estimator = getattr(part, "estimator_used", None)
        if not isinstance(estimator, SpawnerIndex):
            continue
        name = estimator.indicator
        if (name, False) not in part.levels_used(rule.control, scenario.years.first, False):
            continue
        if (given := observation.indices[name].catchability) not in (None, 1):
            message = f"the rule takes this index as the SSB, so this multiplies its {affected}"
            value = given if isinstance(given, float) else None
            yield Implausible((*_INDICES, name, "catchability"), message, value)
        elif given is None and observation.indices[name].observed:
            message = (
                f"the rule takes this index as the SSB, so its {affected} is on the scale of these "
                "values. If they are estimates of SSB, give 'catchability: 1'"
            )
            yield Implausible((*_INDICES, name, "observed"), message)


def of_the_fit(scenario: Scenario, *_: Any) -> Iterator[Effect]:
    """Yield whether the data and the settings of a fit have an effect."""
    fitted, observation, why = is_fitted(scenario), scenario.observation, "nothing is estimated"
    if scenario.conditioning.model_fields_set:
        yield Effect(("conditioning",), fitted, why)
    for name, fleet in scenario.fleets.items():
        if fleet.history and fleet.history.catch_cv is not None:
            yield Effect(("fleets", name, "history", "catch_cv"), fitted, why)
    if fitted:  # An effect that is found here outweighs any other check's finding of none.
        for name, index in observation.indices.items():
            if index.observed:
                yield Effect((*_INDICES, name), True, "")
        for name, composition in observation.compositions.items():
            if composition.observed:
                yield from _used(observation, name)
