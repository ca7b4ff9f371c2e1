"""The commands that apply a tested management procedure to real data."""

import math
from pathlib import Path
from typing import Annotated

import typer

from harvestgrid.foundation.command_options import (
    RESULTS,
    AsJson,
    Decimal,
    Header,
    Layout,
    LengthsAre,
    Missing,
    MissingIsZero,
    NotMissing,
    Pool,
    Replicates,
    Results,
    Sheet,
    Study,
    Where,
    by_name,
    columns,
    pairs,
    read_options,
    repeated,
)
from harvestgrid.foundation.errors import InputError

Rule = Annotated[
    str | None, typer.Option(metavar="NAME", help="A level of the factor that sets the rule.")
]
Cells = Annotated[list[str] | None, repeated("FACTOR=LEVEL", "Keep only these scenarios.")]


def _levels(texts: list[str] | None) -> list[str]:
    return ["=".join(pair) for pair in pairs("--cell", "FACTOR=LEVEL", texts)]


def _numbers(option: str, texts: list[str] | None) -> dict[str, float]:
    found = {}
    for name, text in by_name(option, pairs(option, "NAME=NUMBER", texts)).items():
        try:
            found[name] = float(text)
        except ValueError:
            found[name] = math.nan
        if not 0 < found[name] < math.inf:
            raise InputError(f"{option} {name}={text}: expected a number above 0, such as 1.5")
    return found


def advise(
    study: Study,
    data: Annotated[
        list[Path] | None,
        repeated("FILE", "A file of observations by year, or of lengths or ages."),
    ] = None,
    rule: Rule = None,
    year: Annotated[
        int | None,
        typer.Option(
            "--year",
            metavar="YEAR",
            help="The year to advise for. Default: the next after the data.",
        ),
    ] = None,
    rule_starts: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="YEAR", help="The first year under the rule. Default: the study's."
        ),
    ] = None,
    followed: Annotated[
        bool, typer.Option("--followed", help="Where past advice is blank, take the rule's own.")
    ] = False,
    column: Annotated[
        list[str] | None,
        repeated("NAME=COLUMN", "Name a column, as year=time, index=cpue or catch=trawl+line."),
    ] = None,
    unfished: Annotated[
        list[str] | None, repeated("NAME=NUMBER", "An indicator's unfished value.")
    ] = None,
    conversion: Annotated[
        list[str] | None,
        repeated("NAME=NUMBER", "The factor from an indicator's units to the study's."),
    ] = None,
    composition: Annotated[
        list[str] | None,
        repeated("NAME=FILE", "A file of lengths or ages, as one of the rule's compositions."),
    ] = None,
    where: Where = None,
    pool: Pool = None,
    lengths_are: LengthsAre = None,
    missing_is_zero: MissingIsZero = False,
    header: Header = None,
    layout: Layout = None,
    cell: Cells = None,
    median: Annotated[
        bool, typer.Option("--median", help="Take drawn values at their medians.")
    ] = False,
    replicate: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Take drawn values from this replicate.")
    ] = None,
    out: Results = RESULTS,
    replicates: Replicates = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    missing: Missing = None,
    not_missing: NotMissing = None,
    as_json: AsJson = False,
) -> None:
    """Apply a study's rule to real observations.

    Each step to the advice is shown. Give --out and --replicates as they were given to `run`: any
    tuned value or fitted rule is read from there.
    """
    from harvestgrid.cli.advice import load_procedure, print_advice
    from harvestgrid.study.advice.composition_files import read_compositions
    from harvestgrid.study.advice.file_columns import read_observations
    from harvestgrid.study.advice.observed_series import AdviceRequest
    from harvestgrid.study.advice.support import data_layout
    from harvestgrid.study.reading.sample_layouts import SampleChoices

    if median and replicate is not None:
        raise InputError("give --median or --replicate, but not both")
    named = columns(column)
    options = read_options(sheet, decimal, missing, not_missing, named.pop("year", None))
    scales = _numbers("--unfished", unfished), _numbers("--conversion", conversion)
    tested = load_procedure(study, out, replicates, rule, _levels(cell), replicate)
    scenario = tested.cells[0].scenario()
    roles = {role: named.pop(role) for role in list(named) if role in ("length", "age", "count")}
    rows = by_name("--where", pairs("--where", "COLUMN=VALUE", where)), tuple(pool or ())
    choices = SampleChoices(roles, *rows, lengths_are, missing_is_zero, header, layout)
    own = by_name("--composition", pairs("--composition", "NAME=FILE", composition))
    own_files = {name: Path(file) for name, file in own.items()}
    samples, rest = read_compositions(
        data_layout(scenario), data or (), own_files, options, choices
    )
    if not (samples or rest):
        raise InputError("give the observations, with --data FILE")
    tables = read_observations(scenario.rule, rest, named.values(), options)
    request = AdviceRequest(tables, named, *scales, year, rule_starts, followed, samples)
    if status := print_advice(tested, request, replicate, median, as_json):
        raise typer.Exit(status)


def observations(
    study: Study,
    rule: Rule = None,
    cell: Cells = None,
    replicate: Annotated[int, typer.Option(min=0, metavar="N", help="The replicate, from 0.")] = 0,
    year: Annotated[
        int | None,
        typer.Option(
            "--year", metavar="YEAR", help="The year to advise for. Default: the last simulated."
        ),
    ] = None,
    out: Results = RESULTS,
    replicates: Replicates = None,
) -> None:
    """Print one simulated replicate's observations, as CSV.

    It is a template for the data that `advise` reads.
    """
    from harvestgrid.cli.advice import load_procedure, print_observations

    tested = load_procedure(study, out, replicates, rule, _levels(cell), replicate)
    if status := print_observations(tested, replicate, year):
        raise typer.Exit(status)
