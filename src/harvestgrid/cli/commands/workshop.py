"""The commands of the stakeholder workshop."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from harvestgrid.cli.commands.options import AsJson, Page, repeated
from harvestgrid.foundation.errors import InputError

_Shown = Literal["all", "half", "none"]
_LOG = Path("workshop-log")


def serve(
    context: typer.Context,
    log: Annotated[
        Path, typer.Option(metavar="FOLDER", help="The log's folder. An old one is resumed.")
    ] = _LOG,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free one.")
    ] = 8765,
    risk: Annotated[_Shown, typer.Option(help="Who gets the risk screen.")] = "all",
    uncertainty: Annotated[_Shown, typer.Option(help="Who gets intervals and chances.")] = "none",
    catch_curve: Annotated[
        Literal["regression", "weighted", "chapman-robson"] | None,
        typer.Option(help="In place of the scenarios' own method."),
    ] = None,
    design: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Your own scenarios and bounds. Default: Fisher's (2012)."
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None, repeated("NAME", "A name by which a proxy's visitors ask for it.")
    ] = None,
    research: Annotated[
        bool | None,
        typer.Option(help="Offer research mode. Default: yes, unless --allow-host is given."),
    ] = None,
) -> None:
    """Serve the stakeholder workshop, or summarise its logs."""
    if context.invoked_subcommand:
        for name in context.params:
            if getattr(context.get_parameter_source(name), "name", "") == "COMMANDLINE":
                raise InputError(
                    f"--{name.replace('_', '-')} is for serving. "
                    "To summarise a log: harvestgrid workshop summarise FOLDER"
                )
        return
    from harvestgrid.cli.workshop import serve_workshop

    research = not allow_host if research is None else research
    serve_workshop(log, port, risk, uncertainty, catch_curve, design, allow_host or [], research)


def summarise(
    logs: Annotated[
        list[Path] | None, typer.Argument(help="Log files or their folders. Default: workshop-log.")
    ] = None,
    changes: Annotated[
        bool,
        typer.Option("--changes", help="Test each control's change, as a share of its range."),
    ] = False,
    permutations: Annotated[
        int, typer.Option(min=19, max=99_999, metavar="N", help="For each test.")
    ] = 999,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Of the permutations.")] = 0,
    out: Page = None,
    as_json: AsJson = False,
) -> None:
    """Summarise the participants' decisions, and test them.

    They are compared by species, exploitation and recruitment variability.
    """
    from harvestgrid.cli.workshop import print_summary

    print_summary(logs or [_LOG], changes, permutations, seed, out, as_json)
