"""Values at age that may change by year, as a study states them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats

Schedules = Mapping[str, Floats]
"""By the study's key; each (sexes, ages), or (1, ages) for females alone."""


def alike(first: Floats, second: Floats) -> bool:
    """To a little more than the rounding of the report's six digits."""
    return bool(np.allclose(first, second, rtol=5e-5, atol=1e-9 * np.max(np.abs(second))))


def figures(value: float) -> float:
    """To the six digits of the report."""
    return float(f"{value:.6g}")


def listed(values: Floats) -> list[float]:
    """For a study file."""
    return [figures(value) for value in values]


def periods(
    stated: Schedules, by_year: Mapping[int, Schedules]
) -> list[tuple[int, int, Schedules]]:
    """The first and last year of each run of like years, and what differs from `stated` in it."""
    found: list[tuple[int, int, Schedules]] = []
    for year, values in by_year.items():
        own = {key: each for key, each in values.items() if not alike(each, stated[key])}
        start, end, before = found[-1] if found else (year, year, {})
        same = own.keys() == before.keys() and all(alike(own[key], before[key]) for key in own)
        if own and same and end == year - 1:
            found[-1] = (start, year, before)
        elif own:
            found.append((year, year, own))
    return found


class BySex:
    """Writes schedules from the stock's first age. Males get only what ever sets them apart."""

    def __init__(self, first_age: int, *every: Schedules) -> None:
        self._first_age = first_age
        self._apart = {
            key
            for each in every
            for key, values in each.items()
            if not alike(values[-1], values[0])
        }

    def __call__(self, schedules: Schedules) -> tuple[dict[str, Any], dict[str, Any]]:
        """The keys of females, and those of males."""
        females = {key: listed(values[0, self._first_age :]) for key, values in schedules.items()}
        males = {
            key: listed(values[-1, self._first_age :])
            for key, values in schedules.items()
            if key in self._apart
        }
        return females, males
