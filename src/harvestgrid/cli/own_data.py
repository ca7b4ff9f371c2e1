"""The options of the commands that read or write a user's own files."""

from pathlib import Path
from typing import Annotated

import typer

from harvestgrid.cli.options import AsJson, Decimal, Sheet
from harvestgrid.errors import InputError

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write a report, figures and tables here.")
]


def _repeated(metavar: str, help: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=f"{help} May be repeated.")


def production(
    files: Annotated[
        list[Path], typer.Argument(help="Catch and indices by year, in one file or several.")
    ],
    model: Annotated[str, typer.Option(help="schaefer, fox or pella-tomlinson.")] = "schaefer",
    shape: Annotated[
        float | None, typer.Option(help="Pella-Tomlinson's p; 1 is Schaefer. Default: estimated.")
    ] = None,
    initial_depletion: Annotated[
        str, typer.Option(metavar="SHARE", help="B / K in the first year, or 'estimate'.")
    ] = "1",
    catch: Annotated[list[str] | None, _repeated("COLUMN", "Catches to add up.")] = None,
    index: Annotated[list[str] | None, _repeated("COLUMN", "An index to fit.")] = None,
    drop: Annotated[list[str] | None, _repeated("COLUMN", "An index to leave out.")] = None,
    se: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Standard errors of the log, under the indices' names."),
    ] = None,
    mid_year: Annotated[
        bool, typer.Option("--mid-year", help="Indices follow the year's mean biomass.")
    ] = False,
    level: Annotated[float, typer.Option(min=0.5, max=0.999, help="Of the intervals.")] = 0.95,
    sheet: Sheet = None,
    decimal: Decimal = None,
    json: AsJson = False,
    out: Out = None,
) -> None:
    """Fit a surplus production model to catch and abundance indices."""
    from harvestgrid.cli.production import depletion_of, report_production, shape_of
    from harvestgrid.files.catch_indices import CATCH, YEAR, catch_and_indices
    from harvestgrid.files.reading import read_table

    settings = (*shape_of(model, shape), depletion_of(initial_depletion), mid_year, level)
    expect = [YEAR, CATCH, *(catch or ()), *(index or ())]
    inputs = [*files, se] if se else files
    tables = [read_table(file, expect, sheet=sheet, decimal=decimal) for file in inputs]
    errors = tables.pop() if se else None
    data = catch_and_indices(tables, errors, catch or (), index or (), drop or (), 1 - mid_year)
    report_production(data, inputs, *settings, json, out)


def _pairs(option: str, texts: list[str] | None) -> list[tuple[str, str]]:
    for text in texts or ():
        if "=" not in text:
            raise InputError(f"{option} {text}: expected NAME=LEVEL")
    return [(a.strip(), b.strip()) for a, _, b in (text.partition("=") for text in texts or ())]


def standardise(
    file: Annotated[Path, typer.Argument(help="Single fish, length frequencies, or CPUE records.")],
    indicator: Annotated[
        str | None,
        typer.Option(help="mean_length, median_length, length_80, mean_weight, cpue, ..."),
    ] = None,
    big: Annotated[
        float | None, typer.Option(metavar="LENGTH", help="Use the proportion above this.")
    ] = None,
    small: Annotated[
        float | None, typer.Option(metavar="LENGTH", help="Use the proportion below this.")
    ] = None,
    formula: Annotated[
        list[str] | None,
        _repeated("TERMS", "As 'year + area * quarter'. The first gives the index."),
    ] = None,
    reference: Annotated[
        list[str] | None, _repeated("FACTOR=LEVEL", "Where to predict. Default: the best sampled.")
    ] = None,
    time: Annotated[str, typer.Option(metavar="COLUMN", help="What the index runs over.")] = "year",
    count: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The fish that each row stands for.")
    ] = None,
    min_fish: Annotated[
        float | None, typer.Option(min=0, help="Drop smaller cells. Default: 11 for a proportion.")
    ] = None,
    weighted: Annotated[
        bool, typer.Option("--weighted/--unweighted", help="Weight each cell by its fish.")
    ] = True,
    sheet: Sheet = None,
    decimal: Decimal = None,
    json: AsJson = False,
    out: Out = None,
) -> None:
    """Remove the effects of where and when samples were taken from a size indicator or CPUE."""
    from threadpoolctl import threadpool_limits

    from harvestgrid.cli.standardise import report_standardised
    from harvestgrid.files.reading import read_table
    from harvestgrid.standardisation import request

    levels = dict(_pairs("--reference", reference))
    asked = request.Request(
        indicator, formula or (), time, levels, big, small, count, min_fish, weighted
    )
    table = read_table(file, asked.columns, sheet=sheet, decimal=decimal)
    with threadpool_limits(1):  # On a busy machine, threads make these small fits far slower.
        report_standardised(request.standardise(table, asked), file, json, out)


def export(
    cube: Annotated[Path, typer.Argument(help="Such as results/main/trajectories.zarr.")],
    file: Annotated[Path, typer.Argument(help="To write: NAME.nc, NAME.parquet or NAME.csv.")],
    variable: Annotated[list[str] | None, _repeated("NAME", "Default: all.")] = None,
    where: Annotated[
        list[str] | None, _repeated("NAME=LEVELS", "As rule=ramp,constant or year=10:20.")
    ] = None,
) -> None:
    """Write a cube, or a slice of it, as NetCDF, Parquet or tidy CSV."""
    from harvestgrid.cli.export import export_cube

    names = [name.strip() for each in variable or () for name in each.split(",")]
    export_cube(cube, file, names, _pairs("--where", where))
