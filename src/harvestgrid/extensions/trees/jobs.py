"""Training a tree: its cells are simulated on streams of their own, and kept only as counts."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from harvestgrid.extensions.indicators.triggers import Signals, Thresholds
from harvestgrid.extensions.trees import fitting
from harvestgrid.extensions.trees.training import Fit
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.grid.cell import Cell

REPLICATES_AT_ONCE = 500

Calls = dict[str, Callable[[], Any]]


def _patterns(fit: Fit, cell: Cell, replicates: range) -> fitting.Patterns:
    from harvestgrid.study.closed_loop.age_model import simulate

    scenario, settings = cell.scenario(), fit.settings
    streams = Streams(fit.seed, replicates, purpose="training")
    run = simulate(scenario, streams, settings.observed)
    thresholds = Thresholds(scenario, streams, settings.observed, fit.trigger)
    signals = Signals(run.__getitem__, cell.history, thresholds)
    healthy = signals.healthy(thresholds.biomass(settings.biomass))
    return fitting.tally(fitting.encode(signals, healthy, settings.features))


def training_calls(fit: Fit) -> Calls:
    """Each gives the counts of some replicates of one cell, which is all that a fit needs."""
    replicates = range(fit.replicates)
    return {
        f"{i}-{start}": partial(
            _patterns, fit, cell, replicates[start : start + REPLICATES_AT_ONCE]
        )
        for i, cell in enumerate(fit.cells)
        for start in replicates[::REPLICATES_AT_ONCE]
    }


def fitted_tree(fit: Fit, counts: list[fitting.Patterns]) -> Any:
    """The pruned tree, as plain data."""
    trees = fitting.pruned_trees(fitting.pooled(counts), fit.settings.features, fit.settings.splits)
    return json.loads(to_json(trees[max(trees)]))
