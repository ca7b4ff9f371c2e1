"""The options that several commands share, so that one concept has one flag.

They are here, below `cli`, because extensions have commands too.
"""

import math
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.writing import check_folder

RESULTS = Path("results")


def command_group(*commands: Callable[..., None], **settings: Any) -> typer.Typer:
    """Return a group of commands, each named after its function, with its docstring as help."""
    settings.setdefault("no_args_is_help", True)
    group = typer.Typer(rich_markup_mode=None, **settings)
    for command in commands:
        group.command()(command)
    return group


def repeated(metavar: str, help: str) -> Any:
    """Return an option that may be given several times."""
    return typer.Option(metavar=metavar, help=f"{help} May be repeated.")


def _finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter(f"give a finite number, not {value}.")
    return value


def _folder(path: Path | None) -> Path | None:
    if path is not None:
        check_folder(path)
    return path


def number(help: str, metavar: str = "NUMBER", **limits: Any) -> Any:
    """Return an option for a finite number. A range alone would let NaN pass."""
    return typer.Option(metavar=metavar, help=help, callback=_finite, **limits)


Study = Annotated[str, typer.Argument(help="A study file, or a bundled study's name.")]
Results = Annotated[Path, typer.Option(metavar="FOLDER", help="The results folder.")]
Page = Annotated[
    Path | None,
    typer.Option(
        metavar="FOLDER", help="Write a report, figures and tables here.", callback=_folder
    ),
]
Replicates = Annotated[
    int | None, typer.Option(metavar="N", help="The number of replicates, in place of the study's.")
]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The sheet to read, in an xlsx workbook.")
]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    typer.Option(help="The decimal mark, where a number such as 1,234 leaves it in doubt."),
]
Missing = Annotated[
    list[str] | None,
    repeated("CODE", "A code for a missing value, such as -99 or ND; or COLUMN=CODE."),
]
NotMissing = Annotated[
    list[str] | None,
    repeated("NUMBER", "A real value that looks like a missing code, such as 999."),
]
Where = Annotated[list[str] | None, repeated("COLUMN=VALUE", "Use only these rows, as site=north.")]
Pool = Annotated[
    list[str] | None, repeated("COLUMN", "Add up the counts over this column, as site.")
]
LengthsAre = Annotated[
    Literal["lower_limits", "midpoints"] | None,
    typer.Option(help="What a file's lengths are of their classes, if its headers do not say."),
]
MissingIsZero = Annotated[
    bool,
    typer.Option("--missing-is-zero", help="A class that a sample skips or leaves blank is empty."),
]
Header = Annotated[
    bool | None,
    typer.Option("--header/--no-header", help="Whether a first row of numbers gives the years."),
]
Layout = Annotated[
    Literal["frequencies", "raw"] | None,
    typer.Option(help="Whether the first column of lengths holds classes, or single fish."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]


def pairs(option: str, form: str, texts: list[str] | None) -> list[tuple[str, str]]:
    """Split each value of an option at '='. `form` describes it in errors, as NAME=COLUMN."""
    found = []
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise InputError(f"{option} {text}: expected {form}")
        found.append((name, value))
    return found


def by_name(
    option: str, given: list[tuple[str, str]], names: Collection[str] | None = None
) -> dict[str, str]:
    """Return `pairs` as a mapping. Refuse a name with two values, or one not in `names`."""
    found: dict[str, str] = {}
    for name, value in given:
        if names is not None and name not in names:
            raise InputError(f"{option} {name}={value}: {unknown('name', name, names)}")
        if found.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} as {found[name]} and as {value}: give it once")
    return found


def columns(texts: list[str] | None, names: Collection[str] | None = None) -> dict[str, str]:
    """Return the values of --column, as a mapping from a name to its column."""
    return by_name("--column", pairs("--column", "NAME=COLUMN", texts), names)


def read_options(
    sheet: str | None,
    decimal: Literal["point", "comma"] | None,
    missing: list[str] | None,
    not_missing: list[str] | None,
    year_column: str | None,
) -> ReadOptions:
    """Return the options for reading data files that the flags give."""
    return ReadOptions(sheet, decimal, tuple(missing or ()), tuple(not_missing or ()), year_column)
