"""The output of `harvestgrid refpoints`."""

import sys

from pydantic import ValidationError

from harvestgrid.cli.warnings import print_warnings
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.levels import Level
from harvestgrid.foundation.parameters.section import validate_as
from harvestgrid.report.conditioning.fits import fit_warnings, fits_for
from harvestgrid.report.reference_grid import reference_point_table
from harvestgrid.report.tables import write_rows
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.grid.single_fit import fits_of, point_estimates
from harvestgrid.study.reading.loading import load_study


def _level(text: str) -> Level:
    try:
        value: float | str = float(text)
    except ValueError:
        value = text
    try:
        level: Level = validate_as(Level, value)
    except ValidationError as error:
        raise InputError(f"--at: {error.errors()[0]['ctx']['error']}") from None
    return level


def print_reference_points(study: str, assumed: bool, at: str | None, per_recruit: bool) -> int:
    """Print a row for each combination of the factors that change any value.

    Return the exit status, which is 1 if a fit to the data failed.
    """
    if per_recruit and at is None:
        raise InputError("--per-recruit needs --at, such as --at f_spr40")
    level = None if at is None else _level(at)
    grid = expand(load_study(study))
    print_warnings(grid.warnings)
    records = {name: point_estimates(step) for name, step in fits_of(grid, grid.cells).items()}
    fits = fits_for(grid, grid.cells, records.__getitem__)
    print_warnings(fit_warnings(fits))
    if any(fit.failure for fit in fits):
        message = "a failed fit has no reference points: `harvestgrid condition` shows more of it"
        print(f"error: {message}", file=sys.stderr)
        return 1
    header, rows, bounded = reference_point_table(grid, assumed, level, per_recruit, records)
    write_rows(sys.stdout, header, rows)
    if bounded:
        print(
            "note: the values of F named under 'bounded' are at the bound of their search",
            file=sys.stderr,
        )
    return 0
