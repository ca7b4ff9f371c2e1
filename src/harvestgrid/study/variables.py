"""Every stored variable, declared once with its meaning.

Weights and lengths are in the units of the study's own parameters.
"""

from collections.abc import Collection, Iterable

from harvestgrid.equations.indicators import BUILT_IN, INDICATORS, indicator, is_indicator
from harvestgrid.study.performance import measures as performance
from harvestgrid.study.variable import Variable as Variable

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
_FLEET, _AREA = ("fleet",), ("area",)
BY_FLEET = {
    "fleet_f": Variable("Realised fishing mortality of the fleet", "1/year", _FLEET),
    "fleet_catch": Variable("Catch of the fleet", "weight", _FLEET),
    "fleet_shortfall": Variable(
        "Share of the fleet's catch limit or F that the cap left untaken", "1", _FLEET
    ),
    "fleet_effort": Variable("Nominal effort of the fleet", "effort", _FLEET),
}
BY_AREA = {
    "area_ssb": Variable("Spawning biomass in the area", "weight", _AREA),
    "area_ssb_ratio": Variable("Spawning biomass in the area / unfished", "1", _AREA),
    "area_catch": Variable("Catch in the area", "weight", _AREA),
    "area_f": Variable("Fishing mortality in the area", "1/year", _AREA),
    "area_cpue_ratio": Variable("Catch rate in the area, fished or not / unfished", "1", _AREA),
    "area_effort_share": Variable("Share of the managed fleets' effort in the area", "1", _AREA),
}
# Only where a study asks for them by name.
OTHERS = {
    "catch_value": Variable("Value of the managed fleets' catch", "price x weight"),
    "exploitable_biomass": Variable(
        "Biomass that the observed fleet could land, as a mean over the year", "weight"
    ),
    "total_catch": Variable("Catch of all fleets, managed or not", "weight"),
}
# Only of a stock by length.
RECREATIONAL = {
    "open_area_f": Variable("Fishing mortality in the open area", "1/year"),
    "landed_fish": Variable("Fish landed", "fish"),
    "released_fish": Variable("Fish hooked and put back", "fish"),
    "killed_fish": Variable("Fish landed, or dead after release", "fish"),
    "trips": Variable("Effort, in trips by one fisher alone", "trips"),
    "catch_per_trip": Variable("Legal fish kept within the limits, per trip", "fish"),
    "male_ssb_ratio": Variable("Spawning biomass of males / unfished"),
    "egg_ratio": Variable("Eggs / unfished"),
    "effort_in_force": Variable("Effort allowed / the history's"),
    "catch_in_force": Variable("Limit on the weight landed, where there is one", "weight"),
    "quota_in_force": Variable("Limit on the fish landed, where there is one", "fish"),
    "bag_limit_in_force": Variable("Bag limit, where there is one", "fish"),
    "boat_limit_in_force": Variable("Boat limit, where there is one", "fish"),
    "minimum_length_in_force": Variable("Minimum legal length", "length"),
    "closed_months_in_force": Variable("Closed season", "months"),
    "closed_area_in_force": Variable("Share of the area that is closed"),
    "sampling_cost": Variable("Cost of the age sample", "money"),
    # These are in the year of each assessment's newest sample.
    "estimated_z": Variable("Total mortality by the catch curve", "1/year"),
    "estimated_z_error": Variable("Standard error of the catch curve's Z", "1/year"),
    "estimated_f": Variable("Fishing mortality by the catch curve", "1/year"),
    "chance_above_target": Variable("Assessed chance that F exceeds its target"),
    "chance_above_limit": Variable("Assessed chance that F exceeds its limit"),
    "chance_near_target": Variable("Assessed chance that F is within 10% of its target"),
}
# What each kind of closed loop gives beside `YEARLY`.
_OF_KIND = {
    "by_age": BY_FLEET | BY_AREA | OTHERS,
    "by_length": RECREATIONAL,
}
_BY_YEAR = YEARLY | {name: each for own in _OF_KIND.values() for name, each in own.items()}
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
    "shortfalls": Variable("Years under the rule in which the cap on F held a fleet back"),
    "history_shortfalls": Variable("Years of the history in which the cap on F held a fleet back"),
    "depletion_target": Variable("The depletion that the stock was conditioned to"),
    "depletion_reached": Variable("The depletion that conditioning reached"),
    "depletion_missed": Variable("1 if conditioning did not reach its target"),
    "control": Variable(
        "What the advice is: 0 F, 1 effort, 2 a catch limit, 3 a quota of fish, 4 a bag limit, "
        "5 a boat limit, 6 a minimum length, 7 closed months, 8 a closed area"
    ),
    "perfect_information": Variable("1 if the rule knows the true stock"),
    "lowest_advice": Variable("The rule's minimum", "those of the rule's control"),
    "history_years": Variable("Years before the rule", "year"),
    "projection_years": Variable("Years under the rule", "year"),
}
# Those that all stored results have. The others are newer than the first format.
ORIGINAL_CONSTANTS = tuple(name for name in CONSTANTS if name != "negative_advice")
# By replicate.
MEASURES = {
    **{name: Variable(each.long_name, each.units) for name, each in performance.MEASURES.items()},
    "risk3": Variable(performance.RISK3),
}
# By cell.
STATUS = Variable("0 if the cell has results, 1 if it is excluded, 2 if it failed")
DONE, EXCLUDED, FAILED = range(3)

