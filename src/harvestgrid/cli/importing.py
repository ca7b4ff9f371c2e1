"""The `import` commands: a study from another program's assessment."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from harvestgrid.errors import InputError

importing = typer.Typer(
    help="Make a study from an assessment.", no_args_is_help=True, rich_markup_mode=None
)


@importing.command()
def ss3(
    report: Annotated[Path, typer.Argument(help="Report.sso, of version 3.24 or 3.30.")],
    name: Annotated[
        str | None, typer.Option(help="The study's. Default: from the file or its folder.")
    ] = None,
    projection: Annotated[int, typer.Option(min=1, max=500, help="Years under the rules.")] = 30,
    allow_differences: Annotated[
        bool, typer.Option("--allow-differences", help="Print a study that fails its checks.")
    ] = False,
) -> None:
    """Print a study that starts from a Stock Synthesis assessment, checked against it."""
    from harvestgrid.ss3.importing import import_report

    imported = import_report(report, name, projection)
    print(*imported.summary, sep="\n", file=sys.stderr)
    failed = [check.name for check in imported.checks if check.failed]
    if failed and not allow_differences:
        raise InputError(
            f"{report}: the study does not reproduce the assessment ({'; '.join(failed)}). It has "
            "a feature that was not taken over. --allow-differences prints the study anyway"
        )
    print(imported.text, end="")
