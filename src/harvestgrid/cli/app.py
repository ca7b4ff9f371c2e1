"""Every command. Exit status: 0 done, 1 some work failed, 2 bad input."""

import faulthandler
import sys
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from harvestgrid.cli.commands import advice, data, results, studies, workshop
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.version import __version__


def _group(*commands: Callable[..., None], **settings: Any) -> typer.Typer:
    """Each command is named after its function, and its help is that function's docstring."""
    settings.setdefault("no_args_is_help", True)
    group = typer.Typer(rich_markup_mode=None, **settings)
    for command in commands:
        group.command()(command)
    return group


def _show_version(asked: bool) -> None:
    if asked:
        print(f"harvestgrid {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Management strategy evaluation, from one study file to a report.

    To start: harvestgrid init FOLDER
    """


app = _group(
    *(studies.init, studies.plan, studies.run, studies.refpoints, studies.replay, studies.schema),
    *(results.export, results.verify, results.clean),
    *(advice.advise, advice.observations, data.standardise),
    callback=_options,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(
    _group(data.production, data.catch_curve, help="Fit an assessment to your own data."),
    name="assess",
)
app.add_typer(_group(data.ss3, help="Make a study from an assessment."), name="import")
app.add_typer(
    _group(
        workshop.summarise,
        callback=workshop.serve,
        invoke_without_command=True,
        no_args_is_help=False,
        subcommand_metavar="[summarise ...]",
    ),
    name="workshop",
)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input, or a fault of the disk, gets a message and no traceback."""
    if not faulthandler.is_enabled():
        faulthandler.enable(2)  # If a user's function crashes Python, this shows in which line.
    try:
        app(arguments, prog_name="harvestgrid")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        print(f"error: {cause}", file=sys.stderr)
        sys.exit(1)