_GROUPS = {
    "standard": ("ssb", "ssb_ratio", "catch", "f", "advice"),
    "indicators": tuple(INDICATORS),
    "indicator_ratios": tuple(f"{name}_ratio" for name in INDICATORS),
    "fleets": tuple(BY_FLEET),
    "areas": tuple(BY_AREA),
    "recreational": tuple(RECREATIONAL),
    "performance": (),
}
_OBSERVED = (*BUILT_IN, *(f"{name}_ratio" for name in BUILT_IN))
RECORDABLE = (*_GROUPS, *_BY_YEAR, *_OBSERVED, *MEASURES)
_RESERVED = frozenset(RECORDABLE[len(_GROUPS) :]) | {*CONSTANTS, "status", "replicate", "year"}


def is_observed(name: str) -> bool:
    """Whether this is an indicator or an index, as it is or scaled."""
    return is_indicator(name.removesuffix("_ratio"))


def gives(kind: str, name: str) -> bool:
    """Whether a kind of closed loop has this yearly variable. A scenario judges its indicators."""
    return name in YEARLY or name in _OF_KIND.get(kind, ()) or is_observed(name)


def is_reserved(name: str, yearly: Collection[str]) -> bool:
    """Whether a cube with these yearly variables could not have a factor of this name."""
    return name in _RESERVED or name in yearly or name in axes_of(yearly)


def axes_of(yearly: Iterable[str]) -> tuple[str, ...]:
    """The further dimensions that these yearly variables have."""
    return tuple(dict.fromkeys(axis for name in yearly for axis in meaning(name).axes))


def meaning(name: str) -> Variable:
    """Of a yearly variable."""
    if not is_observed(name):
        return _BY_YEAR[name]
    observed = indicator(name.removesuffix("_ratio"))
    if name.endswith("_ratio"):
        return Variable(f"{observed.long_name}, scaled as a rule sees it")
    return Variable(observed.long_name, observed.units)


def recorded(record: Iterable[str]) -> tuple[str, ...]:
    """The yearly variables that a study's `record` asks for, in a fixed order."""
    wanted = {name for entry in record for name in _GROUPS.get(entry, (entry,))}
    return (
        *(name for name in _BY_YEAR if name in wanted),
        *sorted(filter(is_observed, wanted)),
    )


def indicators_in(yearly: Iterable[str]) -> tuple[str, ...]:
    """The indicators that these variables need."""
    return tuple(sorted({name.removesuffix("_ratio") for name in yearly if is_observed(name)}))
