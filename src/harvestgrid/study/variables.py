"""The names and meanings of the variables that closed loops store.

Each kind of scenario declares any further variables of its own.
Weights and lengths are in the units of the study's own parameters.
"""

from collections.abc import Collection, Iterable
from functools import cache

from harvestgrid.equations.indicators import BUILT_IN, INDICATORS, indicator, is_indicator
from harvestgrid.study.performance.catalogue import all_measures
from harvestgrid.study.scenario.kind import ScenarioKind
from harvestgrid.study.scenario.kinds import scenario_kinds
from harvestgrid.study.variable import Variable

# By replicate and year.
YEARLY = {
    "ssb": Variable("Spawning biomass", "weight"),
    "ssb_ratio": Variable("Spawning biomass / unfished"),
    "catch": Variable("Catch of the managed fleets", "weight"),
    "f": Variable("Realised fishing mortality", "1/year"),
    "advice": Variable(
        "Advice: F, effort, a catch limit or another control", "those of the rule's control"
    ),
    "recruits": Variable("Recruits", "fish"),
}
# By replicate, and always stored.
CONSTANTS = {
    "ssb0": Variable("Unfished spawning biomass", "weight"),
    "ssb_msy": Variable("Spawning biomass at MSY", "weight"),
    "msy": Variable("Maximum sustainable yield", "weight"),
    "f_msy": Variable("Fishing mortality at MSY", "1/year"),
    "f_msy_bounded": Variable("1 if yield has no maximum below the highest F searched"),
    "reference_bounded": Variable("1 if the rule, history or R0 used a reference F at that bound"),
    "fallbacks": Variable("Decisions that took the rule's fallback"),
    "negative_advice": Variable("Decisions in which the rule gave advice below zero"),
    "failed_assessments": Variable("Decisions in which the rule's assessment could not be used"),
    "shortfalls": Variable("Years under the rule in which the cap on F held a fleet back"),
    "history_shortfalls": Variable("Years of the history in which the cap on F held a fleet back"),
    "depletion_target": Variable("The depletion that the stock was conditioned to"),
    "depletion_reached": Variable("The depletion that conditioning reached"),
    "depletion_missed": Variable("1 if conditioning did not reach its target"),
    "control": Variable(
        "What the advice is: 0 F, 1 effort, 2 a catch limit, 3 a quota of fish, 4 a bag limit, "
        "5 a boat limit, 6 a minimum length, 7 closed months, 8 a closed area"
    ),
    "perfect_information": Variable("1 if the rule is a reference that knows the true stock"),
    "lowest_advice": Variable("The rule's minimum", "those of the rule's control"),
    "history_years": Variable("Years before the rule", "year"),
    "projection_years": Variable("Years under the rule", "year"),
}
# Those that all stored results have. The others are newer than the first format.
ORIGINAL_CONSTANTS = tuple(
    name for name in CONSTANTS if name not in ("negative_advice", "failed_assessments")
)
# By cell.
STATUS = Variable("0 if the cell has results, 1 if it is excluded, 2 if it failed")
DONE, EXCLUDED, FAILED = range(3)
# Like indicators, these take time to find, and so a simulation gives them only on request.
ON_REQUEST = ("dynamic_ssb0", "dynamic_ssb_ratio")
# A simulation gives these only if its rule has assessed the stock. Otherwise they are NaN.
ESTIMATED = ("estimated_ssb", "estimated_f", "revised_ssb")

_OBSERVED = (*BUILT_IN, *(f"{name}_ratio" for name in BUILT_IN))


@cache
def _yearly() -> dict[str, Variable]:
    """Return the yearly variables of every kind of scenario, apart from indicators."""
    of_kinds = (kind.yearly for kind in reversed(scenario_kinds().values()))
    return YEARLY | {name: each for own in of_kinds for name, each in own.items()}


@cache
def _groups() -> dict[str, Collection[str]]:
    """Return the names that stand for several variables under a study's `record`."""
    of_kinds = (kind.record_groups for kind in reversed(scenario_kinds().values()))
    return {
        "standard": ("ssb", "ssb_ratio", "catch", "f", "advice"),
        "indicators": tuple(INDICATORS),
        "indicator_ratios": tuple(f"{name}_ratio" for name in INDICATORS),
        **{group: names for own in of_kinds for group, names in own.items()},
        "performance": (),
    }


def measures() -> dict[str, Variable]:
    """Return the meaning of each installed performance measure, which is stored by replicate."""
    return {name: Variable(each.long_name, each.units) for name, each in all_measures().items()}


def recordable() -> tuple[str, ...]:
    """Return the names that a study may list under `record`, apart from its own indices."""
    return (*_groups(), *_yearly(), *_OBSERVED, *all_measures())


def is_observed(name: str) -> bool:
    """Return whether this names an indicator or an index, either raw or scaled."""
    return is_indicator(name.removesuffix("_ratio"))


def gives(kind: ScenarioKind, name: str) -> bool:
    """Return whether a kind of closed loop has this variable. Scenarios check their indicators."""
    return name in YEARLY or name in kind.yearly or is_observed(name)


def is_reserved(name: str, yearly: Collection[str]) -> bool:
    """Return whether a cube with these yearly variables could not have a factor of this name."""
    taken = (*_yearly(), *_OBSERVED, *all_measures(), *CONSTANTS, "status", "replicate", "year")
    return name in taken or name in yearly or name in axes_of(yearly)


def axes_of(yearly: Iterable[str]) -> tuple[str, ...]:
    """Return the further dimensions, such as fleet, that these yearly variables have."""
    return tuple(dict.fromkeys(axis for name in yearly for axis in meaning(name).axes))


def meaning(name: str) -> Variable:
    """Return the description of a yearly variable."""
    if not is_observed(name):
        return _yearly()[name]
    observed = indicator(name.removesuffix("_ratio"))
    if name.endswith("_ratio"):
        return Variable(f"{observed.long_name}, scaled as a rule sees it")
    return Variable(observed.long_name, observed.units)


def recorded(record: Iterable[str]) -> tuple[str, ...]:
    """Return the yearly variables that a study's `record` asks for, in a fixed order."""
    wanted = {name for entry in record for name in _groups().get(entry, (entry,))}
    if "estimated_ssb" in wanted:  # The two together give the retrospective pattern.
        wanted.add("revised_ssb")
    return (
        *(name for name in _yearly() if name in wanted),
        *sorted(filter(is_observed, wanted)),
    )


def indicators_in(yearly: Iterable[str]) -> tuple[str, ...]:
    """Return the indicators that must be computed to record these variables."""
    return tuple(sorted({name.removesuffix("_ratio") for name in yearly if is_observed(name)}))


def requests_for(yearly: Collection[str]) -> tuple[str, ...]:
    """Return what a simulation must be asked for, to record these variables."""
    return (*indicators_in(yearly), *(name for name in ON_REQUEST if name in yearly))
