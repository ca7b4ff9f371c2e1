"""What each fleet or survey of an assessment selects."""

import re
from typing import Any

import numpy as np
from scipy.special import ndtr

from harvestgrid.arrays import Floats
from harvestgrid.ss3.frame import Frame
from harvestgrid.ss3.schedules import BySex, Schedules, periods


def fleet_names(frame: Frame) -> dict[int, str]:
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


def _from_lengths(frame: Frame, fleet: int) -> Schedules | None:
    """In the last year: selectivity at age, times that at length over each age's normal lengths."""
    by_age = frame.factor("Asel", fleet)
    rows = frame.report.table("LEN_SELEX", "factor") if frame.report.has("LEN_SELEX") else []
    own = [row for row in rows if row.words[:2] == ["Lsel", str(fleet)] and row["yr"] <= frame.last]
    newest = {row["sex"]: row for row in own}
    years = [year for year in by_age if year <= frame.last]
    if len(newest) != frame.sexes or not years:
        return None
    mids = own[0].bins
    edges = np.array([-np.inf, *(mids[1:] + mids[:-1]) / 2, np.inf])
    mean, sd = (frame.in_last_year(key)[..., None] for key in ("len_mid", "sd_mid"))
    shares = np.diff(ndtr((edges - mean) / sd), axis=-1)
    by_length = np.array([newest[sex].vector() for sex in sorted(newest)])
    return {
        "selectivity": by_age[max(years)] * (shares * by_length[:, None]).sum(axis=-1),
        "catch_weight": np.nan_to_num(frame.in_last_year(f"selwt:_{fleet}")),
    }


def selection(frame: Frame, fleet: int) -> dict[int, Schedules]:
    """Selectivity at age and the weight of the fish selected, in the years that have them."""
    selected, weights = frame.factor("Asel2", fleet), frame.factor("bodywt", fleet)
    if all(year in selected and year in weights for year in frame.years):
        both = (year for year in selected if year in weights and selected[year].any())
        return {y: {"selectivity": selected[y], "catch_weight": weights[y]} for y in both}
    last = _from_lengths(frame, fleet)
    return dict.fromkeys(frame.years, last) if last and last["selectivity"].any() else {}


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
