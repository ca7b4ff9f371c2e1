"""The commands that work on a results folder."""

from pathlib import Path
from typing import Annotated

import typer

from harvestgrid.cli.commands.options import RESULTS, Results, pairs, repeated


def export(
    cube: Annotated[Path, typer.Argument(help="Such as results/main/trajectories.zarr.")],
    file: Annotated[Path, typer.Argument(help="To write: NAME.nc, NAME.parquet or NAME.csv.")],
    variable: Annotated[
        list[str] | None, repeated("NAME", "A variable to keep. Default: all.")
    ] = None,
    where: Annotated[
        list[str] | None, repeated("NAME=LEVELS", "As rule=ramp,constant or year=10:20.")
    ] = None,
) -> None:
    """Write a cube, or a slice of it, as NetCDF, Parquet or CSV."""
    from harvestgrid.cli.export import export_cube

    names = [name.strip() for each in variable or () for name in each.split(",")]
    export_cube(cube, file, names, pairs("--where", "NAME=LEVELS", where))


def verify(out: Results = RESULTS) -> None:
    """Check stored cells, cubes and reports by their checksums."""
    from harvestgrid.cli.upkeep import verify_results

    raise typer.Exit(verify_results(out))


def clean(
    out: Results = RESULTS,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
) -> None:
    """Drop the stored cells that no study in the folder uses."""
    from harvestgrid.cli.upkeep import clean_results

    clean_results(out, dry_run)
