"""Tuning a rule on streams of its own, and confirming the result on fresh ones."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from harvestgrid.extensions.trees.jobs import REPLICATES_AT_ONCE, Calls, fitted_tree, training_calls
from harvestgrid.extensions.trees.training import Fit
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import Grid
from harvestgrid.study.grid.tunings import Tune
from harvestgrid.study.performance.base import Projection
from harvestgrid.study.performance.catalogue import performance, risk3
from harvestgrid.study.performance.tuning import pooled, pooled_error, search
from harvestgrid.study.performance.user_measures import OwnName

# Confirmed beside the tuned measure, so that rules can be compared where that one is equal.
COMPARED = ("mean_catch_to_msy", "mean_catch", "catch_variability", "mean_ssb_ratio", "risk1")

Compute = Callable[[Calls], list[Any]]


def _measures(
    tune: Tune, cell: Cell, upstream: Mapping[str, Any], streams: Streams
) -> dict[str, Floats]:
    run = cell.kind.simulate(cell.scenario(upstream), streams, tune.indicators)
    projection = Projection(run, cell.history, tune.limit)
    found: dict[str, Any] = performance(projection) | {"risk3": projection.below_limit}
    if isinstance(aim := tune.settings.measure, OwnName):
        found[aim] = aim.measure.compute(aim.measure.load(), run, streams.replicates)
    return {name: found[name] for name in (tune.settings.measure, *COMPARED)}


def _trial(
    tune: Tune, trees: Mapping[str, Any], compute: Compute, purpose: str, value: float
) -> dict[str, Floats]:
    """Each measure (cells, R), with the parameter at `value`."""
    upstream, everyone = {**trees, "trial": {"value": value}}, range(tune.replicates)
    blocks = [
        everyone[start : start + REPLICATES_AT_ONCE] for start in everyone[::REPLICATES_AT_ONCE]
    ]
    calls: Calls = {
        f"{purpose}-{value!r}-{i}-{block.start}": partial(
            _measures,
            tune,
            replace(cell, tuned=("trial", tune.path)),
            upstream,
            Streams(tune.seed, block, purpose),
        )
        for i, cell in enumerate(tune.cells)
        for block in blocks
    }
    parts = compute(calls)
    by_cell = [parts[start : start + len(blocks)] for start in range(0, len(parts), len(blocks))]

    def joined(name: str, own: list[dict[str, Any]]) -> Floats:
        values = np.concatenate([part[name] for part in own])
        return risk3(values) if name == "risk3" else values

    return {name: np.array([joined(name, own) for own in by_cell]) for name in parts[0]}


def tuned_value(tune: Tune, trees: Mapping[str, Any], compute: Compute) -> dict[str, Any]:
    """The value and what it achieved, as plain data."""
    aim, weights = tune.settings, tune.weights
    trial = partial(_trial, tune, trees, compute)
    found = search(
        lambda value: pooled(trial("tuning", value)[aim.measure], weights, aim.quantile), aim
    )
    return {
        "value": found.value,
        "achieved": found.achieved,
        "reached": abs(found.achieved - aim.target) <= aim.near,
        "crossings": found.crossings,
        "tried": list(map(list, found.tried.items())),
    }


def confirmation(
    tune: Tune, value: float, earlier: Callable[[str], Any], compute: Compute
) -> dict[str, Any]:
    """What fresh replicates make of a tuned value, as plain data."""
    aim, weights = tune.settings, tune.weights
    fresh = _trial(tune, _trees(tune, earlier), compute, "confirmation", value)
    result = {
        "confirmed": pooled(fresh[aim.measure], weights, aim.quantile),
        "confirmed_se": pooled_error(fresh[aim.measure], weights, aim.quantile),
    }
    for name in COMPARED:
        result |= {
            name: pooled(fresh[name], weights),
            f"{name}_se": pooled_error(fresh[name], weights),
        }
    return result


def _trees(tune: Tune, earlier: Callable[[str], Any]) -> dict[str, Any]:
    return {name: earlier(name) for cell in tune.cells for name in cell.fits}


def find(step: Fit | Tune, earlier: Callable[[str], Any], compute: Compute) -> Any:
    """The result of an upstream step. `earlier` gives that of a step before it, by name."""
    if isinstance(step, Fit):
        return fitted_tree(step, compute(training_calls(step)))
    return tuned_value(step, _trees(step, earlier), compute)


def found_here(grid: Grid) -> Callable[[str], Any]:
    """From the name of any of a grid's upstream steps to its result, found once in this process."""
    steps = grid.fits | grid.tunings

    @cache
    def found(name: str) -> Any:
        return find(steps[name], found, lambda calls: [call() for call in calls.values()])

    return found


def missed_target(tuning: Mapping[str, Any]) -> str | None:
    """Words for a tuning, as the provenance gives it, that did not reach its target."""
    if tuning.get("reached") is not False:
        return None
    return (
        f"{tuning['rule']} could not be tuned to {tuning['aim']} = {tuning['target']:g}; "
        f"the nearest reached is {tuning['achieved']:.4g}"
    )
