"""The selectivity and catch weights of each fleet or survey in an assessment."""

import re
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.importers.ss3.dimensions import Dimensions
from harvestgrid.importers.ss3.report import spans
from harvestgrid.importers.ss3.schedules import BySex, Schedules, periods


def fleet_names(dims: Dimensions) -> dict[int, str]:
    """Return the fleets' names by number, made distinct and valid in a dotted path."""
    report = dims.report
    names = report.after("fleet_names:") or report.after("Fleet_name:")
    for _, line in () if names else report.lines("DEFINITIONS"):
        if line.startswith("Fleet fleet_type"):
            names = [""]
        elif names and not line[:1].isdigit():
            break
        elif names:
            names.append(line.split()[-1])
    plain = [re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[:40] for name in names if name]
    if not plain:
        raise report.refusal("DEFINITIONS names no fleet")
    return {
        number: name if name[:1].isalpha() and plain.count(name) == 1 else f"fleet{number}_{name}"
        for number, name in enumerate(plain, 1)
    }


def selected_by_length(dims: Dimensions, curve: str, fleet: int, year: int) -> Floats | None:
    """Multiply selectivity at age by Lsel, Keep or Dead at length. Return None if one
    is missing.
    """
    by_age, by_length = dims.factor("Asel", fleet), dims.length_factor(curve, fleet, year)
    years = [each for each in by_age if each <= year]
    return by_age[max(years)] * by_length if years and by_length is not None else None


def missing_weights(dims: Dimensions, fleet: int) -> list[int]:
    """Return the years that wtatage.ss omits for a fleet, for which the report has -9999."""
    weights = dims.factor("bodywt", fleet)
    return [year for year in dims.years if year in weights and (weights[year] < 0).any()]


def _weights(dims: Dimensions, fleet: int) -> dict[int, Floats]:
    """Return catch weights by year. A historical year without them uses the nearest year's."""
    weights = {y: each for y, each in dims.factor("bodywt", fleet).items() if (each >= 0).all()}
    known = [year for year in dims.years if year in weights]
    if known and (missing := missing_weights(dims, fleet)):
        for year in missing:
            weights[year] = weights[known[int(abs(np.array(known) - year).argmin())]]
        dims.report.note(
            f"The file has no weights at age for {fleet_names(dims)[fleet]} in {len(missing)} "
            f"of its years ({spans(missing)}). Those of the nearest year stand in."
        )
    return weights


def selection(dims: Dimensions, fleet: int) -> dict[int, Schedules]:
    """Return selectivity and catch weight at age, for the years that have them."""
    selected, weights = dims.factor("Asel2", fleet), _weights(dims, fleet)
    if all(year in selected and year in weights for year in dims.years):
        both = (year for year in selected if year in weights and selected[year].any())
        return {y: {"selectivity": selected[y], "catch_weight": weights[y]} for y in both}
    last = selected_by_length(dims, "Lsel", fleet, dims.last)
    if last is None or not last.any():
        return {}
    dims.report.note(
        f"AGE_SELEX lacks years for {fleet_names(dims)[fleet]}, which has the last year's "
        "selectivity and weights throughout."
    )
    # It is NaN at an age that is not selected, and negative for a survey that has no weights.
    weight = np.fmax(dims.in_last_year(f"selwt:_{fleet}"), 0)
    return {year: {"selectivity": last, "catch_weight": weight} for year in dims.years}


def peak(*every: Schedules) -> float:
    """Return the highest selectivity, or 1. Selectivity is divided by it, and F multiplied."""
    return max(1.0, *(float(each["selectivity"].max()) for each in every))


def gear_keys(first_age: int, base: Schedules, by_year: dict[int, Schedules]) -> dict[str, Any]:
    """Return the keys of a fleet that has the `base` schedules except in the years `by_year`."""
    by_sex, top = BySex(first_age, base, *by_year.values()), peak(base, *by_year.values())

    def keys(schedules: Schedules) -> dict[str, Any]:
        scaled: dict[str, Floats] = {
            key: values / top if key == "selectivity" else values
            for key, values in schedules.items()
        }
        females, males = by_sex(scaled)
        return females | {f"male_{key}": values for key, values in males.items()}

    runs: list[dict[str, Any]] = [
        {"first_year": a, "last_year": b} | keys(own) for a, b, own in periods(base, by_year)
    ]
    found = keys(base) | ({"periods": runs} if runs else {})
    for each in (found, *runs):
        # A study refuses a curve that is zero at every age, as for a sex that is never caught.
        for key, values in each.items():
            if key.endswith(("selectivity", "retention", "weight")) and not any(values):
                each[key] = [1e-12] * len(values)
    return found
