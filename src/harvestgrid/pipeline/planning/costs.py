"""Estimates of time, memory and disk, which size the tasks and the cluster's requests.

The times are rough CPU seconds from the benchmarks. They cannot foresee a slow custom rule.
"""

import json
import math
from functools import lru_cache
from typing import Any

from harvestgrid.procedures.catalogue import ESTIMATORS
from harvestgrid.store.contents import AnyContents
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.upstream import UpstreamStep

JOB_START_SECONDS = 4.0
_CELL_SECONDS = 2e-3
# Python's share of a year, in one pool and by season, area or length.
_YEAR_SECONDS, _STRUCTURED_YEAR_SECONDS = 1.2e-4, 6e-4
# For each unit of a cell's size, which is at least 2 in such a stock.
_REPLICATE_YEAR_SECONDS = 5.5e-7
# A size sample: its draws, and putting each unit of size into length bins.
_SAMPLE_SECONDS, _BINNING_SECONDS = 2.5e-6, 1.2e-7
# The runs of the history that conditioning takes, for a small stock and for a large one.
_CONDITIONING_RUNS = 40
_GUIDED_RUNS = 10
_CUBE_BYTES_PER_SECOND = 1e8
_REPORT_SECONDS = 10.0
_PROCESS_MB = 400


@lru_cache(maxsize=1024)
def _fit_seconds(rule: str, projection: int) -> float:
    """Return the time of all of a rule's fits in one replicate. The rule is given as JSON."""
    costs: list[tuple[float, float]] = []

    def note_estimator(section: dict[str, Any]) -> dict[str, Any]:
        estimator = section.get("estimator")
        # A user's own parameters may have a key of this name too.
        if isinstance(estimator, dict) and (kind := str(estimator.get("kind"))) in ESTIMATORS.kinds:
            costs.append(ESTIMATORS.kinds[kind].fit_seconds)
        return section

    decisions = math.ceil(projection / json.loads(rule, object_hook=note_estimator)["interval"])
    return sum(first + (decisions - 1) * later for first, later in costs)


@lru_cache(maxsize=1024)
def _samples(observation: str) -> int:
    """Return the most size samples in a year: one of the whole catch, and one of each subset."""
    return 1 + len(json.loads(observation)["subsets"])


def _year_seconds(cell: Cell, replicates: int, sampled: bool) -> float:
    each = cell.size * _REPLICATE_YEAR_SECONDS
    if sampled:
        samples = _samples(dict(cell.sections)["observation"])
        each += samples * _SAMPLE_SECONDS + cell.size * _BINNING_SECONDS
    return (_YEAR_SECONDS if cell.size < 2 else _STRUCTURED_YEAR_SECONDS) + replicates * each


def simulation_seconds(cell: Cell, replicates: int) -> float:
    """Return the time to simulate replicates of a cell. Conditioned cells share their history."""
    projection, rule = cell.years - cell.history, dict(cell.sections).get("rule")
    years = projection if cell.conditioned else cell.years
    each = cell.replicate_seconds + (_fit_seconds(rule, projection) if rule else 0)
    return _CELL_SECONDS + years * _year_seconds(cell, replicates, cell.sampled) + replicates * each


def conditioning_seconds(cell: Cell, replicates: int) -> float:
    """Return the time to condition replicates and observe their history, or 0 if not needed."""
    runs = _CONDITIONING_RUNS if cell.size < 10 else _GUIDED_RUNS
    plain, observed = (_year_seconds(cell, replicates, each) for each in (False, cell.sampled))
    return cell.conditioned * cell.history * (runs * plain + observed)


def upstream_seconds(step: UpstreamStep) -> float:
    """Return the time of an upstream step, with its follow-up."""
    return step.own_seconds + sum(
        step.simulations * simulation_seconds(cell, step.replicates)
        + step.conditionings * conditioning_seconds(cell, step.replicates)
        for cell in step.cells
    )


@lru_cache(maxsize=256)
def stored_bytes(contents: AnyContents, history: int, years: int) -> int:
    """Return the size of one replicate of one cell in the store."""
    return contents.dtype(1, history, years).itemsize


def cube_bytes(contents: AnyContents, projection: int, years: int) -> int:
    """Return the size of one replicate of one cell in the cubes and NetCDF file, uncompressed."""
    return 8 * contents.cube_values(projection, years)


def stage_seconds(stage: str, size: int) -> float:
    """Return the time to build cubes of `size` bytes, or their analyses or report."""
    fixed = JOB_START_SECONDS / 2 if stage == "cubes" else _REPORT_SECONDS
    return fixed + size / _CUBE_BYTES_PER_SECOND


def request(seconds: float, processes: int, data_bytes: float) -> dict[str, int]:
    """Return the minutes and memory to ask a cluster for, with room for a slower machine."""
    return {
        "runtime": 5 + math.ceil(3 * seconds / 60),
        "mem_mb": math.ceil(processes * _PROCESS_MB + data_bytes / 1e6),
    }


def in_bytes(size: float) -> str:
    """Format a size in the largest unit that suits it."""
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{size:.0f} bytes"


def in_time(seconds: float) -> str:
    """Format a duration in seconds, minutes or hours."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"
