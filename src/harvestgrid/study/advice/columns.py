"""The columns of a file of observations, which follow from the scenario and its rule."""

from collections.abc import Iterable
from itertools import groupby

from harvestgrid.extensions.recreational.scenarios import LengthScenario
from harvestgrid.pipeline.tested_rule import AnyScenario

# A limit that was rounded before it was set, or a sum of rounded parts, is within this share.
ROUNDING = 0.01


def by_fleet(scenario: AnyScenario, what: str) -> list[str]:
    """Of 'catch' or 'effort', in the order of the fleets."""
    names = () if isinstance(scenario, LengthScenario) else scenario.fleet_names
    return [f"{what}_{name}" for name in names] if len(names) > 1 else [what]


def managed(scenario: AnyScenario) -> list[bool]:
    """For each fleet, whether the advice binds it."""
    if isinstance(scenario, LengthScenario):
        return [True]
    return [not scenario.fleets[name].unmanaged for name in scenario.fleet_names]


def compositions(scenario: AnyScenario) -> dict[str, list[str]]:
    """Each set of columns that has one for every age or length class."""
    stock = scenario.stock
    ages = range(stock.ages.first, stock.ages.last + 1)
    if not isinstance(scenario, LengthScenario):
        return {"caught": [f"caught_{age}" for age in ages]} if scenario.rule.reads_ages else {}
    width, classes = scenario.stock.lengths.interval, scenario.stock.length_classes
    return {
        "aged": [f"aged_{age}" for age in ages],
        "measured": [f"measured_{width * each:g}" for each in range(classes)],
    }


def series_of(scenario: AnyScenario) -> list[str]:
    """The single columns beside the indicators."""
    names = ["advice", "catch", *by_fleet(scenario, "catch"), *by_fleet(scenario, "effort")]
    return [*dict.fromkeys(names), *["landed_fish"] * isinstance(scenario, LengthScenario)]


def other_indices(scenario: AnyScenario) -> list[str]:
    """Those that the study simulates and the rule does not read."""
    names = () if isinstance(scenario, LengthScenario) else scenario.observation.indices
    return [name for name in names if name not in scenario.rule.uses]


def scale_of(scenario: AnyScenario, indicator: str) -> object:
    """'unfished', 'absolute' or `ReferenceYears`: what the indicator is divided by."""
    if isinstance(scenario, LengthScenario):
        return "unfished"
    return scenario.observation.scale_of(indicator)


def in_runs(years: Iterable[int]) -> str:
    """As '1990-1993, 1997'."""
    runs = (list(run) for _, run in groupby(enumerate(sorted(years)), lambda x: x[1] - x[0]))
    return ", ".join("-".join(map(str, dict.fromkeys((run[0][1], run[-1][1])))) for run in runs)
