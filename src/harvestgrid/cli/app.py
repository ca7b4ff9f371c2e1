"""The `harvestgrid` program. It exits with 0 on success, 1 if work failed and 2 on bad input."""

import faulthandler
import gc
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from harvestgrid.cli.commands import advice, data, lengths, results, studies
from harvestgrid.foundation.command_options import command_group
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.version import __version__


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


app = command_group(
    *(studies.init, studies.plan, studies.run, studies.condition),
    *(studies.refpoints, studies.replay, studies.schema),
    *(results.export, results.verify, results.clean),
    *(advice.advise, advice.observations, data.standardise),
    callback=_options,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(
    command_group(
        data.production, data.catch_curve, lengths.lbspr, help="Fit an assessment to your own data."
    ),
    name="assess",
)
app.add_typer(command_group(data.ss3, help="Make a study from an assessment."), name="import")
try:
    # By name, since looking through the entry points would make every --help a quarter slower.
    from harvestgrid.extensions.workshop.commands import COMMANDS
except ModuleNotFoundError as error:
    if not "harvestgrid.extensions.workshop.commands".startswith(str(error.name)):
        raise
else:
    app.add_typer(COMMANDS)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input or a disk error gives a message, without a traceback."""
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


def program() -> None:
    """Run `main` as a process of its own."""
    # Imports and schemas make many objects that last, and collecting after each 700 finds nothing.
    gc.set_threshold(100_000)
    main()
