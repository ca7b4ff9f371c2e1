"""Finding the classes that give advice for a kind of scenario."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.registry import instances
from harvestgrid.study.advice.data_layout import DataLayout, ManagedScenario
from harvestgrid.study.advice.recorded_fishery import RecordedFishery


@dataclass(frozen=True)
class AdviceSupport:
    """What `harvestgrid advise` needs for one kind of scenario.

    A package registers one by defining it at the top level of its module `advice`.
    """

    scenario: type
    layout: Callable[[Any], DataLayout]
    """Takes the scenario."""
    fishery: Callable[[Any, Mapping[str, Floats], Mapping[str, Floats], Draws], RecordedFishery]
    """Takes the layout, the series (R, years), the unfished values (R,) and the draws."""


@cache
def _support_for(scenario: type) -> AdviceSupport:
    for support in instances("advice", AdviceSupport, home="harvestgrid.study"):
        if support.scenario is scenario:
            return support
    raise InputError(
        f"this kind of scenario cannot give advice: no package has an AdviceSupport for "
        f"{scenario.__name__} in its module 'advice'"
    )


def data_layout(scenario: ManagedScenario) -> DataLayout:
    """Return the layout of a scenario's files of observations."""
    return _support_for(type(scenario)).layout(scenario)


def recorded_fishery(
    layout: DataLayout, series: Mapping[str, Floats], unfished: Mapping[str, Floats], draw: Draws
) -> RecordedFishery:
    """Return the object that serves `series` to the closed loop, in place of an operating model."""
    return _support_for(type(layout.scenario)).fishery(layout, series, unfished, draw)
