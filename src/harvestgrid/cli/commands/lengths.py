"""The command that assesses a stock from the lengths in its catch."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from harvestgrid.foundation.command_options import (
    AsJson,
    Decimal,
    Header,
    Layout,
    LengthsAre,
    Missing,
    MissingIsZero,
    NotMissing,
    Page,
    Pool,
    Sheet,
    Where,
    by_name,
    columns,
    number,
    pairs,
    read_options,
    repeated,
)
from harvestgrid.foundation.errors import InputError

_LENGTH = {"min": 1e-6, "max": 1e6}


def lbspr(
    file: Annotated[Path, typer.Argument(help="Length frequencies, or the length of each fish.")],
    linf: Annotated[
        float, number("The asymptotic length, in the file's unit.", "LENGTH", **_LENGTH)
    ],
    m_over_k: Annotated[
        float, number("Natural mortality over von Bertalanffy k.", min=0.05, max=20)
    ],
    l50: Annotated[float, number("The length at 50% maturity.", "LENGTH", **_LENGTH)],
    l95: Annotated[float, number("The length at 95% maturity.", "LENGTH", **_LENGTH)],
    width: Annotated[
        float | None,
        typer.Option(
            "--bin",
            metavar="LENGTH",
            help="The width of a class. Default: the file's, or about Linf / 40 for single fish.",
        ),
    ] = None,
    linf_cv: Annotated[
        float, number("The coefficient of variation of Linf.", min=0.001, max=0.4)
    ] = 0.1,
    fecundity_power: Annotated[
        float, number("Fecundity rises as this power of length.", min=0, max=10)
    ] = 3.0,
    mortality_at: Annotated[
        Literal["lower_edge", "midpoint"],
        typer.Option(help="The point of a class whose selectivity sets its mortality."),
    ] = "lower_edge",
    column: Annotated[
        list[str] | None,
        repeated(
            "NAME=COLUMN",
            "Name a column, as length=fork, year=time or count=raised. count=none is for "
            "single fish.",
        ),
    ] = None,
    where: Where = None,
    pool: Pool = None,
    lengths_are: LengthsAre = None,
    missing_is_zero: MissingIsZero = False,
    header: Header = None,
    layout: Layout = None,
    out: Page = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    missing: Missing = None,
    not_missing: NotMissing = None,
    as_json: AsJson = False,
) -> None:
    """Estimate the spawning potential ratio in each year, from lengths."""
    from harvestgrid.cli.lbspr import report_lbspr
    from harvestgrid.estimation.lbspr.fit import LifeHistory
    from harvestgrid.study.reading.sample_files import read_sample_file
    from harvestgrid.study.reading.sample_layouts import SampleChoices, sample_table

    if not linf / 20 < l50 < min(l95, linf):
        raise InputError(f"--l50 {l50:g} must be below --l95 and --linf, and in the same unit")
    if width is not None and not linf / 1000 <= width <= linf / 5:
        raise InputError(
            f"--bin {width:g}: give from {linf / 1000:g} to {linf / 5:g}, for this Linf"
        )
    named = columns(column, ("length", "count", "year"))
    options = read_options(sheet, decimal, missing, not_missing, named.pop("year", None))
    rows = by_name("--where", pairs("--where", "COLUMN=VALUE", where)), tuple(pool or ())
    choices = SampleChoices(named, *rows, lengths_are, missing_is_zero, header, layout)
    table = sample_table(file, "length", options, choices)
    samples = read_sample_file(table, "length", choices, like_lbspr=True)
    life = LifeHistory(linf, linf_cv, m_over_k, l50, l95, fecundity_power)
    report_lbspr(samples, life, width, mortality_at, as_json, out)
