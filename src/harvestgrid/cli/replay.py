"""The output of `harvestgrid replay`."""

import pdb
import sys
import traceback

from harvestgrid.cli.warnings import print_warnings
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.report.conditioning.fits import fit_warnings, fits_for
from harvestgrid.report.tables import write_rows
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.grid.single_cell import failing_replicates, find_cell
from harvestgrid.study.grid.upstream import computed_here
from harvestgrid.study.reading.loading import load_study
from harvestgrid.study.variables import CONSTANTS, recorded, requests_for


def _show_failure(error: Exception, debug: bool) -> int:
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
    spec, cell = grid.study.spec, find_cell(grid, choices)
    if replicate is not None and replicate >= spec.replicates:
        raise InputError(f"--replicate {replicate}: the study's last is {spec.replicates - 1}")
    upstream = computed_here(grid.upstream)
    try:
        scenario = cell.scenario({name: upstream(name) for name in cell.upstream})
    except Exception as error:
        return _show_failure(error, debug)
    print_warnings(fit_warnings(fits_for(grid, [cell], upstream)))
    if replicate is None:
        replicates = failing_replicates(
            cell.kind, scenario, spec.seed, range(spec.replicates)
        ) or range(1)
    else:
        replicates = range(replicate, replicate + 1)
    span = f"s {replicates[0]} to {replicates[-1]}" if len(replicates) > 1 else f" {replicates[0]}"
    print(f"Replaying replicate{span}", file=sys.stderr)
    try:
        run = cell.kind.simulate(
            scenario, Streams(spec.seed, replicates), requests_for(recorded(spec.record))
        )
    except Exception as error:
        return _show_failure(error, debug)
    if cell.outputs:
        rows = ([name, float(run[name][0]), out.units, out.long_name] for name, out in cell.outputs)
        write_rows(sys.stdout, ["output", "value", "units", "meaning"], rows)
        return 0
    columns = {name: run[name][0].tolist() for name in run if run[name].ndim == 2}
    years = scenario.years.calendar.tolist()
    write_rows(sys.stdout, ["year", *columns], zip(years, *columns.values(), strict=True))
    for name in ("fallbacks", "failed_assessments", "negative_advice", "shortfalls"):
        if run[name][0]:
            print(f"{CONSTANTS[name].long_name} ({name}): {run[name][0]:.0f}", file=sys.stderr)
    return 0
