"""What each fleet or survey of an assessment selects."""

import re
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.importers.ss3.dimensions import Dimensions
from harvestgrid.importers.ss3.report import spans
from harvestgrid.importers.ss3.schedules import BySex, Schedules, periods


def fleet_names(frame: Dimensions) -> dict[int, str]:
    """By number. They are made fit for a dotted path, and distinct."""
    report = frame.report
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


def selected_by_length(frame: Dimensions, curve: str, fleet: int, year: int) -> Floats | None:
    """Selectivity at age times a `curve` at length: Lsel, Keep or Dead. None if one is missing."""
    by_age, by_length = frame.factor("Asel", fleet), frame.length_factor(curve, fleet, year)
    years = [each for each in by_age if each <= year]
    return by_age[max(years)] * by_length if years and by_length is not None else None


def missing_weights(frame: Dimensions, fleet: int) -> list[int]:
    """The years that wtatage.ss leaves out for a fleet, for which the report has -9999."""
    weights = frame.factor("bodywt", fleet)
    return [year for year in frame.years if year in weights and (weights[year] < 0).any()]


def _weights(frame: Dimensions, fleet: int) -> dict[int, Floats]:
    """By year. A year of the history without weights takes those of the nearest that has them."""
    weights = {y: each for y, each in frame.factor("bodywt", fleet).items() if (each >= 0).all()}
    known = [year for year in frame.years if year in weights]
    if known and (missing := missing_weights(frame, fleet)):
        for year in missing:
            weights[year] = weights[known[int(abs(np.array(known) - year).argmin())]]
        frame.report.note(
            f"The file has no weights at age for {fleet_names(frame)[fleet]} in {len(missing)} "
            f"of its years ({spans(missing)}). Those of the nearest year stand in."
        )
    return weights


def selection(frame: Dimensions, fleet: int) -> dict[int, Schedules]:
    """Selectivity at age and the weight of the fish selected, in the years that have them."""
    selected, weights = frame.factor("Asel2", fleet), _weights(frame, fleet)
    if all(year in selected and year in weights for year in frame.years):
        both = (year for year in selected if year in weights and selected[year].any())
        return {y: {"selectivity": selected[y], "catch_weight": weights[y]} for y in both}
    last = selected_by_length(frame, "Lsel", fleet, frame.last)
    if last is None or not last.any():
        return {}
    frame.report.note(
        f"AGE_SELEX lacks years for {fleet_names(frame)[fleet]}, which has the last year's "
        "selectivity and weights throughout."
    )
    # It is NaN at an age that is not selected, and negative for a survey that has no weights.
    weight = np.fmax(frame.in_last_year(f"selwt:_{fleet}"), 0)
    return {year: {"selectivity": last, "catch_weight": weight} for year in frame.years}


def peak(*every: Schedules) -> float:
    """A study's selectivity is at most 1, so it is divided by this and F multiplied."""
    return max(1.0, *(float(each["selectivity"].max()) for each in every))


def gear_keys(first_age: int, stated: Schedules, by_year: dict[int, Schedules]) -> dict[str, Any]:
    """The keys of a fleet that has the `stated` gear in all years but those of `by_year`."""
    by_sex, top = BySex(first_age, stated, *by_year.values()), peak(stated, *by_year.values())

    def keys(schedules: Schedules) -> dict[str, Any]:
        scaled: dict[str, Floats] = {
            key: values / top if key == "selectivity" else values
            for key, values in schedules.items()
        }
        females, males = by_sex(scaled)
        return females | {f"male_{key}": values for key, values in males.items()}

    runs: list[dict[str, Any]] = [
        {"first_year": a, "last_year": b} | keys(own) for a, b, own in periods(stated, by_year)
    ]
    found = keys(stated) | ({"periods": runs} if runs else {})
    for each in (found, *runs):
        # A study refuses a curve that is zero at every age, as for a sex that is never caught.
        for key, values in each.items():
            if key.endswith(("selectivity", "retention", "weight")) and not any(values):
                each[key] = [1e-12] * len(values)
    return found
