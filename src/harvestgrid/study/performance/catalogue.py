"""Finding the installed performance measures, and computing them."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.registry import instances
from harvestgrid.study.performance.base import LESS, Measure, Projection

_HOME = "harvestgrid.study.performance"
# Cubes and tables list these modules' measures first, so that a new file moves no column.
_FIRST = [
    f"{_HOME}.measures.{name}" for name in ("biomass", "advice", "catch", "kobe", "risk", "decades")
]
_RISK3 = Measure(
    "risk3",
    "Below the limit in the cell's riskiest year",
    LESS,
    share=True,
    binary=True,
    uses_limit=True,
)


def _position(measure: Measure) -> int:
    module = measure.compute.__module__
    return _FIRST.index(module) if module in _FIRST else len(_FIRST)


@cache
def replicate_measures() -> Mapping[str, Measure]:
    """Return the installed measures that are computed from one replicate, by name."""
    found: dict[str, Measure] = {}
    for measure in sorted(instances("measures", Measure, _HOME), key=_position):
        if measure.name in (*found, _RISK3.name):
            raise InputError(
                f"{measure.compute.__module__} defines the performance measure {measure.name!r}, "
                "but that name is taken: rename it, or uninstall its package"
            )
        found[measure.name] = measure
    return found


@cache
def all_measures() -> Mapping[str, Measure]:
    """Return every measure that a performance cube can hold, apart from a study's own."""
    return {**replicate_measures(), _RISK3.name: _RISK3}


def uses_limit(name: str) -> bool:
    """Return whether a measure depends on `performance.limit`. A study's own measures do not."""
    return name in all_measures() and all_measures()[name].uses_limit


def performance(projection: Projection) -> dict[str, Floats]:
    """Compute each measure that the projection is long enough for, with one value a replicate."""
    replicates, years = projection.ssb.shape[:-1], projection.ssb.shape[-1]
    without_limit, found = projection.without_limit(), {}
    for name, measure in replicate_measures().items():
        if measure.compute and measure.years <= years:
            found[name] = measure.compute(projection if measure.uses_limit else without_limit)
            if np.shape(found[name]) != replicates:
                raise ValueError(
                    f"the measure {name} returned shape {np.shape(found[name])}, and not one "
                    f"number for each replicate, {replicates}. Summarise the years with axis=-1"
                )
    return found


def risk3(below_limit: Booleans) -> Floats:
    """Return 1 for the replicates that are below the limit in their cell's riskiest year.

    `below_limit` is (..., R, years) and the result is (..., R). Its mean is the highest yearly
    risk. Unlike the other measures, it depends on all of a cell's replicates.
    """
    worst = below_limit.sum(axis=-2, keepdims=True).argmax(axis=-1, keepdims=True)
    return np.take_along_axis(below_limit, worst, axis=-1)[..., 0].astype(float)
