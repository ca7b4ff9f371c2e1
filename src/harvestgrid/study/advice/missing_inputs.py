"""The inputs that a rule might need, and that a fishery's files do not give."""

from dataclasses import dataclass

import numpy as np

from harvestgrid.equations.indicators import indicator
from harvestgrid.foundation.arrays import Booleans
from harvestgrid.study.advice.data_layout import ManagedScenario, year_ranges
from harvestgrid.study.advice.observed_series import ObservedSeries


@dataclass(frozen=True, eq=False)
class MissingInput:
    """Some gaps in the series, or an indicator's unfished value or unit."""

    name: str
    remedy: str
    """What is missing, and how the user can supply it."""
    gaps: dict[str, Booleans]
    """The blank years of each column. It is empty for an unfished value or a unit."""


def _advice_gaps(scenario: ManagedScenario, observations: ObservedSeries) -> list[MissingInput]:
    """Return the gaps in the advice in force, before and after the rule starts."""
    rule, history = scenario.rule, scenario.years.history
    blank = np.isnan(observations.series["advice"])
    step = np.arange(len(blank)) - history
    past, decided = blank & (step < 0), blank & (step >= 0) & (step % rule.interval == 0)
    decided[-1] = False
    found = []
    if past.any() and observations.layout.needs_past_advice:
        where = "'catch'" if rule.control == "catch" else "'advice'"
        remedy = (
            f"what was done before the rule started, as {rule.control}. The column {where} has no "
            f"value for {year_ranges(observations.years_at(past))}"
        )
        found.append(MissingInput("history", remedy, {"advice": past}))
    if decided.any() and not observations.followed:
        years = year_ranges(observations.years_at(decided))
        remedy = (
            f"the advice in force, and there is none for {years}. "
            "Give it in a column 'advice'; or say --followed, if it was the rule's own; or give "
            "--rule-starts, if the rule is only now being adopted"
        )
        found.append(MissingInput("advice", remedy, {"advice": decided}))
    return found


def _effort_needed(
    scenario: ManagedScenario, observations: ObservedSeries, effort: str
) -> Booleans:
    """Return the years in which a fleet's effort must not be blank, (years,).

    A model of the fleets can be fitted across a gap, but its advice is scaled by the effort of all
    fleets in the newest year, where a blank would count as no fishing.
    """
    rule, series = scenario.rule, observations.series
    needed = np.zeros(len(series["catch"]), bool)
    if any(part.needs_newest_effort for part in rule.parts):
        decisions = np.arange(scenario.years.history, len(needed), rule.interval)
        in_force = np.isnan(series["advice"][decisions]) & observations.followed
        newest = decisions[in_force | (decisions == decisions[-1])]
        newest -= rule.lag + observations.layout.catch_delay
        needed[newest[newest >= 0]] = True
    return needed & (series[effort.replace("effort", "catch", 1)] != 0)


def _data_gaps(scenario: ManagedScenario, observations: ObservedSeries) -> list[MissingInput]:
    """Return the gaps in catch, effort and compositions, in the years that the rule can see."""
    sets = {
        name: [name] for name in observations.layout.series[1:]
    } | observations.layout.compositions
    found = []
    for kind, names in sets.items():
        gaps = {name: np.isnan(observations.series[name]) for name in names}
        if kind in observations.layout.by_fleet("effort") and kind not in observations.absent:
            gaps[kind] &= _effort_needed(scenario, observations, kind)
        elif kind in observations.layout.sampled_compositions:
            gaps = {name: gaps[name] for name in names if name in observations.absent}
        blank = np.any([np.zeros_like(observations.series["catch"], bool), *gaps.values()], axis=0)
        if years := observations.years_at(blank[: max(len(blank) - scenario.rule.lag, 0)]):
            what = repr(kind) if names == [kind] else f"'{names[0]}' to '{names[-1]}'"
            absent = [name for name in names if name in observations.absent]
            fault = f"{year_ranges(years)} are blank"
            if absent:
                column = "such column" if names == [kind] else f"column {absent[0]!r}"
                fault = f"there is no {column}. Add it, or name it with --column {absent[0]}=COLUMN"
            if absent and (name := kind.removeprefix("sampled_")) in observations.layout.by_class:
                fault += f". Or give a file of its own, with --composition {name}=FILE"
            found.append(MissingInput(kind, f"{what}, and {fault}", gaps))
    return found


def _unjoined(observations: ObservedSeries) -> list[MissingInput]:
    """Return the study's own years of each index that may be in other units than the files'."""
    found = []
    for name, years in observations.held.unjoined.items():
        gaps = np.isin(observations.first + np.arange(len(observations.series[name])), years)
        remedy = (
            f"{name} in {year_ranges(years)}. The study has it, but nothing shows that the file's "
            f"is in the same units. Say so with --conversion {name}=1, or repeat one of those years"
        )
        found.append(MissingInput(f"{name} in the study", remedy, {name: gaps}))
    return found


def _scales(scenario: ManagedScenario, observations: ObservedSeries) -> list[MissingInput]:
    """Return the unfished values and units of indicators that the user has not given."""
    found = []
    for name in scenario.rule.uses:
        if observations.layout.scale_of(name) == "unfished" and name not in observations.unfished:
            remedy = (
                f"the unfished value of {name}, which the simulations took as known. State it in "
                f"the file's units with --unfished {name}=VALUE, or test a rule that does not need "
                "it: scale by reference years (observation.scale), or give the rule a baseline"
            )
            found.append(MissingInput(f"{name} unfished", remedy, {}))
        if name not in observations.in_study_units:
            remedy = (
                f"the units of {name} (simulated as: {indicator(name).units}). Say what turns the "
                f"file's into the study's with --conversion {name}=FACTOR, which is 1 if they agree"
            )
            found.append(MissingInput(f"{name} unit", remedy, {}))
    return found


def find_missing_inputs(observations: ObservedSeries) -> list[MissingInput]:
    """Return all that the rule might need and the user's files and options do not give."""
    scenario = observations.layout.scenario
    return [
        *_advice_gaps(scenario, observations),
        *_data_gaps(scenario, observations),
        *_unjoined(observations),
        *_scales(scenario, observations),
    ]
