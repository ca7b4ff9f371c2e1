"""Every stored variable, declared once with its meaning.

Weights and lengths are in the units of the study's own parameters.
"""

from collections.abc import Iterable
from typing import NamedTuple

from harvestgrid.analysis import performance
from harvestgrid.observation.indicators import INDICATORS


class Variable(NamedTuple):
    """The attributes of a variable in a cube."""

    long_name: str
    units: str = "1"


# By replicate and year.
YEARLY = {
    "ssb": Variable("Spawning biomass", "weight"),
    "ssb_ratio": Variable("Spawning biomass / unfished"),
    "catch": Variable("Catch", "weight"),
    "f": Variable("Realised fishing mortality", "1/year"),
    "advice": Variable("Advised fishing mortality", "1/year"),
    "recruits": Variable("Recruits", "fish"),
    **{name: Variable(each.long_name, each.units) for name, each in INDICATORS.items()},
    **{
        f"{name}_ratio": Variable(f"{each.long_name}, scaled as a rule sees it")
        for name, each in INDICATORS.items()
    },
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
    "lowest_advice": Variable("The rule's minimum", "1/year"),
    "history_years": Variable("Years before the rule", "year"),
    "projection_years": Variable("Years under the rule", "year"),
}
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
    "performance": (),
}
RECORDABLE = (*_GROUPS, *YEARLY, *MEASURES)
RESERVED = frozenset((*YEARLY, *CONSTANTS, *MEASURES, "status", "replicate", "year"))


def recorded(record: Iterable[str]) -> tuple[str, ...]:
    """The yearly variables that a study's `record` asks for."""
    wanted = {name for entry in record for name in _GROUPS.get(entry, (entry,))}
    return tuple(name for name in YEARLY if name in wanted)


def indicators_in(yearly: Iterable[str]) -> tuple[str, ...]:
    """The indicators that these variables need."""
    named = {name.removesuffix("_ratio") for name in yearly}
    return tuple(name for name in INDICATORS if name in named)
