"""The indicators of Basson & Dowling (2008, Table 19), each declared once."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from harvestgrid.arrays import Floats
from harvestgrid.errors import Invalid, unknown

# What a size sample gives, in the order of the sampling kernel's columns.
SIZE_STATISTICS = (
    "mean_length",
    "mean_weight",
    "proportion_small",
    "proportion_big",
    "spawner_weight",  # The weight of spawners, per fish of any size in the sample.
    "median_length",
    "length_90",
    "median_weight",
    "weight_90",
)
QUANTILES = frozenset(SIZE_STATISTICS[5:])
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
        """Its value, in the shape of the observations."""
        first, *others = (observed[factor] for factor in self.factors)
        return first * others[0] if others else first

    def light(self, value: Floats, trigger: Floats) -> Floats:
        """1 (green) at the trigger or on its healthy side, 0 (red) beyond it, or NaN."""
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
# Those that a study does not have to define. `INDICATORS` are the publication's thirteen.
BUILT_IN = INDICATORS | {
    AGE_LENGTH: Indicator("Mean length from the ages caught", "length", (AGE_LENGTH,))
}


def is_index(name: str) -> bool:
    """Whether this can name an index: 'index', alone or followed by _ and more."""
    return bool(re.fullmatch(r"index(_[a-z0-9_]{1,40})?", name)) and not name.endswith("_ratio")


def indicator(name: str) -> Indicator:
    """A built-in indicator, or an index."""
    return BUILT_IN.get(name) or Indicator(f"Index of abundance: {name}", "index", (name,))


def statistics_for(indicators: tuple[str, ...]) -> frozenset[str]:
    """The size statistics that these indicators need."""
    return frozenset(
        f for name in indicators for f in indicator(name).factors if f in SIZE_STATISTICS
    )


def _check_name(name: str) -> str:
    if name not in BUILT_IN and not is_index(name):
        raise Invalid(unknown("indicator", name, (*BUILT_IN, "index")))
    return name


IndicatorName = Annotated[str, AfterValidator(_check_name)]


def _check_distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    for index, name in enumerate(names):
        if name in names[:index]:
            raise Invalid(f"{name!r} is listed twice", index)
    return names


IndicatorNames = Annotated[
    tuple[IndicatorName, ...], Field(min_length=1), AfterValidator(_check_distinct)
]
