"""The commands that start from a user's own data or assessment."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from harvestgrid.cli.commands.options import (
    AsJson,
    Decimal,
    Missing,
    NotMissing,
    Page,
    Sheet,
    by_name,
    columns,
    number,
    pairs,
    read_options,
    repeated,
)
from harvestgrid.foundation.errors import InputError

_Method = Literal["chapman-robson", "regression", "weighted", "geometric", "deviations"]


def production(
    files: Annotated[
        list[Path], typer.Argument(help="Catch and indices by year, in one file or several.")
    ],
    model: Annotated[
        str, typer.Option(metavar="NAME", help="schaefer, fox or pella-tomlinson.")
    ] = "schaefer",
    shape: Annotated[
        float | None, number("Pella-Tomlinson's p; 1 is Schaefer. Default: estimated.")
    ] = None,
    initial_depletion: Annotated[
        str, typer.Option(metavar="SHARE", help="B / K in the first year, or 'estimate'.")
    ] = "1",
    column: Annotated[
        list[str] | None,
        repeated(
            "NAME=COLUMN", "As year=time, catch=trawl+line, effort=days, or index=cpue for each."
        ),
    ] = None,
    drop: Annotated[list[str] | None, repeated("COLUMN", "An index to leave out.")] = None,
    se: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Standard errors of the log, under the indices' names."),
    ] = None,
    mid_year: Annotated[
        bool, typer.Option("--mid-year", help="Indices follow the year's mean biomass.")
    ] = False,
    confidence: Annotated[float, number("Of the intervals.", "SHARE", min=0.5, max=0.999)] = 0.95,
    out: Page = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    missing: Missing = None,
    not_missing: NotMissing = None,
    as_json: AsJson = False,
) -> None:
    """Fit a surplus production model to catch and indices."""
    from harvestgrid.cli.production import depletion_of, fewest_values, report_production, shape_of
    from harvestgrid.foundation.files.catch_indices import ColumnChoices, read_catch_and_indices

    settings = (*shape_of(model, shape), depletion_of(initial_depletion), mid_year, confidence)
    named = pairs("--column", "NAME=COLUMN", column)
    others = [pair for pair in named if pair[0] != "index"]
    single = by_name("--column", others, ("year", "catch", "effort", "index"))
    indices = [value for name, value in named if name == "index"]
    choices = ColumnChoices(single.get("catch"), indices, drop or (), single.get("effort"))
    options = read_options(sheet, decimal, missing, not_missing, single.get("year"))
    fewest = fewest_values(*settings[1:3])
    data = read_catch_and_indices(files, se, choices, options, 1 - mid_year, fewest)
    report_production(data, [*files, se] if se else files, *settings, as_json, out)


def _span(text: str | None) -> tuple[int | None, int | None]:
    found = re.fullmatch(r"([0-9]{0,9})[:-]([0-9]{0,9})", (text or ":").replace(" ", ""))
    if not found:
        raise InputError(f"--ages {text}: expected FIRST:LAST, such as 2:6, or 2: for all from 2")
    first, last = (int(each) if each else None for each in found.groups())
    if first is not None and last is not None and first > last:
        raise InputError(f"--ages {text}: the first age is above the last")
    return first, last


def catch_curve(
    file: Annotated[Path, typer.Argument(help="Ages with counts, or the age of each fish.")],
    ages: Annotated[
        str | None,
        typer.Option(metavar="FIRST:LAST", help="To fit. Default: all above the commonest."),
    ] = None,
    method: Annotated[
        _Method | None, typer.Option(help="Default: chapman-robson, or geometric with --change.")
    ] = None,
    change: Annotated[
        int | None,
        typer.Option(min=1, max=300, metavar="YEARS", help="The years since a change in Z."),
    ] = None,
    sigma: Annotated[
        float | None, number("The prior SD of the deviations. Default: 0.6.", min=0.01, max=3)
    ] = None,
    natural_mortality: Annotated[float | None, number("M, to give F too.", min=0)] = None,
    year: Annotated[
        int | None,
        typer.Option("--year", metavar="YEAR", help="The year to fit. Default: all, pooled."),
    ] = None,
    column: Annotated[
        list[str] | None,
        repeated(
            "NAME=COLUMN", "As age=otolith, year=time, count=landed, or count=none for single fish."
        ),
    ] = None,
    where: Annotated[
        list[str] | None, repeated("COLUMN=VALUE", "Fit only these rows, as site=north.")
    ] = None,
    pool: Annotated[
        list[str] | None, repeated("COLUMN", "Add up the counts over this column, as site.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A png, pdf or svg. Default: NAME-catch-curve.png here."),
    ] = None,
    no_plot: Annotated[bool, typer.Option("--no-plot", help="Write no plot.")] = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
    missing: Missing = None,
    not_missing: NotMissing = None,
    as_json: AsJson = False,
) -> None:
    """Estimate total mortality, Z, from a sample of ages."""
    from harvestgrid.cli.catch_curve import Settings, check_plot, report_catch_curve
    from harvestgrid.foundation.files.age_samples import read_age_sample

    method = method or ("geometric" if change else "chapman-robson")
    if sigma is not None and method != "deviations":
        raise InputError("--sigma goes with --method deviations")
    if plot and no_plot:
        raise InputError("give --plot or --no-plot, but not both")
    if plot:
        check_plot(plot)
    settings = Settings(method, *_span(ages), change, sigma, natural_mortality)
    named = columns(column, ("age", "count", "year"))
    options = read_options(sheet, decimal, missing, not_missing, named.get("year"))
    chosen = by_name("--where", pairs("--where", "COLUMN=VALUE", where))
    sample = read_age_sample(file, options, named, year, chosen, pool or ())
    report_catch_curve(sample, file, settings, plot or not no_plot, as_json)


def standardise(
    file: Annotated[Path, typer.Argument(help="Single fish, length frequencies, or CPUE records.")],
    indicator: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="mean_length, median_length, length_80, mean_weight, cpue, ..."
        ),
    ] = None,
    big: Annotated[float | None, number("Use the proportion above this.", "LENGTH")] = None,
    small: Annotated[float | None, number("Use the proportion below this.", "LENGTH")] = None,
    formula: Annotated[
        list[str] | None,
        repeated("TERMS", "As 'year + area * quarter'. The first gives the index."),
    ] = None,
    reference: Annotated[
        list[str] | None, repeated("FACTOR=LEVEL", "Where to predict. Default: the best sampled.")
    ] = None,
    time: Annotated[str, typer.Option(metavar="FACTOR", help="What the index runs over.")] = "year",
    column: Annotated[
        list[str] | None,
        repeated(
            "NAME=COLUMN",
            "Name the year, date, month, quarter, area, length, count, cpue, catch or effort, as "
            "area=ground. count=none is for single fish.",
        ),
    ] = None,
    min_fish: Annotated[
        float | None, number("Drop smaller cells. Default: 11 for a proportion.", min=0)
    ] = None,
    weighted: Annotated[
        bool, typer.Option("--weighted/--unweighted", help="Weight each cell by its fish.")
    ] = True,
    out: Page = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    missing: Missing = None,
    not_missing: NotMissing = None,
    as_json: AsJson = False,
) -> None:
    """Standardise a size indicator or CPUE.

    This removes the effects of where and when the samples were taken.
    """
    from harvestgrid.cli.standardise import report_standardised
    from harvestgrid.estimation.standardisation.columns import ROLES
    from harvestgrid.estimation.standardisation.standardise import StandardisationSettings
    from harvestgrid.foundation.files.reading import read_table

    levels = by_name("--reference", pairs("--reference", "FACTOR=LEVEL", reference))
    named = columns(column, ("count", *ROLES))
    count = named.get("count")
    asked = StandardisationSettings(
        indicator, formula or (), time, levels, big, small, count, min_fish, weighted
    )
    options = read_options(sheet, decimal, missing, not_missing, named.get("year"))
    options = replace(options, columns=tuple(pair for pair in named.items() if pair[0] in ROLES))
    table = read_table(file, [*asked.columns, *(name for _, name in options.columns)], options)
    report_standardised(table, asked, as_json, out)


def ss3(
    report: Annotated[Path, typer.Argument(help="Report.sso, of version 3.24 or 3.30.")],
    name: Annotated[
        str | None,
        typer.Option(
            "--name", metavar="NAME", help="The study's. Default: from the file or its folder."
        ),
    ] = None,
    projection: Annotated[
        int, typer.Option(min=1, max=500, metavar="YEARS", help="Years under the rules.")
    ] = 30,
    allow_differences: Annotated[
        bool, typer.Option("--allow-differences", help="Print a study that fails its checks.")
    ] = False,
) -> None:
    """Print a study from a Stock Synthesis assessment.

    It starts from the assessed stock, and is checked against the report.
    """
    from harvestgrid.cli.importing import print_imported

    print_imported(report, name, projection, allow_differences)
