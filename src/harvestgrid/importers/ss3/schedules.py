"""Schedules at age that may change by year, in the form that a study file uses."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats

Schedules = Mapping[str, Floats]
"""Arrays by study key, each with shape (sexes, ages), or (1, ages) for females alone."""


def alike(first: Floats, second: Floats) -> bool:
    """Return whether two arrays agree to slightly more than the report's six-digit rounding."""
    return bool(np.allclose(first, second, rtol=5e-5, atol=1e-9 * np.max(np.abs(second))))


def figures(value: float) -> float:
    """Round to the report's six significant digits."""
    return float(f"{value:.6g}")


def listed(values: Floats) -> list[float]:
    """Convert an array to a list of rounded numbers for a study file."""
    return [figures(value) for value in values]


def periods(base: Schedules, by_year: Mapping[int, Schedules]) -> list[tuple[int, int, Schedules]]:
    """Return the first and last year of each run of equal years, and how it differs from `base`."""
    found: list[tuple[int, int, Schedules]] = []
    for year, values in by_year.items():
        own = {key: each for key, each in values.items() if not alike(each, base[key])}
        start, end, before = found[-1] if found else (year, year, {})
        same = own.keys() == before.keys() and all(alike(own[key], before[key]) for key in own)
        if own and same and end == year - 1:
            found[-1] = (start, year, before)
        elif own:
            found.append((year, year, own))
    return found


class BySex:
    """A writer of schedules from the first age. Males get only those in which they ever differ."""

    def __init__(self, first_age: int, *every: Schedules) -> None:
        self._first_age = first_age
        self._apart = {
            key
            for each in every
            for key, values in each.items()
            if not alike(values[-1], values[0])
        }

    def __call__(self, schedules: Schedules) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the keys for females and the keys for males."""
        females = {key: listed(values[0, self._first_age :]) for key, values in schedules.items()}
        males = {
            key: listed(values[-1, self._first_age :])
            for key, values in schedules.items()
            if key in self._apart
        }
        return females, males
