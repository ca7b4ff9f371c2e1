"""The commands that start from a user's own data or assessment."""

import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from harvestgrid.foundation.command_options import (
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
from harvestgrid.foundation.errors import InputError, Invalid

_Method = Literal["chapman-robson", "regression", "weighted", "geometric", "deviations"]


def production(
    files: Annotated[
        list[Path], typer.Argument(help="Catch and indices by year, in one file or several.")
    ],
    model: Annotated[
        str, typer.Option(metavar="NAME", help="The model: schaefer, fox or pella-tomlinson.")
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
            "NAME=COLUMN",
            "Name a column, as year=time, catch=trawl+line, effort=days or index=cpue.",
        ),
    ] = None,
    drop: Annotated[list[str] | None, repeated("COLUMN", "An index to leave out.")] = None,
    se: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Standard errors of log indices, under the same names."),
    ] = None,
    mid_year: Annotated[
        bool, typer.Option("--mid-year", help="Fit indices to the year's mean biomass.")
    ] = False,
    confidence: Annotated[
        float, number("The confidence level of the intervals.", "SHARE", min=0.5, max=0.999)
    ] = 0.95,
    state_space: Annotated[
        bool, typer.Option("--state-space", help="Fit process error as well as observation error.")
    ] = False,
    process_sigma: Annotated[
        float | None, number("Fix the SD of the process error in log biomass.", "SD")
    ] = None,
    observation_sigma: Annotated[
        float | None, number("Fix the SD of every log index, beyond its standard errors.", "SD")
    ] = None,
    initial_sigma: Annotated[
        float | None,
        number("The SD of the first log biomass about --initial-depletion. Default: 0.2.", "SD"),
    ] = None,
    prior: Annotated[
        list[str] | None,
        repeated(
            "NAME=FAMILY:A:B",
            "A prior for r, k, initial_depletion, process_sigma, observation_sigma or "
            "sigma_ratio, as r=lognormal:0.3:0.5, k=uniform:100:900 or "
            "initial_depletion=normal:0.8:0.1.",
        ),
    ] = None,
    penalised: Annotated[
        bool,
        typer.Option(
            "--penalised", help="With both SDs fixed, estimate each biomass and do not integrate."
        ),
    ] = False,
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

    (model, shape), depletion = shape_of(model, shape), depletion_of(initial_depletion)
    assumptions, sigmas = None, (process_sigma, observation_sigma, initial_sigma)
    if state_space:
        from harvestgrid.cli.state_space import assumptions_of

        assumptions, depletion = assumptions_of(
            shape, depletion, sigmas, prior, mid_year, penalised
        )
    elif sigmas != (None, None, None) or prior or penalised:
        raise InputError(
            "--process-sigma, --observation-sigma, --initial-sigma, --prior and --penalised "
            "go with --state-space"
        )
    settings = (model, shape, depletion, mid_year, confidence)
    named = pairs("--column", "NAME=COLUMN", column)
    others = [pair for pair in named if pair[0] != "index"]
    single = by_name("--column", others, ("year", "catch", "effort", "index"))
    indices = [value for name, value in named if name == "index"]
    choices = ColumnChoices(single.get("catch"), indices, drop or (), single.get("effort"))
    options = read_options(sheet, decimal, missing, not_missing, single.get("year"))
    fewest = fewest_values(*settings[1:3])
    data = read_catch_and_indices(files, se, choices, options, 1 - mid_year, fewest)
    report_production(data, [*files, se] if se else files, *settings, as_json, out, assumptions)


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
        typer.Option(
            metavar="FIRST:LAST", help="The ages to fit. Default: all above the commonest."
        ),
    ] = None,
    method: Annotated[
        _Method | None,
        typer.Option(help="The estimator. Default: chapman-robson, or geometric with --change."),
    ] = None,
    change: Annotated[
        int | None,
        typer.Option(min=1, max=300, metavar="YEARS", help="The years since a change in Z."),
    ] = None,
    sigma: Annotated[
        float | None, number("The prior SD of the deviations. Default: 0.6.", min=0.01, max=3)
    ] = None,
    natural_mortality: Annotated[
        float | None, number("Natural mortality, M, to report F = Z - M.", min=0)
    ] = None,
    year: Annotated[
        int | None,
        typer.Option("--year", metavar="YEAR", help="The year to fit. Default: all, pooled."),
    ] = None,
    column: Annotated[
        list[str] | None,
        repeated(
            "NAME=COLUMN",
            "Name a column, as age=otolith, year=time or count=landed. count=none is for "
            "single fish.",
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
        typer.Option(
            metavar="FILE", help="A png, pdf or svg to write. Default: NAME-catch-curve.png."
        ),
    ] = None,
    no_plot: Annotated[bool, typer.Option("--no-plot", help="Write no plot.")] = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
    missing: Missing = None,
    not_missing: NotMissing = None,
    as_json: AsJson = False,
) -> None:
    """Estimate total mortality, Z, from a sample of ages."""
    from harvestgrid.cli.catch_curve import CatchCurveOptions, check_plot, report_catch_curve
    from harvestgrid.foundation.files.age_samples import read_age_sample

    method = method or ("geometric" if change else "chapman-robson")
    if sigma is not None and method != "deviations":
        raise InputError("--sigma goes with --method deviations")
    if plot and no_plot:
        raise InputError("give --plot or --no-plot, but not both")
    if plot:
        check_plot(plot)
    settings = CatchCurveOptions(method, *_span(ages), change, sigma, natural_mortality)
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
            metavar="NAME",
            help="Such as mean_length, median_length, length_80, mean_weight or cpue.",
        ),
    ] = None,
    big: Annotated[
        float | None, number("Use the proportion of fish above this length.", "LENGTH")
    ] = None,
    small: Annotated[
        float | None, number("Use the proportion of fish below this length.", "LENGTH")
    ] = None,
    formula: Annotated[
        list[str] | None,
        repeated("TERMS", "A model, as 'year + area * quarter'. The first one gives the index."),
    ] = None,
    reference: Annotated[
        list[str] | None,
        repeated("FACTOR=LEVEL", "A level to predict at. Default: the best sampled."),
    ] = None,
    time: Annotated[
        str, typer.Option(metavar="FACTOR", help="The factor that the index runs over.")
    ] = "year",
    column: Annotated[
        list[str] | None,
        repeated(
            "NAME=COLUMN",
            "Name the year, date, month, quarter, area, length, count, cpue, catch or effort, as "
            "area=ground. count=none is for single fish.",
        ),
    ] = None,
    min_fish: Annotated[
        float | None, number("Drop cells with fewer fish. Default: 11 for a proportion.", min=0)
    ] = None,
    weighted: Annotated[
        bool,
        typer.Option("--weighted/--unweighted", help="Weight each cell by its number of fish."),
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
            "--name", metavar="NAME", help="The study's name. Default: from the file or its folder."
        ),
    ] = None,
    projection: Annotated[
        int, typer.Option(min=1, max=500, metavar="YEARS", help="The number of years to project.")
    ] = 30,
    allow_differences: Annotated[
        bool,
        typer.Option("--allow-differences", help="Print the study even if it fails its checks."),
    ] = False,
) -> None:
    """Print a study from a Stock Synthesis assessment.

    It starts from the assessed stock. Its checks against the report go to standard error.
    """
    from harvestgrid.importers.ss3.importing import import_report
    from harvestgrid.study.schema import check_study_name

    try:
        name = name and check_study_name(name)
    except Invalid as error:
        raise InputError(f"--name: {error}") from None
    imported = import_report(report, name, projection)
    print(*imported.summary, sep="\n", file=sys.stderr)
    failed = [check.name for check in imported.checks if check.failed]
    if failed and not allow_differences:
        cause = " ".join(imported.differences) or "It has a feature that was not taken over."
        raise InputError(
            f"{report}: the study does not reproduce the assessment ({'; '.join(failed)}). "
            f"{cause} --allow-differences prints the study anyway"
        )
    print(imported.text, end="")
