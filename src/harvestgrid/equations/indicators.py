"""The indicators, each declared once. `INDICATORS` are Table 19 of Basson & Dowling (2008)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.foundation.parameters.section import check_distinct

# The statistics of a size sample, in the order of the sampling kernel's columns.
SIZE_STATISTICS = (
    "mean_length",
    "mean_weight",
    "proportion_small",
    "proportion_big",
    "spawner_weight",  # The weight of spawners, per fish of any size in the sample.
    "proportion_prime",
    "mean_length_big",
    "mean_weight_big",
    "median_length",
    "length_90",
    "length_95",
    "median_weight",
    "weight_90",
    "weight_95",
)
MATURE = "proportion_mature"
# These describe the fleet, not the fish. They have no unfished value, so they are never scaled.
SPATIAL = ("distance_offshore", "areas_fished")
WEIGHTS = frozenset(name for name in SIZE_STATISTICS if "weight" in name)


@dataclass(frozen=True)
class Indicator:
    """The product of one or two things observed in a year."""

    long_name: str
    units: str
    factors: tuple[str, ...]
    direction: int = 1
    """1 if a higher value means a healthier stock, -1 if it means a more fished one."""

    def compute(self, observed: Mapping[str, Floats]) -> Floats:
        """Return the indicator's value, in the shape of the observations."""
        first, *others = (observed[factor] for factor in self.factors)
        return first * others[0] if others else first

    def light(self, value: Floats, trigger: Floats) -> Floats:
        """Return 1 (green) at the trigger or on its healthy side, 0 (red) beyond it, or NaN."""
        return np.heaviside(self.direction * (value - trigger), 1)


INDICATORS = {
    "mean_length": Indicator("Mean length", "length", ("mean_length",)),
    "median_length": Indicator("Median length", "length", ("median_length",)),
    "length_90": Indicator("90th percentile of length", "length", ("length_90",)),
    "mean_weight": Indicator("Mean weight", "weight", ("mean_weight",)),
    "median_weight": Indicator("Median weight", "weight", ("median_weight",)),
    "weight_90": Indicator("90th percentile of weight", "weight", ("weight_90",)),
    "proportion_big": Indicator("Proportion of big fish", "1", ("proportion_big",)),
    "proportion_small": Indicator("Proportion of small fish", "1", ("proportion_small",), -1),
    "cpue": Indicator("CPUE in numbers", "fish per unit F", ("cpue",)),
    "cpue_big": Indicator("CPUE of big fish", "fish per unit F", ("cpue", "proportion_big")),
    "cpue_small": Indicator("CPUE of small fish", "fish per unit F", ("cpue", "proportion_small")),
    "cpue_weight": Indicator("CPUE in weight", "weight per unit F", ("cpue", "mean_weight")),
    "cpue_spawners": Indicator("CPUE of spawners", "weight per unit F", ("cpue", "spawner_weight")),
}


AGE_LENGTH = "mean_length_from_ages"
# The indicators that need no definition in a study. Add a new one here.
BUILT_IN = INDICATORS | {
    AGE_LENGTH: Indicator("Mean length from the ages caught", "length", (AGE_LENGTH,)),
    **{
        name: Indicator(long_name, units, (name,))
        for name, long_name, units in (
            ("length_95", "95th percentile of length", "length"),
            ("weight_95", "95th percentile of weight", "weight"),
            ("mean_length_big", "Mean length of big fish", "length"),
            ("mean_weight_big", "Mean weight of big fish", "weight"),
            ("proportion_prime", "Proportion of fish neither small nor big", "1"),
            (MATURE, "Proportion of mature fish", "1"),
        )
    },
    "cpue_prime": Indicator(
        "CPUE of fish neither small nor big", "fish per unit F", ("cpue", "proportion_prime")
    ),
    "distance_offshore": Indicator("Mean distance offshore", "distance", SPATIAL[:1], -1),
    "areas_fished": Indicator("Areas fished in a season", "1", SPATIAL[1:], -1),
}
SUBSET_NAME = r"[a-z][a-z0-9_]{0,39}"


@lru_cache(1024)  # Planning asks this and the other tests of a name for every cell.
def split(name: str) -> tuple[str, str]:
    """Split 'cpue_of_inshore' into 'cpue' and 'inshore'. Other names have the subset ''."""
    base, _, subset = name.partition("_of_")
    named = re.fullmatch(SUBSET_NAME, subset) and not name.endswith("_ratio")
    return (base, subset) if named and base in BUILT_IN and base != AGE_LENGTH else (name, "")


def of_subset(name: str, subset: str) -> str:
    """Return the name of an indicator of a subset of the catch. This reverses `split`."""
    return f"{name}_of_{subset}" if subset else name


def is_indicator(name: str) -> bool:
    """Return whether a study could observe an indicator of this name."""
    return split(name)[0] in BUILT_IN or is_index(name)


@lru_cache(1024)
def is_index(name: str) -> bool:
    """Return whether `name` is 'index', alone or followed by _ and a suffix."""
    return bool(re.fullmatch(r"index(_[a-z0-9_]{1,40})?", name)) and not name.endswith("_ratio")


def indicator(name: str) -> Indicator:
    """Return the definition of a built-in indicator, a subset's indicator or an index."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    base, subset = split(name)
    if base not in BUILT_IN:
        return Indicator(f"Index of abundance: {name}", "index", (name,))
    whole = BUILT_IN[base]
    factors = tuple(of_subset(factor, subset) for factor in whole.factors)
    long_name = f"{whole.long_name}: {subset.replace('_', ' ')}"
    return Indicator(long_name, whole.units, factors, whole.direction)


@lru_cache(1024)
def statistics_for(indicators: tuple[str, ...], subset: str | None = None) -> frozenset[str]:
    """Return the size statistics that `indicators` need, for one subset or for any."""
    return frozenset(
        factor
        for base, own in map(split, indicators)
        for factor in indicator(base).factors
        if factor in SIZE_STATISTICS and subset in (None, own)
    )


def _check_name(name: str) -> str:
    if not is_indicator(name):
        raise Invalid(unknown("indicator", name, (*BUILT_IN, "index")))
    return name


IndicatorName = Annotated[str, AfterValidator(_check_name)]


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    check_distinct(names)
    return names


IndicatorNames = Annotated[
    tuple[IndicatorName, ...], Field(min_length=1), AfterValidator(_distinct)
]
