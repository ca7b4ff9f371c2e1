"""harvestgrid replay"""

import pdb
import sys
import traceback
from typing import Any

from harvestgrid.cli.warnings import print_warnings
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.report.tables import write_rows
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import Grid, expand
from harvestgrid.study.grid.upstream import computed_here
from harvestgrid.study.reading.loading import load_study
from harvestgrid.study.scenario.kind import ScenarioKind
from harvestgrid.study.variables import CONSTANTS, indicators_in, recorded


def _find_cell(grid: Grid, choices: list[str]) -> Cell:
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


def _failing(kind: ScenarioKind, scenario: Any, seed: int, replicates: range) -> range | None:
    """The first replicate that fails alone, or the fewest found that fail only together."""
    try:
        kind.simulate(scenario, Streams(seed, replicates))
    except Exception:
        half = len(replicates) // 2
        halves = (replicates[:half], replicates[half:]) if half else ()
        return next(
            filter(None, (_failing(kind, scenario, seed, each) for each in halves)), replicates
        )
    return None


def _show(error: Exception, debug: bool) -> int:
    traceback.print_exc()
    if debug:
        pdb.post_mortem((error.__cause__ or error).__traceback__)
    return 1


def replay_cell(
    study: str, choices: list[str], replicate: int | None, debug: bool, count: int | None = None
) -> int:
    """Print one replicate's results, or the traceback of its failure; return the exit status."""
    grid = expand(load_study(study, count))
    print_warnings(grid.warnings)
    if not grid.cells:
        raise InputError(f"{grid.study.file} has no scenario to replay: use `harvestgrid run`")
    spec, cell = grid.study.spec, _find_cell(grid, choices)
    if replicate is not None and replicate >= spec.replicates:
        raise InputError(f"--replicate {replicate}: the study's last is {spec.replicates - 1}")
    upstream = computed_here(grid.upstream)
    try:
        scenario = cell.scenario({name: upstream(name) for name in cell.upstream})
    except Exception as error:
        return _show(error, debug)
    if replicate is None:
        replicates = _failing(cell.kind, scenario, spec.seed, range(spec.replicates)) or range(1)
    else:
        replicates = range(replicate, replicate + 1)
    span = f"s {replicates[0]} to {replicates[-1]}" if len(replicates) > 1 else f" {replicates[0]}"
    print(f"Replaying replicate{span}", file=sys.stderr)
    try:
        run = cell.kind.simulate(
            scenario, Streams(spec.seed, replicates), indicators_in(recorded(spec.record))
        )
    except Exception as error:
        return _show(error, debug)
    if cell.outputs:
        rows = ([name, float(run[name][0]), out.units, out.long_name] for name, out in cell.outputs)
        write_rows(sys.stdout, ["output", "value", "units", "meaning"], rows)
        return 0
    columns = {name: run[name][0].tolist() for name in run if run[name].ndim == 2}
    years = scenario.years.calendar.tolist()
    write_rows(sys.stdout, ["year", *columns], zip(years, *columns.values(), strict=True))
    for name in ("fallbacks", "negative_advice", "shortfalls"):
        if run[name][0]:
            print(f"{CONSTANTS[name].long_name} ({name}): {run[name][0]:.0f}", file=sys.stderr)
    return 0
