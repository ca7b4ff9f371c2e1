"""Choosing one cell of a grid, and finding the replicate in which it fails."""

from typing import Any

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import Grid
from harvestgrid.study.scenario.kind import ScenarioKind


def find_cell(grid: Grid, choices: list[str]) -> Cell:
    """Return the cell that `choices`, each FACTOR=LEVEL, identify."""
    chosen = grid.levels_asked(choices)
    if absent := [
        f"--cell {factor.name}={factor.labels[0]}"
        for axis, factor in enumerate(grid.factors)
        if axis not in chosen and len(factor.labels) > 1
    ]:
        raise InputError(f"give a level of every factor, as in: {' '.join(absent)}")
    index = tuple(min(chosen[axis], default=0) for axis in range(len(grid.factors)))
    for cell in grid.cells:
        if cell.index == index:
            return cell
    raise InputError(f"the study excludes the cell {grid.describe(index)}")


def failing_replicates(
    kind: ScenarioKind, scenario: Any, seed: int, replicates: range
) -> range | None:
    """Bisect for the first replicate that fails alone, or the fewest that fail together.

    Return None if none fails.
    """
    try:
        kind.simulate(scenario, Streams(seed, replicates))
    except Exception:
        half = len(replicates) // 2
        halves = (replicates[:half], replicates[half:]) if half else ()
        return next(
            filter(None, (failing_replicates(kind, scenario, seed, each) for each in halves)),
            replicates,
        )
    return None
