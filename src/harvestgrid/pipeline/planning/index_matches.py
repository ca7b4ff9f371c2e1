"""Comparing unfitted historical periods with their real indices, at a bounded cost."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.pipeline.planning import costs
from harvestgrid.study.analysis.base import Label
from harvestgrid.study.conditioning import unfitted
from harvestgrid.study.conditioning.step import RESULT_PATH
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.scenario.kinds import BY_AGE

MOST_HISTORIES = 48
# By the planner's estimate and not by the clock, so that every run compares the same ones.
_MOST_SECONDS = 20.0
_MOST_READ = 1000
_MOST_DRAWN = 12


@lru_cache(maxsize=1024)
def _real_indices(observation: str) -> str | None:
    """Return the settings that the real indices depend on, or None if there are none; all JSON."""
    settings = json.loads(observation)
    real = {name: index for name, index in settings["indices"].items() if index["observed"]}
    others = [settings[key] for key in ("fleet", "dirichlet_alpha", "dirichlet_scale")]
    return json.dumps([real, others]) if real else None


def _indices_of(cell: Cell) -> str | None:
    return _real_indices(dict(cell.sections)["observation"])


def unfitted_with_index(cells: Iterable[Cell]) -> tuple[Cell, ...]:
    """Return the cells that have a real index, and are not fitted to it."""
    return tuple(
        cell
        for cell in cells
        if cell.kind_name == BY_AGE.name
        and _indices_of(cell)
        and all(path != RESULT_PATH for _, path in cell.fitted)
    )


def _histories(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Group cells by their historical period and real indices, in an arbitrary but fixed order.

    The first few groups are then spread over the grid, and not all at a factor's first level.
    """
    by_model: dict[Any, list[Cell]] = defaultdict(list)
    for cell in cells:
        by_model[cell.model, _indices_of(cell)].append(cell)
    shuffled = sorted(by_model.values(), key=lambda group: fingerprint(group[0].index))
    if len(shuffled) > _MOST_READ:  # Too many to find those that differ only in the projection.
        return shuffled
    by_history: dict[Any, list[Cell]] = defaultdict(list)
    for group in shuffled:
        by_history[unfitted.history_only(group[0]).past, _indices_of(group[0])] += group
    return list(by_history.values())


def _seconds(cell: Cell) -> float:
    """Return the time to simulate a cell's history alone."""
    past = replace(cell, years=cell.history, sections=(), sampled=False)
    count = unfitted.REPLICATES
    return costs.conditioning_seconds(past, count) + costs.simulation_seconds(past, count)


def _levels(cells: Sequence[Cell], factors: Mapping[str, Sequence[Label]]) -> dict[str, str]:
    """Return the cells' levels, for each factor of which they do not have every level."""
    taken = [sorted(set(each)) for each in zip(*(cell.index for cell in cells), strict=True)]
    return {
        name: " and ".join(str(labels[i]) for i in own)
        for (name, labels), own in zip(factors.items(), taken, strict=True)
        if len(own) < len(labels)
    }


def index_matches(
    cells: Sequence[Cell],
    factors: Mapping[str, Sequence[Label]],
    seed: int,
    cache: ModelCache | None = None,
) -> dict[str, Any]:
    """Compare each distinct history among `cells` with its real indices, as far as cost allows.

    Only a few keep their `series`, for the figure: each index's poorest, then the next poorest.
    """
    histories, chosen, seconds = _histories(cells), [], 0.0
    for group in histories[:MOST_HISTORIES]:
        if seconds < _MOST_SECONDS:
            chosen.append(group)
            seconds += _seconds(group[0])
    rows, errors = [], []
    for group in sorted(chosen, key=lambda group: min(cell.index for cell in group)):
        levels = _levels(group, factors)
        try:
            found = unfitted.compare_with_indices(unfitted.history_only(group[0]), seed, cache)
        except (ArithmeticError, ValueError) as error:  # The study's own replicates did not fail.
            errors.append({"levels": levels, "error": str(error)})
        else:
            rows += [{"levels": levels, "index": name, **each} for name, each in found.items()]
    ranked = unfitted.poorest_first(rows)
    poorest = {row["index"]: row for row in reversed(ranked)}
    for row in sorted(ranked, key=lambda row: row is not poorest[row["index"]])[_MOST_DRAWN:]:
        del row["series"]
    counts = {"histories": len(histories), "left_out": len(histories) - len(chosen)}
    return counts | {"errors": errors, "comparisons": rows}
