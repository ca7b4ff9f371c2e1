"""Comparing the history of an operating model that is not fitted with its real indices."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from harvestgrid.estimation.index_match import LEAST_VALUES, match_probabilities, summary_weights
from harvestgrid.foundation.arrays import Floats, Integers, dense
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.observation.indices import Index
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.scenario.by_age import Scenario

REPLICATES = 100
"""The first so many replicates are compared, so that the verdict is the same for any number."""
POOR_MATCH = 0.01
"""Roughly the chance that an index which the model itself produced is called a poor match."""
_BAND = (0.05, 0.5, 0.95)


def history_only(cell: Cell) -> Scenario:
    """Return a cell's scenario without its management, which has no effect on the history."""
    data = json.loads(cell.text) | {"rule": {"kind": "no_fishing"}, "assumed": None}
    # A replicate beyond the study's own must not stop the comparison.
    if isinstance(r0 := data["stock"]["recruitment"]["r0"], dict) and "if_unreachable" in r0:
        r0["if_unreachable"] = "nearest"
    return Scenario.model_validate(data)


def _expected(
    scenario: Scenario, names: tuple[str, ...], streams: Streams, cache: ModelCache
) -> dict[str, Floats]:
    """Return each index without error and with a catchability of 1, (R, historical years)."""
    # This loads the simulator's kernels, which planning a run has no need of.
    from harvestgrid.study.closed_loop.age_model import AgeOperatingModel

    dropped = ("observed", "cv", "catchability", "scale_years", "first_year", "last_year", "years")
    exact_indices = {
        name: index.model_copy(update=dict.fromkeys(dropped) | {"sigma": 0.0, "every": 1})
        for name, index in scenario.observation.indices.items()
    }
    observation = scenario.observation.model_copy(update={"indices": exact_indices})
    scenario = scenario.model_copy(update={"observation": observation})
    model, past = AgeOperatingModel(scenario, streams, names, cache), scenario.years.history
    model.repeat_history(0)
    return {name: model.observed.indicator(name, slice(past)) for name in names}


def _compare(index: Index, calendar: Integers, abundance: Floats, draw: Draws) -> dict[str, Any]:
    """Return one index's verdict, trends and band, given its expected values, (R, years)."""
    assert index.observed
    values = index.observed.on(calendar)
    known = np.isfinite(values)
    years, real, replicates = calendar[known], np.log(values[known]), len(abundance)
    variance = index.sampling_variance(years) + draw.column(index.sigma) ** 2
    variance = dense(variance, (replicates, len(years)))
    expected = np.log(np.maximum(abundance[:, known], 1e-100)) - variance / 2
    if index.catchability is None:
        log_q = (real - expected)[:, -(index.scale_years or 0) :].mean(axis=-1, keepdims=True)
    else:
        log_q = np.log(draw.column(index.catchability))
    low, median, high = np.quantile(np.exp(log_q) * abundance, _BAND, axis=0).tolist()
    observed = [value if np.isfinite(value) else None for value in values.tolist()]
    series = {"year": calendar.tolist(), "observed": observed}
    found = {
        "values": len(years),
        "probability": None,
        "poor": False,
        "series": series | {"q05": low, "median": median, "q95": high},
    }
    if len(years) < LEAST_VALUES:
        return found
    with_level = index.catchability is not None
    autocorrelation = dense(draw(index.autocorrelation), (replicates,))
    chances = match_probabilities(
        years, real, expected + log_q * with_level, np.sqrt(variance), autocorrelation, with_level
    )
    probability = min(len(chances) * min(chances.values()), 1.0)  # Bonferroni's correction.
    trend = summary_weights(years)["trend"]
    trends = np.quantile((expected * trend).sum(axis=-1), _BAND)
    return found | {
        "probability": probability,
        "poor": probability < POOR_MATCH,
        "differs_in": min(chances, key=chances.__getitem__),
        "trend": float(100 * np.expm1((real * trend).sum())),
        "model_trends": (100 * np.expm1(trends)).tolist(),
    }


def _real_indices(scenario: Scenario) -> dict[str, Index]:
    """Return the indices that have a real value in the history."""
    calendar = scenario.years.calendar[: scenario.years.history]
    return {
        name: index
        for name, index in scenario.observation.indices.items()
        if index.observed and np.isfinite(index.observed.on(calendar)).any()
    }


def compare_with_indices(
    scenario: Scenario, seed: int, cache: ModelCache | None = None
) -> dict[str, dict[str, Any]]:
    """Return the comparison with each real index, as data that JSON can hold.

    Trends are in percent a year. `model_trends` has the 5%, 50% and 95% points of the replicates.
    """
    streams, indices = Streams(seed, range(REPLICATES)), _real_indices(scenario)
    calendar = scenario.years.calendar[: scenario.years.history]
    expected = (
        _expected(scenario, tuple(indices), streams, cache or ModelCache()) if indices else {}
    )
    return {
        name: _compare(index, calendar, expected[name], Draws(streams))
        for name, index in indices.items()
    }


def in_words(levels: Mapping[str, Any]) -> str:
    """Return the levels of a historical period as 'factor=level, ...'."""
    return ", ".join(f"{name}={level}" for name, level in levels.items())


def poorest_first(rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Sort comparisons by their probability. Those with too few values to test come last."""
    return sorted(rows, key=lambda row: 2 if row["probability"] is None else row["probability"])


def _difference(row: Mapping[str, Any]) -> str:
    if row["differs_in"] == "level":
        return "the index's level is not that of the replicates at the given catchability"
    if row["differs_in"] == "curvature":
        return "the index falls or recovers in other years than the replicates do"
    low, _, high = row["model_trends"]
    return (
        f"the index changes by {row['trend']:+.1f}% a year, "
        f"and 90% of the replicates by {low:+.1f}% to {high:+.1f}%"
    )


def poor_matches(rows: Sequence[dict[str, Any]]) -> list[tuple[str, str]]:
    """Return each index that some historical period matches poorly, with what to say of it."""
    found = []
    for name in dict.fromkeys(row["index"] for row in rows if row["poor"]):
        own = [row for row in rows if row["index"] == name]
        worst, *others = poorest_first(row for row in own if row["poor"])
        where = f" with {in_words(worst['levels'])}" if worst["levels"] else ""
        count = f" ({len(others) + 1} of the {len(own)} compared do)" * bool(others)
        change = "the catchability" if worst["differs_in"] == "level" else "the depletion (or R0)"
        message = (
            f"the simulated history{where} matches this index poorly{count}: {_difference(worst)}. "
            f"Fit the model to it with 'r0: {{estimate: START}}', or change {change}"
        )
        found.append((name, message))
    return found
