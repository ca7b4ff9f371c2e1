"""The commands that work on a results folder."""

import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from harvestgrid.foundation.command_options import RESULTS, Results, pairs, repeated


def export(
    cube: Annotated[Path, typer.Argument(help="A cube, such as results/main/trajectories.zarr.")],
    file: Annotated[
        Path, typer.Argument(help="The file to write: NAME.nc, NAME.parquet or NAME.csv.")
    ],
    variable: Annotated[
        list[str] | None, repeated("NAME", "A variable to keep. Default: all.")
    ] = None,
    where: Annotated[
        list[str] | None,
        repeated("NAME=LEVELS", "Levels to keep, as rule=ramp,constant or year=10:20."),
    ] = None,
) -> None:
    """Write a cube, or a slice of it, as NetCDF, Parquet or CSV."""
    from harvestgrid.store.export_file import export_cube

    names = [name.strip() for each in variable or () for name in each.split(",")]
    shape, is_table, left_out = export_cube(
        cube, file, names, pairs("--where", "NAME=LEVELS", where)
    )
    if left_out:
        message = f"Left out, as they have further dimensions: {', '.join(left_out)}."
        print(f"{message} See --variable.", file=sys.stderr)
    sizes = " x ".join(f"{size:,} {name}" for name, size in shape.items())
    print(f"{file}: {sizes}" + (f" = {math.prod(shape.values()):,} rows" if is_table else ""))


def verify(out: Results = RESULTS) -> None:
    """Check stored cells, cubes and reports by their checksums."""
    from harvestgrid.pipeline import upkeep
    from harvestgrid.store import layout

    results = layout.Results(out)
    upkeep.require_results(results)
    packs, faults = upkeep.verify(results)
    for fault in faults:
        print(fault)
    checked = f"{packs} files of stored cells and {len(results.studies())} studies"
    verdict = f"{len(faults)} faults. Run the studies again to rebuild" if faults else "no faults"
    print(f"Checked {checked}: {verdict}")
    raise typer.Exit(int(bool(faults)))


def clean(
    out: Results = RESULTS,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only say what would be dropped.")
    ] = False,
) -> None:
    """Drop the stored cells that no study in the folder uses."""
    from harvestgrid.pipeline import upkeep
    from harvestgrid.pipeline.planning import costs
    from harvestgrid.pipeline.running.run import locked
    from harvestgrid.store import layout

    results = layout.Results(out)
    upkeep.require_results(results)
    with locked(results):
        freed = upkeep.clean(results, dry_run)
    verb = "Would drop" if dry_run else "Dropped"
    print(f"{verb} {freed.cells} unused cells, which frees {costs.in_bytes(freed.size)}")
