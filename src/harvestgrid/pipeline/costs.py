"""Estimates of time, memory and disk, which size the tasks and the cluster's requests.

The times are rough CPU seconds from the benchmarks. They cannot foresee a slow custom rule.
"""

import math
from functools import lru_cache

from harvestgrid.store.contents import AnyContents
from harvestgrid.study.cell import Cell
from harvestgrid.study.training import Fit
from harvestgrid.study.tunings import Tune

JOB_START_SECONDS = 4.0
_CELL_SECONDS = 2e-3
_YEAR_SECONDS = 4e-5
_REPLICATE_YEAR_SECONDS = {False: 1e-6, True: 4e-6}
_CONDITIONING_TRIALS = 40
_TUNING_TRIALS = 14
_CUBE_BYTES_PER_SECOND = 1e8
_REPORT_SECONDS = 10.0
_PROCESS_MB = 400


def simulation_seconds(cell: Cell, replicates: int) -> float:
    """To simulate some replicates of a cell."""
    per_year = _YEAR_SECONDS + replicates * (
        _REPLICATE_YEAR_SECONDS[cell.sampled] + (cell.size - 1) * _REPLICATE_YEAR_SECONDS[False]
    )
    return _CELL_SECONDS + cell.years * per_year + replicates * cell.trial_seconds


def conditioning_seconds(cell: Cell, replicates: int) -> float:
    """To condition some replicates of a cell's operating model, if it needs that."""
    per_year = 2 * _YEAR_SECONDS + replicates * cell.size * _REPLICATE_YEAR_SECONDS[False]
    return cell.conditioned * _CONDITIONING_TRIALS * cell.history * per_year


def upstream_seconds(step: Fit | Tune) -> float:
    """To fit a tree, or to tune a value and confirm it."""
    runs, conditionings = (_TUNING_TRIALS, 2) if isinstance(step, Tune) else (1, 1)
    return sum(
        runs * simulation_seconds(cell, step.replicates)
        + conditionings * conditioning_seconds(cell, step.replicates)
        for cell in step.cells
    )


@lru_cache(maxsize=256)
def stored_bytes(contents: AnyContents, history: int, years: int) -> int:
    """For one replicate of one cell in the store."""
    return contents.dtype(1, history, years).itemsize


def cube_bytes(contents: AnyContents, projection: int, years: int) -> int:
    """For one replicate of one cell in the cubes and the NetCDF file, before compression."""
    return 8 * contents.cube_values(projection, years)


def stage_seconds(stage: str, size: int) -> float:
    """To build cubes of `size` bytes, or their analyses or report."""
    fixed = JOB_START_SECONDS / 2 if stage == "cubes" else _REPORT_SECONDS
    return fixed + size / _CUBE_BYTES_PER_SECOND


def request(seconds: float, processes: int, data_bytes: float) -> dict[str, int]:
    """What a job asks a cluster for, with room for a slower machine."""
    return {
        "runtime": 5 + math.ceil(3 * seconds / 60),
        "mem_mb": math.ceil(processes * _PROCESS_MB + data_bytes / 1e6),
    }


def in_bytes(size: float) -> str:
    """A size for people."""
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{size:.0f} bytes"


def in_time(seconds: float) -> str:
    """A duration for people."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"
